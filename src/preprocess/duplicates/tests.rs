//! Duplicates among reads that were made with known copies and errors.

use proptest::prelude::*;

use super::packed::Packed;
use super::*;
use crate::formats::reads::{FragmentReader, Lane, ReadOptions};
use crate::formats::testing;
use crate::notes::Notes;
use crate::preprocess::PreprocessOptions;

const RNA: &str = "TGAGGTAGTAGGTTGTATAGTTCCGATCAGCTTAACGGATCGTACCATGGCTAGCAATCG";
const OTHER_RNA: &str = "CATTGCACTTGTCTCGGTCTGAGGCAATCCTTGACGAATTCGCGATACGTTAGGCCTATA";

/// The numbers of the reads that are kept. `share` is the memory of a list.
fn kept_with(dedup: Dedup, pattern: &str, reads: &[String], share: usize) -> Vec<usize> {
    let folder = testing::Scratch::new();
    let records = reads.iter().enumerate();
    let fasta: String = records
        .map(|(at, read)| format!(">r{at}\n{read}\n"))
        .collect();
    let lane = Lane {
        first: folder.write("reads.fa", fasta),
        second: None,
    };
    let mut reader = FragmentReader::open(&[lane], ReadOptions::default()).unwrap();
    let options = PreprocessOptions {
        dedup,
        umi_patterns: [pattern.into(), String::new()],
        ..PreprocessOptions::default()
    };
    let preprocessor = Preprocessor::new(&options, &[], &Notes::default());
    let scratch = Scratch::for_tests(share);
    let mut duplicates =
        Duplicates::among_reads(|| reader.next_batch(7), &preprocessor, &scratch).unwrap();
    (0..reads.len())
        .filter(|&at| !duplicates.holds(at as u64).unwrap())
        .collect()
}

fn kept(pattern: &str, reads: &[String]) -> Vec<usize> {
    kept_with(Dedup::Umi, pattern, reads, 1 << 24)
}

fn with_error(read: &str, at: usize) -> String {
    let other = if &read[at..=at] == "A" { "C" } else { "A" };
    [&read[..at], other, &read[at + 1..]].concat()
}

/// The directional method on UMIs of one RNA, as its authors state it.
fn directional_molecules(umis: &[String]) -> usize {
    let reads = |umi: &String| umis.iter().filter(|&other| other == umi).count();
    let is_near = |a: &str, b: &str| a.bytes().zip(b.bytes()).filter(|(x, y)| x != y).count() == 1;
    let mut left = umis.to_vec();
    left.sort_by_key(|umi| (reads(umi), umi.clone()));
    left.dedup();
    let mut molecules = 0;
    while let Some(best) = left.pop() {
        molecules += 1;
        let mut open = vec![best];
        while let Some(source) = open.pop() {
            open.extend(left.extract_if(.., |umi| {
                is_near(&source, umi) && reads(&source) + 1 >= 2 * reads(umi)
            }));
        }
    }
    molecules
}

#[test]
fn by_sequence_the_first_of_equal_reads_is_kept() {
    let reads = [RNA, OTHER_RNA, RNA, &with_error(RNA, 9), OTHER_RNA].map(String::from);
    assert_eq!(kept_with(Dedup::Sequence, "", &reads, 1), [0, 1, 3]);
    assert_eq!(kept_with(Dedup::None, "", &reads, 1), [0, 1, 2, 3, 4]);
}

#[test]
fn any_one_error_leaves_one_molecule_and_the_right_copy_is_kept() {
    let read = format!("ACGTTGCAGT{RNA}");
    for at in 0..read.len() {
        let lost = [&read[..at], &read[at + 1..]].concat();
        let gained = [&read[..at], "G", &read[at..]].concat();
        for wrong in [with_error(&read, at), lost, gained] {
            let reads = [wrong, read.clone(), read.clone()];
            assert_eq!(kept("NNNNNNNNNN", &reads), [1], "{}", reads[0]);
        }
    }
}

#[test]
fn errors_in_the_umi_and_at_both_ends_still_leave_one_molecule() {
    let read = format!("ACGTTGCAGT{RNA}");
    let wrong = [3, 12, 67]
        .into_iter()
        .fold(read.clone(), |read, at| with_error(&read, at));
    assert_eq!(kept("NNNNNNNNNN", &[read, wrong]), [0]);
}

#[test]
fn other_rnas_with_the_same_umi_and_start_are_other_molecules() {
    let adapter = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCACATCACGATCTCGTATGCCGTCTTCTGCTTG";
    let mirna = &RNA[..22];
    let inserts = [
        RNA.to_owned(),
        [mirna, &OTHER_RNA[..38]].concat(),
        [&RNA[..45], &OTHER_RNA[..15]].concat(),
        mirna.to_owned(),
    ];
    for tail in ["", adapter] {
        let reads = inserts.each_ref().map(|rna| format!("ACGT{rna}{tail}"));
        assert_eq!(kept("NNNN", &reads), [0, 1, 2, 3]);
    }
}

#[test]
fn the_barcode_in_a_pattern_is_not_compared() {
    let reads = ["ACGGGGGGGT", "ACTTTTTTGT", "TTGGGGGGAA"].map(|start| format!("{start}{RNA}"));
    assert_eq!(kept("NNXXXXXXNN", &reads), [0, 2]);
}

#[test]
fn a_read_that_is_cut_is_compared_as_far_as_it_goes() {
    let whole = Packed::new(RNA.as_bytes(), 60);
    assert!(Packed::new(RNA.as_bytes(), 35).is_like(&whole));
    assert!(!Packed::new(&RNA.as_bytes()[..35], 35).is_like(&whole));
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(24))]

    #[test]
    fn the_umis_of_one_rna_collapse_as_the_directional_method_says_in_any_memory(
        umis in prop::collection::vec("[ACG]{4}", 1..150),
        share in prop_oneof![1..2000usize, Just(1 << 24)],
    ) {
        let reads: Vec<String> = umis.iter().map(|umi| format!("{umi}{RNA}")).collect();
        let found = kept_with(Dedup::Umi, "NNNN", &reads, share);
        prop_assert_eq!(found.len(), directional_molecules(&umis));
        prop_assert_eq!(found, kept("NNNN", &reads));
    }
}
