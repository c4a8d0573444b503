//! Pieces as other aligners report them.

use super::Verdict;
use super::testing::{CIRCLE, Random, World, arms, assert_contiguous, minus, plus};
use crate::model::{AlignedFragment, Arm, Locus, Span, Step, StepKind};

/// A piece without bases that starts at `at` in its read.
fn piece(at: u32, locus: Locus) -> Arm {
    Arm {
        locus,
        in_read: Span::new(at, at + locus.span.len()),
        places: 1,
        mapq: 255,
        ..Arm::default()
    }
}

fn fragment(mates: [Vec<Arm>; 2]) -> AlignedFragment {
    let lengths = mates.each_ref().map(|pieces| {
        pieces
            .iter()
            .map(|piece| piece.in_read.end)
            .max()
            .unwrap_or(0)
    });
    AlignedFragment { mates, lengths }
}

/// A single read that holds `loci` back to back.
fn read_of(loci: &[Locus]) -> AlignedFragment {
    let pieces = loci.iter().scan(0, |at, &locus| {
        Some(piece(std::mem::replace(at, *at + locus.span.len()), locus))
    });
    fragment([pieces.collect(), Vec::new()])
}

fn loci(verdict: &Verdict) -> Vec<Locus> {
    arms(verdict).iter().map(|arm| arm.locus).collect()
}

#[test]
fn a_reported_gap_of_three_is_a_duplex() {
    let world = World::new();
    let first = plus(0, 100, 120);
    assert_eq!(world.judge(read_of(&[])), Verdict::Unaligned);
    assert_eq!(
        world.judge(read_of(&[first, plus(0, 122, 142)])),
        Verdict::Contiguous(plus(0, 100, 142))
    );
    let verdict = world.judge(read_of(&[first, plus(0, 123, 143)]));
    assert_eq!(loci(&verdict), [first, plus(0, 123, 143)]);
    assert_eq!(arms(&verdict)[0].bases, world.read(&[first]));

    let blind = world
        .detector(false)
        .judge(read_of(&[first, plus(0, 123, 143)]));
    assert_eq!(
        arms(&blind)
            .iter()
            .map(|arm| arm.bases.len())
            .collect::<Vec<_>>(),
        [0, 0]
    );
}

#[test]
fn junctions_are_known_within_five_nucleotides() {
    let world = World::new();
    let with = |end: u32, start: u32| {
        world.judge(read_of(&[plus(0, 10_160, end), plus(0, start, start + 30)]))
    };
    for (end, start) in [
        (10_200, 15_000),
        (10_195, 15_005),
        (10_205, 14_995),
        (10_200, 22_000),
    ] {
        assert_eq!(with(end, start), Verdict::Contiguous(plus(0, 10_160, end)));
    }
    for (end, start) in [
        (10_194, 15_000),
        (10_206, 15_000),
        (10_200, 15_006),
        (10_200, 14_994),
    ] {
        assert_eq!(loci(&with(end, start)).len(), 2);
    }
    assert_contiguous(&world.judge(read_of(&[plus(1, CIRCLE - 30, CIRCLE), plus(1, 0, 30)])));
}

#[test]
fn short_exons_add_up_to_an_arm_and_short_pieces_are_none() {
    let world = World::new();
    let other = plus(1, 100, 130);
    let verdict = world.judge(read_of(&[
        minus(0, 15_000, 15_008),
        minus(0, 10_190, 10_200),
        other,
    ]));
    assert_eq!(loci(&verdict), [minus(0, 10_190, 15_008), other]);
    let steps = [
        (StepKind::Match, 8),
        (StepKind::Intron, 4800),
        (StepKind::Match, 10),
    ];
    assert_eq!(
        arms(&verdict)[0].steps[..],
        steps.map(|(kind, len)| Step { kind, len })
    );

    assert_eq!(
        world.judge(read_of(&[plus(0, 100, 114), other])),
        Verdict::Contiguous(other)
    );
    assert_eq!(
        loci(&world.judge(read_of(&[plus(0, 100, 115), other]))).len(),
        2
    );
    for tail in [40_000, 41_000, 42_000] {
        assert_eq!(
            world.judge(read_of(&[other, plus(0, tail, tail + 25)])),
            Verdict::Contiguous(other)
        );
    }
}

#[test]
fn pieces_that_overlap_in_the_read_share_it_out() {
    let world = World::new();
    let judge = |first, second| loci(&world.judge(fragment([vec![first, second], Vec::new()])));
    assert_eq!(
        judge(piece(0, plus(0, 100, 130)), piece(26, minus(1, 100, 130))),
        [plus(0, 100, 128), minus(1, 100, 128)]
    );
    assert_eq!(
        judge(piece(0, plus(0, 100, 130)), piece(26, plus(1, 100, 115))),
        [plus(0, 100, 126), plus(1, 100, 115)]
    );
    assert_eq!(
        judge(piece(0, plus(0, 100, 160)), piece(42, plus(1, 100, 120))),
        []
    );
}

#[test]
fn other_places_can_make_mates_ordinary() {
    let world = World::new();
    let mut second = piece(0, plus(1, 100, 140));
    let judge = |second: &Arm| {
        world.judge(fragment([
            vec![piece(0, plus(0, 100, 140))],
            vec![second.clone()],
        ]))
    };
    assert_eq!(arms(&judge(&second))[1].in_read, Span::new(40, 80));
    second.places = 2;
    second.other_places = vec![plus(0, 300, 340)];
    assert_contiguous(&judge(&second));
}

#[test]
fn any_pieces_give_arms_that_are_valid_records() {
    let world = World::new();
    let mut random = Random(17);
    let mut chimeras = 0;
    for _ in 0..20_000 {
        let mates = [4, 3].map(|most| {
            let mut pieces: Vec<Arm> = (0..random.below(most + 1))
                .map(|_| {
                    let start = [10_150, 14_990][random.below(2) as usize] + random.below(50);
                    let len = 4 + random.below(40);
                    let place = if random.below(5) == 0 { minus } else { plus };
                    let mut piece = piece(random.below(100), place(0, start, start + len));
                    if random.below(3) == 0 {
                        let steps = [
                            (StepKind::Match, 2),
                            (StepKind::Deletion, 1),
                            (StepKind::Match, len - 3),
                        ];
                        piece.steps = steps
                            .into_iter()
                            .map(|(kind, len)| Step { kind, len })
                            .collect();
                        piece.in_read.end -= 1;
                    }
                    piece
                })
                .collect();
            pieces.sort_by_key(|piece| piece.in_read);
            pieces
        });
        let is_single = mates[1].is_empty();
        let verdict = world.judge(fragment(mates));
        assert!(
            !is_single || arms(&verdict).is_sorted_by(|a, b| a.in_read.end <= b.in_read.start),
            "{verdict:?}"
        );
        chimeras += usize::from(!arms(&verdict).is_empty());
    }
    assert!(chimeras > 5000);
}
