//! The recurrences of both energy models, one cell at a time.

use super::strand::{Strand, can_pair};
use super::tables::{Cell, Joined, Tables, Terms};
use super::turner::{BRANCH, DUPLEX_INITIATION, MULTILOOP, TURNER};
use crate::model::EnergyModel;

pub(super) fn fill(strand: &Strand, model: EnergyModel, tables: &mut Tables<i32>) {
    tables.reset(strand, 1);
    let [first, second] = strand.arms();
    if model == EnergyModel::Cofold {
        for arm in strand.arms() {
            for i in arm.clone().rev() {
                (i + 1..arm.end).for_each(|j| fill_cell(strand, model, tables, (i, j)));
                let stems = (i..arm.end)
                    .filter_map(|j| Some(terms(strand, tables).stem(i, j)? + tables.after[j + 1]));
                tables.after[i] = stems.fold(tables.after[i + 1], i32::min);
            }
            for j in arm.clone() {
                let stems = (arm.start..j)
                    .filter_map(|i| Some(tables.before[i - 1] + terms(strand, tables).stem(i, j)?));
                tables.before[j] = stems.fold(tables.before[j - 1], i32::min);
            }
        }
    }
    for i in first.rev() {
        for j in second.clone() {
            fill_cell(strand, model, tables, (i, j));
            if let Some(stem) = terms(strand, tables)
                .stem(i, j)
                .filter(|&stem| stem < i32::UNREAL)
            {
                let energy = DUPLEX_INITIATION + tables.before[i - 1] + stem + tables.after[j + 1];
                tables.joined = tables
                    .joined
                    .into_iter()
                    .chain([Joined { energy, start: i }])
                    .min();
            }
        }
    }
}

fn terms<'a>(strand: &'a Strand, tables: &'a Tables<i32>) -> Terms<'a, i32> {
    Terms {
        turner: &TURNER,
        strand,
        tables,
    }
}

fn fill_cell(
    strand: &Strand,
    model: EnergyModel,
    tables: &mut Tables<i32>,
    (i, j): (usize, usize),
) {
    let cell = tables.layout.cell(i, j);
    let allowed =
        can_pair(strand.codes[i], strand.codes[j]) && terms(strand, tables).has_room(i, j);
    tables.paired.as_mut()[cell] = if allowed {
        paired(&terms(strand, tables), model, i, j)
    } else {
        i32::NEVER
    };
    if model == EnergyModel::Cofold {
        tables.branches.as_mut()[cell] = branches(&terms(strand, tables), i, j);
    }
}

fn paired(terms: &Terms<i32>, model: EnergyModel, i: usize, j: usize) -> i32 {
    let mut best = terms.innermost(i, j);
    terms.find_interior((i, j), i32::UNREAL, |energy| {
        best = best.min(energy);
        false
    });
    if model == EnergyModel::Cofold {
        let closing = MULTILOOP + BRANCH + terms.closing(i, j);
        best = (i + 1..j)
            .filter_map(|split| Some(closing + terms.two_stretches(i, split, j)?))
            .fold(best, i32::min);
    }
    best
}

fn branches(terms: &Terms<i32>, i: usize, j: usize) -> i32 {
    let one = terms.stem(i, j).map(|stem| stem + BRANCH);
    let shorter = [terms.branches(i + 1, j), terms.branches(i, j - 1)];
    let several = (i + 1..j).map(|split| terms.two_stretches(i - 1, split, j + 1));
    several
        .chain(shorter)
        .chain([one])
        .flatten()
        .fold(i32::NEVER, i32::min)
}
