//! What a row has to do with guides. Their bases are kept with the sequences that they lie on.

use super::Cursor;
use crate::error::Result;
use crate::model::{GUIDE_BIOTYPE, Guide, Locus, Row, SeedClass, Side};

impl Cursor<'_> {
    /// The guide that the partner of `side` is.
    pub(crate) fn guide(&mut self, side: &Side) -> Result<Option<Guide>> {
        let labels = self.labels(std::slice::from_ref(side))?;
        if side.antisense || labels.of(side.partner).biotype != GUIDE_BIOTYPE {
            return Ok(None);
        }
        let Some(extent) = self.partner(side.partner)?.extent else {
            return Ok(None);
        };
        let sequence = self.reference(extent.reference)?;
        let first = (sequence.guides).partition_point(|guide| guide.span < extent.span);
        let mut alike = sequence.guides[first..]
            .iter()
            .take_while(|guide| guide.span == extent.span);
        let has_strand = |guide: &&Guide| extent.strand.is_none_or(|own| own == guide.strand);
        Ok(alike.find(has_strand).cloned())
    }

    pub(crate) fn family(&mut self, side: &Side) -> Result<Option<String>> {
        Ok(self.guide(side)?.and_then(|guide| guide.family()))
    }

    /// The distinct families of a detected row's partners.
    pub(crate) fn families(&mut self, row: &Row) -> Result<Vec<String>> {
        let mut families = Vec::new();
        if self.has_guides() && !matches!(row, Row::Imported(_)) {
            for side in row.sides() {
                families.extend(self.family(side)?);
            }
        }
        families.dedup();
        Ok(families)
    }

    /// Only that of a read is not stored.
    pub(crate) fn seed_class(&mut self, row: &Row) -> Result<Option<SeedClass>> {
        let Row::Read(analysed) = row else {
            return Ok(row.pooled().and_then(|pooled| pooled.seed));
        };
        if !self.has_guides() {
            return Ok(None);
        }
        let loci: [Locus; 2] = analysed.loci();
        let first = self.reference(loci[0].reference)?;
        let second = self.reference(loci[1].reference)?;
        let guides = [first.guide_at(loci[0]), second.guide_at(loci[1])];
        Ok(SeedClass::of_read(analysed.read.paired_arms(), guides))
    }

    fn has_guides(&self) -> bool {
        let biotypes = &self.header().biotypes;
        biotypes.iter().any(|biotype| biotype == GUIDE_BIOTYPE)
    }
}
