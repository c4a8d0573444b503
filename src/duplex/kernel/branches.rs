//! Stretches of multiloops, from the few branches that can matter.
//!
//! A stretch that starts with a branch `(i, k)` is that branch and, perhaps, a stretch from `k + 1`. Where something
//! else within `i..=k` is as good as the branch, it can stand in for it everywhere. That leaves a few candidates a row,
//! in place of a term for every `k`.

use fearless_simd::prelude::*;

use super::lanes::Lanes;
use crate::duplex::tables::Cell;

#[derive(Clone, Copy)]
struct Candidate<T> {
    end: T,
    energy: T,
    /// Where the row `end + 1` of the table starts.
    rest: usize,
}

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

#[derive(Default)]
pub(super) struct Candidates<T> {
    /// Those within the first arm, which also start the stretches that span the nick.
    kept: Vec<Candidate<T>>,
    /// The end in `kept` of each row, from the last row up, after a zero.
    kept_ends: Vec<usize>,
    /// Those of the current row, so far.
    own: Vec<Candidate<T>>,
}

impl<T: Cell> Candidates<T> {
    pub(super) fn clear(&mut self) {
        self.kept.clear();
        self.kept_ends.clear();
        self.kept_ends.push(0);
    }

    #[inline(always)]
    pub(super) fn end_row(&mut self, keep: bool) {
        if keep {
            self.kept.append(&mut self.own);
            self.kept_ends.push(self.kept.len());
        }
        self.own.clear();
    }

    /// Adds the stretches that start with a branch within the first arm, `done` rows above its last.
    #[inline(always)]
    pub(super) fn add_kept<S: Simd, V>(&self, done: usize, place: &Place<T, V>, best: &mut Stretches<V>)
    where
        V: Lanes<S, Element = T>,
    {
        let simd = place.positions.token();
        for candidate in &self.kept[self.kept_ends[done]..self.kept_ends[done + 1]] {
            let rest = V::load(simd, place.table, candidate.rest + place.column);
            best.two = best.two.min(rest.join(V::splat(simd, candidate.energy)));
        }
    }

    /// Adds the stretches that start with a branch of this row, given those that end in this vector.
    #[inline(always)]
    pub(super) fn add_own<S: Simd, V>(&mut self, branches: V, place: &Place<T, V>, best: &mut Stretches<V>)
    where
        V: Lanes<S, Element = T>,
    {
        best.one = best.one.min(best.two);
        for candidate in &self.own {
            candidate.add(place, best);
        }
        let mut better = branches.simd_lt(best.one).to_bitmask();
        let (ends, energies) = (place.positions.as_slice(), branches.as_slice());
        while better != 0 {
            let lane = better.trailing_zeros() as usize % V::LEN;
            better &= better - 1;
            let rest = (ends[lane].into() as usize + 1) * place.width;
            let candidate = Candidate { end: ends[lane], energy: energies[lane], rest };
            candidate.add(place, best);
            self.own.push(candidate);
        }
    }
}

impl<T: Cell> Candidate<T> {
    #[inline(always)]
    fn add<S: Simd, V: Lanes<S, Element = T>>(&self, place: &Place<T, V>, best: &mut Stretches<V>) {
        let simd = place.positions.token();
        let alone = V::splat(simd, self.energy);
        let followed = V::load(simd, place.table, self.rest + place.column).join(alone);
        let short = place.positions.simd_lt(V::splat(simd, self.end));
        best.two = best.two.min(followed);
        best.one = short.select(best.one, best.one.min(alone).min(followed));
    }
}
