//! Guides: short RNAs, such as miRNAs, that lead a protein to its targets.

use serde::{Deserialize, Serialize};

use super::limits::MAX_GUIDE;
use super::{InputFile, Locus, Reference, Span, Strand};

/// The biotype of every partner that is a guide.
pub(crate) const GUIDE_BIOTYPE: &str = "miRNA";

/// Where the guides of `--guides` came from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct GuideSource {
    /// The checksum is of the names and bases of those that were picked.
    pub(crate) file: InputFile,
    pub(crate) species: Vec<String>,
}

/// A guide on one sequence of the reference. Its bases are kept, since analysis has no genome.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Guide {
    pub(crate) span: Span,
    pub(crate) strand: Strand,
    /// From 5' to 3'.
    pub(crate) bases: String,
}

impl Guide {
    pub(crate) fn locus(&self, reference: u32) -> Locus {
        Locus::new(reference, self.span.start, self.span.end, self.strand)
    }
}

impl Reference {
    /// A sequence that is one guide and nothing else.
    pub(crate) fn of_guide(name: String, bases: String) -> Self {
        let length = bases.len() as u32;
        let guide = Guide {
            span: Span::new(0, length),
            strand: Strand::Plus,
            bases,
        };
        Self {
            name,
            length: Some(length),
            circular: false,
            guides: vec![guide],
        }
    }

    /// Whether it is one guide and nothing else.
    pub(crate) fn is_guide(&self) -> bool {
        matches!(&self.guides[..], [only] if Some(only.span.len()) == self.length)
    }

    /// The guide that makes up most of `locus`, which lies on this sequence.
    pub(crate) fn guide_at(&self, locus: Locus) -> Option<&Guide> {
        // Guides are sorted by their starts, and one that starts much earlier ends too early.
        let starts_before = |guide: &Guide| guide.span.start < locus.span.end;
        let candidates = self.guides[..self.guides.partition_point(starts_before)]
            .iter()
            .rev();
        let shared = |guide: &&Guide| guide.span.overlap(locus.span);
        candidates
            .take_while(|guide| locus.span.start.saturating_sub(guide.span.start) < MAX_GUIDE)
            .filter(|guide| {
                guide.strand == locus.strand && 4 * shared(guide) >= 3 * locus.span.len()
            })
            .max_by_key(shared)
    }

    /// Adds those of `guides` that it lacks.
    pub(crate) fn add_guides(&mut self, guides: impl IntoIterator<Item = Guide>) {
        self.guides.extend(guides);
        self.guides.sort_unstable();
        self.guides.dedup();
    }
}
