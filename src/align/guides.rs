//! Guides: short RNAs, such as miRNAs, that many arms are expected to be.
//!
//! They are few, so a much shorter match proves an arm on a guide than one in the genome. They are
//! searched as a small text of their own, in which identical guides stand once.

use std::collections::BTreeMap;

use super::Index;
use super::extend::{Block, Extender};
use super::planes::{self, WIDTH, Word};
use super::read::Stretch;
use super::score::{self, CHEAPEST_LIGATION, MATCH};
use super::seeds::{self, Seeds, Shape};
use super::text::{ForwardText, Text};
use crate::model::{Locus, Span, Strand};

/// So many `N` stand between two guides. No extension crosses them, even with an indel.
const SPACER: usize = 8;
/// A seed needs so many matches around it to be worth extending.
const MIN_FLANKING: i32 = 4;
/// The least score of a segment that is grown: half a guide, beside an indel.
const MIN_SEGMENT: i32 = 11 * MATCH;
/// The most entries of one seed that are followed.
const MAX_ENTRIES: usize = 512;
/// The length to which a guide is taken to be trimmed, when counting the ways in which it can be.
const SHORTEST_ARM: f64 = 15.0;
/// By so many nucleotides of its precursor may an arm pass an end of a guide, and still be it.
pub(super) const MAX_EXTENSION: i32 = 5;

/// The guides that have one sequence.
struct Entry {
    /// Where it lies in the one sequence of the text.
    span: Span,
    /// Sorted.
    places: Vec<Locus>,
}

/// The part of a guide that a hit lies on.
#[derive(Clone, Copy)]
pub(super) struct GuidePart<'a> {
    entry: &'a Entry,
    /// In the one sequence of the text.
    locus: Locus,
}

impl GuidePart<'_> {
    /// Whether it reaches the guide's end: at its start in the read, and at its end.
    pub(super) fn reaches_ends(self) -> [bool; 2] {
        let first = self.locus.span.start == self.entry.span.start;
        let last = self.locus.span.end == self.entry.span.end;
        match self.locus.strand {
            Strand::Plus => [first, last],
            Strand::Minus => [last, first],
        }
    }

    /// The same part of each guide that has this sequence.
    pub(super) fn places(self) -> impl Iterator<Item = Locus> {
        let offset = self.locus.span.start - self.entry.span.start;
        self.entry.places.iter().map(move |&guide| {
            let part = guide.part(offset, self.locus.span.len());
            let strand = match self.locus.strand {
                Strand::Plus => guide.strand,
                Strand::Minus => guide.strand.opposite(),
            };
            Locus { strand, ..part }
        })
    }
}

pub(super) struct Guides {
    entries: Vec<Entry>,
    words: Vec<Word>,
    starts: [i64; 2],
    shape: Shape,
    bounds: Vec<u32>,
    seeds: Vec<u32>,
    /// The cost of a ligation to a whole guide.
    whole_cost: i32,
    /// What each end costs that is not the guide's own.
    trimming_cost: i32,
    /// The length of the longest.
    pub(super) longest: i32,
}

impl Guides {
    /// Of those that `genome` lists as sequences, and the `annotated` ones within it.
    pub(super) fn new(genome: &Index, annotated: &[Locus]) -> Option<Self> {
        let mut sequence = Vec::new();
        let mut entries = Vec::new();
        for (bases, places) in by_sequence(genome, annotated) {
            let start = sequence.len() as u32;
            sequence.extend(bases);
            let span = Span::new(start, sequence.len() as u32);
            sequence.extend([b'N'; SPACER]);
            entries.push(Entry { span, places });
        }
        let longest = entries.iter().map(|entry| entry.span.len()).max()?;

        let mut forward = ForwardText::new();
        forward.push(&sequence);
        let mut words = forward.0;
        let positions = words.len() * WIDTH;
        let shape = Shape::new(positions, seed_length(positions), 1);
        let mut bounds = vec![0; shape.bounds_len()];
        let mut seeds = vec![0; shape.capacity];
        seeds::build(shape, &words, &mut bounds, &mut seeds);
        let reverse = words.iter().rev().copied().map(planes::reverse_complement);
        words.extend(reverse.collect::<Vec<_>>());

        let mean_length = sequence.len() as f64 / entries.len() as f64 - SPACER as f64;
        // The spare length is shared between the two ends.
        let trimmings = ((mean_length - SHORTEST_ARM) / 2.0).max(2.0);
        Some(Self {
            whole_cost: score::one_of(entries.len() as u64),
            trimming_cost: score::of_odds(trimmings),
            longest: longest as i32,
            entries,
            words,
            starts: [WIDTH as i64, positions as i64],
            shape,
            bounds,
            seeds,
        })
    }

    pub(super) fn text(&self) -> Text<'_> {
        Text {
            words: &self.words,
            starts: &self.starts,
        }
    }

    /// Calls `each` with the segments of the read that may be guides. `extender` is on their text.
    pub(super) fn search(&self, extender: &Extender, antisense: bool, mut each: impl FnMut(Block)) {
        let table = Seeds {
            shape: self.shape,
            bounds: &self.bounds,
            entries: &self.seeds,
            text_len: self.text().len(),
        };
        let limit = table.text_len / if antisense { 1 } else { 2 };
        let k = self.shape.k as i32;
        let strip = &extender.read.forward;
        for at in strip.mates().flat_map(|mate| mate.start..=mate.end - k) {
            let Some(key) = self.shape.key(strip.window(at)) else {
                continue;
            };
            let positions = table.positions(key, table.bucket(key));
            for position in positions.filter(|&place| place < limit).take(MAX_ENTRIES) {
                let diagonal = position - i64::from(at);
                let read = Stretch::new(at, at + k);
                if extender.flanking_matches(Block { read, diagonal }, diagonal) < MIN_FLANKING {
                    continue;
                }
                let segment = extender.segment(diagonal, at);
                if segment.score >= MIN_SEGMENT {
                    each(segment.block);
                }
            }
        }
    }

    /// The guide at `start..end` of the text. Mismatches at a read's end may pass the guide's end,
    /// and then it is `None`.
    pub(super) fn part(&self, start: i64, end: i64) -> Option<GuidePart<'_>> {
        if !self.text().is_in_one_sequence(start, end) {
            return None;
        }
        let locus = self.text().locus(start, end);
        let is_before = |entry: &Entry| entry.span.end <= locus.span.start;
        let entry = self.entries.get(self.entries.partition_point(is_before))?;
        (locus.span.end <= entry.span.end).then_some(GuidePart { entry, locus })
    }

    /// The cost of a ligation to `part`.
    pub(super) fn cost(&self, part: GuidePart) -> i32 {
        let trimmed = part.reaches_ends().iter().filter(|&&is| !is).count() as i32;
        (self.whole_cost + trimmed * self.trimming_cost).max(CHEAPEST_LIGATION)
    }
}

/// The places of each sequence. A guide that is annotated in the genome has only those there, so
/// that it is one partner.
fn by_sequence(genome: &Index, annotated: &[Locus]) -> BTreeMap<Vec<u8>, Vec<Locus>> {
    let group = |loci: &[Locus]| {
        let mut places: BTreeMap<Vec<u8>, Vec<Locus>> = BTreeMap::new();
        for &locus in loci {
            let bases = genome.bases(locus);
            if bases.len() == locus.span.len() as usize {
                places.entry(bases).or_default().push(locus);
            }
        }
        places
    };
    let given: Vec<Locus> = (0..)
        .zip(genome.references())
        .flat_map(|(number, sequence)| sequence.guides.iter().map(move |it| it.locus(number)))
        .collect();
    let mut all = group(&given);
    all.append(&mut group(annotated));
    for places in all.values_mut() {
        places.sort_unstable();
        places.dedup();
    }
    all
}

/// One error leaves a seed of 7 nt whole in 15 nt. Larger sets trust only longer arms, and would
/// meet so short a seed too often.
fn seed_length(positions: usize) -> u32 {
    match positions {
        0..200_000 => 7,
        200_000..3_000_000 => 9,
        3_000_000..50_000_000 => 11,
        _ => 13,
    }
}
