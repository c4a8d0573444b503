//! A list that is read in the order in which it was written.

use std::ops::Range;
use std::sync::Arc;

use super::file::{self, PageReader, ScratchFile};
use super::{Record, Scratch};
use crate::error::Result;

/// A spool that has outgrown its share writes this much at a time.
const STEP: usize = 1 << 20;

pub(crate) struct Spool<T> {
    scratch: Scratch,
    /// The file with the earlier records, and its length.
    spilled: Option<(Arc<ScratchFile>, u64)>,
    latest: Vec<T>,
    latest_bytes: usize,
    len: usize,
}

impl<T: Record> Spool<T> {
    pub(crate) fn new(scratch: &Scratch) -> Self {
        Self {
            scratch: scratch.clone(),
            spilled: None,
            latest: Vec::new(),
            latest_bytes: 0,
            len: 0,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(crate) fn push(&mut self, record: T) -> Result<()> {
        self.latest_bytes += size_of::<T>() + record.heap_bytes();
        self.latest.push(record);
        self.len += 1;
        let share = self.scratch.share;
        let limit = if self.spilled.is_some() {
            share.min(STEP)
        } else {
            share
        };
        if self.latest_bytes > limit {
            self.spill()
        } else {
            Ok(())
        }
    }

    fn spill(&mut self) -> Result<()> {
        let (file, length) = match &mut self.spilled {
            Some(spilled) => spilled,
            none => none.insert((ScratchFile::create(&self.scratch)?, 0)),
        };
        let mut pages = Vec::new();
        for records in self.latest.chunks(STEP / size_of::<T>().max(1)) {
            pages.clear();
            file::encode(records, &mut pages);
            *length = file.append(&pages)?.end;
        }
        self.latest.clear();
        self.latest.shrink_to(2 * STEP / size_of::<T>().max(1));
        self.latest_bytes = 0;
        Ok(())
    }

    fn earlier(&self) -> impl Iterator<Item = Result<T>> + Send + use<T> {
        let mut reader = self.spilled.as_ref().map(|(file, length)| {
            PageReader::new(
                file,
                Range {
                    start: 0,
                    end: *length,
                },
            )
        });
        std::iter::from_fn(move || reader.as_mut()?.next().transpose())
    }

    /// Visits all records, and keeps them.
    pub(crate) fn visit(&self, mut visitor: impl FnMut(&T)) -> Result<()> {
        for record in self.earlier() {
            visitor(&record?);
        }
        for record in &self.latest {
            visitor(record);
        }
        Ok(())
    }

    /// Reads all records, and leaves the spool empty for its next use.
    pub(crate) fn drain(&mut self) -> impl Iterator<Item = Result<T>> + Send {
        let earlier = self.earlier();
        self.spilled = None;
        self.latest_bytes = 0;
        self.len = 0;
        earlier.chain(self.latest.drain(..).map(Ok))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(24))]

        #[test]
        fn any_share_gives_the_records_back_in_order(
            records in prop::collection::vec(any::<(i64, Option<String>, Vec<u16>)>(), 0..200),
            share in 1..4000usize,
        ) {
            let mut spool = Spool::new(&Scratch::for_tests(share));
            for _use in 0..2 {
                for record in &records {
                    spool.push(record.clone()).unwrap();
                }
                let mut visited = Vec::new();
                spool.visit(|record| visited.push(record.clone())).unwrap();
                prop_assert_eq!(&visited, &records);
                prop_assert_eq!(&spool.drain().collect::<Result<Vec<_>>>().unwrap(), &records);
            }
        }
    }
}
