//! `merge`: adds the samples, shards and imported records of other stores.

use std::path::{Path, PathBuf};

use super::contents::{self, Contents};
use super::import::add_records;
use super::joining::Terms;
use super::publish::publish;
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::settings::Scope;
use crate::store::{Header, Snapshot, Workspace};

/// The most missing shards that a warning lists.
const LISTED: usize = 20;

pub(crate) fn merge(
    store: &Path,
    others: &[PathBuf],
    replace: bool,
    monitor: Monitor<'_>,
) -> Result<Header> {
    // A slip in a name should not have to wait for a lock.
    for path in others {
        Snapshot::open(path)?;
    }
    let workspace = Workspace::acquire(store, "merge", monitor.notes)?;
    let mut contents = Contents::of(workspace.current()?)?;
    for path in others {
        monitor.progress(&path.to_string_lossy(), None)?;
        let other = Contents::of_other(path)?;
        add(&mut contents, other, replace, path, monitor.notes)
            .map_err(|error| error.in_file(path))?;
    }
    for sample in contents.members.iter().map(|member| &member.sample) {
        let Some(shards) = &sample.shards else {
            continue;
        };
        let missing: Vec<u32> = (1..=shards.of)
            .filter(|shard| !shards.held.contains(shard))
            .take(LISTED)
            .collect();
        monitor.notes.warn(format!(
            "{} is incomplete: it has {} of {} shards, and lacks {missing:?}",
            sample.name,
            shards.held.len(),
            shards.of
        ));
    }
    publish(&workspace, contents, monitor)
}

fn add(
    contents: &mut Contents,
    other: Contents,
    replace: bool,
    path: &Path,
    notes: &Notes,
) -> Result<()> {
    if !other.members.is_empty() {
        if contents.members.is_empty() {
            contents.settings = other.settings.clone();
            contents.genome = other.genome.clone();
            contents.rnanue_names = other.rnanue_names;
        }
        check_comparable(contents, &other)?;
        warn_of_other_analysis(contents, &other, path, notes);
    }
    contents.annotation = contents.annotation.take().or(other.annotation);
    contents.other_inputs.extend(other.other_inputs);
    for member in other.members {
        contents.join(
            member,
            Terms {
                replace,
                detects_alike: true,
            },
            notes,
        )?;
    }
    add_records(contents, other.imported, replace).map(drop)
}

fn check_comparable(contents: &Contents, other: &Contents) -> Result<()> {
    contents.check_genome(other.genome.as_ref().map(|(genome, _)| genome))?;
    contents.check_comparable(&other.settings, "its samples")?;
    if contents.members.is_empty()
        || contents::detect_alike(
            contents.annotation(),
            other.annotation(),
            &contents.settings,
        )
    {
        return Ok(());
    }
    Err(Error::new(
        "its annotation has other introns or mature miRNAs than the store's, so the samples could \
         not be compared",
    )
    .advise("ingest all samples with one annotation"))
}

fn warn_of_other_analysis(contents: &Contents, other: &Contents, path: &Path, notes: &Notes) {
    let mut overruled = contents
        .settings
        .differences(&other.settings, &[Scope::Analysis]);
    if contents
        .annotation()
        .zip(other.annotation())
        .is_some_and(|(own, theirs)| own != theirs)
    {
        overruled.push("the annotation is the first store's".into());
    }
    if !overruled.is_empty() {
        notes.warn(format!(
            "{}: its samples are analysed anew, where {}",
            path.display(),
            overruled.join("; ")
        ));
    }
}
