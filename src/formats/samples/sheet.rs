//! Samples from a sample sheet: a header, then one row for each lane.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::table::{self, Row};
use super::{Lane, SampleSpec, TREATMENT, check_distinct, check_name, file_names};
use crate::error::{Error, Result};
use crate::formats::kind;
use crate::notes::Notes;

// The titles of each column, as `simplify` leaves them. Where a sheet has several, the first in the list counts.
const SAMPLE: &[&str] = &[
    "sample",
    "samplename",
    "sampleid",
    "samples",
    "name",
    "id",
    "library",
];
const CONDITION: &[&str] = &["condition", "group", "conditions"];
const ROLE: &[&str] = &["role", "control", "iscontrol", "type", "sampletype"];
const FIRST: &[&str] = &[
    "r1", "fastq1", "read1", "reads1", "fq1", "file1", "forward", "file", "fastq", "reads", "path",
    "filename", "bam",
];
const SECOND: &[&str] = &["r2", "fastq2", "read2", "reads2", "fq2", "file2", "reverse"];

const CONTROL_WORDS: &[&str] = &["control", "controls", "ctrl", "ctrls"];
const TREATMENT_WORDS: &[&str] = &[
    "treatment",
    "treatments",
    "treated",
    "trtm",
    "trtms",
    "sample",
];
const YES: &[&str] = &["yes", "y", "true", "x"];
const NO: &[&str] = &["no", "n", "false"];
/// What people and programs write into a cell that has no value.
const NOTHING: &[&str] = &["", "-", ".", "na", "n/a", "#n/a", "nan", "none", "null"];

/// The samples in the order of their first rows. Relative paths count from the sheet's folder.
pub(crate) fn from_sheet(path: &Path, notes: &Notes) -> Result<Vec<SampleSpec>> {
    let rows = table::read(path, is_header, notes)?.unwrap_or_default();
    let Some((header, rows)) = rows.split_first() else {
        return Err(
            Error::new("no header names a column of files (`r1`, `fastq_1` or `file`)")
                .advise("start the sheet with the columns sample, condition, role, r1 and r2")
                .in_file(path),
        );
    };
    let at_row = |row: &Row, error: Error| error.at(format!("row {}", row.number)).in_file(path);
    let columns =
        Columns::new(&header.cells, path, notes).map_err(|error| at_row(header, error))?;
    let mut sheet = Sheet {
        columns,
        folder: path.parent().unwrap_or(path),
        samples: Vec::new(),
        files: HashMap::new(),
    };
    // Sheets that were joined repeat their header.
    for row in rows
        .iter()
        .filter(|row| row.cells != header.cells && !row.cells[0].starts_with('#'))
    {
        sheet.add(row).map_err(|error| at_row(row, error))?;
    }
    if sheet.samples.is_empty() {
        return Err(Error::new("the sheet lists no samples")
            .advise("add a row for each sample")
            .in_file(path));
    }
    sheet.warn_of_doubtful_conditions(path, notes);
    check_distinct(&sheet.samples)?;
    Ok(sheet.samples)
}

/// Lower-case letters and digits only, so that `Sample ID`, `sample_id` and `#SampleID` are one title.
fn simplify(text: &str) -> String {
    text.chars()
        .filter(|letter| letter.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

fn is_header(cells: &[String]) -> bool {
    let has = |titles: &[&str]| {
        cells
            .iter()
            .any(|cell| titles.contains(&simplify(cell).as_str()))
    };
    // A title or remark above the table may hold a word such as "file" too.
    has(FIRST) && (cells.len() == 1 || [SAMPLE, CONDITION, ROLE, SECOND].into_iter().any(has))
}

/// The places of the columns that the sheet has.
struct Columns {
    titles: Vec<String>,
    sample: Option<usize>,
    condition: Option<usize>,
    role: Option<usize>,
    first: Option<usize>,
    second: Option<usize>,
}

impl Columns {
    fn new(header: &[String], path: &Path, notes: &Notes) -> Result<Self> {
        let titles: Vec<String> = header.iter().map(|cell| simplify(cell)).collect();
        let find = |known: &[&str]| {
            let place = known
                .iter()
                .find_map(|name| titles.iter().position(|title| title == name));
            match place {
                Some(place) if titles[place + 1..].contains(&titles[place]) => Err(Error::new(
                    format!("two columns are called `{}`", header[place]),
                )
                .advise("rename one of them")),
                _ => Ok(place),
            }
        };
        let places = [
            find(SAMPLE)?,
            find(CONDITION)?,
            find(ROLE)?,
            find(FIRST)?,
            find(SECOND)?,
        ];
        let unused = (0..header.len())
            .filter(|&place| !titles[place].is_empty() && !places.contains(&Some(place)));
        let unused: Vec<&str> = unused.map(|place| header[place].as_str()).collect();
        if !unused.is_empty() {
            notes.note(format!(
                "{}: these columns are not used: {}",
                path.display(),
                unused.join(", ")
            ));
        }
        let [sample, condition, role, first, second] = places;
        Ok(Self {
            titles,
            sample,
            condition,
            role,
            first,
            second,
        })
    }

    fn is_control(&self, row: &Row) -> Result<bool> {
        let (Some(place), Some(role)) = (self.role, value(row, self.role)) else {
            return Ok(false);
        };
        let is_any = |words: &[&str]| words.contains(&simplify(role).as_str());
        // Yes and no have a meaning only under a title that asks the question.
        let is_question = self.titles[place].ends_with("control");
        let is_answer = |words, number| {
            is_question && (is_any(words) || role.replace(',', ".").parse() == Ok(number))
        };
        if is_any(CONTROL_WORDS) || is_answer(YES, 1.0) {
            Ok(true)
        } else if is_any(TREATMENT_WORDS) || is_answer(NO, 0.0) {
            Ok(false)
        } else {
            Err(Error::new(format!(
                "`{role}` in the column `{}` is not a role",
                self.titles[place]
            ))
            .advise(
                "write `treatment` or `control`, or rename the column if it means something else",
            ))
        }
    }
}

/// The cell's text, unless it is empty.
fn text(row: &Row, column: Option<usize>) -> Option<&str> {
    row.cells
        .get(column?)
        .map(String::as_str)
        .filter(|cell| !cell.is_empty())
}

/// The cell's text, unless it is empty or a placeholder. Not for names: a condition may well be called `none`.
fn value(row: &Row, column: Option<usize>) -> Option<&str> {
    text(row, column).filter(|cell| !NOTHING.contains(&cell.to_lowercase().as_str()))
}

struct Sheet<'a> {
    columns: Columns,
    folder: &'a Path,
    samples: Vec<SampleSpec>,
    /// The row in which each file is named.
    files: HashMap<PathBuf, u64>,
}

impl Sheet<'_> {
    fn add(&mut self, row: &Row) -> Result<()> {
        let lane = self.lane(row)?;
        // Without a column of names, equal names are chance and not a request to join lanes.
        let has_names = self.columns.sample.is_some();
        let Some(sample) = self
            .samples
            .iter_mut()
            .find(|sample| has_names && sample.name == lane.name)
        else {
            self.samples.push(lane);
            return Ok(());
        };
        if (&sample.condition, sample.control) != (&lane.condition, lane.control) {
            return Err(Error::new(format!("sample `{}` has another condition or role in an earlier row", lane.name))
                .advise("rows with one name are lanes of one sample: give different samples different names"));
        }
        sample.absorb(lane)
    }

    fn warn_of_doubtful_conditions(&self, path: &Path, notes: &Notes) {
        let (file, mut spellings) = (path.display(), HashMap::new());
        for SampleSpec { condition, .. } in &self.samples {
            if self.columns.role.is_none() && CONTROL_WORDS.contains(&simplify(condition).as_str())
            {
                notes.warn(format!(
                    "{file}: condition `{condition}` counts as a treatment; mark controls in a column `role`"
                ));
            }
            let first = *spellings
                .entry(condition.to_lowercase())
                .or_insert(condition);
            if first != condition {
                notes.warn(format!(
                    "{file}: `{first}` and `{condition}` count as two conditions"
                ));
            }
        }
    }

    /// The row as a sample of one lane.
    fn lane(&mut self, row: &Row) -> Result<SampleSpec> {
        if row
            .cells
            .iter()
            .skip(self.columns.titles.len())
            .any(|cell| !cell.is_empty())
        {
            return Err(Error::new("the row has more cells than the header")
                .advise("give every column a title, and quote cells that hold the delimiter"));
        }
        let empty = |what: &str| {
            Error::new(format!("the row names no {what}"))
                .advise("fill the cell, or remove the row")
        };
        let (first, kind) = self.locate(
            value(row, self.columns.first).ok_or_else(|| empty("file"))?,
            row,
        )?;
        let second = value(row, self.columns.second)
            .map(|cell| self.locate(cell, row))
            .transpose()?;
        if second
            .as_ref()
            .is_some_and(|&(_, second)| !kind.is_reads() || !second.is_reads())
        {
            return Err(
                Error::new("only FASTQ and FASTA come as two files of mates")
                    .advise("give each file of alignments a row of its own"),
            );
        }
        let lane = Lane {
            first,
            second: second.map(|(path, _)| path),
        };
        let control = self.columns.is_control(row)?;
        let name = match self.columns.sample {
            Some(_) => text(row, self.columns.sample)
                .ok_or_else(|| empty("sample"))?
                .to_owned(),
            None => name_from_files(&lane),
        };
        let condition = match text(row, self.columns.condition) {
            Some(condition) => condition,
            None if control => "control",
            // A merged cell is saved as empty in all its rows but the first.
            None if self.columns.condition.is_some() => return Err(empty("condition")),
            None => TREATMENT,
        };
        check_name(&name).and(check_name(condition))?;
        Ok(SampleSpec {
            name,
            condition: condition.to_owned(),
            control,
            kind,
            lanes: vec![lane],
        })
    }

    /// The file that a cell names, and its kind.
    fn locate(&mut self, cell: &str, row: &Row) -> Result<(PathBuf, kind::Kind)> {
        let as_written = self.folder.join(cell);
        let from_windows = self.folder.join(cell.replace('\\', "/"));
        let from_home = cell
            .strip_prefix("~/")
            .and_then(|rest| Some(std::env::home_dir()?.join(rest)));
        let Some(path) = [Some(&as_written), Some(&from_windows), from_home.as_ref()]
            .into_iter()
            .flatten()
            .find(|p| p.exists())
        else {
            return Err(
                Error::new(format!("there is no file {}", as_written.display()))
                    .advise("check the path; a relative one counts from the sheet's folder"),
            );
        };
        let resolved = path
            .canonicalize()
            .map_err(|error| Error::io(path, error))?;
        if let Some(earlier) = self.files.insert(resolved, row.number) {
            return Err(
                Error::new(format!("{cell} is named in row {earlier} already"))
                    .advise("give each file once"),
            );
        }
        // The inner error keeps its own file and line, behind the sheet's row.
        Ok((path.clone(), kind::detect(path).map_err(Error::new)?))
    }
}

fn name_from_files(lane: &Lane) -> String {
    let stem = file_names::stem(&lane.first);
    let mark = file_names::mate_marks(&stem)
        .into_iter()
        .next()
        .filter(|_| lane.second.is_some());
    mark.map(|mark| mark.remainder())
        .filter(|name| !name.is_empty())
        .unwrap_or(stem)
}
