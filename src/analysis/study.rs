//! What analysis is given.

use super::AnalysisOptions;
use crate::align::continuity::Continuity;
use crate::annotation::{Assignment, FeatureIndex};
use crate::error::Result;
use crate::model::{
    AnalysedRead, Annotation, Feature, Locus, PartnerId, Pile, Pooled, ReadId, Reference, Rna,
    Roles, Sample, SampleId, Side, SplitRead, Spot, Transcript,
};

/// Everything but the reads.
#[derive(Clone, Copy)]
pub(crate) struct Study<'a> {
    pub(crate) options: &'a AnalysisOptions,
    pub(crate) references: &'a [Reference],
    pub(crate) annotation: &'a Annotation,
    pub(crate) features: &'a FeatureIndex,
    /// Detection's rule for what is one stretch of RNA, with today's annotation.
    pub(crate) continuity: Continuity<'a>,
    /// In the order of [`Sample::order`].
    pub(crate) samples: &'a [Sample],
    pub(crate) roles: Roles,
}

impl<'a> Study<'a> {
    /// `partner` must be annotated.
    pub(super) fn feature(&self, partner: PartnerId) -> &'a Feature {
        &self.annotation.features[partner.index()]
    }

    /// Says where in their genes the `sides` of a finding lie.
    pub(super) fn locate(&self, pooled: &mut Pooled, sides: &[Side; 2]) {
        for (spot, side) in pooled.spots.iter_mut().flatten().zip(sides) {
            *spot = self.spot(side, spot.middle);
        }
    }

    /// The same for a read, if it counts.
    pub(crate) fn locate_read(&self, read: &mut AnalysedRead) {
        let middles = read.spots().map(|spot| spot.middle);
        if let Ok(call) = &mut read.call {
            let spots = [0, 1].map(|side| self.spot(&call.sides[side], middles[side]));
            call.parts = spots.map(|spot| spot.part);
            call.from_start = spots.map(|spot| spot.from_start);
        }
    }

    fn spot(&self, side: &Side, middle: u32) -> Spot {
        if let Some(feature) = self.annotation.features.get(side.partner.index())
            && let Some(reference) = self.features.reference_of(side.partner.0)
            && !side.antisense
        {
            Transcript::new(feature, &self.references[reference as usize]).spot(middle)
        } else {
            Spot::bare(middle)
        }
    }

    /// The annotated RNA that explains `locus` best.
    pub(super) fn rna_at(&self, locus: Locus) -> Option<Rna> {
        self.features.best(locus).map(rna_of)
    }

    /// Whether `rna` is a gene's transcript: not its antisense, and no novel locus, intergenic
    /// region or repeat.
    pub(super) fn is_gene(&self, rna: Rna) -> bool {
        let feature = self.annotation.features.get(rna.partner().index());
        !rna.is_antisense() && feature.is_some_and(|feature| !feature.last_resort)
    }

    /// Whether the two arms lie wholly in two different tRNAs or rRNAs. Those are cut out of their
    /// precursor, so they are two molecules however close their genes are.
    pub(super) fn are_cut_apart(&self, arms: [Locus; 2]) -> bool {
        let [first, second] = arms.map(|arm| {
            let rna = self.rna_at(arm).filter(|&rna| self.is_gene(rna))?;
            let gene = self.feature(rna.partner());
            let is_stable = ["tRNA", "rRNA"]
                .iter()
                .any(|kind| gene.biotype.ends_with(kind));
            (is_stable && gene.span.overlap(arm.span) == arm.span.len()).then_some(rna)
        });
        first.is_some() && second.is_some() && first != second
    }

    pub(super) fn sample_ids(&self) -> impl Iterator<Item = SampleId> + use<> {
        (0..self.samples.len() as u32).map(SampleId)
    }
}

pub(super) fn rna_of(found: Assignment) -> Rna {
    Rna::new(PartnerId(found.feature), found.antisense)
}

/// The reads of all samples, wherever they are kept. They are read more than once.
pub(crate) trait Reads: Sync {
    /// A few thousand split reads of one sample, which any thread can decode.
    type Batch: Send;

    /// All split reads, in the order of their rows.
    fn batches(&self) -> impl Iterator<Item = Result<Self::Batch>> + Send;

    /// The visitor may change or take the read, which is only a buffer.
    fn visit(
        &self,
        batch: &Self::Batch,
        visitor: impl FnMut(ReadId, SampleId, &mut SplitRead),
    ) -> Result<()> {
        self.visit_some(batch, |_| true, visitor)
    }

    /// The same for the `wanted` reads alone, which saves decoding the others.
    fn visit_some(
        &self,
        batch: &Self::Batch,
        wanted: impl Fn(ReadId) -> bool,
        visitor: impl FnMut(ReadId, SampleId, &mut SplitRead),
    ) -> Result<()>;

    /// Visits the middles of a sample's contiguous reads, each with its reads. They come in no
    /// order, and one may come again.
    fn contiguous(&self, sample: SampleId, visitor: impl FnMut(Locus, Pile)) -> Result<()>;
}
