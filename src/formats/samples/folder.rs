//! Samples from RNAnue's folders: one subfolder for each condition, or for each sample.

use std::path::{Path, PathBuf};

use super::{SampleSpec, TREATMENT, as_one_sample, folder_name, from_files};
use crate::error::{Error, Result};
use crate::formats::pipes;
use crate::formats::reads::ReadOptions;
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

/// How the folders of treatments and controls are read.
pub(crate) struct Folders<'a> {
    /// A subfolder is one sample, as in RNAnue 1.0, and not a condition.
    pub(crate) of_samples: bool,
    pub(crate) options: ReadOptions,
    /// Where pipes are copied to.
    pub(crate) spool: &'a Path,
    pub(crate) notes: &'a Notes,
}

impl Folders<'_> {
    /// The samples below `folder`, sorted by subfolder and file name. Those of different conditions
    /// may share a name.
    pub(crate) fn samples(&self, folder: &Path, control: bool) -> Result<Vec<SampleSpec>> {
        let (subfolders, loose) = list(folder, self.notes)?;
        let loose = pipes::all_rereadable(&loose, self.spool)?;
        let mut samples = from_files(&loose, self.options, self.notes)?;
        self.label(&mut samples, folder, control);
        for subfolder in subfolders {
            let mut found = self.in_subfolder(&subfolder)?;
            self.label(&mut found, &subfolder, control);
            samples.append(&mut found);
        }
        if samples.is_empty() && !control {
            return Err(Error::new("the folder holds no samples")
                .advise("put the read files of each condition into a subfolder of it")
                .in_file(folder));
        }
        // RNAnue's users often keep an empty folder for controls that they do not have.
        if samples.is_empty() {
            let folder = folder.display();
            self.notes.warn(format!(
                "{folder} holds no samples, so there are no controls"
            ));
        }
        Ok(samples)
    }

    fn in_subfolder(&self, subfolder: &Path) -> Result<Vec<SampleSpec>> {
        let (nested, files) = list(subfolder, self.notes)?;
        for nested in nested {
            self.notes.warn(format!(
                "passed over {}: a condition's files must lie directly in its folder",
                nested.display()
            ));
        }
        if files.is_empty() {
            self.notes
                .warn(format!("{} holds no samples", subfolder.display()));
        }
        let files = pipes::all_rereadable(&files, self.spool)?;
        if self.of_samples {
            let name = folder_name(subfolder);
            as_one_sample(&name, &files, self.options, self.notes).map(Vec::from_iter)
        } else {
            from_files(&files, self.options, self.notes)
        }
    }

    /// Gives the samples in `folder` their condition and role.
    fn label(&self, samples: &mut [SampleSpec], folder: &Path, control: bool) {
        for sample in samples {
            sample.control = control;
            sample.condition = match (self.of_samples, control) {
                (false, _) => folder_name(folder),
                (true, false) => TREATMENT.into(),
                (true, true) => "control".into(),
            };
        }
    }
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
