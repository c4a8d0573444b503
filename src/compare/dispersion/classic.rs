//! The steps that Love, Huber and Anders (2014) give for DESeq2: each row's likeliest dispersion, a
//! trend through those, and the posterior mode.
//!
//! Rows that look no noisier than Poisson take no part in the trend, so it lies high where counts
//! are low.

use super::{LEAST_SCATTER, LN_LOWEST, Profile, STEP, STEPS, USUAL, ln_dispersions};

/// The ratios to the trend beyond which a row does not shape it.
const RATIOS: std::ops::Range<f64> = 1e-4..15.0;
const ROUNDS: usize = 25;
/// Fewer rows than this show no trend.
const FEWEST_ROWS: usize = 10;
/// A row so many standard deviations above the trend keeps its own dispersion.
const OUTLYING: f64 = 2.0;
/// The standard deviation of a normal distribution over its median absolute deviation.
const MAD_TO_DEVIATION: f64 = 1.4826;

/// `degrees` are the samples beyond the terms of the model.
pub(super) fn estimate(profiles: &[Profile], degrees: usize) -> Vec<f64> {
    let own: Vec<f64> = profiles
        .iter()
        .map(|profile| peak(profile.ln_likelihoods()))
        .collect();
    let noisy = profiles
        .iter()
        .zip(&own)
        .filter(|(profile, own)| profile.is_noisy && **own > LN_LOWEST);
    let points: Vec<(f64, f64)> = noisy
        .map(|(profile, &own)| (profile.mean, libm::exp(own)))
        .collect();
    let trend = Trend::through(&points);
    let spread = deviation(
        points
            .iter()
            .map(|&(mean, own)| libm::log(own / trend.at(mean)))
            .collect(),
    );
    let variance =
        (spread * spread - trigamma(degrees as f64 / 2.0)).max(LEAST_SCATTER * LEAST_SCATTER);

    let shrink = |(profile, &own): (&Profile, &f64)| {
        let centre = libm::log(trend.at(profile.mean));
        if own > centre + OUTLYING * spread {
            return libm::exp(own);
        }
        let mut heights = profile.ln_likelihoods();
        for (height, ln) in heights.iter_mut().zip(ln_dispersions()) {
            *height -= (ln - centre).powi(2) / variance / 2.0;
        }
        libm::exp(peak(heights))
    };
    profiles.iter().zip(&own).map(shrink).collect()
}

/// The logarithm of the dispersion at which a parabola through the three highest steps peaks.
fn peak(heights: [f64; STEPS]) -> f64 {
    let best = (0..STEPS).fold(0, |best, step| {
        if heights[step] > heights[best] {
            step
        } else {
            best
        }
    });
    let at_best = ln_dispersions()[best];
    let Some(&[before, top, after]) = heights.get(best.wrapping_sub(1)..best + 2) else {
        return at_best;
    };
    at_best + STEP * (after - before) / (2.0 * (2.0 * top - before - after))
}

/// `a + b / mean`.
#[derive(Clone, Copy)]
struct Trend {
    a: f64,
    b: f64,
}

impl Trend {
    fn at(self, mean: f64) -> f64 {
        self.a + self.b / mean
    }

    /// A gamma regression of the `points`' dispersions on their means, by reweighted least squares.
    fn through(points: &[(f64, f64)]) -> Self {
        let mut trend = Self { a: USUAL, b: 1.0 };
        for _ in (0..ROUNDS).filter(|_| points.len() >= FEWEST_ROWS) {
            let [mut ones, mut xs, mut ys, mut squares, mut products] = [0.0; 5];
            for &(mean, y) in points
                .iter()
                .filter(|&&(mean, y)| RATIOS.contains(&(y / trend.at(mean))))
            {
                let weight = trend.at(mean).powi(-2);
                let x = mean.recip();
                ones += weight;
                xs += weight * x;
                ys += weight * y;
                squares += weight * x * x;
                products += weight * x * y;
            }
            let b = ((ones * products - xs * ys) / (ones * squares - xs * xs)).max(0.0);
            trend = Self {
                a: ((ys - b * xs) / ones).max(libm::exp(LN_LOWEST)),
                b,
            };
        }
        trend
    }
}

/// A standard deviation that outliers do not move.
fn deviation(mut values: Vec<f64>) -> f64 {
    let median = |values: &mut [f64]| {
        values.sort_unstable_by(f64::total_cmp);
        values.get(values.len() / 2).copied().unwrap_or(0.0)
    };
    let middle = median(&mut values);
    for value in &mut values {
        *value = (*value - middle).abs();
    }
    (MAD_TO_DEVIATION * median(&mut values)).max(LEAST_SCATTER)
}

/// The variance of the logarithm of a gamma variable of this shape.
fn trigamma(shape: f64) -> f64 {
    const TERMS: u8 = 20;
    let first: f64 = (0..TERMS)
        .map(|term| (shape + f64::from(term)).powi(-2))
        .sum();
    first + (shape + f64::from(TERMS) - 0.5).recip()
}
