//! The commands that only read.

use std::io::{IsTerminal, stdout};
use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use super::console::{Console, output_file};
use super::filters::Filters;
use crate::error::{Error, Result};
use crate::export::Format;
use crate::export::text::{printable, thousands};
use crate::export::{self, ExportOptions};
use crate::formats::rif;
use crate::query;
use crate::query::Level;
use crate::query::Sort;
use crate::store;

/// Parses the name of one of `all`, so that the library's types need not know clap.
fn choice<T: Copy + Send + Sync + 'static>(
    all: &'static [T],
    describe: fn(T) -> PossibleValue,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(all.iter().copied().map(describe)).try_map(move |name| {
        all.iter()
            .copied()
            .find(|&value| describe(value).matches(&name, true))
            .ok_or("no such value")
    })
}

pub(super) fn levels_among(levels: &'static [Level]) -> impl TypedValueParser<Value = Level> {
    choice(levels, |level| level.name().into())
}

pub(super) fn formats_among(formats: &'static [Format]) -> impl TypedValueParser<Value = Format> {
    choice(formats, |format| {
        PossibleValue::new(format.describe().0).help(format.describe().1)
    })
}

pub(super) fn sorts() -> impl TypedValueParser<Value = Sort> {
    choice(&Sort::ALL, |sort| {
        PossibleValue::new(sort.names()[0]).aliases(&sort.names()[1..])
    })
}

// What `query` and `export` share. A doc comment would replace their descriptions in the help.
#[derive(Args)]
struct Answer {
    #[command(flatten)]
    filters: Filters,
    /// What the rows are [default: interactions, or the format's own]
    #[arg(long, value_parser = levels_among(&Level::ALL), help_heading = "Output")]
    level: Option<Level>,
    /// List the partners that these RNAs have in common
    #[arg(long, value_name = "A,B", help_heading = "Output")]
    shared: Vec<String>,
    /// The order of the rows, strongest first [default: reads]
    #[arg(long, value_name = "BY", value_parser = sorts(), help_heading = "Output")]
    sort: Option<Sort>,
    /// At most this many rows
    #[arg(long, short = 'n', value_name = "N", help_heading = "Output")]
    limit: Option<usize>,
    /// Add the arms and the structure of each row's best duplex to a table
    #[arg(long, help_heading = "Output")]
    structures: bool,
    /// Also give the split reads that do not count: those under a threshold, and artefacts
    #[arg(long, help_heading = "Output")]
    include_excluded: bool,
    /// Give SAM and BAM a record for every arm, not only for the two that count
    #[arg(long, help_heading = "Output")]
    all_arms: bool,
    /// Count molecules in place of reads, in `export counts` and `export offsets`
    #[arg(long, help_heading = "Output")]
    molecules: bool,
    /// Sum the guides that share a seed, in `export counts`
    #[arg(long, help_heading = "Output")]
    by_family: bool,
    /// The bases that `export sites` adds on each side [default: 20]
    #[arg(long, value_name = "NT", help_heading = "Output")]
    padding: Option<u32>,
    /// In `export sites`, leave out the sites on the RNA of --partner
    #[arg(long, help_heading = "Output")]
    targets: bool,
    /// The genome for `export sites` [default: the store's]
    #[arg(long, value_name = "FASTA", help_heading = "Output")]
    genome: Option<PathBuf>,
    /// The organism for RIF [default: the store's]
    #[arg(long, value_name = "NAME", help_heading = "Output")]
    organism: Option<String>,
    /// Write this file, whole or not at all, in place of the standard output
    #[arg(long, short, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
}

impl Answer {
    /// Without a format, it is a table on a terminal and TSV anywhere else.
    fn give(self, format: Option<Format>, count: bool, console: &Console) -> Result<()> {
        let file = output_file(self.output.as_deref());
        let on_terminal = file.is_none() && stdout().is_terminal();
        let format = format.unwrap_or(if on_terminal {
            Format::Table
        } else {
            Format::Tsv
        });
        if format == Format::Bam && on_terminal && !count {
            return Err(Error::usage("BAM is not for a terminal")
                .advise("name a file with -o, or export sam"));
        }
        console.start_threads(None)?;
        let filters = query::Filters {
            include_excluded: self.include_excluded,
            ..self.filters.into()
        };
        let query = query::Query {
            filters,
            level: self.level,
            sort: self.sort,
            limit: self.limit,
            shared: self.shared,
            cancel: None,
        };
        let screen = console.screen_for(file, self.limit);
        let options = ExportOptions {
            organism: self.organism,
            structures: self.structures,
            all_arms: self.all_arms,
            padding: self.padding,
            targets: self.targets,
            genome: self.genome,
            molecules: self.molecules,
            by_family: self.by_family,
            screen,
            threads: console.query_threads(),
        };
        let snapshot = console.open()?;
        let export = export::Export {
            snapshot: &snapshot,
            query: &query,
            options: &options,
            notes: &console.notes,
        };
        let inputs = [&query.filters.regions, options.genome.as_slice()].concat();
        console.deliver(file, &snapshot, &inputs, |out| {
            if count {
                Ok(writeln!(out, "{}", export.count(format)?)?)
            } else {
                export.write(format, out)
            }
        })
    }
}

#[derive(Args)]
pub(super) struct Query {
    #[command(flatten)]
    answer: Answer,
    /// table, tsv, json, or any format of `export` [default: table on a terminal, else tsv]
    #[arg(
        long,
        value_parser = formats_among(Format::ALL),
        hide_possible_values = true,
        ignore_case = true,
        help_heading = "Output",
    )]
    format: Option<Format>,
    /// Print only the number of rows
    #[arg(long, help_heading = "Output")]
    count: bool,
}

pub(super) fn query(
    Query {
        answer,
        format,
        count,
    }: Query,
    console: &Console,
) -> Result<()> {
    answer.give(format, count, console)
}

#[derive(Args)]
pub(super) struct Export {
    /// What to write
    #[arg(value_parser = formats_among(Format::ALL), ignore_case = true)]
    format: Format,
    #[command(flatten)]
    answer: Answer,
}

pub(super) fn export(Export { format, answer }: Export, console: &Console) -> Result<()> {
    answer.give(Some(format), false, console)
}

pub(super) fn show(id: &str, console: &Console) -> Result<()> {
    console.start_threads(None)?;
    let snapshot = console.open()?;
    console.print(|out| export::show::write(&snapshot, id, console.screen(), out))
}

#[derive(Clone, Copy, ValueEnum)]
enum InfoFormat {
    Text,
    Json,
}

#[derive(Args)]
pub(super) struct Info {
    /// For people, or for programs
    #[arg(long, default_value = "text")]
    format: InfoFormat,
}

pub(super) fn info(arguments: &Info, console: &Console) -> Result<()> {
    let header = console.open()?.header;
    console.print(|out| match arguments.format {
        InfoFormat::Text => export::info::text(&header, console.screen(), out),
        InfoFormat::Json => Ok(writeln!(out, "{:#}", export::info::json(&header))?),
    })
}

pub(super) fn verify(console: &Console) -> Result<()> {
    let header = store::verify(&console.store())?.header;
    console.print(|out| {
        Ok(writeln!(
            out,
            "The store is intact: {}.",
            export::info::contents(&header)
        )?)
    })
}

pub(super) fn validate(files: &[PathBuf], console: &Console) -> Result<()> {
    let mut faults = 0;
    for file in files {
        let found = rif::validate(file)?;
        faults += found.len() as u64;
        let lines = found
            .iter()
            .map(|fault| format!("{}: {}", fault.path, fault.message))
            .chain(found.is_empty().then(|| "valid".into()));
        let printed = console.print(|out| {
            lines.into_iter().try_for_each(|line| {
                Ok(writeln!(
                    out,
                    "{}",
                    printable(&format!("{}: {line}", file.display()))
                )?)
            })
        });
        // A reader that stops early must not turn a fault into success.
        if faults == 0 {
            printed?;
        }
    }
    if faults == 0 {
        return Ok(());
    }
    Err(Error::new(format!(
        "not valid RIF 1.0: {} {}",
        thousands(faults),
        if faults == 1 { "fault" } else { "faults" }
    ))
    .advise("`rnastore import` mends the common faults, and `export rif` then writes a valid file"))
}
