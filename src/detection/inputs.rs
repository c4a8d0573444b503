//! What is known of a sample before it is detected.

use std::path::Path;

use super::checks;
use crate::error::{Error, Result};
use crate::formats::reads::{FragmentReader, Lane, Start, names_its_run};
use crate::formats::samples::SampleSpec;
use crate::model::Sample;
use crate::preprocess::Dedup;
use crate::settings::{Scope, Settings, Strandedness, Value, request};

/// Looks at the start of each file of reads, so that a bad last sample is known before the first is
/// worked on.
pub(crate) fn peek(spec: &SampleSpec, settings: &Settings) -> Result<()> {
    if spec.kind.is_reads() {
        FragmentReader::open(&spec.lanes, settings.reading())?;
    }
    Ok(())
}

/// What is known of a sample before its reads are aligned.
pub(crate) fn unread(spec: &SampleSpec, settings: &Settings, spool: &Path) -> Result<Sample> {
    let mut sample = Sample {
        name: spec.name.clone(),
        condition: spec.condition.clone(),
        control: spec.control,
        batch: spec.batch.clone(),
        parameters: settings.values(&[Scope::Library]),
        ..Sample::default()
    };
    for path in spec.lanes.iter().flat_map(Lane::files) {
        sample.inputs.push(request::describe(path, spool)?);
    }
    if spec.strandedness != Strandedness::Auto {
        spec.strandedness.give_to(&mut sample);
    }
    if spec.kind.is_reads() {
        sample.signs.from_reads = true;
        if !settings.reading().umi_in_second {
            refuse_index_reads(&spec.lanes)?;
        }
        warn_of_unused_counts(&spec.lanes, settings, &mut sample)?;
        warn_of_shared_reads(&spec.lanes, &mut sample)?;
    }
    Ok(sample)
}

impl Strandedness {
    const OPTION: &str = "strandedness";

    /// That of `sample`, which a sheet may have stated apart from the options of the run.
    pub(crate) fn given_to(sample: &Sample) -> Option<Self> {
        Self::parse(sample.parameters.get(Self::OPTION)?).ok()
    }

    pub(crate) fn give_to(self, sample: &mut Sample) {
        sample.parameters.insert(Self::OPTION.into(), self.show());
    }
}

/// Only a sheet can name such a file: among other files, it has been left out.
fn refuse_index_reads(lanes: &[Lane]) -> Result<()> {
    for lane in lanes.iter().filter(|lane| lane.second.is_some()) {
        let starts = lane.files().map(Start::of).collect::<Result<Vec<_>>>()?;
        for (mate, file) in lane.files().enumerate() {
            if starts[mate].is_index_beside(starts[1 - mate].longest()) {
                let length = starts[mate].longest();
                let cause = format!("these reads of {length} nt are an index or a UMI, not mates");
                return Err(Error::new(cause).in_file(file).advise(
                    "give the file of the real mates, or none; for a UMI in the second file, give \
                     --umi-pattern with a comma before it",
                ));
            }
        }
    }
    Ok(())
}

fn warn_of_unused_counts(lanes: &[Lane], settings: &Settings, sample: &mut Sample) -> Result<()> {
    let reader = FragmentReader::open(lanes, settings.reading())?;
    // Who drops equal reads wants each to count once.
    if let Some(name) = reader.unused_count()
        && settings.preprocess.dedup != Dedup::Sequence
    {
        let warning = format!(
            "the reads are collapsed (`{name}`), and each record counts once whatever count its \
             name states; give --expand-counts to use the counts, or --dedup sequence to treat \
             other samples alike"
        );
        checks::record(sample, warning);
    }
    Ok(())
}

fn warn_of_shared_reads(lanes: &[Lane], sample: &mut Sample) -> Result<()> {
    if lanes.len() == 1 {
        return Ok(());
    }
    let mut earlier: Vec<(&Path, Start)> = Vec::new();
    for lane in lanes {
        let start = Start::of(&lane.first)?;
        let twin = earlier
            .iter()
            .find(|(_, other)| start.is_of_run_of(other) && start.shares_fragments_with(other));
        if let Some((file, _)) = twin.filter(|_| names_its_run(start.first_name())) {
            let warning = format!(
                "the lanes {} and {} share their read names, so the same fragments count twice; \
                 give mates in one row of the sheet (r1 and r2), or leave out the copy",
                checks::file_name(file),
                checks::file_name(&lane.first)
            );
            checks::record(sample, warning);
        }
        earlier.push((&lane.first, start));
    }
    Ok(())
}
