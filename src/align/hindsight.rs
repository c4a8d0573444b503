//! Recognises splicing in a read that was taken for a chimera before its intron was annotated.

use super::Splicing;
use super::continuity::SPLICE_TOLERANCE;
use crate::model::{Arm, Strand};

impl Splicing {
    /// Whether each of `arms` follows the one before it across an annotated junction.
    pub(crate) fn joins(&self, arms: &[Arm]) -> bool {
        let spliced = |pair: &[Arm]| {
            let [first, second] = [pair[0].locus, pair[1].locus];
            let [left, right] = if first.strand == Strand::Plus { [first, second] } else { [second, first] };
            (first.reference, first.strand) == (second.reference, second.strand)
                && self.explains(first.reference, (left.span.end.into(), right.span.start.into()), SPLICE_TOLERANCE, 0)
        };
        self.longest() > 0 && arms.windows(2).all(spliced)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Locus, Span};

    #[test]
    fn only_a_forward_gap_at_the_intron_is_spliced() {
        let splicing = Splicing::new([(0, 0, Some(Strand::Minus), Span::new(100, 300))]);
        let joins = |starts: [u32; 2]| {
            splicing.joins(
                &starts.map(|start| Arm { locus: Locus::new(0, start, start + 20, Strand::Minus), ..Arm::default() }),
            )
        };
        assert_eq!([[300, 80], [305, 75], [306, 80], [80, 300]].map(joins), [true, true, false, false]);
    }
}
