//! The analysis stage.

pub(crate) mod cluster;
pub(crate) mod stats;
