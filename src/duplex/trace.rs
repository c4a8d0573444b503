//! Reads a structure of least energy out of filled tables.
//!
//! Choices are tried in a fixed order against exact energies, so the structure does not depend on
//! what filled them.

use super::strand::{EDGE, Strand};
use super::tables::{Cell, Tables, Terms};
use super::turner::{BRANCH, DUPLEX_INITIATION, MULTILOOP};
use crate::model::EnergyModel;

const EXPLAINED: &str = "every energy in the tables is the sum of some choice of terms";

/// A part of the structure that is yet to be traced, named after the table that holds its energy.
enum Part {
    Paired(usize, usize),
    Branches(usize, usize),
    Before(usize),
    After(usize),
}

/// The least energy, or `None` where the model allows no structure.
pub(super) fn least_energy<T: Cell>(model: EnergyModel, tables: &Tables<T>) -> Option<i32> {
    let joined = tables.joined.map(|joined| joined.energy);
    match model {
        EnergyModel::Cofold => Some(tables.apart().min(joined.unwrap_or(i32::MAX))),
        EnergyModel::Duplex => joined,
    }
}

/// The dot-bracket string over both arms, joined by `&`.
pub(super) fn structure<T: Cell>(
    strand: &Strand,
    model: EnergyModel,
    tables: &Tables<T>,
) -> Option<String> {
    let energy = least_energy(model, tables)?;
    let mut tracer = Tracer {
        terms: Terms::new(strand, tables),
        text: vec![b'.'; strand.codes.len() - 2],
        pending: Vec::with_capacity(8),
    };
    if let Some(joined) = tables.joined.filter(|joined| joined.energy == energy) {
        let i = joined.start;
        let rest = energy - DUPLEX_INITIATION - tables.before[i - 1];
        let [_, mut second] = strand.arms();
        let j = second
            .find(|&j| tracer.terms.stem(i, j) == Some(rest - tables.after[j + 1]))
            .expect(EXPLAINED);
        tracer
            .pending
            .extend([Part::Before(i - 1), Part::Paired(i, j), Part::After(j + 1)]);
    } else {
        tracer
            .pending
            .extend(strand.arms().map(|arm| Part::After(arm.start)));
    }

    tracer.text[strand.as_given(strand.nick)] = b'&';
    while let Some(part) = tracer.pending.pop() {
        match part {
            Part::Paired(i, j) => tracer.paired(i, j),
            Part::Branches(i, j) => tracer.branches(i, j),
            Part::Before(j) => tracer.before(j),
            Part::After(i) => tracer.after(i),
        }
    }
    String::from_utf8(tracer.text).ok()
}

struct Tracer<'a, T> {
    terms: Terms<'a, T>,
    text: Vec<u8>,
    pending: Vec<Part>,
}

impl<T: Cell> Tracer<'_, T> {
    fn paired(&mut self, mut i: usize, mut j: usize) {
        let terms = &self.terms;
        let mut energy = terms.paired(i, j);
        loop {
            let [a, b] = [i, j].map(|at| terms.strand.as_given(at));
            self.text[a.min(b)] = b'(';
            self.text[a.max(b)] = b')';
            // Most pairs stack on the next, which needs no search.
            let stacked = [i, i + 1, j - 1, j].map(|at| terms.strand.codes[at]);
            let inner = energy - terms.turner.stack(stacked);
            let nick = terms.strand.nick;
            let can_stack = i + 1 != nick && j - 1 != nick && terms.has_room(i + 1, j - 1);
            if !can_stack || terms.paired(i + 1, j - 1) != inner {
                break;
            }
            i += 1;
            j -= 1;
            energy = inner;
        }
        if terms.innermost(i, j) == energy {
            if terms.strand.spans_nick(i, j) {
                self.pending
                    .extend([Part::After(i + 1), Part::Before(j - 1)]);
            }
        } else if let Some((k, l)) =
            terms.find_interior((i, j), energy, |candidate| candidate == energy)
        {
            self.pending.push(Part::Paired(k, l));
        } else {
            let inside = Some(energy - MULTILOOP - BRANCH - terms.closing(i, j));
            let split = (i + 1..j)
                .find(|&split| terms.two_stretches(i, split, j) == inside)
                .expect(EXPLAINED);
            self.pending.extend([
                Part::Branches(i + 1, split - 1),
                Part::Branches(split, j - 1),
            ]);
        }
    }

    fn branches(&mut self, mut i: usize, mut j: usize) {
        let terms = &self.terms;
        let energy = terms.branches(i, j);
        while terms.branches(i + 1, j) == energy {
            i += 1;
        }
        while terms.branches(i, j - 1) == energy {
            j -= 1;
        }
        if terms.stem(i, j).map(|stem| stem + BRANCH) == energy {
            self.pending.push(Part::Paired(i, j));
        } else {
            let split = (i + 1..j)
                .find(|&split| terms.two_stretches(i - 1, split, j + 1) == energy)
                .expect(EXPLAINED);
            self.pending
                .extend([Part::Branches(i, split - 1), Part::Branches(split, j)]);
        }
    }

    fn before(&mut self, mut j: usize) {
        let terms = &self.terms;
        let before = &self.terms.tables.before;
        if before[j] == 0 {
            return;
        }
        while before[j - 1] == before[j] {
            j -= 1;
        }
        let mut starts = (0..j).rev().take_while(|&i| terms.strand.codes[i] != EDGE);
        let i = starts
            .find(|&i| terms.stem(i, j) == Some(before[j] - before[i - 1]))
            .expect(EXPLAINED);
        self.pending
            .extend([Part::Before(i - 1), Part::Paired(i, j)]);
    }

    fn after(&mut self, mut i: usize) {
        let terms = &self.terms;
        let after = &self.terms.tables.after;
        if after[i] == 0 {
            return;
        }
        while after[i + 1] == after[i] {
            i += 1;
        }
        let mut ends = (i..).take_while(|&j| terms.strand.codes[j] != EDGE);
        let j = ends
            .find(|&j| terms.stem(i, j) == Some(after[i] - after[j + 1]))
            .expect(EXPLAINED);
        self.pending
            .extend([Part::Paired(i, j), Part::After(j + 1)]);
    }
}
