use proptest::prelude::*;

use super::*;
use crate::formats::reads::{FragmentReader, Lane, Layout};
use crate::formats::testing::{Scratch, seeded};
use crate::model::bases::reverse_complement;

const ADAPTERS: [&str; 2] = [COMMON[0].1, COMMON[1].1];
/// 80 nt without a repeat or the start of an adapter.
const RNA: &str =
    "CTTGACCGTATCAGGCTAACGTTCCATGAGTCGCAATTGGCTACCTGAACGGTTATCCGTGACTAGCATTCGGACCTTAC";

type Outcome = Result<(Shape, [String; 2]), Fate>;

fn reversed(bases: &str) -> String {
    let mut bases = bases.as_bytes().to_vec();
    reverse_complement(&mut bases);
    String::from_utf8(bases).unwrap()
}

/// What a sequencer reports for an insert: then the adapter, then G.
fn sequenced(insert: &str, cycles: usize) -> [String; 2] {
    let read = |insert: &str, adapter: &str| {
        format!("{insert}{adapter}{}", "G".repeat(cycles))[..cycles].to_owned()
    };
    [
        read(insert, ADAPTERS[0]),
        read(&reversed(insert), ADAPTERS[1]),
    ]
}

/// Inserts of each length, from a fixed stream of pseudo-random bases.
fn inserts(lengths: impl Iterator<Item = usize>) -> Vec<String> {
    let mut counter = 0_u64;
    let mut base = || {
        counter += 1;
        ['A', 'C', 'G', 'T'][xxhash_rust::xxh3::xxh3_64(&counter.to_le_bytes()) as usize % 4]
    };
    lengths
        .map(|length| (0..length).map(|_| base()).collect())
        .collect()
}

/// Upper-case bases get quality 40, and lower-case ones 2.
fn batch<const MATES: usize>(fragments: &[[String; MATES]]) -> Batch {
    let record = |(name, read): (usize, &String)| {
        let qualities: String = read
            .chars()
            .map(|base| if base.is_lowercase() { '#' } else { 'I' })
            .collect();
        format!("@{name}\n{read}\n+\n{qualities}\n")
    };
    let scratch = Scratch::new();
    let file = |mate: usize| {
        scratch.write(
            &mate.to_string(),
            fragments
                .iter()
                .map(|f| &f[mate])
                .enumerate()
                .map(record)
                .collect::<String>(),
        )
    };
    let lane = Lane {
        first: file(0),
        second: (MATES == 2).then(|| file(1)),
    };
    FragmentReader::open(&[lane], Layout::Auto)
        .unwrap()
        .next_batch(usize::MAX)
        .unwrap()
        .unwrap()
}

fn text(parts: [&[u8]; 2]) -> [String; 2] {
    parts.map(|part| String::from_utf8(part.to_vec()).unwrap())
}

fn run_all<const MATES: usize>(
    options: &PreprocessOptions,
    fragments: &[[String; MATES]],
) -> Vec<Outcome> {
    let probe = [batch(fragments)];
    let mut out = Cleaned::default();
    let preprocessor = Preprocessor::new(options, &probe, &Notes::default());
    let run = |fragment| {
        preprocessor
            .run(fragment, &mut out)
            .map(|shape| (shape, text(out.get(out.len() - 1).mates)))
    };
    let outcomes: Vec<Outcome> = probe[0].iter().map(run).collect();
    assert_eq!(out.len(), outcomes.iter().flatten().count());
    outcomes
}

fn run<const MATES: usize>(options: &PreprocessOptions, mates: [&str; MATES]) -> Outcome {
    run_all(options, &[mates.map(String::from)]).remove(0)
}

fn one(shape: Shape, bases: &str) -> Outcome {
    Ok((shape, [bases.into(), String::new()]))
}

fn defaults() -> PreprocessOptions {
    PreprocessOptions::default()
}

#[test]
fn raw_single_reads_become_their_inserts() {
    let inserts = inserts(0..=122);
    let reads: Vec<[String; 1]> = inserts
        .iter()
        .map(|insert| [sequenced(insert, 125)[0].clone()])
        .collect();
    for (insert, outcome) in inserts.iter().zip(run_all(&defaults(), &reads)) {
        assert_eq!(
            outcome,
            if insert.len() < 20 {
                Err(Fate::TooShort)
            } else {
                one(Shape::Single, insert)
            }
        );
    }
}

#[test]
fn raw_pairs_become_their_inserts_while_they_overlap() {
    let inserts = inserts(0..=200);
    let pairs: Vec<[String; 2]> = inserts.iter().map(|insert| sequenced(insert, 75)).collect();
    for (insert, outcome) in inserts.iter().zip(run_all(&defaults(), &pairs)) {
        let expected = match insert.len() {
            ..20 => Err(Fate::TooShort),
            20..=140 => one(Shape::Merged, insert),
            length => Ok((
                Shape::Pair,
                [insert[..75].into(), insert[length - 75..].into()],
            )),
        };
        assert_eq!(outcome, expected);
    }
}

#[test]
fn a_trimmed_library_loses_no_base_even_if_some_adapters_are_left() {
    let mut inserts = inserts((0..500).map(|index| 30 + index % 70));
    inserts[1].push_str("AGATCG");
    let mut reads: Vec<[String; 1]> = inserts.iter().map(|insert| [insert.clone()]).collect();
    for leftover in ["", ADAPTERS[0]] {
        reads[0][0].push_str(leftover);
        let expected: Vec<Outcome> = inserts
            .iter()
            .map(|insert| one(Shape::Single, insert))
            .collect();
        assert_eq!(run_all(&defaults(), &reads), expected);
    }
}

#[test]
fn a_common_adapter_is_cut_even_where_it_was_not_detected() {
    let preprocessor = Preprocessor::new(&defaults(), &[], &Notes::default());
    let mut out = Cleaned::default();
    preprocessor
        .run(
            batch(&[[format!("{RNA}{}ACCA", COMMON[3].1)]]).get(0),
            &mut out,
        )
        .unwrap();
    assert_eq!(text(out.get(0).mates)[0], RNA);
    assert!(preprocessor.adapters.is_empty());
}

#[test]
fn adapters_are_listed_and_unused_ones_warned_of() {
    let adapter5 = vec!["ACACAC".into()];
    let adapter3 = vec!["TTGTTG".into()];
    let notes = Notes::default();
    let options = PreprocessOptions {
        adapter5,
        adapter3,
        trim_mode: TrimMode::ThreePrime,
        ..defaults()
    };
    let listed = Preprocessor::new(&options, &[batch(&[sequenced(RNA, 120)])], &notes).adapters;
    let detected = [0, 1].map(|mate| format!("{} (TruSeq read {})", ADAPTERS[mate], mate + 1));
    assert_eq!(listed, ["TTGTTG (3', given)", &detected[0], &detected[1]]);
    assert!(notes.said()[0].contains("the 5' adapter is not cut"));
}

#[test]
fn the_trim_mode_picks_the_ends() {
    let adapter5 = vec!["GTTCAGAGTTCTACAGNNNN".to_owned()];
    let adapter3 = vec!["TTTGGGNNCCCAAA".to_owned()];
    let before = "AGAGTTCTACAGACGT";
    let after = "TTTGGGCACCCAAATC";
    let cases = [
        (TrimMode::Both, "", ""),
        (TrimMode::FivePrime, "", after),
        (TrimMode::ThreePrime, before, ""),
    ];
    for (trim_mode, start, end) in cases {
        let options = PreprocessOptions {
            adapter5: adapter5.clone(),
            adapter3: adapter3.clone(),
            trim_mode,
            ..defaults()
        };
        assert_eq!(
            run(&options, [&format!("{before}{RNA}{after}")]),
            one(Shape::Single, &format!("{start}{RNA}{end}"))
        );
    }
}

#[test]
fn barcodes_and_fixed_cuts_go_from_single_reads_and_from_both_ends_of_a_pair() {
    let options = PreprocessOptions {
        umi_patterns: ["NNXX".into(), "NNN".into()],
        cut5: [1, 2],
        cut3: [5, 0],
        ..defaults()
    };
    let [first, second] = sequenced(RNA, 110);
    assert_eq!(run(&options, [&first]), one(Shape::Single, &RNA[5..75]));
    assert_eq!(
        run(&options, [&first, &second]),
        one(Shape::Merged, &RNA[5..75])
    );
}

#[test]
fn poor_and_dark_ends_are_cut_as_asked() {
    let dark = format!("{RNA}GGGGGGGGGGGG");
    let poor = format!("{RNA}actca");
    assert_eq!(run(&defaults(), [&dark]), one(Shape::Single, RNA));
    assert_eq!(
        run(
            &PreprocessOptions {
                trim_poly_g: false,
                ..defaults()
            },
            [&dark]
        ),
        one(Shape::Single, &dark)
    );
    assert_eq!(
        run(&defaults(), [&poor]),
        one(Shape::Single, &poor.to_uppercase())
    );
    assert_eq!(
        run(
            &PreprocessOptions {
                window_trimming: true,
                ..defaults()
            },
            [&poor]
        ),
        one(Shape::Single, RNA)
    );
}

#[test]
fn a_bad_mate_is_dropped_alone() {
    let first = &RNA[..30];
    let second = reversed(&RNA[50..]);
    let poor_first = first.to_lowercase();
    let poor_second = second.to_lowercase();
    assert_eq!(
        run(&defaults(), [first, &second[..19]]),
        one(Shape::LoneFirst, first)
    );
    assert_eq!(
        run(&defaults(), [&poor_first, &second]),
        one(Shape::LoneSecond, &RNA[50..])
    );
    assert_eq!(
        run(&defaults(), [&poor_first, &poor_second]),
        Err(Fate::LowQuality)
    );
    assert_eq!(
        run(
            &PreprocessOptions {
                keep_unpaired: false,
                ..defaults()
            },
            [first, ""]
        ),
        Err(Fate::Unpaired)
    );
    assert_eq!(
        run(
            &PreprocessOptions {
                keep_unmerged: false,
                ..defaults()
            },
            [first, &second]
        ),
        Err(Fate::Unmerged)
    );
}

#[test]
fn an_adapter_dimer_is_too_short_even_if_one_mate_is_garbled() {
    assert_eq!(
        run(&defaults(), [ADAPTERS[0], &RNA[..40]]),
        Err(Fate::TooShort)
    );
}

#[test]
fn switched_off_it_changes_nothing() {
    let options = PreprocessOptions {
        enabled: false,
        keep_unmerged: false,
        ..defaults()
    };
    let [first, second] = sequenced(RNA, 140);
    assert_eq!(
        run(&options, [&first, &second]),
        Ok((Shape::Pair, [first.clone(), reversed(&second)]))
    );
    assert_eq!(run(&options, ["acg"]), one(Shape::Single, "ACG"));
}

#[test]
fn merging_drops_unknown_adapters_and_barcodes() {
    let first = format!("{}TTTCACACATTCTTCTCCTCAAT", &RNA[..40]);
    let second = reversed(&RNA[..40]) + "ACCCTACAGCCTCTCTCCAAAC";
    assert_eq!(
        run(&defaults(), [&first, &second]),
        one(Shape::Merged, &RNA[..40])
    );
}

#[test]
fn the_better_base_wins_a_dispute() {
    let mut first = RNA[..60].to_owned();
    let mut second = reversed(&RNA[20..]);
    first.replace_range(25..26, "t");
    first.replace_range(30..31, "N");
    second.replace_range(25..26, "a");
    assert_eq!(run(&defaults(), [&first, &second]), one(Shape::Merged, RNA));
}

#[test]
fn mates_merge_across_an_indel_anywhere_in_the_overlap() {
    for at in 15..65 {
        let inserted = format!("{}A{}", &RNA[..at], &RNA[at..]);
        let deleted = format!("{}{}", &RNA[..at], &RNA[at + 1..]);
        for other in [inserted, deleted] {
            for [first, second] in [[RNA, &other], [&other, RNA]] {
                let (shape, [merged, _]) =
                    run(&defaults(), [&first[..68], &reversed(second)[..68]]).unwrap();
                assert!(
                    shape == Shape::Merged && (merged == RNA || merged == other),
                    "{at}: {merged}"
                );
            }
        }
    }
}

#[test]
fn a_repeat_is_not_taken_for_an_overlap() {
    let tandem = [
        format!("{}{}", &RNA[..30], "CA".repeat(15)),
        reversed(&format!("{}{}", "CA".repeat(15), &RNA[50..])),
    ];
    let at_both_ends = [
        RNA[..40].to_owned(),
        reversed(&format!("{}{}", &RNA[50..], &RNA[..14])),
    ];
    for outcome in run_all(&defaults(), &[tandem, at_both_ends]) {
        assert_eq!(outcome.unwrap().0, Shape::Pair);
    }
}

#[test]
fn a_long_tandem_repeat_is_not_merged_into_fewer_copies() {
    let insert = &RNA[..50].repeat(3)[..115];
    let [first, second] = sequenced(insert, 80);
    assert_eq!(
        run(&defaults(), [&first, &second]),
        one(Shape::Merged, insert)
    );
}

#[test]
fn flipping_swaps_and_reverses_the_mates_of_one_fragment() {
    let probe = [batch(&[
        [format!("c{}", &RNA[1..25]), reversed(&RNA[50..])],
        [RNA[..20].into(), String::new()],
    ])];
    let preprocessor = Preprocessor::new(&defaults(), &probe, &Notes::default());
    let mut out = Cleaned::default();
    for fragment in probe[0].iter() {
        preprocessor.run(fragment, &mut out).unwrap();
    }
    out.flip(0);
    assert_eq!(
        text(out.get(0).mates),
        [reversed(&RNA[50..]), reversed(&RNA[..25])]
    );
    assert_eq!(
        text(out.get(0).qualities),
        ["I".repeat(30), "I".repeat(24) + "#"]
    );
    assert_eq!(text(out.get(1).mates), [&RNA[..20], ""]);
    out.flip(1);
    assert_eq!(
        text(out.get(1).mates),
        [reversed(&RNA[..20]), String::new()]
    );
    out.clear();
    assert_eq!(out.len(), 0);
}

#[test]
fn reads_from_fasta_merge_and_stay_without_qualities() {
    let second = reversed(&RNA[20..]);
    let mut out = Cleaned::default();
    let mates = [&RNA[..60], &second].map(|bases| Mate {
        bases: bases.as_bytes(),
        qualities: b"",
    });
    let options = PreprocessOptions {
        window_trimming: true,
        ..defaults()
    };
    let shape = Preprocessor::new(&options, &[], &Notes::default()).run(
        Fragment {
            name: b"r",
            mates,
            paired: true,
        },
        &mut out,
    );
    assert_eq!(
        (shape, text(out.get(0).mates), text(out.get(0).qualities)),
        (
            Ok(Shape::Merged),
            [RNA.into(), String::new()],
            <_>::default()
        )
    );
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_pair_under_any_settings_gives_a_fate_or_reads_that_are_long_enough(
        mates in prop::array::uniform2(
            "(A|C|G|t|N|AGATCGGAAGAGC|GGGGGG|CCCCCC|ACACAC|GTGTGT){0,30}"
        ),
        adapter in "[ACGN]{0,30}ACACA",
        [min_length, min_overlap, cut5, cut3] in [0..25_usize, 1..25, 0..9, 0..9],
        mismatch_rate in 0.0..=0.5,
        window_trimming: bool,
    ) {
        let options = PreprocessOptions {
            adapter5: vec![adapter.clone()], adapter3: vec![adapter],
            cut5: [cut5, 0], cut3: [0, cut3],
            min_length, min_overlap, mismatch_rate, window_trimming, ..defaults()
        };
        let plain = PreprocessOptions { min_length, min_overlap, ..defaults() };
        let outcomes = [options, plain].map(|options| run(&options, [&mates[0], &mates[1]]));
        for (shape, parts) in outcomes.into_iter().flatten() {
            prop_assert!(parts[0].len() >= min_length.max(1));
            prop_assert_eq!(parts[1].len() >= min_length.max(1), shape == Shape::Pair);
            prop_assert!(parts.concat().len() <= mates.concat().len());
        }
    }
}
