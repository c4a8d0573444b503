//! Where on one RNA its partners pair. For a small RNA, the peak is its seed.

use std::collections::BTreeMap;
use std::ops::Range;

use super::ClusterDuplex;
use crate::error::Result;
use crate::model::{Cluster, ClusterId, PartnerId, Rna, RowKind, Transcript};
use crate::store::{Cursor, Flag, Term};

/// Only this many of an RNA's clusters are folded. The rest have the fewest reads.
const MOST_CLUSTERS: usize = 500;

/// Places are offsets from the RNA's 5' end, as [`Transcript::offset`] gives them.
#[derive(Default)]
pub(crate) struct Profile {
    /// The RNA, and whatever pairs beyond its annotated ends.
    pub(crate) extent: Range<i64>,
    /// The molecules that pair at each place: each cluster's, times the support of its pair.
    molecules: BTreeMap<i64, f64>,
    bases: BTreeMap<i64, u8>,
    /// How many clusters were folded, and whether they are only the largest.
    pub(crate) clusters: usize,
    pub(crate) is_partial: bool,
    /// The RNA has no other partner, so these are its pairs with itself.
    pub(crate) is_within: bool,
    /// Some pairs lie in introns, which have no place here.
    pub(crate) omits_introns: bool,
}

impl Profile {
    /// Of the sense RNA of `partner`, over all treatments.
    pub(crate) fn of(partner: PartnerId, cursor: &mut Cursor<'_>) -> Result<Self> {
        let rna = Rna::new(partner, false);
        let mut profile = Self::default();
        let Some(gene) = cursor.gene(partner)? else {
            return Ok(profile);
        };
        let transcript = gene.transcript();
        profile.extent = 0..transcript.len();
        let mut clusters = largest_clusters(rna, Flag::Inter, cursor)?;
        if clusters.is_empty() {
            clusters = largest_clusters(rna, Flag::Intra, cursor)?;
            profile.is_within = true;
        }
        profile.is_partial = clusters.len() > MOST_CLUSTERS;
        let clusters: Vec<&Cluster> = clusters.iter().take(MOST_CLUSTERS).collect();
        profile.clusters = clusters.len();
        let duplexes = ClusterDuplex::of_all(&clusters, cursor.snapshot())?;
        for (cluster, duplex) in clusters.iter().zip(&duplexes) {
            let molecules = cluster.pooled.support.evidence.molecules;
            for side in (0..2).filter(|&side| cluster.sides[side].rna() == rna) {
                profile.add(transcript, duplex, side, molecules.into());
            }
        }
        Ok(profile)
    }

    fn add(
        &mut self,
        transcript: Transcript<'_>,
        duplex: &ClusterDuplex,
        side: usize,
        molecules: f64,
    ) {
        let offset = |index: usize| transcript.offset(duplex.position(side, index));
        for (index, nucleotide) in duplex.consensus.sites[side].iter().enumerate() {
            // Larger clusters come first, and know their bases better.
            if let Some(offset) = offset(index).filter(|_| nucleotide.base != b'N') {
                self.bases.entry(offset).or_insert(nucleotide.base);
            }
        }
        for pair in &duplex.consensus.pairs {
            let Some(offset) = offset(pair.at[side]) else {
                self.omits_introns = true;
                continue;
            };
            *self.molecules.entry(offset).or_default() += molecules * pair.support;
            self.extent.start = self.extent.start.min(offset);
            self.extent.end = self.extent.end.max(offset + 1);
        }
    }

    /// The most molecules that pair at any one of `places`.
    pub(crate) fn highest(&self, places: Range<i64>) -> f64 {
        self.molecules
            .range(places)
            .map(|(_, &molecules)| molecules)
            .fold(0.0, f64::max)
    }

    /// The extent in at most `most` bins of one width.
    pub(crate) fn bins(&self, most: usize) -> impl Iterator<Item = Range<i64>> + use<> {
        let Range { start, end } = self.extent;
        let width = ((end - start) as usize).div_ceil(most).max(1);
        (start..end)
            .step_by(width)
            .map(move |first| first..end.min(first + width as i64))
    }

    /// The RNA's letters at `places`, with `N` where no read shows one.
    pub(crate) fn letters(&self, places: Range<i64>) -> String {
        let base = |place| self.bases.get(&place).copied().unwrap_or(b'N');
        crate::model::bases::as_rna(&places.map(base).collect::<Vec<_>>())
    }

    /// The stretch around the highest point that stays above half of it; `None` if nothing pairs.
    pub(crate) fn peak(&self) -> Option<Range<i64>> {
        let top = self.highest(self.extent.clone());
        let (&summit, _) = self
            .molecules
            .iter()
            .find(|&(_, &molecules)| molecules == top)?;
        let is_low = |place: &i64| self.highest(*place..place + 1) <= top / 2.0;
        let before = (i64::MIN..summit).rev().find(is_low)?;
        let after = (summit..).find(is_low)?;
        Some(before + 1..after)
    }
}

/// The clusters of `rna` that have reads in the treatments, up to one more than are wanted.
fn largest_clusters(rna: Rna, kind: Flag, cursor: &mut Cursor<'_>) -> Result<Vec<Cluster>> {
    let snapshot = cursor.snapshot();
    let rows = |term| {
        snapshot
            .posting(RowKind::Clusters, [term])
            .map(Option::unwrap_or_default)
    };
    let mut clusters = Vec::new();
    // Clusters are stored with most reads first.
    for row in rows(Term::Partner(rna.partner()))? & rows(Term::Flag(kind))? {
        let cluster = cursor.cluster(ClusterId(row))?;
        if clusters.len() > MOST_CLUSTERS || cluster.pooled.reads() == 0 {
            break;
        }
        if cluster.sides.iter().any(|side| side.rna() == rna) {
            clusters.push(cluster);
        }
    }
    Ok(clusters)
}
