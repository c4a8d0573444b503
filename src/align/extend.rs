//! Grows a seed into an alignment: along its diagonal, and then across small indels and annotated introns.

use super::Splicing;
use super::junctions::Junctions;
use super::planes::{self, WIDTH};
use super::read::{Read, Stretch, Strip};
use super::score::{self, CLIP, MATCH, MAX_INDEL, MISMATCH, SPLICE};
use super::splicing::Side;
use super::text::Text;
use crate::model::{Locus, Strand};

/// Extension gives up this far below its best score. It is far less than the `N` between two sequences cost.
const DROP: i32 = 26;
/// How far chance matches may have carried a block past an indel or a splice site.
const OVERSHOOT: i32 = 16;
/// How far errors may have stopped a block short of one.
const SHORTFALL: i32 = 8;
/// Fewer nucleotides past a gap are clipped: they would stretch a locus across an intron on next to no evidence.
pub(super) const MIN_OVERHANG: i32 = 3;

/// A stretch of the read that lies on the text with no gap.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Block {
    pub(super) read: Stretch,
    /// The text position less the read position.
    pub(super) diagonal: i64,
}

impl Block {
    pub(super) fn text_start(self) -> i64 {
        self.diagonal + i64::from(self.read.start)
    }

    pub(super) fn text_end(self) -> i64 {
        self.diagonal + i64::from(self.read.end)
    }

    /// Whether an intron, and not an indel, lies between this block and the `next`.
    pub(super) fn splices_to(self, next: Self) -> bool {
        next.diagonal - self.diagonal > i64::from(MAX_INDEL)
    }

    /// The cost of the gap before the `next` block.
    pub(super) fn cost_to(self, next: Self) -> i32 {
        if self.splices_to(next) {
            SPLICE
        } else {
            score::indel((next.diagonal - self.diagonal).abs() as i32)
        }
    }
}

/// A block that cannot be improved by moving its ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Segment {
    pub(super) block: Block,
    pub(super) score: i32,
}

/// One read against the text.
#[derive(Clone, Copy)]
pub(super) struct Extender<'a> {
    pub(super) text: Text<'a>,
    pub(super) splicing: &'a Splicing,
    pub(super) junctions: Option<&'a Junctions>,
    pub(super) read: &'a Read,
    /// The longest indel to try.
    pub(super) max_indel: i32,
}

impl Extender<'_> {
    /// A bit for each of the 64 positions from `at` on that differs from the text.
    #[inline]
    fn differences(&self, strip: &Strip, diagonal: i64, at: i32) -> u64 {
        planes::differences(strip.window(at), self.text.window(diagonal + i64::from(at)))
    }

    /// The differences of a block, 64 positions at a time, each mask with the stretch that it covers.
    pub(super) fn masks(&self, block: Block) -> impl Iterator<Item = (Stretch, u64)> {
        (block.read.start..block.read.end)
            .step_by(WIDTH)
            .map(move |at| {
                let part = Stretch::new(at, block.read.end.min(at + WIDTH as i32));
                (
                    part,
                    self.differences(&self.read.forward, block.diagonal, at)
                        & planes::lowest(part.len() as u32),
                )
            })
    }

    pub(super) fn mismatches(&self, block: Block) -> i32 {
        self.masks(block)
            .map(|(_, mask)| mask.count_ones() as i32)
            .sum()
    }

    /// The same block of the read's reverse complement, on the other strand.
    fn mirror(&self, block: Block) -> Block {
        let len = self.read.forward.len;
        let read = Stretch::new(len - block.read.end, len - block.read.start);
        Block {
            read,
            diagonal: self.text.len() - i64::from(len) - block.diagonal,
        }
    }

    /// The best end, up to `limit`, of a block that starts at `from`, and its score.
    #[inline]
    fn run(&self, strip: &Strip, diagonal: i64, from: i32, limit: i32) -> (i32, i32) {
        let (mut best_end, mut best) = (from, 0);
        let (mut at, mut score) = (from, 0);
        let mut base = from;
        while base < limit {
            let mut mask =
                self.differences(strip, diagonal, base) & planes::lowest((limit - base) as u32);
            while mask != 0 {
                let mismatch = base + mask.trailing_zeros() as i32;
                score += MATCH * (mismatch - at);
                (best_end, best) = std::hint::select_unpredictable(
                    score > best,
                    (mismatch, score),
                    (best_end, best),
                );
                (at, score) = (mismatch + 1, score + MISMATCH);
                if score < best - DROP {
                    return (best_end, best);
                }
                mask &= mask - 1;
            }
            base += WIDTH as i32;
        }
        score += MATCH * (limit - at);
        if score + CLIP > best {
            (limit, score)
        } else {
            (best_end, best)
        }
    }

    /// The segment on `diagonal` around read position `at`.
    #[inline]
    pub(super) fn segment(&self, diagonal: i64, at: i32) -> Segment {
        let Read {
            forward, reverse, ..
        } = self.read;
        let mate = forward.mate_at(at);
        let (end, right) = self.run(forward, diagonal, at, mate.end);
        let mirrored = self.mirror(Block {
            read: Stretch::new(mate.start, at),
            diagonal,
        });
        let (start, left) = self.run(
            reverse,
            mirrored.diagonal,
            mirrored.read.start,
            mirrored.read.end,
        );
        Segment {
            block: Block {
                read: Stretch::new(forward.len - start, end),
                diagonal,
            },
            score: left + right,
        }
    }

    /// About what extending `inner` would gain, where the text resumes after it on `last_diagonal`: the matches in a row
    /// on either side, past at most one mismatch. It has no branch to mispredict, and so turns away chance hits fast.
    #[inline]
    pub(super) fn flanking_matches(&self, inner: Block, last_diagonal: i64) -> i32 {
        let matches = |strip: &Strip, block: Block| {
            let room = strip.mate_at(block.read.start).end - block.read.end;
            let mask = self.differences(strip, block.diagonal, block.read.end)
                | !planes::lowest(room as u32);
            let past_first = (mask & mask.wrapping_sub(1)).trailing_zeros() as i32;
            (mask.trailing_zeros() as i32).max(past_first - 2)
        };
        matches(&self.read.reverse, self.mirror(inner))
            + matches(
                &self.read.forward,
                Block {
                    diagonal: last_diagonal,
                    ..inner
                },
            )
    }

    /// Appends the blocks of the gapped alignment around `seed`, in read order.
    pub(super) fn grow(&self, seed: Block, blocks: &mut Vec<Block>) {
        let first = blocks.len();
        blocks.push(self.mirror(seed));
        self.grow_rightward(&self.read.reverse, blocks);
        blocks[first..].reverse();
        blocks[first..]
            .iter_mut()
            .for_each(|block| *block = self.mirror(*block));
        self.grow_rightward(&self.read.forward, blocks);
    }

    fn grow_rightward(&self, strip: &Strip, blocks: &mut Vec<Block>) {
        while let Some(last) = blocks.last_mut()
            && let Some(turn) = self.best_turn(strip, *last)
        {
            last.read.end = turn.leave_at;
            blocks.push(turn.next);
        }
    }

    /// The gap near the end of `block` that gains the most, if any gains.
    fn best_turn(&self, strip: &Strip, block: Block) -> Option<Turn> {
        let (end, limit) = (block.read.end, strip.mate_at(block.read.start).end);
        let earliest = (end - OVERSHOOT).max(block.read.start + 1);
        let latest = (end + SHORTFALL).min(limit - 1);
        let here = self.differences(strip, block.diagonal, earliest);
        let score_to = |at: i32| {
            let mismatches = (here & planes::lowest((at - earliest) as u32)).count_ones() as i32;
            MATCH * (at - earliest) + (MISMATCH - MATCH) * mismatches
        };
        if end == limit && here & planes::lowest((end - earliest) as u32) == 0 {
            return None;
        }

        let bonus = |at: i32| if at == limit { CLIP } else { 0 };
        let mut best = (score_to(end) + bonus(end), None);
        let mut consider = |leave_at: i32, shift: i64, doubt: i32| {
            let start = leave_at + (-shift).max(0) as i32;
            let diagonal = block.diagonal + shift;
            if start < limit {
                let (next_end, gain) = self.run(strip, diagonal, start, limit);
                let next = Block {
                    read: Stretch::new(start, next_end),
                    diagonal,
                };
                let total =
                    score_to(leave_at) + gain + bonus(next_end) - block.cost_to(next) - doubt;
                if total > best.0 && next.read.len() >= MIN_OVERHANG {
                    best = (total, Some(Turn { leave_at, next }));
                }
            }
        };

        for shift in (1..=self.max_indel).flat_map(|len| [len, -len]) {
            let there = self.differences(
                strip,
                block.diagonal + i64::from(shift),
                earliest + (-shift).max(0),
            );
            // A gap pays only before four matches in a row, somewhere past the last point where the block is sure.
            let pairs = !there & !there >> 1;
            if (pairs & pairs >> 2) >> (end - earliest - 3).max(0) & planes::lowest(12) != 0 {
                consider(
                    earliest + best_switch(here, there, latest - earliest),
                    i64::from(shift),
                    0,
                );
            }
        }
        let [first, last] = [earliest, latest].map(|at| block.diagonal + i64::from(at));
        if self
            .junctions
            .is_some_and(|junctions| junctions.may_leave(first, last))
        {
            self.each_junction(block, earliest, latest, &mut consider);
        }
        best.1
    }

    /// Calls `each` with the read position and the length of every junction that leaves `block` in `earliest..=latest`,
    /// and with a doubt in bits that grows with the sites it passes over.
    fn each_junction(
        &self,
        block: Block,
        earliest: i32,
        latest: i32,
        each: &mut impl FnMut(i32, i64, i32),
    ) {
        let Locus {
            reference,
            span,
            strand,
        } = self.text.locus(block.text_start(), block.text_end());
        let (side, origin, direction) = match strand {
            Strand::Plus => (Side::Start, i64::from(span.start), 1),
            Strand::Minus => (Side::End, i64::from(span.end), -1),
        };
        let [a, b] =
            [earliest, latest].map(|at| origin + direction * i64::from(at - block.read.start));
        // An annotation may name sites past the end of the sequence.
        let length = self.text.room(reference);
        for (site, partners) in self.splicing.sites(reference, side, a.min(b)..=a.max(b)) {
            let leave_at = block.read.start + (direction * (site - origin)) as i32;
            for (number, partner) in partners
                .iter()
                .map(|&partner| i64::from(partner))
                .enumerate()
            {
                let passed = if side == Side::Start {
                    number
                } else {
                    partners.len() - 1 - number
                };
                if partner.max(site) < length {
                    let (length, doubt) =
                        ((partner - site).abs(), 2 * (2 * passed + 1).ilog2() as i32);
                    each(leave_at, length, doubt);
                    // An indel right beside the junction leaves no room for a block, and so changes the intron's length.
                    if passed <= 1 && length > 2 * i64::from(MAX_INDEL) {
                        [-1, 1].into_iter().for_each(|indel| {
                            each(leave_at, length + indel, doubt + score::indel(1))
                        });
                    }
                }
            }
        }
    }
}

/// A gap in an alignment.
#[derive(Clone, Copy)]
struct Turn {
    leave_at: i32,
    next: Block,
}

/// The first position up to `last` at which changing from the differences `here` to those `there` leaves the fewest.
fn best_switch(here: u64, there: u64, last: i32) -> i32 {
    let (mut balance, mut best) = (0, (0, 0));
    for at in 0..last {
        balance += (here >> at & 1) as i32 - (there >> at & 1) as i32;
        best = best.min((balance, at + 1));
    }
    best.1
}
