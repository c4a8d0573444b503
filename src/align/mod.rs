//! The split aligner, and the index that it searches. `docs/alignment.md` explains the method.
//!
//! A read goes through [`aligner`], and most are settled by the [`short_path`]. For the others
//! [`explain`] has [`search`], [`guides`] and [`rescue`] find segments, [`extend`] and [`gaps`]
//! grow them into [`hits`], which [`evidence`] scores, and [`chain`] pick the likeliest row of
//! hits. Then [`pieces`] lists each one's places.

mod aligner;
mod bit_set;
mod cache;
mod chain;
pub(crate) mod complexity;
pub(crate) mod continuity;
mod copies;
mod doubts;
mod evidence;
mod exons;
mod explain;
mod extend;
mod gaps;
mod guides;
mod hits;
mod index;
mod junctions;
mod pieces;
mod planes;
mod priors;
mod read;
mod rescue;
mod score;
mod search;
mod seeds;
mod setting;
mod short_path;
mod splicing;
mod stamp;
mod text;

pub(crate) use aligner::{Aligner, Alignment, Explanations};
pub(crate) use index::Index;
pub(crate) use priors::Priors;
pub(crate) use splicing::Splicing;

use crate::preprocess::Motif;

/// What is known of the library that the reads are from.
#[derive(Clone, Debug, Default)]
pub(crate) struct Library {
    /// Whether the reads are known to run in the RNA's direction.
    pub(crate) is_stranded: bool,
    /// What stands between two arms.
    pub(crate) linker: Option<Motif>,
    /// An adapter that preprocessing did not know.
    pub(crate) tail: Option<Motif>,
}

/// Floors that an alignment must reach, besides being unlikely by chance.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct AlignOptions {
    /// The least share of a piece's alignment columns that match, in percent.
    pub(crate) accuracy: u32,
    /// The shortest arm, in nucleotides.
    pub(crate) min_fragment_length: u32,
    /// The least that a piece scores at +1 a match and -1 a mismatch or indel.
    pub(crate) min_fragment_score: u32,
    /// The least share of a chimeric read that is aligned, in percent.
    pub(crate) min_splice_coverage: u32,
    /// Whether a chimera's arms must reach the ends of its reads.
    pub(crate) exclude_clipping: bool,
}

impl Default for AlignOptions {
    fn default() -> Self {
        Self {
            accuracy: 85,
            min_fragment_length: 15,
            min_fragment_score: 12,
            min_splice_coverage: 50,
            exclude_clipping: false,
        }
    }
}

impl AlignOptions {
    /// Whether a piece with so many matches, and so many mismatches and inserted or deleted bases,
    /// is good enough.
    fn accepts(&self, matches: i32, edits: i32) -> bool {
        let matches = i64::from(matches);
        let edits = i64::from(edits);
        100 * matches >= i64::from(self.accuracy) * (matches + edits)
            && matches - edits >= i64::from(self.min_fragment_score)
    }
}
