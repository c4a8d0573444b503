//! Which of the fragments with one anchor are copies of others.
//!
//! This is the directional method of Smith, Heger and Sudbery (2017): a UMI with n reads is an
//! error in a UMI that is one base away and has at least 2n - 1.

use std::cmp::Reverse;

use smallvec::SmallVec;
use xxhash_rust::xxh3::xxh3_64;

use super::Candidate;

/// A fragment is compared with this many others at most, those nearest in the order of their bases.
/// It bounds the work where a short UMI is shared by very many different RNAs.
const NEIGHBOURS: usize = 48;

/// What is left of some groups, and the numbers of the fragments that are copies.
#[derive(Default)]
pub(super) struct Collapsed {
    pub(super) kept: Vec<Candidate>,
    pub(super) duplicates: Vec<u64>,
}

impl Collapsed {
    /// Adds the fragments of `group`, which are sorted and share an anchor.
    pub(super) fn add(&mut self, group: &mut [Candidate]) {
        let mut is_copy = vec![false; group.len()];
        if group.len() > 1 {
            join_equal_umis(group, &mut is_copy);
            join_near_umis(group, &mut is_copy);
        }
        for (candidate, is_copy) in group.iter().zip(is_copy) {
            if is_copy {
                self.duplicates.push(candidate.ordinal);
            } else {
                self.kept.push(candidate.clone());
            }
        }
    }
}

/// The members that are not yet known as copies, the best to keep first.
fn ranked(group: &[Candidate], is_copy: &[bool]) -> Vec<usize> {
    let mut members: Vec<usize> = (0..group.len()).filter(|&at| !is_copy[at]).collect();
    members.sort_unstable_by_key(|&at| {
        let member = &group[at];
        (Reverse(member.reads), member.flaws, member.ordinal)
    });
    members
}

/// The most frequent reading of an RNA takes over the others that have its UMI.
fn join_equal_umis(group: &mut [Candidate], is_copy: &mut [bool]) {
    let mut is_kept = vec![false; group.len()];
    for best in ranked(group, is_copy) {
        if is_copy[best] {
            continue;
        }
        is_kept[best] = true;
        let has_umi = |&other: &usize| group[other].umi == group[best].umi;
        let before = (0..best).rev().take(NEIGHBOURS).take_while(has_umi);
        let after = (best + 1..group.len()).take(NEIGHBOURS).take_while(has_umi);
        let mut reads = 0;
        for other in before.chain(after) {
            if !is_kept[other] && !is_copy[other] && group[best].rna.is_like(&group[other].rna) {
                is_copy[other] = true;
                reads += group[other].reads;
            }
        }
        group[best].reads += reads;
    }
}

/// From the most frequent UMI on, each takes over all that errors lead to, also in several steps.
///
/// Their reads are not added up, so that a later pass finds nothing new among the same UMIs.
fn join_near_umis(group: &[Candidate], is_copy: &mut [bool]) {
    let members = ranked(group, is_copy);
    if members.len() < 2 {
        return;
    }
    let errors = error_links(group, &members);
    let mut is_reached = vec![false; group.len()];
    let mut open = Vec::new();
    for &best in &members {
        if !std::mem::replace(&mut is_reached[best], true) {
            open.push(best);
        }
        while let Some(source) = open.pop() {
            let first = errors.partition_point(|&(from, _)| from < source);
            let links = errors[first..].iter();
            for &(_, error) in links.take_while(|&&(from, _)| from == source) {
                if !std::mem::replace(&mut is_reached[error], true) {
                    is_copy[error] = true;
                    open.push(error);
                }
            }
        }
    }
}

/// Each pair of `members` of which the second may be an error in the first, sorted.
fn error_links(group: &[Candidate], members: &[usize]) -> Vec<(usize, usize)> {
    // Two UMIs are one error apart only if they are equal less one base each.
    let mut shortened = Vec::new();
    for &member in members {
        let umi = &group[member].umi;
        for left_out in 0..umi.len() {
            // Leaving out any base of a run gives the same.
            if left_out == 0 || umi[left_out] != umi[left_out - 1] {
                shortened.push((hash_without(umi, left_out), member));
            }
        }
    }
    shortened.sort_unstable();

    let mut links = Vec::new();
    for alike in shortened.chunk_by_mut(|a, b| a.0 == b.0) {
        if alike.len() > NEIGHBOURS {
            alike.sort_by_key(|&(_, member)| &group[member].rna);
        }
        for (at, &(_, one)) in alike.iter().enumerate() {
            for &(_, other) in alike[at + 1..].iter().take(NEIGHBOURS) {
                let [a, b] = [&group[one], &group[other]];
                if a.umi == b.umi || !a.has_umi_near(b) || !a.rna.is_like(&b.rna) {
                    continue;
                }
                for (source, error) in [(one, other), (other, one)] {
                    if group[source].reads + 1 >= 2 * group[error].reads {
                        links.push((source, error));
                    }
                }
            }
        }
    }
    links.sort_unstable();
    links
}

fn hash_without(umi: &[u8], left_out: usize) -> u64 {
    let mut rest = SmallVec::<[u8; 32]>::from_slice(umi);
    rest.remove(left_out);
    xxh3_64(&rest)
}
