//! The contiguous reads of each RNA, in some samples of a store.

use std::collections::BTreeMap;

use super::exposure::{by_totals, size_factors};
use crate::error::Result;
use crate::model::{Rna, SampleId};
use crate::query::require_molecules;
use crate::store::Snapshot;

/// Added to every count, so that the chance gaps in a rare RNA's reads do not give wild ratios.
const PSEUDOCOUNT: f64 = 2.0;

pub(crate) struct Abundances {
    reads: BTreeMap<Rna, Vec<u64>>,
    /// Zero for each sample.
    none: Vec<u64>,
    /// Each sample's depth, by which its reads are divided.
    pub(crate) sizes: Vec<f64>,
}

impl Abundances {
    pub(crate) fn load(snapshot: &Snapshot, samples: &[SampleId]) -> Result<Self> {
        require_molecules(snapshot)?;
        let none = vec![0; samples.len()];
        let mut reads = BTreeMap::new();
        let mut totals = vec![0.0; samples.len()];
        for (column, &sample) in samples.iter().enumerate() {
            for (rna, count) in snapshot.expression(sample)? {
                reads.entry(rna).or_insert_with(|| none.clone())[column] = count;
                totals[column] += count as f64;
            }
        }
        let rows = reads
            .values()
            .map(|row| row.iter().map(|&count| count as f64).collect());
        let sizes = size_factors(rows).unwrap_or_else(|| by_totals(&totals));
        Ok(Self { reads, none, sizes })
    }

    /// The RNAs that have reads, in order.
    pub(crate) fn rnas(&self) -> impl Iterator<Item = Rna> {
        self.reads.keys().copied()
    }

    pub(crate) fn reads(&self, rna: Rna) -> &[u64] {
        self.reads.get(&rna).unwrap_or(&self.none)
    }

    /// The first sample without a contiguous read on any RNA.
    pub(crate) fn first_empty_sample(&self) -> Option<usize> {
        (0..self.none.len()).find(|&column| self.reads.values().all(|row| row[column] == 0))
    }

    /// The RNA's abundance in each sample, on a scale of its own.
    pub(super) fn levels(&self, rna: Rna) -> Vec<f64> {
        let reads = self.reads(rna).iter().zip(&self.sizes);
        reads
            .map(|(&reads, size)| (reads as f64 + PSEUDOCOUNT) / size)
            .collect()
    }
}
