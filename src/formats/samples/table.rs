//! A small table as spreadsheets save it: any delimiter and encoding, with titles and empty rows.

use std::path::Path;

use crate::error::{Error, Result};
use crate::formats::text::{Lines, excerpt};
use crate::notes::Notes;

const DELIMITERS: [u8; 4] = *b"\t,;|";
/// Far more than any sheet has. It stops a file of reads, given by mistake, from being loaded.
const MAX_BYTES: usize = 16 << 20;

/// A row that is not empty.
pub(super) struct Row {
    /// As a spreadsheet counts rows.
    pub number: u64,
    /// Without the blanks around them.
    pub cells: Vec<String>,
}

/// The rows from the header on; `None` if no row passes `is_header` with any delimiter.
pub(super) fn read(
    path: &Path,
    is_header: impl Fn(&[String]) -> bool,
    notes: &Notes,
) -> Result<Option<Vec<Row>>> {
    let (mut lines, mut text, mut has_guessed) = (Lines::open(path)?, String::new(), false);
    while lines.advance()? {
        if text.len() > MAX_BYTES {
            return Err(lines
                .error("the file is too large for a sample sheet")
                .advise("check that it is the right file"));
        }
        // No file marks its code page, so the user must see the guess.
        if std::str::from_utf8(lines.bytes()).is_err() && !std::mem::replace(&mut has_guessed, true)
        {
            let finding = format!(
                "the text is not UTF-8 and is read as Windows-1252: `{}`",
                excerpt(lines.bytes())
            );
            notes.warn(
                lines
                    .error(finding)
                    .advise("if names look wrong, save the sheet as CSV UTF-8"),
            );
        }
        text.extend([&lines.text(), "\n"]);
    }
    // Columns that are typed with spaces are the last resort, since names and paths may hold spaces.
    let spaced: String = text
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n")
        .collect();
    let readings = DELIMITERS
        .map(|delimiter| (&text, delimiter))
        .into_iter()
        .chain([(&spaced, b' ')]);
    let mut best: Option<(Vec<Row>, Option<u64>)> = None;
    for (text, delimiter) in readings {
        let (mut rows, open_quote) = split(text, delimiter);
        let Some(header) = rows.iter().position(|row| is_header(&row.cells)) else {
            continue;
        };
        rows.drain(..header);
        if best
            .as_ref()
            .is_none_or(|(best, _)| delimiter != b' ' && rows[0].cells.len() > best[0].cells.len())
        {
            best = Some((rows, open_quote));
        }
    }
    match best {
        Some((_, Some(row))) => {
            let error = Error::new("a quote is opened and not closed")
                .advise("close the quote, or remove it");
            Err(error.at(format!("row {row}")).in_file(path))
        }
        best => Ok(best.map(|(rows, _)| rows)),
    }
}

/// The rows, and the number of the first one whose open quote has swallowed the lines after it.
fn split(text: &str, delimiter: u8) -> (Vec<Row>, Option<u64>) {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let (mut rows, mut open_quote, mut record) = (Vec::new(), None, csv::StringRecord::new());
    let (mut number, mut start) = (0, 0);
    // Valid UTF-8 in memory, with rows of any width, gives the reader no cause for an error.
    while reader.read_record(&mut record).unwrap_or(false) {
        let end = reader.position().byte() as usize;
        let raw = &text.as_bytes()[std::mem::replace(&mut start, end)..end];
        // The reader skips empty lines, which a spreadsheet counts.
        number += 1 + raw.iter().take_while(|&&byte| byte == b'\n').count() as u64;
        if record.as_slice().contains('\n') && memchr::memchr_iter(b'"', raw).count() % 2 == 1 {
            open_quote.get_or_insert(number);
        }
        let cells: Vec<String> = record.iter().map(clean).collect();
        if cells.iter().any(|cell| !cell.is_empty()) {
            rows.push(Row { number, cells });
        }
    }
    (rows, open_quote)
}

/// A cell without blanks, invisible characters, and the quotes that a blank before them hides from the reader.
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
