//! Random ligation: a weight for each RNA, such that two different RNAs expect the product of their weights.
//!
//! The fit is the one that iterative proportional fitting converges to: every RNA's expected reads add up to its
//! total. That iteration crawls when one RNA is in nearly every read, because its weight is then nearly infinite,
//! and stopping early would make its partners look significant. So the equations are solved directly. With `W` the
//! sum of all weights, each RNA has `w (W - w) = total`, and only the RNA with the largest total, the hub, can take
//! the larger root. That leaves one unknown, the square of the sum of the other weights, here called `rest`.

pub(super) struct Weights {
    hub: usize,
    hub_total: f64,
    rest: f64,
    /// Each RNA's part of the weight of all but the hub.
    shares: Vec<f64>,
}

impl Weights {
    /// Fits each RNA's total of reads with other RNAs.
    pub(super) fn fit(totals: &[f64]) -> Self {
        let hub = (0..totals.len())
            .max_by(|&a, &b| totals[a].total_cmp(&totals[b]))
            .unwrap_or_default();
        let hub_total = totals
            .get(hub)
            .copied()
            .unwrap_or_default()
            .max(f64::MIN_POSITIVE);
        let shares_at = |rest: f64| {
            let scale = rest + hub_total;
            let bend = 4.0 * rest / scale / scale;
            totals.iter().enumerate().map(move |(rna, &total)| {
                if rna == hub {
                    0.0
                } else {
                    2.0 * total / (scale * (1.0 + (1.0 - bend * total).max(0.0).sqrt()))
                }
            })
        };
        // A share lies between one and two times `total / scale`, which brackets the point where they sum to 1.
        let others = totals.iter().sum::<f64>() - hub_total;
        let (low, high) = (
            (others - hub_total).max(0.0),
            (2.0 * others - hub_total).max(0.0),
        );
        let rest = falling_root(low, high, |rest| shares_at(rest).sum::<f64>() - 1.0);
        Self {
            hub,
            hub_total,
            rest,
            shares: shares_at(rest).collect(),
        }
    }

    /// The reads that two different RNAs expect.
    pub(super) fn expected(&self, a: usize, b: usize) -> f64 {
        if a == self.hub || b == self.hub {
            self.hub_total * (self.shares[a] + self.shares[b])
        } else {
            self.rest * (self.shares[a] * self.shares[b])
        }
    }
}

/// Where `f` falls through 0, by false position. Halving the value at an end that stays keeps both ends moving.
fn falling_root(low: f64, high: f64, f: impl Fn(f64) -> f64) -> f64 {
    const CLOSE: f64 = 1e-11;
    let (mut kept, mut latest) = ((high, f(high)), (low, f(low)));
    for _ in 0..100 {
        if latest.1.abs() < CLOSE || latest.1 * kept.1 > 0.0 {
            break;
        }
        let at = (kept.0 * latest.1 - latest.0 * kept.1) / (latest.1 - kept.1);
        let value = f(at);
        kept = if value * latest.1 < 0.0 {
            latest
        } else {
            (kept.0, kept.1 / 2.0)
        };
        latest = (at, value);
    }
    latest.0
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn known_weights_are_recovered() {
        for truth in [
            [1.0, 2.0, 3.0, 4.0],
            [500.0, 0.1, 0.2, 0.3],
            [3.0, 3.0, 3.0, 3.0],
            [90.0, 80.0, 0.01, 0.02],
        ] {
            let sum: f64 = truth.iter().sum();
            let weights = Weights::fit(&truth.map(|weight| weight * (sum - weight)));
            for (a, b) in [(0, 1), (0, 3), (1, 2), (3, 2)] {
                assert!(
                    (weights.expected(a, b) / (truth[a] * truth[b]) - 1.0).abs() < 1e-5,
                    "{truth:?}"
                );
            }
        }
    }

    proptest! {
        #[test]
        fn expected_reads_add_up_to_each_total(pairs in prop::collection::vec((0usize..6, 1usize..6, 0u32..20), 0..9)) {
            let mut totals = [0.0; 6];
            for (rna, step, magnitude) in pairs {
                totals[rna] += f64::from(1 << magnitude);
                totals[(rna + step) % 6] += f64::from(1 << magnitude);
            }
            let weights = Weights::fit(&totals);
            for (rna, total) in totals.into_iter().enumerate() {
                let sum: f64 = (0..6).filter(|&other| other != rna).map(|other| weights.expected(rna, other)).sum();
                prop_assert!((sum - total).abs() <= 1e-6 * total, "{sum} for {total}");
            }
        }
    }
}
