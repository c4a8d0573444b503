//! The ligation test on libraries whose true pairs are known.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::process::Command;

use super::*;

type Pairs = Vec<(u32, u32, u32)>;

/// The pairs with an adjusted p-value of at most 0.05.
fn calls(pairs: &[(u32, u32, u32)]) -> BTreeSet<(u32, u32)> {
    let rnas = pairs
        .iter()
        .map(|&(a, b, _)| a.max(b) as usize + 1)
        .max()
        .unwrap_or(0);
    let tested = ligation_test(rnas, pairs);
    assert!(
        tested
            .iter()
            .all(|pair| pair.expected.is_finite() && pair.ln_p.is_finite() && pair.ln_p <= 0.0)
    );
    let ln_padj = benjamini_hochberg(&tested.iter().map(|pair| pair.ln_p).collect::<Vec<_>>());
    pairs
        .iter()
        .zip(ln_padj)
        .filter(|&(_, ln_padj)| ln_padj <= 0.05f64.ln())
        .map(|(&(a, b, _), _)| (a, b))
        .collect()
}

/// Random ligation among `rnas` RNAs whose weights span three orders of magnitude, plus the `planted` reads.
fn library(seed: u64, rnas: u32, reads: u32, planted: &[(u32, u32, u32)]) -> Pairs {
    let mut draws = (0u64..).map(|draw| {
        let uniform =
            xxhash_rust::xxh3::xxh3_64_with_seed(&draw.to_le_bytes(), seed) as f64 / 2f64.powi(64);
        (uniform.powi(3) * f64::from(rnas)) as u32
    });
    let mut counts: BTreeMap<_, _> = planted
        .iter()
        .map(|&(a, b, reads)| ((a, b), reads))
        .collect();
    for (a, b) in std::iter::from_fn(|| draws.next().zip(draws.next()))
        .filter(|(a, b)| a != b)
        .take(reads as usize)
    {
        *counts.entry((a.min(b), a.max(b))).or_default() += 1;
    }
    counts
        .into_iter()
        .map(|((a, b), reads)| (a, b, reads))
        .collect()
}

#[track_caller]
fn assert_found(pairs: &[(u32, u32, u32)], planted: &[(u32, u32, u32)], most_false: usize) {
    let called = calls(pairs);
    assert!(
        planted.iter().all(|&(a, b, _)| called.contains(&(a, b))),
        "{called:?}"
    );
    assert!(called.len() <= planted.len() + most_false, "{called:?}");
}

#[test]
fn chance_alone_gives_no_calls() {
    for (seed, (rnas, reads)) in (0..).zip([
        (5, 100),
        (20, 100_000),
        (300, 3000),
        (3000, 3000),
        (3000, 100_000),
    ]) {
        assert_found(&library(seed, rnas, reads, &[]), &[], 0);
    }
}

#[test]
fn true_pairs_that_outnumber_chance_do_not_drag_others_along() {
    for (seed, (rnas, reads, each)) in (0..).zip([(1000, 5000, 300), (60, 200_000, 20_000)]) {
        let planted: Pairs = (0..20)
            .map(|pair| (pair % 4 + 3, pair + 20, each))
            .collect();
        assert_found(&library(seed, rnas, reads, &planted), &planted, 2);
    }
}

#[test]
fn a_pair_that_is_most_of_the_library_does_not_explain_itself() {
    for (seed, pair) in (0..).zip([(40, 41, 100_000), (3, 41, 100_000), (3, 7, 100_000)]) {
        assert_found(&library(seed, 30, 2000, &[pair]), &[pair], 1);
    }
}

#[test]
fn a_small_rna_seen_only_with_its_target_is_significant() {
    let pair = (200, 500, 6);
    assert_found(&library(1, 500, 5000, &[pair]), &[pair], 0);
    let two = [(0, 1, 100), (2, 3, 100)];
    assert_found(&two, &two, 0);
}

#[test]
fn pairs_expect_what_they_have_where_no_other_reads_tell() {
    let star: Pairs = (1..500)
        .map(|leaf| (0, leaf, 1 + 100_000 / (leaf * leaf)))
        .collect();
    for pairs in [
        vec![],
        vec![(0, 1, 1)],
        vec![(0, 1, 5000)],
        vec![(0, 1, 900), (0, 2, 30), (1, 2, 2)],
        star,
    ] {
        assert_found(&pairs, &[], 0);
        for (&(.., reads), tested) in pairs.iter().zip(ligation_test(500, &pairs)) {
            assert!(
                (tested.expected / f64::from(reads) - 1.0).abs() < 1e-6,
                "{tested:?} for {reads}"
            );
        }
    }
}

#[test]
fn a_hub_in_nearly_every_read_is_not_significant_with_everything() {
    let mut pairs: Pairs = (1..200).map(|leaf| (0, leaf, 20_000 / leaf)).collect();
    pairs.extend([(1, 2, 1), (1, 7, 1), (3, 40, 1)]);
    assert_found(&pairs, &[], 0);
}

#[test]
fn rnas_and_pairs_without_reads_change_nothing() {
    let mut pairs = library(3, 100, 2000, &[(10, 50, 40)]);
    let plain = ligation_test(100, &pairs);
    pairs.extend((100..900).map(|rna| (0, rna, 0)));
    assert_eq!(ligation_test(1000, &pairs)[..plain.len()], plain);
}

/// The read counts between different genes in a simulated E. coli library, and the pairs planted in it.
fn simulate(options: &str) -> (Pairs, BTreeSet<(u32, u32)>) {
    let folder = tempfile::tempdir().unwrap();
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/tools/simulate.py");
    let mut command = Command::new("python3");
    command
        .arg(script)
        .arg(folder.path().join("s"))
        .args(["--chimeric", "1", "--error", "0"]);
    assert!(
        command
            .args(options.split_whitespace())
            .status()
            .unwrap()
            .success()
    );

    let mut numbers = BTreeMap::new();
    let mut gene_pairs = |file: &str, columns: [usize; 2]| -> Vec<(u32, u32)> {
        let text = fs::read_to_string(folder.path().join(file)).unwrap();
        let pairs = text.lines().map(|line| {
            let [a, b] = columns.map(|column| {
                let next = numbers.len() as u32;
                *numbers
                    .entry(line.split('\t').nth(column).unwrap().to_owned())
                    .or_insert(next)
            });
            (a.min(b), a.max(b))
        });
        pairs.filter(|(a, b)| a != b).collect()
    };
    let mut counts = BTreeMap::new();
    gene_pairs("s.truth.tsv", [6, 11])
        .into_iter()
        .for_each(|pair| *counts.entry(pair).or_default() += 1);
    let planted = gene_pairs("s.pairs.tsv", [0, 1]).into_iter().collect();
    (
        counts
            .into_iter()
            .map(|((a, b), reads)| (a, b, reads))
            .collect(),
        planted,
    )
}

#[test]
#[ignore = "needs python3 and ../shared"]
fn simulated_libraries_keep_the_false_discovery_rate() {
    for (design, reads) in [(5, 20_000), (6, 20_000), (7, 300_000)] {
        let options = format!("--reads {reads} --design {design} --seed {design}");
        assert!(
            calls(&simulate(&format!("{options} --null")).0).len() <= 2,
            "{options}"
        );
        let (pairs, planted) = simulate(&options);
        let called = calls(&pairs);
        let found = called.intersection(&planted).count();
        println!(
            "{options}: {found} of {} found, {} false",
            planted.len(),
            called.len() - found
        );
        assert!(
            10 * found >= 9 * planted.len() && 20 * (called.len() - found) <= called.len(),
            "{options}"
        );
    }
}
