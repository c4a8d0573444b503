//! The RNA just beyond an arm's ends. The duplex of a guide is the whole guide against more of its
//! target than was read, so both arms of such a read have flanks.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::{Arm, Locus, Span, Step, StepKind, Strand};

/// An intron within a flank.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FlankIntron {
    /// The flank's bases between the arm and the intron.
    pub(crate) after: u32,
    pub(crate) len: u32,
}

/// What lies beyond one end of an arm, at every place of the arm.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Flank {
    /// From the arm outward, so from 3' to 5' before an arm.
    pub(crate) bases: Vec<u8>,
    pub(crate) intron: Option<FlankIntron>,
}

impl Flank {
    /// Cuts it to what `other` has too.
    pub(crate) fn keep_shared(&mut self, other: &Self) {
        let both = self.bases.iter().zip(&other.bases);
        let mut shared = both.take_while(|(own, theirs)| own == theirs).count();
        if self.intron != other.intron {
            for intron in [self.intron, other.intron].into_iter().flatten() {
                shared = shared.min(intron.after as usize);
            }
        }
        self.bases.truncate(shared);
        self.intron = self
            .intron
            .filter(|intron| (intron.after as usize) < shared);
    }

    /// From the arm outward.
    fn steps(&self) -> SmallVec<[Step; 3]> {
        let all = self.bases.len() as u32;
        let near = self.intron.map_or(all, |intron| intron.after);
        let runs = [
            (StepKind::Match, near),
            (StepKind::Intron, self.intron.map_or(0, |intron| intron.len)),
            (StepKind::Match, all.saturating_sub(near)),
        ];
        let steps = runs.into_iter().map(|(kind, len)| Step { kind, len });
        steps.filter(|step| step.len > 0).collect()
    }

    /// Its length on the reference.
    fn reach(&self) -> u32 {
        self.steps().iter().map(|step| step.len).sum()
    }
}

impl Arm {
    pub(crate) fn has_flanks(&self) -> bool {
        self.flanks.iter().any(|flank| !flank.bases.is_empty())
    }

    /// The bases that are folded, from 5' to 3'.
    pub(crate) fn with_flanks(&self) -> Cow<'_, [u8]> {
        if !self.has_flanks() {
            return Cow::Borrowed(&self.bases);
        }
        let [before, after] = &self.flanks;
        let before = before.bases.iter().rev();
        let all = before.chain(&self.bases).chain(&after.bases);
        Cow::Owned(all.copied().collect())
    }

    /// The arm at `locus`, one of its places, as if its flanks had been read too.
    pub(crate) fn extended(&self, locus: Locus) -> Self {
        let [before, after] = &self.flanks;
        let mut steps: SmallVec<_> = before.steps().into_iter().rev().collect();
        if self.steps.is_empty() {
            steps.push(Step {
                kind: StepKind::Match,
                len: locus.span.len(),
            });
        }
        steps.extend(self.steps.iter().copied());
        steps.extend(after.steps());
        let [left, right] = match locus.strand {
            Strand::Plus => [before.reach(), after.reach()],
            Strand::Minus => [after.reach(), before.reach()],
        };
        let span = Span::new(
            locus.span.start.saturating_sub(left),
            locus.span.end.saturating_add(right),
        );
        Self {
            locus: Locus { span, ..locus },
            bases: self.with_flanks().into_owned(),
            steps,
            ..Self::default()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flank(bases: &str, intron: Option<(u32, u32)>) -> Flank {
        Flank {
            bases: bases.into(),
            intron: intron.map(|(after, len)| FlankIntron { after, len }),
        }
    }

    #[test]
    fn an_extended_arm_has_the_positions_of_its_flanks() {
        let arm = Arm {
            bases: "GG".into(),
            flanks: [flank("ACT", Some((1, 10))), flank("CA", None)],
            ..Arm::default()
        };
        let positions = |strand| {
            let extended = arm.extended(Locus::new(0, 100, 102, strand));
            assert_eq!(extended.bases, b"TCAGGCA");
            let positions = extended.positions(extended.locus);
            positions.flatten().collect::<Vec<_>>()
        };
        assert_eq!(positions(Strand::Plus), [87, 88, 99, 100, 101, 102, 103]);
        assert_eq!(positions(Strand::Minus), [114, 113, 102, 101, 100, 99, 98]);
    }

    #[test]
    fn two_places_share_a_flank_up_to_another_base_or_intron() {
        let shared = |other: Flank| {
            let mut own = flank("ACGT", Some((2, 50)));
            own.keep_shared(&other);
            own
        };
        let same_intron = Some((2, 50));
        assert_eq!(
            shared(flank("ACGA", same_intron)),
            flank("ACG", same_intron)
        );
        assert_eq!(shared(flank("AGGT", same_intron)), flank("A", None));
        assert_eq!(shared(flank("ACGT", None)), flank("AC", None));
    }
}
