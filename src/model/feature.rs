//! Genes and other RNAs, whatever dialect they were written in.

use super::{GUIDE_BIOTYPE, Span, Strand};

/// Mature miRNAs have 16 to 28 nt, and their hairpins more than 40.
const MAX_MATURE_MIRNA: u32 = 35;

/// One RNA that can be a partner: a gene with all its transcripts, or a row that stands alone.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Feature {
    /// Unique within the annotation, and the same whatever the order of its rows. Interaction IDs
    /// derive from it.
    pub(crate) id: String,
    /// What people call it. Two features may share a name.
    pub(crate) name: String,
    /// Locus tag, synonyms and further IDs.
    pub(crate) aliases: Vec<String>,
    pub(crate) biotype: String,
    /// Empty where the annotation gives none.
    pub(crate) product: String,
    /// The sequence's name as the annotation spells it.
    pub(crate) sequence: String,
    /// Further sequences that are transcripts of this gene, from the longest on. They follow from
    /// the reference, and are not stored. Where no transcript has a known length, all are here, and
    /// `sequence` is empty.
    pub(crate) isoforms: Vec<String>,
    /// `None` for `.` and `?`: both strands are sense.
    pub(crate) strand: Option<Strand>,
    /// With its annotated UTRs. It may pass the end of a circular sequence.
    pub(crate) span: Span,
    /// The union of all transcripts' exons, sorted. Empty where the whole span is exonic.
    pub(crate) exons: Vec<Span>,
    /// The distinct introns of all transcripts, sorted.
    pub(crate) introns: Vec<Span>,
    /// From the first to the last coding base of the transcript with the longest CDS, with the stop
    /// codon where that is annotated.
    pub(crate) coding: Option<Span>,
    /// Whether it codes for a protein and has no annotated 5' UTR, and no annotated 3' UTR.
    pub(crate) lacks_utr: [bool; 2],
    /// Whether it is no RNA (an intergenic region, a repeat, an operon), and so a partner only
    /// where no gene is.
    pub(crate) last_resort: bool,
}

impl Feature {
    /// Ensembl gives hairpins the biotype `miRNA` too, so the length tells.
    pub(crate) fn is_mature_mirna(&self) -> bool {
        self.biotype == GUIDE_BIOTYPE && self.span.len() <= MAX_MATURE_MIRNA
    }
}

/// What an annotation file says.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Annotation {
    /// Sorted by sequence name, span and ID.
    pub(crate) features: Vec<Feature>,
    /// Sequences marked `Is_circular`.
    pub(crate) circular: Vec<String>,
    pub(crate) organism: Option<String>,
}
