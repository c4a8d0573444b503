//! The list of partners: the annotation's features, and a novel locus wherever arms lie outside them.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::duplex_groups::Groups;
use super::observe::Observation;
use super::{NONE, Study};
use crate::model::{
    Annotation, Extent, Feature, Locus, Partner, Reference, Span, Strand, cluster_name,
};

/// Longer than the genome of any RNA virus and nearly any transcript, shorter than a bacterial chromosome.
const SHORT_SEQUENCE: u32 = 50_000;

/// The annotation to use where none is given: each short sequence is one RNA.
pub(crate) fn short_sequences_as_features(references: &[Reference]) -> Annotation {
    let short = references.iter().filter_map(|sequence| {
        Some((
            &sequence.name,
            sequence
                .length
                .filter(|len| (1..=SHORT_SEQUENCE).contains(len))?,
        ))
    });
    let mut features: Vec<Feature> = short
        .map(|(name, length)| Feature {
            id: name.clone(),
            name: name.clone(),
            biotype: "sequence".into(),
            sequence: name.clone(),
            strand: Some(Strand::Plus),
            span: Span::new(0, length),
            ..Feature::default()
        })
        .collect();
    features.sort_by(|a, b| a.sequence.cmp(&b.sequence));
    Annotation {
        features,
        ..Annotation::default()
    }
}

pub(super) struct Catalogue {
    partners: Vec<Partner>,
    /// The novel loci, in the order of [`Locus::stranded`]. They are the last partners.
    novel: Vec<Locus>,
    /// Each partner's place in the order of names, which decides the order within a pair.
    ranks: Vec<u32>,
}

impl Catalogue {
    /// Also gives every counted arm without a partner its novel locus.
    pub(super) fn new(study: Study<'_>, reads: &mut [Observation], groups: &Groups) -> Self {
        let features = &study.annotation.features;
        let mut partners: Vec<Partner> = (0..)
            .zip(features)
            .map(|(number, feature)| annotated(study, number, feature))
            .collect();
        let mut by_name: Vec<u32> = (0..features.len() as u32).collect();
        by_name.par_sort_by_cached_key(|&n| {
            (
                features[n as usize].name.to_lowercase(),
                &features[n as usize].id,
            )
        });

        let mut loose: Vec<(u32, u8)> = Vec::new();
        for (read, seen) in (0..).zip(&*reads).filter(|(_, seen)| seen.counts()) {
            loose.extend(
                (0..2)
                    .filter(|&arm| seen.partners[usize::from(arm)] == NONE)
                    .map(|arm| (read, arm)),
            );
        }
        loose.par_sort_unstable_by_key(|&(read, arm)| {
            reads[read as usize].loci[usize::from(arm)].stranded()
        });
        // Each locus, and its largest cluster with the side that lies in it.
        let (mut novel, mut largest): (Vec<Locus>, Vec<(u32, usize)>) = Default::default();
        for (read, arm) in loose
            .into_iter()
            .map(|(read, arm)| (read as usize, usize::from(arm)))
        {
            let seen = &mut reads[read];
            let cluster = (groups.number(read), seen.by_position()[arm]);
            if !novel
                .last_mut()
                .is_some_and(|run| run.absorb(seen.loci[arm]))
            {
                novel.push(seen.loci[arm]);
                largest.push(cluster);
            }
            let last = novel.len() - 1;
            largest[last] = largest[last].min(cluster);
            seen.partners[arm] = (features.len() + last) as u32;
        }

        if !novel.is_empty() {
            let neighbours = Neighbours::of(&partners);
            let described: Vec<Partner> = novel_names(&largest)
                .zip(&novel)
                .map(|(name, &locus)| unannotated(study, name, locus, &neighbours))
                .collect();
            partners.extend(described);
        }
        let mut ranks: Vec<u32> = (0..partners.len() as u32).collect();
        (0..)
            .zip(by_name)
            .for_each(|(rank, feature)| ranks[feature as usize] = rank);
        Self {
            partners,
            novel,
            ranks,
        }
    }

    pub(super) fn partners(&self) -> &[Partner] {
        &self.partners
    }

    pub(super) fn into_partners(self) -> Vec<Partner> {
        self.partners
    }

    /// Sorts the two RNAs of a pair.
    pub(super) fn rank(&self, rna: u32) -> u32 {
        self.ranks[rna as usize / 2] * 2 + rna % 2
    }

    /// The RNA that a read at `locus` belongs to, if any.
    pub(super) fn rna_at(&self, study: Study<'_>, locus: Locus) -> Option<u32> {
        if let Some(found) = study.features.best(locus) {
            return Some(found.feature * 2 + u32::from(found.antisense));
        }
        locus
            .position_in(&self.novel)
            .map(|novel| (self.partners.len() - self.novel.len() + novel) as u32 * 2)
    }
}

fn annotated(study: Study<'_>, number: u32, feature: &Feature) -> Partner {
    Partner {
        id: feature.id.clone(),
        name: feature.name.clone(),
        biotype: feature.biotype.clone(),
        product: feature.product.clone(),
        extent: study.features.reference_of(number).map(|reference| Extent {
            reference,
            span: feature.span,
            strand: feature.strand,
        }),
    }
}

/// `cluster12_1`; then `cluster12_1.2` where one arm of a cluster runs through a gene into a second locus.
fn novel_names(largest: &[(u32, usize)]) -> impl Iterator<Item = String> {
    let mut uses: FxHashMap<(u32, usize), u32> = FxHashMap::default();
    largest
        .iter()
        .enumerate()
        .map(move |(number, &(cluster, side))| {
            if cluster == NONE {
                return format!("locus{}", number + 1);
            }
            let name = format!("{}_{}", cluster_name(cluster), side + 1);
            match *uses
                .entry((cluster, side))
                .and_modify(|times| *times += 1)
                .or_insert(1)
            {
                1 => name,
                times => format!("{name}.{times}"),
            }
        })
}

fn unannotated(
    study: Study<'_>,
    name: String,
    locus: Locus,
    neighbours: &Neighbours<'_>,
) -> Partner {
    let Locus {
        reference,
        span,
        strand,
    } = locus;
    let id = format!(
        "{}:{}-{}:{}",
        study.references[reference as usize].name,
        span.first(),
        span.end,
        strand.symbol()
    );
    let product = match neighbours.around(locus) {
        [Some(left), Some(right)] => format!("unannotated locus {id}, between {left} and {right}"),
        [Some(only), None] | [None, Some(only)] => {
            format!("unannotated locus {id}, next to {only}")
        }
        [None, None] => format!("unannotated locus {id}"),
    };
    Partner {
        id,
        name,
        biotype: "cluster".into(),
        product,
        extent: Some(Extent {
            reference,
            span,
            strand: Some(strand),
        }),
    }
}

/// Features by sequence and end, and by sequence and start.
struct Neighbours<'a>([Vec<(u32, u32, &'a str)>; 2]);

impl<'a> Neighbours<'a> {
    fn of(features: &'a [Partner]) -> Self {
        let sorted = |edge: fn(Span) -> u32| {
            let mut edges: Vec<_> = features
                .iter()
                .filter_map(|f| f.extent.map(|at| (at.reference, edge(at.span), &*f.name)))
                .collect();
            edges.sort_unstable();
            edges
        };
        Self([sorted(|span| span.end), sorted(|span| span.start)])
    }

    fn around(&self, locus: Locus) -> [Option<&'a str>; 2] {
        let [ends, starts] = &self.0;
        let before = ends
            [..ends.partition_point(|end| (end.0, end.1) <= (locus.reference, locus.span.start))]
            .last();
        let after = starts.get(
            starts.partition_point(|start| (start.0, start.1) < (locus.reference, locus.span.end)),
        );
        [before, after].map(|edge| {
            edge.filter(|edge| edge.0 == locus.reference)
                .map(|edge| edge.2)
        })
    }
}
