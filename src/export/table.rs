//! Writes rows of cells as TSV, as JSON, for a terminal, or into a [`Frame`].

use std::fmt::{Display, Write as _};
use std::io::Write;

use super::format::Format;
use super::frame::{Cell, Frame, Kind};
use super::terminal::{Grid, Screen};
use super::text::{self, Decimal};
use crate::analysis::stats::PValue;
use crate::error::Result;
use crate::model::Locus;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Style {
    Tsv,
    Json,
    Terminal(Screen),
}

impl Style {
    pub(crate) fn of(format: Format, screen: Screen) -> Self {
        match format {
            Format::Table => Self::Terminal(screen),
            Format::Json => Self::Json,
            _ => Self::Tsv,
        }
    }
}

/// When a terminal shows a column. Files have them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shown {
    Never,
    /// Unless it is empty. Ranks are taken from the lowest, each whole if it fits. Rank 0 is always
    /// taken.
    Rank(u8),
    /// The same, and also not where every row has this usual value.
    Unless(&'static str, u8),
}

/// Any whole number that a table has.
pub(crate) trait Integer: itoa::Integer + TryInto<i64> {}

impl<T: itoa::Integer + TryInto<i64>> Integer for T {}

/// Each with its name, its cells, and when a terminal shows it.
pub(crate) type Columns<'a> = &'a [(&'a str, Kind, Shown)];

/// The most rows in a frame.
const FRAME_ROWS: usize = 1 << 14;
/// A frame that gets this far is given room for all its rows, which saves copying it as it grows.
const TRIAL_ROWS: usize = FRAME_ROWS / 32;

/// Where a table goes.
pub(crate) enum Output<'a> {
    Text(Style, &'a mut dyn Write),
    Frames(&'a mut Vec<Frame>),
}

impl<'a> Output<'a> {
    pub(crate) fn table(self, columns: Columns<'_>) -> Result<Table<'a>> {
        match self {
            Self::Text(style, out) => {
                let headings = columns.iter().map(|&(name, _, shown)| (name, shown));
                Table::new(style, &headings.collect::<Vec<_>>(), out)
            }
            Self::Frames(done) => {
                let empty = Frame::new(columns.iter().map(|&(name, kind, _)| (name, kind)));
                Ok(Table::on(Sink::Frames {
                    current: empty.clone(),
                    empty,
                    done,
                }))
            }
        }
    }
}

enum Sink<'a> {
    Text(&'a mut dyn Write),
    Frames {
        current: Frame,
        empty: Frame,
        done: &'a mut Vec<Frame>,
    },
}

/// Takes cells from left to right, and rows from top to bottom.
pub(crate) struct Table<'a> {
    out: Sink<'a>,
    /// The names as JSON keys, in that style.
    keys: Vec<String>,
    grid: Option<Grid>,
    line: String,
    column: usize,
    rows: u64,
}

impl<'a> Table<'a> {
    pub(crate) fn new(
        style: Style,
        columns: &[(impl AsRef<str>, Shown)],
        out: &'a mut dyn Write,
    ) -> Result<Self> {
        let mut table = Self::continued(out);
        let names = columns.iter().map(|(name, _)| name.as_ref());
        match style {
            Style::Terminal(screen) => {
                let headings = columns.iter().map(|(name, shown)| (name.as_ref(), *shown));
                table.grid = Some(Grid::new(screen, headings));
            }
            Style::Json => {
                let as_key = |name| format!("{}:", serde_json::Value::from(name));
                table.keys = names.map(as_key).collect();
            }
            Style::Tsv => {
                for name in names {
                    table.text(name);
                }
                table.end_row()?;
            }
        }
        Ok(table)
    }

    /// For further rows of a TSV table.
    pub(crate) fn continued(out: &'a mut dyn Write) -> Self {
        Self::on(Sink::Text(out))
    }

    fn on(out: Sink<'a>) -> Self {
        Self {
            out,
            keys: Vec::new(),
            grid: None,
            line: String::new(),
            column: 0,
            rows: 0,
        }
    }

    pub(crate) fn tsv(
        columns: impl IntoIterator<Item = impl AsRef<str>>,
        out: &'a mut dyn Write,
    ) -> Result<Self> {
        let in_files_only = |name| (name, Shown::Never);
        let columns: Vec<_> = columns.into_iter().map(in_files_only).collect();
        Self::new(Style::Tsv, &columns, out)
    }

    fn is_json(&self) -> bool {
        !self.keys.is_empty()
    }

    /// Takes the next cell as it is if the table goes into frames, and says whether it does.
    #[inline]
    fn keeps<'c>(&mut self, cell: impl FnOnce() -> Cell<'c>) -> bool {
        let Sink::Frames { current, .. } = &mut self.out else {
            return false;
        };
        current.columns[self.column].push(cell());
        self.column += 1;
        true
    }

    /// Starts the next cell, whose content then goes on `self.line`.
    #[inline(always)]
    fn begin(&mut self) {
        if self.is_json() {
            self.push_key();
        } else if self.column > 0 {
            self.line.push('\t');
        }
        self.column += 1;
    }

    fn push_key(&mut self) {
        let separator = match (self.rows, self.column) {
            (0, 0) => "[\n{",
            (_, 0) => ",\n{",
            _ => ",",
        };
        self.line.push_str(separator);
        self.line.push_str(&self.keys[self.column]);
    }

    pub(crate) fn missing(&mut self) -> &mut Self {
        if self.keeps(|| Cell::Missing) {
            return self;
        }
        self.begin();
        self.line
            .push_str(if self.is_json() { "null" } else { "." });
        self
    }

    /// Text that users wrote.
    pub(crate) fn text(&mut self, value: &str) -> &mut Self {
        if value.is_empty() {
            return self.missing();
        }
        if self.keeps(|| Cell::Text(value)) {
            return self;
        }
        self.begin();
        if self.is_json() {
            self.push(serde_json::Value::from(value));
        } else if self.grid.is_some() {
            self.line.push_str(&text::printable(value));
        } else {
            text::push_cell(&mut self.line, value);
        }
        self
    }

    /// Text of our own that needs no escaping, such as a strand.
    pub(crate) fn symbol(&mut self, value: &str) -> &mut Self {
        if value.is_empty() {
            return self.missing();
        }
        if self.keeps(|| Cell::Text(value)) {
            return self;
        }
        self.begin();
        if self.is_json() {
            self.line.extend(["\"", value, "\""]);
        } else {
            self.line.push_str(value);
        }
        self
    }

    /// Names with commas between them, or a JSON list.
    pub(crate) fn list(&mut self, names: &[&str]) -> &mut Self {
        if !self.is_json() {
            return match names {
                [only] => self.text(only),
                _ => self.text(&names.join(",")),
            };
        }
        self.begin();
        self.push(serde_json::Value::from(names));
        self
    }

    pub(crate) fn flag(&mut self, value: Option<bool>) -> &mut Self {
        if self.keeps(|| value.map_or(Cell::Missing, Cell::Flag)) {
            return self;
        }
        match value {
            Some(value) if self.is_json() => self.figure(if value { "true" } else { "false" }),
            Some(value) => self.symbol(if value { "yes" } else { "no" }),
            None => self.missing(),
        }
    }

    /// A number, or the like, that is text already.
    pub(crate) fn figure(&mut self, value: &str) -> &mut Self {
        if self.keeps(|| value.parse().map_or(Cell::Missing, Cell::Decimal)) {
            return self;
        }
        if let Some(grid) = &mut self.grid {
            grid.align_right(self.column);
        }
        self.begin();
        self.line.push_str(value);
        self
    }

    pub(crate) fn number(&mut self, value: impl Integer) -> &mut Self {
        if self.keeps(|| value.try_into().map_or(Cell::Missing, Cell::Integer)) {
            return self;
        }
        self.figure(itoa::Buffer::new().format(value))
    }

    pub(crate) fn maybe(&mut self, value: Option<impl Integer>) -> &mut Self {
        match value {
            Some(value) => self.number(value),
            None => self.missing(),
        }
    }

    /// A number that prints itself.
    pub(crate) fn shown(&mut self, value: Option<impl Display>) -> &mut Self {
        let Some(value) = value else {
            return self.missing();
        };
        if matches!(self.out, Sink::Frames { .. }) {
            return self.figure(&value.to_string());
        }
        self.figure("").push(value);
        self
    }

    pub(crate) fn decimal(&mut self, value: Option<impl Into<f64>>) -> &mut Self {
        let Some(value) = value.map(Into::into) else {
            return self.missing();
        };
        if self.keeps(|| Cell::Decimal(Decimal(value).as_printed())) {
            return self;
        }
        self.figure("");
        if self.grid.is_some() {
            self.push(format_args!("{value:.2}"));
        } else {
            Decimal(value)
                .write(&mut self.line)
                .expect("writing to memory cannot fail");
        }
        self
    }

    /// From its natural logarithm.
    pub(crate) fn p_value(&mut self, ln_p: Option<f64>) -> &mut Self {
        match ln_p {
            // Most pairs of a library have one read.
            Some(0.0) => self.figure("1"),
            _ if self.grid.is_some() => self.shown(ln_p.map(PValue)),
            _ => self.shown(ln_p.map(text::readable_p)),
        }
    }

    /// Four cells: sequence, first position, last position and strand.
    pub(crate) fn locus(&mut self, sequence: &str, locus: Locus) -> &mut Self {
        self.text(sequence)
            .number(locus.span.first())
            .number(locus.span.end)
            .symbol(locus.strand.symbol())
    }

    fn push(&mut self, value: impl Display) {
        write!(self.line, "{value}").expect("writing to memory cannot fail");
    }

    pub(crate) fn end_row(&mut self) -> Result<()> {
        let ending = if self.is_json() { '}' } else { '\n' };
        match (&mut self.grid, &mut self.out) {
            (Some(grid), _) => grid.push(&self.line),
            (None, Sink::Text(out)) => {
                self.line.push(ending);
                out.write_all(self.line.as_bytes())?;
            }
            (
                None,
                Sink::Frames {
                    current,
                    empty,
                    done,
                },
            ) => match current.rows() {
                TRIAL_ROWS => current.reserve_times(FRAME_ROWS / TRIAL_ROWS),
                FRAME_ROWS => done.push(std::mem::replace(current, empty.clone())),
                _ => {}
            },
        }
        self.line.clear();
        self.column = 0;
        self.rows += 1;
        Ok(())
    }

    /// Whether further rows would only be counted.
    pub(crate) fn is_full(&self) -> bool {
        self.grid.as_ref().is_some_and(Grid::is_full)
    }

    /// Counts `rows` further rows after the table [is full](Self::is_full).
    pub(crate) fn skip(&mut self, rows: u64) {
        self.rows += rows;
    }

    pub(crate) fn finish(self) -> Result<()> {
        let is_json = self.is_json();
        match (self.grid, self.out) {
            (_, Sink::Frames { current, .. }) if current.rows() == 0 && self.rows > 0 => {}
            (_, Sink::Frames { current, done, .. }) => done.push(current),
            (Some(grid), Sink::Text(out)) => grid.write(self.rows, out)?,
            (None, Sink::Text(out)) if is_json && self.rows == 0 => out.write_all(b"[]\n")?,
            (None, Sink::Text(out)) if is_json => out.write_all(b"\n]\n")?,
            (None, Sink::Text(_)) => {}
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(style: Style) -> String {
        let mut out = Vec::new();
        let columns = [
            ("name", Shown::Rank(0)),
            ("also", Shown::Rank(2)),
            ("strand", Shown::Unless("-", 1)),
            ("ghs", Shown::Rank(1)),
        ];
        let mut table = Table::new(style, &columns, &mut out).unwrap();
        table
            .text("=a\t")
            .list(&["first-synonym", "x"])
            .symbol("-")
            .decimal(Some(-1.5))
            .end_row()
            .unwrap();
        table
            .text("名")
            .list(&[])
            .symbol("-")
            .decimal(None::<f64>)
            .end_row()
            .unwrap();
        table.finish().unwrap();
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn each_style_escapes_in_its_own_way() {
        assert_eq!(
            written(Style::Tsv),
            "name\talso\tstrand\tghs\n'=a\\t\tfirst-synonym,x\t-\t-1.5\n名\t.\t-\t.\n"
        );
        let json: serde_json::Value = serde_json::from_str(&written(Style::Json)).unwrap();
        assert_eq!(
            json[0].to_string(),
            r#"{"name":"=a\t","also":["first-synonym","x"],"strand":"-","ghs":-1.5}"#
        );
        assert!(json[1]["ghs"].is_null());
    }

    #[test]
    fn a_narrow_terminal_loses_the_least_wanted_columns() {
        let screen = |width| {
            Style::Terminal(Screen {
                width,
                ..Screen::default()
            })
        };
        assert_eq!(
            written(screen(80)),
            "name  also               ghs\n=a\\t  first-synonym,x  -1.50\n\
             名    .                    .\n"
        );
        assert_eq!(
            written(screen(12)),
            "name    ghs\n=a\\t  -1.50\n名        .\n"
        );
    }
}
