//! A split read as the passes hand it on: its two arms that count, and what has been found out so
//! far.

use std::cmp::Ordering;

use smallvec::{SmallVec, smallvec};

use super::molecules::Umi;
use super::ranking::Ticket;
use crate::align::continuity::Spacing;
use crate::model::{
    Complementarity, Energy, Evidence, Junction, Locus, PartnerId, ReadId, Rna, SampleId,
    SeedClass, Share, longest_block,
};
use crate::scratch::record;

/// The stretches of the reference that an arm is aligned to.
pub(super) type Blocks = SmallVec<[Locus; 2]>;

/// Arms are in the order of the reference, so nothing depends on which was ligated first unless it
/// asks.
#[derive(Clone, Debug)]
pub(super) struct Observation {
    pub(super) loci: [Locus; 2],
    pub(super) row: ReadId,
    pub(super) sample: SampleId,
    /// [`Self::LOOSE`] until an arm outside all features has its novel locus.
    pub(super) rnas: [Rna; 2],
    /// See [`crate::model::Call::choice`].
    pub(super) choice: [u8; 2],
    /// The second arm is the read's first.
    pub(super) is_reversed: bool,
    /// `None` where a third arm lies between the two.
    pub(super) junction: Option<Junction>,
    /// The read's bases before, between and after the two arms.
    pub(super) outside: (u16, u16, u16),
    pub(super) umi: Umi,
    pub(super) complementarity: Option<Complementarity>,
    pub(super) energy: Option<Energy>,
    pub(super) binding: Option<Energy>,
    pub(super) seed: Option<SeedClass>,
    /// Breaks ties between reads in a way that their order does not affect.
    pub(super) name_hash: u32,
    /// Another read stands for its molecule.
    pub(super) is_copy: bool,
    /// Neither arm is so short that its one place may well be a wrong one.
    pub(super) is_sure: bool,
    /// Unless it is a copy, the first share of its sample that holds any read of its molecule.
    pub(super) molecule_share: Share,
    pub(super) cluster: Option<Ticket>,
    pub(super) rare: Option<Box<Rare>>,
}

/// What most reads lack.
#[derive(Clone, Debug, Default)]
pub(super) struct Rare {
    pub(super) also: [SmallVec<[PartnerId; 4]>; 2],
    /// Empty for an arm that crosses no intron.
    pub(super) blocks: [Vec<Locus>; 2],
    /// See [`Observation::closest_places`].
    pub(super) closest: Option<Box<[Locus; 2]>>,
}

record!(Observation {
    loci,
    row,
    sample,
    rnas,
    choice,
    is_reversed,
    junction,
    outside,
    umi,
    complementarity,
    energy,
    binding,
    seed,
    name_hash,
    is_copy,
    is_sure,
    molecule_share,
    cluster,
    rare,
});
record!(Rare {
    also,
    blocks,
    closest
});

impl Observation {
    pub(super) const LOOSE: Rna = Rna(u32::MAX);

    /// The arms in the order of the read.
    pub(super) fn read_order(&self) -> [usize; 2] {
        if self.is_reversed { [1, 0] } else { [0, 1] }
    }

    /// The arms in the order of the read. An arm in a repeat is at its copy closest to the other
    /// arm, which is where a deletion or an intron would have left it.
    pub(super) fn closest_places(&self) -> [Locus; 2] {
        let closest = self.rare.as_ref().and_then(|rare| rare.closest.as_deref());
        closest
            .copied()
            .unwrap_or(self.read_order().map(|arm| self.loci[arm]))
    }

    pub(super) fn also(&self, arm: usize) -> &[PartnerId] {
        self.rare.as_ref().map_or(&[], |rare| &rare.also[arm])
    }

    pub(super) fn is_spliced(&self) -> bool {
        self.rare
            .as_ref()
            .is_some_and(|rare| rare.blocks.iter().any(|blocks| !blocks.is_empty()))
    }

    pub(super) fn blocks(&self, arm: usize) -> &[Locus] {
        match &self.rare {
            Some(rare) if !rare.blocks[arm].is_empty() => &rare.blocks[arm],
            _ => std::slice::from_ref(&self.loci[arm]),
        }
    }

    /// Each block of the first arm with each of the second.
    pub(super) fn block_pairs(&self) -> SmallVec<[[Locus; 2]; 1]> {
        if !self.is_spliced() {
            return smallvec![self.loci];
        }
        let with_second =
            |&first: &Locus| self.blocks(1).iter().map(move |&second| [first, second]);
        self.blocks(0).iter().flat_map(with_second).collect()
    }

    pub(super) fn longest_blocks(&self) -> [Locus; 2] {
        [0, 1].map(|arm| longest_block(self.blocks(arm)))
    }

    /// Whether a read goes from one arm straight into the other.
    pub(super) fn has_ligation_point(&self) -> bool {
        self.junction
            .is_some_and(|junction| junction != Junction::Unread)
    }

    pub(super) fn spacing(&self) -> Spacing {
        let aligned = (0..2)
            .flat_map(|arm| self.blocks(arm))
            .map(|block| block.span.len());
        spacing(
            self.has_ligation_point(),
            aligned.sum(),
            self.outside.1.into(),
        )
    }

    pub(super) fn evidence(&self) -> Evidence {
        Evidence {
            reads: 1,
            molecules: u32::from(!self.is_copy),
        }
    }
}

/// How a fragment holds two arms that have `aligned` bases, and `between` bases between them.
pub(super) fn spacing(is_read_through: bool, aligned: u32, between: u32) -> Spacing {
    if is_read_through {
        Spacing::InRead(between.into())
    } else {
        Spacing::Mates {
            aligned: aligned.into(),
            between: between.into(),
        }
    }
}

/// Sorts observations by their arms.
pub(super) struct ByPlace(pub(super) Observation);

record!(ByPlace { 0 });

impl Ord for ByPlace {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        // Names come before rows, so that which copy stands for a molecule does not depend on the
        // shards.
        let tie = |Self(seen): &Self| (seen.sample, seen.name_hash, seen.row);
        self.0
            .loci
            .cmp(&other.0.loci)
            .then_with(|| tie(self).cmp(&tie(other)))
    }
}

impl PartialOrd for ByPlace {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for ByPlace {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for ByPlace {}
