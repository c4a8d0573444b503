//! Chooses among the equally good places of pieces in repeats.

use smallvec::SmallVec;

use crate::align::continuity::{self, Continuity, Link, Spacing};
use crate::model::limits::MAX_OTHER_PLACES;
use crate::model::{Arm, Locus};

/// Arms further apart are no likelier to be one RNA than arms on different sequences.
const ONE_RNA: u32 = 1 << 17;

type Places = SmallVec<[Locus; 8]>;

fn sorted_places(arm: &Arm) -> Places {
    let mut places: Places = arm
        .other_places
        .iter()
        .copied()
        .chain([arm.locus])
        .collect();
    places.sort_unstable();
    places.dedup();
    places
}

/// Those of the sorted `places`, all of one length, that lie within `reach` of `locus`.
fn around(places: &[Locus], locus: Locus, reach: u32) -> &[Locus] {
    let first = places.partition_point(|p| {
        (p.reference, p.span.end.saturating_add(reach)) < (locus.reference, locus.span.start)
    });
    let rest = &places[first..];
    &rest[..rest.partition_point(|p| {
        (p.reference, p.span.start) <= (locus.reference, locus.span.end.saturating_add(reach))
    })]
}

/// How `second` continues `first`, if it does at any of their places. Both are then left with only such places, in
/// pairs: their loci, and their other places in order.
pub(super) fn link(
    continuity: &Continuity,
    first: &mut Arm,
    second: &mut Arm,
    spacing: Spacing,
) -> Option<Link> {
    let (firsts, seconds) = (sorted_places(first), sorted_places(second));
    let mut pairs = firsts.iter().filter_map(|&a| {
        let linked = around(&seconds, a, continuity.reach(a, spacing)).iter();
        let linked = linked.filter_map(|&b| Some((a, b, continuity.link(a, b, spacing)?)));
        linked.min_by_key(|&(_, b, _)| continuity::gap(a, b).abs())
    });
    let link;
    (first.locus, second.locus, link) = pairs.next()?;
    (first.other_places, second.other_places) = pairs.map(|(a, b, _)| (a, b)).unzip();
    if first.places as usize <= firsts.len() || second.places as usize <= seconds.len() {
        let places = 1 + first.other_places.len() as u32;
        (first.places, second.places) = (places, places);
    }
    Some(link)
}

/// Puts each arm at its place closest to another arm, else at its lowest, and keeps the closest of its other places.
pub(super) fn settle(arms: &mut [Arm]) {
    if arms.iter().all(|arm| arm.other_places.is_empty()) {
        return;
    }
    let mut choices: Vec<Places> = arms.iter().map(sorted_places).collect();
    let all = choices.clone();
    for (number, arm) in arms
        .iter_mut()
        .enumerate()
        .filter(|(_, arm)| !arm.other_places.is_empty())
    {
        // Distances count by their power of two, so that a small indel in one copy does not draw reads to it.
        let remoteness = |lists: &[Places], place: Locus| {
            let others = lists
                .iter()
                .enumerate()
                .filter(|&(other, _)| other != number);
            let distances = others.flat_map(|(_, places)| around(places, place, ONE_RNA));
            let nearest = distances
                .filter_map(|&other| continuity::distance(place, other))
                .min();
            nearest.map_or(u32::MAX, |distance| distance.max(1).ilog2())
        };
        let best = all[number]
            .iter()
            .min_by_key(|&&place| remoteness(&choices, place));
        arm.locus = best.copied().unwrap_or(arm.locus);
        choices[number] = Places::from_slice(&[arm.locus]);

        arm.other_places.clear();
        arm.other_places
            .extend(all[number].iter().filter(|&&place| place != arm.locus));
        if arm.other_places.len() > MAX_OTHER_PLACES {
            arm.other_places
                .sort_by_cached_key(|&place| remoteness(&all, place));
            arm.other_places.truncate(MAX_OTHER_PLACES);
            arm.other_places.shrink_to_fit();
            arm.other_places.sort_unstable();
        }
    }
}
