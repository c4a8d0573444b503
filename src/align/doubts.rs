//! The stretches of a read in which a further search could still improve its chain.

use smallvec::SmallVec;

use super::chain::Part;
use super::read::Stretch;

/// A ligase adds fewer nucleotides than this.
const SHORTEST_GAP: i32 = 3;

/// Sorted, and apart from each other.
pub(super) struct Doubts(SmallVec<[Stretch; 4]>);

impl Doubts {
    /// What `parts` leave of `mate`, and those of them that are not beyond doubt. `is_sure` also
    /// hears whether a part borders on such a gap, which another copy of it might fill.
    pub(super) fn in_mate(
        mate: Stretch,
        parts: &[Part],
        is_sure: impl Fn(&Part, bool) -> bool,
    ) -> Self {
        let mut doubts = SmallVec::new();
        let mut start = mate.start;
        let borders_on_gap = |number: usize| {
            let before = parts[..number].last().map_or(0, |part| part.read.end);
            let after = parts
                .get(number + 1)
                .map_or(mate.end, |part| part.read.start);
            let own = parts[number].read;
            own.start - before.max(mate.start) >= SHORTEST_GAP
                || after.min(mate.end) - own.end >= SHORTEST_GAP
        };
        let sure = parts.iter().enumerate().filter_map(|(number, part)| {
            (mate.contains(part.read) && is_sure(part, borders_on_gap(number))).then_some(part.read)
        });
        for explained in sure.chain([Stretch::new(mate.end, mate.end)]) {
            if explained.start - start >= SHORTEST_GAP {
                doubts.push(Stretch::new(start, explained.start));
            }
            start = explained.end;
        }
        Self(doubts)
    }

    /// The starts of the seeds of `len` within `mate` that share `shared` nucleotides with a
    /// doubtful stretch, or hold it whole.
    pub(super) fn seeds(&self, mate: Stretch, len: i32, shared: i32) -> impl Iterator<Item = i32> {
        let mut next = mate.start;
        self.0.iter().flat_map(move |doubt| {
            let shared = shared.min(doubt.len());
            let first = (doubt.start + shared - len).max(next);
            let last = (doubt.end - shared).min(mate.end - len);
            next = next.max(last + 1);
            first..last + 1
        })
    }
}
