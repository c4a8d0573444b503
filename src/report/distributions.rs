//! The arm lengths and energies of the matching interactions' reads.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::sampling::{Role, roles, spread};
use super::source::Source;
use super::survey::Survey;
use crate::error::Result;
use crate::model::{Arm, ReadId, RowKind, StepKind};

/// The reads of each role that make a histogram smooth.
const SAMPLED: u64 = 20_000;

/// The histograms of the treatments, and of the controls.
pub(super) fn of(source: Source<'_>, survey: &Survey) -> Result<Value> {
    let everything = survey.detected.len() == u64::from(source.snapshot.header.sizes.interactions);
    let candidates = (!everything)
        .then(|| survey.partners.candidates(source.snapshot, RowKind::Reads))
        .transpose()?;
    let histograms = |Role {
                          columns,
                          reads: mut rows,
                      }: Role|
     -> Result<Value> {
        if let Some(candidates) = &candidates {
            rows &= candidates;
        }
        let reads: u64 = survey.reads[columns].iter().sum();
        let mut lengths = BTreeMap::<u32, u32>::new();
        let mut energies = BTreeMap::<i32, u32>::new();
        let mut cursor = source.snapshot.cursor();
        let mut sampled = 0;
        for row in spread(rows, reads, SAMPLED) {
            let analysed = cursor.read(ReadId(row))?;
            if analysed
                .call
                .is_ok_and(|call| survey.detected.contains(call.interaction.0))
            {
                sampled += 1;
                for arm in analysed.read.paired_arms() {
                    *lengths.entry(length(arm)).or_default() += 1;
                }
                if let Some(energy) = analysed.read.energy {
                    *energies.entry(energy.kcal().floor() as i32).or_default() += 1;
                }
            }
        }
        let lengths = Vec::from_iter(lengths);
        let energies = Vec::from_iter(energies);
        Ok(json!({"reads": reads, "sampled": sampled, "lengths": lengths, "energies": energies}))
    };
    roles(source).into_iter().map(histograms).collect()
}

/// The nucleotides of an arm, without introns, also where the input gave no bases.
fn length(arm: &Arm) -> u32 {
    if arm.steps.is_empty() {
        return arm.locus.span.len();
    }
    let in_read = arm
        .steps
        .iter()
        .filter(|step| matches!(step.kind, StepKind::Match | StepKind::Insertion));
    in_read.map(|step| step.len).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Locus, Step, Strand};

    #[test]
    fn an_intron_adds_nothing_to_an_arm() {
        let mut arm = Arm {
            locus: Locus::new(0, 100, 630, Strand::Plus),
            ..Arm::default()
        };
        assert_eq!(length(&arm), 530);
        let steps = [
            (StepKind::Match, 10),
            (StepKind::Intron, 500),
            (StepKind::Match, 20),
        ];
        arm.steps
            .extend(steps.map(|(kind, len)| Step { kind, len }));
        assert_eq!(length(&arm), 30);
    }
}
