//! The consensus duplex of a stored cluster.

use rayon::prelude::*;

use crate::duplex::MAX_ARM;
use crate::duplex::consensus::{BasePair, Consensus, Molecule, Nucleotide, Sites};
use crate::error::Result;
use crate::model::{AnalysedRead, Arm, Cluster, ClusterId, Locus, Row, Span, Strand};
use crate::query::{Selection, require_current_format};
use crate::store::{Cursor, Snapshot};

/// Clusters that are held at a time, and those that one thread folds together.
const BATCH: usize = 2048;
const CHUNK: usize = 8;

/// A [`Consensus`] on the reference.
pub(crate) struct ClusterDuplex {
    pub(crate) arms: [Locus; 2],
    pub(crate) consensus: Consensus,
}

impl ClusterDuplex {
    pub(crate) fn of(cluster: &Cluster, cursor: &mut Cursor<'_>) -> Result<Self> {
        let mut molecules = Vec::with_capacity(cluster.examples.len());
        for example in &cluster.examples {
            let mut arms = molecule(&cursor.read(example.read)?);
            if example.is_reversed {
                arms.reverse();
            }
            molecules.push(arms);
        }
        let [first, second] = cluster.arms;
        let one_strand = first.reference == second.reference && first.strand == second.strand;
        let sites = match (cluster.pooled.seed, one_strand) {
            (Some(_), _) => Sites::GuideAndTarget,
            (None, true) => Sites::OnOneStrand,
            (None, false) => Sites::Apart,
        };
        Ok(Self {
            arms: cluster.arms,
            consensus: Consensus::of(&molecules, sites),
        })
    }

    /// The duplex of each cluster, on all threads.
    pub(crate) fn of_all(clusters: &[&Cluster], snapshot: &Snapshot) -> Result<Vec<Self>> {
        let fold = |clusters: &[&Cluster]| -> Result<Vec<Self>> {
            let mut cursor = snapshot.cursor();
            clusters
                .iter()
                .map(|cluster| Self::of(cluster, &mut cursor))
                .collect()
        };
        if clusters.len() <= CHUNK {
            return fold(clusters);
        }
        let chunks: Result<Vec<_>> = clusters.par_chunks(CHUNK).map(fold).collect();
        Ok(chunks?.into_iter().flatten().collect())
    }

    /// Whether the reads came with their bases, or a genome supplied them.
    pub(crate) fn has_bases(&self) -> bool {
        let is_known = |nucleotide: &Nucleotide| nucleotide.base != b'N';
        self.consensus
            .sites
            .iter()
            .all(|site| site.iter().any(is_known))
    }

    /// Where base number `index` of a site is on the reference.
    pub(crate) fn position(&self, side: usize, index: usize) -> u32 {
        self.consensus.sites[side][index].place.unsigned_abs() as u32
    }

    pub(crate) fn positions(&self, pair: &BasePair) -> [u32; 2] {
        [0, 1].map(|side| self.position(side, pair.at[side]))
    }

    /// The stretches of a site from the first to the last base that at least half as many molecules
    /// cover as its best-covered one, in the order of the reference.
    pub(crate) fn core(&self, side: usize) -> Vec<Span> {
        let coverage = &self.consensus.coverage[side];
        let most = coverage.iter().copied().max().unwrap_or(0);
        let is_common = |&molecules: &usize| 2 * molecules >= most;
        let first = coverage.iter().position(is_common).unwrap_or(0);
        let end = coverage
            .iter()
            .rposition(is_common)
            .map_or(0, |last| last + 1);
        let mut positions: Vec<u32> = (first..end)
            .map(|index| self.position(side, index))
            .collect();
        // The flanks of a guide's duplex were not read.
        let read = self.arms[side].span;
        positions.retain(|position| (read.start..read.end).contains(position));
        positions.sort_unstable();
        positions
            .chunk_by(|left, right| left + 1 == *right)
            .map(|run| Span::new(run[0], run[run.len() - 1] + 1))
            .collect()
    }
}

/// The two arms that count, in read order, and as far as they are scored.
fn molecule(analysed: &AnalysedRead) -> Molecule {
    let [mut first, mut second] = analysed.extended_arms().map(|arm| nucleotides(&arm));
    first.drain(..first.len().saturating_sub(MAX_ARM));
    second.truncate(MAX_ARM);
    [first, second]
}

/// One for each position of the arm's exons. What the read does not tell is `N`.
fn nucleotides(arm: &Arm) -> Vec<Nucleotide> {
    let locus = arm.locus;
    let place = |position: u32| match locus.strand {
        Strand::Plus => i64::from(position),
        Strand::Minus => -i64::from(position),
    };
    let mut nucleotides = Vec::new();
    for exon in arm.exons(locus).iter().filter(|exon| exon.span.len() > 0) {
        let places = place(exon.five_prime())..=place(exon.three_prime());
        nucleotides.extend(places.map(|place| Nucleotide { place, base: b'N' }));
    }
    let mut unread = nucleotides.iter_mut();
    for (position, &base) in arm.positions(locus).zip(&arm.bases) {
        if let Some(position) = position
            && let Some(own) = unread.find(|nucleotide| nucleotide.place == place(position))
        {
            own.base = base;
        }
    }
    nucleotides
}

/// Visits the clusters of `selection` in order, each with its duplex.
pub(crate) fn visit<'a>(
    mut selection: Selection<'a>,
    mut each: impl FnMut(&mut Cursor<'a>, ClusterId, &Cluster, &ClusterDuplex) -> Result<()>,
) -> Result<()> {
    let snapshot = selection.cursor.snapshot();
    require_current_format(snapshot, "base pairs")?;
    loop {
        let mut batch = Vec::new();
        while batch.len() < BATCH
            && let Some((number, Row::Cluster(cluster))) = selection.next_row()?
        {
            batch.push((ClusterId(number), cluster));
        }
        if batch.is_empty() {
            return Ok(());
        }
        let clusters: Vec<&Cluster> = batch.iter().map(|(_, cluster)| cluster).collect();
        let duplexes = ClusterDuplex::of_all(&clusters, snapshot)?;
        for ((id, cluster), duplex) in batch.iter().zip(&duplexes) {
            each(&mut selection.cursor, *id, cluster, duplex)?;
        }
    }
}
