//! Writes rows of cells as TSV, as JSON, or for a terminal.

use std::fmt::{Display, Write as _};
use std::io::Write;

use super::format::Format;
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
    pub(super) fn of(format: Format, screen: Screen) -> Self {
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

/// Takes cells from left to right, and rows from top to bottom.
pub(crate) struct Table<'a> {
    out: &'a mut dyn Write,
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

    /// Starts the next cell, whose content then goes on `self.line`.
    #[inline]
    fn begin(&mut self) {
        if self.is_json() {
            let separator = match (self.rows, self.column) {
                (0, 0) => "[\n{",
                (_, 0) => ",\n{",
                _ => ",",
            };
            self.line.push_str(separator);
            self.line.push_str(&self.keys[self.column]);
        } else if self.column > 0 {
            self.line.push('\t');
        }
        self.column += 1;
    }

    pub(crate) fn missing(&mut self) -> &mut Self {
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
        match value {
            Some(value) if self.is_json() => self.figure(if value { "true" } else { "false" }),
            Some(value) => self.symbol(if value { "yes" } else { "no" }),
            None => self.missing(),
        }
    }

    /// A number, or the like, that is text already.
    pub(crate) fn figure(&mut self, value: &str) -> &mut Self {
        if let Some(grid) = &mut self.grid {
            grid.align_right(self.column);
        }
        self.begin();
        self.line.push_str(value);
        self
    }

    pub(crate) fn number(&mut self, value: impl itoa::Integer) -> &mut Self {
        self.figure(itoa::Buffer::new().format(value))
    }

    pub(crate) fn maybe(&mut self, value: Option<impl itoa::Integer>) -> &mut Self {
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
        self.figure("").push(value);
        self
    }

    pub(crate) fn decimal(&mut self, value: Option<impl Into<f64>>) -> &mut Self {
        let Some(value) = value.map(Into::into) else {
            return self.missing();
        };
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
        match &mut self.grid {
            Some(grid) => grid.push(&self.line),
            None => {
                self.line.push(if self.is_json() { '}' } else { '\n' });
                self.out.write_all(self.line.as_bytes())?;
            }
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
        match &self.grid {
            Some(grid) => grid.write(self.rows, self.out)?,
            None if self.is_json() && self.rows == 0 => self.out.write_all(b"[]\n")?,
            None if self.is_json() => self.out.write_all(b"\n]\n")?,
            None => {}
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
