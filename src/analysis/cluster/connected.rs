//! Connected components of overlapping rectangles, without looking at every overlap.
//!
//! Arms are lengthened by the distance, so that "near" becomes "overlapping". A line then sweeps along the first
//! arms. All rectangles that cover one point of the line overlap each other and are linked already, so it is
//! enough to remember, for each point, the one that reaches furthest ahead: the [`Skyline`]. A new rectangle links
//! to the few pieces of the skyline under it, however many thousands of reads lie there.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Block;
use crate::model::{Locus, Span, Strand};

/// Sets each member's leader to the smallest member of its component.
pub(super) fn find_leaders(block: Block, distance: u32, leaders: &mut [u32]) {
    let lengthen = |mut arm: Locus| {
        arm.span.end = arm.span.end.saturating_add(distance);
        arm
    };
    let covered: u64 = block
        .pairs()
        .map(|[_, second]| u64::from(lengthen(second).span.len()))
        .sum();
    let mut skyline = Skyline::new(covered / leaders.len() as u64);
    let mut sets = Sets::new(leaders);

    // Two reads can match crosswise and not directly only if the arms of one of them meet. Such a read is
    // swept a second time with its arms swapped, when the line gets to its second arm.
    let mut swapped: BinaryHeap<Reverse<([Locus; 2], u32)>> = BinaryHeap::new();
    for (member, pair) in (0..).zip(block.pairs()) {
        let [first, second] = pair.map(lengthen);
        while let Some(&Reverse((arms, owner))) = swapped.peek()
            && arms[0].span.start <= first.span.start
        {
            skyline.add(arms, owner, &mut sets);
            swapped.pop();
        }
        skyline.add([first, second], member, &mut sets);
        if first.reference == second.reference && second.span.start < first.span.end {
            swapped.push(Reverse(([second, first], member)));
        }
    }
    while let Some(Reverse((arms, owner))) = swapped.pop() {
        skyline.add(arms, owner, &mut sets);
    }
    sets.flatten();
}

/// Disjoint sets whose roots are their smallest members.
struct Sets<'a> {
    parents: &'a mut [u32],
}

impl<'a> Sets<'a> {
    fn new(parents: &'a mut [u32]) -> Self {
        parents
            .iter_mut()
            .zip(0..)
            .for_each(|(parent, member)| *parent = member);
        Self { parents }
    }

    fn root(&mut self, mut member: u32) -> u32 {
        while self.parents[member as usize] != member {
            let grandparent = self.parents[self.parents[member as usize] as usize];
            self.parents[member as usize] = grandparent;
            member = grandparent;
        }
        member
    }

    fn link(&mut self, a: u32, b: u32) {
        let (a, b) = (self.root(a), self.root(b));
        self.parents[a.max(b) as usize] = a.min(b);
    }

    /// Points every member at its root. One pass does it, because parents come before their children.
    fn flatten(self) {
        for member in 0..self.parents.len() {
            self.parents[member] = self.parents[self.parents[member] as usize];
        }
    }
}

/// A stretch of the sweep line, and the rectangle over it that reaches furthest ahead.
#[derive(Clone, Copy)]
struct Piece {
    span: Span,
    reach: u32,
    owner: u32,
}

/// A few arm lengths of the sweep line, for one combination of strands.
#[derive(PartialEq, Eq, Hash)]
struct Strip {
    strands: [Strand; 2],
    reference: u32,
    number: u32,
}

/// The pieces of the sweep line, in sorted lists that are short because each covers only one strip.
struct Skyline {
    strips: FxHashMap<Strip, SmallVec<[Piece; 2]>>,
    strip_bits: u32,
    /// The number of strips at which those behind the line are next thrown out.
    tidy_at: usize,
    scratch: Vec<Piece>,
}

impl Skyline {
    const FEWEST_TO_TIDY: usize = 256;

    fn new(mean_arm: u64) -> Self {
        let strip_bits = (mean_arm.max(1).ilog2() + 2).min(31);
        Self {
            strips: FxHashMap::default(),
            strip_bits,
            tidy_at: Self::FEWEST_TO_TIDY,
            scratch: Vec::new(),
        }
    }

    /// Links a rectangle to those it overlaps. Rectangles must come in the order of their first arms' starts.
    fn add(&mut self, [first, second]: [Locus; 2], owner: u32, sets: &mut Sets) {
        let line = first.span.start;
        if self.strips.len() >= self.tidy_at {
            self.strips
                .retain(|_, pieces| pieces.iter().any(|piece| piece.reach > line));
            self.tidy_at = Self::FEWEST_TO_TIDY.max(2 * self.strips.len());
        }
        let mut start = second.span.start;
        while start < second.span.end {
            let number = start >> self.strip_bits;
            let end = (number << self.strip_bits)
                .saturating_add(1 << self.strip_bits)
                .min(second.span.end);
            let strip = Strip {
                strands: [first.strand, second.strand],
                reference: second.reference,
                number,
            };
            let new = Piece {
                span: Span::new(start, end),
                reach: first.span.end,
                owner,
            };
            let pieces = self.strips.entry(strip).or_default();

            let from = pieces.partition_point(|piece| piece.span.end <= start);
            let to = from
                + pieces[from..]
                    .iter()
                    .take_while(|piece| piece.span.start < end)
                    .count();
            self.scratch.clear();
            self.scratch
                .extend(pieces[from..to].iter().filter(|piece| piece.reach > line));
            self.scratch
                .iter()
                .for_each(|piece| sets.link(piece.owner, owner));
            let under = self.scratch.len();
            overlay(&mut self.scratch, new);
            pieces.drain(from..to);
            pieces.insert_from_slice(from, &self.scratch[under..]);
            start = end;
        }
    }
}

/// Appends to `pieces`, which all overlap `new`, what is to be seen of them and of `new` once it is laid on top.
fn overlay(pieces: &mut Vec<Piece>, new: Piece) {
    let under = pieces.len();
    let push = |pieces: &mut Vec<Piece>, piece: Piece, start: u32, end: u32| {
        if start < end {
            pieces.push(Piece {
                span: Span::new(start, end),
                ..piece
            });
        }
    };
    let mut done = new.span.start;
    for index in 0..under {
        let old = pieces[index];
        if old.reach > new.reach {
            push(pieces, new, done, old.span.start);
            push(pieces, old, old.span.start, old.span.end);
            done = old.span.end;
        } else {
            push(pieces, old, old.span.start, new.span.start);
        }
    }
    push(pieces, new, done, new.span.end);
    if let Some(&last) = pieces[..under]
        .last()
        .filter(|last| last.reach <= new.reach)
    {
        push(pieces, last, new.span.end, last.span.end);
    }
}
