//! Seeds that span annotated splice junctions, which the genome's own k-mers cannot.
//!
//! They find an arm whose exons are each too short or too repetitive to be found alone.

use super::planes::{self, WIDTH, Word};
use super::text::Text;
use crate::model::{Locus, Span, Strand};

pub(super) const SEED: i32 = 14;
/// How many nucleotides of each seed lie before the junction. Any 18 nt across it hold one of them, and an error
/// beside it leaves the one on its other side whole.
const PHASES: [i32; 4] = [0, 5, 9, 14];

/// Fields are in the order of sorting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    kmer: u32,
    /// A position in the k-mer, on its longer side, and the text position there.
    offset: i32,
    position: i64,
}

#[derive(Clone, Debug)]
struct BitSet(Vec<u64>);

impl BitSet {
    fn new(len: usize) -> Self {
        Self(vec![0; len.div_ceil(64)])
    }

    fn insert(&mut self, bit: usize) {
        if let Some(word) = self.0.get_mut(bit / 64) {
            *word |= 1 << (bit % 64);
        }
    }

    fn contains(&self, bit: usize) -> bool {
        self.0
            .get(bit / 64)
            .is_some_and(|word| word >> (bit % 64) & 1 == 1)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Junctions {
    entries: Vec<Entry>,
    /// The hashes of the listed k-mers, which turn away nearly every other k-mer at once.
    listed: BitSet,
    hash_shift: u32,
    /// The words of the text in which an intron starts.
    exits: BitSet,
}

impl Junctions {
    /// For both strands of each intron, given with its reference.
    pub(super) fn new(text: Text, introns: &[(u32, Span)]) -> Self {
        let mut entries = Vec::new();
        let mut exits = BitSet::new(text.words.len());
        for &(reference, span) in introns
            .iter()
            .filter(|(reference, span)| i64::from(span.end) < text.room(*reference))
        {
            for strand in [Strand::Plus, Strand::Minus] {
                let start = text.position(Locus {
                    reference,
                    span,
                    strand,
                });
                let end = start + i64::from(span.len());
                exits.insert(start as usize / WIDTH);
                for before in PHASES {
                    let (first, second) =
                        (text.window(start - i64::from(before)), text.window(end));
                    let spliced = std::array::from_fn(|at| {
                        first[at] & planes::lowest(before as u32) | second[at] << before
                    });
                    let (offset, position) = if 2 * before >= SEED {
                        (before - 1, start - 1)
                    } else {
                        (before, end)
                    };
                    entries.extend(kmer(spliced).map(|kmer| Entry {
                        kmer,
                        offset,
                        position,
                    }));
                }
            }
        }
        entries.sort_unstable();
        entries.dedup();
        let bits = (32 * entries.len())
            .clamp(64, 1 << (2 * SEED))
            .next_power_of_two();
        let (mut listed, hash_shift) = (BitSet::new(bits), 32 - bits.ilog2());
        entries
            .iter()
            .for_each(|entry| listed.insert(hash(entry.kmer, hash_shift)));
        Self {
            entries,
            listed,
            hash_shift,
            exits,
        }
    }

    /// For each junction that `word` starts across: a position in `word` and its place in the text.
    pub(super) fn find(&self, word: Word) -> impl Iterator<Item = (i32, i64)> {
        kmer(word)
            .filter(|&kmer| self.listed.contains(hash(kmer, self.hash_shift)))
            .into_iter()
            .flat_map(|kmer| {
                let from = &self.entries[self.entries.partition_point(|entry| entry.kmer < kmer)..];
                from.iter()
                    .take_while(move |entry| entry.kmer == kmer)
                    .map(|entry| (entry.offset, entry.position))
            })
    }

    /// Whether an intron may start between two text positions that are less than a word apart.
    pub(super) fn may_leave(&self, first: i64, last: i64) -> bool {
        self.exits.contains(first as usize / WIDTH) || self.exits.contains(last as usize / WIDTH)
    }
}

fn kmer([low, high, unknown]: Word) -> Option<u32> {
    let mask = planes::lowest(SEED as u32);
    (unknown & mask == 0).then_some(((high & mask) << SEED | low & mask) as u32)
}

fn hash(kmer: u32, shift: u32) -> usize {
    (kmer.wrapping_mul(0x9e37_79b1) >> shift) as usize
}
