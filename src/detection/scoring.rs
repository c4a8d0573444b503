//! Scores the arms of chimeras, and picks the pair that counts.

use crate::duplex::{Scorer, window};
use crate::model::{Arm, SplitRead};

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

/// Gives each read its best pair: by complementarity, then energy, then the earlier one. Without
/// bases, the two longest arms count.
pub(crate) fn score(reads: &mut [SplitRead], scorer: &mut Scorer) {
    let tried = reads.iter().flat_map(|read| {
        pairs(&read.arms).map(|[a, b]| window(&read.arms[a].bases, &read.arms[b].bases))
    });
    let mut scores = scorer.score(&tried.collect::<Vec<_>>()).into_iter();
    for read in reads {
        let best = pairs(&read.arms).zip(&mut scores).min_by(|(_, a), (_, b)| {
            let by_energy = || (a.energy.is_none(), a.energy).cmp(&(b.energy.is_none(), b.energy));
            b.complementarity
                .ratio()
                .total_cmp(&a.complementarity.ratio())
                .then_with(by_energy)
        });
        if let Some((pair, scores)) = best {
            read.pair = pair;
            read.complementarity = Some(scores.complementarity);
            read.energy = scores.energy;
            read.binding = scores.binding;
        } else {
            let mut longest: Vec<usize> = (0..read.arms.len()).collect();
            longest.sort_by_key(|&arm| std::cmp::Reverse(read.arms[arm].locus.span.len()));
            read.pair = [longest[0].min(longest[1]), longest[0].max(longest[1])];
        }
    }
}

/// Adds what a store of format 1 lacks to a read that was scored for it.
pub(crate) fn add_binding(read: &mut SplitRead, scorer: &mut Scorer) {
    if read.energy.is_some() {
        let [first, second] = read.paired_arms();
        read.binding = scorer.score(&[window(&first.bases, &second.bases)])[0].binding;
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
        score(&mut reads, &mut Scorer::new(EnergyModel::Duplex));
        let found = reads.map(|read| (read.pair, read.complementarity.map(|found| found.score)));
        assert_eq!(
            found,
            [([0, 2], Some(6)), ([1, 2], None), ([0, 1], Some(4))]
        );
    }
}
