//! From split reads to clusters, partners, interactions and p-values. Nothing here reads or writes a file.
//!
//! The result depends on the set of reads alone, not on their order within a sample.

pub(crate) mod cluster;
mod control_gaps;
mod duplex_groups;
mod interactions;
mod observe;
mod options;
mod partners;
mod significance;
pub(crate) mod stats;
mod summary;

pub(crate) use observe::{Observations, Observer};
pub(crate) use options::{AnalysisOptions, Test};
pub(crate) use partners::short_sequences_as_features;

use crate::annotation::FeatureIndex;
use crate::error::Result;
use crate::model::{Annotation, Call, Cluster, Exclusion, Interaction, Partner, Reference, Sample};
use crate::notes::Notes;

/// Gives one sample's contiguous reads, as [`crate::model::Tally`] counts them.
pub(crate) type Contiguous<'a> = dyn Fn(usize) -> Result<Vec<(u64, u32)>> + Sync + 'a;

/// Everything but the split reads that analysis works from.
#[derive(Clone, Copy)]
pub(crate) struct Study<'a> {
    pub(crate) options: &'a AnalysisOptions,
    pub(crate) references: &'a [Reference],
    pub(crate) annotation: &'a Annotation,
    pub(crate) features: &'a FeatureIndex,
    /// In the order of [`Sample::order`].
    pub(crate) samples: &'a [Sample],
}

/// The number of no cluster, interaction or partner.
const NONE: u32 = u32::MAX;

pub(crate) struct Findings {
    /// The features in the annotation's order, then the novel loci.
    pub(crate) partners: Vec<Partner>,
    /// Most reads first.
    pub(crate) interactions: Vec<Interaction>,
    /// Most reads first.
    pub(crate) clusters: Vec<Cluster>,
    pub(crate) calls: Calls,
}

/// What became of each split read.
pub(crate) struct Calls {
    observations: Observations,
    cluster: Vec<u32>,
    interaction: Vec<u32>,
}

impl Calls {
    pub(crate) fn of(&self, read: usize) -> Result<Call, Exclusion> {
        let seen = &self.observations.reads[read];
        seen.excluded.map_or(Ok(()), Err)?;
        Ok(Call {
            sides: [0, 1].map(|arm| self.observations.side(seen, arm)),
            choice: seen.choice,
            cluster: Some(self.cluster[read]).filter(|&cluster| cluster != NONE),
            interaction: self.interaction[read],
        })
    }

    /// The sample and the reason of every read that does not count.
    pub(crate) fn exclusions(&self) -> impl Iterator<Item = (u32, Exclusion)> {
        self.observations
            .reads
            .iter()
            .filter_map(|seen| Some((seen.sample, seen.excluded?)))
    }
}

/// `observations` holds the split reads of all samples, sample by sample.
pub(crate) fn analyse(
    study: Study<'_>,
    mut observations: Observations,
    contiguous: &Contiguous<'_>,
    notes: &Notes,
) -> Result<Findings> {
    if let Some(ratio) = study.options.control_gaps {
        control_gaps::exclude(&mut observations.reads, study.samples, ratio, notes);
    }
    let groups = duplex_groups::Groups::of(&observations.reads, study);
    let catalogue = partners::Catalogue::new(study, &mut observations.reads, &groups);
    let (mut interactions, interaction) = interactions::gather(study, &observations, &catalogue);
    let (tested, clusters) = rayon::join(
        || {
            significance::test(
                study,
                &mut interactions,
                &observations,
                &catalogue,
                contiguous,
            )
        },
        || groups.describe(study, &observations, &interaction),
    );
    tested?;
    duplex_groups::warn_of_chains(&clusters, &observations.reads, study.options, notes);
    let calls = Calls {
        observations,
        cluster: groups.into_numbers(),
        interaction,
    };
    Ok(Findings {
        partners: catalogue.into_partners(),
        interactions,
        clusters,
        calls,
    })
}

#[cfg(test)]
mod tests;
