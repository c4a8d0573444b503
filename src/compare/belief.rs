//! What a fold change may be, as a mixture of normal distributions over its logarithm.

use std::f64::consts::{LN_2, PI, SQRT_2};

/// A prior has a component every quarter of a doubling, up to 256-fold either way.
const STEP: f64 = LN_2 / 4.0;
const STEPS: i32 = 32;
/// Neighbouring components overlap, so the prior is smooth.
const PRIOR_VARIANCE: f64 = STEP * STEP / 4.0;
/// No change is taken for impossible because no other RNA has it.
const LEAST_PRIOR_WEIGHT: f64 = 1e-4;
/// Few rounds leave the prior smoother than the likeliest one, which is what a few RNAs need.
const ROUNDS: usize = 30;
/// A prior is fitted to so many measurements at most.
const MOST_MEASUREMENTS: usize = 5000;
/// Lighter components of a posterior are dropped.
const NEGLIGIBLE: f64 = 1e-20;

#[derive(Clone, Copy)]
pub(super) struct Normal {
    pub(super) mean: f64,
    pub(super) variance: f64,
}

/// Components with weights that add up to 1.
#[derive(Clone)]
pub(super) struct Belief(Vec<(f64, Normal)>);

impl Belief {
    /// The distribution of true changes that explains these measurements, by expectation
    /// maximisation.
    pub(super) fn fitted_to(measurements: &[Normal]) -> Self {
        let component = |step: i32| Normal {
            mean: STEP * f64::from(step),
            variance: PRIOR_VARIANCE,
        };
        let even = f64::from(2 * STEPS + 1).recip();
        let mut prior = Self(
            (-STEPS..=STEPS)
                .map(|step| (even, component(step)))
                .collect(),
        );
        let stride = measurements.len().div_ceil(MOST_MEASUREMENTS).max(1);
        let likelihoods: Vec<Vec<f64>> = measurements
            .iter()
            .step_by(stride)
            .map(|&measured| prior.likelihoods(measured))
            .collect();
        for _ in 0..ROUNDS {
            let mut weights =
                vec![LEAST_PRIOR_WEIGHT * likelihoods.len().max(1) as f64; prior.0.len()];
            for row in &likelihoods {
                for (weight, share) in weights.iter_mut().zip(prior.shares(row)) {
                    *weight += share;
                }
            }
            let total: f64 = weights.iter().sum();
            for (component, weight) in prior.0.iter_mut().zip(weights) {
                component.0 = weight / total;
            }
        }
        prior
    }

    /// That of `measured` under each component, relative to the highest.
    fn likelihoods(&self, measured: Normal) -> Vec<f64> {
        let misfit = |(_, component): &(f64, Normal)| {
            (measured.mean - component.mean).powi(2)
                / (measured.variance + component.variance)
                / 2.0
        };
        let least = self.0.iter().map(misfit).fold(f64::MAX, f64::min);
        self.0
            .iter()
            .map(|component| libm::exp(least - misfit(component)))
            .collect()
    }

    /// The weights after a measurement with these `likelihoods`.
    fn shares(&self, likelihoods: &[f64]) -> impl Iterator<Item = f64> {
        let weights = self
            .0
            .iter()
            .zip(likelihoods)
            .map(|(component, likelihood)| component.0 * likelihood);
        let total: f64 = weights.clone().sum();
        weights.map(move |weight| weight / total)
    }

    /// The posterior, for a prior from [`Self::fitted_to`].
    pub(super) fn given(&self, measured: Normal) -> Self {
        let update = |&(_, prior): &(f64, Normal)| {
            let trust = prior.variance / (prior.variance + measured.variance);
            Normal {
                mean: prior.mean + trust * (measured.mean - prior.mean),
                variance: trust * measured.variance,
            }
        };
        let likelihoods = self.likelihoods(measured);
        let components = self.shares(&likelihoods).zip(self.0.iter().map(update));
        Self(
            components
                .filter(|component| component.0 > NEGLIGIBLE)
                .collect(),
        )
    }

    /// One of `beliefs` holds, each with a probability in proportion to its weight.
    pub(super) fn one_of(beliefs: &[(f64, &Self)]) -> Self {
        let total: f64 = beliefs.iter().map(|belief| belief.0).sum();
        let mut components = Vec::new();
        for (weight, belief) in beliefs {
            components.extend(
                belief
                    .0
                    .iter()
                    .map(|&(own, normal)| (own * weight / total, normal)),
            );
        }
        Self(components)
    }

    /// That the change is zero.
    pub(super) fn in_no_change() -> Self {
        Self(vec![(
            1.0,
            Normal {
                mean: 0.0,
                variance: 0.0,
            },
        )])
    }

    pub(super) fn mean(&self) -> f64 {
        self.0
            .iter()
            .map(|(weight, normal)| weight * normal.mean)
            .sum()
    }

    /// The two-sided ln p of `measured`, if the true change is the sum of this one and `other`.
    pub(super) fn ln_p_of_sum(&self, other: &Self, measured: Normal) -> f64 {
        // The probabilities of a measurement above this one, and below it.
        let mut tails = [0.0; 2];
        let mut ln_largest = f64::NEG_INFINITY;
        for (first_weight, first) in &self.0 {
            for (second_weight, second) in &other.0 {
                let weight = first_weight * second_weight;
                let error = (measured.variance + first.variance + second.variance).sqrt();
                let z = (measured.mean - first.mean - second.mean) / error;
                let beyond = libm::erfc(z.abs() / SQRT_2) / 2.0;
                tails[usize::from(z < 0.0)] += weight * beyond;
                tails[usize::from(z >= 0.0)] += weight * (1.0 - beyond);
                if beyond < 1e-200 {
                    ln_largest = ln_largest.max(libm::log(weight) + ln_far_tail(z.abs()));
                }
            }
        }
        let ln_tail = libm::log(tails[0].min(tails[1])).max(ln_largest);
        (LN_2 + ln_tail).min(0.0)
    }
}

/// ln P(Z >= z) for a standard normal variable, where it may underflow: the start of its asymptotic
/// series.
fn ln_far_tail(z: f64) -> f64 {
    -z * z / 2.0 - libm::log(z * (2.0 * PI).sqrt()) + libm::log1p(-(z * z).recip())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn normal(mean: f64, error: f64) -> Normal {
        Normal {
            mean,
            variance: error * error,
        }
    }

    #[test]
    fn without_other_changes_it_is_the_normal_test() {
        let none = Belief::in_no_change();
        let ln_p = |z: f64| none.ln_p_of_sum(&none, normal(z, 1.0));
        assert!((ln_p(-1.959_964) - 0.05f64.ln()).abs() < 1e-6);
        // R's `pnorm(-50, log.p = TRUE)` is -1254.8314.
        assert!((ln_p(50.0) - (LN_2 - 1254.8314)).abs() < 1e-3);
    }

    #[test]
    fn a_vague_measurement_follows_the_others_and_a_sharp_one_does_not() {
        let prior = Belief::fitted_to(&vec![normal(0.0, 0.1); 100]);
        assert!(prior.given(normal(1.0, 1.0)).mean() < 0.05);
        assert!((prior.given(normal(1.0, 0.02)).mean() - 1.0).abs() < 0.01);
    }
}
