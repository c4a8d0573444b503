//! Turns keyword arguments into the library's builders. A keyword is the command line's option, with
//! `_` for `-`. `None` leaves it unset, and a list is the option given several times.

use std::path::PathBuf;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDict, PyString};
use rnastore::{ExportOptions, Ingest, Query};

use crate::call::as_exception;

#[derive(Default)]
pub(crate) struct Answer {
    pub(crate) query: Query,
    pub(crate) options: ExportOptions,
}

/// Gives `set` each keyword that is set, with each of its values.
fn apply<T>(
    mut target: T,
    keywords: &Bound<'_, PyDict>,
    set: impl Fn(T, &str, &Bound<'_, PyAny>) -> PyResult<T>,
) -> PyResult<T> {
    for (keyword, given) in keywords.iter().filter(|(_, given)| !given.is_none()) {
        let keyword: String = keyword.extract()?;
        let is_text = given.is_instance_of::<PyString>() || given.is_instance_of::<PyBytes>();
        let values = match given.try_iter() {
            Ok(items) if !is_text => items.collect::<PyResult<_>>()?,
            _ => vec![given],
        };
        // Leaving the filter out would give every row to someone who asked for none.
        if values.is_empty() {
            return Err(PyValueError::new_err(format!("`{keyword}` is empty")));
        }
        for value in values {
            target = set(target, &keyword, &value).inspect_err(|error| {
                if !error.is_instance_of::<crate::call::UsageError>(keywords.py()) {
                    _ = error.add_note(keywords.py(), format!("in the keyword `{keyword}`"));
                }
            })?;
        }
    }
    Ok(target)
}

pub(crate) fn answer(keywords: &Bound<'_, PyDict>) -> PyResult<Answer> {
    apply(Answer::default(), keywords, |mut answer, keyword, value| {
        let options = answer.options;
        answer.options = match keyword {
            "structures" => options.structures(value.extract()?),
            "all_arms" => options.all_arms(value.extract()?),
            "molecules" => options.molecules(value.extract()?),
            "by_family" => options.by_family(value.extract()?),
            "padding" => options.padding(value.extract()?),
            "targets" => options.targets(value.extract()?),
            "genome" => options.genome(value.extract::<PathBuf>()?),
            "organism" => options.organism(value.extract::<String>()?),
            _ => {
                answer.query = filter(answer.query, keyword, value)?;
                options
            }
        };
        Ok(answer)
    })
}

fn filter(query: Query, keyword: &str, value: &Bound<'_, PyAny>) -> PyResult<Query> {
    let text = || value.extract::<String>();
    Ok(match keyword {
        "partner" => query.partner(text()?),
        "with_" => query.with(text()?),
        "region" => query.region(text()?),
        "with_region" => query.with_region(text()?),
        "regions" => query.regions(value.extract::<PathBuf>()?),
        "class_" => query.class(text()?),
        "biotype" => query.biotype(text()?),
        "kind" => query.kind(text()?),
        "orientation" => query.orientation(text()?),
        "type" => query.mechanism(text()?),
        "method" => query.method(text()?),
        "id" => query.id(text()?),
        "sample" => query.sample(text()?),
        "condition" => query.condition(text()?),
        "part" => query.part(text()?),
        "from_start" => query.from_start(text()?),
        "order" => query.order(text()?),
        "family" => query.family(text()?),
        "seed" => query.seed(text()?),
        "homodimer" => query.homodimer(value.extract()?),
        "known" => query.known(value.extract()?),
        "min_reads" => query.min_reads(value.extract()?),
        "min_molecules" => query.min_molecules(value.extract()?),
        "min_samples" => query.min_samples(value.extract()?),
        "max_padj" => query.max_padj(value.extract()?),
        "max_energy" => query.max_energy(value.extract()?),
        "max_binding" => query.max_binding(value.extract()?),
        "min_complementarity" => query.min_complementarity(value.extract()?),
        "min_enrichment" => query.min_enrichment(value.extract()?),
        "include_excluded" => query.include_excluded(value.extract()?),
        "shared" => query.shared(text()?),
        "level" => query.level(text()?.parse().map_err(as_exception)?),
        "sort" => query.sort(text()?.parse().map_err(as_exception)?),
        "limit" => query.limit(value.extract()?),
        _ => {
            return Err(PyTypeError::new_err(format!(
                "there is no filter `{keyword}`"
            )));
        }
    })
}

pub(crate) fn ingest(store: PathBuf, keywords: &Bound<'_, PyDict>) -> PyResult<Ingest> {
    apply(Ingest::new(store), keywords, |ingest, keyword, value| {
        let text = || value.extract::<String>();
        let path = || value.extract::<PathBuf>();
        Ok(match keyword {
            "files" => ingest.file(path()?),
            "genome" => ingest.genome(path()?),
            "annotation" => ingest.annotation(path()?),
            "guides" => ingest.guides(path()?),
            "guide_species" => ingest.guide_species(text()?),
            "config" => ingest.config(path()?),
            "samples" => ingest.sample_sheet(path()?),
            "trtms" => ingest.treatment_folder(path()?),
            "ctrls" => ingest.control_folder(path()?),
            "name" => ingest.name(text()?),
            "condition" => ingest.condition(text()?),
            "control" => ingest.control(value.extract()?),
            "only" => ingest.only(text()?),
            "replace" => ingest.replace(value.extract()?),
            "index_cache" => ingest.index_cache(path()?),
            "threads" => ingest.threads(value.extract()?),
            "memory" => ingest.memory(value.extract()?),
            _ if value.is_instance_of::<PyBool>() => {
                ingest.option(&keyword.replace('_', "-"), value.extract::<bool>()?)
            }
            _ => ingest.option(&keyword.replace('_', "-"), value.str()?),
        })
    })
}
