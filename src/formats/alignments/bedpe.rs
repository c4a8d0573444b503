//! BEDPE. Every row is one read, with its arms in the order of the columns.

use std::path::Path;

use super::Sink;
use super::placement::{Cigar, Placement, check_read_len};
use super::record::{Record, Style};
use crate::error::{Error, Result};
use crate::formats::columns::{self, Cells, Layout, Line, position, whole_number};
use crate::model::Span;

const COLUMNS: usize = 6;
const NAME: usize = 6;
const STRANDS: usize = 8;
/// The format's spelling of an unknown position.
const UNKNOWN: &str = "-1";

const LAYOUT: Layout = Layout {
    name: "a row of BEDPE",
    advice: "BEDPE has sequence, start and end for each arm, then name, score and the two strands",
    fits: |cells| {
        cells.len() >= COLUMNS
            && [1, 2, 4, 5]
                .iter()
                .all(|&at| cells[at] == UNKNOWN || whole_number(&cells[at]).is_some())
    },
};

pub(super) fn read(path: &Path, sink: &mut Sink) -> Result<()> {
    let mut without_strand = 0u64;
    columns::read(path, &LAYOUT, sink.notes, |line| match line {
        Line::Row { cells, .. } => {
            read_row(cells, sink).map(|has_strands| without_strand += u64::from(!has_strands))
        }
        Line::Comment(_) => Ok(()),
    })?;
    if without_strand > 0 {
        let path = path.display();
        sink.notes.note(format!(
            "{path}: rows without a strand in column 9 or 10, taken as plus: {without_strand}"
        ));
    }
    Ok(())
}

/// Returns whether each arm has a strand.
fn read_row(cells: &Cells, sink: &mut Sink) -> Result<bool> {
    columns::require(cells, COLUMNS, "BEDPE")?;
    let cell = |index: usize| cells.get(index).map_or("", |cell| cell);
    let (mut arms, mut read_len, mut has_strands) = (Vec::new(), 0, true);
    for (first, strand) in [(0, STRANDS), (3, STRANDS + 1)] {
        if cell(first) == "." || cell(first + 1) == UNKNOWN && cell(first + 2) == UNKNOWN {
            continue;
        }
        let span = Span::new(
            position(cell(first + 1), "start")?,
            position(cell(first + 2), "end")?,
        );
        if span.start >= span.end {
            return Err(Error::new(format!(
                "the end ({}) is not after the start ({})",
                span.end, span.start
            ))
            .advise("BEDPE counts from 0 and gives the smaller position first, on either strand"));
        }
        check_read_len(u64::from(read_len) + u64::from(span.len()))?;
        let strand = columns::strand(cell(strand))?;
        has_strands &= strand.is_some();
        let mut arm = Placement {
            mate: 0,
            sequence: sink.catalog.add(cell(first).as_bytes())?,
            start: span.start,
            strand: strand.unwrap_or_default(),
            mapq: u8::MAX,
            cigar: Cigar::matching(span.len()),
        };
        arm.cigar.clips[arm.five_prime_side()] = read_len;
        read_len += span.len();
        arms.push(arm);
    }
    let mut arms = arms.into_iter();
    let placement = arms.next().unwrap_or_default();
    let record = Record {
        style: Style::Bedpe,
        placement,
        linked: arms.collect(),
        ..Record::default()
    };
    let name = Some(cell(NAME))
        .filter(|name| !matches!(*name, "." | "*" | "NA"))
        .unwrap_or_default();
    sink.add(name.as_bytes(), &[], &record)?;
    Ok(has_strands)
}
