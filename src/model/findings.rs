//! What analysis finds: interactions and clusters. Imported records stand beside them.
//!
//! Places and partners are those of the treatments' reads, or of the controls' where there are no
//! others.

use super::{Evidence, InteractionId, Locus, Pooled, ReadId, SampleId, Side, Support};

/// An interaction in one sample that has reads for it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct InSample {
    pub(crate) sample: SampleId,
    pub(crate) support: Support,
    pub(crate) ln_p: f64,
}

/// An interaction in one condition that has reads for it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct InCondition {
    /// An index into [`super::sample::conditions`].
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
    /// The two partners are neighbours on one transcript, which folds across their border.
    pub(crate) one_transcript: bool,
    /// An imported record supports it.
    pub(crate) known: bool,
    /// Another interaction has the same label in count tables.
    pub(crate) shares_label: bool,
}

impl Interaction {
    /// Whether it lies within one RNA molecule.
    pub(crate) fn is_intra(&self) -> bool {
        self.one_transcript || self.sides[0].rna() == self.sides[1].rna()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SampleCount {
    pub(crate) sample: SampleId,
    pub(crate) evidence: Evidence,
}

/// The point at which most treatment reads of a cluster were ligated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ligation {
    /// The ligated nucleotide of each of the cluster's arms.
    pub(crate) at: [u32; 2],
    /// Which arm comes first in those reads.
    pub(crate) upstream: u8,
    pub(crate) reads: u32,
}

/// A molecule that has a say in its cluster's consensus duplex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Example {
    pub(crate) read: ReadId,
    /// The read's first arm lies on the cluster's second side.
    pub(crate) is_reversed: bool,
}

/// Near sites ligate whether they pair or not. This many bases apart, a molecule counts half.
const NEAR: f64 = 50.0;

/// Split reads whose arms overlap: one duplex.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Cluster {
    /// From each arm's first to its last base, in the order of the reference.
    pub(crate) arms: [Locus; 2],
    /// What the arms cover, where one crosses an intron. Empty otherwise.
    pub(crate) sites: Vec<Site>,
    pub(crate) sides: [Side; 2],
    /// The interaction that most of its reads count toward.
    pub(crate) interaction: InteractionId,
    /// As for that interaction.
    pub(crate) one_transcript: bool,
    pub(crate) pooled: Pooled,
    pub(crate) samples: Vec<SampleCount>,
    pub(crate) ligation: Option<Ligation>,
    /// Its molecules, or a sample of them. Empty in a store of format 1.
    pub(crate) examples: Vec<Example>,
}

impl Cluster {
    /// The evidence that its two sites pair: its molecules, less for near sites, times how strongly
    /// their arms bind. Without bases, all are taken to bind alike.
    pub(crate) fn pairing_score(&self) -> Option<f64> {
        let mut score = f64::from(self.pooled.molecules()?);
        let [first, second] = self.arms;
        if first.reference == second.reference && first.strand == second.strand {
            let distance = f64::from(first.middle().abs_diff(second.middle()));
            score *= distance / (distance + NEAR);
        }
        let binding = self.pooled.binding.map_or(-1.0, f64::from);
        Some(score * (-binding).max(0.0))
    }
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
