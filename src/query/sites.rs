//! The filters on where the sites lie in their genes, and on how the arms were ligated.

use std::ops::RangeInclusive;

use roaring::RoaringBitmap;

use super::request::Filters;
use super::resolve::{one_of, partners_named, require_current_format, values};
use crate::error::{Error, Result};
use crate::model::{GenePart, Row, Side, Spot};
use crate::store::{Cursor, Snapshot};

/// One half of `--order`.
#[derive(Clone, Debug)]
enum Rnas {
    Any,
    /// In lower case.
    Biotype(String),
    Named(RoaringBitmap),
}

impl Rnas {
    fn resolve(snapshot: &Snapshot, text: &str) -> Result<Self> {
        let lower = text.to_lowercase();
        let mut biotypes = snapshot.header.biotypes.iter();
        Ok(match text {
            "" | "*" => Self::Any,
            _ if biotypes.any(|known| known.to_lowercase() == lower) => Self::Biotype(lower),
            _ => Self::Named(partners_named(snapshot, text)?),
        })
    }

    fn include(&self, side: &Side, cursor: &mut Cursor<'_>) -> Result<bool> {
        Ok(match self {
            Self::Any => true,
            Self::Named(partners) => side
                .candidates()
                .any(|partner| partners.contains(partner.0)),
            Self::Biotype(biotype) => {
                let labels = cursor.labels(std::slice::from_ref(side))?;
                labels.of(side.partner).biotype.to_lowercase() == *biotype
            }
        })
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct SiteCriteria {
    parts: Vec<GenePart>,
    from_start: Vec<RangeInclusive<i32>>,
    /// The RNAs of the first arm, and those of the second.
    orders: Vec<[Rnas; 2]>,
    homodimer: Option<bool>,
}

impl SiteCriteria {
    pub(super) fn resolve(snapshot: &Snapshot, filters: &Filters) -> Result<Self> {
        let words = one_of("part", &filters.part, &GenePart::ALL.map(GenePart::name))?;
        let is_wanted = |part: &GenePart| words.contains(&part.name().to_lowercase());
        let mut criteria = Self {
            parts: GenePart::ALL.into_iter().filter(is_wanted).collect(),
            homodimer: filters.homodimer,
            ..Self::default()
        };
        for text in values(&filters.from_start, |_| Ok(false))? {
            criteria.from_start.push(range(text)?);
        }
        for text in values(&filters.order, |_| Ok(false))? {
            let Some((first, second)) = text.split_once(':') else {
                return Err(Error::usage(format!("`{text}` is no value of --order"))
                    .advise("give two names or biotypes, the first arm's first, as in '*:dsrA'"));
            };
            let order = [
                Rnas::resolve(snapshot, first)?,
                Rnas::resolve(snapshot, second)?,
            ];
            criteria.orders.push(order);
        }
        if criteria.asks_for_spots() || !criteria.orders.is_empty() || criteria.homodimer.is_some()
        {
            require_current_format(snapshot, "the parts of genes, orders and homodimers")?;
        }
        Ok(criteria)
    }

    fn asks_for_spots(&self) -> bool {
        !self.parts.is_empty() || !self.from_start.is_empty()
    }

    pub(super) fn hold(&self, row: &Row, cursor: &mut Cursor<'_>) -> Result<bool> {
        if let Some(wanted) = self.homodimer
            && row.homodimer_reads().map(|reads| reads > 0) != Some(wanted)
        {
            return Ok(false);
        }
        if self.asks_for_spots() {
            let spots = cursor.spots(row);
            if !spots.iter().flatten().any(|spot| self.admit(spot)) {
                return Ok(false);
            }
        }
        self.hold_for_order(row, cursor)
    }

    fn admit(&self, spot: &Spot) -> bool {
        let in_part = spot.part.is_some_and(|part| self.parts.contains(&part));
        let is_near = spot.from_start.is_some_and(|distance| {
            self.from_start
                .iter()
                .any(|range| range.contains(&distance))
        });
        (in_part || self.parts.is_empty()) && (is_near || self.from_start.is_empty())
    }

    fn hold_for_order(&self, row: &Row, cursor: &mut Cursor<'_>) -> Result<bool> {
        for [first, second] in &self.orders {
            if let Some([leading, trailing]) = row.usual_order()
                && first.include(leading, cursor)?
                && second.include(trailing, cursor)?
            {
                return Ok(true);
            }
        }
        Ok(self.orders.is_empty())
    }
}

/// `-30:15`
fn range(text: &str) -> Result<RangeInclusive<i32>> {
    let parsed = text
        .split_once(':')
        .and_then(|(from, to)| Some(from.trim().parse().ok()?..=to.trim().parse().ok()?));
    parsed.filter(|range| !range.is_empty()).ok_or_else(|| {
        Error::usage(format!("`{text}` is no value of --from-start"))
            .advise("give two distances, the lower first, as in --from-start -30:15")
    })
}
