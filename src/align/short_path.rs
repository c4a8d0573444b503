//! The short path: one seed places a fragment whose mates match nearly whole.

use smallvec::SmallVec;

use super::aligner::Alignment;
use super::continuity::Spacing;
use super::extend::{Block, Extender, Segment};
use super::guides::MAX_EXTENSION;
use super::pieces;
use super::read::Stretch;
use super::score::{MATCH, MISMATCH, SLACK};
use super::search::{FREQUENT, SURE};
use super::seeds::Key;
use super::setting::Setting;
use crate::model::Locus;

/// The equally good places of a mate.
type Places = SmallVec<[Block; 2]>;

/// The distance between the seeds that are tried where a mate's first one leads nowhere.
const STEP: usize = 12;
/// The most of those.
const MAX_SEEDS: usize = 8;

/// What the seeds of a mate have led to so far.
struct Found {
    /// The best places of the whole mate, and what another must reach.
    places: Places,
    score: i32,
    /// The one best of the long segments, however much of the mate it leaves out.
    part: Option<Block>,
    part_score: i32,
}

impl Setting<'_> {
    /// Whether the read is so short that it may be a guide and nothing else.
    pub(super) fn may_be_one_guide(&self, extender: &Extender) -> bool {
        let len = extender.read.forward.len;
        self.guides
            .is_some_and(|guides| len <= guides.longest + 2 * MAX_EXTENSION)
    }

    /// The place of a fragment whose mates each match nearly whole, at an ordinary distance.
    pub(super) fn whole(&self, extender: &Extender) -> Option<Alignment> {
        if self.may_be_one_guide(extender) {
            return None;
        }
        let mut mates = extender.read.forward.mates();
        let Found {
            places: mut firsts,
            part,
            ..
        } = self.whole_mate(extender, mates.next()?);
        let second = mates.next();
        if firsts.is_empty() {
            return self.across_gaps(extender, part.filter(|_| second.is_none())?);
        }
        let mut seconds = Places::new();
        if let Some(second) = second {
            seconds = self.whole_mate(extender, second).places;
            let spacing = Spacing::Mates {
                aligned: i64::from(extender.read.forward.len),
                between: 0,
            };
            firsts.retain(|&mut first| {
                let first = self.locus(first);
                let link = |&second| self.continuity.link(first, self.locus(second), spacing);
                seconds.iter().any(|second| link(second).is_some())
            });
        }
        if firsts
            .iter()
            .chain(&seconds)
            .any(|&block| self.is_retrocopy(block))
        {
            return None;
        }
        // Only a read in a repeat pays for the look at the exons.
        let is_elsewhere = |block| firsts.len() > 1 && !self.exons.hold(self.text, block);
        let ranked = firsts.iter().map(|&at| (is_elsewhere(at), self.locus(at)));
        let (_, locus) = ranked.min()?;
        Some(if firsts.len() > 1 {
            Alignment::Repeated(locus)
        } else {
            Alignment::Whole(locus)
        })
    }

    /// The place of a single read that matches nearly whole around `seed`, across introns or an
    /// indel.
    fn across_gaps(&self, extender: &Extender, seed: Block) -> Option<Alignment> {
        let mut blocks = SmallVec::new();
        extender.grow(seed, &mut blocks);
        let (matches, edits) = pieces::matches_and_edits(extender, &blocks);
        let mut score = 0;
        for &block in &blocks {
            score += MATCH * block.read.len() - (MATCH - MISMATCH) * extender.mismatches(block);
        }
        for [block, next] in blocks.array_windows() {
            score -= block.cost_to(*next);
        }
        let is_whole = score >= self.least_score(extender.read.forward.len)
            && self.options.accepts(matches, edits)
            && !blocks.iter().any(|&block| self.is_retrocopy(block));
        if !is_whole {
            return None;
        }
        let (start, end) = pieces::exons(&blocks).min_by_key(|(start, end)| start - end)?;
        Some(Alignment::Whole(self.text.locus(start, end)))
    }

    /// What so many nucleotides score if they match nearly whole, and not by chance.
    fn least_score(&self, len: i32) -> i32 {
        (MATCH * len - SLACK).max(self.anywhere)
    }

    /// Only the full search finds the spliced gene that a pseudogene is a copy of.
    fn is_retrocopy(&self, block: Block) -> bool {
        (self.junctions).is_some_and(|junctions| junctions.is_copied_in(self.text, block))
    }

    fn locus(&self, block: Block) -> Locus {
        self.text.locus(block.text_start(), block.text_end())
    }

    /// Tries the seed at the start of `mate`, and then a few others until a rare one leads
    /// somewhere.
    #[inline]
    fn whole_mate(&self, extender: &Extender, mate: Stretch) -> Found {
        let mut found = Found {
            places: Places::new(),
            score: self.least_score(mate.len()),
            part: None,
            part_score: MATCH * (self.table.shape.k as i32 + SURE),
        };
        let last = mate.end - self.table.shape.span();
        if last < mate.start || self.follow_rare(extender, mate.start, &mut found) {
            return found;
        }
        let others = (mate.start + 1..=last).rev().step_by(STEP).take(MAX_SEEDS);
        for (_, key) in others.clone().flat_map(|first| self.keys(extender, first)) {
            self.table.prefetch(key);
        }
        for (_, key) in others.clone().flat_map(|first| self.keys(extender, first)) {
            // This fetches the entries.
            self.table.bucket(key);
        }
        if others
            .clone()
            .any(|first| self.follow_rare(extender, first, &mut found))
        {
            return found;
        }
        let copies = |first| {
            self.keys(extender, first)
                .map(|(_, key)| self.table.bucket(key).len())
        };
        let rarest = others
            .chain([mate.start])
            .min_by_key(|&first| copies(first).sum::<usize>());
        self.sample_frequent(extender, mate, rarest.unwrap_or(mate.start), &mut found);
        found
    }

    /// The seeds from `first` on, under one of which each copy is listed.
    #[inline]
    fn keys(&self, extender: &Extender, first: i32) -> impl Iterator<Item = (i32, Key)> {
        let shape = self.table.shape;
        let key = move |at| Some((at, shape.key(extender.read.forward.window(at))?));
        (first..first + shape.stride as i32).filter_map(key)
    }

    /// Follows the seed at `first` if it is rare. Says whether it leads to anything long.
    #[inline]
    fn follow_rare(&self, extender: &Extender, first: i32, found: &mut Found) -> bool {
        let mut is_long = false;
        let mut is_complete = true;
        for (at, key) in self.keys(extender, first) {
            let bucket = self.table.bucket(key);
            if bucket.len() > FREQUENT {
                is_complete = false;
                continue;
            }
            for position in self.table.positions(key, bucket) {
                let segment = extender.segment(position - i64::from(at), at);
                if segment.score >= found.part_score && found.part != Some(segment.block) {
                    // Of two that are as good, the full search knows which is meant.
                    found.part = (segment.score > found.part_score).then_some(segment.block);
                    found.part_score = segment.score;
                    is_long = true;
                }
                self.offer(segment, found);
            }
        }
        !found.places.is_empty() || (is_long && is_complete)
    }

    /// Among a frequent seed's first places, only a perfect one is sure to be the best.
    fn sample_frequent(&self, extender: &Extender, mate: Stretch, first: i32, found: &mut Found) {
        for (at, key) in self.keys(extender, first) {
            let positions = || {
                self.table
                    .positions(key, self.table.bucket(key))
                    .take(FREQUENT)
            };
            self.text
                .prefetch_all(positions().map(|position| position - i64::from(at - mate.start)));
            for position in positions() {
                let block = Block {
                    read: mate,
                    diagonal: position - i64::from(at),
                };
                if extender.masks(block).all(|(_, mask)| mask == 0) {
                    self.offer(
                        Segment {
                            block,
                            score: MATCH * mate.len(),
                        },
                        found,
                    );
                }
            }
        }
    }

    /// Keeps `segment` among the places if it reaches their score or raises it.
    #[inline]
    fn offer(&self, Segment { block, score }: Segment, found: &mut Found) {
        let mismatches = (MATCH * block.read.len() - score) / (MATCH - MISMATCH);
        if score < found.score
            || !self
                .options
                .accepts(block.read.len() - mismatches, mismatches)
        {
            return;
        }
        if score > found.score {
            found.score = score;
            found.places.clear();
        }
        found.places.push(block);
    }
}
