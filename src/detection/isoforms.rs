//! In a transcriptome, an exon is in every isoform that has it. That makes no arm a repeat.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::sequences::AnnotatedSequences;
use crate::annotation::names::match_each;
use crate::model::{Arm, Locus};

/// What rnastore's aligner gives an arm with one place.
const UNIQUE_MAPQ: u8 = 60;

/// A sequence that is one of several transcripts of a gene.
#[derive(Clone, Copy)]
struct Isoform {
    gene: usize,
    /// 0 for the transcript that the gene is said to lie on, and then from the longest on.
    rank: usize,
}

/// By the number of the sequence. It is empty for a genome.
pub(super) struct Isoforms(FxHashMap<u32, Isoform>);

impl Isoforms {
    pub(super) fn new(sequences: &AnnotatedSequences<'_>) -> Self {
        let mut names = Vec::new();
        let mut isoforms = Vec::new();
        for (gene, feature) in sequences.annotation.features.iter().enumerate() {
            if !feature.isoforms.is_empty() {
                let own = std::iter::once(&feature.sequence).chain(&feature.isoforms);
                names.extend(own.map(String::as_str));
                isoforms.extend((0..=feature.isoforms.len()).map(|rank| Isoform { gene, rank }));
            }
        }
        let numbers = match_each(&names, &super::sequences::names(&sequences.references));
        let found = numbers.into_iter().zip(isoforms);
        Self(
            found
                .filter_map(|(number, isoform)| Some((number? as u32, isoform)))
                .collect(),
        )
    }

    /// Leaves each arm its places on one isoform of each gene. Arms of one gene get the same
    /// isoform, where there is one that has them all.
    pub(super) fn settle(&self, arms: &mut [Arm]) {
        if self.0.is_empty() {
            return;
        }
        let all_places: Vec<Vec<Locus>> = arms.iter().map(places).collect();
        let preference = |sequence: u32, isoform: Isoform| {
            let is_here = |places: &&Vec<Locus>| places.iter().any(|at| at.reference == sequence);
            (
                all_places.iter().filter(is_here).count(),
                Reverse(isoform.rank),
            )
        };
        for (arm, places) in arms.iter_mut().zip(&all_places) {
            let is_best_of_its_gene = |place: &&Locus| {
                let Some(&own) = self.0.get(&place.reference) else {
                    return true;
                };
                places
                    .iter()
                    .all(|other| match self.0.get(&other.reference) {
                        Some(&isoform) if isoform.gene == own.gene => {
                            preference(other.reference, isoform) <= preference(place.reference, own)
                        }
                        _ => true,
                    })
            };
            let kept: Vec<Locus> = places.iter().filter(is_best_of_its_gene).copied().collect();
            keep(arm, &kept);
        }
    }
}

fn places(arm: &Arm) -> Vec<Locus> {
    [&[arm.locus], arm.other_places.as_slice()].concat()
}

/// Leaves `arm` only `kept`, which is at least one of its places.
fn keep(arm: &mut Arm, kept: &[Locus]) {
    let dropped = 1 + arm.other_places.len() - kept.len();
    if dropped == 0 {
        return;
    }
    arm.locus = kept[0];
    arm.other_places = kept[1..].to_vec();
    if kept.len() == 1 {
        // Where all listed places are of one gene, so are those that the list had no room for.
        arm.places = 1;
        arm.mapq = arm.mapq.max(UNIQUE_MAPQ);
    } else {
        arm.places = arm
            .places
            .saturating_sub(dropped as u32)
            .max(kept.len() as u32);
    }
}
