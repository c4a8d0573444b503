//! How the conditions differ, as `diff` has it.

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::source::{Source, decimal};
use crate::analysis::stats::PValue;
use crate::compare::{Change, Comparison, Contrast};
use crate::error::{ErrorKind, Result};
use crate::model::{Row, RowKind, SIGNIFICANT};
use crate::notes::Notes;

/// The most pairs of conditions on a page: those of four conditions.
const MOST: usize = 6;

/// Two conditions, with their comparison or the reason why there is none.
struct Pair {
    contrast: Contrast,
    comparison: Option<Comparison>,
    remarks: Vec<String>,
}

pub(super) struct Conditions(Vec<Pair>);

impl Conditions {
    /// Compares each two conditions of the treatments that are shown, the first with the others
    /// first.
    pub(super) fn compare(source: Source<'_>) -> Result<Self> {
        let header = &source.snapshot.header;
        let samples = source.samples.iter().map(|&sample| header.sample(sample));
        let treatments = samples.filter(|sample| !sample.control && !header.is_format_1());
        let mut names: Vec<&str> = treatments.map(|sample| &*sample.condition).collect();
        names.dedup();
        let with_later = |(index, &first): (usize, &&str)| {
            let contrasts = names[index + 1..]
                .iter()
                .map(|&second| Contrast::new(first, second));
            contrasts.collect::<Vec<_>>()
        };
        let mut pairs = Vec::new();
        for contrast in names.iter().enumerate().flat_map(with_later).take(MOST) {
            let notes = Notes::default();
            let compared = Comparison::of(
                source.snapshot,
                RowKind::Interactions,
                &contrast,
                source.samples,
                &notes,
            );
            let mut remarks = notes.said();
            let comparison = match compared {
                Ok(comparison) => Some(comparison),
                Err(error) if error.kind() == ErrorKind::Usage => {
                    remarks.push(error.to_string());
                    None
                }
                Err(error) => return Err(error),
            };
            pairs.push(Pair {
                contrast,
                comparison,
                remarks,
            });
        }
        Ok(Self(pairs))
    }

    /// With a change, or null, for each of the `carried` rows.
    pub(super) fn describe(&self, source: Source<'_>, carried: &[(u32, Row)]) -> Value {
        let describe = |pair: &Pair| {
            let mut entry = json!({
                "conditions": pair.contrast.conditions,
                "remarks": pair.remarks,
                "changes": [],
            });
            let Some(comparison) = &pair.comparison else {
                return entry;
            };
            let changes = &comparison.changes;
            let by_row: FxHashMap<u32, &Change> = changes
                .iter()
                .map(|change| (change.row.number, change))
                .collect();
            let of_row = |(number, _): &(u32, Row)| {
                by_row.get(number).map(|change| figures(comparison, change))
            };
            let columns = comparison.design.samples.iter();
            entry["samples"] = columns
                .filter_map(|sample| source.samples.binary_search(sample).ok())
                .collect();
            entry["tested"] = changes
                .iter()
                .filter(|change| change.test.is_some())
                .count()
                .into();
            entry["significant"] = changes
                .iter()
                .filter(|change| is_significant(change))
                .count()
                .into();
            entry["changes"] = carried.iter().map(of_row).collect();
            entry
        };
        self.0.iter().map(describe).collect()
    }
}

fn is_significant(change: &Change) -> bool {
    change
        .test
        .is_some_and(|test| test.ln_padj <= SIGNIFICANT.ln())
}

fn figures(comparison: &Comparison, change: &Change) -> Value {
    let exposures = &comparison.exposures;
    let scaled = |counts: &mut dyn Iterator<Item = f64>, sizes: &[f64]| -> Value {
        counts
            .zip(sizes)
            .map(|(count, size)| (10.0 * count / size).round() / 10.0)
            .collect()
    };
    let abundances = &exposures.abundances;
    let abundance = |rna| {
        scaled(
            &mut abundances.reads(rna).iter().map(|&reads| reads as f64),
            &abundances.sizes,
        )
    };
    json!({
        "count": decimal(Some(change.of_count)),
        "rnas": change.of_rnas.map(decimal),
        "pairing": decimal(change.of_pairing),
        "pvalue": change.test.map(|test| PValue(test.ln_p).to_string()),
        "padj": change.test.map(|test| PValue(test.ln_padj).to_string()),
        "significant": is_significant(change),
        "molecules": scaled(&mut change.row.counts.iter().copied(), exposures.of_count(&change.row)),
        "abundances": change.row.rnas.map(abundance),
    })
}
