//! Chance ligation: RNA `a` followed by a different RNA `b` expects
//! `first[a] × second[b] × affinity[class of a][class of b]` molecules.
//!
//! The factors are fitted by iterative proportional fitting, until every RNA's expected molecules
//! at each end, and those of every two classes, add up to what was seen.

/// The fit ends when no RNA's factor changes by more than this share.
const CLOSE: f64 = 1e-4;
/// Only a library with one RNA in nearly every molecule takes longer, and the test guards that
/// case.
const MOST_ITERATIONS: usize = 100;

/// The molecules that the fit is to explain. RNAs and classes are numbered densely.
#[derive(Clone)]
pub(super) struct Totals {
    /// Each RNA's molecules as the first arm, and as the second.
    pub(super) by_end: Vec<[f64; 2]>,
    /// By the class of the first arm, and of the second.
    pub(super) by_classes: Vec<Vec<f64>>,
    pub(super) all: f64,
}

impl Totals {
    /// An RNA's molecules at either end.
    pub(super) fn of(&self, rna: usize) -> f64 {
        self.by_end[rna][0] + self.by_end[rna][1]
    }
}

pub(super) struct Chance {
    pub(super) class_of: Vec<usize>,
    factors: Vec<[f64; 2]>,
    affinity: Vec<Vec<f64>>,
}

fn ratio(seen: f64, explained: f64) -> f64 {
    if seen > 0.0 && explained > 0.0 {
        seen / explained
    } else {
        0.0
    }
}

impl Chance {
    /// A starting point for [`Self::fit`].
    pub(super) fn new(class_of: Vec<usize>, totals: &Totals) -> Self {
        let classes = totals.by_classes.len();
        Self {
            class_of,
            factors: totals.by_end.clone(),
            affinity: vec![vec![0.0; classes]; classes],
        }
    }

    /// The molecules that two different RNAs expect, in both orders together.
    pub(super) fn expected(&self, [a, b]: [usize; 2]) -> f64 {
        let in_order = |first: usize, second: usize| {
            let affinity = self.affinity[self.class_of[first]][self.class_of[second]];
            self.factors[first][0] * self.factors[second][1] * affinity
        };
        in_order(a, b) + in_order(b, a)
    }

    /// Moves on from the present factors, which saves most of the work when `totals` have changed
    /// little.
    pub(super) fn fit(&mut self, totals: &Totals) {
        for _ in 0..MOST_ITERATIONS {
            self.fit_affinities(totals);
            let change = self.fit_end(0, totals).max(self.fit_end(1, totals));
            if change < CLOSE {
                return;
            }
        }
    }

    /// The sum of the factors at `end` in each class.
    fn class_sums(&self, end: usize) -> Vec<f64> {
        let mut sums = vec![0.0; self.affinity.len()];
        for (factors, &class) in self.factors.iter().zip(&self.class_of) {
            sums[class] += factors[end];
        }
        sums
    }

    fn fit_affinities(&mut self, totals: &Totals) {
        let [firsts, seconds] = [0, 1].map(|end| self.class_sums(end));
        // An RNA with itself is no pair between RNAs, so that part of its class is left out.
        let mut with_itself = vec![0.0; self.affinity.len()];
        for ([first, second], &class) in self.factors.iter().zip(&self.class_of) {
            with_itself[class] += first * second;
        }
        for (first, row) in self.affinity.iter_mut().enumerate() {
            for (second, affinity) in row.iter_mut().enumerate() {
                let left_out = if first == second {
                    with_itself[first]
                } else {
                    0.0
                };
                *affinity = ratio(
                    totals.by_classes[first][second],
                    firsts[first] * seconds[second] - left_out,
                );
            }
        }
    }

    /// Gives the largest share by which a factor changed.
    fn fit_end(&mut self, end: usize, totals: &Totals) -> f64 {
        let other_end = self.class_sums(1 - end);
        let toward = |own: usize, other: usize| {
            if end == 0 {
                self.affinity[own][other]
            } else {
                self.affinity[other][own]
            }
        };
        let offers: Vec<f64> = (0..other_end.len())
            .map(|own| {
                other_end
                    .iter()
                    .enumerate()
                    .map(|(other, sum)| toward(own, other) * sum)
                    .sum()
            })
            .collect();
        let mut largest = 0f64;
        for (rna, factors) in self.factors.iter_mut().enumerate() {
            let class = self.class_of[rna];
            let offer = offers[class] - self.affinity[class][class] * factors[1 - end];
            let fitted = ratio(totals.by_end[rna][end], offer);
            largest = largest.max(ratio((fitted - factors[end]).abs(), fitted));
            factors[end] = fitted;
        }
        largest
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_factors_are_recovered() {
        let class_of = vec![0, 0, 0, 1, 1, 1];
        let factors = [
            [1.0, 9.0],
            [2.0, 4.0],
            [0.5, 7.0],
            [30.0, 3.0],
            [8.0, 1.0],
            [5.0, 2.0],
        ];
        let affinity = [[1.0, 5.0], [4.0, 0.5]];
        let truth =
            |a: usize, b: usize| factors[a][0] * factors[b][1] * affinity[class_of[a]][class_of[b]];
        let mut totals = Totals {
            by_end: vec![[0.0; 2]; 6],
            by_classes: vec![vec![0.0; 2]; 2],
            all: 0.0,
        };
        let pairs = || {
            (0..6)
                .flat_map(|a| (0..6).map(move |b| (a, b)))
                .filter(|(a, b)| a != b)
        };
        for (a, b) in pairs() {
            totals.by_end[a][0] += truth(a, b);
            totals.by_end[b][1] += truth(a, b);
            totals.by_classes[class_of[a]][class_of[b]] += truth(a, b);
        }
        let mut chance = Chance::new(class_of.clone(), &totals);
        chance.fit(&totals);
        for (a, b) in pairs() {
            let share = chance.expected([a, b]) / (truth(a, b) + truth(b, a));
            assert!((share - 1.0).abs() < 2e-3, "{a} with {b}: {share}");
        }
    }
}
