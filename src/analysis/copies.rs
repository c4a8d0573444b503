//! Finds which of the genes that share a sequence are expressed, by expectation maximisation.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Study;
use crate::model::{PartnerId, Span};

/// Only the order of the genes is used, and that settles long before their shares do.
const ROUNDS: usize = 50;

/// The genes that an arm fits equally well, in rising order.
pub(super) type Copies = SmallVec<[PartnerId; 4]>;

/// How many of the treatments' arms fit each set of genes.
#[derive(Default)]
pub(super) struct SharedArms(BTreeMap<Copies, u64>);

impl SharedArms {
    pub(super) fn add(&mut self, genes: Copies) {
        *self.0.entry(genes).or_default() += 1;
    }

    /// `own_reads` gives the reads that can come from no other gene. An arm counts as half a read.
    pub(super) fn resolve(
        &self,
        study: Study<'_>,
        own_reads: impl Fn(PartnerId) -> f64,
    ) -> Densities {
        let own: FxHashMap<PartnerId, f64> = self
            .0
            .keys()
            .flatten()
            .map(|&gene| (gene, own_reads(gene)))
            .collect();
        let per_nucleotide = |mut reads: FxHashMap<PartnerId, f64>| {
            for (&gene, reads) in &mut reads {
                *reads /= exonic_length(study, gene);
            }
            Densities(reads)
        };
        // One more read for each gene lets those without any of their own take part.
        let mut densities = per_nucleotide(
            own.iter()
                .map(|(&gene, reads)| (gene, reads + 1.0))
                .collect(),
        );
        for _ in 0..ROUNDS {
            let mut reads = own.clone();
            for (genes, &arms) in &self.0 {
                let total: f64 = genes.iter().map(|&gene| densities.of(gene)).sum();
                for &gene in genes {
                    *reads.entry(gene).or_default() +=
                        0.5 * arms as f64 * densities.of(gene) / total;
                }
            }
            densities = per_nucleotide(reads);
        }
        densities
    }
}

fn exonic_length(study: Study<'_>, gene: PartnerId) -> f64 {
    let feature = study.feature(gene);
    let in_exons: u32 = feature.exons.iter().copied().map(Span::len).sum();
    let length = if in_exons > 0 {
        in_exons
    } else {
        feature.span.len()
    };
    f64::from(length.max(1))
}

/// The reads for each nucleotide of the genes that share arms.
#[derive(Default)]
pub(super) struct Densities(FxHashMap<PartnerId, f64>);

impl Densities {
    fn of(&self, gene: PartnerId) -> f64 {
        self.0.get(&gene).copied().unwrap_or(0.0)
    }

    /// A key by which the most expressed gene sorts first.
    pub(super) fn rank(&self, gene: PartnerId) -> std::cmp::Reverse<u64> {
        // The bits of a number that is not negative sort as it does.
        std::cmp::Reverse(self.of(gene).to_bits())
    }
}
