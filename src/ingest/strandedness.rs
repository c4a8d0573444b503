//! Decides from a sample's first reads whether read 1 is the RNA or its reverse complement.

use super::dictionary::Landscape;
use super::settings::Strandedness;
use crate::detect::Verdict;
use crate::model::Locus;
use crate::notes::Notes;

/// So many reads on genes settle the matter.
const ENOUGH: u64 = 1000;
/// With fewer contiguous reads than this, as in a file of chimeras alone, their arms vote too.
const FEW: u64 = 100;
/// Fewer votes are no reason to turn a library around.
const LEAST: u64 = 10;
/// A stranded library has at least this share of its reads on one side.
const CLEAR: f64 = 0.7;

/// Reads that are sense, and antisense, to a gene.
#[derive(Default)]
pub(crate) struct Votes {
    contiguous: [u64; 2],
    arms: [u64; 2],
}

impl Votes {
    /// Whether a vote could still change the outcome.
    pub(crate) fn are_wanted(&self, landscape: &Landscape<'_>) -> bool {
        landscape.is_annotated() && self.contiguous.iter().sum::<u64>() < ENOUGH
    }

    pub(crate) fn add(&mut self, verdict: &Verdict, landscape: &Landscape<'_>) {
        match verdict {
            Verdict::Unaligned => {}
            Verdict::Contiguous(locus) => self.add_contiguous(*locus, 1, landscape),
            Verdict::Chimeric(arms) => {
                arms.iter().filter_map(|arm| side(arm.locus, landscape)).for_each(|side| self.arms[side] += 1)
            }
        }
    }

    pub(super) fn add_contiguous(&mut self, locus: Locus, reads: u32, landscape: &Landscape<'_>) {
        side(locus, landscape).into_iter().for_each(|side| self.contiguous[side] += u64::from(reads));
    }

    /// The share of the votes that are antisense, where there are enough.
    pub(super) fn antisense_share(&self) -> Option<f64> {
        let with_arms = self.contiguous.iter().sum::<u64>() < FEW;
        let [sense, antisense] = [0, 1].map(|side| self.contiguous[side] + if with_arms { self.arms[side] } else { 0 });
        (sense + antisense >= LEAST).then(|| antisense as f64 / (sense + antisense) as f64)
    }

    /// Whether the reads are clearly antisense as they stand.
    pub(super) fn look_reversed(&self) -> bool {
        self.antisense_share().is_some_and(|share| share >= CLEAR)
    }

    /// Whether read 1 is antisense. The choice is reported, and so is a given one that the reads contradict.
    pub(crate) fn decide(&self, given: Strandedness, sample: &str, landscape: &Landscape<'_>, notes: &Notes) -> bool {
        let share = self.antisense_share();
        let reverse =
            given == Strandedness::Reverse || (given == Strandedness::Auto && share.is_some_and(|share| share > 0.5));
        let chosen = if reverse { "reverse" } else { "forward" };
        let evidence = |share: f64| format!("{:.0}% of the reads on genes are antisense", share * 100.0);
        let agreement = share.map(|share| if reverse { share } else { 1.0 - share });
        match (given, share.zip(agreement)) {
            (Strandedness::Auto, None) => {
                let reason = if landscape.is_annotated() { "too few reads lie on genes" } else { "there is no annotation" };
                notes.note(format!("{sample}: strandedness is taken as forward, as {reason} to tell by; --strandedness sets it"));
            }
            (Strandedness::Auto, Some((share, agreement))) if agreement < CLEAR => notes.warn(format!(
                "{sample}: strandedness is taken as {chosen}, but {}; in an unstranded library, half the arms get the wrong strand",
                evidence(share)
            )),
            (Strandedness::Auto, Some((share, _))) => notes.note(format!("{sample}: strandedness is {chosen} ({})", evidence(share))),
            (_, Some((share, agreement))) if agreement < 1.0 - CLEAR => notes.warn(format!("{sample}: --strandedness is {chosen}, but {}", evidence(share))),
            _ => {}
        }
        reverse
    }
}

/// 0 for a locus that is sense to a gene, 1 for antisense. Where both strands have one, it says nothing.
fn side(locus: Locus, landscape: &Landscape<'_>) -> Option<usize> {
    let is_sense = |locus: Locus| {
        let found = landscape.features.best(locus).filter(|found| !found.antisense);
        found
            .map(|found| &landscape.annotation.features[found.feature as usize])
            .is_some_and(|gene| !gene.last_resort && gene.span.overlap(locus.span) > 0)
    };
    let (sense, antisense) = (is_sense(locus), is_sense(Locus { strand: locus.strand.opposite(), ..locus }));
    (landscape.is_annotated() && sense != antisense).then_some(usize::from(antisense))
}
