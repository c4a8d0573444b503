//! When two aligned pieces are one stretch of RNA, with no ligation between them.

use super::Splicing;
use super::score::NEAR;
use crate::model::limits::MAX_READ;
use crate::model::{Locus, Reference, Strand};

/// How far from an annotated splice site a gap may start or end.
pub(super) const SPLICE_TOLERANCE: i64 = 5;
/// How far mate 2 may lie before mate 1 at both ends, as trimming leaves it.
const DOVETAIL: i64 = 10;

/// What lies between two pieces of one stretch of RNA.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Link {
    /// Nothing, or a small insertion or deletion.
    Indel,
    Intron,
    /// The origin of a circular sequence.
    Origin,
    /// The part of a fragment that neither mate reaches, if any.
    Insert,
}

/// How the reads hold two pieces.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Spacing {
    /// In one read, with so many nucleotides between them; negative where they overlap.
    InRead(i64),
    /// One in each mate, with so many of the mates' nucleotides in the pieces and so many between
    /// them.
    Mates { aligned: i64, between: i64 },
}

#[derive(Clone, Copy)]
pub(crate) struct Continuity<'a> {
    pub(crate) references: &'a [Reference],
    pub(crate) splicing: &'a Splicing,
    /// Shorter gaps and overlaps on the reference are small indels.
    pub(crate) min_gap: u32,
    /// The same for a forward gap that leaves nothing of the read out.
    pub(crate) min_clean_gap: u32,
    /// The longest fragment whose mates are at an ordinary distance, introns aside.
    pub(crate) max_insert: u32,
}

impl Continuity<'_> {
    /// How `second` continues `first`, or `None` where it takes a ligation.
    pub(crate) fn link(&self, first: Locus, second: Locus, spacing: Spacing) -> Option<Link> {
        if (first.reference, first.strand) != (second.reference, second.strand) {
            return None;
        }
        let gap = gap(first, second);
        let around = self
            .circumference(first.reference)
            .map(|length| gap + length);
        let spliced =
            |tolerance, exonic| gap > 0 && self.is_spliced(first, second, tolerance, exonic);
        let min_gap = i64::from(self.min_gap);
        match spacing {
            Spacing::InRead(between) => {
                let limit = if between == 0 {
                    i64::from(self.min_clean_gap)
                } else {
                    min_gap
                };
                let is_small = |gap: i64| {
                    gap - between.min(0) > -min_gap.max(1) && gap - between < limit.max(1)
                };
                if is_small(gap) {
                    Some(Link::Indel)
                } else if spliced(SPLICE_TOLERANCE - between.min(0), between.max(0)) {
                    Some(Link::Intron)
                } else {
                    around.is_some_and(is_small).then_some(Link::Origin)
                }
            }
            Spacing::Mates { aligned, between } => {
                let room = (i64::from(self.max_insert) - aligned).max(between + min_gap);
                let shorter = i64::from(first.span.len().min(second.span.len()));
                let longer = i64::from(first.span.len().max(second.span.len()));
                let is_ordinary =
                    |gap: i64| gap <= room && gap >= -longer - DOVETAIL.min(shorter - 1);
                (is_ordinary(gap)
                    || around.is_some_and(is_ordinary)
                    || spliced(SPLICE_TOLERANCE, room))
                .then_some(Link::Insert)
            }
        }
    }

    /// Whether an annotated junction explains the gap between two loci of one sequence, in either
    /// order. See [`Splicing::explains`].
    pub(super) fn is_spliced(&self, a: Locus, b: Locus, tolerance: i64, exonic: i64) -> bool {
        let start = i64::from(a.span.end.min(b.span.end));
        let end = i64::from(a.span.start.max(b.span.start));
        (self.splicing).explains(a.reference, (start, end), tolerance, exonic)
    }

    /// Whether no read can have them as one RNA, or as close by.
    #[inline]
    pub(super) fn are_far_apart(&self, a: Locus, b: Locus) -> bool {
        let reach = self.longest_link() + i64::from(NEAR) + MAX_READ as i64;
        let is_far = |distance: u32| {
            i64::from(distance) > reach && self.circumference(a.reference).is_none()
        };
        distance(a, b).is_none_or(is_far)
    }

    /// The longest gap between two pieces of one RNA, but for that around the origin.
    pub(super) fn longest_link(&self) -> i64 {
        i64::from(self.max_insert) + i64::from(self.min_gap) + i64::from(self.splicing.longest())
    }

    /// How far from `locus` a piece that continues it can start.
    pub(crate) fn reach(&self, locus: Locus, spacing: Spacing) -> u32 {
        let (Spacing::InRead(between) | Spacing::Mates { between, .. }) = spacing;
        let unspliced = i64::from(self.max_insert)
            + i64::from(self.min_gap)
            + between.abs()
            + 2 * SPLICE_TOLERANCE;
        let by_origin = self.circumference(locus.reference).is_some_and(|length| {
            i64::from(locus.span.start) <= unspliced
                || i64::from(locus.span.end) + unspliced >= length
        });
        let reach = u32::try_from(unspliced + i64::from(self.splicing.longest()));
        if by_origin {
            u32::MAX
        } else {
            reach.unwrap_or(u32::MAX)
        }
    }

    fn circumference(&self, reference: u32) -> Option<i64> {
        self.references
            .get(reference as usize)
            .filter(|r| r.circular)?
            .length
            .map(i64::from)
    }
}

/// The nucleotides from the 3' end of `first` to the 5' end of `second`, on the strand of `first`.
pub(crate) fn gap(first: Locus, second: Locus) -> i64 {
    match first.strand {
        Strand::Plus => i64::from(second.span.start) - i64::from(first.span.end),
        Strand::Minus => i64::from(first.span.start) - i64::from(second.span.end),
    }
}

/// The nucleotides between two loci on one strand of one sequence, in either order.
pub(crate) fn distance(a: Locus, b: Locus) -> Option<u32> {
    ((a.reference, a.strand) == (b.reference, b.strand)).then(|| {
        a.span
            .start
            .max(b.span.start)
            .saturating_sub(a.span.end.min(b.span.end))
    })
}
