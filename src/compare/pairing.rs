//! Holds a row's counts against its RNAs' abundances, which are themselves only estimates.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::belief::{Belief, Normal};
use super::design::Design;
use super::dispersion::{Sharing, fit_all};
use super::exposure::{Counted, Exposures, Family};
use super::regression::{Fit, Series};
use crate::model::Rna;

/// However alike an RNA's replicates look, its abundance is taken to vary by this much.
const LEAST_VARIANCE: f64 = 0.01;

/// What one RNA's contiguous reads say by themselves.
struct Measured {
    reads: f64,
    /// The logarithm of its fold change in these very samples, so with the error of counting alone.
    change: Normal,
    /// For each sample: its abundance, and the variance of its logarithm about that of its
    /// replicates.
    levels: Vec<f64>,
    doubts: Vec<f64>,
}

impl Measured {
    /// A sample's count is drawn toward its fitted mean, the more so the fewer reads there are.
    fn of(series: &Series, fit: &Fit, design: &Design) -> Self {
        let mut levels = Vec::new();
        let mut doubts = Vec::new();
        let mut molecules = Vec::new();
        for (sample, (&mean, noise)) in fit.means.iter().zip(&design.noise).enumerate() {
            let of_biology = (fit.dispersion - (noise - 1.0) / mean).max(LEAST_VARIANCE);
            let of_counting = noise / mean;
            let trust = of_biology / (of_biology + of_counting);
            let reads = trust * series.counts[sample] + (1.0 - trust) * mean;
            levels.push(reads / series.exposures[sample]);
            doubts.push(trust * of_counting);
            molecules.push(mean / noise);
        }
        Self {
            reads: series.counts.iter().sum(),
            change: Normal {
                mean: fit.change,
                variance: series.error(&design.terms, &molecules, 0.0).powi(2),
            },
            levels,
            doubts,
        }
    }
}

/// The logarithms of a row's fold change in pairing, and of its p-value.
#[derive(Clone, Copy)]
pub(super) struct Pairing {
    pub(super) change: f64,
    pub(super) ln_p: f64,
}

pub(super) struct Pairings<'a> {
    design: &'a Design,
    exposures: &'a Exposures,
    /// With what each one's change may be, in the light of all the others.
    rnas: BTreeMap<Rna, (Measured, Belief)>,
}

impl<'a> Pairings<'a> {
    /// Knows no RNA unless every sample has contiguous reads.
    pub(super) fn new(rows: &[Counted], design: &'a Design, exposures: &'a Exposures) -> Self {
        let abundances = &exposures.abundances;
        let has_reads = |&rna: &Rna| abundances.reads(rna).iter().any(|&reads| reads > 0);
        let candidates = rows.iter().flat_map(|row| row.candidates.concat());
        let mut rnas: BTreeSet<Rna> = candidates.filter(has_reads).collect();
        if abundances.first_empty_sample().is_some() {
            rnas.clear();
        }
        let series_of = |&rna: &Rna| {
            let counts = abundances.reads(rna).iter().map(|&reads| reads as f64);
            Series::new(counts.collect(), &abundances.sizes)
        };
        let series: Vec<Series> = rnas.iter().map(series_of).collect();
        let fits = series
            .iter()
            .zip(fit_all(&series, &design.terms, Sharing::Marginal));
        let measured: Vec<_> = fits
            .map(|(series, fit)| Measured::of(series, &fit, design))
            .collect();
        let prior = Belief::fitted_to(&measured.iter().map(|rna| rna.change).collect::<Vec<_>>());
        let with_belief = |measured: Measured| {
            let belief = prior.given(measured.change);
            (measured, belief)
        };
        let rnas = rnas.into_iter().zip(measured.into_iter().map(with_belief));
        Self {
            design,
            exposures,
            rnas: rnas.collect(),
        }
    }

    /// The logarithm of its fold change; `None` for an RNA without contiguous reads.
    pub(super) fn change_of(&self, rna: Rna) -> Option<f64> {
        self.rnas.get(&rna).map(|(_, belief)| belief.mean())
    }

    /// `None` for a row unless both its RNAs are known. The rows share their dispersions.
    pub(super) fn test(&self, rows: &[Counted]) -> Vec<Option<Pairing>> {
        let with_series = |(index, row)| Some((index, self.series(row)?));
        let (known, series): (Vec<usize>, Vec<Series>) =
            rows.iter().enumerate().filter_map(with_series).unzip();
        let fits = fit_all(&series, &self.design.terms, Sharing::Marginal);
        let of_row = |(index, row): (usize, &Counted)| {
            let position = known.binary_search(&index).ok()?;
            Some(self.judge(row, &series[position], &fits[position]))
        };
        rows.par_iter().enumerate().map(of_row).collect()
    }

    fn series(&self, row: &Counted) -> Option<Series> {
        let (first, _) = self.rnas.get(&row.rnas[0])?;
        let (second, _) = self.rnas.get(&row.rnas[1])?;
        // The two sides of one RNA have one and the same error.
        let sides = if row.rnas[0] == row.rnas[1] { 2.0 } else { 1.0 };
        let doubts = first.doubts.iter().zip(&second.doubts);
        Some(Series {
            counts: row.counts.clone(),
            exposures: self.exposures.given(row, [&first.levels, &second.levels]),
            doubts: doubts
                .map(|(a, b)| sides * row.power().powi(2) * (a + b))
                .collect(),
        })
    }

    /// `fit` takes the RNAs' changes as they were measured. They are put back, and the count's
    /// change is held against all that they may be.
    fn judge(&self, row: &Counted, series: &Series, fit: &Fit) -> Pairing {
        let partners = row.rnas.map(|rna| &self.rnas[&rna]);
        let as_measured: f64 = partners
            .iter()
            .map(|(measured, _)| measured.change.mean)
            .sum();
        let as_believed: f64 = partners.iter().map(|(_, belief)| belief.mean()).sum();
        let exact = Series::new(row.counts.clone(), &series.exposures);
        let of_count = Normal {
            mean: fit.change + row.power() * as_measured,
            variance: exact
                .error(&self.design.terms, &fit.means, fit.dispersion)
                .powi(2),
        };
        let [first, second] = match row.family {
            Family::Intra => [
                self.one_of(&row.candidates.concat()),
                Belief::in_no_change(),
            ],
            _ => row.candidates.each_ref().map(|rnas| self.one_of(rnas)),
        };
        Pairing {
            change: of_count.mean - row.power() * as_believed,
            ln_p: first.ln_p_of_sum(&second, of_count),
        }
    }

    /// An arm that fits several RNAs, such as the copies of an rRNA, is likelier to be of an
    /// abundant one.
    fn one_of(&self, candidates: &[Rna]) -> Belief {
        let distinct: BTreeSet<&Rna> = candidates.iter().collect();
        let known = distinct.into_iter().filter_map(|rna| self.rnas.get(rna));
        Belief::one_of(
            &known
                .map(|(measured, belief)| (measured.reads, belief))
                .collect::<Vec<_>>(),
        )
    }
}
