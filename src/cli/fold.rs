//! `fold`: scores pairs of sequences from the arguments or the standard input.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use clap::Args;

use super::console::Console;
use crate::duplex::{MAX_FOLD_ARM, Scorer};
use crate::error::{Error, Result};
use crate::export::text::Decimal;
use crate::formats::text::{Lines, excerpt};
use crate::model::{EnergyModel, bases};
use crate::pipeline;
use crate::settings::Value;

/// Many pairs at a time, since those of like length share the vector lanes.
const BATCH: usize = 16_384;
const HEADER: &str =
    "arm1\tarm2\tenergy\tstructure\tscore\tcomplementarity\tcolumns\tpaired\tenergy_model";

#[derive(Args)]
pub(super) struct Fold {
    /// Two sequences, each 5' to 3', joined by &; without any, a pair on each line of the standard input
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

impl Batch {
    /// Takes `A&B`, or a row of a table whose first two cells are the arms.
    fn push(&mut self, text: &str) -> Result<()> {
        let advice =
            "write two sequences of A, C, G, U and N joined by &, in quotes on the command line";
        let mut cells = text.split_whitespace();
        let arms = text
            .split_once('&')
            .map(|(first, second)| (first.trim(), second.trim()))
            .or_else(|| cells.next().zip(cells.next()));
        let arms = arms.filter(|(first, second)| !first.is_empty() && !second.is_empty());
        let arms: [&str; 2] = arms
            .ok_or_else(|| {
                Error::new(format!("`{}` is not a pair", excerpt(text.as_bytes()))).advise(advice)
            })?
            .into();
        let mut ends = [0; 2];
        for (arm, end) in arms.into_iter().zip(&mut ends) {
            if arm.len() > MAX_FOLD_ARM {
                return Err(Error::new(format!(
                    "an arm has {} nt, and the limit is {MAX_FOLD_ARM}",
                    arm.len()
                ))
                .advise("fold the part around the site"));
            }
            let unknown = || {
                Error::new(format!(
                    "`{}` is not a nucleotide sequence",
                    excerpt(arm.as_bytes())
                ))
                .advise(advice)
            };
            arm.bytes()
                .try_for_each(|letter| bases::normalize(letter).map(|base| self.bases.push(base)))
                .ok_or_else(unknown)?;
            *end = self.bases.len();
        }
        self.ends.push(ends);
        Ok(())
    }

    fn rows(&self, scorer: &mut Scorer, model: EnergyModel) -> io::Result<Vec<u8>> {
        let starts = [0].into_iter().chain(self.ends.iter().map(|ends| ends[1]));
        let pairs: Vec<_> = starts
            .zip(&self.ends)
            .map(|(start, &[middle, end])| (&self.bases[start..middle], &self.bases[middle..end]))
            .collect();
        let mut rows = Vec::with_capacity(2 * self.bases.len() + 40 * pairs.len());
        for (&(first, second), (scores, structure)) in pairs.iter().zip(scorer.fold(&pairs)) {
            for arm in [first, second] {
                rows.extend(
                    arm.iter()
                        .map(|&base| if base == b'T' { b'U' } else { base })
                        .chain([b'\t']),
                );
            }
            match scores.energy {
                Some(energy) => write!(rows, "{energy}")?,
                None => rows.push(b'.'),
            }
            let found = scores.complementarity;
            writeln!(
                rows,
                "\t{}\t{}\t{}\t{}\t{}\t{}",
                structure.as_deref().unwrap_or("."),
                found.score,
                Decimal(found.ratio()),
                found.columns,
                found.paired,
                model.name()
            )?;
        }
        Ok(rows)
    }
}

fn next_batch(lines: &mut Lines) -> Result<Option<Batch>> {
    let mut batch = Batch::default();
    while batch.ends.len() < BATCH && lines.advance()? {
        let text = lines.text();
        if !text.trim().is_empty() && !text.starts_with(['#', '>']) {
            batch.push(&text).map_err(|error| {
                error
                    .at(format!("line {}", lines.number()))
                    .in_file(Path::new("standard input"))
            })?;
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
    pairs.iter().try_for_each(|pair| given.push(pair))?;
    let (mut lines, mut given) = (
        pairs.is_empty().then(Lines::standard_input).transpose()?,
        Some(given),
    );
    console.start_threads(None)?;
    console.print(|out| {
        writeln!(out, "{HEADER}")?;
        let worker = || {
            let mut scorer = Scorer::new(model);
            move |batch: Batch| Ok(batch.rows(&mut scorer, model)?)
        };
        pipeline::run(
            || lines.as_mut().map_or_else(|| Ok(given.take()), next_batch),
            worker,
            |rows| Ok(out.write_all(&rows)?),
        )
    })
}
