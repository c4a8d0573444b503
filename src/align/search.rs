//! Finds the segments of a read: from its exact seeds.

use rustc_hash::FxHashMap;

use super::extend::{Block, Extender, Segment};
use super::junctions;
use super::planes;
use super::read::Stretch;
use super::score::MATCH;
use super::seeds::{Key, Seeds};

/// A seed with more entries is followed only where nothing rarer will do.
pub(super) const FREQUENT: usize = 24;
/// The most entries of one seed that are followed.
const MAX_COPIES: usize = 2048;
/// The most frequent seeds that are followed in one mate before its hits are chained.
const MAX_FREQUENT_SEEDS: usize = 6;
/// The distance between the seeds that are tried first.
const SPARSE: usize = 6;
/// A segment that matches so many nucleotides more than a seed is no chance hit.
const SURE: i32 = 10;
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

pub(super) struct Search<'a> {
    table: Seeds<'a>,
    seeds: Vec<Seed<'a>>,
    /// Whether the seed at each position is yet to be looked up.
    needed: Vec<bool>,
    batch: Vec<(i32, Key)>,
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
        mut crossing: impl FnMut(Block),
    ) {
        let (Some(table), strip) = (extender.junctions, &extender.read.forward) else {
            return;
        };
        for at in strip
            .mates()
            .flat_map(|mate| mate.start..=mate.end - junctions::SEED)
        {
            for (offset, position) in table.find(strip.window(at)).take(FREQUENT) {
                let segment = extender.segment(position - i64::from(at + offset), at + offset);
                let is_cut_short = !segment
                    .block
                    .read
                    .contains(Stretch::new(at, at + junctions::SEED));
                if is_cut_short || segment.score >= MATCH * (junctions::SEED + SURE / 2) {
                    crossing(segment.block);
                }
                self.segments.push(segment);
            }
        }
    }

    /// Follows the rarest of the frequent seeds, wherever no long exact segment explains the mate.
    pub(super) fn follow_frequent(&mut self, extender: &Extender, mate: Stretch) {
        if !self.is_crowded(mate) {
            return;
        }
        let span = self.table.shape.span();
        let mut followed = [Stretch::default(); MAX_FREQUENT_SEEDS];
        let mut exact = [Stretch::default(); 2];
        let mut judged = 0;
        for round in 0..MAX_FREQUENT_SEEDS {
            for Segment { block, score } in &self.segments[judged..] {
                let read = block.read;
                if *score == MATCH * read.len() && read.len() >= span + 8 && mate.contains(read) {
                    // One for each half of the mate, so that each of two arms can have its own.
                    let kept =
                        &mut exact[usize::from(read.start + read.end > mate.start + mate.end)];
                    *kept = std::cmp::max_by_key(read, *kept, |stretch| stretch.len());
                }
            }
            judged = self.segments.len();
            let open = (mate.start..=mate.end - span)
                .map(|at| Stretch::new(at, at + span))
                .filter(|&stretch| {
                    self.pending(stretch.start) > 0
                        && self.is_looked_up(stretch.start)
                        && !exact.iter().any(|exact| exact.contains(stretch))
                        && followed
                            .iter()
                            .all(|followed| 2 * followed.within(stretch).len() < span)
                });
            let Some(rarest) = open.min_by_key(|stretch| self.pending(stretch.start)) else {
                return;
            };
            self.follow_all_phases(extender, rarest.start);
            followed[round] = rarest;
        }
    }

    /// Follows one more frequent seed in each half of `stretch`. An error in the seeds that were
    /// followed before has hidden the true copy of a repeat, and shown others.
    pub(super) fn follow_both_halves(&mut self, extender: &Extender, stretch: Stretch) {
        let last = stretch.end - self.table.shape.span();
        let middle = (stretch.start + last) / 2;
        for half in [stretch.start..=middle.min(last), middle + 1..=last] {
            let open = half.filter(|&at| self.is_looked_up(at) && self.pending(at) > 0);
            // The commonest is the least likely to hold an error.
            if let Some(commonest) = open.max_by_key(|&at| self.pending(at)) {
                self.follow_all_phases(extender, commonest);
            }
        }
    }

    /// Finds every copy of `block`, or as many as are ever followed, from its rarest stretch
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
            self.follow_all_phases(extender, rarest);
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

    /// Each copy is listed under just one of `stride` seeds in a row.
    fn follow_all_phases(&mut self, extender: &Extender, first: i32) {
        for at in first..first + self.stride() {
            let positions = self.seeds[at as usize].positions(&self.table);
            extender.text.prefetch_all(positions.take(MAX_COPIES));
            self.follow(extender, at);
        }
    }

    #[inline]
    fn follow(&mut self, extender: &Extender, at: i32) {
        let seed = &mut self.seeds[at as usize];
        let (now, later) = seed.pending.split_at(seed.pending.len().min(MAX_COPIES));
        let positions = Seed {
            pending: now,
            ..*seed
        }
        .positions(&self.table);
        seed.pending = later;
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
