use std::collections::BTreeMap;
use std::path::Path;

use proptest::prelude::*;

use super::*;
use crate::formats::text::Lines;
use crate::model::{Span, Strand};

type Pair = [Locus; 2];

/// Each pair's cluster, numbered from 0 in the order of the clusters' smallest pairs.
fn group(pairs: &[Pair], rule: Rule) -> Vec<u32> {
    let mut order: Vec<usize> = (0..pairs.len()).collect();
    order.sort_by_key(|&index| pairs[index]);
    let mut grouper = Grouper::new(rule);
    for &index in &order {
        grouper.add(&[pairs[index]]);
    }
    let mut numbers = BTreeMap::new();
    let mut clusters = vec![0; pairs.len()];
    for (index, leader) in order.into_iter().zip(grouper.leaders()) {
        let next = numbers.len() as u32;
        clusters[index] = *numbers.entry(leader).or_insert(next);
    }
    clusters
}

fn plus(first: (u32, u32), second: (u32, u32)) -> Pair {
    [first, second].map(|(start, end)| Locus::new(0, start, end, Strand::Plus))
}

/// Pairs on few sequences, crowded enough to link, with some long arms and some repeats, in random
/// order.
fn library() -> impl Strategy<Value = Vec<Pair>> {
    prop_oneof![Just(30u32), Just(150), Just(3000)].prop_flat_map(|room| {
        let len = prop_oneof![8 => 1u32..25, 1 => 25u32..400];
        let arm = (
            prop::bool::weighted(0.1),
            0..room,
            len,
            prop::bool::weighted(0.2),
        )
            .prop_map(|(other, start, len, minus)| {
                Locus::new(
                    other.into(),
                    start,
                    start + len,
                    if minus { Strand::Minus } else { Strand::Plus },
                )
            });
        prop::collection::vec((arm.clone(), arm, 1usize..3), 0..120)
            .prop_map(|pairs| {
                pairs
                    .into_iter()
                    .flat_map(|(a, b, copies)| vec![[a.min(b), a.max(b)]; copies])
                    .collect()
            })
            .prop_shuffle()
    })
}

fn linked(a: Pair, b: Pair, near: impl Fn(Span, Span) -> bool) -> bool {
    let meet = |a: Locus, b: Locus| {
        (a.reference, a.strand) == (b.reference, b.strand) && near(a.span, b.span)
    };
    meet(a[0], b[0]) && meet(a[1], b[1]) || meet(a[0], b[1]) && meet(a[1], b[0])
}

fn walk_the_graph(pairs: &[Pair], distance: u32) -> Vec<u32> {
    let near =
        |a: Span, b: Span| a.start.max(b.start).saturating_sub(a.end.min(b.end) - 1) <= distance;
    let mut starts: Vec<usize> = (0..pairs.len()).collect();
    starts.sort_by_key(|&index| pairs[index]);
    let mut clusters = vec![None; pairs.len()];
    let mut count = 0;
    for start in starts {
        if clusters[start].is_some() {
            continue;
        }
        let mut open = vec![start];
        while let Some(at) = open.pop() {
            for next in 0..pairs.len() {
                if clusters[next].is_none() && linked(pairs[at], pairs[next], near) {
                    clusters[next] = Some(count);
                    open.push(next);
                }
            }
        }
        count += 1;
    }
    clusters.into_iter().flatten().collect()
}

fn members(pairs: &[Pair], clusters: &[u32]) -> Vec<Vec<Pair>> {
    let mut groups = vec![Vec::new(); clusters.iter().max().map_or(0, |&last| last as usize + 1)];
    for (&pair, &cluster) in pairs.iter().zip(clusters) {
        groups[cluster as usize].push(pair);
    }
    for group in &mut groups {
        group.sort();
    }
    groups
}

/// A fixed stream of numbers below `bound`.
fn scattered(index: u32, salt: u64, bound: u32) -> u32 {
    (xxhash_rust::xxh3::xxh3_64_with_seed(&index.to_le_bytes(), salt) % u64::from(bound)) as u32
}

fn scattered_pairs(count: u32, first_room: u32, second_room: u32) -> Vec<Pair> {
    let arm = |index, salt, offset: u32, room| {
        let start = offset + scattered(index, salt, room);
        (start, start + 15 + scattered(index, salt + 1, 46))
    };
    (0..count)
        .map(|index| {
            plus(
                arm(index, 0, 0, first_room),
                arm(index, 2, first_room, second_room),
            )
        })
        .collect()
}

proptest! {
    #[test]
    fn components_equal_a_graph_walk(pairs in library(), distance in prop_oneof![Just(0), 0u32..40, Just(u32::MAX)]) {
        prop_assert_eq!(group(&pairs, Rule::Connected { distance }), walk_the_graph(&pairs, distance));
    }

    #[test]
    fn every_group_has_a_seed_and_order_does_not_matter(pairs in library(), percent in 0u32..=100) {
        let rule = Rule::Overlap { fraction: f64::from(percent) / 100.0 };
        let near = |a: Span, b: Span| a.overlap(b) > 0 && 100 * a.overlap(b) >= percent * a.len().max(b.len());
        let groups = members(&pairs, &group(&pairs, rule));
        prop_assert!(groups.is_sorted_by(|a, b| a[0] < b[0]));
        for group in &groups {
            prop_assert!(group.iter().any(|&seed| group.iter().all(|&pair| linked(seed, pair, near))));
        }
        // A pair on its own is a seed, and no seed leaves a matching pair free.
        let alone: Vec<Pair> = groups.iter().filter(|group| group.first() == group.last()).map(|g| g[0]).collect();
        for (index, &pair) in alone.iter().enumerate() {
            prop_assert!(!alone[..index].iter().any(|&other| linked(pair, other, near)));
        }
        let mut sorted = pairs;
        sorted.sort();
        prop_assert_eq!(members(&sorted, &group(&sorted, rule)), groups);
    }
}

#[test]
fn a_block_with_many_strips_equals_a_graph_walk() {
    let pairs = scattered_pairs(3000, 300, 100_000);
    assert_eq!(
        group(&pairs, Rule::Connected { distance: 0 }),
        walk_the_graph(&pairs, 0)
    );
}

#[test]
fn distance_counts_between_the_nearest_nucleotides() {
    let pairs = [
        plus((0, 10), (100, 110)),
        plus((10, 20), (100, 110)),
        plus((22, 30), (100, 110)),
    ];
    for (distance, clusters) in [
        (0, [0, 1, 2]),
        (1, [0, 0, 1]),
        (2, [0, 0, 1]),
        (3, [0, 0, 0]),
    ] {
        assert_eq!(group(&pairs, Rule::Connected { distance }), clusters);
    }
}

#[test]
fn a_ladder_chains_only_as_components() {
    let mut pairs: Vec<Pair> = (0..3)
        .map(|step| plus((8 * step, 8 * step + 20), (500, 520)))
        .collect();
    pairs.extend((0..3).map(|step| plus((35 + step, 55 + step), (500, 520))));
    assert_eq!(group(&pairs, Rule::Connected { distance: 0 }), [0; 6]);
    assert_eq!(
        group(&pairs, Rule::Overlap { fraction: 0.5 }),
        [0, 0, 0, 1, 1, 1]
    );
}

#[test]
fn crowds_are_grouped_without_comparing_every_two_reads() {
    let identical = vec![plus((0, 30), (100, 130)); 100_000];
    let dense = scattered_pairs(100_000, 200, 200);
    for rule in [
        Rule::Connected { distance: 0 },
        Rule::Overlap { fraction: 0.5 },
    ] {
        assert!(group(&identical, rule).iter().all(|&cluster| cluster == 0));
        let on = |threads| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
        };
        assert_eq!(
            on(1).install(|| group(&dense, rule)),
            on(3).install(|| group(&dense, rule))
        );
    }
    assert!(
        group(&dense, Rule::Connected { distance: 0 })
            .iter()
            .all(|&cluster| cluster == 0)
    );
}

fn sharc_rows(name: &str) -> Vec<Vec<String>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data/sharc-45s");
    let mut lines = Lines::open(&folder.join(name)).unwrap();
    let mut rows = Vec::new();
    while lines.advance().unwrap() {
        if !lines.bytes().starts_with(b"@") {
            rows.push(lines.text().split('\t').map(str::to_owned).collect());
        }
    }
    rows
}

/// The two sides of a SAM record's gap.
fn cut_at_gap(record: &[String]) -> Pair {
    let start = record[3].parse::<u32>().unwrap() - 1;
    let mut arms = vec![(start, start)];
    for step in record[5].split_inclusive(char::is_alphabetic) {
        let (len, kind) = step.split_at(step.len() - 1);
        let last = arms.last_mut().unwrap();
        let end = last.1 + len.parse::<u32>().unwrap();
        match kind {
            "M" | "D" => last.1 = end,
            "N" => arms.push((end, end)),
            _ => {}
        }
    }
    plus(arms[0], arms[1])
}

fn median(values: impl Iterator<Item = u32>) -> u32 {
    let mut values: Vec<u32> = values.collect();
    values.sort_unstable();
    values[values.len() / 2]
}

/// The share of `these` for which one of `those` overlaps at least half of the shorter arm, on both
/// arms.
fn share_matched(these: &[Pair], those: &[Pair]) -> f64 {
    let near = |a: Span, b: Span| 2 * a.overlap(b) >= a.len().min(b.len());
    these
        .iter()
        .filter(|&&a| those.iter().any(|&b| linked(a, b, near)))
        .count() as f64
        / these.len() as f64
}

#[test]
#[ignore = "needs ../shared/data"]
fn sharc_groups_are_compact_and_agree_with_crssant() {
    let pairs: Vec<Pair> = sharc_rows("sharc.sam.gz")
        .iter()
        .map(|record| cut_at_gap(record))
        .collect();
    let read_arm = median(pairs.iter().flatten().map(|arm| arm.span.len()));
    let hull = |group: &[Pair]| {
        [0, 1].map(|arm| {
            let span = group
                .iter()
                .map(|pair| pair[arm].span)
                .reduce(Span::hull)
                .unwrap();
            Locus {
                span,
                ..group[0][arm]
            }
        })
    };
    let groups = members(&pairs, &group(&pairs, Rule::Overlap { fraction: 0.5 }));
    let shared: Vec<Pair> = groups
        .iter()
        .filter(|group| group.len() > 1)
        .map(|group| hull(group))
        .collect();
    let views = BTreeMap::from([
        ("groups", groups.iter().map(|group| hull(group)).collect()),
        ("groups of two or more", shared.clone()),
        (
            "reads' groups",
            groups
                .iter()
                .flat_map(|group| vec![hull(group); group.len()])
                .collect(),
        ),
    ]);
    for (view, hulls) in views {
        let arm = median(hulls.iter().flatten().map(|arm| arm.span.len()));
        println!(
            "{} {view}: median arm {arm} nt, against {read_arm} nt in reads",
            hulls.len()
        );
        assert!(arm < 2 * read_arm, "{view}");
    }

    let number = |text: &String| text.parse::<u32>().unwrap();
    let rows = sharc_rows("crssant_groups.bedpe");
    // CRSSANT lists no group of one read, so a match always has two or more.
    for (fewest, least_found, least_confirmed) in [(2, 0.7, 0.85), (5, 0.9, 0.9)] {
        let crssant = |fewest: u32| -> Vec<Pair> {
            let rows = rows.iter().filter(|row| number(&row[7]) >= fewest);
            rows.map(|row| {
                plus(
                    (number(&row[1]), number(&row[2])),
                    (number(&row[4]), number(&row[5])),
                )
            })
            .collect()
        };
        let ours: Vec<Pair> = groups
            .iter()
            .filter(|g| g.len() >= fewest as usize)
            .map(|g| hull(g))
            .collect();
        let found = share_matched(&crssant(fewest), &shared);
        let confirmed = share_matched(&ours, &crssant(2));
        println!(
            "of groups with {fewest}+ reads, {found:.3} of CRSSANT's and {confirmed:.3} of ours \
             have a match"
        );
        assert!(found > least_found && confirmed > least_confirmed);
    }
}
