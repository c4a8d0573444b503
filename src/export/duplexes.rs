//! Structures are not stored: they are folded again, in batches, for the outputs that show them.

use rayon::prelude::*;

use crate::duplex::{MAX_ARM, Scorer, aligned_text, window};
use crate::error::Result;
use crate::model::{AnalysedRead, EnergyModel, Row, SplitRead};
use crate::query::Selection;
use crate::store::Cursor;

/// Rows that are held at a time, and pairs that one thread folds together.
const BATCH: usize = 4096;
const CHUNK: usize = 512;

/// How the two arms of a read pair.
pub(crate) struct Duplex {
    /// Dot-bracket over [`SplitRead::strands`], joined by `&`. Empty where the duplex model finds no
    /// pair.
    pub(crate) structure: String,
    /// The rows of the complementarity alignment.
    pub(crate) aligned: [String; 2],
}

impl Duplex {
    /// `structure` covers the part of the strands that was folded.
    fn of(read: &SplitRead, structure: Option<String>) -> Self {
        let [before, after] = read
            .strands()
            .map(|strand| ".".repeat(strand.len().saturating_sub(MAX_ARM)));
        let [first, second] = read.paired_arms();
        let (first, second) = window(&first.bases, &second.bases);
        Self {
            structure: structure
                .map(|inside| before + &inside + &after)
                .unwrap_or_default(),
            aligned: aligned_text(first, second).into(),
        }
    }

    /// The structure for formats that have only the bases of `read`: without its flanks, and
    /// without the pairs that reach into them.
    pub(crate) fn within_arms(&self, read: &SplitRead) -> String {
        let mut is_read = Vec::with_capacity(self.structure.len() + 1);
        for arm in read.paired_arms() {
            let [before, after] = arm.flanks.each_ref().map(|flank| flank.bases.len());
            for (value, len) in [(false, before), (true, arm.bases.len()), (false, after)] {
                is_read.extend(std::iter::repeat_n(value, len));
            }
            // The `&`.
            is_read.push(true);
        }
        let mut marks: Vec<char> = self.structure.chars().collect();
        let mut open = Vec::new();
        for at in 0..marks.len() {
            if marks[at] == '(' {
                open.push(at);
            } else if marks[at] == ')'
                && let Some(opened) = open.pop()
                && !(is_read[opened] && is_read[at])
            {
                marks[opened] = '.';
                marks[at] = '.';
            }
        }
        let kept = marks
            .into_iter()
            .zip(is_read)
            .filter(|(_, is_read)| *is_read);
        kept.map(|(mark, _)| mark).collect()
    }
}

/// The duplex of each read; `None` for a read without bases.
pub(crate) fn fold(model: EnergyModel, reads: &[&SplitRead]) -> Vec<Option<Duplex>> {
    let fold_chunk = |reads: &[&SplitRead]| {
        let strands: Vec<_> = reads.iter().map(|read| read.strands()).collect();
        let pairs: Vec<_> = strands.iter().map(|[a, b]| window(a, b)).collect();
        let folded = reads.iter().zip(Scorer::new(model).structures(&pairs));
        folded
            .map(|(read, folded)| {
                read.complementarity
                    .map(|_| Duplex::of(read, folded.structure))
            })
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
