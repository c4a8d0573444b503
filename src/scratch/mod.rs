//! Lists that may be larger than memory: a [`Spool`] keeps its order, and a [`Sorter`] sorts.
//!
//! Both stay in memory up to their share of `--memory`, and go on in an unnamed file beyond it.
//! What they give back never depends on that share.

mod file;
mod keyed;
pub(crate) mod memory;
mod record;
mod sorter;
mod spool;

use std::path::{Path, PathBuf};

use crate::monitor::{Cancel, Monitor};
pub(crate) use keyed::Keyed;
pub(crate) use record::{Record, record};
pub(crate) use sorter::{Sorted, Sorter};
pub(crate) use spool::Spool;

/// No pass fills more than four large lists at a time. The rest is for batches and tables.
const SHARES: usize = 10;
/// Sorting more than this at once is no faster.
const LARGEST_SHARE: usize = 256 << 20;

/// Where lists spill to, and when.
#[derive(Clone, Debug)]
pub(crate) struct Scratch {
    folder: PathBuf,
    /// The bytes that one list may hold in memory.
    share: usize,
    cancel: Cancel,
}

impl Scratch {
    pub(crate) fn new(folder: &Path, monitor: Monitor<'_>) -> Self {
        Self {
            folder: folder.to_owned(),
            share: (monitor.memory / SHARES).min(LARGEST_SHARE),
            cancel: monitor.cancel.clone(),
        }
    }

    /// In the system's temporary folder, with `share` bytes for each list.
    #[cfg(test)]
    pub(crate) fn for_tests(share: usize) -> Self {
        Self {
            folder: std::env::temp_dir(),
            share,
            cancel: Cancel::new(),
        }
    }

    /// The bytes that one list may hold in memory.
    pub(crate) fn share(&self) -> usize {
        self.share
    }

    /// For the lists of small records that a pass fills on the side, which together take one share.
    pub(crate) fn minor(&self) -> Self {
        Self {
            share: self.share / 4,
            ..self.clone()
        }
    }

    pub(crate) fn cancel(&self) -> &Cancel {
        &self.cancel
    }
}
