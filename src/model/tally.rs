//! Contiguous reads, kept as counts by position.

use super::{Locus, Strand};

/// How many contiguous reads have their middle at each stranded position.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tally {
    /// Sorted by key, each key once.
    counts: Vec<(u64, u32)>,
    unsorted: Vec<(u64, u32)>,
}

impl Tally {
    /// The key of the middle of `locus`. Keys sort by sequence, position and strand.
    pub(crate) fn key(locus: Locus) -> u64 {
        let middle = locus.span.start + locus.span.len() / 2;
        u64::from(locus.reference) << 33
            | u64::from(middle) << 1
            | u64::from(locus.strand == Strand::Minus)
    }

    /// The one nucleotide that `key` stands for.
    pub(crate) fn locus(key: u64) -> Locus {
        let position = (key >> 1) as u32;
        let strand = if key & 1 == 1 {
            Strand::Minus
        } else {
            Strand::Plus
        };
        Locus::new(
            (key >> 33) as u32,
            position,
            position.saturating_add(1),
            strand,
        )
    }

    pub(crate) fn add(&mut self, key: u64) {
        self.unsorted.push((key, 1));
        // Waiting for a backlog in proportion to the table keeps the total cost of merging linear.
        if self.unsorted.len() > (self.counts.len() / 2).max(1 << 18) {
            self.settle();
        }
    }

    /// Each key with its reads, in order.
    pub(crate) fn into_counts(mut self) -> Vec<(u64, u32)> {
        self.settle();
        self.counts
    }

    fn settle(&mut self) {
        self.unsorted.sort_unstable_by_key(|&(key, _)| key);
        self.counts.append(&mut self.unsorted);
        Self::add_up(&mut self.counts);
    }

    /// Sorts `counts` and joins those of one key. It takes one pass where they are a few sorted runs.
    pub(crate) fn add_up(counts: &mut Vec<(u64, u32)>) {
        counts.sort_by_key(|&(key, _)| key);
        counts.dedup_by(|later, earlier| {
            let same = later.0 == earlier.0;
            if same {
                earlier.1 = earlier.1.saturating_add(later.1);
            }
            same
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_with_one_middle_add_up_across_merges() {
        let mut tally = Tally::default();
        for read in 0..900_000 {
            tally.add(Tally::key(Locus::new(
                2,
                10 + read % 3,
                20 + read % 3,
                Strand::Minus,
            )));
        }
        let counts: Vec<_> = tally
            .into_counts()
            .into_iter()
            .map(|(key, reads)| (Tally::locus(key), reads))
            .collect();
        assert_eq!(
            counts,
            [15, 16, 17].map(|at| (Locus::new(2, at, at + 1, Strand::Minus), 300_000))
        );
    }
}
