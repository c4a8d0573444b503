//! Running the pipeline from a program.

use std::path::PathBuf;

use super::run::{Runner, Summary, changes, runner_methods};
use crate::error::{Error, Result};
use crate::notes::Notes;
use crate::operations;
use crate::settings::config::Config;
use crate::settings::request::{Request, Shard};

/// A run of the pipeline, as `rnastore ingest` makes it. It adds to the store if there is one.
///
/// ```
/// use rnastore::Ingest;
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("demo.redb");
/// let mock = Ingest::new(&path)
///     .file("fixtures/demo/ctrls/no_ligase/no_ligase_rep1.fastq.gz")
///     .genome("fixtures/demo/genome.fa")
///     .annotation("fixtures/demo/genes.gff3")
/// #   .index_cache(folder.path())
///     .name("mock")
///     .condition("no_ligase")
///     .control(true)
///     .memory(512 << 20)
///     .on_progress(|progress| eprintln!("{}: {:?}", progress.task, progress.fragments))
///     .run()?;
/// assert!(mock.samples[0].control && mock.samples[0].condition == "no_ligase");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Ingest {
    store: PathBuf,
    request: Request,
    config: Option<PathBuf>,
    options: Vec<(String, String)>,
    runner: Runner,
}

impl Ingest {
    /// A run into the store at `store`.
    pub fn new(store: impl Into<PathBuf>) -> Self {
        Self {
            store: store.into(),
            request: Request::default(),
            config: None,
            options: Vec::new(),
            runner: Runner::default(),
        }
    }

    /// Adds a file of reads or alignments. Mates are paired by their names.
    pub fn file(mut self, path: impl Into<PathBuf>) -> Self {
        self.request.files.push(path.into());
        self
    }

    /// The name of the files' sample. Several files are then its lanes.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.request.name = Some(name.into());
        self
    }

    /// The condition of the files' samples.
    pub fn condition(mut self, condition: impl Into<String>) -> Self {
        self.request.condition = Some(condition.into());
        self
    }

    /// Whether the files' samples are controls.
    pub fn control(mut self, control: bool) -> Self {
        self.request.control = control;
        self
    }

    /// Adds a folder of treatments, with a subfolder for each condition.
    pub fn treatment_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.request.treatments.push(folder.into());
        self
    }

    /// The same for controls.
    pub fn control_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.request.controls.push(folder.into());
        self
    }

    /// Of all the samples that are named, takes only those given to this method.
    pub fn only(mut self, sample: impl Into<String>) -> Self {
        self.request.only.push(sample.into());
        self
    }

    /// Takes only part `number`, counting from 1, of `of` parts of each sample's reads.
    pub fn shard(mut self, number: u32, of: u32) -> Self {
        self.request.shard = Shard { number, of };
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

    /// Genes as GFF3, GTF or BED. Each call adds a file.
    pub fn annotation(mut self, path: impl Into<PathBuf>) -> Self {
        self.request.annotations.push(path.into());
        self
    }

    /// Short RNAs that many arms are, such as miRBase's `mature.fa`, as FASTA.
    pub fn guides(mut self, path: impl Into<PathBuf>) -> Self {
        self.request.guides = Some(path.into());
        self
    }

    /// Takes only the guides of this species, such as `hsa`. Each call adds one.
    pub fn guide_species(mut self, species: impl Into<String>) -> Self {
        self.request.guide_species.push(species.into());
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

    runner_methods!();

    /// Runs the pipeline. If it fails, the store is as it was.
    pub fn run(mut self) -> Result<Summary> {
        let Shard { number, of } = self.request.shard;
        if !(1..=of).contains(&number) {
            return Err(Error::usage(format!("there is no shard {number} of {of}"))
                .advise("shards count from 1"));
        }
        let notes = Notes::default();
        self.request.changes = changes(self.options)?;
        let config = self
            .config
            .map(|path| Config::read(&path, &notes))
            .transpose()?
            .unwrap_or_default();
        let request = self.request.over(config.request);
        self.runner.threads = self.runner.threads.or(config.threads);
        self.runner.run(&notes, |monitor| {
            Ok(operations::ingest(&self.store, &request, monitor)?.0)
        })
    }
}
