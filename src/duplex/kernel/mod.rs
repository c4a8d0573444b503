//! Fills the tables with vector instructions, a row of one pair at a time.
//!
//! No loop but the exterior one and multiloops leaves its arm, so the tables fall into three blocks
//! that are filled alike: the pairs within the first arm, within the second, and between the two.
//! The duplex model is the last alone.

mod branches;
mod interior;
mod lanes;
mod lookup;
mod recent;

use std::ops::Range;

use fearless_simd::{Level, dispatch, prelude::*};

use super::Pair;
use super::strand::{EDGE, Strand, partners};
use super::tables::{Cell, Joined, Tables};
use super::turner::{
    BRANCH, DUPLEX_INITIATION, MAX_LOOP, MIN_HAIRPIN, MULTILOOP, TURNER, hairpin_initiation,
};
use crate::model::EnergyModel;
use branches::{Candidates, Place, Stretches};
use interior::{Loops, Past};
use lanes::Lanes;
use lookup::{Indices, LOOKUP, Rows};
use recent::{Recent, Rings};

/// Is given each pair's filled tables, or `None` if its energies do not fit the cells.
pub(super) type Reader<'a, T> = &'a mut dyn FnMut(&Strand, Option<&Tables<T>>);

pub(super) fn fill_narrow(level: Level, model: EnergyModel, pairs: &[Pair], read: Reader<i16>) {
    #[inline(always)]
    fn run<S: Simd>(simd: S, model: EnergyModel, pairs: &[Pair], read: Reader<i16>) {
        fill_each::<S, S::i16s>(simd, model, pairs, read);
    }
    dispatch!(level, simd => run(simd, model, pairs, read));
}

pub(super) fn fill_wide(level: Level, model: EnergyModel, pairs: &[Pair], read: Reader<i32>) {
    #[inline(always)]
    fn run<S: Simd>(simd: S, model: EnergyModel, pairs: &[Pair], read: Reader<i32>) {
        fill_each::<S, S::i32s>(simd, model, pairs, read);
    }
    dispatch!(level, simd => run(simd, model, pairs, read));
}

/// The arms in the order that takes fewer vectors. No energy depends on their order.
pub(super) fn cheaper_order<'a>(level: Level, (first, second): Pair<'a>) -> Pair<'a> {
    fn lanes<S: Simd>(_: S) -> usize {
        S::i16s::LEN
    }
    let lanes = dispatch!(level, simd => lanes(simd));
    let vectors = |rows: &[u8], columns: &[u8]| rows.len() * columns.len().div_ceil(lanes);
    if vectors(second, first) < vectors(first, second) {
        (second, first)
    } else {
        (first, second)
    }
}

#[inline(always)]
fn fill_each<S: Simd, V: Lanes<S>>(
    simd: S,
    model: EnergyModel,
    pairs: &[Pair],
    read: Reader<V::Element>,
) {
    let longest = pairs
        .iter()
        .map(|(first, second)| first.len().max(second.len()))
        .fold(0, usize::max);
    let hairpins = (0..longest).map(|size| {
        if size < MIN_HAIRPIN {
            0
        } else {
            hairpin_initiation(size)
        }
    });
    let mut kernel = Kernel::<S, V> {
        simd,
        cofold: model == EnergyModel::Cofold,
        strand: Strand::default(),
        tables: Tables::default(),
        hairpins: std::iter::repeat_n(0, V::LEN)
            .chain(hairpins)
            .map(Cell::saturate)
            .collect(),
        special_hairpins: Vec::new(),
        codes: Vec::new(),
        columns: Vec::new(),
        past: Vec::new(),
        candidates: Candidates::default(),
    };
    let mut rings = Rings::default();
    for (first, second) in pairs {
        kernel.strand.set(first, second);
        let fits = kernel.fill(&mut rings);
        read(&kernel.strand, fits.then_some(&kernel.tables));
    }
}

/// A vector's worth of positions `j`.
struct Column<V> {
    positions: V,
    /// A bit for each base; none in the padding.
    bases: V,
    indices: Indices<V>,
    /// [`Tables::before`] at `j - 1` and [`Tables::after`] at `j + 1`.
    before: V,
    after: V,
    /// Each pair of row `i + 1` as a branch, and the stretches from `i + 2`.
    branches: V,
    stretches: Stretches<V>,
}

/// The pairs of any `i` in `rows` with any `j` in `arm`.
struct Block {
    rows: Range<usize>,
    arm: Range<usize>,
    /// The vectors that cover `arm`.
    columns: Range<usize>,
    /// Whether `rows` and `arm` are the same.
    within: bool,
}

struct Kernel<S: Simd, V: Lanes<S>> {
    simd: S,
    cofold: bool,
    strand: Strand,
    tables: Tables<V::Element>,
    /// The initiation energy of each size of hairpin, after a vector of padding.
    hairpins: Vec<V::Element>,
    /// The start, size and energy of each special hairpin in the strand.
    special_hairpins: Vec<(usize, usize, i32)>,
    /// The strand's codes, after two vectors of padding.
    codes: Vec<V::Element>,
    columns: Vec<Column<V>>,
    /// For each column of the current block, each of its rows and a largest loop's worth beyond.
    past: Vec<Past<V>>,
    candidates: Candidates<V::Element>,
}

impl<S: Simd, V: Lanes<S>> Kernel<S, V> {
    /// Returns whether the energies fit the cells.
    #[inline(always)]
    fn fill(&mut self, rings: &mut Rings<V::Element>) -> bool {
        self.tables.reset(&self.strand, V::LEN);
        if self.cofold {
            self.tables.branches.as_mut().fill(Cell::NEVER);
            self.candidates.clear();
            self.special_hairpins.clear();
            let turner = &*TURNER;
            let codes = &self.strand.codes;
            for i in 0..codes.len() {
                for (size, energy) in turner.special_hairpins(&codes[i..]) {
                    self.special_hairpins.push((i, size, energy));
                }
            }
        }
        self.set_columns();
        let arms = self.strand.arms();
        let split = arms[0].len().div_ceil(V::LEN);
        let columns = [0..split, split..self.columns.len()];
        // Each block as the arm of its rows and the arm of its columns.
        let blocks: &[(usize, usize)] = if self.cofold {
            &[(0, 0), (1, 1), (0, 1)]
        } else {
            &[(0, 1)]
        };
        for &(from, to) in blocks {
            let block = Block {
                rows: arms[from].clone(),
                arm: arms[to].clone(),
                columns: columns[to].clone(),
                within: from == to,
            };
            if self.fill_block(&block, rings) < V::Element::FLOOR {
                return false;
            }
            if block.within {
                self.fill_before(&block);
            }
        }
        true
    }

    #[inline(always)]
    fn set_columns(&mut self) {
        let simd = self.simd;
        let padding = 2 * V::LEN;
        self.codes.clear();
        self.codes.resize(padding, Cell::saturate(EDGE.into()));
        self.codes.extend(
            self.strand
                .codes
                .iter()
                .map(|&code| V::Element::saturate(code.into())),
        );
        self.columns.clear();
        let zero = V::all(simd, 0);
        let lanes = V::from_fn(simd, |lane| Cell::saturate(lane as i32));
        for arm in self.strand.arms() {
            for from_end in (1..=arm.len().div_ceil(V::LEN)).rev() {
                let at = padding + arm.end - from_end * V::LEN;
                let mut codes = [zero; 5];
                for (offset, code) in codes.iter_mut().enumerate() {
                    *code = V::load(simd, &self.codes, at + offset - 3);
                }
                let positions = lanes.plus(at as i32 - padding as i32);
                let bases = positions
                    .simd_lt(V::all(simd, arm.start as i32))
                    .select(zero, V::all(simd, 1) << codes[3]);
                let indices = Indices::new(codes);
                self.columns.push(Column {
                    positions,
                    bases,
                    indices,
                    before: zero,
                    after: zero,
                    branches: zero,
                    stretches: Stretches {
                        one: zero,
                        two: zero,
                    },
                });
            }
        }
    }

    /// Returns the lowest energy met.
    #[inline(always)]
    fn fill_block(&mut self, block: &Block, rings: &mut Rings<V::Element>) -> i32 {
        let simd = self.simd;
        let never = V::never(self.simd);
        let lookup = &*LOOKUP;
        rings.reset(block.columns.len() * V::LEN);
        self.start_columns(block);
        let mut lowest = never;
        let mut lowest_exterior = 0;
        for i in block.rows.clone().rev() {
            let rows = lookup.rows(&self.strand.codes, i);
            let nearest = if block.within {
                i + MIN_HAIRPIN + 1
            } else {
                block.arm.start
            };
            let vectors = block.arm.end.saturating_sub(nearest).div_ceil(V::LEN);
            let mut exterior = never;
            self.candidates.start_row(block.columns.len() * V::LEN);
            for vector in block.columns.end - vectors..block.columns.end {
                let mut recent = rings.at(i, (vector - block.columns.start) * V::LEN);
                let column = &self.columns[vector];
                let indices = column.indices;
                let after = column.after;
                let wanted = V::all(simd, partners(self.strand.codes[i]).into());
                let wrong_base = (column.bases & wanted).simd_eq(V::all(simd, 0));
                let too_near = column.positions.simd_lt(V::all(simd, nearest as i32));
                let unpaired = wrong_base | too_near;

                let if_paired = self.paired(block, &rows, &mut recent, (i, vector));
                let paired = unpaired.select(never, if_paired);
                recent.set_pair(paired, &rows, &indices);
                let cell = i * self.tables.layout.width() + vector * V::LEN;
                paired.store(self.tables.paired.as_mut(), cell);

                let stem = paired + rows.previous.stem.get(indices.outward);
                exterior = exterior.min(stem.join(after));
                let column = &mut self.columns[vector];
                column.branches = unpaired.select(never, stem.plus(BRANCH));
                lowest = lowest.min(paired).min(column.stretches.one);
            }
            let exterior = exterior.reduce_min().into();
            lowest_exterior = lowest_exterior.min(exterior);
            self.end_row(block, i, exterior);
        }
        lowest_exterior.min(lowest.reduce_min().into())
    }

    /// The last position in a vector.
    #[inline(always)]
    fn last(block: &Block, vector: usize) -> usize {
        block.arm.end - 1 - (block.columns.end - 1 - vector) * V::LEN
    }

    /// Where a vector's row is in `self.past`.
    #[inline(always)]
    fn past_at(block: &Block, i: usize, vector: usize) -> usize {
        (vector - block.columns.start) * (block.rows.len() + MAX_LOOP) + i - block.rows.start
    }

    /// Empties the rows that come before each column's first.
    #[inline(always)]
    fn start_columns(&mut self, block: &Block) {
        let never = V::never(self.simd);
        let len = Self::past_at(block, block.rows.start, block.columns.end);
        if self.past.len() < len {
            self.past.resize(len, Past::filled(never));
        }
        for vector in block.columns.clone() {
            let end = if block.within {
                Self::last(block, vector).saturating_sub(MIN_HAIRPIN)
            } else {
                block.rows.end
            };
            let at = Self::past_at(block, end.max(block.rows.start), vector);
            self.past[at..][..MAX_LOOP].fill(Past::filled(never));
            self.columns[vector].branches = never;
            self.columns[vector].stretches = Stretches {
                one: never,
                two: never,
            };
        }
    }

    /// The least energy within `i` and each `j`, were they to pair.
    #[inline(always)]
    fn paired(
        &mut self,
        block: &Block,
        rows: &Rows,
        recent: &mut Recent<V::Element>,
        cell: (usize, usize),
    ) -> V {
        let simd = self.simd;
        let (i, vector) = cell;
        let column = &self.columns[vector];
        let last = Self::last(block, vector);
        let closing = rows.next.closing_stem.get(column.indices.inward);
        let mut best = if block.within {
            self.hairpins(rows, column, i, last)
        } else {
            closing
                .join(column.before)
                .join(V::all(simd, self.tables.after[i + 1]))
        };
        // The rest of the span holds the outer pair, the inner pair, and a hairpin or the nick.
        let reach = (last - i).saturating_sub(if block.within { MIN_HAIRPIN + 3 } else { 4 });
        let past = self.past[Self::past_at(block, i, vector)..]
            .first_chunk_mut()
            .expect("a loop's worth of rows follows");
        best = best.min(Loops { simd, recent, past }.best(rows, &column.indices, reach));
        if self.cofold {
            let left = if vector > block.columns.start {
                self.columns[vector - 1].stretches.two
            } else {
                V::never(simd)
            };
            let inside = left.then(self.fill_branches(block, cell), V::LEN - 1);
            best = best.min(inside + closing.plus(MULTILOOP + BRANCH));
        }
        best
    }

    #[inline(always)]
    fn hairpins(&self, rows: &Rows, column: &Column<V>, i: usize, last: usize) -> V {
        let simd = self.simd;
        let sizes = column.positions.plus(-1 - i as i32);
        let closing = sizes.simd_eq(V::all(simd, MIN_HAIRPIN as i32)).select(
            rows.next.terminal.get(column.indices.inward),
            rows.next.closing_hairpin.get(column.indices.inward),
        );
        let mut energies = V::load(simd, &self.hairpins, last - i) + closing;
        for &(start, size, energy) in &self.special_hairpins {
            if start == i {
                let is_special = sizes.simd_eq(V::all(simd, size as i32));
                energies = is_special.select(V::all(simd, energy), energies);
            }
        }
        energies
    }

    /// Fills row `i + 1` and returns its stretches of two or more branches.
    ///
    /// Its branches were found a row ago, so the processor settles the unpredictable loops over
    /// them while it is still busy with this row's interior loops. The row of an arm's first base
    /// is left out: no multiloop holds it.
    #[inline(always)]
    fn fill_branches(&mut self, block: &Block, (i, vector): (usize, usize)) -> V {
        let column = &mut self.columns[vector];
        let width = self.tables.layout.width();
        let table = self.tables.branches.as_mut();
        let place = Place {
            table,
            width,
            column: vector * V::LEN,
            positions: column.positions,
        };
        let mut best = column.stretches;
        self.candidates
            .offer(column.positions, column.branches, best.one);
        if !block.within {
            self.candidates
                .add_kept(block.rows.end - 1 - i, &place, &mut best);
        }
        self.candidates.add_own(&place, &mut best);
        best.one.store(table, (i + 1) * width + vector * V::LEN);
        column.stretches = best;
        best.two
    }

    /// Takes the least energy of a stem from `i` with the rest of the arm that it ends in.
    #[inline(always)]
    fn end_row(&mut self, block: &Block, i: usize, exterior: i32) {
        let tables = &mut self.tables;
        if block.within {
            tables.after[i] = tables.after[i + 1].min(exterior);
            if i > block.arm.start {
                let at = tables.layout.column(i - 1);
                self.columns[at / V::LEN].after[at % V::LEN] = Cell::saturate(tables.after[i]);
            }
        } else if exterior < V::Element::UNREAL {
            let joined = Joined {
                energy: DUPLEX_INITIATION + tables.before[i - 1] + exterior,
                start: i,
            };
            tables.joined = Some(tables.joined.map_or(joined, |best| best.min(joined)));
        }
        self.candidates
            .end_row(block.within && block.arm.end == self.strand.nick);
    }

    /// Runs against the order of the rows, so it needs a pass of its own.
    #[inline(always)]
    fn fill_before(&mut self, block: &Block) {
        let simd = self.simd;
        let tables = &mut self.tables;
        let lookup = &*LOOKUP;
        let mut best = 0;
        // Until the end, a column holds the best structures whose last stem ends at `j`.
        for i in block.arm.clone() {
            let stems = &lookup.rows(&self.strand.codes, i).previous.stem;
            let vectors = block
                .arm
                .end
                .saturating_sub(i + MIN_HAIRPIN + 1)
                .div_ceil(V::LEN);
            for vector in block.columns.end - vectors..block.columns.end {
                let column = &mut self.columns[vector];
                let cell = i * tables.layout.width() + vector * V::LEN;
                let paired = V::load(simd, tables.paired.as_ref(), cell);
                let stem = paired + stems.get(column.indices.outward);
                column.before = column.before.min(stem.join(V::all(simd, best)));
            }
            let at = tables.layout.column(i);
            best = best.min(self.columns[at / V::LEN].before[at % V::LEN].into());
            tables.before[i] = best;
        }
        for j in block.arm.clone() {
            let at = tables.layout.column(j);
            self.columns[at / V::LEN].before[at % V::LEN] = Cell::saturate(tables.before[j - 1]);
        }
    }
}
