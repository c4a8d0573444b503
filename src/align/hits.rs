//! The gapped alignments of a read that are worth chaining, each with its score at every position.

use std::cmp::Reverse;
use std::ops::Range;

use smallvec::SmallVec;

use super::evidence::Evidence;
use super::extend::{Block, Extender, Segment};
use super::gaps::{BlockList, MIN_OVERHANG};
use super::guides::{Guides, MAX_EXTENSION};
use super::read::{Stretch, Strip};
use super::score::{CHEAPEST_LIGATION, CLIP, DROP, INSERT, MATCH, MISMATCH, NEAR_LIGATION};
use super::setting::Setting;
use crate::model::Locus;

/// The most segments of one stretch of the read that are grown, which bounds the work in repeats.
const MAX_RIVALS: usize = 10;
/// So many segments are sorted and grown at a time.
const BEST_FEW: usize = 24;
/// The most hits of one read, which bounds the chain's quadratic work.
const MAX_HITS: usize = 400;

/// What a hit lies on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    /// The genome, outside the annotated exons.
    Elsewhere,
    Exon,
    /// A guide, with whether the hit's start and end are the guide's own.
    Guide([bool; 2]),
}

pub(super) struct Hit {
    /// On the guides' text if it is a guide, else on the genome's.
    blocks: Range<usize>,
    /// Where its scores start in [`Hits::scores`].
    profile: usize,
    pub(super) read: Stretch,
    pub(super) score: i32,
    /// What it falls short of a perfect match by.
    pub(super) lost: i32,
    pub(super) locus: Locus,
    pub(super) source: Source,
    /// The cost of its place where no other hit is close by.
    pub(super) cost: i32,
    /// The cost of leaving the rest of the mate to itself: before the hit, and after it.
    pub(super) end_costs: [i32; 2],
}

impl Hit {
    pub(super) fn is_guide(&self) -> bool {
        matches!(self.source, Source::Guide(_))
    }
}

pub(super) struct Hits<'a> {
    setting: Setting<'a>,
    pub(super) list: Vec<Hit>,
    blocks: BlockList,
    /// For each hit, the score up to each of its positions and up to its end.
    scores: Vec<i32>,
    /// The stretch of each segment that was grown in the current call of `add`.
    grown: Vec<Stretch>,
}

impl<'a> Hits<'a> {
    pub(super) fn new(setting: Setting<'a>) -> Self {
        Self {
            setting,
            list: Vec::new(),
            blocks: BlockList::new(),
            scores: Vec::new(),
            grown: Vec::new(),
        }
    }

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

    /// The score of a stretch that lies within the hit.
    pub(super) fn score_of(&self, hit: &Hit, stretch: Stretch) -> i32 {
        self.score_to(hit, stretch.end) - self.score_to(hit, stretch.start)
    }

    /// Grows the segments that could be part of the best chain.
    pub(super) fn add(
        &mut self,
        extender: &Extender,
        segments: &mut [Segment],
        evidence: &Evidence,
    ) {
        let text = extender.text;
        let rank = |&Segment { block, score }: &Segment| {
            let place = text.forward_start(block.text_start(), block.text_end());
            (Reverse(score), place, block.read.start)
        };
        // A segment that lies within a better one can only win by what a closer place saves.
        let is_paired = extender.read.forward.mates().count() > 1;
        let closest = if is_paired { INSERT } else { NEAR_LIGATION };
        let saving = self.setting.anywhere - closest + MATCH - MISMATCH;
        self.grown.clear();
        if segments.len() > BEST_FEW {
            self.grow_exonic(extender, segments, saving, evidence);
        }
        let mut open = segments;
        // In a repeat, the best few leave no room for most others, which then need no sorting.
        while !open.is_empty() {
            if open.len() > BEST_FEW {
                open.select_nth_unstable_by_key(BEST_FEW, rank);
            }
            let (best, rest) = open.split_at_mut(open.len().min(BEST_FEW));
            best.sort_unstable_by_key(rank);
            for &segment in &*best {
                if self.could_win(segment, saving, evidence) {
                    self.grown.push(segment.block.read);
                    self.grow(extender, segment.block, evidence);
                }
            }
            let mut kept = 0;
            for at in 0..rest.len() {
                if self.could_win(rest[at], saving, evidence) {
                    rest.swap(kept, at);
                    kept += 1;
                }
            }
            open = &mut rest[..kept];
        }
    }

    /// Of many copies that fit alike, the few in exons are the likeliest, and may be spliced.
    fn grow_exonic(
        &mut self,
        extender: &Extender,
        segments: &[Segment],
        saving: i32,
        evidence: &Evidence,
    ) {
        let Setting { exons, text, .. } = self.setting;
        if exons.discount == 0 {
            return;
        }
        let is_exonic = |segment: &&Segment| {
            segment.score > self.setting.anywhere - exons.discount
                && exons.hold(text, segment.block)
        };
        let mut exonic: SmallVec<[Segment; BEST_FEW]> =
            segments.iter().filter(is_exonic).copied().collect();
        exonic.sort_by_key(|segment| Reverse(segment.score));
        for segment in exonic {
            if self.could_win(segment, saving, evidence) {
                self.grown.push(segment.block.read);
                self.grow(extender, segment.block, evidence);
            }
        }
        self.grown.clear();
    }

    /// `saving` is the most that its place could cost less than that of another hit.
    fn could_win(&self, segment: Segment, saving: i32, evidence: &Evidence) -> bool {
        let block = segment.block;
        let covers = |outer: Stretch| outer.within(block.read).len() + 2 >= block.read.len();
        let rivals = self.grown.iter().filter(|&&read| covers(read));
        if rivals.take(MAX_RIVALS).count() == MAX_RIVALS {
            return false;
        }
        let lost_to_mismatches = MATCH * block.read.len() - segment.score;
        let worth = evidence.perfect_score(block.read) - lost_to_mismatches;
        let beats =
            |hit: &Hit| covers(hit.read) && hit.score > worth + saving && !could_grow(block, hit);
        !self.list.iter().any(beats)
    }

    /// Puts the hits in read order, and those of one stretch in the order of their places.
    pub(super) fn sort(&mut self) {
        self.list
            .sort_unstable_by_key(|hit| (hit.read.start, hit.read.end, hit.locus, hit.profile));
    }

    /// Adds the genome's hit around `seed`, unless it is known already or too weak for any chain.
    pub(super) fn grow(&mut self, extender: &Extender, seed: Block, evidence: &Evidence) {
        if self.list.len() >= MAX_HITS || self.is_known(seed, false) {
            return;
        }
        let first = self.blocks.len();
        extender.grow(seed, &mut self.blocks);
        let blocks = &self.blocks[first..];
        let (start, end) = text_extent(blocks);
        let exons = self.setting.exons;
        let is_exonic = blocks.iter().all(|&block| exons.hold(extender.text, block));
        let (source, discount) = if is_exonic {
            (Source::Exon, exons.discount)
        } else {
            (Source::Elsewhere, 0)
        };
        let locus = extender.text.locus(start, end);
        let cost = self.setting.anywhere - discount;
        self.keep(extender, evidence, first, (locus, source, cost));
    }

    /// The same for a guide. `extender` is on the guides' text.
    pub(super) fn grow_guide(
        &mut self,
        guides: &Guides,
        extender: &Extender,
        seed: Block,
        evidence: &Evidence,
    ) {
        if self.list.len() >= 2 * MAX_HITS || self.is_known(seed, true) {
            return;
        }
        let first = self.blocks.len();
        extender.grow(seed, &mut self.blocks);
        let (start, end) = text_extent(&self.blocks[first..]);
        if let Some(part) = guides.part(start, end)
            && let Some(locus) = part.places().next()
            && end - start >= i64::from(self.setting.min_len)
        {
            let source = Source::Guide(part.reaches_ends());
            self.keep(
                extender,
                evidence,
                first,
                (locus, source, guides.cost(part)),
            );
        } else {
            self.blocks.truncate(first);
        }
    }

    fn is_known(&self, seed: Block, is_guide: bool) -> bool {
        let holds_seed =
            |own: &Block| own.diagonal == seed.diagonal && own.read.within(seed.read).len() > 0;
        let is_hit =
            |hit: &Hit| hit.is_guide() == is_guide && self.blocks(hit).iter().any(holds_seed);
        self.list.iter().any(is_hit)
    }

    /// Makes a hit of the blocks from `first` on, if they score enough.
    fn keep(
        &mut self,
        extender: &Extender,
        evidence: &Evidence,
        first: usize,
        (locus, source, cost): (Locus, Source, i32),
    ) {
        let profile = self.scores.len();
        let blocks = &self.blocks[first..];
        let score = score_positions(extender, evidence, blocks, &mut self.scores);
        if score < CHEAPEST_LIGATION {
            self.blocks.truncate(first);
            self.scores.truncate(profile);
            return;
        }
        let head = blocks[0];
        let tail = blocks[blocks.len() - 1];
        let mate = extender.read.forward.mate_at(head.read.start);
        let before = (mate.start..head.read.start).rev();
        let after = tail.read.end..mate.end;
        let read = Stretch::new(head.read.start, tail.read.end);
        self.list.push(Hit {
            blocks: first..self.blocks.len(),
            profile,
            read,
            score,
            lost: evidence.perfect_score(read) - score,
            locus,
            source,
            cost,
            end_costs: [
                end_cost(extender, evidence, head.diagonal, before),
                end_cost(extender, evidence, tail.diagonal, after),
            ],
        });
    }

    /// Drops the genome's hits that are just a guide's gene, so that a guide is one partner.
    pub(super) fn yield_to_guides(&mut self, strip: &Strip) {
        let mut number = 0;
        while let Some(hit) = self.list.get(number) {
            let is_replaced = |guide: &Hit| self.is_gene_of(hit, guide, strip);
            if !hit.is_guide() && self.list.iter().any(is_replaced) {
                self.list.swap_remove(number);
            } else {
                number += 1;
            }
        }
    }

    /// Whether `hit` is no more than `guide` with a few nucleotides of its precursor.
    fn is_gene_of(&self, hit: &Hit, guide: &Hit, strip: &Strip) -> bool {
        let Source::Guide(own_ends) = guide.source else {
            return false;
        };
        let [before, after] = own_ends.map(|is_own| MAX_EXTENSION * i32::from(is_own));
        let extended = Stretch::new(guide.read.start - before, guide.read.end + after);
        let shared = hit.read.within(guide.read);
        // Between the mates, the RNA may go on far beyond the guide.
        let mate = strip.mate_at(hit.read.start);
        let may_go_on = (mate.start > 0 && hit.read.start == mate.start)
            || (mate.end < strip.len && hit.read.end == mate.end);
        extended.contains(hit.read)
            && shared.len() > 0
            && !may_go_on
            && self.score_of(guide, shared) >= self.score_of(hit, shared)
    }
}

/// Where a row of blocks starts and ends on the text.
pub(super) fn text_extent(blocks: &[Block]) -> (i64, i64) {
    (blocks[0].text_start(), blocks[blocks.len() - 1].text_end())
}

/// Appends the score of `blocks` up to each of their positions and up to their end, and gives the
/// last.
fn score_positions(
    extender: &Extender,
    evidence: &Evidence,
    blocks: &[Block],
    scores: &mut Vec<i32>,
) -> i32 {
    let mut score = 0;
    scores.push(score);
    let mut previous: Option<Block> = None;
    for &block in blocks {
        if let Some(previous) = previous {
            score -= previous.cost_to(block);
            scores.extend((previous.read.end..block.read.start).map(|_| score));
        }
        for (part, mask) in extender.masks(block) {
            let weights = evidence.weights[part.range()].iter().enumerate();
            scores.extend(weights.map(|(offset, weight)| {
                score += match mask >> offset & 1 {
                    0 => weight.matched,
                    _ => weight.mismatched,
                };
                score
            }));
        }
        previous = Some(block);
    }
    score
}

/// The cost of a hit's stopping short of the positions `beyond` it, the nearest first.
///
/// The search stops at a stretch of misread bases. Where their qualities are poor, the hit's own
/// diagonal explains them well, and the cost is negative: another place must do better than that.
fn end_cost(
    extender: &Extender,
    evidence: &Evidence,
    diagonal: i64,
    mut beyond: impl Iterator<Item = i32>,
) -> i32 {
    if !evidence.has_poor_bases {
        return beyond.next().map_or(0, |_| CLIP);
    }
    let mut score = 0;
    let mut best = 0;
    for at in beyond {
        let weight = evidence.weights[at as usize];
        score += if extender.differs(diagonal, at) {
            weight.mismatched
        } else {
            weight.matched
        };
        best = best.max(score);
        if score < best - DROP {
            break;
        }
    }
    (CLIP - best).min(-score)
}

/// Whether `block` is long enough to be no chance hit, while `hit` is imperfect: across a gap it
/// may do better.
fn could_grow(block: Block, hit: &Hit) -> bool {
    block.read.len() >= 20 && hit.lost > 0
}
