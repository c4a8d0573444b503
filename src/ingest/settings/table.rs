//! The table of options. Stores keep them by these names, so a name never changes.

use std::path::Path;

use super::Settings;
use super::value::{Value, not};
use crate::Result;
use crate::preprocess::read_adapters;

/// What an option bears on, and so when it may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    /// How one library was made. Samples may differ in it.
    Library,
    /// Which split reads are found. It is the same for all samples of a store, or they could not be compared.
    Detection,
    /// What is made of the stored reads. It can change at any time.
    Analysis,
}

impl Scope {
    pub(crate) const ALL: &[Self] = &[Self::Library, Self::Detection, Self::Analysis];
}

#[derive(Debug)]
pub(crate) struct Parameter {
    pub(crate) name: &'static str,
    /// RNAnue's names.
    pub(crate) aliases: &'static [&'static str],
    pub(crate) scope: Scope,
    pub(crate) heading: &'static str,
    /// What the help calls the value.
    pub(crate) value_name: &'static str,
    /// The value that the bare option stands for, where it may stand bare.
    pub(crate) implied: Option<&'static str>,
    pub(crate) help: &'static str,
    pub(crate) get: fn(&Settings) -> String,
    /// Takes the value, and the folder that a relative path in it counts from.
    pub(super) set: fn(&mut Settings, &str, &Path) -> Result<()>,
}

impl Parameter {
    /// By any of its names, with `_` for `-` too.
    pub(crate) fn named(name: &str) -> Option<&'static Self> {
        let name = name.replace('_', "-");
        PARAMETERS.iter().find(|parameter| parameter.name == name || parameter.aliases.contains(&&*name))
    }

    /// For messages.
    pub(crate) fn label(&self) -> String {
        self.aliases.first().map_or_else(|| format!("--{}", self.name), |alias| format!("--{} ({alias})", self.name))
    }
}

fn plain<T: Value>(text: &str, _: &Path) -> Result<T> {
    T::parse(text)
}

fn within<T: Value, const LEAST: u32, const MOST: u32>(text: &str, _: &Path) -> Result<T> {
    let fits = |value: &T| value.number().is_none_or(|number| (f64::from(LEAST)..=f64::from(MOST)).contains(&number));
    let whole = if T::parse("0.5").is_ok() { "" } else { "whole " };
    T::parse(text).ok().filter(fits).ok_or_else(|| not(text, &format!("a {whole}number from {LEAST} to {MOST}")))
}

macro_rules! parameters {
    ($($heading:literal {$(
        $scope:ident $name:literal $(| $alias:literal)* <$value:literal $(= $implied:literal)?> $($field:ident).+ = $parse:expr, $help:literal;
    )*})*) => {
        pub(crate) static PARAMETERS: &[Parameter] = &[$($(Parameter {
            name: $name,
            aliases: &[$($alias),*],
            scope: Scope::$scope,
            heading: $heading,
            value_name: $value,
            implied: [$(Some($implied),)? None][0],
            help: $help,
            get: |settings| settings.$($field).+.show(),
            set: |settings, text, base| $parse(text, base).map(|value| settings.$($field).+ = value),
        },)*)*];
    };
}

parameters! {
    "Library" {
        Library "layout" | "readtype" <"auto|single|paired"> layout = plain, "Whether reads come in pairs; SE and PE work too";
        Library "strandedness" <"auto|forward|reverse"> strandedness = plain,
            "Whether read 1 is the RNA or its reverse complement; auto decides from the annotation";
        Library "adapter3" | "adpt3" <"SEQ|FASTA"> preprocess.adapter3 = read_adapters,
            "3' adapters, N allowed; common ones are detected without it";
        Library "adapter5" | "adpt5" <"SEQ|FASTA"> preprocess.adapter5 = read_adapters, "5' adapters, N allowed";
        Library "trim-mode" | "modetrm" <"0|1|2"> preprocess.trim_mode = plain,
            "Cut adapters at the 5' end (0), the 3' end (1) or both (2)";
        Library "cut5" <"N[,N]"> preprocess.cut5 = plain, "Bases to cut from the start of read 1, and of read 2";
        Library "cut3" <"N[,N]"> preprocess.cut3 = plain, "Bases to cut from the end of read 1, and of read 2, after the adapter";
        Library "umi-pattern" <"PATTERN[,PATTERN]"> preprocess.umi_patterns = plain,
            "The first bases of read 1, and of read 2: N for the UMI, X for others to cut";
    }
    "Preprocessing" {
        Detection "preprocess" | "preproc" <"0|1" = "1"> preprocess.enabled = plain, "Trim, merge and filter reads";
        Detection "min-quality" | "quality" <"PHRED"> preprocess.min_quality = within::<_, 0, 93>, "The lowest mean quality of a read";
        Detection "min-length" | "minlen" <"NT"> preprocess.min_length = plain, "The shortest read after trimming";
        Detection "mismatch-rate" | "mmrate" <"F"> preprocess.mismatch_rate = within::<_, 0, 1>,
            "The share of an adapter's bases that may be wrong";
        Detection "window-trim" | "wtrim" <"0|1" = "1"> preprocess.window_trimming = plain, "Cut poor 3' ends with a sliding window";
        Detection "window-size" | "wsize" <"NT"> preprocess.window_size = within::<_, 1, 1000>, "The size of that window";
        Detection "trim-poly-g" <"0|1" = "1"> preprocess.trim_poly_g = plain, "Cut the runs of G that two-colour sequencers add";
        Detection "min-overlap" | "minovlps" <"NT"> preprocess.min_overlap = within::<_, 1, 30_000>,
            "The shortest overlap by which mates are merged";
        Detection "keep-unpaired" | "unprd" <"0|1" = "1"> preprocess.keep_unpaired = plain, "Keep a read whose mate was dropped";
        Detection "keep-unmerged" | "unmrg" <"0|1" = "1"> preprocess.keep_unmerged = plain, "Keep mates that do not overlap";
        Detection "dedup" <"none|sequence|umi"> preprocess.dedup = plain,
            "Drop copies of a molecule; umi takes it from --umi-pattern, else from the read's name";
    }
    "Alignment and scoring" {
        Detection "min-identity" | "accuracy" <"PERCENT"> align.accuracy = within::<_, 0, 100>, "The least identity of an arm";
        Detection "min-arm-length" | "minfraglen" <"NT"> align.min_fragment_length = within::<_, 1, 30_000>, "The shortest arm";
        Detection "min-arm-score" | "minfragsco" <"N"> align.min_fragment_score = within::<_, 0, 30_000>,
            "The least score of an arm: matches less edits";
        Detection "min-coverage" | "minsplicecov" <"PERCENT"> align.min_splice_coverage = within::<_, 0, 100>,
            "The least share of a chimeric read that aligns";
        Detection "exclude-clipping" | "exclclipping" <"0|1" = "1"> align.exclude_clipping = plain,
            "A chimera's arms must reach the ends of its read";
        Detection "max-insert" <"NT"> detect.max_insert = within::<_, 0, 100_000_000>, "The longest fragment whose mates are no chimera";
        Detection "min-gap" <"NT"> detect.min_gap = within::<_, 1, 100_000_000>, "Shorter gaps are indels, not ligations";
        Detection "min-reported-gap" <"NT"> detect.min_reported_gap = within::<_, 1, 100_000_000>,
            "The same for a gap that another aligner reports as N";
        Detection "splicing" <"0|1" = "1"> splicing = plain, "Reads across annotated introns are no chimeras";
        Detection "circular" <"NAMES|all"> circular = plain, "Circular sequences, besides those that the annotation marks";
        Detection "energy-model" <"cofold|duplex"> energy_model = plain,
            "cofold, as RNAcofold, counts hairpins within an arm; duplex, as RNAduplex, does not";
    }
    "Analysis" {
        Analysis "min-complementarity" | "cmplmin" <"F"> analysis.min_complementarity = within::<_, 0, 1>,
            "The least complementarity of a split read that counts";
        Analysis "min-site-ratio" | "sitelenratio" <"F"> analysis.min_site_ratio = within::<_, 0, 1>,
            "Its least ratio of paired columns to the arms' length";
        Analysis "max-energy" | "nrgmax" <"KCAL"> analysis.max_energy = plain, "Its highest energy";
        Analysis "min-mapq" | "mapq" | "mapquality" <"N"> analysis.min_mapq = plain, "The least mapping quality of its arms";
        Analysis "unique" <"0|1" = "1"> analysis.unique = plain, "Do not count reads with an arm in a repeat";
        Analysis "filter-control-gaps" <"RATIO" = "0.5"> analysis.control_gaps = within::<_, 0, 1000>,
            "Do not count gaps that are at least RATIO (0.5 if bare) times as common in the controls";
        Analysis "cluster" | "clust" <"0|1" = "1"> analysis.cluster = plain, "Group overlapping split reads into clusters";
        Analysis "cluster-distance" | "clustdist" <"NT"> analysis.cluster_distance = plain, "Also join arms that lie within this distance";
        Analysis "cluster-overlap" <"F"> analysis.cluster_overlap = within::<_, 0, 1>,
            "Make compact groups that do not chain, of arms that overlap by this fraction";
        Analysis "test" <"ligation|binomial"> analysis.test = plain, "Test pairs against chance ligation, or against abundances as RNAnue does";
        Analysis "utr5" <"NT"> analysis.partners.utr5 = within::<_, 0, 1_000_000>, "The 5' UTR of a coding gene that has none annotated";
        Analysis "utr3" <"NT"> analysis.partners.utr3 = within::<_, 0, 1_000_000>, "The 3' UTR of such a gene";
        Analysis "organism" <"NAME"> organism = plain, "The organism for RIF, where the inputs do not name it";
    }
}
