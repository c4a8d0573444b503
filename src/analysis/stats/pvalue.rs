//! Adjusting and printing p-values.

use std::f64::consts::LN_10;
use std::fmt::{self, Display};

/// A p-value as its natural logarithm. It prints like C's `%.4g`, but never as 0: `0.0312`, `4.1e-07`, `2.3e-1234`.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct PValue(pub(crate) f64);

impl Display for PValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // The floor keeps the exponent an integer that a float can hold; no count of reads gets near it.
        let log10 = (self.0 / LN_10).clamp(-1e15, 0.0);
        let mut exponent = log10.floor() as i64;
        let mut digits = (10f64.powf(log10 - log10.floor()) * 1000.0).round() as u32;
        if digits == 10_000 {
            (digits, exponent) = (1000, exponent + 1);
        }
        let digits = digits.to_string();
        let digits = digits.trim_end_matches('0');
        f.pad(&match exponent {
            0 => "1".to_owned(),
            -4..0 => format!("0.{}{digits}", "0".repeat((-1 - exponent) as usize)),
            _ if digits.len() == 1 => format!("{digits}e{exponent:03}"),
            _ => format!("{}.{}e{exponent:03}", &digits[..1], &digits[1..]),
        })
    }
}

/// Benjamini and Hochberg's adjusted p-values, in the order given. Both sides are logarithms.
pub(crate) fn benjamini_hochberg(ln_p: &[f64]) -> Vec<f64> {
    // Most pairs have one read and p = 1. They stay at 1 and come last, so they need no sorting.
    let mut ranked: Vec<(f64, usize)> = ln_p
        .iter()
        .copied()
        .zip(0..)
        .filter(|&(ln_p, _)| ln_p < 0.0)
        .collect();
    ranked.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let tests = ln_p.len() as f64;
    let mut adjusted = vec![0.0; ln_p.len()];
    let mut lowest = 0f64;
    for (below, &(ln_p, index)) in ranked.iter().enumerate().rev() {
        lowest = lowest.min(ln_p + (tests / (below + 1) as f64).ln());
        adjusted[index] = lowest;
    }
    adjusted
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn p_values_print_with_four_digits() {
        for text in [
            "1",
            "0.5",
            "0.05",
            "0.0312",
            "0.1235",
            "0.0001",
            "9.999e-05",
            "4.1e-07",
            "1e-10",
            "1.234e-300",
        ] {
            assert_eq!(PValue(text.parse::<f64>().unwrap().ln()).to_string(), text);
        }
        assert_eq!(
            PValue(2.3f64.ln() - 1234.0 * LN_10).to_string(),
            "2.3e-1234"
        );
        assert_eq!(PValue(0.99996f64.ln()).to_string(), "1");
        assert_eq!(PValue(9.9996e-5f64.ln()).to_string(), "0.0001");
        assert_eq!(format!("{:>6}", PValue(0.25f64.ln())), "  0.25");
    }

    #[test]
    fn adjustment_follows_the_step_up_rule() {
        let p = [0.04, 1.0, 0.001, 0.03, 0.03, 0.9, 0.2, 1.0];
        let expected = [0.08, 1.0, 0.008, 0.08, 0.08, 1.0, 0.32, 1.0];
        for (adjusted, expected) in benjamini_hochberg(&p.map(f64::ln))
            .into_iter()
            .zip(expected)
        {
            assert!(
                (adjusted.exp() - expected).abs() < 1e-12,
                "{} for {expected}",
                adjusted.exp()
            );
        }
        assert_eq!(
            benjamini_hochberg(&[-5000.0, 0.0]),
            [-5000.0 + 2f64.ln(), 0.0]
        );
        assert!(benjamini_hochberg(&[]).is_empty());
    }
}
