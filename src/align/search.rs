//! Finds the segments of a read: from exact seeds, from seeds with one error, and close to a known place.

use rustc_hash::FxHashMap;

use super::extend::{Block, Extender, Segment};
use super::planes::{self, WIDTH, Word};
use super::read::Stretch;
use super::score::{MATCH, NEAR};
use super::seeds::{Key, Seeds};

/// A seed with more entries is followed only where nothing rarer will do.
pub(super) const FREQUENT: usize = 24;
/// The most entries of one seed that are followed.
const MAX_COPIES: usize = 2048;
/// The most frequent seeds that are followed in one mate before its hits are chained.
const MAX_FREQUENT_SEEDS: usize = 6;
/// The most stretches of one region that a rescue search takes as seeds.
const RESCUE_SEEDS: i32 = 4;
/// The length of a seed close to a known place: one error leaves it whole in 14 nt.
const NEAR_SEED: i32 = 7;
/// A segment that scores less is a false seed.
const MIN_SEGMENT: i32 = 8 * MATCH;

/// The k-mer at one position of the read, with the entries that are yet to be followed.
#[derive(Clone, Copy, Default)]
struct Seed<'a> {
    key: Option<Key>,
    pending: &'a [u32],
}

/// A k-mer one error away from a stretch of the read.
#[derive(Clone, Copy)]
struct Variant<'a> {
    seed: Seed<'a>,
    /// A position of the read, and the position in the k-mer that it stands against.
    anchor: (i32, i32),
}

pub(super) struct Search<'a> {
    table: Seeds<'a>,
    seeds: Vec<Seed<'a>>,
    variants: Vec<Variant<'a>>,
    /// The latest segment of each diagonal, which saves extending it again from each of its seeds.
    latest: FxHashMap<i64, Stretch>,
    pub(super) segments: Vec<Segment>,
}

impl<'a> Search<'a> {
    pub(super) fn new(table: Seeds<'a>) -> Self {
        Self { table, seeds: Vec::new(), variants: Vec::new(), latest: FxHashMap::default(), segments: Vec::new() }
    }

    fn k(&self) -> i32 {
        self.table.shape.k as i32
    }

    fn stride(&self) -> i32 {
        self.table.shape.stride as i32
    }

    /// Starts on a read, with its exact seeds.
    pub(super) fn start(&mut self, extender: &Extender, informative: &[bool]) {
        let (table, k, strip) = (self.table, self.k(), &extender.read.forward);
        self.segments.clear();
        self.latest.clear();
        self.seeds.clear();
        self.seeds.extend((0..strip.len).map(|at| {
            let usable = at + k <= strip.mate_at(at).end && informative[at as usize..][..k as usize].contains(&true);
            let key = table.shape.key(strip.window(at)).filter(|_| usable);
            Seed { key: key.inspect(|&key| table.prefetch(key)), pending: &[] }
        }));
        for seed in &mut self.seeds {
            seed.pending = seed.key.map_or(&[], |key| table.bucket(key));
        }
        for seed in &self.seeds {
            seed.positions(&table).take(2).for_each(|position| extender.text.prefetch(position));
        }
        let mut any_frequent = false;
        for at in 0..strip.len {
            if self.seeds[at as usize].pending.len() <= FREQUENT {
                self.follow(extender, at);
            } else {
                any_frequent = true;
            }
        }
        if any_frequent {
            strip.mates().for_each(|mate| self.follow_frequent(extender, mate));
        }
    }

    /// Follows the rarest of the frequent seeds, wherever no long exact segment explains the mate.
    fn follow_frequent(&mut self, extender: &Extender, mate: Stretch) {
        let span = self.k() + self.stride() - 1;
        let mut followed = [Stretch::default(); MAX_FREQUENT_SEEDS];
        let mut exact = [Stretch::default(); 2];
        let mut judged = 0;
        for round in 0..MAX_FREQUENT_SEEDS {
            for Segment { block, score } in &self.segments[judged..] {
                let read = block.read;
                if *score == MATCH * read.len() && read.len() >= span + 8 && mate.contains(read) {
                    // One for each half of the mate, so that each of two arms can have its own.
                    let kept = &mut exact[usize::from(read.start + read.end > mate.start + mate.end)];
                    *kept = std::cmp::max_by_key(read, *kept, |stretch| stretch.len());
                }
            }
            judged = self.segments.len();
            let open = (mate.start..=mate.end - span).map(|at| Stretch::new(at, at + span)).filter(|&stretch| {
                self.pending(stretch.start) > 0
                    && !exact.iter().any(|exact| exact.contains(stretch))
                    && followed.iter().all(|followed| 2 * followed.within(stretch).len() < span)
            });
            let Some(rarest) = open.min_by_key(|stretch| self.pending(stretch.start)) else { return };
            self.follow_all_phases(extender, rarest.start);
            followed[round] = rarest;
        }
    }

    /// Finds every copy of `block`, or as many as are ever followed.
    pub(super) fn complete(&mut self, extender: &Extender, block: Block) {
        let span = self.k() + self.stride() - 1;
        let is_exact = |&at: &i32| extender.mismatches(Block { read: Stretch::new(at, at + span), ..block }) == 0;
        let mut rarest = None;
        for at in (block.read.start..=block.read.end - span).filter(is_exact) {
            match self.pending(at) {
                0 if self.seeds[at as usize].key.is_some() => return,
                0 => {}
                pending => rarest = Some(rarest.unwrap_or((pending, at)).min((pending, at))),
            }
        }
        if let Some((_, at)) = rarest {
            self.follow_all_phases(extender, at);
        }
    }

    /// Whether some seed in `stretch` has places that were not looked at.
    pub(super) fn is_crowded(&self, stretch: Stretch) -> bool {
        (stretch.start..=stretch.end - self.k()).any(|at| !self.seeds[at as usize].pending.is_empty())
    }

    fn pending(&self, at: i32) -> usize {
        self.seeds[at as usize..][..self.stride() as usize].iter().map(|seed| seed.pending.len()).sum()
    }

    /// Each copy is listed under just one of `stride` seeds in a row.
    fn follow_all_phases(&mut self, extender: &Extender, first: i32) {
        for at in first..first + self.stride() {
            let positions = self.seeds[at as usize].positions(&self.table);
            positions.take(MAX_COPIES).for_each(|position| extender.text.prefetch(position));
            self.follow(extender, at);
        }
    }

    #[inline]
    fn follow(&mut self, extender: &Extender, at: i32) {
        let seed = &mut self.seeds[at as usize];
        let (now, later) = seed.pending.split_at(seed.pending.len().min(MAX_COPIES));
        let positions = Seed { pending: now, ..*seed }.positions(&self.table);
        seed.pending = later;
        for position in positions {
            self.extend(extender, position - i64::from(at), at);
        }
    }

    #[inline]
    fn extend(&mut self, extender: &Extender, diagonal: i64, at: i32) {
        let latest = self.latest.entry(diagonal).or_default();
        if !(latest.start..latest.end).contains(&at) {
            let segment = extender.segment(diagonal, at);
            *latest = segment.block.read;
            if segment.score >= MIN_SEGMENT {
                self.segments.push(segment);
            }
        }
    }

    /// Looks for `region` anywhere, with seeds that hold one error.
    pub(super) fn rescue_anywhere(&mut self, extender: &Extender, region: Stretch) {
        let (table, k, stride) = (self.table, self.k(), self.stride());
        self.variants.clear();
        for first in spread(region, k + stride - 1) {
            for at in first..first + stride {
                each_variant(extender.read.forward.window(at), k, |kmer, (in_read, in_kmer)| {
                    if let Some(key) = table.shape.key(kmer).filter(|_| at + in_read < region.end) {
                        table.prefetch(key);
                        let seed = Seed { key: Some(key), pending: &[] };
                        self.variants.push(Variant { seed, anchor: (at + in_read, in_kmer) });
                    }
                });
            }
        }
        self.variants.retain_mut(|Variant { seed, .. }| {
            seed.pending = seed.key.map_or(&[], |key| table.bucket(key));
            seed.pending = &seed.pending[..seed.pending.len().min(FREQUENT)];
            !seed.pending.is_empty()
        });
        for variant in &self.variants {
            variant.seed.positions(&table).for_each(|position| extender.text.prefetch(position));
        }
        for number in 0..self.variants.len() {
            let Variant { seed, anchor: (at, in_kmer) } = self.variants[number];
            for position in seed.positions(&table) {
                self.extend(extender, position + i64::from(in_kmer - at), at);
            }
        }
    }

    /// Looks for `region` on the same strand around the text's `start..end`, with short seeds.
    pub(super) fn rescue_near(&mut self, extender: &Extender, region: Stretch, (start, end): (i64, i64)) {
        const STEP: usize = WIDTH + 1 - NEAR_SEED as usize;
        let margin = i64::from(NEAR) + i64::from(region.len().min(WIDTH as i32));
        for base in (start - margin..end + margin).step_by(STEP) {
            let [low, high, unknown] = extender.text.window(base);
            // The positions that hold each letter, by bits 1 to 3 of its ASCII code. `N` is held nowhere.
            let holds = [!low & !high, low & !high, !low & high, low & high].map(|letter| letter & !unknown);
            for at in spread(region, NEAR_SEED) {
                let seed = extender.read.bases[at as usize..][..NEAR_SEED as usize].iter().enumerate();
                let mut found = seed.fold(u64::MAX, |found, (offset, letter)| {
                    found & holds.get(usize::from(letter >> 1 & 7)).map_or(0, |holds| holds >> offset)
                });
                while found != 0 {
                    self.extend(extender, base + i64::from(found.trailing_zeros()) - i64::from(at), at);
                    found &= found - 1;
                }
            }
        }
    }
}

impl<'a> Seed<'a> {
    #[inline]
    fn positions(self, table: &Seeds<'a>) -> impl Iterator<Item = i64> + use<'a> {
        table.positions(self.key.unwrap_or_default(), self.pending)
    }
}

/// The starts of a few stretches of `len` that are spread evenly over `region`, from one end to the other.
fn spread(region: Stretch, len: i32) -> impl Iterator<Item = i32> {
    let slack = region.len() - len;
    let count = if slack < 0 { 0 } else { (1 + (slack + 4) / 5).min(RESCUE_SEEDS) };
    (0..count).map(move |number| region.start + slack * number / (count - 1).max(1))
}

/// Calls `each` with the k-mers one substitution, insertion or deletion away from the start of `read`, and with a
/// position in the read and one in the k-mer that stand against each other on the longer side of the error.
fn each_variant(read: Word, k: i32, mut each: impl FnMut(Word, (i32, i32))) {
    const LETTERS: [Word; 4] = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0]];
    for at in 0..k {
        let before = planes::lowest(at as u32);
        let here = read.map(|plane| plane >> at & 1);
        let anchor = |shift: i32| if 2 * at >= k { (0, 0) } else { (k - 1 + shift, k - 1) };
        let with = |letter: Word, rest: Word| -> Word {
            std::array::from_fn(|plane| read[plane] & before | letter[plane] << at | rest[plane] & !before << 1)
        };
        // Within two nucleotides of an end, an indel gives nearly what the next seed gives.
        let is_inner = (2..k - 2).contains(&at);
        for letter in LETTERS.into_iter().filter(|&letter| letter != here) {
            each(with(letter, read), anchor(0));
            if is_inner {
                each(with(letter, read.map(|plane| plane << 1)), anchor(-1));
            }
        }
        let next = read.map(|plane| plane >> 1 >> at & 1);
        if is_inner && next != here {
            each(with(next, read.map(|plane| plane >> 1)), anchor(1));
        }
    }
}
