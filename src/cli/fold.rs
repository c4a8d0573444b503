//! `fold`: scores pairs of sequences from the arguments or the standard input.

use std::io::{self, IsTerminal};
use std::path::Path;

use clap::Args;

use super::console::Console;
use crate::error::{Error, Result};
use crate::export::folds::{BATCH, COLUMNS, Pairs};
use crate::export::{Output, Style, Table};
use crate::formats::text::Lines;
use crate::model::EnergyModel;
use crate::pipeline;
use crate::settings::Value;

#[derive(Args)]
pub(super) struct Fold {
    /// Two sequences, each 5' to 3', joined by &; without any, a pair on each line of the standard
    /// input
    #[arg(value_name = "A&B")]
    pairs: Vec<String>,
    /// cofold, as RNAcofold, counts hairpins within an arm; duplex, as RNAduplex, does not
    #[arg(
        long,
        visible_alias = "energy-model",
        value_name = "cofold|duplex",
        default_value = "cofold"
    )]
    model: String,
}

fn next_batch(lines: &mut Lines) -> Result<Option<Pairs>> {
    let mut batch = Pairs::default();
    while batch.len() < BATCH && lines.advance()? {
        let text = lines.text();
        if text.trim().is_empty() || text.starts_with(['#', '>']) {
            continue;
        }
        if let Err(error) = batch.push(&text) {
            let place = format!("line {}", lines.number());
            return Err(error.at(place).in_file(Path::new("standard input")));
        }
    }
    Ok(Some(batch).filter(|batch| batch.len() > 0))
}

pub(super) fn run(Fold { pairs, model }: &Fold, console: &Console) -> Result<()> {
    let model = EnergyModel::parse(model).map_err(|error| error.at("--model"))?;
    if pairs.is_empty() && io::stdin().is_terminal() {
        return Err(Error::usage("no pair is given")
            .advise("give pairs as 'A&B', or pipe them in, one on each line"));
    }
    let mut given = Pairs::default();
    for pair in pairs {
        given.push(pair)?;
    }
    let mut given = Some(given);
    let mut piped = pairs.is_empty().then(Lines::standard_input).transpose()?;
    let next = || match &mut piped {
        Some(lines) => next_batch(lines),
        None => Ok(given.take()),
    };
    let worker = || {
        move |pairs: Pairs| {
            let mut rows = Vec::new();
            pairs.write(model, &mut Table::continued(&mut rows))?;
            Ok(rows)
        }
    };
    console.start_threads(None)?;
    console.print(|out| {
        Output::Text(Style::Tsv, out).table(COLUMNS)?;
        pipeline::run(next, worker, |rows| Ok(out.write_all(&rows)?))
    })
}
