//! The third pass: gathers the split reads of each pair of RNAs into an interaction.

use roaring::RoaringBitmap;
use xxhash_rust::xxh3::xxh3_64;

use super::calls::{Membership, PendingCalls, SampleOutcome};
use super::clusters::ByCluster;
use super::counts::Counts;
use super::expression::Expression;
use super::grouping::ByPair;
use super::observation::Observation;
use super::ranking::{Queue, Ranking, Ticket};
use super::significance::{BySample, Outcomes, Seen, Tester};
use super::summary::Summary;
use super::{Partners, Study};
use crate::error::Result;
use crate::model::{ClusterId, InSample, Interaction, PartnerId, Rna, Share, Side, count_label};
use crate::notes::Notes;
use crate::pipeline;
use crate::scratch::{Keyed, Scratch, Sorted, Sorter, Spool};

/// A batch ends with the pair that brings it to this many reads.
const BATCH: usize = 2048;

pub(super) struct Gathered<'a> {
    pub(super) pending: Untested<'a>,
    pub(super) ranking: Ranking,
    pub(super) by_cluster: Sorter<ByCluster>,
}

/// The interactions before their tests.
pub(super) struct Untested<'a> {
    rows: Sorter<Keyed<Ticket, Interaction>>,
    /// The hash of each one's label in count tables.
    labels: Sorter<(u64, Ticket)>,
    tester: Tester<'a>,
}

/// Whole pairs, each summed up, and their reads in the same order.
struct Batch {
    pairs: Vec<Summed>,
    reads: Spool<Observation>,
}

/// An interaction before it has a ticket.
struct Summed {
    found: Interaction,
    by_sample: BySample,
    /// The hash of its label in count tables.
    label: u64,
}

pub(super) fn gather<'a>(
    study: Study<'a>,
    mut by_pair: Sorted<ByPair>,
    partners: &Partners<'_>,
    clusters: &Ranking,
    expression: &Expression,
    calls: &mut PendingCalls,
    scratch: &Scratch,
) -> Result<Gathered<'a>> {
    let mut pending = Untested {
        rows: Sorter::on_all_threads(scratch),
        labels: Sorter::new(&scratch.minor()),
        tester: Tester::new(study, scratch),
    };
    let mut by_cluster = Sorter::on_all_threads(scratch);
    let mut queue = Queue::default();
    // Several batches are under way at once, and only a rare one is large.
    let for_batch = scratch.minor().minor();
    let batches = std::iter::from_fn(|| next_batch(&mut by_pair, &for_batch).transpose());
    let work = |reads| Batch::of(reads, partners, expression);
    pipeline::in_waves(scratch, batches, work, |mut batch| {
        let mut reads = batch.reads.drain();
        for pair in batch.pairs {
            let pooled = &pair.found.pooled;
            let all_reads = pooled.reads() + pooled.controls.reads;
            let ticket = queue.enter([pooled.reads(), all_reads]);
            let membership = Membership {
                interaction: ticket,
                one_transcript: pair.found.one_transcript,
            };
            for seen in reads.by_ref().take(all_reads as usize) {
                let seen = seen?;
                let cluster = seen.cluster.map(|cluster| ClusterId(clusters.row(cluster)));
                calls.count(&seen, cluster, membership)?;
                if let Some(cluster) = cluster {
                    by_cluster.push(Keyed((cluster, seen.row), (membership, seen)))?;
                }
            }
            pair.count_in(&mut calls.outcomes);
            pending.add(ticket, pair)?;
        }
        Ok(())
    })?;
    Ok(Gathered {
        pending,
        ranking: queue.close(),
        by_cluster,
    })
}

fn next_batch(
    by_pair: &mut Sorted<ByPair>,
    scratch: &Scratch,
) -> Result<Option<Spool<Observation>>> {
    let mut reads = Spool::new(scratch);
    let mut last_pair = None;
    while let Some(Keyed((pair, _), seen)) =
        by_pair.next_if(|next| reads.len() < BATCH || Some(next.0.0) == last_pair)?
    {
        last_pair = Some(pair);
        reads.push(seen)?;
    }
    Ok((reads.len() > 0).then_some(reads))
}

impl Batch {
    fn of(
        reads: Spool<Observation>,
        partners: &Partners<'_>,
        expression: &Expression,
    ) -> Result<Self> {
        let study = partners.study();
        let mut pairs = Vec::with_capacity(reads.len().min(BATCH));
        let mut open: Option<Pair> = None;
        reads.visit(|seen| {
            let arms = partners.arms_of(seen);
            let rnas = arms.map(|arm| seen.rnas[arm]);
            if let Some(pair) = open.take_if(|pair| pair.rnas != rnas) {
                pairs.push(pair.finish(partners));
            }
            let pair = open.get_or_insert_with(|| Pair::new(study, rnas));
            pair.add(seen, arms, study, expression);
        })?;
        pairs.extend(open.map(|pair| pair.finish(partners)));
        Ok(Self { pairs, reads })
    }
}

impl Summed {
    fn count_in(&self, outcomes: &mut [SampleOutcome]) {
        for ((sample, shares), entry) in self.by_sample.iter().zip(&self.found.samples) {
            let outcome = &mut outcomes[sample.index()];
            outcome.interactions += 1;
            outcome.molecules += u64::from(entry.support.evidence.molecules);
            for (point, seen) in outcome.saturation.iter_mut().zip(shares) {
                point.reads += u64::from(seen.evidence.reads);
                point.molecules += u64::from(seen.evidence.molecules);
            }
        }
    }
}

/// Takes the reads of one pair of RNAs, sample by sample.
struct Pair {
    rnas: [Rna; 2],
    summary: Summary,
    also: [Counts<PartnerId>; 2],
    by_sample: BySample,
    /// Of the reads that shape the pair: all, and those that fold one transcript.
    reads: u32,
    folds: u32,
}

impl Pair {
    fn new(study: Study<'_>, rnas: [Rna; 2]) -> Self {
        Self {
            rnas,
            summary: Summary::new(study.roles),
            also: Default::default(),
            by_sample: BySample::new(),
            reads: 0,
            folds: 0,
        }
    }

    fn add(
        &mut self,
        seen: &Observation,
        arms: [usize; 2],
        study: Study<'_>,
        expression: &Expression,
    ) {
        let is_fold = self.rnas[0] != self.rnas[1] && expression.is_one_transcript(seen, study);
        if self.summary.add(seen, arms) {
            self.reads += 1;
            self.folds += u32::from(is_fold);
            for (also, arm) in self.also.iter_mut().zip(arms) {
                for &other in seen.also(arm) {
                    also.add(other);
                }
            }
        }
        if self
            .by_sample
            .last()
            .is_none_or(|last| last.0 != seen.sample)
        {
            self.by_sample.push((seen.sample, Default::default()));
        }
        let last = self.by_sample.len() - 1;
        let shares: &mut [Seen] = &mut self.by_sample[last].1;
        for share in Share::by_lot(seen.name_hash).onward() {
            shares[share].evidence.reads += 1;
        }
        for share in seen.molecule_share.onward().filter(|_| !seen.is_copy) {
            shares[share].evidence.molecules += 1;
            shares[share].sure += u32::from(seen.is_sure);
            shares[share].by_order[usize::from(arms != seen.read_order())] += u32::from(!is_fold);
        }
    }

    fn finish(self, partners: &Partners<'_>) -> Summed {
        let figures = self.summary.finish();
        let side = |rna: Rna, also: Counts<PartnerId>| {
            Side::new(rna, also.commonest().map(|(other, _)| other).collect())
        };
        let [first, second] = self.also;
        let in_sample = |(sample, support)| InSample {
            sample,
            support,
            ln_p: 0.0,
        };
        let mut found = Interaction {
            sides: [side(self.rnas[0], first), side(self.rnas[1], second)],
            pooled: figures.pooled,
            samples: figures.samples.into_iter().map(in_sample).collect(),
            sites: figures.sites,
            one_transcript: 2 * self.folds >= self.reads,
            ..Interaction::default()
        };
        partners.study().locate(&mut found.pooled, &found.sides);
        let names = self.rnas.map(|rna| partners.name(rna.partner()));
        let label = count_label([0, 1].map(|side| (&*names[side], found.sides[side].antisense)));
        Summed {
            found,
            by_sample: self.by_sample,
            label: xxh3_64(label.as_bytes()),
        }
    }
}

impl Untested<'_> {
    fn add(&mut self, ticket: Ticket, pair: Summed) -> Result<()> {
        self.labels.push((pair.label, ticket))?;
        self.tester.add(ticket, &pair.found, &pair.by_sample)?;
        self.rows.push(Keyed(ticket, pair.found))
    }

    pub(super) fn test(
        self,
        partners: &Partners<'_>,
        expression: &Expression,
        samples: &mut [SampleOutcome],
        ranking: &Ranking,
        notes: &Notes,
    ) -> Result<Interactions> {
        let ((rows, sharing_labels), outcomes) = rayon::join(
            || (self.rows.finish(), sharing_labels(self.labels, ranking)),
            || self.tester.test(partners, expression, samples, notes),
        );
        Ok(Interactions {
            rows: rows?,
            outcomes: outcomes?,
            sharing_labels: sharing_labels?,
            next_row: 0,
            len: ranking.len(),
        })
    }
}

/// The rows whose label is another row's too.
fn sharing_labels(labels: Sorter<(u64, Ticket)>, ranking: &Ranking) -> Result<RoaringBitmap> {
    let mut rows = RoaringBitmap::new();
    let mut previous = None;
    for label in labels.finish()? {
        let (hash, ticket) = label?;
        if let Some((other_hash, other)) = previous.replace((hash, ticket))
            && other_hash == hash
        {
            rows.extend([ranking.row(other), ranking.row(ticket)]);
        }
    }
    Ok(rows)
}

/// The interactions, most reads first.
pub(crate) struct Interactions {
    rows: Sorted<Keyed<Ticket, Interaction>>,
    outcomes: Outcomes,
    sharing_labels: RoaringBitmap,
    next_row: u32,
    len: u32,
}

impl Interactions {
    pub(crate) fn len(&self) -> u32 {
        self.len
    }
}

impl Iterator for Interactions {
    type Item = Result<Interaction>;

    fn next(&mut self) -> Option<Result<Interaction>> {
        Some(self.rows.next()?.and_then(|Keyed(ticket, mut found)| {
            found.shares_label = self.sharing_labels.contains(self.next_row);
            self.next_row += 1;
            self.outcomes.enter(ticket, &mut found)?;
            Ok(found)
        }))
    }
}
