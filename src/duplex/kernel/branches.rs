//! Stretches of multiloops, from the few branches that can matter.
//!
//! A stretch that starts with a branch `(i, k)` is that branch and, perhaps, a stretch from
//! `k + 1`. Where something else within `i..=k` is as good as the branch, it can stand in for it
//! everywhere. That leaves a few candidates a row, in place of a term for every `k`.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::lanes::Lanes;
use crate::duplex::tables::Cell;

/// Vectors of stretches with at least one and at least two branches.
#[derive(Clone, Copy)]
pub(super) struct Stretches<V> {
    pub(super) one: V,
    pub(super) two: V,
}

/// Where a vector lies in the table of stretches.
pub(super) struct Place<'a, T, V> {
    pub(super) table: &'a [T],
    pub(super) width: usize,
    pub(super) column: usize,
    pub(super) positions: V,
}

impl<T: Cell, V> Place<'_, T, V> {
    /// A branch followed by the best stretch from the base after its `end`.
    #[inline(always)]
    fn followed<S: Simd>(&self, end: T, energy: V) -> V
    where
        V: Lanes<S, Element = T>,
    {
        V::load(
            energy.token(),
            self.table,
            (end.into() as u16 as usize + 1) * self.width + self.column,
        )
        .join(energy)
    }
}

/// The branches that matter, row after row.
#[derive(Default)]
pub(super) struct Candidates<T> {
    ends: Vec<T>,
    energies: Vec<T>,
    /// Those of the current row, so far. Those before it are kept.
    own: Range<usize>,
    /// The rows of the first arm, last first. Their branches also start the stretches that span the
    /// nick.
    kept: Vec<Range<usize>>,
}

impl<T: Cell> Candidates<T> {
    pub(super) fn clear(&mut self) {
        self.own = 0..0;
        self.kept.clear();
    }

    /// Makes room for a row of `width` cells.
    #[inline(always)]
    pub(super) fn start_row(&mut self, width: usize) {
        let needed = self.own.start + width;
        if self.ends.len() < needed {
            self.ends.resize(2 * needed, T::NEVER);
            self.energies.resize(2 * needed, T::NEVER);
        }
    }

    #[inline(always)]
    pub(super) fn end_row(&mut self, keep: bool) {
        if keep {
            self.kept.push(self.own.clone());
            self.own.start = self.own.end;
        }
        self.own.end = self.own.start;
    }

    #[inline(always)]
    fn each(&self, range: Range<usize>) -> impl Iterator<Item = (&T, &T)> {
        self.ends[range.clone()].iter().zip(&self.energies[range])
    }

    /// Adds the stretches that start with a branch within the first arm, from the row kept after
    /// `done` others.
    #[inline(always)]
    pub(super) fn add_kept<S: Simd, V>(
        &self,
        done: usize,
        place: &Place<T, V>,
        best: &mut Stretches<V>,
    ) where
        V: Lanes<S, Element = T>,
    {
        let simd = place.positions.token();
        for (&end, &energy) in self.each(self.kept[done].clone()) {
            best.two = best.two.min(place.followed(end, V::splat(simd, energy)));
        }
    }

    /// Notes the branches that end in this vector and beat the best stretch that starts later.
    #[inline(always)]
    pub(super) fn offer<S: Simd, V: Lanes<S, Element = T>>(
        &mut self,
        positions: V,
        branches: V,
        rival: V,
    ) {
        let better = branches.simd_lt(rival);
        positions
            .compress(better)
            .store(&mut self.ends, self.own.end);
        branches
            .compress(better)
            .store(&mut self.energies, self.own.end);
        self.own.end += better.to_bitmask().count_ones() as usize;
    }

    /// Adds the stretches that start with a branch of this row.
    #[inline(always)]
    pub(super) fn add_own<S: Simd, V>(&self, place: &Place<T, V>, best: &mut Stretches<V>)
    where
        V: Lanes<S, Element = T>,
    {
        let simd = place.positions.token();
        for (&end, &energy) in self.each(self.own.clone()) {
            let alone = V::splat(simd, energy);
            best.two = best.two.min(place.followed(end, alone));
            best.one = place
                .positions
                .simd_lt(V::splat(simd, end))
                .select(best.one, best.one.min(alone));
        }
        best.one = best.one.min(best.two);
    }
}
