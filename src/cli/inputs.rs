//! The inputs that `ingest` and RNAnue's steps share, and the one place where they meet params.cfg.

use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use super::parameters::Parameters;
use crate::error::{Error, Result};
use crate::formats::pipes;
use crate::settings::config::Config;
use crate::settings::request::Request;

#[derive(Args)]
pub(super) struct Inputs {
    /// A folder of treatment samples, with a subfolder for each condition
    #[arg(long, short, value_name = "FOLDER", help_heading = "Samples")]
    trtms: Vec<PathBuf>,
    /// The same for controls
    #[arg(long, short = 's', value_name = "FOLDER", help_heading = "Samples")]
    ctrls: Vec<PathBuf>,
    /// The reference as FASTA; optional for alignments, and where the store has one
    #[arg(
        long,
        short,
        visible_alias = "dbref",
        value_name = "FASTA",
        help_heading = "Reference"
    )]
    genome: Option<PathBuf>,
    /// Genes as GFF3, GTF or BED; may be given several times
    #[arg(
        long,
        short = 'f',
        short_alias = 'a',
        visible_alias = "features",
        value_name = "FILE",
        help_heading = "Reference"
    )]
    annotation: Vec<PathBuf>,
    /// Short RNAs that many arms are, such as miRBase's mature.fa; a store keeps them
    #[arg(long, value_name = "FASTA", help_heading = "Reference")]
    guides: Option<PathBuf>,
    /// Of those, only these species', as in hsa or hsa,ebv
    #[arg(
        long,
        value_name = "NAMES",
        value_delimiter = ',',
        help_heading = "Reference"
    )]
    guide_species: Vec<String>,
    /// Where indexes are kept [default: $RNASTORE_CACHE, else the user's cache folder]
    #[arg(long, value_name = "FOLDER", help_heading = "Reference")]
    index_cache: Option<PathBuf>,
    /// A params.cfg; the command line wins over it
    #[arg(long, short, value_name = "FILE", help_heading = "General")]
    config: Option<PathBuf>,
    #[command(flatten)]
    parameters: Parameters<false>,
}

impl Inputs {
    /// `request` with these inputs, over the configuration file. Also starts the threads.
    pub(super) fn resolve(self, request: Request, console: &Console) -> Result<Config> {
        let files = [&self.config, &self.genome, &request.sheet];
        let files = files
            .into_iter()
            .flatten()
            .chain(&self.annotation)
            .chain(&request.files);
        if files.filter(|file| pipes::is_standard_input(file)).count() > 1 {
            return Err(Error::usage("the standard input (-) is given twice")
                .advise("it can be read only once: give the other input as a file, or as <(...)"));
        }
        let config = self
            .config
            .map(|path| Config::read(&path, &console.notes))
            .transpose()?
            .unwrap_or_default();
        console.start_threads(config.threads)?;
        let request = Request {
            treatments: self.trtms,
            controls: self.ctrls,
            genome: self.genome,
            annotations: self.annotation,
            guides: self.guides,
            guide_species: self.guide_species,
            cache: self.index_cache,
            changes: self.parameters.0,
            ..request
        };
        let mut request = request.over(config.request);
        for change in &mut request.changes {
            change.read_files()?;
        }
        Ok(Config { request, ..config })
    }
}
