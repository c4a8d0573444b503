//! A chimera as detection leaves it, and what analysis makes of it.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::{
    Arm, ClusterId, Complementarity, Energy, GenePart, InteractionId, Junction, Locus, SampleId,
    Side, Spot, longest_block,
};

/// A fragment with two arms or more. It never changes once it is detected.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct SplitRead {
    pub(crate) name: String,
    /// Upper-case bases. Empty where the library has no UMIs.
    pub(crate) umi: Vec<u8>,
    /// In the order of the RNA, 5' to 3'.
    pub(crate) arms: Vec<Arm>,
    /// The two arms that count, in ascending order.
    pub(crate) pair: [usize; 2],
    /// `None` where the input has no bases.
    pub(crate) complementarity: Option<Complementarity>,
    /// `None` where the input has no bases, or the duplex model finds no pair.
    pub(crate) energy: Option<Energy>,
    /// `energy`, less that of each arm alone. Also `None` in a store of format 1.
    pub(crate) binding: Option<Energy>,
}

impl SplitRead {
    /// The two arms that count.
    pub(crate) fn paired_arms(&self) -> [&Arm; 2] {
        self.pair.map(|arm| &self.arms[arm])
    }

    /// The bases of those two that are folded.
    pub(crate) fn strands(&self) -> [Cow<'_, [u8]>; 2] {
        self.paired_arms().map(Arm::with_flanks)
    }

    /// How the arms that count are joined; `None` where a third lies between them.
    pub(crate) fn junction(&self) -> Option<Junction> {
        (self.pair[0] + 1 == self.pair[1]).then(|| self.arms[self.pair[1]].junction)
    }

    /// Whether a read goes from one of the arms that count straight into the other.
    pub(crate) fn has_ligation_point(&self) -> bool {
        self.junction()
            .is_some_and(|junction| junction != Junction::Unread)
    }

    /// Makes this the reverse complement of the fragment, before it is scored.
    pub(crate) fn flip(&mut self) {
        let Some(last) = self.arms.last_mut() else {
            return;
        };
        let length = last.in_read.end + std::mem::take(&mut last.trailing);
        self.arms.reverse();
        // Each junction now comes before the arm on its other side.
        let mut junction = Junction::default();
        for arm in &mut self.arms {
            arm.flip(length);
            junction = std::mem::replace(&mut arm.junction, junction);
        }
        if let Some(last) = self.arms.last_mut() {
            last.trailing = length - last.in_read.end;
        }
    }

    /// `XR`: paired columns over the length of both arms.
    pub(crate) fn site_ratio(&self) -> Option<f64> {
        let length: usize = self.paired_arms().iter().map(|arm| arm.bases.len()).sum();
        self.complementarity
            .map(|found| f64::from(found.paired) / length.max(1) as f64)
    }
}

/// Why a split read counts toward no cluster and no interaction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exclusion {
    Complementarity,
    SiteRatio,
    Energy,
    MappingQuality,
    Repeat,
    Splice,
    ControlGap,
    FoldBack,
    UnannotatedIntron,
    Deletion,
    LeaderJunction,
}

impl Exclusion {
    /// Stores hold an index into this list, so it only ever grows at the end.
    pub(crate) const ALL: [Self; 11] = [
        Self::Complementarity,
        Self::SiteRatio,
        Self::Energy,
        Self::MappingQuality,
        Self::Repeat,
        Self::Splice,
        Self::ControlGap,
        Self::FoldBack,
        Self::UnannotatedIntron,
        Self::Deletion,
        Self::LeaderJunction,
    ];

    /// Whether `--keep-artefacts` counts such reads.
    pub(crate) fn is_artefact(self) -> bool {
        matches!(
            self,
            Self::FoldBack | Self::UnannotatedIntron | Self::Deletion | Self::LeaderJunction
        )
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Complementarity => "low_complementarity",
            Self::SiteRatio => "low_site_ratio",
            Self::Energy => "high_energy",
            Self::MappingQuality => "low_mapq",
            Self::Repeat => "repeat",
            Self::Splice => "annotated_gap",
            Self::ControlGap => "control_gap",
            Self::FoldBack => "fold_back",
            Self::UnannotatedIntron => "unannotated_intron",
            Self::Deletion => "deletion",
            Self::LeaderJunction => "leader_junction",
        }
    }
}

/// Where a split read counts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Call {
    /// The partner of each arm that counts, in read order.
    pub(crate) sides: [Side; 2],
    /// Which of each arm's places was chosen: 0 for its own, else 1 + an index into its other
    /// places.
    pub(crate) choice: [u8; 2],
    /// `None` where clustering is off.
    pub(crate) cluster: Option<ClusterId>,
    pub(crate) interaction: InteractionId,
    /// As for that interaction.
    pub(crate) one_transcript: bool,
    /// Another read stands for its molecule. `None` in a store of format 1.
    pub(crate) is_copy: Option<bool>,
    /// Each side's [`Spot`], but for the middle, which the read tells.
    pub(crate) parts: [Option<GenePart>; 2],
    pub(crate) from_start: [Option<i32>; 2],
}

/// A split read with the result of analysis.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct AnalysedRead {
    pub(crate) sample: SampleId,
    pub(crate) read: SplitRead,
    pub(crate) call: Result<Call, Exclusion>,
}

impl AnalysedRead {
    /// Where arm number `arm` lies, once analysis has chosen among the places of a repeat.
    pub(crate) fn locus(&self, arm: usize) -> Locus {
        let side = self.read.pair.iter().position(|&counted| counted == arm);
        let choice = self
            .call
            .as_ref()
            .ok()
            .zip(side)
            .map_or(0, |(call, side)| call.choice[side]);
        let arm = &self.read.arms[arm];
        choice
            .checked_sub(1)
            .and_then(|other| arm.other_places.get(usize::from(other)).copied())
            .unwrap_or(arm.locus)
    }

    /// Where the two arms that count lie, in read order.
    pub(crate) fn loci(&self) -> [Locus; 2] {
        self.read.pair.map(|arm| self.locus(arm))
    }

    /// Those two as they are folded, each at its chosen place.
    pub(crate) fn extended_arms(&self) -> [Arm; 2] {
        let pair = self.read.pair;
        pair.map(|arm| self.read.arms[arm].extended(self.locus(arm)))
    }

    /// Where those two lie in their genes.
    pub(crate) fn spots(&self) -> [Spot; 2] {
        let middle = |blocks: SmallVec<[Locus; 2]>| longest_block(&blocks).middle();
        let mut spots = self.blocks().map(middle).map(Spot::bare);
        if let Ok(call) = &self.call {
            for (side, spot) in spots.iter_mut().enumerate() {
                spot.part = call.parts[side];
                spot.from_start = call.from_start[side];
            }
        }
        spots
    }

    /// The stretches of the reference that each of those two is aligned to.
    pub(crate) fn blocks(&self) -> [SmallVec<[Locus; 2]>; 2] {
        self.read
            .pair
            .map(|arm| self.read.arms[arm].exons(self.locus(arm)))
    }
}
