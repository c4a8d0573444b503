//! Reads samples back from the files that hold them now, in the next store's numbers for sequences.

use std::ops::Range;
use std::sync::Arc;

use super::contents::Contents;
use crate::detection::sequences;
use crate::error::Result;
use crate::model::sample::natural_order;
use crate::model::{Locus, Reference, SplitRead, Tally};
use crate::notes::Notes;
use crate::store::Snapshot;

/// Rows that one thread handles at a time.
pub(super) const RUN: usize = 4096;

/// A sample, or a shard of one, in the file that holds it now.
pub(super) struct Part<'a> {
    file: &'a Snapshot,
    number_there: usize,
    pub(super) sample: u32,
    /// Our number for each of the file's sequences.
    references: Arc<[u32]>,
}

/// Some split reads of one part.
pub(super) struct Run<'a> {
    pub(super) part: &'a Part<'a>,
    rows_there: Range<u32>,
    pub(super) first_row: u32,
}

impl Run<'_> {
    pub(super) fn for_each(&self, mut each: impl FnMut(&mut SplitRead)) -> Result<()> {
        self.part.file.detections(self.rows_there.clone(), |read| {
            read.arms
                .iter_mut()
                .for_each(|arm| arm.renumber(&self.part.references));
            each(read);
        })
    }
}

/// The sequences of all samples (the genome's in its order, then any others by name), and the samples' parts.
pub(super) fn locate<'a>(
    contents: &'a Contents,
    notes: &Notes,
) -> Result<(Vec<Reference>, Vec<Part<'a>>)> {
    let mut references = contents
        .genome
        .as_ref()
        .map_or(Vec::new(), |(_, references)| references.clone());
    let fixed = references.len();
    let mut files: Vec<(&Snapshot, Vec<u32>)> = Vec::new();
    for (member, (file, _)) in contents
        .members
        .iter()
        .flat_map(|member| member.parts.iter().map(move |part| (member, part)))
    {
        if !files.iter().any(|&(seen, _)| std::ptr::eq(seen, &**file)) {
            let theirs = &file.references()?[..file.header.sizes.references as usize];
            files.push((
                file,
                sequences::unite(
                    &mut references,
                    theirs,
                    ["the other samples", &member.sample.name],
                    notes,
                )?,
            ));
        }
    }
    let mut order: Vec<usize> = (0..references.len()).collect();
    order[fixed..].sort_by(|&a, &b| natural_order(&references[a].name, &references[b].name));
    let mut numbers = vec![0; order.len()];
    (0..)
        .zip(&order)
        .for_each(|(number, &old)| numbers[old] = number);
    let files: Vec<(&Snapshot, Arc<[u32]>)> = files
        .into_iter()
        .map(|(file, old)| (file, old.iter().map(|&old| numbers[old as usize]).collect()))
        .collect();
    let mut parts = Vec::new();
    for (sample, member) in (0..).zip(&contents.members) {
        for (file, number) in &member.parts {
            let references = files
                .iter()
                .filter(|(seen, _)| std::ptr::eq(*seen, &**file))
                .map(|(_, numbers)| Arc::clone(numbers));
            parts.extend(references.map(|references| Part {
                file,
                number_there: *number as usize,
                sample,
                references,
            }));
        }
    }
    Ok((
        order
            .into_iter()
            .map(|old| std::mem::take(&mut references[old]))
            .collect(),
        parts,
    ))
}

pub(super) fn runs<'a>(parts: &'a [Part<'a>]) -> Vec<Run<'a>> {
    let (mut runs, mut first_row) = (Vec::new(), 0);
    for part in parts {
        let rows = part.file.header.reads_of(part.number_there);
        for start in rows.clone().step_by(RUN) {
            let rows_there = start..rows.end.min(start + RUN as u32);
            runs.push(Run {
                part,
                first_row,
                rows_there: rows_there.clone(),
            });
            first_row += rows_there.len() as u32;
        }
    }
    runs
}

/// The contiguous reads of all parts of one sample.
pub(super) fn contiguous(parts: &[Part<'_>], sample: usize) -> Result<Vec<(u64, u32)>> {
    let mut counts = Vec::new();
    for part in parts.iter().filter(|part| part.sample as usize == sample) {
        counts.extend(
            part.file
                .contiguous(part.number_there)?
                .into_iter()
                .map(|(key, reads)| {
                    let locus = Tally::locus(key);
                    (
                        Tally::key(Locus {
                            reference: part.references[locus.reference as usize],
                            ..locus
                        }),
                        reads,
                    )
                }),
        );
        Tally::add_up(&mut counts);
    }
    Ok(counts)
}
