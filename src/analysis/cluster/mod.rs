//! Groups split reads whose two arms lie at the same two places.
//!
//! A read is a rectangle in the plane of (first arm, second arm), or several where an arm crosses
//! an intron. A pair is unordered. Where a read's own arms overlap, as in a homodimer, a shift of
//! one nucleotide can swap their order on the reference, so arms are also compared crosswise.

mod connected;
mod controls;
mod overlap;
#[cfg(test)]
mod tests;
mod tree;

use crate::model::Locus;
use connected::Sweep;
pub(super) use controls::Footprints;

/// When two reads belong together. Arms are only ever compared on one sequence and strand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rule {
    /// Connected components, where two reads link if, on both arms, their nearest nucleotides are
    /// at most `distance` apart. With 0 the arms must share a nucleotide, with 1 they may abut, and
    /// with `d` there may be `d - 1` nucleotides between them.
    Connected { distance: u32 },
    /// Groups around seed reads: on both arms, a member shares with its seed at least `fraction` of
    /// the longer of the two, and at least one nucleotide.
    Overlap { fraction: f64 },
}

/// Finds where a stream of reads can be cut: no link crosses a point that no first arm reaches
/// over.
///
/// Two reads that match crosswise have first arms that meet as well (strand aside).
pub(super) struct Blocks {
    distance: u32,
    /// The sequence of the current block, and how far it reaches.
    reach: Option<(u32, u32)>,
}

impl Blocks {
    pub(super) fn new(rule: Rule) -> Self {
        let distance = match rule {
            Rule::Connected { distance } => distance,
            Rule::Overlap { .. } => 0,
        };
        Self {
            distance,
            reach: None,
        }
    }

    pub(super) fn would_start_anew(&self, first_arm: Locus) -> bool {
        self.reach.is_none_or(|(reference, end)| {
            reference != first_arm.reference || end <= first_arm.span.start
        })
    }

    /// Takes the next first arm, in ascending order. True if it starts a block.
    pub(super) fn add(&mut self, first_arm: Locus) -> bool {
        let starts = self.would_start_anew(first_arm);
        let end = first_arm.span.end.saturating_add(self.distance);
        let earlier = self.reach.filter(|_| !starts).map_or(0, |reach| reach.1);
        self.reach = Some((first_arm.reference, end.max(earlier)));
        starts
    }
}

/// Takes reads in ascending order of their arms, and numbers them from 0 as its members.
pub(super) enum Grouper {
    Connected(Sweep),
    /// Compact groups are made from the most crowded places down, so all pairs must be at hand.
    Overlap {
        fraction: f64,
        pairs: Vec<[Locus; 2]>,
    },
}

impl Grouper {
    pub(super) fn new(rule: Rule) -> Self {
        match rule {
            Rule::Connected { distance } => Self::Connected(Sweep::new(distance)),
            Rule::Overlap { fraction } => Self::Overlap {
                fraction,
                pairs: Vec::new(),
            },
        }
    }

    /// Adds a read as its rectangles. Compact groups go by the largest alone.
    pub(super) fn add(&mut self, rectangles: &[[Locus; 2]]) {
        let ordered = rectangles.iter().map(|&[a, b]| [a.min(b), a.max(b)]);
        match self {
            Self::Connected(sweep) => sweep.add(ordered),
            Self::Overlap { pairs, .. } => {
                pairs.extend(ordered.max_by_key(|&[a, b]| (a.span.len() + b.span.len(), a, b)));
            }
        }
    }

    /// Each member's leader: the first member of its cluster.
    pub(super) fn leaders(self) -> Vec<u32> {
        match self {
            Self::Connected(sweep) => sweep.leaders(),
            Self::Overlap { fraction, pairs } => overlap::leaders(&pairs, fraction),
        }
    }
}
