//! Extends a seed along its diagonal.

use super::Splicing;
use super::junctions::Junctions;
use super::planes::{self, WIDTH};
use super::read::{Read, Stretch, Strip};
use super::score::{self, CLIP, DROP, MATCH, MAX_INDEL, MISMATCH, SPLICE};
use super::text::Text;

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

impl<'a> Extender<'a> {
    /// The same read against another text, which has no introns.
    pub(super) fn on(&self, text: Text<'a>) -> Self {
        Self {
            text,
            junctions: None,
            ..*self
        }
    }

    /// Whether read position `at` differs from the text on `diagonal`.
    pub(super) fn differs(&self, diagonal: i64, at: i32) -> bool {
        self.differences(&self.read.forward, diagonal, at) & 1 == 1
    }

    /// A bit for each of the 64 positions from `at` on that differs from the text.
    #[inline]
    pub(super) fn differences(&self, strip: &Strip, diagonal: i64, at: i32) -> u64 {
        let read = &self.read.forward;
        let ahead = |diagonal: i64, at: i32| {
            planes::differences(read.window(at), self.text.window(diagonal + i64::from(at)))
        };
        if !strip.is_reverse {
            return ahead(diagonal, at);
        }
        // The text's other strand lies far away in memory, so this one is read backward.
        let end = read.len - at;
        let start = (end - WIDTH as i32).max(0);
        let matches = !ahead(self.text.len() - i64::from(read.len) - diagonal, start);
        let beyond_end = WIDTH as i32 - (end - start);
        !matches.unbounded_shl(beyond_end as u32).reverse_bits()
    }

    /// The differences of a block, 64 positions at a time, each mask with the stretch that it
    /// covers.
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
    pub(super) fn mirror(&self, block: Block) -> Block {
        let len = self.read.forward.len;
        let read = Stretch::new(len - block.read.end, len - block.read.start);
        Block {
            read,
            diagonal: self.text.len() - i64::from(len) - block.diagonal,
        }
    }

    /// The best end, up to `limit`, of a block that starts at `from`, and its score.
    #[inline]
    pub(super) fn extend_right(
        &self,
        strip: &Strip,
        diagonal: i64,
        from: i32,
        limit: i32,
    ) -> (i32, i32) {
        let mut best_end = from;
        let mut best = 0;
        let mut at = from;
        let mut score = 0;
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
                at = mismatch + 1;
                score += MISMATCH;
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
        let (end, right) = self.extend_right(forward, diagonal, at, mate.end);
        let mirrored = self.mirror(Block {
            read: Stretch::new(mate.start, at),
            diagonal,
        });
        let (start, left) = self.extend_right(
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

    /// About what extending `inner` would gain, where the text resumes after it on `last_diagonal`:
    /// the matches in a row on either side, past at most one mismatch. It has no branch to
    /// mispredict, and so turns away chance hits fast.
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
}
