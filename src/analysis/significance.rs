//! Tests every interaction in each sample, in each condition, and over all treatments.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::calls::SampleOutcome;
use super::expression::Expression;
use super::ranking::Ticket;
use super::sets::{Set, Sets, WHOLE};
use super::stats::{Adjuster, Library, Pair, Tested, ln_binomial_tail, ln_truncated_poisson_tail};
use super::{Partners, Study, Test};
use crate::error::Result;
use crate::model::{
    Evidence, InCondition, Interaction, Rna, SHARES, SIGNIFICANT, Sample, SampleId,
};
use crate::notes::Notes;
use crate::scratch::{Keyed, Scratch, Sorted, Sorter, record};

/// Pairs whose RNAs are both antisense must have this many times the reads that leak from the sense
/// pair.
const LEAK_MARGIN: f64 = 2.0;
/// With one RNA in this share of the molecules between RNAs, too few are left to show chance.
const BAIT_SHARE: f64 = 0.8;
/// A library with fewer molecules between RNAs than this is simply shallow.
const FEWEST_FOR_BAIT: f64 = 20.0;

/// What some reads hold of an interaction.
#[derive(Clone, Copy, Default)]
pub(super) struct Seen {
    pub(super) evidence: Evidence,
    /// The molecules that join two transcripts: with the first side first, and second.
    pub(super) by_order: [u32; 2],
    /// The molecules whose arms are both surely placed.
    pub(super) sure: u32,
}

record!(Seen {
    evidence,
    by_order,
    sure
});

/// For each sample that has an interaction, what each of its shares holds.
pub(super) type BySample = SmallVec<[(SampleId, [Seen; SHARES.len()]); 1]>;

/// An interaction in one set of samples.
#[derive(Clone, Copy)]
struct Tally {
    ticket: Ticket,
    rnas: [Rna; 2],
    is_intra: bool,
    seen: Seen,
}

record!(Tally {
    ticket,
    rnas,
    is_intra,
    seen
});

/// Takes the interactions in the order of their RNAs.
pub(super) struct Tester<'a> {
    study: Study<'a>,
    scratch: Scratch,
    sets: Sets,
    /// By set, and then in the order of arrival.
    tallies: Sorter<Keyed<(u32, u32), Tally>>,
    interactions: u32,
}

impl<'a> Tester<'a> {
    pub(super) fn new(study: Study<'a>, scratch: &Scratch) -> Self {
        let minor = scratch.minor();
        Self {
            study,
            sets: Sets::of(study),
            tallies: Sorter::new(&minor),
            scratch: minor,
            interactions: 0,
        }
    }

    pub(super) fn add(
        &mut self,
        ticket: Ticket,
        found: &Interaction,
        by_sample: &BySample,
    ) -> Result<()> {
        self.interactions += 1;
        let is_intra = found.is_intra();
        let rnas = found.sides.each_ref().map(|side| side.rna());
        let mut push = |set: u32, seen: Seen| {
            self.tallies.push(Keyed(
                (set, self.interactions),
                Tally {
                    ticket,
                    rnas,
                    is_intra,
                    seen,
                },
            ))
        };
        let mut sums: SmallVec<[(u32, Seen); 3]> = SmallVec::new();
        for (sample, shares) in by_sample {
            let sets = self.sets.of_sample(*sample);
            for (&set, &seen) in sets.own[..WHOLE].iter().zip(shares) {
                if !is_intra && seen.evidence.reads > 0 {
                    push(set, seen)?;
                }
            }
            let mut sets: SmallVec<[u32; 3]> = [sets.own[WHOLE], sets.of_condition]
                .into_iter()
                .chain(sets.pooled)
                .collect();
            sets.dedup();
            let seen = shares[WHOLE];
            for set in sets {
                match sums.iter_mut().rfind(|known| known.0 == set) {
                    Some((_, sum)) => {
                        sum.evidence += seen.evidence;
                        sum.sure += seen.sure;
                        sum.by_order[0] += seen.by_order[0];
                        sum.by_order[1] += seen.by_order[1];
                    }
                    None => sums.push((set, seen)),
                }
            }
        }
        sums.into_iter().try_for_each(|(set, seen)| push(set, seen))
    }

    /// Also enters the significant pairs into the saturation curves of `outcomes`.
    pub(super) fn test(
        self,
        partners: &Partners<'_>,
        expression: &Expression,
        outcomes: &mut [SampleOutcome],
        notes: &Notes,
    ) -> Result<Outcomes> {
        let mut tallies = self.tallies.finish()?;
        let mut adjuster = Adjuster::new(&self.scratch);
        for (number, set) in (0..).zip(&self.sets.all) {
            let members = set.samples.start as usize..set.samples.end as usize;
            let samples = &self.study.samples[members.clone()];
            let mut test = SetTest {
                set: number,
                method: self.study.options.test,
                share: SHARES[set.share],
                abundances: Shares::new(expression, set.samples.clone(), samples),
                molecules_per_read: molecules_per_read(samples, &outcomes[members]),
                library: Library::new(&self.scratch),
                leaks: Leaks::default(),
                sure_lead: 0,
            };
            while let Some(Keyed(_, tally)) = tallies.next_if(|next| next.0.0 == number)? {
                test.add(tally, partners, &mut adjuster)?;
            }
            if self.sets.pooled == Some(number) {
                warn_of_bait(&test.library, partners, notes);
            }
            test.finish(&mut adjuster)?;
        }
        let tested = adjuster.finish(|of_family, ln_padj| {
            let Set { samples, share } = &self.sets.all[of_family as usize / 2];
            let is_between_rnas = of_family == family(of_family / 2, false);
            if samples.len() == 1 && is_between_rnas && ln_padj <= SIGNIFICANT.ln() {
                outcomes[samples.start as usize].saturation[*share].significant += 1;
            }
            *share == WHOLE
        })?;
        Ok(Outcomes {
            sets: self.sets,
            tested,
        })
    }
}

fn molecules_per_read(samples: &[Sample], outcomes: &[SampleOutcome]) -> f64 {
    let chimeric: u64 = samples.iter().map(|sample| sample.fates.chimeric()).sum();
    let excluded: u64 = outcomes.iter().flat_map(|outcome| outcome.excluded).sum();
    let molecules: u64 = outcomes.iter().map(|outcome| outcome.molecules).sum();
    molecules as f64 / (chimeric - excluded).max(1) as f64
}

fn warn_of_bait<K>(library: &Library<K>, partners: &Partners<'_>, notes: &Notes) {
    let Some((bait, molecules, all)) = library.commonest_rna() else {
        return;
    };
    if all >= FEWEST_FOR_BAIT && molecules >= BAIT_SHARE * all {
        notes.warn(format!(
            "{} is in {:.0}% of the molecules between RNAs, as after a pull-down of one RNA, so \
             too few others show what chance ligation gives, and the test can say little of its \
             partners; rank them with --min-enrichment against a control, or against their \
             abundance with `reanalyze --test binomial`",
            partners.name(bait.partner()),
            100.0 * molecules / all
        ));
    }
}

/// Each RNA's share of the aligned reads of a set of samples.
struct Shares<'a> {
    expression: &'a Expression,
    samples: Range<u32>,
    aligned: u64,
    shares: FxHashMap<Rna, f64>,
}

impl<'a> Shares<'a> {
    fn new(expression: &'a Expression, range: Range<u32>, samples: &[Sample]) -> Self {
        let aligned = samples.iter().map(|sample| sample.fates.aligned()).sum();
        Self {
            expression,
            samples: range,
            aligned,
            shares: FxHashMap::default(),
        }
    }

    /// The chance that two reads, drawn at random, are of these two RNAs.
    fn chance_of(&mut self, rnas: [Rna; 2]) -> f64 {
        let [first, second] = rnas.map(|rna| {
            *self.shares.entry(rna).or_insert_with(|| {
                let reads = self
                    .samples
                    .clone()
                    .map(|sample| self.expression.reads(SampleId(sample), rna));
                reads.sum::<f64>() / self.aligned as f64
            })
        });
        let orders = if rnas[0] == rnas[1] { 1.0 } else { 2.0 };
        orders * first * second
    }
}

/// Some reads of a stranded library are on the wrong strand, and mirror the pairs of the right one.
#[derive(Default)]
struct Leaks {
    /// The molecules whose two RNAs are both sense, and both antisense.
    molecules: [u64; 2],
    /// The latest sense RNA that came first in a pair, and its molecules with each other sense RNA.
    first: Option<Rna>,
    with_first: FxHashMap<Rna, u32>,
}

impl Leaks {
    /// Takes the next pair. If it is antisense on both sides, gives the molecules of the sense
    /// pair.
    fn mirror_of(&mut self, tally: &Tally) -> u32 {
        let [first, second] = tally.rnas;
        if first.is_antisense() != second.is_antisense() {
            return 0;
        }
        self.molecules[usize::from(first.is_antisense())] +=
            u64::from(tally.seen.evidence.molecules);
        if first.is_antisense() {
            let sense = self
                .with_first
                .get(&second.opposite())
                .filter(|_| self.first == Some(first.opposite()));
            return sense.copied().unwrap_or(0);
        }
        if self.first.replace(first) != Some(first) {
            self.with_first = FxHashMap::default();
        }
        self.with_first
            .insert(second, tally.seen.evidence.molecules);
        0
    }

    /// The antisense molecules for each sense one.
    fn rate(&self) -> f64 {
        (self.molecules[1] as f64 / self.molecules[0].max(1) as f64).min(1.0)
    }
}

/// The tests in one set of samples.
struct SetTest<'a> {
    set: u32,
    method: Test,
    /// The part of the samples' reads that it holds.
    share: f64,
    abundances: Shares<'a>,
    molecules_per_read: f64,
    /// The pairs between RNAs, each with its ticket, the molecules of its mirror image, and its sure ones.
    library: Library<(Ticket, u32, u32)>,
    leaks: Leaks,
    /// The sure molecules between RNAs less the others.
    sure_lead: i64,
}

/// Pairs within one RNA are adjusted apart from the others. Nearly every RNA is ligated to itself
/// beyond chance, and so many sure calls would loosen the threshold for the pairs between RNAs.
fn family(set: u32, is_intra: bool) -> u32 {
    2 * set + u32::from(is_intra)
}

impl SetTest<'_> {
    fn add(
        &mut self,
        tally: Tally,
        partners: &Partners<'_>,
        adjuster: &mut Adjuster<(Ticket, u32)>,
    ) -> Result<()> {
        let family = family(self.set, tally.is_intra);
        adjuster.count_tests(family, 1);
        let mirror = self.leaks.mirror_of(&tally);
        let aligned = (self.share * self.abundances.aligned as f64).round() as u64;
        let ln_p = match self.method {
            Test::Binomial => ln_binomial_tail(
                tally.seen.evidence.reads.into(),
                aligned,
                self.abundances.chance_of(tally.rnas),
            ),
            Test::Ligation if tally.is_intra => {
                let reads = aligned as f64 * self.abundances.chance_of(tally.rnas);
                ln_truncated_poisson_tail(
                    tally.seen.evidence.molecules.into(),
                    reads * self.molecules_per_read,
                )
            }
            Test::Ligation => {
                let kinds = tally.rnas.map(|rna| partners.kind(rna.partner()));
                let pair = Pair {
                    rnas: tally.rnas,
                    kinds,
                    molecules: tally.seen.by_order,
                };
                let Seen { evidence, sure, .. } = tally.seen;
                self.sure_lead += 2 * i64::from(sure) - i64::from(evidence.molecules);
                return self.library.add(pair, (tally.ticket, mirror, sure));
            }
        };
        adjuster.add(family, (tally.ticket, self.set), ln_p)
    }

    fn finish(self, adjuster: &mut Adjuster<(Ticket, u32)>) -> Result<()> {
        let leak_rate = self.leaks.rate();
        self.library
            .test(|(ticket, mirror, sure), molecules, mut ln_p| {
                // The short arms of a strong pair go astray to the same place again and again. A true pair
                // has longer ones too, unless the whole library lacks them.
                if sure == 0 && self.sure_lead > 0 {
                    return Ok(());
                }
                if mirror > 0 {
                    let leaked = LEAK_MARGIN * leak_rate * f64::from(mirror);
                    ln_p = ln_p.max(ln_truncated_poisson_tail(molecules.into(), leaked));
                }
                adjuster.add(family(self.set, false), (ticket, self.set), ln_p)
            })
    }
}

/// The p-values under 1, by interaction and set.
pub(super) struct Outcomes {
    sets: Sets,
    tested: Sorted<Tested<(Ticket, u32)>>,
}

impl Outcomes {
    /// Gives the next interaction its p-values.
    pub(super) fn enter(&mut self, ticket: Ticket, found: &mut Interaction) -> Result<()> {
        let mut own: SmallVec<[Tested<(Ticket, u32)>; 3]> = SmallVec::new();
        while let Some(tested) = self.tested.next_if(|tested| tested.subject.0 == ticket)? {
            own.push(tested);
        }
        let in_set = |set: u32| {
            let position = own.binary_search_by_key(&set, |tested| tested.subject.1);
            position.map_or((0.0, 0.0), |position| {
                (own[position].ln_p, own[position].ln_padj)
            })
        };
        for entry in &mut found.samples {
            let sets = self.sets.of_sample(entry.sample);
            entry.ln_p = in_set(sets.own[WHOLE]).0;
            if found
                .conditions
                .last()
                .is_none_or(|last| last.condition != sets.condition)
            {
                let ln_padj = in_set(sets.of_condition).1;
                found.conditions.push(InCondition {
                    condition: sets.condition,
                    ln_padj,
                });
            }
            if let Some((ln_p, ln_padj)) = sets.pooled.map(in_set) {
                found.pooled.ln_p = Some(ln_p);
                found.pooled.ln_padj = Some(ln_padj);
            }
        }
        Ok(())
    }
}
