//! A count for each RNA in each sample.

use rustc_hash::FxHashMap;

use super::Study;
use crate::model::{Rna, SampleId};

pub(crate) struct Abundances(Vec<FxHashMap<Rna, u64>>);

impl Abundances {
    pub(super) fn new(study: Study<'_>) -> Self {
        Self(vec![FxHashMap::default(); study.samples.len()])
    }

    pub(super) fn add(&mut self, sample: SampleId, rna: Rna, count: u64) {
        *self.0[sample.index()].entry(rna).or_default() += count;
    }

    pub(super) fn of(&self, sample: SampleId, rna: Rna) -> u64 {
        self.0[sample.index()].get(&rna).copied().unwrap_or(0)
    }

    /// The RNAs that `sample` has, in order.
    pub(crate) fn in_sample(&self, sample: SampleId) -> Vec<(Rna, u64)> {
        let counts = &self.0[sample.index()];
        let mut counts: Vec<_> = counts.iter().map(|(&rna, &count)| (rna, count)).collect();
        counts.sort_unstable();
        counts
    }
}
