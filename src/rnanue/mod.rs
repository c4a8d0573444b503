//! RNAnue's commands: the stages of `ingest` one at a time, with files between them. See
//! `docs/from-rnanue.md`.
//!
//! Each step reads only what the one before it left in the output folder, and `complete` is all
//! five in a row.

mod align;
mod aligned;
mod blocks;
mod cleaned;
mod detect;
mod lane_starts;
mod matched;
mod outdir;
mod preproc;
mod provenance;
mod splits;
mod tables;
mod tree;

use std::fs;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::formats::pipes;
use crate::monitor::Monitor;
use crate::settings::Settings;
use crate::settings::request::Request;
use crate::store::{Header, Workspace};
use outdir::Outdir;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Step {
    Preproc,
    Align,
    Detect,
    Clustering,
    Analysis,
}

impl Step {
    pub(crate) const ALL: [Self; 5] = [
        Self::Preproc,
        Self::Align,
        Self::Detect,
        Self::Clustering,
        Self::Analysis,
    ];

    /// That of its command, and of its folder.
    pub(crate) fn name(self) -> &'static str {
        ["preproc", "align", "detect", "clustering", "analysis"][self as usize]
    }
}

/// What the steps are given.
#[derive(Clone, Debug)]
pub(crate) struct Job {
    pub(crate) request: Request,
    pub(crate) outdir: PathBuf,
    pub(crate) store: PathBuf,
    /// Whether stats.txt, counts.txt and graph.json are wanted.
    pub(crate) stats: bool,
    pub(crate) counts: bool,
    pub(crate) graph: bool,
}

/// A job under way.
struct Run<'a> {
    job: &'a Job,
    /// As given. An option of an earlier step keeps the value that it had there.
    settings: Settings,
    /// The lock of the store also keeps two runs out of one folder.
    workspace: Workspace,
    outdir: Outdir<'a>,
    monitor: Monitor<'a>,
}

/// Runs `steps` in order. Gives the header of the store if they get as far as that.
pub(crate) fn run(steps: &[Step], job: &Job, monitor: Monitor<'_>) -> Result<Option<Header>> {
    let settings = Settings::default().with(&job.request.changes)?;
    check_references(steps, &job.request)?;
    let outdir = Outdir::open(job, monitor.notes)?;
    let task = match steps {
        [step] => step.name(),
        [Step::Clustering, ..] => "analyze",
        _ => "complete",
    };
    let workspace = Workspace::acquire(&job.store, task, monitor.notes)?;
    if steps.contains(&Step::Detect) {
        detect::check_store(&workspace, &job.store)?;
    }
    // Several steps read the references.
    let spool = workspace.scratch("input");
    let job = &Job {
        request: job.request.with_rereadable_references(&spool)?,
        ..job.clone()
    };
    let mut run = Run {
        job,
        settings,
        workspace,
        outdir,
        monitor,
    };
    let mut header = None;
    for &step in steps {
        run.outdir.begin(step)?;
        header = match step {
            Step::Preproc if !run.settings.preprocess.enabled => {
                monitor
                    .notes
                    .note("preproc is 0, so `align` takes the raw reads");
                continue;
            }
            Step::Preproc => preproc::run(&mut run).map(|()| None),
            Step::Align => align::run(&mut run).map(|()| None),
            Step::Detect => detect::run(&mut run).map(Some),
            Step::Clustering | Step::Analysis => tables::run(step, &mut run).map(Some),
        }?;
        run.outdir.finish()?;
    }
    Ok(header)
}

/// A slip in the name of a reference should not have to wait until all reads are trimmed.
fn check_references(steps: &[Step], request: &Request) -> Result<()> {
    if !steps.contains(&Step::Align) {
        return Ok(());
    }
    let exists = |path: &Path| match fs::metadata(path) {
        Err(error) if !pipes::is_standard_input(path) => Err(Error::io(path, error)),
        _ => Ok(()),
    };
    exists(request.genome.as_deref().ok_or_else(no_genome)?)?;
    request.annotations.iter().try_for_each(|path| exists(path))
}

fn no_genome() -> Error {
    Error::usage("reads need a genome to be aligned to")
        .advise("set dbref in params.cfg, or give --dbref")
}
