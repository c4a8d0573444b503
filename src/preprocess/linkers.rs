//! The linkers that known protocols put between the two arms, and whether a sample has one.

use memchr::memmem::Finder;

use super::common::{self, CLONING_LINKER};
use crate::model::bases::reverse_complement;

/// Those of hiCLIP and MARIO.
const KNOWN: [&str; 2] = ["CTGTAGGCACCATACAATG", "CTAGTAGCCCATGCAATGCGAGGA"];
/// So much of one must match without an error. hiCLIP's is often 2 nt short.
const PROOF: usize = 17;
/// What follows a 3' adapter is the same in all reads, after a UMI and a barcode of up to this
/// length.
const LONGEST_BARCODE: usize = 16;
/// So many bases are compared there,
const COMPARED: usize = 8;
/// in at least so many reads.
const FEWEST_READS: usize = 20;

/// The known linker that at least one of 1,000 `reads` has, on either strand.
pub(super) fn detect(reads: &[&[u8]]) -> Option<&'static str> {
    let is_there = |linker: &&str| {
        let start = &linker.as_bytes()[..PROOF];
        let mut reversed = start.to_vec();
        reverse_complement(&mut reversed);
        let finders = [Finder::new(start), Finder::new(&reversed)];
        let has_it = |read: &&&[u8]| finders.iter().any(|finder| finder.find(read).is_some());
        common::is_enough(reads.iter().filter(has_it).count(), reads.len())
    };
    let known = KNOWN.into_iter().find(is_there);
    known.or_else(|| is_followed_by_rna(CLONING_LINKER, reads).then_some(CLONING_LINKER))
}

/// Whether what follows `linker` differs from read to read for longer than any barcode.
fn is_followed_by_rna(linker: &str, reads: &[&[u8]]) -> bool {
    let finder = Finder::new(linker);
    let mut words = Vec::new();
    let mut followed_by_adapter = 0;
    for read in reads {
        let Some(start) = finder.find(read) else {
            continue;
        };
        let rest = &read[start + linker.len()..];
        if common::find_exact(rest).is_some_and(|length| length <= LONGEST_BARCODE) {
            followed_by_adapter += 1;
        } else {
            words.extend(rest.get(LONGEST_BARCODE..LONGEST_BARCODE + COMPARED));
        }
    }
    words.sort_unstable();
    let commonest = words.chunk_by(|a, b| a == b).map(<[_]>::len).max();
    words.len() >= FEWEST_READS.max(followed_by_adapter / 20)
        && commonest.is_some_and(|count| 5 * count < words.len())
}
