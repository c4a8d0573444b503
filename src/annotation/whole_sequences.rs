//! Partners for the sequences on which an annotation has no feature.
//!
//! Such a sequence is a transcript of a gene, or else, if it is short, an RNA of its own.

use std::borrow::Cow;
use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::sequence_numbers::SequenceNumbers;
use crate::formats::annotation::transcripts::{self, Transcript};
use crate::model::{Annotation, Feature, Reference, Span, Strand};

/// Longer than the genome of any RNA virus and nearly any transcript, and shorter than a bacterial
/// chromosome.
const SHORT_SEQUENCE: u32 = 50_000;
/// The biotype of a sequence that is a partner for want of anything better.
pub(crate) const SEQUENCE: &str = "sequence";

/// A sequence without features.
#[derive(Clone, Copy)]
struct Bare<'a> {
    name: &'a str,
    /// 0 where it is not known.
    length: u32,
}

/// A sequence that is a transcript of the feature with the number `gene`.
struct Isoform<'a> {
    gene: usize,
    sequence: Bare<'a>,
}

/// `given`, with partners for whole sequences. Its own features keep their numbers, and those of
/// the biotype [`SEQUENCE`] come last.
pub(crate) fn with_whole_sequences<'a>(
    given: Option<&'a Annotation>,
    references: &[Reference],
) -> Cow<'a, Annotation> {
    let mut annotation = given.map_or_else(Cow::default, Cow::Borrowed);
    let (mut bare, mut is_placed) = survey(&annotation, references);
    let mut isoforms = take_isoforms(&mut bare, &annotation.features, &is_placed);
    // An annotation that fits nothing is of another assembly, which is for the index to say.
    if given.is_some() && !is_placed.contains(&true) && isoforms.is_empty() {
        return annotation;
    }

    let transcript = |sequence: &Bare| Transcript::from_header(sequence.name, sequence.length);
    let mut added = transcripts::genes(bare.iter().filter_map(transcript).collect());
    for isoform in take_isoforms(&mut bare, &added, &vec![false; added.len()]) {
        let gene = is_placed.len() + isoform.gene;
        isoforms.push(Isoform { gene, ..isoform });
    }
    is_placed.extend(added.iter().map(|gene| !gene.sequence.is_empty()));
    bare.retain(|sequence| (1..=SHORT_SEQUENCE).contains(&sequence.length));
    bare.sort_by_key(|sequence| sequence.name);
    added.extend(bare.into_iter().map(sequence_feature));
    if added.is_empty() && isoforms.is_empty() {
        return annotation;
    }

    let features = &mut annotation.to_mut().features;
    append(features, added);
    isoforms.sort_by_key(|Isoform { sequence, .. }| (Reverse(sequence.length), sequence.name));
    for Isoform { gene, sequence } in isoforms {
        if !is_placed[gene] && sequence.length > 0 {
            move_onto(&mut features[gene], sequence);
            is_placed[gene] = true;
        } else if features[gene].sequence != sequence.name {
            features[gene].isoforms.push(sequence.name.into());
        }
    }
    annotation
}

/// The sequences that have no feature, and for each feature whether it is on a sequence.
fn survey<'r>(annotation: &Annotation, references: &'r [Reference]) -> (Vec<Bare<'r>>, Vec<bool>) {
    let numbers = SequenceNumbers::new(annotation, references);
    let mut has_features = vec![false; references.len()];
    let mut is_placed = Vec::new();
    for feature in &annotation.features {
        let number = numbers.get(&feature.sequence);
        is_placed.push(number.is_some());
        if let Some(number) = number {
            has_features[number as usize] = true;
        }
    }
    let mut bare = Vec::new();
    for (sequence, _) in references.iter().zip(has_features).filter(|(_, has)| !has) {
        bare.push(Bare {
            name: &sequence.name,
            length: sequence.length.unwrap_or(0),
        });
    }
    (bare, is_placed)
}

/// Takes the sequences that are named after a transcript of one of `features` out of `bare`.
fn take_isoforms<'r>(
    bare: &mut Vec<Bare<'r>>,
    features: &[Feature],
    is_placed: &[bool],
) -> Vec<Isoform<'r>> {
    let mut by_id: FxHashMap<&str, Vec<Bare>> = FxHashMap::default();
    for &sequence in bare.iter() {
        by_id
            .entry(transcript_id(sequence.name))
            .or_default()
            .push(sequence);
    }
    let mut isoforms = Vec::new();
    for (gene, feature) in features.iter().enumerate() {
        // A gene that lies on a genome is not on a transcript too.
        if by_id.is_empty() || is_placed[gene] && !feature.aliases.contains(&feature.sequence) {
            continue;
        }
        for alias in feature.aliases.iter().chain([&feature.id]) {
            let sequences = by_id.remove(transcript_id(alias)).unwrap_or_default();
            isoforms.extend(
                sequences
                    .into_iter()
                    .map(|sequence| Isoform { gene, sequence }),
            );
        }
    }
    bare.retain(|sequence| by_id.contains_key(transcript_id(sequence.name)));
    isoforms
}

/// Appends `added`, with the sequence's name after any ID that is taken.
fn append(features: &mut Vec<Feature>, added: Vec<Feature>) {
    let mut ids: FxHashSet<String> = features.iter().map(|feature| feature.id.clone()).collect();
    for mut feature in added {
        while !ids.insert(feature.id.clone()) {
            feature.id = format!("{}@{}", feature.id, feature.sequence);
        }
        features.push(feature);
    }
}

/// What a transcript's name in a FASTA file and its ID in a GTF or GFF3 file have in common.
fn transcript_id(name: &str) -> &str {
    let prefixes = ["transcript:", "rna-"].into_iter();
    let id = prefixes.fold(name, |id, prefix| id.strip_prefix(prefix).unwrap_or(id));
    // Ensembl's annotations leave out the version. Elsewhere, `.2` may be another isoform.
    let first_field = id.split('|').next().unwrap_or(id);
    match first_field.split_once('.') {
        Some((stem, version)) if stem.starts_with("ENS") && version.parse::<u32>().is_ok() => stem,
        _ => id,
    }
}

/// Lays a gene that was annotated on a genome which is not here onto one of its transcripts.
fn move_onto(gene: &mut Feature, transcript: Bare) {
    *gene = Feature {
        sequence: transcript.name.into(),
        strand: Some(Strand::Plus),
        span: Span::new(0, transcript.length),
        exons: Vec::new(),
        introns: Vec::new(),
        coding: None,
        lacks_utr: [false; 2],
        ..std::mem::take(gene)
    };
}

fn sequence_feature(Bare { name, length }: Bare) -> Feature {
    Feature {
        id: name.into(),
        name: name.into(),
        biotype: SEQUENCE.into(),
        sequence: name.into(),
        strand: Some(Strand::Plus),
        span: Span::new(0, length),
        ..Feature::default()
    }
}
