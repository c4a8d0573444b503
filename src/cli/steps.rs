//! RNAnue's commands.

use std::path::{Path, PathBuf};

use clap::builder::BoolishValueParser;
use clap::{Arg, Args};

use super::change::conclude;
use super::console::Console;
use super::inputs::Inputs;
use crate::error::{Error, Result};
use crate::export::text::printable;
use crate::rnanue::{self, Job, Step};
use crate::settings::request::Request;

/// The options of the steps that stand bare, or take 0 or 1.
pub(super) const SWITCHES: [&str; 4] = ["overwrite", "stats", "outcnt", "outjgf"];

fn as_switch(argument: Arg) -> Arg {
    if !SWITCHES.contains(&argument.get_id().as_str()) {
        return argument;
    }
    argument
        .value_name("0|1")
        .num_args(0..=1)
        .require_equals(true)
        .default_missing_value("1")
        .value_parser(BoolishValueParser::new())
        .hide_possible_values(true)
}

#[derive(Args)]
#[command(mut_args(as_switch))]
pub(super) struct Steps {
    /// The folder for RNAnue's tree, and for the store unless --store names another
    #[arg(long, short, value_name = "FOLDER", help_heading = "Output")]
    outdir: Option<PathBuf>,
    /// Drop the old version of a file that changes, and do not keep it in OUTDIR/previous
    #[arg(long, help_heading = "Output")]
    overwrite: Option<bool>,
    /// Write stats.txt [default: 1]
    #[arg(long, help_heading = "Output")]
    stats: Option<bool>,
    /// Write analysis/counts.txt [default: 1]
    #[arg(long, help_heading = "Output")]
    outcnt: Option<bool>,
    /// Write analysis/graph.json [default: 1]
    #[arg(long, help_heading = "Output")]
    outjgf: Option<bool>,
    #[command(flatten)]
    inputs: Inputs,
}

pub(super) fn run(steps: &[Step], arguments: Steps, console: &Console) -> Result<()> {
    let Steps {
        outdir,
        overwrite,
        stats,
        outcnt,
        outjgf,
        inputs,
    } = arguments;
    let config = inputs.resolve(Request::default(), console)?;
    let outdir = (outdir.or(config.outdir)).ok_or_else(|| {
        Error::usage("no output folder is given")
            .advise("set outdir in params.cfg, or give --outdir")
    })?;
    let job = Job {
        request: Request {
            replace: overwrite.unwrap_or(config.request.replace),
            ..config.request
        },
        store: console
            .given_store()
            .map_or_else(|| outdir.join("rnastore.redb"), Path::to_owned),
        outdir,
        stats: stats.or(config.stats).unwrap_or(true),
        counts: outcnt.or(config.counts).unwrap_or(true),
        graph: outjgf.or(config.graph).unwrap_or(true),
    };
    if let Some(header) = console.monitor(|monitor| rnanue::run(steps, &job, monitor))? {
        let detected = header
            .samples
            .iter()
            .filter(|_| steps.contains(&Step::Detect));
        let names: Vec<String> = detected.map(|sample| sample.name.clone()).collect();
        conclude(&job.store, &header, &names, console)?;
    }
    let folder = if let [step] = steps {
        job.outdir.join(step.name())
    } else {
        job.outdir
    };
    if !folder.is_dir() {
        return Ok(());
    }
    let folder = folder.to_string_lossy();
    console.print(|out| Ok(writeln!(out, "The results are in {}.", printable(&folder))?))
}
