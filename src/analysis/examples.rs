//! Picks the molecules of a cluster whose folds make its consensus duplex.

use std::collections::BinaryHeap;

use super::observation::Observation;
use crate::model::{Example, Locus, SampleId};

/// More would sharpen a pair's support little, and each is folded twice whenever it is shown.
const MOST: usize = 32;

/// A hash of the read's name makes the choice a fair one, which the order of reads does not affect.
/// Copies come last: one is needed only where its molecule counts for a neighbouring cluster.
type Priority = (bool, u32, SampleId, [Locus; 2]);

#[derive(Default)]
pub(super) struct Examples(BinaryHeap<(Priority, Example)>);

impl Examples {
    /// The read's `arms` lie on the cluster's two sides.
    pub(super) fn offer(&mut self, seen: &Observation, arms: [usize; 2]) {
        let priority = (seen.is_copy, seen.name_hash, seen.sample, seen.loci);
        let example = Example {
            read: seen.row,
            is_reversed: arms != seen.read_order(),
        };
        if self.0.len() < MOST {
            self.0.push((priority, example));
        } else if let Some(mut last) = self.0.peek_mut()
            && priority < last.0
        {
            *last = (priority, example);
        }
    }

    pub(super) fn finish(self) -> Vec<Example> {
        let picked = self.0.into_sorted_vec();
        let molecules = picked.partition_point(|((is_copy, ..), _)| !is_copy);
        let picked = picked.into_iter().take(molecules.max(1));
        let mut examples: Vec<Example> = picked.map(|(_, example)| example).collect();
        // Rows are read quickest in ascending order.
        examples.sort_unstable();
        examples
    }
}
