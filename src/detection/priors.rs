//! Tells the aligner where the annotation expects arms.

use crate::align::Priors;
use crate::annotation::FeatureIndex;
use crate::model::{Annotation, Locus, Reference};

pub(super) fn of(
    annotation: &Annotation,
    features: &FeatureIndex,
    references: &[Reference],
) -> Priors {
    let mut exons = Vec::new();
    let mut guides = Vec::new();
    for (number, feature) in (0..).zip(&annotation.features) {
        let Some(reference) = features.reference_of(number) else {
            continue;
        };
        if feature.last_resort || references[reference as usize].is_guide() {
            continue;
        }
        if feature.exons.is_empty() {
            exons.push((reference, feature.span));
        }
        exons.extend(feature.exons.iter().map(|&exon| (reference, exon)));
        if let Some(strand) = feature.strand.filter(|_| feature.is_mature_mirna()) {
            guides.push(Locus::new(
                reference,
                feature.span.start,
                feature.span.end,
                strand,
            ));
        }
    }
    Priors::new(exons, guides)
}
