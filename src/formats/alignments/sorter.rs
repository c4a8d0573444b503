//! Sorts byte strings in bounded memory: sorted runs go to unnamed files, and are merged as they are read.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::io::{self, BufRead, Read, Seek, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use lz4_flex::frame::{BlockSize, FrameDecoder, FrameEncoder, FrameInfo};
use rayon::slice::ParallelSliceMut;

use crate::{Error, Result};

/// This many runs of one size are merged into a larger one, which bounds the open files.
const FAN_IN: usize = 48;

pub(super) struct Sorter {
    folder: PathBuf,
    memory: usize,
    bytes: Vec<u8>,
    entries: Vec<Range<u32>>,
    /// Runs by how often they have been merged.
    levels: Vec<Vec<File>>,
}

impl Sorter {
    /// `memory` is in bytes, and well below 4 GiB.
    pub(super) fn new(folder: &Path, memory: usize) -> Self {
        Self { folder: folder.to_owned(), memory, bytes: Vec::new(), entries: Vec::new(), levels: Vec::new() }
    }

    pub(super) fn push(&mut self, entry: &[u8]) -> Result<()> {
        let start = self.bytes.len() as u32;
        self.bytes.extend_from_slice(entry);
        self.entries.push(start..self.bytes.len() as u32);
        if self.bytes.len() + size_of_val(self.entries.as_slice()) >= self.memory {
            self.spill().map_err(|error| scratch_error(&self.folder, error))?;
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<Sorted> {
        if self.levels.is_empty() {
            self.sort();
            return Ok(Sorted::InMemory { bytes: self.bytes, entries: self.entries.into_iter() });
        }
        let merge = self.spill().and_then(|()| Merge::of(self.levels.into_iter().flatten()));
        Ok(Sorted::OnDisk { merge: merge.map_err(|error| scratch_error(&self.folder, error))?, folder: self.folder })
    }

    fn sort(&mut self) {
        self.entries.par_sort_unstable_by_key(|entry| slice(&self.bytes, entry));
    }

    fn spill(&mut self) -> io::Result<()> {
        self.sort();
        let mut run = RunWriter::new(&self.folder)?;
        self.entries.drain(..).try_for_each(|entry| run.write(slice(&self.bytes, &entry)))?;
        self.bytes.clear();
        for level in &mut self.levels {
            level.push(run.finish()?);
            if level.len() < FAN_IN {
                return Ok(());
            }
            run = RunWriter::new(&self.folder)?;
            let mut merge = Merge::of(level.drain(..))?;
            while let Some(entry) = merge.peek() {
                run.write(entry)?;
                merge.advance()?;
            }
        }
        self.levels.push(vec![run.finish()?]);
        Ok(())
    }
}

fn slice<'a>(bytes: &'a [u8], entry: &Range<u32>) -> &'a [u8] {
    &bytes[entry.start as usize..entry.end as usize]
}

fn scratch_error(folder: &Path, error: io::Error) -> Error {
    Error::io(folder, error).at("temporary file for sorting alignments")
}

/// The entries in rising order.
pub(super) enum Sorted {
    InMemory { bytes: Vec<u8>, entries: std::vec::IntoIter<Range<u32>> },
    OnDisk { merge: Merge, folder: PathBuf },
}

impl Sorted {
    pub(super) fn peek(&self) -> Option<&[u8]> {
        match self {
            Self::InMemory { bytes, entries } => entries.as_slice().first().map(|entry| slice(bytes, entry)),
            Self::OnDisk { merge, .. } => merge.peek(),
        }
    }

    pub(super) fn advance(&mut self) -> Result<()> {
        match self {
            Self::InMemory { entries, .. } => _ = entries.next(),
            Self::OnDisk { merge, folder } => merge.advance().map_err(|error| scratch_error(folder, error))?,
        }
        Ok(())
    }
}

struct RunWriter(FrameEncoder<File>);

impl RunWriter {
    fn new(folder: &Path) -> io::Result<Self> {
        let frame = FrameInfo::new().block_size(BlockSize::Max64KB).block_checksums(true);
        Ok(Self(FrameEncoder::with_frame_info(frame, tempfile::tempfile_in(folder)?)))
    }

    fn write(&mut self, entry: &[u8]) -> io::Result<()> {
        self.0.write_all(&(entry.len() as u32).to_le_bytes())?;
        self.0.write_all(entry)
    }

    fn finish(self) -> io::Result<File> {
        let mut file = self.0.finish()?;
        file.rewind()?;
        Ok(file)
    }
}

/// The runs that have entries left, with the smallest current entry on top.
pub(super) struct Merge(BinaryHeap<Box<Run>>);

impl Merge {
    fn of(files: impl Iterator<Item = File>) -> io::Result<Self> {
        let mut heap = BinaryHeap::new();
        for file in files {
            let mut run = Box::new(Run { entry: Vec::new(), rest: FrameDecoder::new(file) });
            if run.advance()? {
                heap.push(run);
            }
        }
        Ok(Self(heap))
    }

    fn peek(&self) -> Option<&[u8]> {
        self.0.peek().map(|run| run.entry.as_slice())
    }

    fn advance(&mut self) -> io::Result<()> {
        if let Some(mut run) = self.0.peek_mut()
            && !run.advance()?
        {
            PeekMut::pop(run);
        }
        Ok(())
    }
}

struct Run {
    entry: Vec<u8>,
    rest: FrameDecoder<File>,
}

impl Run {
    fn advance(&mut self) -> io::Result<bool> {
        if self.rest.fill_buf()?.is_empty() {
            return Ok(false);
        }
        let mut len = [0; 4];
        self.rest.read_exact(&mut len)?;
        self.entry.resize(u32::from_le_bytes(len) as usize, 0);
        self.rest.read_exact(&mut self.entry)?;
        Ok(true)
    }
}

impl Ord for Run {
    fn cmp(&self, other: &Self) -> Ordering {
        other.entry.cmp(&self.entry)
    }
}

impl PartialOrd for Run {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Run {
    fn eq(&self, other: &Self) -> bool {
        self.entry == other.entry
    }
}

impl Eq for Run {}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::formats::testing::{Scratch, seeded};

    proptest! {
        #![proptest_config(seeded(24))]

        #[test]
        fn any_memory_gives_the_order_of_a_plain_sort(
            mut entries in prop::collection::vec(prop::collection::vec(0..4u8, 0..6), 0..4 * FAN_IN),
            memory in prop_oneof![1..40usize, 40..4000usize],
        ) {
            let scratch = Scratch::new();
            let mut sorter = Sorter::new(scratch.path(), memory);
            entries.iter().try_for_each(|entry| sorter.push(entry)).unwrap();
            let mut sorted = sorter.finish().unwrap();
            entries.sort();
            for entry in &entries {
                prop_assert_eq!(sorted.peek(), Some(entry.as_slice()));
                sorted.advance().unwrap();
            }
            prop_assert_eq!(sorted.peek(), None);
        }
    }
}
