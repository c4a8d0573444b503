//! BEDPE. Every row is one read, with its arms in the order of the columns.

use std::path::Path;

use super::Sink;
use super::placement::{Cigar, Placement, check_read_len};
use super::record::{Record, Style};
use crate::error::{Error, Result};
use crate::formats::columns::{self, Cells, Layout, Line, position, whole_number};
use crate::model::{Span, Strand};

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

/// The longest insert of a pair of mates that is told for one.
const MAX_INSERT: u32 = 1000;
/// Fewer rows that look like mates say nothing about a file.
const MIN_MATE_ROWS: u64 = 3;

/// What kinds of rows a file has.
#[derive(Default)]
struct Counts {
    without_strand: u64,
    two_arms: u64,
    like_mates: u64,
}

pub(super) fn read(path: &Path, sink: &mut Sink) -> Result<()> {
    let mut counts = Counts::default();
    columns::read(path, &LAYOUT, sink.notes, |line| match line {
        Line::Row { cells, .. } => read_row(cells, &mut counts, sink),
        Line::Comment(_) => Ok(()),
    })?;
    if counts.like_mates >= MIN_MATE_ROWS && 2 * counts.like_mates > counts.two_arms {
        let cause = format!(
            "these are the mates of ordinary pairs, not the arms of chimeras: in {} of {} rows the \
             two ends face each other within {MAX_INSERT} nt",
            counts.like_mates, counts.two_arms
        );
        return Err(Error::new(cause).advise(
            "give the BAM file or the reads themselves; `bedtools bamtobed -bedpe` loses split \
             reads and the strand of the RNA",
        ));
    }
    if counts.without_strand > 0 {
        sink.notes.note(format!(
            "{}: rows without a strand in column 9 or 10, taken as plus: {}",
            path.display(),
            counts.without_strand
        ));
    }
    Ok(())
}

fn read_row(cells: &Cells, counts: &mut Counts, sink: &mut Sink) -> Result<()> {
    columns::require(cells, COLUMNS, "BEDPE")?;
    let cell = |index: usize| cells.get(index).map_or("", |cell| cell);
    let mut arms = Vec::new();
    let mut read_len = 0;
    let mut lacks_strand = false;
    for (first, strand) in [(0, STRANDS), (3, STRANDS + 1)] {
        if cell(first) == "." || cell(first + 1) == UNKNOWN && cell(first + 2) == UNKNOWN {
            continue;
        }
        let span = span(cell(first + 1), cell(first + 2))?;
        check_read_len(u64::from(read_len) + u64::from(span.len()))?;
        let strand = columns::strand(cell(strand))?;
        lacks_strand |= strand.is_none();
        let mut arm = Placement {
            sequence: sink.catalog.add(cell(first).as_bytes())?,
            start: span.start,
            strand: strand.unwrap_or_default(),
            mapq: u8::MAX,
            cigar: Cigar::matching(span.len()),
            ..Placement::default()
        };
        arm.cigar.clips[arm.five_prime_side()] = read_len;
        read_len += span.len();
        arms.push(arm);
    }
    counts.without_strand += u64::from(lacks_strand);
    if let [first, second] = arms.as_slice() {
        counts.two_arms += 1;
        counts.like_mates += u64::from(face_each_other(first, second));
    }
    let mut arms = arms.into_iter();
    let record = Record {
        style: Style::Bedpe,
        placement: arms.next().unwrap_or_default(),
        linked: arms.collect(),
        ..Record::default()
    };
    let name = match cell(NAME) {
        "." | "*" | "NA" => "",
        name => name,
    };
    sink.add(name.as_bytes(), &[], &record)
}

fn span(start: &str, end: &str) -> Result<Span> {
    let start = position(start, "start")?;
    let end = position(end, "end")?;
    if start < end {
        return Ok(Span::new(start, end));
    }
    let cause = format!("the end ({end}) is not after the start ({start})");
    Err(Error::new(cause)
        .advise("BEDPE counts from 0 and gives the smaller position first, on either strand"))
}

/// Whether the two lie as the two reads from the ends of one fragment do.
fn face_each_other(first: &Placement, second: &Placement) -> bool {
    let [plus, minus] = match (first.strand, second.strand) {
        (Strand::Plus, Strand::Minus) => [first, second],
        (Strand::Minus, Strand::Plus) => [second, first],
        _ => return false,
    };
    plus.sequence == minus.sequence
        && plus.start <= minus.start
        && plus.end() <= minus.end()
        && minus.end() - u64::from(plus.start) <= MAX_INSERT.into()
}
