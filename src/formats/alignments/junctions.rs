//! STAR's `Chimeric.out.junction`. A row is one chimeric alignment: a donor segment, and the
//! acceptor that follows it.

use std::path::Path;

use super::Sink;
use super::placement::{Cigar, Placement};
use super::record::{Record, Style};
use crate::error::{Error, Result};
use crate::formats::columns::{self, Cells, Layout, Line, position, whole_number};
use crate::formats::text::excerpt;
use crate::model::Strand;

const COLUMNS: usize = 14;
/// With `--chimMultimapNmax`, six columns of counts and scores come before the read group.
const COLUMNS_WITH_SCORES: usize = 20;
const JUNCTION_TYPE: usize = 6;
const READ_NAME: usize = 9;
const ALIGNMENT_COUNT: usize = 14;
const ALIGNMENT_SCORE: usize = 17;
/// The columns of sequence, strand, start and CIGAR, for the donor and the acceptor.
const SEGMENTS: [[usize; 4]; 2] = [[0, 2, 10, 11], [3, 5, 12, 13]];

const LAYOUT: Layout = Layout {
    name: "a row of STAR's Chimeric.out.junction",
    advice: "give the file as STAR wrote it, with 14 to 21 columns",
    fits: |cells| {
        cells.len() >= COLUMNS
            && [1, 4, 10, 12]
                .iter()
                .all(|&at| whole_number(&cells[at]).is_some())
    },
};

/// Gives the aligned reads of the whole library, if the file states them.
pub(super) fn read(path: &Path, sink: &mut Sink) -> Result<Option<u64>> {
    let mut depth = None;
    // Files that were joined have headers and closing lines in the middle.
    columns::read(path, &LAYOUT, sink.notes, |line| {
        match line {
            Line::Row { cells, .. } if cells.first().is_some_and(|cell| cell == "chr_donorA") => {}
            Line::Row { cells, .. } => read_row(cells, sink)?,
            Line::Comment(text) => {
                if let Some(aligned) = aligned_reads(text) {
                    depth = Some(aligned.saturating_add(depth.unwrap_or(0)));
                }
            }
        }
        Ok(())
    })?;
    Ok(depth)
}

/// Reads the closing line, `# Nreads 100 NreadsUnique 90 NreadsMulti 5`.
fn aligned_reads(comment: &str) -> Option<u64> {
    let count = |key: &str| {
        let words = comment.split(|letter: char| !letter.is_ascii_alphanumeric());
        let mut after_key = words.skip_while(|&word| word != key).skip(1);
        let value = after_key.find(|word| !word.is_empty())?;
        value.parse::<u32>().ok().map(u64::from)
    };
    Some(count("NreadsUnique")? + count("NreadsMulti").unwrap_or(0))
}

fn read_row(cells: &Cells, sink: &mut Sink) -> Result<()> {
    columns::require(cells, COLUMNS, "a junction file")?;
    let mut donor = segment(cells, SEGMENTS[0], sink)?;
    let mut acceptor = segment(cells, SEGMENTS[1], sink)?;
    // In a pair, a segment with one mate only has the first if it is the donor, and the second if
    // it is the acceptor.
    let paired = cells[JUNCTION_TYPE] == "-1" || donor.len() > 1 || acceptor.len() > 1;
    if paired && let [only] = acceptor.as_mut_slice() {
        make_second_mate(only);
    }
    let placement = donor.remove(0);
    donor.append(&mut acceptor);
    let has_scores = cells.len() >= COLUMNS_WITH_SCORES;
    let record = Record {
        style: Style::Junction,
        paired,
        hits: cells
            .get(ALIGNMENT_COUNT)
            .filter(|_| cells.len() > COLUMNS + 1)
            .and_then(|cell| whole_number(cell)),
        score: cells
            .get(ALIGNMENT_SCORE)
            .and_then(|cell| cell.parse().ok()),
        placement,
        linked: donor,
        ..Record::default()
    };
    let group = match has_scores || record.hits.is_some() {
        true => cells.get(COLUMNS_WITH_SCORES),
        false => cells.get(COLUMNS),
    };
    let group = group.map_or("", |group| group);
    sink.add(cells[READ_NAME].as_bytes(), group.as_bytes(), &record)
}

/// STAR gives the strand of the fragment, and the second mate was sequenced from the other one.
fn make_second_mate(placement: &mut Placement) {
    placement.mate = 1;
    placement.strand = placement.strand.opposite();
}

/// The segment's alignment: one placement, or one for each mate where the CIGAR has their distance
/// as `25p` or `-8p`.
fn segment(
    cells: &Cells,
    [sequence, strand, start, cigar]: [usize; 4],
    sink: &mut Sink,
) -> Result<Vec<Placement>> {
    let text = cells[cigar].as_ref();
    let invalid = |cause: String| Error::new(cause).advise(LAYOUT.advice);
    let invalid_cigar = || {
        invalid(format!(
            "the CIGAR `{}` is not valid",
            excerpt(text.as_bytes())
        ))
    };
    let strand =
        columns::strand(&cells[strand])?.ok_or_else(|| invalid("a strand is missing".into()))?;
    let start = position(&cells[start], "start")?
        .checked_sub(1)
        .ok_or_else(|| invalid("a start is 0".into()))?;
    let sequence = sink.catalog.add(cells[sequence].as_bytes())?;
    let place = |start: u32, text: &str| {
        let (cigar, _) = Cigar::parse(text.as_bytes())?;
        let placement = Placement {
            sequence,
            start,
            strand,
            mapq: u8::MAX,
            cigar,
            ..Placement::default()
        };
        if placement.checked_end()? == start {
            Err(invalid_cigar())
        } else {
            Ok(placement)
        }
    };
    let Some((before, right)) = text.split_once('p') else {
        return Ok(vec![place(start, text)?]);
    };
    let (left, distance) = before.split_at(
        before
            .trim_end_matches(|c: char| c.is_ascii_digit() || c == '-')
            .len(),
    );
    let left = place(start, left)?;
    let end = left.checked_end()?;
    let start = distance
        .parse()
        .ok()
        .and_then(|distance| end.checked_add_signed(distance))
        .ok_or_else(invalid_cigar)?;
    let mut mates = vec![left, place(start, right)?];
    make_second_mate(&mut mates[usize::from(strand == Strand::Plus)]);
    Ok(mates)
}
