//! The annotation stage.
