//! Sizes past which input is refused. `docs/commands.md` lists them for users.

use crate::error::{Error, Result};

/// The longest read, in nucleotides. Two mates together still fit a `u16` position.
pub(crate) const MAX_READ: usize = 30_000;
/// The longest name of a read (SAM's own limit), in bytes.
pub(crate) const MAX_READ_NAME: usize = 254;
/// The longest name of a sequence, feature or sample, in bytes.
pub(crate) const MAX_NAME: usize = 1_000;
/// The longest line of a text file, in bytes. The sequence lines of a reference are exempt.
pub(crate) const MAX_LINE: usize = 16 << 20;
/// The longest guide, in nucleotides. It stops a transcriptome that is given by mistake.
pub(crate) const MAX_GUIDE: u32 = 200;
/// The most further places that are listed for an arm in a repeat.
pub(crate) const MAX_OTHER_PLACES: usize = 15;

/// The number of a store's split reads. Rows are numbered in 32 bits, and so are twice as many
/// arms.
pub(crate) fn row_count(rows: u64) -> Result<u32> {
    i32::try_from(rows).map(i32::unsigned_abs).map_err(|_| {
        Error::new("a store holds at most 2 billion split reads")
            .advise("spread the samples over several stores")
    })
}
