//! The partner rule: how well one feature explains an arm.

use std::ops::Range;

use super::PartnerOptions;
use crate::model::{Feature, Locus, Span, Strand};

/// The longest non-coding feature that comes before the gene around it. Long bacterial sRNAs have
/// about 400 nt.
const MAX_SMALL_RNA: u32 = 500;

/// The ways in which a feature can explain an arm, from the weakest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Tier {
    NoRna,
    AntisenseIntron,
    AntisenseExon,
    AntisenseSmallRna,
    Intergenic,
    EstimatedUtr,
    Intron,
    Exon,
    SmallRna,
    MatureMirna,
}

impl Tier {
    pub(super) fn is_antisense(self) -> bool {
        (Self::AntisenseIntron..=Self::AntisenseSmallRna).contains(&self)
    }

    pub(super) fn is_sense_gene(self) -> bool {
        self >= Self::EstimatedUtr
    }
}

/// The greater claim wins. Fields are compared from the top.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Claim {
    pub(super) tier: Tier,
    overlap: u32,
    /// Between two genes, the leader of the second is the likelier site.
    in_leader: bool,
    shortness: u32,
    earliness: u32,
}

impl Claim {
    pub(super) fn feature(self) -> u32 {
        !self.earliness
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    MatureMirna,
    SmallRna,
    Gene,
    Intergenic,
    NoRna,
}

/// What the rule needs to know of a feature.
#[derive(Clone)]
pub(super) struct Candidate {
    feature: u32,
    class: Class,
    strand: Option<Strand>,
    span: Span,
    /// The lengths of the estimated UTRs to the left and to the right.
    flanks: [u32; 2],
    /// Into the shared list of exons.
    exons: Range<u32>,
    /// Added to the feature's positions, to show it on the other side of a circle's origin.
    pub(super) offset: i64,
}

impl Candidate {
    /// Appends the feature's exons to `exons`.
    pub(super) fn new(
        index: u32,
        feature: &Feature,
        options: &PartnerOptions,
        exons: &mut Vec<Span>,
    ) -> Self {
        let is_coding_or_was =
            feature.biotype == "protein_coding" || feature.biotype.contains("pseudogene");
        let class = match feature.last_resort {
            true if feature.biotype == "IGR" => Class::Intergenic,
            true => Class::NoRna,
            false if feature.is_mature_mirna() => Class::MatureMirna,
            false if !is_coding_or_was && feature.span.len() <= MAX_SMALL_RNA => Class::SmallRna,
            false => Class::Gene,
        };
        let [leader, trailer] = feature.lacks_utr.map(u32::from);
        let flanks = match feature.strand {
            Some(Strand::Plus) => [leader * options.utr5, trailer * options.utr3],
            Some(Strand::Minus) => [trailer * options.utr3, leader * options.utr5],
            None => [0, 0],
        };
        let first = exons.len() as u32;
        exons.extend(&feature.exons);
        let exons = first..exons.len() as u32;
        Self {
            feature: index,
            class,
            strand: feature.strand,
            span: feature.span,
            flanks,
            exons,
            offset: 0,
        }
    }

    /// The same gene as all of a transcript of `length`.
    pub(super) fn on_isoform(&self, length: u32) -> Self {
        Self {
            strand: Some(Strand::Plus),
            span: Span::new(0, length),
            flanks: [0, 0],
            exons: 0..0,
            ..*self
        }
    }

    /// The positions at which it may have a claim.
    pub(super) fn reach(&self) -> Range<i64> {
        let [left, right] = self.flanks.map(i64::from);
        i64::from(self.span.start) - left + self.offset
            ..i64::from(self.span.end) + right + self.offset
    }

    /// The claim on an arm that overlaps [`Self::reach`].
    #[inline]
    pub(super) fn claim(&self, arm: Locus, exons: &[Span]) -> Option<Claim> {
        let start = i64::from(arm.span.start) - self.offset;
        let end = i64::from(arm.span.end) - self.offset;
        let shared = |from: i64, to: i64| (to.min(end) - from.max(start)).max(0) as u32;
        let shared_with = |span: &Span| shared(span.start.into(), span.end.into());
        let is_sense = self.strand.is_none_or(|strand| strand == arm.strand);
        let claim = |tier, overlap, in_leader| {
            Some(Claim {
                tier,
                overlap,
                in_leader,
                shortness: !self.span.len(),
                earliness: !self.feature,
            })
        };
        let overlap = shared_with(&self.span);
        match self.class {
            Class::Intergenic if is_sense => return claim(Tier::Intergenic, overlap, false),
            Class::NoRna if is_sense => return claim(Tier::NoRna, overlap, false),
            Class::Intergenic | Class::NoRna => return None,
            _ if overlap == 0 && !is_sense => return None,
            _ if overlap == 0 => {
                let reach = self.reach();
                let in_leader = (start < self.span.start.into()) == (arm.strand == Strand::Plus);
                return claim(
                    Tier::EstimatedUtr,
                    shared(reach.start - self.offset, reach.end - self.offset),
                    in_leader,
                );
            }
            _ => {}
        }
        let exonic = match &exons[self.exons.start as usize..self.exons.end as usize] {
            [] => overlap,
            exons => {
                let first = exons.partition_point(|exon| i64::from(exon.end) <= start);
                exons[first..]
                    .iter()
                    .take_while(|exon| i64::from(exon.start) < end)
                    .map(shared_with)
                    .sum()
            }
        };
        let holds_the_arm = exonic >= arm.span.len().div_ceil(2) || exonic == self.span.len();
        let is_small = matches!(self.class, Class::SmallRna | Class::MatureMirna);
        // A miRNA is trimmed, extended or tailed by a few bases, and the other arm may end in bases
        // that fit the hairpin.
        let is_the_mirna = self.class == Class::MatureMirna
            && 2 * exonic >= self.span.len()
            && 3 * exonic >= arm.span.len().saturating_mul(2);
        let ([sense, antisense], overlap) = match exonic {
            0 => ([Tier::Intron, Tier::AntisenseIntron], overlap),
            _ if is_the_mirna => ([Tier::MatureMirna, Tier::AntisenseSmallRna], exonic),
            _ if is_small && holds_the_arm => ([Tier::SmallRna, Tier::AntisenseSmallRna], exonic),
            _ => ([Tier::Exon, Tier::AntisenseExon], exonic),
        };
        claim(if is_sense { sense } else { antisense }, overlap, false)
    }
}
