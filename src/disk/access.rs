//! Who may read and write a file.

use std::fs::{self, File, Metadata};
use std::io;
#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;

use super::folder_of;
use crate::notes::Notes;

/// Whether this process may change the file at `path`, or there is none.
///
/// A file that nobody may write is protected from the superuser too.
pub(crate) fn may_write(path: &Path) -> bool {
    match fs::metadata(path) {
        Ok(file) => !file.permissions().readonly() && !is_denied(path),
        Err(_) => true,
    }
}

#[cfg(unix)]
fn is_denied(path: &Path) -> bool {
    use rustix::fs::{Access, access};
    use rustix::io::Errno;
    matches!(
        access(path, Access::WRITE_OK),
        Err(Errno::ACCESS | Errno::PERM | Errno::ROFS)
    )
}

#[cfg(not(unix))]
fn is_denied(_: &Path) -> bool {
    false
}

/// Gives `file` the owner, group, mode and access list of the file `old` that it will replace, if
/// there is one. Warns where somebody loses access.
pub(crate) fn keep_access(old: &Path, file: &File, notes: &Notes) {
    let Ok(metadata) = fs::metadata(old) else {
        return;
    };
    for lost in copy_access(old, &metadata, file) {
        notes.warn(format!(
            "{}: its {lost} could not be kept; check who may read and write it now",
            old.display()
        ));
    }
}

/// Makes a folder that is open to whoever may write the one above it, whatever the umask. So a
/// colleague can clear up after a run that was killed.
pub(crate) fn create_shared_folder(path: &Path) -> io::Result<()> {
    fs::create_dir(path)?;
    if let Ok(folder) = File::open(path) {
        share_like_folder(folder_of(path), &folder);
    }
    Ok(())
}

/// The same for `path` and each missing folder above it.
pub(crate) fn create_shared_folders(path: &Path) -> io::Result<()> {
    let above = folder_of(path);
    if above != path && !above.exists() {
        create_shared_folders(above)?;
    }
    match create_shared_folder(path) {
        Err(_) if path.is_dir() => Ok(()),
        outcome => outcome,
    }
}

/// Opens `file` to those who have access to `folder`, as far as the file system lets it.
#[cfg(unix)]
pub(crate) fn share_like_folder(folder: &Path, file: &File) {
    const STICKY: u32 = 0o1000;
    const OTHERS_WRITE: u32 = 0o022;
    const READ_AND_WRITE: u32 = 0o666;
    let Ok(model) = fs::metadata(folder) else {
        return;
    };
    // In a folder like /tmp, nobody may touch another's files.
    if model.mode() & STICKY != 0 || model.mode() & OTHERS_WRITE == 0 {
        return;
    }
    copy_access(folder, &model, file);
    if let Ok(own) = file.metadata()
        && own.is_file()
    {
        let mode = fs::Permissions::from_mode(own.mode() & READ_AND_WRITE);
        file.set_permissions(mode).ok();
    }
}

#[cfg(not(unix))]
pub(crate) fn share_like_folder(_: &Path, _: &File) {}

/// Returns what could not be copied and matters.
#[cfg(unix)]
fn copy_access(path: &Path, model: &Metadata, file: &File) -> Vec<&'static str> {
    const GROUP: u32 = 0o070;
    const OTHERS: u32 = 0o007;
    // Only the superuser can give a file away, and others only to a group of their own.
    fchown(file, Some(model.uid()), Some(model.gid()))
        .or_else(|_| fchown(file, None, Some(model.gid())))
        .ok();
    let own = file.metadata().unwrap_or_else(|_| model.clone());
    let mut lost = Vec::new();
    #[cfg(target_os = "linux")]
    {
        let former_owner = Some(model.uid()).filter(|&owner| owner != own.uid());
        if super::acl::copy(path, file, former_owner).is_err() {
            lost.push("access control list");
        }
    }
    let mut mode = model.mode();
    let as_others = mode & !GROUP | (mode & OTHERS) << 3;
    if own.gid() != model.gid() && mode != as_others {
        lost.push("group");
    }
    if !lost.is_empty() {
        // The group's bits would now be for other people than they were meant for.
        mode &= as_others;
    }
    file.set_permissions(fs::Permissions::from_mode(mode)).ok();
    lost
}

#[cfg(not(unix))]
fn copy_access(_: &Path, model: &Metadata, file: &File) -> Vec<&'static str> {
    file.set_permissions(model.permissions()).ok();
    Vec::new()
}
