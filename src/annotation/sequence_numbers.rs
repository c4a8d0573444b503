//! Which sequence of the reference each name in an annotation means.

use super::names::{examples, match_each};
use crate::error::{Error, Result};
use crate::model::{Annotation, Reference};
use crate::notes::Notes;

pub(super) struct SequenceNumbers<'a> {
    /// Sorted.
    names: Vec<&'a str>,
    numbers: Vec<Option<usize>>,
}

impl<'a> SequenceNumbers<'a> {
    pub(super) fn new(annotation: &'a Annotation, references: &[Reference]) -> Self {
        let mut names: Vec<&str> = annotation.circular.iter().map(String::as_str).collect();
        for feature in &annotation.features {
            if !feature.sequence.is_empty() && names.last() != Some(&feature.sequence.as_str()) {
                names.push(&feature.sequence);
            }
            names.extend(feature.isoforms.iter().map(String::as_str));
        }
        names.sort_unstable();
        names.dedup();
        let numbers = match_each(&names, &names_of(references));
        Self { names, numbers }
    }

    pub(super) fn get(&self, name: &str) -> Option<u32> {
        let number = self.numbers[self.names.binary_search(&name).ok()?]?;
        Some(number as u32)
    }

    /// Tells of the names that differ or are missing. Fails where all are missing.
    pub(super) fn report(&self, references: &[Reference], notes: &Notes) -> Result<()> {
        let known = names_of(references);
        let mut renamed = Vec::new();
        let mut missing = Vec::new();
        for (&name, number) in self.names.iter().zip(&self.numbers) {
            match number.map(|number| known[number]) {
                Some(theirs) if theirs != name => renamed.push(format!("{name} as {theirs}")),
                Some(_) => {}
                None => missing.push(name),
            }
        }
        if missing.len() == self.names.len() {
            let cause = format!(
                "the annotation and the reference have no sequence name in common: the annotation \
                 has {}, and the reference has {}",
                examples(&missing),
                examples(&known)
            );
            return Err(Error::new(cause).advise(
                "use the annotation of this very assembly, or rename the sequences in one of the \
                 files",
            ));
        }
        if !renamed.is_empty() {
            let renamed: Vec<&str> = renamed.iter().map(String::as_str).collect();
            notes.note(format!(
                "the annotation spells sequence names differently; reading {}",
                examples(&renamed)
            ));
        }
        if !missing.is_empty() {
            notes.note(format!(
                "the features on {} are not used: the reference has no such sequence",
                examples(&missing)
            ));
        }
        Ok(())
    }
}

fn names_of(references: &[Reference]) -> Vec<&str> {
    references.iter().map(|sequence| &*sequence.name).collect()
}
