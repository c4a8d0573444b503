//! Finds the segments of a read: from its exact seeds.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::doubts::Doubts;
use super::extend::{Block, Extender, Segment};
use super::junctions::{self, Crossing};
use super::planes::{self, WIDTH};
use super::read::Stretch;
use super::score::{MATCH, MISMATCH};
use super::seeds::{Key, Seeds};

/// A seed with more entries is followed only where nothing rarer will do.
pub(super) const FREQUENT: usize = 24;
/// The most entries of one seed that are followed.
const MAX_COPIES: usize = 2048;
/// The distance between the seeds that are tried first.
const SPARSE: usize = 6;
/// A segment that matches so many nucleotides more than a seed is no chance hit.
pub(super) const SURE: i32 = 10;
/// How far chance matches may carry a hit into its neighbour.
const OVERREACH: i32 = 4;
/// So many copies of a seed are all extended. Of more, only those that match at most [`SHORTFALL`]
/// nucleotides less far than the best.
const FEW_COPIES: usize = 2 * FREQUENT;
const SHORTFALL: i32 = 8;
/// A copy with so many more mismatches than an arm still lowers its mapping quality.
const RUNNER_UP: i32 = 1;
/// The most junctions that are tried at about one position of the read.
const MAX_JUNCTIONS: usize = 6;
const HALF: i32 = WIDTH as i32 / 2;
/// So many copies wait for memory together.
const AHEAD: usize = 16;
/// A segment that scores less is a false seed.
const MIN_SEGMENT: i32 = 8 * MATCH;

/// The k-mer at one position of the read, with the entries that are yet to be followed.
#[derive(Clone, Copy, Default)]
struct Seed<'a> {
    key: Option<Key>,
    pending: &'a [u32],
}

impl<'a> Seed<'a> {
    #[inline]
    fn positions(self, table: &Seeds<'a>) -> impl Iterator<Item = i64> + use<'a> {
        table.positions(self.key.unwrap_or_default(), self.pending)
    }
}

/// One place of a frequent seed.
#[derive(Clone, Copy)]
struct Place {
    diagonal: i64,
    /// Where the seed starts in the read.
    at: i32,
    /// What a first look at the place has found.
    fit: i32,
}

pub(super) struct Search<'a> {
    table: Seeds<'a>,
    seeds: Vec<Seed<'a>>,
    /// Whether the seed at each position is yet to be looked up.
    needed: Vec<bool>,
    batch: Vec<(i32, Key)>,
    copies: Vec<Place>,
    /// Each with how far the read matches around it.
    crossings: Vec<(i32, Crossing)>,
    /// The latest segment of each diagonal, which saves extending it again from each of its seeds.
    latest: FxHashMap<i64, Stretch>,
    pub(super) segments: Vec<Segment>,
}

impl<'a> Search<'a> {
    pub(super) fn new(table: Seeds<'a>) -> Self {
        Self {
            table,
            seeds: Vec::new(),
            needed: Vec::new(),
            batch: Vec::new(),
            copies: Vec::new(),
            crossings: Vec::new(),
            latest: FxHashMap::default(),
            segments: Vec::new(),
        }
    }

    fn k(&self) -> i32 {
        self.table.shape.k as i32
    }

    fn stride(&self) -> i32 {
        self.table.shape.stride as i32
    }

    /// Starts on a read, with those of its exact seeds that are rare.
    ///
    /// A sparse sample of seeds goes first. What it explains well needs no more of them.
    pub(super) fn start(&mut self, extender: &Extender, informative: &[bool]) {
        let k = self.k();
        let stride = self.stride();
        let strip = &extender.read.forward;
        self.segments.clear();
        self.latest.clear();
        self.seeds.clear();
        self.seeds.resize(strip.len as usize, Seed::default());
        self.needed.clear();
        self.needed.resize(strip.len as usize, false);
        for mate in strip.mates() {
            let mut last_informative = -1;
            for at in mate.start..mate.end {
                last_informative = if informative[at as usize] {
                    at
                } else {
                    last_informative
                };
                if at + 1 - k >= mate.start {
                    self.needed[(at + 1 - k) as usize] = last_informative > at - k;
                }
            }
        }
        self.follow_rare(
            extender,
            (0..strip.len)
                .step_by(SPARSE)
                .flat_map(|at| at..strip.len.min(at + stride)),
        );

        let mut previous = Stretch::default();
        for Segment { block, .. } in self
            .segments
            .iter()
            .filter(|segment| segment.score >= MATCH * (k + SURE))
        {
            if std::mem::replace(&mut previous, block.read) != block.read {
                let mismatches = extender
                    .masks(*block)
                    .flat_map(|(part, mask)| planes::ones(mask).map(move |at| part.start + at));
                let mut start = block.read.start;
                for end in mismatches.chain([block.read.end]) {
                    self.needed[start as usize..(end + 1 - k).max(start) as usize].fill(false);
                    start = end + 1;
                }
            }
        }
        self.follow_rare(extender, 0..strip.len);
    }

    /// Looks up the seeds at `positions` that are still needed, one level of the index at a time.
    fn follow_rare(&mut self, extender: &Extender, positions: impl Iterator<Item = i32>) {
        let table = self.table;
        let mut batch = std::mem::take(&mut self.batch);
        batch.clear();
        for at in positions.filter(|&at| std::mem::take(&mut self.needed[at as usize])) {
            if let Some(key) = table.shape.key(extender.read.forward.window(at)) {
                table.prefetch(key);
                batch.push((at, key));
            }
        }
        for &(at, key) in &batch {
            self.seeds[at as usize] = Seed {
                key: Some(key),
                pending: table.bucket(key),
            };
        }
        batch.retain(|&(at, _)| self.seeds[at as usize].pending.len() <= FREQUENT);
        for &(at, _) in &batch {
            extender
                .text
                .prefetch_all(self.seeds[at as usize].positions(&table));
        }
        for &(at, _) in &batch {
            self.follow(extender, at);
        }
        self.batch = batch;
    }

    /// Follows the seeds at annotated junctions, and hands to `crossing` the segments that may go
    /// on beyond an intron. They cannot compete by their scores with a copy that has no intron.
    pub(super) fn follow_junctions(
        &mut self,
        extender: &Extender,
        mate: Stretch,
        doubts: &Doubts,
        mut crossing: impl FnMut(Block),
    ) {
        let Some(table) = extender.junctions else {
            return;
        };
        let strip = &extender.read.forward;
        self.crossings.clear();
        for at in doubts.seeds(mate, junctions::SEED, junctions::SEED / 2) {
            for crossing in table.find(strip.window(at), at) {
                for diagonal in crossing.diagonals {
                    extender
                        .text
                        .prefetch(diagonal + i64::from(crossing.at - HALF).max(0));
                }
                self.crossings.push((0, crossing));
            }
        }
        for (fit, crossing) in &mut self.crossings {
            let before = HALF.min(crossing.at - mate.start);
            let start = crossing.at - before;
            let [first, second] = crossing
                .diagonals
                .map(|diagonal| extender.differences(strip, diagonal, start));
            let is_before = planes::lowest(before as u32);
            let beyond_mate = !planes::lowest((mate.end - start) as u32);
            *fit = matches_around(
                first & is_before | second & !is_before | beyond_mate,
                before,
            );
        }
        self.crossings
            .sort_unstable_by_key(|&(fit, crossing)| (Reverse(fit), crossing));
        self.crossings.dedup();
        let mut taken = SmallVec::<[(i32, i32); 16]>::new();
        for &(fit, Crossing { at, diagonals }) in &self.crossings {
            let rivals = taken
                .iter()
                .filter(|(_, other)| (other - at).abs() < junctions::SEED);
            if rivals.clone().count() >= MAX_JUNCTIONS
                || rivals.clone().any(|&(best, _)| fit < best - SHORTFALL)
            {
                continue;
            }
            taken.push((fit, at));
            let sides = [(diagonals[0], at - 1), (diagonals[1], at)];
            let in_mate = sides
                .into_iter()
                .filter(|(_, at)| (mate.start..mate.end).contains(at));
            let segments = in_mate.map(|(diagonal, at)| extender.segment(diagonal, at));
            if let Some(longer) = segments
                .max_by_key(|segment| segment.score)
                .filter(|longer| longer.score > 0)
            {
                crossing(longer.block);
                self.segments.push(longer);
            }
        }
    }

    /// Follows the rarest of the frequent seeds in `doubts` that says something other than those
    /// `followed` before, and gives its stretch.
    pub(super) fn follow_frequent(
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
    pub(super) fn exhausted_seeds(&self, stretch: Stretch) -> i32 {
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
    pub(super) fn follow_both_halves(&mut self, extender: &Extender, stretch: Stretch) {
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

    /// Finds every copy of `block` that fits nearly as well, or as many as are ever followed, from its rarest stretch
    /// without an error.
    pub(super) fn complete(&mut self, extender: &Extender, block: Block) {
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
    pub(super) fn is_crowded(&self, stretch: Stretch) -> bool {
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
        for number in 0..self.copies.len() {
            let Place { diagonal, at, fit } = self.copies[number];
            if fit >= least {
                self.extend(extender, diagonal, at);
            }
        }
    }

    #[inline]
    fn follow(&mut self, extender: &Extender, at: i32) {
        let seed = &mut self.seeds[at as usize];
        let positions = seed.positions(&self.table);
        seed.pending = &[];
        for position in positions {
            self.extend(extender, position - i64::from(at), at);
        }
    }

    /// Adds the segment on `diagonal` around read position `at`, if it is new and no false seed.
    #[inline]
    pub(super) fn extend(&mut self, extender: &Extender, diagonal: i64, at: i32) {
        let latest = self.latest.entry(diagonal).or_default();
        if !(latest.start..latest.end).contains(&at) {
            let segment = extender.segment(diagonal, at);
            *latest = segment.block.read;
            if segment.score >= MIN_SEGMENT {
                self.segments.push(segment);
            }
        }
    }
}

/// The nucleotides on both sides of bit `middle`, up to the second difference on each.
#[inline]
fn matches_around(differences: u64, middle: i32) -> i32 {
    let past_one =
        |mask: u64, room: i32| ((mask & mask.wrapping_sub(1)).trailing_zeros() as i32).min(room);
    let after = differences >> middle;
    let before = differences.unbounded_shl((WIDTH as i32 - middle) as u32);
    let without_nearest = before & !(1u64 << 63).unbounded_shr(before.leading_zeros());
    past_one(after, WIDTH as i32 - middle) + (without_nearest.leading_zeros() as i32).min(middle)
}
