//! The output folder. Each file appears whole, nothing in it is lost, and no step reads what is out
//! of date.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::tree::{self, Slot};
use super::{Job, Step};
use crate::error::{Error, Result};
use crate::export::atomic;
use crate::notes::Notes;

/// Names the first step whose files are out of date. It is there only while there is such a step.
const DUE: &str = ".next-step";
/// Gets a numbered folder for each run that would otherwise lose a file.
const PREVIOUS: &str = "previous";

/// A file that is being written under a hidden name. Unless [`Outdir::commit`] takes it, it is
/// deleted.
pub(super) struct Output {
    file: BufWriter<File>,
    draft: PathBuf,
    target: PathBuf,
}

impl Output {
    pub(super) fn create(target: PathBuf) -> Result<Self> {
        let draft = target.with_file_name(format!(
            ".{}.part",
            target.file_name().unwrap_or_default().display()
        ));
        let file = target
            .parent()
            .map_or(Ok(()), fs::create_dir_all)
            .and_then(|()| File::create(&draft));
        let file =
            BufWriter::with_capacity(1 << 16, file.map_err(|error| Error::io(&target, error))?);
        Ok(Self {
            file,
            draft,
            target,
        })
    }

    pub(super) fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.file
            .write_all(bytes)
            .map_err(|error| Error::io(&self.target, error))
    }

    pub(super) fn fill(&mut self, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        write(&mut self.file).map_err(|error| error.in_file(&self.target))
    }

    /// Where all that was written can be read, for as long as this lives.
    pub(super) fn flushed(&mut self) -> Result<PathBuf> {
        self.file
            .flush()
            .map(|()| self.draft.clone())
            .map_err(|error| Error::io(&self.target, error))
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        fs::remove_file(&self.draft).ok();
    }
}

pub(super) struct Outdir<'a> {
    job: &'a Job,
    notes: &'a Notes,
    /// Files and folders that are never written to.
    inputs: Vec<PathBuf>,
    step: Step,
    due: Option<Step>,
    written: BTreeSet<PathBuf>,
    /// This run's folder in [`PREVIOUS`], once it has one.
    previous: Option<PathBuf>,
}

impl<'a> Outdir<'a> {
    pub(super) fn open(job: &'a Job, notes: &'a Notes) -> Result<Self> {
        let request = &job.request;
        let inputs = request
            .treatments
            .iter()
            .chain(&request.controls)
            .chain(&request.other_inputs);
        let inputs = inputs.chain(
            [&request.sheet, &request.genome, &request.guides]
                .into_iter()
                .flatten()
                .chain(&request.annotations),
        );
        let inputs = inputs.chain([&job.store]).cloned().collect();
        let outdir = Self {
            job,
            notes,
            inputs,
            step: Step::Preproc,
            due: None,
            written: BTreeSet::new(),
            previous: None,
        };
        outdir.check_target(&job.outdir)?;
        if job.outdir.is_file() {
            return Err(Error::new("this is a file, not a folder")
                .advise("check outdir")
                .in_file(&job.outdir));
        }
        fs::create_dir_all(&job.outdir).map_err(|error| Error::io(&job.outdir, error))?;
        Ok(outdir)
    }

    pub(super) fn protect<'p>(&mut self, inputs: impl Iterator<Item = &'p Path>) {
        self.inputs.extend(inputs.map(Path::to_owned));
    }

    fn check_target(&self, target: &Path) -> Result<()> {
        let existing = target
            .ancestors()
            .find_map(|path| Path::new(".").join(path).canonicalize().ok());
        let holds_target = |input: &&PathBuf| {
            input.canonicalize().is_ok_and(|input| {
                existing
                    .as_ref()
                    .is_some_and(|path| path.starts_with(input))
            })
        };
        self.inputs
            .iter()
            .find(holds_target)
            .map_or(Ok(()), |input| {
                Err(Error::new(format!(
                    "writing here would change {}, which this run reads",
                    input.display()
                ))
                .advise("choose an outdir apart from the inputs")
                .in_file(target))
            })
    }

    pub(super) fn begin(&mut self, step: Step) -> Result<()> {
        let path = self.job.outdir.join(DUE);
        let due = match fs::read_to_string(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => String::new(),
            read => read.map_err(|error| Error::io(&path, error))?,
        };
        (self.step, self.due) = (
            step,
            Step::ALL.into_iter().find(|step| step.name() == due.trim()),
        );
        self.written.clear();
        Ok(())
    }

    /// Refuses to go on if `needed`, or a step before it, has yet to catch up with its input.
    pub(super) fn require_current(&self, needed: Step) -> Result<()> {
        self.due
            .filter(|&due| due <= needed)
            .map_or(Ok(()), |due| Err(self.run_first(due)))
    }

    /// The error for a step that finds no files of the one before it.
    pub(super) fn lacks(&self, needed: Step) -> Error {
        let has_run = |step: &&Step| self.job.outdir.join(step.name()).is_dir();
        let earlier = Step::ALL[..needed as usize].iter().rfind(has_run);
        self.run_first(Step::ALL[earlier.map_or(0, |&step| step as usize + 1)])
    }

    fn run_first(&self, first: Step) -> Error {
        let between = Step::ALL
            .into_iter()
            .filter(|&step| first < step && step < self.step);
        let then: String = between
            .map(|step| format!(", then `{}`", step.name()))
            .collect();
        let step = self.step.name();
        let first = first.name();
        Error::new(format!(
            "`{step}` cannot run yet: the files of `{first}` are missing or out of date"
        ))
        .advise(format!(
            "run `rnastore {first}` first{then}; `rnastore complete` runs all steps"
        ))
        .in_file(&self.job.outdir)
    }

    /// Marks this step as under way, and so all later ones as out of date.
    pub(super) fn invalidate(&mut self) -> Result<()> {
        if self.due == Some(self.step) {
            Ok(())
        } else {
            self.set_due(Some(self.step))
        }
    }

    fn set_due(&mut self, due: Option<Step>) -> Result<()> {
        let path = self.job.outdir.join(DUE);
        self.due = due;
        match due {
            Some(step) => atomic::write_file(&path, self.notes, |out| {
                Ok(writeln!(out, "{}", step.name())?)
            }),
            None => fs::remove_file(&path).map_err(|error| Error::io(&path, error)),
        }
    }

    pub(super) fn create(&self, target: PathBuf) -> Result<Output> {
        self.check_target(&target)
            .and_then(|()| Output::create(target))
    }

    /// Starts one of the files that this step writes for a sample.
    pub(super) fn create_for(&self, slot: &Slot, ending: &str) -> Result<Output> {
        self.create(slot.path(&self.job.outdir, self.step, ending))
    }

    /// Puts `output` in its place, unless the file there has the same bytes.
    pub(super) fn commit(&mut self, mut output: Output) -> Result<()> {
        let draft = output.flushed()?;
        let target = output.target.clone();
        self.written.insert(target.clone());
        if have_same_bytes(&draft, &target).unwrap_or(false) {
            return Ok(());
        }
        output
            .file
            .get_ref()
            .sync_all()
            .map_err(|error| Error::io(&target, error))?;
        self.invalidate()?;
        if target.is_file() {
            self.back_up(&target)?;
        }
        fs::rename(&draft, &target).map_err(|error| Error::io(&target, error))
    }

    /// Keeps a file that is about to be replaced, unless the user has asked to overwrite.
    pub(super) fn back_up(&mut self, file: &Path) -> Result<()> {
        if self.job.request.replace {
            return Ok(());
        }
        let folder = self.keep(file)?;
        self.notes.note(format!(
            "files that change are kept in {}; --overwrite drops them",
            folder.display()
        ));
        Ok(())
    }

    /// Takes a file out of the tree, if it is there. Nothing replaces it, so it is always kept.
    pub(super) fn retire(&mut self, file: &Path) -> Result<()> {
        if !file.is_file() {
            return Ok(());
        }
        self.check_target(file)?;
        self.invalidate()?;
        let folder = self.keep(file)?;
        self.notes.warn(format!(
            "files that are no part of this run's results are moved to {}",
            folder.display()
        ));
        fs::remove_file(file).map_err(|error| Error::io(file, error))
    }

    /// Gives `file` a second name in this run's folder in [`PREVIOUS`], which it returns.
    fn keep(&mut self, file: &Path) -> Result<PathBuf> {
        let root = &self.job.outdir;
        let mut folders = (1u64..).map(|number| root.join(PREVIOUS).join(number.to_string()));
        let folder = self
            .previous
            .get_or_insert_with(|| folders.find(|folder| !folder.exists()).unwrap_or_default());
        let kept = folder.join(
            file.strip_prefix(root)
                .unwrap_or(file.file_name().unwrap_or_default().as_ref()),
        );
        // Where two steps of a run write one file, it is the one from before the run that matters.
        if !kept.exists() {
            let link = |file: PathBuf| {
                fs::hard_link(&file, &kept).or_else(|_| fs::copy(&file, &kept).map(drop))
            };
            let made = fs::create_dir_all(kept.parent().unwrap_or(folder))
                .and_then(|()| link(file.canonicalize()?));
            made.map_err(|error| Error::io(&kept, error))?;
        }
        Ok(folder.clone())
    }

    /// Ends a step. What it has for other samples than those just written must not reach the next
    /// one.
    pub(super) fn finish(&mut self) -> Result<()> {
        for ending in tree::endings(self.step) {
            for slot in tree::list(&self.job.outdir, self.step, ending)? {
                let file = slot.path(&self.job.outdir, self.step, ending);
                if !self.written.contains(&file) {
                    self.retire(&file)?;
                    // This succeeds only for a condition that has no file left.
                    file.parent().map(fs::remove_dir);
                }
            }
        }
        if self.due.is_some_and(|due| due <= self.step) {
            self.set_due(Step::ALL.get(self.step as usize + 1).copied())?;
        }
        Ok(())
    }
}

fn have_same_bytes(a: &Path, b: &Path) -> io::Result<bool> {
    if a.metadata()?.len() != b.metadata()?.len() {
        return Ok(false);
    }
    let [mut a, mut b] =
        [File::open(a)?, File::open(b)?].map(|file| BufReader::with_capacity(1 << 18, file));
    loop {
        let left = a.fill_buf()?;
        let right = b.fill_buf()?;
        let len = left.len().min(right.len());
        if len == 0 || left[..len] != right[..len] {
            return Ok(left.is_empty() && right.is_empty());
        }
        a.consume(len);
        b.consume(len);
    }
}
