//! Finds the nucleotides of a read that say nothing of where it is from: simple repeats, tails and
//! adapters.

use std::array::from_fn;
use std::sync::LazyLock;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::model::bases;

const LONGEST_PERIOD: usize = 6;
/// The periods that fit one vector.
const LANES: usize = 16;
/// A stretch is a simple repeat from this score on, with +1 for a nucleotide that repeats and -2
/// for any other.
const REPEAT_SCORE: i32 = 10;
/// An error in a run of one letter can be forgiven only after the run has scored this.
const LENIENT_FROM: i32 = 5;
/// A tail is expected at a read's end, and so needs less: this score, with +2 for each of its
/// letters and -3 for any other.
const TAIL_SCORE: i32 = 14;
/// So many nucleotides in a row identify an adapter.
const ADAPTER_WORD: usize = 12;

/// Illumina's TruSeq (both reads), small RNA (3' and 5') and Nextera adapters.
const ADAPTERS: [&[u8]; 5] = [
    b"AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC",
    b"AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT",
    b"TGGAATTCTCGGGTGCCAAGGAACTCCAGTCAC",
    b"GATCGTCGGACTGTAGAACTCTGAAC",
    b"CTGTCTCTTATACACATCT",
];

struct AdapterWords {
    all: FxHashSet<u64>,
    /// By [`digest`], which turns away nearly every other word at once.
    digests: Vec<bool>,
}

fn digest(word: u64) -> usize {
    (word.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - DIGEST_BITS)) as usize
}

const DIGEST_BITS: u32 = 14;

static ADAPTER_WORDS: LazyLock<AdapterWords> = LazyLock::new(|| {
    let mut all = FxHashSet::default();
    for adapter in ADAPTERS {
        let mut reversed = adapter.to_vec();
        bases::reverse_complement(&mut reversed);
        all.extend(words(adapter).chain(words(&reversed)));
    }
    let mut digests = vec![false; 1 << DIGEST_BITS];
    for &word in &all {
        digests[digest(word)] = true;
    }
    AdapterWords { all, digests }
});

/// Every [`ADAPTER_WORD`] nucleotides in a row, at the three bits a letter that tell `ACGTN` apart.
fn words(sequence: &[u8]) -> impl Iterator<Item = u64> {
    let roll = |word: &mut u64, &base: &u8| {
        *word = (*word << 3 | u64::from(base >> 1 & 7)) & ((1 << (3 * ADAPTER_WORD)) - 1);
        Some(*word)
    };
    sequence.iter().scan(0, roll).skip(ADAPTER_WORD - 1)
}

/// Appends to `informative` whether each nucleotide of `sequence` is evidence of its origin.
pub(crate) fn mark_informative(sequence: &[u8], informative: &mut Vec<bool>) {
    let known = informative.len();
    informative.resize(known + sequence.len(), true);
    let marks = &mut informative[known..];

    for (period, may_repeat) in (1..).zip(may_repeat(sequence)) {
        if may_repeat {
            mark_repeats(sequence, period, marks);
        }
    }
    // A read of the other strand starts with the tail's complement.
    marks[..tail_length(sequence.iter(), b'T')].fill(false);
    marks[sequence.len() - tail_length(sequence.iter().rev(), b'A')..].fill(false);

    let adapters = &*ADAPTER_WORDS;
    for (at, word) in words(sequence).enumerate() {
        if adapters.digests[digest(word)] && adapters.all.contains(&word) {
            marks[at..at + ADAPTER_WORD].fill(false);
        }
    }
}

/// For each period from 1 on, whether [`mark_repeats`] could find anything. Nearly no read has such
/// a stretch, and this tells so for all periods at once, in vector instructions.
fn may_repeat(sequence: &[u8]) -> [bool; LONGEST_PERIOD] {
    let mut padded = SmallVec::<[u8; 512]>::from_slice(&[0; LANES]);
    padded.extend_from_slice(sequence);
    let best = best_scores(&padded, sequence);
    // The leniency for runs of one letter starts where the score is past its threshold.
    let least = |period| {
        if period == 1 {
            LENIENT_FROM
        } else {
            REPEAT_SCORE
        }
    };
    from_fn(|at| i32::from(best[LANES - 1 - at]) >= least(at + 1))
}

/// The highest score of each period: 1 in the last lane, 2 in the one before it, and so on.
///
/// It stands apart, and makes its arrays anew in each step, so that they stay in registers.
#[inline(never)]
fn best_scores(padded: &[u8], sequence: &[u8]) -> [u8; LANES] {
    let mut scores = [0u8; LANES];
    let mut best = [0u8; LANES];
    for (earlier, &base) in padded.array_windows::<LANES>().zip(sequence) {
        let gains = earlier.map(|other| if other == base { 3 } else { 0 });
        scores = from_fn(|lane| scores[lane].saturating_add(gains[lane]).saturating_sub(2));
        best = from_fn(|lane| best[lane].max(scores[lane]));
    }
    best
}

/// Clears the marks of the stretches that repeat with `period`, but for their first unit.
fn mark_repeats(sequence: &[u8], period: usize, marks: &mut [bool]) {
    let mut score = 0;
    let mut best = 0;
    let mut unmarked = period;
    for at in period..sequence.len() {
        let mut repeats = sequence[at] == sequence[at - period];
        // An error in a run of A or T costs only once. The same leniency for other repeats would
        // take in the GC-rich arms of ribosomal RNA.
        if period == 1 && score > 2 && matches!(sequence[at], b'A' | b'T') {
            repeats |= sequence[at - 3..at - 1] == [sequence[at]; 2];
        }
        score = (score + 3 * i32::from(repeats) - 2).max(0);
        (best, unmarked) =
            std::hint::select_unpredictable(score == 0, (0, at + 1), (best, unmarked));
        if score >= REPEAT_SCORE && score > best {
            marks[unmarked..=at].fill(false);
            best = score;
            unmarked = at + 1;
        }
    }
}

/// The length of the run of `letter`, errors included, that `bases` start with; 0 if it is no tail.
fn tail_length<'a>(bases: impl Iterator<Item = &'a u8>, letter: u8) -> usize {
    let mut score = 0;
    let mut best = TAIL_SCORE - 1;
    let mut length = 0;
    for (passed, &base) in (1..).zip(bases) {
        score += if base == letter { 2 } else { -3 };
        if score > best {
            best = score;
            length = passed;
        } else if score < -TAIL_SCORE {
            break;
        }
    }
    length
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Checks that exactly the lower-case letters are marked as saying nothing.
    fn check(expected: &str) {
        let mut marks = Vec::new();
        mark_informative(expected.to_uppercase().as_bytes(), &mut marks);
        assert_eq!(
            marks,
            expected
                .bytes()
                .map(|letter| letter.is_ascii_uppercase())
                .collect::<Vec<_>>(),
            "{expected}"
        );
    }

    #[test]
    fn repeats_count_for_one_unit_and_adapters_for_nothing() {
        check("GCTAGGCTTCAAAAAAGTCCGATG");
        check("GCTAGGCTTCAaaaaaaaagaaaaaaaGTCCGCTG");
        check("GCTAGGCTTCaaaagaaaaacaaaa");
        check("tttcttttttGCTAGGCTTC");
        check("GCTAGGCTTCAAAAAA");
        check("GTTCAGcagcagcagcagcagTTGCA");
        check("GCTAGGCTTCagatcggaagagcacac");
        check("gctcttccgatctGCTAGGCTTC");
        check("");
    }
}
