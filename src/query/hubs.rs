//! Answers about RNAs rather than pairs: which have most partners, and which partners some have in
//! common.
//!
//! Like every pooled figure, these are of the treatments: a pair that only controls have is none.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use roaring::RoaringBitmap;

use super::criteria::Criteria;
use super::request::{Query, Sort};
use super::resolve;
use super::selection::Selection;
use crate::error::{Error, Result};
use crate::model::{Rna, Row, RowKind, SIGNIFICANT, Side};
use crate::notes::Notes;
use crate::store::Snapshot;

/// What some interactions add up to.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Total {
    pub(crate) reads: u64,
    pub(crate) molecules: u64,
    pub(crate) significant: u32,
    pub(crate) best_ln_padj: Option<f64>,
}

impl Total {
    /// An imported record adds nothing.
    fn add(&mut self, row: &Row) {
        let Some(pooled) = row.pooled() else { return };
        self.reads += u64::from(pooled.reads());
        self.molecules += u64::from(pooled.molecules().unwrap_or(0));
        self.significant += u32::from(
            pooled
                .ln_padj
                .is_some_and(|ln| ln <= libm::log(SIGNIFICANT)),
        );
        self.best_ln_padj = self
            .best_ln_padj
            .into_iter()
            .chain(pooled.ln_padj)
            .reduce(f64::min);
    }
}

/// An RNA, summed up over the matching interactions that it takes part in.
#[derive(Clone, Debug, Default)]
pub(crate) struct Hub {
    pub(crate) rna: Rna,
    /// The other RNAs, those of the interactions with most reads first.
    pub(crate) partners: Vec<Rna>,
    pub(crate) with_others: Total,
    pub(crate) within: Total,
}

/// Visits the matching rows, but for those that only controls have.
fn visit_rows(snapshot: &Snapshot, criteria: Criteria, mut visit: impl FnMut(&Row)) -> Result<()> {
    let mut selection = Selection::of(snapshot, RowKind::Interactions, criteria)?;
    while let Some((_, row)) = selection.next_row()? {
        if !row.is_control_only() {
            visit(&row);
        }
    }
    Ok(())
}

fn is_fold(row: &Row) -> bool {
    matches!(row, Row::Interaction(found) if found.one_transcript)
}

/// The RNAs of the interactions that `query` matches, the one with most partners first.
pub(crate) fn hubs(snapshot: &Snapshot, query: &Query, notes: &Notes) -> Result<Vec<Hub>> {
    let mut by_rna: BTreeMap<Rna, Hub> = BTreeMap::new();
    visit_rows(
        snapshot,
        resolve::criteria(snapshot, query, notes)?,
        |row| {
            let mut rnas: Vec<Rna> = row.rnas().collect();
            rnas.dedup();
            for &rna in &rnas {
                let hub = by_rna.entry(rna).or_insert_with(|| Hub {
                    rna,
                    ..Hub::default()
                });
                if rnas.len() == 1 || is_fold(row) {
                    hub.within.add(row);
                } else {
                    hub.partners
                        .extend(rnas.iter().filter(|&&other| other != rna));
                    hub.with_others.add(row);
                }
            }
        },
    )?;
    let mut hubs: Vec<Hub> = by_rna.into_values().collect();
    for hub in &mut hubs {
        // Several imported records may join the same two.
        let mut seen = RoaringBitmap::new();
        hub.partners.retain(|other| seen.insert(other.0));
    }
    hubs.sort_by_key(|hub| Reverse((hub.partners.len(), hub.with_others.reads, hub.within.reads)));
    if let Some(sort) = query.sort {
        sort_hubs(&mut hubs, sort, snapshot)?;
    }
    hubs.truncate(query.limit.unwrap_or(usize::MAX));
    Ok(hubs)
}

fn sort_hubs(hubs: &mut [Hub], sort: Sort, snapshot: &Snapshot) -> Result<()> {
    match sort {
        Sort::Reads => hubs.sort_by_key(|hub| Reverse(hub.with_others.reads)),
        Sort::Molecules => {
            resolve::require_molecules(snapshot)?;
            hubs.sort_by_key(|hub| Reverse(hub.with_others.molecules));
        }
        Sort::Padj => {
            let ln_padj = |hub: &Hub| hub.with_others.best_ln_padj.unwrap_or(1.0);
            hubs.sort_by(|a, b| ln_padj(a).total_cmp(&ln_padj(b)));
        }
        Sort::Name => {
            let partners = snapshot.partners()?;
            let name = |hub: &Hub| {
                partners
                    .get(hub.rna.partner().index())
                    .map(|partner| partner.name.to_lowercase())
            };
            hubs.sort_by_cached_key(name);
        }
        _ => {
            return Err(Error::usage("a partner has no such figure to sort by")
                .advise("sort partners by reads, molecules, padj or name"));
        }
    }
    Ok(())
}

/// A partner that several RNAs have in common.
pub(crate) struct Shared {
    pub(crate) rna: Rna,
    pub(crate) with_each: Vec<Total>,
}

/// The names in `query.shared`, and the partners that they all have, the best supported first.
pub(crate) fn shared<'q>(
    snapshot: &Snapshot,
    query: &'q Query,
    notes: &Notes,
) -> Result<(Vec<&'q str>, Vec<Shared>)> {
    let mut names = resolve::values(&query.shared, |whole| Ok(snapshot.named(whole)?.is_some()))?;
    names.dedup();
    if names.len() < 2 {
        return Err(Error::usage("--shared needs at least two RNAs")
            .advise("write them as --shared hns,rpoS"));
    }
    if query.sort.is_some_and(|sort| sort != Sort::Reads) {
        return Err(
            Error::usage("shared partners are always sorted by reads").advise("leave out --sort")
        );
    }
    let criteria = resolve::criteria(snapshot, query, notes)?;
    let mut found: BTreeMap<Rna, Vec<Total>> = BTreeMap::new();
    for (position, name) in names.iter().enumerate() {
        let own = resolve::partners_named(snapshot, name)?;
        let mut criteria = criteria.clone();
        // `--partner` and `--with` can only mean the partner in common.
        criteria.ends.with = criteria.ends.with.take().or(criteria.ends.partner.take());
        criteria.ends.partner = Some(own.clone());
        let is_other = |side: &Side| !side.candidates().any(|partner| own.contains(partner.0));
        visit_rows(snapshot, criteria, |row| {
            for (_, rna) in row
                .sides()
                .iter()
                .zip(row.rnas())
                .filter(|(side, _)| is_other(side) && !is_fold(row))
            {
                // An RNA that an earlier name lacks falls behind, and so drops out.
                let with_each = found.entry(rna).or_default();
                if with_each.len() == position {
                    with_each.push(Total::default());
                }
                if let Some(total) = with_each.get_mut(position) {
                    total.add(row);
                }
            }
        })?;
    }
    let common = found
        .into_iter()
        .filter(|(_, with_each)| with_each.len() == names.len());
    let mut common: Vec<Shared> = common
        .map(|(rna, with_each)| Shared { rna, with_each })
        .collect();
    common.sort_by_key(|partner| {
        let reads = || partner.with_each.iter().map(|total| total.reads);
        Reverse((reads().min(), reads().sum::<u64>()))
    });
    common.truncate(query.limit.unwrap_or(usize::MAX));
    Ok((names, common))
}
