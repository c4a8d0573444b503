//! An annotation laid onto the reference sequences.

use super::bins::Bins;
use super::names::{examples, match_names};
use super::rank::{Candidate, Claim};
use crate::error::{Error, Result};
use crate::model::limits::MAX_READ;
use crate::model::{Annotation, Feature, Locus, Reference, Span, Strand};
use crate::notes::Notes;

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
        let mut names: Vec<&str> = annotation
            .features
            .iter()
            .map(|feature| feature.sequence.as_str())
            .collect();
        names.extend(annotation.circular.iter().map(String::as_str));
        names.sort_unstable();
        names.dedup();
        let known: Vec<&str> = references
            .iter()
            .map(|reference| reference.name.as_str())
            .collect();
        let matches = match_names(&names, &known);
        let find = |name: &str| Some(matches[names.binary_search(&name).ok()?]? as u32);
        let reference_of: Vec<_> = annotation
            .features
            .iter()
            .map(|feature| find(&feature.sequence))
            .collect();
        if !reference_of.is_empty() && !references.is_empty() {
            report_matches(&names, &known, &matches, notes)?;
        }
        let mut is_circular: Vec<bool> = references
            .iter()
            .map(|reference| reference.circular)
            .collect();
        annotation
            .circular
            .iter()
            .filter_map(|name| find(name))
            .for_each(|at| is_circular[at as usize] = true);

        let (mut exons, mut introns, mut placed, mut beyond) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for ((index, feature), &reference) in (0..).zip(&annotation.features).zip(&reference_of) {
            let Some(reference) = reference else { continue };
            let length = references[reference as usize].length;
            let circle = length.filter(|_| is_circular[reference as usize]);
            if length.is_some_and(|length| {
                feature.span.start >= length || feature.span.end > length && circle.is_none()
            }) {
                beyond.push(feature);
            }
            introns.extend(feature.introns.iter().map(|&intron| {
                let turn = circle.filter(|&length| intron.start >= length).unwrap_or(0);
                (
                    reference,
                    index,
                    feature.strand,
                    Span::new(intron.start - turn, intron.end - turn),
                )
            }));
            let candidate = Candidate::new(index, feature, options, &mut exons);
            placed.extend(copies(candidate, circle).map(|(span, copy)| (reference, span, copy)));
        }
        warn_of_overhangs(&beyond, notes);
        let circular = (0..)
            .zip(is_circular)
            .filter_map(|(index, is_circular)| is_circular.then_some(index))
            .collect();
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

/// The candidate with the span in which to list it. On a circular sequence it is also seen one turn earlier and later,
/// since a gene, its estimated UTR and an arm may each cross the origin.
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
            let (start, end) = (copy.reach().start.max(0), copy.reach().end.min(limit));
            (start < end).then(|| (Span::new(start as u32, end as u32), copy))
        })
}

fn report_matches(
    names: &[&str],
    known: &[&str],
    matches: &[Option<usize>],
    notes: &Notes,
) -> Result<()> {
    if matches.iter().all(Option::is_none) {
        return Err(Error::new(format!(
            "the annotation and the reference have no sequence name in common: the annotation has {}, and the \
             reference has {}",
            examples(names),
            examples(known)
        ))
        .advise("use the annotation of this very assembly, or rename the sequences in one of the files"));
    }
    let pairs = names
        .iter()
        .zip(matches)
        .filter_map(|(name, &found)| Some((name, known[found?])));
    let renamed: Vec<String> = pairs
        .filter(|(a, b)| *a != b)
        .map(|(a, b)| format!("{a} as {b}"))
        .collect();
    if !renamed.is_empty() {
        let renamed: Vec<&str> = renamed.iter().map(String::as_str).collect();
        notes.note(format!(
            "the annotation spells sequence names differently; reading {}",
            examples(&renamed)
        ));
    }
    let missing: Vec<&str> = names
        .iter()
        .zip(matches)
        .filter(|(_, found)| found.is_none())
        .map(|(&name, _)| name)
        .collect();
    if !missing.is_empty() {
        notes.note(format!(
            "the features on {} are not used: the reference has no such sequence",
            examples(&missing)
        ));
    }
    Ok(())
}

fn warn_of_overhangs(beyond: &[&Feature], notes: &Notes) {
    if let [first, ..] = beyond {
        let names: Vec<&str> = beyond.iter().map(|feature| feature.name.as_str()).collect();
        notes.warn(format!(
            "features lie beyond the end of their sequence ({}; the first ends at {}:{}): check that the annotation \
             is of this assembly, or use --circular if the sequence is circular",
            examples(&names),
            first.sequence,
            first.span.end
        ));
    }
}
