//! The figures that sum up a set of reads, for interactions and clusters alike.

use std::cmp::Reverse;

use smallvec::SmallVec;

use super::observe::Observation;
use crate::model::{Pooled, Sample, Support, sample};

/// The aligned fragments of all treatments, and of all controls.
pub(super) fn depths(samples: &[Sample]) -> [f64; 2] {
    [false, true].map(|control| {
        samples
            .iter()
            .filter(|s| s.control == control)
            .map(|s| s.fates.aligned())
            .sum::<u64>() as f64
    })
}

/// The least, the median and the greatest of `values`.
fn spread(values: impl Iterator<Item = f64>) -> Option<[f64; 3]> {
    let mut values: SmallVec<[f64; 16]> = values.collect();
    values.sort_unstable_by(f64::total_cmp);
    let (least, greatest) = (*values.first()?, *values.last()?);
    Some([
        least,
        values[(values.len() - 1) / 2].midpoint(values[values.len() / 2]),
        greatest,
    ])
}

/// Scores are kept to the four decimals that are printed, so that filters agree with what users see.
fn as_printed(value: f64) -> f32 {
    ((value * 1e4).round() / 1e4) as f32
}

pub(super) fn support(reads: &[Observation], members: &[u32]) -> Support {
    let seen = || members.iter().map(|&read| &reads[read as usize]);
    let complementarity = spread(
        seen()
            .filter_map(|seen| seen.complementarity)
            .map(|found| found.ratio()),
    );
    let energy = spread(
        seen()
            .filter_map(|seen| seen.energy)
            .map(|energy| energy.kcal()),
    );
    Support {
        reads: members.len() as u32,
        gcs: complementarity.map(|[_, median, greatest]| as_printed(median * greatest)),
        ghs: energy.map(|[least, median, _]| {
            as_printed(if median < 0.0 {
                -(median * least).sqrt()
            } else {
                median
            })
        }),
    }
}

/// The values that occur in `values` with how often, the commonest first, and the smaller of two as common.
pub(super) fn commonest<T: Ord + Copy>(values: impl Iterator<Item = T>) -> SmallVec<[(T, u32); 4]> {
    let mut values: SmallVec<[T; 8]> = values.collect();
    // Most sets have one read.
    if values.len() < 2 {
        return values.first().map(|&only| (only, 1)).into_iter().collect();
    }
    values.sort_unstable();
    let mut counted: SmallVec<[(T, u32); 4]> = values
        .chunk_by(T::eq)
        .map(|run| (run[0], run.len() as u32))
        .collect();
    counted.sort_by_key(|&(_, times)| Reverse(times));
    counted
}

/// Sums up sets of reads over the treatments. A set is a list of read numbers in ascending order.
#[derive(Clone, Copy)]
pub(super) struct Pool<'a> {
    pub(super) reads: &'a [Observation],
    /// The number of the first read of a control.
    first_control: u32,
    depths: [f64; 2],
}

impl<'a> Pool<'a> {
    pub(super) fn new(reads: &'a [Observation], samples: &[Sample]) -> Self {
        let treatments = sample::treatments(samples);
        Self {
            reads,
            first_control: reads.partition_point(|seen| seen.sample < treatments) as u32,
            depths: depths(samples),
        }
    }

    pub(super) fn seen(&self, read: u32) -> &'a Observation {
        &self.reads[read as usize]
    }

    /// The reads of all treatments.
    pub(super) fn treated_reads(&self) -> &'a [Observation] {
        &self.reads[..self.first_control as usize]
    }

    pub(super) fn treated<'m>(&self, members: &'m [u32]) -> &'m [u32] {
        &members[..members.partition_point(|&read| read < self.first_control)]
    }

    /// Sorts the larger set first.
    pub(super) fn rank(&self, members: &[u32]) -> Reverse<(u32, u32)> {
        Reverse((self.treated(members).len() as u32, members.len() as u32))
    }

    /// Each sample with its part of `members`.
    pub(super) fn by_sample(self, members: &[u32]) -> impl Iterator<Item = (u32, &[u32])> {
        members
            .chunk_by(move |&a, &b| self.seen(a).sample == self.seen(b).sample)
            .map(move |run| (self.seen(run[0]).sample, run))
    }

    /// Everything but the p-values.
    pub(super) fn pooled(&self, members: &[u32]) -> Pooled {
        let treated = self.treated(members);
        let control_reads = (members.len() - treated.len()) as u32;
        let [treatment_depth, control_depth] = self.depths;
        // One more read on each side keeps the ratio finite where the controls have none.
        let enrichment = (treated.len() as f64 + 1.0)
            / treatment_depth
            / (f64::from(control_reads + 1) / control_depth);
        let tie_break = |read: u32| {
            let seen = self.seen(read);
            let complementarity = seen.complementarity.map(|found| found.ratio().to_bits());
            (
                Reverse(complementarity),
                seen.loci,
                seen.sample,
                seen.name_hash,
            )
        };
        let energy = |read: u32| self.seen(read).energy.map_or(i32::MAX, |energy| energy.0);
        let candidates = if treated.is_empty() { members } else { treated }
            .iter()
            .copied();
        let strongest = candidates.min_by(|&a, &b| {
            energy(a)
                .cmp(&energy(b))
                .then_with(|| tie_break(a).cmp(&tie_break(b)))
        });
        Pooled {
            support: support(self.reads, treated),
            control_reads,
            enrichment: (treatment_depth > 0.0 && control_depth > 0.0)
                .then(|| as_printed(enrichment)),
            ln_p: None,
            ln_padj: None,
            best_read: strongest.unwrap_or_default(),
            best_energy: strongest
                .and_then(|read| self.seen(read).energy)
                .map(|energy| energy.kcal() as f32),
        }
    }
}

/// Sets of reads in one list, the largest set first.
pub(super) struct Sets {
    members: Vec<u32>,
    ranges: Vec<(u32, u32)>,
}

impl Sets {
    /// Makes a set of the reads of each key. Sets of one size stay in the order of their keys.
    pub(super) fn by_key<K: Ord + Copy + Send>(mut keyed: Vec<(K, u32)>, pool: Pool<'_>) -> Self {
        use rayon::slice::ParallelSliceMut;
        keyed.par_sort_unstable();
        let members: Vec<u32> = keyed.iter().map(|&(_, read)| read).collect();
        let mut start = 0;
        let mut ranked: Vec<_> = keyed
            .chunk_by(|a, b| a.0 == b.0)
            .map(|run| {
                let range = start..start + run.len();
                start = range.end;
                (
                    pool.rank(&members[range.clone()]),
                    range.start as u32,
                    range.end as u32,
                )
            })
            .collect();
        ranked.par_sort_unstable();
        Self {
            members,
            ranges: ranked
                .into_iter()
                .map(|(_, start, end)| (start, end))
                .collect(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.ranges.len()
    }

    pub(super) fn get(&self, set: usize) -> &[u32] {
        let (start, end) = self.ranges[set];
        &self.members[start as usize..end as usize]
    }

    /// The set of each of `reads` reads, or [`super::NONE`].
    pub(super) fn numbers(&self, reads: usize) -> Vec<u32> {
        let mut numbers = vec![super::NONE; reads];
        for set in 0..self.len() {
            self.get(set)
                .iter()
                .for_each(|&read| numbers[read as usize] = set as u32);
        }
        numbers
    }
}
