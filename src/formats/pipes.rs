//! Inputs that can be read only once: pipes, and the standard input, which is called `-`.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use crate::disk;
use crate::error::{Error, Result};

pub(crate) fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

pub(crate) fn is_pipe(path: &Path) -> bool {
    is_standard_input(path)
        || fs::metadata(path).is_ok_and(|file| !file.is_file() && !file.is_dir())
}

/// The raw bytes of a file or a pipe.
pub(super) fn open(path: &Path) -> Result<Box<dyn Read + Send>> {
    if is_standard_input(path) {
        return Ok(Box::new(io::stdin()));
    }
    let file = File::open(path).map_err(|error| Error::io(path, error))?;
    Ok(Box::new(file))
}

/// The folder that the relative paths in `file` count from.
///
/// A shell's pipe lies in no folder of the user's, so its paths count from the working folder.
pub(crate) fn base_of(file: &Path) -> &Path {
    let folder = file.parent().unwrap_or(Path::new(""));
    let is_descriptor = folder == Path::new("/dev")
        || folder == Path::new("/dev/fd")
        || folder.starts_with("/proc") && folder.ends_with("fd");
    if is_descriptor { Path::new("") } else { folder }
}

/// Where the copy of a pipe lies. It keeps the pipe's name, which may become a sample's.
fn place_of_copy(pipe: &Path, spool: &Path) -> PathBuf {
    if is_standard_input(pipe) {
        return spool.join("stdin");
    }
    let absolute = std::path::absolute(pipe).unwrap_or_else(|_| pipe.to_owned());
    let mut copy = spool.to_owned();
    for part in absolute.components() {
        if let Component::Normal(name) = part {
            copy.push(name);
        }
    }
    copy
}

/// `path`, or a copy of it in the folder `spool` where it is a pipe.
pub(crate) fn rereadable(path: &Path, spool: &Path) -> Result<PathBuf> {
    if !is_pipe(path) {
        return Ok(path.to_owned());
    }
    let copy = place_of_copy(path, spool);
    let failed = |error: io::Error| match error.kind() {
        io::ErrorKind::AlreadyExists => Error::new("this pipe is given twice")
            .advise("a pipe can be read only once: give each input its own")
            .in_file(path),
        _ => Error::io(path, error),
    };
    disk::create_shared_folders(copy.parent().unwrap_or(spool)).map_err(failed)?;
    let mut file = File::create_new(&copy).map_err(failed)?;
    io::copy(&mut open(path)?, &mut file).map_err(failed)?;
    Ok(copy)
}

/// [`rereadable`] for each path.
///
/// All pipes are drained at once. One program may write both mates, and would wait for ever on the
/// pipe that is not being read.
pub(crate) fn all_rereadable(paths: &[PathBuf], spool: &Path) -> Result<Vec<PathBuf>> {
    std::thread::scope(|scope| {
        let copying: Vec<_> = paths
            .iter()
            .map(|path| is_pipe(path).then(|| scope.spawn(move || rereadable(path, spool))))
            .collect();
        let mut files = Vec::new();
        for (path, thread) in paths.iter().zip(copying) {
            files.push(match thread.map(|thread| thread.join()) {
                None => path.clone(),
                Some(Ok(copy)) => copy?,
                Some(Err(panic)) => std::panic::resume_unwind(panic),
            });
        }
        Ok(files)
    })
}
