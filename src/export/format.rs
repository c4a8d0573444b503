//! The formats, and the levels that each can show.

use std::str::FromStr;

use crate::error::{Error, Result};
use crate::model::RowKind;
use crate::query::{Level, Query};
use crate::suggest::choose;

macro_rules! formats {
    ($($variant:ident $name:literal [$($level:ident)+] $about:literal)*) => {
        /// A format that answers can be written in.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Format {
            $(#[doc = $about] $variant,)*
        }

        impl Format {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name on the command line, and what it is.
            pub(crate) fn describe(self) -> (&'static str, &'static str) {
                match self {
                    $(Self::$variant => ($name, $about),)*
                }
            }

            /// The first is the default.
            fn levels(self) -> &'static [Level] {
                match self {
                    $(Self::$variant => &[$(Level::$level),+],)*
                }
            }
        }
    };
}

formats! {
    Table "table" [Interactions Clusters Reads Partners] "An aligned table to read"
    Tsv "tsv" [Interactions Clusters Reads Partners] "Tab-separated values with a header"
    Json "json" [Interactions Clusters Reads Partners] "A list of objects with the columns of the TSV"
    Counts "counts" [Interactions Clusters] "Reads by sample, for DESeq2"
    Coldata "coldata" [Interactions Clusters] "The samples of the counts, for DESeq2"
    Allints "allints" [Interactions] "RNAnue's allints.txt: scores and p-values by sample"
    Interactions "interactions" [Reads] "RNAnue's interactions.txt: a row for each annotated split read"
    Clusters "clusters" [Clusters] "RNAnue's clusters.tab"
    Stats "stats" [Interactions] "RNAnue's stats.txt, and the fate of every read"
    Sam "sam" [Reads] "Split reads as SAM, with their scores and clusters in tags"
    Bam "bam" [Reads] "The same as BAM"
    Rif "rif" [Interactions] "RNA Interaction Format 1.0"
    Bed "bed" [Interactions] "RIF's own 12 columns, which are not valid BED12"
    Bed12 "bed12" [Interactions Clusters Reads] "BED12 for IGV and bedtools"
    Bedpe "bedpe" [Interactions Clusters Reads] "BEDPE for IGV and bedtools"
    Interact "interact" [Interactions Clusters Reads] "An interact track for the UCSC browser"
    Arcs "arcs" [Interactions Clusters Reads] "An arc track for IGV"
    Jgf "jgf" [Interactions] "The network in JSON Graph Format 2"
    Graphml "graphml" [Interactions] "The network as GraphML, for Cytoscape"
    Multiqc "multiqc" [Interactions] "The fate of reads as MultiQC custom content"
    Hyb "hyb" [Reads] "Split reads in hyb's table, for hybkit"
    BasePairs "basepairs" [Clusters] "The pairs of each cluster's consensus duplex, with their support"
    Bp "bp" [Clusters] "Their helices as arcs for IGV"
    Constraints "constraints" [Clusters] "Those within the RNA of --partner, as hints for ViennaRNA"
    Sites "sites" [Clusters] "Both sites of each cluster as FASTA, for MEME and IntaRNA"
    Expression "expression" [Interactions Clusters] "Each RNA's contiguous reads by sample"
    Offsets "offsets" [Interactions Clusters] "What the counts owe to their RNAs' abundance, for DESeq2 and edgeR"
    Saturation "saturation" [Interactions] "Each sample's molecules and significant pairs at lower depths"
}

impl Level {
    pub(crate) const ALL: [Self; 4] = [
        Self::Interactions,
        Self::Clusters,
        Self::Reads,
        Self::Partners,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Interactions => "interactions",
            Self::Clusters => "clusters",
            Self::Reads => "reads",
            Self::Partners => "partners",
        }
    }

    /// The rows that it is made from.
    pub(super) fn kind(self) -> RowKind {
        match self {
            Self::Interactions | Self::Partners => RowKind::Interactions,
            Self::Clusters => RowKind::Clusters,
            Self::Reads => RowKind::Reads,
        }
    }
}

impl Format {
    /// The level at which `query` is answered in this format.
    pub(super) fn level(self, query: &Query) -> Result<Level> {
        let name = self.describe().0;
        let levels = self.levels();
        let level = query.level.unwrap_or(levels[0]);
        let lists_partners =
            levels.contains(&Level::Partners) && level.kind() == RowKind::Interactions;
        if !query.shared.is_empty() && !lists_partners {
            return Err(Error::usage("--shared lists partners")
                .advise("use it without --level, and with the formats table, tsv or json"));
        }
        if !levels.contains(&level) {
            let levels: Vec<&str> = levels.iter().map(|level| level.name()).collect();
            return Err(
                Error::usage(format!("the format `{name}` cannot show {}", level.name()))
                    .advise(format!("leave out --level, or use {}", levels.join(" or "))),
            );
        }
        Ok(level)
    }
}

/// By its name on the command line.
impl FromStr for Format {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let named = Self::ALL
            .iter()
            .map(|&format| (format.describe().0, format));
        choose("--format", text, named)
    }
}

/// By its name on the command line.
impl FromStr for Level {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose(
            "--level",
            text,
            Self::ALL.map(|level| (level.name(), level)),
        )
    }
}
