//! `align`: cleaned reads in, one `_matched.bam` for each sample out.

use std::path::PathBuf;

use super::blocks::{self, BamOutput};
use super::cleaned::{self, Fragments, Shaped};
use super::outdir::Output;
use super::provenance::{self, Provenance};
use super::tree::{self, MATCHED, PREPROC, READS, Slot};
use super::{Run, Step, lane_starts, matched, no_genome, preproc};
use crate::align::Library;
use crate::detection::sequences::AnnotatedSequences;
use crate::detection::stage::{Detection, Memos};
use crate::detection::strandedness::Votes;
use crate::detection::{library, reads};
use crate::error::Result;
use crate::model::Sample;
use crate::operations::contents::Contents;
use crate::operations::genome;
use crate::pipeline;
use crate::preprocess::{Cleaned, PROBE_FRAGMENTS};
use crate::settings::request::Shard;
use crate::settings::{Scope, Value};

pub(super) fn run(run: &mut Run<'_>) -> Result<()> {
    let job = run.job;
    let monitor = run.monitor;
    let given = run.settings.clone();
    let (raw, cleaned) = match given.preprocess.enabled {
        true => (Default::default(), cleaned_samples(run)?),
        false => (preproc::raw_samples(run)?, Vec::new()),
    };
    let mut contents = Contents::default();
    let input = run.workspace.scratch("input");
    contents.annotate(&job.request.annotations, &input, monitor.notes)?;
    monitor.progress("loading the index", None)?;
    let index =
        genome::find_index(&job.request, None, &[], monitor.notes)?.ok_or_else(no_genome)?;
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
    let index = &index;
    let sequences = &sequences;
    let scratch = &run.workspace.spill(monitor);
    let detection = Detection {
        scratch,
        settings: &given,
        index: Some(index),
        sequences,
        shard: Shard::default(),
        monitor,
        memos: &Memos::new(monitor.memory),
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
        let output = align_sample(files, provenance, detection, &slot.label(), output)?;
        run.outdir.commit(output)
    };

    let spool = run.workspace.scratch("align");
    for (slot, raw) in raw {
        // Duplicates and fixed cuts go even where preprocessing is off, so the reads take the usual
        // way.
        let outputs = raw
            .endings()
            .iter()
            .map(|ending| Output::create(spool.join(ending)));
        let mut outputs = outputs.collect::<Result<Vec<_>>>()?;
        let provenance = preproc::clean(run, &raw, &mut outputs)?;
        let files = outputs.iter_mut().map(Output::flushed);
        align(run, &slot, &files.collect::<Result<Vec<_>>>()?, provenance)?;
    }
    for slot in cleaned {
        let (files, provenance) = cleaned::describe(&slot, &job.outdir, &given, &spool)?;
        let slot = slot.with_stem(format!("{}{PREPROC}", slot.stem));
        align(run, &slot, &files, provenance)?;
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

fn align_sample(
    files: &[PathBuf],
    mut provenance: Provenance,
    detection: Detection<'_>,
    label: &str,
    output: Output,
) -> Result<Output> {
    let monitor = detection.monitor;
    let mut fragments = Fragments::open(files)?;
    let mut probe: Vec<Shaped> = Vec::new();
    while probe.iter().map(|shaped| shaped.batch.len()).sum::<usize>() < PROBE_FRAGMENTS
        && let Some(shaped) = fragments.next_batch()?
    {
        probe.push(shaped);
    }
    // Messages call the sample by its place in the tree. Its name is not settled until `detect`.
    let name = std::mem::replace(&mut provenance.sample.name, label.into());
    let library = learn(&probe, detection, &mut provenance.sample);
    provenance.sample.name = name;
    let reverse = provenance.sample.reverse;

    let header = &matched::header(&detection.sequences.references, &provenance)?;
    let worker = || {
        let mut detector = detection.detector().knowing(library.clone());
        let mut cleaned = Cleaned::default();
        move |shaped: Shaped| {
            cleaned.clear();
            shaped.push_all(&mut cleaned);
            let verdicts = reads::align(&mut detector, &mut cleaned, reverse);
            let records = verdicts.iter().enumerate().flat_map(|(index, verdict)| {
                let name = shaped.batch.get(index).name;
                matched::records(name, cleaned.get(index).mates, verdict)
            });
            Ok((verdicts.len() as u64, blocks::compress(header, records)?))
        }
    };
    let mut bam = BamOutput::new(output, header.clone())?;
    let mut probe = probe.into_iter();
    let next = || match probe.next() {
        None => fragments.next_batch(),
        held => Ok(held),
    };
    let mut done = 0;
    pipeline::run(next, worker, |(count, blocks)| {
        done += count;
        monitor.progress(&format!("aligning {label}"), Some(done))?;
        bam.append(&blocks)
    })?;
    let passed = provenance.passed;
    if passed > 0 && passed != done {
        monitor.notes.warn(format!(
            "{label}: `preproc` wrote {passed} fragments, but its files now hold {done}; only \
             these are counted"
        ));
    }
    bam.finish()
}

/// Decides the strandedness of `sample` from its first fragments, and what the aligner should know.
fn learn(probe: &[Shaped], detection: Detection<'_>, sample: &mut Sample) -> Library {
    let sequences = detection.sequences;
    let mut votes = Votes::default();
    let mut detector = detection.detector();
    let mut cleaned = Cleaned::default();
    for shaped in probe {
        if !votes.are_wanted(sequences) {
            break;
        }
        cleaned.clear();
        shaped.push_all(&mut cleaned);
        for verdict in reads::align(&mut detector, &mut cleaned, false) {
            votes.add(&verdict, sequences);
        }
    }
    let given = detection.settings.strandedness;
    votes.decide(given, sample, sequences, detection.monitor.notes);
    cleaned.clear();
    for shaped in probe {
        shaped.push_all(&mut cleaned);
    }
    library::learn(&cleaned.inserts(), detection, sample)
}
