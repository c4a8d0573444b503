//! Samples from a list of files: mates are paired, and lanes joined.

use std::path::{Path, PathBuf};

use super::file_names::{self, MateMark};
use super::{Lane, Layout, SampleSpec, TREATMENT, check_distinct, check_files_distinct};
use crate::error::{Error, Result};
use crate::formats::kind::{self, Kind};
use crate::formats::reads::share_fragments;
use crate::notes::Notes;

/// Treatment samples of one condition, in the order of their first files.
pub(crate) fn from_files(
    paths: &[PathBuf],
    layout: Layout,
    notes: &Notes,
) -> Result<Vec<SampleSpec>> {
    let samples = join_lanes(lanes(paths, layout, notes)?, notes)?;
    check_distinct(&samples)?;
    Ok(samples)
}

/// The files as the lanes of one sample, if there are any.
pub(crate) fn as_one_sample(
    name: &str,
    paths: &[PathBuf],
    layout: Layout,
    notes: &Notes,
) -> Result<Option<SampleSpec>> {
    let mut lanes = lanes(paths, layout, notes)?
        .into_iter()
        .map(|lane| SampleSpec {
            name: name.into(),
            ..lane
        });
    let Some(mut sample) = lanes.next() else {
        return Ok(None);
    };
    lanes
        .try_for_each(|lane| sample.absorb(lane))
        .map(|()| Some(sample))
}

fn lanes(paths: &[PathBuf], layout: Layout, notes: &Notes) -> Result<Vec<SampleSpec>> {
    check_files_distinct(paths.iter().map(PathBuf::as_path))?;
    pair_mates(
        &paths
            .iter()
            .map(|path| File::new(path, layout))
            .collect::<Result<Vec<_>>>()?,
        layout,
        notes,
    )
}

struct File<'a> {
    path: &'a Path,
    kind: Kind,
    stem: String,
    marks: Vec<MateMark>,
}

impl<'a> File<'a> {
    fn new(path: &'a Path, layout: Layout) -> Result<Self> {
        let (kind, stem) = (kind::detect(path)?, file_names::stem(path));
        let may_pair = kind.is_reads() && layout != Layout::Single;
        let marks = if may_pair {
            file_names::mate_marks(&stem)
        } else {
            Vec::new()
        };
        Ok(Self {
            path,
            kind,
            stem,
            marks,
        })
    }

    fn sample(&self, name: String, second: Option<&Path>) -> SampleSpec {
        let lane = Lane {
            first: self.path.to_owned(),
            second: second.map(Path::to_owned),
        };
        SampleSpec {
            name,
            condition: TREATMENT.into(),
            control: false,
            kind: self.kind,
            lanes: vec![lane],
        }
    }
}

/// One sample for each file or pair of files.
fn pair_mates(files: &[File], layout: Layout, notes: &Notes) -> Result<Vec<SampleSpec>> {
    let mut samples: Vec<Option<SampleSpec>> = vec![None; files.len()];
    let mut is_paired = vec![false; files.len()];
    for (index, first) in files.iter().enumerate() {
        for mark in &first.marks {
            let is_mate = |&other: &usize| {
                !is_paired[other] && files[other].marks.iter().any(|m| mark.is_followed_by(m))
            };
            // Mates may lie in two folders, but a file in the same one comes first.
            let elsewhere = |&other: &usize| files[other].path.parent() != first.path.parent();
            let Some(other) = (0..files.len()).filter(is_mate).min_by_key(elsewhere) else {
                continue;
            };
            if !is_paired[index] && confirm(first.path, files[other].path, mark, layout, notes)? {
                let name = Some(mark.remainder()).filter(|name| !name.is_empty());
                let name = name.unwrap_or_else(|| {
                    super::folder_name(first.path.parent().unwrap_or(first.path))
                });
                samples[index] = Some(first.sample(name, Some(files[other].path)));
                (is_paired[index], is_paired[other]) = (true, true);
            }
        }
    }
    for (index, file) in files
        .iter()
        .enumerate()
        .filter(|&(index, _)| !is_paired[index])
    {
        if file
            .marks
            .first()
            .is_some_and(|mark| mark.is_second && !mark.may_be_replicate)
        {
            notes.warn(format!(
                "{} is named like second mates, but no file of first mates is given",
                file.path.display()
            ));
        }
        samples[index] = Some(file.sample(file.stem.clone(), None));
    }
    Ok(samples.into_iter().flatten().collect())
}

/// Whether two files that are named like mates hold mates.
fn confirm(
    first: &Path,
    second: &Path,
    mark: &MateMark,
    layout: Layout,
    notes: &Notes,
) -> Result<bool> {
    if share_fragments(first, second)? {
        return Ok(true);
    }
    let finding = format!(
        "{} and {} are named like mates, but their reads' names differ",
        first.display(),
        second.display()
    );
    if !mark.may_be_replicate {
        return Err(Error::new(finding)
            .at("record 1")
            .advise("check that the files belong together; with --readtype SE they are two single-end samples"));
    }
    // Where pairs are demanded, the files may be interleaved; if not, opening them is an error.
    let taken = if layout == Layout::Paired {
        "two samples"
    } else {
        "two single-end samples"
    };
    notes.note(format!("{finding}: they are taken as {taken}"));
    Ok(false)
}

/// Joins the samples whose names differ only in Illumina's lane, and drops Illumina's sample number where the
/// names stay distinct without it.
fn join_lanes(lanes: Vec<SampleSpec>, notes: &Notes) -> Result<Vec<SampleSpec>> {
    let mut samples: Vec<(SampleSpec, bool)> = Vec::new();
    // One lane in two files, as in a.fq and a.fq.gz, is a copy and not a further lane.
    check_distinct(&lanes)?;
    for mut lane in lanes {
        let Some(name) = file_names::without_lane(&lane.name) else {
            samples.push((lane, false));
            continue;
        };
        lane.name = name.to_owned();
        match samples
            .iter_mut()
            .find(|(sample, has_lanes)| *has_lanes && sample.name == lane.name)
        {
            Some((sample, _)) => sample.absorb(lane)?,
            None => samples.push((lane, true)),
        }
    }
    let short_name = |(sample, has_lanes): &(SampleSpec, bool)| {
        file_names::without_sample_number(&sample.name)
            .filter(|_| *has_lanes)
            .unwrap_or(&sample.name)
            .to_owned()
    };
    let short_names: Vec<String> = samples.iter().map(short_name).collect();
    for ((sample, _), short) in samples.iter_mut().zip(&short_names) {
        if short_names.iter().filter(|name| *name == short).count() == 1 {
            sample.name.clone_from(short);
        }
        // The order of the arguments must not change the order of a sample's reads.
        sample.lanes.sort_by(|a, b| a.first.cmp(&b.first));
        if sample.lanes.len() > 1 {
            notes.note(format!(
                "sample {} is joined from {} lanes",
                sample.name,
                sample.lanes.len()
            ));
        }
    }
    Ok(samples.into_iter().map(|(sample, _)| sample).collect())
}
