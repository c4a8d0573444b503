//! The trend and the scatter that make all rows likeliest. A row's dispersion is its posterior
//! mean.

use super::{LEAST_SCATTER, LN_LOWEST, Profile, STEPS, USUAL, ln_dispersions};

/// The trend is fitted to so many rows at most.
const MOST_ROWS: usize = 2000;
/// The scatter is Student's t, so a row that is far noisier than the rest keeps its own dispersion.
const DEGREES: f64 = 8.0;
/// How far the trend's logarithm is expected to lie from that of [`USUAL`]. It matters only where
/// there are few rows.
const USUAL_ERROR: f64 = 1.0;

pub(super) fn estimate(profiles: &[Profile]) -> Vec<f64> {
    let stride = profiles.len().div_ceil(MOST_ROWS).max(1);
    let prior = Prior::fit(&profiles.iter().step_by(stride).collect::<Vec<_>>());
    profiles
        .iter()
        .map(|profile| prior.dispersion_of(profile))
        .collect()
}

/// The logarithms of `a`, `b` and the scatter, where the trend is `a + b / mean`.
#[derive(Clone, Copy)]
struct Prior([f64; 3]);

impl Prior {
    /// Each dispersion's prior probability times its likelihood.
    fn weigh(self, profile: &Profile) -> [f64; STEPS] {
        let [a, b, scatter] = self.0.map(libm::exp);
        let centre = libm::log(a + b / profile.mean);
        let density = |ln: f64| {
            let base = 1.0 + ((ln - centre) / scatter).powi(2) / DEGREES;
            (base.powi(DEGREES as i32 + 1)).sqrt().recip()
        };
        let densities = ln_dispersions().map(density);
        let total: f64 = densities.iter().sum();
        std::array::from_fn(|step| densities[step] / total * profile.likelihoods[step])
    }

    fn ln_posterior(self, profiles: &[&Profile]) -> f64 {
        let of_row = |profile: &&Profile| libm::log(self.weigh(profile).iter().sum());
        let strangeness = (self.0[0] - libm::log(USUAL)) / USUAL_ERROR;
        profiles.iter().map(of_row).sum::<f64>() - strangeness.powi(2) / 2.0
    }

    /// Moves one figure at a time while that helps, in ever smaller steps.
    fn fit(profiles: &[&Profile]) -> Self {
        let lowest = [LN_LOWEST, LN_LOWEST, libm::log(LEAST_SCATTER)];
        let highest = [2.0, 3.0, 1.0];
        let mut best = Self([libm::log(USUAL), -2.0, lowest[2]]);
        let mut height = best.ln_posterior(profiles);
        let mut stride = 1.0;
        while stride > 0.05 {
            let former = height;
            for (figure, sign) in (0..3).flat_map(|figure| [(figure, 1.0), (figure, -1.0)]) {
                let mut next = best;
                next.0[figure] =
                    (next.0[figure] + sign * stride).clamp(lowest[figure], highest[figure]);
                let next_height = next.ln_posterior(profiles);
                if next_height > height + 1e-3 {
                    best = next;
                    height = next_height;
                }
            }
            if height == former {
                stride /= 2.0;
            }
        }
        best
    }

    fn dispersion_of(self, profile: &Profile) -> f64 {
        let weights = self.weigh(profile);
        let weighted = weights
            .iter()
            .zip(ln_dispersions())
            .map(|(weight, ln)| weight * libm::exp(ln));
        weighted.sum::<f64>() / weights.iter().sum::<f64>()
    }
}
