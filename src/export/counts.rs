//! counts.txt: the reads, or the molecules, of each interaction or cluster in each sample.

use std::io::Write;

use super::job::Export;
use super::table::Table;
use crate::error::Result;
use crate::model::{ClusterId, Evidence, Row, RowKind, count_label};
use crate::query::require_molecules;
use crate::store::Cursor;

/// What a count table calls a row; `None` for one that has no counts.
pub(super) fn label(cursor: &mut Cursor<'_>, number: u32, row: &Row) -> Result<Option<String>> {
    let Row::Interaction(found) = row else {
        return Ok(matches!(row, Row::Cluster(_)).then(|| ClusterId(number).name()));
    };
    let labels = cursor.labels(&found.sides)?;
    let label = count_label(
        found
            .sides
            .each_ref()
            .map(|side| (labels.of(side.partner).name, side.antisense)),
    );
    if found.shares_label {
        return Ok(Some(format!(
            "{label}_{}",
            cursor.id_of_pair(&found.sides)?
        )));
    }
    Ok(Some(label))
}

pub(super) fn write(export: Export<'_>, kind: RowKind, out: &mut dyn Write) -> Result<()> {
    let header = &export.snapshot.header;
    if export.options.molecules {
        require_molecules(export.snapshot)?;
    }
    let samples = export.samples()?;
    let mut selection = export.select(kind)?;
    let names = samples.iter().map(|&sample| &*header.sample(sample).name);
    let corner = if names.clone().any(|name| name == "id") {
        "id_"
    } else {
        "id"
    };
    let mut table = Table::tsv([corner].into_iter().chain(names), out)?;
    let mut by_sample = vec![Evidence::default(); header.samples.len()];
    while let Some((number, row)) = selection.next_row()? {
        let Some(label) = label(&mut selection.cursor, number, &row)? else {
            continue;
        };
        by_sample.fill(Evidence::default());
        for (sample, evidence) in row.evidence() {
            by_sample[sample.index()] = evidence;
        }
        table.text(&label);
        for sample in &samples {
            let Evidence { reads, molecules } = by_sample[sample.index()];
            table.number(if export.options.molecules {
                molecules
            } else {
                reads
            });
        }
        table.end_row()?;
    }
    table.finish()
}
