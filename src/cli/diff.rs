//! The `diff` command.

use std::io::{IsTerminal, stdout};
use std::path::PathBuf;

use clap::Args;

use super::answer::{formats_among, levels_among};
use super::console::{Console, output_file};
use super::filters::Filters;
use crate::compare::Contrast;
use crate::error::Result;
use crate::export::{Export, ExportOptions, Format, Output, Style};
use crate::query::{Level, Query};

#[derive(Args)]
pub(super) struct Diff {
    /// The condition to compare with
    #[arg(value_name = "A")]
    first: String,
    /// The other condition; fold changes are of B over A
    #[arg(value_name = "B")]
    second: String,
    /// Test the counts as they are, as DESeq2 would, and not against their RNAs' abundance
    #[arg(long)]
    plain_counts: bool,
    #[command(flatten)]
    filters: Filters,
    /// What the rows are [default: interactions]
    #[arg(long, help_heading = "Output")]
    #[arg(value_parser = levels_among(&[Level::Interactions, Level::Clusters]))]
    level: Option<Level>,
    /// At most this many rows, the smallest p-values first
    #[arg(long, short = 'n', value_name = "N", help_heading = "Output")]
    limit: Option<usize>,
    /// How to write them [default: table on a terminal, else tsv]
    #[arg(long, ignore_case = true, help_heading = "Output")]
    #[arg(value_parser = formats_among(&[Format::Table, Format::Tsv, Format::Json]))]
    format: Option<Format>,
    /// Print only the number of rows
    #[arg(long, help_heading = "Output")]
    count: bool,
    /// Write this file, whole or not at all, in place of the standard output
    #[arg(long, short, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
}

pub(super) fn run(given: Diff, console: &Console) -> Result<()> {
    console.start_threads(None)?;
    let file = output_file(given.output.as_deref());
    let on_terminal = file.is_none() && stdout().is_terminal();
    let format = given.format.unwrap_or(if on_terminal {
        Format::Table
    } else {
        Format::Tsv
    });
    let contrast = Contrast::new(given.first, given.second).plain_counts(given.plain_counts);
    let query = Query {
        filters: given.filters.into(),
        level: given.level,
        limit: given.limit,
        ..Query::default()
    };
    let options = ExportOptions {
        screen: console.screen_for(file, given.limit),
        ..ExportOptions::default()
    };
    let snapshot = console.open()?;
    let export = Export {
        snapshot: &snapshot,
        query: &query,
        options: &options,
        notes: &console.notes,
    };
    console.deliver(file, &snapshot, &query.filters.regions, |out| {
        if given.count {
            Ok(writeln!(out, "{}", export.changes(&contrast)?.1.len())?)
        } else {
            let style = Style::of(format, options.screen);
            export.write_changes(&contrast, Output::Text(style, out))
        }
    })
}
