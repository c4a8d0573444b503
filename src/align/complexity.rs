//! Finds the nucleotides of a read that say nothing of where it is from: simple repeats, tails and
//! adapters.

use std::sync::LazyLock;

use rustc_hash::FxHashSet;

use crate::model::bases;

const LONGEST_PERIOD: usize = 6;
/// A stretch is a simple repeat from this score on, with +1 for a nucleotide that repeats and -2
/// for any other.
const REPEAT_SCORE: i32 = 10;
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

static ADAPTER_WORDS: LazyLock<FxHashSet<u64>> = LazyLock::new(|| {
    let mut known = FxHashSet::with_capacity_and_hasher(2048, rustc_hash::FxBuildHasher);
    for adapter in ADAPTERS {
        let mut reversed = adapter.to_vec();
        bases::reverse_complement(&mut reversed);
        known.extend(words(adapter).chain(words(&reversed)));
    }
    known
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

    for period in 1..=LONGEST_PERIOD.min(sequence.len()) {
        mark_repeats(sequence, period, marks);
    }
    // A read of the other strand starts with the tail's complement.
    marks[..tail_length(sequence.iter(), b'T')].fill(false);
    marks[sequence.len() - tail_length(sequence.iter().rev(), b'A')..].fill(false);

    let adapters = &*ADAPTER_WORDS;
    for (at, word) in words(sequence).enumerate() {
        if adapters.contains(&word) {
            marks[at..at + ADAPTER_WORD].fill(false);
        }
    }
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
