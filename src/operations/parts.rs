//! Reads samples back from the files that hold them now, in the next store's numbers.

use std::ops::Range;
use std::sync::Arc;

use super::contents::Contents;
use super::source::{Part, Source};
use crate::analysis::Reads;
use crate::detection::{scoring, sequences};
use crate::duplex::Scorer;
use crate::error::Result;
use crate::model::sample::natural_order;
use crate::model::{Locus, Pile, ReadId, Reference, SampleId, SplitRead};
use crate::notes::Notes;
use crate::store::Snapshot;

/// Rows that one thread handles at a time.
pub(super) const BATCH: usize = 4096;

/// The parts of all samples, in order.
pub(super) struct StoredReads(Vec<Located>);

#[derive(Clone)]
struct Located {
    part: Part,
    sample: SampleId,
    /// Our number for each of its file's sequences.
    references: Arc<[u32]>,
}

/// Some split reads of one part.
pub(super) struct Batch {
    file: Arc<Snapshot>,
    located: Located,
    pub(super) rows_there: Range<u32>,
    first_row: ReadId,
}

impl StoredReads {
    /// Also gives the sequences of all samples: the genome's in its order, then any others by name.
    pub(super) fn locate(contents: &Contents, notes: &Notes) -> Result<(Self, Vec<Reference>)> {
        let mut references = contents
            .genome
            .as_ref()
            .map_or(Vec::new(), |(_, references)| references.clone());
        let of_genome = references.len();
        let mut sources: Vec<(&Arc<Source>, Vec<u32>)> = Vec::new();
        // Each part with its sample, and the position of its file in `sources`.
        let mut parts = Vec::new();
        for (sample, member) in (0..).map(SampleId).zip(&contents.members) {
            for part in &member.parts {
                let known = sources
                    .iter()
                    .position(|(source, _)| Arc::ptr_eq(source, &part.source));
                parts.push((part, sample, known.unwrap_or(sources.len())));
                if known.is_none() {
                    let mut theirs = part.source.open()?.references()?;
                    theirs.truncate(part.source.header.sizes.references as usize);
                    let names = ["the other samples", &member.sample.name];
                    sources.push((
                        &part.source,
                        sequences::unite(&mut references, &theirs, names, notes)?,
                    ));
                }
            }
        }

        let mut order: Vec<usize> = (0..references.len()).collect();
        order[of_genome..]
            .sort_by(|&a, &b| natural_order(&references[a].name, &references[b].name));
        let mut sorted_numbers = vec![0; order.len()];
        for (number, &unsorted) in (0..).zip(&order) {
            sorted_numbers[unsorted] = number;
        }
        let sorted = |numbers: &[u32]| {
            numbers
                .iter()
                .map(|&unsorted| sorted_numbers[unsorted as usize])
                .collect()
        };
        let numbers: Vec<Arc<[u32]>> = sources.iter().map(|(_, numbers)| sorted(numbers)).collect();
        let located = parts.into_iter().map(|(part, sample, source)| Located {
            part: part.clone(),
            sample,
            references: Arc::clone(&numbers[source]),
        });
        let references = order
            .into_iter()
            .map(|unsorted| std::mem::take(&mut references[unsorted]));
        Ok((Self(located.collect()), references.collect()))
    }
}

impl StoredReads {
    /// Visits a few thousand of a sample's split reads.
    pub(super) fn visit_first(
        &self,
        sample: SampleId,
        mut visitor: impl FnMut(&SplitRead),
    ) -> Result<()> {
        let parts = self.0.iter().filter(|located| located.sample == sample);
        match parts.flat_map(|located| located.batches(0)).next() {
            Some(batch) => self.visit(&batch?, |_, _, read| visitor(read)),
            None => Ok(()),
        }
    }
}

impl Located {
    /// The first of them is row `first_row` of the next store.
    fn batches(&self, first_row: u32) -> Vec<Result<Batch>> {
        let rows = self.rows();
        let file = match self.part.source.open() {
            Ok(file) => file,
            Err(error) => return vec![Err(error)],
        };
        let batch = |start: u32| Batch {
            file: Arc::clone(&file),
            located: self.clone(),
            rows_there: start..rows.end.min(start + BATCH as u32),
            first_row: ReadId(first_row + start - rows.start),
        };
        rows.clone().step_by(BATCH).map(batch).map(Ok).collect()
    }

    fn rows(&self) -> Range<u32> {
        self.part.source.header.reads_of(self.part.sample_there)
    }
}

impl Reads for StoredReads {
    type Batch = Batch;

    fn batches(&self) -> impl Iterator<Item = Result<Batch>> + Send {
        let mut next_row = 0;
        self.0.iter().flat_map(move |located| {
            let first_row = next_row;
            next_row += located.rows().len() as u32;
            located.batches(first_row)
        })
    }

    fn visit_some(
        &self,
        batch: &Batch,
        wanted: impl Fn(ReadId) -> bool,
        mut visitor: impl FnMut(ReadId, SampleId, &mut SplitRead),
    ) -> Result<()> {
        let rows = batch.rows_there.clone();
        let our_row = |there: u32| ReadId(batch.first_row.0 + (there - batch.rows_there.start));
        let is_wanted = |there| wanted(our_row(there));
        let header = &batch.file.header;
        let mut scorer = header
            .is_format_1()
            .then(|| Scorer::new(header.energy_model));
        batch.file.detections(rows, is_wanted, |there, read| {
            for arm in &mut read.arms {
                arm.renumber(&batch.located.references);
            }
            if let Some(scorer) = &mut scorer {
                scoring::add_binding(read, scorer);
            }
            visitor(our_row(there), batch.located.sample, read);
        })
    }

    fn contiguous(&self, sample: SampleId, mut visitor: impl FnMut(Locus, Pile)) -> Result<()> {
        for Located {
            part, references, ..
        } in self.0.iter().filter(|located| located.sample == sample)
        {
            part.source
                .open()?
                .contiguous(part.sample_there, |middle, pile| {
                    let locus = middle.locus();
                    visitor(
                        Locus {
                            reference: references[locus.reference as usize],
                            ..locus
                        },
                        pile,
                    );
                })?;
        }
        Ok(())
    }
}
