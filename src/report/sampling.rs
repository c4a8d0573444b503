//! Picks rows evenly, and shares a budget among interactions.

use std::ops::Range;

use roaring::RoaringBitmap;

use super::source::Source;
use crate::error::Result;
use crate::model::{PartnerId, RowKind, Side};
use crate::store::{Snapshot, Term};

/// The most candidates that are read for each row that is wanted.
const EFFORT: u64 = 16;
/// So many candidates are always read, so that a rare pair is found among those of a common one.
const LEAST_EFFORT: u64 = 4096;

/// The first and the second partners of some interactions.
#[derive(Default)]
pub(super) struct Partners([RoaringBitmap; 2]);

impl Partners {
    pub(super) fn add(&mut self, sides: &[Side; 2]) {
        for (partners, side) in self.0.iter_mut().zip(sides) {
            partners.insert(side.partner.0);
        }
    }

    /// At least the clusters or the reads of those interactions.
    pub(super) fn candidates(&self, snapshot: &Snapshot, kind: RowKind) -> Result<RoaringBitmap> {
        let [first, second] = self
            .0
            .each_ref()
            .map(|side| snapshot.posting(kind, side.iter().map(PartnerId).map(Term::Partner)));
        Ok(first?.unwrap_or_default() & second?.unwrap_or_default())
    }
}

/// The samples of one role among those that are shown.
pub(super) struct Role {
    /// Their places in a list of counts.
    pub(super) columns: Range<usize>,
    /// The rows of their split reads.
    pub(super) reads: RoaringBitmap,
}

/// The treatments, and the controls.
pub(super) fn roles(source: Source<'_>) -> [Role; 2] {
    let header = &source.snapshot.header;
    let treatments = source
        .samples
        .partition_point(|&sample| !header.sample(sample).control);
    [0..treatments, treatments..source.samples.len()].map(|columns| {
        let mut reads = RoaringBitmap::new();
        for &sample in &source.samples[columns.clone()] {
            reads.insert_range(header.reads_of(sample));
        }
        Role { columns, reads }
    })
}

/// Evenly spaced `candidates`, so many that about `wanted` of the `sought` rows among them are hit.
pub(super) fn spread(candidates: RoaringBitmap, sought: u64, wanted: u64) -> RoaringBitmap {
    let all = candidates.len();
    let picks = (all * wanted)
        .div_ceil(sought.max(1))
        .min((wanted * EFFORT).max(LEAST_EFFORT));
    if picks >= all {
        return candidates;
    }
    let mut rows = candidates.iter();
    let mut passed = 0;
    let pick = |number: u64| {
        let rank = (2 * number + 1) * all / (2 * picks);
        rows.nth((rank - std::mem::replace(&mut passed, rank + 1)) as usize)
    };
    (0..picks).filter_map(pick).collect()
}

/// Each one's share of `budget`, from 1 to `most`. It goes by the root of its reads, so that the
/// largest get most and still leave some for the others.
pub(super) fn shares(reads: &[u64], budget: u64, most: u64) -> Vec<u64> {
    let roots = reads.iter().map(|&reads| (reads as f64).sqrt());
    let unit = budget as f64 / roots.clone().sum::<f64>().max(1.0);
    roots
        .map(|root| ((root * unit) as u64).clamp(1, most))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn picked(candidates: impl Iterator<Item = u32>, sought: u64, wanted: u64) -> Vec<u32> {
        spread(candidates.collect(), sought, wanted)
            .into_iter()
            .collect()
    }

    #[test]
    fn picks_are_the_middles_of_equal_parts() {
        assert_eq!(
            picked((0..100).map(|row| row * 10), 100, 5),
            [100, 300, 500, 700, 900]
        );
        assert_eq!(picked(0..4, 4, 5), [0, 1, 2, 3]);
        assert_eq!(picked(0..100, 50, 2), [12, 37, 62, 87]);
        assert_eq!(picked(0..1_000_000, 3, 3).len() as u64, LEAST_EFFORT);
    }

    #[test]
    fn shares_go_by_the_root_and_leave_nobody_out() {
        assert_eq!(shares(&[3600, 900, 100, 0], 1000, 500), [500, 300, 100, 1]);
    }
}
