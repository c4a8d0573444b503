//! `fold`: scores pairs of sequences from the arguments or the standard input.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use clap::Args;

use super::console::Console;
use crate::duplex::{MAX_FOLD_ARM, Scorer};
use crate::error::{Error, Result};
use crate::export::text::Decimal;
use crate::formats::text::{Lines, excerpt};
use crate::model::{Energy, EnergyModel, bases};
use crate::pipeline;
use crate::settings::Value;

/// Many pairs at a time, since those of like length share the vector lanes.
const BATCH: usize = 16_384;
const HEADER: &str = "arm1\tarm2\tenergy\tstructure\tscore\tcomplementarity\tcolumns\tpaired\t\
                      energy_model\tbinding";
const HOW_TO_WRITE: &str =
    "write two sequences of A, C, G, U and N joined by &, in quotes on the command line";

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

/// Pairs, as the bases of all arms and where each ends.
#[derive(Default)]
struct Batch {
    bases: Vec<u8>,
    ends: Vec<[usize; 2]>,
}

/// The arms of `A&B`, or of a row of a table whose first two cells they are.
fn split_pair(text: &str) -> Option<[&str; 2]> {
    let arms = match text.split_once('&') {
        Some((first, second)) => [first.trim(), second.trim()],
        None => {
            let mut cells = text.split_whitespace();
            [cells.next()?, cells.next()?]
        }
    };
    (!arms.contains(&"")).then_some(arms)
}

fn is_not(text: &str, what: &str) -> Error {
    Error::new(format!("`{}` is not {what}", excerpt(text.as_bytes()))).advise(HOW_TO_WRITE)
}

impl Batch {
    fn push(&mut self, text: &str) -> Result<()> {
        let [first, second] = split_pair(text).ok_or_else(|| is_not(text, "a pair"))?;
        let ends = [self.push_arm(first)?, self.push_arm(second)?];
        self.ends.push(ends);
        Ok(())
    }

    /// Returns where the arm ends.
    fn push_arm(&mut self, arm: &str) -> Result<usize> {
        let length = arm.len();
        if length > MAX_FOLD_ARM {
            let cause = format!("an arm has {length} nt, and the limit is {MAX_FOLD_ARM}");
            return Err(Error::new(cause).advise("fold the part around the site"));
        }
        for letter in arm.bytes() {
            let Some(base) = bases::normalize(letter) else {
                return Err(is_not(arm, "a nucleotide sequence"));
            };
            self.bases.push(base);
        }
        Ok(self.bases.len())
    }

    fn pairs(&self) -> Vec<(&[u8], &[u8])> {
        let mut pairs = Vec::with_capacity(self.ends.len());
        let mut start = 0;
        for &[middle, end] in &self.ends {
            pairs.push((&self.bases[start..middle], &self.bases[middle..end]));
            start = end;
        }
        pairs
    }

    fn rows(&self, scorer: &mut Scorer, model: EnergyModel) -> io::Result<Vec<u8>> {
        let pairs = self.pairs();
        let as_rna = |&base: &u8| if base == b'T' { b'U' } else { base };
        let mut rows = Vec::with_capacity(3 * self.bases.len() + 40 * pairs.len());
        for (&(first, second), (scores, structure)) in pairs.iter().zip(scorer.fold(&pairs)) {
            for arm in [first, second] {
                rows.extend(arm.iter().map(as_rna));
                rows.push(b'\t');
            }
            write_energy(&mut rows, scores.energy)?;
            let alignment = scores.complementarity;
            write!(
                rows,
                "\t{}\t{}\t{}\t{}\t{}\t{}\t",
                structure.as_deref().unwrap_or("."),
                alignment.score,
                Decimal(alignment.ratio()),
                alignment.columns,
                alignment.paired,
                model.name()
            )?;
            write_energy(&mut rows, scores.binding)?;
            rows.push(b'\n');
        }
        Ok(rows)
    }
}

fn write_energy(out: &mut Vec<u8>, energy: Option<Energy>) -> io::Result<()> {
    match energy {
        Some(energy) => write!(out, "{energy}"),
        None => write!(out, "."),
    }
}

fn next_batch(lines: &mut Lines) -> Result<Option<Batch>> {
    let mut batch = Batch::default();
    while batch.ends.len() < BATCH && lines.advance()? {
        let text = lines.text();
        if text.trim().is_empty() || text.starts_with(['#', '>']) {
            continue;
        }
        if let Err(error) = batch.push(&text) {
            let place = format!("line {}", lines.number());
            return Err(error.at(place).in_file(Path::new("standard input")));
        }
    }
    Ok(Some(batch).filter(|batch| !batch.ends.is_empty()))
}

pub(super) fn run(Fold { pairs, model }: &Fold, console: &Console) -> Result<()> {
    let model = EnergyModel::parse(model).map_err(|error| error.at("--model"))?;
    if pairs.is_empty() && io::stdin().is_terminal() {
        return Err(Error::usage("no pair is given")
            .advise("give pairs as 'A&B', or pipe them in, one on each line"));
    }
    let mut given = Batch::default();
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
        let mut scorer = Scorer::new(model);
        move |batch: Batch| Ok(batch.rows(&mut scorer, model)?)
    };
    console.start_threads(None)?;
    console.print(|out| {
        writeln!(out, "{HEADER}")?;
        pipeline::run(next, worker, |rows| Ok(out.write_all(&rows)?))
    })
}
