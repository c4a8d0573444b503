//! The sets of reads that are tested: of each sample, of each condition, and of all treatments, and
//! the shares of each sample that its saturation curve shows.

use std::ops::Range;

use super::Study;
use crate::model::{SHARES, SampleId, sample};

/// The number of the share that is all of a sample.
pub(super) const WHOLE: usize = SHARES.len() - 1;

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Set {
    /// A range, since samples are sorted.
    pub(super) samples: Range<u32>,
    /// The number of one of [`SHARES`].
    pub(super) share: usize,
}

/// The numbers of the sets that hold one sample's reads.
#[derive(Clone, Copy)]
pub(super) struct SetsOfSample {
    /// For each share, the last of which is the whole sample.
    pub(super) own: [u32; SHARES.len()],
    /// The number of its condition, and that of the condition's set.
    pub(super) condition: u32,
    pub(super) of_condition: u32,
    pub(super) pooled: Option<u32>,
}

/// No two sets are the same, so a condition of one sample is tested once.
pub(super) struct Sets {
    pub(super) all: Vec<Set>,
    of_samples: Vec<SetsOfSample>,
    pub(super) pooled: Option<u32>,
}

impl Sets {
    pub(super) fn of(study: Study<'_>) -> Self {
        let mut all: Vec<Set> = Vec::new();
        let mut number = |samples: Range<u32>, share: usize| {
            let set = Set { samples, share };
            let known = all.iter().position(|known| *known == set);
            known.unwrap_or_else(|| {
                all.push(set);
                all.len() - 1
            }) as u32
        };
        let treatments = study.roles.treatments();
        let pooled = (treatments > 0).then(|| number(0..treatments, WHOLE));
        let mut of_samples = Vec::new();
        for (condition, members) in (0..).zip(sample::conditions(study.samples)) {
            let of_condition = number(members.clone(), WHOLE);
            for member in members {
                of_samples.push(SetsOfSample {
                    own: std::array::from_fn(|share| number(member..member + 1, share)),
                    condition,
                    of_condition,
                    pooled: pooled.filter(|_| member < treatments),
                });
            }
        }
        Self {
            all,
            of_samples,
            pooled,
        }
    }

    pub(super) fn of_sample(&self, sample: SampleId) -> SetsOfSample {
        self.of_samples[sample.index()]
    }
}
