//! Turns a part of a chain into an aligned piece, with every place that is as good.

use smallvec::SmallVec;

use super::extend::{Block, Extender, Segment};
use super::read::Stretch;
use super::score::{MATCH, MISMATCH};
use crate::model::{Arm, Locus, Span, Step, StepKind};

const MAX_MAPQ: i32 = 60;
/// Ten times the decimal logarithm of 2.
const PHRED_PER_BIT: i32 = 3;

/// The matches of an alignment, and its mismatches and inserted or deleted nucleotides.
pub(super) fn matches_and_edits(extender: &Extender, blocks: &[Block]) -> (i32, i32) {
    let mismatches: i32 = blocks.iter().map(|&block| extender.mismatches(block)).sum();
    let indels = blocks
        .array_windows()
        .filter(|[a, b]| !a.splices_to(*b))
        .map(|[a, b]| (b.diagonal - a.diagonal).abs());
    (
        blocks.iter().map(|block| block.read.len()).sum::<i32>() - mismatches,
        mismatches + indels.sum::<i64>() as i32,
    )
}

/// The text's start and end of each stretch between introns.
pub(super) fn exons(blocks: &[Block]) -> impl Iterator<Item = (i64, i64)> {
    blocks
        .chunk_by(|a, b| !a.splices_to(*b))
        .map(|exon| (exon[0].text_start(), exon[exon.len() - 1].text_end()))
}

/// The piece that `blocks` align, with all its places: the lowest as its locus and the others sorted.
///
/// Its copies are sought on the diagonals of `segments`. It beats chance by `margin` bits.
pub(super) fn piece(
    extender: &Extender,
    blocks: &[Block],
    segments: &[Segment],
    margin: i32,
) -> Arm {
    let (head, tail) = (blocks[0], blocks[blocks.len() - 1]);
    let mut shifts: SmallVec<[i64; 16]> = SmallVec::from_slice(&[0]);
    for block in blocks {
        let overlapping = segments
            .iter()
            .filter(|other| 2 * other.block.read.within(block.read).len() >= block.read.len());
        shifts.extend(overlapping.map(|other| other.block.diagonal - block.diagonal));
    }
    shifts.sort_unstable();
    shifts.dedup();

    let mut candidates: SmallVec<[(i32, Locus); 8]> = SmallVec::new();
    for shift in shifts {
        let moved = blocks.iter().map(|&block| Block {
            diagonal: block.diagonal + shift,
            ..block
        });
        let mismatches = moved.map(|block| extender.mismatches(block)).sum();
        let (start, end) = (head.text_start() + shift, tail.text_end() + shift);
        if shift == 0 || extender.text.is_in_one_sequence(start, end) {
            candidates.push((mismatches, extender.text.locus(start, end)));
        }
    }
    candidates.sort_unstable();
    let (fewest, locus) = candidates[0];
    let places = candidates.partition_point(|&(mismatches, _)| mismatches == fewest);
    let lead = candidates.get(places).map_or(margin, |&(next, _)| {
        margin.min((next - fewest) * (MATCH - MISMATCH))
    });

    let read = Stretch::new(head.read.start, tail.read.end);
    let mate_start = extender.read.forward.mate_at(read.start).start;
    Arm {
        locus,
        in_read: Span::new(
            (read.start - mate_start) as u32,
            (read.end - mate_start) as u32,
        ),
        bases: extender.read.bases[read.start as usize..read.end as usize].to_vec(),
        steps: steps(blocks),
        places: places as u32,
        other_places: candidates[1..places]
            .iter()
            .map(|&(_, locus)| locus)
            .collect(),
        mapq: match places {
            1 => (PHRED_PER_BIT * lead).clamp(PHRED_PER_BIT + 1, MAX_MAPQ) as u8,
            2 => 3,
            3 | 4 => 1,
            _ => 0,
        },
        ..Arm::default()
    }
}

fn steps(blocks: &[Block]) -> SmallVec<[Step; 2]> {
    let run = |block: Block| Step {
        kind: StepKind::Match,
        len: block.read.len() as u32,
    };
    let mut steps = SmallVec::new();
    for &[block, next] in blocks.array_windows() {
        let shift = next.diagonal - block.diagonal;
        let kind = match shift {
            ..0 => StepKind::Insertion,
            _ if block.splices_to(next) => StepKind::Intron,
            _ => StepKind::Deletion,
        };
        steps.extend([
            run(block),
            Step {
                kind,
                len: shift.unsigned_abs() as u32,
            },
        ]);
    }
    if let [_, .., last] = blocks {
        steps.push(run(*last));
    }
    steps
}
