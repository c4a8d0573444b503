//! From a fragment's pieces to its arms: pieces that continue each other are one arm, and weak ones are none.

use super::{Verdict, piece, places, slippage};
use crate::align::continuity::{self, Continuity, Link, Spacing};
use crate::align::{AlignOptions, Index, complexity};
use crate::model::{AlignedFragment, Arm, Junction, Locus, Span, StepKind};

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
            Link::Insert if is_touching(last, &next.head) => {
                piece::join(last, &next.head, 0, StepKind::Match)
            }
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
        let aligned: u64 = fragment
            .mates
            .iter()
            .flatten()
            .map(|piece| u64::from(piece.in_read.len()))
            .sum();
        // A mate that aligns nowhere says nothing against the other.
        let mates = fragment
            .mates
            .iter()
            .zip(fragment.lengths)
            .filter(|(pieces, _)| !pieces.is_empty());
        let sequenced: u64 = mates.map(|(_, len)| u64::from(len)).sum();
        let is_covered = 100 * aligned >= u64::from(self.options.min_splice_coverage) * sequenced;
        let otherwise = contiguous(&fragment);
        if !is_covered {
            return otherwise;
        }
        let verdict = self.verdict(fragment, |_| true);
        let slipped = matches!((&verdict, self.index), (Verdict::Chimeric(arms), Some(index))
            if arms.windows(2).all(|two| slippage::is_slippage(&two[0], &two[1], self.continuity.max_insert, index)));
        if slipped { otherwise } else { verdict }
    }

    pub(super) fn foreign(&self, mut fragment: AlignedFragment) -> Verdict {
        fragment
            .mates
            .iter_mut()
            .for_each(|pieces| pieces.retain(|piece| piece.locus.span.len() > 0));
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
            run.pieces()
                .for_each(|piece| complexity::mark_informative(&piece.bases, &mut informative));
            !informative.contains(&false)
                || informative.iter().filter(|&&is| is).count() >= MIN_INFORMATIVE
        })
    }

    /// Shares out the nucleotides that two pieces both claim, and drops a piece that has few of its own.
    fn without_overlaps(&self, pieces: Vec<Arm>) -> Vec<Arm> {
        let min_len = self.options.min_fragment_length;
        let mut kept: Vec<Arm> = Vec::with_capacity(pieces.len());
        for next in pieces {
            let mut next = Some(next);
            while let Some(first) =
                kept.pop_if(|first| next.as_ref().is_some_and(|next| between(first, next) < 0))
                && let Some(second) = next.take()
            {
                let shared = -between(&first, &second) as u32;
                let lens = [first.in_read.len(), second.in_read.len()];
                if lens
                    .iter()
                    .any(|&len| len.saturating_sub(shared) < min_len.div_ceil(2).max(1))
                {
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

    fn verdict(&self, fragment: AlignedFragment, is_informative: impl Fn(&Run) -> bool) -> Verdict {
        let otherwise = contiguous(&fragment);
        if self.options.exclude_clipping && is_clipped(&fragment) {
            return otherwise;
        }
        let first_len = fragment.lengths[0];
        let fragment_len = first_len + fragment.lengths[1];
        let [runs, mut later] = fragment.mates.map(|pieces| {
            let mut runs = self.joined(pieces.into_iter().map(Run::of));
            let known = runs.len();
            runs.retain(|run| {
                run.pieces().map(piece::len).sum::<u32>() >= self.options.min_fragment_length
                    && is_informative(run)
            });
            if runs.len() < known {
                self.joined(runs.into_iter())
            } else {
                runs
            }
        });
        for piece in later
            .iter_mut()
            .flat_map(|run| std::iter::once(&mut run.head).chain(&mut run.tail))
        {
            piece.in_read = Span::new(
                piece.in_read.start + first_len,
                piece.in_read.end + first_len,
            );
        }
        let read_through: Vec<[Locus; 2]> = [&runs, &later]
            .into_iter()
            .flat_map(|runs| junctions(runs))
            .collect();
        let runs = self.both_mates(runs, later);
        if runs.len() < 2 {
            // Where a piece in a repeat was placed by its neighbour, this is the better place.
            let longest = runs
                .iter()
                .flat_map(Run::pieces)
                .map(piece::longest_exon)
                .max_by_key(|exon| exon.span.len());
            return longest.map_or(otherwise, Verdict::Contiguous);
        }

        let last = runs.len() - 1;
        let mut arms: Vec<Arm> = (0..)
            .zip(runs)
            .map(|(number, run)| self.arm(run, number == 0, number == last))
            .collect();
        for later in 1..=last {
            let ends = [arms[later - 1].locus, arms[later].locus];
            if !read_through
                .iter()
                .any(|&seen| is_same_junction(seen, ends))
            {
                arms[later].junction = Junction::Unread;
            }
        }
        if arms[last].in_read.len() > 0 {
            arms[last].trailing = fragment_len.saturating_sub(arms[last].in_read.end);
        }
        places::settle(&mut arms);
        Verdict::Chimeric(arms)
    }

    /// Joins the runs of one read that continue each other.
    fn joined(&self, runs: impl ExactSizeIterator<Item = Run>) -> Vec<Run> {
        let mut joined: Vec<Run> = Vec::with_capacity(runs.len());
        for mut next in runs {
            if let Some(run) = joined.last_mut()
                && let between = between(run.last(), &next.head).max(0)
                && let Some(link) = places::link(
                    &self.continuity,
                    run.last(),
                    &mut next.head,
                    Spacing::InRead(between),
                )
            {
                run.append(next, link, between as u32);
            } else {
                joined.push(next);
            }
        }
        joined
    }

    /// Mate 1's runs and then mate 2's, less what both mates hold.
    fn both_mates(&self, mut runs: Vec<Run>, mut later: Vec<Run>) -> Vec<Run> {
        // Mates that overlap without having been merged can both hold a junction.
        let shared = match (repeated_from(&runs, &later), repeated_from(&later, &runs)) {
            (Some(first), _) => runs.len() - first,
            (None, Some(first)) => {
                // Mate 2 holds an arm that comes before all of mate 1's.
                let shared = later.len() - first;
                later.extend(runs.into_iter().skip(shared));
                return later;
            }
            (None, None) => 0,
        };
        let mut later = later.into_iter().skip(shared.saturating_sub(1));
        let Some(mut next) = later.next() else {
            return runs;
        };
        let link = runs.last_mut().and_then(|run| {
            let aligned = i64::from(piece::len(run.last())) + i64::from(piece::len(&next.head));
            let spacing = Spacing::Mates {
                aligned,
                between: between(run.last(), &next.head).max(0),
            };
            places::link(&self.continuity, run.last(), &mut next.head, spacing)
                .map(|link| (run, link))
        });
        match link {
            Some((run, link)) => run.append(next, link, 0),
            None if shared == 0 => runs.push(next),
            None => {}
        }
        runs.extend(later);
        runs
    }

    /// The one piece that stands for a run: that at its junction, unless it is too short.
    fn arm(&self, run: Run, is_first: bool, is_last: bool) -> Arm {
        let Some(tail) = run.tail else {
            return run.head;
        };
        let merit = |arm: &Arm, at_junction: bool| {
            (
                at_junction && piece::len(arm) >= self.options.min_fragment_length,
                piece::len(arm),
            )
        };
        if merit(&run.head, !is_first) >= merit(&tail, !is_last) {
            run.head
        } else {
            tail
        }
    }
}

/// The pieces on either side of each junction within one mate.
fn junctions(runs: &[Run]) -> impl Iterator<Item = [Locus; 2]> {
    runs.windows(2).map(|two| {
        [
            two[0].tail.as_ref().unwrap_or(&two[0].head).locus,
            two[1].head.locus,
        ]
    })
}

/// Whether two arms meet where two pieces do.
fn is_same_junction(pieces: [Locus; 2], arms: [Locus; 2]) -> bool {
    let is_same = |piece: Locus, arm: Locus, end: fn(Locus) -> u32| {
        (piece.reference, piece.strand) == (arm.reference, arm.strand) && end(piece) == end(arm)
    };
    is_same(pieces[0], arms[0], Locus::three_prime)
        && is_same(pieces[1], arms[1], Locus::five_prime)
}

/// The first of `runs` from which on they lie where `others` do, one for one, until either list ends.
fn repeated_from(runs: &[Run], others: &[Run]) -> Option<usize> {
    let is_same = |(a, b): (&Run, &Run)| a.pieces().any(|a| b.pieces().any(|b| shares_place(a, b)));
    (0..runs.len())
        .find(|&first| !others.is_empty() && runs[first..].iter().zip(others).all(is_same))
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

fn is_clipped(fragment: &AlignedFragment) -> bool {
    fragment
        .mates
        .iter()
        .zip(fragment.lengths)
        .any(|(pieces, len)| {
            pieces
                .first()
                .zip(pieces.last())
                .is_some_and(|(first, last)| {
                    last.in_read.len() > 0 && (first.in_read.start > 0 || last.in_read.end < len)
                })
        })
}

/// The verdict on a fragment that is no chimera.
fn contiguous(fragment: &AlignedFragment) -> Verdict {
    let exons = fragment.mates.iter().flatten().map(piece::longest_exon);
    exons
        .max_by_key(|exon| exon.span.len())
        .map_or(Verdict::Unaligned, Verdict::Contiguous)
}
