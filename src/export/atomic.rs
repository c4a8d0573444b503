//! Writes an output file whole or not at all, and never over the store or an input.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::gzip;
use crate::disk;
use crate::error::{Error, Result};
use crate::notes::Notes;
use crate::store::Snapshot;

/// Writes an answer from `snapshot` and the further `inputs`, compressed if the name asks for it.
pub(crate) fn write_answer(
    path: &Path,
    snapshot: &Snapshot,
    inputs: &[PathBuf],
    notes: &Notes,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    check_target(path, snapshot, inputs)?;
    write_file(path, notes, |out| gzip::as_named(path, notes, out, write))
}

/// Refuses a `path` that is a store, an input of this store, or one of `further` inputs.
pub(crate) fn check_target(path: &Path, snapshot: &Snapshot, further: &[PathBuf]) -> Result<()> {
    let Ok(target) = fs::canonicalize(path) else {
        return Ok(());
    };
    let is_target = |other: &Path| fs::canonicalize(other).is_ok_and(|other| other == target);
    let stored_inputs = snapshot.header.input_paths().map(Path::new);
    let mut inputs = stored_inputs.chain(further.iter().map(PathBuf::as_path));
    let what = if is_target(snapshot.path()) {
        "the store itself"
    } else if target.is_file() && Snapshot::open(&target).is_ok() {
        "a store"
    } else if inputs.any(is_target) {
        "an input of this store"
    } else {
        return Ok(());
    };
    let refusal = Error::new(format!("this is {what}, and is not overwritten"));
    Err(refusal.advise("give another name to -o").in_file(path))
}

/// Makes `path` hold what `write` writes. If that fails, whatever was there stays.
pub(crate) fn write_file(
    path: &Path,
    notes: &Notes,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let fill = |file: &File| {
        let mut out = BufWriter::with_capacity(1 << 16, Named { file, path });
        write(&mut out)?;
        Ok(out.flush()?)
    };
    let failed = |error| Error::io(path, error);
    if let Some(stream) = open_stream(path).map_err(failed)? {
        return fill(&stream);
    }
    let target = disk::follow_links(path)?;
    if !disk::may_write(&target) {
        return Err(Error::new("the file is read-only, and is not overwritten")
            .advise("make it writable, or give another name")
            .in_file(path));
    }
    let folder = disk::folder_of(&target);
    // Made by hand, to get the permissions of any new file and not a temporary file's private ones.
    let next = tempfile::Builder::new()
        .prefix(".rnastore-")
        .make_in(folder, |name| File::create_new(name))
        .map_err(|error| closed_folder(folder, error).in_file(path))?;
    disk::keep_access(&target, next.as_file(), notes);
    fill(next.as_file())?;
    next.as_file().sync_all().map_err(failed)?;
    next.persist(&target)
        .map_err(|refused| closed_folder(folder, refused.error).in_file(path))?;
    Ok(())
}

/// Opens what cannot be replaced, only written to: a device, a pipe, or a file that the caller of
/// this process has opened for it.
fn open_stream(path: &Path) -> io::Result<Option<File>> {
    let is_special = || fs::metadata(path).is_ok_and(|file| !file.is_file());
    let stream = match disk::descriptor(path) {
        #[cfg(unix)]
        Some(2) => std::os::fd::AsFd::as_fd(&io::stderr())
            .try_clone_to_owned()?
            .into(),
        Some(_) => File::options().append(true).open(path)?,
        None if is_special() => File::options().write(true).open(path)?,
        None => return Ok(None),
    };
    Ok(Some(stream))
}

fn closed_folder(folder: &Path, error: io::Error) -> Error {
    if error.kind() != io::ErrorKind::PermissionDenied {
        return error.into();
    }
    let folder = folder.display();
    Error::new(format!("permission denied to put a new file in {folder}"))
        .advise("choose another folder, or write into the file with > in place of -o")
}

/// A file whose write errors name it, unlike the other errors that may arise meanwhile.
struct Named<'a> {
    file: &'a File,
    path: &'a Path,
}

impl Write for Named<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|error| {
            let message = format!("{}: {error}", self.path.display());
            io::Error::new(error.kind(), message)
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.tsv");
        let notes = Notes::default();
        write_file(&path, &notes, |out| Ok(out.write_all(b"old")?)).unwrap();
        let fail_late = |out: &mut dyn Write| {
            out.write_all(&[b'x'; 100_000])?;
            Err(Error::new("stop"))
        };
        write_file(&path, &notes, fail_late).unwrap_err();
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
