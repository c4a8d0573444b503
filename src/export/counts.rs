//! counts.txt: the reads, or the molecules, of each interaction or cluster in each sample.

use std::io::Write;

use super::job::Export;
use super::table::Table;
use crate::error::Result;
use crate::model::{ClusterId, Row, RowKind, SampleId, count_label};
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

/// Starts a table with a column of labels, and one for each sample.
pub(super) fn matrix<'a>(
    export: Export<'_>,
    samples: &[SampleId],
    out: &'a mut dyn Write,
) -> Result<Table<'a>> {
    let header = &export.snapshot.header;
    let names = samples.iter().map(|&sample| &*header.sample(sample).name);
    let is_taken = names.clone().any(|name| name == "id");
    let corner = if is_taken { "id_" } else { "id" };
    Table::tsv([corner].into_iter().chain(names), out)
}

pub(super) fn write(export: Export<'_>, kind: RowKind, out: &mut dyn Write) -> Result<()> {
    if export.options.molecules {
        require_molecules(export.snapshot)?;
    }
    let samples = export.samples()?;
    let count = export.options.unit();
    let mut selection = export.select(kind)?;
    let mut table = matrix(export, &samples, out)?;
    let mut by_sample = vec![0; export.snapshot.header.samples.len()];
    while let Some((number, row)) = selection.next_row()? {
        let Some(label) = label(&mut selection.cursor, number, &row)? else {
            continue;
        };
        by_sample.fill(0);
        for (sample, evidence) in row.evidence() {
            by_sample[sample.index()] = count(evidence);
        }
        table.text(&label);
        for sample in &samples {
            table.number(by_sample[sample.index()]);
        }
        table.end_row()?;
    }
    table.finish()
}
