//! The folder beside a store in which its one writer works.
//!
//! It holds the writer's lock, scratch files, samples that are detected but not yet published, and the next store.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use super::{Draft, Snapshot};
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::scratch::Scratch;

const LOCK: &str = "lock";
const NEXT: &str = "next";
/// The extension of a finished sample. These alone outlive a run that fails or is killed.
const STAGED: &str = "sample";

/// The right to write one store, held until it is dropped.
pub(crate) struct Workspace {
    store: PathBuf,
    folder: PathBuf,
    _lock: File,
}

impl Workspace {
    /// Takes the lock of `store`. `task` tells a second writer what this one is doing.
    pub(crate) fn acquire(store: &Path, task: &str, notes: &Notes) -> Result<Self> {
        // Through a symbolic link, it is the file behind it that gets replaced.
        let store = if store.is_symlink() {
            fs::canonicalize(store).map_err(|e| Error::io(store, e))?
        } else {
            store.to_owned()
        };
        if store.is_dir() {
            return Err(Error::new("this is a folder, and a store is a file")
                .advise("name a file in it")
                .in_file(&store));
        }
        if fs::metadata(&store).is_ok_and(|file| file.permissions().readonly()) {
            return Err(Error::new("the store is read-only")
                .advise("make it writable, or work on a copy")
                .in_file(&store));
        }
        let mut folder = store.clone().into_os_string();
        folder.push(".work");
        let folder = PathBuf::from(folder);
        let mut lock = take_lock(&folder, notes).map_err(|error| error.in_file(&store))?;
        let host =
            fs::read_to_string("/proc/sys/kernel/hostname").or_else(|_| std::env::var("HOSTNAME"));
        let holder = format!(
            "`rnastore {task}`, process {} on {}",
            std::process::id(),
            host.as_deref().unwrap_or("some host").trim()
        );
        lock.set_len(0)
            .and_then(|()| lock.write_all(holder.as_bytes()))
            .map_err(|error| Error::io(&folder, error))?;
        let workspace = Self {
            store,
            folder,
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
            if let Ok(old) = fs::metadata(&self.store) {
                // A lab's shared store keeps its group and mode, where the file system lets it.
                #[cfg(unix)]
                std::os::unix::fs::chown(
                    &next,
                    None,
                    Some(std::os::unix::fs::MetadataExt::gid(&old)),
                )
                .ok();
                fs::set_permissions(&next, old.permissions()).ok();
            }
            fs::rename(&next, &self.store)
        };
        replace().map_err(|error| Error::io(&self.store, error))?;
        // Makes the rename itself last. Not every system can sync a folder, and either store is whole.
        File::open(self.folder.join(".."))
            .and_then(|parent| parent.sync_all())
            .ok();
        Ok(())
    }

    /// Removes this program's files but the lock, and finished samples only if `staged_too`.
    pub(crate) fn sweep(&self, staged_too: bool) {
        for path in fs::read_dir(&self.folder)
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
        {
            if path
                .extension()
                .is_some_and(|extension| extension == "tmp" || (staged_too && extension == STAGED))
            {
                fs::remove_file(&path)
                    .or_else(|_| fs::remove_dir_all(&path))
                    .ok();
            }
        }
    }
}

impl Drop for Workspace {
    fn drop(&mut self) {
        // Whatever cannot be removed now is removed by the next writer.
        self.sweep(false);
        fs::remove_file(self.folder.join(LOCK)).ok();
        fs::remove_dir(&self.folder).ok();
    }
}

fn take_lock(folder: &Path, notes: &Notes) -> Result<File> {
    let path = folder.join(LOCK);
    loop {
        match fs::create_dir(folder) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                return Err(Error::new("the folder for the store does not exist")
                    .advise("make it, or check --store"));
            }
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => {
                return Err(Error::io(folder, error));
            }
            _ => {}
        }
        let mut file = match File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(&path)
        {
            // The last writer has just removed the folder.
            Err(error) if error.kind() == io::ErrorKind::NotFound && !folder.is_symlink() => {
                continue;
            }
            opened => opened.map_err(|error| Error::io(&path, error))?,
        };
        match file.try_lock() {
            Ok(()) if is_at(&file, &path) => return Ok(file),
            // The last writer removed this lock file after we opened it.
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                let mut holder = String::new();
                file.rewind()
                    .and_then(|()| file.read_to_string(&mut holder))
                    .ok();
                let holder = if holder.is_empty() {
                    "another rnastore process"
                } else {
                    &holder
                };
                return Err(Error::new(format!("the store is being written by {holder}"))
                    .advise("wait for it to end (queries work meanwhile), or write another store and merge the two"));
            }
            Err(TryLockError::Error(error)) => {
                notes.warn(format!(
                    "the file system of {} has no locks ({error}); queries are safe, but run one writer at a time",
                    folder.display()
                ));
                return Ok(file);
            }
        }
    }
}

/// Whether `path` still names the open `file`.
#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    matches!((file.metadata(), fs::metadata(path)), (Ok(open), Ok(named)) if open.ino() == named.ino())
}

#[cfg(not(unix))]
fn is_at(_: &File, path: &Path) -> bool {
    path.exists()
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
