//! `align`: cleaned reads in, one `_matched.bam` for each sample out.

use std::fs;
use std::path::{Path, PathBuf};

use super::blocks::{self, BamOutput};
use super::outdir::Output;
use super::provenance::{self, Provenance};
use super::tree::{self, MATCHED, PREPROC, PROVENANCE, READS, Slot};
use super::{Run, Step, lane_starts, matched, no_genome, preproc};
use crate::detection::sequences::AnnotatedSequences;
use crate::detection::stage::{BATCH, Detection};
use crate::detection::strandedness::Votes;
use crate::detection::{library, reads};
use crate::error::{Error, Result};
use crate::formats::reads::{Batch, FragmentReader, Lane, Layout, Mate, ReadOptions};
use crate::operations::contents::Contents;
use crate::operations::genome;
use crate::pipeline;
use crate::preprocess::{Cleaned, Merge, PROBE_FRAGMENTS, Shape};
use crate::settings::request;
use crate::settings::request::Shard;
use crate::settings::{Scope, Settings, Value};

pub(super) fn run(run: &mut Run<'_>) -> Result<()> {
    let (job, monitor, given) = (run.job, run.monitor, run.settings.clone());
    let (raw, cleaned) = match given.preprocess.enabled {
        true => (Default::default(), cleaned_samples(run)?),
        false => (preproc::raw_samples(run)?, Vec::new()),
    };
    let (mut contents, spool) = (Contents::default(), run.workspace.scratch("align"));
    let input = run.workspace.scratch("input");
    contents.annotate(&job.request.annotations, &input, monitor.notes)?;
    monitor.progress("loading the index", None)?;
    let index = genome::find_index(&job.request, None, monitor.notes)?.ok_or_else(no_genome)?;
    contents.annotate_from_headers(&job.request, Some(&index), &input, monitor.notes)?;
    let sequences = AnnotatedSequences::new(
        index.references().to_vec(),
        contents.annotation(),
        &given,
        monitor.notes,
    )
    .map_err(|error| {
        job.request
            .annotations
            .iter()
            .fold(error, |error, path| error.in_file(path))
    })?;
    let (index, sequences) = (&index, &sequences);
    let scratch = &run.workspace.spill(monitor);
    let detection = Detection {
        scratch,
        settings: &given,
        index: Some(index),
        sequences,
        shard: Shard::default(),
        monitor,
        contiguous_listener: None,
    };
    let align = |run: &mut Run<'_>, slot: &Slot, files: &[PathBuf], mut provenance: Provenance| {
        let mut settings = provenance::inherit(run, &provenance.options)?;
        provenance.options = provenance::settled(&settings, Step::Align);
        if let Some(stated) = &provenance.strandedness {
            settings.strandedness = Value::parse(stated)?;
        }
        provenance.sample.parameters = settings.values(&[Scope::Library]);
        provenance.genome = Some(genome::genome_source(index, &job.request, None));
        provenance.annotation = contents
            .annotation
            .as_ref()
            .map(|(source, _)| source.file.checksum.clone());
        let own = Detection {
            settings: &settings,
            ..detection
        };
        lane_starts::judge(files, &mut provenance, own)?;
        let output = run.outdir.create_for(slot, MATCHED[0])?;
        run.outdir.commit(align_sample(
            Fragments::open(files)?,
            provenance,
            detection,
            &slot.label(),
            output,
        )?)
    };

    for (slot, raw) in raw {
        // Duplicates and fixed cuts go even where preprocessing is off, so the reads take the usual way.
        let outputs = raw
            .endings()
            .iter()
            .map(|ending| Output::create(spool.join(ending)));
        let mut outputs = outputs.collect::<Result<Vec<_>>>()?;
        let provenance = preproc::clean(run, &raw, &mut outputs)?;
        align(
            run,
            &slot,
            &outputs
                .iter_mut()
                .map(Output::flushed)
                .collect::<Result<Vec<_>>>()?,
            provenance,
        )?;
    }
    for slot in cleaned {
        let (files, provenance) = describe(&slot, &job.outdir, &given, &spool)?;
        align(
            run,
            &slot.with_stem(format!("{}{PREPROC}", slot.stem)),
            &files,
            provenance,
        )?;
    }
    Ok(())
}

fn cleaned_samples(run: &Run<'_>) -> Result<Vec<Slot>> {
    run.outdir.require_current(Step::Preproc)?;
    let slots = tree::list(&run.job.outdir, Step::Preproc, READS[0])?;
    if slots.is_empty() {
        Err(run.outdir.lacks(Step::Preproc))
    } else {
        Ok(slots)
    }
}

/// A sample's files in the order of [`READS`], with an empty path for one that is absent or not wanted.
fn describe(
    slot: &Slot,
    outdir: &Path,
    given: &Settings,
    spool: &Path,
) -> Result<(Vec<PathBuf>, Provenance)> {
    let summary = slot.path(outdir, Step::Preproc, PROVENANCE);
    let mut files = READS
        .map(|ending| slot.path(outdir, Step::Preproc, ending))
        .to_vec();
    if summary.exists() {
        let json = fs::read(&summary).map_err(|error| Error::io(&summary, error))?;
        let damaged = |error| {
            Error::new(format!("the file is damaged ({error})")).advise("run `preproc` again")
        };
        return Ok((
            files,
            serde_json::from_slice(&json).map_err(|error| damaged(error).in_file(&summary))?,
        ));
    }
    // Another program cleaned these reads. RNAnue writes all five files, whichever are to be aligned.
    let (unmerged, unpaired) = (
        given.preprocess.keep_unmerged,
        given.preprocess.keep_unpaired,
    );
    let mut provenance = Provenance::default();
    provenance.sample.signs.from_reads = true;
    for (file, is_wanted) in files
        .iter_mut()
        .zip([true, unmerged, unmerged, unpaired, unpaired])
    {
        if is_wanted && file.exists() {
            provenance
                .sample
                .inputs
                .push(request::describe(file, spool)?);
        } else {
            file.clear();
        }
    }
    Ok((files, provenance))
}

/// The cleaned fragments of a sample, one shape after the other.
pub(super) struct Fragments {
    /// In reverse order.
    readers: Vec<(Shape, FragmentReader)>,
}

impl Fragments {
    /// `files` are in the order of [`READS`]. Those that are absent or empty hold no reads.
    pub(super) fn open(files: &[PathBuf]) -> Result<Self> {
        let has_reads = |file: &PathBuf| file.metadata().is_ok_and(|file| file.len() > 0);
        let mut readers = Vec::new();
        for shape in [
            Shape::LoneSecond,
            Shape::LoneFirst,
            Shape::Pair,
            Shape::Single,
        ] {
            let own: Vec<_> = preproc::destinations(shape)
                .iter()
                .filter_map(|&(file, _)| files.get(file))
                .collect();
            if own.iter().copied().any(has_reads) {
                let lane = Lane {
                    first: own[0].clone(),
                    second: own.get(1).copied().cloned(),
                };
                let layout = if shape == Shape::Pair {
                    Layout::Paired
                } else {
                    Layout::Single
                };
                let options = ReadOptions {
                    keep_remarks: true,
                    ..layout.into()
                };
                readers.push((shape, FragmentReader::open(&[lane], options)?));
            }
        }
        Ok(Self { readers })
    }

    /// Passes over the rest of the shape that the last batch had.
    pub(super) fn skip_shape(&mut self) {
        self.readers.pop();
    }

    pub(super) fn next_batch(&mut self) -> Result<Option<(Shape, Batch)>> {
        while let Some((shape, reader)) = self.readers.last_mut() {
            if let Some(batch) = reader.next_batch(BATCH)? {
                return Ok(Some((*shape, batch)));
            }
            self.readers.pop();
        }
        Ok(None)
    }
}

fn refill(cleaned: &mut Cleaned, (shape, batch): &(Shape, Batch)) {
    cleaned.clear();
    for index in 0..batch.len() {
        push(cleaned, *shape, batch, index);
    }
}

/// Appends fragment `index` of `batch`, with what `preproc` has noted about its merge.
pub(super) fn push(cleaned: &mut Cleaned, shape: Shape, batch: &Batch, index: usize) {
    let [first, second] = batch.get(index).mates;
    match shape {
        Shape::LoneSecond => cleaned.push([Mate::default(), first], None),
        Shape::Pair => cleaned.push([first, second], None),
        _ => cleaned.push(
            [first, second],
            Merge::parse(batch.remark(index), first.bases.len()),
        ),
    }
}

fn align_sample(
    mut fragments: Fragments,
    mut provenance: Provenance,
    detection: Detection<'_>,
    label: &str,
    output: Output,
) -> Result<Output> {
    let Detection {
        settings,
        sequences,
        monitor,
        ..
    } = detection;
    let (mut votes, mut detector, mut cleaned) =
        (Votes::default(), detection.detector(), Cleaned::default());
    let mut probe: Vec<(Shape, Batch)> = Vec::new();
    while probe.iter().map(|(_, batch)| batch.len()).sum::<usize>() < PROBE_FRAGMENTS
        && let Some(batch) = fragments.next_batch()?
    {
        if votes.are_wanted(sequences) {
            refill(&mut cleaned, &batch);
            for verdict in reads::align(&mut detector, &mut cleaned, false) {
                votes.add(&verdict, sequences);
            }
        }
        probe.push(batch);
    }
    let name = std::mem::replace(&mut provenance.sample.name, label.into());
    votes.decide(
        settings.strandedness,
        &mut provenance.sample,
        sequences,
        monitor.notes,
    );
    cleaned.clear();
    for (shape, batch) in &probe {
        for index in 0..batch.len() {
            push(&mut cleaned, *shape, batch, index);
        }
    }
    let library = library::learn(&cleaned.inserts(), detection, &mut provenance.sample);
    provenance.sample.name = name;
    let reverse = provenance.sample.reverse;

    let header = matched::header(&sequences.references, &provenance)?;
    let worker = || {
        let (mut detector, mut cleaned, header) = (
            detection.detector().knowing(library.clone()),
            Cleaned::default(),
            &header,
        );
        move |batch: (Shape, Batch)| {
            refill(&mut cleaned, &batch);
            let verdicts = reads::align(&mut detector, &mut cleaned, reverse);
            let records = (batch.1.iter().zip(&verdicts).enumerate()).flat_map(
                |(index, (fragment, verdict))| {
                    matched::records(fragment.name, cleaned.get(index).mates, verdict)
                },
            );
            Ok((verdicts.len() as u64, blocks::compress(header, records)?))
        }
    };
    let (mut bam, mut probe, mut done) = (
        BamOutput::new(output, header.clone())?,
        probe.into_iter(),
        0,
    );
    pipeline::run(
        || {
            probe
                .next()
                .map_or_else(|| fragments.next_batch(), |batch| Ok(Some(batch)))
        },
        worker,
        |(count, blocks)| {
            done += count;
            monitor.progress(&format!("aligning {label}"), Some(done))?;
            bam.append(&blocks)
        },
    )?;
    if provenance.passed > 0 && provenance.passed != done {
        monitor.notes.warn(format!(
            "{label}: `preproc` wrote {} fragments, but its files now hold {done}; only these are counted",
            provenance.passed
        ));
    }
    bam.finish()
}
