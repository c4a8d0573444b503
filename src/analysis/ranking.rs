//! Numbers findings by their reads, most first, while they stream by in another order.

use std::collections::BTreeMap;

use crate::scratch::record;

/// Stands for a finding until all have been seen. Tickets sort as the rows will.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Ticket {
    /// The complements of the two sizes, so that larger ones come first.
    rank: [u32; 2],
    /// How many findings of that rank came before it.
    earlier: u32,
}

record!(Ticket { rank, earlier });

/// Hands out tickets.
#[derive(Default)]
pub(super) struct Queue {
    /// There are few distinct sizes: n reads make at most √(2n) of them.
    seen: BTreeMap<[u32; 2], u32>,
}

impl Queue {
    /// The second size breaks ties, and the order of arrival breaks the rest.
    pub(super) fn enter(&mut self, sizes: [u32; 2]) -> Ticket {
        let rank = sizes.map(|size| !size);
        let seen = self.seen.entry(rank).or_default();
        *seen += 1;
        Ticket {
            rank,
            earlier: *seen - 1,
        }
    }

    pub(super) fn close(self) -> Ranking {
        let mut ranking = Ranking::default();
        for (rank, findings) in self.seen {
            ranking.first_rows.insert(rank, ranking.len);
            ranking.len += findings;
        }
        ranking
    }
}

/// Turns tickets into rows.
#[derive(Clone, Default)]
pub(super) struct Ranking {
    first_rows: rustc_hash::FxHashMap<[u32; 2], u32>,
    len: u32,
}

impl Ranking {
    pub(super) fn row(&self, ticket: Ticket) -> u32 {
        self.first_rows[&ticket.rank] + ticket.earlier
    }

    pub(super) fn len(&self) -> u32 {
        self.len
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_go_by_size_and_then_by_arrival() {
        let mut queue = Queue::default();
        let tickets = [[1, 0], [5, 0], [1, 2], [1, 0], [0, 9]].map(|sizes| queue.enter(sizes));
        let ranking = queue.close();
        assert_eq!(tickets.map(|ticket| ranking.row(ticket)), [2, 0, 1, 3, 4]);
        assert!(tickets[1] < tickets[2] && tickets[0] < tickets[3]);
    }
}
