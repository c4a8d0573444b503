//! Reads cut from a generated genome, whose origin is therefore known.

use super::Verdict;
use super::testing::{
    CIRCLE, PERIOD, Random, World, arms, assert_arms, assert_contiguous, minus, plus, with_errors,
};
use crate::model::limits::MAX_READ;
use crate::model::{Junction, Locus, Step, StepKind, Strand, bases};
use crate::preprocess::{Insert, Motif};

/// An ordinary stretch, to be the first arm.
const FIRST: Locus = Locus::new(0, 2000, 2040, Strand::Plus);

#[test]
fn contiguous_reads_are_placed_despite_errors_and_foreign_ends() {
    let world = World::new();
    for locus in [
        plus(0, 5000, 5070),
        minus(0, 5000, 5070),
        plus(0, 0, 70),
        minus(0, 59_930, 60_000),
    ] {
        let read = world.read(&[locus]);
        let variants = [
            read.clone(),
            with_errors(read.clone(), &[5, 30, 64]),
            [&read[..30], &read[32..]].concat(),
            [&read[..30], b"T", &read[30..]].concat(),
            [&read[..30], b"N", &read[31..]].concat(),
            [b"NNNN", &read[..], b"NNNNNNNNNNNNNNNNNNNN"].concat(),
        ];
        for variant in variants {
            assert_eq!(
                world.single(&variant),
                Verdict::Contiguous(locus),
                "{}",
                variant.escape_ascii()
            );
        }
    }
    for read in [
        Vec::new(),
        b"ACGT".to_vec(),
        b"N".repeat(70),
        Random(5).bases(70),
    ] {
        assert_eq!(world.single(&read), Verdict::Unaligned);
    }
}

#[test]
fn every_geometry_is_a_chimera_with_any_seeds() {
    for (k, stride) in [(11, 1), (13, 1), (15, 2), (17, 3)] {
        let world = World::with_seeds(k, stride);
        let forward = plus(0, 2060, 2090);
        let backward = plus(0, 1900, 1930);
        let overlapping = plus(0, 2015, 2055);
        for second in [
            forward,
            backward,
            overlapping,
            FIRST,
            minus(0, 2020, 2050),
            plus(0, 50_000, 50_030),
            minus(1, 5, 35),
        ] {
            let mut read = world.read(&[FIRST, second]);
            assert_arms(&world.single(&read), &[FIRST, second]);
            bases::reverse_complement(&mut read);
            let flipped = [second, FIRST].map(|locus| Locus {
                strand: locus.strand.opposite(),
                ..locus
            });
            assert_arms(&world.single(&read), &flipped);
        }
        let three = [FIRST, minus(1, 500, 525), plus(0, 50_000, 50_030)];
        assert_arms(&world.single(&world.read(&three)), &three);
    }
}

#[test]
fn short_arms_need_to_be_exact_or_close_by() {
    let world = World::new();
    let with = |second: Locus, errors: &[usize]| {
        world.single(&with_errors(world.read(&[FIRST, second]), errors))
    };
    let far = plus(0, 50_000, 50_015);
    let near = plus(0, 2500, 2515);
    let longer = plus(0, 50_000, 50_021);
    assert_arms(&with(far, &[]), &[FIRST, far]);
    assert_contiguous(&with(far, &[47]));
    assert_arms(&with(near, &[47]), &[FIRST, near]);

    // An error in the middle leaves no exact seed.
    assert_arms(&with(longer, &[50]), &[FIRST, longer]);
    let read = world.read(&[FIRST, longer]);
    assert_arms(
        &world.single(&[&read[..50], &read[51..]].concat()),
        &[FIRST, longer],
    );
    assert_arms(
        &world.single(&[&read[..50], b"G", &read[50..]].concat()),
        &[FIRST, longer],
    );
}

#[test]
fn the_ligation_point_skips_untemplated_bases_and_halves_microhomology() {
    let world = World::new();
    let first = world.read(&[FIRST]);
    let after_first = world.read(&[plus(0, 2040, 2043)]);
    let differs = |a: &[u8], b: &[u8]| a.iter().zip(b).all(|(a, b)| a != b);
    let loci = |read: &[u8]| {
        arms(&world.single(read))
            .iter()
            .map(|arm| arm.locus)
            .collect::<Vec<_>>()
    };
    // A second arm whose surroundings let neither arm run on by chance, after `shared` nucleotides
    // that both fit.
    let second_sharing = |shared: u32| {
        let kept = 40 - shared as usize;
        let fits = |&at: &u32| {
            let around = world.read(&[plus(2, at - shared - 3, at + 3)]);
            let (before, rest) = around.split_at(3);
            differs(before, &first[kept - 3..])
                && rest.starts_with(&first[kept..])
                && differs(&rest[shared as usize..], &after_first)
        };
        (1..1000)
            .flat_map(|copy| copy * PERIOD + 200..copy * PERIOD + 1000)
            .find(fits)
            .map(|at| plus(2, at, at + 30))
            .unwrap()
    };

    let second = second_sharing(0);
    let read = world.read(&[FIRST, second]);
    assert_eq!(loci(&read), [FIRST, second]);
    assert_eq!(
        loci(&[&read[..40], b"NN", &read[40..]].concat()),
        [FIRST, second]
    );
    assert_eq!(loci(&with_errors(read, &[35, 44])), [FIRST, second]);

    let second = second_sharing(4);
    assert_eq!(
        loci(&world.read(&[FIRST, second])),
        [
            plus(0, 2000, 2038),
            plus(2, second.span.start - 2, second.span.end)
        ]
    );
}

#[test]
fn small_gaps_are_indels_up_to_the_limit() {
    let mut world = World::new();
    let read = world.read(&[FIRST, plus(0, 2049, 2089)]);
    assert_contiguous(&world.single(&read));
    let other = minus(1, 100, 130);
    let verdict = world.single(&[read.clone(), world.read(&[other])].concat());
    assert_arms(&verdict, &[plus(0, 2000, 2089), other]);
    assert_eq!(
        arms(&verdict)[0].steps[1],
        Step {
            kind: StepKind::Deletion,
            len: 9
        }
    );

    world.detect.min_gap = 9;
    assert_arms(&world.single(&read), &[FIRST, plus(0, 2049, 2089)]);
}

#[test]
fn an_arm_in_a_repeat_counts_its_places_and_goes_to_the_other_arm() {
    for world in [World::new(), World::with_seeds(15, 2)] {
        for (start, copies, chosen) in [(10, 1000, 700), (70, 30, 20)] {
            let copy = |number: u32| plus(2, number * PERIOD + start, number * PERIOD + start + 35);
            let verdict = world.single(&world.read(&[FIRST, copy(chosen)]));
            assert_arms(&verdict, &[FIRST, copy(0)]);
            let [unique, repeated] = arms(&verdict) else {
                unreachable!()
            };
            assert_eq!((unique.places, unique.mapq), (1, 60));
            assert_eq!(
                (repeated.places, repeated.mapq, repeated.other_places.len()),
                (copies, 0, 15)
            );

            let neighbour = plus(2, chosen * PERIOD + 200, chosen * PERIOD + 230);
            assert_arms(
                &world.single(&world.read(&[neighbour, copy(chosen)])),
                &[neighbour, copy(chosen)],
            );
            assert_eq!(
                world.single(&world.read(&[copy(chosen)])),
                Verdict::Repeated(copy(0))
            );
        }
        let leaving = plus(2, 700 * PERIOD + 10, 700 * PERIOD + 80);
        assert_eq!(
            world.single(&with_errors(world.read(&[leaving]), &[3, 30, 60])),
            Verdict::Contiguous(leaving)
        );
    }
}

#[test]
fn annotated_junctions_are_no_ligations() {
    let mut world = World::new();
    let exon = plus(0, 10_160, 10_200);
    let next = plus(0, 15_000, 15_030);
    let skipping = plus(0, 30_000, 30_030);
    for second in [next, skipping] {
        assert_eq!(
            world.single(&world.read(&[exon, second])),
            Verdict::Contiguous(exon)
        );
    }
    assert_eq!(
        world.single(&world.read(&[minus(0, 15_000, 15_030), minus(0, 10_160, 10_200)])),
        Verdict::Contiguous(minus(0, 10_160, 10_200))
    );
    assert_contiguous(&world.single(&world.read(&[exon, plus(0, 15_004, 15_034)])));
    let spliced = world.read(&[exon, next]);
    for at in 34..46 {
        for error in [&b""[..], b"AC", b"G"] {
            let verdict = world.single(
                &[
                    &spliced[..at],
                    error,
                    &spliced[at + 1..],
                    &world.read(&[FIRST]),
                ]
                .concat(),
            );
            assert_arms(&verdict, &[plus(0, 10_160, 15_030), FIRST]);
        }
    }
    let inside = plus(0, 15_020, 15_050);
    assert_arms(&world.single(&world.read(&[exon, inside])), &[exon, inside]);
    assert_arms(&world.single(&world.read(&[next, exon])), &[next, exon]);

    // Neither half of this arm holds a seed of the genome.
    let verdict =
        world.single(&world.read(&[FIRST, plus(0, 10_189, 10_200), plus(0, 15_000, 15_011)]));
    assert_arms(&verdict, &[FIRST, plus(0, 10_189, 15_011)]);
    assert_eq!(
        arms(&verdict)[1].steps[1],
        Step {
            kind: StepKind::Intron,
            len: 4800
        }
    );

    world.forget_annotation();
    assert_arms(&world.single(&world.read(&[exon, next])), &[exon, next]);
}

#[test]
fn the_origin_of_a_circular_sequence_is_no_ligation() {
    let mut world = World::new();
    let across = [plus(1, CIRCLE - 40, CIRCLE), plus(1, 0, 30)];
    let read = world.read(&across);
    assert_contiguous(&world.single(&read));
    assert_contiguous(
        &world.single(&world.read(&[minus(1, 0, 30), minus(1, CIRCLE - 40, CIRCLE)])),
    );
    assert_contiguous(&world.pair(
        &world.read(&[plus(1, CIRCLE - 90, CIRCLE - 50)]),
        &world.read(&[plus(1, 60, 100)]),
    ));
    assert_arms(
        &world.single(&[read.clone(), world.read(&[FIRST])].concat()),
        &[across[1], FIRST],
    );

    world.forget_annotation();
    assert_arms(&world.single(&read), &across);
}

#[test]
fn tails_simple_repeats_and_adapters_are_no_arms_even_where_the_genome_has_them() {
    let world = World::new();
    for start in [40_000, 41_000, 42_000, 43_000] {
        assert_contiguous(&world.single(&world.read(&[FIRST, plus(0, start, start + 34)])));
        assert_contiguous(&world.pair(
            &world.read(&[FIRST]),
            &world.read(&[plus(0, start, start + 34)]),
        ));
        let with_own_part = plus(0, start - 25, start + 20);
        assert_eq!(
            arms(&world.single(&world.read(&[FIRST, with_own_part]))).len(),
            2
        );
    }
}

#[test]
fn mates_are_chimeric_unless_at_an_ordinary_distance() {
    let mut world = World::new();
    world.detect.max_insert = 500;
    let pair =
        |first: &[Locus], second: &[Locus]| world.pair(&world.read(first), &world.read(second));
    for second in [
        plus(0, 2460, 2500),
        plus(0, 2040, 2080),
        plus(0, 2035, 2075),
        plus(0, 1995, 2035),
    ] {
        assert_contiguous(&pair(&[FIRST], &[second]));
    }
    for second in [
        plus(0, 2461, 2501),
        plus(0, 1900, 1940),
        minus(0, 2100, 2140),
        plus(1, 0, 40),
    ] {
        let verdict = pair(&[FIRST], &[second]);
        assert_arms(&verdict, &[FIRST, second]);
        assert_eq!(arms(&verdict)[1].in_read.start, 40);
    }
    assert_contiguous(&pair(
        &[plus(0, 10_100, 10_140)],
        &[plus(0, 30_050, 30_090)],
    ));
    assert_contiguous(&pair(
        &[plus(2, 900 * PERIOD, 900 * PERIOD + 40)],
        &[plus(2, 900 * PERIOD + 200, 900 * PERIOD + 240)],
    ));
    assert_eq!(
        world.pair(&Random(3).bases(40), &world.read(&[FIRST])),
        Verdict::Contiguous(FIRST)
    );
}

#[test]
fn an_arm_in_both_mates_counts_once() {
    let world = World::new();
    let pair =
        |first: &[Locus], second: &[Locus]| world.pair(&world.read(first), &world.read(second));
    let start = minus(1, 580, 600);
    assert_arms(
        &pair(&[FIRST, start], &[minus(1, 500, 540)]),
        &[FIRST, start],
    );
    assert_arms(
        &pair(&[FIRST, start], &[minus(1, 545, 585)]),
        &[FIRST, minus(1, 545, 600)],
    );
    assert_arms(
        &pair(&[FIRST, start], &[plus(0, 2020, 2040), minus(1, 560, 600)]),
        &[FIRST, minus(1, 560, 600)],
    );
    assert_arms(
        &pair(&[plus(0, 1900, 1940)], &[FIRST, start]),
        &[FIRST, start],
    );
    assert_arms(&pair(&[start], &[FIRST, start]), &[FIRST, start]);
}

#[test]
fn a_junction_is_read_if_either_mate_goes_through_it() {
    let world = World::new();
    let last_arm = |first: &[Locus], second: &[Locus]| {
        let verdict = world.pair(&world.read(first), &world.read(second));
        assert_eq!(arms(&verdict).len(), 2, "{verdict:?}");
        (arms(&verdict)[1].junction, arms(&verdict)[1].trailing)
    };
    let other = |len: u32| minus(1, 600 - len, 600);
    assert_eq!(last_arm(&[FIRST], &[other(40)]), (Junction::Unread, 0));
    // Mate 1 stops too soon after the junction to show it, or mate 2 adds nothing to the last arm.
    let overlapping = [plus(0, 2020, 2040), other(40)];
    assert_eq!(
        last_arm(&[FIRST, other(6)], &overlapping),
        (Junction::Read, 0)
    );
    assert_eq!(
        last_arm(&[FIRST, other(40)], &overlapping),
        (Junction::Read, 0)
    );

    // Mate 2 shows which copy of a repeat the arm at the junction is.
    let copy = 20 * PERIOD;
    let in_repeat = [FIRST, plus(2, copy + 70, copy + 100)];
    let beside = [plus(2, copy + 200, copy + 240)];
    assert_eq!(last_arm(&in_repeat, &beside).0, Junction::Read);
}

#[test]
fn a_linker_belongs_to_no_arm_and_proves_a_ligation_at_any_gap() {
    let linker = b"CTGTAGGCACCATACAATG";
    let mut world = World::new();
    world.library.linker = Some(Motif::new(linker));
    for gap in [0, 5, 19, 300] {
        let second = plus(0, 2040 + gap, 2070 + gap);
        let read = [&world.read(&[FIRST])[..], linker, &world.read(&[second])].concat();
        let verdict = world.single(&read);
        let found: Vec<_> = arms(&verdict)
            .iter()
            .map(|arm| (arm.locus, arm.junction))
            .collect();
        assert_eq!(found, [(FIRST, Junction::Read), (second, Junction::Linker)]);
    }
    assert_contiguous(&world.single(&[&world.read(&[FIRST])[..], linker].concat()));
}

#[test]
fn each_option_acts() {
    let mut world = World::new();
    let second = plus(0, 50_000, 50_024);
    let read = [
        with_errors(world.read(&[FIRST, second]), &[52]),
        b"GCGTACGGTCAGCTTG".into(),
    ]
    .concat();
    let changes: [fn(&mut World); 5] = [
        |world| world.align.accuracy = 97,
        |world| world.align.min_fragment_length = 30,
        |world| world.align.min_fragment_score = 27,
        |world| world.align.min_splice_coverage = 85,
        |world| world.align.exclude_clipping = true,
    ];
    for change in changes {
        world.align = crate::align::AlignOptions::default();
        assert_arms(&world.single(&read), &[FIRST, second]);
        change(&mut world);
        assert_contiguous(&world.single(&read));
    }
}

#[test]
fn the_longest_read_is_aligned() {
    let world = World::new();
    let halves = [
        plus(2, 0, MAX_READ as u32 / 2),
        minus(0, 45_000, 45_000 + MAX_READ as u32 / 2),
    ];
    let errors: Vec<usize> = (50..MAX_READ).step_by(100).collect();
    assert_arms(
        &world.single(&with_errors(world.read(&halves), &errors)),
        &halves,
    );
}

/// A read of up to four pieces from the awkward parts of the genome, with all kinds of errors.
fn mangled_read(world: &World, random: &mut Random) -> Vec<u8> {
    const NEAR: [(u32, u32); 10] = [
        (0, 0),
        (0, 10_150),
        (0, 14_980),
        (0, 21_980),
        (0, 39_970),
        (0, 42_970),
        (0, 59_940),
        (1, 0),
        (1, CIRCLE - 60),
        (2, 30),
    ];
    let mut read = Vec::new();
    for _ in 0..random.below(5) {
        let (reference, start) = NEAR[random.below(10) as usize];
        let start = start + random.below(40);
        let place = if random.below(3) == 0 { minus } else { plus };
        read.extend(world.read(&[place(reference, start, start + random.below(70))]));
    }
    for _ in 0..random.below(4).min(read.len() as u32 / 10) {
        let at = random.below(read.len() as u32 - 2) as usize;
        let removed = random.below(3) as usize;
        let added = random.below(3);
        read.splice(at..at + removed, random.bases(added));
    }
    read
}

#[test]
fn any_fragment_gets_a_consistent_verdict_that_ignores_its_neighbours() {
    for world in [World::new(), World::with_seeds(17, 3)] {
        let mut random = Random(11);
        let reads: Vec<[Vec<u8>; 2]> = (0..1500)
            .map(|number| {
                [
                    mangled_read(&world, &mut random),
                    if number % 2 == 0 {
                        Vec::new()
                    } else {
                        mangled_read(&world, &mut random)
                    },
                ]
            })
            .collect();
        let inserts: Vec<Insert> = reads
            .iter()
            .map(|[first, second]| Insert::of([first, second]))
            .collect();
        let together = world.detector(true).align(&inserts);
        assert!(
            together
                .iter()
                .filter(|verdict| arms(verdict).len() > 1)
                .count()
                > 500
        );
        for ([first, second], verdict) in reads.iter().zip(together) {
            assert_eq!(
                if second.is_empty() {
                    world.single(first)
                } else {
                    world.pair(first, second)
                },
                verdict
            );
        }
    }
}
