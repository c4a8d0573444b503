//! Scores how well two arms pair: their complementarity, and their least free energy with its structure.
//!
//! Arms are upper-case ASCII over `ACGTN`, 5' to 3', in read order. `docs/scoring.md` has the definitions.

mod complementarity;
mod kernel;
mod parameters;
#[cfg(test)]
mod plain;
mod strand;
mod tables;
#[cfg(test)]
mod tests;
mod trace;
mod turner;

use fearless_simd::Level;
use rustc_hash::FxHashMap;

use crate::model::{Complementarity, Energy, EnergyModel};
use complementarity::Aligner;
pub(crate) use complementarity::aligned_text;
use strand::Strand;
use tables::{Cell, Tables};

/// The most bases of an arm that [`window`] keeps.
pub(crate) const MAX_ARM: usize = 150;
/// The longest arm that callers may pass to a [`Scorer`]: memory grows with the square of the length.
pub(crate) const MAX_FOLD_ARM: usize = 2000;

type Pair<'a> = (&'a [u8], &'a [u8]);
/// An energy and its structure.
type Folded = (Option<Energy>, Option<String>);

/// The parts of two arms that lie next to their junction.
pub(crate) fn window<'a>(first: &'a [u8], second: &'a [u8]) -> (&'a [u8], &'a [u8]) {
    (
        &first[first.len().saturating_sub(MAX_ARM)..],
        &second[..second.len().min(MAX_ARM)],
    )
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scores {
    pub(crate) complementarity: Complementarity,
    /// `None` where the duplex model finds no pair.
    pub(crate) energy: Option<Energy>,
}

/// Scores batches of pairs. A result depends on its own pair and the model alone.
pub(crate) struct Scorer {
    model: EnergyModel,
    level: Level,
    aligner: Aligner,
}

impl Scorer {
    pub(crate) fn new(model: EnergyModel) -> Self {
        Self {
            model,
            level: Level::new(),
            aligner: Aligner::default(),
        }
    }

    pub(crate) fn score(&mut self, pairs: &[Pair]) -> Vec<Scores> {
        self.each_distinct(pairs, false)
            .into_iter()
            .map(|(scores, _)| scores)
            .collect()
    }

    /// Also gives a structure of the least energy, in dot-bracket form over both whole arms joined by `&`.
    pub(crate) fn fold(&mut self, pairs: &[Pair]) -> Vec<(Scores, Option<String>)> {
        self.each_distinct(pairs, true)
    }

    /// Scores each distinct pair once.
    fn each_distinct(&mut self, pairs: &[Pair], traced: bool) -> Vec<(Scores, Option<String>)> {
        let mut distinct = Vec::with_capacity(pairs.len());
        let mut seen = FxHashMap::with_capacity_and_hasher(pairs.len(), Default::default());
        let mut number = |pair| {
            *seen.entry(pair).or_insert_with(|| {
                distinct.push(pair);
                distinct.len() - 1
            })
        };
        let numbers: Vec<usize> = pairs.iter().map(|&pair| number(pair)).collect();

        let alignments = self.aligner.align(self.level, &distinct);
        let both = alignments.into_iter().zip(self.fold_all(&distinct, traced));
        let results: Vec<_> = both
            .map(|(complementarity, (energy, structure))| {
                (
                    Scores {
                        complementarity,
                        energy,
                    },
                    structure,
                )
            })
            .collect();
        if results.len() == pairs.len() {
            results
        } else {
            numbers.iter().map(|&at| results[at].clone()).collect()
        }
    }

    /// Folds in 16-bit cells, then again in 32-bit cells the few pairs that are too stable for them.
    fn fold_all(&self, pairs: &[Pair], traced: bool) -> Vec<Folded> {
        let mut folded = Vec::with_capacity(pairs.len());
        kernel::fill_narrow(self.level, self.model, pairs, &mut |strand, tables| {
            folded.push(tables.map(|tables| self.read(strand, tables, traced)));
        });
        let overflowed: Vec<Pair> = (0..pairs.len())
            .filter(|&at| folded[at].is_none())
            .map(|at| pairs[at])
            .collect();
        let mut gaps = folded.iter_mut().filter(|result| result.is_none());
        kernel::fill_wide(
            self.level,
            self.model,
            &overflowed,
            &mut |strand, tables| {
                if let Some(gap) = gaps.next() {
                    *gap = tables.map(|tables| self.read(strand, tables, traced));
                }
            },
        );
        folded
            .into_iter()
            .map(|result| result.expect("arms of any allowed length fit 32-bit cells"))
            .collect()
    }

    fn read<T: Cell>(&self, strand: &Strand, tables: &Tables<T>, traced: bool) -> Folded {
        let structure = if traced {
            trace::structure(strand, self.model, tables)
        } else {
            None
        };
        (
            trace::least_energy(self.model, tables).map(Energy),
            structure,
        )
    }
}
