//! Answers about RNAs rather than pairs: which have most partners, and which partners some have in common.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use roaring::RoaringBitmap;

use super::{Query, Selection, Sort, resolve};
use crate::error::{Error, Result};
use crate::model::{Row, RowKind};
use crate::notes::Notes;
use crate::store::Snapshot;

/// The adjusted p-value up to which a partner counts as significant.
const SIGNIFICANT: f64 = 0.05;

/// An RNA, summed up over the matching interactions that it takes part in.
#[derive(Clone, Debug, Default)]
pub(crate) struct Hub {
    /// See [`crate::model::Side::rna`].
    pub(crate) rna: u32,
    /// The other RNAs, those of the interactions with most reads first.
    pub(crate) partners: Vec<u32>,
    pub(crate) significant: u32,
    /// Reads with other RNAs.
    pub(crate) reads: u64,
    pub(crate) intra_reads: u64,
    pub(crate) best_ln_padj: Option<f64>,
}

fn figures(row: &Row) -> (u64, Option<f64>) {
    row.pooled().map_or((0, None), |pooled| {
        (pooled.support.reads.into(), pooled.ln_padj)
    })
}

fn lesser(a: Option<f64>, b: Option<f64>) -> Option<f64> {
    a.into_iter().chain(b).reduce(f64::min)
}

/// The RNAs of the interactions that `query` matches, the one with most partners first.
pub(crate) fn hubs(snapshot: &Snapshot, query: &Query, notes: &Notes) -> Result<Vec<Hub>> {
    let mut by_rna: BTreeMap<u32, Hub> = BTreeMap::new();
    Selection::of(
        snapshot,
        RowKind::Interactions,
        resolve::criteria(snapshot, &query.filters, notes)?,
    )?
    .for_each(|_, _, row| {
        let (reads, ln_padj) = figures(&row);
        let mut rnas: Vec<u32> = row.rnas().collect();
        rnas.dedup();
        for &rna in &rnas {
            let hub = by_rna.entry(rna).or_insert_with(|| Hub {
                rna,
                ..Hub::default()
            });
            if rnas.len() == 1 {
                hub.intra_reads += reads;
                continue;
            }
            hub.partners
                .extend(rnas.iter().filter(|&&other| other != rna));
            hub.reads += reads;
            hub.significant += u32::from(ln_padj.is_some_and(|ln| ln <= libm::log(SIGNIFICANT)));
            hub.best_ln_padj = lesser(hub.best_ln_padj, ln_padj);
        }
        Ok(())
    })?;
    let mut hubs: Vec<Hub> = by_rna.into_values().collect();
    for hub in &mut hubs {
        // Several imported records may join the same two.
        let mut seen = RoaringBitmap::new();
        hub.partners.retain(|&other| seen.insert(other));
    }
    hubs.sort_by_key(|hub| Reverse((hub.partners.len(), hub.reads, hub.intra_reads)));
    match query.sort {
        None => {}
        Some(Sort::Reads) => hubs.sort_by_key(|hub| Reverse(hub.reads)),
        Some(Sort::Padj) => hubs.sort_by(|a, b| {
            a.best_ln_padj
                .unwrap_or(1.0)
                .total_cmp(&b.best_ln_padj.unwrap_or(1.0))
        }),
        Some(Sort::Name) => {
            let partners = snapshot.partners()?;
            hubs.sort_by_cached_key(|hub| {
                partners
                    .get(hub.rna as usize / 2)
                    .map(|partner| partner.name.to_lowercase())
            });
        }
        Some(_) => {
            return Err(Error::usage("a partner has no such figure to sort by")
                .advise("sort partners by reads, padj or name"));
        }
    }
    hubs.truncate(query.limit.unwrap_or(usize::MAX));
    Ok(hubs)
}

/// A partner that several RNAs have in common.
pub(crate) struct Shared {
    pub(crate) rna: u32,
    /// The reads and the best adjusted p-value with each of them.
    pub(crate) with_each: Vec<(u64, Option<f64>)>,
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
    let criteria = resolve::criteria(snapshot, &query.filters, notes)?;
    let mut found: BTreeMap<u32, Vec<(u64, Option<f64>)>> = BTreeMap::new();
    for (position, name) in names.iter().enumerate() {
        let own = resolve::partners_named(snapshot, name)?;
        let mut criteria = criteria.clone();
        // `--partner` and `--with` can only mean the partner in common.
        criteria.ends.with = criteria.ends.with.take().or(criteria.ends.partner.take());
        criteria.ends.partner = Some(own.clone());
        Selection::of(snapshot, RowKind::Interactions, criteria)?.for_each(|_, _, row| {
            let (reads, ln_padj) = figures(&row);
            for (_, rna) in row
                .sides()
                .iter()
                .zip(row.rnas())
                .filter(|(side, _)| !side.candidates().any(|partner| own.contains(partner)))
            {
                let with_each = found.entry(rna).or_default();
                if with_each.len() == position {
                    with_each.push((0, None));
                }
                if let Some(entry) = with_each.get_mut(position) {
                    *entry = (entry.0 + reads, lesser(entry.1, ln_padj));
                }
            }
            Ok(())
        })?;
    }
    let common = found
        .into_iter()
        .filter(|(_, with_each)| with_each.len() == names.len());
    let mut common: Vec<Shared> = common
        .map(|(rna, with_each)| Shared { rna, with_each })
        .collect();
    common.sort_by_key(|partner| {
        let reads = || partner.with_each.iter().map(|&(reads, _)| reads);
        Reverse((reads().min(), reads().sum::<u64>()))
    });
    common.truncate(query.limit.unwrap_or(usize::MAX));
    Ok((names, common))
}
