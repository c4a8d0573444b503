//! BED with 3 to 12 columns.

use super::rows::{LABELS, Label, Role, Row, Table};
use crate::error::{Error, Result};
use crate::formats::columns::{self, Cells, position, quoted, whole_number};
use crate::model::Span;
use crate::model::limits::MAX_NAME;

pub(super) fn fits(cells: &Cells) -> bool {
    // The look at the strand keeps BEDPE out.
    cells.len() >= 3
        && cells[1..3].iter().all(|cell| whole_number(cell).is_some())
        && cells
            .get(5)
            .is_none_or(|cell| columns::strand(cell).is_ok())
}

/// Adds the row as a transcript, with its blocks as exons and its thick part as the CDS.
pub(super) fn read_row(cells: &Cells, line: u64, table: &mut Table) -> Result<()> {
    columns::require(cells, 3, "BED")?;
    let cell = |index: usize| cells.get(index).map_or("", |cell| cell);
    let span = Span::new(position(cell(1), "start")?, position(cell(2), "end")?);
    if span.start == span.end {
        table.empty_rows.push(line);
        return Ok(());
    }
    if span.start > span.end {
        return Err(Error::new(format!(
            "the end ({}) is not after the start ({})",
            span.end, span.start
        ))
        .advise("BED counts from 0 and gives the smaller position first, on either strand"));
    }
    let mut row = Row {
        sequence: table.words.add(columns::sequence_name(cell(0))?),
        kind: table.words.add("unknown"),
        role: Role::Transcript,
        span,
        strand: columns::strand(cell(5))?,
        pseudo: false,
        transcript: Some(table.words.add(&format!("row {}", table.rows.len()))),
        labels: [None; LABELS],
    };
    match cell(3) {
        "" | "." => {}
        name if name.len() > MAX_NAME => return Err(columns::name_too_long(name, MAX_NAME)),
        name => row.set(Label::Name, Some(table.words.add(name))),
    }
    let mut pieces = Vec::new();
    // Many files fill in the whole span, or zeros, whatever the RNA is: only a proper part tells
    // of a CDS.
    if let Some((start, end)) = whole_number(cell(6)).zip(whole_number(cell(7)))
        && span.start <= start
        && start < end
        && end <= span.end
        && Span::new(start, end) != span
    {
        row.set(Label::Biotype, Some(table.words.add("protein_coding")));
        pieces.push((Role::Coding, Span::new(start, end)));
    }
    match whole_number(cell(9)) {
        Some(count @ 1..) if cells.len() >= 12 => {
            for block in blocks(span, count, cell(10), cell(11))? {
                pieces.push((Role::Exon, block));
            }
        }
        _ => pieces.push((Role::Exon, span)),
    }
    table.rows.push(row);
    for (role, span) in pieces {
        table.rows.push(Row { role, span, ..row });
    }
    Ok(())
}

fn blocks(span: Span, count: u32, sizes: &str, starts: &str) -> Result<Vec<Span>> {
    let list = |cell: &str| -> Option<Vec<u32>> {
        let numbers: Option<Vec<u32>> = cell
            .trim_end_matches(',')
            .split(',')
            .map(|n| n.trim().parse().ok())
            .collect();
        numbers.filter(|numbers| numbers.len() == count as usize)
    };
    let block = |(size, offset): (u32, u32)| {
        let start = span.start.checked_add(offset)?;
        Some(Span::new(start, start.checked_add(size)?)).filter(|block| block.end <= span.end)
    };
    let blocks = list(sizes)
        .zip(list(starts))
        .and_then(|(sizes, starts)| sizes.into_iter().zip(starts).map(block).collect());
    blocks.ok_or_else(|| {
        Error::new(format!(
            "the sizes {} and starts {} are not {count} blocks inside the feature",
            quoted(sizes),
            quoted(starts)
        ))
        .advise(
            "block starts count from the feature's start; if these columns hold something else, \
             keep the first six",
        )
    })
}
