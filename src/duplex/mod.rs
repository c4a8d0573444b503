//! Scores how well two arms pair: their complementarity, and their least free energy with its structure.
//!
//! Arms are upper-case ASCII over `ACGTN`, 5' to 3', in read order. `docs/scoring.md` has the definitions.

mod complementarity;
mod plain;
mod strand;
mod tables;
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

/// The parts of two arms that lie next to their junction.
pub(crate) fn window<'a>(first: &'a [u8], second: &'a [u8]) -> (&'a [u8], &'a [u8]) {
    (&first[first.len().saturating_sub(MAX_ARM)..], &second[..second.len().min(MAX_ARM)])
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scores {
    pub(crate) complementarity: Complementarity,
    /// `None` where the duplex model finds no pair.
    pub(crate) energy: Option<Energy>,
}

/// Scores batches of pairs, reusing its memory. A result depends on its own pair and the model alone.
pub(crate) struct Scorer {
    model: EnergyModel,
    level: Level,
    aligner: Aligner,
    strand: Strand,
    wide: Tables<i32>,
}

impl Scorer {
    pub(crate) fn new(model: EnergyModel) -> Self {
        Self {
            model,
            level: Level::new(),
            aligner: Aligner::default(),
            strand: Strand::default(),
            wide: Tables::default(),
        }
    }

    pub(crate) fn score(&mut self, pairs: &[Pair]) -> Vec<Scores> {
        self.each_distinct(pairs, false).into_iter().map(|(scores, _)| scores).collect()
    }

    /// Also gives a structure of the least energy, in dot-bracket form over both whole arms joined by `&`.
    pub(crate) fn fold(&mut self, pairs: &[Pair]) -> Vec<(Scores, Option<String>)> {
        self.each_distinct(pairs, true)
    }

    fn each_distinct(&mut self, pairs: &[Pair], traced: bool) -> Vec<(Scores, Option<String>)> {
        let mut seen = FxHashMap::with_capacity_and_hasher(pairs.len(), Default::default());
        let firsts: Vec<usize> = pairs.iter().enumerate().map(|(at, pair)| *seen.entry(pair).or_insert(at)).collect();
        let distinct: Vec<Pair> = (0..pairs.len()).filter(|&at| firsts[at] == at).map(|at| pairs[at]).collect();
        let mut results = Vec::with_capacity(pairs.len());
        let mut alignments = self.aligner.align(self.level, &distinct).into_iter();
        for (at, first) in firsts.into_iter().enumerate() {
            if first == at
                && let Some(complementarity) = alignments.next()
            {
                let (energy, structure) = self.fold_one(pairs[at], traced);
                results.push((Scores { complementarity, energy }, structure));
            } else {
                results.push(results[first].clone());
            }
        }
        results
    }

    fn fold_one(&mut self, (first, second): Pair, traced: bool) -> (Option<Energy>, Option<String>) {
        self.strand.set(first, second);
        plain::fill(&self.strand, self.model, &mut self.wide);
        self.read(&self.wide, traced)
    }

    fn read<T: Cell>(&self, tables: &Tables<T>, traced: bool) -> (Option<Energy>, Option<String>) {
        let structure = if traced { trace::structure(&self.strand, self.model, tables) } else { None };
        (trace::least_energy(self.model, tables).map(Energy), structure)
    }
}
