//! Chooses the row of hits that explains a fragment best, and where each gives way to the next.

use super::continuity::{self, Continuity, Spacing};
use super::hits::{Hit, Hits, Source};
use super::read::{Stretch, Strip};
use super::score::{self, CLIP, INSERT, NEAR, NEAR_LIGATION, RESUME, UNALIGNED_MATE};

/// How a part follows the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Joint {
    /// There is none before it.
    First,
    /// It is the same RNA.
    Continued,
    /// By a ligation to a place close by.
    Near,
    /// By a ligation to any other place.
    Far,
}

impl Joint {
    pub(super) fn is_ligation(self) -> bool {
        matches!(self, Self::Near | Self::Far)
    }
}

/// One hit of the best explanation.
#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    /// An index into [`Hits::list`].
    pub(super) hit: usize,
    /// What the neighbours leave of it.
    pub(super) read: Stretch,
    pub(super) score: i32,
    pub(super) joint: Joint,
    /// What its place cost, given the part before it.
    pub(super) cost: i32,
    /// Whether the library's linker lies between the two.
    pub(super) follows_linker: bool,
}

/// The best chain that ends with a given hit, taken to its end.
#[derive(Clone, Copy)]
struct Ending {
    total: i32,
    /// Where the hit takes over.
    start: i32,
    joint: Joint,
    cost: i32,
    follows_linker: bool,
    /// The hit before it, and where that one stops.
    previous: Option<(usize, i32)>,
}

/// Where one hit gives way to the next.
#[derive(Clone, Copy)]
struct Cut {
    /// Where the first stops.
    stop: i32,
    /// Where the second starts.
    start: i32,
    /// What the two lose by it.
    loss: i32,
}

pub(super) struct Chainer<'a> {
    continuity: Continuity<'a>,
    min_len: i32,
    endings: Vec<Ending>,
    /// The best chain, in read order.
    pub(super) parts: Vec<Part>,
}

impl<'a> Chainer<'a> {
    pub(super) fn new(continuity: Continuity<'a>, min_len: i32) -> Self {
        Self {
            continuity,
            min_len,
            endings: Vec::new(),
            parts: Vec::new(),
        }
    }

    /// Fills `parts`, which stays empty where no chain is likelier than chance. Ties go to the
    /// lowest places.
    pub(super) fn chain(&mut self, hits: &Hits, strip: &Strip, linkers: &[Stretch]) {
        self.endings.clear();
        // No chain at all leaves one stretch unexplained.
        let mut best_total = -CLIP;
        let mut last = None;
        for (number, hit) in hits.list.iter().enumerate() {
            let mate = strip.mate_at(hit.read.start);
            let before = hit.end_costs[0] + UNALIGNED_MATE * i32::from(mate.start > 0);
            let after = hit.end_costs[1] + UNALIGNED_MATE * i32::from(mate.end < strip.len);
            let mut ending = Ending {
                total: hit.score - hit.cost - before,
                start: hit.read.start,
                joint: Joint::First,
                cost: hit.cost,
                follows_linker: false,
                previous: None,
            };
            for (earlier, previous) in self.endings.iter().enumerate() {
                let first = &hits.list[earlier];
                if first.read.end < hit.read.end
                    && previous.total + self.most_gained(hits, first, hit) > ending.total
                    && let Some(joined) = self.join(hits, strip, linkers, earlier, hit)
                    && joined.total > ending.total
                {
                    ending = joined;
                }
            }
            self.endings.push(ending);
            if ending.total - after > best_total {
                best_total = ending.total - after;
                last = Some((number, hit.read.end));
            }
        }
        self.trace_back(hits, last);
    }

    /// A quick bound on what `second`, which ends later, adds to a chain that ends with `first`.
    #[inline]
    fn most_gained(&self, hits: &Hits, first: &Hit, second: &Hit) -> i32 {
        let mut gain = second.score - first.end_costs[1].min(0) - second.end_costs[0].min(0);
        if first.read.end > second.read.start {
            // Where both lie, the second can only make up for the first one's errors.
            gain -= (hits.score_to(second, first.read.end) - first.lost).max(0);
        }
        let is_far = self.continuity.are_far_apart(first.locus, second.locus);
        gain - if is_far { second.cost } else { INSERT }
    }

    /// Fills `parts` with the chain whose last hit, and where that stops, is `last`.
    fn trace_back(&mut self, hits: &Hits, mut last: Option<(usize, i32)>) {
        self.parts.clear();
        while let Some((number, end)) = last {
            let ending = self.endings[number];
            let read = Stretch::new(ending.start, end);
            self.parts.push(Part {
                hit: number,
                read,
                score: hits.score_of(&hits.list[number], read),
                joint: ending.joint,
                cost: ending.cost,
                follows_linker: ending.follows_linker,
            });
            last = ending.previous;
        }
        self.parts.reverse();
    }

    /// The best chain that ends with hit `earlier` and then `second`.
    fn join(
        &self,
        hits: &Hits,
        strip: &Strip,
        linkers: &[Stretch],
        earlier: usize,
        second: &Hit,
    ) -> Option<Ending> {
        let first = &hits.list[earlier];
        let so_far = self.endings[earlier];
        // A cut in here leaves both long enough.
        let room = Stretch::new(so_far.start + self.min_len, second.read.end - self.min_len);
        if first.read.end >= second.read.end
            || first.read.end < room.start
            || second.read.start > room.end
        {
            return None;
        }
        let between = i64::from(second.read.start - first.read.end);
        let is_across_mates = first.read.start < strip.mate_at(second.read.start).start;
        let is_between = |linker: &&Stretch| {
            !is_across_mates && first.read.end < linker.end && second.read.start > linker.start
        };
        let linker = linkers.iter().find(is_between);

        // `continuing` is how the two would be one RNA, and what that would cost.
        let (cut, continuing) = if is_across_mates {
            let cut = Cut {
                stop: first.read.end,
                start: second.read.start,
                loss: first.end_costs[1] + second.end_costs[0],
            };
            let aligned = i64::from(first.read.len() + second.read.len());
            (cut, Some((Spacing::Mates { aligned, between }, INSERT)))
        } else if let Some(&linker) = linker {
            (cut_at_linker(hits, first, second, linker, room)?, None)
        } else {
            let cut = best_cut(hits, first, second, room)?;
            (cut, Some((Spacing::InRead(between), RESUME)))
        };
        let link = |spacing| self.continuity.link(first.locus, second.locus, spacing);
        let (joint, cost) = match continuing {
            Some((spacing, cost)) if link(spacing).is_some() => (Joint::Continued, cost),
            _ if self.is_near(first, second) => (Joint::Near, NEAR_LIGATION.min(second.cost)),
            _ => (Joint::Far, second.cost),
        };
        Some(Ending {
            total: so_far.total + second.score - cut.loss - cost,
            start: cut.start,
            joint,
            cost,
            follows_linker: linker.is_some(),
            previous: Some((earlier, cut.stop)),
        })
    }

    /// Whether two hits are close by in the genome, or in a spliced RNA.
    fn is_near(&self, first: &Hit, second: &Hit) -> bool {
        let Some(distance) = continuity::distance(first.locus, second.locus) else {
            return false;
        };
        let are_exonic = [first.source, second.source] == [Source::Exon; 2];
        let exonic = i64::from(NEAR);
        distance <= NEAR
            || (are_exonic && (self.continuity).is_spliced(first.locus, second.locus, 0, exonic))
    }
}

/// The cut that leaves `linker` to neither hit.
fn cut_at_linker(
    hits: &Hits,
    first: &Hit,
    second: &Hit,
    linker: Stretch,
    room: Stretch,
) -> Option<Cut> {
    let stop = first.read.end.min(linker.start);
    let start = second.read.start.max(linker.end);
    if stop < room.start || start > room.end {
        return None;
    }
    let given_up = first.score - hits.score_to(first, stop) + hits.score_to(second, start);
    let loss = given_up + score::untemplated(start - stop - linker.len());
    Some(Cut { stop, start, loss })
}

/// The best cut between two hits of one read.
///
/// Microhomology fits both equally well. It goes to a guide, and is else cut in the middle.
fn best_cut(hits: &Hits, first: &Hit, second: &Hit, room: Stretch) -> Option<Cut> {
    let cut = |stop: i32, start: i32| {
        let given_up = first.score - hits.score_to(first, stop) + hits.score_to(second, start);
        let loss = given_up + score::untemplated(start - stop);
        Cut { stop, start, loss }
    };
    if first.read.end < second.read.start {
        return Some(cut(first.read.end, second.read.start));
    }
    let shared = first.read.within(second.read).within(room);
    let mut best: Option<Cut> = None;
    let mut best_stop = shared.start;
    // How many flush cuts right after the best one are as good.
    let mut ties = 0;
    for at in shared.start..=shared.end {
        if hits.score_to(first, at) >= hits.score_to(first, best_stop) {
            best_stop = at;
        }
        let flush = cut(at, at);
        let here = std::cmp::min_by_key(flush, cut(best_stop, at), |cut| cut.loss);
        match best {
            Some(best) if flush.loss == best.loss && best.stop + ties + 1 == at => ties += 1,
            Some(best) if best.loss <= here.loss => {}
            _ => {
                best = Some(here);
                ties = 0;
            }
        }
    }
    let best = best?;
    if best.stop < best.start {
        return Some(best);
    }
    let to_first = match (first.is_guide(), second.is_guide()) {
        (true, false) => ties,
        (false, true) => 0,
        _ => ties / 2,
    };
    Some(cut(best.stop + to_first, best.stop + to_first))
}
