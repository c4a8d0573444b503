//! Gathers the split reads of each pair of RNAs into an interaction.

use rayon::prelude::*;
use smallvec::SmallVec;
use xxhash_rust::xxh3::xxh3_64;

use super::Study;
use super::observe::{Observation, Observations};
use super::partners::Catalogue;
use super::summary::{Pool, Sets, commonest, support};
use crate::model::{InSample, Interaction, Locus, Side, Site, count_label};

/// The interactions, most reads first and still without p-values, and the interaction of each read.
pub(super) fn gather(
    study: Study<'_>,
    observations: &Observations,
    catalogue: &Catalogue,
) -> (Vec<Interaction>, Vec<u32>) {
    let pool = Pool::new(&observations.reads, study.samples);
    let counted = (0..).zip(pool.reads).filter(|(_, seen)| seen.counts());
    let keyed = counted.map(|(read, seen)| {
        let [first, second] = arms_of(seen, catalogue).map(|arm| catalogue.rank(seen.rna(arm)));
        (u64::from(first) << 32 | u64::from(second), read)
    });
    let sets = Sets::by_key(keyed.collect(), pool);
    let mut interactions: Vec<Interaction> = (0..sets.len())
        .into_par_iter()
        .map(|set| describe(sets.get(set), pool, observations, catalogue))
        .collect();
    mark_shared_labels(&mut interactions, catalogue);
    (interactions, sets.numbers(pool.reads.len()))
}

/// The read's arms in the order of its interaction's sides: by name, and within one RNA by position.
fn arms_of(seen: &Observation, catalogue: &Catalogue) -> [usize; 2] {
    let key = |arm: usize| (catalogue.rank(seen.rna(arm)), seen.loci[arm]);
    if key(0) <= key(1) { [0, 1] } else { [1, 0] }
}

fn describe(
    members: &[u32],
    pool: Pool<'_>,
    observations: &Observations,
    catalogue: &Catalogue,
) -> Interaction {
    let arms = |side: usize| {
        members
            .iter()
            .map(move |&read| (pool.seen(read), arms_of(pool.seen(read), catalogue)[side]))
    };
    let sides = [0, 1].map(|side| {
        let first = pool.seen(members[0]);
        let arm = arms_of(first, catalogue)[side];
        let also = commonest(
            arms(side).flat_map(|(seen, arm)| observations.also(seen, arm).iter().copied()),
        );
        Side {
            partner: first.partners[arm],
            antisense: first.antisense[arm],
            also: also.into_iter().map(|(other, _)| other).collect(),
        }
    });
    let mut sites = Vec::with_capacity(2);
    for side in 0..2 {
        let mut loci: SmallVec<[Locus; 8]> = SmallVec::new();
        members
            .iter()
            .zip(arms(side))
            .for_each(|(&read, (_, arm))| observations.cover(read, arm, &mut loci));
        loci.sort_unstable_by_key(|&locus| locus.stranded());
        loci.dedup_by(|next, run| run.absorb(*next));
        sites.extend(loci.into_iter().map(|locus| Site {
            side: side as u8,
            locus,
        }));
    }
    let in_sample = |(sample, run)| InSample {
        sample,
        support: support(pool.reads, run),
        ln_p: 0.0,
    };
    Interaction {
        sides,
        pooled: pool.pooled(members),
        samples: pool.by_sample(members).map(in_sample).collect(),
        sites,
        ..Interaction::default()
    }
}

fn mark_shared_labels(interactions: &mut [Interaction], catalogue: &Catalogue) {
    let label = |found: &Interaction| {
        count_label(
            found
                .sides
                .each_ref()
                .map(|side| (&catalogue.partners()[side.partner as usize], side.antisense)),
        )
    };
    let mut labels: Vec<(u64, usize)> = interactions
        .par_iter()
        .enumerate()
        .map(|(row, found)| (xxh3_64(label(found).as_bytes()), row))
        .collect();
    labels.par_sort_unstable();
    for &(_, row) in labels
        .chunk_by(|a, b| a.0 == b.0)
        .filter(|same| same.len() > 1)
        .flatten()
    {
        interactions[row].shares_label = true;
    }
}
