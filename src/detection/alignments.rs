//! Another aligner's output as input: judge each fragment by our own rules.

use std::path::{Path, PathBuf};

use super::sequences::{self, AnnotatedSequences};
use super::stage::{BATCH, Detection};
use super::strandedness::Votes;
use crate::annotation::names::examples;
use crate::error::{Error, Result};
use crate::formats::alignments::AlignmentReader;
use crate::formats::samples::SampleSpec;
use crate::model::{AlignedFragment, Annotation, Reference, Sample};
use crate::preprocess::Dedup;

/// The most batches that are held while the strandedness is open.
const PROBE_BATCHES: usize = 8;

/// Fragments with their names, and how many came before them.
type Batch = (u64, Vec<(String, AlignedFragment)>);

/// Judges the alignments of `spec`, and stages `sample` at `path`. The sequences of `base` has the genome alone.
pub(crate) fn stage(
    spec: &SampleSpec,
    mut sample: Sample,
    base: Detection<'_>,
    annotation: Option<&Annotation>,
    path: &Path,
) -> Result<()> {
    let (notes, settings) = (base.monitor.notes, base.settings);
    let files: Vec<PathBuf> = spec.lanes.iter().map(|lane| lane.first.clone()).collect();
    let mut reader = AlignmentReader::open(&files, spec.kind, base.scratch, notes)?;
    let mut references = base.sequences.references.clone();
    let numbers = sequences::unite(
        &mut references,
        reader.references(),
        ["the genome", "the alignments"],
        notes,
    )
    .map_err(|error| error.in_file(&files[0]))?;
    let foreign = sequences::names(&references[base.sequences.references.len()..]);
    if base.index.is_some() && !foreign.is_empty() {
        notes.warn(format!(
            "{}: {} sequences are not in the genome ({})",
            files[0].display(),
            foreign.len(),
            examples(&foreign)
        ));
    }
    if settings.preprocess.dedup != Dedup::None {
        notes.warn(format!(
            "{}: --dedup works on raw reads, so duplicates among these alignments are kept",
            sample.name
        ));
    }
    let sequences = AnnotatedSequences::new(references, annotation, settings, notes)?;
    let detection = Detection {
        sequences: &sequences,
        ..base
    };

    let mut seen = 0;
    let mut read_batch = || -> Result<Option<Batch>> {
        let Some(mut fragments) = reader.next_batch(BATCH)? else {
            return Ok(None);
        };
        for (name, fragment) in &mut fragments {
            renumber(fragment, &numbers, &sequences.references)
                .map_err(|error| error.at(format!("read {name}")).in_file(&files[0]))?;
        }
        seen += fragments.len() as u64;
        Ok(Some((seen - fragments.len() as u64, fragments)))
    };
    let (mut votes, mut detector, mut probe) = (Votes::default(), detection.detector(), Vec::new());
    while probe.len() < PROBE_BATCHES
        && votes.are_wanted(&sequences)
        && let Some(batch) = read_batch()?
    {
        batch
            .1
            .iter()
            .for_each(|(_, fragment)| votes.add(&detector.judge(fragment.clone()), &sequences));
        probe.push(batch);
    }
    votes.decide(settings.strandedness, &mut sample, &sequences, notes);
    let reverse = sample.reverse;

    let new_worker = || {
        let mut detector = detection.detector();
        move |(before, fragments): Batch| {
            let mut outcome = detection.new_outcome();
            for (_, (name, mut fragment)) in (before..)
                .zip(fragments)
                .filter(|&(before, _)| detection.shard.holds(before))
            {
                if reverse {
                    fragment.flip();
                }
                outcome.add(detector.judge(fragment), name.as_bytes());
            }
            Ok(outcome)
        }
    };
    let mut probe = probe.into_iter();
    detection.stage(
        sample,
        || {
            probe
                .next()
                .map_or_else(&mut read_batch, |batch| Ok(Some(batch)))
        },
        new_worker,
        path,
    )
}

/// Changes the file's numbers of sequences into ours, whose lengths the file may not have known.
fn renumber(
    fragment: &mut AlignedFragment,
    numbers: &[u32],
    references: &[Reference],
) -> Result<()> {
    for piece in fragment.mates.iter_mut().flatten() {
        piece.renumber(numbers);
        let sequence = &references[piece.locus.reference as usize];
        if let Some(length) = sequence
            .length
            .filter(|&length| piece.locus.span.end > length && !sequence.circular)
        {
            return Err(Error::new(format!(
                "it ends at {} on `{}`, which has {length} nt",
                piece.locus.span.end, sequence.name
            ))
            .advise("use the genome that the reads were aligned to"));
        }
    }
    Ok(())
}
