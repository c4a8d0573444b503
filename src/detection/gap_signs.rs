//! Looks up what the genome shows at a forward gap, since analysis has no genome.

use crate::align::{Index, continuity};
use crate::model::{Arm, GapSigns, Junction, Locus, Span, Strand};

/// How far the aligner may have put a junction from where it is.
const REACH: usize = 16;
/// Shorter gaps are no introns, and their two ends would run into each other.
const SHORTEST_GAP: i64 = 2 * REACH as i64;
/// An intron's first and last two bases, on its own strand and seen from the other.
const MOTIFS: [[&[u8; 4]; 3]; 2] = [[b"GTAG", b"GCAG", b"ATAC"], [b"CTAC", b"CTGC", b"GTAT"]];

/// Gives each arm the signs of the gap before it.
pub(super) fn mark(arms: &mut [Arm], index: &Index) {
    for later in 1..arms.len() {
        if let Some(signs) = signs(&arms[later - 1], &arms[later], index) {
            arms[later].gap_signs = signs;
        }
    }
}

/// `None` unless a read goes straight from `first` to `second`, further down the same strand.
fn signs(first: &Arm, second: &Arm, index: &Index) -> Option<GapSigns> {
    continuity::distance(first.locus, second.locus)?;
    // An error beside the junction leaves a few bases out of both arms.
    let between = second.in_read.start.saturating_sub(first.in_read.end) as usize;
    let is_long = continuity::gap(first.locus, second.locus) >= SHORTEST_GAP;
    if second.junction != Junction::Read || !is_long || between > REACH / 2 {
        return None;
    }
    // In both windows, position `REACH` is the read's first base after the first arm.
    let donor = window(first.locus, first.locus.three_prime(), REACH - 1, index)?;
    let acceptor = window(
        second.locus,
        second.locus.five_prime(),
        REACH + between,
        index,
    )?;
    let is_shared = |at: &usize| donor[*at] == acceptor[*at];
    let earliest = REACH - (2..REACH).rev().take_while(is_shared).count();
    let resumes = REACH + between;
    let latest = resumes + (resumes..2 * REACH - 2).take_while(is_shared).count();
    let has_motif = |motifs: [&[u8; 4]; 3]| {
        (earliest..=latest).any(|at| {
            motifs.contains(&&[donor[at], donor[at + 1], acceptor[at - 2], acceptor[at - 1]])
        })
    };
    Some(GapSigns {
        splice_motif: MOTIFS.map(has_motif),
        repeat: (latest - earliest - between) as u8,
    })
}

/// Twice [`REACH`] bases on the strand of `locus`, of which `before` come before `position`.
fn window(locus: Locus, position: u32, before: usize, index: &Index) -> Option<Vec<u8>> {
    let length = 2 * REACH as u32;
    let start = match locus.strand {
        Strand::Plus => position.checked_sub(before as u32)?,
        Strand::Minus => (position + 1 + before as u32).checked_sub(length)?,
    };
    // Alignments may name sequences that the genome lacks.
    index.references().get(locus.reference as usize)?;
    let bases = index.bases(Locus {
        span: Span::new(start, start + length),
        ..locus
    });
    (bases.len() == length as usize).then_some(bases)
}
