//! Lays out text for a terminal: aligned, fitted to its width, and in colour where that is wanted.

use std::io::{self, Write};

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::table::Shown;
use super::text::thousands;

/// What the output is shown on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Screen {
    pub(crate) width: usize,
    pub(crate) colour: bool,
    /// Rows of a table past this many are only counted.
    pub(crate) rows: usize,
}

impl Default for Screen {
    fn default() -> Self {
        Self {
            width: 120,
            colour: false,
            rows: usize::MAX,
        }
    }
}

impl Screen {
    fn paint(self, code: &str, text: &str) -> String {
        if self.colour && !text.is_empty() {
            format!("\x1b[{code}m{text}\x1b[0m")
        } else {
            text.to_owned()
        }
    }

    pub(crate) fn bold(self, text: &str) -> String {
        self.paint("1", text)
    }

    pub(crate) fn dim(self, text: &str) -> String {
        self.paint("2", text)
    }

    /// The colour of the first or the second partner.
    pub(crate) fn partner(self, side: usize, text: &str) -> String {
        self.paint(if side == 0 { "36" } else { "33" }, text)
    }

    /// `text` broken at blanks into lines that fit after an indent of `indent`.
    pub(crate) fn wrap(self, text: &str, indent: usize) -> String {
        let mut wrapped = String::new();
        let mut used = indent;
        for word in text.split(' ') {
            if used > indent && used + 1 + word.width() > self.width {
                wrapped.extend(["\n", &" ".repeat(indent)]);
                used = indent;
            } else if used > indent {
                wrapped.push(' ');
                used += 1;
            }
            wrapped.push_str(word);
            used += word.width();
        }
        wrapped
    }
}

const GAP: usize = 2;
/// Text is cut to the length of an ID before a column is dropped. Numbers are never cut.
const SHORT_TEXT: usize = 17;
/// And to this where no column can be dropped.
const SHORTEST_TEXT: usize = 6;

struct Column {
    /// The heading first.
    cells: Vec<String>,
    shown: Shown,
    right: bool,
}

impl Column {
    /// `None` for a column that has nothing to say.
    fn rank(&self) -> Option<u8> {
        let all = |usual: &str| {
            self.cells[1..]
                .iter()
                .all(|cell| cell == usual || cell == ".")
        };
        match self.shown {
            Shown::Rank(0) => Some(0),
            Shown::Rank(rank) => (!all(".")).then_some(rank),
            Shown::Unless(usual, rank) => (!all(usual)).then_some(rank),
            Shown::Never => None,
        }
    }

    fn width(&self) -> usize {
        self.cells
            .iter()
            .map(|cell| cell.width())
            .max()
            .unwrap_or(0)
    }
}

/// A column that has something to say.
struct Candidate<'a> {
    column: &'a Column,
    rank: u8,
    full_width: usize,
}

impl<'a> Candidate<'a> {
    fn new(column: &'a Column) -> Option<Self> {
        Some(Self {
            column,
            rank: column.rank()?,
            full_width: column.width(),
        })
    }

    /// Its width if text is cut to `longest`.
    fn width(&self, longest: usize) -> usize {
        if self.column.right {
            self.full_width
        } else {
            self.full_width.min(longest)
        }
    }
}

/// The rows of a table, held until their widths are known.
pub(super) struct Grid {
    screen: Screen,
    columns: Vec<Column>,
    rows: usize,
}

impl Grid {
    pub(super) fn new<'a>(screen: Screen, columns: impl Iterator<Item = (&'a str, Shown)>) -> Self {
        let column = |(name, shown)| Column {
            cells: vec![super::text::printable(name).into_owned()],
            shown,
            right: false,
        };
        Self {
            screen,
            columns: columns.map(column).collect(),
            rows: 0,
        }
    }

    pub(super) fn align_right(&mut self, column: usize) {
        self.columns[column].right = true;
    }

    pub(super) fn is_full(&self) -> bool {
        self.rows >= self.screen.rows
    }

    /// `line` has printable cells with tabs between them.
    pub(super) fn push(&mut self, line: &str) {
        if !self.is_full() {
            for (column, cell) in self.columns.iter_mut().zip(line.split('\t')) {
                if column.shown != Shown::Never {
                    column.cells.push(cell.into());
                }
            }
            self.rows += 1;
        }
    }

    /// The columns that fit, each with its width.
    fn fit(&self) -> Vec<(&Column, usize)> {
        let mut kept: Vec<_> = self.columns.iter().filter_map(Candidate::new).collect();
        let fits = |kept: &[Candidate<'_>], last_rank: u8, longest: usize| {
            let taken = kept.iter().filter(|candidate| candidate.rank <= last_rank);
            let width: usize = taken.map(|candidate| candidate.width(longest) + GAP).sum();
            width <= self.screen.width + GAP
        };
        let last_rank = kept.iter().map(|candidate| candidate.rank).fold(0, u8::max);
        for rank in 1..=last_rank {
            if !fits(&kept, rank, SHORT_TEXT) {
                kept.retain(|candidate| candidate.rank != rank);
            }
        }
        let longest = (SHORTEST_TEXT..self.screen.width)
            .rfind(|&longest| fits(&kept, last_rank, longest))
            .unwrap_or(SHORTEST_TEXT);
        kept.iter()
            .map(|candidate| (candidate.column, candidate.width(longest)))
            .collect()
    }

    /// `total` counts the rows that were not kept too.
    pub(super) fn write(&self, total: u64, out: &mut dyn Write) -> io::Result<()> {
        if total == 0 {
            return writeln!(out, "Nothing matches.");
        }
        let columns = self.fit();
        for row in 0..=self.rows {
            let mut line = String::new();
            for &(column, width) in &columns {
                let cell = shorten(&column.cells[row], width);
                let padding = " ".repeat(width - cell.width());
                let painted = match &*column.cells[0] {
                    _ if row == 0 => self.screen.bold(&cell),
                    "partner" | "partner1" => self.screen.partner(0, &cell),
                    "partner2" => self.screen.partner(1, &cell),
                    heading if heading == "id" || cell == "." => self.screen.dim(&cell),
                    _ => cell,
                };
                line.extend(if column.right {
                    [&*padding, &painted, "  "]
                } else {
                    [&*painted, &padding, "  "]
                });
            }
            writeln!(out, "{}", line.trim_end())?;
        }
        if total > self.rows as u64 {
            let more = format!(
                "{} of {} rows. --limit N shows more, and --format tsv every row and column.",
                self.rows,
                thousands(total)
            );
            writeln!(out, "{}", self.screen.dim(&self.screen.wrap(&more, 0)))?;
        }
        Ok(())
    }
}

fn shorten(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.to_owned();
    }
    let mut room = width - 1;
    let mut short = String::new();
    for letter in text.chars() {
        let Some(left) = room.checked_sub(letter.width().unwrap_or(0)) else {
            break;
        };
        room = left;
        short.push(letter);
    }
    // Joined characters can be wider than their parts.
    while short.width() >= width {
        short.pop();
    }
    short + "…"
}
