//! The best local alignment of the first arm, reversed, with the second.
//!
//! Scores come from the usual Smith-Waterman table. Ties go to the higher share of paired columns,
//! and a share is not a sum over columns, so no single pass can settle them: a walk back over all
//! alignments of the top score does.

use std::cmp::Ordering;

use fearless_simd::{Level, dispatch, prelude::*};

use super::Pair;
use super::strand::{can_pair, code, partners};
use super::tables::Aligned;
use crate::model::{Complementarity, bases::as_rna};

const PAIRED: i16 = 1;
const UNPAIRED: i16 = -1;
const GAP: i16 = -2;
/// Pairs with a longer arm are aligned one by one, which bounds the size of a table for many.
const MAX_SHARED_ARM: usize = 256;

fn column_score(a: u8, b: u8) -> i16 {
    if can_pair(code(a), code(b)) {
        PAIRED
    } else {
        UNPAIRED
    }
}

/// Score tables of one or more pairs, interleaved cell by cell. Row `i` ends with the first arm's
/// `i`th base from its 3' end, column `j` with the second arm's `j`th base; row 0 and column 0 are
/// zero.
#[derive(Default)]
struct Grid {
    lanes: usize,
    columns: usize,
    scores: Aligned<i16>,
    row_tops: Vec<i16>,
    /// For each row the bases that would pair, then for each column its base, as bits.
    bases: Vec<i16>,
}

impl Grid {
    fn fill_one(&mut self, (first, second): Pair) {
        self.lanes = 1;
        self.columns = second.len() + 1;
        let scores = self.scores.resize((first.len() + 1) * self.columns);
        scores.fill(0);
        for (i, &a) in first.iter().rev().enumerate() {
            for (j, &b) in second.iter().enumerate() {
                let diagonal = i * self.columns + j;
                let left = diagonal + self.columns;
                let gapped = scores[diagonal + 1].max(scores[left]) + GAP;
                scores[left + 1] = (scores[diagonal] + column_score(a, b)).max(gapped).max(0);
            }
        }
        self.row_tops.clear();
        for row in scores.chunks(self.columns) {
            self.row_tops.push(row.iter().copied().fold(0, i16::max));
        }
    }

    /// As [`Self::fill_one`], with a pair in each lane. Short arms are padded with bases that pair
    /// with nothing.
    #[inline(always)]
    fn fill_many<S: Simd>(&mut self, simd: S, pairs: &[Pair]) {
        let lanes = S::i16s::LEN;
        let rows = pairs.iter().map(|pair| pair.0.len()).fold(0, usize::max);
        self.columns = pairs.iter().map(|pair| pair.1.len()).fold(0, usize::max) + 1;
        self.lanes = lanes;
        self.bases.clear();
        self.bases.resize((rows + self.columns - 1) * lanes, 0);
        let (wanted, offered) = self.bases.split_at_mut(rows * lanes);
        for (lane, (first, second)) in pairs.iter().enumerate() {
            // Bits start at the second, so that any match is at least the difference between the
            // two column scores.
            for (row, &base) in wanted.chunks_exact_mut(lanes).zip(first.iter().rev()) {
                row[lane] = i16::from(partners(code(base))) << 1;
            }
            for (column, &base) in offered.chunks_exact_mut(lanes).zip(*second) {
                column[lane] = 2 << code(base);
            }
        }

        self.row_tops.clear();
        self.row_tops.resize((rows + 1) * lanes, 0);
        let width = self.columns * lanes;
        let (mut above, rest) = self.scores.resize((rows + 1) * width).split_at_mut(width);
        above.fill(0);
        let zero = S::i16s::splat(simd, 0);
        let row_tops = self.row_tops[lanes..].chunks_exact_mut(lanes);
        let rows = rest.chunks_exact_mut(width).zip(wanted.chunks_exact(lanes));
        for ((row, wanted), row_top) in rows.zip(row_tops) {
            let wanted = S::i16s::from_slice(simd, wanted);
            let mut diagonal = zero;
            let mut left = zero;
            let mut top = zero;
            row[..lanes].fill(0);
            let inputs = above[lanes..]
                .chunks_exact(lanes)
                .zip(offered.chunks_exact(lanes));
            for (cell, (up, offered)) in row[lanes..].chunks_exact_mut(lanes).zip(inputs) {
                let up = S::i16s::from_slice(simd, up);
                let column =
                    (wanted & S::i16s::from_slice(simd, offered)).min(PAIRED - UNPAIRED) + UNPAIRED;
                left = (diagonal + column).max(up + GAP).max(zero).max(left + GAP);
                left.store_slice(cell);
                diagonal = up;
                top = top.max(left);
            }
            top.store_slice(row_top);
            above = row;
        }
    }
}

/// The tail of an alignment of the top score, from a cell of the table to its end.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Tail {
    column: u16,
    gaps: u16,
    unpaired: u16,
    /// The index of the tail that this one extends, which starts in the next row; [`Tail::END`] if
    /// it is empty.
    rest: u32,
}

impl Tail {
    const END: u32 = u32::MAX;

    /// The whole alignment, if it starts where this tail does.
    fn complete(self, score: i16) -> Complementarity {
        let paired = score.unsigned_abs()
            + self.unpaired * UNPAIRED.unsigned_abs()
            + self.gaps * GAP.unsigned_abs();
        Complementarity {
            score: score.unsigned_abs(),
            columns: paired + self.unpaired + self.gaps,
            paired,
        }
    }
}

/// Orders alignments of one score by their share of paired columns, then by length.
fn rank(a: Complementarity, b: Complementarity) -> Ordering {
    let cross = |a: Complementarity, b: Complementarity| u32::from(a.paired) * u32::from(b.columns);
    cross(a, b)
        .cmp(&cross(b, a))
        .then(a.columns.cmp(&b.columns))
}

/// The winning alignment: its figures, its first row, and the index of its tail.
#[derive(Clone, Copy, Default)]
struct Best {
    figures: Complementarity,
    row: usize,
    tail: usize,
}

/// Follows all alignments of the top score backward, a row at a time.
fn walk(grid: &Grid, lane: usize, (first, second): Pair, tails: &mut Vec<Tail>) -> Best {
    let scores = grid.scores.as_ref();
    let score = |i: usize, j: usize| scores[(i * grid.columns + j) * grid.lanes + lane];
    let row_top = |i: usize| grid.row_tops[i * grid.lanes + lane];
    let top = (0..=first.len()).map(row_top).fold(0, i16::max);
    let mut best = Best::default();
    tails.clear();
    if top == 0 {
        return best;
    }
    let mut row_start = 0;
    for i in (0..=first.len()).rev() {
        if row_top(i) == top {
            let ends = (1..=second.len()).filter(|&j| score(i, j) == top);
            tails.extend(ends.map(|j| Tail {
                column: j as u16,
                gaps: 0,
                unpaired: 0,
                rest: Tail::END,
            }));
        }
        let row = row_start..tails.len();
        row_start = row.end;
        if row.len() > 1 {
            tails[row.clone()].sort_unstable();
        }
        for at in row.clone() {
            let mut tail = Tail {
                rest: at as u32,
                ..tails[at]
            };
            // With as many gaps from the same cell, more unpaired columns can only lower the share.
            if at > row.start
                && (tails[at - 1].column, tails[at - 1].gaps) == (tail.column, tail.gaps)
            {
                continue;
            }
            let mut here = score(i, tail.column.into());
            if here == 0 && rank(tail.complete(top), best.figures).is_gt() {
                best = Best {
                    figures: tail.complete(top),
                    row: i,
                    tail: at,
                };
            }
            while i > 0 && tail.column > 0 {
                let j = usize::from(tail.column);
                let column = column_score(first[first.len() - i], second[j - 1]);
                if score(i - 1, j - 1) + column == here {
                    let unpaired = tail.unpaired + u16::from(column == UNPAIRED);
                    tails.push(Tail {
                        column: tail.column - 1,
                        unpaired,
                        ..tail
                    });
                }
                tail.gaps += 1;
                if score(i - 1, j) + GAP == here {
                    tails.push(tail);
                }
                if score(i, j - 1) + GAP != here {
                    break;
                }
                tail.column -= 1;
                here -= GAP;
            }
        }
    }
    best
}

/// Scratch memory for aligning pairs.
#[derive(Default)]
pub(super) struct Aligner {
    grid: Grid,
    tails: Vec<Tail>,
}

impl Aligner {
    pub(super) fn align(&mut self, level: Level, pairs: &[Pair]) -> Vec<Complementarity> {
        let mut results = vec![Complementarity::default(); pairs.len()];
        let (mut shared, alone): (Vec<usize>, Vec<usize>) = (0..pairs.len())
            .partition(|&at| pairs[at].0.len().max(pairs[at].1.len()) <= MAX_SHARED_ARM);
        for at in alone {
            results[at] = self.align_one(pairs[at]).figures;
        }
        // Pairs of like lengths share a table with little padding.
        shared.sort_unstable_by_key(|&at| (pairs[at].0.len() / 8, pairs[at].1.len()));
        let mut group = Vec::new();
        for members in shared.chunks(dispatch!(level, simd => lanes(simd))) {
            group.clear();
            group.extend(members.iter().map(|&at| pairs[at]));
            dispatch!(level, simd => self.grid.fill_many(simd, &group));
            for (lane, &at) in members.iter().enumerate() {
                results[at] = walk(&self.grid, lane, pairs[at], &mut self.tails).figures;
            }
        }
        results
    }

    fn align_one(&mut self, pair: Pair) -> Best {
        self.grid.fill_one(pair);
        walk(&self.grid, 0, pair, &mut self.tails)
    }
}

fn lanes<S: Simd>(_: S) -> usize {
    S::i16s::LEN
}

/// The two rows of the best alignment in RNA letters, with `-` for gaps: the first arm from 3' to
/// 5' and the second from 5' to 3'. Both are empty where no two bases pair.
pub(crate) fn aligned_text(first: &[u8], second: &[u8]) -> (String, String) {
    let mut aligner = Aligner::default();
    let best = aligner.align_one((first, second));
    let mut upper = Vec::new();
    let mut lower = Vec::new();
    let mut next = aligner.tails.get(best.tail);
    for &base in first.iter().rev().skip(best.row) {
        let Some((tail, rest)) =
            next.and_then(|tail| Some((tail, aligner.tails.get(tail.rest as usize)?)))
        else {
            break;
        };
        // A row holds its own base, against a base or a gap, then any number of the second arm's
        // against gaps.
        let taken = &second[tail.column.into()..rest.column.into()];
        if usize::from(tail.gaps - rest.gaps) > taken.len() {
            lower.push(b'-');
        }
        lower.extend(taken);
        upper.push(base);
        upper.resize(lower.len(), b'-');
        next = Some(rest);
    }
    (as_rna(&upper), as_rna(&lower))
}

#[cfg(test)]
mod tests;
