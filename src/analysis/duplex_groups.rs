//! Describes each cluster: its arms, partners, usual ligation point and p-value.

use rayon::prelude::*;

use super::cluster::{self, Rule};
use super::observe::{Observation, Observations};
use super::stats::{benjamini_hochberg, ln_truncated_poisson_tail};
use super::summary::{Pool, Sets, commonest};
use super::{AnalysisOptions, Study};
use crate::model::{Cluster, Ligation, Locus, SampleCount, Side, Strand};
use crate::notes::Notes;

/// The reads of each cluster, the largest first.
pub(super) struct Groups {
    sets: Sets,
    numbers: Vec<u32>,
}

impl Groups {
    pub(super) fn of(reads: &[Observation], study: Study<'_>) -> Self {
        let options = study.options;
        let counted: Vec<u32> = (0..reads.len() as u32)
            .filter(|&read| options.cluster && reads[read as usize].counts())
            .collect();
        let pairs: Vec<[Locus; 2]> = counted
            .iter()
            .map(|&read| &reads[read as usize])
            .map(|seen| seen.by_position().map(|arm| seen.loci[arm]))
            .collect();
        let rule = match options.cluster_overlap {
            Some(fraction) => Rule::Overlap { fraction },
            None => Rule::Connected {
                distance: options.cluster_distance,
            },
        };
        let keyed = cluster::group(&pairs, rule)
            .into_iter()
            .zip(counted)
            .collect();
        let sets = Sets::by_key(keyed, Pool::new(reads, study.samples));
        Self {
            numbers: sets.numbers(reads.len()),
            sets,
        }
    }

    /// The cluster of read number `read`, or [`super::NONE`].
    pub(super) fn number(&self, read: usize) -> u32 {
        self.numbers[read]
    }

    pub(super) fn into_numbers(self) -> Vec<u32> {
        self.numbers
    }

    /// `interaction` holds each read's interaction.
    pub(super) fn describe(
        &self,
        study: Study<'_>,
        observations: &Observations,
        interaction: &[u32],
    ) -> Vec<Cluster> {
        if self.sets.len() == 0 {
            return Vec::new();
        }
        let pool = Pool::new(&observations.reads, study.samples);
        let coverage = Coverage::of(pool.treated_reads());
        let mut clusters: Vec<Cluster> = (0..self.sets.len())
            .into_par_iter()
            .map(|set| {
                let mut cluster = describe(self.sets.get(set), pool, observations, interaction);
                cluster.pooled.ln_p = coverage.test(&cluster);
                cluster
            })
            .collect();
        let ln_p: Vec<f64> = clusters
            .iter()
            .map_while(|cluster| cluster.pooled.ln_p)
            .collect();
        for (cluster, ln_padj) in clusters.iter_mut().zip(benjamini_hochberg(&ln_p)) {
            cluster.pooled.ln_padj = Some(ln_padj);
        }
        clusters
    }
}

fn describe(
    members: &[u32],
    pool: Pool<'_>,
    observations: &Observations,
    interaction: &[u32],
) -> Cluster {
    let pooled = pool.pooled(members);
    // Where two arms on opposite strands overlap, their order on the reference changes from read to read.
    let model = pool.seen(pooled.best_read);
    let first_strand = model.loci[model.by_position()[0]].strand;
    let arms_of = |seen: &Observation| match seen.by_position() {
        [first, second] if seen.loci[first].strand != first_strand => [second, first],
        order => order,
    };
    let seen = || {
        members
            .iter()
            .map(|&read| pool.seen(read))
            .map(|seen| (seen, arms_of(seen)))
    };
    let usual = commonest(members.iter().map(|&read| interaction[read as usize]))[0].0;
    let usual_reads = members
        .iter()
        .filter(|&&read| interaction[read as usize] == usual)
        .map(|&read| pool.seen(read));
    let rnas = commonest(usual_reads.map(|seen| arms_of(seen).map(|arm| seen.rna(arm))))[0].0;
    let sides = [0, 1].map(|side| {
        let Side {
            partner, antisense, ..
        } = Side::of_rna(rnas[side]);
        let candidates = seen().flat_map(|(seen, arms)| {
            observations
                .also(seen, arms[side])
                .iter()
                .copied()
                .chain([seen.partners[arms[side]]])
        });
        let also = commonest(candidates.filter(|&other| other != partner));
        Side {
            partner,
            antisense,
            also: also.into_iter().map(|(other, _)| other).collect(),
        }
    });
    let arms = [0, 1].map(|side| {
        let start = model.loci[arms_of(model)[side]];
        Locus {
            span: seen().fold(start.span, |hull, (seen, arms)| {
                hull.hull(seen.loci[arms[side]].span)
            }),
            ..start
        }
    });
    let points = seen().filter(|(seen, _)| seen.ligated).map(|(seen, arms)| {
        let at = [seen.loci[0].three_prime(), seen.loci[1].five_prime()];
        (arms.map(|arm| at[arm]), arms[0] as u8)
    });
    Cluster {
        arms,
        sides,
        interaction: usual,
        pooled,
        samples: pool
            .by_sample(members)
            .map(|(sample, run)| SampleCount {
                sample,
                reads: run.len() as u32,
            })
            .collect(),
        ligation: commonest(points)
            .first()
            .map(|&((at, upstream), reads)| Ligation {
                at,
                upstream,
                reads,
            }),
    }
}

/// Counts the arms of treatment reads over any stretch.
struct Coverage {
    starts: Vec<u64>,
    ends: Vec<u64>,
}

impl Coverage {
    fn key(locus: Locus, position: u32) -> u64 {
        u64::from(locus.reference) << 33
            | u64::from(locus.strand == Strand::Minus) << 32
            | u64::from(position)
    }

    fn of(reads: &[Observation]) -> Self {
        let sorted = |position: fn(Locus) -> u32| {
            let arms = reads
                .iter()
                .filter(|seen| seen.counts())
                .flat_map(|seen| seen.loci);
            let mut keys: Vec<u64> = arms.map(|arm| Self::key(arm, position(arm))).collect();
            keys.par_sort_unstable();
            keys
        };
        Self {
            starts: sorted(|arm| arm.span.start),
            ends: sorted(|arm| arm.span.end),
        }
    }

    fn arms_over(&self, locus: Locus) -> f64 {
        let begun = self
            .starts
            .partition_point(|&start| start < Self::key(locus, locus.span.end));
        let ended = self
            .ends
            .partition_point(|&end| end <= Self::key(locus, locus.span.start));
        (begun - ended) as f64
    }

    /// Were arms ligated at random, each over the cluster's first arm would meet one over its second as often as
    /// those are among all arms. Only clusters with a read are seen, hence the truncated distribution.
    fn test(&self, cluster: &Cluster) -> Option<f64> {
        match cluster.pooled.support.reads {
            0 => None,
            1 => Some(0.0),
            reads => {
                let expected = self.arms_over(cluster.arms[0]) * self.arms_over(cluster.arms[1])
                    / self.starts.len() as f64;
                Some(ln_truncated_poisson_tail(reads.into(), expected))
            }
        }
    }
}

/// Warns where connected components have run together far beyond the length of one duplex.
pub(super) fn warn_of_chains(
    clusters: &[Cluster],
    reads: &[Observation],
    options: &AnalysisOptions,
    notes: &Notes,
) {
    const ARM_LENGTHS: u32 = 10;
    const SHARE: f64 = 0.1;
    let mut lengths: Vec<u32> = reads
        .iter()
        .filter(|seen| seen.counts())
        .flat_map(|seen| seen.loci)
        .map(|arm| arm.span.len())
        .collect();
    if options.cluster_overlap.is_some() || lengths.is_empty() {
        return;
    }
    let counted = lengths.len() / 2;
    let limit = lengths
        .select_nth_unstable(counted)
        .1
        .saturating_mul(ARM_LENGTHS);
    let size = |cluster: &Cluster| cluster.pooled.support.reads + cluster.pooled.control_reads;
    // One read with an arm across an intron is long too, and no chain.
    let chained = clusters.iter().filter(|cluster| {
        size(cluster) >= ARM_LENGTHS && cluster.arms.iter().any(|arm| arm.span.len() > limit)
    });
    let share = chained.map(|cluster| f64::from(size(cluster))).sum::<f64>() / counted as f64;
    if share >= SHARE {
        notes.warn(format!(
            "{:.0}% of the split reads are in clusters that chain over more than {limit} nt; \
             `rnastore reanalyze --cluster-overlap 0.5` gives compact duplex groups",
            share * 100.0
        ));
    }
}
