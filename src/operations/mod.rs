//! Everything that changes a store.
//!
//! Each operation says what the next store is to hold ([`contents`]), and [`publish`] analyses that
//! and writes it. So adding a sample, merging, removing and changing a threshold are one thing, and
//! the result never depends on their order. Imported records do not bear on analysis, so a change
//! to them alone takes the analysis over as it is.

pub(crate) mod contents;
mod directory;
pub(crate) mod genome;
mod guides;
mod import;
mod ingest;
mod joining;
mod known;
mod merge;
mod outcome;
mod parts;
pub(crate) mod publish;
pub(crate) mod reanalyze;
mod remove;
pub(crate) mod source;
mod unmatched;

pub(crate) use import::import;
pub(crate) use ingest::ingest;
pub(crate) use merge::merge;
pub(crate) use reanalyze::reanalyze;
pub(crate) use remove::Removal;
