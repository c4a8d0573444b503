//! The duplexes that the page draws, as three rows of text with coordinates.

use serde_json::{Value, json};

use super::source::decimal;
use crate::duplex::MAX_ARM;
use crate::error::Result;
use crate::export::drawing::{Column, Drawing, draw};
use crate::model::{AnalysedRead, ReadId};
use crate::store::Cursor;

/// The columns that are drawn before the first pair between the arms, and after the last.
const FLANK: usize = 25;

/// A read, and whether its second arm goes on top.
pub(super) type Drawn = (ReadId, bool);

/// The duplex of each read; null where a read has none.
pub(super) fn describe(cursor: &mut Cursor<'_>, drawn: &[Drawn]) -> Result<Value> {
    let reads: Vec<AnalysedRead> = drawn
        .iter()
        .map(|&(row, _)| cursor.read(row))
        .collect::<Result<_>>()?;
    let drawings = draw(
        cursor.header().energy_model,
        &reads.iter().collect::<Vec<_>>(),
    );
    let describe_one = |((analysed, drawing), &(_, is_turned)): (
        (&AnalysedRead, Option<Drawing>),
        &Drawn,
    )| {
        let Some(Drawing {
            mut columns,
            forced,
        }) = drawing
        else {
            return Ok(Value::Null);
        };
        // Turned half a circle, it is the same duplex with the other arm on top.
        if is_turned {
            columns.reverse();
            for column in &mut columns {
                column.bases.reverse();
            }
        }
        let shown = around_pairs(&columns);
        let letters = |side: usize| -> String {
            shown
                .iter()
                .map(|column| column.bases[side].map_or(' ', |base| base.letter))
                .collect()
        };
        Ok(json!({
            "read": analysed.read.name,
            "energy": decimal(analysed.read.energy.map(|energy| energy.kcal())),
            "rows": [letters(0), letters(1)],
            "bonds": shown.iter().map(Column::bond).collect::<String>(),
            "positions": [runs(shown, 0), runs(shown, 1)],
            "forced": forced,
            "cropped": shown.len() < columns.len(),
            "window": analysed.read.paired_arms().iter().any(|arm| arm.bases.len() > MAX_ARM).then_some(MAX_ARM),
        }))
    };
    reads
        .iter()
        .zip(drawings)
        .zip(drawn)
        .map(describe_one)
        .collect()
}

fn around_pairs(columns: &[Column]) -> &[Column] {
    let first = columns.iter().position(|column| column.paired).unwrap_or(0);
    let last = columns
        .iter()
        .rposition(|column| column.paired)
        .unwrap_or(0);
    &columns[first.saturating_sub(FLANK)..columns.len().min(last + 1 + FLANK)]
}

/// The positions of one row's bases from left to right, as runs of neighbours from one position to another.
/// An inserted base is a run of position 0.
fn runs(columns: &[Column], side: usize) -> Vec<[u32; 2]> {
    let positions: Vec<u32> = columns
        .iter()
        .filter_map(|column| column.bases[side])
        .map(|base| base.position.unwrap_or(0))
        .collect();
    let runs = positions.chunk_by(|&a, &b| a.min(b) > 0 && a.abs_diff(b) == 1);
    runs.map(|run| [run[0], run[run.len() - 1]]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::export::drawing::Base;

    #[test]
    fn runs_break_at_insertions_and_deletions_but_not_at_padding() {
        let column = |base: Option<Option<u32>>| Column {
            bases: [
                base.map(|position| Base {
                    letter: 'A',
                    position,
                }),
                None,
            ],
            paired: false,
        };
        let columns = [
            Some(Some(9)),
            None,
            Some(Some(8)),
            Some(Some(2)),
            Some(None),
            Some(Some(1)),
        ]
        .map(column);
        assert_eq!(runs(&columns, 0), [[9, 8], [2, 2], [0, 0], [1, 1]]);
    }
}
