//! Tests pairs of different RNAs against random ligation.
//!
//! By chance, a pair expects the product of its RNAs' [`Weights`], which are fitted to the chimeras themselves:
//! how readily an RNA ligates follows its abundance only loosely. Only pairs that were seen are tested, so p is
//! P(X >= k | X >= 1) under Poisson, and a single read is never evidence.
//!
//! True pairs distort the fit. They raise their own RNAs' weights, which lowers everyone else's, and chance pairs
//! then look significant. So the fit is repeated, with significant pairs counting only for what chance could have
//! given them. Three details keep that safe:
//!
//! - Such a pair is cut down to two standard deviations and one read above its expectation, not removed. An RNA
//!   that is seen only with its target keeps a weight, and a pair that was suspected wrongly can recover. A
//!   pseudo-read for every RNA would do the first too, but in a shallow library thousands of them draw expected
//!   reads away from the abundant pairs.
//! - The cut is lowered in steps, so the strongest pairs are out of the way before weaker ones are judged.
//! - A pair that holds much of the library would explain itself. It may expect no more than the other reads allow.
//!
//! Where the other reads say nothing (one pair, three RNAs, one RNA in every read), each pair expects what it has,
//! and none is significant.

use super::weights::Weights;
use super::{benjamini_hochberg, ln_truncated_poisson_tail};

/// The adjusted p-value at which a pair no longer counts as chance in the fit.
const LEVEL: f64 = 0.05;
/// In the first rounds, a significant pair still counts for this many times its expectation.
const EASING: [f64; 4] = [16.0, 8.0, 4.0, 2.0];
const MOST_ROUNDS: usize = 30;

/// The verdict on one pair.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Tested {
    /// The reads that random ligation would give it.
    pub(crate) expected: f64,
    /// Not yet adjusted for the number of pairs.
    pub(crate) ln_p: f64,
}

/// Tests each `(rna, other rna, reads)`, where RNAs are numbered below `rnas` and each pair is listed once.
///
/// RNAs and pairs without reads do not affect the others.
pub(crate) fn ligation_test(rnas: usize, pairs: &[(u32, u32, u32)]) -> Vec<Tested> {
    debug_assert!(pairs.iter().all(|&(a, b, _)| a != b));
    // Single reads have p = 1 whatever the fit, and they are most of a library, so the rounds pass them by.
    let mut singles = vec![0.0; rnas];
    let mut repeated = Vec::new();
    for &(a, b, reads) in pairs {
        let ends = [a as usize, b as usize];
        match reads {
            0 => {}
            1 => ends.into_iter().for_each(|rna| singles[rna] += 1.0),
            _ => repeated.push(Pair {
                ends,
                reads,
                counted: f64::from(reads),
            }),
        }
    }
    // Adjusting the repeated pairs alone counts too few tests; a stricter level makes up for it exactly.
    let seen = pairs.iter().filter(|pair| pair.2 > 0).count();
    let ln_level = (LEVEL * repeated.len() as f64 / seen as f64).ln();

    let mut fit = Fit::new(&singles, &repeated);
    for round in 0..MOST_ROUNDS {
        let easing = EASING.get(round).copied().unwrap_or(1.0);
        let (expected, ln_p): (Vec<f64>, Vec<f64>) = repeated
            .iter()
            .map(|pair| fit.test(pair))
            .map(|tested| (tested.expected, tested.ln_p))
            .unzip();
        let mut settled = true;
        for ((pair, expected), ln_padj) in repeated
            .iter_mut()
            .zip(expected)
            .zip(benjamini_hochberg(&ln_p))
        {
            let reads = f64::from(pair.reads);
            let by_chance = easing * expected + 2.0 * expected.sqrt() + 1.0;
            let counted = if ln_padj <= ln_level {
                reads.min(by_chance)
            } else {
                reads
            };
            settled &= (counted - pair.counted).abs() < 0.1 * counted.sqrt();
            pair.counted = counted;
        }
        fit = Fit::new(&singles, &repeated);
        if settled && round >= EASING.len() {
            break;
        }
    }

    let mut repeated = repeated.iter();
    let verdict =
        |&(a, b, reads): &(u32, u32, u32)| match (reads > 1).then(|| repeated.next()).flatten() {
            Some(pair) => fit.test(pair),
            None => Tested {
                expected: fit.weights.expected(a as usize, b as usize),
                ln_p: 0.0,
            },
        };
    pairs.iter().map(verdict).collect()
}

/// A pair with more than one read.
struct Pair {
    ends: [usize; 2],
    reads: u32,
    /// The reads that the fit takes for random ligation.
    counted: f64,
}

struct Fit {
    /// Each RNA's counted reads.
    totals: Vec<f64>,
    library: f64,
    weights: Weights,
}

impl Fit {
    fn new(singles: &[f64], repeated: &[Pair]) -> Self {
        let mut totals = singles.to_vec();
        for pair in repeated {
            pair.ends
                .into_iter()
                .for_each(|rna| totals[rna] += pair.counted);
        }
        Self {
            library: totals.iter().sum::<f64>() / 2.0,
            weights: Weights::fit(&totals),
            totals,
        }
    }

    fn test(&self, pair: &Pair) -> Tested {
        let expected = self
            .weights
            .expected(pair.ends[0], pair.ends[1])
            .min(self.most_allowed(pair));
        Tested {
            expected,
            ln_p: ln_truncated_poisson_tail(pair.reads.into(), expected),
        }
    }

    /// The most that a pair can expect, judged without its own reads.
    ///
    /// With `S` the weight of all other RNAs, its two RNAs have `w S` reads each with those, and at most `S² / 2`
    /// reads involve neither. That bounds the product of the two weights; three standard errors are added.
    fn most_allowed(&self, pair: &Pair) -> f64 {
        let [a, b] = pair.ends.map(|rna| self.totals[rna] - pair.counted);
        let neither = self.library - a - b - pair.counted;
        if neither < 0.5 {
            return f64::INFINITY;
        }
        let (a, b) = (a + 1.0, b + 1.0);
        a * b / (2.0 * neither) * (3.0 * (a.recip() + b.recip() + neither.recip()).sqrt()).exp()
    }
}
