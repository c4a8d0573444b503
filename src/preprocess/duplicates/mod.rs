//! Finds the copies that PCR made of one molecule, in a pass over the whole sample.
//!
//! Every shard makes that pass in full, so all agree. Its result is the numbers of the fragments
//! to drop.

mod candidate;
mod directional;
mod packed;
mod passes;
#[cfg(test)]
mod tests;

use xxhash_rust::xxh3::xxh3_128_with_seed;

pub(crate) use self::candidate::Candidate;
pub(crate) use self::passes::by_umi;
use super::trim::TrimScratch;
use super::{Dedup, Preprocessor, Umis};
use crate::error::Result;
use crate::formats::reads::{Batch, Fragment, Mate};
use crate::pipeline;
use crate::scratch::{Scratch, Sorted, Sorter};

/// The fragments that are further copies of a molecule, by their number in the input.
#[derive(Default)]
pub(crate) struct Duplicates {
    ordinals: Option<Sorted<u64>>,
    count: u64,
}

impl Duplicates {
    fn new(ordinals: Sorter<u64>, count: u64) -> Result<Self> {
        let ordinals = Some(ordinals.finish()?);
        Ok(Self { ordinals, count })
    }

    pub(crate) fn count(&self) -> u64 {
        self.count
    }

    /// Looks through the raw fragments that `next` gives.
    pub(crate) fn among_reads(
        next: impl FnMut() -> Result<Option<Batch>> + Send,
        preprocessor: &Preprocessor,
        scratch: &Scratch,
    ) -> Result<Self> {
        let umis = &Umis::new(&preprocessor.options);
        let candidates = |batch: Batch| {
            let mut trim_scratch = TrimScratch::default();
            let mut candidates = Vec::with_capacity(batch.len());
            for (ordinal, fragment) in (batch.first_ordinal()..).zip(batch.iter()) {
                let umi = umis.required(fragment)?;
                let inserts = inserts(fragment, preprocessor, &mut trim_scratch);
                candidates.push(Candidate::of_read(ordinal, &umi, inserts));
            }
            Ok(candidates)
        };
        match preprocessor.options.dedup {
            Dedup::None => Ok(Self::default()),
            Dedup::Sequence => by_sequence(next, scratch),
            Dedup::Umi => by_umi(next, candidates, scratch),
        }
    }

    /// Whether the fragment with this number is one. Each is asked for once, in rising order.
    #[inline]
    pub(crate) fn holds(&mut self, ordinal: u64) -> Result<bool> {
        match &mut self.ordinals {
            Some(ordinals) => Ok(ordinals.next_if(|&next| next == ordinal)?.is_some()),
            None => Ok(false),
        }
    }
}

/// Each raw mate without its UMI pattern, and how many of its bases come before the adapter.
fn inserts<'a>(
    fragment: Fragment<'a>,
    preprocessor: &Preprocessor,
    scratch: &mut TrimScratch,
) -> [(Mate<'a>, usize); 2] {
    [0, 1].map(|mate| {
        let raw = fragment.mates[mate];
        let rest = raw.without_first(preprocessor.options.umi_patterns[mate].len());
        let trimmed = preprocessor.trimmers[mate].trim(raw, false, scratch).mate;
        let last = trimmed.bases.last();
        let last = last.and_then(|base| rest.bases.element_offset(base));
        (rest, last.map_or(0, |last| last + 1))
    })
}

/// Fragments are copies if all their bases are equal. The first one is kept.
fn by_sequence(
    next: impl FnMut() -> Result<Option<Batch>> + Send,
    scratch: &Scratch,
) -> Result<Duplicates> {
    let hashes = |batch: Batch| {
        let hashes = batch.iter().map(hash);
        Ok(hashes.zip(batch.first_ordinal()..).collect::<Vec<_>>())
    };
    let mut sorter = Sorter::new(scratch);
    pipeline::run(next, || hashes, |hashes| sorter.extend(hashes))?;

    let mut duplicates = Sorter::new(scratch);
    let mut count = 0;
    let mut previous = None;
    for entry in sorter.finish()? {
        let (hash, ordinal) = entry?;
        if previous.replace(hash) == Some(hash) {
            duplicates.push(ordinal)?;
            count += 1;
        }
    }
    Duplicates::new(duplicates, count)
}

/// 128 bits, so that no two different fragments of any library collide.
fn hash(fragment: Fragment) -> [u64; 2] {
    let first = xxh3_128_with_seed(fragment.mates[0].bases, 0);
    let both = first ^ xxh3_128_with_seed(fragment.mates[1].bases, 1);
    [(both >> 64) as u64, both as u64]
}
