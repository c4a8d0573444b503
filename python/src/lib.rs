//! The native part of the Python module. `python/rnastore` gives it its types and its docs.

mod arguments;
mod call;
mod table;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use rnastore::{Contrast, Edit};

use crate::call::{Work, as_exception};
use crate::table::Table;

/// A result, with the notes and warnings that the command line would have printed.
type Noted<T> = PyResult<(T, Vec<String>)>;

#[pyclass(frozen)]
struct Store(rnastore::Store);

impl Store {
    /// Runs `work` on the query and the options that `keywords` describe.
    fn read<T: Send + 'static>(
        &self,
        keywords: &Bound<'_, PyDict>,
        work: impl FnOnce(&rnastore::Store, arguments::Answer) -> rnastore::Result<T> + Send + 'static,
    ) -> Noted<T> {
        let mut answer = arguments::answer(keywords)?;
        let store = self.0.share();
        call::run(keywords.py(), Work::Reads, move |cancel| {
            answer.query = answer.query.cancel_with(cancel);
            Ok((work(&store, answer)?, store.notes()))
        })
    }
}

#[pymethods]
impl Store {
    #[new]
    fn open(path: PathBuf) -> PyResult<Self> {
        rnastore::Store::open(path).map(Self).map_err(as_exception)
    }

    fn table(&self, format: &str, keywords: &Bound<'_, PyDict>) -> Noted<Table> {
        let format = format.parse().map_err(as_exception)?;
        self.read(keywords, move |store, answer| {
            let frames = store.table(format, &answer.query, &answer.options)?;
            Ok(Table::new(frames))
        })
    }

    fn count(&self, keywords: &Bound<'_, PyDict>) -> Noted<u64> {
        self.read(keywords, |store, answer| store.count(&answer.query))
    }

    fn diff(
        &self,
        first: &str,
        second: &str,
        plain_counts: bool,
        keywords: &Bound<'_, PyDict>,
    ) -> Noted<Table> {
        let contrast = Contrast::new(first, second).plain_counts(plain_counts);
        self.read(keywords, move |store, answer| {
            store.diff_table(&contrast, &answer.query).map(Table::new)
        })
    }

    fn export(&self, format: &str, path: PathBuf, keywords: &Bound<'_, PyDict>) -> Noted<()> {
        let format = format.parse().map_err(as_exception)?;
        self.read(keywords, move |store, answer| {
            store.export_to(format, &answer.query, &answer.options, path)
        })
    }
}

#[pyfunction]
fn ingest(store: PathBuf, keywords: &Bound<'_, PyDict>) -> PyResult<Vec<String>> {
    let ingest = arguments::ingest(store, keywords)?;
    call::run(keywords.py(), Work::Writes, move |cancel| {
        let summary = ingest.cancel_with(cancel).run()?;
        let mut notes = summary.notes;
        for sample in summary.samples {
            for warning in sample.warnings {
                if !notes.iter().any(|note| note.contains(&warning)) {
                    notes.push(format!("warning: {}: {warning}", sample.name));
                }
            }
        }
        Ok(notes)
    })
}

#[pyfunction]
fn import_records(
    py: Python<'_>,
    store: PathBuf,
    files: Vec<PathBuf>,
    columns: Option<(String, String)>,
    replace: bool,
) -> PyResult<Vec<String>> {
    let mut edit = Edit::new(store).replace(replace);
    if let Some((first, second)) = columns {
        edit = edit.columns(first, second);
    }
    call::run(py, Work::Writes, move |cancel| {
        Ok(edit.cancel_with(cancel).import(files)?.notes)
    })
}

#[pyfunction]
fn fold(py: Python<'_>, pairs: Vec<String>, model: String) -> PyResult<Table> {
    call::run(py, Work::Reads, move |cancel| {
        rnastore::fold(&pairs, &model, cancel).map(Table::new)
    })
}

#[pyfunction]
fn run_command_line(py: Python<'_>, line: Vec<OsString>) -> u8 {
    py.detach(|| rnastore::run_command_line_with(line))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Store, Table, fold, import_records, ingest, run_command_line};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
