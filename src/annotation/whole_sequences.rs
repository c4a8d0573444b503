//! Partners for the sequences on which an annotation has no feature.
//!
//! Such a sequence is a transcript of a gene, or else, if it is short, an RNA of its own.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::names::match_names;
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
    length: u32,
}

/// `given`, with partners for whole sequences. Its own features keep their numbers, and those of
/// the biotype [`SEQUENCE`] come last.
pub(crate) fn with_whole_sequences<'a>(
    given: Option<&'a Annotation>,
    references: &[Reference],
) -> Cow<'a, Annotation> {
    let mut annotation = given.map_or_else(Cow::default, Cow::Borrowed);
    let (mut bare, placed) = survey(&annotation, references);
    // An annotation that fits nothing is of another assembly, which is for the index to say.
    if given.is_some() && placed.is_empty() {
        return annotation;
    }
    bare.retain(|sequence| sequence.length <= SHORT_SEQUENCE);
    bare.sort_by_key(|sequence| sequence.name);
    let added: Vec<Feature> = bare.into_iter().map(sequence_feature).collect();
    if added.is_empty() {
        return annotation;
    }

    let features = &mut annotation.to_mut().features;
    let mut ids: FxHashSet<String> = features.iter().map(|feature| feature.id.clone()).collect();
    for mut feature in added {
        while !ids.insert(feature.id.clone()) {
            feature.id = format!("{}@{}", feature.id, feature.sequence);
        }
        features.push(feature);
    }
    annotation
}

fn known(references: &[Reference]) -> impl Iterator<Item = Bare<'_>> {
    references.iter().filter_map(|sequence| {
        let length = sequence.length.filter(|&length| length > 0)?;
        let name = &sequence.name;
        Some(Bare { name, length })
    })
}

/// The sequences that have no feature, and the annotation's names for those that have one.
fn survey<'r>(
    annotation: &Annotation,
    references: &'r [Reference],
) -> (Vec<Bare<'r>>, FxHashSet<String>) {
    let mut wanted: Vec<&str> = annotation.features.iter().map(|f| &*f.sequence).collect();
    wanted.dedup();
    wanted.sort_unstable();
    wanted.dedup();
    let names: Vec<&str> = references.iter().map(|sequence| &*sequence.name).collect();
    let mut placed = FxHashSet::default();
    let mut annotated = FxHashSet::default();
    for (name, found) in wanted.iter().zip(match_names(&wanted, &names)) {
        if let Some(number) = found {
            placed.insert((*name).to_owned());
            annotated.insert(names[number]);
        }
    }
    let bare = known(references).filter(|sequence| !annotated.contains(sequence.name));
    (bare.collect(), placed)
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
