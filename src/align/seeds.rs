//! The table from k-mers to their places in the text.
//!
//! A k-mer and its reverse complement share a hashed bucket. An entry holds, from the top: the
//! place on the forward strand divided by the stride, whether the k-mer there is the reversed one,
//! and in the spare bits more of the hash.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::planes::{self, WIDTH, Word};

/// The dimensions of a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Shape {
    /// The seed length. It is odd, so the middle nucleotide tells a k-mer from its reverse
    /// complement.
    pub(super) k: u32,
    /// The distance between listed k-mers.
    pub(super) stride: u32,
    bucket_bits: u32,
    check_bits: u32,
    /// Room for entries.
    pub(super) capacity: usize,
}

impl Shape {
    /// For a forward text of `positions`. Seeds are rarely met by chance, yet shorter than the
    /// shortest trusted arm.
    pub(super) fn for_text(positions: usize) -> Self {
        let (k, stride) = match positions {
            0..5_000 => (9, 1),
            5_000..1_000_000 => (11, 1),
            1_000_000..32_000_000 => (13, 1),
            32_000_000..1_000_000_000 => (15, 2),
            _ => (17, positions.div_ceil(1 << 31).max(3)),
        };
        Self::new(positions, k, stride)
    }

    pub(super) fn new(positions: usize, k: u32, stride: usize) -> Self {
        let capacity = positions.div_ceil(stride);
        let place_bits = capacity.next_power_of_two().ilog2();
        Self {
            k,
            stride: stride as u32,
            bucket_bits: place_bits - 1,
            check_bits: 31 - place_bits,
            capacity,
        }
    }

    /// The length from which on a match is sure to hold a listed k-mer.
    pub(super) fn span(self) -> i32 {
        (self.k + self.stride - 1) as i32
    }

    /// The length of the array of bucket bounds.
    pub(super) fn bounds_len(self) -> usize {
        (1 << self.bucket_bits) + 1
    }

    /// The key of the k-mer that `word` starts with, unless it holds an `N`.
    #[inline]
    pub(super) fn key(self, [low, high, unknown]: Word) -> Option<Key> {
        let mask = planes::lowest(self.k);
        let forward = (high & mask) << 32 | low & mask;
        let reverse = (forward ^ mask << 32).reverse_bits().rotate_left(32) >> (32 - self.k);
        let reversed = high >> (self.k / 2) & 1 == 1;
        let canonical = std::hint::select_unpredictable(reversed, reverse, forward);
        let hash = (canonical ^ canonical >> 15).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let check = (hash >> (64 - self.bucket_bits - self.check_bits)
            & planes::lowest(self.check_bits)) as u32;
        let key = Key {
            bucket: (hash >> (64 - self.bucket_bits)) as u32,
            tag: u32::from(reversed) << self.check_bits | check,
        };
        (unknown & mask == 0).then_some(key)
    }
}

/// A hashed k-mer.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Key {
    bucket: u32,
    /// The low bits of an entry for this k-mer.
    tag: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Seeds<'a> {
    pub(super) shape: Shape,
    pub(super) bounds: &'a [u32],
    pub(super) entries: &'a [u32],
    pub(super) text_len: i64,
}

impl<'a> Seeds<'a> {
    #[inline]
    pub(super) fn prefetch(&self, key: Key) {
        planes::prefetch(self.bounds, key.bucket as usize);
    }

    /// The entries of the key's bucket, which are fetched in the background.
    #[inline]
    pub(super) fn bucket(&self, key: Key) -> &'a [u32] {
        let start = self.bounds[key.bucket as usize];
        let end = self.bounds[key.bucket as usize + 1];
        planes::prefetch(self.entries, start as usize);
        &self.entries[start as usize..end as usize]
    }

    /// The text positions in `bucket` where the k-mer probably starts, in the order of their loci.
    #[inline]
    pub(super) fn positions(
        &self,
        key: Key,
        bucket: &'a [u32],
    ) -> impl Iterator<Item = i64> + use<'a> {
        let Shape {
            k,
            stride,
            check_bits,
            ..
        } = self.shape;
        let last = self.text_len - i64::from(k);
        bucket
            .iter()
            .filter(move |&entry| (entry ^ key.tag) & planes::lowest(check_bits) as u32 == 0)
            .map(move |entry| {
                let forward = i64::from(entry >> check_bits >> 1) * i64::from(stride);
                std::hint::select_unpredictable(
                    (entry ^ key.tag) >> check_bits & 1 == 0,
                    forward,
                    last - forward,
                )
            })
    }
}

/// Fills zeroed `bounds` and `entries` by a counting sort. Each thread scans the whole text for its
/// share of buckets.
pub(super) fn build(shape: Shape, forward: &[Word], bounds: &mut [u32], mut entries: &mut [u32]) {
    // Each bucket's slot holds in turn its size, its start and, once the bucket is filled, its end.
    let slots = &mut bounds[1..];
    let share = slots.len().div_ceil(rayon::current_num_threads().min(8));
    let buckets = |part: usize, slots: &[u32]| part * share..part * share + slots.len();
    let shares = slots.par_chunks_mut(share).enumerate();
    shares.for_each(|(part, slots)| {
        scan(shape, forward, buckets(part, slots), |batch| {
            count(batch, slots)
        });
    });

    let mut total = 0;
    let mut parts = Vec::new();
    for slots in slots.chunks_mut(share) {
        let first = total;
        for slot in slots.iter_mut() {
            total += std::mem::replace(slot, total);
        }
        let (own, rest) = entries.split_at_mut((total - first) as usize);
        entries = rest;
        parts.push((slots, own, first));
    }

    let shares = parts.into_par_iter().enumerate();
    shares.for_each(|(part, (slots, entries, first))| {
        scan(shape, forward, buckets(part, slots), |batch| {
            place(batch, slots, entries, first)
        });
    });
}

/// Adds each entry of `batch` to the size of its bucket.
fn count(batch: &[(usize, u32)], sizes: &mut [u32]) {
    for &(slot, _) in batch {
        planes::prefetch(sizes, slot);
    }
    for &(slot, _) in batch {
        sizes[slot] += 1;
    }
}

/// Appends each entry of `batch` to its bucket. `entries` starts with entry number `first`.
fn place(batch: &[(usize, u32)], ends: &mut [u32], entries: &mut [u32], first: u32) {
    for &(slot, _) in batch {
        planes::prefetch(ends, slot);
    }
    for &(slot, _) in batch {
        planes::prefetch(entries, (ends[slot] - first) as usize);
    }
    for &(slot, entry) in batch {
        entries[(ends[slot] - first) as usize] = entry;
        ends[slot] += 1;
    }
}

/// Hands over the entries that fall into `buckets`, each with its bucket's offset there, in batches
/// that suit prefetching.
fn scan(
    shape: Shape,
    forward: &[Word],
    buckets: Range<usize>,
    mut each: impl FnMut(&[(usize, u32)]),
) {
    let mut batch = [(0, 0); 128];
    let mut filled = 0;
    for (sample, at) in (0..forward.len() * WIDTH)
        .step_by(shape.stride as usize)
        .enumerate()
    {
        let Some(key) = shape.key(planes::window(forward, at as i64)) else {
            continue;
        };
        let slot = (key.bucket as usize).wrapping_sub(buckets.start);
        batch[filled] = (slot, (sample as u32) << shape.check_bits << 1 | key.tag);
        filled += usize::from(slot < buckets.len());
        if filled == batch.len() {
            each(&batch);
            filled = 0;
        }
    }
    each(&batch[..filled]);
}
