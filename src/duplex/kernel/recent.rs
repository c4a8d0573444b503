//! The last few rows of the values that loops are built from, small enough to stay in the
//! first-level cache.

use fearless_simd::prelude::*;

use super::lanes::Lanes;
use super::lookup::{Indices, Rows};
use crate::duplex::tables::{Aligned, Cell};

/// The cells to the left of each row, which hold no pair. No loop reaches further.
const MARGIN: usize = 32;

#[derive(Clone, Copy)]
pub(super) enum Plane {
    /// The least energy within a pair.
    Paired,
    /// That, plus the pair's term as the inner pair of such a loop.
    Bulge,
    OneByMany,
    TwoByThree,
    Interior,
    /// The nearly symmetric loops of sizes 7 and 8, to be grown to two sizes that cost the same, or
    /// that do not.
    Level,
    Rising,
}

const PLANES: usize = 7;
/// The rows kept of each plane, in a ring: the least power of two above the furthest that is read.
const DEPTHS: [usize; PLANES] = [4, 2, 4, 8, 8, 16, 16];
const DEEPEST: usize = 16;

/// For each row, which of the kept rows holds it in each plane. The rows come twice, so that any
/// may start a window.
const SLOTS: [[u32; PLANES]; 2 * DEEPEST] = {
    let mut slots = [[0; PLANES]; 2 * DEEPEST];
    let mut at = 0;
    while at < 2 * DEEPEST * PLANES {
        let row = at / PLANES;
        let plane = at % PLANES;
        slots[row][plane] = (rows_before(plane) + row % DEPTHS[plane]) as u32;
        at += 1;
    }
    slots
};

const fn rows_before(plane: usize) -> usize {
    if plane == 0 {
        0
    } else {
        rows_before(plane - 1) + DEPTHS[plane - 1]
    }
}

#[derive(Default)]
pub(super) struct Rings<T> {
    cells: Aligned<T>,
    /// Where each of [`SLOTS`] starts.
    starts: [[u32; PLANES]; 2 * DEEPEST],
}

impl<T: Cell> Rings<T> {
    #[inline(always)]
    pub(super) fn reset(&mut self, width: usize) {
        let stride = MARGIN + width;
        self.cells
            .resize(const { rows_before(PLANES) } * stride)
            .fill(T::NEVER);
        let starts = self.starts.as_flattened_mut();
        for (start, slot) in starts.iter_mut().zip(SLOTS.as_flattened()) {
            *start = slot * stride as u32;
        }
    }

    #[inline(always)]
    pub(super) fn at(&mut self, row: usize, column: usize) -> Recent<'_, T> {
        Recent {
            cells: &mut self.cells.as_mut()[column..],
            starts: &self.starts[row % DEEPEST..][..DEEPEST],
        }
    }
}

/// The rings as seen from one vector of cells `(i, j)`.
pub(super) struct Recent<'a, T> {
    cells: &'a mut [T],
    starts: &'a [[u32; PLANES]],
}

impl<T: Cell> Recent<'_, T> {
    /// The vector at `(i + down, j - left)`.
    #[inline(always)]
    pub(super) fn get<S: Simd, V: Lanes<S, Element = T>>(
        &self,
        simd: S,
        plane: Plane,
        down: usize,
        left: usize,
    ) -> V {
        debug_assert!(down < DEPTHS[plane as usize]);
        let start = self.starts[down][plane as usize] as usize;
        V::load(
            simd,
            &self.cells[start..start + MARGIN + V::LEN],
            MARGIN - left,
        )
    }

    /// Row `i + down`, for reading at many distances.
    #[inline(always)]
    pub(super) fn row<S: Simd, V: Lanes<S, Element = T>>(
        &self,
        simd: S,
        plane: Plane,
        down: usize,
    ) -> Shifts<'_, S, V> {
        let start = self.starts[down][plane as usize] as usize;
        let cells = &self.cells[start..start + MARGIN + V::LEN];
        let low = V::load(simd, cells, 0);
        let high = V::load(simd, cells, MARGIN);
        Shifts {
            cells,
            halves: [[low, high], [low.then(high, 1), high.then(high, 1)]],
        }
    }

    /// Notes the energies within a vector of pairs, and what each brings to a loop around it.
    #[inline(always)]
    pub(super) fn set_pair<S: Simd, V: Lanes<S, Element = T>>(
        &mut self,
        paired: V,
        rows: &Rows,
        indices: &Indices<V>,
    ) {
        self.set(Plane::Paired, paired);
        let terminal = rows.next.terminal.get(indices.inward);
        self.set(Plane::Bulge, paired + terminal);
        let one_by_many = rows.next.one_by_many.get(indices.inward);
        self.set(Plane::OneByMany, paired + one_by_many);
        let two_by_three = rows.previous.inner_two_by_three.get(indices.outward);
        self.set(Plane::TwoByThree, paired + two_by_three);
        let interior = rows.previous.inner_interior.get(indices.outward);
        self.set(Plane::Interior, paired + interior);
    }

    #[inline(always)]
    pub(super) fn set<S: Simd, V: Lanes<S, Element = T>>(&mut self, plane: Plane, value: V) {
        value.store(self.cells, self.starts[0][plane as usize] as usize + MARGIN);
    }
}

/// A vector and the margin's width of cells to its left.
pub(super) struct Shifts<'a, S: Simd, V: Lanes<S>> {
    cells: &'a [V::Element],
    /// Those cells as two vectors, and the same from one cell further on.
    halves: [[V; 2]; 2],
}

impl<S: Simd, V: Lanes<S>> Shifts<'_, S, V> {
    /// The vector at `j - left`, for a `left` that is known at compile time.
    #[inline(always)]
    pub(super) fn get(&self, left: usize) -> V {
        let at = MARGIN - left;
        let [low, high] = self.halves[at % 2];
        if V::LEN != MARGIN {
            return V::load(low.token(), self.cells, at);
        }
        // A vector as long as a cache line straddles two at every shift, and loads are what this
        // kernel is short of. A shift by an even number of cells is one cheap instruction.
        low.then(high, at / 2 * 2)
    }
}
