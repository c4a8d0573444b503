//! The least energies of the parts of a strand: what folding fills in and tracing reads.

use std::ops::Range;

use fearless_simd::SimdIntElement;

use super::strand::Strand;
use super::turner::{MAX_LOOP, MIN_HAIRPIN, TURNER, Turner};

/// An integer that holds energies.
pub(super) trait Cell: SimdIntElement + Into<i32> {
    /// Marks what cannot exist. There is room above it for the cost of any one loop.
    const NEVER: Self;
    /// While no energy is below this, nothing overflows and no sum with [`Self::NEVER`] passes for
    /// a real energy.
    const FLOOR: i32;
    /// Above every real energy, and below every sum with [`Self::NEVER`].
    const UNREAL: i32;

    /// The nearest value that fits.
    fn saturate(energy: i32) -> Self;
}

impl Cell for i16 {
    const NEVER: Self = 30_000;
    const FLOOR: i32 = -27_000;
    const UNREAL: i32 = 2_000;

    fn saturate(energy: i32) -> Self {
        energy.clamp(Self::MIN.into(), Self::MAX.into()) as Self
    }
}

impl Cell for i32 {
    const NEVER: Self = 1 << 28;
    const FLOOR: i32 = -(1 << 27);
    const UNREAL: i32 = 1 << 26;

    fn saturate(energy: i32) -> Self {
        energy
    }
}

/// Cells that start on a cache line, so that whole vectors never straddle two.
#[derive(Default)]
pub(super) struct Aligned<T> {
    cells: Vec<T>,
    used: Range<usize>,
}

impl<T: Cell> Aligned<T> {
    const LINE: usize = 64;

    /// Makes room for `len` cells, whose values are left over from earlier use.
    pub(super) fn resize(&mut self, len: usize) -> &mut [T] {
        if self.cells.len() < len + Self::LINE {
            self.cells = vec![T::default(); len + Self::LINE];
        }
        let start = self.cells.as_ptr().addr().wrapping_neg() % Self::LINE / size_of::<T>();
        self.used = start..start + len;
        self.as_mut()
    }
}

impl<T> AsRef<[T]> for Aligned<T> {
    fn as_ref(&self) -> &[T] {
        &self.cells[self.used.clone()]
    }
}

impl<T> AsMut<[T]> for Aligned<T> {
    fn as_mut(&mut self) -> &mut [T] {
        &mut self.cells[self.used.clone()]
    }
}

/// Where positions lie in a row. Each arm is padded on the left to a whole number of vectors.
#[derive(Clone, Copy, Default)]
pub(super) struct Layout {
    nick: usize,
    /// The column after each arm's last.
    ends: [usize; 2],
    /// What takes a position in each arm to its column, modulo the word size.
    shifts: [usize; 2],
}

impl Layout {
    fn new(strand: &Strand, lanes: usize) -> Self {
        let arms = strand.arms();
        let first = arms[0].len().next_multiple_of(lanes);
        let ends = [first, first + arms[1].len().next_multiple_of(lanes)];
        Self {
            nick: strand.nick,
            ends,
            shifts: [0, 1].map(|arm| ends[arm].wrapping_sub(arms[arm].end)),
        }
    }

    pub(super) fn width(&self) -> usize {
        self.ends[1]
    }

    pub(super) fn column(&self, position: usize) -> usize {
        position.wrapping_add(self.shifts[usize::from(position > self.nick)])
    }

    pub(super) fn cell(&self, i: usize, j: usize) -> usize {
        i * self.width() + self.column(j)
    }
}

/// The best structure that joins the arms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Joined {
    pub(super) energy: i32,
    /// The first base that pairs with the other arm; the lowest, where structures tie.
    pub(super) start: usize,
}

#[derive(Default)]
pub(super) struct Tables<T> {
    pub(super) layout: Layout,
    /// `i..=j`, closed by the pair of `i` and `j`. [`Cell::NEVER`] if the bases do not pair, and
    /// unset if they are too close or the model has no such pairs.
    pub(super) paired: Aligned<T>,
    /// `i..=j` as a stretch of a multiloop with at least one branch. If it spans the nick, so does
    /// a branch.
    pub(super) branches: Aligned<T>,
    /// An arm on its own, from its start up to and including a position. Zero at the edges and in
    /// the duplex model.
    pub(super) before: Vec<i32>,
    /// The same from a position to the arm's end.
    pub(super) after: Vec<i32>,
    pub(super) joined: Option<Joined>,
}

impl<T: Cell> Tables<T> {
    pub(super) fn reset(&mut self, strand: &Strand, lanes: usize) {
        self.layout = Layout::new(strand, lanes);
        let positions = strand.codes.len();
        self.paired.resize(positions * self.layout.width());
        self.branches.resize(positions * self.layout.width());
        for exterior in [&mut self.before, &mut self.after] {
            exterior.clear();
            exterior.resize(positions, 0);
        }
        self.joined = None;
    }

    /// Both arms, each folded on its own.
    pub(super) fn apart(&self) -> i32 {
        self.after[1] + self.after[self.layout.nick + 1]
    }
}

/// The terms of the recurrences, read from tables that are filled as far as each term needs.
pub(super) struct Terms<'a, T> {
    pub(super) turner: &'a Turner,
    pub(super) strand: &'a Strand,
    pub(super) tables: &'a Tables<T>,
}

impl<'a, T: Cell> Terms<'a, T> {
    pub(super) fn new(strand: &'a Strand, tables: &'a Tables<T>) -> Self {
        Self {
            turner: &TURNER,
            strand,
            tables,
        }
    }

    /// Whether the positions are far enough apart to pair, whatever their bases.
    pub(super) fn has_room(&self, i: usize, j: usize) -> bool {
        j > i + MIN_HAIRPIN || self.strand.spans_nick(i, j)
    }

    pub(super) fn paired(&self, i: usize, j: usize) -> i32 {
        self.tables.paired.as_ref()[self.tables.layout.cell(i, j)].into()
    }

    pub(super) fn branches(&self, i: usize, j: usize) -> Option<i32> {
        let nick = self.strand.nick;
        let exists = i < j && i != nick && j != nick;
        exists.then(|| self.tables.branches.as_ref()[self.tables.layout.cell(i, j)].into())
    }

    /// The pair and all within it, as a part of the exterior loop or multiloop around it.
    pub(super) fn stem(&self, i: usize, j: usize) -> Option<i32> {
        let codes = &self.strand.codes;
        let end = || self.turner.stem([i - 1, i, j, j + 1].map(|at| codes[at]));
        self.has_room(i, j).then(|| self.paired(i, j) + end())
    }

    /// The pair as a part of the multiloop or nicked loop that it closes.
    pub(super) fn closing(&self, i: usize, j: usize) -> i32 {
        self.turner
            .stem([j - 1, j, i, i + 1].map(|at| self.strand.codes[at]))
    }

    /// The pair closes a hairpin or, between the arms, the loop that holds the nick.
    pub(super) fn innermost(&self, i: usize, j: usize) -> i32 {
        if self.strand.spans_nick(i, j) {
            self.closing(i, j) + self.tables.after[i + 1] + self.tables.before[j - 1]
        } else {
            self.turner.hairpin(&self.strand.codes[i..=j])
        }
    }

    /// Offers `visit` each next pair inward that makes a stack, bulge or interior loop, smaller
    /// loops first, with the energy of all within `i..=j`. Stops at the first that it accepts, and
    /// may pass over those above `at_most`.
    pub(super) fn find_interior(
        &self,
        (i, j): (usize, usize),
        at_most: i32,
        mut visit: impl FnMut(i32) -> bool,
    ) -> Option<(usize, usize)> {
        let codes = &self.strand.codes;
        let nick = self.strand.nick;
        // The most unpaired bases on each side, and on both together.
        let mut most_left = MAX_LOOP;
        let mut most_right = MAX_LOOP;
        let most = if self.strand.spans_nick(i, j) {
            most_left = (nick - i).checked_sub(2)?;
            most_right = (j - nick).checked_sub(2)?;
            most_left + most_right
        } else {
            (j - i).checked_sub(MIN_HAIRPIN + 3)?
        };
        let paired = self.tables.paired.as_ref();
        let width = self.tables.layout.width();
        let column = self.tables.layout.column(j - 1);
        for size in 0..most.min(MAX_LOOP) + 1 {
            for left in size.saturating_sub(most_right)..size.min(most_left) + 1 {
                let right = size - left;
                let k = i + 1 + left;
                let l = j - 1 - right;
                let inner: i32 = paired[k * width + column - right].into();
                if inner + self.turner.interior_bounds[left][right] <= at_most
                    && visit(inner + self.turner.interior(&codes[i..=k], &codes[l..=j]))
                {
                    return Some((k, l));
                }
            }
        }
        None
    }

    /// The inside of a multiloop closed by `i` and `j`, as two stretches of which the second starts
    /// at `split`.
    pub(super) fn two_stretches(&self, i: usize, split: usize, j: usize) -> Option<i32> {
        Some(self.branches(i + 1, split - 1)? + self.branches(split, j - 1)?)
    }
}
