//! The second pass, along the reference: leaves out artefacts, and finds molecules, clusters and
//! novel loci.
//!
//! Only the treatments shape clusters. A control's read joins one that it overlaps, or else forms
//! one with other such reads.

use std::collections::BTreeMap;

use super::artefacts::Artefacts;
use super::calls::PendingCalls;
use super::cluster::{Blocks, Footprints, Grouper};
use super::counts::{Counts, Cover};
use super::coverage::{ClusterTests, Coverage};
use super::molecules::Collapser;
use super::observation::{ByPlace, Observation};
use super::partners::{LooseArm, Partners};
use super::ranking::{Queue, Ranking, Ticket};
use super::{AnalysisOptions, Study};
use crate::error::Result;
use crate::model::{Exclusion, ReadId, SampleId, Strand};
use crate::notes::Notes;
use crate::pipeline;
use crate::scratch::{Keyed, Scratch, Sorted, Sorter, Spool};

/// A batch ends at the first cut after this many reads.
const BATCH: usize = 8192;

/// Reads by their two RNAs, then sample by sample.
pub(super) type ByPair = Keyed<([u32; 2], ReadId), Observation>;

pub(super) struct Grouped<'a> {
    pub(super) by_pair: Sorted<ByPair>,
    pub(super) partners: Partners<'a>,
    pub(super) clusters: Ranking,
    pub(super) cluster_tests: ClusterTests,
    pub(super) chains: Chains,
}

pub(super) fn group<'a>(
    study: Study<'a>,
    mut by_place: Sorted<ByPlace>,
    artefacts: &Artefacts,
    calls: &mut PendingCalls,
    scratch: &Scratch,
) -> Result<Grouped<'a>> {
    let mut collector = Collector {
        study,
        partners: Partners::annotated(study),
        by_pair: Sorter::on_all_threads(scratch),
        with_loose_arm: Spool::new(&scratch.minor()),
        loose_arms: Sorter::new(&scratch.minor()),
        queue: Queue::default(),
        coverage: Coverage::new(scratch),
        chains: Chains::default(),
    };
    // Several batches are under way at once, and only a rare one is large.
    let for_batch = scratch.minor().minor();
    let batches = std::iter::from_fn(|| next_batch(&mut by_place, study, &for_batch).transpose());
    let work = |reads| Batch::of(reads, study, artefacts, &for_batch);
    pipeline::in_waves(scratch, batches, work, |mut batch| {
        for read in batch.excluded.drain() {
            let (row, sample, reason) = read?;
            calls.exclude(row, sample, reason)?;
        }
        collector.take(batch)
    })?;
    drop(by_place);
    collector.finish()
}

fn next_batch(
    by_place: &mut Sorted<ByPlace>,
    study: Study<'_>,
    scratch: &Scratch,
) -> Result<Option<Spool<Observation>>> {
    let mut blocks = Blocks::new(study.options.cluster_rule());
    let mut reads = Spool::new(scratch);
    while let Some(ByPlace(seen)) =
        by_place.next_if(|next| reads.len() < BATCH || !blocks.would_start_anew(next.0.loci[0]))?
    {
        blocks.add(seen.loci[0]);
        reads.push(seen)?;
    }
    Ok((reads.len() > 0).then_some(reads))
}

/// Whole blocks of reads, cluster by cluster.
struct Batch {
    /// By the cluster's label and the read's position in the batch. Labels follow the order of the
    /// reference, first for the clusters of treatments, and then for those of controls alone.
    reads: Sorted<Keyed<(u32, u32), Observation>>,
    /// For each label, the reads that shape its cluster.
    sizes: Vec<u32>,
    first_control_label: u32,
    excluded: Spool<(ReadId, SampleId, Exclusion)>,
}

impl Batch {
    fn of(
        mut all: Spool<Observation>,
        study: Study<'_>,
        artefacts: &Artefacts,
        scratch: &Scratch,
    ) -> Result<Self> {
        let rule = study.options.cluster_rule();
        let mut excluded = Spool::new(scratch);
        let mut counted = Spool::new(scratch);
        let mut collapser = Collapser::new(scratch);
        let mut grouper = Grouper::new(rule);
        let mut blocks = Blocks::new(rule);
        let mut block = 0;
        for seen in all.drain() {
            let seen = seen?;
            if let Some(reason) = artefacts.reason(&seen, study) {
                excluded.push((seen.row, seen.sample, reason))?;
                continue;
            }
            block += u32::from(blocks.add(seen.loci[0]));
            collapser.add(block, counted.len() as u32, &seen)?;
            if study.roles.is_treatment(seen.sample) {
                grouper.add(&seen.block_pairs());
            }
            counted.push(seen)?;
        }
        drop(all);
        let copies = collapser.copies()?;
        let treated = grouper.leaders();
        let controls = label_controls(&counted, &treated, study)?;

        let first_control_label = treated.len() as u32;
        let mut sizes = vec![0; counted.len()];
        let mut reads = Sorter::new(scratch);
        let mut labels = [controls.into_iter(), treated.into_iter()];
        for (member, seen) in (0..).zip(counted.drain()) {
            let mut seen = seen?;
            copies.mark(member, &mut seen);
            let is_treatment = study.roles.is_treatment(seen.sample);
            let label = labels[usize::from(is_treatment)].next().unwrap_or_default();
            sizes[label as usize] += u32::from(is_treatment || label >= first_control_label);
            reads.push(Keyed((label, member), seen))?;
        }
        Ok(Self {
            reads: reads.finish()?,
            sizes,
            first_control_label,
            excluded,
        })
    }
}

/// The label of each control's read, given that of each treatment's.
fn label_controls(
    reads: &Spool<Observation>,
    treated: &[u32],
    study: Study<'_>,
) -> Result<Vec<u32>> {
    if reads.len() == treated.len() {
        return Ok(Vec::new());
    }
    let rule = study.options.cluster_rule();
    let mut footprints = Footprints::default();
    let mut leaders = treated.iter();
    reads.visit(|seen| {
        if study.roles.is_treatment(seen.sample)
            && let Some(&leader) = leaders.next()
        {
            footprints.add(leader, seen);
        }
    })?;
    let clusters = footprints.into_map(rule);
    let mut labels = Vec::new();
    let mut apart = Grouper::new(rule);
    reads.visit(|seen| {
        if !study.roles.is_treatment(seen.sample) {
            let label = clusters.best_for(seen);
            if label.is_none() {
                apart.add(&seen.block_pairs());
            }
            labels.push(label);
        }
    })?;
    let mut own_labels = apart
        .leaders()
        .into_iter()
        .map(|leader| treated.len() as u32 + leader);
    Ok(labels
        .into_iter()
        .filter_map(|label| label.or_else(|| own_labels.next()))
        .collect())
}

/// The arms of `seen` on the two sides of a cluster whose first side is on `first_strand`. Where
/// two arms on opposite strands overlap, their order on the reference changes from read to read.
pub(super) fn arms_in_cluster(seen: &Observation, first_strand: Strand) -> [usize; 2] {
    if seen.loci[0].strand == first_strand {
        [0, 1]
    } else {
        [1, 0]
    }
}

/// Takes the batches in order.
struct Collector<'a> {
    study: Study<'a>,
    partners: Partners<'a>,
    by_pair: Sorter<ByPair>,
    /// These reads wait until the novel loci are known.
    with_loose_arm: Spool<Observation>,
    loose_arms: Sorter<LooseArm>,
    queue: Queue,
    coverage: Coverage,
    chains: Chains,
}

impl<'a> Collector<'a> {
    fn take(&mut self, mut batch: Batch) -> Result<()> {
        while let Some(Keyed((label, _), first)) = batch.reads.peek() {
            let label = *label;
            let first_strand = first.loci[0].strand;
            let size = batch.sizes[label as usize];
            let sizes = if label < batch.first_control_label {
                [size, 0]
            } else {
                [0, size]
            };
            let ticket = self.study.options.cluster.then(|| self.queue.enter(sizes));
            let mut covers: [Cover; 2] = Default::default();
            let mut molecules = 0;
            while let Some(Keyed(_, seen)) = batch.reads.next_if(|next| next.0.0 == label)? {
                if ticket.is_some() && self.study.roles.is_treatment(seen.sample) {
                    self.chains.add_read(&seen);
                    self.coverage.add_read(&seen)?;
                    molecules += seen.evidence().molecules;
                    for (cover, arm) in covers.iter_mut().zip(arms_in_cluster(&seen, first_strand))
                    {
                        cover.add(seen.blocks(arm));
                    }
                }
                self.pass_on(Observation {
                    cluster: ticket,
                    ..seen
                })?;
            }
            if let Some(ticket) = ticket.filter(|_| sizes[0] > 0) {
                self.close_cluster(ticket, size, molecules, covers)?;
            }
        }
        Ok(())
    }

    fn close_cluster(
        &mut self,
        ticket: Ticket,
        reads: u32,
        molecules: u32,
        covers: [Cover; 2],
    ) -> Result<()> {
        let sides = covers.map(Cover::finish);
        let longest = sides
            .iter()
            .flatten()
            .map(|stretch| stretch.span.len())
            .max();
        self.chains.add_cluster(reads, longest.unwrap_or(0));
        self.coverage
            .add_cluster(ticket, molecules, [&sides[0], &sides[1]])
    }

    fn pass_on(&mut self, seen: Observation) -> Result<()> {
        if !seen.rnas.contains(&Observation::LOOSE) {
            return self
                .by_pair
                .push(Keyed((self.partners.pair_of(&seen), seen.row), seen));
        }
        self.loose_arms.extend(LooseArm::all(&seen, self.study))?;
        self.with_loose_arm.push(seen)
    }

    fn finish(mut self) -> Result<Grouped<'a>> {
        let clusters = self.queue.close();
        self.partners
            .find_novel_loci(self.loose_arms.finish()?, &clusters)?;
        for seen in self.with_loose_arm.drain() {
            let mut seen = seen?;
            for (arm, block) in seen.longest_blocks().into_iter().enumerate() {
                if seen.rnas[arm] == Observation::LOOSE {
                    seen.rnas[arm] = self
                        .partners
                        .novel_at(block)
                        .expect("every loose arm has made a locus");
                }
            }
            self.by_pair
                .push(Keyed((self.partners.pair_of(&seen), seen.row), seen))?;
        }
        let (cluster_tests, by_pair) =
            rayon::join(|| self.coverage.test(&clusters), || self.by_pair.finish());
        Ok(Grouped {
            by_pair: by_pair?,
            partners: self.partners,
            cluster_tests: cluster_tests?,
            clusters,
            chains: self.chains,
        })
    }
}

/// Notices where connected components have run together far beyond the length of one duplex.
#[derive(Default)]
pub(super) struct Chains {
    arm_lengths: Counts<u32>,
    reads: u64,
    /// The reads in large clusters, by the cluster's longest stretch.
    by_length: BTreeMap<u32, u64>,
}

impl Chains {
    /// A chain has at least this many reads, and is longer than this many arms.
    const LINKS: u32 = 10;
    const SHARE: f64 = 0.1;
    /// So many reads tell the usual length of an arm.
    const SAMPLED: u64 = 1 << 20;

    fn add_read(&mut self, seen: &Observation) {
        self.reads += 1;
        if self.reads <= Self::SAMPLED {
            self.arm_lengths
                .add(seen.longest_blocks()[(self.reads % 2) as usize].span.len());
        }
    }

    fn add_cluster(&mut self, reads: u32, longest: u32) {
        if reads >= Self::LINKS {
            *self.by_length.entry(longest).or_default() += u64::from(reads);
        }
    }

    pub(super) fn warn(mut self, options: &AnalysisOptions, notes: &Notes) {
        let Some([_, _, median, _]) = self.arm_lengths.spread() else {
            return;
        };
        let limit = median.saturating_mul(Self::LINKS);
        let chained: u64 = self
            .by_length
            .range(limit.saturating_add(1)..)
            .map(|(_, reads)| reads)
            .sum();
        let share = chained as f64 / self.reads as f64;
        if options.cluster_overlap.is_none() && share >= Self::SHARE {
            notes.warn(format!(
                "{:.0}% of the split reads are in clusters that chain over more than {limit} nt; \
                 `rnastore reanalyze --cluster-overlap 0.5` gives compact duplex groups",
                share * 100.0
            ));
        }
    }
}
