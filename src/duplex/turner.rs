//! The energy of each kind of loop under Turner 2004 at 37 °C, in hundredths of a kcal/mol.
//!
//! Sequences are the codes of [`super::strand`]. An `N` in a loop costs what the least favourable
//! base would.

use std::array::from_fn;
use std::sync::LazyLock;

use super::parameters::{ByPair, BySize, Mismatches, PARAMETERS};
pub(super) use super::parameters::{MAX_LOOP, MIN_HAIRPIN};
use super::strand::{BASES, EDGE, N, code};

/// The cost of bringing two molecules together.
pub(super) const DUPLEX_INITIATION: i32 = PARAMETERS.duplex_initiation;
/// A multiloop costs this once, [`BRANCH`] for each of its helices, and nothing for unpaired bases.
pub(super) const MULTILOOP: i32 = PARAMETERS.multiloop_closing;
pub(super) const BRANCH: i32 = PARAMETERS.multiloop_branch;
pub(super) const BULGE: BySize = PARAMETERS.bulge;
pub(super) const INTERIOR: BySize = PARAMETERS.interior;
const ASYMMETRY_PER_BASE: i32 = PARAMETERS.asymmetry_per_base;
const ASYMMETRY_AT_MOST: i32 = PARAMETERS.asymmetry_at_most;
/// 1.75 RT: beyond the table, a hairpin's energy grows by this times the logarithm of its size.
const HAIRPIN_GROWTH: f64 = 107.856;

pub(super) static TURNER: LazyLock<Turner> = LazyLock::new(Turner::new);

/// The cost of an interior loop's sides differing in length.
pub(super) const fn asymmetry(difference: usize) -> i32 {
    let cost = ASYMMETRY_PER_BASE * difference as i32;
    if cost < ASYMMETRY_AT_MOST {
        cost
    } else {
        ASYMMETRY_AT_MOST
    }
}

/// The part of a hairpin's energy that depends on the number of unpaired bases alone.
pub(super) fn hairpin_initiation(size: usize) -> i32 {
    if let Some(&energy) = PARAMETERS.hairpin.get(size) {
        return energy;
    }
    let growth = HAIRPIN_GROWTH * libm::log(size as f64 / MAX_LOOP as f64);
    PARAMETERS.hairpin[MAX_LOOP] + growth as i32
}

/// The place of a base pair in a [`ByPair`].
fn pair_index(five: u8, three: u8) -> usize {
    const INDICES: [u8; 16] = [0, 0, 0, 0, 0, 0, 2, 0, 0, 3, 0, 4, 1, 0, 5, 0];
    usize::from(INDICES[usize::from(five * BASES + three) % 16])
}

/// The highest energy over all readings of the `N`s among `codes`.
fn worst<const K: usize>(codes: [usize; K], energy: &impl Fn([usize; K]) -> i32) -> i16 {
    let Some(unknown) = codes.iter().position(|&code| code == usize::from(N)) else {
        return energy(codes) as i16;
    };
    let mut highest = i16::MIN;
    for base in 0..BASES {
        let mut reading = codes;
        reading[unknown] = usize::from(base);
        highest = highest.max(worst(reading, energy));
    }
    highest
}

/// Loops that have a mismatch table of their own.
#[derive(Clone, Copy)]
pub(super) enum Mismatch {
    Hairpin,
    Interior,
    OneByMany,
    TwoByThree,
}

/// By two bases, either of which may be `N`.
type ByTwoBases<T> = [[T; 5]; 5];

/// A hairpin with a measured energy, closing pair included.
struct SpecialHairpin {
    packed: u64,
    len: usize,
    energy: i32,
}

impl SpecialHairpin {
    fn new((letters, energy): (&[u8], i32)) -> Self {
        let as_dna = |&letter| if letter == b'U' { b'T' } else { letter };
        let codes: Vec<u8> = letters.iter().map(as_dna).map(code).collect();
        Self {
            packed: pack(&codes),
            len: codes.len(),
            energy,
        }
    }

    fn is_start_of(&self, packed: u64) -> bool {
        (self.packed ^ packed) << (64 - 8 * self.len) == 0
    }
}

/// The parameters, with entries for `N` and for the edge of an arm.
pub(super) struct Turner {
    /// In the order of [`Mismatch`].
    mismatches: [ByPair<ByTwoBases<i16>>; 4],
    stems: ByPair<[[i16; 6]; 6]>,
    one_by_one: ByPair<ByPair<ByTwoBases<i16>>>,
    one_by_two: ByPair<ByPair<[ByTwoBases<i16>; 5]>>,
    two_by_two: Vec<ByPair<ByTwoBases<ByTwoBases<i16>>>>,
    /// By the unpaired bases on each side, an energy that no such loop goes below.
    pub(super) interior_bounds: [BySize; MAX_LOOP + 1],
    special_hairpins: Vec<SpecialHairpin>,
    /// A bit for the first five codes of each special hairpin, which spares nearly every search.
    special_starts: [u64; 64],
}

fn by_two_bases<T>(entry: impl Fn(usize, usize) -> T) -> ByTwoBases<T> {
    from_fn(|a| from_fn(|b| entry(a, b)))
}

fn mismatch_table(source: &Mismatches) -> ByPair<ByTwoBases<i16>> {
    from_fn(|pair| by_two_bases(|a, b| worst([a, b], &|[a, b]| source[pair][a][b])))
}

fn one_by_two_table(outer: usize, inner: usize) -> [ByTwoBases<i16>; 5] {
    let energy = |[a, b, c]: [usize; 3]| PARAMETERS.loop_1_by_2[outer][inner][a][b][c];
    from_fn(|a| by_two_bases(|b, c| worst([a, b, c], &energy)))
}

fn two_by_two_table(outer: usize, inner: usize) -> ByTwoBases<ByTwoBases<i16>> {
    let energy = |[a, b, c, d]: [usize; 4]| PARAMETERS.loop_2_by_2[outer][inner][a][b][c][d];
    by_two_bases(|a, b| by_two_bases(|c, d| worst([a, b, c, d], &energy)))
}

fn stem_end(pair: usize, before: usize, after: usize) -> i16 {
    let is_base = |code| code != usize::from(EDGE);
    let both = |[a, b]: [usize; 2]| PARAMETERS.mismatch_stem[pair][a][b];
    let dangles = match (is_base(before), is_base(after)) {
        (true, true) => worst([before, after], &both),
        (true, false) => worst([before], &|[a]| PARAMETERS.dangle_5[pair][a]),
        (false, true) => worst([after], &|[b]| PARAMETERS.dangle_3[pair][b]),
        (false, false) => 0,
    };
    dangles + PARAMETERS.terminal[pair] as i16
}

/// The least energy in tables that are indexed by two bases.
fn least(tables: &[[[i32; 4]; 4]]) -> i32 {
    let energies = tables.as_flattened().as_flattened();
    energies.iter().copied().fold(i32::MAX, i32::min)
}

fn interior_bounds() -> [BySize; MAX_LOOP + 1] {
    let stacks = PARAMETERS.stack.as_flattened();
    let stack = stacks.iter().copied().fold(i32::MAX, i32::min);
    let one_by_one = least(PARAMETERS.loop_1_by_1.as_flattened());
    let one_by_two = least(PARAMETERS.loop_1_by_2.as_flattened().as_flattened());
    let by_pairs = PARAMETERS.loop_2_by_2.as_flattened();
    let two_by_two = least(by_pairs.as_flattened().as_flattened());
    let one_by_many = least(&PARAMETERS.mismatch_1_by_many);
    let two_by_three = least(&PARAMETERS.mismatch_2_by_3);
    let wide = least(&PARAMETERS.mismatch_interior);
    let bound = |short: usize, long: usize| {
        let with_mismatches = |each| INTERIOR[short + long] + asymmetry(long - short) + 2 * each;
        match (short, long) {
            _ if short + long > MAX_LOOP => 0,
            (0, 0) => stack,
            (0, 1) => BULGE[1] + stack,
            (0, _) => BULGE[long],
            (1, 1) => one_by_one,
            (1, 2) => one_by_two,
            (2, 2) => two_by_two,
            (1, _) => with_mismatches(one_by_many),
            (2, 3) => with_mismatches(two_by_three),
            _ => with_mismatches(wide),
        }
    };
    from_fn(|left| from_fn(|right| bound(left.min(right), left.max(right))))
}

/// Up to eight codes, the first in the lowest byte.
#[inline]
fn pack(codes: &[u8]) -> u64 {
    let padded = || from_fn(|at| codes.get(at).copied().unwrap_or(EDGE));
    u64::from_le_bytes(codes.first_chunk().copied().unwrap_or_else(padded))
}

/// A hash of the first five packed codes, as a word and a bit of [`Turner::special_starts`].
fn start_bit(packed: u64) -> (usize, u64) {
    let hash = (packed << 24).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 52;
    (hash as usize / 64, 1 << (hash % 64))
}

impl Turner {
    fn new() -> Self {
        let special_hairpins = Vec::from(PARAMETERS.special_hairpins.map(SpecialHairpin::new));
        let mut special_starts = [0; 64];
        for hairpin in &special_hairpins {
            let (word, bit) = start_bit(hairpin.packed);
            special_starts[word] |= bit;
        }
        let mismatches = [
            &PARAMETERS.mismatch_hairpin,
            &PARAMETERS.mismatch_interior,
            &PARAMETERS.mismatch_1_by_many,
            &PARAMETERS.mismatch_2_by_3,
        ];
        Self {
            mismatches: mismatches.map(mismatch_table),
            stems: from_fn(|pair| from_fn(|before| from_fn(|after| stem_end(pair, before, after)))),
            one_by_one: PARAMETERS.loop_1_by_1.each_ref().map(mismatch_table),
            one_by_two: from_fn(|outer| from_fn(|inner| one_by_two_table(outer, inner))),
            two_by_two: (0..6)
                .map(|outer| from_fn(|inner| two_by_two_table(outer, inner)))
                .collect(),
            interior_bounds: interior_bounds(),
            special_hairpins,
            special_starts,
        }
    }

    /// The penalty for a helix that ends in AU or GU.
    pub(super) fn terminal(&self, five: u8, three: u8) -> i32 {
        PARAMETERS.terminal[pair_index(five, three)]
    }

    /// The end of a helix in an exterior loop or a multiloop, which share their figures. Walking
    /// along the loop from 5' to 3', one meets `before`, the pair `five` and `three`, and `after`.
    pub(super) fn stem(&self, [before, five, three, after]: [u8; 4]) -> i32 {
        self.stems[pair_index(five, three)][usize::from(before)][usize::from(after)].into()
    }

    /// The first two bases of a loop, `a` after `five` and `b` before `three`, on its closing pair.
    pub(super) fn mismatch(&self, table: Mismatch, [five, a, b, three]: [u8; 4]) -> i32 {
        let by_bases = &self.mismatches[table as usize][pair_index(five, three)];
        by_bases[usize::from(a)][usize::from(b)].into()
    }

    /// The size and energy of each special hairpin that `codes` begin with.
    #[inline]
    pub(super) fn special_hairpins(&self, codes: &[u8]) -> impl Iterator<Item = (usize, i32)> {
        let packed = pack(codes);
        let (word, bit) = start_bit(packed);
        let possible = if self.special_starts[word] & bit == 0 {
            &[][..]
        } else {
            &self.special_hairpins
        };
        possible
            .iter()
            .filter(move |hairpin| hairpin.is_start_of(packed))
            .map(|hairpin| (hairpin.len - 2, hairpin.energy))
    }

    /// A hairpin, given with its closing pair.
    pub(super) fn hairpin(&self, codes: &[u8]) -> i32 {
        let size = codes.len() - 2;
        for (special_size, energy) in self.special_hairpins(codes) {
            if special_size == size {
                return energy;
            }
        }
        let five = codes[0];
        let three = codes[size + 1];
        let closing = match size {
            MIN_HAIRPIN => self.terminal(five, three),
            _ => self.mismatch(Mismatch::Hairpin, [five, codes[1], codes[size], three]),
        };
        hairpin_initiation(size) + closing
    }

    /// The pair of `five` and `three` stacked on that of `a` and `b`.
    pub(super) fn stack(&self, [five, a, b, three]: [u8; 4]) -> i32 {
        PARAMETERS.stack[pair_index(five, three)][pair_index(b, a)]
    }

    /// A stack, bulge or interior loop. Each side runs from 5' to 3', with its two paired bases.
    #[inline]
    pub(super) fn interior(&self, left: &[u8], right: &[u8]) -> i32 {
        // The numbers of unpaired bases.
        let m = left.len() - 2;
        let n = right.len() - 2;
        let outer = pair_index(left[0], right[n + 1]);
        let inner = pair_index(right[0], left[m + 1]);
        let [a, b, c, d] = [left[1], left[m], right[1], right[n]].map(usize::from);
        let stack = || self.stack([left[0], left[m + 1], right[0], right[n + 1]]);
        let with_mismatches = |table| {
            INTERIOR[m + n]
                + asymmetry(m.abs_diff(n))
                + self.mismatch(table, [left[0], left[1], right[n], right[n + 1]])
                + self.mismatch(table, [right[0], right[1], left[m], left[m + 1]])
        };
        match (m, n) {
            (0, 0) => stack(),
            (0, 1) | (1, 0) => BULGE[1] + stack(),
            (0, _) | (_, 0) => {
                BULGE[m + n] + PARAMETERS.terminal[outer] + PARAMETERS.terminal[inner]
            }
            (1, 1) => self.one_by_one[outer][inner][a][d].into(),
            (1, 2) => self.one_by_two[outer][inner][a][c][d].into(),
            (2, 1) => self.one_by_two[inner][outer][c][a][b].into(),
            (2, 2) => self.two_by_two[outer][inner][a][b][c][d].into(),
            (1, _) | (_, 1) => with_mismatches(Mismatch::OneByMany),
            (2, 3) | (3, 2) => with_mismatches(Mismatch::TwoByThree),
            _ => with_mismatches(Mismatch::Interior),
        }
    }
}
