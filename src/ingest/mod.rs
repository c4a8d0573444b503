//! Everything that changes a store.
//!
//! Detection turns each sample into a staged file of its own ([`detection`]). Every operation then says what the
//! next store is to hold ([`contents`]), and [`publish`] analyses that and writes it. So adding a sample, merging,
//! importing, removing and changing a threshold are one thing, and the result never depends on their order.

pub(crate) mod add;
pub(crate) mod alignments;
pub(crate) mod config;
pub(crate) mod contents;
pub(crate) mod detection;
pub(crate) mod dictionary;
pub(crate) mod edit;
mod known;
mod parts;
pub(crate) mod pipeline;
pub(crate) mod publish;
pub(crate) mod reads;
mod record;
pub(crate) mod request;
mod scoring;
pub(crate) mod settings;
pub(crate) mod strandedness;

pub(crate) use add::ingest;
pub(crate) use edit::{import, merge, reanalyze, remove_imported, remove_samples};
pub(crate) use request::{Request, Shard};

use crate::notes::Notes;

/// Where an operation reports to while it runs.
#[derive(Clone, Copy)]
pub(crate) struct Monitor<'a> {
    pub(crate) notes: &'a Notes,
    /// Hears what is being done, and to how many fragments so far.
    pub(crate) progress: &'a (dyn Fn(&str, Option<u64>) + Sync),
}
