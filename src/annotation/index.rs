//! An annotation laid onto the reference sequences.

use rustc_hash::FxHashMap;

use super::bins::Bins;
use super::names::examples;
use super::rank::{Candidate, Claim};
use super::sequence_numbers::SequenceNumbers;
use crate::error::Result;
use crate::model::limits::MAX_READ;
use crate::model::{Annotation, Feature, Locus, Reference, Span, Strand};
use crate::notes::Notes;

/// What stands for the length of a transcript where that is not known. Titin's has 109,000 nt.
const LONGEST_TRANSCRIPT: u32 = 1 << 18;

/// How far beyond a coding gene its UTRs are taken to reach, where none are annotated.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PartnerOptions {
    pub(crate) utr5: u32,
    pub(crate) utr3: u32,
}

impl Default for PartnerOptions {
    fn default() -> Self {
        Self {
            utr5: 150,
            utr3: 50,
        }
    }
}

/// The feature that an arm belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Assignment {
    /// An index into [`Annotation::features`].
    pub(crate) feature: u32,
    pub(crate) antisense: bool,
}

impl From<Claim> for Assignment {
    fn from(claim: Claim) -> Self {
        Self {
            feature: claim.feature(),
            antisense: claim.tier.is_antisense(),
        }
    }
}

/// Finds the partner of an arm.
pub(crate) struct FeatureIndex {
    bins: Bins<Candidate>,
    exons: Vec<Span>,
    reference_of: Vec<Option<u32>>,
    circular: Vec<u32>,
    introns: Vec<(u32, u32, Option<Strand>, Span)>,
}

impl FeatureIndex {
    /// Fails where no sequence of the annotation is among `references`.
    pub(crate) fn new(
        annotation: &Annotation,
        references: &[Reference],
        options: &PartnerOptions,
        notes: &Notes,
    ) -> Result<Self> {
        let numbers = SequenceNumbers::new(annotation, references);
        let features = &annotation.features;
        let reference_of: Vec<_> = features.iter().map(|f| numbers.get(&f.sequence)).collect();
        if !features.is_empty() && !references.is_empty() {
            numbers.report(references, notes)?;
            warn_of_lost_mirnas(features, &reference_of, notes);
        }
        let marked = annotation
            .circular
            .iter()
            .filter_map(|name| numbers.get(name));
        let flagged = (0..references.len() as u32).filter(|&at| references[at as usize].circular);
        let mut circular: Vec<u32> = marked.chain(flagged).collect();
        circular.sort_unstable();
        circular.dedup();

        let mut exons = Vec::new();
        let mut introns = Vec::new();
        let mut placed = Vec::new();
        let mut beyond = Vec::new();
        let mut first_copies = FxHashMap::default();
        for ((index, feature), &reference) in (0..).zip(features).zip(&reference_of) {
            // A mature miRNA is one partner, however many hairpins it is cut from.
            let partner = if reference.is_some() && feature.is_mature_mirna() {
                *first_copies.entry(&feature.name).or_insert(index)
            } else {
                index
            };
            let candidate = Candidate::new(partner, feature, options, &mut exons);
            for isoform in feature.isoforms.iter().filter_map(|name| numbers.get(name)) {
                let length = references[isoform as usize]
                    .length
                    .unwrap_or(LONGEST_TRANSCRIPT);
                placed.push((isoform, Span::new(0, length), candidate.on_isoform(length)));
            }
            let Some(reference) = reference else { continue };
            let length = references[reference as usize].length;
            let circle = length.filter(|_| circular.binary_search(&reference).is_ok());
            if length.is_some_and(|length| {
                feature.span.start >= length || feature.span.end > length && circle.is_none()
            }) {
                beyond.push(feature);
            }
            for intron in &feature.introns {
                let turn = circle.filter(|&length| intron.start >= length).unwrap_or(0);
                let span = Span::new(intron.start - turn, intron.end - turn);
                introns.push((reference, index, feature.strand, span));
            }
            placed.extend(copies(candidate, circle).map(|(span, copy)| (reference, span, copy)));
        }
        warn_of_overhangs(&beyond, notes);
        Ok(Self {
            bins: Bins::new(references.len(), placed),
            exons,
            reference_of,
            circular,
            introns,
        })
    }

    /// The reference that a feature lies on; `None` where its sequence is not among them.
    pub(crate) fn reference_of(&self, feature: u32) -> Option<u32> {
        *self.reference_of.get(feature as usize)?
    }

    /// The references that are circular by their own mark or by the annotation's, in rising order.
    pub(crate) fn circular_references(&self) -> Vec<u32> {
        self.circular.clone()
    }

    /// Every intron with its reference, feature and strand, in the order of the features.
    pub(crate) fn introns(&self) -> impl Iterator<Item = (u32, u32, Option<Strand>, Span)> {
        self.introns.iter().copied()
    }

    /// The partner of an arm; `None` where it is a novel locus.
    pub(crate) fn best(&self, locus: Locus) -> Option<Assignment> {
        self.best_claim(locus, |_| {}).map(Assignment::from)
    }

    /// How well a gene on the strand of `locus` explains it, for comparing its two strands.
    pub(crate) fn sense_rank(&self, locus: Locus) -> Option<impl Ord + use<>> {
        let best = self.best_claim(locus, |_| {})?;
        best.tier.is_sense_gene().then_some(best.tier)
    }

    /// Like [`Self::best`], and appends the other genes that the arm is sense to, in rising order.
    pub(crate) fn assign(&self, locus: Locus, also: &mut Vec<u32>) -> Option<Assignment> {
        let before = also.len();
        let best = self.best_claim(locus, |claim| {
            if claim.tier.is_sense_gene()
                && let Err(at) = also[before..].binary_search(&claim.feature())
            {
                also.insert(before + at, claim.feature());
            }
        })?;
        if let Ok(at) = also[before..].binary_search(&best.feature()) {
            also.remove(before + at);
        }
        Some(best.into())
    }

    #[inline]
    fn best_claim(&self, locus: Locus, mut see: impl FnMut(Claim)) -> Option<Claim> {
        let mut best = None;
        self.bins
            .for_each_overlap(locus.reference, locus.span, |candidate| {
                if let Some(claim) = candidate.claim(locus, &self.exons) {
                    see(claim);
                    best = best.max(Some(claim));
                }
            });
        best
    }
}

/// The candidate with the span in which to list it. On a circular sequence it is also seen one turn
/// earlier and later, since a gene, its estimated UTR and an arm may each cross the origin.
fn copies(candidate: Candidate, circle: Option<u32>) -> impl Iterator<Item = (Span, Candidate)> {
    let turn = circle.map(i64::from);
    let limit = turn
        .map_or(i64::MAX, |turn| turn + MAX_READ as i64)
        .min(u32::MAX.into());
    [Some(0), turn.map(|turn| -turn), turn]
        .into_iter()
        .flatten()
        .filter_map(move |offset| {
            let mut copy = candidate.clone();
            copy.offset = offset;
            let start = copy.reach().start.max(0);
            let end = copy.reach().end.min(limit);
            (start < end).then(|| (Span::new(start as u32, end as u32), copy))
        })
}

/// miRNAs mostly come from a file of their own, which may name its sequences in a way of its own.
fn warn_of_lost_mirnas(features: &[Feature], reference_of: &[Option<u32>], notes: &Notes) {
    let is_placed = |feature: &Feature, reference: &Option<u32>| {
        reference.is_some() || !feature.isoforms.is_empty()
    };
    let all = features.iter().zip(reference_of);
    let mut mirnas = all
        .filter(|(feature, _)| feature.is_mature_mirna())
        .peekable();
    if let Some(&(first, _)) = mirnas.peek()
        && !mirnas.any(|(feature, reference)| is_placed(feature, reference))
    {
        notes.warn(format!(
            "no mature miRNA of the annotation is on a sequence of the reference ({} is on `{}`): \
             name the sequences as the reference does",
            first.name, first.sequence
        ));
    }
}

fn warn_of_overhangs(beyond: &[&Feature], notes: &Notes) {
    if let [first, ..] = beyond {
        let names: Vec<&str> = beyond.iter().map(|feature| feature.name.as_str()).collect();
        notes.warn(format!(
            "features lie beyond the end of their sequence ({}; the first ends at {}:{}): check \
             that the annotation is of this assembly, or use --circular if the sequence is \
             circular",
            examples(&names),
            first.sequence,
            first.span.end
        ));
    }
}
