//! Finds the files that hold the mates of the same fragments.
//!
//! The names of the reads decide. The names of the files only help where reads are merely numbered,
//! and say which mate is the first.

use std::path::{Path, PathBuf};

use super::file_names::{self, MateMark};
use super::{Lane, Layout, SampleSpec, folder_name};
use crate::error::{Error, Result};
use crate::formats::kind::{self, Kind};
use crate::formats::reads::{Likeness, ReadOptions, Start, names_its_run};
use crate::notes::Notes;

/// Beside two longer reads of the same fragments, a read up to this length is a barcode or a UMI.
const LONGEST_THIRD_READ: usize = 30;

/// A sample of one lane for each file or pair of files, in the order of their first files.
pub(super) fn pair(
    paths: &[PathBuf],
    options: ReadOptions,
    notes: &Notes,
) -> Result<Vec<SampleSpec>> {
    let mut files = Vec::new();
    for path in paths {
        files.push(File::new(path)?);
    }
    let mut pairing = Pairing {
        files,
        options,
        notes,
    };
    pairing.leave_out_index_reads()?;
    if options.layout != Layout::Single {
        pairing.pair_marked_files()?;
        pairing.pair_by_read_names()?;
    }
    Ok(pairing
        .files
        .iter()
        .filter_map(|file| pairing.sample(file))
        .collect())
}

/// What has become of a file.
#[derive(PartialEq, Eq)]
enum Use {
    Single,
    /// With the file of its mates, and the sample's name.
    First(PathBuf, String),
    Second,
    LeftOut,
}

struct File<'a> {
    path: &'a Path,
    kind: Kind,
    stem: String,
    marks: Vec<MateMark>,
    /// `None` where the file can have no mates in another: alignments, and interleaved pairs.
    first_fragment: Option<Vec<u8>>,
    longest_read: usize,
    used_as: Use,
}

impl<'a> File<'a> {
    fn new(path: &'a Path) -> Result<Self> {
        let kind = kind::detect(path)?;
        let stem = file_names::stem(path);
        // The starts of hundreds of files are too large to keep, so they are read again when
        // needed.
        let start = kind.is_reads().then(|| Start::of(path)).transpose()?;
        let marks = start.as_ref().map(|_| file_names::mate_marks(&stem));
        let unpaired = start.as_ref().filter(|start| !start.is_interleaved());
        Ok(Self {
            path,
            kind,
            stem,
            marks: marks.unwrap_or_default(),
            first_fragment: unpaired.map(Start::first_fragment),
            longest_read: start.as_ref().map_or(0, Start::longest),
            used_as: Use::Single,
        })
    }

    fn is_free(&self) -> bool {
        self.used_as == Use::Single
    }

    fn has_unique_names(&self) -> bool {
        self.first_fragment.as_deref().is_some_and(names_its_run)
    }
}

/// How strongly two files with the same names of reads, in the same order, seem to be mates.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Evidence {
    Against,
    /// The reads are merely numbered, as those of any two files may be.
    NamesAlone,
    Sure,
}

struct Pairing<'a> {
    files: Vec<File<'a>>,
    options: ReadOptions,
    notes: &'a Notes,
}

impl Pairing<'_> {
    /// The other free files that start with the same fragment as this one.
    fn companions(&self, index: usize) -> Vec<usize> {
        let fragment = &self.files[index].first_fragment;
        (0..self.files.len())
            .filter(|&other| other != index && fragment.is_some())
            .filter(|&other| self.files[other].is_free())
            .filter(|&other| self.files[other].first_fragment == *fragment)
            .collect()
    }

    fn leave_out_index_reads(&mut self) -> Result<()> {
        for index in 0..self.files.len() {
            if self.is_index_read(index)? {
                let file = &mut self.files[index];
                file.used_as = Use::LeftOut;
                let finding = format!(
                    "{} is left out: its reads of {} nt are an index or a UMI",
                    file.path.display(),
                    file.longest_read
                );
                if file_names::is_index(&file.stem) {
                    self.notes.note(finding);
                } else {
                    self.notes.warn(format!(
                        "{finding}; to use a UMI, move it into the names (`umi_tools extract`)"
                    ));
                }
            }
        }
        Ok(())
    }

    fn is_index_read(&self, index: usize) -> Result<bool> {
        let file = &self.files[index];
        let companions = self.companions(index);
        let is_wanted = self.options.umi_in_second && !file_names::is_index(&file.stem);
        if companions.is_empty() || file.longest_read > LONGEST_THIRD_READ || is_wanted {
            return Ok(false);
        }
        let start = Start::of(file.path)?;
        let mut longer = 0;
        for other in companions.into_iter().map(|other| &self.files[other]) {
            if other.longest_read <= file.longest_read
                || !start.is_in_step_with(&Start::of(other.path)?)
            {
                continue;
            }
            longer += 1;
            if start.is_index_beside(other.longest_read) || longer == 2 && file.has_unique_names() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Pairs the files that are named like mates. Their reads may be out of step: reading them will
    /// then stop the run at the right record.
    fn pair_marked_files(&mut self) -> Result<()> {
        for index in 0..self.files.len() {
            for mark in self.files[index].marks.clone() {
                let first = &self.files[index];
                let is_marked = |file: &File| file.marks.iter().any(|its| mark.is_followed_by(its));
                let second = (0..self.files.len())
                    .filter(|&other| self.files[other].is_free() && is_marked(&self.files[other]))
                    // Mates may lie in two folders, but a file in the same one comes first.
                    .min_by_key(|&other| self.files[other].path.parent() != first.path.parent());
                if let Some(second) = second
                    && first.is_free()
                    && self.confirm(first.path, self.files[second].path, &mark)?
                {
                    self.join(index, second, mark.remainder());
                }
            }
        }
        Ok(())
    }

    /// Whether two files that are named like mates hold mates.
    fn confirm(&self, first: &Path, second: &Path, mark: &MateMark) -> Result<bool> {
        let firsts = Start::of(first)?;
        let seconds = Start::of(second)?;
        if seconds.starts_with_mate_of(&firsts) || seconds.shares_fragments_with(&firsts) {
            return Ok(true);
        }
        let finding = format!(
            "{} and {} are named like mates, but their reads' names differ",
            first.display(),
            second.display()
        );
        if !mark.may_be_replicate {
            return Err(Error::new(finding).at("record 1").advise(
                "check that the files belong together; with --readtype SE they are two single-end \
                 samples",
            ));
        }
        // Where pairs are demanded, the files may be interleaved; if not, opening them is an error.
        let taken = match self.options.layout {
            Layout::Paired => "two samples",
            Layout::Auto | Layout::Single => "two single-end samples",
        };
        self.notes
            .note(format!("{finding}: they are taken as {taken}"));
        Ok(false)
    }

    fn pair_by_read_names(&mut self) -> Result<()> {
        // Counted before any is paired: the last two of many numbered files are no likelier mates.
        let companions: Vec<usize> = (0..self.files.len())
            .map(|index| self.companions(index).len())
            .collect();
        for (index, companions) in companions.into_iter().enumerate() {
            let Some(other) = self.nearest_companion(index).filter(|&other| other > index) else {
                continue;
            };
            if !self.files[index].is_free() || self.nearest_companion(other) != Some(index) {
                continue;
            }
            let mut pair = [index, other];
            let one = Start::of(self.files[index].path)?;
            let two = Start::of(self.files[other].path)?;
            let evidence = self.evidence(pair, [&one, &two]);
            if evidence == Evidence::Against || evidence == Evidence::NamesAlone && companions > 1 {
                continue;
            }
            let is_swapped = match (one.stated_number, two.stated_number) {
                (Some(one), Some(two)) => one > two,
                _ => file_names::are_swapped(&self.files[index].stem, &self.files[other].stem),
            };
            if is_swapped {
                pair.reverse();
            }
            let [first, second] = pair.map(|file| &self.files[file]);
            self.report(first, second, evidence);
            let name = file_names::shared_name(&first.stem, &second.stem);
            self.join(pair[0], pair[1], name);
        }
        Ok(())
    }

    /// The companion whose path is most like this file's, unless several are.
    fn nearest_companion(&self, index: usize) -> Option<usize> {
        let path = |file: usize| self.files[file].path.as_os_str().as_encoded_bytes();
        let likeness = |&other: &usize| {
            let letters = path(index).iter().zip(path(other));
            letters.take_while(|(one, other)| one == other).count()
        };
        let mut companions = self.companions(index);
        let best = companions.iter().map(likeness).max()?;
        companions.retain(|other| likeness(other) == best);
        (companions.len() == 1).then(|| companions[0])
    }

    fn evidence(&self, pair: [usize; 2], [one, other]: [&Start; 2]) -> Evidence {
        let files = pair.map(|file| &self.files[file]);
        if !one.is_in_step_with(other) {
            // With names like these they are mates all the same, and reading them names the fault.
            let are_mates = files[0].has_unique_names()
                && one
                    .stated_number
                    .zip(other.stated_number)
                    .is_some_and(|(a, b)| a != b);
            return if are_mates {
                Evidence::Sure
            } else {
                Evidence::Against
            };
        }
        if let Some((one, other)) = one.stated_number.zip(other.stated_number) {
            return if one == other {
                Evidence::Against
            } else {
                Evidence::Sure
            };
        }
        match one.likeness(other) {
            Likeness::Copies => Evidence::Against,
            _ if files[0].has_unique_names() || self.options.layout == Layout::Paired => {
                Evidence::Sure
            }
            _ if file_names::look_like_replicates(&files[0].stem, &files[1].stem) => {
                Evidence::Against
            }
            Likeness::SameStrand => Evidence::Against,
            Likeness::OppositeStrands => Evidence::Sure,
            Likeness::Unknown => Evidence::NamesAlone,
        }
    }

    fn report(&self, first: &File, second: &File, evidence: Evidence) {
        let choice = format!(
            "{} and {} have the same read names, and are taken as first and second mates",
            first.path.display(),
            second.path.display()
        );
        if evidence == Evidence::Sure {
            self.notes.note(choice);
        } else {
            self.notes
                .warn(format!("{choice}; if they are not, give --layout single"));
        }
    }

    fn join(&mut self, first: usize, second: usize, mut name: String) {
        if name.is_empty() {
            let path = self.files[first].path;
            name = folder_name(path.parent().unwrap_or(path));
        }
        self.files[first].used_as = Use::First(self.files[second].path.to_owned(), name);
        self.files[second].used_as = Use::Second;
    }

    /// The sample that `file` starts.
    fn sample(&self, file: &File) -> Option<SampleSpec> {
        let (name, second) = match &file.used_as {
            Use::Second | Use::LeftOut => return None,
            Use::First(second, name) => (name, Some(second.clone())),
            Use::Single => (&file.stem, None),
        };
        let is_lone_second = file.is_free()
            && self.options.layout != Layout::Single
            && (file.marks.first()).is_some_and(|mark| mark.is_second && !mark.may_be_replicate);
        if is_lone_second {
            self.notes.warn(format!(
                "{} is named like second mates, but no file of first mates is given",
                file.path.display()
            ));
        }
        let lane = Lane {
            first: file.path.to_owned(),
            second,
        };
        Some(SampleSpec::treatment(name.clone(), file.kind, lane))
    }
}
