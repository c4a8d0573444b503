//! How well the samples agree: Pearson's correlation of log(reads + 1), and points for a scatter
//! plot.

use serde_json::{Value, json};

use super::source::decimal;

/// Rows with fewer reads in all are left out. A lone read is in one sample and so in no other, and
/// the many such rows would make any two samples disagree.
const LEAST_READS: u64 = 5;
/// The most points of the scatter plot, and the most counts in all of them.
const POINTS: usize = 4000;
const COUNTS: usize = 120_000;

pub(super) struct Agreement {
    pub(super) rows: u64,
    sums: Vec<f64>,
    /// The sum of products for each two samples, row by row.
    products: Vec<f64>,
    /// Every `stride`th row.
    points: Vec<Vec<u32>>,
    stride: u64,
}

impl Agreement {
    pub(super) fn new(samples: usize) -> Self {
        Self {
            rows: 0,
            sums: vec![0.0; samples],
            products: vec![0.0; samples * samples],
            points: Vec::new(),
            stride: 1,
        }
    }

    pub(super) fn add(&mut self, counts: Vec<u32>) {
        let samples = counts.len();
        if samples < 2 || counts.iter().copied().map(u64::from).sum::<u64>() < LEAST_READS {
            return;
        }
        let present = counts.iter().enumerate().filter(|&(_, &reads)| reads > 0);
        let logs: Vec<_> = present
            .map(|(sample, &reads)| (sample, libm::log1p(reads.into())))
            .collect();
        for &(one, x) in &logs {
            self.sums[one] += x;
            for &(other, y) in &logs {
                self.products[one * samples + other] += x * y;
            }
        }
        if self.rows.is_multiple_of(self.stride) {
            self.points.push(counts);
        }
        if self.points.len() > POINTS.min(COUNTS / samples) {
            self.points = std::mem::take(&mut self.points)
                .into_iter()
                .step_by(2)
                .collect();
            self.stride *= 2;
        }
        self.rows += 1;
    }

    /// `None` for fewer than three rows, and where a sample has the same count in all.
    fn correlation(&self, one: usize, other: usize) -> Option<f64> {
        let product = |a: usize, b: usize| self.products[a * self.sums.len() + b];
        let covariance =
            |a: usize, b: usize| product(a, b) - self.sums[a] * self.sums[b] / self.rows as f64;
        // Rounding leaves a trace of variance in equal counts.
        let varies = |sample: usize| covariance(sample, sample) > 1e-9 * product(sample, sample);
        (self.rows >= 3 && varies(one) && varies(other)).then(|| {
            covariance(one, other) / (covariance(one, one) * covariance(other, other)).sqrt()
        })
    }

    pub(super) fn to_json(&self, unit: &str) -> Value {
        let samples = 0..self.sums.len();
        let row = |one| {
            samples
                .clone()
                .map(|other| decimal(self.correlation(one, other)))
                .collect::<Value>()
        };
        json!({
            "unit": unit,
            "rows": self.rows,
            "least_reads": LEAST_READS,
            "correlations": samples.clone().map(row).collect::<Value>(),
            "points": self.points,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn correlation_is_of_logarithms_and_leaves_out_sparse_rows() {
        let mut agreement = Agreement::new(3);
        // As log2(reads + 1), the first two samples are 0 1 2 3 and 1 0 3 2: covariance 3,
        // variances 5.
        for counts in [[0, 1, 4], [1, 0, 4], [3, 7, 4], [7, 3, 4], [4, 0, 0]] {
            agreement.add(counts.into());
        }
        assert!((agreement.correlation(0, 1).unwrap() - 0.6).abs() < 1e-12);
        assert_eq!((agreement.rows, agreement.correlation(0, 2)), (4, None));
    }

    #[test]
    fn points_are_thinned_evenly() {
        let mut agreement = Agreement::new(2);
        for row in 0..10_000 {
            agreement.add(vec![row, 5]);
        }
        assert!(
            agreement
                .points
                .iter()
                .map(|point| point[0])
                .eq((0..10_000).step_by(4))
        );
    }
}
