//! The best stack, bulge or interior loop that each pair of a vector can close.
//!
//! A pair has 496 of these. Beyond the smallest, a loop's energy is a sum of terms for its outer
//! pair, its inner pair, its size and its asymmetry, so each size needs only the best inner pair of
//! each class:
//!
//! - A bulge, or a loop with one base on a side, has two inner pairs a size.
//! - Asymmetry stops costing more at a difference of five. At that full price, the inner pairs of
//!   one size are those of the size below in the previous row, plus one.
//! - The loops with less asymmetry are those of sizes 7 and 8 of a pair further in, with both sides
//!   made longer.

use fearless_simd::prelude::*;

use super::lanes::Lanes;
use super::lookup::{Indices, Rows};
use super::recent::{Plane, Recent, Shifts};
use crate::duplex::turner::{BULGE, INTERIOR, MAX_LOOP, asymmetry};

/// The size of the smallest loop with two bases on each side, and of the smallest with the full
/// asymmetry as well.
const SMALLEST_WIDE: usize = 4;
const SMALLEST_LOPSIDED: usize = 9;
/// What one more base adds to the cost of a loop of an odd size from 9 up, if anything.
const STEP: i32 = 10;

const ONE_BY_MANY: [i32; MAX_LOOP + 1] = {
    let mut costs = INTERIOR;
    let mut size = SMALLEST_WIDE;
    while size <= MAX_LOOP {
        costs[size] += asymmetry(size - 2);
        if size >= SMALLEST_LOPSIDED && size % 2 == 1 {
            assert!(matches!(INTERIOR[size + 1] - INTERIOR[size], 0 | STEP));
        }
        size += 1;
    }
    assert!(asymmetry(SMALLEST_LOPSIDED - SMALLEST_WIDE) == asymmetry(MAX_LOOP));
    costs
};

/// What a vector of columns keeps of each row, so that later rows read it with aligned loads.
#[derive(Clone, Copy)]
pub(super) struct Past<V> {
    /// [`Plane::Bulge`] at `(i + 1, j - 1)`.
    bulge: V,
    /// [`Plane::OneByMany`] at `(i + 2, j - 2)`.
    one_by_many: V,
    /// The least [`Plane::Interior`] among the inner pairs of the loops whose size is this row less
    /// the current one.
    wide: V,
}

impl<V: Copy> Past<V> {
    pub(super) fn filled(never: V) -> Self {
        Self {
            bulge: never,
            one_by_many: never,
            wide: never,
        }
    }

    #[inline(always)]
    fn widen<S: Simd>(&mut self, inner: V) -> V
    where
        V: Lanes<S>,
    {
        self.wide = self.wide.min(inner);
        self.wide
    }
}

/// The least energy in each class of loop, without the term for the outer pair.
struct Classes<V> {
    one_by_many: V,
    wide: V,
}

/// The least of `term(size) + costs[size]` over `count` sizes, `stride` apart. Adding the
/// differences between costs to the running minimum, from the largest size down, needs few
/// constants and no addition where costs repeat.
#[inline(always)]
fn least<S: Simd, V: Lanes<S>>(
    costs: &[i32; MAX_LOOP + 1],
    (smallest, largest, stride): (usize, usize, usize),
    mut term: impl FnMut(usize) -> V,
) -> V {
    let mut best = term(largest);
    for step in (0..(largest - smallest) / stride).rev() {
        let size = smallest + step * stride;
        best = best
            .plus(costs[size + stride] - costs[size])
            .min(term(size));
    }
    best.plus(costs[smallest])
}

/// One vector of cells in the row that `recent` is at.
pub(super) struct Loops<'a, 'b, S: Simd, V: Lanes<S>> {
    pub(super) simd: S,
    pub(super) recent: &'a mut Recent<'b, V::Element>,
    /// From this row on.
    pub(super) past: &'a mut [Past<V>; MAX_LOOP + 1],
}

impl<S: Simd, V: Lanes<S>> Loops<'_, '_, S, V> {
    /// The inner pairs of the loops with so many unpaired bases on the 5' and the 3' side.
    #[inline(always)]
    fn inner(&self, plane: Plane, left: usize, right: usize) -> V {
        self.recent.get(self.simd, plane, left + 1, right + 1)
    }

    /// The least energy within each pair, given that no loop can be larger than `reach`.
    #[inline(always)]
    pub(super) fn best(&mut self, rows: &Rows, indices: &Indices<V>, reach: usize) -> V {
        let never = V::never(self.simd);
        let mut classes = Classes {
            one_by_many: never,
            wide: self.nearly_symmetric(),
        };
        // Three spans of sizes, each unrolled, spare most of the work where loops are short.
        if reach >= 22 {
            self.add_sizes::<22, MAX_LOOP>(&mut classes);
        }
        if reach >= 13 {
            self.add_sizes::<13, 21>(&mut classes);
        }
        self.add_sizes::<SMALLEST_WIDE, 12>(&mut classes);
        let closing = rows.next;
        let inward = indices.inward;
        let two_by_three =
            self.inner(Plane::TwoByThree, 2, 3)
                .min(self.inner(Plane::TwoByThree, 3, 2));
        let two_by_three = two_by_three.plus(INTERIOR[5] + asymmetry(1));
        let best = (two_by_three + closing.closing_two_by_three.get(inward))
            .min(classes.wide + closing.closing_interior.get(inward))
            .min(classes.one_by_many + closing.one_by_many.get(inward))
            .min(self.smallest(rows, indices));

        // What needs the previous row comes last, which lets the rest start before that row is
        // finished.
        let row = self.recent.row::<S, V>(self.simd, Plane::Bulge, 1);
        let mut bulge = self.bulges::<2, 12>(&row);
        if reach >= 13 {
            bulge = bulge.min(self.bulges::<13, 21>(&row));
        }
        if reach >= 22 {
            bulge = bulge.min(self.bulges::<22, MAX_LOOP>(&row));
        }
        self.past[0] = Past {
            bulge: row.get(1),
            one_by_many: self.inner(Plane::OneByMany, 1, 1),
            wide: never,
        };
        let row = self.recent.row::<S, V>(self.simd, Plane::Paired, 1);
        best.min(row.get(2) + closing.stack.get(indices.skipping).plus(BULGE[1]))
            .min(row.get(1) + closing.stack.get(inward))
            .min(bulge + closing.terminal.get(inward))
    }

    /// The loops whose energy depends on all their bases at once, and that have some on the 5'
    /// side.
    #[inline(always)]
    fn smallest(&self, rows: &Rows, indices: &Indices<V>) -> V {
        (self.inner(Plane::Paired, 2, 2) + rows.two.by_two.get(indices.across_two))
            .min(self.inner(Plane::Paired, 2, 1) + rows.two.by_one.get(indices.across_one))
            .min(self.inner(Plane::Paired, 1, 2) + rows.one.by_two.get(indices.across_two))
            .min(self.inner(Plane::Paired, 1, 1) + rows.one.by_one.get(indices.across_one))
            .min(
                self.inner(Plane::Paired, 1, 0)
                    + rows.skipping.stack.get(indices.inward).plus(BULGE[1]),
            )
    }

    #[inline(always)]
    fn bulges<const FROM: usize, const TO: usize>(&self, row: &Shifts<S, V>) -> V {
        least(
            &BULGE,
            (FROM, TO, 1),
            #[inline(always)]
            |size| row.get(size + 1).min(self.past[size].bulge),
        )
    }

    /// The better of a loop and its mirror image, with its asymmetry.
    #[inline(always)]
    fn mirrored(&self, short: usize, long: usize) -> V {
        self.inner(Plane::Interior, short, long)
            .min(self.inner(Plane::Interior, long, short))
            .plus(asymmetry(long - short))
    }

    /// Sizes 6 to 8. Keeps 7 and 8 together for the larger loops of later rows.
    #[inline(always)]
    fn nearly_symmetric(&mut self) -> V {
        let six = self.inner(Plane::Interior, 3, 3).min(self.mirrored(2, 4));
        let seven = self.mirrored(3, 4).min(self.mirrored(2, 5));
        let eight = self
            .inner(Plane::Interior, 4, 4)
            .min(self.mirrored(3, 5))
            .min(self.mirrored(2, 6));
        self.recent.set(Plane::Level, seven.min(eight));
        self.recent.set(Plane::Rising, seven.min(eight.plus(STEP)));
        six.plus(INTERIOR[6])
            .min(seven.plus(INTERIOR[7]))
            .min(eight.plus(INTERIOR[8]))
    }

    #[inline(always)]
    fn add_sizes<const FROM: usize, const TO: usize>(&mut self, classes: &mut Classes<V>) {
        let lopsided_from = FROM.max(SMALLEST_LOPSIDED);
        let simd = self.simd;
        let recent = &*self.recent;
        let past = &mut *self.past;
        let row = recent.row::<S, V>(simd, Plane::Interior, 3);
        for (size, past) in (FROM..).zip(&mut past[FROM..lopsided_from]) {
            past.widen(row.get(size - 1));
        }
        let lopsided = least(
            &INTERIOR,
            (lopsided_from, TO, 1),
            #[inline(always)]
            |size| past[size].widen(row.get(size - 1)),
        );
        let symmetric: V = least(
            &INTERIOR,
            (lopsided_from | 1, (TO - 1) | 1, 2),
            #[inline(always)]
            |size| {
                let plane = if INTERIOR[size + 1] == INTERIOR[size] {
                    Plane::Level
                } else {
                    Plane::Rising
                };
                recent.get(simd, plane, (size - 7) / 2, (size - 7) / 2)
            },
        );
        let row = recent.row::<S, V>(simd, Plane::OneByMany, 2);
        let one_by_many = least(
            &ONE_BY_MANY,
            (FROM, TO, 1),
            #[inline(always)]
            |size| row.get(size).min(past[size - 2].one_by_many),
        );
        classes.wide = classes
            .wide
            .min(lopsided.plus(asymmetry(MAX_LOOP)))
            .min(symmetric);
        classes.one_by_many = classes.one_by_many.min(one_by_many);
    }
}
