//! `preproc`: raw reads in, trimmed and merged reads out.

use std::collections::BTreeMap;

use super::lane_starts::{LaneStarts, Passed};
use super::outdir::Output;
use super::provenance::{self, Provenance};
use super::tree::{MATCHED, PROVENANCE, READS, Slot};
use super::{Run, Step};
use crate::detection::inputs;
use crate::detection::reads::{Marked, Source};
use crate::detection::stage::BatchOutcome;
use crate::error::{Error, Result};
use crate::export::text::thousands;
use crate::formats::reads::FragmentReader;
use crate::formats::samples::{self, SampleSpec};
use crate::model::bases::complement;
use crate::pipeline;
use crate::preprocess::{Cleaned, Insert, Shape, Umis};
use crate::settings::request::Shard;
use crate::settings::{Strandedness, Value};

/// The quality that reads from a FASTA file are given: Phred 40.
const UNKNOWN_QUALITY: u8 = b'I';

/// A sample as the user has it.
pub(super) struct Raw {
    spec: SampleSpec,
    paired: bool,
}

impl Raw {
    /// The endings of the files that its cleaned reads go to.
    pub(super) fn endings(&self) -> &'static [&'static str] {
        if self.paired { &READS } else { &READS[..1] }
    }
}

pub(super) fn run(run: &mut Run<'_>) -> Result<()> {
    for (slot, raw) in raw_samples(run)? {
        let outputs = raw
            .endings()
            .iter()
            .map(|ending| run.outdir.create_for(&slot, ending));
        let mut outputs = outputs.collect::<Result<Vec<_>>>()?;
        let provenance = clean(run, &raw, &mut outputs)?;
        let mut summary = run.outdir.create_for(&slot, PROVENANCE)?;
        let json = serde_json::to_string_pretty(&provenance).map_err(Error::new)?;
        summary.fill(|out| Ok(writeln!(out, "{json}")?))?;
        for output in outputs.into_iter().chain([summary]) {
            run.outdir.commit(output)?;
        }
        let passed = thousands(provenance.passed);
        let all = thousands(provenance.passed + provenance.sample.fates.total());
        run.monitor.notes.note(format!(
            "{}: {passed} of {all} fragments pass preprocessing",
            slot.label()
        ));
    }
    Ok(())
}

/// The samples that the job names. A bad last one is known before the first is worked on.
pub(super) fn raw_samples(run: &mut Run<'_>) -> Result<BTreeMap<Slot, Raw>> {
    let options = run.settings.reading();
    let spool = run.workspace.scratch("input");
    let specs = run
        .job
        .request
        .listed_samples(options, &spool, run.monitor.notes)?
        .concat();
    if specs.is_empty() {
        return Err(
            Error::usage("no sample is given").advise("set trtms in params.cfg, or give --trtms")
        );
    }
    // Only for its checks: in the tree, the folders tell samples of one name apart.
    samples::make_names_distinct(&mut specs.clone())?;
    let mut found = BTreeMap::new();
    for spec in specs {
        let slot = Slot::new(spec.control, &spec.condition, &spec.name);
        let first = spec.lanes[0].first.clone();
        if !spec.kind.is_reads() {
            let place = slot.path(&run.job.outdir, Step::Align, MATCHED[0]);
            return Err(Error::new(format!(
                "this is {}, and the steps start from reads",
                spec.kind
            ))
            .advise(format!(
                "use `rnastore ingest`, or link SAM or BAM as {} and run `detect`",
                place.display()
            ))
            .in_file(&first));
        }
        run.outdir
            .protect(spec.lanes.iter().flat_map(|lane| lane.files()));
        let paired = FragmentReader::open(&spec.lanes, options)?.is_paired();
        if found.insert(slot.clone(), Raw { spec, paired }).is_some() {
            let cause = format!("another sample would be written to {} too", slot.label());
            return Err(Error::new(cause)
                .advise("rename one of them")
                .in_file(&first));
        }
    }
    Ok(found)
}

/// Writes the fragments that pass to `outputs`, which are those of [`Raw::endings`].
pub(super) fn clean(
    run: &Run<'_>,
    Raw { spec, .. }: &Raw,
    outputs: &mut [Output],
) -> Result<Provenance> {
    let mut sample = inputs::unread(spec, &run.settings, &run.workspace.scratch("input"))?;
    let scratch = run.workspace.spill(run.monitor);
    let (mut source, preprocessor) =
        Source::open(&spec.lanes, &run.settings, &scratch, run.monitor)?;
    let umis = &Umis::new(&run.settings.preprocess);
    preprocessor.describe(&mut sample);
    let worker = || {
        let mut cleaned = Cleaned::default();
        let preprocessor = &preprocessor;
        move |marked: Marked| {
            let mut outcome = BatchOutcome::default();
            let mut texts = READS.map(|_| Vec::new());
            let kept = marked.clean(preprocessor, Shard::default(), &mut cleaned, &mut outcome);
            for (number, &(index, shape)) in kept.iter().enumerate() {
                let name = &umis.name_with_umi(marked.batch.get(index));
                let insert = cleaned.get(number);
                for (mate, &(file, is_second)) in destinations(shape).iter().enumerate() {
                    push_record(&mut texts[file], name, &insert, mate, is_second);
                }
            }
            Ok((outcome, Passed::of(&marked.batch, &kept), texts))
        }
    };
    let mut passed = 0;
    let mut lane_starts = LaneStarts::new(&spec.lanes);
    let task = format!("preprocessing {}", spec.name);
    pipeline::run(
        || source.next_batch(),
        worker,
        |(outcome, kept, texts)| {
            sample.fates.absorb(&outcome.fates);
            sample.merged += outcome.merged;
            passed += kept.total();
            lane_starts.add(&kept);
            run.monitor
                .progress(&task, Some(passed + sample.fates.total()))?;
            for (output, text) in outputs.iter_mut().zip(texts) {
                output.append(&text)?;
            }
            Ok(())
        },
    )
    .map_err(|error| error.in_file(&spec.lanes[0].first))?;
    let options = provenance::settled(&run.settings, Step::Preproc);
    Ok(Provenance {
        sample,
        passed,
        options,
        strandedness: (spec.strandedness != Strandedness::Auto).then(|| spec.strandedness.show()),
        lane_starts: lane_starts.finish(),
        ..Provenance::default()
    })
}

/// For each read of a fragment, its file among [`READS`], and whether it is a second mate.
pub(super) fn destinations(shape: Shape) -> &'static [(usize, bool)] {
    match shape {
        Shape::Single | Shape::Merged => &[(0, false)],
        Shape::Pair => &[(1, false), (2, true)],
        Shape::LoneFirst => &[(3, false)],
        Shape::LoneSecond => &[(4, true)],
    }
}

/// Appends a FASTQ record. A second mate is turned back to the way it was sequenced.
fn push_record(text: &mut Vec<u8>, name: &[u8], insert: &Insert, mate: usize, is_second: bool) {
    let bases = insert.mates[mate];
    text.push(b'@');
    text.extend(name);
    if let Some(merge) = insert.merge {
        text.extend(format!(" {merge}").bytes());
    }
    text.push(b'\n');
    if is_second {
        text.extend(bases.iter().rev().copied().map(complement));
    } else {
        text.extend(bases);
    }
    text.extend(b"\n+\n");
    let start = text.len();
    text.extend(insert.qualities[mate]);
    text.resize(start + bases.len(), UNKNOWN_QUALITY);
    if is_second {
        text[start..].reverse();
    }
    text.push(b'\n');
}
