//! Gaps that the RNA had before it was ligated: an intron that is not annotated, a deletion in the
//! strain, and the jump from a nidovirus's leader to a gene.
//!
//! A ligation joins two sites at ever different nucleotides, and in both orders. These have one
//! exact junction and one order, and the first and the last also have a mark in the sequence.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashMap;

use crate::align::Splicing;
use crate::align::continuity::{self, Continuity, Link};
use crate::analysis::Study;
use crate::analysis::molecules::{END_TOLERANCE, Ends};
use crate::analysis::observation::Observation;
use crate::error::Result;
use crate::model::{Exclusion, Junction, Span, SplitRead};
use crate::scratch::{Sorted, record};

const SHORTEST_INTRON: u32 = 40;
const LONGEST_INTRON: u32 = 1_000_000;
const LONGEST_DELETION: u32 = 100_000;
/// A leader ends within this many nucleotides of the start of a genome of at least that many.
const LEADER_END: u32 = 250;
const SHORTEST_GENOME: u32 = 10_000;
/// The leader's end is repeated before each gene, over at least the 6 nt of the core sequence.
const LEADER_REPEAT: u8 = 6;
const SHORTEST_LEADER_JUMP: u32 = 1000;
/// Without a mark, a junction must be in this many molecules, and in this share of the reads that
/// join its two sites.
const LEAST_MOLECULES: usize = 3;
const LEAST_SHARE: f64 = 0.8;
/// The same share for a junction with the splice motif, which true duplexes around it may
/// outnumber.
const INTRON_SHARE: f64 = 0.2;
/// Reads join the same two sites if their gaps' ends lie in neighbouring squares of this size.
const SQUARE: u32 = 32;
/// How far a repeat or an error can move a junction along both arms.
const SLIDE: u32 = 10;

/// The stretch between two ligated arms on one strand. Fields are in the order of sorting.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::analysis) struct Gap {
    in_control: bool,
    reference: u32,
    span: Span,
    /// The length less the read's bases between the arms; `None` unless the read goes on down its
    /// strand.
    skipped: Option<u32>,
    has_splice_motif: bool,
    /// The arms are on no gene, and so may be the reverse complement of a spliced RNA.
    may_be_turned: bool,
    has_leader_repeat: bool,
    /// The molecule's outer ends.
    outer: [i64; 2],
}

record!(Gap {
    in_control,
    reference,
    span,
    skipped,
    has_splice_motif,
    may_be_turned,
    has_leader_repeat,
    outer
});

impl Gap {
    /// One for each junction that the read goes through.
    pub(super) fn all(
        read: &SplitRead,
        seen: &Observation,
        study: Study<'_>,
    ) -> impl Iterator<Item = Self> {
        let ends = Ends::of(seen);
        let may_be_turned = seen.rnas.iter().all(|&rna| !study.is_gene(rna));
        let locus = |number: usize| match read.pair.iter().position(|&counted| counted == number) {
            Some(side) => seen.closest_places()[side],
            None => read.arms[number].locus,
        };
        (1..read.arms.len()).filter_map(move |later| {
            let [first, second] = [later - 1, later].map(|arm| &read.arms[arm]);
            let [from, to] = [later - 1, later].map(locus);
            let length = continuity::distance(from, to)
                .filter(|length| (1..=LONGEST_INTRON).contains(length))?;
            let between = second.in_read.start.saturating_sub(first.in_read.end);
            let is_forward = second.junction == Junction::Read && continuity::gap(from, to) > 0;
            // The signs were read at the arms' own places, and say nothing of a repeat's other
            // copies.
            let signs = Some(second.gap_signs)
                .filter(|_| [from, to] == [first.locus, second.locus])
                .unwrap_or_default();
            let start = from.span.end.min(to.span.end);
            (second.junction != Junction::Unread).then_some(Self {
                in_control: !study.roles.is_treatment(seen.sample),
                reference: from.reference,
                span: Span::new(start, start + length),
                skipped: length.checked_sub(between).filter(|_| is_forward),
                has_splice_motif: signs.splice_motif[0] || signs.splice_motif[1] && may_be_turned,
                may_be_turned,
                has_leader_repeat: signs.repeat >= LEADER_REPEAT,
                outer: [ends.start, ends.end],
            })
        })
    }

    fn column(&self) -> (bool, u32, u32) {
        (self.in_control, self.reference, self.span.start / SQUARE)
    }
}

/// The reads with one and the same gap.
#[derive(Clone, Default)]
struct Tally {
    reads: u64,
    has_splice_motif: bool,
    has_leader_repeat: bool,
    /// The outer ends of up to [`LEAST_MOLECULES`] molecules that are surely distinct.
    molecules: smallvec::SmallVec<[[i64; 2]; LEAST_MOLECULES]>,
}

impl Tally {
    fn add_molecule(&mut self, outer: [i64; 2]) {
        let ends = |[start, end]: [i64; 2]| Ends {
            start,
            end,
            junction: None,
        };
        let is_new = self
            .molecules
            .iter()
            .all(|&known| ends(known).distance(ends(outer)) > END_TOLERANCE);
        if is_new && self.molecules.len() < LEAST_MOLECULES {
            self.molecules.push(outer);
        }
    }
}

/// The gaps that start in one column of squares.
#[derive(Default)]
struct Column {
    key: (bool, u32, u32),
    /// By the square of the gap's end: all reads, and those with a splice motif.
    squares: FxHashMap<u32, [u64; 2]>,
    /// The forward gaps, by what they skip and then by where they lie.
    forward: BTreeMap<(u32, Span), Tally>,
}

impl Column {
    fn add(&mut self, gap: Gap) {
        let square = self.squares.entry(gap.span.end / SQUARE).or_default();
        square[0] += 1;
        square[1] += u64::from(gap.has_splice_motif);
        if let Some(skipped) = gap.skipped {
            let tally = self.forward.entry((skipped, gap.span)).or_default();
            tally.reads += 1;
            tally.has_splice_motif |= gap.has_splice_motif;
            tally.has_leader_repeat |= gap.has_leader_repeat;
            tally.add_molecule(gap.outer);
        }
    }
}

/// The junctions that were found, as if they were annotated introns: for the treatments, and for
/// the controls, which must not decide for the treatments.
pub(super) struct ExactGaps(Vec<(Exclusion, bool, Splicing)>);

impl ExactGaps {
    pub(super) fn find(mut gaps: Sorted<Gap>, motifs: Motifs, study: Study<'_>) -> Result<Self> {
        let judge = Judge { study, motifs };
        let mut found: BTreeMap<(usize, bool), Vec<(u32, Span)>> = BTreeMap::new();
        // The column to judge is the middle one.
        let mut window: VecDeque<Column> = VecDeque::from([Column::default(), Column::default()]);
        loop {
            let mut next = Column {
                key: gaps.peek().map(Gap::column).unwrap_or_default(),
                ..Column::default()
            };
            while let Some(gap) = gaps.next_if(|gap| gap.column() == next.key)? {
                next.add(gap);
            }
            let is_last = next.squares.is_empty();
            window.push_back(next);
            let (in_control, reference, _) = window[1].key;
            for (&(skipped, span), tally) in &window[1].forward {
                if let Some(reason) = judge.reason(&window, skipped, span, tally) {
                    found
                        .entry((reason as usize, in_control))
                        .or_default()
                        .push((reference, span));
                }
            }
            window.pop_front();
            if is_last {
                break;
            }
        }
        let as_introns = |((reason, in_control), gaps): ((usize, bool), Vec<(u32, Span)>)| {
            let introns = (0..)
                .zip(gaps)
                .map(|(gene, (reference, span))| (reference, gene, None, span));
            (Exclusion::ALL[reason], in_control, Splicing::new(introns))
        };
        Ok(Self(found.into_iter().map(as_introns).collect()))
    }

    /// A read is explained by the rule for annotated introns, so also where the gap lies between
    /// its mates.
    pub(super) fn reason(&self, seen: &Observation, study: Study<'_>) -> Option<Exclusion> {
        let [first, second] = seen.closest_places();
        continuity::distance(first, second).filter(|_| !self.0.is_empty())?;
        let is_treatment = study.roles.is_treatment(seen.sample);
        let none = Splicing::default();
        let link = |splicing| {
            Continuity {
                splicing,
                ..study.continuity
            }
            .link(first, second, seen.spacing())
        };
        let explains = |splicing| match link(splicing) {
            Some(Link::Intron) => true,
            // With a third arm between them, two arms may be as close as mates are without any
            // junction.
            Some(Link::Insert) => link(&none).is_none(),
            _ => false,
        };
        let mut own = self
            .0
            .iter()
            .filter(|(_, in_control, _)| !(is_treatment && *in_control));
        own.find(|(_, _, junctions)| explains(junctions))
            .map(|(reason, ..)| *reason)
    }
}

/// How common the splice motif is among forward gaps, in the treatments and in the controls.
#[derive(Clone, Copy, Default)]
pub(super) struct Motifs {
    seen: [u64; 2],
    /// The strands on which one was looked for, summed over all gaps.
    tried: [u64; 2],
}

impl Motifs {
    /// The share of ligations that have one on a given strand by chance: there are three motifs of
    /// four bases, and a junction can shift by 0.7 nt on average.
    const CHANCE: f64 = 0.02;

    pub(super) fn add(&mut self, gap: &Gap) {
        if gap.skipped.is_some() && gap.span.len() >= SHORTEST_INTRON {
            self.seen[usize::from(gap.in_control)] += u64::from(gap.has_splice_motif);
            self.tried[usize::from(gap.in_control)] += 1 + u64::from(gap.may_be_turned);
        }
    }

    /// Whether most gaps with the motif are introns, so that one molecule is enough to tell.
    fn are_telling(self, in_control: bool) -> bool {
        let by_chance = Self::CHANCE * self.tried[usize::from(in_control)] as f64;
        self.seen[usize::from(in_control)] as f64 > 2.0 * by_chance + 3.0 * by_chance.sqrt()
    }
}

struct Judge<'a> {
    study: Study<'a>,
    motifs: Motifs,
}

impl Judge<'_> {
    /// What the gap at `span` in the middle column of `window` is, if it is no ligation.
    fn reason(
        &self,
        window: &VecDeque<Column>,
        skipped: u32,
        span: Span,
        own: &Tally,
    ) -> Option<Exclusion> {
        let (in_control, reference, number) = window[1].key;
        let near = || {
            window.iter().filter(move |column| {
                (column.key.0, column.key.1) == (in_control, reference)
                    && column.key.2.abs_diff(number) <= 1
            })
        };
        let mut junction = Tally::default();
        let least = (skipped, Span::new(span.start.saturating_sub(SLIDE), 0));
        let greatest = (
            skipped,
            Span::new(span.start.saturating_add(SLIDE), u32::MAX),
        );
        for (_, same) in near().flat_map(|column| column.forward.range(least..=greatest)) {
            junction.reads += same.reads;
            for &outer in &same.molecules {
                junction.add_molecule(outer);
            }
        }
        let is_recurrent = junction.molecules.len() >= LEAST_MOLECULES;
        if !is_recurrent && !own.has_splice_motif && !own.has_leader_repeat {
            return None;
        }

        let rows = (span.end / SQUARE).saturating_sub(1)..=span.end / SQUARE + 1;
        let squares =
            near().flat_map(|column| rows.clone().filter_map(|row| column.squares.get(&row)));
        let [reads, with_motif] = squares.fold([0, 0], |sum, square| {
            [sum[0] + square[0], sum[1] + square[1]]
        });
        let is_exact = is_recurrent && junction.reads as f64 >= LEAST_SHARE * reads as f64;

        let genome_length = self.study.references[reference as usize].length;
        let starts_in_leader = span.start <= LEADER_END
            && span.len() >= SHORTEST_LEADER_JUMP
            && genome_length.is_none_or(|length| length >= SHORTEST_GENOME);
        let is_spliced = 2 * with_motif > reads
            && (junction.molecules.len() > 1 || self.motifs.are_telling(in_control))
            || is_recurrent && junction.reads as f64 >= INTRON_SHARE * reads as f64;
        if starts_in_leader && own.has_leader_repeat {
            Some(Exclusion::LeaderJunction)
        } else if own.has_splice_motif && span.len() >= SHORTEST_INTRON && is_spliced {
            Some(Exclusion::UnannotatedIntron)
        } else {
            (is_exact && span.len() <= LONGEST_DELETION).then_some(Exclusion::Deletion)
        }
    }
}
