//! The rows of format 1 that format 2 has changed. They are only ever read.
//!
//! Format 1 did not count molecules, and kept imported records among the interactions.

use rkyv::{Archive, Deserialize};

use super::layout::{self, Back, InConditionV1, LigationV1, LocusV1, SideV1, SiteV1, SpanV1};
use super::packing;
use crate::model::{
    AnalysedRead, Call, Cluster, ClusterId, Evidence, Exclusion, Feature, InSample, Interaction,
    InteractionId, Pooled, ReadId, SampleCount, SampleId, Support,
};

#[derive(Archive, Deserialize)]
pub(super) struct FeatureV1 {
    id: String,
    name: String,
    aliases: Vec<String>,
    biotype: String,
    product: String,
    sequence: String,
    strand: Option<bool>,
    span: SpanV1,
    exons: Vec<SpanV1>,
    introns: Vec<SpanV1>,
    lacks_utr: [bool; 2],
    last_resort: bool,
}

impl Back<Feature> for FeatureV1 {
    fn back(self) -> Feature {
        Feature {
            id: self.id,
            name: self.name,
            aliases: self.aliases,
            biotype: self.biotype,
            product: self.product,
            sequence: self.sequence,
            strand: self.strand.back(),
            span: self.span.back(),
            exons: self.exons.back(),
            introns: self.introns.back(),
            lacks_utr: self.lacks_utr,
            last_resort: self.last_resort,
            ..Feature::default()
        }
    }
}

fn uncounted(reads: u32) -> Evidence {
    Evidence {
        reads,
        molecules: 0,
    }
}

#[derive(Archive, Deserialize)]
struct SupportV1 {
    reads: u32,
    gcs: f32,
    ghs: f32,
}

impl Back<Support> for SupportV1 {
    fn back(self) -> Support {
        Support {
            evidence: uncounted(self.reads),
            gcs: self.gcs.back(),
            ghs: self.ghs.back(),
        }
    }
}

#[derive(Archive, Deserialize)]
struct PooledV1 {
    support: SupportV1,
    control_reads: u32,
    enrichment: f32,
    ln_p: f64,
    ln_padj: f64,
    best_read: u32,
    best_energy: f32,
}

impl Back<Pooled> for PooledV1 {
    fn back(self) -> Pooled {
        Pooled {
            support: self.support.back(),
            controls: uncounted(self.control_reads),
            enrichment: self.enrichment.back(),
            ln_p: self.ln_p.back(),
            ln_padj: self.ln_padj.back(),
            best_read: ReadId(self.best_read),
            best_energy: self.best_energy.back(),
            ..Pooled::default()
        }
    }
}

#[derive(Archive, Deserialize)]
struct InSampleV1 {
    sample: u32,
    support: SupportV1,
    ln_p: f64,
}

impl Back<InSample> for InSampleV1 {
    fn back(self) -> InSample {
        InSample {
            sample: SampleId(self.sample),
            support: self.support.back(),
            ln_p: self.ln_p,
        }
    }
}

#[derive(Archive, Deserialize)]
pub(super) struct InteractionV1 {
    sides: [SideV1; 2],
    pooled: PooledV1,
    samples: Vec<InSampleV1>,
    conditions: Vec<InConditionV1>,
    sites: Vec<SiteV1>,
    known: bool,
    shares_label: bool,
}

impl Back<Interaction> for InteractionV1 {
    fn back(self) -> Interaction {
        Interaction {
            sides: self.sides.back(),
            pooled: self.pooled.back(),
            samples: self.samples.back(),
            conditions: self.conditions.back(),
            sites: self.sites.back(),
            known: self.known,
            shares_label: self.shares_label,
            ..Interaction::default()
        }
    }
}

#[derive(Archive, Deserialize)]
struct SampleCountV1 {
    sample: u32,
    reads: u32,
}

impl Back<SampleCount> for SampleCountV1 {
    fn back(self) -> SampleCount {
        SampleCount {
            sample: SampleId(self.sample),
            evidence: uncounted(self.reads),
        }
    }
}

#[derive(Archive, Deserialize)]
pub(super) struct ClusterV1 {
    arms: [LocusV1; 2],
    sides: [SideV1; 2],
    interaction: u32,
    pooled: PooledV1,
    samples: Vec<SampleCountV1>,
    ligation: Option<LigationV1>,
}

impl Back<Cluster> for ClusterV1 {
    fn back(self) -> Cluster {
        Cluster {
            arms: self.arms.back(),
            sides: self.sides.back(),
            interaction: InteractionId(self.interaction),
            pooled: self.pooled.back(),
            samples: self.samples.back(),
            ligation: self.ligation.back(),
            ..Cluster::default()
        }
    }
}

#[derive(Archive, Deserialize)]
struct CallV1 {
    sides: [SideV1; 2],
    choice: [u8; 2],
    cluster: Option<u32>,
    interaction: u32,
}

#[derive(Archive, Deserialize)]
enum OutcomeV1 {
    Pending,
    Counted(CallV1),
    Excluded(u8),
}

#[derive(Archive, Deserialize)]
pub(super) struct ReadV1 {
    detection: Vec<u8>,
    sample: u32,
    outcome: OutcomeV1,
}

impl Back<Option<AnalysedRead>> for ReadV1 {
    fn back(self) -> Option<AnalysedRead> {
        let call = match self.outcome {
            OutcomeV1::Pending => return None,
            OutcomeV1::Excluded(reason) => Err(*Exclusion::ALL.get(usize::from(reason))?),
            OutcomeV1::Counted(call) => Ok(Call {
                sides: call.sides.back(),
                choice: call.choice,
                cluster: call.cluster.map(ClusterId),
                interaction: InteractionId(call.interaction),
                one_transcript: false,
                is_copy: None,
                parts: [None; 2],
                from_start: [None; 2],
            }),
        };
        Some(AnalysedRead {
            sample: SampleId(self.sample),
            read: packing::unpacked(&self.detection)?,
            call,
        })
    }
}

pub(super) fn decode_read(bytes: &[u8]) -> Option<AnalysedRead> {
    layout::decode::<ReadV1, _>(bytes)?
}

/// The packed detection within a read's row, without a copy.
pub(super) fn detection(bytes: &[u8]) -> Option<&[u8]> {
    Some(
        &rkyv::access::<ArchivedReadV1, rkyv::rancor::Failure>(bytes)
            .ok()?
            .detection,
    )
}
