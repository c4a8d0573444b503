//! Tests pairs of different RNAs against [`Chance`] ligation. `docs/methods.md` has a worked case.
//!
//! Each molecule of the rarer RNA either has the other RNA as its partner or not, so the count is
//! binomial. Only pairs that were seen are tested, so p is P(X ≥ k | X ≥ 1), and one molecule is
//! never evidence.
//!
//! True pairs distort the fit: they raise their own RNAs' factors, and chance pairs then look
//! significant. So the fit is repeated, with significant pairs counting only for what chance could
//! have given them. Four things keep that from running away:
//!
//! - A pair is always tested with all its own molecules in its RNAs' totals. Being cut down in the
//!   fit cannot make it look stronger.
//! - A pair must beat chance by a [`MARGIN`], so that a slight misfit in a deep library starts
//!   nothing.
//! - It is cut down to two standard deviations and one molecule above its expectation, not removed,
//!   and one that was suspected wrongly gets its molecules back.
//! - The largest pairs are judged first, so they are out of the way before smaller ones are.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::chance::{Chance, Totals};
use super::ln_binomial_tail;
use crate::error::Result;
use crate::model::Rna;
use crate::scratch::{Record, Scratch, Spool, record};

/// The odds that a pair is tested against, as a multiple of those of chance.
const MARGIN: f64 = 1.25;
/// The false discovery rate at which a pair no longer counts as chance in the fit.
const LEVEL: f64 = 0.05;
const MOST_ROUNDS: usize = 40;
/// A kind with fewer RNAs shares a class with the other such kinds. Its affinities would be its
/// pairs.
const FEWEST_OF_A_KIND: usize = 5;
/// Where true pairs are all that a library has, up to this many of their molecules show what else
/// an RNA could have been ligated to.
const LEAST_OTHERS: f64 = 30.0;

/// Two different RNAs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pair {
    pub(crate) rnas: [Rna; 2],
    /// A number for each one's biotype.
    pub(crate) kinds: [u32; 2],
    /// Those in which the first RNA is the first arm, and those in which it is the second.
    pub(crate) molecules: [u32; 2],
}

/// A biotype, and whether the RNA is its antisense.
type Kind = (u32, bool);

/// A pair of more than one molecule, with its RNAs numbered densely.
#[derive(Clone, Copy)]
struct Repeated {
    rnas: [u32; 2],
    molecules: [u32; 2],
    /// For a pair that has been found significant, the molecules that the fit takes for chance.
    cut_to: Option<f64>,
}

record!(Repeated {
    rnas,
    molecules,
    cut_to
});

impl Repeated {
    fn rnas(&self) -> [usize; 2] {
        self.rnas.map(|rna| rna as usize)
    }

    fn seen(&self) -> u32 {
        self.molecules[0] + self.molecules[1]
    }

    fn counted(&self) -> f64 {
        self.cut_to.unwrap_or(self.seen().into())
    }
}

/// The pairs between RNAs in some samples. Each has a subject `S`, by which its owner knows it.
pub(crate) struct Library<S> {
    scratch: Scratch,
    numbers: FxHashMap<Rna, u32>,
    rnas: Vec<(Rna, Kind)>,
    by_end: Vec<[f64; 2]>,
    by_kinds: BTreeMap<[Kind; 2], f64>,
    pairs: u64,
    largest: u32,
    /// Pairs of two molecules are most of the repeated ones, and too small to cut, so the rounds
    /// pass them by.
    twos: Spool<(Repeated, S)>,
    larger: Spool<(Repeated, S)>,
}

impl<S> Library<S> {
    /// The RNA that is in most molecules, the number of those, and the number of all.
    pub(crate) fn commonest_rna(&self) -> Option<(Rna, f64, f64)> {
        let molecules = self.by_end.iter().map(|ends| ends[0] + ends[1]);
        let (&(rna, _), most) = self
            .rnas
            .iter()
            .zip(molecules.clone())
            .max_by(|a, b| a.1.total_cmp(&b.1))?;
        Some((rna, most, molecules.sum::<f64>() / 2.0))
    }
}

impl<S: Record> Library<S> {
    pub(crate) fn new(scratch: &Scratch) -> Self {
        Self {
            scratch: scratch.clone(),
            numbers: FxHashMap::default(),
            rnas: Vec::new(),
            by_end: Vec::new(),
            by_kinds: BTreeMap::new(),
            pairs: 0,
            largest: 0,
            twos: Spool::new(scratch),
            larger: Spool::new(scratch),
        }
    }

    /// Each pair is added once.
    pub(crate) fn add(&mut self, pair: Pair, subject: S) -> Result<()> {
        let kinds = [0, 1].map(|side| (pair.kinds[side], pair.rnas[side].is_antisense()));
        let rnas = [0, 1].map(|side| self.number(pair.rnas[side], kinds[side]));
        for (first, second) in [(0, 1), (1, 0)]
            .into_iter()
            .filter(|order| pair.molecules[order.0] > 0)
        {
            let molecules = f64::from(pair.molecules[first]);
            self.by_end[rnas[first] as usize][0] += molecules;
            self.by_end[rnas[second] as usize][1] += molecules;
            *self
                .by_kinds
                .entry([kinds[first], kinds[second]])
                .or_default() += molecules;
        }
        let repeated = Repeated {
            rnas,
            molecules: pair.molecules,
            cut_to: None,
        };
        self.pairs += 1;
        self.largest = self.largest.max(repeated.seen());
        match repeated.seen() {
            0 | 1 => Ok(()),
            2 => self.twos.push((repeated, subject)),
            _ => self.larger.push((repeated, subject)),
        }
    }

    fn number(&mut self, rna: Rna, kind: Kind) -> u32 {
        *self.numbers.entry(rna).or_insert_with(|| {
            self.rnas.push((rna, kind));
            self.by_end.push([0.0; 2]);
            self.rnas.len() as u32 - 1
        })
    }

    /// Gives `report` each pair of more than one molecule: its subject, its molecules and its ln p.
    pub(crate) fn test(mut self, mut report: impl FnMut(S, u32, f64) -> Result<()>) -> Result<()> {
        if self.largest < 2 {
            return Ok(());
        }
        let mut fit = self.first_fit();
        let mut smallest_judged = self.largest;
        let mut significant = 0;
        for _ in 0..MOST_ROUNDS {
            smallest_judged /= 4;
            // Benjamini and Hochberg's threshold, were one more pair significant than in the last
            // round.
            let ln_threshold = (LEVEL * (significant + 1) as f64 / self.pairs as f64).ln();
            let mut totals = fit.seen.clone();
            let mut judged = Spool::new(&self.scratch);
            let mut is_settled = smallest_judged < 3;
            significant = 0;
            for entry in self.larger.drain() {
                let (mut pair, subject) = entry?;
                if pair.cut_to.is_some()
                    || pair.seen() > smallest_judged && fit.ln_p(&pair) <= ln_threshold
                {
                    let cut_to = fit.by_chance(&pair).min(pair.seen().into());
                    is_settled &= (cut_to - pair.counted()).abs() < 0.1 * cut_to.sqrt();
                    pair.cut_to = Some(cut_to);
                    fit.take_out(&pair, &mut totals);
                    significant += 1;
                }
                judged.push((pair, subject))?;
            }
            self.larger = judged;
            fit.chance.fit(&totals);
            fit.counted = totals;
            if is_settled {
                break;
            }
        }
        for entry in self.larger.drain().chain(self.twos.drain()) {
            let (pair, subject) = entry?;
            report(subject, pair.seen(), fit.ln_p(&pair))?;
        }
        Ok(())
    }

    fn first_fit(&mut self) -> Fit {
        let mut members: BTreeMap<Kind, usize> = BTreeMap::new();
        for &(_, kind) in &self.rnas {
            *members.entry(kind).or_default() += 1;
        }
        // Classes 0 and 1 are the rare kinds, sense and antisense.
        let mut classes = 2;
        let mut class_of_kind = BTreeMap::new();
        for (kind, rnas) in members {
            let has_own_class = rnas >= FEWEST_OF_A_KIND;
            class_of_kind.insert(
                kind,
                if has_own_class {
                    classes
                } else {
                    usize::from(kind.1)
                },
            );
            classes += usize::from(has_own_class);
        }
        let mut by_classes = vec![vec![0.0; classes]; classes];
        for ([first, second], molecules) in &self.by_kinds {
            by_classes[class_of_kind[first]][class_of_kind[second]] += molecules;
        }
        let seen = Totals {
            by_end: std::mem::take(&mut self.by_end),
            by_classes,
            all: self.by_kinds.values().sum(),
        };
        let mut chance = Chance::new(
            self.rnas
                .iter()
                .map(|(_, kind)| class_of_kind[kind])
                .collect(),
            &seen,
        );
        chance.fit(&seen);
        Fit {
            counted: seen.clone(),
            seen,
            chance,
        }
    }
}

struct Fit {
    seen: Totals,
    /// With the significant pairs cut down.
    counted: Totals,
    chance: Chance,
}

/// The molecules beside those of a pair.
struct Others {
    /// Each of its RNAs with a third.
    of_each: [f64; 2],
    /// With neither of them.
    neither: f64,
}

impl Others {
    fn of(pair: &Repeated, own: f64, totals: &Totals) -> Self {
        let of_each = pair.rnas().map(|rna| (totals.of(rna) - own).max(0.0));
        Self {
            of_each,
            neither: (totals.all - of_each[0] - of_each[1] - own).max(0.0),
        }
    }
}

impl Fit {
    fn ln_p(&self, pair: &Repeated) -> f64 {
        let own = pair.counted();
        let Others {
            of_each: [a, b],
            neither,
        } = Others::of(pair, own, &self.counted);
        // The pool is the molecules without either RNA that the fit, with its ends and kinds,
        // amounts to: in the table of two by two that it completes, the pair expects what the fit
        // says.
        let pool = (a + own) * (b + own) / self.chance.expected(pair.rnas()) - a - b - own;
        // No pair expects less than if ends and kinds did not matter, where each molecule offers
        // two arms.
        let mut pool = pool.min(2.0 * neither).max(0.0);
        if pair.cut_to.is_some() {
            pool = pool.max(
                Others::of(pair, pair.seen().into(), &self.seen)
                    .neither
                    .min(LEAST_OTHERS),
            );
        }
        let molecules = f64::from(pair.seen());
        let trials = (a.min(b) + molecules).round();
        let hits = MARGIN * (a.max(b) + molecules);
        let chance = hits / (hits + a.min(b) + pool);
        let ln_seen = ln_binomial_tail(1, trials as u64, chance);
        (ln_binomial_tail(pair.seen().into(), trials as u64, chance) - ln_seen).min(0.0)
    }

    /// The most molecules that chance could have given a pair.
    fn by_chance(&self, pair: &Repeated) -> f64 {
        // A pair that holds much of its RNAs' molecules explains itself, and would come down only
        // slowly. It may expect no more than the other molecules allow, within three standard
        // errors.
        let Others { of_each, neither } = Others::of(pair, pair.counted(), &self.counted);
        let [a, b] = of_each.map(|molecules| molecules + 1.0);
        let error = (a.recip() + b.recip() + neither.recip()).sqrt();
        let allowed = a * b / neither * (3.0 * error).exp();
        let expected = self.chance.expected(pair.rnas()).min(allowed);
        expected + 2.0 * expected.sqrt() + 1.0
    }

    /// Takes the molecules that `pair` has beyond chance out of `totals`.
    fn take_out(&self, pair: &Repeated, totals: &mut Totals) {
        let share = 1.0 - pair.counted() / f64::from(pair.seen());
        let [a, b] = pair.rnas();
        for ([first, second], molecules) in [[a, b], [b, a]].into_iter().zip(pair.molecules) {
            let excess = share * f64::from(molecules);
            totals.by_end[first][0] -= excess;
            totals.by_end[second][1] -= excess;
            totals.by_classes[self.chance.class_of[first]][self.chance.class_of[second]] -= excess;
            totals.all -= excess;
        }
    }
}
