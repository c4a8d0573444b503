//! Changing a store without new reads.

use std::path::PathBuf;

use super::run::{Runner, Summary, changes, runner_methods};
use crate::error::Result;
use crate::notes::Notes;
use crate::operations::{self, Removal};
use crate::query::Query;

/// Runs `merge`, `import` or `remove` on a store. If one fails, the store is as it was.
///
/// ```
/// use rnastore::{Edit, Ingest, Query, Store};
///
/// # let folder = tempfile::tempdir()?;
/// # let [all, one, other] = ["all", "one", "other"].map(|name| folder.path().join(name));
/// # let ingest = |store, name| Ingest::new(store).config("fixtures/demo/params.cfg")
/// #     .index_cache(folder.path()).only(name).run();
/// # ingest(&one, "cold_rep1")?;
/// # ingest(&other, "warm_rep1")?;
/// let merged = Edit::new(&all).merge([&one, &other])?;
/// assert_eq!(merged.samples.len(), 2);
///
/// Edit::new(&all).import(["fixtures/demo/known.json"])?;
/// assert!(Store::open(&all)?.count(&Query::new().known(true))? > 0);
///
/// let left = Edit::new(&all).remove(&Query::new().condition("cold"))?;
/// assert_eq!(left.samples[0].name, "warm_rep1");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Edit {
    store: PathBuf,
    replace: bool,
    columns: Vec<String>,
    runner: Runner,
}

fn paths(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Vec<PathBuf> {
    paths.into_iter().map(Into::into).collect()
}

impl Edit {
    /// A change to the store at `store`.
    pub fn new(store: impl Into<PathBuf>) -> Self {
        Self {
            store: store.into(),
            replace: false,
            columns: Vec::new(),
            runner: Runner::default(),
        }
    }

    /// Whether a sample or record takes the place of one with its name or ID.
    pub fn replace(self, replace: bool) -> Self {
        Self { replace, ..self }
    }

    /// The two columns of names in the tables that are imported: headers, or numbers from 1.
    pub fn columns(self, first: impl Into<String>, second: impl Into<String>) -> Self {
        let columns = vec![first.into(), second.into()];
        Self { columns, ..self }
    }

    runner_methods!();

    /// Adds the samples, shards and imported records of other stores.
    pub fn merge(self, others: impl IntoIterator<Item = impl Into<PathBuf>>) -> Result<Summary> {
        let others = paths(others);
        self.runner.run(&Notes::default(), |monitor| {
            operations::merge(&self.store, &others, self.replace, monitor)
        })
    }

    /// Adds the records of RIF files, and the pairs of tables.
    pub fn import(self, files: impl IntoIterator<Item = impl Into<PathBuf>>) -> Result<Summary> {
        let files = paths(files);
        self.runner.run(&Notes::default(), |monitor| {
            Ok(
                operations::import(&self.store, &files, &self.columns, self.replace, monitor)?
                    .header,
            )
        })
    }

    /// Removes the samples that `query` names by sample or condition, or else the imported records
    /// that its other filters match.
    pub fn remove(self, query: &Query) -> Result<Summary> {
        self.runner.run(&Notes::default(), |monitor| {
            Ok(Removal::run(&self.store, &query.filters, monitor)?.1)
        })
    }
}

/// Applies new thresholds, cluster settings, a test or an annotation to the stored reads.
///
/// ```
/// use rnastore::{Ingest, Reanalyze};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("demo.redb");
/// let ingest = Ingest::new(&path).config("fixtures/demo/params.cfg").only("cold_rep1");
/// # let ingest = ingest.index_cache(folder.path());
/// let before = ingest.run()?;
/// let after = Reanalyze::new(&path).option("max-energy", -20).run()?;
/// assert!(after.samples[0].split_reads < before.samples[0].split_reads);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Reanalyze {
    store: PathBuf,
    annotations: Vec<PathBuf>,
    options: Vec<(String, String)>,
    runner: Runner,
}

impl Reanalyze {
    /// A run on the store at `store`. What is not set keeps the store's value.
    pub fn new(store: impl Into<PathBuf>) -> Self {
        Self {
            store: store.into(),
            annotations: Vec::new(),
            options: Vec::new(),
            runner: Runner::default(),
        }
    }

    /// A new annotation, as GFF3, GTF or BED. Each call adds a file.
    pub fn annotation(mut self, path: impl Into<PathBuf>) -> Self {
        self.annotations.push(path.into());
        self
    }

    /// Sets an option by its name on the command line, as in `.option("cluster-overlap", 0.5)`.
    pub fn option(mut self, name: &str, value: impl ToString) -> Self {
        self.options.push((name.into(), value.to_string()));
        self
    }

    runner_methods!();

    /// Analyses the reads again. If that fails, the store is as it was.
    pub fn run(self) -> Result<Summary> {
        let changes = changes(self.options)?;
        self.runner.run(&Notes::default(), |monitor| {
            operations::reanalyze(&self.store, &changes, &self.annotations, monitor)
        })
    }
}
