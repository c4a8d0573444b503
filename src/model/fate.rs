//! What became of a fragment.

/// Every fragment of a sample meets exactly one of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fate {
    Duplicate,
    LowQuality,
    TooShort,
    /// One mate was dropped, and lone mates are not wanted.
    Unpaired,
    /// The mates do not overlap, and such pairs are not wanted.
    Unmerged,
    Unaligned,
    Contiguous,
    /// Two arms.
    Split,
    /// Three arms or more.
    MultiSplit,
}
