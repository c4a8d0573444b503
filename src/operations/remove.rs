//! `remove`: deletes samples, or imported records.

use std::path::Path;

use super::contents::Contents;
use super::publish::{publish, publish_records};
use crate::error::{Error, Result};
use crate::model::{Row, RowKind, Sample};
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::query::{self, Filters, Query, Selection, Subject};
use crate::store::{Header, Snapshot};

/// What some filters pick for removal.
#[derive(Default)]
pub(crate) struct Removal {
    pub(crate) samples: Vec<Sample>,
    pub(crate) records: Vec<RemovedRecord>,
}

pub(crate) struct RemovedRecord {
    row: u32,
    pub(crate) id: String,
    pub(crate) class: String,
    pub(crate) partners: Vec<String>,
}

/// Whether `filters` name samples, and not records. Mixing the two could only be a slip.
fn names_samples(filters: &Filters) -> Result<bool> {
    let of_samples = !filters.sample.is_empty() || !filters.condition.is_empty();
    let others = Filters {
        sample: Vec::new(),
        condition: Vec::new(),
        ..filters.clone()
    };
    if of_samples == (others != Filters::default()) {
        return Err(
            Error::usage("say what to remove: either samples or imported records")
                .advise("use --sample or --condition alone, or else --id and the other filters"),
        );
    }
    Ok(of_samples)
}

impl Removal {
    /// What [`Self::run`] would remove.
    pub(crate) fn preview(store: &Path, filters: &Filters, notes: &Notes) -> Result<Self> {
        names_samples(filters)?;
        Self::choose(&Snapshot::open(store)?, filters, notes)
    }

    /// Gives what was removed, and the header of the store as it then stands.
    pub(crate) fn run(
        store: &Path,
        filters: &Filters,
        monitor: Monitor<'_>,
    ) -> Result<(Self, Header)> {
        names_samples(filters)?;
        let (workspace, mut contents) = Contents::lock_existing(store, "remove", monitor.notes)?;
        let current = Snapshot::open(store)?;
        let removal = Self::choose(&current, filters, monitor.notes)?;
        let header = if !removal.samples.is_empty() {
            contents.members.retain(|member| {
                removal
                    .samples
                    .iter()
                    .all(|sample| sample.name != member.sample.name)
            });
            publish(&workspace, contents, monitor)?
        } else if !removal.records.is_empty() {
            let is_removed = |row: u32| {
                removal
                    .records
                    .binary_search_by_key(&row, |record| record.row)
                    .is_ok()
            };
            contents.imported.retain(|record| !is_removed(record.row));
            publish_records(&workspace, contents, monitor)?
        } else {
            current.header
        };
        Ok((removal, header))
    }

    fn choose(store: &Snapshot, filters: &Filters, notes: &Notes) -> Result<Self> {
        let mut removal = Self::default();
        if names_samples(filters)? {
            let chosen = query::chosen_samples(&store.header, filters)?;
            removal.samples = chosen
                .into_iter()
                .map(|sample| store.header.sample(sample).clone())
                .collect();
        } else {
            removal.records = choose_records(store, filters, notes)?;
        }
        if removal.samples.is_empty() && removal.records.is_empty() {
            notes.warn("nothing matches, so nothing is removed");
        }
        Ok(removal)
    }
}

/// In the order of their rows.
fn choose_records(
    store: &Snapshot,
    filters: &Filters,
    notes: &Notes,
) -> Result<Vec<RemovedRecord>> {
    for id in &filters.id {
        let found = query::subjects(store, id)?;
        let is_list = found.is_empty() && id.contains(',');
        if !is_list
            && !found
                .iter()
                .any(|subject| matches!(subject, Subject::Imported(_)))
        {
            return Err(
                Error::new(format!("no imported record has the ID `{id}`")).advise(
                    "detected interactions go only with their samples (--sample), or by \
                     thresholds (`reanalyze`)",
                ),
            );
        }
    }
    let query = Query {
        filters: filters.clone(),
        ..Query::default()
    };
    let mut selection = Selection::new(store, RowKind::Interactions, &query, notes)?
        .starting_at(store.header.sizes.interactions);
    let mut records = Vec::new();
    while let Some((row, Row::Imported(record))) = selection.next_row()? {
        let labels = selection.cursor.labels(&record.sides)?;
        let partners = record
            .sides
            .iter()
            .map(|side| labels.of(side.partner).name.into())
            .collect();
        records.push(RemovedRecord {
            row,
            id: record.id,
            class: record.class,
            partners,
        });
    }
    Ok(records)
}
