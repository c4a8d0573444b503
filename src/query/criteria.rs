//! What each filter means, as a test of one row.

use roaring::RoaringBitmap;
use smallvec::SmallVec;

use super::guides::GuideCriteria;
use super::region::Regions;
use super::sites::SiteCriteria;
use crate::error::Result;
use crate::model::{Measure, Roles, Row, Side};
use crate::monitor::Cancel;
use crate::store::Cursor;

/// The filters on "one end, and the other one".
#[derive(Clone, Debug, Default)]
pub(super) struct Ends {
    pub(super) partner: Option<RoaringBitmap>,
    pub(super) with: Option<RoaringBitmap>,
    pub(super) region: Option<Regions>,
    pub(super) with_region: Option<Regions>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Ids {
    pub(super) interactions: RoaringBitmap,
    pub(super) clusters: RoaringBitmap,
}

/// A query in the store's numbers. Text is in lower case.
#[derive(Clone, Debug, Default)]
pub(super) struct Criteria {
    pub(super) ends: Ends,
    pub(super) classes: Vec<String>,
    pub(super) mechanisms: Vec<String>,
    pub(super) methods: Vec<String>,
    pub(super) biotypes: Vec<(String, Option<String>)>,
    pub(super) intra: Option<bool>,
    pub(super) antisense: Option<bool>,
    pub(super) ids: Option<Ids>,
    pub(super) samples: Option<RoaringBitmap>,
    /// The least strength in each measure.
    pub(super) thresholds: Vec<(Measure, f64)>,
    pub(super) roles: Roles,
    pub(super) known: Option<bool>,
    pub(super) sites: SiteCriteria,
    pub(super) guides: GuideCriteria,
    pub(super) include_excluded: bool,
    /// The detected interactions that a row must be, or belong to. Filters that other rows decide
    /// end up here.
    pub(super) interactions: Option<RoaringBitmap>,
    pub(super) cancel: Option<Cancel>,
}

/// Whether one of `count` ends passes `one` while another passes `other`. A lone end needs no
/// other.
fn two_ends(
    count: usize,
    one: impl Fn(usize) -> bool,
    other: Option<impl Fn(usize) -> bool>,
) -> bool {
    (0..count).any(|first| {
        one(first)
            && other
                .as_ref()
                .is_none_or(|other| (0..count).any(|second| second != first && other(second)))
    })
}

impl Ends {
    /// `--with` is the other end from `--partner`, and `--with-region` from `--region`. Where one
    /// of them lacks its own counterpart, it is the other end from the one that is given.
    fn hold(&self, row: &Row) -> bool {
        let by_place = self.region.is_some() || self.with_region.is_some();
        let sides = row.sides();
        let places = if by_place {
            row.places()
        } else {
            SmallVec::new()
        };
        let count = if sides.is_empty() {
            places.len()
        } else {
            sides.len()
        };
        let named = |wanted: &Option<RoaringBitmap>, end: usize| {
            let is = |side: &Side, wanted: &RoaringBitmap| {
                side.candidates().any(|partner| wanted.contains(partner.0))
            };
            wanted
                .as_ref()
                .is_none_or(|wanted| sides.get(end).is_some_and(|side| is(side, wanted)))
        };
        let placed = |wanted: &Option<Regions>, end: usize| {
            wanted.as_ref().is_none_or(|wanted| {
                places
                    .iter()
                    .any(|&(side, locus)| side == end && wanted.overlap(locus))
            })
        };
        let other = |by_name: bool, by_place: bool| {
            let by_name = by_name && self.with.is_some();
            let by_place = by_place && self.with_region.is_some();
            (by_name || by_place).then_some(move |end| {
                (!by_name || named(&self.with, end))
                    && (!by_place || placed(&self.with_region, end))
            })
        };
        match (&self.partner, &self.region) {
            (None, None) => {
                let wants_nothing = self.with.is_none() && self.with_region.is_none();
                wants_nothing
                    || (0..count)
                        .any(|end| named(&self.with, end) && placed(&self.with_region, end))
            }
            (Some(_), None) => two_ends(count, |end| named(&self.partner, end), other(true, true)),
            (None, Some(_)) => two_ends(count, |end| placed(&self.region, end), other(true, true)),
            (Some(_), Some(_)) => {
                two_ends(count, |end| named(&self.partner, end), other(true, false))
                    && two_ends(count, |end| placed(&self.region, end), other(false, true))
            }
        }
    }
}

fn among(wanted: &[String], text: &str) -> bool {
    wanted.is_empty() || wanted.contains(&text.to_lowercase())
}

impl Criteria {
    /// The filters on RIF's class, type and method.
    pub(super) fn hold_for_kind(&self, row: &Row) -> bool {
        among(&self.classes, row.class())
            && among(&self.mechanisms, row.mechanism())
            && (self.methods.is_empty()
                || row
                    .methods()
                    .iter()
                    .any(|method| among(&self.methods, method)))
    }

    /// Whether `row`, number `number` of its kind, is wanted.
    pub(super) fn hold(&self, number: u32, row: &Row, cursor: &mut Cursor<'_>) -> Result<bool> {
        let (interaction, cluster) = match row {
            Row::Interaction(_) | Row::Imported(_) => (Some(number), None),
            Row::Cluster(found) => (Some(found.interaction.0), Some(number)),
            Row::Read(read) => read.call.as_ref().map_or((None, None), |call| {
                (Some(call.interaction.0), call.cluster.map(u32::from))
            }),
        };
        let within =
            |rows: &RoaringBitmap, row: Option<u32>| row.is_some_and(|row| rows.contains(row));

        let wanted = (self.include_excluded || interaction.is_some())
            && self.ends.hold(row)
            && self.hold_for_kind(row)
            && self
                .intra
                .is_none_or(|wanted| row.is_intra() == Some(wanted))
            && self
                .antisense
                .is_none_or(|wanted| row.is_antisense() == Some(wanted))
            && self.ids.as_ref().is_none_or(|ids| {
                within(&ids.interactions, interaction) || within(&ids.clusters, cluster)
            })
            && self.samples.as_ref().is_none_or(|wanted| {
                row.samples()
                    .iter()
                    .any(|&sample| wanted.contains(sample.0))
            })
            && self.thresholds.iter().all(|&(measure, least)| {
                row.strength(measure, self.roles)
                    .is_some_and(|strength| strength >= least)
            })
            && self.known.is_none_or(
                |wanted| matches!(row, Row::Interaction(found) if found.known == wanted),
            )
            && self
                .interactions
                .as_ref()
                .is_none_or(|rows| matches!(row, Row::Imported(_)) || within(rows, interaction));
        let wanted = wanted && self.sites.hold(row, cursor)? && self.guides.hold(row, cursor)?;
        if !wanted || self.biotypes.is_empty() {
            return Ok(wanted);
        }
        let labels = cursor.labels(row.sides())?;
        let biotypes: Vec<String> = row
            .sides()
            .iter()
            .map(|side| labels.of(side.partner).biotype.to_lowercase())
            .collect();
        Ok(self.biotypes.iter().any(|(one, other)| {
            two_ends(
                biotypes.len(),
                |end| biotypes[end] == *one,
                other
                    .as_ref()
                    .map(|other| |end: usize| biotypes[end] == *other),
            )
        }))
    }
}
