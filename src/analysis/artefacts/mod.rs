//! Split reads that are no ligation of two RNAs.
//!
//! One read seldom shows that. So the first pass gathers the [`Suspects`], they are judged
//! together, and the resulting [`Artefacts`] then answers for each read.

mod control_gaps;
mod exact_gaps;
mod fold_backs;

use super::expression::Expression;
use super::observation::Observation;
use super::{Reads, Study};
use crate::error::Result;
use crate::model::{Exclusion, Junction, SplitRead};
use crate::notes::Notes;
use crate::scratch::{Scratch, Sorter};
use control_gaps::{ControlGap, ControlGaps};
use exact_gaps::{ExactGaps, Gap, Motifs};
pub(super) use fold_backs::turns_back;
use fold_backs::{FoldBacks, Turn};

/// What one read adds to the evidence.
pub(super) enum Suspect {
    Gap(Gap),
    Turn(Turn),
    ControlGap(ControlGap),
}

impl Suspect {
    pub(super) fn find(
        read: &SplitRead,
        seen: &Observation,
        study: Study<'_>,
        out: &mut Vec<Self>,
    ) {
        if study.options.control_gaps.is_some() {
            out.extend(ControlGap::of(seen, study).map(Self::ControlGap));
        }
        if !study.options.keep_artefacts {
            out.extend(Gap::all(read, seen, study).map(Self::Gap));
            out.extend(Turn::of(seen, study).map(Self::Turn));
        }
    }
}

pub(super) struct Suspects {
    gaps: Sorter<Gap>,
    motifs: Motifs,
    turns: Sorter<Turn>,
    control_gaps: Sorter<ControlGap>,
}

impl Suspects {
    pub(super) fn new(scratch: &Scratch) -> Self {
        Self {
            gaps: Sorter::new(scratch),
            motifs: Motifs::default(),
            turns: Sorter::new(&scratch.minor()),
            control_gaps: Sorter::new(&scratch.minor()),
        }
    }

    pub(super) fn extend(&mut self, suspects: Vec<Suspect>) -> Result<()> {
        for suspect in suspects {
            match suspect {
                Suspect::Gap(gap) => {
                    self.motifs.add(&gap);
                    self.gaps.push(gap)?;
                }
                Suspect::Turn(turn) => self.turns.push(turn)?,
                Suspect::ControlGap(gap) => self.control_gaps.push(gap)?,
            }
        }
        Ok(())
    }

    pub(super) fn judge(
        self,
        study: Study<'_>,
        reads: &impl Reads,
        expression: &Expression,
        notes: &Notes,
    ) -> Result<Artefacts> {
        Ok(Artefacts {
            exact_gaps: ExactGaps::find(self.gaps.finish()?, self.motifs, study)?,
            fold_backs: FoldBacks::find(self.turns.finish()?, study, reads, expression)?,
            control_gaps: ControlGaps::find(self.control_gaps.finish()?, study, notes)?,
        })
    }
}

pub(super) struct Artefacts {
    exact_gaps: ExactGaps,
    fold_backs: FoldBacks,
    control_gaps: ControlGaps,
}

impl Artefacts {
    /// Why `seen` does not count, if it does not.
    pub(super) fn reason(&self, seen: &Observation, study: Study<'_>) -> Option<Exclusion> {
        if self.control_gaps.hold(seen) {
            return Some(Exclusion::ControlGap);
        }
        // Only a ligase puts a linker between two arms.
        if study.options.keep_artefacts || seen.junction == Some(Junction::Linker) {
            return None;
        }
        if self.fold_backs.hold(seen, study) {
            return Some(Exclusion::FoldBack);
        }
        self.exact_gaps.reason(seen, study)
    }
}
