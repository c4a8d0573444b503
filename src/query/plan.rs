//! Narrows a query down to candidate rows with the indexes.

use roaring::RoaringBitmap;

use super::criteria::{Criteria, Ids};
use crate::Result;
use crate::model::{Interaction, Locus, Measure, Row, Tier};
use crate::store::{Cursor, Flag, Snapshot, Term};

/// Testing this many rows costs less than loading a posting that covers much of a large store.
const FEW: u64 = 2048;

/// The candidates for `criteria`. Filters that rows of another tier decide are settled here, into `criteria`.
pub(super) fn candidates(snapshot: &Snapshot, tier: Tier, criteria: &mut Criteria) -> Result<RoaringBitmap> {
    if tier != Tier::Interactions && !criteria.hold_for_kind(&Row::Interaction(Interaction::default())) {
        return Ok(RoaringBitmap::new());
    }
    settle_other_tiers(snapshot, tier, criteria)?;
    let mut narrowed = selective(snapshot, tier, criteria)?;
    for terms in broad_terms(tier, criteria) {
        if narrowed.as_ref().is_none_or(|rows| rows.len() > FEW) {
            narrowed = [narrowed, snapshot.posting(tier, terms)?].into_iter().flatten().reduce(|a, b| a & b);
        }
    }
    Ok(narrowed.unwrap_or_else(|| {
        let mut every_row = RoaringBitmap::new();
        every_row.insert_range(0..snapshot.header.rows(tier));
        every_row
    }))
}

/// Runs `criteria` on `tier`, and visits the rows that pass.
fn visit(snapshot: &Snapshot, tier: Tier, mut criteria: Criteria, mut each: impl FnMut(u32, Row)) -> Result<()> {
    let mut cursor = snapshot.cursor();
    for number in candidates(snapshot, tier, &mut criteria)? {
        let row = cursor.row(tier, number)?;
        if criteria.hold(number, &row, &mut cursor)? {
            each(number, row);
        }
    }
    Ok(())
}

fn settle_other_tiers(snapshot: &Snapshot, tier: Tier, criteria: &mut Criteria) -> Result<()> {
    let mut interactions = RoaringBitmap::new();
    if tier == Tier::Interactions {
        if let Some(Ids { interactions, clusters }) = &mut criteria.ids {
            let mut cursor = snapshot.cursor();
            for cluster in std::mem::take(clusters) {
                interactions.insert(cursor.cluster(cluster)?.interaction);
            }
        }
        // Sites do not say which stretch was ligated to which: only a read can join two regions.
        if criteria.ends.with_region.is_some() {
            visit(snapshot, Tier::Reads, Criteria { ends: criteria.ends.clone(), ..Criteria::default() }, |_, row| {
                if let Row::Read(read) = row {
                    interactions.extend(read.call.map(|call| call.interaction));
                }
            })?;
            criteria.interactions = Some(interactions);
        }
        return Ok(());
    }
    // A read has no p-value or count of its own, so those filters ask about its interaction.
    let inherited = |measure| tier == Tier::Reads && !matches!(measure, Measure::Energy | Measure::Complementarity);
    let thresholds: Vec<_> = criteria.thresholds.extract_if(.., |&mut (measure, _)| inherited(measure)).collect();
    if !thresholds.is_empty() || criteria.known.is_some() {
        let mut parents = Criteria { thresholds, known: criteria.known.take(), ..Criteria::default() };
        if tier == Tier::Reads {
            (parents.ends.partner, parents.ends.region) = (criteria.ends.partner.clone(), criteria.ends.region.clone());
        }
        visit(snapshot, Tier::Interactions, parents, |number, _| interactions.extend([number]))?;
        criteria.interactions = Some(interactions);
    }
    Ok(())
}

/// The rows that names, regions and IDs allow; `None` where there are no such filters.
fn selective(snapshot: &Snapshot, tier: Tier, criteria: &Criteria) -> Result<Option<RoaringBitmap>> {
    let (ends, mut sets) = (&criteria.ends, Vec::new());
    for partners in [&ends.partner, &ends.with].into_iter().flatten() {
        sets.extend(snapshot.posting(tier, partners.iter().map(Term::Partner))?);
    }
    for regions in [&ends.region, &ends.with_region].into_iter().flatten() {
        sets.push(snapshot.overlapping(tier, regions.list.iter().copied())?);
    }
    let cursor = &mut snapshot.cursor();
    if let Some(ids) = &criteria.ids {
        sets.push(match tier {
            Tier::Interactions => ids.interactions.clone(),
            Tier::Clusters => of_interactions(cursor, tier, &ids.interactions)? | &ids.clusters,
            Tier::Reads => {
                of_interactions(cursor, tier, &ids.interactions)? | reads_of_clusters(cursor, &ids.clusters)?
            }
        });
    }
    if let Some(interactions) = criteria.interactions.as_ref().filter(|_| tier != Tier::Interactions && sets.is_empty())
    {
        sets.push(of_interactions(cursor, tier, interactions)?);
    }
    Ok(sets.into_iter().reduce(|a, b| a & b))
}

/// At least the clusters or reads of `interactions`.
fn of_interactions(cursor: &mut Cursor<'_>, tier: Tier, interactions: &RoaringBitmap) -> Result<RoaringBitmap> {
    let mut partners = [RoaringBitmap::new(), RoaringBitmap::new()];
    for row in interactions.range(..cursor.header().sizes.interactions) {
        for (partners, side) in partners.iter_mut().zip(cursor.interaction(row)?.sides) {
            partners.insert(side.partner);
        }
    }
    let [first, second] = partners.map(|partners| cursor.snapshot().posting(tier, partners.iter().map(Term::Partner)));
    Ok(first?.unwrap_or_default() & second?.unwrap_or_default())
}

/// At least the reads of `clusters`.
fn reads_of_clusters(cursor: &mut Cursor<'_>, clusters: &RoaringBitmap) -> Result<RoaringBitmap> {
    let (snapshot, mut reads) = (cursor.snapshot(), RoaringBitmap::new());
    let over = |arm: Locus| snapshot.overlapping(Tier::Reads, [(arm.reference, arm.span, Some(arm.strand))]);
    for cluster in clusters {
        let [first, second] = cursor.cluster(cluster)?.arms.map(over);
        reads |= first? & second?;
    }
    Ok(reads)
}

/// For each of the other filters, terms of which a wanted row has at least one.
fn broad_terms(tier: Tier, criteria: &Criteria) -> Vec<Vec<Term<'_>>> {
    let flag = |wanted: Option<bool>, no, yes| {
        wanted.map(|wanted| Term::Flag(if wanted { yes } else { no })).into_iter().collect()
    };
    let mut filters: Vec<Vec<Term<'_>>> =
        criteria.thresholds.iter().map(|&(measure, least)| vec![Term::AtLeast(measure, least)]).collect();
    if tier == Tier::Interactions {
        filters.extend([
            criteria.known.filter(|&known| known).map(|_| Term::Flag(Flag::Known)).into_iter().collect(),
            criteria.classes.iter().map(|class| Term::Class(class)).collect(),
            criteria.mechanisms.iter().map(|mechanism| Term::Type(mechanism)).collect(),
            criteria.methods.iter().map(|method| Term::Method(method)).collect(),
        ]);
    }
    filters.extend([
        criteria.biotypes.iter().map(|(one, _)| Term::Biotype(one)).collect(),
        criteria.biotypes.iter().map(|(one, other)| Term::Biotype(other.as_ref().unwrap_or(one))).collect(),
        criteria.samples.iter().flatten().map(Term::Sample).collect(),
        flag(criteria.intra, Flag::Inter, Flag::Intra),
        flag(criteria.antisense, Flag::Sense, Flag::Antisense),
    ]);
    filters.retain(|terms| !terms.is_empty());
    filters
}
