//! A table as spreadsheets save it: any delimiter and encoding, with titles and empty rows.

use std::cmp::Reverse;
use std::path::Path;

use crate::error::{Error, Result};
use crate::formats::text::{Lines, excerpt};
use crate::notes::Notes;

const DELIMITERS: [u8; 4] = *b"\t,;|";
/// The text is divided in parts of about this size. The header must be in the first.
const PART_BYTES: usize = 1 << 20;
/// A part waits for an open quote to be closed, up to this size.
const MAX_PART_BYTES: usize = 16 << 20;

/// A row that is not empty.
pub(super) struct Row {
    /// As a spreadsheet counts rows.
    pub number: u64,
    /// Without the blanks around them.
    pub cells: Vec<String>,
}

/// The text as one delimiter divides it.
#[derive(Default)]
struct Reading {
    rows: Vec<Row>,
    /// The first row whose open quote has swallowed the lines after it.
    open_quote: Option<u64>,
    /// The number of the last row, empty or not.
    last: u64,
}

/// Visits the rows from the header on; none if no row passes `is_header` with any delimiter.
pub(super) fn visit(
    path: &Path,
    is_header: impl Fn(&[String]) -> bool,
    notes: &Notes,
    mut each: impl FnMut(Row) -> Result<()>,
) -> Result<()> {
    let mut parts = Parts {
        lines: Lines::open(path)?,
        is_utf8: true,
    };
    let text = parts.next(notes)?;
    let from_header = |delimiter| {
        let mut reading = split(&text, delimiter, 0);
        let header = reading.rows.iter().position(|row| is_header(&row.cells))?;
        reading.rows.drain(..header);
        Some((delimiter, reading))
    };
    let widest = DELIMITERS
        .into_iter()
        .filter_map(from_header)
        .min_by_key(|(_, reading)| Reverse(reading.rows[0].cells.len()));
    // Spaces are the last resort, since names and paths may hold them.
    let Some((delimiter, mut reading)) = widest.or_else(|| from_header(b' ')) else {
        return Ok(());
    };
    loop {
        if let Some(row) = reading.open_quote {
            return Err(Error::new("a quote is opened and not closed")
                .advise("close the quote, or remove it")
                .at(format!("row {row}"))
                .in_file(path));
        }
        for row in reading.rows {
            each(row)?;
        }
        let text = parts.next(notes)?;
        if text.is_empty() {
            return Ok(());
        }
        reading = split(&text, delimiter, reading.last);
    }
}

/// The text of a file, in whole rows.
struct Parts {
    lines: Lines,
    is_utf8: bool,
}

impl Parts {
    /// Empty at the end of the file.
    fn next(&mut self, notes: &Notes) -> Result<String> {
        let lines = &mut self.lines;
        let mut text = String::new();
        let mut quotes = 0;
        while text.len() < [PART_BYTES, MAX_PART_BYTES][quotes % 2] && lines.advance()? {
            // No file marks its code page, so the user must see the guess.
            if self.is_utf8 && std::str::from_utf8(lines.bytes()).is_err() {
                self.is_utf8 = false;
                let line = excerpt(lines.bytes());
                let finding =
                    format!("the text is not UTF-8 and is read as Windows-1252: `{line}`");
                let advice = "if names look wrong, save the sheet as CSV UTF-8";
                notes.warn(lines.error(finding).advise(advice));
            }
            quotes += memchr::memchr_iter(b'"', lines.bytes()).count();
            text.extend([&lines.text(), "\n"]);
        }
        Ok(text)
    }
}

fn with_single_spaces(text: &str) -> String {
    let squeeze = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n";
    text.lines().map(squeeze).collect()
}

/// `number` is that of the row before `text`.
fn split(text: &str, delimiter: u8, mut number: u64) -> Reading {
    let squeezed = (delimiter == b' ').then(|| with_single_spaces(text));
    let text = squeezed.as_deref().unwrap_or(text);
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let mut reading = Reading::default();
    let mut record = csv::StringRecord::new();
    let mut start = 0;
    // Valid UTF-8 in memory, with rows of any width, gives the reader no cause for an error.
    while reader.read_record(&mut record).unwrap_or(false) {
        let end = reader.position().byte() as usize;
        let raw = &text.as_bytes()[start..end];
        start = end;
        // The reader skips empty lines, which a spreadsheet counts.
        number += 1 + raw.iter().take_while(|&&byte| byte == b'\n').count() as u64;
        if record.as_slice().contains('\n') && memchr::memchr_iter(b'"', raw).count() % 2 == 1 {
            reading.open_quote.get_or_insert(number);
        }
        let cells: Vec<String> = record.iter().map(clean).collect();
        if cells.iter().any(|cell| !cell.is_empty()) {
            reading.rows.push(Row { number, cells });
        }
    }
    reading.last = number + (text.len() - start) as u64;
    reading
}

/// A cell without blanks, invisible characters, and the quotes that a blank before them hides from
/// the reader.
fn clean(cell: &str) -> String {
    let cell = cell
        .replace(['\u{feff}', '\u{200b}', '\u{1a}'], "")
        .replace('\u{a0}', " ");
    let cell = cell.trim();
    cell.strip_prefix('"')
        .and_then(|inner| inner.strip_suffix('"'))
        .unwrap_or(cell)
        .trim()
        .to_owned()
}
