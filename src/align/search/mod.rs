//! Finds the segments of a read from its exact seeds.

mod frequent;
mod spliced;

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::extend::{Extender, Segment};
use super::junctions::Crossing;
use super::planes::{self, WIDTH};
use super::read::Stretch;
use super::score::MATCH;
use super::seeds::{Key, Seeds};
use frequent::Place;

/// A seed with more entries is followed only where nothing rarer will do.
pub(super) const FREQUENT: usize = 24;
/// The distance between the seeds that are tried first.
const SPARSE: usize = 6;
/// A segment that matches so many nucleotides more than a seed is no chance hit.
pub(super) const SURE: i32 = 10;
/// Of many rival places, one that matches so many nucleotides fewer than the best is passed over.
const SHORTFALL: i32 = 8;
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
        let latest = self.latest.entry(diagonal);
        if let Entry::Occupied(known) = &latest
            && (known.get().start..known.get().end).contains(&at)
        {
            return;
        }
        let segment = extender.segment(diagonal, at);
        latest.insert_entry(segment.block.read);
        if segment.score >= MIN_SEGMENT {
            self.segments.push(segment);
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
