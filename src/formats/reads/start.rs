//! The first records of a file, and what they show of it and of its relation to another.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::PREVIEW;
use super::batch::Reads;
use super::fastx;
use super::names::{self, CountStyle};
use super::records::Records;
use crate::error::{Error, Result};
use crate::model::bases::reverse_complement;

/// Index reads and UMIs are this long at most. Such a read could not hold an arm and its ligation.
const LONGEST_INDEX: usize = 20;

/// At least one read, with its qualities as they are written.
pub(crate) struct Start {
    reads: Reads,
    /// Which read of its fragment the first header says that it is.
    pub(crate) stated_number: Option<u8>,
}

/// How the bases of two files relate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Likeness {
    /// Read by read, they are the same, though one file may be trimmed.
    Copies,
    /// They share sequence on one strand, as replicates do, or on both.
    SameStrand,
    /// One has the reverse complement of the other's RNAs, as the mates of a stranded library do.
    OppositeStrands,
    Unknown,
}

impl Start {
    pub(crate) fn of(path: &Path) -> Result<Self> {
        let mut records = Records::open(path, false)?;
        let mut reads = Reads::default();
        while reads.len() < PREVIEW && records.read_into(&mut reads)? {}
        if reads.len() == 0 {
            return Err(Error::new("the file holds no reads")
                .advise("check the step that wrote it")
                .in_file(path));
        }
        Ok(Self {
            reads,
            stated_number: names::stated_number(records.first_header()),
        })
    }

    fn names(&self) -> Vec<&[u8]> {
        (0..self.reads.len())
            .map(|index| self.reads.name(index))
            .collect()
    }

    fn bases(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.reads.len()).map(|index| self.reads.mate(index).bases)
    }

    pub(crate) fn first_name(&self) -> &[u8] {
        self.reads.name(0)
    }

    /// The same for the files of all reads of a fragment, if they are in step.
    pub(crate) fn first_fragment(&self) -> Vec<u8> {
        names::without_any_mark(self.first_name())
    }

    pub(crate) fn longest(&self) -> usize {
        self.bases().map(<[u8]>::len).max().unwrap_or(0)
    }

    /// Whether these are index reads or UMIs, given that their mates are so long.
    pub(crate) fn is_index_beside(&self, longest_mate: usize) -> bool {
        let length = self.longest();
        (1..=LONGEST_INDEX).contains(&length)
            && longest_mate > LONGEST_INDEX
            && self.bases().all(|bases| bases.len() == length)
    }

    pub(crate) fn is_interleaved(&self) -> bool {
        names::look_interleaved(&self.names())
    }

    pub(super) fn is_phred_64(&self) -> bool {
        fastx::look_like_phred_64(&self.reads.qualities)
    }

    /// How the names state counts, where each record stands for several equal reads.
    pub(super) fn count_style(&self) -> Option<CountStyle> {
        let distinct: FxHashSet<&[u8]> = self.bases().collect();
        // A UMI that was cut after collapsing leaves some equal reads.
        let is_collapsed = 2 * distinct.len() > self.reads.len();
        CountStyle::of(&self.names()).filter(|_| is_collapsed)
    }

    pub(crate) fn is_of_run_of(&self, other: &Self) -> bool {
        names::run_of(self.first_name()) == names::run_of(other.first_name())
    }

    /// Whether both have reads of the same fragments, even if out of step.
    pub(crate) fn shares_fragments_with(&self, other: &Self) -> bool {
        !self.fragments().is_disjoint(&other.fragments())
    }

    fn fragments(&self) -> FxHashSet<Vec<u8>> {
        // The 2 of `SRR1.2` is part of the fragment's name, and that of `SRR1.7.2` is not.
        let has_marks = names::stated_number(self.first_name()).is_some();
        let fragment = |name: &[u8]| {
            if has_marks {
                names::without_any_mark(name)
            } else {
                name.to_vec()
            }
        };
        self.names().into_iter().map(fragment).collect()
    }

    pub(crate) fn starts_with_mate_of(&self, first: &Self) -> bool {
        names::as_mates(first.first_name(), self.first_name()).is_some()
    }

    /// Whether both have the same fragments in the same order.
    pub(crate) fn is_in_step_with(&self, other: &Self) -> bool {
        let mut pairs = self.names().into_iter().zip(other.names());
        self.reads.len() == other.reads.len()
            && pairs.all(|(one, other)| names::of_one_fragment(one, other))
    }

    pub(crate) fn likeness(&self, other: &Self) -> Likeness {
        let equal = self
            .bases()
            .zip(other.bases())
            .filter(|(one, other)| one.starts_with(other) || other.starts_with(one));
        if 2 * equal.count() > self.reads.len() {
            return Likeness::Copies;
        }
        let mut turned = other.reads.bases.clone();
        reverse_complement(&mut turned);
        let own: FxHashSet<&[u8]> = self.bases().flat_map(words).collect();
        let [same, opposite] = [&other.reads.bases, &turned].map(|bases| {
            let shared: FxHashSet<&[u8]> = words(bases).filter(|word| own.contains(word)).collect();
            shared.len()
        });
        if opposite > 2 * same {
            Likeness::OppositeStrands
        } else if same > 0 {
            Likeness::SameStrand
        } else {
            Likeness::Unknown
        }
    }
}

/// Stretches so long that two files do not share them by chance.
fn words(bases: &[u8]) -> impl Iterator<Item = &[u8]> {
    bases.windows(20)
}
