//! The last pass: describes each cluster, with its arms, partners and usual ligation point.

use super::Study;
use super::calls::Membership;
use super::counts::Counts;
use super::coverage::ClusterTests;
use super::examples::Examples;
use super::grouping::arms_in_cluster;
use super::observation::Observation;
use super::ranking::Ranking;
use super::summary::{Figures, Summary};
use crate::error::Result;
use crate::model::{
    Cluster, ClusterId, InteractionId, Ligation, Locus, PartnerId, ReadId, Rna, Roles, SampleCount,
    Side,
};
use crate::scratch::{Keyed, Sorted};

/// Reads by their cluster, then sample by sample.
pub(super) type ByCluster = Keyed<(ClusterId, ReadId), (Membership, Observation)>;

/// The clusters, most reads first.
pub(crate) struct Clusters<'a> {
    study: Study<'a>,
    reads: Sorted<ByCluster>,
    tests: ClusterTests,
    interactions: Ranking,
    len: u32,
}

impl<'a> Clusters<'a> {
    pub(super) fn new(
        study: Study<'a>,
        reads: Sorted<ByCluster>,
        tests: ClusterTests,
        len: u32,
        interactions: &Ranking,
    ) -> Self {
        Self {
            study,
            reads,
            tests,
            interactions: interactions.clone(),
            len,
        }
    }

    pub(crate) fn len(&self) -> u32 {
        self.len
    }

    fn describe(&mut self, id: ClusterId, mut shape: Shape) -> Result<Cluster> {
        let mut summary = Summary::new(self.study.roles);
        while let Some(Keyed(_, (membership, seen))) = self.reads.next_if(|next| next.0.0 == id)? {
            let arms = arms_in_cluster(&seen, shape.arms[0].strand);
            if summary.add(&seen, arms) {
                shape.add(&seen, arms, membership, self.study.roles);
            }
        }
        let mut cluster = shape.finish(summary.finish(), &self.interactions);
        self.study.locate(&mut cluster.pooled, &cluster.sides);
        if let Some(tested) = self.tests.next_if(|tested| tested.subject == id)? {
            cluster.pooled.ln_p = Some(tested.ln_p);
            cluster.pooled.ln_padj = Some(tested.ln_padj);
        }
        Ok(cluster)
    }
}

impl Iterator for Clusters<'_> {
    type Item = Result<Cluster>;

    fn next(&mut self) -> Option<Result<Cluster>> {
        let Keyed((id, _), (_, first)) = self.reads.peek()?;
        let shape = Shape::new(first.loci);
        Some(self.describe(*id, shape))
    }
}

/// What the reads that shape a cluster say of it.
struct Shape {
    arms: [Locus; 2],
    is_spliced: bool,
    pairs: Counts<(Membership, [Rna; 2])>,
    candidates: [Counts<PartnerId>; 2],
    /// Each arm's ligated nucleotide, and which arm comes first.
    ligations: Counts<([u32; 2], u8)>,
    examples: Examples,
}

impl Shape {
    fn new(arms: [Locus; 2]) -> Self {
        Self {
            arms,
            is_spliced: false,
            pairs: Counts::default(),
            candidates: Default::default(),
            ligations: Counts::default(),
            examples: Examples::default(),
        }
    }

    fn add(&mut self, seen: &Observation, arms: [usize; 2], membership: Membership, roles: Roles) {
        self.is_spliced |= seen.is_spliced();
        self.examples.offer(seen, arms);
        self.pairs.add((membership, arms.map(|arm| seen.rnas[arm])));
        for (side, arm) in arms.into_iter().enumerate() {
            self.arms[side].span = self.arms[side].span.hull(seen.loci[arm].span);
            for &candidate in seen.also(arm).iter().chain([&seen.rnas[arm].partner()]) {
                self.candidates[side].add(candidate);
            }
        }
        if seen.has_ligation_point() && roles.is_treatment(seen.sample) {
            let leading = seen.read_order()[0];
            let point = |arm: usize| {
                if arm == leading {
                    seen.loci[arm].three_prime()
                } else {
                    seen.loci[arm].five_prime()
                }
            };
            self.ligations
                .add((arms.map(point), u8::from(arms[0] != leading)));
        }
    }

    fn finish(self, figures: Figures, interactions: &Ranking) -> Cluster {
        let ((usual, rnas), _) = self.pairs.commonest().next().unwrap_or_default();
        let side = |rna: Rna, candidates: Counts<PartnerId>| {
            let others = candidates
                .commonest()
                .map(|(other, _)| other)
                .filter(|&other| other != rna.partner());
            Side::new(rna, others.collect())
        };
        let [first, second] = self.candidates;
        let count = |&(sample, support): &(_, crate::model::Support)| SampleCount {
            sample,
            evidence: support.evidence,
        };
        let mut cluster = Cluster {
            arms: self.arms,
            sites: if self.is_spliced {
                figures.sites
            } else {
                Vec::new()
            },
            sides: [side(rnas[0], first), side(rnas[1], second)],
            interaction: InteractionId(interactions.row(usual.interaction)),
            one_transcript: usual.one_transcript,
            pooled: figures.pooled,
            samples: figures.samples.iter().map(count).collect(),
            ligation: self
                .ligations
                .commonest()
                .next()
                .map(|((at, upstream), reads)| Ligation {
                    at,
                    upstream,
                    reads,
                }),
            examples: self.examples.finish(),
        };
        // The read that came first decided which side is which, and the order of reads must not
        // matter.
        if cluster.arms[1] < cluster.arms[0] {
            swap_sides(&mut cluster);
        }
        cluster
    }
}

fn swap_sides(cluster: &mut Cluster) {
    cluster.arms.reverse();
    cluster.sides.reverse();
    let pooled = &mut cluster.pooled;
    pooled.reads_in_order = pooled.reads() - pooled.reads_in_order;
    if let Some(spots) = &mut pooled.spots {
        spots.reverse();
    }
    for example in &mut cluster.examples {
        example.is_reversed = !example.is_reversed;
    }
    for site in &mut cluster.sites {
        site.side = 1 - site.side;
    }
    cluster.sites.sort_by_key(|site| site.side);
    if let Some(ligation) = &mut cluster.ligation {
        ligation.at.reverse();
        ligation.upstream = 1 - ligation.upstream;
    }
}
