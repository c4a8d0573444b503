//! The reference as one text: all sequences, and then their reverse complement.
//!
//! With both strands written out, every alignment reads forward. A word of `N` around each sequence
//! stops it there.

use super::planes::{self, UNKNOWN, WIDTH, Word};
use crate::model::{Locus, Reference, Strand};

/// Collects the forward half of the text.
pub(super) struct ForwardText(pub(super) Vec<Word>);

impl ForwardText {
    pub(super) fn new() -> Self {
        Self(vec![UNKNOWN])
    }

    pub(super) fn push(&mut self, sequence: &[u8]) {
        planes::pack(sequence, &mut self.0);
        self.0.push(UNKNOWN);
    }
}

/// Where [`ForwardText`] puts each sequence, and last where it ends.
pub(super) fn starts(references: &[Reference]) -> Vec<i64> {
    let mut starts = vec![WIDTH as i64];
    for (number, reference) in references.iter().enumerate() {
        let padded = (reference.length.unwrap_or(0) as usize).next_multiple_of(WIDTH) + WIDTH;
        starts.push(starts[number] + padded as i64);
    }
    starts
}

#[derive(Clone, Copy)]
pub(super) struct Text<'a> {
    pub(super) words: &'a [Word],
    pub(super) starts: &'a [i64],
}

impl Text<'_> {
    /// The number of positions, on both strands.
    pub(super) fn len(self) -> i64 {
        (self.words.len() * WIDTH) as i64
    }

    #[inline]
    pub(super) fn window(self, at: i64) -> Word {
        planes::window(self.words, at)
    }

    /// Fetches the window at `at`.
    #[inline]
    pub(super) fn prefetch(self, at: i64) {
        planes::prefetch(self.words, at as usize / WIDTH);
        planes::prefetch(self.words, at as usize / WIDTH + 2);
    }

    /// Fetches the windows on both sides of `at`, which an extension from there reads first.
    #[inline]
    pub(super) fn prefetch_around(self, at: i64) {
        planes::prefetch(self.words, (at as usize / WIDTH).wrapping_sub(1));
        self.prefetch(at);
    }

    #[inline]
    pub(super) fn prefetch_all(self, positions: impl Iterator<Item = i64>) {
        for position in positions {
            self.prefetch_around(position);
        }
    }

    /// Where `start..end` begins on the forward strand: a key that sorts places as their loci sort.
    #[inline]
    pub(super) fn forward_start(self, start: i64, end: i64) -> i64 {
        start.min(self.len() - end)
    }

    /// The locus of `start..end`, which must lie in one sequence.
    pub(super) fn locus(self, start: i64, end: i64) -> Locus {
        let forward = self.forward_start(start, end);
        let reference = self.starts.partition_point(|&first| first <= forward) - 1;
        let offset = (forward - self.starts[reference]) as u32;
        let strand = if forward == start {
            Strand::Plus
        } else {
            Strand::Minus
        };
        Locus::new(
            reference as u32,
            offset,
            offset + (end - start) as u32,
            strand,
        )
    }

    /// Whether `start..end` starts and ends on known nucleotides of one sequence.
    pub(super) fn is_in_one_sequence(self, start: i64, end: i64) -> bool {
        let is_known = |at: i64| self.window(at)[2] & 1 == 0;
        let strand_of = |at: i64| {
            let locus = self.locus(at, at + 1);
            (locus.reference, locus.strand)
        };
        // A word of `N` lies between any two sequences.
        let is_short = end - start <= WIDTH as i64;
        is_known(start) && is_known(end - 1) && (is_short || strand_of(start) == strand_of(end - 1))
    }

    /// The length of a sequence, with the `N` that fill its last word.
    pub(super) fn room(self, reference: u32) -> i64 {
        self.starts.get(reference as usize + 1).map_or(0, |next| {
            next - self.starts[reference as usize] - WIDTH as i64
        })
    }

    /// The position of a locus' 5' end.
    pub(super) fn position(self, locus: Locus) -> i64 {
        let first = self.starts[locus.reference as usize];
        match locus.strand {
            Strand::Plus => first + i64::from(locus.span.start),
            Strand::Minus => self.len() - first - i64::from(locus.span.end),
        }
    }
}
