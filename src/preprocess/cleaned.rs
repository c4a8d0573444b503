//! The fragments of a batch after preprocessing.

use super::Scratch;
use crate::formats::reads::Mate;
use crate::model::bases::reverse_complement;

/// Cleaned fragments, end to end in memory that is used again for each batch.
///
/// A fragment reads in read 1's direction: a second mate, a lone one too, is held reverse-complemented.
#[derive(Debug, Default)]
pub(crate) struct Cleaned {
    pub(super) fragments: Fragments,
    pub(super) scratch: Scratch,
}

impl Cleaned {
    pub(crate) fn clear(&mut self) {
        let Fragments {
            bases,
            qualities,
            places,
        } = &mut self.fragments;
        bases.clear();
        qualities.clear();
        places.clear();
    }

    /// Appends a fragment that is clean already, from its mates as they were sequenced. Either may be empty.
    pub(crate) fn push(&mut self, mates: [Mate; 2]) {
        self.fragments.push(mates);
    }

    pub(crate) fn len(&self) -> usize {
        self.fragments.places.len()
    }

    /// The bases of a fragment. The second slice is empty unless it is a pair that was not merged.
    #[inline]
    pub(crate) fn mates(&self, index: usize) -> [&[u8]; 2] {
        let Place { bases, lengths, .. } = self.fragments.places[index];
        split(&self.fragments.bases[bases..], lengths)
    }

    /// Phred+33, in the order of [`Self::mates`]. Both slices are empty for FASTA.
    #[inline]
    pub(crate) fn qualities(&self, index: usize) -> [&[u8]; 2] {
        let Place {
            qualities, lengths, ..
        } = self.fragments.places[index];
        qualities.map_or([&[], &[]], |start| {
            split(&self.fragments.qualities[start..], lengths)
        })
    }

    /// Turns a fragment into its reverse complement. The mates of a pair change places.
    pub(crate) fn flip(&mut self, index: usize) {
        let Fragments {
            bases,
            qualities,
            places,
        } = &mut self.fragments;
        let place = &mut places[index];
        let length = place.lengths[0] + place.lengths[1];
        reverse_complement(&mut bases[place.bases..][..length]);
        if let Some(start) = place.qualities {
            qualities[start..][..length].reverse();
        }
        if place.lengths[1] > 0 {
            place.lengths.reverse();
        }
    }
}

fn split(bytes: &[u8], [first, second]: [usize; 2]) -> [&[u8]; 2] {
    [&bytes[..first], &bytes[first..first + second]]
}

/// Where a fragment's bases and qualities start, and the lengths of its mates.
#[derive(Clone, Copy, Debug)]
struct Place {
    bases: usize,
    qualities: Option<usize>,
    lengths: [usize; 2],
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
    pub fn push(&mut self, [first, second]: [Mate; 2]) {
        let lengths = [first.bases.len(), second.bases.len()];
        let has_qualities =
            first.qualities.len() == lengths[0] && second.qualities.len() == lengths[1];
        self.places.push(Place {
            bases: self.bases.len(),
            qualities: has_qualities.then_some(self.qualities.len()),
            lengths: if lengths[0] == 0 {
                [lengths[1], 0]
            } else {
                lengths
            },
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
