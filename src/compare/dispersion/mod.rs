//! Estimates each row's dispersion with the help of all the others, by empirical Bayes: their
//! logarithms scatter about a trend with the mean.

mod classic;
mod marginal;

use rayon::prelude::*;

use super::regression::{Fit, Series};

/// The dispersions that are tried: so many, in equal steps of their logarithms.
const STEPS: usize = 26;
const LN_LOWEST: f64 = -7.0;
const STEP: f64 = 0.4;
/// That of the first fit, which only has to give the means.
const FIRST_GUESS: f64 = 0.1;
/// A few replicates cannot show that the rows are more alike than this.
const LEAST_SCATTER: f64 = 0.5;
/// The dispersion that is usual between biological replicates.
const USUAL: f64 = 0.05;

/// How the rows' dispersions are shared.
#[derive(Clone, Copy)]
pub(super) enum Sharing {
    /// As DESeq2 does it, which plain counts should agree with.
    Classic,
    /// Without its caution at low counts, where most pairs are.
    Marginal,
}

fn ln_dispersions() -> [f64; STEPS] {
    std::array::from_fn(|step| LN_LOWEST + STEP * step as f64)
}

/// What one row says by itself.
struct Profile {
    mean: f64,
    /// Whether its counts stray further from their fitted means than Poisson counts would.
    is_noisy: bool,
    /// Of each dispersion, relative to the likeliest.
    likelihoods: [f64; STEPS],
}

impl Profile {
    fn ln_likelihoods(&self) -> [f64; STEPS] {
        self.likelihoods
            .map(|likelihood| libm::log(likelihood.max(f64::MIN_POSITIVE)))
    }

    fn of(series: &Series, terms: &[Vec<f64>]) -> Self {
        let means = series.fit(terms, FIRST_GUESS).means;
        let logarithms =
            ln_dispersions().map(|ln| series.ln_likelihood(terms, &means, libm::exp(ln)));
        let highest = logarithms.into_iter().fold(f64::MIN, f64::max);
        let excess = |(count, mean): (&f64, &f64)| ((count - mean).powi(2) - mean) / (mean * mean);
        Self {
            mean: series.mean().max(1.0),
            is_noisy: series.counts.iter().zip(&means).map(excess).sum::<f64>() > 0.0,
            likelihoods: logarithms.map(|ln| libm::exp(ln - highest)),
        }
    }
}

/// Fits each row with its own dispersion. Without replicates, all get the usual one.
pub(super) fn fit_all(rows: &[Series], terms: &[Vec<f64>], sharing: Sharing) -> Vec<Fit> {
    let profiles =
        || -> Vec<Profile> { rows.par_iter().map(|row| Profile::of(row, terms)).collect() };
    let dispersions = match (terms.len() - terms[0].len(), sharing) {
        (0, _) => vec![USUAL; rows.len()],
        (degrees, Sharing::Classic) => classic::estimate(&profiles(), degrees),
        (_, Sharing::Marginal) => marginal::estimate(&profiles()),
    };
    rows.par_iter()
        .zip(dispersions)
        .map(|(row, dispersion)| row.fit(terms, dispersion))
        .collect()
}
