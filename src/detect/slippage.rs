//! Recognises a forward gap between two copies of a direct repeat, which needs no ligation to
//! explain it.
//!
//! Mates that end in the two copies seem to overlap and are merged, and reverse transcriptase slips
//! between them too.

use crate::align::Index;
use crate::align::continuity::gap;
use crate::model::{Arm, Locus, Span, Strand};

/// The score that the two copies must reach. At a true ligation, that happens about once in 10,000.
const REPEAT: i32 = 9;
/// How far to look on each side of the junction.
const REACH: u32 = 32;

/// The best score of a common start, at +1 a match and -2 a mismatch.
fn common_start<'a>(a: impl Iterator<Item = &'a u8>, b: impl Iterator<Item = &'a u8>) -> i32 {
    let step = |(score, best): (i32, i32), (a, b)| {
        let score = score + if a == b { 1 } else { -2 };
        (score, best.max(score))
    };
    a.zip(b).fold((0, 0), step).1
}

/// Whether `second` follows `first` by at most `max_gap`, and the reference is the same around both
/// ends of the gap.
pub(super) fn is_slippage(first: &Arm, second: &Arm, max_gap: u32, index: &Index) -> bool {
    let a = first.locus;
    let b = second.locus;
    let unread = i64::from(second.in_read.start) - i64::from(first.in_read.end);
    if (a.reference, a.strand) != (b.reference, b.strand)
        || !(1..=i64::from(max_gap)).contains(&gap(a, b))
        || !(0..=2).contains(&unread)
    {
        return false;
    }
    // Both cuts stand before the same nucleotide of the read.
    let cuts = match a.strand {
        Strand::Plus => [a.span.end + unread as u32, b.span.start],
        Strand::Minus => [a.span.start.saturating_sub(unread as u32), b.span.end],
    };
    let bases = |span: Span| {
        index.bases(Locus {
            span,
            strand: Strand::Plus,
            ..a
        })
    };
    let after = cuts.map(|cut| bases(Span::new(cut, cut.saturating_add(REACH))));
    let before = cuts.map(|cut| bases(Span::new(cut.saturating_sub(REACH), cut)));
    common_start(after[0].iter(), after[1].iter())
        + common_start(before[0].iter().rev(), before[1].iter().rev())
        >= REPEAT
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_gap_between_the_copies_of_a_repeat_is_slippage() {
        // GATTACAGGC stands at 20 and at 50.
        let index = Index::of_sequences(
            &[b"TTGCACGTAAGCTTGACCTAGATTACAGGCTCCGTTAGCAATCGGTGTCGGATTACAGGCAAGTCATGCCTAGGCTTACG"],
            9,
            1,
        );
        let slips = |[end, start]: [u32; 2], strand| {
            let mut loci = [
                Locus::new(0, end - 20, end, strand),
                Locus::new(0, start, start + 20, strand),
            ];
            if strand == Strand::Minus {
                loci.reverse();
            }
            let [first, second] = [0, 1].map(|arm| Arm {
                locus: loci[arm],
                in_read: Span::new(20 * arm as u32, 20 * arm as u32 + 20),
                ..Arm::default()
            });
            is_slippage(&first, &second, 1000, &index)
        };
        for strand in [Strand::Plus, Strand::Minus] {
            assert_eq!(
                [[25, 55], [30, 60], [25, 52], [36, 44]].map(|cuts| slips(cuts, strand)),
                [true, true, false, false]
            );
        }
    }
}
