//! Samples from RNAnue's folders: one subfolder for each condition.

use std::path::{Path, PathBuf};

use super::{Layout, SampleSpec, folder_name, from_files, make_names_distinct};
use crate::error::{Error, Result};
use crate::notes::Notes;

/// Extensions of indexes, checksums, reports and notes that lie beside reads.
const SIDE_EXTENSIONS: &[&str] = &[
    "bai", "csi", "crai", "fai", "gzi", "tbi", "md5", "sha1", "sha256", "md", "log", "html", "pdf",
    "json", "cfg", "ini", "db", "csv", "xlsx", "sh",
];
/// Parts of the names of further such files.
const SIDE_WORDS: &[&str] = &[
    "readme",
    "md5sum",
    "md5.txt",
    "sha256sum",
    "checksum",
    "_fastqc.",
    "_report.txt",
];

/// The samples below `folder`, sorted by condition and file name. Files that lie in `folder` itself form a
/// condition of its name.
pub(crate) fn from_folder(
    folder: &Path,
    control: bool,
    layout: Layout,
    notes: &Notes,
) -> Result<Vec<SampleSpec>> {
    let mut samples = in_folder(folder, control, layout, notes)?;
    make_names_distinct(&mut samples)?;
    Ok(samples)
}

/// The same under the names of their files, which samples of different conditions may share.
pub(crate) fn in_folder(
    folder: &Path,
    control: bool,
    layout: Layout,
    notes: &Notes,
) -> Result<Vec<SampleSpec>> {
    let (subfolders, loose) = list(folder, notes)?;
    let mut conditions = vec![(folder.to_owned(), loose)];
    for subfolder in subfolders {
        let (nested, files) = list(&subfolder, notes)?;
        for nested in nested {
            notes.warn(format!(
                "passed over {}: a condition's files must lie directly in its folder",
                nested.display()
            ));
        }
        if files.is_empty() {
            notes.warn(format!("{} holds no samples", subfolder.display()));
        }
        conditions.push((subfolder, files));
    }
    let mut samples = Vec::new();
    for (folder, files) in conditions {
        let condition = folder_name(&folder);
        let found = from_files(&files, layout, notes)?.into_iter();
        samples.extend(found.map(|sample| SampleSpec {
            condition: condition.clone(),
            control,
            ..sample
        }));
    }
    if samples.is_empty() && !control {
        let advice = "put the read files of each condition into a subfolder of it";
        return Err(Error::new("the folder holds no samples")
            .advise(advice)
            .in_file(folder));
    }
    // RNAnue's users often keep an empty folder for controls that they do not have.
    if samples.is_empty() {
        notes.warn(format!(
            "{} holds no samples, so there are no controls",
            folder.display()
        ));
    }
    Ok(samples)
}

/// The subfolders and the files that may hold samples, each sorted.
fn list(folder: &Path, notes: &Notes) -> Result<(Vec<PathBuf>, Vec<PathBuf>)> {
    if folder.is_file() {
        let advice =
            "give a folder with one subfolder for each condition, or give files as arguments";
        return Err(Error::new("this is a file, not a folder")
            .advise(advice)
            .in_file(folder));
    }
    let entries = folder
        .read_dir()
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut entries: Vec<PathBuf> = entries.map_err(|error| Error::io(folder, error))?;
    entries.sort();
    let name = |path: &PathBuf| {
        path.file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    };
    let (aside, kept): (Vec<_>, Vec<_>) = entries
        .into_iter()
        .partition(|path| is_aside(&name(path), path.is_dir()));
    if !aside.is_empty() {
        notes.note(format!(
            "passed over in {}: {}",
            folder.display(),
            aside.iter().map(name).collect::<Vec<_>>().join(", ")
        ));
    }
    Ok(kept.into_iter().partition(|path| path.is_dir()))
}

fn is_aside(name: &str, is_folder: bool) -> bool {
    let name = name.to_lowercase();
    let is_hidden = name.starts_with('.') || name.ends_with('~') || name == "__macosx";
    let has_side_extension = name
        .rsplit_once('.')
        .is_some_and(|(_, extension)| SIDE_EXTENSIONS.contains(&extension));
    is_hidden
        || (!is_folder && (has_side_extension || SIDE_WORDS.iter().any(|word| name.contains(word))))
}
