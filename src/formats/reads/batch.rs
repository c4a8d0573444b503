//! Raw reads in memory: a few long buffers, so that no read is allocated on its own.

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
        let [bases, qualities] =
            [self.bases, self.qualities].map(|all| all.get(..length).unwrap_or(all));
        Self { bases, qualities }
    }

    /// The bases after the first `length`, if any.
    #[inline]
    pub(crate) fn without_first(self, length: usize) -> Self {
        let [bases, qualities] =
            [self.bases, self.qualities].map(|all| all.get(length..).unwrap_or_default());
        Self { bases, qualities }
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

/// Consecutive fragments of one sample.
#[derive(Debug)]
pub(crate) struct Batch {
    pub(super) first_ordinal: u64,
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

    #[inline]
    pub(crate) fn get(&self, index: usize) -> Fragment<'_> {
        let [first, second] = &self.sides;
        let paired = second.len() > 0;
        let (name, other) = match paired {
            true => (
                super::names::of_pair(first.name(index), second.name(index)),
                second.mate(index),
            ),
            false => (
                super::names::without_mate(first.name(index)),
                Mate::default(),
            ),
        };
        Fragment {
            name,
            mates: [first.mate(index), other],
            paired,
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Fragment<'_>> {
        (0..self.len()).map(|index| self.get(index))
    }
}

/// Where a read's parts end in the buffers of [`Reads`].
#[derive(Clone, Copy, Debug, Default)]
struct Ends {
    name: usize,
    bases: usize,
    qualities: usize,
}

/// Reads laid end to end. A parser appends to the buffers and then calls [`Reads::finish_read`].
#[derive(Debug, Default)]
pub(super) struct Reads {
    pub names: Vec<u8>,
    pub bases: Vec<u8>,
    pub qualities: Vec<u8>,
    ends: Vec<Ends>,
}

impl Reads {
    /// The lengths of the buffers, for [`Reads::with_room`].
    pub fn sizes(&self) -> [usize; 4] {
        [
            self.names.len(),
            self.bases.len(),
            self.qualities.len(),
            self.ends.len(),
        ]
    }

    /// Empty, with room for a little more than `sizes`.
    pub fn with_room(sizes: [usize; 4]) -> Self {
        let [names, bases, qualities, ends] = sizes.map(|size| size + size / 16);
        let [names, bases, qualities] = [names, bases, qualities].map(Vec::with_capacity);
        Self {
            names,
            bases,
            qualities,
            ends: Vec::with_capacity(ends),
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
            bases: self.bases.len(),
            qualities: self.qualities.len(),
        });
    }

    #[inline]
    pub fn name(&self, index: usize) -> &[u8] {
        &self.names[self.starts(index).name..self.ends[index].name]
    }

    #[inline]
    fn mate(&self, index: usize) -> Mate<'_> {
        let (starts, ends) = (self.starts(index), self.ends[index]);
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
