//! The duplexes that the page draws, as three rows of text with coordinates.

use serde_json::{Value, json};

use super::source::decimal;
use crate::duplex::MAX_ARM;
use crate::error::Result;
use crate::export::drawing::{Column, Drawing, draw};
use crate::model::{ClusterId, ReadId, SplitRead};
use crate::pairing::ClusterDuplex;
use crate::store::Cursor;

/// The columns that are drawn before the first pair between the arms, and after the last.
const FLANK: usize = 25;

/// A read stands in where a store has no clusters, or does not know their molecules.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Subject {
    Cluster(ClusterId),
    Read(ReadId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Drawn {
    pub(super) subject: Subject,
    /// Its second side goes on top.
    pub(super) is_turned: bool,
}

/// Each duplex; null where the reads have no bases, and without `rows` where they support none.
pub(super) fn describe(cursor: &mut Cursor<'_>, drawn: &[Drawn]) -> Result<Value> {
    let mut clusters = Vec::new();
    let mut reads = Vec::new();
    for one in drawn {
        match one.subject {
            Subject::Cluster(id) => clusters.push(cursor.cluster(id)?),
            Subject::Read(id) => reads.push(cursor.read(id)?),
        }
    }
    let clusters: Vec<_> = clusters.iter().collect();
    let mut duplexes = ClusterDuplex::of_all(&clusters, cursor.snapshot())?.into_iter();
    let reads: Vec<_> = reads.iter().collect();
    let drawings = draw(cursor.header().energy_model, &reads);
    let mut reads = reads.into_iter().zip(drawings);
    let describe_one = |&Drawn { subject, is_turned }: &Drawn| match subject {
        Subject::Cluster(id) => of_cluster(id, &duplexes.next()?, is_turned),
        Subject::Read(_) => {
            let (analysed, drawing) = reads.next()?;
            Some(of_read(&analysed.read, drawing?, is_turned))
        }
    };
    Ok(drawn.iter().map(describe_one).collect())
}

fn of_cluster(id: ClusterId, duplex: &ClusterDuplex, is_turned: bool) -> Option<Value> {
    if !duplex.has_bases() {
        return None;
    }
    let mut entry = match Drawing::of_cluster(duplex) {
        Some(drawing) => picture(drawing, is_turned),
        None => json!({}),
    };
    entry["cluster"] = id.name().into();
    entry["molecules"] = duplex.consensus.molecules.into();
    Some(entry)
}

fn of_read(read: &SplitRead, drawing: Drawing, is_turned: bool) -> Value {
    let is_windowed = read
        .paired_arms()
        .iter()
        .any(|arm| arm.bases.len() > MAX_ARM);
    let mut entry = picture(drawing, is_turned);
    entry["read"] = read.name.as_str().into();
    entry["energy"] = decimal(read.energy.map(|energy| energy.kcal()));
    entry["window"] = is_windowed.then_some(MAX_ARM).into();
    entry
}

fn picture(mut drawing: Drawing, is_turned: bool) -> Value {
    if is_turned {
        drawing.turn();
    }
    let is_cropped = drawing.crop(FLANK);
    let columns = &drawing.columns;
    let letters = |side: usize| -> String {
        let letter = |column: &Column| column.bases[side].map_or(' ', |base| base.letter);
        columns.iter().map(letter).collect()
    };
    let percent = |column: &Column| Some((100.0 * column.support?).round() as u8);
    json!({
        "rows": [letters(0), letters(1)],
        "bonds": columns.iter().map(Column::bond).collect::<String>(),
        "support": columns.iter().filter_map(percent).collect::<Value>(),
        "positions": [runs(columns, 0), runs(columns, 1)],
        "forced": drawing.forced,
        "cropped": is_cropped,
    })
}

/// The positions of one row's bases from left to right, as runs of neighbours from one position to
/// another. An inserted base is a run of position 0.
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
            support: None,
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
