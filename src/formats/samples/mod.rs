//! Which files make up which sample: from a list of files, from folders, or from a sample sheet.

mod file_names;
mod files;
mod folder;
mod mates;
mod sheet;
mod sheet_columns;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::path::Path;

pub(crate) use files::{as_one_sample, from_files};
pub(crate) use folder::Folders;
pub(crate) use sheet::from_sheet;

use super::kind::Kind;
pub(crate) use super::reads::{Lane, Layout};
use super::text::excerpt;
use crate::error::{Error, Result};
use crate::model::limits::MAX_NAME;

/// The condition of treatment samples for which none is given.
const TREATMENT: &str = "treatment";

/// Which way read 1 runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Strandedness {
    #[default]
    Auto,
    Forward,
    Reverse,
    /// Either way.
    None,
}

/// A sample that is yet to be read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct SampleSpec {
    pub name: String,
    pub condition: String,
    pub control: bool,
    pub batch: Option<String>,
    /// As a sheet states it.
    pub strandedness: Strandedness,
    pub kind: Kind,
    /// At least one. Only reads have second files.
    pub lanes: Vec<Lane>,
}

impl SampleSpec {
    /// A treatment sample of one lane.
    pub(crate) fn treatment(name: String, kind: Kind, lane: Lane) -> Self {
        Self {
            name,
            condition: TREATMENT.into(),
            control: false,
            batch: None,
            strandedness: Strandedness::Auto,
            kind,
            lanes: vec![lane],
        }
    }

    fn first_file(&self) -> &Path {
        &self.lanes[0].first
    }

    /// Adds the lanes of `other`, which must be reads too, or alignments of a like kind.
    fn absorb(&mut self, other: Self) -> Result<()> {
        if !self.kind.goes_with(other.kind) {
            let [this, that] = [&other, &*self]
                .map(|sample| format!("{} is {}", sample.first_file().display(), sample.kind));
            return Err(Error::new(format!(
                "the lanes of sample `{}` differ in kind: {this}, but {that}",
                self.name
            ))
            .advise("make them two samples"));
        }
        self.lanes.extend(other.lanes);
        // The first reads decide the strand, and lone mates may be of either.
        self.lanes.sort_by_key(|lane| lane.second.is_none());
        Ok(())
    }
}

/// Puts the condition before each name that several samples bear, and then `control` where that is
/// not enough.
/// Names that are still shared, and files that are used twice, are errors.
pub(crate) fn make_names_distinct(samples: &mut [SampleSpec]) -> Result<()> {
    prefix_shared_names(samples, |sample, other| {
        (sample.condition != other.condition).then_some(&sample.condition)
    });
    prefix_shared_names(samples, |sample, other| {
        (sample.control && !other.control).then_some("control")
    });
    check_distinct(samples)
}

/// `prefix` says what sets a sample apart from another of its name.
fn prefix_shared_names(
    samples: &mut [SampleSpec],
    prefix: impl for<'a> Fn(&'a SampleSpec, &SampleSpec) -> Option<&'a str>,
) {
    let new_name = |sample: &SampleSpec| {
        let prefix = samples
            .iter()
            .filter(|other| other.name == sample.name)
            .find_map(|other| prefix(sample, other));
        prefix.map_or_else(
            || sample.name.clone(),
            |prefix| format!("{prefix}_{}", sample.name),
        )
    };
    let names: Vec<String> = samples.iter().map(new_name).collect();
    for (sample, name) in samples.iter_mut().zip(names) {
        sample.name = name;
    }
}

fn check_distinct(samples: &[SampleSpec]) -> Result<()> {
    check_files_distinct(
        samples
            .iter()
            .flat_map(|sample| &sample.lanes)
            .flat_map(Lane::files),
    )?;
    let mut seen = HashMap::new();
    for sample in samples {
        check_name(&sample.name)
            .and(check_name(&sample.condition))
            .map_err(|error| error.in_file(sample.first_file()))?;
        if let Some(earlier) = seen.insert(&sample.name, sample.first_file()) {
            let cause = format!(
                "this file and {} would both be the sample `{}`",
                earlier.display(),
                sample.name
            );
            return Err(Error::new(cause).in_file(sample.first_file()).advise(
                "rename one, or name the samples in a sheet (--samples), where a repeated name \
                 joins lanes",
            ));
        }
    }
    Ok(())
}

/// Refuses a file that is named twice, also by two paths: its reads would count double.
fn check_files_distinct<'a>(paths: impl Iterator<Item = &'a Path>) -> Result<()> {
    let mut seen = HashMap::new();
    for path in paths {
        let resolved = path
            .canonicalize()
            .map_err(|error| Error::io(path, error))?;
        if let Some(earlier) = seen.insert(resolved, path) {
            let alias = if earlier == path {
                String::new()
            } else {
                format!(" (also as {})", earlier.display())
            };
            return Err(Error::new(format!("the file is given twice{alias}"))
                .advise("give each file once")
                .in_file(path));
        }
    }
    Ok(())
}

/// Names of samples and conditions head the columns of tables.
fn check_name(name: &str) -> Result<()> {
    let fault = if name.len() > MAX_NAME {
        format!("is longer than the limit of {MAX_NAME} bytes")
    } else if name.contains(char::is_control) {
        "holds a tab, a line break or another control character".into()
    } else {
        return Ok(());
    };
    Err(
        Error::new(format!("the name `{}` {fault}", excerpt(name.as_bytes())))
            .advise("choose another name"),
    )
}

/// The last part of a folder's path, also where that is given as `.` or not at all.
fn folder_name(folder: &Path) -> String {
    let resolved = Path::new(".")
        .join(folder)
        .canonicalize()
        .unwrap_or_default();
    folder
        .file_name()
        .or(resolved.file_name())
        .map_or("sample".into(), |name| name.to_string_lossy().into_owned())
}
