//! Finds the items that overlap an interval, in a time that does not depend on their lengths.

use crate::model::Span;

const MIN_SHIFT: u32 = 8;
/// Bins are as narrow as they can be with this many slots for each item.
const SLOTS_PER_ITEM: u64 = 16;

/// Cuts each sequence into equal bins, and lists an item in every bin that it touches.
pub(super) struct Bins<T> {
    shift: u32,
    /// Each sequence's first bin, and one more for the end.
    first_bin: Vec<usize>,
    /// Each bin's first slot, and one more for the end.
    first_slot: Vec<u32>,
    slots: Vec<(Span, u32)>,
    items: Vec<T>,
}

impl<T> Bins<T> {
    /// From items with their sequence and a span that is not empty.
    pub(super) fn new(sequences: usize, placed: Vec<(u32, Span, T)>) -> Self {
        let mut ends = vec![0; sequences];
        for &(sequence, span, _) in &placed {
            ends[sequence as usize] = span.end.max(ends[sequence as usize]);
        }
        let lengths = placed
            .iter()
            .map(|(_, span, _)| span.len())
            .chain(ends.iter().copied());
        let total: u64 = lengths.map(u64::from).sum();
        let budget = SLOTS_PER_ITEM * (placed.len() as u64 + 1);
        let shift = (MIN_SHIFT..31)
            .find(|&shift| total >> shift <= budget)
            .unwrap_or(31);

        let mut first_bin = vec![0];
        for (sequence, end) in ends.iter().enumerate() {
            first_bin.push(first_bin[sequence] + (end >> shift) as usize + 1);
        }
        let mut listed: Vec<(usize, Span, u32)> = Vec::new();
        for (item, &(sequence, span, _)) in (0..).zip(&placed) {
            let bins = span.start >> shift..=(span.end - 1) >> shift;
            listed
                .extend(bins.map(|bin| (first_bin[sequence as usize] + bin as usize, span, item)));
        }
        listed.sort_unstable();
        let mut first_slot = vec![0; first_bin[sequences] + 1];
        for &(bin, ..) in &listed {
            first_slot[bin + 1] += 1;
        }
        for bin in 1..first_slot.len() {
            first_slot[bin] += first_slot[bin - 1];
        }
        let slots = listed
            .into_iter()
            .map(|(_, span, item)| (span, item))
            .collect();
        Self {
            shift,
            first_bin,
            first_slot,
            slots,
            items: placed.into_iter().map(|(.., item)| item).collect(),
        }
    }

    /// Visits each item that overlaps `span` once.
    #[inline]
    pub(super) fn for_each_overlap(&self, sequence: u32, span: Span, mut visit: impl FnMut(&T)) {
        let Some(&[first, end]) = self.first_bin.get(sequence as usize..sequence as usize + 2)
        else {
            return;
        };
        let bin_of = |position: u32| first + (position >> self.shift) as usize;
        for bin in bin_of(span.start)..end.min(bin_of(span.end.saturating_sub(1)) + 1) {
            for &(other, item) in
                &self.slots[self.first_slot[bin] as usize..self.first_slot[bin + 1] as usize]
            {
                // An item in several of these bins counts in the one where the overlap starts.
                if other.overlap(span) > 0 && bin_of(other.start.max(span.start)) == bin {
                    visit(&self.items[item as usize]);
                }
            }
        }
    }
}
