//! Benjamini and Hochberg's adjustment, for any number of tests in any number of families.

use std::cmp::Ordering;

use crate::error::Result;
use crate::scratch::{Record, Scratch, Sorted, Sorter};

/// The p-value of a subject. They sort by subject.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tested<S> {
    pub(crate) subject: S,
    pub(crate) ln_p: f64,
    pub(crate) ln_padj: f64,
}

#[derive(Clone, Copy, Default)]
struct Family {
    tests: u64,
    /// Its p-values under 1 that are yet to be adjusted.
    listed: u64,
}

pub(crate) struct Adjuster<S> {
    scratch: Scratch,
    families: Vec<Family>,
    /// By family, from the largest p-value down: the bits of -ln p sort as it does.
    listed: Sorter<(u32, u64, S)>,
}

impl<S: Record + Ord> Adjuster<S> {
    pub(crate) fn new(scratch: &Scratch) -> Self {
        Self {
            scratch: scratch.clone(),
            families: Vec::new(),
            listed: Sorter::new(scratch),
        }
    }

    /// Every test is counted here, whether or not its p-value is added.
    pub(crate) fn count_tests(&mut self, family: u32, tests: u64) {
        self.family(family).tests += tests;
    }

    pub(crate) fn add(&mut self, family: u32, subject: S, ln_p: f64) -> Result<()> {
        // Most pairs have one molecule and p = 1. They stay at 1 and come last, so they need no
        // sorting.
        if ln_p >= 0.0 {
            return Ok(());
        }
        self.family(family).listed += 1;
        self.listed.push((family, (-ln_p).to_bits(), subject))
    }

    fn family(&mut self, family: u32) -> &mut Family {
        if self.families.len() <= family as usize {
            self.families.resize(family as usize + 1, Family::default());
        }
        &mut self.families[family as usize]
    }

    /// The subjects whose p-value is under 1, if they are `wanted`. That is told each one's family
    /// and adjusted ln p.
    pub(crate) fn finish(
        mut self,
        mut wanted: impl FnMut(u32, f64) -> bool,
    ) -> Result<Sorted<Tested<S>>> {
        let mut adjusted = Sorter::new(&self.scratch);
        let mut lowest = vec![0f64; self.families.len()];
        for entry in self.listed.finish()? {
            let (family, bits, subject) = entry?;
            let ln_p = -f64::from_bits(bits);
            let Family {
                tests,
                listed: rank,
            } = &mut self.families[family as usize];
            let lowest = &mut lowest[family as usize];
            *lowest = lowest.min(ln_p + (*tests as f64 / *rank as f64).ln());
            *rank -= 1;
            if wanted(family, *lowest) {
                adjusted.push(Tested {
                    subject,
                    ln_p,
                    ln_padj: *lowest,
                })?;
            }
        }
        adjusted.finish()
    }
}

impl<S: Record> Record for Tested<S> {
    fn put(&self, out: &mut Vec<u8>) {
        self.subject.put(out);
        [self.ln_p, self.ln_padj].put(out);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        let (subject, ln_p, ln_padj) = Record::take(bytes)?;
        Some(Self {
            subject,
            ln_p,
            ln_padj,
        })
    }
}

impl<S: Ord> Ord for Tested<S> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.subject.cmp(&other.subject)
    }
}

impl<S: Ord> PartialOrd for Tested<S> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<S: Ord> PartialEq for Tested<S> {
    fn eq(&self, other: &Self) -> bool {
        self.subject == other.subject
    }
}

impl<S: Ord> Eq for Tested<S> {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn adjustment_follows_the_step_up_rule_within_each_family() {
        let mut adjuster = Adjuster::new(&Scratch::for_tests(40));
        adjuster.count_tests(0, 8);
        for (subject, p) in (0u32..).zip([0.04, 1.0, 0.001, 0.03, 0.03, 0.9, 0.2, 1.0f64]) {
            adjuster.add(0, subject, p.ln()).unwrap();
        }
        adjuster.count_tests(1, 2);
        adjuster.add(1, 8, 0.01f64.ln()).unwrap();
        let adjusted = adjuster.finish(|_, _| true).unwrap().map(Result::unwrap);
        let adjusted: Vec<_> = adjusted
            .map(|tested| (tested.subject, (tested.ln_padj.exp() * 1e9).round() / 1e9))
            .collect();
        assert_eq!(
            adjusted,
            [
                (0, 0.08),
                (2, 0.008),
                (3, 0.08),
                (4, 0.08),
                (5, 1.0),
                (6, 0.32),
                (8, 0.02)
            ]
        );
    }
}
