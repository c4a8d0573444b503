//! One linear alignment of a read, and how it is cut into pieces.

use noodles::sam::alignment::record::cigar::{Op as SamOp, op::Kind};
use noodles::sam::record::Cigar as SamCigar;
use smallvec::SmallVec;

use super::catalog::SequenceKey;
use crate::error::{Error, Result};
use crate::formats::text::excerpt;
use crate::model::limits::MAX_READ;
use crate::model::{Arm, Junction, Locus, Span, Step, StepKind, Strand};

/// Aligners write a short gap between two arms as a deletion.
const MIN_DELETION_TO_CUT: u32 = 15;

/// A CIGAR, in the reference's order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Cigar {
    /// Bases of the read that are not aligned, to the left and right, in soft or hard clips.
    pub(super) clips: [u32; 2],
    pub(super) steps: SmallVec<[Step; 3]>,
}

impl Cigar {
    pub(super) fn parse(text: &[u8]) -> Result<(Self, [u32; 2])> {
        let invalid = |_| Error::new(format!("the CIGAR `{}` is not valid", excerpt(text)));
        Self::from_ops(SamCigar::new(text).iter().map(|op| op.map_err(invalid)))
    }

    /// Also gives the hard clips.
    pub(super) fn from_ops(ops: impl Iterator<Item = Result<SamOp>>) -> Result<(Self, [u32; 2])> {
        let mut cigar = Self::default();
        let mut hard = [0u32; 2];
        for op in ops {
            let op = op?;
            let len = u32::try_from(op.len()).unwrap_or(u32::MAX);
            let kind = match op.kind() {
                _ if len == 0 => continue,
                Kind::Pad => continue,
                Kind::SoftClip | Kind::HardClip => {
                    let side = usize::from(!cigar.steps.is_empty());
                    cigar.clips[side] = cigar.clips[side].saturating_add(len);
                    if op.kind() == Kind::HardClip {
                        hard[side] = hard[side].saturating_add(len);
                    }
                    continue;
                }
                _ if cigar.clips[1] > 0 => {
                    return Err(Error::new("the CIGAR has a clip in its middle"));
                }
                Kind::Match | Kind::SequenceMatch | Kind::SequenceMismatch => StepKind::Match,
                Kind::Insertion => StepKind::Insertion,
                Kind::Deletion => StepKind::Deletion,
                Kind::Skip => StepKind::Intron,
            };
            match cigar.steps.last_mut() {
                Some(last) if last.kind == kind => last.len = last.len.saturating_add(len),
                _ => cigar.steps.push(Step { kind, len }),
            }
        }
        check_read_len(cigar.read_len().into())?;
        Ok((cigar, hard))
    }

    pub(super) fn matching(len: u32) -> Self {
        Self {
            clips: [0, 0],
            steps: SmallVec::from_slice(&[Step {
                kind: StepKind::Match,
                len,
            }]),
        }
    }

    /// For an arm of which only the lengths are known. What one has more goes into its middle.
    pub(super) fn spanning(in_read: u32, on_reference: u32) -> Self {
        let matched = in_read.min(on_reference);
        let kind = match on_reference.checked_sub(in_read) {
            Some(0) => return Self::matching(matched),
            Some(1..MIN_DELETION_TO_CUT) => StepKind::Deletion,
            Some(_) => StepKind::Intron,
            None => StepKind::Insertion,
        };
        let steps = [
            (StepKind::Match, matched / 2),
            (kind, in_read.abs_diff(on_reference)),
            (StepKind::Match, matched - matched / 2),
        ];
        let steps = steps.into_iter().map(|(kind, len)| Step { kind, len });
        Self {
            clips: [0, 0],
            steps: steps.filter(|step| step.len > 0).collect(),
        }
    }

    /// The number of the read's bases between the clips.
    pub(super) fn aligned_len(&self) -> u32 {
        self.steps
            .iter()
            .map(|&step| in_read(step))
            .fold(0, u32::saturating_add)
    }

    pub(super) fn read_len(&self) -> u32 {
        self.clips
            .into_iter()
            .fold(self.aligned_len(), u32::saturating_add)
    }

    pub(super) fn reference_len(&self) -> u64 {
        self.steps
            .iter()
            .map(|&step| u64::from(on_reference(step)))
            .sum()
    }

    /// What lies on the first `room` bases of the reference, and the rest. Each clips the other.
    fn split_at(&self, mut room: u32) -> [Self; 2] {
        let mut halves = [Self::default(), Self::default()];
        for &Step { kind, len } in &self.steps {
            let before = match kind {
                StepKind::Insertion if room > 0 => len,
                _ => len.min(room),
            };
            room -= on_reference(Step { kind, len: before });
            for (half, len) in halves.iter_mut().zip([before, len - before]) {
                half.steps.extend((len > 0).then_some(Step { kind, len }));
            }
        }
        let [left, right] = self.clips;
        halves[0].clips = [left, right + halves[1].aligned_len()];
        halves[1].clips = [left + halves[0].aligned_len(), right];
        halves
    }
}

pub(super) fn check_read_len(len: u64) -> Result<()> {
    if len <= MAX_READ as u64 {
        return Ok(());
    }
    Err(Error::new(format!(
        "the read has {len} bases, more than the limit of {MAX_READ}"
    ))
    .advise("remove such reads, and check that the file holds RNA-RNA chimeras"))
}

fn in_read(step: Step) -> u32 {
    if matches!(step.kind, StepKind::Match | StepKind::Insertion) {
        step.len
    } else {
        0
    }
}

fn on_reference(step: Step) -> u32 {
    if step.kind == StepKind::Insertion {
        0
    } else {
        step.len
    }
}

/// Where a read, or a part of it, aligns.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Placement {
    /// 0, or 1 for the second mate.
    pub(super) mate: u8,
    pub(super) sequence: SequenceKey,
    pub(super) start: u32,
    /// Of the mate as it was sequenced.
    pub(super) strand: Strand,
    pub(super) mapq: u8,
    /// How it is joined to the arm before it, which only our own exports say.
    pub(super) junction: Junction,
    pub(super) cigar: Cigar,
}

impl Placement {
    pub(super) fn is_aligned(&self) -> bool {
        !self.cigar.steps.is_empty()
    }

    /// The position after the last base.
    pub(super) fn end(&self) -> u64 {
        u64::from(self.start) + self.cigar.reference_len()
    }

    /// The same, or an error where that is no position that we can hold.
    pub(super) fn checked_end(&self) -> Result<u32> {
        u32::try_from(self.end()).map_err(|_| {
            Error::new(format!("the alignment ends beyond position {}", u32::MAX))
                .advise("check its position and CIGAR")
        })
    }

    /// The index into [`Cigar::clips`] of the read's 5' end.
    pub(super) fn five_prime_side(&self) -> usize {
        usize::from(self.strand == Strand::Minus)
    }

    /// The aligned part of the read as it was sequenced.
    pub(super) fn in_read(&self) -> Span {
        let start = self.cigar.clips[self.five_prime_side()];
        Span::new(start, start + self.cigar.aligned_len())
    }

    /// Whether both are one alignment, though they may be clipped differently.
    pub(super) fn is_at(&self, other: &Self) -> bool {
        self.mate == other.mate
            && self.sequence == other.sequence
            && self.start == other.start
            && self.strand == other.strand
    }

    /// Whether the two are arms of a read, and not two places for one arm. Arms overlap where the
    /// bases beyond the junction fit by chance.
    pub(super) fn aligns_other_part_than(&self, other: &Self) -> bool {
        let own = self.in_read();
        let theirs = other.in_read();
        own.overlap(theirs) * 2 < own.len().min(theirs.len())
    }

    /// What lies before the end of a sequence of `length`, and what goes on from its origin.
    pub(super) fn split_at(&self, length: u32) -> [Self; 2] {
        let [before, after] = self.cigar.split_at(length - self.start);
        [(self.start, before), (0, after)].map(|(start, cigar)| Self {
            start,
            cigar,
            ..*self
        })
    }

    /// The aligned pieces, in the reference's order and without bases. They are cut at every gap,
    /// if `at_gaps`.
    pub(super) fn pieces(&self, reference: u32, at_gaps: bool) -> impl Iterator<Item = Arm> {
        let is_gap = move |step: &Step| match step.kind {
            StepKind::Intron => at_gaps,
            StepKind::Deletion => at_gaps && step.len >= MIN_DELETION_TO_CUT,
            StepKind::Match | StepKind::Insertion => false,
        };
        let mut next = Cursor {
            aligned: 0,
            position: self.start,
        };
        let runs = self.cigar.steps.split_inclusive(is_gap);
        runs.filter_map(move |run| {
            let start = next;
            next = start.after(run);
            self.piece(reference, start, run)
        })
    }

    /// The piece from the first to the last match of `run`, which begins at `start`.
    fn piece(&self, reference: u32, start: Cursor, run: &[Step]) -> Option<Arm> {
        let is_match = |step: &Step| step.kind == StepKind::Match;
        let first = run.iter().position(is_match)?;
        let last = run.iter().rposition(is_match)?;
        let from = start.after(&run[..first]);
        let to = start.after(&run[..=last]);
        let mut steps = SmallVec::new();
        if first < last {
            steps.extend_from_slice(&run[first..=last]);
        }
        let whole = self.in_read();
        let in_read = match self.strand {
            Strand::Plus => Span::new(whole.start + from.aligned, whole.start + to.aligned),
            Strand::Minus => {
                steps.reverse();
                Span::new(whole.end - to.aligned, whole.end - from.aligned)
            }
        };
        Some(Arm {
            locus: Locus::new(reference, from.position, to.position, self.strand),
            in_read,
            steps,
            places: 1,
            mapq: self.mapq,
            junction: self.junction,
            ..Arm::default()
        })
    }
}

/// A point in an alignment.
#[derive(Clone, Copy)]
struct Cursor {
    /// The bases of the read since the left clip.
    aligned: u32,
    position: u32,
}

impl Cursor {
    fn after(mut self, steps: &[Step]) -> Self {
        for &step in steps {
            self.aligned += in_read(step);
            self.position += on_reference(step);
        }
        self
    }
}
