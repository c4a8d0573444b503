//! Tests every interaction in each sample, in each condition, and over all treatments.

use std::ops::Range;

use rayon::prelude::*;

use super::observe::Observations;
use super::partners::Catalogue;
use super::stats::{benjamini_hochberg, ligation_test, ln_binomial_tail};
use super::{Contiguous, NONE, Study, Test};
use crate::error::Result;
use crate::model::{InCondition, Interaction, Tally, sample};

/// The result of one interaction in one set of samples.
struct Outcome {
    row: u32,
    ln_p: f64,
    ln_padj: f64,
}

struct Tester<'a> {
    study: Study<'a>,
    interactions: &'a [Interaction],
    /// Each interaction's RNAs, numbered densely.
    pairs: Vec<[u32; 2]>,
    rnas: usize,
    /// By sample and RNA, in half reads: a contiguous read is two, and an arm is one.
    abundances: Vec<Vec<u64>>,
}

pub(super) fn test(
    study: Study<'_>,
    interactions: &mut [Interaction],
    observations: &Observations,
    catalogue: &Catalogue,
    contiguous: &Contiguous<'_>,
) -> Result<()> {
    let (mut dense, mut rnas) = (vec![NONE; catalogue.partners().len() * 2], 0);
    let mut number = |rna: u32| {
        if dense[rna as usize] == NONE {
            (dense[rna as usize], rnas) = (rnas, rnas + 1);
        }
        dense[rna as usize]
    };
    let pairs = interactions
        .iter()
        .map(|found| found.sides.each_ref().map(|side| number(side.rna())))
        .collect();

    let mut abundances = vec![vec![0; rnas as usize]; study.samples.len()];
    let dense_of = |rna: Option<u32>| rna.map_or(NONE, |rna| dense[rna as usize]) as usize;
    for (sample, halves) in abundances.iter_mut().enumerate() {
        let counts = contiguous(sample)?;
        let on: Vec<u32> = counts
            .par_iter()
            .map(|&(key, _)| dense_of(catalogue.rna_at(study, Tally::locus(key))) as u32)
            .collect();
        for (rna, (_, reads)) in on.into_iter().zip(counts).filter(|&(rna, _)| rna != NONE) {
            halves[rna as usize] += 2 * u64::from(reads);
        }
    }
    for (seen, arm) in observations
        .reads
        .iter()
        .flat_map(|seen| [(seen, 0), (seen, 1)])
    {
        let rna = if seen.partners[arm] == NONE {
            catalogue.rna_at(study, seen.loci[arm])
        } else {
            Some(seen.rna(arm))
        };
        if let Some(halves) = abundances[seen.sample as usize].get_mut(dense_of(rna)) {
            *halves += 1;
        }
    }

    let (pooled, conditions) = (
        0..sample::treatments(study.samples),
        sample::conditions(study.samples),
    );
    let single = (0..study.samples.len() as u32).map(|sample| sample..sample + 1);
    let mut sets: Vec<Range<u32>> = single
        .chain(conditions.iter().cloned())
        .chain([pooled.clone()])
        .collect();
    sets.sort_by_key(|set| (set.start, set.end));
    sets.dedup();
    let tester = Tester {
        study,
        interactions,
        pairs,
        rnas: rnas as usize,
        abundances,
    };
    let outcomes: Vec<Vec<Outcome>> = sets.par_iter().map(|set| tester.test(set)).collect();

    for (set, outcomes) in sets.iter().zip(outcomes) {
        let condition = conditions.iter().position(|condition| condition == set);
        for Outcome { row, ln_p, ln_padj } in outcomes {
            let found = &mut interactions[row as usize];
            if let Some(entry) = found
                .samples
                .iter_mut()
                .find(|entry| (entry.sample..entry.sample + 1) == *set)
            {
                entry.ln_p = ln_p;
            }
            if let Some(condition) = condition {
                found.conditions.reserve_exact(1);
                found.conditions.push(InCondition {
                    condition: condition as u32,
                    ln_padj,
                });
            }
            if *set == pooled {
                (found.pooled.ln_p, found.pooled.ln_padj) = (Some(ln_p), Some(ln_padj));
            }
        }
    }
    Ok(())
}

impl Tester<'_> {
    /// Tests the interactions that have reads in `samples`.
    fn test(&self, samples: &Range<u32>) -> Vec<Outcome> {
        let reads = |found: &Interaction| {
            found
                .samples
                .iter()
                .filter(|entry| samples.contains(&entry.sample))
                .map(|entry| entry.support.reads)
                .sum::<u32>()
        };
        let seen = (0..)
            .zip(self.interactions)
            .map(|(row, found)| (row, reads(found)))
            .filter(|&(_, reads)| reads > 0);
        let pair = |row: u32| self.pairs[row as usize];
        // Two families: nearly every RNA is ligated to itself beyond chance, and so many sure calls would loosen
        // the threshold for the pairs between RNAs.
        let (within, between): (Vec<_>, Vec<_>) =
            seen.partition(|&(row, _)| pair(row)[0] == pair(row)[1]);
        let between_p = match self.study.options.test {
            Test::Binomial => self.binomial(samples, &between),
            Test::Ligation => {
                let counted: Vec<_> = between
                    .iter()
                    .map(|&(row, reads)| (pair(row)[0], pair(row)[1], reads))
                    .collect();
                ligation_test(self.rnas, &counted)
                    .into_iter()
                    .map(|tested| tested.ln_p)
                    .collect()
            }
        };
        let within_p = self.binomial(samples, &within);
        let families = [(between, between_p), (within, within_p)]
            .into_iter()
            .flat_map(|(family, ln_p)| {
                let adjusted = benjamini_hochberg(&ln_p);
                family
                    .into_iter()
                    .zip(ln_p)
                    .zip(adjusted)
                    .map(|(((row, _), ln_p), ln_padj)| Outcome { row, ln_p, ln_padj })
            });
        families.collect()
    }

    fn binomial(&self, samples: &Range<u32>, family: &[(u32, u32)]) -> Vec<f64> {
        let samples = samples.start as usize..samples.end as usize;
        let trials: u64 = self.study.samples[samples.clone()]
            .iter()
            .map(|sample| sample.fates.aligned())
            .sum();
        let share = |rna: u32| {
            self.abundances[samples.clone()]
                .iter()
                .map(|halves| halves[rna as usize])
                .sum::<u64>() as f64
                / (2 * trials) as f64
        };
        let test = |&(row, reads): &(u32, u32)| {
            let [a, b] = self.pairs[row as usize];
            ln_binomial_tail(
                reads.into(),
                trials,
                if a == b { 1.0 } else { 2.0 } * share(a) * share(b),
            )
        };
        family.par_iter().map(test).collect()
    }
}
