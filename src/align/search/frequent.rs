//! Seeds in repeats: which are worth following, and which of their copies are worth extending.

use super::{FREQUENT, SHORTFALL, Search, matches_around};
use crate::align::doubts::Doubts;
use crate::align::extend::{Block, Extender, Segment};
use crate::align::planes::{self, WIDTH};
use crate::align::read::Stretch;
use crate::align::score::{MATCH, MISMATCH};

/// The most entries of one seed that are followed.
const MAX_COPIES: usize = 2048;
/// How far chance matches may carry a hit into its neighbour.
const OVERREACH: i32 = 4;
/// So many copies of a seed are all extended, however they fit.
const FEW_COPIES: usize = 2 * FREQUENT;
/// A copy with so many more mismatches than an arm still lowers its mapping quality.
const RUNNER_UP: i32 = 1;
/// So many copies wait for memory together.
const AHEAD: usize = 16;

/// One place of a frequent seed.
#[derive(Clone, Copy)]
pub(super) struct Place {
    diagonal: i64,
    /// Where the seed starts in the read.
    at: i32,
    /// What a first look at the place has found.
    fit: i32,
}

impl Search<'_> {
    /// Follows the rarest of the frequent seeds in `doubts` that says something other than those
    /// `followed` before, and gives its stretch.
    pub(in crate::align) fn follow_frequent(
        &mut self,
        extender: &Extender,
        mate: Stretch,
        doubts: &Doubts,
        followed: &[Stretch],
    ) -> Option<Stretch> {
        let span = self.table.shape.span();
        let seed = |at: i32| Stretch::new(at, at + span);
        let is_open = |&at: &i32| {
            let is_apart = |other: &Stretch| 2 * other.within(seed(at)).len() < span;
            self.pending(at) > 0 && self.is_looked_up(at) && followed.iter().all(is_apart)
        };
        let open = doubts.seeds(mate, span, span - OVERREACH).filter(is_open);
        let rarest = open.min_by_key(|&at| self.pending(at))?;
        // Once a seed has had too many places, a commoner one beside it will not find the true one.
        let is_hopeless =
            |other: &Stretch| self.pending(other.start) > 0 && other.within(seed(rarest)).len() > 0;
        if self.pending(rarest) > MAX_COPIES * self.stride() as usize
            && followed.iter().any(is_hopeless)
        {
            return None;
        }
        self.follow_all_phases(extender, rarest);
        Some(seed(rarest))
    }

    /// How many seeds of `stretch`, no two of which overlap, have had all their places looked at.
    /// Every copy with fewer errors than that has been found.
    pub(in crate::align) fn exhausted_seeds(&self, stretch: Stretch) -> i32 {
        let span = self.table.shape.span();
        let mut count = 0;
        let mut at = stretch.start;
        while at + span <= stretch.end {
            let is_exhausted = self.is_looked_up(at) && self.pending(at) == 0;
            count += i32::from(is_exhausted);
            at += if is_exhausted { span } else { 1 };
        }
        count
    }

    /// Follows one more frequent seed in each half of `stretch`. An error in the seeds that were
    /// followed before has hidden the true copy of a repeat, and shown others.
    pub(in crate::align) fn follow_both_halves(&mut self, extender: &Extender, stretch: Stretch) {
        let last = stretch.end - self.table.shape.span();
        let middle = (stretch.start + last) / 2;
        for half in [stretch.start..=middle.min(last), middle + 1..=last] {
            // Where only some of a seed's places can be followed, the true one is hardly there.
            let can_be_followed = 1..=MAX_COPIES * self.stride() as usize;
            let open = half
                .filter(|&at| self.is_looked_up(at) && can_be_followed.contains(&self.pending(at)));
            // The commonest is the least likely to hold an error.
            if let Some(commonest) = open.max_by_key(|&at| self.pending(at)) {
                self.follow_all_phases(extender, commonest);
            }
        }
    }

    /// Finds every copy of `block` that fits nearly as well, or as many as are ever followed, from
    /// its rarest stretch without an error.
    pub(in crate::align) fn complete(&mut self, extender: &Extender, block: Block) {
        let span = self.table.shape.span();
        let is_exact = |&at: &i32| {
            extender.mismatches(Block {
                read: Stretch::new(at, at + span),
                ..block
            }) == 0
        };
        let starts = block.read.start..=block.read.end - span;

        let known = starts.filter(|&at| self.is_looked_up(at));
        if !known
            .clone()
            .filter(|&at| self.pending(at) == 0)
            .any(|at| is_exact(&at))
            && let Some(rarest) = known.filter(is_exact).min_by_key(|&at| self.pending(at))
        {
            self.take_copies(rarest);
            let start = rarest
                .min(block.read.end - WIDTH as i32)
                .max(block.read.start);
            let within = planes::lowest((block.read.end - start) as u32);
            self.judge_copies(extender, start, |differences| {
                (differences & within).count_ones() as i32
            });
            let most = extender.mismatches(block) + RUNNER_UP;
            for copy in self.copies.iter().filter(|copy| copy.fit <= most) {
                self.segments.push(Segment {
                    block: Block {
                        diagonal: copy.diagonal,
                        ..block
                    },
                    score: MATCH * block.read.len() - (MATCH - MISMATCH) * copy.fit,
                });
            }
        }
    }

    /// Whether some seed in `stretch` has places that were not looked at.
    pub(in crate::align) fn is_crowded(&self, stretch: Stretch) -> bool {
        (stretch.start..=stretch.end - self.k())
            .any(|at| !self.seeds[at as usize].pending.is_empty())
    }

    fn is_looked_up(&self, at: i32) -> bool {
        self.seeds[at as usize..][..self.stride() as usize]
            .iter()
            .all(|seed| seed.key.is_some())
    }

    fn pending(&self, at: i32) -> usize {
        self.seeds[at as usize..][..self.stride() as usize]
            .iter()
            .map(|seed| seed.pending.len())
            .sum()
    }

    /// Fills `self.copies` with the places of the seed at `first`. Each is listed under just one of
    /// `stride` seeds in a row.
    fn take_copies(&mut self, first: i32) {
        self.copies.clear();
        for at in first..first + self.stride() {
            let seed = &mut self.seeds[at as usize];
            let (now, later) = seed.pending.split_at(seed.pending.len().min(MAX_COPIES));
            let positions = self.table.positions(seed.key.unwrap_or_default(), now);
            seed.pending = later;
            self.copies.extend(positions.map(|position| Place {
                diagonal: position - i64::from(at),
                at,
                fit: 0,
            }));
        }
    }

    /// Gives each of `self.copies` the `fit` of its differences from the read at `start`.
    #[inline]
    fn judge_copies(&mut self, extender: &Extender, start: i32, fit: impl Fn(u64) -> i32) {
        let read = extender.read.forward.window(start);
        let place = |copy: &Place| copy.diagonal + i64::from(start);
        for copy in self.copies.iter().take(AHEAD) {
            extender.text.prefetch(place(copy));
        }
        for number in 0..self.copies.len() {
            if let Some(later) = self.copies.get(number + AHEAD) {
                extender.text.prefetch(place(later));
            }
            let copy = &mut self.copies[number];
            copy.fit = fit(planes::differences(read, extender.text.window(place(copy))));
        }
    }

    /// Extends the copies of the seed at `first` that match about as far around it as any does.
    fn follow_all_phases(&mut self, extender: &Extender, first: i32) {
        self.take_copies(first);
        let span = self.table.shape.span();
        let mate = extender.read.forward.mate_at(first);
        let before = ((WIDTH as i32 - span) / 2).min(first - mate.start);
        let beyond_mate = !planes::lowest((mate.end - first + before) as u32);
        self.judge_copies(extender, first - before, |differences| {
            matches_around(differences | beyond_mate, before + span / 2)
        });
        let best = self.copies.iter().map(|copy| copy.fit).max().unwrap_or(0);
        let least = if self.copies.len() > FEW_COPIES {
            best - SHORTFALL
        } else {
            0
        };
        self.copies.retain(|copy| copy.fit >= least);
        let places = self.copies.iter();
        (extender.text).prefetch_all(places.map(|copy| copy.diagonal + i64::from(copy.at)));
        for number in 0..self.copies.len() {
            let Place { diagonal, at, .. } = self.copies[number];
            self.extend(extender, diagonal, at);
        }
    }
}
