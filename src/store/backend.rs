//! How redb reaches the file: without its locks and syncs, and with a small read cache.
//!
//! Published files never change, and a draft is private until it is synced once and renamed. So
//! stores also work on file systems that have no locks.

use std::collections::VecDeque;
use std::fs::File;
use std::sync::{Mutex, MutexGuard, PoisonError};

use redb::backends::FileBackend;
use redb::{BackendError, StorageBackend};

const PAGE: usize = 4096;
/// Rows are read in ascending order, so the branch pages in use are among the last few read.
const RECENT: usize = 16;
/// The first byte of redb's leaf pages. Should that change, queries only get a little slower.
const LEAF: u8 = 1;

#[derive(Debug)]
struct Page {
    offset: u64,
    bytes: Vec<u8>,
}

/// The latest page first.
type Recent = VecDeque<Page>;

#[derive(Debug)]
pub(super) struct Backend {
    file: FileBackend,
    /// redb's own cache keeps no branch for sure until it has megabytes, which a short query pays
    /// for in page faults.
    recent: Option<Mutex<Recent>>,
}

impl Backend {
    pub(super) fn for_reading(file: File) -> Self {
        Self {
            file: FileBackend::new(file),
            recent: Some(Mutex::default()),
        }
    }

    pub(super) fn for_writing(file: File) -> Self {
        Self {
            file: FileBackend::new(file),
            recent: None,
        }
    }
}

fn lock(recent: &Mutex<Recent>) -> MutexGuard<'_, Recent> {
    recent.lock().unwrap_or_else(PoisonError::into_inner)
}

impl StorageBackend for Backend {
    fn len(&self) -> Result<u64, BackendError> {
        self.file.len()
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        let Some(recent) = self.recent.as_ref().filter(|_| out.len() == PAGE) else {
            return self.file.read(offset, out);
        };
        let mut pages = lock(recent);
        let found = pages.iter().position(|page| page.offset == offset);
        if let Some(page) = found.and_then(|index| pages.remove(index)) {
            out.copy_from_slice(&page.bytes);
            pages.push_front(page);
            return Ok(());
        }
        drop(pages);
        self.file.read(offset, out)?;
        // A leaf is seldom read twice: a section keeps the blocks that it needs again.
        if out[0] != LEAF {
            let mut pages = lock(recent);
            pages.truncate(RECENT - 1);
            let bytes = out.to_vec();
            pages.push_front(Page { offset, bytes });
        }
        Ok(())
    }

    fn set_len(&self, len: u64) -> Result<(), BackendError> {
        self.file.set_len(len)
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        Ok(())
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        self.file.write(offset, data)
    }
}
