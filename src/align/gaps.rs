//! Grows a segment across small indels and annotated introns.

use smallvec::SmallVec;

use super::extend::{Block, Extender};
use super::planes;
use super::read::{Stretch, Strip};
use super::score::{self, BIT, CLIP, MATCH, MAX_INDEL, MISMATCH};
use super::splicing::IntronEnd;
use crate::model::Strand;

/// How far chance matches may have carried a block past an indel or a splice site.
const OVERSHOOT: i32 = 16;
/// How far errors may have stopped a block short of one.
const SHORTFALL: i32 = 8;
/// Fewer nucleotides past a gap are clipped: they would stretch a locus across an intron on next to
/// no evidence.
pub(super) const MIN_OVERHANG: i32 = 3;

/// Where so many nucleotides follow a gap, no further exon is tried for them.
const SURE_EXON: i32 = 14;

/// Short lists need no allocation.
pub(super) type BlockList = SmallVec<[Block; 8]>;

/// A way to leave a block.
#[derive(Clone, Copy)]
struct Gap {
    /// The read position.
    leave_at: i32,
    /// How far the diagonal moves: on for a deletion or an intron, back for an insertion.
    shift: i64,
    /// What it must gain beyond its cost, as one of several that are tried.
    doubt: i32,
    /// It leads to neither of the two nearest splice sites.
    is_far: bool,
}

impl Extender<'_> {
    /// Appends the blocks of the gapped alignment around `seed`, in read order.
    pub(super) fn grow(&self, seed: Block, blocks: &mut BlockList) {
        let first = blocks.len();
        blocks.push(self.mirror(seed));
        self.grow_rightward(&self.read.reverse, blocks);
        blocks[first..].reverse();
        for block in &mut blocks[first..] {
            *block = self.mirror(*block);
        }
        self.grow_rightward(&self.read.forward, blocks);
    }

    fn grow_rightward(&self, strip: &Strip, blocks: &mut BlockList) {
        while let Some(last) = blocks.last_mut()
            && let Some((leave_at, next)) = self.best_gap(strip, *last)
        {
            last.read.end = leave_at;
            blocks.push(next);
        }
    }

    /// The gap near the end of `block` that gains the most, if any gains: where it leaves `block`,
    /// and the block after it.
    fn best_gap(&self, strip: &Strip, block: Block) -> Option<(i32, Block)> {
        let end = block.read.end;
        let limit = strip.mate_at(block.read.start).end;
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
        let mut best_total = score_to(end) + bonus(end);
        let mut best = None;
        let mut consider = |gap: Gap| {
            let start = gap.leave_at + (-gap.shift).max(0) as i32;
            let diagonal = block.diagonal + gap.shift;
            let at_best = score_to(gap.leave_at) + MATCH * (limit - start) + CLIP - gap.doubt;
            let is_found = best.is_some_and(|(_, next): (i32, Block)| next.read.len() >= SURE_EXON);
            if start >= limit || at_best < best_total || (is_found && gap.is_far) {
                return;
            }
            let (next_end, gain) = self.extend_right(strip, diagonal, start, limit);
            let read = Stretch::new(start, next_end);
            let next = Block { read, diagonal };
            let cost = block.cost_to(next) + gap.doubt;
            let total = score_to(gap.leave_at) + gain + bonus(next_end) - cost;
            if total > best_total && read.len() >= MIN_OVERHANG {
                best_total = total;
                best = Some((gap.leave_at, next));
            }
        };

        for shift in (1..=self.max_indel).flat_map(|len| [len, -len]) {
            let diagonal = block.diagonal + i64::from(shift);
            let there = self.differences(strip, diagonal, earliest + (-shift).max(0));
            // A gap pays only before four matches in a row, somewhere past the last point where the
            // block is sure.
            let pairs = !there & !there >> 1;
            if (pairs & pairs >> 2) >> (end - earliest - 3).max(0) & planes::lowest(12) != 0 {
                consider(Gap {
                    leave_at: earliest + best_switch(here, there, latest - earliest),
                    shift: i64::from(shift),
                    doubt: 0,
                    is_far: false,
                });
            }
        }
        self.each_junction(block, earliest, latest, |gap| {
            consider(gap);
            // An indel right beside the junction leaves no room for a block, and so changes the
            // intron's length.
            if !gap.is_far && gap.shift > 2 * i64::from(MAX_INDEL) {
                for shift in [gap.shift - 1, gap.shift + 1] {
                    let doubt = gap.doubt + score::indel(1);
                    consider(Gap {
                        shift,
                        doubt,
                        ..gap
                    });
                }
            }
        });
        best
    }

    /// The mismatches at the two ends of `blocks` that match across an annotated junction, and are
    /// too few to make a block there. A pseudogene must not win by them.
    pub(super) fn mismatches_past_junctions(&self, blocks: &[Block]) -> i32 {
        let at_end = |strip: &Strip, block: Block| {
            let end = block.read.end;
            let earliest = (end - MIN_OVERHANG + 1).max(block.read.start + 1);
            let mut most = 0;
            self.each_junction(block, earliest, end - 1, |gap| {
                let overhang = planes::lowest((end - gap.leave_at) as u32);
                let on = |diagonal| self.differences(strip, diagonal, gap.leave_at) & overhang;
                if !gap.is_far && on(block.diagonal + gap.shift) == 0 {
                    most = most.max(on(block.diagonal).count_ones() as i32);
                }
            });
            most
        };
        let [head, tail] = [blocks[0], blocks[blocks.len() - 1]];
        let differs_from = |block: Block, at: i32| {
            let few = planes::lowest(MIN_OVERHANG as u32 - 1);
            self.differences(&self.read.forward, block.diagonal, at.max(0)) & few != 0
        };
        let mut mismatches = 0;
        if differs_from(head, head.read.start) {
            mismatches += at_end(&self.read.reverse, self.mirror(head));
        }
        if differs_from(tail, tail.read.end - MIN_OVERHANG + 1) {
            mismatches += at_end(&self.read.forward, tail);
        }
        mismatches
    }

    /// Calls `each` with every annotated junction that leaves `block` in `earliest..=latest`, the
    /// nearest of each site first.
    fn each_junction(&self, block: Block, earliest: i32, latest: i32, mut each: impl FnMut(Gap)) {
        let [first, last] = [earliest, latest].map(|at| block.diagonal + i64::from(at));
        if earliest > latest || !self.junctions.is_some_and(|all| all.may_leave(first, last)) {
            return;
        }
        let locus = self.text.locus(block.text_start(), block.text_end());
        let (leaving, origin, direction) = match locus.strand {
            Strand::Plus => (IntronEnd::Left, i64::from(locus.span.start), 1),
            Strand::Minus => (IntronEnd::Right, i64::from(locus.span.end), -1),
        };
        let on_reference = |at: i32| origin + direction * i64::from(at - block.read.start);
        let [a, b] = [earliest, latest].map(on_reference);
        let sites = (self.splicing).sites(locus.reference, leaving, a.min(b)..=a.max(b));
        // An annotation may name sites past the end of the sequence.
        let length = self.text.room(locus.reference);
        for (site, partners) in sites {
            for passed_over in 0..partners.len() {
                let partner = i64::from(match leaving {
                    IntronEnd::Left => partners[passed_over],
                    IntronEnd::Right => partners[partners.len() - 1 - passed_over],
                });
                if partner.max(site) >= length {
                    continue;
                }
                let gap = Gap {
                    leave_at: block.read.start + (direction * (site - origin)) as i32,
                    shift: (partner - site).abs(),
                    doubt: BIT + 2 * BIT * (2 * passed_over + 1).ilog2() as i32,
                    is_far: passed_over > 1,
                };
                each(gap);
            }
        }
    }
}

/// The first position up to `last` at which changing from the differences `here` to those `there`
/// leaves the fewest.
fn best_switch(here: u64, there: u64, last: i32) -> i32 {
    let mut balance = 0;
    let mut best = (0, 0);
    for at in 0..last {
        balance += (here >> at & 1) as i32 - (there >> at & 1) as i32;
        best = best.min((balance, at + 1));
    }
    best.1
}
