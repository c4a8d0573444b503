//! Finds the feature that an arm belongs to.

mod bins;
mod index;
pub(crate) mod names;
mod rank;
mod sequence_numbers;
#[cfg(test)]
mod tests;
pub(crate) mod whole_sequences;

pub(crate) use index::{Assignment, FeatureIndex, PartnerOptions};
