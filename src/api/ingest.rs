//! Running the pipeline from a program.

use std::path::PathBuf;

use super::Sample;
use crate::error::{Error, Result};
use crate::monitor::{Cancel, Monitor};
use crate::notes::Notes;
use crate::operations;
use crate::settings::config::Config;
use crate::settings::request::Request;
use crate::settings::{Change, Parameter};

/// A run of the pipeline, as `rnastore ingest` makes it. It adds to the store if there is one.
#[derive(Clone, Debug)]
#[must_use]
pub struct Ingest {
    store: PathBuf,
    request: Request,
    config: Option<PathBuf>,
    options: Vec<(String, String)>,
    threads: Option<usize>,
    cancel: Cancel,
}

/// The outcome of an [`Ingest`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// Every sample that the store now has.
    pub samples: Vec<Sample>,
    /// The notes and warnings that the command line would have printed.
    pub notes: Vec<String>,
}

impl Ingest {
    /// A run into the store at `store`.
    pub fn new(store: impl Into<PathBuf>) -> Self {
        Self {
            store: store.into(),
            request: Request::default(),
            config: None,
            options: Vec::new(),
            threads: None,
            cancel: Cancel::new(),
        }
    }

    /// Adds a file of reads or alignments. Mates are paired by their names.
    pub fn file(mut self, path: impl Into<PathBuf>) -> Self {
        self.request.files.push(path.into());
        self
    }

    /// Takes samples, with their conditions and roles, from a sheet.
    pub fn sample_sheet(mut self, path: impl Into<PathBuf>) -> Self {
        self.request.sheet = Some(path.into());
        self
    }

    /// Takes from a params.cfg whatever the other methods leave open.
    pub fn config(mut self, path: impl Into<PathBuf>) -> Self {
        self.config = Some(path.into());
        self
    }

    /// The reference, as FASTA.
    pub fn genome(mut self, path: impl Into<PathBuf>) -> Self {
        self.request.genome = Some(path.into());
        self
    }

    /// Genes as GFF3, GTF or BED.
    pub fn annotation(mut self, path: impl Into<PathBuf>) -> Self {
        self.request.annotation = Some(path.into());
        self
    }

    /// The folder in which the genome's index is kept, in place of the user's cache.
    pub fn index_cache(mut self, folder: impl Into<PathBuf>) -> Self {
        self.request.cache = Some(folder.into());
        self
    }

    /// Sets an option by its name on the command line, as in `.option("min-length", 25)`.
    pub fn option(mut self, name: &str, value: impl ToString) -> Self {
        self.options.push((name.into(), value.to_string()));
        self
    }

    /// Whether a sample takes the place of one of its name.
    pub fn replace(mut self, replace: bool) -> Self {
        self.request.replace = replace;
        self
    }

    /// The number of threads, by default one for each core. The result does not depend on it.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// Lets another thread stop the run.
    pub fn cancel_with(mut self, cancel: &Cancel) -> Self {
        self.cancel = cancel.clone();
        self
    }

    /// Runs the pipeline. If it fails, the store is as it was.
    pub fn run(self) -> Result<Summary> {
        let (
            Self {
                store,
                mut request,
                config,
                options,
                threads,
                cancel,
            },
            notes,
        ) = (self, Notes::default());
        for (name, value) in options {
            let parameter = Parameter::named(&name)
                .ok_or_else(|| Error::usage(format!("there is no option `{name}`")))?;
            request.changes.push(Change {
                parameter,
                value,
                origin: None,
            });
        }
        let config = config
            .map(|path| Config::read(&path, &notes))
            .transpose()?
            .unwrap_or_default();
        let request = request.over(config.request);
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads.or(config.threads).unwrap_or(0))
            .build()
            .map_err(Error::new)?;
        let (header, _) = pool.install(|| {
            operations::ingest(
                &store,
                &request,
                Monitor {
                    notes: &notes,
                    listener: &|_, _| (),
                    cancel: &cancel,
                    memory: crate::scratch::memory::default(),
                },
            )
        })?;
        Ok(Summary {
            samples: header.samples.iter().map(Sample::of).collect(),
            notes: notes.said(),
        })
    }
}
