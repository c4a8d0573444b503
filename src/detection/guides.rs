//! Keeps what the duplex of a guide needs from the genome, since analysis has none: the whole
//! guide, and the nucleotides around its target.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::sequences::AnnotatedSequences;
use crate::align::Index;
use crate::annotation::whole_sequences::SEQUENCE;
use crate::model::{
    Annotation, Arm, Flank, FlankIntron, GUIDE_BIOTYPE, Guide, Locus, Reference, Strand,
};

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
            feature.biotype = GUIDE_BIOTYPE.into();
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

/// Gives the arms of a read with a guide their flanks: a guide's are its trimmed ends, and a
/// target's come from the genome. An arm with several places gets what they all have.
pub(super) fn extend(
    arms: &mut [Arm],
    references: &[Reference],
    sequences: &AnnotatedSequences,
    index: &Index,
) {
    let guide_at = |locus: Locus| references[locus.reference as usize].guide_at(locus);
    if arms.iter().all(|arm| guide_at(arm.locus).is_none()) {
        return;
    }
    let flanks_at = |locus: Locus| match guide_at(locus) {
        Some(guide) => trimmed_ends(guide, locus),
        None => [false, true].map(|is_after| beyond(locus, is_after, sequences, index)),
    };
    for arm in arms.iter_mut().filter(|arm| !arm.bases.is_empty()) {
        arm.flanks = flanks_at(arm.locus);
        for &place in &arm.other_places {
            for (own, other) in arm.flanks.iter_mut().zip(flanks_at(place)) {
                own.keep_shared(&other);
            }
        }
    }
}

/// The parts of `guide` before and after `locus`.
fn trimmed_ends(guide: &Guide, locus: Locus) -> [Flank; 2] {
    let mut missing = [
        locus.span.start.saturating_sub(guide.span.start),
        guide.span.end.saturating_sub(locus.span.end),
    ];
    if guide.strand == Strand::Minus {
        missing.reverse();
    }
    let bases = guide.bases.as_bytes();
    let before = bases[..missing[0] as usize].iter().rev().copied().collect();
    let after = bases[bases.len() - missing[1] as usize..].to_vec();
    [before, after].map(|bases| Flank {
        bases,
        intron: None,
    })
}

/// The RNA after `locus`, or before it. It follows an annotated intron out of an exon.
fn beyond(locus: Locus, is_after: bool, sequences: &AnnotatedSequences, index: &Index) -> Flank {
    let parts = sequences.splicing.beyond(locus, is_after, FLANK);
    let mut flank = Flank::default();
    for &part in &parts {
        let mut bases = index.bases(part);
        if !is_after {
            bases.reverse();
        }
        flank.bases.extend(bases);
    }
    if let [near, far] = parts[..] {
        flank.intron = Some(FlankIntron {
            after: near.span.len(),
            len: near.span.hull(far.span).len() - near.span.len() - far.span.len(),
        });
    }
    flank
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Feature, Span, bases};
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

        let extended = |first: u32, strand| {
            let loci = [
                Locus::new(0, first, first + 18, Strand::Plus),
                Locus::new(0, 205, 250, strand),
            ];
            let mut arms = loci.map(|locus| Arm {
                locus,
                bases: index.bases(locus),
                ..Arm::default()
            });
            extend(&mut arms, &references, &sequences, &index);
            arms.map(|arm| arm.extended(arm.locus))
        };
        let mut expected = [&genome[80..100], &genome[200..260], &genome[400..415]].concat();
        let [guide, target] = extended(11, Strand::Plus);
        assert_eq!(guide.bases, &genome[10..32]);
        assert_eq!(target.bases, expected);
        let positions: Vec<u32> = target.positions(target.locus).flatten().collect();
        assert!(
            positions
                .into_iter()
                .eq((80..100).chain(200..260).chain(400..415))
        );

        bases::reverse_complement(&mut expected);
        assert_eq!(extended(11, Strand::Minus)[1].bases, expected);
        assert_eq!(extended(25, Strand::Plus)[1].bases, &genome[205..250]);
    }
}
