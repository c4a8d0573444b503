//! Upper tails of the Poisson and binomial distributions, at a cost that does not grow with the
//! counts.
//!
//! The tail on the far side of `k` from the mean is the probability of its first count, taken as a
//! logarithm, times a factor of moderate size, so nothing underflows. Where the terms fall quickly,
//! that factor is their sum. Near the mean of a wide distribution the sum would be long, and the
//! factor comes from the tail's form as an incomplete gamma or beta integral, by Gauss-Legendre
//! quadrature.

use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

/// ln P(X >= k) for a Poisson variable. A mean of 0 counts as the smallest positive number.
pub(crate) fn ln_poisson_tail(k: u64, mean: f64) -> f64 {
    if k == 0 || mean.is_nan() || mean == f64::INFINITY {
        return 0.0;
    }
    Law::Poisson {
        mean: mean.max(f64::MIN_POSITIVE),
    }
    .ln_tail(k as f64)
}

/// ln P(X >= k | X >= 1) for a Poisson variable: the tail for something that is only tested once it
/// has been seen.
pub(crate) fn ln_truncated_poisson_tail(k: u64, mean: f64) -> f64 {
    if k <= 1 {
        return 0.0;
    }
    let ln_seen = (-(-mean.max(f64::MIN_POSITIVE)).exp_m1()).ln();
    (ln_poisson_tail(k, mean) - ln_seen).min(0.0)
}

/// ln P(X >= k) for `n` trials. So that it stays finite, a `k` above `n` counts as `n`, and a
/// chance of 0 as the smallest positive number.
pub(crate) fn ln_binomial_tail(k: u64, n: u64, chance: f64) -> f64 {
    if k.min(n) == 0 || chance.is_nan() || chance >= 1.0 {
        return 0.0;
    }
    Law::Binomial {
        trials: n as f64,
        chance: chance.max(f64::MIN_POSITIVE),
    }
    .ln_tail(k.min(n) as f64)
}

/// A sum takes about a hundred terms at most if the variance, or else the ratio of its terms, is
/// below these.
const NARROW_VARIANCE: f64 = 100.0;
const QUICK_RATIO: f64 = 0.6;
/// The integral stops where the integrand has fallen to about e^-40.
const DEPTH: f64 = 40.0;
const NODES: usize = 24;

#[derive(Clone, Copy)]
enum Law {
    Poisson { mean: f64 },
    Binomial { trials: f64, chance: f64 },
}

impl Law {
    /// The mean and the chance of one trial. A Poisson variable is a binomial one whose chance goes
    /// to 0.
    fn mean_and_chance(self) -> (f64, f64) {
        match self {
            Self::Poisson { mean } => (mean, 0.0),
            Self::Binomial { trials, chance } => (trials * chance, chance),
        }
    }

    fn ln_tail(self, k: f64) -> f64 {
        let (mean, chance) = self.mean_and_chance();
        let narrow = mean * (1.0 - chance) < NARROW_VARIANCE;
        if k > mean {
            let factor = if narrow || self.rise(k) < QUICK_RATIO {
                sum_of_products(|step| self.rise(k + step))
            } else {
                self.integral(k, 1.0)
            };
            (self.ln_mass(k) + factor.ln()).min(0.0)
        } else {
            let fall = |step: f64| {
                if step < k - 1.0 {
                    self.rise(k - 2.0 - step).recip()
                } else {
                    0.0
                }
            };
            let below = if narrow || fall(0.0) < QUICK_RATIO {
                self.ln_mass(k - 1.0).exp() * sum_of_products(fall)
            } else {
                self.ln_mass(k).exp() * self.integral(k, -1.0)
            };
            // Adding 0 turns -0 into 0.
            (-below).ln_1p() + 0.0
        }
    }

    /// P(X = count + 1) / P(X = count).
    fn rise(self, count: f64) -> f64 {
        match self {
            Self::Poisson { mean } => mean / (count + 1.0),
            Self::Binomial { trials, chance } => {
                (trials - count) * chance / ((count + 1.0) * (1.0 - chance))
            }
        }
    }

    /// ln P(X = count), from deviances: the usual differences of log-factorials lose their digits
    /// at large counts.
    fn ln_mass(self, count: f64) -> f64 {
        let poisson = |count: f64, mean: f64| -deviance(count, mean) - stirling_rest(count);
        match self {
            Self::Poisson { mean } => poisson(count, mean),
            Self::Binomial { trials, chance } if count == trials => trials * chance.ln(),
            Self::Binomial { trials, chance } => {
                poisson(count, trials * chance)
                    + poisson(trials - count, trials * (1.0 - chance))
                    + stirling_rest(trials)
            }
        }
    }

    /// P(X >= k) / P(X = k) for `side` 1, and P(X < k) / P(X = k) for `side` -1.
    ///
    /// The variable `u` scales the mean, or the odds of a trial, by e^-u. The integrand is then 1
    /// at 0 and nearly Gaussian, and its slope and curvature there tell how far to go.
    fn integral(self, k: f64, side: f64) -> f64 {
        let (mean, chance) = self.mean_and_chance();
        let ln_integrand = |u: f64| match self {
            Self::Poisson { .. } => -k * u - mean * (-u).exp_m1(),
            Self::Binomial { trials, .. } => {
                -k * u - (trials + 1.0) * (chance * (-u).exp_m1()).ln_1p()
            }
        };
        let slope = (k - mean).abs();
        let curvature = mean * (1.0 - chance);
        let width = 2.0 * DEPTH / (slope + (slope * slope + 2.0 * DEPTH * curvature).sqrt());
        let sum: f64 = GAUSS_LEGENDRE
            .iter()
            .map(|&(at, weight)| weight * ln_integrand(side * width * at).exp())
            .sum();
        k * (1.0 - chance) * width * sum
    }
}

/// 1 + r(0) + r(0) r(1) + ..., for falling ratios below 1.
fn sum_of_products(ratio: impl Fn(f64) -> f64) -> f64 {
    let mut sum = 1.0;
    let mut term = 1.0;
    let mut step = 0.0;
    while term > sum * 1e-15 {
        term *= ratio(step);
        sum += term;
        step += 1.0;
    }
    sum
}

/// count ln(count / mean) - (count - mean), without cancellation where the two are close.
fn deviance(count: f64, mean: f64) -> f64 {
    let excess = count - mean;
    if count == 0.0 {
        mean
    } else if excess.abs() < 0.5 * mean {
        count * (excess / mean).ln_1p() - excess
    } else {
        count * (count.ln() - mean.ln()) - excess
    }
}

/// ln(n!) - (n ln n - n).
fn stirling_rest(n: f64) -> f64 {
    static SMALL: LazyLock<[f64; 32]> = LazyLock::new(|| {
        std::array::from_fn(|n| {
            (1..=n)
                .map(|factor| (factor as f64 / n as f64).ln() + 1.0)
                .sum()
        })
    });
    SMALL.get(n as usize).copied().unwrap_or_else(|| {
        let square = (n * n).recip();
        0.5 * (TAU * n).ln() + (1.0 / 12.0 - square * (1.0 / 360.0 - square / 1260.0)) / n
    })
}

/// Nodes and weights on [0, 1]: the roots of a Legendre polynomial, by Newton's method.
static GAUSS_LEGENDRE: LazyLock<[(f64, f64); NODES]> = LazyLock::new(|| {
    let degree = NODES as f64;
    let value_and_slope = |x: f64| {
        let (before, value) = (1..NODES)
            .map(|n| n as f64)
            .fold((1.0, x), |(before, value), n| {
                (
                    value,
                    ((2.0 * n + 1.0) * x * value - n * before) / (n + 1.0),
                )
            });
        (value, degree * (x * value - before) / (x * x - 1.0))
    };
    std::array::from_fn(|root| {
        let mut x = (PI * (root as f64 + 0.75) / (degree + 0.5)).cos();
        for _ in 0..6 {
            let (value, slope) = value_and_slope(x);
            x -= value / slope;
        }
        (
            (1.0 - x) / 2.0,
            ((1.0 - x * x) * value_and_slope(x).1.powi(2)).recip(),
        )
    })
});

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    // Expected values are sums of the terms in mpmath at 60 digits. SciPy's `logsf` agrees with
    // them, except where it underflows, and at the mean of 1e8, where its own tail is a third too
    // small.
    /// k, mean, ln P(X >= k), ln P(X >= k | X >= 1)
    const POISSON: &[(u64, f64, f64, f64)] = &[
        (2, 1e-300, -1382.244202977, -691.4686750788),
        (2, 1e-09, -42.13967885512, -21.41641301767),
        (2, 0.5, -2.40568139136, -1.472929261793),
        (3, 7.5, -0.02046469577295, -0.01991145839522),
        (5, 0.01, -27.82167501344, -23.21150899412),
        (31, 20.0, -4.306942815163, -4.306942813102),
        (32, 32.0, -0.6471959098117, -0.6471959098117),
        (100, 99.9, -0.6746968971985, -0.6746968971985),
        (100, 100.0, -0.6668971505853, -0.6668971505853),
        (101, 100.0, -0.7477347340762, -0.7477347340762),
        (70, 100.0, -0.0006611016096782, -0.0006611016096782),
        (165, 100.0, -20.19089142676, -20.19089142676),
        (170, 100.0, -22.82604185721, -22.82604185721),
        (50, 120.0, -1.600822679335e-13, -1.600822679335e-13),
        (500, 0.001, -6065.209095955, -6058.300840718),
        (1_000, 1100.0, -0.001059884733369, -0.001059884733369),
        (1_500, 1000.0, -111.6786072146, -111.6786072146),
        (100_000, 3.0, -941440.9930023, -941440.9419331),
        (1_000_000, 999000.0, -1.841021899379, -1.841021899379),
        (1_000_000, 1003000.0, -0.001362668657581, -0.001362668657581),
        (1_300_000, 1000000.0, -41080.03535779, -41080.03535779),
        (100_050_000, 100000000.0, -15.0626650512, -15.0626650512),
        (
            4_000_000_000,
            1000000000.0,
            -2545177456.166,
            -2545177456.166,
        ),
    ];
    /// k, n, chance, ln P(X >= k)
    const BINOMIAL: &[(u64, u64, f64, f64)] = &[
        (1, 1, 0.3, -1.203972804326),
        (1, 10, 0.5, -0.0009770396478266),
        (10, 10, 0.1, -23.02585092994),
        (7, 20, 0.35, -0.5389257916085),
        (3, 1_000_000_000, 1e-12, -22.51577529042),
        (1, 1_000_000_000, 1e-08, -4.540095810039e-05),
        (2, 1_000, 1e-300, -1368.429692919),
        (43, 200_000, 1e-06, -190.9388297936),
        (201, 400, 0.5, -0.7338330405592),
        (180, 400, 0.5, -0.02032043857443),
        (240, 400, 0.5, -10.2010087944),
        (999, 1_000, 0.999, -0.3068527777317),
        (9_920, 10_000, 0.989, -6.455669347256),
        (9_870, 10_000, 0.989, -0.02752019820803),
        (5_000, 10_000_000, 1e-09, -60618.25439014),
        (1_100, 10_000_000_000, 1e-07, -6.945841551661),
        (900, 10_000_000_000, 1e-07, -0.0006227913369002),
        (500_500, 1_000_000, 0.5, -1.839496909911),
        (600_000, 1_000_000, 0.5, -20141.5280943),
        (1_000_000, 1_000_000, 0.999, -1000.500333584),
        (30_010_000, 100_000_000, 0.3, -4.229874998723),
    ];

    #[track_caller]
    fn assert_close(found: f64, expected: f64) {
        assert!(
            (found - expected).abs() <= 1e-9 * expected.abs(),
            "{found} for {expected}"
        );
    }

    #[test]
    fn poisson_tails_equal_the_oracle() {
        for &(k, mean, tail, truncated) in POISSON {
            assert_close(ln_poisson_tail(k, mean), tail);
            assert_close(ln_truncated_poisson_tail(k, mean), truncated);
        }
    }

    #[test]
    fn binomial_tails_equal_the_oracle() {
        for &(k, n, chance, tail) in BINOMIAL {
            assert_close(ln_binomial_tail(k, n, chance), tail);
        }
    }

    proptest! {
            #[test]
            fn any_input_gives_a_finite_logarithm(
                k in prop_oneof![0u64..5, 0u64..1 << 40],
                n in prop_oneof![0u64..5, 0u64..1 << 40],
                x in prop_oneof![prop::num::f64::ANY, 0.0..1.0, 0.0..1e12],
            ) {
                for ln_p in [ln_poisson_tail(k, x), ln_truncated_poisson_tail(k, x), ln_binomial_tail(k, n, x)] {
                    prop_assert!(ln_p.is_finite() && ln_p <= 0.0, "{ln_p}");
                }
            }

            /// Holds across every switch between sums and integrals, and between the two sides of
            /// the mean.
            #[test]
            fn neighbouring_tails_differ_by_one_term(n in 200u64..100_000, chance in 0.001..0.999f64, z in -5.0..9.0) {
                let mean = n as f64 * chance;
                let k = ((mean + z * (mean * (1.0 - chance)).sqrt()) as u64).clamp(1, n - 1);
                for law in [Law::Poisson { mean }, Law::Binomial { trials: n as f64, chance }] {
                    let here = law.ln_tail(k as f64);
    let next = law.ln_tail(k as f64 + 1.0);
                    let term = here + (-(next - here).exp_m1()).ln();
                    prop_assert!((term - law.ln_mass(k as f64)).abs() < 1e-6);
                }
            }
        }
}
