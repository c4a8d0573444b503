//! The folder beside a store in which its one writer works.
//!
//! It holds the writer's lock, scratch files, samples that are detected but not yet published, and
//! the next store.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::lock::Lock;
use super::{Draft, Snapshot};
use crate::disk;
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::scratch::Scratch;

const NEXT: &str = "next";
/// The extension of a finished sample. These alone outlive a run that fails or is killed.
const STAGED: &str = "sample";

/// The right to write one store, held until it is dropped.
pub(crate) struct Workspace {
    store: PathBuf,
    folder: PathBuf,
    notes: Notes,
    _lock: Lock,
}

impl Workspace {
    /// Takes the lock of `store`. `task` tells a second writer what this one is doing.
    pub(crate) fn acquire(store: &Path, task: &str, notes: &Notes) -> Result<Self> {
        // Through a symbolic link, it is the file behind it that gets replaced.
        let store = disk::follow_links(store)?;
        if store.is_dir() {
            return Err(Error::new("this is a folder, and a store is a file")
                .advise("name a file in it")
                .in_file(&store));
        }
        if !disk::may_write(&store) {
            return Err(Error::new("the store is read-only")
                .advise("make it writable, or work on a copy")
                .in_file(&store));
        }
        let mut folder = store.clone().into_os_string();
        folder.push(".work");
        let folder = PathBuf::from(folder);
        let lock = Lock::take(&folder, task, notes).map_err(|error| error.in_file(&store))?;
        let workspace = Self {
            store,
            folder,
            notes: notes.clone(),
            _lock: lock,
        };
        workspace.sweep(false);
        Ok(workspace)
    }

    /// The store as it stands; `None` if there is none yet.
    pub(crate) fn current(&self) -> Result<Option<Snapshot>> {
        match fs::metadata(&self.store) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            // As `mktemp` leaves it.
            Ok(file) if file.is_file() && file.len() == 0 => Ok(None),
            _ => Snapshot::open(&self.store).map(Some),
        }
    }

    /// A path for a file that lasts as long as this run.
    pub(crate) fn scratch(&self, name: &str) -> PathBuf {
        self.folder.join(format!("{name}.tmp"))
    }

    /// Where lists go that outgrow their memory.
    pub(crate) fn spill(&self, monitor: Monitor<'_>) -> Scratch {
        Scratch::new(&self.folder, monitor)
    }

    /// The path of a finished sample. `key` stands for everything that its content depends on.
    pub(crate) fn staged(&self, key: &str) -> PathBuf {
        self.folder.join(format!("{key}.{STAGED}"))
    }

    /// Starts the next store.
    pub(crate) fn draft(&self) -> Result<Draft> {
        Draft::create(&self.scratch(NEXT))
    }

    /// Puts the finished draft in the store's place, in one step.
    pub(crate) fn publish(&self) -> Result<()> {
        let next = self.scratch(NEXT);
        let replace = || {
            Draft::sync(&next)?;
            disk::keep_access(&self.store, &File::open(&next)?, &self.notes);
            fs::rename(&next, &self.store)
        };
        replace().map_err(|error| Error::io(&self.store, error))?;
        // Makes the rename last. Not every system can sync a folder, and either store is whole.
        File::open(disk::folder_of(&self.store))
            .and_then(|parent| parent.sync_all())
            .ok();
        Ok(())
    }

    /// Removes this program's files but the lock, and finished samples only if `staged_too`.
    pub(crate) fn sweep(&self, staged_too: bool) {
        let Ok(entries) = fs::read_dir(&self.folder) else {
            return;
        };
        for entry in entries.flatten() {
            let path = entry.path();
            let extension = path.extension().unwrap_or_default();
            if extension == "tmp" || (staged_too && extension == STAGED) {
                discard(&path);
            }
        }
    }
}

fn discard(path: &Path) {
    const SET_ASIDE: &str = "left-";
    let removed = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    // Another user's subfolder may be closed to us. It waits for its owner under a name that no
    // run needs.
    if removed.is_err() && !name.starts_with(SET_ASIDE) {
        let aside = format!("{SET_ASIDE}{}-{name}", std::process::id());
        fs::rename(path, path.with_file_name(aside)).ok();
    }
}

impl Drop for Workspace {
    fn drop(&mut self) {
        self.sweep(false);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_second_writer_learns_who_the_first_is() {
        let folder = tempfile::tempdir().unwrap();
        let store = folder.path().join("lab.redb");
        let first = Workspace::acquire(&store, "ingest", &Notes::default()).unwrap();
        let message = Workspace::acquire(&store, "import", &Notes::default())
            .err()
            .unwrap()
            .to_string();
        assert!(
            message.contains(&format!(
                "`rnastore ingest`, process {}",
                std::process::id()
            )),
            "{message}"
        );
        drop(first);
        drop(Workspace::acquire(&store, "import", &Notes::default()).unwrap());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    }
}
