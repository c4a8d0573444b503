//! Everything that changes a store.
//!
//! Every operation says what the next store is to hold ([`contents`]), and [`publish`] analyses that and writes it.

pub(crate) mod add;
pub(crate) mod contents;
pub(crate) mod edit;
mod known;
mod parts;
pub(crate) mod publish;
mod record;

pub(crate) use add::ingest;
pub(crate) use edit::{import, merge, reanalyze, remove_imported, remove_samples};
