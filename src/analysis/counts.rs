//! Summaries of any number of reads, in memory that follows the distinct values and not the reads.

use std::cmp::Reverse;

use smallvec::SmallVec;

use crate::model::Locus;

/// Lists shorter than this are not worth tidying before they are read.
const UNTIDY: usize = 64;

/// How often each value occurs.
pub(super) struct Counts<T> {
    entries: SmallVec<[(T, u32); 2]>,
    /// The length after the last tidying.
    tidy: usize,
}

impl<T> Default for Counts<T> {
    fn default() -> Self {
        Self {
            entries: SmallVec::new(),
            tidy: 0,
        }
    }
}

impl<T: Ord + Copy> Counts<T> {
    pub(super) fn add(&mut self, value: T) {
        self.entries.push((value, 1));
        if self.entries.len() > 2 * self.tidy + UNTIDY {
            self.tidy();
        }
    }

    fn tidy(&mut self) {
        if self.entries.len() > 1 {
            self.entries.sort_unstable();
            self.entries.dedup_by(|later, earlier| {
                let is_same = later.0 == earlier.0;
                earlier.1 += if is_same { later.1 } else { 0 };
                is_same
            });
        }
        self.tidy = self.entries.len();
    }

    /// The values with their counts: the commonest first, and the smaller of two as common.
    pub(super) fn commonest(mut self) -> impl Iterator<Item = (T, u32)> {
        self.tidy();
        self.entries.sort_by_key(|&(_, times)| Reverse(times));
        self.entries.into_iter()
    }

    /// The least value, the two in the middle (the same for an odd count), and the greatest.
    pub(super) fn spread(&mut self) -> Option<[T; 4]> {
        self.tidy();
        let total: u32 = self.entries.iter().map(|entry| entry.1).sum();
        let last = total.checked_sub(1)?;
        let at = |position: u32| {
            let mut passed = 0;
            let reached = self.entries.iter().find(|entry| {
                passed += entry.1;
                passed > position
            });
            reached.map(|entry| entry.0)
        };
        Some([at(0)?, at(last / 2)?, at(total / 2)?, at(last)?])
    }
}

/// The stretches that some loci cover.
#[derive(Default)]
pub(super) struct Cover {
    stretches: SmallVec<[Locus; 2]>,
    tidy: usize,
}

impl Cover {
    pub(super) fn add(&mut self, loci: &[Locus]) {
        self.stretches.extend_from_slice(loci);
        if self.stretches.len() > 2 * self.tidy + UNTIDY {
            self.tidy();
        }
    }

    fn tidy(&mut self) {
        self.stretches
            .sort_unstable_by_key(|locus| locus.stranded());
        self.stretches.dedup_by(|next, run| run.absorb(*next));
        self.tidy = self.stretches.len();
    }

    /// In the order of [`Locus::stranded`].
    pub(super) fn finish(mut self) -> SmallVec<[Locus; 2]> {
        self.tidy();
        self.stretches
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn the_spread_is_that_of_the_sorted_values(mut values in prop::collection::vec(0..20u8, 1..400)) {
            let mut counts = Counts::default();
            for &value in &values {
                counts.add(value);
            }
            values.sort_unstable();
            let last = values.len() - 1;
            prop_assert_eq!(counts.spread(), Some([0, last / 2, values.len() / 2, last].map(|at| values[at])));
        }
    }
}
