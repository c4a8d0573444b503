//! Places on a reference. Everything here is 0-based and half-open; writers convert at the edge.

use serde::{Deserialize, Serialize};

use super::Guide;

/// The strand of the reference that an RNA reads as.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Strand {
    #[default]
    Plus,
    Minus,
}

impl Strand {
    pub(crate) fn from_symbol(symbol: &str) -> Option<Self> {
        match symbol {
            "+" => Some(Self::Plus),
            "-" => Some(Self::Minus),
            _ => None,
        }
    }

    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Self::Plus => "+",
            Self::Minus => "-",
        }
    }

    pub(crate) fn opposite(self) -> Self {
        match self {
            Self::Plus => Self::Minus,
            Self::Minus => Self::Plus,
        }
    }
}

/// A 0-based, half-open interval.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Span {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Span {
    pub(crate) const fn new(start: u32, end: u32) -> Self {
        Self { start, end }
    }

    /// From 1-based inclusive positions; `None` if they name no nucleotide.
    pub(crate) fn from_one_based(first: u32, last: u32) -> Option<Self> {
        (1..=last)
            .contains(&first)
            .then(|| Self::new(first - 1, last))
    }

    /// The 1-based position of the first nucleotide. That of the last is `end`.
    pub(crate) fn first(self) -> u32 {
        self.start + 1
    }

    pub(crate) fn len(self) -> u32 {
        self.end - self.start
    }

    /// The number of shared nucleotides.
    pub(crate) fn overlap(self, other: Self) -> u32 {
        self.end
            .min(other.end)
            .saturating_sub(self.start.max(other.start))
    }

    /// The smallest span that holds both.
    pub(crate) fn hull(self, other: Self) -> Self {
        Self::new(self.start.min(other.start), self.end.max(other.end))
    }
}

/// A stranded interval of one reference sequence. Loci sort by sequence, start, end and strand.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Locus {
    /// An index into the list of [`Reference`]s in use.
    pub(crate) reference: u32,
    pub(crate) span: Span,
    pub(crate) strand: Strand,
}

impl Locus {
    pub(crate) const fn new(reference: u32, start: u32, end: u32, strand: Strand) -> Self {
        Self {
            reference,
            span: Span::new(start, end),
            strand,
        }
    }

    /// `len` nucleotides of it from `offset` after its 5' end, or as many as there are.
    pub(crate) fn part(self, offset: u32, len: u32) -> Self {
        let offset = offset.min(self.span.len());
        let len = len.min(self.span.len() - offset);
        let start = match self.strand {
            Strand::Plus => self.span.start + offset,
            Strand::Minus => self.span.end - offset - len,
        };
        let span = Span::new(start, start + len);
        Self { span, ..self }
    }

    /// Sorts loci so that those which can overlap stand together.
    pub(crate) fn stranded(self) -> (u32, Strand, Span) {
        (self.reference, self.strand, self.span)
    }

    fn overlaps(self, other: Self) -> bool {
        (self.reference, self.strand) == (other.reference, other.strand)
            && self.span.overlap(other.span) > 0
    }

    /// Grows over `next` if the two overlap.
    pub(crate) fn absorb(&mut self, next: Self) -> bool {
        let joins = self.overlaps(next);
        if joins {
            self.span = self.span.hull(next.span);
        }
        joins
    }

    /// The first of `runs` that this overlaps. They must lie apart, in the order of
    /// [`Self::stranded`].
    pub(crate) fn position_in(self, runs: &[Self]) -> Option<usize> {
        let next = runs.partition_point(|run| {
            (run.reference, run.strand, run.span.end)
                <= (self.reference, self.strand, self.span.start)
        });
        runs.get(next)
            .is_some_and(|&run| self.overlaps(run))
            .then_some(next)
    }

    pub(crate) fn middle(self) -> u32 {
        self.span.start + self.span.len() / 2
    }

    /// The position of the RNA's first nucleotide.
    pub(crate) fn five_prime(self) -> u32 {
        if self.strand == Strand::Plus {
            self.span.start
        } else {
            self.span.end - 1
        }
    }

    /// The position of the RNA's last nucleotide.
    pub(crate) fn three_prime(self) -> u32 {
        if self.strand == Strand::Plus {
            self.span.end - 1
        } else {
            self.span.start
        }
    }
}

/// One sequence of the reference.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Reference {
    pub(crate) name: String,
    /// `None` where the input does not say (junction and BEDPE files).
    pub(crate) length: Option<u32>,
    pub(crate) circular: bool,
    /// The guides on it that detection knew, sorted. A genome's index has none.
    #[serde(skip)]
    pub(crate) guides: Vec<Guide>,
}
