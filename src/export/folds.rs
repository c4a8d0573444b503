//! The table of `fold`: the scores of pairs of sequences that are given as text.

use super::frame::Kind::{Decimal, Integer, Text};
use super::table::Shown::Never;
use super::table::{Columns, Table};
use crate::duplex::{MAX_FOLD_ARM, Scorer};
use crate::error::{Error, Result};
use crate::formats::text::excerpt;
use crate::model::{EnergyModel, bases};

/// Many pairs are folded at a time, since those of like length share the vector lanes.
pub(crate) const BATCH: usize = 16_384;

pub(crate) const COLUMNS: Columns = &[
    ("arm1", Text, Never),
    ("arm2", Text, Never),
    ("energy", Decimal, Never),
    ("structure", Text, Never),
    ("score", Integer, Never),
    ("complementarity", Decimal, Never),
    ("columns", Integer, Never),
    ("paired", Integer, Never),
    ("energy_model", Text, Never),
    ("binding", Decimal, Never),
];

const HOW_TO_WRITE: &str =
    "write two sequences of A, C, G, U and N joined by &, in quotes on the command line";

/// The bases of all arms, and where each ends.
#[derive(Default)]
pub(crate) struct Pairs {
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

impl Pairs {
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn push(&mut self, text: &str) -> Result<()> {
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

    fn arms(&self) -> Vec<(&[u8], &[u8])> {
        let mut pairs = Vec::with_capacity(self.ends.len());
        let mut start = 0;
        for &[middle, end] in &self.ends {
            pairs.push((&self.bases[start..middle], &self.bases[middle..end]));
            start = end;
        }
        pairs
    }

    /// Folds them, and gives each a row of [`COLUMNS`].
    pub(crate) fn write(&self, model: EnergyModel, table: &mut Table<'_>) -> Result<()> {
        let pairs = self.arms();
        let folds = Scorer::new(model).fold(&pairs);
        for (&(first, second), (scores, structure)) in pairs.iter().zip(folds) {
            let alignment = scores.complementarity;
            table
                .symbol(&bases::as_rna(first))
                .symbol(&bases::as_rna(second))
                .shown(scores.energy)
                .symbol(&structure.unwrap_or_default())
                .number(alignment.score)
                .decimal(Some(alignment.ratio()))
                .number(alignment.columns)
                .number(alignment.paired)
                .symbol(model.name())
                .shown(scores.binding)
                .end_row()?;
        }
        Ok(())
    }
}
