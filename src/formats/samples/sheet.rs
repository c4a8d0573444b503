//! Samples from a sample sheet: a header, then one row for each lane.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::sheet_columns::{self, Column, Columns};
use super::{Lane, SampleSpec, TREATMENT, check_distinct, check_name, file_names};
use crate::error::{Error, Result};
use crate::formats::kind::{self, Kind};
use crate::formats::pipes;
use crate::formats::spreadsheet::{self, Row};
use crate::notes::Notes;

/// The samples in the order of their first rows. Relative paths count from the sheet's folder.
///
/// Files that are pipes are copied into `spool`.
pub(crate) fn from_sheet(path: &Path, spool: &Path, notes: &Notes) -> Result<Vec<SampleSpec>> {
    let mut rows = Vec::new();
    spreadsheet::visit(path, sheet_columns::is_header, notes, |row| {
        rows.push(row);
        Ok(())
    })?;
    let Some((header, rows)) = rows.split_first() else {
        return Err(
            Error::new("no header names a column of files (`r1`, `fastq_1` or `file`)")
                .advise("start the sheet with the columns sample, condition, role, r1 and r2")
                .in_file(path),
        );
    };
    // Sheets that were joined repeat their header.
    let rows: Vec<&Row> = rows
        .iter()
        .filter(|row| row.cells != header.cells && !row.cells[0].starts_with('#'))
        .collect();
    let at_row = |row: &Row, error: Error| error.at(format!("row {}", row.number)).in_file(path);
    let columns =
        Columns::new(&header.cells, path, notes).map_err(|error| at_row(header, error))?;
    if rows.is_empty() {
        return Err(Error::new("the sheet lists no samples")
            .advise("add a row for each sample")
            .in_file(path));
    }
    let mut sheet = Sheet {
        names_are_groups: names_are_groups(&columns, &rows),
        columns,
        folder: pipes::base_of(path),
        samples: Vec::new(),
        rows_of_files: HashMap::new(),
        copies: HashMap::new(),
    };
    sheet.copy_pipes(&rows, spool)?;
    for row in rows {
        sheet.add(row).map_err(|error| at_row(row, error))?;
    }
    sheet.warn_of_doubtful_conditions(path, notes);
    check_distinct(&sheet.samples)?;
    Ok(sheet.samples)
}

/// Whether a name stands for a group of replicates, as in nf-core's sheets, and not for a sample.
///
/// It does where one name has two replicates, or where two names have the same one and no column of
/// conditions explains that.
fn names_are_groups(columns: &Columns, rows: &[&Row]) -> bool {
    let column = match (columns.has(Column::Sample), columns.has(Column::Condition)) {
        (true, _) => Column::Sample,
        (false, true) => return columns.has(Column::Replicate),
        (false, false) => return false,
    };
    // An empty cell differs from a full one, so that it is refused and does not make a lane.
    let replicates: Vec<(&str, Option<String>)> = rows
        .iter()
        .filter_map(|row| Some((columns.text(row, column)?, columns.replicate(row))))
        .collect();
    replicates.iter().any(|(name, replicate)| {
        replicates.iter().any(|(other_name, other)| {
            if name == other_name {
                replicate != other
            } else {
                replicate.is_some() && replicate == other && !columns.has(Column::Condition)
            }
        })
    })
}

/// What is left of a name that was typed twice: no letter case, closing stop or form of an accent.
fn appearance(name: &str) -> String {
    const ACCENTED: char = '?';
    let mut letters = String::new();
    for letter in name.to_lowercase().trim_end_matches('.').chars() {
        match letter {
            '\u{300}'..='\u{36f}' => {
                letters.pop();
                letters.push(ACCENTED);
            }
            'à'..='ž' => letters.push(ACCENTED),
            _ => letters.push(sheet_columns::narrow(letter)),
        }
    }
    letters
}

fn lacks(what: &str) -> Error {
    Error::new(format!("the row names no {what}")).advise("fill the cell, or remove the row")
}

struct Sheet<'a> {
    columns: Columns,
    names_are_groups: bool,
    folder: &'a Path,
    samples: Vec<SampleSpec>,
    rows_of_files: HashMap<PathBuf, u64>,
    /// The copy of each pipe.
    copies: HashMap<PathBuf, PathBuf>,
}

impl Sheet<'_> {
    fn copy_pipes(&mut self, rows: &[&Row], spool: &Path) -> Result<()> {
        let mut found = Vec::new();
        for row in rows {
            for column in [Column::First, Column::Second] {
                let path = self
                    .columns
                    .value(row, column)
                    .and_then(|cell| self.find(cell));
                found.extend(path.filter(|path| pipes::is_pipe(path) && !found.contains(path)));
            }
        }
        let copies = pipes::all_rereadable(&found, spool)?;
        self.copies = found.into_iter().zip(copies).collect();
        Ok(())
    }

    fn add(&mut self, row: &Row) -> Result<()> {
        let lane = self.sample_of(row)?;
        // Where files give the names, equal names are chance and not a request to join lanes.
        let has_names = self.columns.has(Column::Sample) || self.names_are_groups;
        let mut namesakes = self
            .samples
            .iter_mut()
            .filter(|other| other.name == lane.name);
        let Some(sample) = namesakes.next().filter(|_| has_names) else {
            self.samples.push(lane);
            return Ok(());
        };
        let differs = if sample.condition != lane.condition || sample.control != lane.control {
            "condition or role"
        } else if sample.strandedness != lane.strandedness {
            "strandedness"
        } else if sample.batch != lane.batch {
            "batch"
        } else {
            return sample.absorb(lane);
        };
        let cause = format!(
            "sample `{}` has another {differs} in an earlier row",
            lane.name
        );
        Err(Error::new(cause).advise(
            "rows with one name are lanes of one sample: give different samples different names",
        ))
    }

    fn warn_of_doubtful_conditions(&self, path: &Path, notes: &Notes) {
        let file = path.display();
        let mut spellings = HashMap::new();
        for SampleSpec { condition, .. } in &self.samples {
            if !self.columns.has(Column::Role) && sheet_columns::names_a_control(condition) {
                notes.warn(format!(
                    "{file}: condition `{condition}` counts as a treatment; mark controls in a \
                     column `role`"
                ));
            }
            let first = *spellings.entry(appearance(condition)).or_insert(condition);
            if first != condition {
                notes.warn(format!(
                    "{file}: `{first}` and `{condition}` count as two conditions"
                ));
            }
        }
    }

    /// The row as a sample of one lane.
    fn sample_of(&mut self, row: &Row) -> Result<SampleSpec> {
        let mut surplus = row.cells.iter().skip(self.columns.len());
        if surplus.any(|cell| !cell.is_empty()) {
            return Err(Error::new("the row has more cells than the header")
                .advise("give every column a title, and quote cells that hold the delimiter"));
        }
        let (lane, kind) = self.lane(row)?;
        let control = self.columns.is_control(row)?;
        let written_name = self.columns.text(row, Column::Sample);
        if written_name.is_none() && self.columns.has(Column::Sample) {
            return Err(lacks("sample"));
        }
        let group = written_name.filter(|_| self.names_are_groups);
        let condition = match self.columns.text(row, Column::Condition).or(group) {
            Some(condition) => condition,
            None if control => "control",
            // A merged cell is saved as empty in all its rows but the first.
            None if self.columns.has(Column::Condition) => return Err(lacks("condition")),
            None => TREATMENT,
        };
        let name = if self.names_are_groups {
            let replicate = self
                .columns
                .replicate(row)
                .ok_or_else(|| lacks("replicate"))?;
            format!("{}_{replicate}", group.unwrap_or(condition))
        } else {
            written_name.map_or_else(|| name_from_files(&lane), String::from)
        };
        check_name(&name)?;
        check_name(condition)?;
        Ok(SampleSpec {
            condition: condition.to_owned(),
            control,
            batch: self.columns.value(row, Column::Batch).map(String::from),
            strandedness: self.columns.strandedness(row)?,
            ..SampleSpec::treatment(name, kind, lane)
        })
    }

    fn lane(&mut self, row: &Row) -> Result<(Lane, Kind)> {
        let cell = self.columns.value(row, Column::First);
        let (first, kind) = self.locate(cell.ok_or_else(|| lacks("file"))?, row)?;
        let mut lane = Lane {
            first,
            second: None,
        };
        if let Some(cell) = self.columns.value(row, Column::Second) {
            let (second, second_kind) = self.locate(cell, row)?;
            if !kind.is_reads() || !second_kind.is_reads() {
                return Err(Error::new("only reads come as two files of mates")
                    .advise("give each file of alignments a row of its own"));
            }
            lane.second = Some(second);
        }
        Ok((lane, kind))
    }

    /// The file that a cell names: as it is written, as Windows writes it, or from the home folder.
    fn find(&self, cell: &str) -> Option<PathBuf> {
        let in_home = cell.strip_prefix("~/").zip(std::env::home_dir());
        [cell.to_owned(), cell.replace('\\', "/")]
            .into_iter()
            .map(|relative| self.folder.join(relative))
            .chain(in_home.map(|(rest, home)| home.join(rest)))
            .find(|path| path.exists())
    }

    /// The file that a cell names, and its kind.
    fn locate(&mut self, cell: &str, row: &Row) -> Result<(PathBuf, Kind)> {
        let path = self.find(cell).ok_or_else(|| {
            Error::new(format!(
                "there is no file {}",
                self.folder.join(cell).display()
            ))
            .advise("check the path; a relative one counts from the sheet's folder")
        })?;
        let path = self.copies.get(&path).cloned().unwrap_or(path);
        let resolved = path
            .canonicalize()
            .map_err(|error| Error::io(&path, error))?;
        if let Some(earlier) = self.rows_of_files.insert(resolved, row.number) {
            let cause = format!("{cell} is named in row {earlier} already");
            return Err(Error::new(cause).advise("give each file once"));
        }
        // The inner error keeps its own file and line, behind the sheet's row.
        let kind = kind::detect(&path).map_err(Error::new)?;
        Ok((path, kind))
    }
}

fn name_from_files(lane: &Lane) -> String {
    let stem = file_names::stem(&lane.first);
    let marks = file_names::mate_marks(&stem);
    let mark = marks.first().filter(|_| lane.second.is_some());
    mark.map(|mark| mark.remainder())
        .filter(|name| !name.is_empty())
        .unwrap_or(stem)
}
