//! The energy of each kind of loop under Turner 2004 at 37 °C, in hundredths of a kcal/mol.
//!
//! Sequences are the codes of [`super::strand`]. An `N` in a loop costs what the least favourable base would.

use std::array::from_fn;
use std::sync::LazyLock;

use ff_energy::parameters::{MismatchParams, RNA_TURNER_2004 as SOURCE};

use super::strand::{BASES, EDGE, N};

/// The most unpaired bases in a bulge or an interior loop.
pub(super) const MAX_LOOP: usize = 30;
pub(super) const MIN_HAIRPIN: usize = 3;
/// The cost of bringing two molecules together.
pub(super) const DUPLEX_INITIATION: i32 = SOURCE.duplex_init_en37;
/// A multiloop costs this once, [`BRANCH`] for each of its helices, and nothing for unpaired bases.
pub(super) const MULTILOOP: i32 = SOURCE.ml_closing_en37;
pub(super) const BRANCH: i32 = SOURCE.ml_intern_en37;
/// By the number of unpaired bases.
pub(super) const BULGE: [i32; MAX_LOOP + 1] = *SOURCE.bulge_en37;
pub(super) const INTERIOR: [i32; MAX_LOOP + 1] = *SOURCE.interior_en37;

pub(super) static TURNER: LazyLock<Turner> = LazyLock::new(Turner::new);

/// The cost of an interior loop's sides differing in length.
pub(super) const fn asymmetry(difference: usize) -> i32 {
    let cost = SOURCE.ninio_en37 * difference as i32;
    if cost < SOURCE.ninio_max {
        cost
    } else {
        SOURCE.ninio_max
    }
}

/// The part of a hairpin's energy that depends on the number of unpaired bases alone.
pub(super) fn hairpin_initiation(size: usize) -> i32 {
    match SOURCE.hairpin_en37.get(size) {
        Some(&energy) => energy,
        None => {
            SOURCE.hairpin_en37[MAX_LOOP]
                + (SOURCE.lxc * libm::log(size as f64 / MAX_LOOP as f64)) as i32
        }
    }
}

/// The row of a base pair in the source's tables, which list AU, UA, CG, GC, GU, UG.
fn kind(five: u8, three: u8) -> usize {
    const KINDS: [u8; 16] = [0, 0, 0, 0, 0, 0, 2, 0, 0, 3, 0, 4, 1, 0, 5, 0];
    usize::from(KINDS[usize::from(five * BASES + three) % 16])
}

/// The highest energy over all readings of the `N`s among `codes`.
fn worst<const K: usize>(codes: [usize; K], energy: &impl Fn([usize; K]) -> i32) -> i16 {
    let Some(unknown) = codes.iter().position(|&code| code == usize::from(N)) else {
        return energy(codes) as i16;
    };
    let reading = |base| {
        from_fn(|at| {
            if at == unknown {
                usize::from(base)
            } else {
                codes[at]
            }
        })
    };
    (0..BASES)
        .map(|base| worst(reading(base), energy))
        .fold(i16::MIN, i16::max)
}

/// Loops that have a mismatch table of their own.
#[derive(Clone, Copy)]
pub(super) enum Mismatch {
    Hairpin,
    Interior,
    OneByMany,
    TwoByThree,
}

type ByPair<T> = [T; 6];
type ByTwoBases<T> = [[T; 5]; 5];

/// A hairpin with a measured energy, closing pair included.
struct Special {
    key: u64,
    len: usize,
    energy: i32,
}

pub(super) struct Turner {
    mismatches: [ByPair<ByTwoBases<i16>>; 4],
    stems: ByPair<[[i16; 6]; 6]>,
    one_by_one: ByPair<ByPair<ByTwoBases<i16>>>,
    one_by_two: ByPair<ByPair<[ByTwoBases<i16>; 5]>>,
    two_by_two: Vec<ByPair<ByTwoBases<ByTwoBases<i16>>>>,
    /// By the unpaired bases on each side, an energy that no such loop goes below.
    pub(super) interior_bounds: [[i32; MAX_LOOP + 1]; MAX_LOOP + 1],
    special_hairpins: Vec<Special>,
    /// A bit for the first five codes of each special hairpin, which spares nearly every search.
    special_starts: [u64; 64],
}

fn by_two_bases<T>(entry: impl Fn(usize, usize) -> T) -> ByTwoBases<T> {
    from_fn(|a| from_fn(|b| entry(a, b)))
}

fn mismatch_table(source: &MismatchParams) -> ByPair<ByTwoBases<i16>> {
    from_fn(|pair| by_two_bases(|a, b| worst([a, b], &|[a, b]| source[pair][a][b])))
}

fn stem_end(pair: usize, before: usize, after: usize) -> i16 {
    let dangles = match [before, after].map(|code| code != usize::from(EDGE)) {
        [true, true] => worst([before, after], &|[a, b]| {
            SOURCE.mismatch_exterior_en37[pair][a][b]
        }),
        [true, false] => worst([before], &|[a]| SOURCE.dangle5_en37[pair][a]),
        [false, true] => worst([after], &|[b]| SOURCE.dangle3_en37[pair][b]),
        [false, false] => 0,
    };
    dangles + SOURCE.closing_en37[pair] as i16
}

fn interior_bounds() -> [[i32; MAX_LOOP + 1]; MAX_LOOP + 1] {
    fn least<'a>(energies: impl Iterator<Item = &'a i32>) -> i32 {
        energies.copied().fold(i32::MAX, i32::min)
    }
    let of_mismatches =
        |tables: &[MismatchParams]| least(tables.iter().flatten().flatten().flatten());
    let stack = least(SOURCE.stack_en37.iter().flatten().flatten());
    let [one_by_many, two_by_three, wide] = [
        SOURCE.mismatch_interior_1n_en37,
        SOURCE.mismatch_interior_23_en37,
        SOURCE.mismatch_interior_en37,
    ]
    .map(|table| of_mismatches(&[*table]));
    let bound = |m: usize, n: usize| {
        let with_mismatches = |mismatch| INTERIOR[m + n] + asymmetry(n - m) + 2 * mismatch;
        match (m, n) {
            _ if m + n > MAX_LOOP => 0,
            (0, 0) => stack,
            (0, 1) => BULGE[1] + stack,
            (0, _) => BULGE[n],
            (1, 1) => of_mismatches(SOURCE.int11_en37),
            (1, 2) => least(
                SOURCE
                    .int21_en37
                    .iter()
                    .flatten()
                    .flatten()
                    .flatten()
                    .flatten(),
            ),
            (2, 2) => least(
                SOURCE
                    .int22_en37
                    .iter()
                    .flatten()
                    .flatten()
                    .flatten()
                    .flatten()
                    .flatten(),
            ),
            (1, _) => with_mismatches(one_by_many),
            (2, 3) => with_mismatches(two_by_three),
            _ => with_mismatches(wide),
        }
    };
    from_fn(|m| from_fn(|n| bound(m.min(n), m.max(n))))
}

fn special_hairpins() -> Vec<Special> {
    let entries = [
        SOURCE.triloops_en37,
        SOURCE.tetraloops_en37,
        SOURCE.hexaloops_en37,
    ]
    .into_iter()
    .flatten();
    let with_codes = entries.map(|entry| {
        let mut codes: Vec<u8> = entry
            .seq
            .iter()
            .map(|base| base.canonical_rna_index() as u8)
            .collect();
        // ff_energy 0.5 spells the triloop GUUAC as CUUAC, whose ends cannot pair.
        if codes == b"CTTAC".map(super::strand::code) {
            codes[0] = super::strand::code(b'G');
        }
        Special {
            key: pack(&codes),
            len: codes.len(),
            energy: entry.val,
        }
    });
    with_codes.collect()
}

/// Up to eight codes, the first in the lowest byte.
#[inline]
fn pack(codes: &[u8]) -> u64 {
    let padded = || from_fn(|at| codes.get(at).copied().unwrap_or(EDGE));
    u64::from_le_bytes(codes.first_chunk().copied().unwrap_or_else(padded))
}

/// A hash of the first five packed codes, as a word and a bit of [`Turner::special_starts`].
fn start_bit(key: u64) -> (usize, u64) {
    let hash = (key << 24).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 52;
    (hash as usize / 64, 1 << (hash % 64))
}

impl Turner {
    fn new() -> Self {
        let special_hairpins = special_hairpins();
        let mut special_starts = [0; 64];
        for (word, bit) in special_hairpins
            .iter()
            .map(|special| start_bit(special.key))
        {
            special_starts[word] |= bit;
        }
        let mismatches = [
            SOURCE.mismatch_hairpin_en37,
            SOURCE.mismatch_interior_en37,
            SOURCE.mismatch_interior_1n_en37,
            SOURCE.mismatch_interior_23_en37,
        ];
        let one_by_two = |p: usize, q: usize, a| {
            by_two_bases(|b, c| worst([a, b, c], &|[a, b, c]| SOURCE.int21_en37[p][q][a][b][c]))
        };
        let two_by_two = |p: usize, q: usize, a, b| {
            by_two_bases(|c, d| {
                worst([a, b, c, d], &|[a, b, c, d]| {
                    SOURCE.int22_en37[p][q][a][b][c][d]
                })
            })
        };
        Self {
            mismatches: mismatches.map(mismatch_table),
            stems: from_fn(|pair| from_fn(|before| from_fn(|after| stem_end(pair, before, after)))),
            one_by_one: SOURCE.int11_en37.each_ref().map(mismatch_table),
            one_by_two: from_fn(|p| from_fn(|q| from_fn(|a| one_by_two(p, q, a)))),
            two_by_two: (0..6)
                .map(|p| from_fn(|q| by_two_bases(|a, b| two_by_two(p, q, a, b))))
                .collect(),
            interior_bounds: interior_bounds(),
            special_hairpins,
            special_starts,
        }
    }

    /// The penalty for a helix that ends in AU or GU.
    pub(super) fn terminal(&self, five: u8, three: u8) -> i32 {
        SOURCE.closing_en37[kind(five, three)]
    }

    /// The end of a helix in an exterior loop or a multiloop, which share their figures. Walking along the loop from
    /// 5' to 3', one meets `before`, the pair `five` and `three`, and `after`.
    pub(super) fn stem(&self, [before, five, three, after]: [u8; 4]) -> i32 {
        self.stems[kind(five, three)][usize::from(before)][usize::from(after)].into()
    }

    /// The first two bases of a loop, `a` after `five` and `b` before `three`, on the pair that closes it.
    pub(super) fn mismatch(&self, table: Mismatch, [five, a, b, three]: [u8; 4]) -> i32 {
        self.mismatches[table as usize][kind(five, three)][usize::from(a)][usize::from(b)].into()
    }

    /// The size and energy of each special hairpin that `codes` begin with.
    #[inline]
    pub(super) fn special_hairpins(&self, codes: &[u8]) -> impl Iterator<Item = (usize, i32)> {
        let key = pack(codes);
        let (word, bit) = start_bit(key);
        let possible = if self.special_starts[word] & bit == 0 {
            &[][..]
        } else {
            &self.special_hairpins
        };
        let found = possible
            .iter()
            .filter(move |special| (special.key ^ key) << (64 - 8 * special.len) == 0);
        found.map(|special| (special.len - 2, special.energy))
    }

    /// A hairpin, given with its closing pair.
    pub(super) fn hairpin(&self, codes: &[u8]) -> i32 {
        let size = codes.len() - 2;
        if let Some((_, energy)) = self
            .special_hairpins(codes)
            .find(|special| special.0 == size)
        {
            return energy;
        }
        let (five, three) = (codes[0], codes[size + 1]);
        let closing = match size {
            MIN_HAIRPIN => self.terminal(five, three),
            _ => self.mismatch(Mismatch::Hairpin, [five, codes[1], codes[size], three]),
        };
        hairpin_initiation(size) + closing
    }

    /// The pair of `five` and `three` stacked on that of `a` and `b`.
    pub(super) fn stack(&self, [five, a, b, three]: [u8; 4]) -> i32 {
        SOURCE.stack_en37[kind(five, three)][kind(b, a)].unwrap_or_default()
    }

    /// A stack, bulge or interior loop, given as its two sides from 5' to 3', each with its two paired bases.
    #[inline]
    pub(super) fn interior(&self, left: &[u8], right: &[u8]) -> i32 {
        let (m, n) = (left.len() - 2, right.len() - 2);
        let (outer, inner) = (kind(left[0], right[n + 1]), kind(right[0], left[m + 1]));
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
                BULGE[m + n] + SOURCE.closing_en37[outer] + SOURCE.closing_en37[inner]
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
