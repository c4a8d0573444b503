//! The duplex that the molecules of a cluster agree on.
//!
//! One read's fold is a poor guess, since where its arms happen to end decides what can pair. So
//! every molecule is folded twice: as it was read, and within the bases that the others show around
//! it, where a base may find a better partner in its own RNA. The helices that recur are kept.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Pair, Scorer};
use crate::model::{Energy, EnergyModel};

/// The most bases that the second fold adds at each end of an arm.
const CONTEXT: usize = 60;
/// The share of the folds that must have a pair.
pub(crate) const MIN_SUPPORT: f64 = 0.4;
/// Shorter helices are found in any two sequences.
pub(crate) const MIN_HELIX: usize = 5;

/// A guide's 3' half often pairs over no more than this.
const MIN_GUIDE_HELIX: usize = 3;

/// What a cluster's two sites are to each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sites {
    Apart,
    /// Their places are on the same strand of one sequence.
    OnOneStrand,
    /// A protein holds the guide open, so only pairs between the two are folded.
    GuideAndTarget,
}

/// A base of an RNA.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Nucleotide {
    /// Rises from 5' to 3', by one where the reference has no gap.
    pub(crate) place: i64,
    /// One of `ACGTN`.
    pub(crate) base: u8,
}

/// Two arms, each from 5' to 3', in the order of the cluster's sites.
pub(crate) type Molecule = [Vec<Nucleotide>; 2];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct BasePair {
    /// An index into each of [`Consensus::sites`].
    pub(crate) at: [usize; 2],
    /// The share of the folds that have this pair.
    pub(crate) support: f64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Consensus {
    /// Every place that a molecule covers, from 5' to 3', with its commonest base.
    pub(crate) sites: [Vec<Nucleotide>; 2],
    /// How many molecules cover each of those.
    pub(crate) coverage: [Vec<usize>; 2],
    /// Nested, from the 5' end of the first site. Empty where the molecules support no duplex.
    pub(crate) pairs: Vec<BasePair>,
    pub(crate) molecules: usize,
}

impl Consensus {
    pub(crate) fn of(molecules: &[Molecule], sites: Sites) -> Self {
        let one_strand = sites == Sites::OnOneStrand;
        let (model, min_helix) = match sites {
            Sites::GuideAndTarget => (EnergyModel::Duplex, MIN_GUIDE_HELIX),
            Sites::Apart | Sites::OnOneStrand => (EnergyModel::Cofold, MIN_HELIX),
        };
        let sites = [0, 1].map(|side| site(molecules.iter().map(|arms| &arms[side])));
        let mut coverage = sites.each_ref().map(|site| vec![0; site.len()]);
        let mut windows = Vec::with_capacity(2 * molecules.len());
        for molecule in molecules {
            let own = [0, 1].map(|side| indices(&sites[side], &molecule[side]));
            for (covered, arm) in coverage.iter_mut().zip(&own) {
                for &index in arm {
                    covered[index] += 1;
                }
            }
            let widened = widen(&sites, &own, one_strand);
            windows.push(Window::new(&sites, &own, &own));
            windows.push(Window::new(&sites, &widened, &own));
        }
        let mut pairs = Vec::new();
        for (at, votes) in count_votes(&windows, model) {
            let support = votes as f64 / windows.len() as f64;
            if support >= MIN_SUPPORT {
                pairs.push(BasePair { at, support });
            }
        }
        Self {
            sites,
            coverage,
            pairs: nested_helices(pairs, min_helix),
            molecules: molecules.len(),
        }
    }
}

fn site<'a>(arms: impl Iterator<Item = &'a Vec<Nucleotide>>) -> Vec<Nucleotide> {
    let mut all: Vec<Nucleotide> = arms.flatten().copied().collect();
    all.sort_unstable_by_key(|seen| (seen.place, seen.base));
    let commonest = |at_one_place: &[Nucleotide]| {
        let readings = at_one_place.chunk_by(|a, b| a.base == b.base);
        let best = readings.max_by_key(|same| (same[0].base != b'N', same.len()))?;
        Some(best[0])
    };
    all.chunk_by(|a, b| a.place == b.place)
        .filter_map(commonest)
        .collect()
}

/// Where the bases of `arm` are in `site`.
fn indices(site: &[Nucleotide], arm: &[Nucleotide]) -> Vec<usize> {
    let index = |own: &Nucleotide| site.partition_point(|other| other.place < own.place);
    arm.iter().map(index).collect()
}

/// A molecule's arms with the bases around them, up to a place that no molecule covers.
fn widen(sites: &[Vec<Nucleotide>; 2], own: &[Vec<usize>; 2], one_strand: bool) -> [Vec<usize>; 2] {
    let ends = |side: usize| Some([*own[side].first()?, *own[side].last()?]);
    [0, 1].map(|side| {
        let site = &sites[side];
        let Some([first, last]) = ends(side) else {
            return Vec::new();
        };
        // Two arms of one RNA share out the bases between them, or these would be folded twice.
        let half_of = |gap: i64| usize::try_from(gap).map_or(CONTEXT, |gap| CONTEXT.min(gap / 2));
        let mut room_before = CONTEXT;
        let mut room_after = CONTEXT;
        if one_strand && let Some(other) = ends(1 - side) {
            let [other_first, other_last] = other.map(|index| sites[1 - side][index].place);
            room_before = half_of(site[first].place - other_last - 1);
            room_after = half_of(other_first - site[last].place - 1);
        }
        let joins_next = |&index: &usize| site[index].place + 1 == site[index + 1].place;
        let before = (0..first).rev().take(room_before).take_while(joins_next);
        let after = (last..site.len() - 1)
            .take(room_after)
            .take_while(joins_next);
        let before = first - before.count()..first;
        let after = last + 1..last + 1 + after.count();
        before
            .chain(own[side].iter().copied())
            .chain(after)
            .collect()
    })
}

/// What one fold is given.
struct Window {
    /// Where each base is in its site.
    indices: [Vec<usize>; 2],
    bases: [Vec<u8>; 2],
    /// The part of each site that the molecule itself covers. It has no say on other bases.
    own: [Range<usize>; 2],
}

impl Window {
    fn new(sites: &[Vec<Nucleotide>; 2], indices: &[Vec<usize>; 2], own: &[Vec<usize>; 2]) -> Self {
        let bases = |side: usize| {
            indices[side]
                .iter()
                .map(|&at| sites[side][at].base)
                .collect()
        };
        let range = |arm: &Vec<usize>| match (arm.first(), arm.last()) {
            (Some(&first), Some(&last)) => first..last + 1,
            _ => 0..0,
        };
        Self {
            indices: indices.clone(),
            bases: [0, 1].map(bases),
            own: own.each_ref().map(range),
        }
    }

    fn arms(&self) -> Pair<'_> {
        (&self.bases[0], &self.bases[1])
    }

    /// The pairs of `structure` between the molecule's own arms, as indices into the sites.
    fn pairs(&self, structure: &str) -> Vec<[usize; 2]> {
        pairs_between(structure)
            .into_iter()
            .map(|[first, second]| [self.indices[0][first], self.indices[1][second]])
            .filter(|at| self.own[0].contains(&at[0]) && self.own[1].contains(&at[1]))
            .collect()
    }
}

/// The pairs between the two arms of a structure, as an index into each, the outermost first.
pub(crate) fn pairs_between(structure: &str) -> Vec<[usize; 2]> {
    let nick = structure.find('&').unwrap_or(structure.len());
    let mut open = Vec::new();
    let mut pairs = Vec::new();
    for (at, mark) in structure.bytes().enumerate() {
        if mark == b'(' {
            open.push(at);
        } else if mark == b')'
            && let Some(opened) = open.pop()
            && (opened..at).contains(&nick)
        {
            pairs.push([opened, at - nick - 1]);
        }
    }
    pairs.reverse();
    pairs
}

/// How many folds have each pair.
fn count_votes(windows: &[Window], model: EnergyModel) -> BTreeMap<[usize; 2], usize> {
    let mut votes = BTreeMap::new();
    let mut vote = |pairs: Vec<[usize; 2]>| {
        for pair in pairs {
            *votes.entry(pair).or_default() += 1;
        }
    };
    let arms: Vec<Pair> = windows.iter().map(Window::arms).collect();
    let folds = Scorer::new(model).structures(&arms);
    let mut apart = Vec::new();
    for (number, folded) in folds.iter().enumerate() {
        let pairs = windows[number].pairs(folded.structure.as_deref().unwrap_or_default());
        if pairs.is_empty() {
            // Of a molecule's two windows, the first is as it was read.
            apart.push(&windows[number - number % 2]);
        }
        vote(pairs);
    }
    // Where some folds bind, the others are asked how their arms would pair if a protein opened
    // their hairpins, as Hfq does. Where none binds, nothing speaks for a duplex.
    if apart.len() < windows.len() {
        let arms: Vec<Pair> = apart.iter().map(|window| window.arms()).collect();
        let folds = Scorer::new(EnergyModel::Duplex).structures(&arms);
        for (window, folded) in apart.into_iter().zip(folds) {
            if folded.energy.is_some_and(|energy| energy < Energy(0)) {
                vote(window.pairs(&folded.structure.unwrap_or_default()));
            }
        }
    }
    votes
}

fn stacks_on(outer: &BasePair, inner: &BasePair) -> bool {
    outer.at[0] + 1 == inner.at[0] && outer.at[1] == inner.at[1] + 1
}

/// Whether two pairs can be in one duplex.
fn nest(a: &BasePair, b: &BasePair) -> bool {
    (a.at[0] < b.at[0] && a.at[1] > b.at[1]) || (a.at[0] > b.at[0] && a.at[1] < b.at[1])
}

/// The long helices among `pairs`. Of two that exclude each other, the better supported stays.
fn nested_helices(mut pairs: Vec<BasePair>, min_helix: usize) -> Vec<BasePair> {
    // The two indices of stacked pairs have the same sum.
    pairs.sort_unstable_by_key(|pair| (pair.at[0] + pair.at[1], pair.at[0]));
    let mut helices: Vec<&[BasePair]> = pairs.chunk_by(stacks_on).collect();
    let weight = |helix: &[BasePair]| helix.iter().map(|pair| pair.support).sum::<f64>();
    helices.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
    let mut kept: Vec<BasePair> = Vec::new();
    for helix in helices {
        let mut free = helix.to_vec();
        free.retain(|pair| kept.iter().all(|other| nest(pair, other)));
        if free.len() >= min_helix {
            kept.extend(free);
        }
    }
    kept.sort_unstable_by_key(|pair| pair.at[0]);
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The part of an RNA that starts at `start`.
    fn arm(rna: &str, start: i64, part: Range<usize>) -> Vec<Nucleotide> {
        let nucleotide = |at: usize| Nucleotide {
            place: start + at as i64,
            base: rna.as_bytes()[at],
        };
        part.map(nucleotide).collect()
    }

    fn places(consensus: &Consensus) -> Vec<[i64; 2]> {
        let places =
            |pair: &BasePair| [0, 1].map(|side| consensus.sites[side][pair.at[side]].place);
        consensus.pairs.iter().map(places).collect()
    }

    /// `length` stacked pairs, from `first` upward and from `second` downward.
    fn helix(first: i64, second: i64, length: i64) -> Vec<[i64; 2]> {
        (0..length).map(|at| [first + at, second - at]).collect()
    }

    #[test]
    fn the_helix_of_most_molecules_wins_over_the_stronger_one_of_the_longest() {
        let first = "AAGACGGCAAAAAAGGGGGGGGGGAA";
        let second = "AAGCCGTCAAAAAACCCCCCCCCCAA";
        let molecule = |end| [arm(first, 100, 0..end), arm(second, 500, 0..end)];
        let mut molecules = vec![molecule(26)];
        assert_eq!(
            places(&Consensus::of(&molecules, Sites::Apart)),
            helix(114, 523, 10)
        );
        molecules.extend([9, 10, 11, 12, 10, 9, 11, 12, 10].map(molecule));
        // Only the two folds of the longest molecule lack it.
        let consensus = Consensus::of(&molecules, Sites::Apart);
        assert_eq!(places(&consensus), helix(102, 507, 6));
        assert!(consensus.pairs.iter().all(|pair| pair.support == 0.9));
        molecules.reverse();
        assert_eq!(Consensus::of(&molecules, Sites::Apart), consensus);
    }

    #[test]
    fn a_wrong_base_is_outvoted() {
        let molecule = |first| [arm(first, 0, 0..7), arm("GCCGTCC", 50, 0..7)];
        let molecules = ["GGACGGC", "GGAAGGC", "GGACGGC", "GGANGGC"].map(molecule);
        let consensus = Consensus::of(&molecules, Sites::OnOneStrand);
        assert_eq!(places(&consensus), helix(0, 56, 7));
        assert!(consensus.pairs.iter().all(|pair| pair.support == 1.0));
    }

    #[test]
    fn hairpins_and_short_helices_are_no_duplex() {
        let hairpin = "GGGCGCGAAAGCGCCC";
        for (first, second) in [(hairpin, "AAGCGCAA"), ("AAGGGGAA", "AACCCCAA"), ("", "GC")] {
            let molecule = [
                arm(first, 0, 0..first.len()),
                arm(second, 90, 0..second.len()),
            ];
            assert_eq!(Consensus::of(&[molecule], Sites::Apart).pairs, []);
        }
        assert_eq!(Consensus::of(&[], Sites::OnOneStrand), Consensus::default());
    }

    #[test]
    fn context_stops_at_a_gap_and_halfway_to_the_other_arm() {
        let rna = "A".repeat(40);
        let first = [arm(&rna, 0, 0..3), arm(&rna, 0, 5..30)].concat();
        let sites = [first, arm(&rna, 0, 10..40)];
        // The places 8 to 11, and 18 to 21.
        let own = [vec![6, 7, 8, 9], vec![8, 9, 10, 11]];
        let ends = |one_strand| {
            let widened = widen(&sites, &own, one_strand);
            [0, 1].map(|side| {
                let arm = &widened[side];
                [arm[0], arm[arm.len() - 1]].map(|at| sites[side][at].place)
            })
        };
        assert_eq!(ends(true), [[5, 14], [15, 39]]);
        assert_eq!(ends(false), [[5, 29], [10, 39]]);
    }

    #[test]
    fn of_two_crossing_helices_the_better_supported_stays() {
        let helix = |first: usize, second: usize, support| {
            (0..5).map(move |at| BasePair {
                at: [first + at, second - at],
                support,
            })
        };
        let all = helix(0, 10, 0.45)
            .chain(helix(10, 30, 0.55))
            .chain(helix(20, 20, 0.4));
        let expected: Vec<_> = helix(10, 30, 0.55).chain(helix(20, 20, 0.4)).collect();
        assert_eq!(nested_helices(all.collect(), MIN_HELIX), expected);
    }
}
