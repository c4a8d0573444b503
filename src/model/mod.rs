//! The vocabulary that every stage shares: positions, arms, scores and features.

mod arm;
pub(crate) mod bases;
mod fate;
mod feature;
pub(crate) mod limits;
mod position;
mod scores;

pub(crate) use arm::{AlignedFragment, Arm, Step, StepKind};
pub(crate) use fate::Fate;
pub(crate) use feature::{Annotation, Feature};
pub(crate) use position::{Locus, Reference, Span, Strand};
pub(crate) use scores::{Complementarity, Energy, EnergyModel};
