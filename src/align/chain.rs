//! Chooses the row of hits that explains a fragment best, and where each gives way to the next.

use super::continuity::{self, Continuity, Spacing};
use super::hits::{Hit, Hits};
use super::read::{Stretch, Strip};
use super::score::{CLIP, INSERT, NEAR, NEAR_LIGATION, RESUME, UNTEMPLATED};

/// One hit of the best explanation.
#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    /// An index into [`Hits::list`].
    pub(super) hit: usize,
    /// What the neighbours leave of it.
    pub(super) read: Stretch,
    pub(super) score: i32,
    /// What its place cost, given the part before it.
    pub(super) cost: i32,
}

impl Part {
    /// Whether this part, unless it is the first, follows a ligation.
    pub(super) fn is_ligated(self) -> bool {
        self.cost >= NEAR_LIGATION
    }
}

/// The best chain that ends with a given hit, taken to its end.
#[derive(Clone, Copy)]
struct Ending {
    total: i32,
    /// Where the hit takes over, and what that cost.
    start: i32,
    cost: i32,
    /// The hit before it, and where that one stops.
    previous: Option<(usize, i32)>,
}

pub(super) struct Chainer<'a> {
    continuity: Continuity<'a>,
    anywhere: i32,
    min_len: i32,
    endings: Vec<Ending>,
    /// The best chain, in read order.
    pub(super) parts: Vec<Part>,
}

impl<'a> Chainer<'a> {
    pub(super) fn new(continuity: Continuity<'a>, anywhere: i32, min_len: i32) -> Self {
        Self {
            continuity,
            anywhere,
            min_len,
            endings: Vec::new(),
            parts: Vec::new(),
        }
    }

    /// Fills `parts`, which stays empty where no chain is likelier than chance. Ties go to the lowest places.
    pub(super) fn chain(&mut self, hits: &Hits, strip: &Strip) {
        let clip = |unexplained: bool| CLIP * i32::from(unexplained);
        // A mate that aligns nowhere costs as much as one with both ends clipped.
        let before = |hit: &Hit| {
            let mate = strip.mate_at(hit.read.start);
            clip(hit.read.start > mate.start) + clip(mate.start > 0)
        };
        let after = |hit: &Hit| {
            let mate = strip.mate_at(hit.read.start);
            clip(hit.read.end < mate.end) + clip(mate.end < strip.len)
        };

        self.endings.clear();
        let mut best = (0, None);
        for (number, hit) in hits.list.iter().enumerate() {
            let total = hit.score - self.anywhere - before(hit);
            let mut ending = Ending {
                total,
                start: hit.read.start,
                cost: self.anywhere,
                previous: None,
            };
            for (earlier, previous) in self.endings.iter().enumerate() {
                if previous.total + hit.score - INSERT > ending.total
                    && let Some(joined) = self.join(hits, strip, earlier, hit)
                    && joined.total > ending.total
                {
                    ending = joined;
                }
            }
            self.endings.push(ending);
            if ending.total - after(hit) + CLIP > best.0 {
                best = (
                    ending.total - after(hit) + CLIP,
                    Some((number, hit.read.end)),
                );
            }
        }

        self.parts.clear();
        let mut next = best.1;
        while let Some((number, end)) = next {
            let (
                hit,
                Ending {
                    start,
                    cost,
                    previous,
                    ..
                },
            ) = (&hits.list[number], self.endings[number]);
            let score = hits.score_to(hit, end) - hits.score_to(hit, start);
            self.parts.push(Part {
                hit: number,
                read: Stretch::new(start, end),
                score,
                cost,
            });
            next = previous;
        }
        self.parts.reverse();
    }

    /// The best chain that ends with hit `earlier` and then `second`.
    fn join(&self, hits: &Hits, strip: &Strip, earlier: usize, second: &Hit) -> Option<Ending> {
        let (first, so_far) = (&hits.list[earlier], self.endings[earlier]);
        let first_kept = Stretch::new(so_far.start, first.read.end);
        if first.read.end >= second.read.end
            || first_kept.len().min(second.read.len()) < self.min_len
        {
            return None;
        }
        let between = second.read.start - first.read.end;
        let mate = strip.mate_at(second.read.start);
        let (spacing, continuing, (stop, start, loss)) = if first.read.start < mate.start {
            let clipped =
                i32::from(first.read.end < mate.start) + i32::from(second.read.start > mate.start);
            let aligned = i64::from(first.read.len() + second.read.len());
            let spacing = Spacing::Mates {
                aligned,
                between: i64::from(between),
            };
            (
                spacing,
                INSERT,
                (first.read.end, second.read.start, CLIP * clipped),
            )
        } else if between > 0 {
            (
                Spacing::InRead(i64::from(between)),
                RESUME,
                (first.read.end, second.read.start, untemplated(between)),
            )
        } else {
            let room = Stretch::new(
                first_kept.start + self.min_len,
                second.read.end - self.min_len,
            );
            let shared = first.read.within(second.read).within(room);
            (
                Spacing::InRead(i64::from(between)),
                RESUME,
                best_cut(hits, first, second, shared)?,
            )
        };

        let cost = if self
            .continuity
            .link(first.locus, second.locus, spacing)
            .is_some()
        {
            continuing
        } else if continuity::distance(first.locus, second.locus)
            .is_some_and(|distance| distance <= NEAR)
        {
            NEAR_LIGATION
        } else {
            self.anywhere
        };
        Some(Ending {
            total: so_far.total + second.score - loss - cost,
            start,
            cost,
            previous: Some((earlier, stop)),
        })
    }
}

/// The cost of `len` nucleotides that belong to neither arm. A ligase adds one or two; more is rarer.
fn untemplated(len: i32) -> i32 {
    if len <= 2 {
        UNTEMPLATED
    } else {
        UNTEMPLATED + CLIP / 2
    }
}

/// Where, from the start to the end of `shared`, `first` should stop and `second` start, and what the two lose by it.
///
/// Microhomology fits both equally well, and is cut in the middle.
fn best_cut(hits: &Hits, first: &Hit, second: &Hit, shared: Stretch) -> Option<(i32, i32, i32)> {
    let loss =
        |stop, start| first.score - hits.score_to(first, stop) + hits.score_to(second, start);
    let mut best: Option<(i32, i32, i32)> = None;
    let (mut best_stop, mut ties) = (shared.start, 0);
    for at in shared.start..=shared.end {
        if hits.score_to(first, at) >= hits.score_to(first, best_stop) {
            best_stop = at;
        }
        let (flush, apart) = (
            loss(at, at),
            loss(best_stop, at) + untemplated(at - best_stop),
        );
        let cut = if flush <= apart {
            (at, at, flush)
        } else {
            (best_stop, at, apart)
        };
        match best {
            Some((stop, _, least)) if flush == least && stop + ties + 1 == at => ties += 1,
            Some((.., least)) if least <= cut.2 => {}
            _ => (best, ties) = (Some(cut), 0),
        }
    }
    best.map(|(stop, start, least)| {
        if stop == start {
            (stop + ties / 2, stop + ties / 2, least)
        } else {
            (stop, start, least)
        }
    })
}
