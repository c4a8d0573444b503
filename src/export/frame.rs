//! Tables in memory, column by column, for programs that want numbers and not their text.

/// What the cells of a column are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Text,
    Integer,
    Decimal,
    Flag,
}

/// Consecutive rows of a table. The values are those that its TSV prints, without any escaping.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Frame {
    /// From left to right. All have the same length.
    pub columns: Vec<Column>,
}

/// One column of a [`Frame`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Column {
    /// As in the header of the TSV.
    pub name: String,
    /// One for each row. A missing one is empty, zero or false.
    pub values: Values,
    /// For each row, whether it has a value.
    pub is_present: Vec<bool>,
}

/// The cells of a [`Column`]. Their type depends on the column alone, and not on the rows.
#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    /// Names and other words. A list has commas between its names.
    Text {
        /// All cells, end to end.
        text: String,
        /// Where each cell ends in `text`.
        ends: Vec<usize>,
    },
    /// Counts and positions.
    Integers(Vec<i64>),
    /// Scores, energies and p-values.
    Decimals(Vec<f64>),
    /// What the TSV prints as `yes` and `no`.
    Flags(Vec<bool>),
}

/// A value on its way into a column.
#[derive(Clone, Copy, Debug)]
pub(super) enum Cell<'a> {
    Missing,
    Text(&'a str),
    Integer(i64),
    Decimal(f64),
    Flag(bool),
}

impl Frame {
    pub(super) fn new<'a>(columns: impl Iterator<Item = (&'a str, Kind)>) -> Self {
        let column = |(name, kind): (&str, Kind)| Column {
            name: name.into(),
            values: match kind {
                Kind::Text => Values::Text {
                    text: String::new(),
                    ends: Vec::new(),
                },
                Kind::Integer => Values::Integers(Vec::new()),
                Kind::Decimal => Values::Decimals(Vec::new()),
                Kind::Flag => Values::Flags(Vec::new()),
            },
            is_present: Vec::new(),
        };
        Self {
            columns: columns.map(column).collect(),
        }
    }

    /// Makes room for a little over `times` as much as it holds.
    pub(super) fn reserve_times(&mut self, times: usize) {
        for column in &mut self.columns {
            let more = times * column.is_present.len();
            column.is_present.reserve_exact(more);
            match &mut column.values {
                Values::Text { text, ends } => {
                    text.reserve_exact(times * text.len());
                    ends.reserve_exact(more);
                }
                Values::Integers(all) => all.reserve_exact(more),
                Values::Decimals(all) => all.reserve_exact(more),
                Values::Flags(all) => all.reserve_exact(more),
            }
        }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        let first = self.columns.first();
        first.map_or(0, |column| column.is_present.len())
    }

    /// The column of this name.
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name == name)
    }
}

impl Column {
    #[inline]
    pub(super) fn push(&mut self, cell: Cell<'_>) {
        self.is_present.push(!matches!(cell, Cell::Missing));
        match (&mut self.values, cell) {
            (Values::Text { text, ends }, Cell::Text(value)) => {
                text.push_str(value);
                ends.push(text.len());
            }
            (Values::Text { text, ends }, Cell::Missing) => ends.push(text.len()),
            (Values::Integers(all), Cell::Integer(value)) => all.push(value),
            (Values::Integers(all), Cell::Missing) => all.push(0),
            (Values::Decimals(all), Cell::Decimal(value)) => all.push(value),
            (Values::Decimals(all), Cell::Missing) => all.push(0.0),
            (Values::Flags(all), Cell::Flag(value)) => all.push(value),
            (Values::Flags(all), Cell::Missing) => all.push(false),
            _ => unreachable!("the column {} is declared for other cells", self.name),
        }
    }
}
