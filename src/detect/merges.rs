//! Checks a merge of two mates against the alignment, and takes it back where it was wrong.

use super::Verdict;
use crate::align::Index;
use crate::model::{Arm, Locus, Span, Strand};
use crate::preprocess::{Insert, Merge};

/// An overhang is RNA if an arm reaches so far into it.
const INTO_OVERHANG: u32 = 8;
/// The quality that the overhangs are given: Phred 40.
const UNKNOWN_QUALITY: u8 = b'I';

/// The two mates of a merged read.
pub(super) struct Unmerged {
    mates: [Vec<u8>; 2],
    qualities: [Vec<u8>; 2],
    /// The positions of the pair that arms must hold for the merge to be wrong.
    proof: Option<[u32; 2]>,
}

impl Unmerged {
    /// `None` unless `verdict` on the merged `insert` leaves the merge in doubt.
    pub(super) fn of(insert: &Insert, verdict: &Verdict, index: &Index) -> Option<Self> {
        let [read, _] = insert.mates;
        let [qualities, _] = insert.qualities;
        match (insert.merge?, verdict) {
            (&Merge::Overlap(overlap), Verdict::Chimeric(arms)) => {
                let is_chance = |pair| is_chance_overlap(pair, read, overlap, index);
                let cut = |all: &[u8]| {
                    let parts = [
                        all.get(..overlap.end as usize),
                        all.get(overlap.start as usize..),
                    ];
                    parts.map(|part| part.unwrap_or_default().to_vec())
                };
                arms.array_windows().any(is_chance).then(|| Self {
                    mates: cut(read),
                    qualities: cut(qualities),
                    proof: None,
                })
            }
            (Merge::Overlap(_), _) | (_, Verdict::Unaligned) => None,
            (Merge::Overhangs([before, after]), _) => {
                let good = |bases: &[u8]| vec![UNKNOWN_QUALITY; bases.len()];
                let padded = || {
                    [
                        [qualities, &good(after)].concat(),
                        [&good(before), qualities].concat(),
                    ]
                };
                let second_resumes = (read.len() + after.len() + before.len()) as u32;
                Some(Self {
                    mates: [[read, after].concat(), [before, read].concat()],
                    qualities: Some(qualities)
                        .filter(|all| !all.is_empty())
                        .map(|_| padded())
                        .unwrap_or_default(),
                    proof: Some([
                        read.len() as u32 + INTO_OVERHANG,
                        second_resumes.saturating_sub(INTO_OVERHANG),
                    ]),
                })
            }
        }
    }

    pub(super) fn insert(&self) -> Insert<'_> {
        Insert {
            mates: self.mates.each_ref().map(Vec::as_slice),
            qualities: self.qualities.each_ref().map(Vec::as_slice),
            merge: None,
        }
    }

    /// Whether `verdict` on the two mates takes the place of that on the merged read.
    pub(super) fn is_right(&self, verdict: &Verdict) -> bool {
        let Some(positions) = self.proof else {
            return true;
        };
        let Verdict::Chimeric(arms) = verdict else {
            return false;
        };
        let holds = |at: u32| {
            arms.iter()
                .any(|arm| (arm.in_read.start..arm.in_read.end).contains(&at))
        };
        positions.into_iter().all(holds)
    }
}

/// Whether each of two arms goes on through the whole `overlap`. Then neither mate holds their
/// junction, and it is the merge that made it.
fn is_chance_overlap(
    [first, second]: &[Arm; 2],
    read: &[u8],
    overlap: Span,
    index: &Index,
) -> bool {
    if first.in_read.start >= overlap.start || second.in_read.end <= overlap.end {
        return false;
    }
    let after_first = first.in_read.end.min(overlap.end)..overlap.end;
    let before_second = overlap.start..second.in_read.start.max(overlap.start);
    let fewest_mismatches = |arm: &Arm, positions: std::ops::Range<u32>, is_after: bool| {
        let bases = &read[positions.start as usize..positions.end as usize];
        let mismatches = |&place: &Locus| {
            let flank = index.bases(flank(place, bases.len() as u32, is_after));
            bases.len() - bases.iter().zip(flank).filter(|(a, b)| *a == b).count()
        };
        let others = arm.other_places.iter().map(mismatches);
        others.fold(mismatches(&arm.locus), usize::min)
    };
    let mismatches = fewest_mismatches(first, after_first, true)
        + fewest_mismatches(second, before_second, false);
    // A misread base may be what made the mates' ends alike.
    mismatches <= 1 + overlap.len() as usize / 8
}

/// The `len` nucleotides after the 3' end of `locus`, or before its 5' end.
fn flank(locus: Locus, len: u32, is_after: bool) -> Locus {
    let Span { start, end } = locus.span;
    let span = if is_after == (locus.strand == Strand::Plus) {
        Span::new(end, end.saturating_add(len))
    } else {
        Span::new(start.saturating_sub(len), start)
    };
    Locus { span, ..locus }
}
