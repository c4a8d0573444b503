//! Tells which names of an imported table are no RNA of the store's annotation.

use std::collections::BTreeSet;
use std::path::Path;

use crate::error::Result;
use crate::formats::rif::Record;
use crate::notes::Notes;
use crate::store::Snapshot;

/// The most names that the warning lists.
const LISTED: usize = 50;

/// `is_its` says whether the record with an ID came from `table`.
pub(super) fn report(
    store: &Snapshot,
    table: &Path,
    is_its: impl Fn(&str) -> bool,
    notes: &Notes,
) -> Result<()> {
    let sizes = store.header.sizes;
    let mut cursor = store.cursor();
    let mut names = BTreeSet::new();
    let mut pairs = 0;
    let mut affected = 0;
    for row in sizes.interactions..sizes.interactions + sizes.imported {
        let imported = cursor.imported(row)?;
        if !is_its(&imported.id) {
            continue;
        }
        let record = Record::from_json(&imported.json)?;
        let mut is_matched = true;
        for (number, side) in imported.sides.iter().enumerate() {
            let partner = &record.value()["partners"][number];
            if side.also.is_empty() && partner["sequence_type"] == "rna" {
                is_matched = false;
                names.extend(partner["name"].as_str().map(String::from));
            }
        }
        pairs += 1;
        affected += u64::from(!is_matched);
    }
    if names.is_empty() {
        return Ok(());
    }
    let more = names.len().saturating_sub(LISTED);
    let mut listed: Vec<String> = names.into_iter().take(LISTED).collect();
    listed.extend((more > 0).then(|| format!("and {more} more")));
    notes.warn(format!(
        "{}: {affected} of its {pairs} pairs have a name that is no name, ID or synonym in the \
         store's annotation; they are imported, but make no pair known: {}",
        table.display(),
        listed.join(", ")
    ));
    Ok(())
}
