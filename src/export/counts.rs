//! counts.txt: the reads, or the molecules, of each interaction or cluster in each sample.

use super::families::FamilyCounts;
use super::frame::Kind;
use super::job::Export;
use super::table::{Output, Shown, Table};
use crate::error::Result;
use crate::model::{ClusterId, Row, RowKind, SampleId, count_label};
use crate::query::{Selection, require_current_format, require_molecules};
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
    cells: Kind,
    output: Output<'a>,
) -> Result<Table<'a>> {
    let header = &export.snapshot.header;
    let names = samples.iter().map(|&sample| &*header.sample(sample).name);
    let is_taken = names.clone().any(|name| name == "id");
    let corner = if is_taken { "id_" } else { "id" };
    let mut columns = vec![(corner, Kind::Text, Shown::Never)];
    columns.extend(names.map(|name| (name, cells, Shown::Never)));
    output.table(&columns)
}

pub(super) fn write(export: Export<'_>, kind: RowKind, output: Output<'_>) -> Result<()> {
    if export.options.molecules {
        require_molecules(export.snapshot)?;
    }
    if export.options.by_family {
        require_current_format(export.snapshot, "guides")?;
    }
    let samples = export.samples()?;
    // A filter's fault is named before anything is written.
    let selection = export.select(kind)?;
    let mut table = matrix(export, &samples, Kind::Integer, output)?;
    let mut write_row = |label: &str, counts: &[u32]| {
        table.text(label);
        for &count in counts {
            table.number(count);
        }
        table.end_row()
    };
    if export.options.by_family {
        let mut families = FamilyCounts::default();
        visit(
            export,
            export.select(kind)?,
            &samples,
            |cursor, _, row, counts| families.add(row, counts, cursor),
        )?;
        for (label, counts) in families.rows() {
            write_row(&label, &counts)?;
        }
    }
    visit(
        export,
        selection,
        &samples,
        |cursor, number, row, counts| {
            let is_summed = export.options.by_family && !cursor.families(row)?.is_empty();
            match label(cursor, number, row)? {
                Some(label) if !is_summed => write_row(&label, counts),
                _ => Ok(()),
            }
        },
    )?;
    table.finish()
}

/// Visits the rows, each with its count in each of `samples`.
fn visit(
    export: Export<'_>,
    selection: Selection<'_>,
    samples: &[SampleId],
    mut each: impl FnMut(&mut Cursor<'_>, u32, &Row, &[u32]) -> Result<()>,
) -> Result<()> {
    let count = export.options.unit();
    let mut counts = vec![0; samples.len()];
    selection.visit(|cursor, number, row| {
        counts.fill(0);
        for (sample, evidence) in row.evidence() {
            if let Ok(column) = samples.binary_search(&sample) {
                counts[column] = count(evidence);
            }
        }
        each(cursor, number, &row, &counts)
    })
}
