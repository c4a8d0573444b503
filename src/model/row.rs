//! One view of every kind of row, so that indexes, filters and sorting are written once.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::{
    AnalysedRead, Cluster, Evidence, Imported, Interaction, Locus, Pooled, Rna, Roles, SampleId,
    Side, Site, is_homodimer,
};

/// RIF's class, type and method for what rnastore detects.
pub(crate) const DETECTED_CLASS: &str = "RNA-RNA";
pub(crate) const DETECTED_TYPE: &str = "basepairing";
pub(crate) const DETECTED_METHOD: &str = "Direct Duplex Detection";

/// The kinds of row that a store numbers and indexes apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RowKind {
    /// Detected interactions, then imported ones.
    Interactions,
    Clusters,
    Reads,
}

impl RowKind {
    pub(crate) const ALL: [Self; 3] = [Self::Interactions, Self::Clusters, Self::Reads];
}

/// A figure that rows are filtered and sorted by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Measure {
    Reads,
    Samples,
    Padj,
    Pvalue,
    Energy,
    Complementarity,
    Enrichment,
    Molecules,
    Binding,
    Pairing,
}

impl Measure {
    /// Whether a single read has it too.
    pub(crate) fn is_of_reads(self) -> bool {
        matches!(self, Self::Energy | Self::Binding | Self::Complementarity)
    }

    /// A value as users give it, on the scale of [`Row::strength`].
    pub(crate) fn strength_of(self, value: f64) -> f64 {
        // Scores are kept as `f32`: a threshold equal to a printed score must keep its row.
        let narrow = f64::from(value as f32);
        match self {
            Self::Reads | Self::Molecules | Self::Samples | Self::Pairing => value,
            Self::Padj | Self::Pvalue => -libm::log(value),
            Self::Energy | Self::Binding => -narrow,
            Self::Complementarity | Self::Enrichment => narrow,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Row {
    Interaction(Interaction),
    Imported(Imported),
    Cluster(Cluster),
    Read(AnalysedRead),
}

impl Row {
    /// Empty for a read that does not count.
    pub(crate) fn sides(&self) -> &[Side] {
        match self {
            Self::Interaction(found) => &found.sides,
            Self::Imported(record) => &record.sides,
            Self::Cluster(cluster) => &cluster.sides,
            Self::Read(read) => read.call.as_ref().map_or(&[], |call| &call.sides),
        }
    }

    /// The RNA of each side. An imported partner that is one annotated feature counts as that
    /// feature.
    pub(crate) fn rnas(&self) -> impl Iterator<Item = Rna> {
        self.sides()
            .iter()
            .map(move |side| match (self, &*side.also) {
                (Self::Imported(_), &[feature]) => Rna::new(feature, side.antisense),
                _ => side.rna(),
            })
    }

    /// Every place of the row, with the number of its side. The introns that an arm crosses are
    /// none.
    pub(crate) fn places(&self) -> SmallVec<[(usize, Locus); 4]> {
        let of_sites = |sites: &[Site]| {
            sites
                .iter()
                .map(|site| (usize::from(site.side), site.locus))
                .collect()
        };
        match self {
            Self::Interaction(found) => of_sites(&found.sites),
            Self::Imported(record) => record
                .places
                .iter()
                .map(|&(side, locus)| (side as usize, locus))
                .collect(),
            Self::Cluster(cluster) if !cluster.sites.is_empty() => of_sites(&cluster.sites),
            Self::Cluster(cluster) => cluster.arms.into_iter().enumerate().collect(),
            Self::Read(analysed) => {
                let mut places = SmallVec::new();
                for (side, (arm, locus)) in analysed
                    .read
                    .paired_arms()
                    .into_iter()
                    .zip(analysed.loci())
                    .enumerate()
                {
                    places.extend(arm.exons(locus).iter().map(|&exon| (side, exon)));
                }
                places
            }
        }
    }

    /// The samples in which it has reads.
    pub(crate) fn samples(&self) -> SmallVec<[SampleId; 8]> {
        match self {
            Self::Interaction(found) => found.samples.iter().map(|entry| entry.sample).collect(),
            Self::Imported(_) => SmallVec::new(),
            Self::Cluster(cluster) => cluster.samples.iter().map(|entry| entry.sample).collect(),
            Self::Read(read) => SmallVec::from_slice(&[read.sample]),
        }
    }

    /// What each of those samples has of an interaction or a cluster.
    pub(crate) fn evidence(&self) -> SmallVec<[(SampleId, Evidence); 8]> {
        match self {
            Self::Interaction(found) => found
                .samples
                .iter()
                .map(|entry| (entry.sample, entry.support.evidence))
                .collect(),
            Self::Cluster(cluster) => cluster
                .samples
                .iter()
                .map(|entry| (entry.sample, entry.evidence))
                .collect(),
            Self::Imported(_) | Self::Read(_) => SmallVec::new(),
        }
    }

    /// `intra` or `inter`; empty for a row without sides.
    pub(crate) fn kind(&self) -> &'static str {
        self.is_intra()
            .map_or("", |intra| if intra { "intra" } else { "inter" })
    }

    /// The number of treatments in which it has reads.
    pub(crate) fn treatments(&self, roles: Roles) -> usize {
        self.samples()
            .iter()
            .filter(|&&sample| roles.is_treatment(sample))
            .count()
    }

    /// Whether it is a detected pair or cluster that only controls have.
    pub(crate) fn is_control_only(&self) -> bool {
        self.pooled().is_some_and(|pooled| pooled.reads() == 0)
    }

    pub(crate) fn pooled(&self) -> Option<&Pooled> {
        match self {
            Self::Interaction(found) => Some(&found.pooled),
            Self::Cluster(cluster) => Some(&cluster.pooled),
            Self::Imported(_) | Self::Read(_) => None,
        }
    }

    pub(crate) fn class(&self) -> &str {
        if let Self::Imported(record) = self {
            &record.class
        } else {
            DETECTED_CLASS
        }
    }

    /// RIF's type.
    pub(crate) fn mechanism(&self) -> &str {
        if let Self::Imported(record) = self {
            &record.kind
        } else {
            DETECTED_TYPE
        }
    }

    pub(crate) fn methods(&self) -> SmallVec<[&str; 2]> {
        match self {
            Self::Imported(record) => record.methods.iter().map(String::as_str).collect(),
            _ => SmallVec::from_slice(&[DETECTED_METHOD, "rnastore"]),
        }
    }

    /// Whether all sides lie on one RNA molecule; `None` for a row without sides.
    pub(crate) fn is_intra(&self) -> Option<bool> {
        let (first, rest) = self.sides().split_first()?;
        let one_transcript = match self {
            Self::Interaction(found) => found.one_transcript,
            Self::Cluster(cluster) => cluster.one_transcript,
            Self::Read(read) => read.call.as_ref().is_ok_and(|call| call.one_transcript),
            Self::Imported(_) => false,
        };
        Some(one_transcript || rest.iter().all(|side| side.rna() == first.rna()))
    }

    /// Whether any side is antisense; `None` for a row without sides.
    pub(crate) fn is_antisense(&self) -> Option<bool> {
        let sides = self.sides();
        (!sides.is_empty()).then(|| sides.iter().any(|side| side.antisense))
    }

    /// Its reads whose arms come from two copies of one RNA.
    pub(crate) fn homodimer_reads(&self) -> Option<u32> {
        if let Self::Read(read) = self {
            let [first, second] = read.blocks();
            return Some(is_homodimer(&first, &second).into());
        }
        let pooled = self.pooled()?;
        pooled.spots.map(|_| pooled.homodimer_reads)
    }

    /// The side of the first arm and that of the second, in more than half of its reads.
    pub(crate) fn usual_order(&self) -> Option<[&Side; 2]> {
        let [first, second] = self.sides() else {
            return None;
        };
        if let Self::Read(_) = self {
            return Some([first, second]);
        }
        let pooled = self.pooled()?;
        match (2 * pooled.reads_in_order).cmp(&pooled.reads()) {
            Ordering::Greater => Some([first, second]),
            Ordering::Less => Some([second, first]),
            Ordering::Equal => None,
        }
    }

    /// The row's `measure` on a scale where higher is stronger.
    pub(crate) fn strength(&self, measure: Measure, roles: Roles) -> Option<f64> {
        if let Self::Read(AnalysedRead { read, .. }) = self {
            let value = match measure {
                Measure::Energy => read.energy?.kcal(),
                Measure::Binding => read.binding?.kcal(),
                Measure::Complementarity => read.complementarity?.ratio(),
                _ => return None,
            };
            return Some(measure.strength_of(value));
        }
        let pooled = self.pooled()?;
        match measure {
            Measure::Reads => Some(f64::from(pooled.reads())),
            Measure::Molecules => pooled.molecules().map(f64::from),
            Measure::Samples => Some(self.treatments(roles) as f64),
            Measure::Padj => pooled.ln_padj.map(|ln| -ln),
            Measure::Pvalue => pooled.ln_p.map(|ln| -ln),
            Measure::Energy => pooled.support.ghs.map(|ghs| -f64::from(ghs)),
            Measure::Complementarity => pooled.support.gcs.map(f64::from),
            Measure::Enrichment => pooled.enrichment.map(f64::from),
            Measure::Binding => pooled.binding.map(|binding| -f64::from(binding)),
            Measure::Pairing => match self {
                Self::Cluster(cluster) => cluster.pairing_score(),
                _ => None,
            },
        }
    }
}
