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
#[derive(Clone)]
pub(crate) struct Folded {
    /// As in [`Scores`].
    pub(crate) energy: Option<Energy>,
    pub(crate) binding: Option<Energy>,
    /// One of least energy, as dots and brackets over both arms joined by `&`, if it was asked for.
    pub(crate) structure: Option<String>,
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
    pub(crate) model: EnergyModel,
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

    pub(crate) fn complementarities(&mut self, pairs: &[Pair]) -> Vec<Complementarity> {
        each_distinct(pairs, |distinct| self.aligner.align(self.level, distinct))
    }

    pub(crate) fn energies(&self, pairs: &[Pair]) -> Vec<Folded> {
        let ordered = |&pair| kernel::cheaper_order(self.level, pair);
        let pairs: Vec<Pair> = pairs.iter().map(ordered).collect();
        each_distinct(&pairs, |distinct| self.fold_all(distinct, false))
    }

    /// The energies with their structures.
    pub(crate) fn structures(&self, pairs: &[Pair]) -> Vec<Folded> {
        each_distinct(pairs, |distinct| self.fold_all(distinct, true))
    }

    /// All that there is to say of each pair.
    pub(crate) fn fold(&mut self, pairs: &[Pair]) -> Vec<(Scores, Option<String>)> {
        let alignments = self.complementarities(pairs);
        let both = alignments.into_iter().zip(self.structures(pairs));
        both.map(|(complementarity, folded)| {
            let scores = Scores {
                complementarity,
                energy: folded.energy,
                binding: folded.binding,
            };
            (scores, folded.structure)
        })
        .collect()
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

/// Has `work` done once for each distinct pair.
fn each_distinct<T: Clone>(pairs: &[Pair], work: impl FnOnce(&[Pair]) -> Vec<T>) -> Vec<T> {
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
    let results = work(&distinct);
    if results.len() == pairs.len() {
        results
    } else {
        numbers.iter().map(|&at| results[at].clone()).collect()
    }
}
