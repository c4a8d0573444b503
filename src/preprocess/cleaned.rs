//! The fragments of a batch after preprocessing.

use super::{Merge, Scratch};
use crate::formats::reads::Mate;
use crate::model::bases::reverse_complement;

/// One cleaned fragment. Both mates read in one direction.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Insert<'a> {
    /// The second is empty unless it is a pair that was not merged.
    pub(crate) mates: [&'a [u8]; 2],
    /// Phred+33. Both are empty for FASTA.
    pub(crate) qualities: [&'a [u8]; 2],
    pub(crate) merge: Option<&'a Merge>,
}

impl<'a> Insert<'a> {
    /// Without qualities.
    pub(crate) fn of(mates: [&'a [u8]; 2]) -> Self {
        Self {
            mates,
            ..Self::default()
        }
    }
}

/// Cleaned fragments, end to end in memory that is used again for each batch.
///
/// A fragment reads in read 1's direction: a second mate, a lone one too, is held
/// reverse-complemented.
#[derive(Debug, Default)]
pub(crate) struct Cleaned {
    pub(super) fragments: Fragments,
    pub(super) scratch: Scratch,
}

impl Cleaned {
    pub(crate) fn clear(&mut self) {
        self.fragments.bases.clear();
        self.fragments.qualities.clear();
        self.fragments.places.clear();
    }

    /// Appends a fragment that is clean already, from its mates as they were sequenced. Either may
    /// be empty.
    pub(crate) fn push(&mut self, mates: [Mate; 2], merge: Option<Merge>) {
        self.fragments.push(mates, merge);
    }

    pub(crate) fn len(&self) -> usize {
        self.fragments.places.len()
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> Insert<'_> {
        let place = &self.fragments.places[index];
        let qualities = |start: usize| split(&self.fragments.qualities[start..], place.lengths);
        Insert {
            mates: split(&self.fragments.bases[place.bases..], place.lengths),
            qualities: place.qualities.map(qualities).unwrap_or_default(),
            merge: place.merge.as_ref(),
        }
    }

    pub(crate) fn inserts(&self) -> Vec<Insert<'_>> {
        (0..self.len()).map(|index| self.get(index)).collect()
    }

    /// Turns a fragment into its reverse complement. The mates of a pair change places.
    pub(crate) fn flip(&mut self, index: usize) {
        let place = &mut self.fragments.places[index];
        let length = place.lengths[0] + place.lengths[1];
        reverse_complement(&mut self.fragments.bases[place.bases..][..length]);
        if let Some(start) = place.qualities {
            self.fragments.qualities[start..][..length].reverse();
        }
        if place.lengths[1] > 0 {
            place.lengths.reverse();
        }
        if let Some(merge) = &mut place.merge {
            merge.flip(length as u32);
        }
    }
}

fn split(bytes: &[u8], [first, second]: [usize; 2]) -> [&[u8]; 2] {
    [&bytes[..first], &bytes[first..first + second]]
}

/// Where a fragment's bases and qualities start, and the lengths of its mates.
#[derive(Clone, Debug)]
struct Place {
    bases: usize,
    qualities: Option<usize>,
    lengths: [usize; 2],
    merge: Option<Merge>,
}

#[derive(Debug, Default)]
pub(super) struct Fragments {
    bases: Vec<u8>,
    qualities: Vec<u8>,
    places: Vec<Place>,
}

impl Fragments {
    /// Appends a fragment from its mates as they were sequenced. Either may be empty.
    #[inline]
    pub fn push(&mut self, [first, second]: [Mate; 2], merge: Option<Merge>) {
        let lengths = [first.bases.len(), second.bases.len()];
        let has_qualities = [first.qualities.len(), second.qualities.len()] == lengths;
        self.places.push(Place {
            bases: self.bases.len(),
            qualities: has_qualities.then_some(self.qualities.len()),
            lengths: if lengths[0] == 0 {
                [lengths[1], 0]
            } else {
                lengths
            },
            merge,
        });
        self.bases.extend_from_slice(first.bases);
        self.qualities.extend_from_slice(first.qualities);
        if lengths[1] > 0 {
            let start = self.bases.len();
            self.bases.extend_from_slice(second.bases);
            reverse_complement(&mut self.bases[start..]);
            self.qualities.extend(second.qualities.iter().rev());
        }
    }
}
