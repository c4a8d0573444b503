//! The duplex stage.
