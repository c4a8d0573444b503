//! The lock that lets one process at a time write a store.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use crate::disk;
use crate::error::{Error, Result};
use crate::notes::Notes;

/// A locked file in the writer's folder, which says who holds it. The system unlocks it when the
/// process ends, in whatever way.
pub(super) struct Lock {
    folder: PathBuf,
    _file: File,
}

fn path_in(folder: &Path) -> PathBuf {
    folder.join("lock")
}

impl Lock {
    /// Makes `folder` if need be. `task` tells a second writer what this one is doing.
    pub(super) fn take(folder: &Path, task: &str, notes: &Notes) -> Result<Self> {
        let mut file = loop {
            if let Some(file) = try_to_take(folder, notes)? {
                break file;
            }
        };
        disk::share_like_folder(folder, &file);
        file.set_len(0)
            .and_then(|()| file.write_all(describe(task).as_bytes()))
            .map_err(|error| Error::io(folder, error))?;
        Ok(Self {
            folder: folder.to_owned(),
            _file: file,
        })
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        fs::remove_file(path_in(&self.folder)).ok();
        // The folder stays if it has finished samples.
        fs::remove_dir(&self.folder).ok();
    }
}

fn describe(task: &str) -> String {
    let host = fs::read_to_string("/proc/sys/kernel/hostname")
        .or_else(|_| std::env::var("HOSTNAME"))
        .unwrap_or_else(|_| "some host".to_owned());
    let process = std::process::id();
    format!("`rnastore {task}`, process {process} on {}", host.trim())
}

/// `None` if the folder or the file went away meanwhile, so that another try is due.
fn try_to_take(folder: &Path, notes: &Notes) -> Result<Option<File>> {
    make_folder(folder)?;
    let path = path_in(folder);
    let opened = File::options()
        .read(true)
        .write(true)
        .create(true)
        .truncate(false)
        .open(&path);
    let file = match opened {
        Ok(file) => file,
        // The last writer has just removed the folder.
        Err(error) if error.kind() == ErrorKind::NotFound && !folder.is_symlink() => {
            return Ok(None);
        }
        Err(error) if error.kind() == ErrorKind::PermissionDenied => {
            return clear_another_users(folder).map(|()| None);
        }
        Err(error) => return Err(Error::io(&path, error)),
    };
    match file.try_lock() {
        // The last writer may have removed this file after we opened it.
        Ok(()) => Ok(is_at(&file, &path).then_some(file)),
        Err(TryLockError::WouldBlock) => Err(held(&file)),
        Err(TryLockError::Error(error)) => {
            notes.warn(format!(
                "the file system of {} has no locks ({error}); queries are safe, but run one \
                 writer at a time",
                folder.display()
            ));
            Ok(Some(file))
        }
    }
}

fn make_folder(folder: &Path) -> Result<()> {
    let Err(error) = disk::create_shared_folder(folder) else {
        return Ok(());
    };
    match error.kind() {
        ErrorKind::AlreadyExists => Ok(()),
        ErrorKind::NotFound => Err(Error::new("the folder for the store does not exist")
            .advise("make it, or check --store")),
        ErrorKind::PermissionDenied => Err(Error::new("permission denied in the store's folder")
            .advise("a change needs the right to write there; or work on a copy")),
        _ => Err(Error::io(folder, error)),
    }
}

/// Removes a lock that this user may not write, unless it is held.
fn clear_another_users(folder: &Path) -> Result<()> {
    let path = path_in(folder);
    let cleared = match File::open(&path) {
        Ok(file) => match file.try_lock() {
            Ok(()) if is_at(&file, &path) => fs::remove_file(&path).is_ok(),
            Ok(()) => true,
            Err(TryLockError::WouldBlock) => return Err(held(&file)),
            Err(TryLockError::Error(_)) => false,
        },
        // A writer that was killed at its very start leaves the folder empty. If a new folder is
        // closed to its own maker, the umask is at fault, and trying again would never end.
        Err(_) => is_foreign(folder) && fs::remove_dir(folder).is_ok(),
    };
    if cleared {
        return Ok(());
    }
    Err(Error::new("this folder of another run is closed to you")
        .advise("if nothing writes the store now, have its owner delete it, or rename it")
        .in_file(folder))
}

fn held(lock: &File) -> Error {
    let holder = io::read_to_string(lock)
        .ok()
        .filter(|text| !text.is_empty());
    let holder = holder.as_deref().unwrap_or("another rnastore process");
    Error::new(format!("the store is being written by {holder}")).advise(
        "wait for it to end (queries work meanwhile), or write another store and merge the two",
    )
}

/// Whether `folder` is closed to this user although its owner may write it.
fn is_foreign(folder: &Path) -> bool {
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        const OWNER_MAY_ADD: u32 = 0o300;
        let is_open = |folder: fs::Metadata| folder.mode() & OWNER_MAY_ADD == OWNER_MAY_ADD;
        fs::metadata(folder).is_ok_and(is_open) && !disk::may_write(folder)
    }
    #[cfg(not(unix))]
    false
}

/// Whether `path` still names the open `file`.
#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    match (file.metadata(), fs::metadata(path)) {
        (Ok(open), Ok(named)) => open.ino() == named.ino(),
        _ => false,
    }
}

#[cfg(not(unix))]
fn is_at(_: &File, path: &Path) -> bool {
    path.exists()
}
