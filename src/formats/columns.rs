//! Tables of coordinates (GFF, GTF, BED, BEDPE, junctions), also as a spreadsheet or R saves them.

use std::borrow::Cow;
use std::path::Path;

use smallvec::SmallVec;

use super::text::{Lines, excerpt};
use crate::error::{Error, Result};
use crate::model::Strand;
use crate::model::limits::MAX_NAME;
use crate::notes::Notes;

/// The cells of one row, trimmed and unquoted.
pub(crate) type Cells<'a> = [Cow<'a, str>];

/// Tried in this order on the first row. A space stands for any run of blanks.
pub(super) const SEPARATORS: [u8; 4] = *b"\t,; ";
/// How many title and header lines may come before the first row.
pub(super) const MAX_HEADINGS: usize = 10;

/// A line of a table that is neither blank nor a heading.
pub(crate) enum Line<'a> {
    Comment(&'a str),
    Row {
        cells: &'a Cells<'a>,
        separator: char,
        number: u64,
    },
}

/// What a kind of table looks like.
pub(crate) struct Layout {
    /// Completes "this is not ...".
    pub(crate) name: &'static str,
    /// What its rows hold, for someone whose file does not fit.
    pub(crate) advice: &'static str,
    /// Whether these cells can be the first row.
    pub(crate) fits: fn(&Cells) -> bool,
}

/// Hands every comment and row to `visit`, whose errors get the file and line. Sequences after the
/// rows are skipped.
pub(crate) fn read(
    path: &Path,
    layout: &Layout,
    notes: &Notes,
    visit: impl FnMut(Line) -> Result<()>,
) -> Result<()> {
    let mut lines = Lines::open(path)?;
    let mut table = Table {
        layout,
        visit,
        headings: Vec::new(),
        separator: None,
        in_sequences: false,
    };
    let mut is_utf8 = true;
    while lines.advance()? {
        let number = lines.number();
        let text = lines.text();
        if is_utf8 && matches!(text, Cow::Owned(_)) {
            is_utf8 = false;
            notes.warn(format!(
                "{}: line {number} is not UTF-8 and is read as Windows-1252; if names look wrong, \
                 save the file as UTF-8",
                path.display()
            ));
        }
        // Files that were joined with `cat` have byte-order marks inside, and DOS ended files
        // with 0x1a.
        let text = text.trim_matches(['\u{feff}', '\u{1a}']);
        table
            .read_line(number, text)
            .map_err(|error| error.at(format!("line {number}")).in_file(path))?;
    }
    match table.headings.as_slice() {
        [only] if is_header(&only.1) => Ok(()),
        [_, ..] if table.separator.is_none() => Err(table.misfit().in_file(path)),
        _ => Ok(()),
    }
}

/// A table while it is read.
struct Table<'a, V> {
    layout: &'a Layout,
    visit: V,
    /// The lines before the first row, with their numbers.
    headings: Vec<(u64, String)>,
    /// Known from the first row on.
    separator: Option<u8>,
    /// Whether the latest line was FASTA. Rows may follow again where files were joined.
    in_sequences: bool,
}

impl<V: FnMut(Line) -> Result<()>> Table<'_, V> {
    fn read_line(&mut self, number: u64, text: &str) -> Result<()> {
        let content = text.trim_start_matches(|c: char| c.is_whitespace() || "\",;".contains(c));
        if content.starts_with('#') {
            let comment = content.trim_end_matches(['\t', ' ', '"', ',', ';']);
            return (self.visit)(Line::Comment(comment));
        }
        if content.is_empty() || is_browser_line(content) {
            return Ok(());
        }
        let Some(separator) = self.separator else {
            return self.read_first_row(number, text);
        };
        let is_row = || (self.layout.fits)(&split(text, separator));
        self.in_sequences = content.starts_with('>') || self.in_sequences && !is_row();
        if self.in_sequences || self.headings.iter().any(|(_, heading)| heading == text) {
            return Ok(());
        }
        self.visit_row(number, text, separator)
    }

    /// Takes a line for the first row if it fits with any separator, and else for a heading.
    fn read_first_row(&mut self, number: u64, text: &str) -> Result<()> {
        let fits = |&separator: &u8| (self.layout.fits)(&split(text, separator));
        self.separator = SEPARATORS.into_iter().find(fits);
        let Some(separator) = self.separator else {
            if self.headings.len() == MAX_HEADINGS {
                return Err(self.misfit());
            }
            self.headings.push((number, text.to_owned()));
            return Ok(());
        };
        self.visit_row(number, text, separator)?;
        // An earlier line with numbers is a broken row. As a heading it would be lost silently.
        for (number, text) in std::mem::take(&mut self.headings) {
            if has_numbers(&text, separator) {
                self.visit_row(number, &text, separator)?;
            } else {
                self.headings.push((number, text));
            }
        }
        Ok(())
    }

    fn visit_row(&mut self, number: u64, text: &str, separator: u8) -> Result<()> {
        let row = Line::Row {
            cells: &split(text, separator),
            separator: char::from(separator),
            number,
        };
        (self.visit)(row).map_err(|error| error.at(format!("line {number}")))
    }

    /// The error for a file that has nothing but headings.
    fn misfit(&self) -> Error {
        let (number, text) = &self.headings[0];
        let cause = format!("this is not {}: {}", self.layout.name, quoted(text));
        Error::new(cause)
            .at(format!("line {number}"))
            .advise(self.layout.advice)
    }
}

fn is_browser_line(text: &str) -> bool {
    text == "track"
        || text.starts_with("browser ")
        || text.starts_with("track") && text[5..].starts_with([' ', '\t'])
}

fn has_numbers(text: &str, separator: u8) -> bool {
    let count = |separator| {
        split(text, separator)
            .iter()
            .filter(|cell| whole_number(cell).is_some())
            .count()
    };
    count(separator) > usize::from(separator == b' ')
}

/// Whether a line names columns, which makes a file without rows an empty table, not a wrong one.
fn is_header(text: &str) -> bool {
    SEPARATORS[..3]
        .iter()
        .any(|&separator| split(text, separator).len() >= 6 && !has_numbers(text, separator))
}

pub(super) fn split(text: &str, separator: u8) -> SmallVec<[Cow<'_, str>; 24]> {
    if separator == b' ' {
        return text
            .split_whitespace()
            .map(|cell| unquote(cell).unwrap_or(Cow::Borrowed(cell)))
            .collect();
    }
    let mut cells: SmallVec<[Cow<str>; 24]> = SmallVec::new();
    let mut start = 0;
    for end in memchr::memchr_iter(separator, text.as_bytes()).chain([text.len()]) {
        let cell = text[start..end].trim();
        let quotes_are_open =
            || cell.starts_with('"') && cell.bytes().filter(|&byte| byte == b'"').count() % 2 == 1;
        // The bound keeps a stray quote in a huge line from taking quadratic time.
        if end < text.len() && end - start < 1 << 14 && quotes_are_open() {
            continue;
        }
        cells.push(unquote(cell).unwrap_or(Cow::Borrowed(cell)));
        start = end + 1;
    }
    while cells.last().is_some_and(|cell| cell.is_empty()) {
        cells.pop();
    }
    cells
}

fn unquote(cell: &str) -> Option<Cow<'_, str>> {
    let inner = cell.strip_prefix('"')?.strip_suffix('"')?.trim();
    Some(if inner.contains('"') {
        Cow::Owned(inner.replace("\"\"", "\""))
    } else {
        Cow::Borrowed(inner)
    })
}

/// A whole number as `1200000`, `1,200,000`, `1200000.0` or R's `1.2e+06`. Not as `1.200`, which is
/// ambiguous, nor as a spreadsheet's `1.2E+06`, which has lost digits.
pub(crate) fn whole_number(cell: &str) -> Option<u32> {
    if let Ok(number) = cell.parse() {
        return Some(number);
    }
    if !cell.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let groups: SmallVec<[&str; 4]> = cell.split([',', ' ', '\'', '\u{a0}', '\u{202f}']).collect();
    if groups.len() > 1 && groups[0].len() <= 3 && groups[1..].iter().all(|group| group.len() == 3)
    {
        return groups.concat().parse().ok();
    }
    if cell.contains("e+") {
        let number: f64 = cell.parse().ok()?;
        return (number.fract() == 0.0 && number <= f64::from(u32::MAX)).then_some(number as u32);
    }
    let (whole, decimals) = cell.split_once(['.', ','])?;
    whole
        .parse()
        .ok()
        .filter(|_| matches!(decimals, "0" | "00"))
}

/// A coordinate; `what` names its column.
pub(crate) fn position(cell: &str, what: &str) -> Result<u32> {
    whole_number(cell).ok_or_else(|| {
        Error::new(format!(
            "the {what} is {}, not a whole number from 0 to {}",
            quoted(cell),
            u32::MAX
        ))
        .advise("write positions as plain digits")
    })
}

/// `None` for the spellings of an unknown strand.
pub(crate) fn strand(cell: &str) -> Result<Option<Strand>> {
    match cell {
        "+" | "+1" | "1" | "'+" => Ok(Some(Strand::Plus)),
        "-" | "-1" | "'-" | "\u{2212}" | "\u{2013}" => Ok(Some(Strand::Minus)),
        "." | "?" | "*" | "" | "NA" => Ok(None),
        _ => {
            Err(Error::new(format!("the strand is {}", quoted(cell)))
                .advise("write it as +, - or ."))
        }
    }
}

/// Checks the name of a sequence.
pub(crate) fn sequence_name(cell: &str) -> Result<&str> {
    match cell.len() {
        0 => Err(Error::new("the sequence has no name").advise("fill in the empty cell")),
        1..=MAX_NAME => Ok(cell),
        _ => Err(name_too_long(cell, MAX_NAME)),
    }
}

pub(crate) fn name_too_long(name: &str, limit: usize) -> Error {
    Error::new(format!(
        "the name {} is longer than the limit of {limit} bytes",
        quoted(name)
    ))
    .advise("shorten it")
}

/// Refuses a row with fewer than `least` cells.
pub(crate) fn require(cells: &Cells, least: usize, format: &str) -> Result<()> {
    if cells.len() >= least {
        return Ok(());
    }
    Err(Error::new(format!(
        "the row has {} columns, and {format} needs {least}",
        cells.len()
    ))
    .advise("check that the file is complete, and that all its rows have one format and separator"))
}

/// The start of a cell or line, quoted for a message.
pub(crate) fn quoted(text: &str) -> String {
    format!("`{}`", excerpt(text.as_bytes()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_only_where_their_value_is_certain() {
        for spelling in [
            "1200000",
            "1,200,000",
            "1 200 000",
            "1200000.0",
            "1200000,00",
            "1.2e+06",
        ] {
            assert_eq!(whole_number(spelling), Some(1_200_000), "{spelling}");
        }
        for spelling in [
            "1.200",
            "1.000",
            "1.2E+06",
            "12,00,000",
            "-1",
            "1.5",
            "4294967296",
            "1e+10",
            "",
        ] {
            assert_eq!(whole_number(spelling), None, "{spelling}");
        }
    }

    #[test]
    fn quoted_cells_keep_their_separators_and_quotes() {
        assert_eq!(
            split(r#"a, "b,c" ,"gene_id ""x"";",,"#, b',').as_slice(),
            ["a", "b,c", r#"gene_id "x";"#]
        );
    }
}
