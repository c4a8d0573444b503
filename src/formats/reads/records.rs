//! The records of one file of reads, whatever its format.

use std::path::Path;

use super::batch::Reads;
use super::fastx::Fastx;
use super::unaligned::{Unaligned, holds_only_reads};
use crate::error::Result;

pub(super) enum Records {
    Fastx(Fastx),
    Unaligned(Box<Unaligned>),
}

impl Records {
    pub(super) fn open(path: &Path, phred_64: bool) -> Result<Self> {
        Ok(if holds_only_reads(path) {
            Self::Unaligned(Box::new(Unaligned::open(path)?))
        } else {
            Self::Fastx(Fastx::open(path, phred_64)?)
        })
    }

    pub(super) fn path(&self) -> &Path {
        match self {
            Self::Fastx(file) => file.path(),
            Self::Unaligned(file) => file.path(),
        }
    }

    /// The number of records begun so far.
    pub(super) fn count(&self) -> u64 {
        match self {
            Self::Fastx(file) => file.count(),
            Self::Unaligned(file) => file.count(),
        }
    }

    /// The first record's name and remarks, once it is read. Empty for SAM and BAM.
    pub(super) fn first_header(&self) -> &[u8] {
        match self {
            Self::Fastx(file) => file.first_header(),
            Self::Unaligned(_) => &[],
        }
    }

    /// Appends the next read to `reads`; `false` at the end of the file.
    #[inline]
    pub(super) fn read_into(&mut self, reads: &mut Reads) -> Result<bool> {
        match self {
            Self::Fastx(file) => file.read_into(reads),
            Self::Unaligned(file) => file.read_into(reads),
        }
    }
}
