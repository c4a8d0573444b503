//! What the page is about: a store, and some of its samples.

use serde_json::Value;

use crate::export::text::Decimal;
use crate::model::{Cluster, Interaction, SampleId};
use crate::store::Snapshot;

#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub(super) snapshot: &'a Snapshot,
    /// Those that the page shows, in ascending order.
    pub(super) samples: &'a [SampleId],
}

impl Source<'_> {
    /// The reads in each sample that is shown, given those of the samples that have any.
    fn counts(self, entries: impl Iterator<Item = (SampleId, u32)>) -> Vec<u32> {
        let mut counts = vec![0; self.samples.len()];
        for (sample, reads) in entries {
            if let Ok(column) = self.samples.binary_search(&sample) {
                counts[column] = reads;
            }
        }
        counts
    }

    pub(super) fn counts_of(self, found: &Interaction) -> Vec<u32> {
        self.counts(
            found
                .samples
                .iter()
                .map(|entry| (entry.sample, entry.support.evidence.reads)),
        )
    }

    pub(super) fn counts_of_cluster(self, cluster: &Cluster) -> Vec<u32> {
        self.counts(
            cluster
                .samples
                .iter()
                .map(|entry| (entry.sample, entry.evidence.reads)),
        )
    }
}

/// A figure with the digits that tables print, or null.
pub(super) fn decimal(figure: Option<impl Into<f64>>) -> Value {
    figure.map(|figure| Decimal(figure.into())).into()
}
