//! Forward gaps that the controls have too, for `--filter-control-gaps`.

use std::collections::VecDeque;

use crate::align::continuity;
use crate::analysis::Study;
use crate::analysis::observation::Observation;
use crate::error::Result;
use crate::model::{Locus, Span};
use crate::notes::Notes;
use crate::scratch::{Sorted, record};

/// Gaps whose two ends each lie within this many nucleotides are one gap.
const TOLERANCE: u32 = 5;

/// What a read leaves out, where it goes straight on down its strand.
fn gap_of(seen: &Observation) -> Option<Locus> {
    let [first, second] = seen.read_order().map(|arm| seen.loci[arm]);
    continuity::distance(first, second)?;
    let is_forward = seen.has_ligation_point() && continuity::gap(first, second) >= 0;
    let [left, right] = seen.loci;
    is_forward.then(|| Locus {
        span: Span::new(left.span.end, right.span.start),
        ..left
    })
}

/// One read's gap.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::analysis) struct ControlGap {
    gap: Locus,
    in_control: bool,
}

record!(ControlGap { gap, in_control });

impl ControlGap {
    pub(super) fn of(seen: &Observation, study: Study<'_>) -> Option<Self> {
        Some(Self {
            gap: gap_of(seen)?,
            in_control: !study.roles.is_treatment(seen.sample),
        })
    }
}

/// The gaps that do not count, sorted.
pub(super) struct ControlGaps(Vec<Locus>);

/// A distinct gap, with its reads in the treatments and in the controls.
type Counted = (Locus, [u64; 2]);

impl ControlGaps {
    /// Finds every gap whose rate in the controls is at least the given ratio of that in the
    /// treatments.
    pub(super) fn find(gaps: Sorted<ControlGap>, study: Study<'_>, notes: &Notes) -> Result<Self> {
        let mut found = Self(Vec::new());
        let Some(ratio) = study.options.control_gaps else {
            return Ok(found);
        };
        if study.roles.control_depth == 0 {
            notes.warn("--filter-control-gaps does nothing, as the store has no control sample");
            return Ok(found);
        }
        let mut judge = |window: &VecDeque<Counted>, position: usize| {
            let gap = window[position].0;
            let [treated, controls] = reads_near(window, gap).map(|reads| reads as f64);
            let control_rate = controls / study.roles.control_depth as f64;
            let treatment_rate = treated / study.roles.treatment_depth.max(1) as f64;
            if controls > 0.0 && control_rate >= ratio * treatment_rate {
                found.0.push(gap);
            }
        };
        let is_past = |earlier: Locus, later: Locus| {
            earlier.reference != later.reference
                || later.span.start - earlier.span.start > TOLERANCE
        };
        // A gap is judged once all that start near it are in the window.
        let mut window: VecDeque<Counted> = VecDeque::new();
        let mut judged = 0;
        for read in gaps {
            let ControlGap { gap, in_control } = read?;
            while judged < window.len() && is_past(window[judged].0, gap) {
                judge(&window, judged);
                judged += 1;
            }
            while judged > 0 && is_past(window[0].0, window.get(judged).map_or(gap, |next| next.0))
            {
                window.pop_front();
                judged -= 1;
            }
            if window.back().is_none_or(|last| last.0 != gap) {
                window.push_back((gap, [0, 0]));
            }
            let last = window.len() - 1;
            window[last].1[usize::from(in_control)] += 1;
        }
        for position in judged..window.len() {
            judge(&window, position);
        }
        Ok(found)
    }

    pub(super) fn hold(&self, seen: &Observation) -> bool {
        !self.0.is_empty() && gap_of(seen).is_some_and(|gap| self.0.binary_search(&gap).is_ok())
    }
}

fn reads_near(window: &VecDeque<Counted>, gap: Locus) -> [u64; 2] {
    let mut reads = [0, 0];
    for start in gap.span.start.saturating_sub(TOLERANCE)..=gap.span.start.saturating_add(TOLERANCE)
    {
        let least = (
            gap.reference,
            Span::new(start, gap.span.end.saturating_sub(TOLERANCE)),
        );
        let greatest = (
            gap.reference,
            Span::new(start, gap.span.end.saturating_add(TOLERANCE)),
        );
        let from = window.partition_point(|(other, _)| (other.reference, other.span) < least);
        let near = window
            .range(from..)
            .take_while(|(other, _)| (other.reference, other.span) <= greatest);
        for (_, [treated, controls]) in near.filter(|(other, _)| other.strand == gap.strand) {
            reads[0] += treated;
            reads[1] += controls;
        }
    }
    reads
}
