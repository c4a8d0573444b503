//! What each nucleotide of a read says about where the read is from.
//!
//! A match is worth the less, the commoner its letter is in the reference and the poorer its
//! quality. Simple repeats, adapters and the library's linker are worth nothing.

use smallvec::SmallVec;

use super::read::{Read, Stretch};
use super::{Library, complexity, score};

/// The code of Phred 0.
const PHRED_ZERO: u8 = b'!';
/// From this quality on, a mismatch is more often a variant or a slip of the reverse transcriptase
/// than a misread base, so that all such bases weigh the same.
const GOOD: u8 = 20;
/// The share of good bases that differ from the reference. It makes a mismatch cost 8 bits more
/// than a match.
const GOOD_ERROR_RATE: f64 = 3.0 / 259.0;
/// A base below this quality is wrong about every second time.
const USABLE: u8 = 5;
/// A file whose qualities are all below this only fills the line.
const MEASURED: u8 = 2;

/// The score of one nucleotide.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Weight {
    pub(super) matched: i32,
    pub(super) mismatched: i32,
}

/// The weights for one reference, by quality: of `A` and `T`, and of `C` and `G`.
struct Scale([[Weight; 2]; GOOD as usize + 1]);

impl Scale {
    fn new(gc_share: f64) -> Self {
        let shares = [(1.0 - gc_share) / 2.0, gc_share / 2.0];
        Self(std::array::from_fn(|quality| {
            let stated = 10_f64.powf(-(quality as f64) / 10.0);
            let error = stated.clamp(GOOD_ERROR_RATE, 0.75);
            shares.map(|share| {
                // How often a base of this quality shows this letter where the RNA is any other.
                let by_chance = (1.0 - error) * share + error / 3.0 * (1.0 - share);
                // Errors at the good rate are part of every read, and no doubt about this one.
                let right = (1.0 - error) / (1.0 - GOOD_ERROR_RATE);
                let wrong = error / 3.0 / (1.0 - GOOD_ERROR_RATE);
                Weight {
                    matched: score::of_odds(right / by_chance),
                    mismatched: score::of_odds(wrong / by_chance),
                }
            })
        }))
    }

    #[inline]
    fn weight(&self, base: u8, quality: u8) -> Weight {
        // Of `ACGT`, only `C` and `G` have this bit. `N` matches nothing.
        let is_strong = (base >> 1 & 1 == 1) & (base != b'N');
        self.0[usize::from(quality.min(GOOD))][usize::from(is_strong)]
    }
}

/// Whether `qualities` make any base weigh less than a good one.
fn has_poor_bases(qualities: [&[u8]; 2]) -> bool {
    let extremes = |(lowest, highest): (u8, u8), &code: &u8| (lowest.min(code), highest.max(code));
    let of_first = qualities[0].iter().fold((u8::MAX, 0), extremes);
    let (lowest, highest) = qualities[1].iter().fold(of_first, extremes);
    lowest < PHRED_ZERO + GOOD && highest >= PHRED_ZERO + MEASURED
}

/// Appends all of `qualities` that bears on the weights.
pub(super) fn describe_qualities(qualities: [&[u8]; 2], out: &mut Vec<u8>) {
    if has_poor_bases(qualities) {
        for codes in qualities {
            out.extend(codes.iter().map(|&code| code.min(PHRED_ZERO + GOOD)));
        }
    }
}

/// The evidence of one fragment, in memory that is used again for the next.
pub(super) struct Evidence {
    scale: Scale,
    pub(super) weights: Vec<Weight>,
    /// The score of a perfect match up to each position, and up to the end.
    perfect: Vec<i32>,
    /// Whether each nucleotide is worth a search.
    pub(super) informative: Vec<bool>,
    /// Whether some base is not good.
    pub(super) has_poor_bases: bool,
    /// Where the library's linker lies.
    pub(super) linkers: SmallVec<[Stretch; 2]>,
    /// The library's unknown adapter, with what the read holds beyond it.
    tail: Stretch,
}

impl Evidence {
    pub(super) fn new(gc_share: f64) -> Self {
        Self {
            scale: Scale::new(gc_share),
            weights: Vec::new(),
            perfect: Vec::new(),
            informative: Vec::new(),
            has_poor_bases: false,
            linkers: SmallVec::new(),
            tail: Stretch::default(),
        }
    }

    /// Weighs `read`. `qualities` are Phred+33, and empty where the input has none.
    pub(super) fn weigh(&mut self, read: &Read, qualities: [&[u8]; 2], library: &Library) {
        self.informative.clear();
        self.linkers.clear();
        self.tail = Stretch::default();
        for mate in read.forward.mates() {
            let bases = &read.bases[mate.range()];
            complexity::mark_informative(bases, &mut self.informative);
            self.mark_library_parts(bases, mate, library);
        }

        self.has_poor_bases = has_poor_bases(qualities);
        self.weights.clear();
        let good = read.bases.iter().zip(&self.informative);
        self.weights.extend(good.map(|(&base, &is_informative)| {
            let mut weight = self.scale.weight(base, GOOD);
            weight.matched *= i32::from(is_informative);
            weight
        }));
        if self.has_poor_bases {
            let codes = qualities.into_iter().flatten();
            let phred = codes.map(|code| code.saturating_sub(PHRED_ZERO));
            for (at, quality) in phred.enumerate().filter(|&(_, quality)| quality < GOOD) {
                self.weights[at] = self.scale.weight(read.bases[at], quality);
                self.weights[at].matched *= i32::from(self.informative[at]);
                self.informative[at] &= quality >= USABLE;
            }
        }
        let mut sum = 0;
        self.perfect.clear();
        self.perfect.push(sum);
        self.perfect.extend(self.weights.iter().map(|weight| {
            sum += weight.matched;
            sum
        }));
    }

    fn mark_library_parts(&mut self, bases: &[u8], mate: Stretch, library: &Library) {
        let in_fragment = |start: usize, end: usize| {
            Stretch::new(mate.start + start as i32, mate.start + end as i32)
        };
        for found in library.linker.iter().flat_map(|motif| motif.find(bases)) {
            let linker = in_fragment(found.start, found.end);
            self.informative[linker.range()].fill(false);
            self.linkers.push(linker);
        }
        for found in library.tail.iter().flat_map(|motif| motif.find(bases)) {
            self.informative[in_fragment(found.start, found.end).range()].fill(false);
            self.tail = if found.is_reversed {
                in_fragment(0, found.end)
            } else {
                in_fragment(found.start, bases.len())
            };
        }
    }

    /// The score of `stretch` where all of it matches.
    pub(super) fn perfect_score(&self, stretch: Stretch) -> i32 {
        self.perfect[stretch.end as usize] - self.perfect[stretch.start as usize]
    }

    /// The nucleotides of `stretch` that should align if the reference has the RNA.
    pub(super) fn count_rna(&self, stretch: Stretch) -> i32 {
        let tail = self.tail.range();
        let is_rna = |at: &usize| self.informative[*at] && !tail.contains(at);
        stretch.range().filter(is_rna).count() as i32
    }

    /// `stretch` without the nucleotides at its ends that say nothing.
    pub(super) fn trimmed(&self, stretch: Stretch) -> Stretch {
        let marks = &self.informative[stretch.range()];
        let first = marks.iter().position(|&mark| mark).unwrap_or(0);
        let end = marks.iter().rposition(|&mark| mark).map_or(0, |at| at + 1);
        Stretch::new(stretch.start + first as i32, stretch.start + end as i32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::align::score::{BIT, MATCH, MISMATCH};

    fn bits(gc_share: f64, base: u8, quality: u8) -> [f64; 2] {
        let weight = Scale::new(gc_share).weight(base, quality);
        [weight.matched, weight.mismatched].map(|score| f64::from(score) / f64::from(BIT))
    }

    #[test]
    fn a_good_base_of_an_even_genome_scores_as_the_search_counts_it() {
        let weight = Scale::new(0.5).weight(b'G', 40);
        assert_eq!([weight.matched, weight.mismatched], [MATCH, MISMATCH]);
    }

    #[test]
    fn common_letters_and_poor_bases_say_less() {
        let is_close = |found: [f64; 2], expected: [f64; 2]| {
            (0..2).all(|at| (found[at] - expected[at]).abs() < 0.07)
        };
        // At 20% GC, an A is 4 letters in 10 and a G is 1 in 10.
        assert!(is_close(bits(0.2, b'A', 30), [1.32, -6.68]));
        assert!(is_close(bits(0.2, b'G', 30), [3.32, -4.68]));
        // At Q10, log2(0.9 / 0.25) and log2(0.1 / 3 / 0.25). At Q0, any letter is as likely.
        assert!(is_close(bits(0.5, b'A', 10), [1.85, -2.91]));
        assert!(is_close(bits(0.2, b'G', 0), [0.0, 0.0]));
    }
}
