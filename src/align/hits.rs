//! The gapped alignments of a read that are worth chaining, each with its score at every position.

use std::cmp::Reverse;
use std::ops::Range;

use super::extend::{Block, Extender, MIN_OVERHANG, Segment};
use super::read::Stretch;
use super::score::{INSERT, MATCH, MISMATCH, NEAR_LIGATION};
use crate::model::Locus;

/// The most segments of one stretch of the read that are grown, which bounds the work in repeats.
const MAX_RIVALS: usize = 10;
/// The most hits of one read, which bounds the chain's quadratic work.
const MAX_HITS: usize = 400;

pub(super) struct Hit {
    blocks: Range<usize>,
    /// Where its scores start in [`Hits::scores`].
    profile: usize,
    pub(super) read: Stretch,
    pub(super) score: i32,
    pub(super) locus: Locus,
}

#[derive(Default)]
pub(super) struct Hits {
    pub(super) list: Vec<Hit>,
    blocks: Vec<Block>,
    /// For each hit, the score up to each of its positions and up to its end.
    scores: Vec<i32>,
    /// The stretch of each segment that was grown in the current call of `add`.
    grown: Vec<Stretch>,
}

impl Hits {
    pub(super) fn clear(&mut self) {
        self.list.clear();
        self.blocks.clear();
        self.scores.clear();
    }

    pub(super) fn blocks(&self, hit: &Hit) -> &[Block] {
        &self.blocks[hit.blocks.clone()]
    }

    /// What is left of the hit's blocks within `kept`, without a stub at either end.
    pub(super) fn blocks_within(&self, hit: &Hit, kept: Stretch) -> impl Iterator<Item = Block> {
        let is_stub = move |read: Stretch| {
            read.len() < MIN_OVERHANG && (read.start == kept.start || read.end == kept.end)
        };
        let cut = move |block: &Block| Block {
            read: block.read.within(kept),
            ..*block
        };
        self.blocks(hit)
            .iter()
            .map(cut)
            .filter(move |block| block.read.len() > 0 && !is_stub(block.read))
    }

    /// The hit's score from its start up to read position `at`.
    #[inline]
    pub(super) fn score_to(&self, hit: &Hit, at: i32) -> i32 {
        self.scores[hit.profile + (at - hit.read.start) as usize]
    }

    /// Grows the segments that could be part of the best chain.
    ///
    /// `anywhere` is the cost of a far ligation: a segment that lies within a better one can only win by what a
    /// closer place saves.
    pub(super) fn add(
        &mut self,
        extender: &Extender,
        segments: &mut [Segment],
        informative: &[bool],
        anywhere: i32,
    ) {
        segments.sort_unstable_by_key(|&Segment { block, score }| {
            (
                Reverse(score),
                extender
                    .text
                    .forward_start(block.text_start(), block.text_end()),
                block.read.start,
            )
        });
        let is_paired = extender.read.forward.mates().count() > 1;
        let saving = anywhere - if is_paired { INSERT } else { NEAR_LIGATION } + MATCH - MISMATCH;
        self.grown.clear();
        for &Segment { block, score } in &*segments {
            let covers = |outer: Stretch| outer.within(block.read).len() + 2 >= block.read.len();
            let is_beaten = |hit: &Hit| {
                covers(hit.read) && hit.score > score + saving && !could_grow(block, hit)
            };
            if self
                .grown
                .iter()
                .filter(|&&read| covers(read))
                .take(MAX_RIVALS)
                .count()
                < MAX_RIVALS
                && !self.list.iter().any(is_beaten)
            {
                self.grown.push(block.read);
                self.grow(extender, block, informative);
            }
        }
    }

    /// Puts the hits in read order, and those of one stretch in the order of their places.
    pub(super) fn sort(&mut self) {
        self.list
            .sort_unstable_by_key(|hit| (hit.read.start, hit.read.end, hit.locus, hit.profile));
    }

    /// Adds the hit around `seed`, unless it is known already or too weak for any chain.
    pub(super) fn grow(&mut self, extender: &Extender, seed: Block, informative: &[bool]) {
        let is_known =
            |own: &Block| own.diagonal == seed.diagonal && own.read.within(seed.read).len() > 0;
        if self.list.len() == MAX_HITS || self.blocks.iter().any(is_known) {
            return;
        }
        let (first, profile) = (self.blocks.len(), self.scores.len());
        extender.grow(seed, &mut self.blocks);
        let blocks = &self.blocks[first..];
        let (head, tail) = (blocks[0], blocks[blocks.len() - 1]);

        let mut score = 0;
        self.scores.push(score);
        for (number, &block) in blocks.iter().enumerate() {
            if let Some(previous) = number.checked_sub(1).map(|previous| blocks[previous]) {
                score -= previous.cost_to(block);
                self.scores
                    .extend((previous.read.end..block.read.start).map(|_| score));
            }
            for (part, mask) in extender.masks(block) {
                let informative = &informative[part.start as usize..part.end as usize];
                self.scores.extend(
                    informative
                        .iter()
                        .enumerate()
                        .map(|(offset, &informative)| {
                            score += if mask >> offset & 1 == 1 {
                                MISMATCH
                            } else {
                                MATCH * i32::from(informative)
                            };
                            score
                        }),
                );
            }
        }
        if score < NEAR_LIGATION - MATCH {
            self.blocks.truncate(first);
            self.scores.truncate(profile);
            return;
        }
        self.list.push(Hit {
            blocks: first..self.blocks.len(),
            profile,
            read: Stretch::new(head.read.start, tail.read.end),
            score,
            locus: extender.text.locus(head.text_start(), tail.text_end()),
        });
    }
}

/// Whether `block` is long enough to be no chance hit, while `hit` is imperfect: across a gap it may do better.
fn could_grow(block: Block, hit: &Hit) -> bool {
    block.read.len() >= 20 && hit.score < MATCH * hit.read.len()
}
