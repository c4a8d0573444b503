//! `reanalyze`: new settings, and perhaps a new annotation, for the stored reads.

use std::path::{Path, PathBuf};

use super::contents::Contents;
use super::publish::publish;
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::settings::{Change, Scope};
use crate::store::{Header, Workspace};

pub(crate) fn reanalyze(
    store: &Path,
    changes: &[Change],
    annotations: &[PathBuf],
    monitor: Monitor<'_>,
) -> Result<Header> {
    let (workspace, mut contents) = Contents::lock_existing(store, "reanalyze", monitor.notes)?;
    let settings = contents.settings.clone().with(changes)?;
    let fixed = contents
        .settings
        .differences(&settings, &[Scope::Library, Scope::Detection]);
    if !fixed.is_empty() {
        return Err(Error::new(format!(
            "the split reads were found with settings that only a new ingest can change: {}",
            fixed.join("; ")
        ))
        .advise("run `rnastore ingest --replace` with all samples"));
    }
    contents.settings = settings;
    republish(&workspace, contents, annotations, monitor)
}

/// Publishes stored `contents` again, perhaps with a new annotation.
pub(crate) fn republish(
    workspace: &Workspace,
    mut contents: Contents,
    annotations: &[PathBuf],
    monitor: Monitor<'_>,
) -> Result<Header> {
    let spool = workspace.scratch("input");
    let detects_otherwise = contents.annotate(annotations, &spool, monitor.notes)?;
    if detects_otherwise && !contents.members.is_empty() {
        monitor.notes.warn(
            "this annotation has other introns or mature miRNAs: split reads across its introns no \
             longer count, but no read is aligned again; ingest again for exactly the result of \
             this annotation",
        );
    }
    publish(workspace, contents, monitor)
}
