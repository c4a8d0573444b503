//! Finds the name that a path leads to, whether or not a file has it yet.

use std::path::{Path, PathBuf};
use std::{fs, iter};

use crate::error::{Error, Result};

/// As on Linux.
const MOST_LINKS: usize = 40;

/// The folder that holds `path`.
pub(crate) fn folder_of(path: &Path) -> &Path {
    match path.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    }
}

/// `path`, what it links to, what that links to, and so on.
fn chain(path: &Path) -> impl Iterator<Item = PathBuf> {
    let next = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    iter::successors(Some(path.to_owned()), next).take(MOST_LINKS + 1)
}

/// The name that opening `path` would create or write.
pub(crate) fn follow_links(path: &Path) -> Result<PathBuf> {
    let end = chain(path).last().filter(|end| !end.is_symlink());
    end.ok_or_else(|| {
        Error::new("this symbolic link leads in a circle")
            .advise("mend the link, or give another name")
            .in_file(path)
    })
}

/// The number of the open file that `path` stands for, as `/dev/stdout` and `/dev/fd/1` do for 1.
pub(crate) fn descriptor(path: &Path) -> Option<u32> {
    let tables = ["/dev/fd", "/proc/self/fd"].map(|table| fs::canonicalize(table).ok());
    chain(path).find_map(|step| {
        let number = step.file_name()?.to_str()?.parse().ok()?;
        let folder = fs::canonicalize(folder_of(&step)).ok()?;
        tables.contains(&Some(folder)).then_some(number)
    })
}
