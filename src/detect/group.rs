//! Pieces that continue each other, and so make one arm.

use super::piece;
use crate::align::continuity::{self, Link};
use crate::model::{Arm, StepKind};

/// So far may the two mates disagree about where an arm ends: by an error, or by nucleotides that
/// fit the next arm too.
const END_TOLERANCE: i64 = 5;

/// One stretch of RNA. It has two pieces where no alignment can span it: across the origin, or
/// between mates.
pub(super) struct Group {
    pub(super) head: Arm,
    pub(super) tail: Option<Arm>,
}

impl Group {
    pub(super) fn of(head: Arm) -> Self {
        Self { head, tail: None }
    }

    pub(super) fn last(&self) -> &Arm {
        self.tail.as_ref().unwrap_or(&self.head)
    }

    pub(super) fn last_mut(&mut self) -> &mut Arm {
        self.tail.as_mut().unwrap_or(&mut self.head)
    }

    pub(super) fn pieces(&self) -> impl Iterator<Item = &Arm> {
        std::iter::once(&self.head).chain(&self.tail)
    }

    pub(super) fn pieces_mut(&mut self) -> impl Iterator<Item = &mut Arm> {
        std::iter::once(&mut self.head).chain(&mut self.tail)
    }

    /// Adds a group whose head continues this one's last piece at its locus, after the `unaligned`
    /// nucleotides of the read.
    pub(super) fn append(&mut self, next: Self, link: Link, unaligned: &[u8]) {
        let last = self.last_mut();
        let joined = match link {
            Link::Indel => piece::join(last, &next.head, unaligned, StepKind::Deletion),
            Link::Intron => piece::join(last, &next.head, unaligned, StepKind::Intron),
            Link::Insert if is_touching(last, &next.head) => {
                let joined = piece::join(last, &next.head, &[], StepKind::Match);
                joined.or_else(|| ending_as(last, &next.head))
            }
            Link::Insert | Link::Origin => return self.tail = Some(next.tail.unwrap_or(next.head)),
        };
        if let Some(joined) = joined {
            *last = joined;
        }
        self.tail = next.tail.or(self.tail.take());
    }

    /// The one piece that stands for it: that at its junction, unless it is shorter than `min_len`.
    pub(super) fn into_arm(self, is_first: bool, is_last: bool, min_len: u32) -> Arm {
        let Some(tail) = self.tail else {
            return self.head;
        };
        let rank = |piece: &Arm, is_at_junction: bool| {
            let len = piece::len(piece);
            (is_at_junction && len >= min_len, len)
        };
        if rank(&self.head, !is_first) >= rank(&tail, !is_last) {
            self.head
        } else {
            tail
        }
    }
}

fn is_touching(first: &Arm, second: &Arm) -> bool {
    let gap = continuity::gap(first.locus, second.locus);
    gap == 0 || first.locus.span.overlap(second.locus.span) > 0
}

/// Mate 1's piece with the end of mate 2's, which adds no nucleotide to it. Mate 2 is the one that
/// shows what follows. `None` where it stops well before.
fn ending_as(first: &Arm, second: &Arm) -> Option<Arm> {
    let overlap = -continuity::gap(first.locus, second.locus);
    let surplus = overlap - i64::from(second.locus.span.len());
    if !(0..=END_TOLERANCE).contains(&surplus) || first.in_read.len() == 0 {
        return None;
    }
    let mut piece = piece::trim_end(first.clone(), surplus as u32)?;
    piece.in_read = piece.in_read.hull(second.in_read);
    Some(piece)
}

/// The read's nucleotides between two pieces; 0 where the input does not say where they lie in it.
pub(super) fn between(first: &Arm, second: &Arm) -> i64 {
    if first.in_read.len() == 0 || second.in_read.len() == 0 {
        return 0;
    }
    i64::from(second.in_read.start) - i64::from(first.in_read.end)
}
