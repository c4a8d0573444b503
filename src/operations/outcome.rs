//! What analysis has made of each sample, and the warnings where that is not what its owner will
//! expect.

use super::contents::Contents;
use super::parts::StoredReads;
use crate::analysis::{Reads, SampleOutcome};
use crate::detection::sequences::AnnotatedSequences;
use crate::detection::strandedness::Votes;
use crate::error::Result;
use crate::model::{Exclusion, Roles, SHARES, Sample, SampleId, Yield};
use crate::notes::Notes;
use crate::settings::Strandedness;

pub(super) fn enter(samples: &mut [Sample], outcomes: &[SampleOutcome], notes: &Notes) {
    for (sample, outcome) in samples.iter_mut().zip(outcomes) {
        let reasons = Exclusion::ALL
            .into_iter()
            .zip(outcome.excluded)
            .filter(|&(_, reads)| reads > 0);
        sample.excluded = reasons
            .clone()
            .map(|(reason, reads)| (reason.name().into(), reads))
            .collect();
        sample.molecules = Some(outcome.molecules);
        sample.interactions = outcome.interactions;
        let points = SHARES.into_iter().zip(outcome.saturation);
        sample.saturation = points
            .map(|(share, point)| Yield { share, ..point })
            .collect();
        if let Some((chief_reason, _)) = reasons.max_by_key(|&(_, reads)| reads) {
            warn_if_most_are_lost(sample, chief_reason, notes);
        }
    }
    let roles = Roles::of(samples);
    if !samples.is_empty() && roles.treatments() == 0 {
        notes.warn(
            "the store has only controls, so interactions have no pooled reads or p-values until a \
             treatment is added",
        );
    } else if roles.control_depth > 0 {
        warn_of_unknown_depths(samples, notes);
    }
}

fn warn_if_most_are_lost(sample: &Sample, chief_reason: Exclusion, notes: &Notes) {
    let all = sample.fates.chimeric();
    let lost = all - sample.counted();
    if 2 * lost <= all {
        return;
    }
    let name = &sample.name;
    let reason = chief_reason.name();
    notes.warn(match chief_reason.is_artefact() {
        true => format!(
            "{name}: most chimeras, {lost} of {all}, are no ligation of two RNAs, chiefly \
             {reason}; --keep-artefacts counts them"
        ),
        false => format!(
            "{name}: thresholds remove most chimeras, {lost} of {all}, chiefly for {reason}"
        ),
    });
}

/// A control without ligase has few chimeras, so dividing by chimeras cancels the very signal that
/// it is there to show.
fn warn_of_unknown_depths(samples: &[Sample], notes: &Notes) {
    let has_only_chimeras =
        |sample: &&Sample| sample.stated_depth.is_none() && sample.fates.contiguous == 0;
    let names: Vec<&str> = samples
        .iter()
        .filter(has_only_chimeras)
        .map(|sample| &*sample.name)
        .collect();
    if !names.is_empty() {
        notes.warn(format!(
            "the depth of {} is unknown, as the input has chimeras only, so `enrichment` \
             compares shares of the chimeras and not of the libraries; give the whole alignments, \
             or STAR's junction file with its closing line of counts",
            crate::annotation::names::examples(&names)
        ));
    }
}

/// A sample's strand was settled by the annotation that it was ingested with, which a later one may
/// disprove.
pub(super) fn check_strands(
    contents: &Contents,
    reads: &StoredReads,
    sequences: &AnnotatedSequences<'_>,
    notes: &Notes,
) -> Result<()> {
    for (id, member) in (0..).map(SampleId).zip(&contents.members) {
        let header = &member.parts[0].source.header;
        let former = header
            .annotation
            .as_ref()
            .map(|source| &*source.file.checksum);
        if header.is_staged() || former == contents.annotation_checksum() {
            continue;
        }
        let mut votes = Votes::default();
        reads.contiguous(id, |middle, pile| {
            votes.add_contiguous(middle, pile.reads, sequences)
        })?;
        if votes.are_wanted(sequences) {
            reads.visit_first(id, |read| votes.add_arms(&read.arms, sequences))?;
        }
        let misfit = match votes.apparent() {
            Some(Strandedness::Reverse) => "most reads are antisense to this annotation",
            Some(Strandedness::None) => "its reads lie on both strands of this annotation's genes",
            _ => continue,
        };
        notes.warn(format!(
            "{}: it was read as {}, yet {misfit}; ingest it again with --annotation and --replace",
            member.sample.name,
            member.sample.strandedness()
        ));
    }
    Ok(())
}
