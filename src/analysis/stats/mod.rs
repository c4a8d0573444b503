//! Significance. Every probability is held as its natural logarithm, which is finite and at most 0.

mod adjust;
mod chance;
mod ligation;
mod pvalue;
mod tails;
#[cfg(test)]
mod tests;

pub(crate) use adjust::{Adjuster, Tested};
pub(crate) use ligation::{Library, Pair};
pub(crate) use pvalue::PValue;
pub(crate) use tails::{ln_binomial_tail, ln_poisson_tail, ln_truncated_poisson_tail};
