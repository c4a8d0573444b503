//! What the page says of the store, the query and the libraries.

use std::path::Path;

use serde_json::{Value, json};

use super::source::Source;
use crate::model::SampleId;
use crate::query::{Filters, Query, Sort};
use crate::store::Snapshot;

/// Folders are left out: they mean nothing to whoever gets the page.
fn file_name(path: impl AsRef<Path>) -> String {
    path.as_ref()
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

pub(super) fn store(snapshot: &Snapshot, query: &Query) -> Value {
    let header = &snapshot.header;
    json!({
        "version": env!("CARGO_PKG_VERSION"),
        "store": file_name(snapshot.path()),
        "organism": header.organism,
        "genome": header.genome.as_ref().map(|genome| file_name(&genome.file.path)),
        "annotation": header.annotation.as_ref().map(|annotation| {
            annotation.paths().map(file_name).collect::<Vec<_>>().join(", ")
        }),
        "energy_model": header.energy_model.name(),
        "parameters": header.parameters.iter().collect::<Vec<_>>(),
        "filters": options(&query.filters),
        "order": order(query.sort.unwrap_or(Sort::Reads)),
    })
}

/// Completes "the 2,000 interactions ...".
fn order(sort: Sort) -> &'static str {
    match sort {
        Sort::Reads => "with the most reads",
        Sort::Molecules => "with the most molecules",
        Sort::Samples => "found in the most samples",
        Sort::Padj => "with the smallest adjusted p-values",
        Sort::Pvalue => "with the smallest p-values",
        Sort::Energy => "with the lowest energies",
        Sort::Binding => "with the lowest binding energies",
        Sort::Pairing => "with the highest pairing scores",
        Sort::Complementarity => "with the highest complementarity",
        Sort::Enrichment => "most enriched over the controls",
        Sort::Name => "that come first by name",
        Sort::Position => "that come first by position",
    }
}

/// The filters as command-line options.
fn options(filters: &Filters) -> Vec<String> {
    let texts = [
        ("partner", &filters.partner),
        ("with", &filters.with),
        ("region", &filters.region),
        ("with-region", &filters.with_region),
        ("regions", &filters.regions.iter().map(file_name).collect()),
        ("class", &filters.class),
        ("biotype", &filters.biotype),
        ("kind", &filters.kind),
        ("orientation", &filters.orientation),
        ("type", &filters.mechanism),
        ("method", &filters.method),
        ("id", &filters.id),
        ("sample", &filters.sample),
        ("condition", &filters.condition),
        ("part", &filters.part),
        ("from-start", &filters.from_start),
        ("order", &filters.order),
    ];
    let thresholds = [
        ("min-reads", filters.min_reads.map(f64::from)),
        ("min-molecules", filters.min_molecules.map(f64::from)),
        ("min-samples", filters.min_samples.map(f64::from)),
        ("max-padj", filters.max_padj),
        ("max-energy", filters.max_energy),
        ("max-binding", filters.max_binding),
        ("min-complementarity", filters.min_complementarity),
        ("min-enrichment", filters.min_enrichment),
    ];
    let texts = texts
        .iter()
        .flat_map(|(name, values)| values.iter().map(move |value| format!("--{name} {value}")));
    let thresholds = thresholds
        .iter()
        .filter_map(|(name, value)| value.map(|value| format!("--{name} {value}")));
    let known = filters
        .known
        .map(|known| if known { "--known" } else { "--novel" }.to_owned());
    let homodimer = filters.homodimer.map(|wanted| {
        if wanted {
            "--homodimer"
        } else {
            "--no-homodimer"
        }
        .to_owned()
    });
    texts
        .chain(thresholds)
        .chain(known)
        .chain(homodimer)
        .collect()
}

pub(super) fn samples(source: Source<'_>) -> Value {
    let describe = |&id: &SampleId| {
        let sample = source.snapshot.header.sample(id);
        json!({
            "name": sample.name,
            "condition": sample.condition,
            "control": sample.control,
            "fates": sample.fates,
            "fragments": sample.fates.total(),
            "aligned": sample.fates.aligned(),
            "split": sample.fates.chimeric(),
            "counted": sample.counted(),
            "interactions": sample.interactions,
            "molecules": sample.molecules,
            "warnings": sample.warnings,
            "saturation": sample.saturation,
        })
    };
    source.samples.iter().map(describe).collect()
}
