//! Narrows a query down to candidate rows with the indexes.

use roaring::RoaringBitmap;

use super::criteria::{Criteria, Ids};
use crate::error::Result;
use crate::model::{
    ClusterId, GUIDE_BIOTYPE, Interaction, InteractionId, Locus, Measure, PartnerId, Row, RowKind,
    SampleId,
};
use crate::store::{Cursor, Flag, Snapshot, Term};

/// Testing this many rows costs less than loading a posting that covers much of a large store.
const FEW: u64 = 2048;

/// The candidates for `criteria`. Filters that rows of another kind decide are settled here, into
/// `criteria`.
pub(super) fn candidates(
    snapshot: &Snapshot,
    kind: RowKind,
    criteria: &mut Criteria,
) -> Result<RoaringBitmap> {
    if kind != RowKind::Interactions
        && !criteria.hold_for_kind(&Row::Interaction(Interaction::default()))
    {
        return Ok(RoaringBitmap::new());
    }
    settle_other_kinds(snapshot, kind, criteria)?;
    let mut narrowed = selective(snapshot, kind, criteria)?;
    for terms in broad_terms(kind, criteria) {
        if narrowed.as_ref().is_none_or(|rows| rows.len() > FEW) {
            narrowed = [narrowed, snapshot.posting(kind, terms)?]
                .into_iter()
                .flatten()
                .reduce(|a, b| a & b);
        }
    }
    Ok(narrowed.unwrap_or_else(|| {
        let mut every_row = RoaringBitmap::new();
        every_row.insert_range(0..snapshot.header.rows(kind));
        every_row
    }))
}

/// Runs `criteria` on `kind`, and visits the rows that pass.
fn visit(
    snapshot: &Snapshot,
    kind: RowKind,
    mut criteria: Criteria,
    mut each: impl FnMut(u32, Row),
) -> Result<()> {
    let mut cursor = snapshot.cursor();
    for number in candidates(snapshot, kind, &mut criteria)? {
        let row = cursor.row(kind, number)?;
        if criteria.hold(number, &row, &mut cursor)? {
            each(number, row);
        }
    }
    Ok(())
}

fn settle_other_kinds(snapshot: &Snapshot, kind: RowKind, criteria: &mut Criteria) -> Result<()> {
    let mut interactions = RoaringBitmap::new();
    if kind == RowKind::Interactions {
        if let Some(Ids {
            interactions,
            clusters,
        }) = &mut criteria.ids
        {
            let mut cursor = snapshot.cursor();
            for cluster in std::mem::take(clusters) {
                interactions.insert(cursor.cluster(ClusterId(cluster))?.interaction.0);
            }
        }
        // Sites do not say which stretch was ligated to which: only a read can join two regions.
        if criteria.ends.with_region.is_some() {
            visit(
                snapshot,
                RowKind::Reads,
                Criteria {
                    ends: criteria.ends.clone(),
                    ..Criteria::default()
                },
                |_, row| {
                    if let Row::Read(read) = row {
                        interactions.extend(read.call.map(|call| call.interaction.0));
                    }
                },
            )?;
            criteria.interactions = Some(interactions);
        }
        return Ok(());
    }
    // A read has no p-value or count of its own, so those filters ask about its interaction.
    let inherited = |measure: Measure| kind == RowKind::Reads && !measure.is_of_reads();
    let thresholds: Vec<_> = criteria
        .thresholds
        .extract_if(.., |&mut (measure, _)| inherited(measure))
        .collect();
    if !thresholds.is_empty() || criteria.known.is_some() {
        let mut parents = Criteria {
            thresholds,
            roles: criteria.roles,
            known: criteria.known.take(),
            ..Criteria::default()
        };
        // An interaction's sites and candidates are those of the treatments, so a control's read
        // may have others.
        if kind == RowKind::Reads && snapshot.header.samples.iter().all(|sample| !sample.control) {
            parents.ends.partner.clone_from(&criteria.ends.partner);
            parents.ends.region.clone_from(&criteria.ends.region);
        }
        visit(snapshot, RowKind::Interactions, parents, |number, _| {
            interactions.extend([number])
        })?;
        criteria.interactions = Some(interactions);
    }
    Ok(())
}

/// The rows that names, regions and IDs allow; `None` where there are no such filters.
fn selective(
    snapshot: &Snapshot,
    kind: RowKind,
    criteria: &Criteria,
) -> Result<Option<RoaringBitmap>> {
    let ends = &criteria.ends;
    let mut sets = Vec::new();
    for partners in [&ends.partner, &ends.with].into_iter().flatten() {
        sets.extend(snapshot.posting(kind, partners.iter().map(PartnerId).map(Term::Partner))?);
    }
    for regions in [&ends.region, &ends.with_region].into_iter().flatten() {
        sets.push(snapshot.overlapping(kind, &regions.list)?);
    }
    let cursor = &mut snapshot.cursor();
    if let Some(ids) = &criteria.ids {
        sets.push(match kind {
            RowKind::Interactions => ids.interactions.clone(),
            RowKind::Clusters => of_interactions(cursor, kind, &ids.interactions)? | &ids.clusters,
            RowKind::Reads => {
                of_interactions(cursor, kind, &ids.interactions)?
                    | reads_of_clusters(cursor, &ids.clusters)?
            }
        });
    }
    if let Some(interactions) = criteria
        .interactions
        .as_ref()
        .filter(|_| kind != RowKind::Interactions && sets.is_empty())
    {
        sets.push(of_interactions(cursor, kind, interactions)?);
    }
    Ok(sets.into_iter().reduce(|a, b| a & b))
}

/// At least the clusters or reads of `interactions`.
fn of_interactions(
    cursor: &mut Cursor<'_>,
    kind: RowKind,
    interactions: &RoaringBitmap,
) -> Result<RoaringBitmap> {
    let mut partners = [RoaringBitmap::new(), RoaringBitmap::new()];
    for row in interactions.range(..cursor.header().sizes.interactions) {
        for (partners, side) in partners
            .iter_mut()
            .zip(cursor.interaction(InteractionId(row))?.sides)
        {
            partners.insert(side.partner.0);
        }
    }
    let [first, second] = partners.map(|partners| {
        cursor
            .snapshot()
            .posting(kind, partners.iter().map(PartnerId).map(Term::Partner))
    });
    Ok(first?.unwrap_or_default() & second?.unwrap_or_default())
}

/// At least the reads of `clusters`.
fn reads_of_clusters(cursor: &mut Cursor<'_>, clusters: &RoaringBitmap) -> Result<RoaringBitmap> {
    let snapshot = cursor.snapshot();
    let mut reads = RoaringBitmap::new();
    let over = |arm: Locus| {
        snapshot.overlapping(
            RowKind::Reads,
            &[(arm.reference, arm.span, Some(arm.strand))],
        )
    };
    for cluster in clusters {
        let [first, second] = cursor.cluster(ClusterId(cluster))?.arms.map(over);
        reads |= first? & second?;
    }
    Ok(reads)
}

/// For each of the other filters, terms of which a wanted row has at least one.
fn broad_terms(kind: RowKind, criteria: &Criteria) -> Vec<Vec<Term<'_>>> {
    let flag = |wanted: Option<bool>, no, yes| {
        wanted
            .map(|wanted| Term::Flag(if wanted { yes } else { no }))
            .into_iter()
            .collect()
    };
    let mut filters: Vec<Vec<Term<'_>>> = criteria
        .thresholds
        .iter()
        .map(|&(measure, least)| vec![Term::AtLeast(measure, least)])
        .collect();
    if kind == RowKind::Interactions {
        filters.extend([
            criteria
                .known
                .filter(|&known| known)
                .map(|_| Term::Flag(Flag::Known))
                .into_iter()
                .collect(),
            criteria
                .classes
                .iter()
                .map(|class| Term::Class(class))
                .collect(),
            criteria
                .mechanisms
                .iter()
                .map(|mechanism| Term::Type(mechanism))
                .collect(),
            criteria
                .methods
                .iter()
                .map(|method| Term::Method(method))
                .collect(),
        ]);
    }
    filters.extend([
        criteria
            .biotypes
            .iter()
            .map(|(one, _)| Term::Biotype(one))
            .collect(),
        criteria
            .biotypes
            .iter()
            .map(|(one, other)| Term::Biotype(other.as_ref().unwrap_or(one)))
            .collect(),
        criteria
            .samples
            .iter()
            .flatten()
            .map(SampleId)
            .map(Term::Sample)
            .collect(),
        flag(criteria.intra, Flag::Inter, Flag::Intra),
        flag(criteria.antisense, Flag::Sense, Flag::Antisense),
    ]);
    if criteria.guides.need_a_guide() {
        filters.push(vec![Term::Biotype(GUIDE_BIOTYPE)]);
    }
    filters.retain(|terms| !terms.is_empty());
    filters
}
