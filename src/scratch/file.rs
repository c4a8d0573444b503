//! An unnamed file of records, in pages that each have a checksum.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use xxhash_rust::xxh3::xxh3_64;

use super::{Record, Scratch};
use crate::error::{Error, Result};

/// About how many bytes of records a page holds.
pub(super) const PAGE: usize = 64 << 10;
/// The length and the checksum of what follows.
const PAGE_HEAD: usize = 4 + 8;

/// Encodes `records` as whole pages, and appends those to `out`.
pub(super) fn encode<T: Record>(records: &[T], out: &mut Vec<u8>) {
    let mut page = Vec::with_capacity(PAGE + PAGE / 8);
    for (number, record) in (1..).zip(records) {
        record.put(&mut page);
        if page.len() < PAGE && number < records.len() {
            continue;
        }
        if T::COMPRESSIBLE {
            page = lz4_flex::compress_prepend_size(&page);
        }
        out.extend((page.len() as u32).to_le_bytes());
        out.extend(xxh3_64(&page).to_le_bytes());
        out.append(&mut page);
    }
}

/// The system deletes the file when its last user is gone, also after a kill.
pub(super) struct ScratchFile {
    file: Mutex<File>,
    scratch: Scratch,
}

impl ScratchFile {
    pub(super) fn create(scratch: &Scratch) -> Result<Arc<Self>> {
        let file =
            tempfile::tempfile_in(&scratch.folder).map_err(|error| failure(scratch, error))?;
        Ok(Arc::new(Self {
            file: Mutex::new(file),
            scratch: scratch.clone(),
        }))
    }

    /// Appends pages, and gives their place in the file.
    pub(super) fn append(&self, pages: &[u8]) -> Result<Range<u64>> {
        let start = self.with_file(|file| {
            let start = file.seek(SeekFrom::End(0))?;
            file.write_all(pages)?;
            Ok(start)
        })?;
        Ok(start..start + pages.len() as u64)
    }

    fn with_file<R>(&self, work: impl FnOnce(&mut File) -> io::Result<R>) -> Result<R> {
        self.scratch.cancel.check()?;
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        work(&mut file).map_err(|error| failure(&self.scratch, error))
    }

    fn damaged(&self) -> Error {
        Error::new("a temporary file was damaged")
            .advise("check the disk, and run the command again")
            .in_file(&self.scratch.folder)
    }
}

fn failure(scratch: &Scratch, error: io::Error) -> Error {
    Error::io(&scratch.folder, error).at("temporary file")
}

/// Reads the records in a stretch of a file.
pub(super) struct PageReader<T> {
    file: Arc<ScratchFile>,
    unread: Range<u64>,
    page: Vec<u8>,
    /// How much of `page` has been decoded.
    used: usize,
    records: PhantomData<T>,
}

impl<T: Record> PageReader<T> {
    pub(super) fn new(file: &Arc<ScratchFile>, stretch: Range<u64>) -> Self {
        Self {
            file: Arc::clone(file),
            unread: stretch,
            page: Vec::new(),
            used: 0,
            records: PhantomData,
        }
    }

    #[inline]
    pub(super) fn next(&mut self) -> Result<Option<T>> {
        if self.used == self.page.len() {
            if self.unread.is_empty() {
                return Ok(None);
            }
            self.read_page()?;
        }
        let mut rest = &self.page[self.used..];
        let record = T::take(&mut rest).ok_or_else(|| self.file.damaged())?;
        self.used = self.page.len() - rest.len();
        Ok(Some(record))
    }

    fn read_page(&mut self) -> Result<()> {
        let mut length = [0; 4];
        let mut checksum = [0; 8];
        self.file.with_file(|file| {
            file.seek(SeekFrom::Start(self.unread.start))?;
            file.read_exact(&mut length)?;
            file.read_exact(&mut checksum)?;
            let length = u64::from(u32::from_le_bytes(length));
            self.page
                .resize(length.min(self.unread.end - self.unread.start) as usize, 0);
            file.read_exact(&mut self.page)
        })?;
        if xxh3_64(&self.page).to_le_bytes() != checksum {
            return Err(self.file.damaged());
        }
        self.unread.start += (PAGE_HEAD + self.page.len()) as u64;
        self.used = 0;
        if T::COMPRESSIBLE {
            self.page =
                lz4_flex::decompress_size_prepended(&self.page).map_err(|_| self.file.damaged())?;
        }
        Ok(())
    }
}
