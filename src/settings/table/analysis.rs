//! The options that `reanalyze` can change.

use super::{parameters, plain, within};

parameters! {
    "Analysis"
    Analysis "min-complementarity" | "cmplmin" <"F">
        analysis.min_complementarity = within::<_, 0, 1>,
        "The least complementarity of a split read that counts";
    Analysis "min-site-ratio" | "sitelenratio" <"F">
        analysis.min_site_ratio = within::<_, 0, 1>,
        "Its least ratio of paired columns to the arms' length";
    Analysis "max-energy" | "nrgmax" <"KCAL">
        analysis.max_energy = plain,
        "Its highest energy";
    Analysis "min-mapq" | "mapq" | "mapquality" <"N">
        analysis.min_mapq = plain,
        "The least mapping quality of its arms";
    Analysis "unique" <"0|1" = "1">
        analysis.unique = plain,
        "Do not count reads with an arm in a repeat";
    Analysis "filter-control-gaps" <"RATIO" = "0.5">
        analysis.control_gaps = within::<_, 0, 1000>,
        "Do not count gaps that are at least RATIO (0.5 if bare) times as common in the \
         controls";
    Analysis "keep-artefacts" | "keep-artifacts" <"0|1" = "1">
        analysis.keep_artefacts = plain,
        "Count the reads that are taken for fold-backs, unannotated introns, deletions and leader \
         junctions";
    Analysis "cluster" | "clust" <"0|1" = "1">
        analysis.cluster = plain,
        "Group overlapping split reads into clusters";
    Analysis "cluster-distance" | "clustdist" <"NT">
        analysis.cluster_distance = plain,
        "Also join arms that lie within this distance";
    Analysis "cluster-overlap" <"F">
        analysis.cluster_overlap = within::<_, 0, 1>,
        "Make compact groups that do not chain, of arms that overlap by this fraction";
    Analysis "test" <"ligation|binomial">
        analysis.test = plain,
        "Test pairs against chance ligation, or against abundances as RNAnue does";
    Analysis "utr5" <"NT">
        analysis.partners.utr5 = within::<_, 0, 1_000_000>,
        "The 5' UTR of a coding gene that has none annotated";
    Analysis "utr3" <"NT">
        analysis.partners.utr3 = within::<_, 0, 1_000_000>,
        "The 3' UTR of such a gene";
    Analysis "organism" <"NAME">
        organism = plain,
        "The organism for RIF, where the inputs do not name it";
}
