//! Detection: from one sample's input to a staged file of its split reads, which never change
//! again.
//!
//! [`reads`] and [`alignments`] each turn their input into verdicts, and [`stage`] scores and
//! writes those. [`checks`] then asks whether the library makes sense.

pub(crate) mod alignments;
pub(crate) mod checks;
mod gap_signs;
mod guides;
pub(crate) mod inputs;
mod isoforms;
pub(crate) mod lanes;
pub(crate) mod library;
mod priors;
pub(crate) mod reads;
pub(crate) mod scoring;
pub(crate) mod sequences;
pub(crate) mod stage;
pub(crate) mod strandedness;
