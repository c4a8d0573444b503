//! Finds a fixed sequence of the library, such as its linker, on either strand of a read.

use crate::model::bases::reverse_complement;

/// So much of a motif must show where a read's end cuts it off.
const SHORTEST_REMNANT: usize = 8;
/// One base in so many may be wrong.
const BASES_PER_ERROR: usize = 8;
/// So many last bases may be missing, as they are from some of hiCLIP's linkers,
const OPTIONAL_END: usize = 2;
/// where so many are left.
const SHORTEST_CORE: usize = 12;

#[derive(Clone, Debug)]
pub(crate) struct Motif {
    forward: Vec<u8>,
    reverse: Vec<u8>,
    /// How many of its first bases are always there.
    core: usize,
}

/// Where a motif lies in a read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Occurrence {
    pub(crate) start: usize,
    pub(crate) end: usize,
    /// Whether the read has its reverse complement.
    pub(crate) is_reversed: bool,
    /// Whether no end of the read cuts it short.
    pub(crate) is_whole: bool,
}

impl Motif {
    pub(crate) fn new(bases: &[u8]) -> Self {
        let mut reverse = bases.to_vec();
        reverse_complement(&mut reverse);
        let shortened = bases.len().saturating_sub(OPTIONAL_END);
        Self {
            forward: bases.to_vec(),
            reverse,
            core: shortened.max(SHORTEST_CORE).min(bases.len()),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.forward.len()
    }

    /// The occurrences on the read's own strand from left to right, and then those on the other.
    pub(crate) fn find<'a>(&'a self, read: &'a [u8]) -> impl Iterator<Item = Occurrence> + 'a {
        let first = SHORTEST_REMNANT as isize - self.core as isize;
        let last = read.len() as isize - SHORTEST_REMNANT as isize;
        [false, true].into_iter().flat_map(move |is_reversed| {
            (first..=last).filter_map(move |offset| self.at(read, offset, is_reversed))
        })
    }

    /// The occurrence whose core starts at `offset`, which may lie before the read.
    #[inline]
    fn at(&self, read: &[u8], offset: isize, is_reversed: bool) -> Option<Occurrence> {
        let (core, optional) = if is_reversed {
            let (optional, core) = self.reverse.split_at(self.len() - self.core);
            (core, optional)
        } else {
            self.forward.split_at(self.core)
        };
        let mut start = offset.max(0) as usize;
        let visible = &core[(-offset).max(0) as usize..];
        let length = visible.len().min(read.len() - start);
        let is_whole = length == self.core;
        // A short match with an error is too easily chance.
        let allowed = if length < SHORTEST_CORE {
            0
        } else {
            length / BASES_PER_ERROR
        };
        let mut errors = visible.iter().zip(&read[start..]).filter(|(a, b)| a != b);
        if length < SHORTEST_REMNANT || errors.nth(allowed).is_some() {
            return None;
        }
        let mut end = start + length;
        let is_same = |(a, b): &(&u8, &u8)| a == b;
        if is_reversed {
            let outward = optional.iter().rev().zip(read[..start].iter().rev());
            start -= outward.take_while(is_same).count();
        } else {
            end += optional
                .iter()
                .zip(&read[end..])
                .take_while(is_same)
                .count();
        }
        Some(Occurrence {
            start,
            end,
            is_reversed,
            is_whole,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LINKER: &str = "CTGTAGGCACCATACAATG";

    /// Checks that exactly the upper-case letters are found, on both strands.
    fn check(marked: &str) {
        let motif = Motif::new(LINKER.as_bytes());
        let is_marked = |letter: char| letter.is_ascii_uppercase();
        let expected = marked.find(is_marked).zip(marked.rfind(is_marked));
        let mut read = marked.to_uppercase().into_bytes();
        let found: Vec<_> = motif.find(&read).map(|at| (at.start, at.end - 1)).collect();
        assert_eq!(found, Vec::from_iter(expected), "{marked}");
        reverse_complement(&mut read);
        let mirrored = |at: Occurrence| (read.len() - at.end, read.len() - at.start - 1);
        assert_eq!(motif.find(&read).map(mirrored).collect::<Vec<_>>(), found);
    }

    #[test]
    fn a_linker_is_found_whole_misread_shortened_and_cut_off() {
        check("ggttcCTGTAGGCACCATACAATGccgga");
        check("ggttcCTGTAGGCAGCATACAATGccgga");
        check("ggttcCTGTAGGCACCATACAAccgga");
        check("ggttcCTGTAGGC");
        check("ACCATACAATGccgga");
        check("ggttcctgtagg");
        check("ggttcctgtaggcacggatgcttacc");
        check("");
    }
}
