//! From split reads to molecules, clusters, interactions and p-values. `docs/methods.md` has the
//! rules.
//!
//! Each pass takes a sorted stream and gives one, through [`crate::scratch`], so memory does not
//! grow with the reads. Nothing here knows the store. The result depends on the set of reads alone,
//! not on their order within a sample.
//!
//! | pass | in the order of | does |
//! |---|---|---|
//! | [`observe`] | rows | thresholds, places and partners; gathers the evidence for [`artefacts`] |
//! | [`grouping`] | position | leaves out artefacts; finds [`molecules`], clusters and novel loci |
//! | [`interactions`] | pair of RNAs | sums up each pair, and tests it by [`significance`] |
//! | [`clusters`] | cluster | sums up each cluster |

mod abundances;
mod artefacts;
mod calls;
mod cluster;
mod clusters;
mod copies;
mod counts;
mod coverage;
mod examples;
mod expression;
mod grouping;
mod interactions;
mod molecules;
mod observation;
mod observe;
mod options;
mod partners;
mod placing;
mod ranking;
mod records;
mod sets;
mod significance;
pub(crate) mod stats;
mod study;
mod summary;
#[cfg(test)]
mod tests;

pub(crate) use abundances::Abundances;
pub(crate) use calls::{Calls, SampleOutcome};
pub(crate) use clusters::Clusters;
pub(crate) use interactions::Interactions;
pub(crate) use options::{AnalysisOptions, Test};
pub(crate) use partners::Partners;
pub(crate) use study::{Reads, Study};

use crate::error::Result;
use crate::notes::Notes;
use crate::scratch::Scratch;
use calls::PendingCalls;
use expression::Expression;

/// The results. The three streams are each read once, in the order of their rows.
pub(crate) struct Findings<'a> {
    pub(crate) partners: Partners<'a>,
    /// For each sample.
    pub(crate) outcomes: Vec<SampleOutcome>,
    /// The contiguous reads.
    pub(crate) expression: Abundances,
    pub(crate) interactions: Interactions,
    pub(crate) clusters: Clusters<'a>,
    pub(crate) calls: Calls,
}

pub(crate) fn analyse<'a>(
    study: Study<'a>,
    reads: &impl Reads,
    scratch: &Scratch,
    notes: &Notes,
) -> Result<Findings<'a>> {
    let mut expression = Expression::of_contiguous(study, reads)?;
    let mut calls = PendingCalls::new(study, scratch);
    let observed = observe::all(study, reads, &mut expression, &mut calls, scratch)?;
    let judge = || observed.suspects.judge(study, reads, &expression, notes);
    let (artefacts, by_place) = rayon::join(judge, || observed.by_place.finish());
    let artefacts = artefacts?;
    let grouped = grouping::group(study, by_place?, &artefacts, &mut calls, scratch)?;
    expression.add_novel_loci(&grouped.partners, reads, observed.loose_arms)?;
    let gathered = interactions::gather(
        study,
        grouped.by_pair,
        &grouped.partners,
        &grouped.clusters,
        &expression,
        &mut calls,
        scratch,
    )?;
    let ranking = gathered.ranking;
    let test = || {
        let outcomes = &mut calls.outcomes;
        (gathered.pending).test(&grouped.partners, &expression, outcomes, &ranking, notes)
    };
    let (interactions, by_cluster) = rayon::join(test, || gathered.by_cluster.finish());
    let interactions = interactions?;
    let clusters = Clusters::new(
        study,
        by_cluster?,
        grouped.cluster_tests,
        grouped.clusters.len(),
        &ranking,
    );
    grouped.chains.warn(study.options, notes);
    let (calls, outcomes) = calls.finish(ranking)?;
    Ok(Findings {
        partners: grouped.partners,
        outcomes,
        expression: expression.contiguous,
        interactions,
        clusters,
        calls,
    })
}
