//! Cutting and joining aligned pieces so that their bases, steps and places stay in agreement.

use smallvec::{SmallVec, smallvec};

use crate::align::Index;
use crate::align::continuity;
use crate::model::{Arm, Locus, Step, StepKind};

type Steps = SmallVec<[Step; 2]>;

/// The piece's steps, with the single run that an empty list stands for written out.
fn steps(piece: &Arm) -> Steps {
    if piece.steps.is_empty() {
        smallvec![Step {
            kind: StepKind::Match,
            len: piece.locus.span.len()
        }]
    } else {
        piece.steps.clone()
    }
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

/// The number of the read's nucleotides in a piece, also where the input gave neither them nor
/// their positions.
pub(super) fn len(piece: &Arm) -> u32 {
    if piece.steps.is_empty() {
        piece.locus.span.len()
    } else {
        piece.steps.iter().copied().map(in_read).sum()
    }
}

/// The longest stretch of a piece between introns.
pub(super) fn longest_exon(piece: &Arm) -> Locus {
    let mut offset = 0;
    let mut longest = piece.locus.part(0, 0);
    for run in
        steps(piece).chunk_by(|a, b| (a.kind == StepKind::Intron) == (b.kind == StepKind::Intron))
    {
        let len = run.iter().copied().map(on_reference).sum();
        if run[0].kind != StepKind::Intron && len > longest.span.len() {
            longest = piece.locus.part(offset, len);
        }
        offset += len;
    }
    longest
}

/// Gives a piece that came without bases those of the reference, and `N` for what it inserts.
pub(super) fn fill_bases(piece: &mut Arm, index: &Index) {
    let mut offset = 0;
    for step in steps(piece) {
        match step.kind {
            StepKind::Match => piece
                .bases
                .extend(index.bases(piece.locus.part(offset, step.len))),
            StepKind::Insertion => piece.bases.extend((0..step.len).map(|_| b'N')),
            StepKind::Deletion | StepKind::Intron => {}
        }
        offset += on_reference(step);
    }
    if piece.bases.len() != len(piece) as usize {
        // The piece runs past the end of its sequence, so its bases stay unknown.
        piece.bases.clear();
    }
}

/// Takes at least `count` of the read's nucleotides off the 5' end, up to a matched one. `None` if
/// nothing is left.
pub(super) fn trim_start(mut piece: Arm, count: u32) -> Option<Arm> {
    let mut steps = steps(&piece);
    let mut read = 0;
    let mut reference = 0;
    loop {
        let step = steps.first_mut()?;
        let left = count.saturating_sub(read);
        if step.kind == StepKind::Match && step.len > left {
            step.len -= left;
            read += left;
            reference += left;
            break;
        }
        read += in_read(*step);
        reference += on_reference(*step);
        steps.remove(0);
    }
    piece.steps = if steps.len() > 1 { steps } else { Steps::new() };
    piece.bases.drain(..piece.bases.len().min(read as usize));
    piece.in_read.start = piece.in_read.end.min(piece.in_read.start + read);
    for place in std::iter::once(&mut piece.locus).chain(&mut piece.other_places) {
        *place = place.part(reference, u32::MAX);
    }
    (piece.locus.span.len() > 0).then_some(piece)
}

/// The same at the 3' end.
pub(super) fn trim_end(mut piece: Arm, count: u32) -> Option<Arm> {
    let read_len = piece.in_read.end;
    piece.flip(read_len);
    let mut piece = trim_start(piece, count)?;
    piece.flip(read_len);
    Some(piece)
}

/// One piece for two that continue each other at their loci, with the `unaligned` nucleotides of
/// the read and a gap of the given kind between them. `other_places` must pair up in order. `None`
/// where `second` adds nothing.
pub(super) fn join(first: &Arm, second: &Arm, unaligned: &[u8], gap_kind: StepKind) -> Option<Arm> {
    let between = unaligned.len() as u32;
    let overlap = u32::try_from(-continuity::gap(first.locus, second.locus)).unwrap_or(0);
    let mut rest = second.clone();
    while continuity::gap(first.locus, rest.locus) < 0 {
        rest = trim_start(
            rest,
            if len(second) == second.locus.span.len() {
                overlap
            } else {
                1
            },
        )?;
    }
    // Mates that overlap hold the same nucleotides twice; within a read they are an insertion.
    let repeated = if gap_kind == StepKind::Match {
        0
    } else {
        len(second) - len(&rest)
    };
    let gap = continuity::gap(first.locus, rest.locus) as u32;
    let paired = if gap_kind == StepKind::Intron {
        0
    } else {
        gap.min(between + repeated)
    };
    let filling = [
        Step {
            kind: StepKind::Match,
            len: paired,
        },
        Step {
            kind: StepKind::Insertion,
            len: between + repeated - paired,
        },
        Step {
            kind: if gap_kind == StepKind::Intron {
                gap_kind
            } else {
                StepKind::Deletion
            },
            len: gap - paired,
        },
    ];
    let mut all = steps(first);
    for step in filling
        .into_iter()
        .chain(steps(&rest))
        .filter(|step| step.len > 0)
    {
        match all.last_mut() {
            Some(last) if last.kind == step.kind => last.len += step.len,
            _ => all.push(step),
        }
    }

    let mut bases = Vec::new();
    if first.bases.len() == len(first) as usize && second.bases.len() == len(second) as usize {
        bases.extend(&first.bases);
        bases.extend(unaligned);
        bases.extend(&second.bases[(len(second) - len(&rest) - repeated) as usize..]);
    }
    let hull = |a: Locus, b: Locus| Locus {
        span: a.span.hull(b.span),
        ..a
    };
    let locus = hull(first.locus, rest.locus);
    let others = first
        .other_places
        .iter()
        .zip(&rest.other_places)
        .map(|(&a, &b)| hull(a, b));
    Some(Arm {
        locus,
        in_read: first.in_read.hull(second.in_read),
        bases,
        steps: if all.len() > 1 { all } else { Steps::new() },
        places: first.places.min(second.places),
        other_places: others
            .filter(|other| other.span.len() == locus.span.len())
            .collect(),
        mapq: first.mapq.max(second.mapq),
        junction: first.junction,
        ..Arm::default()
    })
}
