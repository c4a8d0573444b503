//! Finds where two mates overlap, and joins them into one read.
//!
//! Both mates are held in read 1's direction. The insert runs from the first mate's start to the
//! second one's end. Whatever either mate has beyond that is barcode or adapter, known or not, and
//! is left out.

use super::Merge;
use super::quality::PHRED_ZERO;
use super::scan::{PROBE, Padded};
use crate::formats::reads::Mate;
use crate::model::Span;
use crate::model::bases::reverse_complement;

/// A base of at least this quality (Q15) is taken to be right.
const SURE: u8 = PHRED_ZERO + 15;
/// The quality that bases from FASTA are given.
const UNKNOWN_QUALITY: u8 = PHRED_ZERO + 40;
/// A match scores 1. These are near the log odds of each event, in those units.
const SURE_MISMATCH_PENALTY: isize = 3;
const UNSURE_MISMATCH_PENALTY: isize = 1;
const GAP_PENALTY: isize = 5;
/// The matches of a probe that make an offset worth a closer look.
const PROBE_MATCHES: usize = 10;
/// By how much the best overlap must beat every other. In a short tandem repeat none does, and the
/// length of the insert cannot be known.
const MARGIN: isize = 8;
/// Mates with more offsets to try than this are repeats throughout.
const MAX_OFFSETS: usize = 400;
/// Barcodes are no longer than this. Where both mates run further past the insert, its match may be
/// just a repeat at the two ends of a long fragment, so it needs [`STRONG_SCORE`].
const LONGEST_BARCODE: usize = 16;
const STRONG_SCORE: isize = 20;
/// Two ends match without an error for so many bases in one pair of a million.
const FLAWLESS_SCORE: isize = 10;
/// Up to this many bases of a known adapter may still be on a mate.
const UNNOTICED_ADAPTER: usize = 10;

/// Bases that face each other without a gap.
#[derive(Clone, Copy, Debug, Default)]
struct Stretch {
    /// In the first and the second mate.
    starts: [usize; 2],
    length: usize,
}

impl Stretch {
    fn offset(self) -> isize {
        self.starts[0] as isize - self.starts[1] as isize
    }

    fn ends(self) -> [usize; 2] {
        self.starts.map(|start| start + self.length)
    }
}

/// Two stretches with one surplus base between them; or, without an indel, one stretch and an empty
/// one at its end.
#[derive(Clone, Copy, Debug)]
pub(super) struct Overlap {
    left: Stretch,
    right: Stretch,
    score: isize,
    /// How far both mates run past the insert.
    overrun: usize,
}

/// Two mates side by side, in memory that is used again for each pair.
#[derive(Debug, Default)]
pub(super) struct Pair {
    bases: [Padded; 2],
    qualities: [Vec<u8>; 2],
    offsets: Vec<isize>,
    overlaps: Vec<Overlap>,
}

impl Pair {
    /// Takes the mates as they were sequenced.
    pub fn set(&mut self, mates: [Mate; 2]) {
        self.bases[0].set(mates[0].bases);
        reverse_complement(self.bases[1].set(mates[1].bases));
        for (qualities, mate) in self.qualities.iter_mut().zip(mates) {
            qualities.clear();
            qualities.extend_from_slice(mate.qualities);
            qualities.resize(mate.bases.len(), UNKNOWN_QUALITY);
        }
        self.qualities[1].reverse();
    }

    fn lengths(&self) -> [usize; 2] {
        self.qualities.each_ref().map(Vec::len)
    }

    /// The one convincing overlap that scores at least `min_overlap`.
    pub fn find_overlap(&mut self, min_overlap: usize) -> Option<Overlap> {
        let [first, second] = self.lengths();
        if first.min(second) < min_overlap {
            return None;
        }
        // Mates that were cut at their adapters cover the same bases, and need no search.
        if first == second
            && let Some(whole) = self.without_gap(0, self.matches(self.at_offset(0)), min_overlap)
            && 4 * whole.score >= 3 * first as isize
        {
            return Some(whole);
        }
        self.collect_offsets(min_overlap);
        if self.offsets.len() > MAX_OFFSETS {
            return None;
        }
        self.collect_overlaps(min_overlap);
        // Known adapters are gone by now. So where a long tandem repeat, or two arms that overlap
        // on the reference, allow both, an insert that holds the whole mates is the likelier.
        let whole_mates = self.overlaps.iter().filter(|overlap| overlap.overrun == 0);
        let longest_overrun = whole_mates.filter_map(|overlap| {
            let is_flawless = overlap.score == overlap.left.length as isize;
            match overlap.score {
                FLAWLESS_SCORE.. if is_flawless => Some(0),
                FLAWLESS_SCORE.. => Some(UNNOTICED_ADAPTER),
                _ => None,
            }
        });
        if let Some(longest) = longest_overrun.min() {
            self.overlaps.retain(|overlap| overlap.overrun <= longest);
        }
        let best = *self.overlaps.iter().max_by_key(|overlap| overlap.score)?;
        let rivals = self
            .overlaps
            .iter()
            .filter(|overlap| overlap.score > best.score - MARGIN)
            .count()
            - 1;
        (rivals == 0).then_some(best)
    }

    /// The offsets at which an end of either mate matches the other mate. An overlap holds two of
    /// the four ends.
    fn collect_offsets(&mut self, min_overlap: usize) {
        self.offsets.clear();
        for (probed, scanned) in [(0, 1), (1, 0)] {
            let bases = self.bases[probed].bases();
            for start in [0, bases.len().saturating_sub(PROBE)] {
                let probe = &bases[start..bases.len().min(start + PROBE)];
                self.bases[scanned].scan(
                    probe,
                    PROBE_MATCHES.min(min_overlap),
                    -(start as isize),
                    &mut self.offsets,
                );
            }
            // An offset is where the second mate starts in the first, so the first mate's probes
            // give its negative.
            if probed == 0 {
                for offset in &mut self.offsets {
                    *offset = -*offset;
                }
            }
        }
        self.offsets.sort_unstable();
        self.offsets.dedup();
    }

    /// The acceptable overlaps at the collected offsets. Only the likeliest offset is tried with an
    /// indel.
    fn collect_overlaps(&mut self, min_overlap: usize) {
        self.overlaps.clear();
        let mut likeliest: Option<(isize, isize, Option<Overlap>)> = None;
        for &offset in &self.offsets {
            let stretch = self.at_offset(offset);
            let matches = self.matches(stretch);
            let overlap = self.without_gap(offset, matches, min_overlap);
            self.overlaps.extend(overlap);
            let above_chance = 4 * matches as isize - stretch.length as isize;
            if 5 * matches >= 2 * stretch.length
                && likeliest.is_none_or(|(most, ..)| above_chance > most)
            {
                likeliest = Some((above_chance, offset, overlap));
            }
        }
        let Some((above_chance, offset, plain)) = likeliest else {
            return;
        };
        let is_offset = |other: isize| self.offsets.binary_search(&other).is_ok();
        let is_doubtful = |plain: Overlap| {
            plain.score + GAP_PENALTY < plain.left.length as isize
                && (is_offset(offset - 1) || is_offset(offset + 1))
        };
        if above_chance < 3 * PROBE_MATCHES as isize || !plain.is_none_or(is_doubtful) {
            return;
        }
        let shifts = [
            (offset, offset - 1),
            (offset, offset + 1),
            (offset - 1, offset),
            (offset + 1, offset),
        ];
        let gapped = shifts
            .into_iter()
            .filter_map(|(left, right)| self.with_gap(left, right, min_overlap));
        if let Some(gapped) = gapped.max_by_key(|overlap| overlap.score) {
            let is_part = |overlap: &Overlap| {
                [gapped.left.offset(), gapped.right.offset()].contains(&overlap.left.offset())
            };
            if self
                .overlaps
                .iter()
                .all(|overlap| !is_part(overlap) || overlap.score < gapped.score)
            {
                self.overlaps.retain(|overlap| !is_part(overlap));
                self.overlaps.push(gapped);
            }
        }
    }

    /// All the bases that face each other when the second mate starts at `offset` in the first.
    fn at_offset(&self, offset: isize) -> Stretch {
        let [first, second] = self.lengths();
        let starts = [
            (offset.max(0) as usize).min(first),
            ((-offset).max(0) as usize).min(second),
        ];
        Stretch {
            starts,
            length: (first - starts[0]).min(second - starts[1]),
        }
    }

    fn matches(&self, stretch: Stretch) -> usize {
        self.bases[0].count_equal(
            stretch.starts[0],
            &self.bases[1],
            stretch.starts[1],
            stretch.length,
        )
    }

    fn without_gap(&self, offset: isize, matches: usize, min_overlap: usize) -> Option<Overlap> {
        let left = self.at_offset(offset);
        self.judge(
            [
                left,
                Stretch {
                    starts: left.ends(),
                    length: 0,
                },
            ],
            matches,
            min_overlap,
        )
    }

    /// The best overlap that changes from one offset to the neighbouring one.
    fn with_gap(
        &self,
        left_offset: isize,
        right_offset: isize,
        min_overlap: usize,
    ) -> Option<Overlap> {
        let (whole, [first, second]) = (self.at_offset(left_offset), self.lengths());
        let surplus = if right_offset > left_offset {
            [1, 0]
        } else {
            [0, 1]
        };
        let starts = [whole.starts[0] + surplus[0], whole.starts[1] + surplus[1]];
        let shifted = Stretch {
            starts,
            length: first
                .checked_sub(starts[0])?
                .min(second.checked_sub(starts[1])?),
        };
        // The gap goes where the left offset has gained the most matches over the right one.
        let mut gain = 0;
        let mut best = (0, 0);
        for (passed, (left, right)) in (1..).zip(self.agreement(whole).zip(self.agreement(shifted)))
        {
            gain += isize::from(left) - isize::from(right);
            if gain > best.0 {
                best = (gain, passed);
            }
        }
        let left = Stretch {
            length: best.1,
            ..whole
        };
        let right = Stretch {
            starts: starts.map(|start| start + left.length),
            length: shifted.length - left.length,
        };
        if left.length == 0 || right.length == 0 {
            return None;
        }
        self.judge(
            [left, right],
            self.matches(shifted) + best.0 as usize,
            min_overlap,
        )
    }

    /// Scores an overlap, and refuses one that could be chance or two similar sequences.
    fn judge(
        &self,
        [left, right]: [Stretch; 2],
        matches: usize,
        min_overlap: usize,
    ) -> Option<Overlap> {
        let length = left.length + right.length;
        let mismatches = length - matches;
        if matches < min_overlap || 3 * mismatches > length {
            return None;
        }
        let sure = if mismatches == 0 {
            0
        } else {
            self.sure_mismatches(left) + self.sure_mismatches(right)
        };
        let score = matches as isize
            - SURE_MISMATCH_PENALTY * sure as isize
            - UNSURE_MISMATCH_PENALTY * (mismatches - sure) as isize
            - if right.length > 0 { GAP_PENALTY } else { 0 };
        let overrun = left.starts[1].min(self.lengths()[0] - right.ends()[0]);
        let is_convincing = overrun <= LONGEST_BARCODE || score >= STRONG_SCORE;
        (is_convincing && score >= min_overlap as isize && 6 * sure <= length).then_some(Overlap {
            left,
            right,
            score,
            overrun,
        })
    }

    fn agreement(&self, stretch: Stretch) -> impl Iterator<Item = bool> {
        self.part(0, stretch)
            .bases
            .iter()
            .zip(self.part(1, stretch).bases)
            .map(|(a, b)| a == b)
    }

    fn sure_mismatches(&self, stretch: Stretch) -> usize {
        let first = self.part(0, stretch);
        let second = self.part(1, stretch);
        let columns = first
            .bases
            .iter()
            .zip(second.bases)
            .zip(first.qualities.iter().zip(second.qualities));
        let count: u16 = columns
            .map(|((&a, &b), (&p, &q))| {
                u16::from((a != b) & (a != b'N') & (b != b'N') & (p.min(q) >= SURE))
            })
            .sum();
        count.into()
    }

    fn part(&self, mate: usize, stretch: Stretch) -> Mate<'_> {
        self.range(mate, stretch.starts[mate], stretch.ends()[mate])
    }

    fn range(&self, mate: usize, start: usize, end: usize) -> Mate<'_> {
        Mate {
            bases: &self.bases[mate].bases()[start..end],
            qualities: &self.qualities[mate][start..end],
        }
    }

    /// What an alignment should confirm about the insert of `length` bases that `overlap` gives.
    /// The mates may run past it by `explained` bases with no need for that.
    pub fn doubt(&self, overlap: Overlap, length: usize, explained: usize) -> Option<Merge> {
        let [first, second] = self.lengths();
        let starts = overlap.left.starts;
        let ends = overlap.right.ends();
        if overlap.overrun > explained {
            let before = self.range(1, 0, starts[1]).bases;
            let after = self.range(0, ends[0], first).bases;
            return Some(Merge::Overhangs([before.into(), after.into()]));
        }
        let span = Span::new(starts[0] as u32, (length - (second - ends[1])) as u32);
        (starts[0] > 0 && ends[1] < second).then_some(Merge::Overlap(span))
    }

    /// Appends the insert.
    pub fn merge(
        &self,
        Overlap { left, right, .. }: Overlap,
        bases: &mut Vec<u8>,
        qualities: &mut Vec<u8>,
    ) {
        let mut append = |main: Mate, other: Option<Mate>| {
            let bases_start = bases.len();
            let qualities_start = qualities.len();
            bases.extend_from_slice(main.bases);
            qualities.extend_from_slice(main.qualities);
            if let Some(other) = other {
                reconcile(
                    &mut bases[bases_start..],
                    &mut qualities[qualities_start..],
                    other,
                );
            }
        };
        // Between equal qualities, each mate has the say in the half that it read first.
        let (left, right) = match right.length {
            0 => (
                Stretch {
                    length: left.length / 2,
                    ..left
                },
                Stretch {
                    starts: left.starts.map(|start| start + left.length / 2),
                    length: left.length.div_ceil(2),
                },
            ),
            _ => (left, right),
        };
        append(self.range(0, 0, left.starts[0]), None);
        append(self.part(0, left), Some(self.part(1, left)));
        for mate in 0..2 {
            let surplus = self.range(mate, left.ends()[mate], right.starts[mate]);
            if surplus
                .qualities
                .first()
                .is_some_and(|&quality| quality >= SURE)
            {
                append(surplus, None);
            }
        }
        append(self.part(1, right), Some(self.part(0, right)));
        append(self.range(1, right.ends()[1], self.lengths()[1]), None);
    }
}

/// Takes the other mate's base wherever it is the better one. Agreement keeps the higher quality; a
/// dispute leaves the difference.
fn reconcile(bases: &mut [u8], qualities: &mut [u8], other: Mate) {
    let trust = |base: u8, quality: u8| {
        if base == b'N' {
            PHRED_ZERO - 1
        } else {
            quality
        }
    };
    for ((base, quality), (&theirs, &their_quality)) in bases
        .iter_mut()
        .zip(qualities)
        .zip(other.bases.iter().zip(other.qualities))
    {
        let own = trust(*base, *quality);
        let their = trust(theirs, their_quality);
        let doubt = if *base == theirs {
            0
        } else {
            own.min(their).saturating_sub(PHRED_ZERO)
        };
        *quality = (own.max(their) - doubt).max(PHRED_ZERO);
        *base = if their > own { theirs } else { *base };
    }
}
