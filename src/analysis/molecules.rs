//! Finds the reads that are copies of one ligation event.
//!
//! Copies are in one sample, on the same RNAs in the same order, and have nearly the same ends, and
//! nearly the same UMI where there is one. An error near an end makes the aligner leave a few bases
//! out, so ends are compared with those bases put back.
//!
//! How near is "nearly" depends on what lies around. A few reads close together with no others near
//! them are surely copies, and a missed one would pass for a second molecule. In a deep site
//! distinct molecules come just as close, so there a copy must match exactly, or be much rarer than
//! its original.

use std::cmp::Reverse;

use roaring::RoaringBitmap;

use super::observation::Observation;
use crate::error::Result;
use crate::model::{Locus, Rna, SHARES, SampleId, Share, Strand};
use crate::scratch::{Scratch, Sorter, record};

/// The most that an error moves one end, once the clipped bases are put back.
pub(super) const END_TOLERANCE: i64 = 4;
/// The most that both arms give way together at the junction, as between two copies of a repeat.
const JUNCTION_SLIDE: i64 = 10;
/// Some reads are alone if there are at most so many kinds of them, and no others within this
/// distance.
const MOST_VARIANTS: usize = 30;
const SURROUNDINGS: i64 = 10;
/// Among other reads, a variant takes those at this distance that are so many times rarer.
const RARER: [(i64, usize); 3] = [(0, 1), (1, 4), (END_TOLERANCE, 20)];
/// A sample's reads on one pair of RNAs are compared in pieces of about this many.
const PIECE: usize = 1 << 16;
/// The most reads with the same outer ends that one is compared with, in either direction.
const NEIGHBOURS: usize = 512;

/// Up to 31 bases at two bits each, behind a leading 1. No UMI is just that 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Umi(u64);

record!(Umi { 0 });

impl Umi {
    pub(super) fn of(bases: &[u8]) -> Self {
        let letters = bases
            .iter()
            .filter(|letter| letter.is_ascii_alphabetic())
            .take(31);
        Self(letters.fold(1, |packed, letter| packed << 2 | u64::from(letter >> 1 & 3)))
    }

    /// Whether one substitution, or one insertion or deletion, tells the two apart at most. An
    /// indel shifts the rest of a UMI, and so moves a base of the read in or one of its own out.
    fn is_near(self, other: Self) -> bool {
        if self == other {
            return true;
        }
        if self.0.ilog2() != other.0.ilog2() {
            return false;
        }
        // The bits of the bases after the first one that differs.
        let later = (self.0 ^ other.0).ilog2() & !1;
        let rest = |umi: u64| umi & ((1 << later) - 1);
        rest(self.0) == rest(other.0)
            || rest(self.0) == rest(other.0 >> 2)
            || rest(self.0 >> 2) == rest(other.0)
    }
}

/// What tells a read's molecule. Arms are in the order of the read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Fingerprint {
    family: (u32, SampleId, [Rna; 2]),
    arms: [Locus; 2],
    outside: (u16, u16, u16),
    has_ligation_point: bool,
    umi: Umi,
    /// The read's position in its batch.
    member: u32,
    share: Share,
}

record!(Fingerprint {
    family,
    arms,
    outside,
    has_ligation_point,
    umi,
    member,
    share
});

/// A molecule's ends, counted in the direction of each arm's RNA.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Ends {
    pub(super) start: i64,
    pub(super) end: i64,
    /// The offset between the arms, which an error at the junction leaves alone, and the first
    /// arm's last base. `None` where no read goes through the junction.
    pub(super) junction: Option<(i64, i64)>,
}

impl Ends {
    pub(super) fn of(seen: &Observation) -> Self {
        Self::new(
            seen.read_order().map(|arm| seen.loci[arm]),
            seen.outside,
            seen.has_ligation_point(),
        )
    }

    fn new(
        arms: [Locus; 2],
        (before, between, after): (u16, u16, u16),
        has_ligation_point: bool,
    ) -> Self {
        let along = |arm: Locus, position: u32| match arm.strand {
            Strand::Plus => i64::from(position),
            Strand::Minus => -i64::from(position),
        };
        let [first, second] = arms;
        let last_of_first = along(first, first.three_prime());
        let offset = along(second, second.five_prime()) - i64::from(between) - last_of_first;
        Self {
            start: along(first, first.five_prime()) - i64::from(before),
            end: along(second, second.three_prime()) + i64::from(after),
            junction: has_ligation_point.then_some((offset, last_of_first)),
        }
    }

    /// The furthest that one end of `other` lies from ours.
    pub(super) fn distance(self, other: Self) -> i64 {
        let outer = (self.start - other.start)
            .abs()
            .max((self.end - other.end).abs());
        let Some((own, theirs)) = self.junction.zip(other.junction) else {
            return outer;
        };
        let offset = own.0 - theirs.0;
        let slide = own.1 - theirs.1;
        // A file without bases does not say what was left out, so each arm's end may have moved
        // alone.
        let apart = slide.abs().max((slide + offset).abs());
        outer.max(if slide.abs() <= JUNCTION_SLIDE {
            offset.abs().min(apart)
        } else {
            apart
        })
    }
}

/// What collapsing has found out about the members of a batch.
#[derive(Default)]
pub(super) struct Copies {
    /// All members but one of each molecule.
    members: RoaringBitmap,
    /// The others that have reads near them, by the first share that holds any read of their
    /// molecule.
    by_share: [RoaringBitmap; SHARES.len()],
}

impl Copies {
    pub(super) fn mark(&self, member: u32, seen: &mut Observation) {
        seen.is_copy = self.members.contains(member);
        if let Some(share) = (0..)
            .zip(&self.by_share)
            .find(|share| share.1.contains(member))
        {
            seen.molecule_share = Share(share.0);
        }
    }
}

/// Takes the reads of a batch, and tells which are copies.
pub(super) struct Collapser(Sorter<Fingerprint>);

impl Collapser {
    pub(super) fn new(scratch: &Scratch) -> Self {
        Self(Sorter::new(scratch))
    }

    /// Reads of different `block`s do not overlap.
    pub(super) fn add(&mut self, block: u32, member: u32, seen: &Observation) -> Result<()> {
        let arms = seen.read_order();
        self.0.push(Fingerprint {
            family: (block, seen.sample, arms.map(|arm| seen.rnas[arm])),
            arms: arms.map(|arm| seen.loci[arm]),
            outside: seen.outside,
            has_ligation_point: seen.has_ligation_point(),
            umi: seen.umi,
            member,
            share: seen.molecule_share,
        })
    }

    pub(super) fn copies(self) -> Result<Copies> {
        let mut copies = Copies::default();
        let mut piece: Vec<Fingerprint> = Vec::new();
        for read in self.0.finish()? {
            let read = read?;
            let is_over = |last: &Fingerprint| {
                last.family != read.family || piece.len() >= PIECE && last.arms[0] != read.arms[0]
            };
            if piece.last().is_some_and(is_over) {
                collapse_sites(&mut piece, &mut copies);
                piece.clear();
            }
            piece.push(read);
        }
        collapse_sites(&mut piece, &mut copies);
        Ok(copies)
    }
}

/// Cuts `reads` wherever the first or the second arms leave a gap, until no cut is left to make,
/// and collapses each part.
fn collapse_sites(reads: &mut [Fingerprint], copies: &mut Copies) {
    if reads.len() < 2 {
        return;
    }
    // Each part with the arm to cut by next, and whether the other arm is known to allow no cut.
    let mut parts = vec![(reads, 0, false)];
    while let Some((part, arm, other_is_whole)) = parts.pop() {
        part.sort_unstable_by_key(|read| read.arms[arm].stranded());
        let len = part.len();
        let mut covered = part[0].arms[arm];
        let runs = part.chunk_by_mut(|_, next| {
            let joins = covered.absorb(next.arms[arm]);
            if !joins {
                covered = next.arms[arm];
            }
            joins
        });
        for run in runs.filter(|run| run.len() > 1) {
            if run.len() == len && other_is_whole {
                collapse(run, copies);
            } else {
                parts.push((run, 1 - arm, true));
            }
        }
    }
}

/// Reads that are alike in every way.
struct Variant {
    ends: Ends,
    umi: Umi,
    reads: usize,
    /// The member that stands for them.
    member: u32,
    /// The first that holds one of them.
    share: Share,
}

/// The commonest variant takes those near it, then the commonest of the rest, and so on. Nothing
/// joins through a third, so a molecule cannot grow along a site.
fn collapse(site: &[Fingerprint], copies: &mut Copies) {
    let ends = |read: &Fingerprint| Ends::new(read.arms, read.outside, read.has_ligation_point);
    let mut reads: Vec<_> = site
        .iter()
        .map(|read| (ends(read), read.umi, read.member, read.share))
        .collect();
    reads.sort_unstable();
    let mut variants = Vec::new();
    for same in reads.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        let (ends, umi, member, share) = same[0];
        variants.push(Variant {
            ends,
            umi,
            reads: same.len(),
            member,
            share: same.iter().map(|read| read.3).fold(share, Share::min),
        });
        copies.members.extend(same[1..].iter().map(|read| read.2));
    }

    let mut by_reads: Vec<usize> = (0..variants.len()).collect();
    by_reads.sort_by_key(|&variant| {
        (
            Reverse(variants[variant].reads),
            variant.abs_diff(variants.len() / 2),
        )
    });
    let mut is_taken = vec![false; variants.len()];
    for leader in by_reads {
        if std::mem::replace(&mut is_taken[leader], true) {
            continue;
        }
        let mut around = neighbours(&variants, leader, SURROUNDINGS).enumerate();
        let is_alone =
            around.all(|(count, (_, distance))| count < MOST_VARIANTS && distance <= END_TOLERANCE);
        // How far off a variant with so many reads may be.
        let reach_for = |reads: usize| {
            let steps = RARER
                .iter()
                .filter(|step| is_alone || variants[leader].reads >= step.1 * reads);
            steps.map(|step| step.0).max().unwrap_or(0)
        };
        let Variant {
            member, mut share, ..
        } = variants[leader];
        for (other, distance) in neighbours(&variants, leader, reach_for(1)) {
            if !is_taken[other] && distance <= reach_for(variants[other].reads) {
                is_taken[other] = true;
                copies.members.insert(variants[other].member);
                share = share.min(variants[other].share);
            }
        }
        copies.by_share[usize::from(share.0)].insert(member);
    }
}

/// The sorted `variants` with the UMI of `leader` and ends within `reach` of its own, each with its
/// distance.
fn neighbours(
    variants: &[Variant],
    leader: usize,
    reach: i64,
) -> impl Iterator<Item = (usize, i64)> {
    let Variant { ends, umi, .. } = variants[leader];
    let first_from = |outer: (i64, i64)| {
        variants.partition_point(|other| (other.ends.start, other.ends.end) < outer)
    };
    let candidates = (ends.start - reach..=ends.start + reach).flat_map(move |start| {
        let from = first_from((start, ends.end - reach));
        let to = first_from((start, ends.end + reach + 1));
        // Only UMIs make a list this long, and sorting has put similar ones close together.
        let middle = leader.clamp(from, to);
        from.max(middle.saturating_sub(NEIGHBOURS))..to.min(middle + NEIGHBOURS)
    });
    let with_umi = candidates.filter(move |&other| umi.is_near(variants[other].umi));
    with_umi
        .map(move |other| (other, ends.distance(variants[other].ends)))
        .filter(move |&(_, distance)| distance <= reach)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn umis_are_near_through_one_error_of_any_kind() {
        let is_near = |other: &str| Umi::of(b"ACGTTGCA").is_near(Umi::of(other.as_bytes()));
        // A substitution at either end, a lost G, and an inserted A.
        for near in ["TCGTTGCA", "ACGTTGCC", "ACTTGCAT", "ACAGTTGC"] {
            assert!(is_near(near), "{near}");
        }
        for far in ["TCGTTGCC", "ACTAGCAT", "ACGTTGC", ""] {
            assert!(!is_near(far), "{far}");
        }
    }
}
