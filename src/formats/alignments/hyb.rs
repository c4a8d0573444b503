//! hyb's table of chimeras. Every row is one read: its name, bases and energy, then six columns for
//! each arm, and perhaps flags.

use std::path::Path;

use super::Sink;
use super::placement::{Cigar, Placement, check_read_len};
use super::record::{Record, Style};
use crate::error::{Error, Result};
use crate::formats::columns::{self, Cells, Layout, Line, position, quoted, whole_number};
use crate::model::{Junction, Span, Strand, bases};

/// The second arm's score may be missing.
const COLUMNS: usize = 14;
const BASES: usize = 1;
/// Each arm has its sequence, its start and end in the read, its start and end there, and a score.
const ARMS: [usize; 2] = [3, 9];
const FLAGS: usize = 15;

/// Our own words in the flag `det`, for what the columns cannot hold: that no read goes through the
/// junction, and the start of each arm's CIGAR.
pub(crate) const BETWEEN_MATES: &str = "between_mates";
pub(crate) const CIGARS: [&str; 2] = ["cigar1:", "cigar2:"];

const LAYOUT: Layout = Layout {
    name: "a row of hyb",
    advice: "hyb has name, bases and energy, then for each arm its sequence, its start and end in \
             the read and on that sequence, and a score",
    fits,
};

pub(crate) fn fits(cells: &Cells) -> bool {
    let has_positions = |arm: &usize| {
        let positions = &cells[arm + 1..arm + 5];
        positions.iter().all(|cell| whole_number(cell).is_some())
    };
    cells.len() >= COLUMNS
        && whole_number(&cells[BASES]).is_none()
        && ARMS.iter().all(has_positions)
}

pub(super) fn read(path: &Path, sink: &mut Sink) -> Result<()> {
    let mut collapsed = 0u64;
    columns::read(path, &LAYOUT, sink.notes, |line| match line {
        Line::Row { cells, .. } => {
            collapsed += u64::from(stands_for_several(cells));
            read_row(cells, sink)
        }
        Line::Comment(_) => Ok(()),
    })?;
    if collapsed > 0 {
        sink.notes.note(format!(
            "{}: each row counts once, also the {collapsed} whose flags give more reads",
            path.display()
        ));
    }
    Ok(())
}

/// The value of a flag, or nothing.
fn flag<'a>(cells: &'a Cells, key: &str) -> &'a str {
    let later = cells.iter().skip(FLAGS);
    let mut flags = later.flat_map(|cell| cell.split(';'));
    let value = flags.find_map(|flag| flag.strip_prefix(key)?.strip_prefix('='));
    value.unwrap_or_default()
}

fn stands_for_several(cells: &Cells) -> bool {
    let counts = ["count_total", "read_count"].map(|key| whole_number(flag(cells, key)));
    counts.into_iter().any(|count| count > Some(1))
}

fn read_row(cells: &Cells, sink: &mut Sink) -> Result<()> {
    columns::require(cells, COLUMNS, "hyb")?;
    let details: Vec<&str> = flag(cells, "det").split(',').collect();
    let letters = read_bases(&cells[BASES])?;
    let mut arm = |number: usize| {
        let cigar = details
            .iter()
            .find_map(|word| word.strip_prefix(CIGARS[number]));
        read_arm(&cells[ARMS[number]..], cigar, letters.len(), sink)
    };
    let first = arm(0)?;
    let mut second = arm(1)?;
    if details.contains(&BETWEEN_MATES) {
        second.junction = Junction::Unread;
    }
    let record = Record {
        style: Style::Hyb,
        placement: first,
        linked: vec![second],
        // A row without bases has `N` for each.
        bases: match letters.iter().all(|&base| base == b'N') {
            true => Vec::new(),
            false => letters,
        },
        ..Record::default()
    };
    sink.add(cells[0].as_bytes(), &[], &record)
}

fn read_bases(cell: &str) -> Result<Vec<u8>> {
    if cell == "." {
        return Ok(Vec::new());
    }
    check_read_len(cell.len() as u64)?;
    let letters: Option<Vec<u8>> = cell.bytes().map(bases::normalize).collect();
    letters.ok_or_else(|| {
        Error::new(format!("{} is no sequence of bases", quoted(cell))).advise(LAYOUT.advice)
    })
}

/// From the arm's cells on. `read_len` is 0 where it is not known.
fn read_arm(
    cells: &Cells,
    cigar: Option<&str>,
    read_len: usize,
    sink: &mut Sink,
) -> Result<Placement> {
    let span = |first, last| {
        Span::from_one_based(first, last).ok_or_else(|| {
            Error::new(format!("an arm is said to run from {first} to {last}"))
                .advise("hyb counts from 1, and gives an arm's start in the read before its end")
        })
    };
    let in_read = span(position(&cells[1], "start")?, position(&cells[2], "end")?)?;
    check_read_len(in_read.end.into())?;
    if read_len > 0 && in_read.end as usize > read_len {
        let cause = format!("an arm ends at {} in a read of {read_len} nt", in_read.end);
        return Err(Error::new(cause).advise(LAYOUT.advice));
    }
    let from = position(&cells[3], "start")?;
    let to = position(&cells[4], "end")?;
    let on_sequence = span(from.min(to), from.max(to))?;
    let cigar = match cigar {
        Some(text) => Cigar::parse(text.as_bytes())?.0,
        None => Cigar::spanning(in_read.len(), on_sequence.len()),
    };
    if cigar.aligned_len() != in_read.len() || cigar.reference_len() != u64::from(on_sequence.len())
    {
        return Err(
            Error::new("an arm's positions do not fit its CIGAR in the flag `det`")
                .advise("remove that flag from the rows that were edited"),
        );
    }
    let mut placement = Placement {
        sequence: sink.catalog.add(cells[0].as_bytes())?,
        start: on_sequence.start,
        // As in BLAST's tables, an arm on the minus strand runs backwards.
        strand: if from > to {
            Strand::Minus
        } else {
            Strand::Plus
        },
        mapq: u8::MAX,
        cigar,
        ..Placement::default()
    };
    placement.cigar.clips = [in_read.start, (read_len as u32).saturating_sub(in_read.end)];
    if placement.strand == Strand::Minus {
        placement.cigar.clips.reverse();
    }
    Ok(placement)
}
