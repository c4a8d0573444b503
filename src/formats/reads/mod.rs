//! Raw reads: FASTQ or FASTA; single, paired in two files or interleaved; in one lane or several.

mod batch;
mod names;
mod records;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use batch::Reads;
pub(crate) use batch::{Batch, Fragment, Mate};
pub(crate) use names::names_its_run;
use records::Records;

use super::text::excerpt;
use crate::error::{Error, Result};

/// How many records are looked at to learn a file's quality encoding and whether it is interleaved.
const PREVIEW: usize = 2_000;
/// A batch of long reads ends at this many bases, however few fragments it has.
const BATCH_BASES: usize = 64 << 20;
const REPAIR: &str =
    "give the files as they were before any filtering, or pair them again (`seqkit pair`)";

/// One file of a sample, with the file of its second mates if there is one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Lane {
    pub first: PathBuf,
    pub second: Option<PathBuf>,
}

impl Lane {
    pub(crate) fn files(&self) -> impl Iterator<Item = &Path> {
        std::iter::once(self.first.as_path()).chain(self.second.as_deref())
    }
}

/// Whether reads come in pairs: RNAnue's `readtype`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Layout {
    /// As the names of files and reads say.
    #[default]
    Auto,
    Single,
    Paired,
}

/// Reads all lanes of one sample, in order.
pub(crate) struct FragmentReader {
    waiting: VecDeque<LanePlan>,
    current: Option<OpenLane>,
    paired: bool,
    fragments: u64,
    /// The sizes of the last batch, which the next one will be close to.
    sizes: [[usize; 4]; 2],
}

impl FragmentReader {
    /// Looks at the start of every file, so that a bad last lane is known before the first is worked on.
    pub(crate) fn open(lanes: &[Lane], layout: Layout) -> Result<Self> {
        let waiting = lanes
            .iter()
            .map(|lane| LanePlan::new(lane, layout))
            .collect::<Result<VecDeque<_>>>()?;
        let paired = waiting.front().is_some_and(|plan| plan.paired);
        if let Some(odd) = waiting.iter().find(|plan| plan.paired != paired) {
            let (this, that) = if paired {
                ("single", "paired")
            } else {
                ("paired", "single")
            };
            let cause = format!(
                "these reads are {this}, but those in {} are {that}",
                lanes[0].first.display()
            );
            return Err(Error::new(cause)
                .in_file(&odd.lane.first)
                .advise("make them two samples"));
        }
        Ok(Self {
            waiting,
            current: None,
            paired,
            fragments: 0,
            sizes: Default::default(),
        })
    }

    pub(crate) fn is_paired(&self) -> bool {
        self.paired
    }

    /// The next fragments, at most `max_fragments` of them; `None` after the last.
    pub(crate) fn next_batch(&mut self, max_fragments: usize) -> Result<Option<Batch>> {
        let mut sides = self.sizes.map(Reads::with_room);
        while sides[0].len() < max_fragments && sides[0].bases.len() < BATCH_BASES {
            if let Some(lane) = &mut self.current
                && lane.read_into(&mut sides)?
            {
                continue;
            }
            self.current = self.waiting.pop_front().map(LanePlan::open).transpose()?;
            if self.current.is_none() {
                break;
            }
        }
        self.sizes = sides.each_ref().map(Reads::sizes);
        let batch = Batch {
            first_ordinal: self.fragments,
            sides,
        };
        self.fragments += batch.len() as u64;
        Ok((batch.len() > 0).then_some(batch))
    }
}

/// Whether two files start with reads of the same fragments, even if out of step.
pub(crate) fn share_fragments(first: &Path, second: &Path) -> Result<bool> {
    let (first, second) = (preview(first)?, preview(second)?);
    let is_shared =
        |i| (0..second.len()).any(|j| names::shared(first.name(i), second.name(j)).is_some());
    Ok((0..first.len()).any(is_shared))
}

/// The first records of a file, with their qualities as written. There is at least one.
fn preview(path: &Path) -> Result<Reads> {
    let (mut records, mut reads) = (Records::open(path, false)?, Reads::default());
    while reads.len() < PREVIEW && records.read_into(&mut reads)? {}
    if reads.len() == 0 {
        return Err(Error::new("the file holds no reads")
            .advise("check the step that wrote it")
            .in_file(path));
    }
    Ok(reads)
}

/// A lane, with what the start of its files has shown.
struct LanePlan {
    lane: Lane,
    paired: bool,
    phred_64: [bool; 2],
}

impl LanePlan {
    fn new(lane: &Lane, layout: Layout) -> Result<Self> {
        let first = preview(&lane.first)?;
        let second = lane.second.as_deref().map(preview).transpose()?;
        let interleaved = || {
            names::look_interleaved(&(0..first.len()).map(|i| first.name(i)).collect::<Vec<_>>())
        };
        let paired = second.is_some() || (layout != Layout::Single && interleaved());
        let conflict = match (layout, paired) {
            (Layout::Single, true) => {
                Some("the read type is SE, but this file is given with a file of mates")
            }
            (Layout::Paired, false) => {
                Some("the read type is PE, but this file has no mate and is not interleaved")
            }
            _ => None,
        };
        if let Some(cause) = conflict {
            let advice = "check the files' names, or leave the read type to be detected";
            return Err(Error::new(cause).advise(advice).in_file(&lane.first));
        }
        let phred_64 = [Some(&first), second.as_ref()]
            .map(|reads| reads.is_some_and(|r| records::look_like_phred_64(&r.qualities)));
        Ok(Self {
            lane: lane.clone(),
            paired,
            phred_64,
        })
    }

    fn open(self) -> Result<OpenLane> {
        let first = Records::open(&self.lane.first, self.phred_64[0])?;
        let second = self
            .lane
            .second
            .map(|path| Records::open(&path, self.phred_64[1]))
            .transpose()?;
        Ok(OpenLane {
            first,
            second,
            paired: self.paired,
        })
    }
}

/// A paired lane without a second file is interleaved.
struct OpenLane {
    first: Records,
    second: Option<Records>,
    paired: bool,
}

impl OpenLane {
    /// Appends the next fragment; `false` at the end of the lane.
    fn read_into(&mut self, [firsts, seconds]: &mut [Reads; 2]) -> Result<bool> {
        let has_first = self.first.read_into(firsts)?;
        if !self.paired {
            return Ok(has_first);
        }
        let has_second = self
            .second
            .as_mut()
            .unwrap_or(&mut self.first)
            .read_into(seconds)?;
        let second = self.second.as_ref().unwrap_or(&self.first);
        match (has_first, has_second) {
            (false, false) => Ok(false),
            (true, false) => Err(no_mate(&self.first, last_name(firsts), second)),
            (false, true) => Err(no_mate(second, last_name(seconds), &self.first)),
            (true, true) if names::shared(last_name(firsts), last_name(seconds)).is_some() => {
                Ok(true)
            }
            (true, true) => {
                let [here, there] = [seconds, firsts].map(|reads| excerpt(last_name(reads)));
                let (record, file) = (
                    self.first.count() - u64::from(self.second.is_none()),
                    self.first.path().display(),
                );
                let cause = format!(
                    "the mates are out of step: this is `{here}`, but record {record} of {file} is `{there}`"
                );
                Err(unpaired(second, cause))
            }
        }
    }
}

fn last_name(reads: &Reads) -> &[u8] {
    reads.name(reads.len() - 1)
}

fn no_mate(longer: &Records, name: &[u8], shorter: &Records) -> Error {
    let (name, file) = (excerpt(name), shorter.path().display());
    unpaired(
        longer,
        format!(
            "`{name}` has no mate: {file} ends after record {}",
            shorter.count()
        ),
    )
}

fn unpaired(records: &Records, cause: String) -> Error {
    Error::new(cause)
        .at(format!("record {}", records.count()))
        .in_file(records.path())
        .advise(REPAIR)
}
