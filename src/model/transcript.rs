//! Positions on the reference, as places in one RNA.

use super::{Feature, Reference, Span, Strand};

/// The parts of an mRNA. Any spliced RNA has the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GenePart {
    FivePrimeUtr,
    Cds,
    ThreePrimeUtr,
    Intron,
}

impl GenePart {
    /// Stores hold an index into this list, so it only ever grows at the end.
    pub(crate) const ALL: [Self; 4] = [
        Self::FivePrimeUtr,
        Self::Cds,
        Self::ThreePrimeUtr,
        Self::Intron,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::FivePrimeUtr => "5UTR",
            Self::Cds => "CDS",
            Self::ThreePrimeUtr => "3UTR",
            Self::Intron => "intron",
        }
    }
}

/// Where one side of a read or a finding lies in its gene.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Spot {
    /// On the reference: the middle of an arm, or the median of those of many.
    pub(crate) middle: u32,
    pub(crate) part: Option<GenePart>,
    /// Along the exons. The start codon's A is 1, and the base before it -1.
    pub(crate) from_start: Option<i32>,
}

impl Spot {
    /// For an RNA whose structure is not known.
    pub(crate) fn bare(middle: u32) -> Self {
        Self {
            middle,
            ..Self::default()
        }
    }
}

/// A feature's exons from 5' to 3'.
#[derive(Clone, Copy)]
pub(crate) struct Transcript<'a> {
    /// In the order of the reference, and never empty.
    exons: &'a [Span],
    strand: Strand,
    coding: Option<Span>,
    /// The length of the sequence, if that is circular.
    circle: Option<u32>,
}

impl<'a> Transcript<'a> {
    /// `sequence` is the one that `feature` lies on. Without a strand, it is read along that.
    pub(crate) fn new(feature: &'a Feature, sequence: &Reference) -> Self {
        let exons = match &feature.exons[..] {
            [] => std::slice::from_ref(&feature.span),
            exons => exons,
        };
        Self {
            exons,
            strand: feature.strand.unwrap_or_default(),
            coding: feature.coding.filter(|_| feature.strand.is_some()),
            circle: sequence.length.filter(|_| sequence.circular),
        }
    }

    pub(crate) fn len(self) -> i64 {
        self.exons.iter().map(|exon| i64::from(exon.len())).sum()
    }

    /// How many of the RNA's bases come before `position`; `None` in an intron. It is negative
    /// upstream of the RNA, and goes on counting downstream.
    pub(crate) fn offset(self, position: u32) -> Option<i64> {
        let start = i64::from(self.exons.first()?.start);
        let end = i64::from(self.exons.last()?.end);
        let mut position = i64::from(position);
        if let Some(circle) = self.circle.map(i64::from) {
            let distance = |&at: &i64| (start - at).max(at - end + 1).max(0);
            let turns = [position, position + circle, position - circle];
            position = turns.into_iter().min_by_key(distance)?;
        }
        let from_left = if position < start {
            position - start
        } else if position >= end {
            self.len() + position - end
        } else {
            self.exonic_offset(position as u32)?
        };
        Some(match self.strand {
            Strand::Plus => from_left,
            Strand::Minus => self.len() - 1 - from_left,
        })
    }

    fn exonic_offset(self, position: u32) -> Option<i64> {
        let mut before = 0;
        for exon in self.exons {
            if position < exon.end {
                return Some(i64::from(before + position.checked_sub(exon.start)?));
            }
            before += exon.len();
        }
        None
    }

    pub(crate) fn spot(self, middle: u32) -> Spot {
        let mut spot = Spot::bare(middle);
        let Some(offset) = self.offset(middle) else {
            spot.part = Some(GenePart::Intron);
            return spot;
        };
        if let Some([first, last]) = self.coding_offsets() {
            spot.part = Some(match offset {
                _ if offset < first => GenePart::FivePrimeUtr,
                _ if offset > last => GenePart::ThreePrimeUtr,
                _ => GenePart::Cds,
            });
            spot.from_start = i32::try_from(numbered(offset - first)).ok();
        }
        spot
    }

    fn coding_offsets(self) -> Option<[i64; 2]> {
        let coding = self.coding?;
        let left = self.offset(coding.start)?;
        let right = self.offset(coding.end.checked_sub(1)?)?;
        Some([left.min(right), left.max(right)])
    }
}

/// An offset as biologists count: from 1, and with -1 before that.
pub(crate) fn numbered(offset: i64) -> i64 {
    if offset < 0 { offset } else { offset + 1 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gene_over_the_origin_is_counted_through_it() {
        let gene = Feature {
            span: Span::new(990, 1020),
            strand: Some(Strand::Plus),
            ..Feature::default()
        };
        let plasmid = Reference {
            length: Some(1000),
            circular: true,
            ..Reference::default()
        };
        let transcript = Transcript::new(&gene, &plasmid);
        let offsets = [985, 999, 0, 25].map(|position| transcript.offset(position));
        assert_eq!(offsets, [-5, 9, 10, 35].map(Some));
    }
}
