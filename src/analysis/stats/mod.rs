//! Significance. Every probability is held as its natural logarithm, which is always finite and at most 0.

mod ligation;
mod pvalue;
mod tails;
#[cfg(test)]
mod tests;
mod weights;

pub(crate) use ligation::ligation_test;
pub(crate) use pvalue::{PValue, benjamini_hochberg};
pub(crate) use tails::{ln_binomial_tail, ln_truncated_poisson_tail};
