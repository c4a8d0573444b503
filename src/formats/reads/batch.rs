//! Raw reads in memory: a few long buffers, so that no read is allocated on its own.

use std::ops::Range;

use crate::model::bases;

/// One read of a fragment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Mate<'a> {
    /// Upper-case `ACGTN`.
    pub bases: &'a [u8],
    /// Phred+33, whatever the file uses. Empty for FASTA.
    pub qualities: &'a [u8],
}

impl Mate<'_> {
    /// The first `length` bases, or all if there are fewer.
    #[inline]
    pub(crate) fn first(self, length: usize) -> Self {
        Self {
            bases: self.bases.get(..length).unwrap_or(self.bases),
            qualities: self.qualities.get(..length).unwrap_or(self.qualities),
        }
    }

    /// The bases after the first `length`, if any.
    #[inline]
    pub(crate) fn without_first(self, length: usize) -> Self {
        Self {
            bases: self.bases.get(length..).unwrap_or_default(),
            qualities: self.qualities.get(length..).unwrap_or_default(),
        }
    }
}

/// A single read, or the two mates of a pair as they were sequenced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fragment<'a> {
    /// The header's first word, without a mate's number.
    pub name: &'a [u8],
    /// The second is empty unless `paired`.
    pub mates: [Mate<'a>; 2],
    pub paired: bool,
}

/// Consecutive fragments of one lane.
#[derive(Debug)]
pub(crate) struct Batch {
    pub(super) first_ordinal: u64,
    pub(super) lane: usize,
    /// First and second mates.
    pub(super) sides: [Reads; 2],
}

impl Batch {
    pub(crate) fn len(&self) -> usize {
        self.sides[0].len()
    }

    /// How many of the sample's fragments come before this batch.
    pub(crate) fn first_ordinal(&self) -> u64 {
        self.first_ordinal
    }

    /// Which of the sample's lanes these fragments are from.
    pub(crate) fn lane(&self) -> usize {
        self.lane
    }

    pub(crate) fn is_paired(&self) -> bool {
        self.sides[1].len() > 0
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> Fragment<'_> {
        let [first, second] = &self.sides;
        let paired = self.is_paired();
        let other = if paired {
            second.mate(index)
        } else {
            Mate::default()
        };
        Fragment {
            name: first.name(index),
            mates: [first.mate(index), other],
            paired,
        }
    }

    /// What follows the name in the first mate's header. Empty unless the reader keeps remarks.
    pub(crate) fn remark(&self, index: usize) -> &[u8] {
        let reads = &self.sides[0];
        let place = reads.starts(index).remark..reads.ends[index].remark;
        reads
            .remarks
            .as_ref()
            .map_or(&[], |remarks| &remarks[place])
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Fragment<'_>> {
        (0..self.len()).map(|index| self.get(index))
    }
}

/// Where a read's parts end in the buffers of [`Reads`].
#[derive(Clone, Copy, Debug, Default)]
struct Ends {
    name: usize,
    remark: usize,
    bases: usize,
    qualities: usize,
}

/// Reads laid end to end. A parser appends to the buffers and then calls [`Reads::finish_read`].
#[derive(Debug, Default)]
pub(super) struct Reads {
    pub names: Vec<u8>,
    /// `None` where they are not wanted.
    pub remarks: Option<Vec<u8>>,
    pub bases: Vec<u8>,
    pub qualities: Vec<u8>,
    ends: Vec<Ends>,
}

/// The lengths of the buffers of [`Reads`].
#[derive(Clone, Copy, Default)]
pub(super) struct Sizes {
    names: usize,
    bases: usize,
    qualities: usize,
    reads: usize,
}

impl Reads {
    pub fn sizes(&self) -> Sizes {
        Sizes {
            names: self.names.len(),
            bases: self.bases.len(),
            qualities: self.qualities.len(),
            reads: self.len(),
        }
    }

    /// Empty, with room for a little more than `sizes`.
    pub fn with_room(sizes: Sizes) -> Self {
        let room = |size| size + size / 16;
        Self {
            names: Vec::with_capacity(room(sizes.names)),
            remarks: None,
            bases: Vec::with_capacity(room(sizes.bases)),
            qualities: Vec::with_capacity(room(sizes.qualities)),
            ends: Vec::with_capacity(room(sizes.reads)),
        }
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Appends a line of sequence. The error is the first byte that is no base.
    #[inline]
    pub fn push_bases(&mut self, line: &[u8]) -> Result<(), u8> {
        // Without a branch or an early exit, this test of the usual case becomes vector code.
        let is_normal = |b: u8| (b == b'A') | (b == b'C') | (b == b'G') | (b == b'T') | (b == b'N');
        if line
            .iter()
            .fold(true, |all, &letter| all & is_normal(letter))
        {
            self.bases.extend_from_slice(line);
            return Ok(());
        }
        for &letter in line.iter().filter(|letter| !letter.is_ascii_whitespace()) {
            self.bases.push(bases::normalize(letter).ok_or(letter)?);
        }
        Ok(())
    }

    #[inline]
    pub fn finish_read(&mut self) {
        self.ends.push(Ends {
            name: self.names.len(),
            remark: self.remarks.as_ref().map_or(0, Vec::len),
            bases: self.bases.len(),
            qualities: self.qualities.len(),
        });
    }

    #[inline]
    pub fn name(&self, index: usize) -> &[u8] {
        &self.names[self.starts(index).name..self.ends[index].name]
    }

    #[inline]
    pub fn last_name(&self) -> &[u8] {
        self.name(self.len() - 1)
    }

    /// Appends a whole read, whose name is given in parts.
    pub fn push(&mut self, name: &[&[u8]], mate: Mate) {
        for part in name {
            self.names.extend_from_slice(part);
        }
        self.bases.extend_from_slice(mate.bases);
        self.qualities.extend_from_slice(mate.qualities);
        self.finish_read();
    }

    #[inline]
    pub fn cut_from_last_name(&mut self, part: Range<usize>) {
        if part.is_empty() {
            return;
        }
        let last = self.len() - 1;
        let start = self.starts(last).name;
        self.names.drain(start + part.start..start + part.end);
        self.ends[last].name = self.names.len();
    }

    /// Leaves the last read its first `length` bases, and makes the rest a read of `others`.
    pub fn split_last(&mut self, length: usize, others: &mut Self) {
        let rest = self.mate(self.len() - 1).without_first(length);
        others.push(&[], rest);
        let bases = self.bases.len() - rest.bases.len();
        let qualities = self.qualities.len() - rest.qualities.len();
        self.bases.truncate(bases);
        self.qualities.truncate(qualities);
        self.ends.pop();
        self.finish_read();
    }

    #[inline]
    pub fn mate(&self, index: usize) -> Mate<'_> {
        let starts = self.starts(index);
        let ends = self.ends[index];
        Mate {
            bases: &self.bases[starts.bases..ends.bases],
            qualities: &self.qualities[starts.qualities..ends.qualities],
        }
    }

    #[inline]
    fn starts(&self, index: usize) -> Ends {
        index
            .checked_sub(1)
            .map_or_else(Ends::default, |previous| self.ends[previous])
    }
}
