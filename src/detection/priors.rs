//! Tells the aligner where the annotation expects arms.

use crate::align::{Guide, Priors};
use crate::annotation::FeatureIndex;
use crate::model::{Annotation, Feature, Locus};

pub(super) fn of(annotation: &Annotation, features: &FeatureIndex) -> Priors {
    let mut exons = Vec::new();
    let mut guides = Vec::new();
    for (number, feature) in (0..).zip(&annotation.features) {
        let Some(reference) = features.reference_of(number) else {
            continue;
        };
        if feature.last_resort {
            continue;
        }
        if feature.exons.is_empty() {
            exons.push((reference, feature.span));
        }
        exons.extend(feature.exons.iter().map(|&exon| (reference, exon)));
        guides.extend(as_guide(feature, reference));
    }
    Priors::new(exons, guides)
}

fn as_guide(feature: &Feature, reference: u32) -> Option<Guide> {
    let locus = Locus {
        reference,
        span: feature.span,
        strand: feature.strand?,
    };
    feature.is_mature_mirna().then(|| Guide {
        locus,
        bases: Vec::new(),
    })
}
