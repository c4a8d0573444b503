//! Reading a store from a program.

use std::fmt;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::sync::Arc;

use super::change::Change;
use super::records::{Cluster, Interaction, Read, Sample};
use super::rows::{Convert, Rows};
use crate::compare::Contrast;
use crate::error::Result;
use crate::export::{Export, ExportOptions, Format, Frame, Output, atomic};
use crate::model::RowKind;
use crate::notes::Notes;
use crate::query::Query;
use crate::query::Selection;
use crate::store::Snapshot;

/// A store, as it was when it was opened. It takes no lock, and threads may share it.
pub struct Store {
    snapshot: Arc<Snapshot>,
    notes: Notes,
}

impl Store {
    /// Opens the store at `path` for reading.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self {
            snapshot: Arc::new(Snapshot::open(path.as_ref())?),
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

    /// The interactions that `query` matches, whatever its level.
    pub fn interactions(&self, query: &Query) -> Result<Rows<Interaction>> {
        self.rows(RowKind::Interactions, query, |cursor, _, row| {
            Interaction::of(cursor, row)
        })
    }

    /// The clusters that `query` matches, whatever its level.
    ///
    /// ```
    /// # use rnastore::{Ingest, Query, Store};
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("demo.redb");
    /// # Ingest::new(&path).config("fixtures/demo/params.cfg").index_cache(folder.path()).only("cold_rep1").run()?;
    /// let store = Store::open(&path)?;
    /// let query = Query::new().partner("dsrA").with("rpoS");
    /// let largest = store.clusters(&query)?.next().unwrap()?;
    /// assert_eq!(largest.arms[0].reference, "demo");
    ///
    /// // Rows own what they need, so another thread can read them after the store is gone.
    /// let reads = store.reads(&Query::new().id(&largest.id))?;
    /// drop(store);
    /// let count = std::thread::spawn(move || reads.count()).join().unwrap();
    /// assert_eq!(count, largest.reads as usize);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn clusters(&self, query: &Query) -> Result<Rows<Cluster>> {
        self.rows(RowKind::Clusters, query, Cluster::of)
    }

    /// The split reads that `query` matches, whatever its level.
    ///
    /// ```
    /// # use rnastore::{Ingest, Query, Store};
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("demo.redb");
    /// # Ingest::new(&path).config("fixtures/demo/params.cfg").index_cache(folder.path()).only("cold_rep1").run()?;
    /// for read in Store::open(&path)?.reads(&Query::new().region("demo:1-5000").limit(5))? {
    ///     let read = read?;
    ///     let [first, second] = read.pair.map(|arm| &read.arms[arm].locus);
    ///     assert!(first.start < 5000 || second.start < 5000);
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn reads(&self, query: &Query) -> Result<Rows<Read>> {
        self.rows(RowKind::Reads, query, |cursor, _, row| {
            Read::of(cursor, row)
        })
    }

    /// What `rnastore diff` lists, the smallest p-value first. [`Query::max_padj`] is for the
    /// change.
    ///
    /// ```
    /// # use rnastore::{Contrast, Ingest, Query, Store};
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("demo.redb");
    /// # Ingest::new(&path).config("fixtures/demo/params.cfg").index_cache(folder.path()).run()?;
    /// let changes = Store::open(&path)?.diff(&Contrast::new("warm", "cold"), &Query::new().max_padj(0.05))?;
    /// assert!(changes[0].log2fc_pairing.is_some_and(|change| change.abs() > 1.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn diff(&self, contrast: &Contrast, query: &Query) -> Result<Vec<Change>> {
        let (kind, changes) = self
            .answer(query, &ExportOptions::default())
            .changes(contrast)?;
        let mut cursor = self.snapshot.cursor();
        changes
            .iter()
            .map(|change| Change::of(&mut cursor, kind, change))
            .collect()
    }

    fn rows<T>(&self, kind: RowKind, query: &Query, convert: Convert<T>) -> Result<Rows<T>> {
        Ok(Rows::new(
            &self.snapshot,
            Selection::new(&self.snapshot, kind, query, &self.notes)?,
            convert,
        ))
    }

    /// The number of rows that `query` matches at its level.
    pub fn count(&self, query: &Query) -> Result<u64> {
        self.answer(query, &ExportOptions::default())
            .count(Format::Tsv)
    }

    /// Writes what `rnastore export` writes.
    pub fn export(&self, format: Format, query: &Query, out: impl Write) -> Result<()> {
        self.export_with(format, query, &ExportOptions::default(), out)
    }

    /// The same with further options.
    pub fn export_with(
        &self,
        format: Format,
        query: &Query,
        options: &ExportOptions,
        out: impl Write,
    ) -> Result<()> {
        self.answer(query, options)
            .write(format, &mut BufWriter::new(out))
    }

    /// The same into a file, as `-o` writes it: whole or not at all, and never over a store or its
    /// inputs.
    pub fn export_to(
        &self,
        format: Format,
        query: &Query,
        options: &ExportOptions,
        path: impl AsRef<Path>,
    ) -> Result<()> {
        let inputs = [&query.filters.regions, options.genome.as_slice()].concat();
        atomic::write_answer(path.as_ref(), &self.snapshot, &inputs, &self.notes, |out| {
            self.answer(query, options).write(format, out)
        })
    }

    /// An export as typed columns, in one part or more. `format` is [`Format::Tsv`] for the rows of
    /// `query`, or that of counts, coldata, expression, offsets, saturation or base pairs.
    ///
    /// ```
    /// # use rnastore::{ExportOptions, Format, Ingest, Query, Store, Values};
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("demo.redb");
    /// # Ingest::new(&path).config("fixtures/demo/params.cfg").index_cache(folder.path()).only("cold_rep1").run()?;
    /// let store = Store::open(&path)?;
    /// let mut reads = 0;
    /// for part in store.table(Format::Tsv, &Query::new(), &ExportOptions::new())? {
    ///     if let Values::Integers(counts) = &part.column("reads").unwrap().values {
    ///         reads += counts.iter().sum::<i64>();
    ///     }
    /// }
    /// assert_eq!(reads as u64, store.samples()[0].split_reads);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn table(
        &self,
        format: Format,
        query: &Query,
        options: &ExportOptions,
    ) -> Result<Vec<Frame>> {
        let options = ExportOptions {
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            ..options.clone()
        };
        let mut frames = Vec::new();
        self.answer(query, &options)
            .table(format, Output::Frames(&mut frames))?;
        Ok(frames)
    }

    /// The same for all columns of `rnastore diff`.
    pub fn diff_table(&self, contrast: &Contrast, query: &Query) -> Result<Vec<Frame>> {
        let mut frames = Vec::new();
        self.answer(query, &ExportOptions::default())
            .write_changes(contrast, Output::Frames(&mut frames))?;
        Ok(frames)
    }

    /// Checks every page, checksum and index of the store at `path`, as `rnastore verify` does.
    pub fn verify(path: impl AsRef<Path>) -> Result<()> {
        crate::store::verify(path.as_ref()).map(drop)
    }

    /// The notes and warnings that the command line would have printed so far.
    pub fn notes(&self) -> Vec<String> {
        self.notes.said()
    }

    /// The same store, with notes of its own.
    pub fn share(&self) -> Self {
        Self {
            snapshot: Arc::clone(&self.snapshot),
            notes: Notes::default(),
        }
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
