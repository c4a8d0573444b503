//! An aligned stretch of a read.

use smallvec::SmallVec;

use super::{Locus, Span, bases};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum StepKind {
    /// Read against reference, equal or not (CIGAR `M`).
    Match,
    /// Bases of the read only (`I`).
    Insertion,
    /// Bases of the reference only (`D`).
    Deletion,
    /// An intron that the arm crosses (`N`).
    Intron,
}

/// One run of an alignment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Step {
    pub(crate) kind: StepKind,
    pub(crate) len: u32,
}

/// A stretch of a read that aligns to one place without a ligation.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Arm {
    /// Where it lies, introns included. The strand is the one that `bases` reads as.
    pub(crate) locus: Locus,
    /// Its span in the read.
    pub(crate) in_read: Span,
    /// The read's bases, 5' to 3'. Empty where the input has none.
    pub(crate) bases: Vec<u8>,
    /// The alignment from the 5' end of `bases`, so against the reference's order on the minus strand.
    /// Empty stands for a single `Match` run.
    pub(crate) steps: SmallVec<[Step; 2]>,
    /// How many places are equally good: 1 for a unique arm.
    pub(crate) places: u32,
    /// Some of the other equally good places, for which `steps` holds too. Analysis chooses among them.
    pub(crate) other_places: Vec<Locus>,
    /// Mapping quality as in SAM; 255 where it is unknown.
    pub(crate) mapq: u8,
}

impl Arm {
    /// Gives each sequence the number that `numbers` has for it.
    pub(crate) fn renumber(&mut self, numbers: &[u32]) {
        for locus in std::iter::once(&mut self.locus).chain(&mut self.other_places) {
            locus.reference = numbers[locus.reference as usize];
        }
    }

    /// Makes this the same arm of the reverse complement of a read of `read_len` bases.
    pub(crate) fn flip(&mut self, read_len: u32) {
        for locus in std::iter::once(&mut self.locus).chain(&mut self.other_places) {
            locus.strand = locus.strand.opposite();
        }
        self.in_read =
            Span::new(read_len.saturating_sub(self.in_read.end), read_len.saturating_sub(self.in_read.start));
        bases::reverse_complement(&mut self.bases);
        self.steps.reverse();
    }
}

/// A fragment's alignment before anyone has judged whether it is a chimera.
///
/// Both mates read in the direction of read 1: mate 2 is held as its reverse complement.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct AlignedFragment {
    /// Each mate's aligned pieces in read order, cut at every gap. The second list is empty for a single read.
    pub(crate) mates: [Vec<Arm>; 2],
    /// Each mate's length; the second is 0 for a single read.
    pub(crate) lengths: [u32; 2],
}

impl AlignedFragment {
    /// Makes this the alignment of the fragment's reverse complement, for libraries whose read 1 is antisense.
    pub(crate) fn flip(&mut self) {
        for (pieces, &len) in self.mates.iter_mut().zip(&self.lengths) {
            pieces.reverse();
            pieces.iter_mut().for_each(|piece| piece.flip(len));
        }
        if self.lengths[1] > 0 {
            self.mates.swap(0, 1);
            self.lengths.swap(0, 1);
        }
    }
}
