//! Vectors of energies, of either cell width on any instruction set.

use fearless_simd::prelude::*;

use crate::duplex::tables::Cell;

pub(super) trait Lanes<S: Simd>: SimdInt<S, Element: Cell, ByteVector = S::u8s> {
    #[inline(always)]
    fn all(simd: S, value: i32) -> Self {
        Self::splat(simd, Cell::saturate(value))
    }

    #[inline(always)]
    fn never(simd: S) -> Self {
        Self::splat(simd, Cell::NEVER)
    }

    /// Wraps around, so it is for the cost of one loop, which [`Cell`] leaves room for.
    #[inline(always)]
    fn plus(self, cost: i32) -> Self {
        self + Self::all(self.token(), cost)
    }

    /// For the sum of two whole structures. Narrow cells saturate, so that an overflow is seen
    /// afterward.
    #[inline(always)]
    fn join(self, other: Self) -> Self {
        if size_of::<Self::Element>() < size_of::<i32>() {
            self.saturating_add(other)
        } else {
            self + other
        }
    }

    /// The lanes from `skipped` on, then the first of `next`.
    #[inline(always)]
    fn then(self, next: Self, skipped: usize) -> Self {
        let bytes = S::u8s::from_fn(self.token(), |byte| byte as u8);
        self.concat_swizzle_dyn(next, bytes + (skipped * size_of::<Self::Element>()) as u8)
    }

    #[inline(always)]
    fn load(simd: S, cells: &[Self::Element], at: usize) -> Self {
        Self::from_slice(simd, &cells[at..at + Self::LEN])
    }

    #[inline(always)]
    fn store(self, cells: &mut [Self::Element], at: usize) {
        self.store_slice(&mut cells[at..at + Self::LEN]);
    }
}

impl<S: Simd, V: SimdInt<S, Element: Cell, ByteVector = S::u8s>> Lanes<S> for V {}
