//! Seeds that span annotated splice junctions, which the genome's own k-mers cannot.
//!
//! They find an arm whose exons are each too short or too repetitive to be found alone.

use super::Index;
use super::bit_set::BitSet;
use super::extend::Block;
use super::planes::{self, WIDTH, Word};
use super::search::FREQUENT;
use super::text::Text;
use crate::model::{Locus, Span, Strand};

pub(super) const SEED: i32 = 14;
/// How many nucleotides of each seed lie before the junction. Any 18 nt across it hold one of them,
/// and an error beside it leaves the one on its other side whole.
const PHASES: [i32; 4] = [0, 5, 9, 14];

/// Fewer introns are not worth a thread.
const LEAST_SHARE: usize = 2048;

/// A place is a copy of a junction if it matches so many nucleotides on each side of it,
const COPY_FLANK: i32 = 16;
/// but for so many.
const COPY_MISMATCHES: u32 = 2;

/// Fields are in the order of sorting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    /// The k-mer, and in the two lowest bits its place in [`PHASES`].
    seed: u32,
    /// Where the intron starts in the text.
    start: i64,
    len: u32,
}

impl Entry {
    fn order(&self) -> (usize, Self) {
        (hash(self.kmer(), 0), *self)
    }

    fn kmer(self) -> u32 {
        self.seed >> 2
    }
}

/// A junction that a read may go through.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Crossing {
    /// The first position of the read after the junction.
    pub(super) at: i32,
    /// The diagonals before it and after it.
    pub(super) diagonals: [i64; 2],
}

#[derive(Clone, Debug)]
pub(super) struct Junctions {
    /// In the order of their hashes.
    entries: Vec<Entry>,
    /// Where the entries start whose hashes share a word of `listed`.
    starts: Vec<u32>,
    /// The hashes of the listed k-mers, which turn away nearly every other k-mer at once.
    listed: BitSet,
    hash_shift: u32,
    /// The words of the text in which an intron starts.
    exits: BitSet,
    /// The words of the text's forward half that hold a junction without its intron, as a processed
    /// pseudogene does. `None` where there are none.
    copies: Option<BitSet>,
}

/// What one thread finds out about its share of the introns.
#[derive(Default)]
struct Part {
    entries: Vec<Entry>,
    exits: Vec<i64>,
    copies: Vec<i64>,
}

impl Part {
    fn of(genome: &Index, introns: &[(u32, Span)]) -> Self {
        let text = genome.text();
        let mut part = Self::default();
        for &(reference, span) in introns {
            if i64::from(span.end) >= text.room(reference) {
                continue;
            }
            for strand in [Strand::Plus, Strand::Minus] {
                let start = text.position(Locus::new(reference, span.start, span.end, strand));
                let seeds =
                    (0..PHASES.len()).filter_map(|phase| entry(text, start, span.len(), phase));
                part.entries.extend(seeds);
                part.exits.push(start);
                if strand == Strand::Plus {
                    let rna = spliced(text, start, start + i64::from(span.len()), COPY_FLANK);
                    part.copies.extend(copies_of(genome, rna));
                }
            }
        }
        part.entries.sort_unstable_by_key(Entry::order);
        part
    }
}

impl Junctions {
    /// For both strands of each intron, given with its reference.
    pub(super) fn new(genome: &Index, introns: &[(u32, Span)]) -> Self {
        let text = genome.text();
        // The caller may hold a lock that rayon's other tasks want, so this has threads of its own.
        let share = introns
            .len()
            .div_ceil(rayon::current_num_threads())
            .max(LEAST_SHARE);
        let parts: Vec<Part> = std::thread::scope(|scope| {
            let start = |introns| {
                let thread = std::thread::Builder::new();
                thread
                    .spawn_scoped(scope, move || Part::of(genome, introns))
                    .map_err(|_| introns)
            };
            let threads: Vec<_> = introns.chunks(share).map(start).collect();
            let finish = |thread: Result<std::thread::ScopedJoinHandle<Part>, _>| match thread {
                Ok(thread) => thread
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                Err(introns) => Part::of(genome, introns),
            };
            threads.into_iter().map(finish).collect()
        });
        let mut entries = Vec::with_capacity(parts.iter().map(|part| part.entries.len()).sum());
        let mut exits = BitSet::new(text.words.len());
        let mut copies = None;
        for part in parts {
            entries.extend(part.entries);
            for start in part.exits {
                exits.insert(start as usize / WIDTH);
            }
            for place in part.copies {
                let words = copies.get_or_insert_with(|| BitSet::new(text.words.len() / 2));
                words.insert(text.forward_start(place, place) as usize / WIDTH);
            }
        }
        // This sort merges the sorted parts.
        entries.sort_by_key(Entry::order);
        entries.dedup();
        let bits = (32 * entries.len())
            .clamp(64, 1 << (2 * SEED))
            .next_power_of_two();
        let mut listed = BitSet::new(bits);
        let hash_shift = 32 - bits.ilog2();
        let mut starts = Vec::with_capacity(bits / 64 + 1);
        for (number, entry) in (0..).zip(&entries) {
            let hash = hash(entry.kmer(), hash_shift);
            listed.insert(hash);
            starts.resize(hash / 64 + 1, number);
        }
        Self {
            entries,
            starts,
            listed,
            hash_shift,
            exits,
            copies,
        }
    }

    /// The junctions that the read's `word` from position `at` on starts across. A k-mer that many
    /// have gives none.
    pub(super) fn find(&self, word: Word, at: i32) -> impl Iterator<Item = Crossing> {
        let listed = kmer(word).filter(|&kmer| self.listed.contains(hash(kmer, self.hash_shift)));
        let entries = listed.map_or(&[][..], |kmer| {
            let start = self.starts[hash(kmer, self.hash_shift) / 64];
            let near = &self.entries[start as usize..];
            let is_before = |entry: &&Entry| hash(entry.kmer(), 0) < hash(kmer, 0);
            let from = &near[near.iter().take_while(is_before).count()..];
            let own = from
                .iter()
                .take(FREQUENT + 1)
                .take_while(|entry| entry.kmer() == kmer);
            Some(&from[..own.count()])
                .filter(|own| own.len() <= FREQUENT)
                .unwrap_or_default()
        });
        entries.iter().map(move |entry| {
            let at = at + PHASES[entry.seed as usize & 3];
            let before = entry.start - i64::from(at);
            Crossing {
                at,
                diagonals: [before, before + i64::from(entry.len)],
            }
        })
    }

    /// Whether `block` may lie on a copy of a junction.
    #[inline]
    pub(super) fn is_copied_in(&self, text: Text, block: Block) -> bool {
        let Some(copies) = &self.copies else {
            return false;
        };
        let start = text.forward_start(block.text_start(), block.text_end()) as usize;
        let end = start + block.read.len() as usize;
        (start / WIDTH..=end / WIDTH).any(|word| copies.contains(word))
    }

    /// Fetches what [`Self::may_leave`] will need around a text position.
    pub(super) fn prefetch_exit(&self, at: i64) {
        self.exits.prefetch(at as usize / WIDTH);
    }

    /// Whether an intron may start between two text positions that are less than a word apart.
    pub(super) fn may_leave(&self, first: i64, last: i64) -> bool {
        self.exits.contains(first as usize / WIDTH) || self.exits.contains(last as usize / WIDTH)
    }
}

/// The RNA without the intron `start..end`, from so many nucleotides `before` it.
fn spliced(text: Text, start: i64, end: i64, before: i32) -> Word {
    let first = text.window(start - i64::from(before));
    let second = text.window(end);
    std::array::from_fn(|at| first[at] & planes::lowest(before as u32) | second[at] << before)
}

/// A seed of the intron of `len` nucleotides at `start`.
fn entry(text: Text, start: i64, len: u32, phase: usize) -> Option<Entry> {
    let rna = spliced(text, start, start + i64::from(len), PHASES[phase]);
    Some(Entry {
        seed: kmer(rna)? << 2 | phase as u32,
        start,
        len,
    })
}

/// Where the genome has the junction in `rna`, which lies [`COPY_FLANK`] nucleotides into it.
fn copies_of(genome: &Index, rna: Word) -> impl Iterator<Item = i64> {
    let text = genome.text();
    let table = genome.seeds();
    let first = COPY_FLANK - table.shape.span() / 2;
    let starts = (first..first + table.shape.stride as i32).flat_map(move |at| {
        let key = table.shape.key(rna.map(|plane| plane >> at));
        let positions = key.map(|key| table.positions(key, table.bucket(key)).take(FREQUENT));
        let positions = positions.into_iter().flatten();
        positions.map(move |position| position - i64::from(at))
    });
    let is_copy = move |&start: &i64| {
        let differences = planes::differences(rna, text.window(start));
        (differences & planes::lowest(2 * COPY_FLANK as u32)).count_ones() <= COPY_MISMATCHES
    };
    starts
        .filter(is_copy)
        .map(|start| start + i64::from(COPY_FLANK))
}

fn kmer([low, high, unknown]: Word) -> Option<u32> {
    let mask = planes::lowest(SEED as u32);
    (unknown & mask == 0).then_some(((high & mask) << SEED | low & mask) as u32)
}

fn hash(kmer: u32, shift: u32) -> usize {
    (kmer.wrapping_mul(0x9e37_79b1) >> shift) as usize
}
