//! The columns of a sample sheet, under the titles that people and pipelines give them.

use std::path::Path;

use super::Strandedness;
use crate::error::{Error, Result};
use crate::formats::spreadsheet::Row;
use crate::notes::Notes;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Column {
    Sample,
    Condition,
    Role,
    First,
    Second,
    Replicate,
    Strandedness,
    Batch,
}

impl Column {
    const ALL: [Self; 8] = [
        Self::Sample,
        Self::Condition,
        Self::Role,
        Self::First,
        Self::Second,
        Self::Replicate,
        Self::Strandedness,
        Self::Batch,
    ];

    /// As [`simplify`] leaves them. Where a sheet has several, the first in this list counts.
    fn titles(self) -> impl Iterator<Item = &'static str> {
        let titles = match self {
            Self::Sample => "sample samplename sampleid samples name id library",
            Self::Condition => "condition group conditions",
            Self::Role => "role control iscontrol type sampletype",
            Self::First => {
                "r1 fastq1 read1 reads1 fq1 file1 forward file fastq reads path filename bam"
            }
            Self::Second => "r2 fastq2 read2 reads2 fq2 file2 reverse",
            Self::Replicate => "replicate rep biologicalreplicate biorep",
            Self::Strandedness => "strandedness strandness strand",
            Self::Batch => "batch batchid",
        };
        titles.split(' ')
    }

    fn is_among(self, cells: &[String]) -> bool {
        let mut titles = cells.iter().map(|cell| simplify(cell));
        titles.any(|title| self.titles().any(|known| known == title))
    }
}

const CONTROL_WORDS: &str = "control controls ctrl ctrls";
const TREATMENT_WORDS: &str = "treatment treatments treated trtm trtms sample";
const YES: &str = "yes y true x";
const NO: &str = "no n false";
/// What people and programs write into a cell that has no value.
const NOTHING: &[&str] = &["-", ".", "na", "n/a", "#n/a", "nan", "none", "null"];

const STRANDEDNESS_WORDS: [(Strandedness, &str); 4] = [
    (Strandedness::Auto, "auto na nan null"),
    (Strandedness::Forward, "forward sense frsecondstrand"),
    (Strandedness::Reverse, "reverse antisense frfirststrand"),
    (Strandedness::None, "unstranded none frunstranded"),
];

/// Lower-case letters and digits, so that `Sample ID`, `sample_id` and `#SampleID` are one title.
fn simplify(text: &str) -> String {
    text.chars()
        .filter(|letter| letter.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

fn is_any(text: &str, words: &str) -> bool {
    let text = simplify(text);
    words.split(' ').any(|word| word == text)
}

pub(super) fn names_a_control(text: &str) -> bool {
    is_any(text, CONTROL_WORDS)
}

pub(super) fn is_header(cells: &[String]) -> bool {
    // A title or remark above the table may hold a word such as "file" too.
    let known = Column::ALL.iter().filter(|column| column.is_among(cells));
    Column::First.is_among(cells) && (cells.len() == 1 || known.count() > 1)
}

/// The columns that one sheet has.
pub(super) struct Columns {
    titles: Vec<String>,
    /// In the order of [`Column::ALL`].
    places: [Option<usize>; Column::ALL.len()],
}

impl Columns {
    pub(super) fn new(header: &[String], path: &Path, notes: &Notes) -> Result<Self> {
        let titles: Vec<String> = header.iter().map(|cell| simplify(cell)).collect();
        let mut places = [None; Column::ALL.len()];
        for column in Column::ALL {
            let place_of = |known| titles.iter().position(|title| title == known);
            let place = column.titles().find_map(place_of);
            if let Some(place) = place.filter(|&at| titles[at + 1..].contains(&titles[at])) {
                let cause = format!("two columns are called `{}`", header[place]);
                return Err(Error::new(cause).advise("rename one of them"));
            }
            places[column as usize] = place;
        }
        let unused: Vec<&str> = (0..header.len())
            .filter(|&place| !titles[place].is_empty() && !places.contains(&Some(place)))
            .map(|place| header[place].as_str())
            .collect();
        if !unused.is_empty() {
            let path = path.display();
            notes.note(format!(
                "{path}: these columns are not used: {}",
                unused.join(", ")
            ));
        }
        Ok(Self { titles, places })
    }

    pub(super) fn len(&self) -> usize {
        self.titles.len()
    }

    pub(super) fn has(&self, column: Column) -> bool {
        self.places[column as usize].is_some()
    }

    fn title(&self, column: Column) -> &str {
        self.places[column as usize].map_or("", |place| &self.titles[place])
    }

    /// The cell's text, unless it is empty.
    pub(super) fn text<'a>(&self, row: &'a Row, column: Column) -> Option<&'a str> {
        let cell = row.cells.get(self.places[column as usize]?)?;
        Some(cell.as_str()).filter(|cell| !cell.is_empty())
    }

    /// The same, unless it is a placeholder. Not for names: a condition may well be called `none`.
    pub(super) fn value<'a>(&self, row: &'a Row, column: Column) -> Option<&'a str> {
        let text = self.text(row, column);
        text.filter(|cell| !NOTHING.contains(&cell.to_lowercase().as_str()))
    }

    pub(super) fn is_control(&self, row: &Row) -> Result<bool> {
        let Some(role) = self.value(row, Column::Role) else {
            return Ok(false);
        };
        let title = self.title(Column::Role);
        // Yes and no have a meaning only under a title that asks the question.
        let is_answer = |words, number| {
            title.ends_with("control") && (is_any(role, words) || as_number(role) == Some(number))
        };
        if names_a_control(role) || is_answer(YES, 1.0) {
            Ok(true)
        } else if is_any(role, TREATMENT_WORDS) || is_answer(NO, 0.0) {
            Ok(false)
        } else {
            let cause = format!("`{role}` in the column `{title}` is not a role");
            Err(Error::new(cause).advise(
                "write `treatment` or `control`, or rename the column if it means something else",
            ))
        }
    }

    pub(super) fn strandedness(&self, row: &Row) -> Result<Strandedness> {
        let text = self.text(row, Column::Strandedness);
        let Some(text) = text.filter(|&text| text != "-" && text != ".") else {
            return Ok(Strandedness::Auto);
        };
        let mut known = STRANDEDNESS_WORDS.into_iter();
        let found = known.find(|(_, words)| is_any(text, words));
        found.map(|(strandedness, _)| strandedness).ok_or_else(|| {
            Error::new(format!("`{text}` is not a strandedness"))
                .advise("write `forward`, `reverse`, `unstranded` or `auto`")
        })
    }

    /// The replicate as a part of a name: `rep2` for `2`, `2.0` or `02`.
    pub(super) fn replicate(&self, row: &Row) -> Option<String> {
        let text = self.value(row, Column::Replicate)?;
        Some(as_number(text).map_or_else(|| text.to_owned(), |number| format!("rep{number}")))
    }
}

fn as_number(text: &str) -> Option<f64> {
    let text: String = text.chars().map(narrow).collect();
    text.replace(',', ".").parse().ok()
}

/// The ASCII letter for a full-width one, as East Asian keyboards type them.
pub(super) fn narrow(letter: char) -> char {
    match letter {
        '！'..='～' => char::from(b'!' + (letter as u32 - '！' as u32) as u8),
        _ => letter,
    }
}
