//! From clusters to base pairs. Nothing here is stored: it is folded for the output that shows it.
//!
//! `docs/base-pairs.md` describes the method.

mod cluster_duplex;
mod profile;

pub(crate) use cluster_duplex::{ClusterDuplex, visit};
pub(crate) use profile::Profile;
