//! The change of each interaction or cluster between two conditions.

use std::collections::BTreeMap;
use std::f64::consts::LN_2;

use super::belief::{Belief, Normal};
use super::design::{Contrast, Design};
use super::dispersion::{Sharing, fit_all};
use super::exposure::{Counted, Exposures, Family};
use super::pairing::Pairings;
use super::regression::{Fit, Series};
use crate::error::Result;
use crate::model::{RowKind, SampleId};
use crate::notes::Notes;
use crate::store::Snapshot;

/// A row with fewer molecules in the average sample could not be significant, and is left out.
pub(crate) const LEAST_MEAN: f64 = 2.0;

/// Fold changes are logarithms to base 2, of the second condition over the first.
pub(crate) struct Change {
    pub(crate) row: Counted,
    /// The molecules in a sample of average size: over all samples, and in each condition.
    pub(crate) mean: f64,
    pub(crate) means: [f64; 2],
    pub(crate) of_count: f64,
    /// `None` for an RNA without contiguous reads, and for the pairing if either RNA is one.
    pub(crate) of_rnas: [Option<f64>; 2],
    pub(crate) of_pairing: Option<f64>,
    pub(crate) test: Option<Test>,
}

#[derive(Clone, Copy)]
pub(crate) struct Test {
    pub(crate) ln_p: f64,
    pub(crate) ln_padj: f64,
}

pub(crate) struct Comparison {
    pub(crate) design: Design,
    pub(crate) exposures: Exposures,
    /// The smallest p-value first, then in the order of the store.
    pub(crate) changes: Vec<Change>,
}

impl Comparison {
    pub(crate) fn of(
        snapshot: &Snapshot,
        kind: RowKind,
        contrast: &Contrast,
        chosen: &[SampleId],
        notes: &Notes,
    ) -> Result<Self> {
        let design = Design::of(&snapshot.header, contrast, chosen)?;
        let mut exposures = Exposures::measure(snapshot, kind, &design.samples, |evidence| {
            evidence.molecules
        })?;
        let mut rows = std::mem::take(&mut exposures.rows);
        rows.retain(|row| {
            row.counts.iter().sum::<f64>() >= LEAST_MEAN * design.samples.len() as f64
        });

        let sample = |column: usize| snapshot.header.sample(design.samples[column]);
        let empty = exposures.abundances.first_empty_sample();
        if let Some(column) = empty.filter(|_| !contrast.plain_counts) {
            notes.warn(format!(
                "{} has no contiguous reads, so a change in pairing cannot be told from one in \
                 abundance; `log2fc_count` holds both, and --plain-counts tests it",
                sample(column).name
            ));
        }
        if !design.has_replicates() {
            notes.warn(
                "there are no replicates to show the noise, so there are fold changes but no \
                 p-values; one condition needs two samples, and each further batch one more",
            );
        }
        let model = Model {
            design: &design,
            exposures: &exposures,
            pairings: Pairings::new(&rows, &design, &exposures),
            plain_counts: contrast.plain_counts,
        };
        // Plain counts are kept as DESeq2 would get them, which knows nothing of chance.
        let family = |row: &Counted| match row.family {
            Family::Chance if contrast.plain_counts => Family::Specific,
            family => family,
        };
        let mut families: BTreeMap<Family, Vec<Counted>> = BTreeMap::new();
        for row in rows {
            families.entry(family(&row)).or_default().push(row);
        }
        let mut changes: Vec<Change> = families
            .into_values()
            .flat_map(|rows| model.changes(rows))
            .collect();
        let ln_p = |change: &Change| change.test.map_or(f64::INFINITY, |test| test.ln_p);
        changes.sort_by(|a, b| {
            ln_p(a)
                .total_cmp(&ln_p(b))
                .then(a.row.number.cmp(&b.row.number))
        });
        Ok(Self {
            design,
            exposures,
            changes,
        })
    }
}

struct Model<'a> {
    design: &'a Design,
    exposures: &'a Exposures,
    pairings: Pairings<'a>,
    plain_counts: bool,
}

impl Model<'_> {
    /// `rows` share their dispersions, and their p-values are adjusted together.
    fn changes(&self, rows: Vec<Counted>) -> Vec<Change> {
        let plain = |row: &Counted| Series::new(row.counts.clone(), self.exposures.of_count(row));
        let counts: Vec<Series> = rows.iter().map(plain).collect();
        let count_fits = fit_all(&counts, &self.design.terms, Sharing::Classic);
        let pairings = self.pairings.test(&rows);

        let mut changes = Vec::new();
        for (index, row) in rows.into_iter().enumerate() {
            let of_count = &count_fits[index];
            let pairing = pairings[index];
            let ln_p = if self.plain_counts {
                Some(wald_test(of_count))
            } else {
                pairing.map(|pairing| pairing.ln_p)
            };
            let ln_p = ln_p.filter(|_| self.design.has_replicates());
            let normalised: Vec<f64> = counts[index].normalised().collect();
            let (first, second) = normalised.split_at(self.design.in_first);
            changes.push(Change {
                mean: counts[index].mean(),
                means: [first, second]
                    .map(|counts| counts.iter().sum::<f64>() / counts.len() as f64),
                of_count: of_count.change / LN_2,
                of_rnas: row
                    .rnas
                    .map(|rna| self.pairings.change_of(rna).map(|change| change / LN_2)),
                of_pairing: pairing.map(|pairing| pairing.change / LN_2),
                test: ln_p.map(|ln_p| Test {
                    ln_p,
                    ln_padj: ln_p,
                }),
                row,
            });
        }
        adjust(
            changes
                .iter_mut()
                .filter_map(|change| change.test.as_mut())
                .collect(),
        );
        changes
    }
}

/// Gives ln p.
fn wald_test(fit: &Fit) -> f64 {
    let none = Belief::in_no_change();
    none.ln_p_of_sum(
        &none,
        Normal {
            mean: fit.change,
            variance: fit.error.powi(2),
        },
    )
}

/// By Benjamini and Hochberg.
fn adjust(mut tests: Vec<&mut Test>) {
    tests.sort_by(|a, b| a.ln_p.total_cmp(&b.ln_p));
    let all = tests.len() as f64;
    let mut lowest: f64 = 0.0;
    for (index, test) in tests.into_iter().enumerate().rev() {
        lowest = lowest.min(test.ln_p + libm::log(all / (index + 1) as f64));
        test.ln_padj = lowest;
    }
}
