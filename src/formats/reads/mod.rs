//! Raw reads: FASTQ, FASTA, or SAM and BAM without alignments; single or paired; in any lanes.

mod batch;
mod fastx;
mod lane;
mod names;
mod records;
mod start;
#[cfg(test)]
mod tests;
mod unaligned;

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use batch::Reads;
pub(crate) use batch::{Batch, Fragment, Mate};
use lane::{LanePlan, OpenLane};
pub(crate) use names::names_its_run;
pub(crate) use start::{Likeness, Start};
pub(super) use unaligned::holds_only_reads;

use crate::error::Result;

/// How many records are looked at to learn what kind of reads a file holds.
const PREVIEW: usize = 2_000;
/// A batch of long reads ends at this many bases, however few fragments it has.
const BATCH_BASES: usize = 64 << 20;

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
    /// As the names of the reads say.
    #[default]
    Auto,
    Single,
    Paired,
}

/// Whether each single read is two mates end to end, as `fastq-dump` writes them by default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum JoinedMates {
    /// Reads that look so are refused.
    #[default]
    Detect,
    No,
    /// The first mate has so many bases.
    After(usize),
}

/// How records become fragments.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ReadOptions {
    pub(crate) layout: Layout,
    pub(crate) joined_mates: JoinedMates,
    /// A collapsed record is as many fragments as its name says.
    pub(crate) expand_counts: bool,
    /// The second file may hold nothing but UMIs.
    pub(crate) umi_in_second: bool,
    /// [`Batch::remark`] is wanted.
    pub(crate) keep_remarks: bool,
}

impl From<Layout> for ReadOptions {
    fn from(layout: Layout) -> Self {
        Self {
            layout,
            ..Self::default()
        }
    }
}

/// Reads all lanes of one sample, in order. Some may be paired and others single.
pub(crate) struct FragmentReader {
    waiting: VecDeque<LanePlan>,
    current: Option<OpenLane>,
    lanes_opened: usize,
    is_paired: bool,
    keep_remarks: bool,
    unused_count: Option<String>,
    fragments: u64,
    /// The last batch's buffers, whose sizes the next one's will be close to.
    sizes: [batch::Sizes; 2],
}

impl FragmentReader {
    /// Looks at the start of every file, so that a bad last lane is known before any work is done.
    pub(crate) fn open(lanes: &[Lane], options: impl Into<ReadOptions>) -> Result<Self> {
        let mut options = options.into();
        // Reads that lost their mate may come with the pairs.
        if options.layout == Layout::Paired && lanes.iter().any(|lane| lane.second.is_some()) {
            options.layout = Layout::Auto;
        }
        let waiting = lanes
            .iter()
            .map(|lane| LanePlan::new(lane, options))
            .collect::<Result<VecDeque<_>>>()?;
        Ok(Self {
            is_paired: waiting.iter().any(LanePlan::is_paired),
            unused_count: waiting.iter().find_map(|plan| plan.unused_count.clone()),
            waiting,
            keep_remarks: options.keep_remarks,
            current: None,
            lanes_opened: 0,
            fragments: 0,
            sizes: Default::default(),
        })
    }

    /// Whether any lane is.
    pub(crate) fn is_paired(&self) -> bool {
        self.is_paired
    }

    /// The name of a read, if the names state counts and each record is read once all the same.
    pub(crate) fn unused_count(&self) -> Option<&str> {
        self.unused_count.as_deref()
    }

    /// The next fragments of one lane, at most `max_fragments` of them; `None` after the last.
    pub(crate) fn next_batch(&mut self, max_fragments: usize) -> Result<Option<Batch>> {
        let mut sides = self.sizes.map(Reads::with_room);
        sides[0].remarks = self.keep_remarks.then(Vec::new);
        while sides[0].len() < max_fragments && sides[0].bases.len() < BATCH_BASES {
            if let Some(lane) = &mut self.current
                && lane.read_into(&mut sides)?
            {
                continue;
            }
            self.current = None;
            if sides[0].len() > 0 {
                break;
            }
            let Some(next) = self.waiting.pop_front() else {
                return Ok(None);
            };
            self.current = Some(next.open()?);
            self.lanes_opened += 1;
        }
        self.sizes = sides.each_ref().map(Reads::sizes);
        let batch = Batch {
            first_ordinal: self.fragments,
            lane: self.lanes_opened - 1,
            sides,
        };
        self.fragments += batch.len() as u64;
        Ok(Some(batch))
    }
}
