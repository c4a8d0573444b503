//! The last few rows of the values that loops are built from, small enough to stay in the first-level cache.

use fearless_simd::prelude::*;

use super::lanes::Lanes;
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
    /// The nearly symmetric loops of sizes 7 and 8, to be grown to two sizes that cost the same, or that do not.
    Level,
    Rising,
    /// A stretch of a multiloop with at least two branches.
    Branches,
}

/// The rows kept of each plane: the least power of two above the furthest that is read.
const DEPTHS: [usize; 8] = [4, 2, 4, 8, 8, 16, 16, 2];
const STARTS: [usize; 9] = {
    let mut starts = [0; 9];
    let mut plane = 0;
    while plane < DEPTHS.len() {
        starts[plane + 1] = starts[plane] + DEPTHS[plane];
        plane += 1;
    }
    starts
};

pub(super) struct Recent<'a, T> {
    cells: &'a mut [T],
    stride: usize,
    row: usize,
    column: usize,
}

impl<'a, T: Cell> Recent<'a, T> {
    #[inline(always)]
    pub(super) fn new(memory: &'a mut Aligned<T>, width: usize) -> Self {
        let stride = MARGIN + width;
        let cells = memory.resize(STARTS[DEPTHS.len()] * stride);
        cells.fill(T::NEVER);
        Self { cells, stride, row: 0, column: 0 }
    }

    #[inline(always)]
    pub(super) fn seek(&mut self, row: usize, column: usize) {
        (self.row, self.column) = (row, column);
    }

    /// Where the margin's width of cells before the current vector starts.
    #[inline(always)]
    fn start(&self, plane: Plane, down: usize) -> usize {
        (STARTS[plane as usize] + (self.row + down) % DEPTHS[plane as usize]) * self.stride + self.column
    }

    /// The vector at `(i + down, j - left)`.
    #[inline(always)]
    pub(super) fn get<S: Simd, V: Lanes<S, Element = T>>(&self, simd: S, plane: Plane, down: usize, left: usize) -> V {
        debug_assert!(down < DEPTHS[plane as usize]);
        V::load(simd, &self.cells[self.start(plane, down)..][..MARGIN + V::LEN], MARGIN - left)
    }

    #[inline(always)]
    pub(super) fn set<S: Simd, V: Lanes<S, Element = T>>(&mut self, plane: Plane, value: V) {
        let at = self.start(plane, 0) + MARGIN;
        value.store(self.cells, at);
    }
}
