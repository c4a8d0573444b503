//! Leaves out forward gaps that the controls have too: unannotated introns and deletions, not ligations.

use rayon::prelude::*;

use super::observe::Observation;
use crate::model::{Exclusion, Sample, Strand, sample};
use crate::notes::Notes;

/// Gaps whose two ends each lie within this many nucleotides are one gap.
const TOLERANCE: u32 = 5;

/// Sequence, strand, and the first and last ligated position.
type Gap = (u32, Strand, u32, u32);

fn gap(seen: &Observation) -> Option<Gap> {
    let [first, second] = seen.loci;
    let [left, right] = if first.strand == Strand::Plus {
        [first, second]
    } else {
        [second, first]
    };
    let forward = first.reference == second.reference
        && first.strand == second.strand
        && left.span.end <= right.span.start;
    (seen.ligated && forward).then_some((
        first.reference,
        first.strand,
        left.span.end,
        right.span.start,
    ))
}

/// The number of sorted `gaps` that are `gap`.
fn count(gaps: &[Gap], (reference, strand, from, to): Gap) -> usize {
    let near = |at: u32| at.saturating_sub(TOLERANCE)..=at.saturating_add(TOLERANCE);
    near(from)
        .map(|from| {
            gaps.partition_point(|&other| other <= (reference, strand, from, *near(to).end()))
                - gaps
                    .partition_point(|&other| other < (reference, strand, from, *near(to).start()))
        })
        .sum()
}

/// Excludes every gap whose rate in the controls is at least `ratio` times its rate in the treatments.
pub(super) fn exclude(reads: &mut [Observation], samples: &[Sample], ratio: f64, notes: &Notes) {
    let treatments = sample::treatments(samples);
    let [treatment_depth, control_depth] = super::summary::depths(samples);
    if control_depth == 0.0 {
        notes.warn("--filter-control-gaps does nothing, as the store has no control sample");
        return;
    }
    let [treated, controls] = [true, false].map(|wanted| {
        let mut gaps: Vec<Gap> = reads
            .iter()
            .filter(|seen| (seen.sample < treatments) == wanted)
            .filter_map(gap)
            .collect();
        gaps.par_sort_unstable();
        gaps
    });
    reads
        .par_iter_mut()
        .filter(|seen| seen.counts())
        .for_each(|seen| {
            let Some(gap) = gap(seen) else { return };
            let in_controls = count(&controls, gap) as f64;
            if in_controls > 0.0
                && in_controls * treatment_depth
                    >= ratio * count(&treated, gap) as f64 * control_depth
            {
                seen.excluded = Some(Exclusion::ControlGap);
            }
        });
}
