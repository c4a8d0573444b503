//! The ligation test on libraries whose true pairs are known.

use std::collections::{BTreeMap, BTreeSet};

use super::*;
use crate::model::{PartnerId, Rna};
use crate::scratch::Scratch;

/// The first RNA, the second, and their molecules in that order.
type Pairs = Vec<(u32, u32, u32)>;

/// The pairs with an adjusted p-value of at most 0.05, the smaller RNA first.
fn calls_with_kinds(pairs: &[(u32, u32, u32)], kind: fn(u32) -> u32) -> BTreeSet<(u32, u32)> {
    let mut by_order: BTreeMap<(u32, u32), [u32; 2]> = BTreeMap::new();
    for &(a, b, molecules) in pairs {
        by_order.entry((a.min(b), a.max(b))).or_default()[usize::from(a > b)] += molecules;
    }
    let scratch = Scratch::for_tests(1 << 16);
    let mut library = Library::new(&scratch);
    let mut adjuster = Adjuster::new(&scratch);
    adjuster.count_tests(0, by_order.len() as u64);
    for ((a, b), molecules) in by_order {
        let rnas = [a, b].map(|rna| Rna::new(PartnerId(rna), false));
        library
            .add(
                Pair {
                    rnas,
                    kinds: [a, b].map(kind),
                    molecules,
                },
                (a, b),
            )
            .unwrap();
    }
    let report = |pair, _, ln_p: f64| {
        assert!(ln_p.is_finite() && ln_p <= 0.0);
        adjuster.add(0, pair, ln_p)
    };
    library.test(report).unwrap();
    let tested = adjuster.finish(|_, _| true).unwrap().map(Result::unwrap);
    tested
        .filter(|pair| pair.ln_padj <= 0.05f64.ln())
        .map(|pair| pair.subject)
        .collect()
}

fn calls(pairs: &[(u32, u32, u32)]) -> BTreeSet<(u32, u32)> {
    calls_with_kinds(pairs, |_| 0)
}

/// Random ligation among `rnas` RNAs whose weights span three orders of magnitude, plus the
/// `planted` reads.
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
        *counts.entry((a, b)).or_default() += 1;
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
fn nothing_is_significant_where_no_other_reads_tell() {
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
    }
}

#[test]
fn a_hub_in_nearly_every_read_is_not_significant_with_everything() {
    let mut pairs: Pairs = (1..200).map(|leaf| (0, leaf, 20_000 / leaf)).collect();
    pairs.extend([(1, 2, 1), (1, 7, 1), (3, 40, 1)]);
    assert_found(&pairs, &[], 0);
}

#[test]
fn preferences_for_an_end_or_a_kind_are_chance() {
    // Every tenth RNA is small. Those are nearly always second, and join the others five times as
    // readily.
    let kind = |rna: u32| u32::from(rna.is_multiple_of(10));
    let biased = |&(a, b, molecules): &(u32, u32, u32)| match (kind(a), kind(b)) {
        (0, 1) => (a, b, molecules),
        (1, 0) => (a, b, molecules / 50),
        _ => (a, b, molecules / 5),
    };
    let mut pairs: Pairs = library(4, 60, 500_000, &[])
        .iter()
        .map(biased)
        .filter(|pair| pair.2 > 0)
        .collect();
    assert_eq!(calls_with_kinds(&pairs, kind), BTreeSet::new());
    pairs.push((33, 30, 3000));
    assert_eq!(calls_with_kinds(&pairs, kind), [(30, 33)].into());
}
