//! Brings copies together by sorting, once for each anchor.
//!
//! An error spoils an anchor, but seldom all of them. Each pass hands on only the fragments that it
//! has kept.

use super::candidate::ANCHORS;
use super::directional::Collapsed;
use super::{Candidate, Duplicates};
use crate::error::Result;
use crate::pipeline;
use crate::scratch::{Scratch, Sorted, Sorter};

/// The most distinct fragments that are compared at once. A larger group is cut up.
const LARGEST_GROUP: usize = 1 << 14;
/// So is a group with more exact copies than this.
const MOST_EXACT_COPIES: usize = 1 << 20;
/// The fragments that a thread takes at a time.
const BATCH: usize = 1 << 12;

/// Finds copies by UMI among the batches of `next`, which `candidates` describes.
pub(crate) fn by_umi<B>(
    next: impl FnMut() -> Result<Option<B>> + Send,
    candidates: impl Fn(B) -> Result<Vec<Candidate>> + Sync,
    scratch: &Scratch,
) -> Result<Duplicates> {
    let mut remaining = Sorter::new(scratch);
    pipeline::run(next, || &candidates, |batch| remaining.extend(batch))?;

    let mut duplicates = Sorter::new(&scratch.minor());
    let mut count = 0;
    for pass in 1..=ANCHORS {
        let mut sorted = remaining.finish()?;
        remaining = Sorter::new(scratch);
        let deliver = |collapsed: Collapsed| {
            scratch.cancel().check()?;
            if pass < ANCHORS {
                remaining.extend(collapsed.kept)?;
            }
            count += collapsed.duplicates.len() as u64;
            duplicates.extend(collapsed.duplicates)
        };
        pipeline::run(|| next_groups(&mut sorted), || collapse, deliver)?;
    }
    Duplicates::new(duplicates, count)
}

/// Some groups of fragments with one anchor each, in which exact copies are joined already.
fn next_groups(sorted: &mut Sorted<Candidate>) -> Result<Option<Groups>> {
    let mut batch = Groups::default();
    let mut size = 0;
    while size + batch.exact_copies.len() < BATCH
        && let Some(first) = sorted.next().transpose()?
    {
        let anchor = first.anchor;
        let mut group = vec![first];
        while group.len() < LARGEST_GROUP
            && batch.exact_copies.len() < MOST_EXACT_COPIES
            && let Some(next) = sorted.next_if(|next| next.anchor == anchor)?
        {
            match group.last_mut() {
                Some(last) if next.umi == last.umi && next.rna == last.rna => {
                    last.reads += next.reads;
                    batch.exact_copies.push(next.ordinal);
                }
                _ => group.push(next),
            }
        }
        size += group.len();
        batch.groups.push(group);
    }
    Ok((size > 0).then_some(batch))
}

#[derive(Default)]
struct Groups {
    groups: Vec<Vec<Candidate>>,
    exact_copies: Vec<u64>,
}

fn collapse(groups: Groups) -> Result<Collapsed> {
    let mut collapsed = Collapsed {
        kept: Vec::new(),
        duplicates: groups.exact_copies,
    };
    for mut group in groups.groups {
        collapsed.add(&mut group);
    }
    for kept in &mut collapsed.kept {
        kept.advance();
    }
    Ok(collapsed)
}
