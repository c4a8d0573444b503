//! `detect`: alignments in; the store out, and each sample's reads sorted by their number of arms.

use std::path::Path;
use std::sync::{Mutex, PoisonError};

use xxhash_rust::xxh3::xxh3_128;

use super::aligned::{self, Aligned};
use super::blocks::BamOutput;
use super::outdir::Output;
use super::tree::SINGLE;
use super::{Run, matched, splits, tables};
use crate::detect::Verdict;
use crate::detection::sequences::AnnotatedSequences;
use crate::detection::stage::{BATCH, Detection, Memos};
use crate::detection::{alignments, inputs};
use crate::error::{Error, Result};
use crate::export::bam;
use crate::model::{Annotation, Locus, Reference, Sample};
use crate::operations::contents::{Contents, Member};
use crate::operations::publish;
use crate::preprocess::Umis;
use crate::settings::Strandedness;
use crate::settings::request::Shard;
use crate::store::{Header, Snapshot, Workspace};

/// Refuses a store whose samples are not the steps' own, since `detect` replaces them all.
pub(super) fn check_store(workspace: &Workspace, path: &Path) -> Result<()> {
    match workspace.current()? {
        Some(store) if !store.header.rnanue_names && !store.header.samples.is_empty() => {
            Err(Error::new(
                "this store holds samples that `ingest` added, and `detect` would replace them",
            )
            .advise("name another store with --store; `rnastore merge` can join the two")
            .in_file(path))
        }
        _ => Ok(()),
    }
}

pub(super) fn run(run: &mut Run<'_>) -> Result<Header> {
    let aligned = aligned::find(run)?;
    let Contents {
        imported,
        members: before,
        other_inputs,
        ..
    } = Contents::of(run.workspace.current()?)?;
    let mut contents = Contents {
        imported,
        other_inputs,
        rnanue_names: true,
        ..Contents::default()
    };
    let index = aligned::take_over(run, &aligned, &mut contents)?;
    let references = index
        .as_ref()
        .map_or(Vec::new(), |index| index.references().to_vec());
    // Without a genome, only the alignments bring the sequences that the annotation is about.
    let annotation = contents.annotation().filter(|_| index.is_some());
    let settings = &contents.settings;
    let monitor = run.monitor;
    let sequences = &AnnotatedSequences::new(references, annotation, settings, monitor.notes)?;
    let scratch = &run.workspace.spill(monitor);
    let detection = Detection {
        scratch,
        settings,
        index: index.as_ref(),
        sequences,
        shard: Shard::default(),
        monitor,
        memos: &Memos::new(monitor.memory),
        contiguous_listener: None,
    };
    let mut members = Vec::new();
    let mut singles = Vec::new();
    for one in &aligned {
        let (member, single) = stage(run, one, detection, contents.annotation())?;
        members.push(member);
        singles.push(single);
    }
    contents.members = members;

    run.outdir.invalidate()?;
    let is_kept = |Member { sample: old, .. }: &Member| {
        let mut new = contents.members.iter().map(|member| &member.sample);
        new.any(|new| new.name == old.name && new.inputs == old.inputs && new.fates == old.fates)
    };
    if !before.iter().all(is_kept) {
        run.outdir.back_up(&run.job.store)?;
    }
    let header = publish::publish(&run.workspace, contents, monitor)?;
    let store = Snapshot::open(&run.job.store)?;
    for (Aligned { slot, spec, .. }, single) in aligned.iter().zip(singles) {
        monitor.progress(&format!("writing {}", slot.label()), None)?;
        run.outdir.commit(single)?;
        splits::write(run, &store, slot, &spec.name)?;
    }
    tables::write_stats(run, &store)?;
    Ok(header)
}

/// Detects one sample. Also gives its `_single.bam`, since the store keeps contiguous reads only as
/// counts.
fn stage(
    run: &Run<'_>,
    aligned: &Aligned,
    base: Detection<'_>,
    annotation: Option<&Annotation>,
) -> Result<(Member, Output)> {
    // Another aligner's sequences are known only once its file is open.
    let begin = |references: &[Reference]| {
        let header = bam::header(references, std::iter::empty(), "contiguous reads");
        BamOutput::new(run.outdir.create_for(&aligned.slot, SINGLE)?, header)
    };
    let single = Mutex::new(None);
    let contiguous_listener = |references: &[Reference], reads: &[(String, Locus)]| {
        let mut single = single.lock().unwrap_or_else(PoisonError::into_inner);
        let bam = single.take().map_or_else(|| begin(references), Ok)?;
        let records = reads
            .iter()
            .map(|(name, locus)| matched::contiguous_record(name, *locus, &[]));
        single.insert(bam).write(records)
    };
    let detection = Detection {
        contiguous_listener: Some(&contiguous_listener),
        ..base
    };
    let key = xxh3_128(aligned.spec.name.as_bytes());
    let path = run.workspace.scratch(&format!("sample-{key:x}"));
    detect(run, aligned, detection, annotation, &path)?;

    let staged = Snapshot::open(&path)?;
    let single = match single.into_inner().unwrap_or_else(PoisonError::into_inner) {
        Some(begun) => begun,
        None => begin(&staged.references()?)?,
    };
    let mut member = Member::staged(staged);
    if let Some(provenance) = &aligned.provenance {
        member.sample.reverse = provenance.sample.reverse;
        member.sample.parameters = provenance.sample.parameters.clone();
    }
    Ok((member, single.finish()?))
}

/// Takes the verdicts of `align` where its file is untouched, and else judges the alignments.
fn detect(
    run: &Run<'_>,
    aligned: &Aligned,
    detection: Detection<'_>,
    annotation: Option<&Annotation>,
    path: &Path,
) -> Result<()> {
    let spec = &aligned.spec;
    let Some((mut reader, provenance)) = matched::Reader::open(aligned.first_file()) else {
        let sample = inputs::unread(spec, detection.settings, &run.workspace.scratch("input"))?;
        return alignments::stage(spec, sample, detection, annotation, path);
    };
    let mut sample = Sample {
        name: spec.name.clone(),
        condition: spec.condition.clone(),
        control: spec.control,
        ..provenance.sample
    };
    if reader.is_untouched() && spec.lanes.len() == 1 {
        let umis = Umis::new(&detection.settings.preprocess);
        let outcome = |verdicts: Vec<(String, Verdict)>| {
            let mut outcome = detection.new_outcome();
            for (mut name, verdict) in verdicts {
                let umi = umis.take_from_name(&mut name);
                outcome.add(verdict, name.as_bytes(), || umi);
            }
            Ok(outcome)
        };
        return detection.stage(sample, || reader.next_batch(BATCH), || outcome, path);
    }
    let file = aligned.first_file().display();
    let note = format!("{file} was changed after `align`, so its reads are judged anew");
    run.monitor.notes.note(note);
    // `align` has turned them into the RNA's direction.
    let strandedness = if sample.unstranded {
        Strandedness::None
    } else {
        Strandedness::Forward
    };
    strandedness.give_to(&mut sample);
    alignments::stage(spec, sample, detection, annotation, path)
}
