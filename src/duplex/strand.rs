//! Two arms as one string of small codes.

use std::ops::Range;

/// `A`, `C`, `G` and `U` are 0 to 3.
pub(super) const BASES: u8 = 4;
pub(super) const N: u8 = 4;
/// What lies beyond the end of an arm.
pub(super) const EDGE: u8 = 5;
/// In cells.
const WIDEST_VECTOR: usize = 32;

pub(super) const fn code(letter: u8) -> u8 {
    const CODES: [u8; 256] = {
        let mut codes = [N; 256];
        codes[b'A' as usize] = 0;
        codes[b'C' as usize] = 1;
        codes[b'G' as usize] = 2;
        codes[b'T' as usize] = 3;
        codes
    };
    CODES[letter as usize]
}

/// A bit for each base that pairs with the given code.
pub(super) const fn partners(code: u8) -> u8 {
    [0b1000, 0b0100, 0b1010, 0b0101, 0, 0, 0, 0][code as usize % 8]
}

pub(super) const fn can_pair(a: u8, b: u8) -> bool {
    partners(a) >> b & 1 == 1
}

/// An edge, the first arm, an edge (the nick), the second arm, an edge. Every base thus has two
/// neighbours, and nothing dangles across the nick.
#[derive(Default)]
pub(super) struct Strand {
    pub(super) codes: Vec<u8>,
    pub(super) nick: usize,
    /// Whether the arms are in the opposite order from the one given.
    swapped: bool,
}

impl Strand {
    pub(super) fn set(&mut self, first: &[u8], second: &[u8]) {
        // Energies do not depend on the order, but the number of vectors does. The rule is the same
        // on every processor, since the order decides between structures that tie.
        let vectors =
            |rows: &[u8], columns: &[u8]| rows.len() * columns.len().div_ceil(WIDEST_VECTOR);
        self.swapped = vectors(second, first) < vectors(first, second);
        let (first, second) = if self.swapped {
            (second, first)
        } else {
            (first, second)
        };
        self.nick = first.len() + 1;
        self.codes.clear();
        self.codes.resize(self.nick + second.len() + 2, EDGE);
        for (arm, letters) in self.arms().into_iter().zip([first, second]) {
            for (slot, &letter) in self.codes[arm].iter_mut().zip(letters) {
                *slot = code(letter);
            }
        }
    }

    pub(super) fn arms(&self) -> [Range<usize>; 2] {
        [1..self.nick, self.nick + 1..self.codes.len() - 1]
    }

    /// Where a position lies in the arms as they were given, joined by one character.
    pub(super) fn as_given(&self, position: usize) -> usize {
        match (self.swapped, position.checked_sub(self.nick + 1)) {
            (false, _) => position - 1,
            (true, Some(offset)) => offset,
            (true, None) => self.codes.len() - self.nick - 2 + position % self.nick,
        }
    }

    /// Whether `i` is in the first arm and `j` in the second.
    pub(super) fn spans_nick(&self, i: usize, j: usize) -> bool {
        i < self.nick && self.nick < j
    }
}
