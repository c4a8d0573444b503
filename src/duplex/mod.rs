//! Scores how well two arms pair: their complementarity, and their least free energy with its
//! structure. `docs/scoring.md` has the definitions.
//!
//! Arms are upper-case ASCII over `ACGTN`, 5' to 3', in read order.

mod complementarity;
pub(crate) mod consensus;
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
/// The longest arm that a [`Scorer`] takes: memory grows with the square of the length.
pub(crate) const MAX_FOLD_ARM: usize = 2000;

type Pair<'a> = (&'a [u8], &'a [u8]);

/// What is read from one pair's tables.
struct Folded {
    energy: Option<Energy>,
    binding: Option<Energy>,
    structure: Option<String>,
}

/// The parts of two arms that lie next to their junction.
pub(crate) fn window<'a>(first: &'a [u8], second: &'a [u8]) -> (&'a [u8], &'a [u8]) {
    let first_start = first.len().saturating_sub(MAX_ARM);
    let second_end = second.len().min(MAX_ARM);
    (&first[first_start..], &second[..second_end])
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scores {
    pub(crate) complementarity: Complementarity,
    /// `None` where the duplex model finds no pair.
    pub(crate) energy: Option<Energy>,
    /// `energy`, less that of each arm alone. Under the duplex model an arm alone has none.
    pub(crate) binding: Option<Energy>,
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

    /// Also gives a structure of least energy, as dots and brackets over both arms joined by `&`.
    pub(crate) fn fold(&mut self, pairs: &[Pair]) -> Vec<(Scores, Option<String>)> {
        self.each_distinct(pairs, true)
    }

    /// Scores each distinct pair once.
    fn each_distinct(&mut self, pairs: &[Pair], traced: bool) -> Vec<(Scores, Option<String>)> {
        let mut distinct = Vec::with_capacity(pairs.len());
        let mut seen = FxHashMap::with_capacity_and_hasher(pairs.len(), Default::default());
        let mut numbers = Vec::with_capacity(pairs.len());
        for &pair in pairs {
            let number = seen.entry(pair).or_insert_with(|| {
                distinct.push(pair);
                distinct.len() - 1
            });
            numbers.push(*number);
        }

        let alignments = self.aligner.align(self.level, &distinct);
        let folds = self.fold_all(&distinct, traced);
        let mut results = Vec::with_capacity(distinct.len());
        for (complementarity, folded) in alignments.into_iter().zip(folds) {
            let scores = Scores {
                complementarity,
                energy: folded.energy,
                binding: folded.binding,
            };
            results.push((scores, folded.structure));
        }
        if results.len() == pairs.len() {
            results
        } else {
            numbers.iter().map(|&at| results[at].clone()).collect()
        }
    }

    /// Folds in 16-bit cells, then again in 32-bit cells the few pairs that are too stable.
    fn fold_all(&self, pairs: &[Pair], traced: bool) -> Vec<Folded> {
        let mut narrow = Vec::with_capacity(pairs.len());
        let mut overflowed = Vec::new();
        kernel::fill_narrow(self.level, self.model, pairs, &mut |strand, tables| {
            if tables.is_none() {
                overflowed.push(pairs[narrow.len()]);
            }
            narrow.push(tables.map(|tables| self.read(strand, tables, traced)));
        });
        let mut wide = Vec::new();
        kernel::fill_wide(
            self.level,
            self.model,
            &overflowed,
            &mut |strand, tables| {
                let tables = tables.expect("arms of any allowed length fit 32-bit cells");
                wide.push(self.read(strand, tables, traced));
            },
        );
        let mut wide = wide.into_iter();
        narrow
            .into_iter()
            .filter_map(|folded| folded.or_else(|| wide.next()))
            .collect()
    }

    fn read<T: Cell>(&self, strand: &Strand, tables: &Tables<T>, traced: bool) -> Folded {
        let energy = trace::least_energy(self.model, tables);
        let structure = if traced {
            trace::structure(strand, self.model, tables)
        } else {
            None
        };
        Folded {
            energy: energy.map(Energy),
            binding: energy.map(|together| Energy(together - tables.apart())),
            structure,
        }
    }
}
