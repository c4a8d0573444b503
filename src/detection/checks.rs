//! Asks whether a library makes sense.

use crate::model::Sample;
use crate::notes::Notes;

/// An empty result is never a silent one.
pub(crate) fn warn_if_barren(Sample { name, fates, .. }: &Sample, notes: &Notes) {
    let examined = fates.aligned() + fates.unaligned;
    if examined * 2 < fates.total() - fates.duplicate {
        notes.warn(format!(
            "{name}: most reads were dropped before alignment; check --min-length, --min-quality and the adapters"
        ));
    }
    if fates.aligned() * 4 < examined {
        notes.warn(format!(
            "{name}: only {} of {examined} reads align; check that this is the right genome",
            fates.aligned()
        ));
    }
    if fates.chimeric() == 0 {
        notes.warn(format!(
            "{name}: no read is chimeric, so it has no interactions"
        ));
    }
}
