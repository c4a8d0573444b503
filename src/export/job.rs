//! One export: what is asked of which store.

use std::path::PathBuf;

use super::terminal::Screen;
use crate::error::Result;
use crate::model::{Evidence, RowKind, SampleId};
use crate::notes::Notes;
use crate::query::{Query, Selection, chosen_samples};
use crate::store::Snapshot;

/// What some formats take besides a [`Query`]. Each method is the command-line option of the same
/// name.
///
/// ```
/// let options = rnastore::ExportOptions::new().molecules(true);
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ExportOptions {
    pub(crate) organism: Option<String>,
    pub(crate) structures: bool,
    pub(crate) all_arms: bool,
    pub(crate) molecules: bool,
    pub(crate) by_family: bool,
    pub(crate) padding: Option<u32>,
    pub(crate) targets: bool,
    pub(crate) genome: Option<PathBuf>,
    pub(crate) screen: Screen,
    /// Threads that may share the rows of a TSV table.
    pub(crate) threads: usize,
}

impl ExportOptions {
    /// Those of an export without options.
    pub fn new() -> Self {
        Self::default()
    }

    /// The organism for RIF, in place of the store's.
    pub fn organism(self, name: impl Into<String>) -> Self {
        Self {
            organism: Some(name.into()),
            ..self
        }
    }

    /// Whether tables also get the arms and the structure of each row's best duplex.
    pub fn structures(self, structures: bool) -> Self {
        Self { structures, ..self }
    }

    /// Whether SAM and BAM get a record for every arm, and not just for the two that count.
    pub fn all_arms(self, all_arms: bool) -> Self {
        Self { all_arms, ..self }
    }

    /// Whether count tables have molecules in place of reads.
    pub fn molecules(self, molecules: bool) -> Self {
        Self { molecules, ..self }
    }

    /// Whether count tables sum the guides of one family.
    pub fn by_family(self, by_family: bool) -> Self {
        Self { by_family, ..self }
    }

    /// The bases that [`Format::Sites`](crate::Format::Sites) adds on each side of a site.
    pub fn padding(self, bases: u32) -> Self {
        Self {
            padding: Some(bases),
            ..self
        }
    }

    /// Whether that format leaves out the sites on the RNA of [`Query::partner`].
    pub fn targets(self, targets: bool) -> Self {
        Self { targets, ..self }
    }

    /// The genome that it takes the bases from, in place of the store's.
    pub fn genome(self, path: impl Into<PathBuf>) -> Self {
        Self {
            genome: Some(path.into()),
            ..self
        }
    }
}

impl ExportOptions {
    /// What count tables count.
    pub(super) fn unit(&self) -> fn(Evidence) -> u32 {
        if self.molecules {
            |evidence| evidence.molecules
        } else {
            |evidence| evidence.reads
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Export<'a> {
    pub(crate) snapshot: &'a Snapshot,
    pub(crate) query: &'a Query,
    pub(crate) options: &'a ExportOptions,
    pub(crate) notes: &'a Notes,
}

impl<'a> Export<'a> {
    pub(super) fn select(self, kind: RowKind) -> Result<Selection<'a>> {
        Selection::new(self.snapshot, kind, self.query, self.notes)
    }

    /// The samples that get a column or a row.
    pub(super) fn samples(self) -> Result<Vec<SampleId>> {
        chosen_samples(&self.snapshot.header, &self.query.filters)
    }
}
