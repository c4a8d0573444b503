//! An aligned stretch of a read.

use smallvec::SmallVec;

use super::{Flank, Locus, Span, Strand, bases};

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

/// How an arm is joined to the one before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Junction {
    /// A read goes through the junction, so the arms' ends are the ligated nucleotides.
    #[default]
    Read,
    /// It lies between the mates, anywhere beyond the arms' ends.
    Unread,
    /// A read goes through it, and has the library's linker there: a sure ligation.
    Linker,
}

impl Junction {
    /// As the tables print it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Read => "read",
            Self::Unread => "unread",
            Self::Linker => "linker",
        }
    }

    /// Stores and BAM files hold an index into this list, so it only ever grows at the end.
    pub(crate) const ALL: [Self; 3] = [Self::Read, Self::Unread, Self::Linker];
}

/// What the reference shows at the two ends of a forward gap. All is unset where there is no
/// genome.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct GapSigns {
    /// Whether the gap has an intron's ends: on the arms' strand, and on the other.
    pub(crate) splice_motif: [bool; 2],
    /// The length of the direct repeat that the junction lies in.
    pub(crate) repeat: u8,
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
    /// The alignment from the 5' end of `bases`, so against the reference's order on the minus
    /// strand. Empty stands for a single `Match` run.
    pub(crate) steps: SmallVec<[Step; 2]>,
    /// How many places are equally good: 1 for a unique arm.
    pub(crate) places: u32,
    /// Some of the other equally good places, for which `steps` holds too. Analysis chooses among
    /// them.
    pub(crate) other_places: Vec<Locus>,
    /// Mapping quality as in SAM; 255 where it is unknown.
    pub(crate) mapq: u8,
    /// How it is joined to the arm before it. Only a chimera's later arms have one.
    pub(crate) junction: Junction,
    /// About the gap between the arm before it and this one.
    pub(crate) gap_signs: GapSigns,
    /// For a chimera's last arm, the bases of the fragment that follow it.
    pub(crate) trailing: u32,
    /// In a read with a guide, the RNA before and after the arm.
    pub(crate) flanks: [Flank; 2],
}

impl Arm {
    /// The parts of `locus`, one of this arm's places, that lie between its introns, from 5' to 3'.
    pub(crate) fn exons(&self, locus: Locus) -> SmallVec<[Locus; 2]> {
        if self.steps.is_empty() {
            return smallvec::smallvec![locus];
        }
        let mut exons = SmallVec::new();
        // The current exon, in nucleotides of the reference from the arm's 5' end.
        let mut start = 0;
        let mut len = 0;
        for step in &self.steps {
            match step.kind {
                StepKind::Match | StepKind::Deletion => len += step.len,
                StepKind::Insertion => {}
                StepKind::Intron => {
                    exons.push(locus.part(start, len));
                    start += len + step.len;
                    len = 0;
                }
            }
        }
        exons.push(locus.part(start, u32::MAX));
        exons
    }

    /// The position of each of its bases at `locus`, one of its places; `None` for an inserted one.
    pub(crate) fn positions(&self, locus: Locus) -> impl Iterator<Item = Option<u32>> + use<> {
        let whole = Step {
            kind: StepKind::Match,
            len: locus.span.len(),
        };
        let steps = if self.steps.is_empty() {
            &[whole]
        } else {
            &self.steps[..]
        };
        let mut offsets = Vec::with_capacity(self.bases.len());
        let mut passed = 0;
        for step in steps {
            match step.kind {
                StepKind::Match => offsets.extend((passed..passed + step.len).map(Some)),
                StepKind::Insertion => offsets.extend((0..step.len).map(|_| None)),
                StepKind::Deletion | StepKind::Intron => {}
            }
            if step.kind != StepKind::Insertion {
                passed += step.len;
            }
        }
        offsets.into_iter().map(move |offset| match locus.strand {
            Strand::Plus => locus.span.start.checked_add(offset?),
            Strand::Minus => locus.span.end.checked_sub(offset? + 1),
        })
    }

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
        self.in_read = Span::new(
            read_len.saturating_sub(self.in_read.end),
            read_len.saturating_sub(self.in_read.start),
        );
        bases::reverse_complement(&mut self.bases);
        self.steps.reverse();
    }
}

/// The longest of an arm's blocks, which stands for it where one stretch must.
pub(crate) fn longest_block(blocks: &[Locus]) -> Locus {
    let longest = blocks
        .iter()
        .max_by_key(|block| (block.span.len(), **block));
    longest.copied().unwrap_or_default()
}

/// Whether two arms, given by their blocks, share bases: no single RNA could have given both. One
/// base may only be counted twice at the junction.
pub(crate) fn is_homodimer(first: &[Locus], second: &[Locus]) -> bool {
    let mut shared = 0;
    for one in first {
        for other in second {
            if one.reference == other.reference && one.strand == other.strand {
                shared += one.span.overlap(other.span);
            }
        }
    }
    shared >= 2
}

/// A fragment's alignment before anyone has judged whether it is a chimera.
///
/// Both mates read in the direction of read 1: mate 2 is held as its reverse complement.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct AlignedFragment {
    /// Each mate's aligned pieces in read order, cut at every gap. The second list is empty for a
    /// single read.
    pub(crate) mates: [Vec<Arm>; 2],
    /// Each mate's length; the second is 0 for a single read.
    pub(crate) lengths: [u32; 2],
}

impl AlignedFragment {
    /// Makes this the alignment of the fragment's reverse complement, for libraries whose read 1 is
    /// antisense.
    pub(crate) fn flip(&mut self) {
        for (pieces, &len) in self.mates.iter_mut().zip(&self.lengths) {
            pieces.reverse();
            for piece in pieces {
                piece.flip(len);
            }
        }
        if self.lengths[1] > 0 {
            self.mates.swap(0, 1);
            self.lengths.swap(0, 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Strand;

    #[test]
    fn exons_follow_the_steps_from_the_five_prime_end() {
        let steps = [
            (StepKind::Match, 10),
            (StepKind::Insertion, 2),
            (StepKind::Intron, 100),
            (StepKind::Deletion, 1),
            (StepKind::Match, 19),
        ];
        let arm = Arm {
            steps: steps
                .map(|(kind, len)| Step { kind, len })
                .into_iter()
                .collect(),
            ..Arm::default()
        };
        let exons = |strand| {
            arm.exons(Locus::new(0, 0, 130, strand))
                .iter()
                .map(|exon| (exon.span.start, exon.span.end))
                .collect::<Vec<_>>()
        };
        assert_eq!(
            [exons(Strand::Plus), exons(Strand::Minus)],
            [[(0, 10), (110, 130)], [(120, 130), (0, 20)]]
        );
    }
}
