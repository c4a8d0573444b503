//! Contiguous reads are kept as counts by the position of their middle.

use super::{Locus, Strand};

/// A stranded position. They sort by sequence, position and strand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Middle(pub(crate) u64);

impl Middle {
    pub(crate) fn of(locus: Locus) -> Self {
        let position = locus.span.start + locus.span.len() / 2;
        let minus = u64::from(locus.strand == Strand::Minus);
        Self(u64::from(locus.reference) << 33 | u64::from(position) << 1 | minus)
    }

    /// The one nucleotide that it stands for.
    pub(crate) fn locus(self) -> Locus {
        let position = (self.0 >> 1) as u32;
        let strand = if self.0 & 1 == 1 {
            Strand::Minus
        } else {
            Strand::Plus
        };
        Locus::new(
            (self.0 >> 33) as u32,
            position,
            position.saturating_add(1),
            strand,
        )
    }
}

/// The contiguous reads of one sample that have the same [`Middle`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Pile {
    pub(crate) reads: u32,
    /// Those of them that fit another place as well, and so do not show which is expressed.
    pub(crate) in_repeats: u32,
}

impl Pile {
    pub(crate) fn absorb(&mut self, other: Self) {
        self.reads = self.reads.saturating_add(other.reads);
        self.in_repeats = self.in_repeats.saturating_add(other.in_repeats);
    }
}
