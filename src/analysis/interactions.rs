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
use crate::scratch::{Keyed, Scratch, Sorted, Sorter, Spool};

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
    let mut members = Spool::new(&scratch.minor());
    while let Some(Keyed((key, _), first)) = by_pair.peek() {
        let key = *key;
        let mut pair = Pair::new(study, partners.arms_of(first).map(|arm| first.rnas[arm]));
        while let Some(Keyed(_, seen)) = by_pair.next_if(|next| next.0.0 == key)? {
            pair.add(&seen, partners.arms_of(&seen), study, expression);
            members.push(seen)?;
        }
        let (mut found, by_sample) = pair.finish();
        study.locate(&mut found.pooled, &found.sides);
        let all_reads = found.pooled.reads() + found.pooled.controls.reads;
        let ticket = queue.enter([found.pooled.reads(), all_reads]);

        let membership = Membership {
            interaction: ticket,
            one_transcript: found.one_transcript,
        };
        for seen in members.drain() {
            let seen = seen?;
            let cluster = seen.cluster.map(|cluster| ClusterId(clusters.row(cluster)));
            calls.count(&seen, cluster, membership)?;
            if let Some(cluster) = cluster {
                by_cluster.push(Keyed((cluster, seen.row), (membership, seen)))?;
            }
        }
        for ((sample, shares), entry) in by_sample.iter().zip(&found.samples) {
            let outcome = &mut calls.outcomes[sample.index()];
            outcome.interactions += 1;
            outcome.molecules += u64::from(entry.support.evidence.molecules);
            for (point, seen) in outcome.saturation.iter_mut().zip(shares) {
                point.reads += u64::from(seen.evidence.reads);
                point.molecules += u64::from(seen.evidence.molecules);
            }
        }
        pending.add(ticket, found, &by_sample, partners)?;
    }
    Ok(Gathered {
        pending,
        ranking: queue.close(),
        by_cluster,
    })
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

    fn finish(self) -> (Interaction, BySample) {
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
        let found = Interaction {
            sides: [side(self.rnas[0], first), side(self.rnas[1], second)],
            pooled: figures.pooled,
            samples: figures.samples.into_iter().map(in_sample).collect(),
            sites: figures.sites,
            one_transcript: 2 * self.folds >= self.reads,
            ..Interaction::default()
        };
        (found, self.by_sample)
    }
}

impl Untested<'_> {
    fn add(
        &mut self,
        ticket: Ticket,
        found: Interaction,
        by_sample: &BySample,
        partners: &Partners<'_>,
    ) -> Result<()> {
        let names = found
            .sides
            .each_ref()
            .map(|side| partners.name(side.partner));
        let label = count_label([0, 1].map(|side| (&*names[side], found.sides[side].antisense)));
        self.labels.push((xxh3_64(label.as_bytes()), ticket))?;
        self.tester.add(ticket, &found, by_sample)?;
        self.rows.push(Keyed(ticket, found))
    }

    pub(super) fn test(
        self,
        partners: &Partners<'_>,
        expression: &Expression,
        samples: &mut [SampleOutcome],
        ranking: &Ranking,
        notes: &Notes,
    ) -> Result<Interactions> {
        let rows = self.rows.finish()?;
        let mut sharing_labels = RoaringBitmap::new();
        let mut previous: Option<(u64, Ticket)> = None;
        for label in self.labels.finish()? {
            let (hash, ticket) = label?;
            if let Some((_, other)) = previous
                .replace((hash, ticket))
                .filter(|other| other.0 == hash)
            {
                sharing_labels.extend([ranking.row(other), ranking.row(ticket)]);
            }
        }
        let outcomes = self.tester.test(partners, expression, samples, notes)?;
        Ok(Interactions {
            rows,
            outcomes,
            sharing_labels,
            next_row: 0,
            len: ranking.len(),
        })
    }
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
