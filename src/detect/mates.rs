//! Makes one row of arms of those that the two mates hold.

use super::group::{Group, between};
use super::{piece, places};
use crate::align::continuity::{self, Continuity, Spacing};
use crate::model::Arm;
use crate::preprocess::LONGEST_DOVETAIL;

/// Mate 1's groups and then mate 2's, less what both mates hold.
pub(super) fn unite(
    continuity: &Continuity,
    mut groups: Vec<Group>,
    mut later: Vec<Group>,
) -> Vec<Group> {
    // Mates that overlap without having been merged can both hold a junction.
    let shared = match (
        repeated_from(&groups, &later),
        repeated_from(&later, &groups),
    ) {
        (Some(first), _) => groups.len() - first,
        (None, Some(first)) => {
            // Mate 2 holds an arm that comes before all of mate 1's.
            let shared = later.len() - first;
            later.extend(groups.into_iter().skip(shared));
            return later;
        }
        (None, None) => 0,
    };
    let mut later = later.into_iter().skip(shared.saturating_sub(1));
    let Some(mut next) = later.next() else {
        return groups;
    };
    if let Some(group) = groups.last_mut() {
        let last = group.last_mut();
        let spacing = Spacing::Mates {
            aligned: i64::from(piece::len(last)) + i64::from(piece::len(&next.head)),
            between: between(last, &next.head).max(0),
        };
        match places::link(continuity, last, &mut next.head, spacing) {
            Some(link) => group.append(next, link, &[]),
            None if shared == 0 || (shared == 1 && leads_back(last, &next.head)) => {
                groups.push(next)
            }
            None => {}
        }
    } else {
        groups.push(next);
    }
    groups.extend(later);
    groups
}

/// Whether mate 2's piece lies so far before mate 1's, at both ends, that the two are arms which
/// overlap on the reference.
fn leads_back(first: &Arm, second: &Arm) -> bool {
    let longer = first.locus.span.len().max(second.locus.span.len());
    let dovetail = -continuity::gap(first.locus, second.locus) - i64::from(longer);
    let is_unspliced = |piece: &Arm| piece.exons(piece.locus).len() == 1;
    continuity::distance(first.locus, second.locus) == Some(0)
        && dovetail > LONGEST_DOVETAIL as i64
        && is_unspliced(first)
        && is_unspliced(second)
}

/// The first of `groups` from which on they lie where `others` do, one for one, until either list
/// ends.
fn repeated_from(groups: &[Group], others: &[Group]) -> Option<usize> {
    let is_same =
        |(a, b): (&Group, &Group)| a.pieces().any(|a| b.pieces().any(|b| shares_place(a, b)));
    (0..groups.len())
        .find(|&first| !others.is_empty() && groups[first..].iter().zip(others).all(is_same))
}

/// Whether two pieces overlap at their loci, or at another place of either.
fn shares_place(a: &Arm, b: &Arm) -> bool {
    let meets = |one: &Arm, other: &Arm| {
        let mut places = std::iter::once(&one.locus).chain(&one.other_places);
        places.any(|&place| {
            continuity::distance(place, other.locus).is_some()
                && place.span.overlap(other.locus.span) > 0
        })
    };
    meets(a, b) || meets(b, a)
}
