//! Puts the controls' reads into the clusters that the treatments have made, without changing
//! those.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::Rule;
use crate::analysis::counts::Cover;
use crate::analysis::observation::Observation;
use crate::model::{Locus, Span, Strand};

/// Clusters are looked up by squares of this many nucleotides.
const SQUARE: u32 = 256;
/// A control's read is looked for no further from a cluster than this.
const LONGEST_DISTANCE: u32 = 2048;

type Square = [(u32, Strand, u32); 2];

fn squares(arms: [Locus; 2]) -> impl Iterator<Item = Square> {
    let along = |arm: Locus| {
        let numbers = arm.span.start / SQUARE..=(arm.span.end - 1) / SQUARE;
        numbers.map(move |number| (arm.reference, arm.strand, number))
    };
    along(arms[0]).flat_map(move |first| along(arms[1]).map(move |second| [first, second]))
}

/// What each cluster covers on its two sides, by its leader.
#[derive(Default)]
pub(in crate::analysis) struct Footprints(BTreeMap<u32, [Cover; 2]>);

impl Footprints {
    pub(in crate::analysis) fn add(&mut self, leader: u32, seen: &Observation) {
        for (arm, cover) in self.0.entry(leader).or_default().iter_mut().enumerate() {
            cover.add(seen.blocks(arm));
        }
    }

    pub(in crate::analysis) fn into_map(self, rule: Rule) -> ClusterMap {
        let mut map = ClusterMap {
            rule,
            clusters: Vec::with_capacity(self.0.len()),
            squares: Vec::new(),
        };
        for (number, (leader, covers)) in (0..).zip(self.0) {
            let sides = covers.map(Cover::finish);
            for &first in &sides[0] {
                for &second in &sides[1] {
                    map.squares
                        .extend(squares([first, second]).map(|square| (square, number)));
                }
            }
            map.clusters.push((leader, sides));
        }
        map.squares.sort_unstable();
        map.squares.dedup();
        map
    }
}

pub(in crate::analysis) struct ClusterMap {
    rule: Rule,
    clusters: Vec<(u32, [SmallVec<[Locus; 2]>; 2])>,
    /// Each square with the position in `clusters` of one that reaches into it. Sorted.
    squares: Vec<(Square, u32)>,
}

impl ClusterMap {
    /// The leader of the cluster that `seen` overlaps most, on the arm that overlaps less.
    pub(in crate::analysis) fn best_for(&self, seen: &Observation) -> Option<u32> {
        let (distance, fraction) = match self.rule {
            Rule::Connected { distance } => (distance.min(LONGEST_DISTANCE), 0.0),
            Rule::Overlap { fraction } => (0, fraction),
        };
        let widen = |arm: Locus| Locus {
            span: Span::new(
                arm.span.start.saturating_sub(distance),
                arm.span.end.saturating_add(distance),
            ),
            ..arm
        };
        let mut best = None;
        for [first, second] in seen.block_pairs().into_iter().map(|pair| pair.map(widen)) {
            for arms in [[first, second], [second, first]] {
                for (leader, sides) in squares(arms).flat_map(|square| self.in_square(square)) {
                    let shared = [0, 1].map(|side| shared_with(arms[side], &sides[side]));
                    let is_enough = |side: usize| {
                        shared[side] > 0
                            && f64::from(shared[side])
                                >= fraction * f64::from(arms[side].span.len())
                    };
                    if is_enough(0) && is_enough(1) {
                        best = best.max(Some((shared[0].min(shared[1]), Reverse(*leader))));
                    }
                }
            }
        }
        best.map(|(_, Reverse(leader))| leader)
    }

    fn in_square(&self, square: Square) -> impl Iterator<Item = &(u32, [SmallVec<[Locus; 2]>; 2])> {
        let first = self.squares.partition_point(|entry| entry.0 < square);
        let listed = self.squares[first..]
            .iter()
            .take_while(move |entry| entry.0 == square);
        listed.map(|entry| &self.clusters[entry.1 as usize])
    }
}

fn shared_with(arm: Locus, stretches: &[Locus]) -> u32 {
    let on_its_strand = stretches
        .iter()
        .filter(|stretch| (stretch.reference, stretch.strand) == (arm.reference, arm.strand));
    on_its_strand
        .map(|stretch| stretch.span.overlap(arm.span))
        .sum()
}
