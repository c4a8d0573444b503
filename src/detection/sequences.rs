//! The sequences that a sample or a store refers to, and the annotation laid over them.

use std::borrow::Cow;

use super::{guides, priors};
use crate::align::{Priors, Splicing};
use crate::annotation::FeatureIndex;
use crate::annotation::names::{examples, match_names};
use crate::annotation::whole_sequences::{SEQUENCE, with_whole_sequences};
use crate::error::{Error, Result};
use crate::model::{Annotation, Reference};
use crate::notes::Notes;
use crate::settings::Settings;

pub(crate) fn names(references: &[Reference]) -> Vec<&str> {
    references.iter().map(|sequence| &*sequence.name).collect()
}

/// A list of junctions has no lengths, and names only the sequences that it happens to touch.
fn is_complete(references: &[Reference]) -> bool {
    references.iter().any(|sequence| sequence.length.is_some())
}

/// Finds each of `theirs` in `ours`, to which it adds those that are new. A sequence is circular if
/// either says so. `owners` names the two for messages.
pub(crate) fn unite(
    ours: &mut Vec<Reference>,
    theirs: &[Reference],
    owners: [&str; 2],
    notes: &Notes,
) -> Result<Vec<u32>> {
    let [we, they] = owners;
    let found = match_names(&names(theirs), &names(ours));
    if is_complete(ours) && !theirs.is_empty() && found.iter().all(Option::is_none) {
        let [ours, theirs] = [ours, theirs].map(|references| examples(&names(references)));
        let cause = format!("no sequence of {they} ({theirs}) is in {we} ({ours})");
        return Err(Error::new(cause).advise("use the reference that the reads were aligned to"));
    }
    let mut numbers = Vec::with_capacity(theirs.len());
    let mut renamed = None;
    for (sequence, found) in theirs.iter().zip(found) {
        let number = found.unwrap_or(ours.len());
        if found.is_none() {
            ours.push(sequence.clone());
        }
        let known = &mut ours[number];
        if let Some((own, other)) = known.length.zip(sequence.length)
            && own != other
        {
            return Err(Error::new(format!(
                "the reference differs: `{}` has {other} nt in {they}, and {own} nt in {we}",
                sequence.name
            ))
            .advise("all samples of a store must be aligned to one reference"));
        }
        known.length = known.length.or(sequence.length);
        known.circular |= sequence.circular;
        known.add_guides(sequence.guides.iter().cloned());
        if known.name != sequence.name && renamed.is_none() {
            renamed = Some(format!("`{}` is taken for `{}`", sequence.name, known.name));
        }
        numbers.push(number as u32);
    }
    if let Some(example) = renamed {
        notes.note(format!(
            "{they} and {we} name sequences differently: {example}"
        ));
    }
    Ok(numbers)
}

/// Sequences with everything that the annotation says about them.
pub(crate) struct AnnotatedSequences<'a> {
    /// With their circular flags.
    pub(crate) references: Vec<Reference>,
    /// The user's, and partners for the sequences on which that has none.
    pub(crate) annotation: Cow<'a, Annotation>,
    pub(crate) features: FeatureIndex,
    pub(crate) splicing: Splicing,
    pub(crate) priors: Priors,
    is_annotated: bool,
}

impl<'a> AnnotatedSequences<'a> {
    pub(crate) fn new(
        mut references: Vec<Reference>,
        annotation: Option<&'a Annotation>,
        settings: &Settings,
        notes: &Notes,
    ) -> Result<Self> {
        mark_circular(&mut references, &settings.circular)?;
        let mut annotation = with_whole_sequences(annotation, &references);
        let first = annotation.features.first();
        let is_annotated = first.is_some_and(|feature| feature.biotype != SEQUENCE);
        guides::name_biotype(&mut annotation, &references);
        let features =
            FeatureIndex::new(&annotation, &references, &settings.analysis.partners, notes)?;
        for number in features.circular_references() {
            references[number as usize].circular = true;
        }
        let splicing = if settings.splicing {
            Splicing::new(features.introns())
        } else {
            Splicing::default()
        };
        Ok(Self {
            is_annotated,
            priors: priors::of(&annotation, &features, &references),
            references,
            annotation,
            features,
            splicing,
        })
    }

    /// Whether there are genes, and not only whole sequences.
    pub(crate) fn is_annotated(&self) -> bool {
        self.is_annotated
    }
}

/// Marks the sequences that `--circular` names.
fn mark_circular(references: &mut [Reference], given: &[String]) -> Result<()> {
    let mut wanted: Vec<&str> = given.iter().map(String::as_str).collect();
    wanted.retain(|&name| name != "all");
    if wanted.len() < given.len() {
        for sequence in references.iter_mut() {
            sequence.circular = true;
        }
    }
    for (name, found) in wanted.iter().zip(match_names(&wanted, &names(references))) {
        match found {
            Some(number) => references[number].circular = true,
            None if !is_complete(references) => {}
            None => {
                let cause = format!("--circular names `{name}`, which is no sequence");
                let advice = format!("the sequences are {}", examples(&names(references)));
                return Err(Error::new(cause).advise(advice));
            }
        }
    }
    Ok(())
}
