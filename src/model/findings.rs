//! What analysis finds: interactions and clusters. Imported records stand beside them.

use super::{Locus, Side};

/// The reads behind a finding, and their summary scores.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Support {
    pub(crate) reads: u32,
    /// Median times maximum complementarity.
    pub(crate) gcs: Option<f32>,
    /// Minus the root of median times minimum energy.
    pub(crate) ghs: Option<f32>,
}

/// A finding's figures over all treatment samples.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Pooled {
    pub(crate) support: Support,
    pub(crate) control_reads: u32,
    /// `None` without controls.
    pub(crate) enrichment: Option<f32>,
    /// Natural logarithms; `None` where only controls have reads.
    pub(crate) ln_p: Option<f64>,
    pub(crate) ln_padj: Option<f64>,
    /// The row of the read with the strongest duplex.
    pub(crate) best_read: u32,
    /// That read's energy.
    pub(crate) best_energy: Option<f32>,
}

/// An interaction in one sample that has reads for it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct InSample {
    pub(crate) sample: u32,
    pub(crate) support: Support,
    pub(crate) ln_p: f64,
}

/// An interaction in one condition that has reads for it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct InCondition {
    pub(crate) condition: u32,
    pub(crate) ln_padj: f64,
}

/// A stretch that the arms of one side cover without a gap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Site {
    pub(crate) side: u8,
    pub(crate) locus: Locus,
}

/// All split reads between two oriented partners.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Interaction {
    pub(crate) sides: [Side; 2],
    pub(crate) pooled: Pooled,
    pub(crate) samples: Vec<InSample>,
    pub(crate) conditions: Vec<InCondition>,
    pub(crate) sites: Vec<Site>,
    /// An imported record supports it.
    pub(crate) known: bool,
    /// Another interaction has the same label in count tables.
    pub(crate) shares_label: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SampleCount {
    pub(crate) sample: u32,
    pub(crate) reads: u32,
}

/// The point at which most reads of a cluster were ligated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ligation {
    /// The ligated nucleotide of each of the cluster's arms.
    pub(crate) at: [u32; 2],
    /// Which arm comes first in those reads.
    pub(crate) upstream: u8,
    pub(crate) reads: u32,
}

/// Split reads whose arms overlap: one duplex.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Cluster {
    /// In the order of the reference.
    pub(crate) arms: [Locus; 2],
    pub(crate) sides: [Side; 2],
    /// The row of the interaction that most of its reads count toward.
    pub(crate) interaction: u32,
    pub(crate) pooled: Pooled,
    pub(crate) samples: Vec<SampleCount>,
    pub(crate) ligation: Option<Ligation>,
}

/// The name of the cluster in row `row`.
pub(crate) fn cluster_name(row: u32) -> String {
    ["cluster", itoa::Buffer::new().format(row + 1)].concat()
}

/// A RIF record, with what the indexes need of it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Imported {
    /// The whole record.
    pub(crate) json: String,
    pub(crate) id: String,
    pub(crate) class: String,
    pub(crate) kind: String,
    pub(crate) methods: Vec<String>,
    /// `also` holds the annotated features that a partner is.
    pub(crate) sides: Vec<Side>,
    /// The place of each partner that has one.
    pub(crate) places: Vec<(u32, Locus)>,
}
