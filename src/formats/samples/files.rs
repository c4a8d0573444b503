//! Samples from a list of files: mates are paired, and lanes joined.

use std::path::PathBuf;

use super::{SampleSpec, check_distinct, check_files_distinct, file_names, mates};
use crate::error::Result;
use crate::formats::reads::{ReadOptions, Start};
use crate::notes::Notes;

/// Treatment samples of one condition, in the order of their first files.
pub(crate) fn from_files(
    paths: &[PathBuf],
    options: impl Into<ReadOptions>,
    notes: &Notes,
) -> Result<Vec<SampleSpec>> {
    let lanes = lanes(paths, options.into(), notes)?;
    let lanes = join_lone_mates(lanes, notes)?;
    // One lane in two files, as in a.fq and a.fq.gz, is a copy and not a further lane.
    check_distinct(&lanes)?;
    let samples = join_illumina_lanes(lanes, notes)?;
    check_distinct(&samples)?;
    Ok(samples)
}

/// The files as the lanes of one sample, if there are any.
pub(crate) fn as_one_sample(
    name: &str,
    paths: &[PathBuf],
    options: ReadOptions,
    notes: &Notes,
) -> Result<Option<SampleSpec>> {
    let mut lanes = lanes(paths, options, notes)?.into_iter();
    let Some(mut sample) = lanes.next() else {
        return Ok(None);
    };
    sample.name = name.into();
    for lane in lanes {
        sample.absorb(lane)?;
    }
    Ok(Some(sample))
}

fn lanes(paths: &[PathBuf], options: ReadOptions, notes: &Notes) -> Result<Vec<SampleSpec>> {
    check_files_distinct(paths.iter().map(PathBuf::as_path))?;
    mates::pair(paths, options, notes)
}

/// Beside `RUN_1` and `RUN_2`, SRA's tools write `RUN` with the reads that have no mate.
fn join_lone_mates(mut samples: Vec<SampleSpec>, notes: &Notes) -> Result<Vec<SampleSpec>> {
    let mut index = 0;
    while index < samples.len() {
        let Some(mut pairs) = pairs_of(&samples[index], &samples)? else {
            index += 1;
            continue;
        };
        let lone = samples.remove(index);
        pairs -= usize::from(pairs > index);
        notes.note(format!(
            "{} joins sample {}, as its reads without a mate",
            lone.first_file().display(),
            lone.name
        ));
        samples[pairs].absorb(lone)?;
    }
    Ok(samples)
}

/// The paired sample of the same name and run, if `lone` holds other fragments than it.
fn pairs_of(lone: &SampleSpec, samples: &[SampleSpec]) -> Result<Option<usize>> {
    let is_paired = |sample: &SampleSpec| sample.lanes[0].second.is_some();
    let namesake = samples
        .iter()
        .position(|other| other.name == lone.name && is_paired(other));
    let Some(pairs) = namesake.filter(|_| lone.kind.is_reads() && !is_paired(lone)) else {
        return Ok(None);
    };
    let own = Start::of(lone.first_file())?;
    let theirs = Start::of(samples[pairs].first_file())?;
    let belongs = own.is_of_run_of(&theirs) && !own.shares_fragments_with(&theirs);
    Ok(belongs.then_some(pairs))
}

/// A sample, and whether its files are named as Illumina's software names them.
struct Named {
    sample: SampleSpec,
    by_illumina: bool,
}

impl Named {
    /// Without Illumina's running sample number.
    fn short_name(&self) -> String {
        let name = &self.sample.name;
        let short = file_names::without_sample_number(name).filter(|_| self.by_illumina);
        short.unwrap_or(name).to_owned()
    }
}

/// Joins the samples whose names differ only in Illumina's lane. Drops Illumina's sample number
/// where the names stay distinct without it.
fn join_illumina_lanes(lanes: Vec<SampleSpec>, notes: &Notes) -> Result<Vec<SampleSpec>> {
    let mut joined: Vec<Named> = Vec::new();
    for mut sample in lanes {
        let without_lane = file_names::without_lane(&sample.name).map(String::from);
        let by_illumina = without_lane.is_some();
        sample.name = without_lane.unwrap_or(sample.name);
        let earlier = joined
            .iter_mut()
            .find(|other| by_illumina && other.by_illumina && other.sample.name == sample.name);
        match earlier {
            Some(earlier) => earlier.sample.absorb(sample)?,
            None => joined.push(Named {
                sample,
                by_illumina,
            }),
        }
    }
    let short_names: Vec<String> = joined.iter().map(Named::short_name).collect();
    let mut samples = Vec::new();
    for (named, short) in joined.into_iter().zip(&short_names) {
        let mut sample = named.sample;
        if short_names.iter().filter(|name| *name == short).count() == 1 {
            sample.name.clone_from(short);
        }
        // The order of the arguments must not change the order of a sample's reads.
        sample
            .lanes
            .sort_by_cached_key(|lane| (lane.second.is_none(), lane.first.clone()));
        if named.by_illumina && sample.lanes.len() > 1 {
            let lanes = sample.lanes.len();
            notes.note(format!(
                "sample {} is joined from {lanes} lanes",
                sample.name
            ));
        }
        samples.push(sample);
    }
    Ok(samples)
}
