//! Writes an output file whole or not at all, and never over the store or an input.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::store::Snapshot;

/// Refuses a `path` that is the store, any other store, or one of the store's inputs or of `further` inputs.
pub(crate) fn check_target(path: &Path, snapshot: &Snapshot, further: &[PathBuf]) -> Result<()> {
    let Ok(target) = fs::canonicalize(path) else {
        return Ok(());
    };
    let is_target = |other: &Path| fs::canonicalize(other).is_ok_and(|other| other == target);
    let mut inputs = snapshot
        .header
        .input_paths()
        .map(Path::new)
        .chain(further.iter().map(PathBuf::as_path));
    let what = if is_target(snapshot.path()) {
        "the store itself"
    } else if target.is_file() && Snapshot::open(&target).is_ok() {
        "a store"
    } else if inputs.any(is_target) {
        "an input of this store"
    } else {
        return Ok(());
    };
    Err(
        Error::new(format!("this is {what}, and is not overwritten"))
            .advise("give another name to -o")
            .in_file(path),
    )
}

/// Makes `path` hold what `write` writes. If that fails, whatever was there stays.
pub(crate) fn write_file(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let buffered = |file: &File| {
        let mut out = BufWriter::with_capacity(1 << 16, Named { file, path });
        write(&mut out)?;
        Ok(out.flush()?)
    };
    let at = |error| Error::io(path, error);
    let old = fs::metadata(path).ok();
    // A device or a pipe cannot be replaced, only written to.
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return buffered(&File::options().write(true).open(path).map_err(at)?);
    }
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = target
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    // Made by hand so that it gets the permissions of any new file, not a temporary file's private ones.
    let next = tempfile::Builder::new()
        .prefix(".rnastore-")
        .make_in(folder, |name| File::create_new(name))
        .map_err(at)?;
    buffered(next.as_file())?;
    if let Some(old) = old {
        next.as_file().set_permissions(old.permissions()).ok();
    }
    next.as_file().sync_all().map_err(at)?;
    next.persist(&target)
        .map(drop)
        .map_err(|failed| at(failed.error))
}

/// A file whose write errors name it, unlike the other errors that may arise meanwhile.
struct Named<'a> {
    file: &'a File,
    path: &'a Path,
}

impl Write for Named<'_> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.file.write(bytes).map_err(|error| {
            std::io::Error::new(error.kind(), format!("{}: {error}", self.path.display()))
        })
    }

    fn flush(&mut self) -> std::io::Result<()> {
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
        write_file(&path, |out| Ok(out.write_all(b"old")?)).unwrap();
        write_file(&path, |out| {
            out.write_all(&[b'x'; 100_000])
                .map_err(Error::from)
                .and(Err(Error::new("stop")))
        })
        .unwrap_err();
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
