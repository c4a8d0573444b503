//! Printing p-values.

use std::f64::consts::LN_10;
use std::fmt::{self, Display};

/// A p-value as its natural logarithm. It prints like C's `%.4g`, but never as 0: `0.0312`,
/// `4.1e-07`, `2.3e-1234`.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct PValue(pub(crate) f64);

impl Display for PValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // The floor keeps the exponent an integer that a float can hold; no count of reads gets
        // near it.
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
}
