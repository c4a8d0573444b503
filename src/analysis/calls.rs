//! What became of each split read, gathered from all passes and given back in the order of the
//! rows.

use super::Study;
use super::observation::{Observation, Rare};
use super::ranking::{Ranking, Ticket};
use crate::error::{Error, Result};
use crate::model::{
    Call, ClusterId, Exclusion, InteractionId, ReadId, Rna, SHARES, SampleId, Side, Yield,
};
use crate::scratch::{Keyed, Scratch, Sorted, Sorter, record};

/// What analysis made of one sample.
#[derive(Clone, Debug, Default)]
pub(crate) struct SampleOutcome {
    /// The reads that do not count, in the order of [`Exclusion::ALL`].
    pub(crate) excluded: [u64; Exclusion::ALL.len()],
    pub(crate) molecules: u64,
    pub(crate) interactions: u64,
    pub(crate) saturation: [Yield; SHARES.len()],
}

/// A read's place in an interaction whose row is not yet known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Membership {
    pub(super) interaction: Ticket,
    pub(super) one_transcript: bool,
}

record!(Membership {
    interaction,
    one_transcript
});

/// A [`Call`] or an [`Exclusion`], in few bytes. Arms are in the order of the reference.
#[derive(Default)]
struct Verdict {
    excluded: Option<Exclusion>,
    rnas: [Rna; 2],
    choice: [u8; 2],
    is_reversed: bool,
    is_copy: bool,
    cluster: Option<ClusterId>,
    membership: Membership,
    rare: Option<Box<Rare>>,
}

record!(Verdict {
    excluded,
    rnas,
    choice,
    is_reversed,
    is_copy,
    cluster,
    membership,
    rare
});

pub(super) struct PendingCalls {
    verdicts: Sorter<Keyed<ReadId, Verdict>>,
    pub(super) outcomes: Vec<SampleOutcome>,
}

impl PendingCalls {
    pub(super) fn new(study: Study<'_>, scratch: &Scratch) -> Self {
        Self {
            verdicts: Sorter::on_all_threads(scratch),
            outcomes: vec![SampleOutcome::default(); study.samples.len()],
        }
    }

    pub(super) fn exclude(
        &mut self,
        row: ReadId,
        sample: SampleId,
        reason: Exclusion,
    ) -> Result<()> {
        self.outcomes[sample.index()].excluded[reason as usize] += 1;
        self.verdicts.push(Keyed(
            row,
            Verdict {
                excluded: Some(reason),
                ..Verdict::default()
            },
        ))
    }

    pub(super) fn count(
        &mut self,
        seen: &Observation,
        cluster: Option<ClusterId>,
        membership: Membership,
    ) -> Result<()> {
        let verdict = Verdict {
            excluded: None,
            rnas: seen.rnas,
            choice: seen.choice,
            is_reversed: seen.is_reversed,
            is_copy: seen.is_copy,
            cluster,
            membership,
            rare: seen.rare.clone(),
        };
        self.verdicts.push(Keyed(seen.row, verdict))
    }

    pub(super) fn finish(self, interactions: Ranking) -> Result<(Calls, Vec<SampleOutcome>)> {
        Ok((
            Calls {
                verdicts: self.verdicts.finish()?,
                interactions,
            },
            self.outcomes,
        ))
    }
}

/// One for each split read.
pub(crate) struct Calls {
    verdicts: Sorted<Keyed<ReadId, Verdict>>,
    interactions: Ranking,
}

impl Calls {
    /// Those of the next `reads` reads.
    pub(crate) fn take(&mut self, reads: usize) -> Result<Vec<Result<Call, Exclusion>>> {
        let mut calls = Vec::with_capacity(reads);
        for _ in 0..reads {
            let lost = || {
                Error::new("analysis has lost a split read").advise("please report this as a bug")
            };
            let Keyed(_, verdict) = self.verdicts.next().ok_or_else(lost)??;
            calls.push(self.call(&verdict));
        }
        Ok(calls)
    }

    fn call(&self, verdict: &Verdict) -> Result<Call, Exclusion> {
        verdict.excluded.map_or(Ok(()), Err)?;
        let arms = if verdict.is_reversed { [1, 0] } else { [0, 1] };
        let also = |arm: usize| {
            verdict
                .rare
                .as_ref()
                .map_or(Vec::new(), |rare| rare.also[arm].to_vec())
        };
        Ok(Call {
            sides: arms.map(|arm| Side::new(verdict.rnas[arm], also(arm))),
            choice: arms.map(|arm| verdict.choice[arm]),
            cluster: verdict.cluster,
            interaction: InteractionId(self.interactions.row(verdict.membership.interaction)),
            one_transcript: verdict.membership.one_transcript,
            is_copy: Some(verdict.is_copy),
            // These need the read itself, and `Study::locate_read` fills them in.
            parts: [None; 2],
            from_start: [None; 2],
        })
    }
}
