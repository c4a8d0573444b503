//! What is compared of two fragments to tell whether they are copies of one molecule.

use smallvec::SmallVec;

use super::packed::{Packed, code};
use crate::formats::reads::Mate;
use crate::model::{AlignedFragment, Arm, Strand};
use crate::scratch::record;

/// How many anchors a fragment has. Copies meet if they agree in one.
pub(super) const ANCHORS: usize = 3;
/// The length of an anchor in the bases. A short one is seldom hit by an error.
const ANCHOR_LEN: usize = 8;
/// This much of the adapter is compared too, which tells a short RNA from a chimera that starts
/// with that RNA.
const ADAPTER_LEN: usize = 16;
/// A read is compared up to where its qualities promise this many errors, but over at least
/// [`MIN_COMPARED`] nt.
const MAX_EXPECTED_ERRORS: f32 = 3.0;
const MIN_COMPARED: usize = 30;
/// How far an insertion or a deletion may move the place of a read's end.
const MAX_MOVE: u64 = 3;
/// Among shorter UMIs, too many look like a shifted copy of another.
const SHORTEST_SHIFTED_UMI: usize = 8;

/// A fragment, and the copies that it stands for so far. Fields are compared from the top.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Candidate {
    /// The anchor by which fragments meet in this pass.
    pub(super) anchor: u64,
    pub(super) umi: SmallVec<[u8; 16]>,
    pub(super) rna: Rna,
    /// The lower, the better a copy it is to keep.
    pub(super) flaws: u32,
    /// Its number in the input.
    pub(super) ordinal: u64,
    /// The fragments that have this very UMI.
    pub(super) reads: u64,
    later_anchors: [u64; ANCHORS - 1],
}

record!(Candidate {
    anchor,
    umi,
    rna,
    flaws,
    ordinal,
    reads,
    later_anchors
});

/// What a fragment says of the RNA in it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rna {
    /// Of an aligned fragment: the places of its first and its last piece, from [`place`].
    places: Option<[u64; 2]>,
    /// Whether the aligner chose among equally good places, and so might choose another for a copy.
    is_repeat: bool,
    mates: [Packed; 2],
}

record!(Rna {
    places,
    is_repeat,
    mates
});

impl Candidate {
    /// From each raw mate without the UMI, and the number of its bases before the adapter.
    pub(super) fn of_read(ordinal: u64, umi: &[u8], mates: [(Mate, usize); 2]) -> Self {
        let mut expected_errors = 0.0;
        let packed = mates.map(|(mate, insert_len)| {
            let (reliable, errors) = reliable_part(mate.first(insert_len + ADAPTER_LEN));
            expected_errors += errors;
            Packed::new(mate.bases, reliable)
        });
        let inserts = mates.map(|(mate, insert_len)| mate.first(insert_len).bases);
        let [first, last] = anchors_at_ends(inserts);
        Self {
            anchor: first,
            umi: umi.into(),
            rna: Rna {
                places: None,
                is_repeat: false,
                mates: packed,
            },
            flaws: (100.0 * expected_errors) as u32,
            ordinal,
            reads: 1,
            later_anchors: [last, minimizer(inserts[0])],
        }
    }

    /// From an alignment, and its mates as they were sequenced where the file has them. `None`
    /// where nothing is aligned.
    pub(crate) fn of_alignment(
        ordinal: u64,
        umi: &[u8],
        fragment: &AlignedFragment,
        mates: [&[u8]; 2],
    ) -> Option<Self> {
        let [of_first, of_second] = &fragment.mates;
        // A second mate is held turned round, so it was sequenced from its end.
        let in_first = |piece| place(piece, 0);
        let in_second = |piece| place(piece, fragment.lengths[1]);
        let start = of_first.first().map(in_first);
        let end = of_second.last().map(in_second);
        let places = [
            start.or(of_second.first().map(in_second))?,
            end.or(of_first.last().map(in_first))?,
        ];
        let pieces = || fragment.mates.iter().flatten();
        let aligned: u32 = pieces().map(|piece| piece.in_read.len()).sum();
        Some(Self {
            anchor: places[0],
            umi: umi.into(),
            rna: Rna {
                places: Some(places),
                is_repeat: pieces().any(|piece| piece.places > 1),
                mates: mates.map(|bases| Packed::new(bases, bases.len())),
            },
            flaws: u32::MAX - aligned,
            ordinal,
            reads: 1,
            later_anchors: match mates {
                [[], []] => places,
                _ => anchors_at_ends(mates),
            },
        })
    }

    /// Makes it ready for the next pass.
    ///
    /// The UMI is turned round. A large group is cut up in the order of its UMIs, which parts those
    /// that differ in their first base; the next pass then has them side by side.
    pub(super) fn advance(&mut self) {
        self.anchor = self.later_anchors[0];
        self.later_anchors.rotate_left(1);
        self.umi.reverse();
    }

    /// Whether one error makes this UMI the other's, given that both are equal less one base each.
    pub(super) fn has_umi_near(&self, other: &Self) -> bool {
        let pairs = self.umi.iter().zip(&other.umi);
        if pairs.filter(|(own, theirs)| own != theirs).count() <= 1 {
            return true;
        }
        // A base that a UMI has lost or gained moves the start of the read with it.
        self.umi.len() >= SHORTEST_SHIFTED_UMI && !self.rna.starts_as(&other.rna)
    }
}

impl Rna {
    /// Whether both may come from one molecule.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let has_like_bases = || {
            let mut mates = self.mates.iter().zip(&other.mates);
            mates.all(|(own, theirs)| own.is_like(theirs))
        };
        let Some((own, theirs)) = self.places.zip(other.places) else {
            return has_like_bases();
        };
        let moves = [0, 1].map(|end| own[end].abs_diff(theirs[end]));
        let least = moves[0].min(moves[1]);
        if least == 0 && moves[0].max(moves[1]) <= MAX_MOVE {
            return true;
        }
        // An error can cost a copy its short arm, or send it to another copy of a repeat.
        let may_be_misplaced = least <= MAX_MOVE || self.is_repeat || other.is_repeat;
        may_be_misplaced && self.mates[0].len() > 0 && has_like_bases()
    }

    fn starts_as(&self, other: &Self) -> bool {
        let mut mates = self.mates.iter().zip(&other.mates);
        mates.all(|(own, theirs)| own.matching(0, theirs, 0) >= own.len().min(ANCHOR_LEN))
    }
}

/// Where position `in_read` of the read would lie if all of the read followed `piece`. Neither
/// clipping nor the choice of a junction changes that. Near places are near numbers.
fn place(piece: &Arm, in_read: u32) -> u64 {
    let span = piece.locus.span;
    let is_minus = piece.locus.strand == Strand::Minus;
    // Along the strand, and from the end of the piece that is nearer to that position.
    let ends = match is_minus {
        false => [i64::from(span.start), i64::from(span.end)],
        true => [-i64::from(span.end), -i64::from(span.start)],
    };
    let position = match in_read {
        0 => ends[0] - i64::from(piece.in_read.start),
        _ => ends[1] + i64::from(in_read) - i64::from(piece.in_read.end),
    };
    let strand = u64::from(piece.locus.reference) << 1 | u64::from(is_minus);
    (strand << 34).wrapping_add_signed(position)
}

/// The length of the part that is good enough to compare, and the errors to expect in all of it.
fn reliable_part(mate: Mate) -> (usize, f32) {
    let mut errors = 0.0;
    let mut poor = 0;
    for &quality in mate.qualities {
        // Three Phred units halve the chance of an error.
        errors += 1.0 / (1u64 << (quality.saturating_sub(b'!') / 3).min(40)) as f32;
        poor += usize::from(errors > MAX_EXPECTED_ERRORS);
    }
    let len = mate.bases.len();
    ((len - poor).max(MIN_COMPARED.min(len)), errors)
}

fn kmer(bases: &[u8]) -> u64 {
    let bases = bases.iter().take(ANCHOR_LEN);
    bases.fold(0, |kmer, &base| kmer << 2 | code(base))
}

/// The bases at the two ends of a fragment.
fn anchors_at_ends([first, second]: [&[u8]; 2]) -> [u64; 2] {
    let far_end = match second {
        [] => &first[first.len().saturating_sub(ANCHOR_LEN)..],
        _ => second,
    };
    [kmer(first), kmer(far_end)]
}

/// The k-mer with the lowest hash, which stays the same when an error shifts the read. It is taken
/// from between the ends, so that one error does not spoil two anchors.
fn minimizer(bases: &[u8]) -> u64 {
    const ODD_FACTOR: u64 = 0x9e37_79b9_7f4a_7c15;
    let margin = ANCHOR_LEN.min(bases.len().saturating_sub(ANCHOR_LEN) / 2);
    let mut kmer = 0;
    let mut lowest = u64::MAX;
    for (before, &base) in bases[margin..bases.len() - margin].iter().enumerate() {
        kmer = (kmer << 2 | code(base)) % (1 << (2 * ANCHOR_LEN));
        if before + 1 >= ANCHOR_LEN {
            lowest = lowest.min((kmer + 1).wrapping_mul(ODD_FACTOR));
        }
    }
    lowest
}
