//! The alignments that `detect` starts from, and what they were made with.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::provenance::{self, Provenance};
use super::tree::{self, MATCHED, PREPROC, Slot};
use super::{Run, Step, matched};
use crate::align::Index;
use crate::error::{Error, Result};
use crate::formats::kind;
use crate::formats::samples::{Lane, SampleSpec};
use crate::operations::contents::Contents;
use crate::operations::genome;
use crate::settings::{Scope, Settings, Strandedness, request};

/// The alignments of one sample.
pub(super) struct Aligned {
    pub(super) slot: Slot,
    pub(super) spec: SampleSpec,
    /// Where `align` wrote them.
    pub(super) provenance: Option<Provenance>,
}

impl Aligned {
    fn new(slot: Slot, name: String, files: &[PathBuf]) -> Result<Self> {
        let lane = |file: &PathBuf| Lane {
            first: file.clone(),
            second: None,
        };
        let spec = SampleSpec {
            name,
            condition: slot.condition.clone(),
            control: slot.control,
            batch: None,
            strandedness: Strandedness::Auto,
            kind: kind::detect(&files[0])?,
            lanes: files.iter().map(lane).collect(),
        };
        Ok(Self {
            slot,
            spec,
            provenance: matched::Reader::open(&files[0]).map(|(_, provenance)| provenance),
        })
    }

    pub(super) fn first_file(&self) -> &Path {
        &self.spec.lanes[0].first
    }
}

/// The samples in the folder of `align`, whoever wrote them.
pub(super) fn find(run: &Run<'_>) -> Result<Vec<Aligned>> {
    let files = files_by_sample(run)?;
    let mut found = Vec::new();
    for (slot, name) in tree::names(files.keys().cloned()) {
        let own = &files[&slot];
        found.push(Aligned::new(slot, name, own)?);
    }
    // Nothing tells what another aligner's files were made from.
    if found.is_empty() || found.iter().any(|aligned| aligned.provenance.is_some()) {
        run.outdir.require_current(Step::Align)?;
    }
    if found.is_empty() {
        return Err(run.outdir.lacks(Step::Align));
    }
    Ok(found)
}

fn files_by_sample(run: &Run<'_>) -> Result<BTreeMap<Slot, Vec<PathBuf>>> {
    let outdir = &run.job.outdir;
    let mut files: BTreeMap<Slot, Vec<PathBuf>> = BTreeMap::new();
    for ending in MATCHED {
        for slot in tree::list(outdir, Step::Align, ending)? {
            let file = slot.path(outdir, Step::Align, ending);
            // With a BAM file beside it, a SAM file is what that was made from.
            files.entry(slot).or_insert(vec![file]);
        }
    }
    // RNAnue puts these in the place of `_preproc` for the further alignments of a paired sample.
    let options = &run.settings.preprocess;
    let further = [
        ("_unmerged", options.keep_unmerged),
        ("_R1only", options.keep_unpaired),
        ("_R2only", options.keep_unpaired),
    ];
    for slot in files.keys().cloned().collect::<Vec<_>>() {
        let Some(base) = slot.stem.strip_suffix(PREPROC) else {
            continue;
        };
        for (ending, is_wanted) in further {
            let lanes = files.remove(&slot.with_stem(format!("{base}{ending}")));
            if let Some(lanes) = lanes.filter(|_| is_wanted) {
                files.entry(slot.clone()).or_default().extend(lanes);
            }
        }
    }
    Ok(files)
}

/// Gives `contents` its settings and references, which must be those that `align` had.
pub(super) fn take_over(
    run: &Run<'_>,
    aligned: &[Aligned],
    contents: &mut Contents,
) -> Result<Option<Index>> {
    let request = &run.job.request;
    let notes = run.monitor.notes;
    let first = aligned.iter().find_map(|one| one.provenance.clone());
    let first = first.unwrap_or_default();
    contents.settings = provenance::inherit(run, &first.options)?;
    for path in &request.other_inputs {
        contents.other_inputs.push(request::remembered(path));
    }
    let spool = run.workspace.scratch("input");
    contents.annotate(&request.annotations, &spool, notes)?;
    let index = genome::find_index(request, first.genome.as_ref(), &[], notes)?;
    contents.annotate_from_headers(request, index.as_ref(), &spool, notes)?;
    if let Some(index) = &index {
        let source = genome::genome_source(index, request, first.genome.as_ref());
        contents.genome = Some((source, index.references().to_vec()));
    }

    let annotation = contents.annotation.as_ref();
    let annotation = annotation.map(|(source, _)| &source.file.checksum);
    for one in aligned {
        let Some(provenance) = &one.provenance else {
            continue;
        };
        check_aligned_alike(provenance, &first, index.as_ref())
            .map_err(|error| error.in_file(one.first_file()))?;
        if provenance.annotation.as_ref() != annotation {
            notes.warn(
                "`align` had another annotation, and its strandedness and introns stay until it \
                 runs again",
            );
        }
    }
    Ok(index)
}

fn check_aligned_alike(one: &Provenance, first: &Provenance, index: Option<&Index>) -> Result<()> {
    let settings = Settings::restore(&one.options)?;
    let expected = Settings::restore(&first.options)?;
    let mut differences = settings.differences(&expected, &[Scope::Detection]);
    let checksum = one.genome.as_ref().map(|genome| &*genome.file.checksum);
    if checksum != index.map(Index::checksum) {
        differences.push("the genome is another".into());
    }
    let guides = one.genome.as_ref().and_then(|genome| genome.checksums().1);
    let expected_guides = index.and_then(Index::guide_source);
    if guides != expected_guides.map(|guides| &*guides.file.checksum) {
        differences.push("the guides are others".into());
    }
    if differences.is_empty() {
        return Ok(());
    }
    let differences = differences.join("; ");
    let cause = format!("these reads were not aligned as this run's are: {differences}");
    Err(Error::new(cause).advise("run `rnastore align` again"))
}
