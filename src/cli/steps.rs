//! RNAnue's commands.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::builder::BoolishValueParser;
use clap::{Arg, Args, Parser};

use super::arguments::Cli;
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
        conclude(
            &job.store,
            &header,
            &detected
                .map(|sample| sample.name.clone())
                .collect::<Vec<_>>(),
            console,
        )?;
    }
    let folder = if let [step] = steps {
        job.outdir.join(step.name())
    } else {
        job.outdir
    };
    console.print(|out| match folder.is_dir() {
        true => Ok(writeln!(
            out,
            "The results are in {}.",
            printable(&folder.to_string_lossy())
        )?),
        false => Ok(()),
    })
}

/// Parses a line on which a step stands after its options, as RNAnue allows.
pub(super) fn parse_with_late_step(arguments: &[OsString]) -> Option<Cli> {
    let is_step =
        |word: &OsString| word == "complete" || Step::ALL.iter().any(|step| word == step.name());
    if !arguments.get(1)?.as_encoded_bytes().starts_with(b"-") {
        return None;
    }
    // The word may also be the value of an option, such as a folder called `analysis`.
    (2..arguments.len())
        .rev()
        .filter(|&position| is_step(&arguments[position]))
        .find_map(|position| {
            let mut arguments = arguments.to_vec();
            arguments[1..=position].rotate_right(1);
            Cli::try_parse_from(arguments).ok()
        })
}
