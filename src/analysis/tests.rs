//! Small studies whose results are worked out by hand.

use super::*;
use crate::align::Splicing;
use crate::align::continuity::Continuity;
use crate::annotation::FeatureIndex;
use crate::model::{
    Annotation, Arm, Call, Cluster, Complementarity, Energy, Exclusion, Fates, Feature,
    Interaction, Locus, Partner, PartnerId, Pile, ReadId, Reference, Roles, Sample, SampleId, Span,
    SplitRead, Strand,
};

fn gene(name: &str, start: u32, end: u32, biotype: &str) -> Feature {
    Feature {
        id: name.into(),
        name: name.into(),
        biotype: biotype.into(),
        sequence: "chr".into(),
        strand: Some(Strand::Plus),
        span: Span::new(start, end),
        ..Feature::default()
    }
}

fn at(start: u32) -> Locus {
    Locus::new(0, start, start + 20, Strand::Plus)
}

/// A read with 20 columns of which `paired` pair, and an energy in kcal/mol.
fn read(starts: [u32; 2], paired: u16, energy: i32) -> SplitRead {
    SplitRead {
        umi: Vec::new(),
        name: format!("{starts:?}{paired}{energy}"),
        arms: starts
            .map(|start| Arm {
                locus: at(start),
                bases: vec![b'A'; 20],
                places: 1,
                mapq: 60,
                ..Arm::default()
            })
            .into(),
        pair: [0, 1],
        complementarity: Some(Complementarity {
            score: 1,
            columns: 20,
            paired,
        }),
        energy: Some(Energy(energy * 100)),
        binding: None,
    }
}

/// A library: whether it is a control, its split reads, and its contiguous reads by position.
type Library = (bool, Vec<SplitRead>, Vec<(u32, u32)>);

impl Reads for &[Library] {
    /// A sample, and the row of its first read.
    type Batch = (SampleId, u32);

    fn batches(&self) -> impl Iterator<Item = Result<Self::Batch>> + Send {
        let first_row = |sample: usize| {
            self[..sample]
                .iter()
                .map(|library| library.1.len() as u32)
                .sum()
        };
        (0..self.len()).map(move |sample| Ok((SampleId(sample as u32), first_row(sample))))
    }

    fn visit_some(
        &self,
        &(sample, first_row): &Self::Batch,
        wanted: impl Fn(ReadId) -> bool,
        mut visitor: impl FnMut(ReadId, SampleId, &mut SplitRead),
    ) -> Result<()> {
        for (row, read) in (first_row..).zip(&self[sample.index()].1) {
            if wanted(ReadId(row)) {
                visitor(ReadId(row), sample, &mut read.clone());
            }
        }
        Ok(())
    }

    fn contiguous(&self, sample: SampleId, mut visitor: impl FnMut(Locus, Pile)) -> Result<()> {
        for &(middle, reads) in &self[sample.index()].2 {
            visitor(
                Locus::new(0, middle, middle + 1, Strand::Plus),
                Pile {
                    reads,
                    in_repeats: 0,
                },
            );
        }
        Ok(())
    }
}

/// The streams of [`super::Findings`] as lists.
struct Findings {
    partners: Vec<Partner>,
    interactions: Vec<Interaction>,
    clusters: Vec<Cluster>,
    calls: Vec<Result<Call, Exclusion>>,
}

fn run(options: &AnalysisOptions, libraries: &[Library]) -> Findings {
    let references = [Reference {
        name: "chr".into(),
        length: Some(100_000),
        circular: false,
        guides: Vec::new(),
    }];
    let features = vec![
        gene("a", 1000, 2000, "protein_coding"),
        gene("nested", 1500, 1580, "ncRNA"),
        gene("b", 3000, 4000, "protein_coding"),
        gene("copy1", 5000, 6000, "rRNA"),
        gene("copy2", 7000, 8000, "rRNA"),
        gene("host", 9000, 10_000, "protein_coding"),
        gene("inner1", 9100, 9180, "ncRNA"),
        gene("inner2", 9500, 9580, "ncRNA"),
    ];
    let annotation = Annotation {
        features,
        ..Annotation::default()
    };
    let notes = Notes::default();
    let features = FeatureIndex::new(&annotation, &references, &options.partners, &notes).unwrap();
    let sample = |(control, reads, contiguous): &Library| {
        let contiguous = contiguous.iter().map(|&(_, reads)| u64::from(reads)).sum();
        Sample {
            control: *control,
            fates: Fates {
                split: reads.len() as u64,
                contiguous,
                ..Fates::default()
            },
            ..Sample::default()
        }
    };
    let samples: Vec<Sample> = libraries.iter().map(sample).collect();
    let splicing = &Splicing::default();
    let study = Study {
        options,
        references: &references,
        annotation: &annotation,

        features: &features,
        continuity: Continuity {
            references: &references,
            splicing,
            min_gap: 10,
            min_clean_gap: 10,
            max_insert: 1000,
        },
        samples: &samples,
        roles: Roles::of(&samples),
    };
    // So little memory that every list spills.
    let mut found = analyse(study, &libraries, &Scratch::for_tests(300), &notes).unwrap();
    Findings {
        partners: found.partners.iter().collect(),
        interactions: found.interactions.map(Result::unwrap).collect(),
        clusters: found.clusters.map(Result::unwrap).collect(),
        calls: found
            .calls
            .take(libraries.iter().map(|library| library.1.len()).sum())
            .unwrap(),
    }
}

fn alone(reads: Vec<SplitRead>) -> Findings {
    run(&AnalysisOptions::default(), &[(false, reads, vec![])])
}

fn names(findings: &Findings) -> Vec<[&str; 2]> {
    let name = |partner: PartnerId| &*findings.partners[partner.index()].name;
    findings
        .interactions
        .iter()
        .map(|found| found.sides.each_ref().map(|side| name(side.partner)))
        .collect()
}

#[test]
fn scores_are_the_designs_products_of_median_and_extreme() {
    let findings = alone(vec![
        read([1000, 3000], 10, -4),
        read([3005, 1005], 16, -9),
        read([1010, 3010], 20, -16),
    ]);
    assert_eq!(names(&findings), [["a", "b"]]);
    let found = &findings.interactions[0];
    // 0.8 x 1.0, and -sqrt(9 x 16).
    assert_eq!(
        (
            found.pooled.support.gcs,
            found.pooled.support.ghs,
            found.pooled.best_read
        ),
        (Some(0.8), Some(-12.0), ReadId(2))
    );
    let sites: Vec<_> = found
        .sites
        .iter()
        .map(|site| (site.side, site.locus.span))
        .collect();
    assert_eq!(
        sites,
        [(0, Span::new(1000, 1030)), (1, Span::new(3000, 3030))]
    );
}

#[test]
fn a_cluster_has_its_usual_ligation_point_and_its_own_p_value() {
    let others = (0..7).map(|n| read([5000 + 100 * n, 7000 + 100 * n], 10, -1));
    let findings = alone(
        [
            read([3000, 1000], 10, -4),
            read([3000, 1000], 10, -5),
            read([1002, 3002], 10, -4),
        ]
        .into_iter()
        .chain(others)
        .collect(),
    );
    let cluster = &findings.clusters[0];
    assert_eq!(
        cluster.ligation,
        Some(crate::model::Ligation {
            at: [1000, 3019],
            upstream: 1,
            reads: 2
        })
    );
    // The first two reads are one molecule. 2 x 2 of 18 arms: P(X >= 2) / P(X >= 1) at a mean of
    // 2/9.
    let mean: f64 = 2.0 / 9.0;
    let none = (-mean).exp();
    let expected = (1.0 - none * (1.0 + mean)) / (1.0 - none);
    assert!((cluster.pooled.ln_p.unwrap().exp() / expected - 1.0).abs() < 1e-9);
    assert!((cluster.pooled.ln_padj.unwrap().exp() / (8.0 * expected) - 1.0).abs() < 1e-9);
}

#[test]
fn the_binomial_test_takes_its_chance_from_all_aligned_reads() {
    let options = AnalysisOptions {
        test: Test::Binomial,
        ..AnalysisOptions::default()
    };
    let findings = run(
        &options,
        &[(
            false,
            vec![read([1000, 3000], 10, -4)],
            vec![(1100, 1), (3100, 2), (50_000, 6)],
        )],
    );
    // Ten reads, of which a has 1.5 and b 2.5.
    let expected = 1.0 - (1.0 - 2.0 * 0.15 * 0.25f64).powi(10);
    assert!((findings.interactions[0].pooled.ln_p.unwrap().exp() - expected).abs() < 1e-12);
}

#[test]
fn controls_give_an_enrichment_and_no_pooled_reads() {
    let treated = (false, vec![read([1000, 3000], 10, -4); 5], vec![(1100, 95)]);
    let control = (
        true,
        vec![read([1000, 3000], 10, -4), read([5000, 3000], 10, -4)],
        vec![(1100, 198)],
    );
    let findings = run(&AnalysisOptions::default(), &[treated, control]);
    let [both, control_only] = [0, 1].map(|row| findings.interactions[row].pooled);
    // (6 / 100) / (2 / 200)
    assert_eq!(
        (both.reads(), both.controls.reads, both.enrichment),
        (5, 1, Some(6.0))
    );
    assert_eq!((control_only.reads(), control_only.ln_p), (0, None));
}

#[test]
fn a_gap_as_common_in_the_control_can_be_left_out() {
    let options = AnalysisOptions {
        control_gaps: Some(0.5),
        ..AnalysisOptions::default()
    };
    let mut reads = vec![read([1000, 1200], 10, -4); 2];
    reads.extend(vec![read([3000, 3200], 10, -4); 8]);
    let control = vec![read([1003, 1198], 10, -4), read([3000, 3200], 10, -4)];
    let findings = run(
        &options,
        &[(false, reads, vec![]), (true, control, vec![(1100, 8)])],
    );
    assert_eq!(names(&findings), [["b", "b"]]);
    assert_eq!(findings.calls[0], Err(Exclusion::ControlGap));
}

#[test]
fn a_repeat_goes_to_the_other_arms_rna_or_else_to_the_expressed_copy() {
    let in_repeat = |other: u32| {
        let mut read = read([7100, other], 10, -4);
        (read.arms[0].places, read.arms[0].other_places) = (2, vec![at(5100)]);
        read
    };
    let findings = alone(vec![in_repeat(3000)]);
    assert_eq!(names(&findings), [["b", "copy1"]]);
    assert_eq!(findings.interactions[0].sides[1].also, [PartnerId(4)]);
    assert_eq!(findings.calls[0].clone().unwrap().choice, [1, 0]);

    // The arm at 7500 is of the second copy alone.
    let findings = alone(vec![in_repeat(7500), in_repeat(3000)]);
    assert_eq!(names(&findings), [["b", "copy2"], ["copy2", "copy2"]]);
}

#[test]
fn a_nested_gene_is_a_partner_of_all_but_its_host() {
    let findings = alone(vec![read([1520, 1100], 10, -4), read([1520, 3000], 10, -4)]);
    assert_eq!(names(&findings), [["a", "a"], ["b", "nested"]]);
    assert_eq!(findings.interactions[0].sides[1].also, [PartnerId(1)]);
}

#[test]
fn arms_in_two_nested_genes_are_within_their_host_also_by_another_copy() {
    let mut in_repeat = read([3000, 9520], 10, -4);
    (in_repeat.arms[0].places, in_repeat.arms[0].other_places) = (2, vec![at(9120)]);
    assert_eq!(
        names(&alone(vec![read([9120, 9520], 10, -4), in_repeat])),
        [["host", "host"]]
    );
}

#[test]
fn overlapping_arms_outside_genes_are_one_locus_named_after_its_largest_cluster() {
    let findings = alone(vec![
        read([2510, 5000], 10, -4),
        read([1000, 2500], 10, -4),
        read([1001, 2500], 10, -4),
    ]);
    assert_eq!(
        names(&findings),
        [["a", "cluster1_2"], ["copy1", "cluster1_2"]]
    );
    assert_eq!(
        findings.partners[8].product,
        "unannotated locus chr:2501-2530:+, between a and b"
    );
}

#[test]
fn thresholds_exclude_scored_reads_only() {
    let options = AnalysisOptions {
        min_complementarity: 0.6,
        max_energy: -5.0,
        ..AnalysisOptions::default()
    };
    let unscored = SplitRead {
        complementarity: None,
        energy: None,
        ..read([1000, 3000], 0, 0)
    };
    let reads = vec![
        read([1000, 3000], 11, -9),
        read([1000, 3000], 12, -4),
        read([1000, 3000], 12, -5),
        unscored,
    ];
    let findings = run(&options, &[(false, reads, vec![])]);
    let reasons = [0, 1, 2, 3].map(|read| findings.calls[read].clone().err());
    assert_eq!(
        reasons,
        [
            Some(Exclusion::Complementarity),
            Some(Exclusion::Energy),
            None,
            None
        ]
    );
}
