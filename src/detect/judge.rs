//! From a fragment's pieces to its arms: pieces that continue each other are one arm, and weak ones are none.

use super::{Verdict, piece, places};
use crate::align::continuity::{self, Continuity, Link, Spacing};
use crate::align::{AlignOptions, Index, complexity};
use crate::model::{AlignedFragment, Arm, Span, StepKind};

/// The fewest nucleotides outside simple repeats and adapters that make an arm of a piece which holds such.
const MIN_INFORMATIVE: usize = 10;

#[derive(Clone, Copy)]
pub(super) struct Judge<'a> {
    pub(super) continuity: Continuity<'a>,
    pub(super) options: &'a AlignOptions,
    pub(super) index: Option<&'a Index>,
}

/// One stretch of RNA. It has two pieces where no alignment can span it: across the origin, or between mates.
struct Run {
    head: Arm,
    tail: Option<Arm>,
}

impl Run {
    fn of(head: Arm) -> Self {
        Self { head, tail: None }
    }

    fn last(&mut self) -> &mut Arm {
        self.tail.as_mut().unwrap_or(&mut self.head)
    }

    fn pieces(&self) -> impl Iterator<Item = &Arm> {
        std::iter::once(&self.head).chain(&self.tail)
    }

    /// Adds a run whose head continues this one's last piece at its locus.
    fn append(&mut self, next: Self, link: Link, between: u32) {
        let last = self.last();
        let joined = match link {
            Link::Indel => piece::join(last, &next.head, between, StepKind::Deletion),
            Link::Intron => piece::join(last, &next.head, between, StepKind::Intron),
            Link::Insert if is_touching(last, &next.head) => piece::join(last, &next.head, 0, StepKind::Match),
            Link::Insert | Link::Origin => return self.tail = Some(next.tail.unwrap_or(next.head)),
        };
        if let Some(joined) = joined {
            *last = joined;
        }
        self.tail = next.tail.or(self.tail.take());
    }
}

fn is_touching(first: &Arm, second: &Arm) -> bool {
    let gap = continuity::gap(first.locus, second.locus);
    gap == 0 || first.locus.span.overlap(second.locus.span) > 0
}

/// The read's nucleotides between two pieces; 0 where the input does not say where they lie in it.
fn between(first: &Arm, second: &Arm) -> i64 {
    if first.in_read.len() == 0 || second.in_read.len() == 0 {
        return 0;
    }
    i64::from(second.in_read.start) - i64::from(first.in_read.end)
}

impl Judge<'_> {
    /// Judges the pieces of our aligner, which has weighed their evidence and cut them apart.
    pub(super) fn own(&self, fragment: AlignedFragment) -> Verdict {
        let aligned: u32 = fragment.mates.iter().flatten().map(|piece| piece.in_read.len()).sum();
        let is_covered = 100 * u64::from(aligned)
            >= u64::from(self.options.min_splice_coverage) * u64::from(fragment.lengths.iter().sum::<u32>());
        if is_covered { self.verdict(fragment, |_| true) } else { contiguous(&fragment) }
    }

    pub(super) fn foreign(&self, mut fragment: AlignedFragment) -> Verdict {
        fragment.mates.iter_mut().for_each(|pieces| pieces.retain(|piece| piece.locus.span.len() > 0));
        if fragment.mates.iter().map(Vec::len).sum::<usize>() < 2 {
            return contiguous(&fragment);
        }
        for pieces in &mut fragment.mates {
            if let Some(index) = self.index {
                pieces
                    .iter_mut()
                    .filter(|piece| piece.bases.is_empty())
                    .for_each(|piece| piece::fill_bases(piece, index));
            }
            *pieces = self.without_overlaps(std::mem::take(pieces));
        }
        self.verdict(fragment, |run| {
            let mut informative = Vec::new();
            run.pieces().for_each(|piece| complexity::mark_informative(&piece.bases, &mut informative));
            !informative.contains(&false) || informative.iter().filter(|&&is| is).count() >= MIN_INFORMATIVE
        })
    }

    /// Shares out the nucleotides that two pieces both claim, and drops a piece that has few of its own.
    fn without_overlaps(&self, pieces: Vec<Arm>) -> Vec<Arm> {
        let mut kept: Vec<Arm> = Vec::with_capacity(pieces.len());
        for second in pieces {
            let Some(first) = kept.pop_if(|first| between(first, &second) < 0) else {
                kept.push(second);
                continue;
            };
            let shared = -between(&first, &second) as u32;
            let lens = [first.in_read.len(), second.in_read.len()];
            let [first_spare, second_spare] = lens.map(|len| len.saturating_sub(self.options.min_fragment_length));
            if lens.iter().any(|&len| len.saturating_sub(shared) < self.options.min_fragment_length.div_ceil(2)) {
                kept.push(if lens[0] >= lens[1] { first } else { second });
                continue;
            }
            let off_first = shared.div_ceil(2).max(shared.saturating_sub(second_spare)).min(first_spare);
            kept.extend(piece::trim_end(first, off_first));
            kept.extend(piece::trim_start(second, shared - off_first));
        }
        kept
    }

    fn verdict(&self, fragment: AlignedFragment, is_informative: impl Fn(&Run) -> bool) -> Verdict {
        let otherwise = contiguous(&fragment);
        if self.options.exclude_clipping && is_clipped(&fragment) {
            return otherwise;
        }
        let first_len = fragment.lengths[0];
        let [mut runs, mut later] = fragment.mates.map(|pieces| {
            let mut runs = self.joined(pieces.into_iter().map(Run::of));
            let known = runs.len();
            runs.retain(|run| {
                run.pieces().map(piece::len).sum::<u32>() >= self.options.min_fragment_length && is_informative(run)
            });
            if runs.len() < known { self.joined(runs.into_iter()) } else { runs }
        });
        for piece in later.iter_mut().flat_map(|run| std::iter::once(&mut run.head).chain(&mut run.tail)) {
            piece.in_read = Span::new(piece.in_read.start + first_len, piece.in_read.end + first_len);
        }
        self.add_mate(&mut runs, later);
        if runs.len() < 2 {
            // Where a piece in a repeat was placed by its neighbour, this is the better place.
            let longest = runs.iter().flat_map(Run::pieces).map(piece::longest_exon).max_by_key(|exon| exon.span.len());
            return longest.map_or(otherwise, Verdict::Contiguous);
        }

        let last = runs.len() - 1;
        let mut arms: Vec<Arm> =
            (0..).zip(runs).map(|(number, run)| self.arm(run, number == 0, number == last)).collect();
        places::settle(&mut arms);
        Verdict::Chimeric(arms)
    }

    /// Joins the runs of one read that continue each other.
    fn joined(&self, runs: impl ExactSizeIterator<Item = Run>) -> Vec<Run> {
        let mut joined: Vec<Run> = Vec::with_capacity(runs.len());
        for mut next in runs {
            if let Some(run) = joined.last_mut()
                && let between = between(run.last(), &next.head).max(0)
                && let Some(link) = places::link(&self.continuity, run.last(), &mut next.head, Spacing::InRead(between))
            {
                run.append(next, link, between as u32);
            } else {
                joined.push(next);
            }
        }
        joined
    }

    /// Adds mate 2's runs to mate 1's, less what both mates hold.
    fn add_mate(&self, runs: &mut Vec<Run>, mut later: Vec<Run>) {
        let link = |first: &mut Run, second: &mut Run| {
            let aligned = i64::from(piece::len(first.last())) + i64::from(piece::len(&second.head));
            let spacing = Spacing::Mates { aligned, between: between(first.last(), &second.head).max(0) };
            places::link(&self.continuity, first.last(), &mut second.head, spacing)
        };
        // Mates that overlap without having been merged can both hold a junction. Then mate 2 starts further back.
        let repeats = |first: &Run, second: &Run| first.pieces().any(|a| second.pieces().any(|b| shares_place(a, b)));
        let (count, later_count) = (runs.len(), later.len());
        let agrees =
            |first: usize, second: usize| runs[first..].iter().zip(&later[second..]).all(|(a, b)| repeats(a, b));
        let mut starts = (0..count).map(|first| (first, 0)).chain((1..later_count).map(|second| (0, second)));
        let Some((first, second)) = starts
            .find(|&(first, second)| later_count > 0 && agrees(first, second))
            .or_else(|| link(runs.last_mut()?, later.first_mut()?).map(|_| (count - 1, 0)))
        else {
            return runs.append(&mut later);
        };

        let mut later = later.into_iter();
        let earlier: Vec<Run> = later.by_ref().take(second).collect();
        for (run, mut same) in runs[first..].iter_mut().zip(later.by_ref()) {
            if let Some(link) = link(run, &mut same) {
                run.append(same, link, 0);
            }
        }
        runs.extend(later);
        runs.splice(..0, earlier);
    }

    /// The one piece that stands for a run: that at its junction, unless it is too short.
    fn arm(&self, run: Run, is_first: bool, is_last: bool) -> Arm {
        let Some(tail) = run.tail else { return run.head };
        let merit = |arm: &Arm, at_junction: bool| {
            (at_junction && piece::len(arm) >= self.options.min_fragment_length, piece::len(arm))
        };
        if merit(&run.head, !is_first) >= merit(&tail, !is_last) { run.head } else { tail }
    }
}

/// Whether two pieces overlap at their loci, or at another place of either.
fn shares_place(a: &Arm, b: &Arm) -> bool {
    let meets = |one: &Arm, other: &Arm| {
        let mut places = std::iter::once(&one.locus).chain(&one.other_places);
        places.any(|&place| continuity::distance(place, other.locus) == Some(0))
    };
    meets(a, b) || meets(b, a)
}

fn is_clipped(fragment: &AlignedFragment) -> bool {
    fragment.mates.iter().zip(fragment.lengths).any(|(pieces, len)| {
        pieces
            .first()
            .zip(pieces.last())
            .is_some_and(|(first, last)| last.in_read.len() > 0 && (first.in_read.start > 0 || last.in_read.end < len))
    })
}

/// The verdict on a fragment that is no chimera.
fn contiguous(fragment: &AlignedFragment) -> Verdict {
    let exons = fragment.mates.iter().flatten().map(piece::longest_exon);
    exons.max_by_key(|exon| exon.span.len()).map_or(Verdict::Unaligned, Verdict::Contiguous)
}
