//! Groups split reads whose two arms lie at the same two places.
//!
//! A read is a rectangle in the plane of (first arm, second arm). Both rules start alike: the reads are sorted,
//! identical ones become one weighted [`Distinct`] pair, and the list is cut wherever no first arm reaches the
//! next one. No link crosses such a cut, so the blocks are grouped in parallel, by [`connected`] or [`overlap`].
//!
//! A pair is unordered. Where a read's own arms overlap, as in a homodimer, a shift of one nucleotide can swap
//! their canonical order, so arms are also compared crosswise. Two reads that match crosswise have first arms
//! that meet as well (strand aside), and so lie in one block.

mod connected;
mod overlap;
#[cfg(test)]
mod tests;
mod tree;

use rayon::prelude::*;

use crate::model::Locus;

/// When two reads belong together. Arms are only ever compared on one sequence and strand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rule {
    /// Connected components, where two reads link if, on both arms, their nearest nucleotides are at most
    /// `distance` apart. With 0 the arms must share a nucleotide, with 1 they may abut, and with `d` there may be
    /// `d - 1` nucleotides between them.
    Connected { distance: u32 },
    /// Groups around seed reads: on both arms, a member shares with its seed at least `fraction` of the longer of
    /// the two, and at least one nucleotide.
    Overlap { fraction: f64 },
}

/// Identical pairs: the position of one of them in the input, and how many there are.
#[derive(Clone, Copy)]
struct Distinct {
    index: u32,
    reads: u32,
}

/// Distinct pairs in ascending order, whose first arms lie on one sequence and link to no other block's.
#[derive(Clone, Copy)]
struct Block<'a> {
    input: &'a [[Locus; 2]],
    members: &'a [Distinct],
}

impl Block<'_> {
    /// The pairs lie all over the input. Fetching them in batches lets their cache misses overlap.
    fn pairs(&self) -> impl Iterator<Item = [Locus; 2]> {
        let fetch = |batch: &[Distinct]| {
            batch
                .iter()
                .map(|member| self.input[member.index as usize])
                .collect::<Vec<_>>()
        };
        self.members.chunks(256).flat_map(fetch)
    }
}

/// Each pair's cluster. Clusters are numbered from 0 in the order of their smallest pairs, so neither the order of
/// the input nor the number of threads matters. Every pair must have `pair[0] <= pair[1]`.
pub(crate) fn group(pairs: &[[Locus; 2]], rule: Rule) -> Vec<u32> {
    debug_assert!(pairs.iter().all(|pair| pair[0] <= pair[1]));
    let order = sorted_order(pairs);
    let distinct: Vec<Distinct> = order
        .chunk_by(|&a, &b| pairs[a as usize] == pairs[b as usize])
        .map(|run| Distinct {
            index: run[0],
            reads: run.len() as u32,
        })
        .collect();

    // First each member's leader, the smallest member of its cluster, as a position in its block.
    let mut labels = vec![0; distinct.len()];
    let mut blocks = cut(pairs, &distinct, &mut labels, rule);
    blocks
        .par_iter_mut()
        .filter(|(_, leaders)| leaders.len() > 1)
        .for_each(|(block, leaders)| match rule {
            Rule::Connected { distance } => connected::find_leaders(*block, distance, leaders),
            Rule::Overlap { fraction } => overlap::find_leaders(*block, fraction, leaders),
        });

    let mut count = 0;
    for (_, labels) in blocks {
        for member in 0..labels.len() {
            let leader = labels[member] as usize;
            labels[member] = if leader == member {
                count
            } else {
                labels[leader]
            };
            count += u32::from(leader == member);
        }
    }

    let mut clusters = vec![0; pairs.len()];
    let mut order = order.into_iter();
    for (member, label) in distinct.iter().zip(labels) {
        order
            .by_ref()
            .take(member.reads as usize)
            .for_each(|index| clusters[index as usize] = label);
    }
    clusters
}

/// The positions of the pairs in ascending order.
fn sorted_order(pairs: &[[Locus; 2]]) -> Vec<u32> {
    // Sorting keys that carry the first arm spares a cache miss per comparison; only ties go back to the input.
    let mut keys: Vec<u128> = pairs
        .par_iter()
        .enumerate()
        .map(|(index, [first, _])| {
            let words = [
                first.reference,
                first.span.start,
                first.span.end,
                index as u32,
            ];
            words
                .into_iter()
                .fold(0, |key, word| key << 32 | u128::from(word))
        })
        .collect();
    keys.par_sort_unstable();
    keys.par_chunk_by_mut(|a, b| a >> 32 == b >> 32)
        .filter(|ties| ties.len() > 1)
        .for_each(|ties| {
            ties.sort_unstable_by_key(|&key| {
                let [first, second] = &pairs[key as u32 as usize];
                (first.strand, second)
            });
        });
    keys.into_iter().map(|key| key as u32).collect()
}

/// Cuts the distinct pairs into blocks, each with its share of `labels`.
fn cut<'a>(
    input: &'a [[Locus; 2]],
    mut rest: &'a [Distinct],
    mut labels: &'a mut [u32],
    rule: Rule,
) -> Vec<(Block<'a>, &'a mut [u32])> {
    let distance = match rule {
        Rule::Connected { distance } => distance,
        Rule::Overlap { .. } => 0,
    };
    let mut blocks = Vec::new();
    while let Some(head) = rest.first() {
        let reference = input[head.index as usize][0].reference;
        let mut block_end = None;
        let joins = |member: &&Distinct| {
            let first = input[member.index as usize][0];
            let inside =
                first.reference == reference && block_end.is_none_or(|end| first.span.start < end);
            block_end = block_end.max(Some(first.span.end.saturating_add(distance)));
            inside
        };
        let (members, later) = rest.split_at(rest.iter().take_while(joins).count());
        let (own, others) = labels.split_at_mut(members.len());
        blocks.push((Block { input, members }, own));
        (rest, labels) = (later, others);
    }
    blocks
}
