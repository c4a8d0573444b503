//! Finds, among all known copies of two stretches of a read, the two that lie together.

use smallvec::SmallVec;

use super::continuity::{self, Spacing};
use super::extend::{Block, Extender, Segment};
use super::read::Stretch;
use super::score::{INSERT, NEAR, NEAR_LIGATION, RESUME};
use super::setting::Setting;

type Copies = SmallVec<[Segment; 8]>;

/// The best copies of two `stretches` that continue each other or lie close by, if they are
/// likelier than the best copy of each with a far ligation between them.
pub(super) fn best_neighbours(
    setting: &Setting,
    extender: &Extender,
    segments: &[Segment],
    stretches: [Stretch; 2],
) -> Option<[Block; 2]> {
    let [mut firsts, mut seconds] = stretches.map(|stretch| copies_of(stretch, segments));
    if firsts.len() < 2 && seconds.len() < 2 {
        return None;
    }
    let best_score = |copies: &Copies| copies.iter().map(|copy| copy.score).max();
    let best_second = best_score(&seconds)?;
    let mut to_beat = best_score(&firsts)? + best_second - setting.anywhere;
    firsts.retain(|first| first.score + best_second - INSERT > to_beat);
    firsts.sort_unstable_by_key(|first| (-first.score, first.block.text_start()));
    seconds.sort_unstable_by_key(|second| second.block.text_start());

    let locus = |block: Block| setting.text.locus(block.text_start(), block.text_end());
    let is_in_one_mate = (extender.read.forward.mate_at(stretches[0].start)).contains(stretches[1]);
    let behind = i64::from(NEAR) + i64::from(extender.read.forward.len);
    let ahead = behind + setting.continuity.longest_link();
    let mut best = None;
    for first in firsts {
        let from = first.block.text_start() - behind;
        let to = first.block.text_end() + ahead;
        let skipped = seconds.partition_point(|second| second.block.text_start() < from);
        for second in &seconds[skipped..] {
            if second.block.text_start() > to {
                break;
            }
            let score = first.score + second.score;
            if score - INSERT <= to_beat || second.block == first.block {
                continue;
            }
            let between = i64::from(second.block.read.start - first.block.read.end);
            let aligned = i64::from(first.block.read.len() + second.block.read.len());
            let (spacing, continuing) = if is_in_one_mate {
                (Spacing::InRead(between), RESUME)
            } else {
                (Spacing::Mates { aligned, between }, INSERT)
            };
            let [a, b] = [first.block, second.block].map(locus);
            let cost = if setting.continuity.link(a, b, spacing).is_some() {
                continuing
            } else if continuity::distance(a, b).is_some_and(|distance| distance <= NEAR) {
                NEAR_LIGATION
            } else {
                continue;
            };
            if score - cost > to_beat {
                to_beat = score - cost;
                best = Some([first.block, second.block]);
            }
        }
    }
    best
}

/// The segments that cover at least half of `stretch`.
fn copies_of(stretch: Stretch, segments: &[Segment]) -> Copies {
    let covers = |segment: &&Segment| 2 * segment.block.read.within(stretch).len() >= stretch.len();
    segments.iter().filter(covers).copied().collect()
}
