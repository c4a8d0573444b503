//! The short path: one seed places a fragment whose mates match nearly whole.

use smallvec::SmallVec;

use super::aligner::Alignment;
use super::continuity::Spacing;
use super::extend::{Block, Extender, Segment};
use super::guides::MAX_EXTENSION;
use super::read::Stretch;
use super::score::{MATCH, MISMATCH, SLACK};
use super::search::FREQUENT;
use super::setting::Setting;
use crate::model::Locus;

/// The equally good places of a mate.
type Places = SmallVec<[Block; FREQUENT]>;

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
        let mut firsts = Places::new();
        self.whole_mate(extender, mates.next()?, &mut firsts)?;
        if let Some(second) = mates.next() {
            let mut seconds = Places::new();
            self.whole_mate(extender, second, &mut seconds)?;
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

    fn locus(&self, block: Block) -> Locus {
        self.text.locus(block.text_start(), block.text_end())
    }

    /// Fills `places` for a mate that matches nearly whole, from a seed at its start, end or
    /// middle.
    fn whole_mate(&self, extender: &Extender, mate: Stretch, places: &mut Places) -> Option<()> {
        let stride = self.table.shape.stride as i32;
        let last = mate.len() - self.table.shape.span();
        if last < 0 {
            return None;
        }
        let mut best = (MATCH * mate.len() - SLACK).max(self.anywhere);
        for offset in [0, last, last / 2] {
            let first = mate.start + offset;
            for at in first..first + stride {
                self.follow_seed(extender, mate, at, &mut best, places);
            }
            if !places.is_empty() {
                // Only the full search finds the spliced gene that a pseudogene is a copy of.
                let is_copy = |&block: &Block| {
                    self.junctions
                        .is_some_and(|junctions| junctions.is_copied_in(self.text, block))
                };
                return (!places.iter().any(is_copy)).then_some(());
            }
        }
        None
    }

    /// Keeps in `places` those of the seed at `at` that score `best` or raise it.
    #[inline]
    fn follow_seed(
        &self,
        extender: &Extender,
        mate: Stretch,
        at: i32,
        best: &mut i32,
        places: &mut Places,
    ) {
        let Some(key) = self.table.shape.key(extender.read.forward.window(at)) else {
            return;
        };
        let bucket = self.table.bucket(key);
        // Among a frequent seed's first places only a perfect one is sure to be the best.
        let is_frequent = bucket.len() > FREQUENT;
        let floor = if is_frequent { MATCH * mate.len() } else { 0 };
        for position in self.table.positions(key, bucket).take(FREQUENT) {
            let Segment { block, score } = extender.segment(position - i64::from(at), at);
            let mismatches = (MATCH * block.read.len() - score) / (MATCH - MISMATCH);
            let matches = block.read.len() - mismatches;
            if score < floor.max(*best) || !self.options.accepts(matches, mismatches) {
                continue;
            }
            if score > *best {
                *best = score;
                places.clear();
            }
            places.push(block);
        }
    }
}
