//! Counts by family: the pairs of all guides that share a seed, summed for each target.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::model::{IdHash, Row, Side, count_label, interaction_id};
use crate::store::Cursor;

/// A family, or an RNA that is no guide.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct End {
    /// Families come first in a label.
    is_target: bool,
    name: String,
    id: String,
    antisense: bool,
}

impl End {
    fn of(side: &Side, cursor: &mut Cursor<'_>) -> Result<Self> {
        let family = cursor.family(side)?;
        let partner = cursor.partner(side.partner)?;
        Ok(Self {
            is_target: family.is_none(),
            name: family.clone().unwrap_or_else(|| partner.name.clone()),
            id: family.unwrap_or_else(|| partner.id.clone()),
            antisense: side.antisense,
        })
    }
}

#[derive(Default)]
pub(super) struct FamilyCounts(BTreeMap<[End; 2], Vec<u32>>);

impl FamilyCounts {
    /// Adds the counts of `row` by sample, if it has a guide.
    pub(super) fn add(&mut self, row: &Row, counts: &[u32], cursor: &mut Cursor<'_>) -> Result<()> {
        let Row::Interaction(found) = row else {
            return Ok(());
        };
        if cursor.families(row)?.is_empty() {
            return Ok(());
        }
        let [first, second] = &found.sides;
        let mut ends = [End::of(first, cursor)?, End::of(second, cursor)?];
        ends.sort();
        let sums = self.0.entry(ends).or_insert_with(|| vec![0; counts.len()]);
        for (sum, count) in sums.iter_mut().zip(counts) {
            *sum += count;
        }
        Ok(())
    }

    /// The labels with their counts, the largest first.
    pub(super) fn rows(self) -> Vec<(String, Vec<u32>)> {
        let label =
            |ends: &[End; 2]| count_label(ends.each_ref().map(|end| (&*end.name, end.antisense)));
        let mut uses: BTreeMap<String, u32> = BTreeMap::new();
        for ends in self.0.keys() {
            *uses.entry(label(ends)).or_default() += 1;
        }
        let mut rows = Vec::with_capacity(self.0.len());
        for (ends, counts) in self.0 {
            let mut label = label(&ends);
            if uses[&label] > 1 {
                let id = interaction_id(ends.map(|end| (IdHash::of(&end.id), end.antisense)));
                label = format!("{label}_{id}");
            }
            rows.push((label, counts));
        }
        let total = |counts: &[u32]| counts.iter().copied().map(u64::from).sum::<u64>();
        rows.sort_by_cached_key(|(_, counts)| std::cmp::Reverse(total(counts)));
        rows
    }
}
