//! Scores: the log odds of an explanation of a read against random nucleotides.
//!
//! The search counts every match as [`MATCH`] and every mismatch as [`MISMATCH`]. The hits that it
//! finds are then scored by what each nucleotide is really worth (see [`super::evidence`]).

/// Scores are whole numbers of sixteenths of a bit.
pub(super) const BIT: i32 = 16;

/// One of four letters was foretold.
pub(super) const MATCH: i32 = 2 * BIT;
/// The odds of a given substitution at about 1% errors.
pub(super) const MISMATCH: i32 = -6 * BIT;
/// Extension gives up this far below its best score. Five `N` in a row cost more.
pub(super) const DROP: i32 = 26 * BIT;
/// The cost of leaving an end of a read unexplained, however long it is.
pub(super) const CLIP: i32 = 4 * BIT;
/// The cost of a mate that aligns nowhere. It is less than [`CLIP`], since a whole mate gives
/// chance many more tries than the end of a read does.
pub(super) const UNALIGNED_MATE: i32 = 2 * BIT;
/// The cost of crossing an annotated junction. That is what an mRNA does, so it costs nothing, and
/// wins the tie with a processed pseudogene.
pub(super) const SPLICE: i32 = -1;
/// The cost of going on with the same RNA after a longer indel, an inexact junction or the origin.
pub(super) const RESUME: i32 = 15 * BIT;
/// The cost of mate 2's place where it lies at an ordinary distance.
pub(super) const INSERT: i32 = 8 * BIT;
/// The cost of a ligation to a place within [`NEAR`]: 11 bits for the place, and 10 to make chance
/// hits rare.
pub(super) const NEAR_LIGATION: i32 = 21 * BIT;
/// No ligation costs less, whatever its arm lies on.
pub(super) const CHEAPEST_LIGATION: i32 = 19 * BIT;
/// A read that loses no more than this against a perfect match cannot gain what a ligation costs.
pub(super) const SLACK: i32 = CHEAPEST_LIGATION - BIT;
/// How far from one arm the other counts as close by, in nucleotides.
pub(super) const NEAR: u32 = 1000;
/// The longest insertion or deletion that extension tries. Longer ones are found as two hits.
pub(super) const MAX_INDEL: i32 = 3;

/// The score that stands for `odds` to 1.
pub(super) fn of_odds(odds: f64) -> i32 {
    (f64::from(BIT) * odds.log2()).round() as i32
}

/// The cost of an insertion or deletion of `len` nucleotides.
pub(super) const fn indel(len: i32) -> i32 {
    (8 + 2 * len) * BIT
}

/// The cost of `len` nucleotides that belong to neither arm. A ligase adds one or two; more is
/// rarer.
pub(super) fn untemplated(len: i32) -> i32 {
    match len {
        ..=0 => 0,
        1..=2 => 3 * BIT,
        _ => 5 * BIT,
    }
}

/// The cost of a ligation to one of so many places.
///
/// It is the bits that name the place, and a margin against chance that widens as genomes grow
/// repetitive.
pub(super) fn one_of(places: u64) -> i32 {
    let place = of_odds(places.max(1) as f64);
    let margin = 5 * BIT / 2 + (place - 25 * BIT).max(0) / 2;
    place + CLIP + margin
}

/// The cost of a place on either strand of `bases` nucleotides. A place close by is always cheaper.
pub(super) fn anywhere(bases: u64) -> i32 {
    one_of(2 * bases).max(NEAR_LIGATION + BIT)
}
