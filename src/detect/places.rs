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

/// How `second` continues `first`, if it does at any of their places. Both are then left with only
/// such places, in pairs: their loci, and their other places in order.
pub(super) fn link(
    continuity: &Continuity,
    first: &mut Arm,
    second: &mut Arm,
    spacing: Spacing,
) -> Option<Link> {
    let firsts = sorted_places(first);
    let seconds = sorted_places(second);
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
        first.places = places;
        second.places = places;
    }
    Some(link)
}

/// Lists the places of `arm` from the lowest, where nothing else speaks for one of them.
pub(super) fn sort(arm: &mut Arm) {
    if !arm.other_places.is_empty() {
        let places = sorted_places(arm);
        arm.locus = places[0];
        arm.other_places = places[1..].to_vec();
    }
}

/// Puts each arm at its place closest to another arm, and keeps the closest of its other places.
/// Ties go to the place that it lists first.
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
        // Distances count by their power of two, so that a small indel in one copy does not draw
        // reads to it.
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
        let mut ranked = vec![arm.locus];
        ranked.append(&mut arm.other_places);
        let best = ranked
            .iter()
            .min_by_key(|&&place| remoteness(&choices, place));
        arm.locus = best.copied().unwrap_or(arm.locus);
        choices[number] = Places::from_slice(&[arm.locus]);

        ranked.retain(|&place| place != arm.locus);
        if ranked.len() > MAX_OTHER_PLACES {
            ranked.sort_by_cached_key(|&place| remoteness(&all, place));
            ranked.truncate(MAX_OTHER_PLACES);
        }
        ranked.sort_unstable();
        ranked.dedup();
        arm.other_places = ranked.to_vec();
    }
}
