//! Tests every interaction in each sample, in each condition, and over all treatments.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::calls::SampleOutcome;
use super::expression::Expression;
use super::interactions::ByOrder;
use super::ranking::Ticket;
use super::stats::{Adjuster, Library, Pair, Tested, ln_binomial_tail, ln_truncated_poisson_tail};
use super::{Partners, Study, Test};
use crate::error::Result;
use crate::model::{Evidence, InCondition, Interaction, Rna, Sample, SampleId, sample};
use crate::notes::Notes;
use crate::scratch::{Keyed, Scratch, Sorted, Sorter, record};

/// Pairs whose RNAs are both antisense must have this many times the reads that leak from the sense pair.
const LEAK_MARGIN: f64 = 2.0;
/// With one RNA in this share of the molecules between RNAs, too few are left to show chance.
const BAIT_SHARE: f64 = 0.8;
/// A library with fewer molecules between RNAs than this is simply shallow.
const FEWEST_FOR_BAIT: f64 = 20.0;

/// The distinct sets of samples that are tested. Each is a range, since samples are sorted.
#[derive(Clone)]
struct Sets {
    ranges: Vec<Range<u32>>,
    /// For each sample: its own set, the number and the set of its condition, and all treatments.
    of_sample: Vec<SetsOfSample>,
    pooled: Option<u32>,
}

#[derive(Clone, Copy)]
struct SetsOfSample {
    own: u32,
    condition: u32,
    of_condition: u32,
    pooled: Option<u32>,
}

impl Sets {
    fn of(study: Study<'_>) -> Self {
        let mut ranges: Vec<Range<u32>> = Vec::new();
        let mut number = |range: Range<u32>| {
            let known = ranges.iter().position(|known| *known == range);
            known.unwrap_or_else(|| {
                ranges.push(range);
                ranges.len() - 1
            }) as u32
        };
        let treatments = study.roles.treatments();
        let pooled = (treatments > 0).then(|| number(0..treatments));
        let mut of_sample = Vec::new();
        for (condition, members) in (0..).zip(sample::conditions(study.samples)) {
            let of_condition = number(members.clone());
            for member in members {
                let pooled = pooled.filter(|_| member < treatments);
                of_sample.push(SetsOfSample {
                    own: number(member..member + 1),
                    condition,
                    of_condition,
                    pooled,
                });
            }
        }
        Self {
            ranges,
            of_sample,
            pooled,
        }
    }
}

/// An interaction in one set of samples.
#[derive(Clone, Copy)]
struct Tally {
    ticket: Ticket,
    rnas: [Rna; 2],
    is_intra: bool,
    evidence: Evidence,
    /// See [`ByOrder`].
    by_order: [u32; 2],
}

record!(Tally {
    ticket,
    rnas,
    is_intra,
    evidence,
    by_order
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
        by_order: &ByOrder,
    ) -> Result<()> {
        let empty = Tally {
            ticket,
            rnas: found.sides.each_ref().map(|side| side.rna()),
            is_intra: found.is_intra(),
            evidence: Evidence::default(),
            by_order: [0, 0],
        };
        let mut tallies: SmallVec<[(u32, Tally); 3]> = SmallVec::new();
        for (entry, (_, by_order)) in found.samples.iter().zip(by_order) {
            let SetsOfSample {
                own,
                of_condition,
                pooled,
                ..
            } = self.sets.of_sample[entry.sample.index()];
            let mut sets: SmallVec<[u32; 3]> = [Some(own), Some(of_condition), pooled]
                .into_iter()
                .flatten()
                .collect();
            sets.dedup();
            for set in sets {
                let position = tallies
                    .iter()
                    .rposition(|known| known.0 == set)
                    .unwrap_or_else(|| {
                        tallies.push((set, empty));
                        tallies.len() - 1
                    });
                let tally = &mut tallies[position].1;
                tally.evidence += entry.support.evidence;
                tally.by_order[0] += by_order[0];
                tally.by_order[1] += by_order[1];
            }
        }
        self.interactions += 1;
        self.tallies.extend(
            tallies
                .into_iter()
                .map(|(set, tally)| Keyed((set, self.interactions), tally)),
        )
    }

    pub(super) fn test(
        self,
        partners: &Partners<'_>,
        expression: &Expression,
        outcomes: &[SampleOutcome],
        notes: &Notes,
    ) -> Result<Outcomes> {
        let mut tallies = self.tallies.finish()?;
        let mut adjuster = Adjuster::new(&self.scratch);
        for (set, range) in (0..).zip(&self.sets.ranges) {
            let members = range.start as usize..range.end as usize;
            let mut test = SetTest {
                set,
                method: self.study.options.test,
                abundances: Shares::new(
                    expression,
                    range.clone(),
                    &self.study.samples[members.clone()],
                ),
                molecules_per_read: molecules_per_read(
                    &self.study.samples[members.clone()],
                    &outcomes[members],
                ),
                library: Library::new(&self.scratch),
                leaks: Leaks::default(),
            };
            while let Some(Keyed(_, tally)) = tallies.next_if(|next| next.0.0 == set)? {
                test.add(tally, partners, &mut adjuster)?;
            }
            if self.sets.pooled == Some(set) {
                warn_of_bait(&test.library, partners, notes);
            }
            test.finish(&mut adjuster)?;
        }
        Ok(Outcomes {
            sets: self.sets,
            tested: adjuster.finish()?,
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
            "{} is in {:.0}% of the molecules between RNAs, as after a pull-down of one RNA, so too few \
             others show what chance ligation gives, and the test can say little of its partners; rank \
             them with --min-enrichment against a control, or against their abundance with `reanalyze \
             --test binomial`",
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
    /// Takes the next pair. If it is antisense on both sides, gives the molecules of the sense pair.
    fn mirror_of(&mut self, tally: &Tally) -> u32 {
        let [first, second] = tally.rnas;
        if first.is_antisense() != second.is_antisense() {
            return 0;
        }
        self.molecules[usize::from(first.is_antisense())] += u64::from(tally.evidence.molecules);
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
        self.with_first.insert(second, tally.evidence.molecules);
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
    abundances: Shares<'a>,
    molecules_per_read: f64,
    /// The pairs between RNAs, each with its ticket and the molecules of its mirror image.
    library: Library<(Ticket, u32)>,
    leaks: Leaks,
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
        let aligned = self.abundances.aligned;
        let ln_p = match self.method {
            Test::Binomial => ln_binomial_tail(
                tally.evidence.reads.into(),
                aligned,
                self.abundances.chance_of(tally.rnas),
            ),
            Test::Ligation if tally.is_intra => {
                let reads = aligned as f64 * self.abundances.chance_of(tally.rnas);
                ln_truncated_poisson_tail(
                    tally.evidence.molecules.into(),
                    reads * self.molecules_per_read,
                )
            }
            Test::Ligation => {
                let kinds = tally.rnas.map(|rna| partners.kind(rna.partner()));
                let pair = Pair {
                    rnas: tally.rnas,
                    kinds,
                    molecules: tally.by_order,
                };
                return self.library.add(pair, (tally.ticket, mirror));
            }
        };
        adjuster.add(family, (tally.ticket, self.set), ln_p)
    }

    fn finish(self, adjuster: &mut Adjuster<(Ticket, u32)>) -> Result<()> {
        let leak_rate = self.leaks.rate();
        self.library.test(|(ticket, mirror), molecules, mut ln_p| {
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
            let sets = self.sets.of_sample[entry.sample.index()];
            entry.ln_p = in_set(sets.own).0;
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
