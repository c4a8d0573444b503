//! Connected components of overlapping rectangles, without looking at every overlap.
//!
//! Arms are lengthened by the distance, so that "near" becomes "overlapping". A line then sweeps
//! along the first arms. All rectangles that cover one point of the line overlap each other and are
//! linked already, so it is enough to remember, for each point, the one that reaches furthest
//! ahead: the [`Skyline`]. A new rectangle links to the few pieces of the skyline under it, however
//! many thousands of reads lie there.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::model::{Locus, Span, Strand};

/// The sweep line, and the components of the members so far.
pub(in crate::analysis) struct Sweep {
    distance: u32,
    skyline: Skyline,
    sets: Sets,
    /// Rectangles that the line has yet to reach, each with its member.
    ahead: BinaryHeap<Reverse<([Locus; 2], u32)>>,
}

impl Sweep {
    pub(super) fn new(distance: u32) -> Self {
        Self {
            distance,
            skyline: Skyline::new(distance),
            sets: Sets::default(),
            ahead: BinaryHeap::new(),
        }
    }

    /// Adds the next member. None of its rectangles may start before the first of an earlier
    /// member.
    pub(super) fn add(&mut self, rectangles: impl Iterator<Item = [Locus; 2]>) {
        let member = self.sets.add();
        let mut line = None;
        for rectangle in rectangles {
            let [first, second] = rectangle.map(|mut arm| {
                arm.span.end = arm.span.end.saturating_add(self.distance);
                arm
            });
            let start = (first.reference, first.span.start);
            line = Some(line.map_or(start, |line| start.min(line)));
            self.ahead.push(Reverse(([first, second], member)));
            // Two reads can match crosswise and not directly only if the arms of one of them meet.
            // Such a read is swept a second time with its arms swapped.
            if first.reference == second.reference && second.span.start < first.span.end {
                self.ahead.push(Reverse(([second, first], member)));
            }
        }
        self.advance_to(line.unwrap_or_default());
    }

    fn advance_to(&mut self, line: (u32, u32)) {
        while let Some(&Reverse((arms, owner))) = self.ahead.peek()
            && (arms[0].reference, arms[0].span.start) <= line
        {
            self.skyline.add(arms, owner, &mut self.sets);
            self.ahead.pop();
        }
    }

    /// The smallest member of each member's component.
    pub(super) fn leaders(mut self) -> Vec<u32> {
        self.advance_to((u32::MAX, u32::MAX));
        self.sets.roots()
    }
}

/// Disjoint sets whose roots are their smallest members.
#[derive(Default)]
struct Sets {
    parents: Vec<u32>,
}

impl Sets {
    fn add(&mut self) -> u32 {
        let member = self.parents.len() as u32;
        self.parents.push(member);
        member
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
        let [a, b] = [a, b].map(|member| self.root(member));
        self.parents[a.max(b) as usize] = a.min(b);
    }

    /// One pass finds them all, because parents come before their children.
    fn roots(mut self) -> Vec<u32> {
        for member in 0..self.parents.len() {
            self.parents[member] = self.parents[self.parents[member] as usize];
        }
        self.parents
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
    /// The sequence that the line is on.
    reference: u32,
    strips: FxHashMap<Strip, SmallVec<[Piece; 2]>>,
    strip_bits: u32,
    /// The number of strips at which those behind the line are next thrown out.
    tidy_at: usize,
    scratch: Vec<Piece>,
}

impl Skyline {
    const FEWEST_TO_TIDY: usize = 256;

    const USUAL_ARM: u32 = 40;

    fn new(distance: u32) -> Self {
        let strip_bits = (Self::USUAL_ARM.saturating_add(distance).ilog2() + 2).min(31);
        Self {
            reference: 0,
            strips: FxHashMap::default(),
            strip_bits,
            tidy_at: Self::FEWEST_TO_TIDY,
            scratch: Vec::new(),
        }
    }

    /// Links a rectangle to those it overlaps. Rectangles must come in the order of their first
    /// arms' starts.
    fn add(&mut self, [first, second]: [Locus; 2], owner: u32, sets: &mut Sets) {
        let line = first.span.start;
        if std::mem::replace(&mut self.reference, first.reference) != first.reference {
            self.strips = FxHashMap::default();
        }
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
            for piece in &self.scratch {
                sets.link(piece.owner, owner);
            }
            let under = self.scratch.len();
            overlay(&mut self.scratch, new);
            pieces.drain(from..to);
            pieces.insert_from_slice(from, &self.scratch[under..]);
            start = end;
        }
    }
}

/// Appends to `pieces`, which all overlap `new`, what is to be seen of them and of `new` once it is
/// laid on top.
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
