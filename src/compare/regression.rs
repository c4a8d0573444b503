//! Negative binomial regression of one row's counts, with a logarithmic link.

const MOST_STEPS: usize = 100;
const SETTLED: f64 = 1e-7;
/// The fit takes no mean for less than this, as DESeq2's does. So a condition without a single
/// count gives a finite fold change, with a large error.
const LEAST_MEAN: f64 = 0.5;
/// A pivot below this is rounding.
const LEAST_PIVOT: f64 = 1e-9;

/// One row, sample by sample.
pub(super) struct Series {
    pub(super) counts: Vec<f64>,
    /// What each count is proportional to if nothing changes.
    pub(super) exposures: Vec<f64>,
    /// The variance of each exposure's logarithm, which adds to the dispersion.
    pub(super) doubts: Vec<f64>,
}

pub(super) struct Fit {
    pub(super) means: Vec<f64>,
    pub(super) dispersion: f64,
    /// The last term's coefficient, a natural logarithm, and its standard error.
    pub(super) change: f64,
    pub(super) error: f64,
}

impl Series {
    /// With exposures that are known exactly.
    pub(super) fn new(counts: Vec<f64>, exposures: &[f64]) -> Self {
        Self {
            doubts: vec![0.0; counts.len()],
            counts,
            exposures: exposures.to_vec(),
        }
    }

    pub(super) fn normalised(&self) -> impl Iterator<Item = f64> {
        self.counts
            .iter()
            .zip(&self.exposures)
            .map(|(count, exposure)| count / exposure)
    }

    pub(super) fn mean(&self) -> f64 {
        self.normalised().sum::<f64>() / self.counts.len() as f64
    }

    fn weights(&self, means: &[f64], dispersion: f64) -> Vec<f64> {
        let weight = |(mean, doubt): (&f64, &f64)| mean / (1.0 + mean * (dispersion + doubt));
        means.iter().zip(&self.doubts).map(weight).collect()
    }

    /// By iteratively reweighted least squares. `terms` has a row for each sample.
    pub(super) fn fit(&self, terms: &[Vec<f64>], dispersion: f64) -> Fit {
        let mut means: Vec<f64> = self.counts.iter().map(|count| count + LEAST_MEAN).collect();
        let mut coefficients = vec![f64::INFINITY; terms[0].len()];
        for _ in 0..MOST_STEPS {
            let weights = self.weights(&means, dispersion);
            let mut sums = vec![0.0; coefficients.len()];
            for (sample, &mean) in means.iter().enumerate() {
                let response =
                    libm::log(mean / self.exposures[sample]) + self.counts[sample] / mean - 1.0;
                for (sum, term) in sums.iter_mut().zip(&terms[sample]) {
                    *sum += term * weights[sample] * response;
                }
            }
            let next = Matrix::information(terms, &weights).solve(sums);
            for ((mean, terms), exposure) in means.iter_mut().zip(terms).zip(&self.exposures) {
                *mean =
                    (exposure * libm::exp(dot(terms, &next))).clamp(LEAST_MEAN, u32::MAX.into());
            }
            let is_settled = next
                .iter()
                .zip(&coefficients)
                .all(|(new, old)| (new - old).abs() < SETTLED);
            coefficients = next;
            if is_settled {
                break;
            }
        }
        Fit {
            change: coefficients[coefficients.len() - 1],
            error: self.error(terms, &means, dispersion),
            means,
            dispersion,
        }
    }

    /// The standard error of the last term's coefficient.
    pub(super) fn error(&self, terms: &[Vec<f64>], means: &[f64], dispersion: f64) -> f64 {
        Matrix::information(terms, &self.weights(means, dispersion))
            .last_pivot()
            .recip()
    }

    /// The log-likelihood of `dispersion` up to a constant, with Cox and Reid's adjustment for the
    /// fitted `means`.
    pub(super) fn ln_likelihood(&self, terms: &[Vec<f64>], means: &[f64], dispersion: f64) -> f64 {
        let mut sum = 0.0;
        for ((&count, &mean), doubt) in self.counts.iter().zip(means).zip(&self.doubts) {
            let shape = (dispersion + doubt).recip();
            sum += libm::lgamma(count + shape) - libm::lgamma(shape);
            sum -= count * libm::log(mean + shape) + shape * libm::log1p(mean / shape);
        }
        sum - Matrix::information(terms, &self.weights(means, dispersion)).ln_root_determinant()
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// A symmetric matrix, as the rows of its lower Cholesky factor.
pub(super) struct Matrix(Vec<Vec<f64>>);

impl Matrix {
    /// The weighted products of each two terms, summed over the samples.
    pub(super) fn information(terms: &[Vec<f64>], weights: &[f64]) -> Self {
        let mut factor: Vec<Vec<f64>> = Vec::new();
        for one in 0..terms[0].len() {
            let product = |other: usize| -> f64 {
                terms
                    .iter()
                    .zip(weights)
                    .map(|(terms, weight)| weight * terms[one] * terms[other])
                    .sum()
            };
            let mut row = Vec::with_capacity(one + 1);
            for (other, above) in factor.iter().enumerate() {
                row.push((product(other) - dot(&row, above)) / above[other]);
            }
            row.push((product(one) - dot(&row, &row)).max(LEAST_PIVOT).sqrt());
            factor.push(row);
        }
        Self(factor)
    }

    fn pivots(&self) -> impl Iterator<Item = f64> {
        self.0.iter().map(|row| row[row.len() - 1])
    }

    pub(super) fn is_singular(&self) -> bool {
        self.pivots().any(|pivot| pivot <= LEAST_PIVOT.sqrt())
    }

    fn last_pivot(&self) -> f64 {
        self.pivots().last().unwrap_or(0.0)
    }

    fn ln_root_determinant(&self) -> f64 {
        self.pivots().map(libm::log).sum()
    }

    fn solve(&self, mut values: Vec<f64>) -> Vec<f64> {
        for (index, row) in self.0.iter().enumerate() {
            values[index] = (values[index] - dot(&row[..index], &values)) / row[index];
        }
        for (index, row) in self.0.iter().enumerate().rev() {
            values[index] /= row[index];
            for earlier in 0..index {
                values[earlier] -= row[earlier] * values[index];
            }
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_groups_give_the_ratio_of_their_means() {
        let terms = [0.0, 0.0, 1.0, 1.0].map(|is_second| vec![1.0, is_second]);
        let fit = Series::new(vec![8.0, 12.0, 70.0, 90.0], &[1.0, 1.0, 2.0, 2.0]).fit(&terms, 0.1);
        assert!((fit.change - 4f64.ln()).abs() < 1e-6);
        // The variance of a mean's logarithm is (1 / mean + dispersion) / samples.
        let variance: f64 = (1.0 / 10.0 + 0.1) / 2.0 + (1.0 / 80.0 + 0.1) / 2.0;
        assert!((fit.error - variance.sqrt()).abs() < 1e-6);
    }

    #[test]
    fn a_batch_takes_its_own_effect() {
        let terms = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, 1.0]];
        let terms = terms.map(|[batch, is_second]| vec![1.0, batch, is_second]);
        let fit = Series::new(vec![10.0, 50.0, 30.0, 150.0, 150.0], &[1.0; 5]).fit(&terms, 0.1);
        assert!((fit.change - 3f64.ln()).abs() < 1e-6);
    }
}
