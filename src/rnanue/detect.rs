//! `detect`: alignments in; the store out, and each sample's reads sorted by their number of arms.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::blocks::BamOutput;
use super::outdir::Output;
use super::provenance::{self, Provenance};
use super::tree::{self, MATCHED, MULTI_SPLITS, PREPROC, SINGLE, SPLITS, Slot};
use super::{Run, Step, matched, tables};
use crate::align::Index;
use crate::detect::Verdict;
use crate::detection::alignments;
use crate::detection::inputs;
use crate::detection::sequences::AnnotatedSequences;
use crate::detection::stage::{BATCH, Detection};
use crate::error::{Error, Result};
use crate::export::{bam, duplexes};
use crate::formats::kind;
use crate::formats::samples::{Lane, SampleSpec};
use crate::model::{AnalysedRead, Locus, Reference, RowKind, Sample};
use crate::operations::contents::{Contents, Member};
use crate::operations::genome;
use crate::operations::publish;
use crate::preprocess::Umis;
use crate::query::{Query, Selection};
use crate::settings::request;
use crate::settings::request::Shard;
use crate::settings::{Scope, Settings, Strandedness};
use crate::store::{Header, Snapshot, Workspace};

/// What RNAnue puts in the place of `_preproc` for the further alignments of a paired sample.
const UNMERGED: &str = "_unmerged";
const FURTHER: [&str; 3] = [UNMERGED, "_R1only", "_R2only"];
/// Tags that name a read's cluster, partner and interaction, which later steps may change.
const LATER_TAGS: [&[u8; 2]; 4] = [b"DG", b"YP", b"YI", b"YF"];

/// The alignments of one sample.
struct Aligned {
    slot: Slot,
    spec: SampleSpec,
    /// Where `align` wrote them.
    provenance: Option<Provenance>,
}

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
    let aligned = find(run)?;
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
    let index = prepare(run, &aligned, &mut contents)?;
    let references = index
        .as_ref()
        .map_or(Vec::new(), |index| index.references().to_vec());
    // Without a genome, only the alignments bring the sequences that the annotation is about.
    let annotation = contents.annotation().filter(|_| index.is_some());
    let (settings, monitor) = (&contents.settings, run.monitor);
    let sequences = &AnnotatedSequences::new(references, annotation, settings, monitor.notes)?;
    let scratch = &run.workspace.spill(monitor);
    let detection = Detection {
        scratch,
        settings,
        index: index.as_ref(),
        sequences,
        shard: Shard::default(),
        monitor,
        contiguous_listener: None,
    };
    let staged = aligned
        .iter()
        .map(|aligned| stage(run, aligned, detection, &contents));
    let (members, singles): (Vec<_>, Vec<_>) =
        staged.collect::<Result<Vec<_>>>()?.into_iter().unzip();
    contents.members = members;

    run.outdir.invalidate()?;
    let is_kept = |Member { sample: old, .. }: &Member| {
        let mut new = contents.members.iter().map(|member| &member.sample);
        new.any(|new| (&new.name, &new.inputs, new.fates) == (&old.name, &old.inputs, old.fates))
    };
    if !before.iter().all(is_kept) {
        run.outdir.back_up(&run.job.store)?;
    }
    let header = publish::publish(&run.workspace, contents, monitor)?;
    let store = Snapshot::open(&run.job.store)?;
    for (Aligned { slot, spec, .. }, single) in aligned.iter().zip(singles) {
        monitor.progress(&format!("writing {}", slot.label()), None)?;
        run.outdir.commit(single)?;
        write_splits(run, &store, slot, &spec.name)?;
    }
    tables::write_stats(run, &store)?;
    Ok(header)
}

/// The samples in the folder of `align`, whoever wrote them.
fn find(run: &Run<'_>) -> Result<Vec<Aligned>> {
    let (outdir, options) = (&run.job.outdir, &run.settings.preprocess);
    let mut files: BTreeMap<Slot, Vec<PathBuf>> = BTreeMap::new();
    for ending in MATCHED {
        for slot in tree::list(outdir, Step::Align, ending)? {
            // With a BAM file beside it, a SAM file is what that was made from.
            files
                .entry(slot.clone())
                .or_insert_with(|| vec![slot.path(outdir, Step::Align, ending)]);
        }
    }
    for slot in files.keys().cloned().collect::<Vec<_>>() {
        let Some(base) = slot.stem.strip_suffix(PREPROC) else {
            continue;
        };
        for further in FURTHER {
            let lanes = files
                .remove(&slot.with_stem(format!("{base}{further}")))
                .unwrap_or_default();
            if (further == UNMERGED && options.keep_unmerged)
                || (further != UNMERGED && options.keep_unpaired)
            {
                files.entry(slot.clone()).or_default().extend(lanes);
            }
        }
    }
    let mut found = Vec::new();
    for (slot, name) in tree::names(files.keys().cloned()) {
        let (
            files,
            Slot {
                control, condition, ..
            },
        ) = (&files[&slot], slot.clone());
        let lanes = files
            .iter()
            .map(|file| Lane {
                first: file.clone(),
                second: None,
            })
            .collect();
        let spec = SampleSpec {
            name,
            condition,
            control,
            strandedness: Strandedness::Auto,
            kind: kind::detect(&files[0])?,
            lanes,
        };
        let provenance = matched::Reader::open(&files[0]).map(|(_, provenance)| provenance);
        found.push(Aligned {
            slot,
            spec,
            provenance,
        });
    }
    // Nothing tells what another aligner's files were made from.
    if found.is_empty() || found.iter().any(|aligned| aligned.provenance.is_some()) {
        run.outdir.require_current(Step::Align)?;
    }
    if found.is_empty() {
        Err(run.outdir.lacks(Step::Align))
    } else {
        Ok(found)
    }
}

/// Gives `contents` its settings and references, which must be those that `align` had.
fn prepare(run: &Run<'_>, aligned: &[Aligned], contents: &mut Contents) -> Result<Option<Index>> {
    let (request, notes) = (&run.job.request, run.monitor.notes);
    let own = aligned
        .iter()
        .filter_map(|one| Some((&one.spec.lanes[0].first, one.provenance.as_ref()?)));
    let first = own
        .clone()
        .next()
        .map(|(_, provenance)| provenance.clone())
        .unwrap_or_default();
    contents.settings = provenance::inherit(run, &first.options)?;
    contents.other_inputs.extend(
        request
            .other_inputs
            .iter()
            .map(|path| request::remembered(path)),
    );
    let spool = run.workspace.scratch("input");
    contents.annotate(&request.annotations, &spool, notes)?;
    let index = genome::find_index(request, first.genome.as_ref(), notes)?;
    contents.annotate_from_headers(request, index.as_ref(), &spool, notes)?;
    contents.genome = (index.as_ref()).map(|index| {
        (
            genome::genome_source(index, request, first.genome.as_ref()),
            index.references().to_vec(),
        )
    });

    let annotation = contents
        .annotation
        .as_ref()
        .map(|(source, _)| &source.file.checksum);
    for (
        file,
        Provenance {
            options,
            genome,
            annotation: aligned_with,
            ..
        },
    ) in own
    {
        let theirs = Settings::restore(options).map_err(|error| error.in_file(file))?;
        let mut differences =
            theirs.differences(&Settings::restore(&first.options)?, &[Scope::Detection]);
        if genome.as_ref().map(|genome| &*genome.file.checksum)
            != index.as_ref().map(Index::checksum)
        {
            differences.push("the genome is another".into());
        }
        if !differences.is_empty() {
            let cause = format!(
                "these reads were not aligned as this run's are: {}",
                differences.join("; ")
            );
            return Err(Error::new(cause)
                .advise("run `rnastore align` again")
                .in_file(file));
        }
        if aligned_with.as_ref() != annotation {
            notes.warn("`align` had another annotation, and its strandedness and introns stay until it runs again");
        }
    }
    Ok(index)
}

/// Detects one sample. Also gives its `_single.bam`, since the store keeps contiguous reads only as counts.
fn stage(
    run: &Run<'_>,
    aligned: &Aligned,
    base: Detection<'_>,
    contents: &Contents,
) -> Result<(Member, Output)> {
    let Aligned {
        slot,
        spec,
        provenance,
    } = aligned;
    let path = run.workspace.scratch(&format!(
        "sample-{:x}",
        xxhash_rust::xxh3::xxh3_128(spec.name.as_bytes())
    ));
    // Another aligner's sequences are known only once its file is open.
    let begin = |references: &[Reference]| {
        let header = bam::header(references, std::iter::empty(), "contiguous reads");
        BamOutput::new(run.outdir.create_for(slot, SINGLE)?, header)
    };
    let single = Mutex::new(None);
    let contiguous_listener = |references: &[Reference], reads: &[(String, Locus)]| {
        let mut single = single.lock().unwrap_or_else(PoisonError::into_inner);
        let bam = single.take().map_or_else(|| begin(references), Ok)?;
        single.insert(bam).write(
            reads
                .iter()
                .map(|(name, locus)| matched::contiguous_record(name, *locus, &[])),
        )
    };
    let detection = Detection {
        contiguous_listener: Some(&contiguous_listener),
        ..base
    };

    let (name, condition, control) = (spec.name.clone(), spec.condition.clone(), spec.control);
    let mut sample = match provenance {
        Some(provenance) => Sample {
            name,
            condition,
            control,
            ..provenance.sample.clone()
        },
        None => inputs::unread(spec, base.settings, &run.workspace.scratch("input"))?,
    };
    match provenance
        .as_ref()
        .and_then(|_| matched::Reader::open(&spec.lanes[0].first))
    {
        Some((mut reader, _)) if reader.is_untouched() && spec.lanes.len() == 1 => {
            let umis = Umis::new(&base.settings.preprocess);
            let outcome = |verdicts: Vec<(String, Verdict)>| {
                let mut outcome = detection.new_outcome();
                for (mut name, verdict) in verdicts {
                    let umi = umis.take_from_name(&mut name);
                    outcome.add(verdict, name.as_bytes(), || umi);
                }
                Ok(outcome)
            };
            detection.stage(sample, || reader.next_batch(BATCH), || outcome, &path)
        }
        Some(_) => {
            let file = spec.lanes[0].first.display();
            run.monitor.notes.note(format!(
                "{file} was changed after `align`, so its reads are judged anew"
            ));
            // `align` has turned them into the RNA's direction.
            let strandedness = if sample.unstranded {
                Strandedness::None
            } else {
                Strandedness::Forward
            };
            strandedness.give_to(&mut sample);
            alignments::stage(spec, sample, detection, contents.annotation(), &path)
        }
        None => alignments::stage(spec, sample, detection, contents.annotation(), &path),
    }?;

    let staged = Snapshot::open(&path)?;
    let single = single.into_inner().unwrap_or_else(PoisonError::into_inner);
    let single = single
        .map_or_else(|| begin(&staged.references()?), Ok)?
        .finish()?;
    let mut member = Member::staged(staged);
    if let Some(provenance) = provenance {
        member.sample.reverse = provenance.sample.reverse;
        member
            .sample
            .parameters
            .clone_from(&provenance.sample.parameters);
    }
    Ok((member, single))
}

/// Writes the split reads of a sample that pass the thresholds: those with two arms, and those with more.
fn write_splits(run: &mut Run<'_>, store: &Snapshot, slot: &Slot, name: &str) -> Result<()> {
    let references = &store.references()?[..store.header.sizes.references as usize];
    let header = bam::header(
        references,
        [name].into_iter(),
        &bam::model_comment(store.header.energy_model),
    );
    let group = header
        .read_groups()
        .keys()
        .map(ToString::to_string)
        .collect::<String>();
    let begin = |ending| {
        Ok::<_, Error>((
            BamOutput::new(run.outdir.create_for(slot, ending)?, header.clone())?,
            vec![],
        ))
    };
    let mut files = [begin(SPLITS)?, begin(MULTI_SPLITS)?];
    let selection = Selection::new(
        store,
        RowKind::Reads,
        &Query::new().sample(name).include_excluded(true),
        run.monitor.notes,
    )?;
    duplexes::visit(selection, |cursor, _, _, best| {
        // What is an artefact is for the later steps to say, which may be given other options.
        let passes = |read: &AnalysedRead| {
            read.call
                .as_ref()
                .err()
                .is_none_or(|reason| reason.is_artefact())
        };
        let Some((analysed, duplex)) = best.filter(|best| passes(best.0)) else {
            return Ok(());
        };
        let (file, waiting) = &mut files[usize::from(analysed.read.arms.len() > 2)];
        for mut record in bam::records(cursor, analysed, duplex, true, &header, &group)? {
            LATER_TAGS
                .into_iter()
                .for_each(|tag| _ = record.data_mut().remove(tag));
            waiting.push(record);
        }
        if waiting.len() < BATCH {
            Ok(())
        } else {
            file.write(waiting.drain(..))
        }
    })?;
    files.into_iter().try_for_each(|(mut file, waiting)| {
        file.write(waiting)?;
        run.outdir.commit(file.finish()?)
    })
}
