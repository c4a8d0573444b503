//! Scores the arms of chimeras, and picks the pair that counts.

use xxhash_rust::xxh3::xxh3_128_with_seed;

use crate::duplex::{Scorer, window};
use crate::memo::{Memo, Recall};
use crate::model::{Arm, Complementarity, Energy, SplitRead};

/// With more arms than this, only those that were ligated to each other are tried as a pair.
const ALL_PAIRS_UP_TO: usize = 6;

fn pairs(arms: &[Arm]) -> impl Iterator<Item = [usize; 2]> {
    let reach = if arms.len() <= ALL_PAIRS_UP_TO {
        arms.len()
    } else {
        1
    };
    let all = (0..arms.len()).flat_map(move |first| {
        (first + 1..arms.len())
            .take(reach)
            .map(move |second| [first, second])
    });
    all.filter(|pair| pair.iter().all(|&arm| !arms[arm].bases.is_empty()))
}

/// The energy and the binding energy of pairs that were folded.
pub(super) type Energies = Memo<[Option<Energy>; 2]>;

/// A pair of arms that has its read's best complementarity.
struct Candidate {
    read: usize,
    pair: [usize; 2],
    complementarity: Complementarity,
}

/// Gives each read its best pair: by complementarity, then energy, then the earlier one. Without
/// bases, the two longest arms count.
pub(super) fn score(reads: &mut [SplitRead], scorer: &mut Scorer, memo: &Energies) {
    let candidates = candidates(reads, scorer);
    let strands: Vec<_> = candidates
        .iter()
        .map(|one| one.pair.map(|arm| reads[one.read].arms[arm].with_flanks()))
        .collect();
    let folded: Vec<_> = strands.iter().map(|[a, b]| window(a, b)).collect();
    let energies = energies(&folded, scorer, memo);
    drop(strands);

    let is_lower = |a: Option<Energy>, b: Option<Energy>| (a.is_none(), a) < (b.is_none(), b);
    let mut previous = None;
    for (candidate, [energy, binding]) in candidates.into_iter().zip(energies) {
        let read = &mut reads[candidate.read];
        let is_first = previous.replace(candidate.read) != Some(candidate.read);
        if is_first || is_lower(energy, read.energy) {
            read.pair = candidate.pair;
            read.complementarity = Some(candidate.complementarity);
            read.energy = energy;
            read.binding = binding;
        }
    }
    for read in reads
        .iter_mut()
        .filter(|read| read.complementarity.is_none())
    {
        let mut longest: Vec<usize> = (0..read.arms.len()).collect();
        longest.sort_by_key(|&arm| std::cmp::Reverse(read.arms[arm].locus.span.len()));
        read.pair = [longest[0].min(longest[1]), longest[0].max(longest[1])];
    }
}

/// Folds the `pairs` that `memo` lacks.
fn energies(
    pairs: &[(&[u8], &[u8])],
    scorer: &Scorer,
    memo: &Energies,
) -> Vec<[Option<Energy>; 2]> {
    let mut energies = vec![[None; 2]; pairs.len()];
    let mut unknown = Vec::new();
    let mut both = Vec::new();
    for (number, &(first, second)) in pairs.iter().enumerate() {
        both.clear();
        for part in [first, b"&", second] {
            both.extend_from_slice(part);
        }
        let key = xxh3_128_with_seed(&both, scorer.model as u64);
        match memo.recall(key) {
            Recall::Known(known) => energies[number] = known,
            Recall::Repeated | Recall::New => unknown.push((number, key)),
        }
    }
    let folded: Vec<_> = unknown.iter().map(|&(number, _)| pairs[number]).collect();
    for ((number, key), folded) in unknown.into_iter().zip(scorer.energies(&folded)) {
        energies[number] = [folded.energy, folded.binding];
        memo.keep(key, energies[number]);
    }
    energies
}

/// Folding costs far more than aligning, so only the pairs that can still win are folded.
fn candidates(reads: &[SplitRead], scorer: &mut Scorer) -> Vec<Candidate> {
    let tried = reads.iter().flat_map(|read| {
        pairs(&read.arms).map(|[a, b]| window(&read.arms[a].bases, &read.arms[b].bases))
    });
    let alignments = scorer.complementarities(&tried.collect::<Vec<_>>());
    let mut alignments = &alignments[..];
    let mut candidates = Vec::with_capacity(reads.len());
    for (number, read) in reads.iter().enumerate() {
        let (own, rest) = alignments.split_at(pairs(&read.arms).count());
        alignments = rest;
        let best = own.iter().map(|found| found.ratio()).fold(0.0, f64::max);
        for (pair, &complementarity) in pairs(&read.arms).zip(own) {
            if complementarity.ratio() == best {
                candidates.push(Candidate {
                    read: number,
                    pair,
                    complementarity,
                });
            }
        }
    }
    candidates
}

/// Adds what a store of format 1 lacks to a read that was scored for it.
pub(crate) fn add_binding(read: &mut SplitRead, scorer: &mut Scorer) {
    if read.energy.is_some() {
        let [first, second] = read.paired_arms();
        read.binding = scorer.energies(&[window(&first.bases, &second.bases)])[0].binding;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{EnergyModel, Locus, Strand};

    #[test]
    fn the_best_of_three_arms_pairs_counts_and_each_read_gets_its_own_scores() {
        let arm = |(bases, len): (&str, u32)| Arm {
            bases: bases.into(),
            locus: Locus::new(0, 0, len, Strand::Plus),
            ..Arm::default()
        };
        let read = |arms: &[(&str, u32)]| SplitRead {
            arms: arms.iter().copied().map(arm).collect(),
            ..SplitRead::default()
        };
        let mut reads = [
            read(&[("GGGGGG", 6), ("AAAAAA", 6), ("CCCCCC", 6)]),
            read(&[("", 20), ("", 30), ("", 25)]),
            read(&[("AAAA", 4), ("TTTT", 4)]),
        ];
        score(
            &mut reads,
            &mut Scorer::new(EnergyModel::Duplex),
            &Memo::new(0, 0),
        );
        let found = reads.map(|read| (read.pair, read.complementarity.map(|found| found.score)));
        assert_eq!(
            found,
            [([0, 2], Some(6)), ([1, 2], None), ([0, 1], Some(4))]
        );
    }
}
