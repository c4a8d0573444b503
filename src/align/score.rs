//! Scores, in bits: the log odds of an explanation of a read against random nucleotides.

/// One of four letters was foretold.
pub(super) const MATCH: i32 = 2;
/// The odds of a given substitution at about 1% errors.
pub(super) const MISMATCH: i32 = -6;
/// The cost of leaving an end of a read unexplained, however long it is.
pub(super) const CLIP: i32 = 4;
/// The cost of nucleotides between two arms that belong to neither.
pub(super) const UNTEMPLATED: i32 = 3;
/// The cost of crossing an annotated junction.
pub(super) const SPLICE: i32 = 5;
/// The cost of going on with the same RNA after a longer indel, an inexact junction or the origin.
pub(super) const RESUME: i32 = 15;
/// The cost of mate 2's place where it lies at an ordinary distance.
pub(super) const INSERT: i32 = 8;
/// The cost of a ligation to a place within [`NEAR`]: 11 bits for the place, and 10 to make chance hits rare.
pub(super) const NEAR_LIGATION: i32 = 21;
/// How far from one arm the other counts as close by, in nucleotides.
pub(super) const NEAR: u32 = 1000;
/// The longest insertion or deletion that extension tries. Longer ones are found as two hits.
pub(super) const MAX_INDEL: i32 = 3;

/// The cost of an insertion or deletion of `len` nucleotides.
pub(super) const fn indel(len: i32) -> i32 {
    8 + 2 * len
}

/// The cost of a place anywhere on either strand of a reference of `bases` nucleotides.
///
/// It is the bits that name the place, and a margin against chance that widens as genomes grow repetitive.
pub(super) fn anywhere(bases: u64) -> i32 {
    // Three times the bases is about √2 times the places, which makes the logarithm round to the nearest.
    let place = (3 * bases).max(1).ilog2() as i32;
    let margin = 2 + (place - 25).max(0) / 2;
    (place + CLIP + margin).max(NEAR_LIGATION + 1)
}
