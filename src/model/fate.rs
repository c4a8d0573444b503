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
    /// A part aligns, but less than half.
    Partial,
    Contiguous,
    /// Two arms.
    Split,
    /// Three arms or more.
    MultiSplit,
}

impl Fate {
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Duplicate => "duplicate",
            Self::LowQuality => "low quality",
            Self::TooShort => "too short",
            Self::Unpaired => "lost its mate",
            Self::Unmerged => "not merged",
            Self::Unaligned => "unaligned",
            Self::Partial => "mostly unaligned",
            Self::Contiguous => "contiguous",
            Self::Split => "split, 2 arms",
            Self::MultiSplit => "split, 3+ arms",
        }
    }
}
