//! What speaks for a finding: reads, the molecules behind them, and the role of their samples.

use std::ops::AddAssign;

use super::{ReadId, Sample, SampleId, SeedClass, Spot};

/// Split reads, and the ligation events that they are copies of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Evidence {
    pub(crate) reads: u32,
    /// At least 1 where there are reads, except in a store of format 1, which has not counted them.
    pub(crate) molecules: u32,
}

impl Evidence {
    /// `None` where they were not counted.
    pub(crate) fn known_molecules(self) -> Option<u32> {
        (self.molecules > 0 || self.reads == 0).then_some(self.molecules)
    }
}

impl AddAssign for Evidence {
    fn add_assign(&mut self, other: Self) {
        self.reads += other.reads;
        self.molecules += other.molecules;
    }
}

/// Which samples are treatments, and how deep both kinds are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Roles {
    /// Treatments come first in a store.
    treatments: u32,
    pub(crate) treatment_depth: u64,
    pub(crate) control_depth: u64,
}

impl Roles {
    /// `samples` are in the order of [`Sample::order`].
    pub(crate) fn of(samples: &[Sample]) -> Self {
        let (treatments, controls) =
            samples.split_at(samples.partition_point(|sample| !sample.control));
        Self {
            treatments: treatments.len() as u32,
            treatment_depth: treatments.iter().map(Sample::depth).sum(),
            control_depth: controls.iter().map(Sample::depth).sum(),
        }
    }

    pub(crate) fn is_treatment(self, sample: SampleId) -> bool {
        sample.0 < self.treatments
    }

    pub(crate) fn treatments(self) -> u32 {
        self.treatments
    }

    /// The rate of reads in the treatments over that in the controls. `None` without controls, and
    /// for what the treatments do not have at all.
    pub(crate) fn enrichment(self, treated: Evidence, controls: Evidence) -> Option<f64> {
        // One more read on each side keeps the ratio finite where the controls have none.
        let rate =
            |evidence: Evidence, depth: u64| (f64::from(evidence.reads) + 1.0) / depth as f64;
        (treated.reads > 0 && self.control_depth > 0)
            .then(|| rate(treated, self.treatment_depth) / rate(controls, self.control_depth))
    }
}

/// The adjusted p-value up to which a finding counts as significant, wherever the user sets no
/// threshold.
pub(crate) const SIGNIFICANT: f64 = 0.05;

/// The evidence for a finding, and the summary scores of its reads.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Support {
    pub(crate) evidence: Evidence,
    /// Median times maximum complementarity.
    pub(crate) gcs: Option<f32>,
    /// Minus the root of median times minimum energy.
    pub(crate) ghs: Option<f32>,
}

/// A finding's figures over all treatments. Controls only stand beside them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Pooled {
    pub(crate) support: Support,
    pub(crate) controls: Evidence,
    /// See [`Roles::enrichment`].
    pub(crate) enrichment: Option<f32>,
    /// Natural logarithms; `None` where only controls have reads.
    pub(crate) ln_p: Option<f64>,
    pub(crate) ln_padj: Option<f64>,
    /// The read with the strongest duplex.
    pub(crate) best_read: ReadId,
    /// That read's energy.
    pub(crate) best_energy: Option<f32>,
    /// The median of the reads' binding energies.
    pub(crate) binding: Option<f32>,
    /// Where each side lies. `None` in a store of format 1, which lacks the two counts below too.
    pub(crate) spots: Option<[Spot; 2]>,
    /// The reads whose first arm is on the first side.
    pub(crate) reads_in_order: u32,
    /// The reads whose arms overlap, and so come from two copies of one RNA.
    pub(crate) homodimer_reads: u32,
    /// For a guide with a target; see [`super::SeedTally::class`].
    pub(crate) seed: Option<SeedClass>,
}

impl Pooled {
    /// The reads in the treatments.
    pub(crate) fn reads(&self) -> u32 {
        self.support.evidence.reads
    }

    /// The molecules in the treatments, where they were counted.
    pub(crate) fn molecules(&self) -> Option<u32> {
        self.support.evidence.known_molecules()
    }
}
