//! The external sort: sorted runs go to a file, and are merged as they are read.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::file::{self, PAGE, PageReader, ScratchFile};
use super::{Record, Scratch};
use crate::error::Result;

/// However little memory there is, this many runs are merged at once.
const LEAST_FAN_IN: usize = 8;
/// The bytes of records that one thread encodes at a time.
const PIECE: usize = 1 << 20;

/// Sorts by `Ord`. Records that compare as equal must be interchangeable, since they come in any
/// order.
pub(crate) struct Sorter<T> {
    scratch: Scratch,
    sort: fn(&mut [T]),
    encode: fn(&[T]) -> Vec<Vec<u8>>,
    unsorted: Vec<T>,
    unsorted_bytes: usize,
    runs: Option<Runs>,
}

/// A file, and the sorted stretches in it.
struct Runs {
    file: Arc<ScratchFile>,
    stretches: Vec<Range<u64>>,
}

impl<T: Record + Ord> Sorter<T> {
    pub(crate) fn new(scratch: &Scratch) -> Self {
        Self {
            scratch: scratch.clone(),
            sort: <[T]>::sort_unstable,
            encode: |records| vec![pages_of(records)],
            unsorted: Vec::new(),
            unsorted_bytes: 0,
            runs: None,
        }
    }

    /// For the lists that grow with every read. It must not be filled under a lock, as in
    /// [`crate::pipeline::run`]: a thread that waits for its helpers takes on other work meanwhile,
    /// which might want that lock.
    pub(crate) fn on_all_threads(scratch: &Scratch) -> Self {
        Self::new(scratch).using_all_threads()
    }

    /// The same from here on, for a sorter that was filled under a lock.
    pub(crate) fn using_all_threads(self) -> Self {
        Self {
            sort: |records| records.par_sort_unstable(),
            encode: |records| records.par_chunks(piece_len::<T>()).map(pages_of).collect(),
            ..self
        }
    }

    #[inline]
    pub(crate) fn push(&mut self, record: T) -> Result<()> {
        self.unsorted_bytes += size_of::<T>() + record.heap_bytes();
        self.unsorted.push(record);
        if self.unsorted_bytes > self.scratch.share {
            self.spill()
        } else {
            Ok(())
        }
    }

    pub(crate) fn extend(&mut self, records: impl IntoIterator<Item = T>) -> Result<()> {
        for record in records {
            self.push(record)?;
        }
        Ok(())
    }

    pub(crate) fn finish(mut self) -> Result<Sorted<T>> {
        if self.runs.is_some() {
            self.spill()?;
            self.unsorted = Vec::new();
        }
        let Some(mut runs) = self.runs.take() else {
            (self.sort)(&mut self.unsorted);
            return Ok(Sorted(Source::Memory(self.unsorted.into_iter())));
        };
        // Each run that is being merged holds a page.
        let fan_in = (self.scratch.share / PAGE).max(LEAST_FAN_IN);
        while runs.stretches.len() > fan_in {
            runs = runs.merged::<T>(fan_in, &self.scratch)?;
        }
        Ok(Sorted(Source::Runs(Merge::of(
            &runs.file,
            &runs.stretches,
        )?)))
    }

    fn spill(&mut self) -> Result<()> {
        (self.sort)(&mut self.unsorted);
        let runs = match &mut self.runs {
            Some(runs) => runs,
            none => none.insert(Runs::new(&self.scratch)?),
        };
        runs.begin();
        for wave in self.unsorted.chunks(8 * piece_len::<T>()) {
            for pages in (self.encode)(wave) {
                runs.append(&pages)?;
            }
        }
        self.unsorted.clear();
        self.unsorted_bytes = 0;
        Ok(())
    }
}

fn piece_len<T>() -> usize {
    PIECE / size_of::<T>().max(64)
}

fn pages_of<T: Record>(records: &[T]) -> Vec<u8> {
    let mut pages = Vec::new();
    file::encode(records, &mut pages);
    pages
}

impl Runs {
    fn new(scratch: &Scratch) -> Result<Self> {
        Ok(Self {
            file: ScratchFile::create(scratch)?,
            stretches: Vec::new(),
        })
    }

    /// Starts the next run.
    fn begin(&mut self) {
        let end = self.stretches.last().map_or(0, |run| run.end);
        self.stretches.push(end..end);
    }

    fn append(&mut self, pages: &[u8]) -> Result<()> {
        let end = self.file.append(pages)?.end;
        if let Some(run) = self.stretches.last_mut() {
            run.end = end;
        }
        Ok(())
    }

    /// The same records in a new file, where every `fan_in` runs have become one.
    fn merged<T: Record + Ord>(&self, fan_in: usize, scratch: &Scratch) -> Result<Self> {
        let mut longer = Self::new(scratch)?;
        for group in self.stretches.chunks(fan_in) {
            let mut records = Sorted::<T>(Source::Runs(Merge::of(&self.file, group)?));
            longer.begin();
            while records.peek().is_some() {
                let piece: Vec<T> = records
                    .by_ref()
                    .take(piece_len::<T>())
                    .collect::<Result<_>>()?;
                longer.append(&pages_of(&piece))?;
            }
        }
        Ok(longer)
    }
}

/// The records of a [`Sorter`], in rising order.
pub(crate) struct Sorted<T>(Source<T>);

enum Source<T> {
    Memory(std::vec::IntoIter<T>),
    Runs(Merge<T>),
}

impl<T: Record + Ord> Sorted<T> {
    #[inline]
    pub(crate) fn peek(&self) -> Option<&T> {
        match &self.0 {
            Source::Memory(records) => records.as_slice().first(),
            Source::Runs(merge) => merge.heap.first().map(|run| &run.head),
        }
    }

    /// Takes the next record if `wanted` holds for it.
    #[inline]
    pub(crate) fn next_if(&mut self, wanted: impl FnOnce(&T) -> bool) -> Result<Option<T>> {
        if self.peek().is_some_and(wanted) {
            self.next().transpose()
        } else {
            Ok(None)
        }
    }
}

impl<T: Record + Ord> Iterator for Sorted<T> {
    type Item = Result<T>;

    #[inline]
    fn next(&mut self) -> Option<Result<T>> {
        match &mut self.0 {
            Source::Memory(records) => records.next().map(Ok),
            Source::Runs(merge) => merge.next().transpose(),
        }
    }
}

/// A run that has records left.
struct OpenRun<T> {
    head: T,
    rest: PageReader<T>,
}

/// A binary heap of runs, with the smallest head first.
struct Merge<T> {
    /// Boxed, so that the heap swaps pointers and not records.
    heap: Vec<Box<OpenRun<T>>>,
}

impl<T: Record + Ord> Merge<T> {
    fn of(file: &Arc<ScratchFile>, stretches: &[Range<u64>]) -> Result<Self> {
        let mut heap = Vec::new();
        for stretch in stretches {
            let mut rest = PageReader::new(file, stretch.clone());
            if let Some(head) = rest.next()? {
                heap.push(Box::new(OpenRun::<T> { head, rest }));
            }
        }
        // A sorted list is a heap.
        heap.sort_unstable_by(|a, b| a.head.cmp(&b.head));
        Ok(Self { heap })
    }

    fn next(&mut self) -> Result<Option<T>> {
        let Some(top) = self.heap.first_mut() else {
            return Ok(None);
        };
        let smallest = match top.rest.next()? {
            Some(following) => std::mem::replace(&mut top.head, following),
            None => self.heap.swap_remove(0).head,
        };
        self.sink_top();
        Ok(Some(smallest))
    }

    fn sink_top(&mut self) {
        let heap = &mut self.heap;
        let mut parent = 0;
        while 2 * parent + 1 < heap.len() {
            let left = 2 * parent + 1;
            let right_is_smaller = left + 1 < heap.len() && heap[left + 1].head < heap[left].head;
            let child = left + usize::from(right_is_smaller);
            if heap[parent].head <= heap[child].head {
                return;
            }
            heap.swap(parent, child);
            parent = child;
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(24))]

        #[test]
        fn any_share_gives_the_order_of_a_plain_sort(
            mut entries in prop::collection::vec(prop::collection::vec(0..4u8, 0..6), 0..300),
            share in prop_oneof![1..40usize, 40..20_000usize],
        ) {
            let mut sorter = Sorter::new(&Scratch::for_tests(share));
            sorter.extend(entries.iter().map(|entry| Box::<[u8]>::from(&entry[..]))).unwrap();
            let sorted: Vec<_> = sorter.finish().unwrap().map(|entry| entry.unwrap().to_vec()).collect();
            entries.sort();
            prop_assert_eq!(sorted, entries);
        }
    }
}
