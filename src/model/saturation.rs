//! What a sample would have given with fewer reads.

use serde::{Deserialize, Serialize};

/// The shares of a sample's reads that are analysed as if they were all. Each holds the one before
/// it.
pub(crate) const SHARES: [f64; 5] = [0.125, 0.25, 0.5, 0.75, 1.0];

/// The number of the first of [`SHARES`] that holds a read, or any read of a molecule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Share(pub(crate) u8);

impl Share {
    /// `lot` must be spread evenly over all its values.
    pub(crate) fn by_lot(lot: u32) -> Self {
        let draw = f64::from(lot) / (f64::from(u32::MAX) + 1.0);
        Self(SHARES.iter().filter(|&&share| share <= draw).count() as u8)
    }

    /// The numbers of the shares that hold it.
    pub(crate) fn onward(self) -> std::ops::Range<usize> {
        self.0.into()..SHARES.len()
    }
}

/// One point of a sample's saturation curve.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Yield {
    pub(crate) share: f64,
    /// The split reads that count.
    pub(crate) reads: u64,
    pub(crate) molecules: u64,
    /// The pairs between RNAs with an adjusted p-value of at most 0.05 in these reads alone.
    pub(crate) significant: u64,
}
