//! The annotated exons, where most arms come from although they are a small part of a large genome.

use super::Index;
use super::bit_set::BitSet;
use super::extend::Block;
use super::score::{self, BIT, MATCH, MISMATCH};
use super::text::Text;
use crate::model::{Locus, Span, Strand};

/// Exons are kept to so many nucleotides.
const CELL: usize = 16;
/// The cost of an arm's being from an exon at all. About every second arm is, or more.
const EXONIC: i32 = BIT / 2;
/// An exon saves less than a mismatch costs, so it never beats a place that fits better.
const MAX_DISCOUNT: i32 = MATCH - MISMATCH - BIT / 2;

/// Either strand counts, since the strand of a library may not be known.
pub(super) struct Exons {
    /// The cells of the text's forward half.
    cells: BitSet,
    /// How much less a place in an exon costs than one anywhere.
    pub(super) discount: i32,
}

impl Exons {
    /// From each exon's reference and span. They may overlap, and lie beyond their sequence.
    pub(super) fn new(index: &Index, exons: &[(u32, Span)]) -> Self {
        let text = index.text();
        let mut cells = BitSet::new(text.len() as usize / 2 / CELL);
        for &(reference, span) in exons {
            let end = i64::from(span.end).min(text.room(reference));
            if i64::from(span.start) >= end {
                continue;
            }
            let origin = text.position(Locus::new(reference, 0, 0, Strand::Plus)) as usize;
            let first = (origin + span.start as usize) / CELL;
            let last = (origin + end as usize - 1) / CELL;
            for cell in first..=last {
                cells.insert(cell);
            }
        }
        let cost = score::anywhere(cells.count() * CELL as u64) + EXONIC;
        let discount = (score::anywhere(index.size()) - cost).clamp(0, MAX_DISCOUNT);
        Self { cells, discount }
    }

    /// Whether the middle of `block` lies in an exon. Its ends may pass the exon's by chance.
    #[inline]
    pub(super) fn hold(&self, text: Text, block: Block) -> bool {
        self.cells.contains(middle_cell(text, block))
    }

    /// Fetches what [`Self::hold`] will need.
    #[inline]
    pub(super) fn prefetch(&self, text: Text, block: Block) {
        self.cells.prefetch(middle_cell(text, block));
    }
}

#[inline]
fn middle_cell(text: Text, block: Block) -> usize {
    let middle = (block.text_start() + block.text_end()) / 2;
    text.forward_start(middle, middle + 1) as usize / CELL
}
