//! RNAnue's names: for the files in the output folder, and for samples.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::Step;
use crate::error::{Error, Result};

/// The folders of treatments and of controls.
const ROLES: [&str; 2] = ["trtms", "ctrls"];

/// What `preproc` adds to a sample's name, and later steps keep.
pub(super) const PREPROC: &str = "_preproc";
/// Single or merged reads; then mates that were not merged, and those that lost the other one.
pub(super) const READS: [&str; 5] = [
    "_preproc.fastq",
    "_R1unmerged.fastq",
    "_R2unmerged.fastq",
    "_R1only.fastq",
    "_R2only.fastq",
];
pub(super) const PROVENANCE: &str = "_preproc.json";
pub(super) const MATCHED: [&str; 2] = ["_matched.bam", "_matched.sam"];
pub(super) const SPLITS: &str = "_splits.bam";
pub(super) const MULTI_SPLITS: &str = "_multsplits.bam";
pub(super) const SINGLE: &str = "_single.bam";
pub(super) const INTERACTIONS: &str = "_interactions.txt";

/// How the names of the files end that `step` writes for a sample.
pub(super) fn endings(step: Step) -> Vec<&'static str> {
    match step {
        Step::Preproc => READS.into_iter().chain([PROVENANCE]).collect(),
        Step::Align => MATCHED.into(),
        Step::Detect => vec![SPLITS, MULTI_SPLITS, SINGLE],
        Step::Clustering => Vec::new(),
        Step::Analysis => vec![INTERACTIONS],
    }
}

/// Where a sample's files lie in the folder of a step.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Slot {
    pub(super) control: bool,
    pub(super) condition: String,
    /// How their names start.
    pub(super) stem: String,
}

impl Slot {
    /// Names from a sample sheet may hold what a file's name cannot.
    pub(super) fn new(control: bool, condition: &str, stem: &str) -> Self {
        let [condition, stem] = [condition, stem].map(|name| {
            let name = name.replace(std::path::is_separator, "_");
            if name.starts_with('.') {
                format!("_{name}")
            } else {
                name
            }
        });
        Self {
            control,
            condition,
            stem,
        }
    }

    pub(super) fn with_stem(&self, stem: String) -> Self {
        Self {
            stem,
            ..self.clone()
        }
    }

    pub(super) fn path(&self, outdir: &Path, step: Step, ending: &str) -> PathBuf {
        let folder = outdir
            .join(step.name())
            .join(ROLES[usize::from(self.control)])
            .join(&self.condition);
        folder.join(format!("{}{ending}", self.stem))
    }

    /// For messages.
    pub(super) fn label(&self) -> String {
        format!(
            "{}/{}/{}",
            ROLES[usize::from(self.control)],
            self.condition,
            self.stem
        )
    }
}

/// The samples for which `step` has a file with this ending, sorted.
pub(super) fn list(outdir: &Path, step: Step, ending: &str) -> Result<Vec<Slot>> {
    let mut slots = Vec::new();
    for (role, control) in ROLES.into_iter().zip([false, true]) {
        let folder = outdir.join(step.name()).join(role);
        for condition in entries(&folder)? {
            let files = entries(&folder.join(&condition))?;
            let stems = files.iter().filter_map(|file| file.strip_suffix(ending));
            slots.extend(stems.map(|stem| Slot {
                control,
                condition: condition.clone(),
                stem: stem.into(),
            }));
        }
    }
    slots.sort();
    Ok(slots)
}

/// The names in `folder` that are not hidden; none if it is no folder.
fn entries(folder: &Path) -> Result<Vec<String>> {
    let names = folder.read_dir().and_then(|entries| {
        entries
            .map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()))
            .collect::<Result<Vec<_>, _>>()
    });
    match names {
        Ok(names) => Ok(names
            .into_iter()
            .filter(|name| !name.starts_with('.'))
            .collect()),
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(Vec::new())
        }
        Err(error) => Err(Error::io(folder, error)),
    }
}

/// Each sample's name: its condition, and its number among that condition's files in case-blind
/// alphabetical order.
pub(super) fn names(slots: impl IntoIterator<Item = Slot>) -> BTreeMap<Slot, String> {
    let mut slots: Vec<Slot> = slots.into_iter().collect();
    slots.sort_by_cached_key(|slot| {
        (
            slot.control,
            slot.condition.clone(),
            format!("{}_", slot.stem.to_lowercase()),
            slot.stem.clone(),
        )
    });
    let mut names = BTreeMap::new();
    let mut prefixes = Vec::new();
    for group in slots.chunk_by(|a, b| (a.control, &a.condition) == (b.control, &b.condition)) {
        let mut prefix = group[0].condition.clone();
        while prefixes.contains(&prefix) {
            prefix.insert_str(0, "control_");
        }
        names.extend(
            (1..)
                .zip(group)
                .map(|(number, slot)| (slot.clone(), format!("{prefix}_{number:03}"))),
        );
        prefixes.push(prefix);
    }
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_are_numbered_by_their_files_and_no_two_share_a_name() {
        let expected = [
            (false, "wt", "a", "wt_001"),
            (false, "wt", "Rep10", "wt_002"),
            (false, "wt", "rep2", "wt_003"),
            (false, "control_wt", "a", "control_wt_001"),
            (true, "wt", "a", "control_control_wt_001"),
            (true, "mock", "a", "mock_001"),
        ]
        .map(|(control, condition, stem, name)| {
            (Slot::new(control, condition, stem), name.to_owned())
        });
        assert_eq!(
            names(expected.iter().rev().map(|(slot, _)| slot.clone())),
            BTreeMap::from(expected)
        );
    }

    #[test]
    fn no_name_leads_out_of_the_tree() {
        let path = Slot::new(false, "..", "+/-iron").path(Path::new("out"), Step::Detect, SPLITS);
        assert_eq!(path, Path::new("out/detect/trtms/_../+_-iron_splits.bam"));
    }
}
