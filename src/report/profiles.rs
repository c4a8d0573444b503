//! Where the partners of each RNA pair on it.

use serde_json::{Value, json};

use super::source::decimal;
use crate::error::Result;
use crate::model::{Rna, numbered};
use crate::pairing::Profile;
use crate::store::Cursor;

/// The clusters that are folded for all profiles together. RNAs that come later get none.
const BUDGET: usize = 5000;
const MOST_PROFILES: usize = 300;
/// A longer RNA is drawn in bins, and without its bases.
const MOST_BINS: usize = 300;

/// A profile or null for each of `rnas`, which come with the strongest first.
pub(super) fn describe(cursor: &mut Cursor<'_>, rnas: &[Rna]) -> Result<Value> {
    let mut profiles = Vec::new();
    let mut folded = 0;
    for rna in rnas.iter().take(MOST_PROFILES) {
        if folded >= BUDGET || cursor.header().is_format_1() {
            break;
        }
        if rna.is_antisense() {
            profiles.push(Value::Null);
            continue;
        }
        let profile = Profile::of(rna.partner(), cursor)?;
        folded += profile.clusters;
        profiles.push(describe_one(&profile));
    }
    Ok(profiles.into())
}

fn describe_one(profile: &Profile) -> Value {
    let Some(peak) = profile.peak() else {
        return json!({ "peak": null });
    };
    let bins: Vec<_> = profile.bins(MOST_BINS).collect();
    let width = bins[0].end - bins[0].start;
    let height = |bin: &std::ops::Range<i64>| {
        decimal(Some((10.0 * profile.highest(bin.clone())).round() / 10.0))
    };
    json!({
        "start": profile.extent.start,
        "width": width,
        "molecules": bins.iter().map(height).collect::<Value>(),
        "letters": (width == 1).then(|| profile.letters(profile.extent.clone())),
        "peak": [numbered(peak.start), numbered(peak.end - 1)],
        "peak_letters": profile.letters(peak),
        "clusters": profile.clusters,
        "partial": profile.is_partial,
        "within": profile.is_within,
        "introns": profile.omits_introns,
    })
}
