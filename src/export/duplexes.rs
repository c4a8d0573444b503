//! Structures are not stored: they are folded again, in batches, for the outputs that show them.

use rayon::prelude::*;

use crate::duplex::{Scorer, aligned_text, window};
use crate::error::Result;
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

fn folded_part(read: &SplitRead) -> (&[u8], &[u8]) {
    let [first, second] = read.paired_arms();
    window(&first.bases, &second.bases)
}

impl Duplex {
    /// `structure` covers the part of the arms that was folded.
    fn of(read: &SplitRead, structure: Option<String>) -> Self {
        let ((first, second), arms) = (folded_part(read), read.paired_arms());
        let [before, after] = [
            arms[0].bases.len() - first.len(),
            arms[1].bases.len() - second.len(),
        ]
        .map(|outside| ".".repeat(outside));
        Self {
            structure: structure
                .map(|inside| before + &inside + &after)
                .unwrap_or_default(),
            aligned: aligned_text(first, second).into(),
        }
    }
}

/// The duplex of each read; `None` for a read without bases.
pub(crate) fn fold(model: EnergyModel, reads: &[&SplitRead]) -> Vec<Option<Duplex>> {
    let fold_chunk = |reads: &[&SplitRead]| {
        let pairs: Vec<_> = reads.iter().map(|read| folded_part(read)).collect();
        let folded = reads.iter().zip(Scorer::new(model).fold(&pairs));
        folded
            .map(|(read, (_, structure))| read.complementarity.map(|_| Duplex::of(read, structure)))
            .collect::<Vec<_>>()
    };
    if reads.len() <= CHUNK {
        fold_chunk(reads)
    } else {
        reads.par_chunks(CHUNK).flat_map_iter(fold_chunk).collect()
    }
}

/// Visits each row with its best read (a read's is itself, and an imported record has none) and
/// that read's duplex.
pub(crate) fn visit<'a>(
    mut selection: Selection<'a>,
    mut each: impl FnMut(
        &mut Cursor<'a>,
        u32,
        &Row,
        Option<(&AnalysedRead, Option<&Duplex>)>,
    ) -> Result<()>,
) -> Result<()> {
    loop {
        let mut rows = Vec::new();
        while rows.len() < BATCH
            && let Some((number, row)) = selection.next_row()?
        {
            let best = row
                .pooled()
                .map(|pooled| selection.cursor.read(pooled.best_read))
                .transpose()?;
            rows.push((number, row, best));
        }
        if rows.is_empty() {
            return Ok(());
        }
        let best: Vec<Option<&AnalysedRead>> = rows
            .iter()
            .map(|(_, row, best)| {
                if let Row::Read(read) = row {
                    Some(read)
                } else {
                    best.as_ref()
                }
            })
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
