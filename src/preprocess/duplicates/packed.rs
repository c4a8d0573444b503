//! Reads at two bits a base, and whether two differ by no more than sequencing errors.

use smallvec::SmallVec;

use crate::scratch::record;

const BASES_IN_WORD: usize = 32;
/// Copies have at most this many differences in any [`STRETCH`] nt. Two RNAs that part ways have
/// more, however long their common start is.
const MAX_ERRORS_IN_STRETCH: usize = 4;
const STRETCH: usize = 20;
/// How far insertions and deletions may shift one copy against the other.
const MAX_SHIFT: usize = 2;

/// The first bases of a read. `N` is held as another base, and so counts as an error.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Packed {
    /// The first base is in the highest bits, so reads with a common start sort together.
    words: SmallVec<[u64; 3]>,
    len: u32,
    /// Whether the read goes on beyond these bases.
    is_cut: bool,
}

record!(Packed { words, len, is_cut });

/// Two bits that differ between the ASCII codes of A, C, G and T.
pub(super) fn code(base: u8) -> u64 {
    u64::from(base >> 1 & 3)
}

impl Packed {
    /// The first `len` bases of `read`.
    pub(super) fn new(read: &[u8], len: usize) -> Self {
        let bases = &read[..len.min(read.len())];
        let word = |chunk: &[u8]| {
            let packed = chunk.iter().fold(0, |word, &base| word << 2 | code(base));
            packed << (2 * (BASES_IN_WORD - chunk.len()))
        };
        Self {
            words: bases.chunks(BASES_IN_WORD).map(word).collect(),
            len: bases.len() as u32,
            is_cut: bases.len() < read.len(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.len as usize
    }

    /// The 32 bases from `start` on.
    fn window(&self, start: usize) -> u64 {
        let word = |index: usize| u128::from(self.words.get(index).copied().unwrap_or(0));
        let index = start / BASES_IN_WORD;
        let both = word(index) << 64 | word(index + 1);
        (both << (2 * (start % BASES_IN_WORD)) >> 64) as u64
    }

    /// How many bases are equal from `own` in this read and `theirs` in the other.
    pub(super) fn matching(&self, own: usize, other: &Self, theirs: usize) -> usize {
        let most = (self.len() - own).min(other.len() - theirs);
        let mut equal = 0;
        while equal < most {
            let different = self.window(own + equal) ^ other.window(theirs + equal);
            equal += different.leading_zeros() as usize / 2;
            if different != 0 {
                break;
            }
        }
        equal.min(most)
    }

    /// Whether both may be readings of one sequence.
    ///
    /// For 0, 1, 2... errors, this finds how far along this read each shift of the other one gets
    /// (Ukkonen's method), and gives up where errors come too densely.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        const SHIFTS: usize = 2 * MAX_SHIFT + 1;
        let mut starts = [None; SHIFTS];
        starts[MAX_SHIFT] = Some(0);
        // The furthest position after each of the latest numbers of errors.
        let mut furthest = [0; MAX_ERRORS_IN_STRETCH];
        for errors in 0.. {
            let mut next = [None; SHIFTS];
            let mut best = 0;
            for (shift, start) in starts.into_iter().enumerate() {
                let Some(own) = start.filter(|&own| own <= self.len()) else {
                    continue;
                };
                let theirs = (own + shift).checked_sub(MAX_SHIFT);
                let Some(theirs) = theirs.filter(|&theirs| theirs <= other.len()) else {
                    continue;
                };
                let equal = self.matching(own, other, theirs);
                let own = own + equal;
                if self.ends_with(own, other, theirs + equal) {
                    return true;
                }
                best = best.max(own);
                // The error is a wrong base, a base that only this read has, or one that it lacks.
                let steps = [(shift, 1), (shift.wrapping_sub(1), 1), (shift + 1, 0)];
                for (shift, step) in steps {
                    if let Some(start) = next.get_mut(shift) {
                        *start = Some(own + step).max(*start);
                    }
                }
            }
            let earlier = std::mem::replace(&mut furthest[errors % MAX_ERRORS_IN_STRETCH], best);
            if errors >= MAX_ERRORS_IN_STRETCH && best < earlier + STRETCH {
                break;
            }
            starts = next;
        }
        false
    }

    /// Whether nothing is left to compare from `own` in this read and `theirs` in the other.
    fn ends_with(&self, own: usize, other: &Self, theirs: usize) -> bool {
        match (own == self.len(), theirs == other.len()) {
            (true, true) => true,
            (true, false) => self.is_cut,
            (false, true) => other.is_cut,
            (false, false) => false,
        }
    }
}
