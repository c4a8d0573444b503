//! What detection keeps of a library so that the checks can judge it at any later time.
//!
//! Shards of a sample add up to the signs of one run, in whatever order they are joined.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::{Junction, Locus, SplitRead};

/// Mates are shorter than this, so a later break is no seam between two of them.
const LONGEST_MATE: usize = 320;
/// Enough names to tell that two samples share a tenth of their reads.
const SKETCH_SIZE: usize = 32;

/// The evidence that the checks of a library need.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Signs {
    /// Warnings about the input itself, which every shard finds alike.
    pub(crate) input_warnings: Vec<String>,
    /// The input was reads, and not another program's alignments.
    pub(crate) from_reads: bool,
    pub(crate) breaks: Breaks,
    /// Chimeras whose arms lie in two mates, and in neither alone.
    pub(crate) between_mates: u64,
    pub(crate) names: NameSketch,
    /// Where a sample is several files of alignments, each one's reads that are sense and antisense
    /// to a gene.
    pub(crate) sides_by_file: BTreeMap<String, [u64; 2]>,
}

impl Signs {
    /// Counts a chimera. It was turned round if its library is `reverse`.
    pub(crate) fn add_chimera(&mut self, read: &SplitRead, reverse: bool) {
        // Without bases, as in BEDPE, the positions in the read are made up.
        let Some(last) = read.arms.last().filter(|arm| !arm.bases.is_empty()) else {
            return;
        };
        let length = last.in_read.end + last.trailing;
        for arm in &read.arms[1..] {
            match arm.junction {
                Junction::Read if reverse => {
                    self.breaks.add(length.saturating_sub(arm.in_read.start));
                }
                Junction::Read => self.breaks.add(arm.in_read.start),
                Junction::Unread if read.arms.len() == 2 => self.between_mates += 1,
                Junction::Unread | Junction::Linker => {}
            }
        }
    }

    /// Adds what was counted in another batch or shard.
    pub(crate) fn absorb(&mut self, other: &Self) {
        self.breaks.absorb(&other.breaks);
        self.between_mates += other.between_mates;
        for (file, [sense, antisense]) in &other.sides_by_file {
            let sides = self.sides_by_file.entry(file.clone()).or_default();
            sides[0] += sense;
            sides[1] += antisense;
        }
        for read in &other.names.0 {
            self.names.add(read.name.as_bytes(), read.place);
        }
    }
}

/// For each position in the read as it was sequenced, how many reads break there.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Breaks(Vec<u64>);

impl Breaks {
    /// Bases that fit both arms let the aligner put a break this far from where it is.
    const SLACK: usize = 3;

    /// Counts a break after so many bases.
    pub(crate) fn add(&mut self, position: u32) {
        if position as usize <= LONGEST_MATE {
            self.count(position as usize, 1);
        }
    }

    fn count(&mut self, position: usize, reads: u64) {
        if self.0.len() <= position {
            self.0.resize(position + 1, 0);
        }
        self.0[position] += reads;
    }

    fn absorb(&mut self, other: &Self) {
        for (position, &reads) in other.0.iter().enumerate() {
            self.count(position, reads);
        }
    }

    /// The commonest position, and the reads that break at it or close by.
    pub(crate) fn peak(&self) -> (usize, u64) {
        let positions = 0..self.0.len();
        let position = positions.max_by_key(|&at| self.0[at]).unwrap_or(0);
        let near = self.0.iter().take(position + Self::SLACK + 1);
        let reads = near.skip(position.saturating_sub(Self::SLACK)).sum();
        (position, reads)
    }
}

/// Roughly where a read lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Place {
    pub(crate) reference: u32,
    pub(crate) start: u32,
}

impl From<Locus> for Place {
    fn from(locus: Locus) -> Self {
        Self {
            reference: locus.reference,
            start: locus.span.start,
        }
    }
}

/// A read of a [`NameSketch`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct NamedRead {
    pub(crate) name: String,
    pub(crate) place: Place,
}

impl NamedRead {
    fn rank(&self) -> u64 {
        xxh3_64(self.name.as_bytes())
    }
}

/// The aligned reads whose names have the lowest hashes, in that order.
///
/// Two samples that hold the same reads choose the same ones, wherever those stand in their files.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct NameSketch(Vec<NamedRead>);

impl NameSketch {
    #[inline]
    pub(crate) fn add(&mut self, name: &[u8], place: Place) {
        if xxh3_64(name) > self.highest_rank() {
            return;
        }
        let Ok(name) = String::from_utf8(name.to_vec()) else {
            return;
        };
        let read = NamedRead { name, place };
        match self.0.binary_search_by_key(&read.rank(), NamedRead::rank) {
            Ok(same) => self.0[same].place = self.0[same].place.min(place),
            Err(at) => self.0.insert(at, read),
        }
        self.0.truncate(SKETCH_SIZE);
    }

    /// The sketch holds every name of its sample up to this rank.
    #[inline]
    fn highest_rank(&self) -> u64 {
        self.0
            .get(SKETCH_SIZE - 1)
            .map_or(u64::MAX, NamedRead::rank)
    }

    /// Each read that `other` would hold if its sample had that name, with its namesake there.
    pub(crate) fn namesakes<'a>(
        &'a self,
        other: &'a Self,
    ) -> impl Iterator<Item = (&'a NamedRead, Option<&'a NamedRead>)> {
        let highest = other.highest_rank();
        self.0
            .iter()
            .take_while(move |read| read.rank() <= highest)
            .map(|read| (read, other.0.iter().find(|twin| twin.name == read.name)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn signs_of(reads: impl Iterator<Item = u32>) -> Signs {
        let mut signs = Signs::default();
        for read in reads {
            let place = Place {
                reference: 0,
                start: read,
            };
            signs
                .names
                .add(format!("r{}", read % 700).as_bytes(), place);
            signs.breaks.add(read % 50);
        }
        signs
    }

    #[test]
    fn shards_add_up_to_the_whole() {
        let mut joined = Signs::default();
        for shard in [2, 0, 1] {
            joined.absorb(&signs_of((shard..1000).step_by(3)));
        }
        assert_eq!(joined, signs_of(0..1000));
    }

    #[test]
    fn a_peak_takes_in_its_neighbours() {
        let mut breaks = Breaks::default();
        for position in [36, 36, 33, 39, 40, 2] {
            breaks.add(position);
        }
        assert_eq!(breaks.peak(), (36, 4));
    }
}
