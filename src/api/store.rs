//! Reading a store from a program.

use std::fmt;
use std::io::{BufWriter, Write};
use std::path::Path;

use super::{Interaction, Sample};
use crate::error::Result;
use crate::export::Format;
use crate::export::{Export, ExportOptions};
use crate::model::RowKind;
use crate::notes::Notes;
use crate::query::Query;
use crate::query::Selection;
use crate::store::Snapshot;

/// A store, as it was when it was opened. It takes no lock, and threads may share it.
pub struct Store {
    snapshot: Snapshot,
    notes: Notes,
}

impl Store {
    /// Opens the store at `path` for reading.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self {
            snapshot: Snapshot::open(path.as_ref())?,
            notes: Notes::default(),
        })
    }

    /// Treatments, then controls, each by condition and name: the order of count columns.
    pub fn samples(&self) -> Vec<Sample> {
        self.snapshot
            .header
            .samples
            .iter()
            .map(Sample::of)
            .collect()
    }

    /// `cofold` or `duplex`.
    pub fn energy_model(&self) -> &str {
        self.snapshot.header.energy_model.name()
    }

    /// The interactions that `query` matches, whatever its level. They are read as they are asked for.
    pub fn interactions<'a>(
        &'a self,
        query: &Query,
    ) -> Result<impl Iterator<Item = Result<Interaction>> + use<'a>> {
        let mut selection =
            Selection::new(&self.snapshot, RowKind::Interactions, query, &self.notes)?;
        Ok(std::iter::from_fn(move || {
            let row = selection.next_row().transpose()?;
            Some(row.and_then(|(_, row)| Interaction::of(&mut selection.cursor, &row)))
        }))
    }

    /// The number of rows that `query` matches at its level.
    pub fn count(&self, query: &Query) -> Result<u64> {
        self.answer(query, &ExportOptions::default())
            .count(Format::Tsv)
    }

    /// Writes what `rnastore export` writes.
    pub fn export(&self, format: Format, query: &Query, out: impl Write) -> Result<()> {
        self.answer(query, &ExportOptions::default())
            .write(format, &mut BufWriter::new(out))
    }

    /// The notes and warnings that the command line would have printed so far.
    pub fn notes(&self) -> Vec<String> {
        self.notes.said()
    }

    fn answer<'a>(&'a self, query: &'a Query, options: &'a ExportOptions) -> Export<'a> {
        Export {
            snapshot: &self.snapshot,
            query,
            options,
            notes: &self.notes,
        }
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Store").field(&self.snapshot.path()).finish()
    }
}
