use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::model::Strand::{Minus, Plus};
use crate::model::{Annotation, Feature, Locus, Reference, Span, Strand};
use crate::notes::Notes;

fn feature(name: &str, biotype: &str, start: u32, end: u32, strand: Strand) -> Feature {
    Feature {
        name: name.into(),
        biotype: biotype.into(),
        sequence: "chr1".into(),
        strand: Some(strand),
        span: Span::new(start, end),
        lacks_utr: [biotype == "protein_coding"; 2],
        last_resort: matches!(biotype, "IGR" | "repeat_region"),
        ..Feature::default()
    }
}

fn index(
    features: &[Feature],
    name: &str,
    length: u32,
    circular: bool,
    notes: &Notes,
) -> crate::error::Result<FeatureIndex> {
    let circular = if circular {
        vec!["chr1".into()]
    } else {
        Vec::new()
    };
    let annotation = Annotation {
        features: features.to_vec(),
        circular,
        organism: None,
    };
    let reference = Reference {
        name: name.into(),
        length: Some(length),
        circular: false,
        guides: Vec::new(),
    };
    FeatureIndex::new(&annotation, &[reference], &PartnerOptions::default(), notes)
}

/// The partner, with `~` for antisense, and then the other candidates.
fn partners(features: &[Feature], circular: bool, start: u32, end: u32, strand: Strand) -> String {
    let index = index(features, "chr1", 10_000, circular, &Notes::default()).unwrap();
    let mut also = Vec::new();
    let Some(best) = index.assign(Locus::new(0, start, end, strand), &mut also) else {
        return String::new();
    };
    let names: Vec<&str> = [best.feature]
        .iter()
        .chain(&also)
        .map(|&at| features[at as usize].name.as_str())
        .collect();
    format!(
        "{}{}",
        if best.antisense { "~" } else { "" },
        names.join(" ")
    )
}

#[test]
fn a_site_in_a_leader_inside_the_gene_before_names_both() {
    let genes = [
        feature("rpoS", "protein_coding", 1000, 2000, Minus),
        feature("nlpD", "protein_coding", 2060, 3200, Minus),
    ];
    assert_eq!(partners(&genes, false, 2090, 2120, Minus), "nlpD rpoS");
    assert_eq!(partners(&genes, false, 2015, 2045, Minus), "rpoS nlpD");
    assert_eq!(partners(&genes, false, 2090, 2120, Plus), "~nlpD");
    assert_eq!(partners(&genes, false, 2015, 2045, Plus), "");
    assert_eq!(partners(&genes, false, 3349, 3380, Minus), "nlpD");
    assert_eq!(partners(&genes, false, 3350, 3380, Minus), "");
}

#[test]
fn a_small_rna_beats_its_host_with_half_of_the_arm() {
    let genes = [
        feature("host", "protein_coding", 0, 2000, Plus),
        feature("small", "sRNA", 1900, 1960, Plus),
    ];
    assert_eq!(partners(&genes, false, 1880, 1920, Plus), "small host");
    assert_eq!(partners(&genes, false, 1879, 1919, Plus), "host small");
}

#[test]
fn intergenic_rows_come_before_antisense_genes_and_repeats_after_them() {
    let gene = feature("gene", "protein_coding", 500, 900, Minus);
    let with = |biotype| [feature("row", biotype, 0, 2000, Plus), gene.clone()];
    assert_eq!(partners(&with("IGR"), false, 600, 630, Plus), "row");
    assert_eq!(
        partners(&with("repeat_region"), false, 600, 630, Plus),
        "~gene"
    );
    assert_eq!(
        partners(&with("repeat_region"), false, 100, 130, Plus),
        "row"
    );
}

#[test]
fn a_gene_across_the_origin_is_found_on_both_sides() {
    let genes = [feature("across", "ncRNA", 9900, 10_100, Plus)];
    assert_eq!(partners(&genes, true, 9950, 9980, Plus), "across");
    assert_eq!(partners(&genes, true, 50, 80, Plus), "across");
    assert_eq!(partners(&genes, false, 50, 80, Plus), "");
    for circular in [true, false] {
        let notes = Notes::default();
        let index = index(&genes, "chr1", 10_000, circular, &notes).unwrap();
        assert_eq!(index.circular_references().len(), usize::from(circular));
        assert_eq!(notes.said().concat().contains("beyond the end"), !circular);
    }
}

#[test]
fn sequence_names_are_matched_with_a_note_or_shown_from_both_sides() {
    let intron = Span::new(100, 200);
    let genes = [Feature {
        introns: vec![intron],
        ..feature("a", "ncRNA", 0, 900, Plus)
    }];
    let notes = Notes::default();
    let matched = index(&genes, "1", 1000, false, &notes).unwrap();
    assert_eq!(matched.reference_of(0), Some(0));
    assert_eq!(
        matched.introns().collect::<Vec<_>>(),
        [(0, 0, Some(Plus), intron)]
    );
    assert!(notes.said()[0].contains("chr1 as 1"));
    let error = index(&genes, "NC_7.1", 1000, false, &notes)
        .err()
        .unwrap()
        .to_string();
    assert!(
        error.contains("annotation has chr1") && error.contains("reference has NC_7.1"),
        "{error}"
    );
}

const LENGTH: u32 = 4000;

/// The rule as docs/annotations.md states it, counted base by base.
fn model(features: &[Feature], circular: bool, arm: Locus) -> (Option<Assignment>, Vec<u32>) {
    let turns: &[i64] = if circular {
        &[-(LENGTH as i64), 0, LENGTH as i64]
    } else {
        &[0]
    };
    let count = |from: i64, to: i64| {
        let inside = |base: &u32| {
            turns
                .iter()
                .any(|turn| (from..to).contains(&(i64::from(*base) + turn)))
        };
        (arm.span.start..arm.span.end).filter(inside).count() as u32
    };
    let mut ranked = Vec::new();
    for (index, feature) in (0u32..).zip(features) {
        let start = i64::from(feature.span.start);
        let end = i64::from(feature.span.end);
        let whole = count(start, end);
        let in_exons = feature
            .exons
            .iter()
            .map(|exon| count(exon.start.into(), exon.end.into()))
            .sum();
        let exonic = if feature.exons.is_empty() {
            whole
        } else {
            in_exons
        };
        let sense = feature.strand != Some(arm.strand.opposite());
        let (leader, trailer) = match feature.strand.filter(|_| sense) {
            Some(Plus) => (count(start - 150, start), count(end, end + 50)),
            Some(Minus) => (count(end, end + 150), count(start - 50, start)),
            None => (0, 0),
        };
        let small = feature.biotype == "sRNA" && end - start <= 500;
        let behind = if sense { 0 } else { 5 };
        let (step, overlap, in_trailer) = match feature.biotype.as_str() {
            "IGR" if sense && whole > 0 => (5, whole, false),
            "repeat_region" if sense && whole > 0 => (9, whole, false),
            "IGR" | "repeat_region" => continue,
            _ if small && (2 * exonic >= arm.span.len() || exonic == feature.span.len()) => {
                (1 + behind, exonic, false)
            }
            _ if exonic > 0 => (2 + behind, exonic, false),
            _ if whole > 0 => (3 + behind, whole, false),
            _ if leader > 0 && feature.lacks_utr[0] => (4, leader, false),
            _ if trailer > 0 && feature.lacks_utr[1] => (4, trailer, true),
            _ => continue,
        };
        ranked.push((
            step,
            u32::MAX - overlap,
            in_trailer,
            feature.span.len(),
            index,
        ));
    }
    ranked.sort_unstable();
    let best = ranked.first().map(|rank| Assignment {
        feature: rank.4,
        antisense: (6..=8).contains(&rank.0),
    });
    let mut also: Vec<u32> = ranked
        .iter()
        .skip(1)
        .filter(|rank| rank.0 <= 4)
        .map(|rank| rank.4)
        .collect();
    also.sort_unstable();
    (best, also)
}

fn any_feature() -> impl Strategy<Value = Feature> {
    let biotype = prop::sample::select(vec![
        "protein_coding",
        "protein_coding",
        "sRNA",
        "IGR",
        "repeat_region",
    ]);
    let strand = prop::sample::select(vec![Some(Plus), Some(Plus), Some(Minus), Some(Minus), None]);
    let length = prop_oneof![10u32..120, 120u32..3000];
    (biotype, 0..LENGTH, length, strand, any::<[bool; 3]>()).prop_map(
        |(biotype, start, length, strand, flags)| {
            let mut feature = Feature {
                strand,
                ..feature("", biotype, start, start + length, Plus)
            };
            feature.lacks_utr = [0, 1].map(|end| feature.lacks_utr[end] && flags[end]);
            if flags[2] {
                let at = |fifths: u32| start + length * fifths / 5;
                feature.exons = [0, 2, 4]
                    .map(|fifth| Span::new(at(fifth), at(fifth + 1)))
                    .to_vec();
            }
            feature
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), ..ProptestConfig::default() })]

    #[test]
    fn the_index_equals_the_rule_counted_base_by_base(
        features in prop::collection::vec(any_feature(), 1..16),
        circular: bool,
        arms in prop::collection::vec((0..LENGTH, 1u32..300, any::<bool>()), 40),
    ) {
        let index = index(&features, "chr1", LENGTH, circular, &Notes::default()).unwrap();
        for (start, length, plus) in arms {
            let arm = Locus::new(0, start, start + length, if plus { Plus } else { Minus });
            let mut also = vec![u32::MAX];
            let best = index.assign(arm, &mut also);
            prop_assert_eq!(index.best(arm), best);
            let expected = model(&features, circular, arm);
            prop_assert_eq!((best, also[1..].to_vec()), expected, "{:?}", arm);
        }
    }
}
