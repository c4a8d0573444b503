//! Compares two conditions, and tells a change in pairing from a change in the RNAs' abundance.
//! `docs/conditions.md` has the model.

mod abundance;
mod belief;
mod change;
mod design;
mod dispersion;
mod exposure;
mod pairing;
mod regression;

pub(crate) use abundance::Abundances;
pub(crate) use change::{Change, Comparison, LEAST_MEAN};
pub use design::Contrast;
pub(crate) use exposure::Exposures;
