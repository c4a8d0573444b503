//! The sequence-dependent energies, arranged for byte shuffles.
//!
//! All cells of a vector share their 5' base `i` and differ in `j`. The bases around `i` thus
//! choose one short row of a table, and the bases around each `j` are that lane's index into it. An
//! index needs only one bit for a paired base, which has two possible partners at most. Entries are
//! tenths of a kcal/mol, which fit a byte.

use std::array::from_fn;
use std::sync::LazyLock;

use fearless_simd::{prelude::*, u8x16};

use super::lanes::Lanes;
use crate::duplex::strand::{EDGE, N, can_pair};
use crate::duplex::turner::{Mismatch, TURNER, Turner};

const TENTH: i32 = 10;
/// The number of codes, and of those that can lie inside a loop.
const CODES: usize = EDGE as usize + 1;
const LOOP_CODES: usize = N as usize + 1;
/// The entries that one shuffle covers on every instruction set.
const BLOCK: usize = 16;

pub(super) static LOOKUP: LazyLock<Lookup> = LazyLock::new(|| Lookup::new(&TURNER));

/// `LEN` bytes, of which the first `USED` are entries.
#[derive(Clone, Copy)]
pub(super) struct Row<const USED: usize, const LEN: usize>([u8; LEN]);

/// Indexed by [`Indices::inward`], [`Indices::outward`] or [`Indices::skipping`].
type Neighbor = Row<{ 2 * CODES }, 16>;
/// Indexed by [`Indices::across_one`].
type AcrossOne = Row<{ 4 * LOOP_CODES }, 32>;
/// Indexed by [`Indices::across_two`].
type AcrossTwo = Row<{ 4 * LOOP_CODES * LOOP_CODES }, 128>;

impl<const USED: usize, const LEN: usize> Row<USED, LEN> {
    /// Entries without an energy are never used: their cells hold no pair.
    fn new(energy: impl Fn(usize) -> Option<i32>) -> Self {
        Self(from_fn(|index| {
            if index < USED {
                (energy(index).unwrap_or(0) / TENTH) as u8
            } else {
                0
            }
        }))
    }

    #[inline(always)]
    pub(super) fn get<S: Simd, V: Lanes<S>>(&self, index: V) -> V {
        let simd = index.token();
        let index = index.to_bytes();
        let bytes = if LEN == 2 * S::u8s::LEN && LEN > 2 * BLOCK {
            let (low, high) = self.0.split_at(LEN / 2);
            S::u8s::from_slice(simd, low).concat_swizzle_dyn(S::u8s::from_slice(simd, high), index)
        } else if USED <= BLOCK {
            self.block(simd, 0).swizzle_dyn_within_blocks(index)
        } else {
            let within = index & (BLOCK as u8 - 1);
            let mut bytes = self.block(simd, 0).swizzle_dyn_within_blocks(within);
            for block in 1..USED.div_ceil(BLOCK) {
                let reached = index.cast_signed().simd_gt((block * BLOCK - 1) as i8);
                bytes = reached.select(
                    self.block(simd, block).swizzle_dyn_within_blocks(within),
                    bytes,
                );
            }
            bytes
        };
        (V::from_bytes(bytes) >> top_byte::<S, V>()) * V::all(simd, TENTH)
    }

    #[inline(always)]
    fn block<S: Simd>(&self, simd: S, block: usize) -> S::u8s {
        S::u8s::block_splat(u8x16::from_slice(simd, &self.0[block * BLOCK..][..BLOCK]))
    }
}

/// Indices stand in the top byte of each lane, so that one shift extends the sign of the entry that
/// replaces them.
#[inline(always)]
fn top_byte<S: Simd, V: Lanes<S>>() -> u32 {
    8 * (size_of::<V::Element>() as u32 - 1)
}

/// The bases around each lane's `j`.
#[derive(Clone, Copy)]
pub(super) struct Indices<V> {
    /// `j` and `j - 1`.
    pub(super) inward: V,
    /// `j` and `j + 1`.
    pub(super) outward: V,
    /// `j` and `j - 2`.
    pub(super) skipping: V,
    /// `j - 2` to `j`, with both ends paired.
    pub(super) across_one: V,
    /// `j - 3` to `j`, with both ends paired.
    pub(super) across_two: V,
}

impl<V> Indices<V> {
    /// From the codes at `j - 3` to `j + 1`.
    #[inline(always)]
    pub(super) fn new<S: Simd>([third, second, first, own, next]: [V; 5]) -> Self
    where
        V: Lanes<S>,
    {
        let simd = own.token();
        let one = V::all(simd, 1);
        let unknown = V::all(simd, N.into());
        let radix = V::all(simd, LOOP_CODES as i32);
        let bit = (own >> 1) & one;
        let two = one + one;
        let near = first.min(unknown);
        let far = second.min(unknown);
        let top = top_byte::<S, V>();
        Self {
            inward: (first << 1 | bit) << top,
            outward: (next << 1 | bit) << top,
            skipping: (second << 1 | bit) << top,
            across_one: (near << 2 | second & two | bit) << top,
            across_two: ((far * radix + near) << 2 | third & two | bit) << top,
        }
    }
}

/// The partner of `five` that the lowest bit of `index` stands for: A or C if clear, G or U if set.
fn partner(five: u8, index: usize) -> Option<u8> {
    let three = (index as u8 & 1) << 1 | !five & 1;
    can_pair(five, three).then_some(three)
}

/// The rows for a base `i` and one other base on its side.
pub(super) struct ByNeighbor {
    /// With `i + 1` and by [`Indices::inward`], the pair as it closes a loop:
    pub(super) terminal: Neighbor,
    pub(super) closing_stem: Neighbor,
    pub(super) closing_hairpin: Neighbor,
    pub(super) closing_interior: Neighbor,
    pub(super) closing_two_by_three: Neighbor,
    /// Takes no account of the mismatch, so it serves for both ends of such a loop.
    pub(super) one_by_many: Neighbor,
    /// With the 5' base of the next pair inward, whose 3' base is in the index.
    pub(super) stack: Neighbor,
    /// With `i - 1` and by [`Indices::outward`], the pair as a part of the loop around it:
    pub(super) stem: Neighbor,
    pub(super) inner_interior: Neighbor,
    pub(super) inner_two_by_three: Neighbor,
}

impl ByNeighbor {
    fn new(turner: &Turner, five: u8, other: u8) -> Self {
        let row = |energy: &dyn Fn(u8, u8) -> Option<i32>| {
            Row::new(|at| energy(partner(five, at)?, at as u8 / 2))
        };
        let mismatch =
            |table, codes: [u8; 4]| (!codes.contains(&EDGE)).then(|| turner.mismatch(table, codes));
        let closing = |table| row(&|three, b| mismatch(table, [five, other, b, three]));
        let inner = |table| row(&|three, b| mismatch(table, [three, b, other, five]));
        Self {
            terminal: row(&|three, _| Some(turner.terminal(five, three))),
            closing_stem: row(&|three, b| Some(turner.stem([b, three, five, other]))),
            closing_hairpin: closing(Mismatch::Hairpin),
            closing_interior: closing(Mismatch::Interior),
            closing_two_by_three: closing(Mismatch::TwoByThree),
            one_by_many: row(&|three, _| mismatch(Mismatch::OneByMany, [five, N, N, three])),
            stack: row(&|three, b| {
                can_pair(other, b).then(|| turner.interior(&[five, other], &[b, three]))
            }),
            stem: row(&|three, b| Some(turner.stem([other, five, three, b]))),
            inner_interior: inner(Mismatch::Interior),
            inner_two_by_three: inner(Mismatch::TwoByThree),
        }
    }
}

/// The rows of the smallest interior loops that have a given 5' side, by the number of bases on the
/// other side.
#[derive(Clone, Copy)]
pub(super) struct BySide {
    pub(super) by_two: AcrossTwo,
    pub(super) by_one: AcrossOne,
}

impl BySide {
    fn new(turner: &Turner, side: &[u8]) -> Self {
        let ends = |at: usize| {
            Some((
                partner(side[side.len() - 1], at >> 1)?,
                partner(side[0], at)?,
            ))
        };
        let by_one = |at| ends(at).map(|(l, j)| turner.interior(side, &[l, at as u8 / 4, j]));
        let by_two = |at| {
            let [far, near] = [at / 4 / LOOP_CODES, at / 4 % LOOP_CODES].map(|code| code as u8);
            ends(at).map(|(l, j)| turner.interior(side, &[l, far, near, j]))
        };
        Self {
            by_two: Row::new(by_two),
            by_one: Row::new(by_one),
        }
    }

    /// For every side of `K` codes, in the order of [`Self::key`].
    fn all<const K: usize>(turner: &Turner) -> Vec<Self> {
        let side = |key: usize| {
            from_fn::<u8, K, _>(|at| (key / LOOP_CODES.pow(at as u32) % LOOP_CODES) as u8)
        };
        (0..LOOP_CODES.pow(K as u32))
            .map(|key| Self::new(turner, &side(key)))
            .collect()
    }

    #[inline(always)]
    fn key(side: &[u8]) -> usize {
        side.iter()
            .rev()
            .fold(0, |key, &code| key * LOOP_CODES + usize::from(code.min(N)))
    }
}

pub(super) struct Lookup {
    by_neighbor: [[ByNeighbor; CODES]; CODES],
    by_side: [Vec<BySide>; 2],
}

/// All that a row of cells looks up.
pub(super) struct Rows<'a> {
    /// With `i - 1`, `i + 1` and `i + 2`.
    pub(super) previous: &'a ByNeighbor,
    pub(super) next: &'a ByNeighbor,
    pub(super) skipping: &'a ByNeighbor,
    /// With one and with two unpaired bases after `i`.
    pub(super) one: &'a BySide,
    pub(super) two: &'a BySide,
}

impl Lookup {
    fn new(turner: &Turner) -> Self {
        Self {
            by_neighbor: from_fn(|five| {
                from_fn(|other| ByNeighbor::new(turner, five as u8, other as u8))
            }),
            by_side: [BySide::all::<3>(turner), BySide::all::<4>(turner)],
        }
    }

    #[inline(always)]
    pub(super) fn rows(&self, codes: &[u8], i: usize) -> Rows<'_> {
        let side: [u8; 4] = from_fn(|at| codes.get(i + at).copied().unwrap_or(EDGE));
        let with = |other: u8| &self.by_neighbor[usize::from(side[0])][usize::from(other)];
        Rows {
            previous: with(codes[i - 1]),
            next: with(side[1]),
            skipping: with(side[2]),
            one: &self.by_side[0][BySide::key(&side[..3])],
            two: &self.by_side[1][BySide::key(&side)],
        }
    }
}
