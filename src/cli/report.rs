//! The `report` command.

use std::path::PathBuf;

use clap::Args;

use super::answer::sorts;
use super::console::{Console, output_file};
use super::filters::Filters;
use crate::error::Result;
use crate::export::text::thousands;
use crate::query::Query;
use crate::query::Sort;
use crate::report;

#[derive(Args)]
pub(super) struct Report {
    #[command(flatten)]
    filters: Filters,
    /// What makes an interaction one of the strongest, which the page carries [default: reads]
    #[arg(long, value_name = "BY", value_parser = sorts(), help_heading = "Output")]
    sort: Option<Sort>,
    /// Carry this many interactions [default: 2000, or fewer to stay under 5 MB]
    #[arg(long, short = 'n', value_name = "N", help_heading = "Output")]
    limit: Option<usize>,
    /// The file to write, whole or not at all; - is the standard output
    #[arg(
        long,
        short,
        value_name = "FILE",
        default_value = "report.html",
        help_heading = "Output"
    )]
    output: PathBuf,
}

pub(super) fn run(
    Report {
        filters,
        sort,
        limit,
        output,
    }: Report,
    console: &Console,
) -> Result<()> {
    console.start_threads(None)?;
    let query = Query {
        filters: filters.into(),
        sort,
        limit,
        ..Query::default()
    };
    let snapshot = console.open()?;
    let page = report::compose(&snapshot, &query, &console.notes)?;
    let file = output_file(Some(&output));
    console.deliver(file, &snapshot, &query.filters.regions, |out| {
        Ok(out.write_all(page.html.as_bytes())?)
    })?;
    if let Some(file) = file {
        let [carried, matching] = [page.carried, page.matching].map(thousands);
        console.notes.note(format!(
            "wrote {} with {carried} of {matching} matching interactions",
            file.display()
        ));
    }
    Ok(())
}
