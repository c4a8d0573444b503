//! The settings that `reanalyze` can change.

use super::cluster::Rule;
use crate::annotation::PartnerOptions;

/// The test for pairs between different RNAs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Test {
    /// Against chance ligation, fitted to the split reads themselves.
    #[default]
    Ligation,
    /// Against the RNAs' abundances, as RNAnue does.
    Binomial,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct AnalysisOptions {
    pub(crate) min_complementarity: f64,
    pub(crate) min_site_ratio: f64,
    /// In kcal/mol.
    pub(crate) max_energy: f64,
    pub(crate) min_mapq: u8,
    /// Leave out reads with an arm in a repeat.
    pub(crate) unique: bool,
    /// Leave out gaps that are at least this many times as common in the controls as in the
    /// treatments.
    pub(crate) control_gaps: Option<f64>,
    /// Count the reads that look like fold-backs, introns, deletions and leader junctions.
    pub(crate) keep_artefacts: bool,
    pub(crate) cluster: bool,
    pub(crate) cluster_distance: u32,
    /// Make compact groups in place of connected components.
    pub(crate) cluster_overlap: Option<f64>,
    pub(crate) test: Test,
    pub(crate) partners: PartnerOptions,
}

impl Default for AnalysisOptions {
    fn default() -> Self {
        Self {
            min_complementarity: 0.0,
            min_site_ratio: 0.0,
            max_energy: 0.0,
            min_mapq: 0,
            unique: false,
            control_gaps: None,
            keep_artefacts: false,
            cluster: true,
            cluster_distance: 0,
            cluster_overlap: None,
            test: Test::default(),
            partners: PartnerOptions::default(),
        }
    }
}

impl AnalysisOptions {
    pub(super) fn cluster_rule(&self) -> Rule {
        match self.cluster_overlap {
            Some(fraction) => Rule::Overlap { fraction },
            None => Rule::Connected {
                distance: self.cluster_distance,
            },
        }
    }
}
