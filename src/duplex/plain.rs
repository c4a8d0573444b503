//! The recurrences of both energy models, one cell at a time.

use std::ops::Range;

use super::strand::{Strand, can_pair};
use super::tables::{Cell, Joined, Tables, Terms};
use super::turner::{BRANCH, DUPLEX_INITIATION, MULTILOOP};
use crate::model::EnergyModel;

pub(super) fn fill(strand: &Strand, model: EnergyModel, tables: &mut Tables<i32>) {
    tables.reset(strand, 1);
    if model == EnergyModel::Cofold {
        for arm in strand.arms() {
            fill_arm(strand, tables, arm);
        }
    }
    let [first, second] = strand.arms();
    for i in first.rev() {
        for j in second.clone() {
            fill_cell(strand, model, tables, (i, j));
            if let Some(stem) = Terms::new(strand, tables).stem(i, j)
                && stem < i32::UNREAL
            {
                let energy = DUPLEX_INITIATION + tables.before[i - 1] + stem + tables.after[j + 1];
                let joined = Joined { energy, start: i };
                tables.joined = Some(tables.joined.map_or(joined, |best| best.min(joined)));
            }
        }
    }
}

/// An arm on its own.
fn fill_arm(strand: &Strand, tables: &mut Tables<i32>, arm: Range<usize>) {
    for i in arm.clone().rev() {
        for j in i + 1..arm.end {
            fill_cell(strand, EnergyModel::Cofold, tables, (i, j));
        }
        let terms = Terms::new(strand, tables);
        let stems = (i..arm.end).filter_map(|j| Some(terms.stem(i, j)? + tables.after[j + 1]));
        tables.after[i] = stems.fold(tables.after[i + 1], i32::min);
    }
    for j in arm.clone() {
        let terms = Terms::new(strand, tables);
        let stems = (arm.start..j).filter_map(|i| Some(tables.before[i - 1] + terms.stem(i, j)?));
        tables.before[j] = stems.fold(tables.before[j - 1], i32::min);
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
        can_pair(strand.codes[i], strand.codes[j]) && Terms::new(strand, tables).has_room(i, j);
    tables.paired.as_mut()[cell] = if allowed {
        paired(&Terms::new(strand, tables), model, i, j)
    } else {
        i32::NEVER
    };
    if model == EnergyModel::Cofold {
        tables.branches.as_mut()[cell] = branches(&Terms::new(strand, tables), i, j);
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
