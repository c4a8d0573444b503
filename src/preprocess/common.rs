//! The adapters of common library kits: which of them a sample has, and exact matches of any of
//! them.

use std::sync::LazyLock;

use memchr::memmem::Finder;

/// It ends the reads of most libraries that have it, but can stand between two arms as well.
pub(super) const CLONING_LINKER: &str = "CTGTAGGCACCATCAAT";

/// The kit, and what a read goes on with once it has passed its insert.
pub(super) const COMMON: [(&str, &str); 9] = [
    ("TruSeq read 1", "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC"),
    ("TruSeq read 2", "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT"),
    ("Illumina paired-end", "AGATCGGAAGAGCGGTTCAGCAGGAATGCCGAG"),
    ("Nextera", "CTGTCTCTTATACACATCT"),
    ("small RNA read 1", "TGGAATTCTCGGGTGCCAAGG"),
    ("small RNA read 2", "GATCGTCGGACTGTAGAACTCTGAAC"),
    ("miRNA cloning linker", CLONING_LINKER),
    ("MGI read 1", "AAGTCGGAGGCCAAGCGGTCTTAGGAAGACAA"),
    ("MGI read 2", "AAGTCGGATCGTAGCCATGTCGTTCTGTGAGCCAAGGAGTTG"),
];

/// How much of an adapter must match inside a read. A mammal's genome holds most words of 16 nt,
/// but few of 20.
const INSIDE: usize = 20;
/// How much must match at a read's end, where chance has one try: to count in detection, and to be
/// cut.
const AT_END_TO_COUNT: usize = 12;
const AT_END_TO_CUT: usize = 16;

const WORD: usize = size_of::<u64>();
/// Every match holds a whole word that starts at a multiple of this in the read.
const STRIDE: usize = AT_END_TO_COUNT - WORD + 1;

/// One bit for each of the [`COMMON`] adapters.
type AdapterSet = u16;

/// A bit for each hash value, set for the words with which a match can begin.
static FILTER: LazyLock<[u64; 1024]> = LazyLock::new(|| {
    let mut filter = [0; 1024];
    for word in COMMON
        .iter()
        .flat_map(|(_, adapter)| adapter.as_bytes().array_windows().take(STRIDE))
    {
        filter[hash(word) / 64] |= 1 << (hash(word) % 64);
    }
    filter
});

#[inline]
fn hash(word: &[u8; WORD]) -> usize {
    (u64::from_le_bytes(*word).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48) as usize
}

/// The length of the insert, if a long start of any common adapter is in the read without an error.
#[inline]
pub(super) fn find_exact(read: &[u8]) -> Option<usize> {
    leftmost(read, AT_END_TO_CUT).map(|(start, _)| start)
}

/// The first place at which common adapters match, and which of them do.
fn leftmost(read: &[u8], at_end: usize) -> Option<(usize, AdapterSet)> {
    let filter = &*FILTER;
    let mut at = 0;
    while let Some(word) = read.get(at..).and_then(<[u8]>::first_chunk) {
        if filter[hash(word) / 64] >> (hash(word) % 64) & 1 == 1 {
            let starts = (at + 1).saturating_sub(STRIDE)..=at;
            let mut matches =
                starts.map(|start| (start, adapters_starting(&read[start..], at_end)));
            if let Some(found) = matches.find(|&(_, adapters)| adapters != 0) {
                return Some(found);
            }
        }
        at += STRIDE;
    }
    None
}

fn adapters_starting(rest: &[u8], at_end: usize) -> AdapterSet {
    let matches = |adapter: &str| {
        rest.len() >= at_end
            && rest
                .iter()
                .zip(adapter.bytes())
                .take(INSIDE)
                .all(|(a, b)| *a == b)
    };
    COMMON
        .iter()
        .enumerate()
        .filter(|(_, (_, adapter))| matches(adapter))
        .map(|(index, _)| 1 << index)
        .sum()
}

/// A common adapter that a sample has.
#[derive(Debug, PartialEq)]
pub(super) struct Detected {
    /// Its place in [`COMMON`].
    pub index: usize,
    /// The share of the reads in which it was seen.
    pub share: f64,
}

/// Whether so many of `total` reads show that a sample has an adapter or a linker.
pub(super) fn is_enough(count: usize, total: usize) -> bool {
    count > 0 && count * 1_000 >= total
}

/// The adapters seen in at least one of 1,000 reads, the most frequent first.
///
/// A short match fits all adapters of a family. Such reads go to the adapter that explains the
/// most, so that its relatives are not detected as well.
pub(super) fn detect(reads: &[&[u8]]) -> Vec<Detected> {
    let adapters_in = |read: &&[u8]| leftmost(read, AT_END_TO_COUNT).map_or(0, |(_, set)| set);
    let all: Vec<AdapterSet> = reads.iter().map(adapters_in).collect();
    let mut open = all.clone();
    let mut detected = Vec::new();
    loop {
        let count = |index: usize| open.iter().filter(|&&set| set >> index & 1 == 1).count();
        let counts = (0..COMMON.len()).rev().map(|index| (index, count(index)));
        let best = counts.max_by_key(|&(_, count)| count);
        let Some((index, count)) = best.filter(|&(_, count)| is_enough(count, reads.len())) else {
            return detected;
        };
        if !is_lookalike(COMMON[index].1.as_bytes(), reads, &all, count) {
            let share = count as f64 / reads.len() as f64;
            detected.push(Detected { index, share });
        }
        open.retain(|set| set >> index & 1 == 0);
    }
}

/// Whether the `count` reads that seem to have `adapter` just end in something that starts like it,
/// as hiCLIP's linker does. `matches` has the adapters of each read.
fn is_lookalike(adapter: &[u8], reads: &[&[u8]], matches: &[AdapterSet], count: usize) -> bool {
    let whole = Finder::new(&adapter[..INSIDE.min(adapter.len())]);
    let start = Finder::new(&adapter[..AT_END_TO_COUNT]);
    let with_whole = reads.iter().filter(|read| whole.find(read).is_some());
    let goes_on_otherwise = |&(read, &set): &(&&[u8], _)| set == 0 && start.find(read).is_some();
    let with_other = reads.iter().zip(matches).filter(goes_on_otherwise);
    !is_enough(with_whole.count(), reads.len()) && with_other.count() > count
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_adapter_is_found_at_every_place_but_not_from_a_short_match() {
        for (kit, adapter) in COMMON {
            for length in 0..2 * STRIDE {
                let find = |tail: &str| find_exact(("C".repeat(length) + tail).as_bytes());
                assert_eq!(find(&format!("{adapter}CCCC")), Some(length), "{kit}");
                assert_eq!(find(&adapter[..16]), Some(length), "{kit}");
                assert_eq!(find(&adapter[..15]), None, "{kit}");
                assert_eq!(find(&format!("{}NNNN", &adapter[..16])), None, "{kit}");
            }
        }
    }

    #[test]
    fn of_a_family_only_the_member_that_explains_the_reads_is_detected() {
        let reads = [
            "CCAGATCGGAAGAGC",
            "CCAGATCGGAAGAGC",
            "CCAGATCGGAAGAGCGTCG",
            "CCCCCCCCCCCCCCCC",
        ];
        assert_eq!(
            detect(&reads.map(str::as_bytes)),
            [Detected {
                index: 1,
                share: 0.75
            }]
        );
        assert_eq!(detect(&[]), []);
    }

    #[test]
    fn reads_that_end_in_an_adapter_count_unless_longer_ones_go_on_otherwise() {
        let ending = &b"CCCCCTGTAGGCACCAT"[..];
        let going_on = &b"CCCCCTGTAGGCACCATGGTTGGCC"[..];
        assert_eq!(detect(&[ending, ending, going_on]).len(), 1);
        assert_eq!(detect(&[ending, going_on, going_on]), []);
    }
}
