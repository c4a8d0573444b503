//! From a fragment's pieces to its arms: pieces that continue each other are one arm, and weak ones
//! are none.

use super::group::{Group, between};
use super::{Verdict, mates, piece, places, slippage};
use crate::align::continuity::{Continuity, Link, Spacing};
use crate::align::{AlignOptions, Index, complexity};
use crate::model::{AlignedFragment, Arm, Junction, Span};

/// The fewest nucleotides outside simple repeats and adapters that make an arm of a piece which
/// holds such.
const MIN_INFORMATIVE: usize = 10;
/// By so many nucleotides may another aligner have carried two pieces into the linker between them.
const INTO_LINKER: i64 = 4;

#[derive(Clone, Copy)]
pub(super) struct Judge<'a> {
    pub(super) continuity: Continuity<'a>,
    pub(super) options: &'a AlignOptions,
    pub(super) index: Option<&'a Index>,
    /// The length of the library's linker, for pieces that come without the bases between them.
    pub(super) unseen_linker: Option<usize>,
}

/// A junction that a read goes through, by the positions of its two sides in the fragment. They
/// stay the same when a piece moves to another copy of a repeat.
struct SeenJunction {
    end: u32,
    start: u32,
    kind: Junction,
}

impl Judge<'_> {
    /// Judges the pieces of our aligner, which has weighed their evidence and cut them apart.
    pub(super) fn own(&self, fragment: AlignedFragment, reads: [&[u8]; 2]) -> Verdict {
        let otherwise = contiguous(&fragment);
        let verdict = self.verdict(fragment, reads, |_| true);
        let (Verdict::Chimeric(arms), Some(index)) = (&verdict, self.index) else {
            return verdict;
        };
        let max_gap = self.continuity.max_insert;
        let slipped =
            |[first, second]: &[Arm; 2]| slippage::is_slippage(first, second, max_gap, index);
        if arms.array_windows().all(slipped) {
            otherwise
        } else {
            verdict
        }
    }

    pub(super) fn foreign(&self, mut fragment: AlignedFragment) -> Verdict {
        for pieces in &mut fragment.mates {
            pieces.retain(|piece| piece.locus.span.len() > 0);
        }
        if fragment.mates.iter().map(Vec::len).sum::<usize>() < 2 {
            return contiguous(&fragment);
        }
        for pieces in &mut fragment.mates {
            for piece in pieces.iter_mut() {
                if let Some(index) = self.index.filter(|_| piece.bases.is_empty()) {
                    piece::fill_bases(piece, index);
                }
                places::sort(piece);
            }
            *pieces = self.without_overlaps(std::mem::take(pieces));
        }
        self.verdict(fragment, [&[], &[]], is_informative)
    }

    /// Shares out the nucleotides that two pieces both claim, and drops a piece that has few of its
    /// own.
    fn without_overlaps(&self, pieces: Vec<Arm>) -> Vec<Arm> {
        let min_len = self.options.min_fragment_length;
        let fewest_own = min_len.div_ceil(2).max(1);
        let mut kept: Vec<Arm> = Vec::with_capacity(pieces.len());
        for next in pieces {
            let mut next = Some(next);
            while let Some(first) =
                kept.pop_if(|first| next.as_ref().is_some_and(|next| between(first, next) < 0))
                && let Some(second) = next.take()
            {
                let shared = -between(&first, &second) as u32;
                let lens = [first.in_read.len(), second.in_read.len()];
                if lens[0].min(lens[1]).saturating_sub(shared) < fewest_own {
                    next = Some(if lens[0] >= lens[1] { first } else { second });
                    continue;
                }
                // Half each, unless that would leave one of them too short to be an arm.
                let [first_spare, second_spare] = lens.map(|len| len.saturating_sub(min_len));
                let off_first = shared
                    .div_ceil(2)
                    .max(shared.saturating_sub(second_spare))
                    .min(first_spare);
                kept.extend(piece::trim_end(first, off_first));
                next = piece::trim_start(second, shared - off_first);
            }
            kept.extend(next);
        }
        kept
    }

    /// `reads` are empty where the input has only the pieces' bases.
    fn verdict(
        &self,
        fragment: AlignedFragment,
        reads: [&[u8]; 2],
        is_informative: fn(&Group) -> bool,
    ) -> Verdict {
        let otherwise = contiguous(&fragment);
        if self.options.exclude_clipping && is_clipped(&fragment) {
            return otherwise;
        }
        let [first_len, second_len] = fragment.lengths;
        let [first, second] = fragment.mates;
        let groups = self.groups(first, reads[0], is_informative);
        let mut later = self.groups(second, reads[1], is_informative);
        for piece in later.iter_mut().flat_map(Group::pieces_mut) {
            let Span { start, end } = piece.in_read;
            piece.in_read = Span::new(first_len + start, first_len + end);
        }
        let seen: Vec<SeenJunction> = junctions(&groups).chain(junctions(&later)).collect();
        let groups = mates::unite(&self.continuity, groups, later);
        if groups.len() < 2 {
            // Where a piece in a repeat was placed by its neighbour, this is the better place.
            let exons = groups
                .iter()
                .flat_map(Group::pieces)
                .map(piece::longest_exon);
            let longest = exons.max_by_key(|exon| exon.span.len());
            return longest.map_or(otherwise, Verdict::Contiguous);
        }

        let last = groups.len() - 1;
        let min_len = self.options.min_fragment_length;
        let mut arms: Vec<Arm> = (0..)
            .zip(groups)
            .map(|(number, group)| group.into_arm(number == 0, number == last, min_len))
            .collect();
        arms[0].junction = Junction::default();
        for later in 1..=last {
            let sides = (arms[later - 1].in_read.end, arms[later].in_read.start);
            let found = seen.iter().find(|seen| (seen.end, seen.start) == sides);
            arms[later].junction = found.map_or(Junction::Unread, |seen| seen.kind);
        }
        if arms[last].in_read.len() > 0 {
            arms[last].trailing = (first_len + second_len).saturating_sub(arms[last].in_read.end);
        }
        places::settle(&mut arms);
        Verdict::Chimeric(arms)
    }

    /// The groups of one read that are long enough for an arm.
    fn groups(
        &self,
        pieces: Vec<Arm>,
        read: &[u8],
        is_informative: fn(&Group) -> bool,
    ) -> Vec<Group> {
        let mut groups = self.joined(pieces.into_iter().map(Group::of), read);
        let known = groups.len();
        groups.retain(|group| {
            let len: u32 = group.pieces().map(piece::len).sum();
            len >= self.options.min_fragment_length && is_informative(group)
        });
        if groups.len() < known {
            self.joined(groups.into_iter(), read)
        } else {
            groups
        }
    }

    /// Joins the groups of one read that continue each other.
    fn joined(&self, groups: impl ExactSizeIterator<Item = Group>, read: &[u8]) -> Vec<Group> {
        let mut joined: Vec<Group> = Vec::with_capacity(groups.len());
        for mut next in groups {
            if let Some(group) = joined.last_mut()
                && let Some(link) = self.link(group.last_mut(), &mut next.head)
            {
                let len = between(group.last(), &next.head).max(0) as usize;
                let start = group.last().in_read.end as usize;
                match read.get(start..start + len) {
                    Some(unaligned) => group.append(next, link, unaligned),
                    None => group.append(next, link, &b"N".repeat(len)),
                }
            } else {
                joined.push(next);
            }
        }
        joined
    }

    /// How `second` continues `first` within a read. Nothing continues across a linker.
    fn link(&self, first: &mut Arm, second: &mut Arm) -> Option<Link> {
        let between = between(first, second).max(0);
        let has_room = |len: usize| between >= len as i64 - INTO_LINKER;
        if second.junction == Junction::Linker || self.unseen_linker.is_some_and(has_room) {
            return None;
        }
        places::link(&self.continuity, first, second, Spacing::InRead(between))
    }
}

/// Whether a group of another aligner's is more than a simple repeat or an adapter.
fn is_informative(group: &Group) -> bool {
    let mut marks = Vec::new();
    for piece in group.pieces() {
        complexity::mark_informative(&piece.bases, &mut marks);
    }
    let informative = marks.iter().filter(|&&mark| mark).count();
    informative >= MIN_INFORMATIVE.min(marks.len())
}

/// The junctions within one mate.
fn junctions(groups: &[Group]) -> impl Iterator<Item = SeenJunction> {
    groups.array_windows().map(|[first, second]| SeenJunction {
        end: first.last().in_read.end,
        start: second.head.in_read.start,
        kind: second.head.junction,
    })
}

fn is_clipped(fragment: &AlignedFragment) -> bool {
    let mut mates = fragment.mates.iter().zip(fragment.lengths);
    mates.any(|(pieces, len)| {
        let Some((first, last)) = pieces.first().zip(pieces.last()) else {
            return false;
        };
        last.in_read.len() > 0 && (first.in_read.start > 0 || last.in_read.end < len)
    })
}

/// The verdict on a fragment that is no chimera.
fn contiguous(fragment: &AlignedFragment) -> Verdict {
    let exons = fragment.mates.iter().flatten().map(piece::longest_exon);
    exons
        .max_by_key(|exon| exon.span.len())
        .map_or(Verdict::Unaligned, Verdict::Contiguous)
}
