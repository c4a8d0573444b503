//! Structures are not stored: they are folded again, in batches, for the outputs that show them.

use rayon::prelude::*;

use crate::Result;
use crate::duplex::{Scorer, aligned_text, window};
use crate::model::{AnalysedRead, EnergyModel, Row, SplitRead};
use crate::query::Selection;
use crate::store::Cursor;

/// Rows that are held at a time, and pairs that one thread folds together.
const BATCH: usize = 4096;
const CHUNK: usize = 512;

/// How the two arms of a read pair.
pub(crate) struct Duplex {
    /// Dot-bracket over both whole arms, joined by `&`. Empty where the duplex model finds no pair.
    pub(crate) structure: String,
    /// The rows of the complementarity alignment.
    pub(crate) aligned: [String; 2],
}

/// The duplex of each read; `None` for a read without bases.
pub(crate) fn fold(model: EnergyModel, reads: &[&SplitRead]) -> Vec<Option<Duplex>> {
    let fold_chunk = |reads: &[&SplitRead]| {
        let arms = reads.iter().map(|read| read.paired_arms().map(|arm| &*arm.bases));
        let pairs: Vec<_> = arms.clone().map(|[first, second]| window(first, second)).collect();
        let folded = Scorer::new(model).fold(&pairs);
        let duplex = |(whole, pair): ([&[u8]; 2], (&[u8], &[u8])), structure: Option<String>| {
            let [before, after] =
                [whole[0].len() - pair.0.len(), whole[1].len() - pair.1.len()].map(|outside| ".".repeat(outside));
            Duplex {
                structure: structure.map(|inside| before + &inside + &after).unwrap_or_default(),
                aligned: aligned_text(pair.0, pair.1).into(),
            }
        };
        let each = reads.iter().zip(arms.zip(pairs.iter().copied())).zip(folded);
        each.map(|((read, arms), (_, structure))| read.complementarity.map(|_| duplex(arms, structure)))
            .collect::<Vec<_>>()
    };
    if reads.len() <= CHUNK { fold_chunk(reads) } else { reads.par_chunks(CHUNK).flat_map_iter(fold_chunk).collect() }
}

/// Visits each row with its best read (a read's is itself, and an imported record has none) and that read's duplex.
pub(crate) fn for_each<'a>(
    mut selection: Selection<'a>,
    mut each: impl FnMut(&mut Cursor<'a>, u32, &Row, Option<(&AnalysedRead, Option<&Duplex>)>) -> Result<()>,
) -> Result<()> {
    loop {
        let mut rows = Vec::new();
        while rows.len() < BATCH
            && let Some((number, row)) = selection.next_row()?
        {
            let best = row.pooled().map(|pooled| selection.cursor.read(pooled.best_read)).transpose()?;
            rows.push((number, row, best));
        }
        if rows.is_empty() {
            return Ok(());
        }
        let best: Vec<Option<&AnalysedRead>> = rows
            .iter()
            .map(|(_, row, best)| if let Row::Read(read) = row { Some(read) } else { best.as_ref() })
            .collect();
        let reads: Vec<&SplitRead> = best.iter().flatten().map(|best| &best.read).collect();
        let duplexes = fold(selection.cursor.header().energy_model, &reads);
        let mut duplexes = duplexes.iter();
        for ((number, row, _), best) in rows.iter().zip(best) {
            each(
                &mut selection.cursor,
                *number,
                row,
                best.map(|best| (best, duplexes.next().and_then(Option::as_ref))),
            )?;
        }
    }
}
