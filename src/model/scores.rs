//! How well two arms pair.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Which structures count toward the energy of two arms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum EnergyModel {
    /// As RNAcofold: hairpins inside an arm count, and the arms may stay apart.
    #[default]
    Cofold,
    /// As RNAduplex: only pairs between the arms count.
    Duplex,
}

impl EnergyModel {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Cofold => "cofold",
            Self::Duplex => "duplex",
        }
    }
}

/// A free energy in hundredths of a kcal/mol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Energy(pub(crate) i32);

impl Energy {
    pub(crate) fn kcal(self) -> f64 {
        f64::from(self.0) / 100.0
    }
}

impl fmt::Display for Energy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.2}", self.kcal())
    }
}

/// The best local alignment of one arm, reversed, with the other. All zero where no two bases pair.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Complementarity {
    /// `XS`
    pub(crate) score: u16,
    /// `XL`
    pub(crate) columns: u16,
    /// `XM`
    pub(crate) paired: u16,
}

impl Complementarity {
    /// `XC`: the share of the columns that pair.
    pub(crate) fn ratio(self) -> f64 {
        f64::from(self.paired) / f64::from(self.columns.max(1))
    }
}
