//! The largest clusters of each interaction.

use rustc_hash::FxHashMap;

use super::sampling::{Partners, shares};
use super::source::Source;
use crate::error::Result;
use crate::model::{Cluster, ClusterId, Interaction, RowKind};

/// The clusters that are shared out among the interactions, and the most that one gets.
const BUDGET: u64 = 2500;
const MOST: u64 = 1000;

#[derive(Clone, Default)]
pub(super) struct Largest {
    /// With their rows, most reads first.
    pub(super) listed: Vec<(u32, Cluster)>,
    /// The number of all the interaction's clusters.
    pub(super) of: u64,
}

pub(super) fn largest(
    source: Source<'_>,
    interactions: &[(u32, &Interaction)],
) -> Result<Vec<Largest>> {
    let mut partners = Partners::default();
    for (_, found) in interactions {
        partners.add(&found.sides);
    }
    let indexes: FxHashMap<u32, usize> =
        interactions.iter().map(|&(row, _)| row).zip(0..).collect();
    let reads: Vec<u64> = interactions
        .iter()
        .map(|(_, found)| found.pooled.reads().into())
        .collect();
    let room = shares(&reads, BUDGET, MOST);
    let mut cursor = source.snapshot.cursor();
    let mut largest = vec![Largest::default(); interactions.len()];
    // Clusters are stored with most reads first.
    for row in partners.candidates(source.snapshot, RowKind::Clusters)? {
        let cluster = cursor.cluster(ClusterId(row))?;
        if let Some(&index) = indexes.get(&cluster.interaction.0) {
            largest[index].of += 1;
            if largest[index].of <= room[index] {
                largest[index].listed.push((row, cluster));
            }
        }
    }
    Ok(largest)
}
