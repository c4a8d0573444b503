//! What `ingest` is asked to do, and the samples that this names.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use xxhash_rust::xxh3::Xxh3;

use super::{Change, Settings};
use crate::error::{Error, Result};
use crate::formats::pipes;
pub(crate) use crate::formats::pipes::rereadable;
use crate::formats::reads::ReadOptions;
use crate::formats::samples::{self, Folders, Layout, SampleSpec};
use crate::model::InputFile;
use crate::model::limits::MAX_NAME;
use crate::notes::Notes;

/// Every `of`th fragment of a sample, starting with number `number`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shard {
    pub(crate) number: u32,
    pub(crate) of: u32,
}

impl Shard {
    /// Whether the fragment with `before` others before it is in this shard.
    pub(crate) fn holds(self, before: u64) -> bool {
        self.of == 1 || before % u64::from(self.of) == u64::from(self.number - 1)
    }
}

impl Default for Shard {
    fn default() -> Self {
        Self { number: 1, of: 1 }
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let shard = text.split_once('/').and_then(|(number, of)| {
            Some(Self {
                number: number.parse().ok()?,
                of: of.parse().ok()?,
            })
        });
        shard
            .filter(|shard| (1..=shard.of).contains(&shard.number))
            .ok_or("write I/N, with I from 1 to N")
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    /// `-` is the standard input.
    pub(crate) files: Vec<PathBuf>,
    /// The name, condition and role of the samples in `files`. With a name, they are the lanes of
    /// one sample.
    pub(crate) name: Option<String>,
    pub(crate) condition: Option<String>,
    pub(crate) control: bool,
    pub(crate) treatments: Vec<PathBuf>,
    pub(crate) controls: Vec<PathBuf>,
    /// Each subfolder of those is one sample, and not a condition.
    pub(crate) folders_are_samples: bool,
    pub(crate) sheet: Option<PathBuf>,
    /// Of all the samples named, only these; all if it is empty.
    pub(crate) only: Vec<String>,
    pub(crate) genome: Option<PathBuf>,
    pub(crate) annotations: Vec<PathBuf>,
    pub(crate) guides: Option<PathBuf>,
    /// Of the guides in that file, only these species'; all if it is empty.
    pub(crate) guide_species: Vec<String>,
    pub(crate) cache: Option<PathBuf>,
    pub(crate) shard: Shard,
    pub(crate) replace: bool,
    pub(crate) changes: Vec<Change>,
    /// Files that were read to make this request.
    pub(crate) other_inputs: Vec<PathBuf>,
}

impl Request {
    /// This request, with what it leaves open taken from `fallback`.
    pub(crate) fn over(self, fallback: Self) -> Self {
        let has_samples = !self.files.is_empty() || self.sheet.is_some();
        let has_treatments = has_samples || !self.treatments.is_empty();
        let has_controls = has_samples || !self.controls.is_empty();
        Self {
            sheet: if has_treatments {
                self.sheet
            } else {
                fallback.sheet
            },
            treatments: if has_treatments {
                self.treatments
            } else {
                fallback.treatments
            },
            controls: if has_controls {
                self.controls
            } else {
                fallback.controls
            },
            folders_are_samples: fallback.folders_are_samples,
            genome: self.genome.or(fallback.genome),
            annotations: if self.annotations.is_empty() {
                fallback.annotations
            } else {
                self.annotations
            },
            guides: self.guides.or(fallback.guides),
            guide_species: if self.guide_species.is_empty() {
                fallback.guide_species
            } else {
                self.guide_species
            },
            replace: self.replace || fallback.replace,
            changes: [fallback.changes, self.changes].concat(),
            other_inputs: [fallback.other_inputs, self.other_inputs].concat(),
            ..self
        }
    }

    /// Streams are copied into `spool`, since inputs are read more than once.
    pub(crate) fn samples(
        &self,
        layout: Layout,
        spool: &Path,
        notes: &Notes,
    ) -> Result<Vec<SampleSpec>> {
        let options = ReadOptions {
            layout,
            ..Settings::default().with(&self.changes)?.reading()
        };
        let mut all = self.file_samples(options, spool, notes)?;
        for mut samples in self.listed_samples(options, spool, notes)? {
            samples::make_names_distinct(&mut samples)?;
            all.append(&mut samples);
        }
        if all.is_empty() {
            return Err(Error::usage("no sample is given")
                .advise("name read or alignment files, or use --samples SHEET or --trtms FOLDER"));
        }
        samples::make_names_distinct(&mut all)?;
        let is_unknown = |name: &&String| all.iter().all(|sample| sample.name != **name);
        if let Some(unknown) = self.only.iter().find(is_unknown) {
            let names: Vec<&str> = all.iter().map(|sample| &*sample.name).collect();
            return Err(Error::new(format!("there is no sample `{unknown}`"))
                .advise(format!("the samples are {}", names.join(", "))));
        }
        all.retain(|sample| self.only.is_empty() || self.only.contains(&sample.name));
        Ok(all)
    }

    /// The samples of each folder and of the sheet, under names that may not be distinct yet.
    pub(crate) fn listed_samples(
        &self,
        options: ReadOptions,
        spool: &Path,
        notes: &Notes,
    ) -> Result<Vec<Vec<SampleSpec>>> {
        let folders = Folders {
            of_samples: self.folders_are_samples,
            options,
            spool,
            notes,
        };
        let mut lists = Vec::new();
        for folder in &self.treatments {
            lists.push(folders.samples(folder, false)?);
        }
        for folder in &self.controls {
            lists.push(folders.samples(folder, true)?);
        }
        if let Some(sheet) = &self.sheet {
            lists.push(samples::from_sheet(sheet, spool, notes)?);
        }
        Ok(lists)
    }

    /// Whether it says anything about the sequences that reads are aligned to.
    pub(crate) fn names_a_reference(&self) -> bool {
        self.genome.is_some() || self.guides.is_some() || !self.guide_species.is_empty()
    }

    /// This request with a copy in `spool` for a genome, guides or an annotation that is a pipe.
    pub(crate) fn with_rereadable_references(&self, spool: &Path) -> Result<Self> {
        let copy = |path: &PathBuf| rereadable(path, spool);
        Ok(Self {
            genome: self.genome.as_ref().map(copy).transpose()?,
            annotations: self.annotations.iter().map(copy).collect::<Result<_>>()?,
            guides: self.guides.as_ref().map(copy).transpose()?,
            ..self.clone()
        })
    }

    fn file_samples(
        &self,
        options: ReadOptions,
        spool: &Path,
        notes: &Notes,
    ) -> Result<Vec<SampleSpec>> {
        let labels = || self.name.iter().chain(&self.condition);
        if self.files.is_empty() && (self.control || labels().next().is_some()) {
            let cause = "--name, --condition and --control describe files, and no file is given";
            return Err(Error::usage(cause));
        }
        if labels().any(|label| label.trim().is_empty() || label.len() > MAX_NAME) {
            let cause = format!("a sample's name or condition must have 1 to {MAX_NAME} bytes");
            return Err(Error::usage(cause));
        }
        let files = pipes::all_rereadable(&self.files, spool)?;
        let mut found = match &self.name {
            Some(name) => samples::as_one_sample(name, &files, options, notes)?
                .into_iter()
                .collect(),
            None => samples::from_files(&files, options, notes)?,
        };
        for sample in &mut found {
            sample.control = self.control;
            if let Some(condition) = &self.condition {
                sample.condition.clone_from(condition);
            } else if self.control {
                sample.condition = "control".into();
            }
        }
        Ok(found)
    }
}

/// The path under which a store remembers an input.
pub(crate) fn remembered(path: &Path) -> String {
    fs::canonicalize(path)
        .unwrap_or_else(|_| path.to_owned())
        .to_string_lossy()
        .into_owned()
}

/// The path and checksum of an input. A copy in `spool` is remembered as `-`.
pub(crate) fn describe(path: &Path, spool: &Path) -> Result<InputFile> {
    let mut hasher = Xxh3::new();
    let hashed = File::open(path).and_then(|file| {
        io::copy(
            &mut io::BufReader::with_capacity(1 << 18, file),
            &mut hasher,
        )
    });
    hashed.map_err(|error| Error::io(path, error))?;
    Ok(InputFile {
        path: if path.starts_with(spool) {
            "-".into()
        } else {
            remembered(path)
        },
        checksum: format!("{:032x}", hasher.digest128()),
    })
}
