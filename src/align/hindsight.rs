//! Recognises a read that was taken for a chimera before its intron, or its circular sequence, was annotated.

use super::Splicing;
use super::continuity::SPLICE_TOLERANCE;
use crate::model::{Arm, Reference, Strand};

impl Splicing {
    /// Whether each of `arms` follows the one before it across an annotated junction, or across the origin.
    pub(crate) fn joins(&self, arms: &[Arm], references: &[Reference]) -> bool {
        let spliced = |pair: &[Arm]| {
            let [first, second] = [pair[0].locus, pair[1].locus];
            let [left, right] = if first.strand == Strand::Plus {
                [first, second]
            } else {
                [second, first]
            };
            let (from, to) = (i64::from(left.span.end), i64::from(right.span.start));
            let sequence = &references[first.reference as usize];
            let by_origin = |length: u32| {
                sequence.circular && (i64::from(length) - from + to).abs() <= SPLICE_TOLERANCE
            };
            (first.reference, first.strand) == (second.reference, second.strand)
                && (sequence.length.is_some_and(by_origin)
                    || self.explains(first.reference, (from, to), SPLICE_TOLERANCE, 0))
        };
        arms.windows(2).all(spliced)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Locus, Span};

    #[test]
    fn only_a_forward_gap_at_the_intron_or_the_origin_is_explained() {
        let splicing = Splicing::new([(0, 0, Some(Strand::Minus), Span::new(100, 300))]);
        let joins = |starts: [u32; 2], circular| {
            let arms = starts.map(|start| Arm {
                locus: Locus::new(0, start, start + 20, Strand::Minus),
                ..Arm::default()
            });
            splicing.joins(
                &arms,
                &[Reference {
                    name: "c".into(),
                    length: Some(1000),
                    circular,
                }],
            )
        };
        assert_eq!(
            [[300, 80], [305, 75], [306, 80], [80, 300]].map(|starts| joins(starts, true)),
            [true, true, false, false]
        );
        assert_eq!(
            [
                joins([0, 980], true),
                joins([0, 980], false),
                joins([980, 0], true)
            ],
            [true, false, false]
        );
    }
}
