//! Keeps what the duplex of a guide needs from the genome, since analysis has none: the whole
//! guide, and the nucleotides around its target.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::sequences::AnnotatedSequences;
use crate::align::Index;
use crate::annotation::whole_sequences::SEQUENCE;
use crate::model::{Annotation, Arm, Guide, Locus, Reference};

/// How far a target is extended on each side. A guide's site may lie just beside what was read.
const FLANK: u32 = 25;

/// Makes the partners of whole sequences that are guides miRNAs.
pub(super) fn name_biotype(annotation: &mut Cow<'_, Annotation>, references: &[Reference]) {
    let guides = references.iter().filter(|sequence| sequence.is_guide());
    let names: FxHashSet<&str> = guides.map(|sequence| &*sequence.name).collect();
    if names.is_empty() {
        return;
    }
    for feature in &mut annotation.to_mut().features {
        if feature.biotype == SEQUENCE && names.contains(&*feature.sequence) {
            feature.biotype = "miRNA".into();
        }
    }
}

/// The references of `sequences`, with the annotation's mature miRNAs among their guides.
pub(super) fn enter_annotated(
    sequences: &AnnotatedSequences,
    index: Option<&Index>,
) -> Vec<Reference> {
    let mut found = vec![Vec::new(); sequences.references.len()];
    for &locus in sequences.priors.annotated_guides() {
        let bases = index.map(|index| index.bases(locus)).unwrap_or_default();
        if bases.len() == locus.span.len() as usize {
            found[locus.reference as usize].push(Guide {
                span: locus.span,
                strand: locus.strand,
                bases: bases.escape_ascii().to_string(),
            });
        }
    }
    let mut references = sequences.references.clone();
    for (reference, guides) in references.iter_mut().zip(found) {
        reference.add_guides(guides);
    }
    references
}

/// Gives each arm that has a guide among the other `arms` its flanks.
pub(super) fn extend_targets(
    arms: &mut [Arm],
    references: &[Reference],
    sequences: &AnnotatedSequences,
    index: &Index,
) {
    let is_guide = |arm: &Arm| {
        references[arm.locus.reference as usize]
            .guide_at(arm.locus)
            .is_some()
    };
    let guides = arms.iter().filter(|arm| is_guide(arm)).count();
    for arm in arms {
        if guides > usize::from(is_guide(arm)) {
            arm.flanks = flanks(arm.locus, sequences, index);
        }
    }
}

/// The RNA before and after `locus`. It follows annotated introns out of an exon.
fn flanks(locus: Locus, sequences: &AnnotatedSequences, index: &Index) -> [Vec<u8>; 2] {
    [false, true].map(|is_after| {
        let parts = sequences.splicing.beyond(locus, is_after, FLANK);
        let mut parts: Vec<Vec<u8>> = parts.into_iter().map(|part| index.bases(part)).collect();
        if !is_after {
            parts.reverse();
        }
        parts.concat()
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Feature, Span, Strand, bases};
    use crate::notes::Notes;
    use crate::settings::Settings;

    #[test]
    fn a_target_is_extended_along_its_spliced_rna_and_the_guide_is_kept_whole() {
        let letter = |at: u32| b"ACGT"[xxhash_rust::xxh3::xxh3_64(&at.to_le_bytes()) as usize % 4];
        let genome: Vec<u8> = (0..600).map(letter).collect();
        let index = Index::of_sequences(&[&genome], 9, 1);
        let feature = |biotype: &str, span, introns: &[Span]| Feature {
            id: biotype.into(),
            biotype: biotype.into(),
            sequence: "0".into(),
            strand: Some(Strand::Plus),
            span,
            introns: introns.into(),
            ..Feature::default()
        };
        let introns = [Span::new(100, 200), Span::new(260, 400)];
        let annotation = Annotation {
            features: vec![
                feature("miRNA", Span::new(10, 32), &[]),
                feature("protein_coding", Span::new(50, 500), &introns),
            ],
            ..Annotation::default()
        };
        let references = index.references().to_vec();
        let notes = &Notes::default();
        let sequences =
            AnnotatedSequences::new(references, Some(&annotation), &Settings::default(), notes)
                .unwrap();
        let references = enter_annotated(&sequences, Some(&index));
        assert_eq!(references[0].guides[0].bases.as_bytes(), &genome[10..32]);

        let flanks_beside = |first: u32, strand| {
            let loci = [
                Locus::new(0, first, first + 18, Strand::Plus),
                Locus::new(0, 205, 250, strand),
            ];
            let mut arms = loci.map(|locus| Arm {
                locus,
                ..Arm::default()
            });
            extend_targets(&mut arms, &references, &sequences, &index);
            assert_eq!(arms[0].flanks, Arm::default().flanks);
            arms[1].flanks.clone()
        };
        let mut expected = [
            [&genome[80..100], &genome[200..205]].concat(),
            [&genome[250..260], &genome[400..415]].concat(),
        ];
        assert_eq!(flanks_beside(12, Strand::Plus), expected);
        expected.reverse();
        for flank in &mut expected {
            bases::reverse_complement(flank);
        }
        assert_eq!(flanks_beside(12, Strand::Minus), expected);
        assert_eq!(flanks_beside(25, Strand::Plus), Arm::default().flanks);
    }
}
