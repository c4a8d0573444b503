//! The sequences that a sample or a store refers to, and the annotation laid over them.

use std::borrow::Cow;

use crate::align::Splicing;
use crate::analysis::short_sequences_as_features;
use crate::annotation::FeatureIndex;
use crate::annotation::names::{examples, match_names};
use crate::error::{Error, Result};
use crate::model::{Annotation, Reference};
use crate::notes::Notes;
use crate::settings::Settings;

pub(crate) fn names(references: &[Reference]) -> Vec<&str> {
    references.iter().map(|sequence| &*sequence.name).collect()
}

/// Finds each of `theirs` in `ours`, to which it adds those that are new. `what` names the two for messages.
pub(crate) fn unite(
    ours: &mut Vec<Reference>,
    theirs: &[Reference],
    what: [&str; 2],
    notes: &Notes,
) -> Result<Vec<u32>> {
    let found = match_names(&names(theirs), &names(ours));
    let has_lengths =
        |references: &[Reference]| references.iter().any(|sequence| sequence.length.is_some());
    // A list of junctions names only the sequences that it happens to touch.
    if has_lengths(ours) && !theirs.is_empty() && found.iter().all(Option::is_none) {
        let [ours, theirs] = [ours, theirs].map(|references| examples(&names(references)));
        return Err(Error::new(format!(
            "no sequence of {} ({theirs}) is in {} ({ours})",
            what[1], what[0]
        ))
        .advise("use the reference that the reads were aligned to"));
    }
    let (mut numbers, mut renamed) = (Vec::with_capacity(theirs.len()), None);
    for (sequence, found) in theirs.iter().zip(found) {
        let number = found.unwrap_or(ours.len());
        if found.is_none() {
            ours.push(Reference {
                circular: false,
                ..sequence.clone()
            });
        }
        let known = &mut ours[number];
        if let Some((own, other)) = known
            .length
            .zip(sequence.length)
            .filter(|(own, other)| own != other)
        {
            return Err(Error::new(format!(
                "the reference differs: `{}` has {other} nt in {}, and {own} nt in {}",
                sequence.name, what[1], what[0]
            ))
            .advise("all samples of a store must be aligned to one reference"));
        }
        known.length = known.length.or(sequence.length);
        if known.name != sequence.name {
            renamed.get_or_insert_with(|| {
                format!("`{}` is taken for `{}`", sequence.name, known.name)
            });
        }
        numbers.push(number as u32);
    }
    if let Some(example) = renamed {
        notes.note(format!(
            "{} and {} name sequences differently: {example}",
            what[1], what[0]
        ));
    }
    Ok(numbers)
}

/// Sequences with everything that the annotation says about them.
pub(crate) struct AnnotatedSequences<'a> {
    /// With their circular flags.
    pub(crate) references: Vec<Reference>,
    /// The user's, or else the short sequences.
    pub(crate) annotation: Cow<'a, Annotation>,
    pub(crate) features: FeatureIndex,
    pub(crate) splicing: Splicing,
}

impl<'a> AnnotatedSequences<'a> {
    pub(crate) fn new(
        mut references: Vec<Reference>,
        annotation: Option<&'a Annotation>,
        settings: &Settings,
        notes: &Notes,
    ) -> Result<Self> {
        let wanted: Vec<&str> = settings
            .circular
            .iter()
            .map(String::as_str)
            .filter(|&name| name != "all")
            .collect();
        let (all, found) = (
            wanted.len() < settings.circular.len(),
            match_names(&wanted, &names(&references)),
        );
        references
            .iter_mut()
            .for_each(|sequence| sequence.circular = all);
        for (name, found) in wanted.iter().zip(found) {
            match found {
                Some(number) => references[number].circular = true,
                None if references.iter().all(|sequence| sequence.length.is_none()) => {}
                None => {
                    return Err(Error::new(format!(
                        "--circular names `{name}`, which is no sequence"
                    ))
                    .advise(format!(
                        "the sequences are {}",
                        examples(&names(&references))
                    )));
                }
            }
        }
        let annotation = annotation.map_or_else(
            || Cow::Owned(short_sequences_as_features(&references)),
            Cow::Borrowed,
        );
        let features =
            FeatureIndex::new(&annotation, &references, &settings.analysis.partners, notes)?;
        features
            .circular_references()
            .into_iter()
            .for_each(|number| references[number as usize].circular = true);
        let splicing = if settings.splicing {
            Splicing::new(features.introns())
        } else {
            Splicing::default()
        };
        Ok(Self {
            references,
            annotation,
            features,
            splicing,
        })
    }

    pub(crate) fn is_annotated(&self) -> bool {
        matches!(self.annotation, Cow::Borrowed(_))
    }
}
