//! A query as the user states it.

use std::path::PathBuf;
use std::str::FromStr;

use crate::error::{Error, Result};
use crate::monitor::Cancel;
use crate::suggest::choose;

/// What the rows of an answer are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Level {
    /// Pairs of RNAs, and imported records.
    Interactions,
    /// Groups of overlapping split reads.
    Clusters,
    /// Single split reads.
    Reads,
    /// The RNAs of the matching interactions, the one with most partners first.
    Partners,
}

/// The order of an answer. Figures come strongest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sort {
    /// Most reads first: the default.
    Reads,
    /// Found in most treatment samples first.
    Samples,
    /// Smallest adjusted p-value first.
    Padj,
    /// Smallest p-value first.
    Pvalue,
    /// Lowest energy first.
    Energy,
    /// Highest complementarity first.
    Complementarity,
    /// Most enriched over the controls first.
    Enrichment,
    /// By the partners' names.
    Name,
    /// By place on the reference.
    Position,
    /// Most molecules first.
    Molecules,
    /// Lowest binding energy first.
    Binding,
    /// The clusters with the best evidence of pairing first, which suits those within one RNA.
    Pairing,
}

impl Sort {
    pub(crate) const ALL: [Self; 12] = [
        Self::Reads,
        Self::Molecules,
        Self::Samples,
        Self::Padj,
        Self::Pvalue,
        Self::Energy,
        Self::Binding,
        Self::Pairing,
        Self::Complementarity,
        Self::Enrichment,
        Self::Name,
        Self::Position,
    ];

    /// Its name on the command line, and any other that it has there.
    pub(crate) fn names(self) -> &'static [&'static str] {
        match self {
            Self::Reads => &["reads"],
            Self::Molecules => &["molecules"],
            Self::Samples => &["samples"],
            Self::Padj => &["padj"],
            Self::Pvalue => &["pvalue"],
            Self::Energy => &["energy", "ghs"],
            Self::Binding => &["binding"],
            Self::Pairing => &["pairing"],
            Self::Complementarity => &["complementarity", "gcs"],
            Self::Enrichment => &["enrichment"],
            Self::Name => &["name"],
            Self::Position => &["position"],
        }
    }
}

/// By its name on the command line.
impl FromStr for Sort {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let named = |sort: Self| sort.names().iter().map(move |&name| (name, sort));
        choose("--sort", text, Self::ALL.into_iter().flat_map(named))
    }
}

/// Filters, and the level, order and length of the answer.
///
/// Each method is the command-line option of the same name. Different filters must all hold. A
/// filter that is given twice, or with a comma, takes either value.
///
/// ```
/// let query = rnastore::Query::new().partner("dsrA").max_padj(0.05).limit(10);
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Query {
    pub(crate) filters: Filters,
    pub(crate) level: Option<Level>,
    pub(crate) sort: Option<Sort>,
    pub(crate) limit: Option<usize>,
    pub(crate) shared: Vec<String>,
    pub(crate) cancel: Option<Cancel>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Filters {
    pub(crate) partner: Vec<String>,
    pub(crate) with: Vec<String>,
    pub(crate) region: Vec<String>,
    pub(crate) with_region: Vec<String>,
    pub(crate) regions: Vec<PathBuf>,
    pub(crate) class: Vec<String>,
    pub(crate) biotype: Vec<String>,
    pub(crate) kind: Vec<String>,
    pub(crate) orientation: Vec<String>,
    pub(crate) mechanism: Vec<String>,
    pub(crate) method: Vec<String>,
    pub(crate) id: Vec<String>,
    pub(crate) sample: Vec<String>,
    pub(crate) condition: Vec<String>,
    pub(crate) part: Vec<String>,
    pub(crate) from_start: Vec<String>,
    pub(crate) order: Vec<String>,
    pub(crate) family: Vec<String>,
    pub(crate) seed: Vec<String>,
    pub(crate) homodimer: Option<bool>,
    pub(crate) min_reads: Option<u32>,
    pub(crate) min_molecules: Option<u32>,
    pub(crate) min_samples: Option<u32>,
    pub(crate) max_padj: Option<f64>,
    pub(crate) max_energy: Option<f64>,
    pub(crate) max_binding: Option<f64>,
    pub(crate) min_complementarity: Option<f64>,
    pub(crate) min_enrichment: Option<f64>,
    pub(crate) known: Option<bool>,
    pub(crate) include_excluded: bool,
}

impl Filters {
    /// Whether there is no filter but on samples and conditions.
    pub(crate) fn choose_only_samples(&self) -> bool {
        *self
            == Self {
                sample: self.sample.clone(),
                condition: self.condition.clone(),
                ..Self::default()
            }
    }
}

macro_rules! text_filters {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[must_use]
        pub fn $name(mut self, value: impl Into<String>) -> Self {
            self.filters.$name.push(value.into());
            self
        }
    )*};
}

macro_rules! value_filters {
    ($($(#[$doc:meta])* $name:ident: $kind:ty,)*) => {$(
        $(#[$doc])*
        #[must_use]
        pub fn $name(mut self, value: $kind) -> Self {
            self.filters.$name = Some(value);
            self
        }
    )*};
}

impl Query {
    /// A query for everything.
    pub fn new() -> Self {
        Self::default()
    }

    text_filters! {
        /// One partner has this name, ID, locus tag or synonym. Case does not matter; `*` and `?`
        /// are wildcards.
        partner,
        /// The other partner has this name.
        with,
        /// One arm overlaps `REF[:START-END[:STRAND]]`, 1-based and inclusive.
        region,
        /// The other arm overlaps this region.
        with_region,
        /// RIF's class: `RNA-RNA`, `RNA-Protein` or `RNA-RNA-Protein`.
        class,
        /// One partner has biotype `A`; with `A:B`, another has `B`.
        biotype,
        /// `inter` for pairs between RNAs, `intra` for pairs within one.
        kind,
        /// `sense` where all partners are, `antisense` where any is.
        orientation,
        /// RIF's type, such as `basepairing`: `--type` on the command line.
        mechanism,
        /// The method of any evidence.
        method,
        /// The ID of an interaction, a cluster or an imported record.
        id,
        /// It has reads in this sample.
        sample,
        /// It has reads in this condition.
        condition,
        /// One side lies in this part of its gene: `5UTR`, `CDS`, `3UTR` or `intron`.
        part,
        /// That side lies `FROM:TO` bases from the start codon, as in `-30:15`.
        from_start,
        /// `A:B`, where `A` is the first arm of most reads and `B` the second: names or biotypes.
        order,
        /// One partner is a guide with this seed, as in `GAGGUAG`, or with the seed of the guide of
        /// this name.
        family,
        /// A guide's site has this class: `8mer`, `7mer-m8`, `7mer-A1`, `6mer`, `offset-6mer` or
        /// `none`.
        seed,
    }

    value_filters! {
        /// At least this many reads in the treatments.
        min_reads: u32,
        /// At least this many molecules in the treatments.
        min_molecules: u32,
        /// Reads in at least this many treatment samples.
        min_samples: u32,
        /// An adjusted p-value of at most this.
        max_padj: f64,
        /// An energy of at most this, in kcal/mol.
        max_energy: f64,
        /// A binding energy of at most this, in kcal/mol.
        max_binding: f64,
        /// It has a read whose arms overlap (`true`), or has none (`false`).
        homodimer: bool,
        /// A complementarity of at least this.
        min_complementarity: f64,
        /// At least this many times as common as in the controls.
        min_enrichment: f64,
        /// Detected pairs that an imported record supports (`true`), or that none does (`false`).
        known: bool,
    }

    /// One arm overlaps a region of this BED file.
    #[must_use]
    pub fn regions(mut self, path: impl Into<PathBuf>) -> Self {
        self.filters.regions.push(path.into());
        self
    }

    /// Whether split reads that do not count are given too.
    #[must_use]
    pub fn include_excluded(mut self, include: bool) -> Self {
        self.filters.include_excluded = include;
        self
    }

    /// Asks for the partners that these RNAs have in common, in an export as a table.
    #[must_use]
    pub fn shared(mut self, name: impl Into<String>) -> Self {
        self.shared.push(name.into());
        self
    }

    /// What the rows of an export are. Without it, the format decides.
    #[must_use]
    pub fn level(self, level: Level) -> Self {
        Self {
            level: Some(level),
            ..self
        }
    }

    /// The order of the rows.
    #[must_use]
    pub fn sort(self, sort: Sort) -> Self {
        Self {
            sort: Some(sort),
            ..self
        }
    }

    /// Lets another thread stop the answer.
    #[must_use]
    pub fn cancel_with(self, cancel: &Cancel) -> Self {
        Self {
            cancel: Some(cancel.clone()),
            ..self
        }
    }

    /// At most this many rows.
    #[must_use]
    pub fn limit(self, rows: usize) -> Self {
        Self {
            limit: Some(rows),
            ..self
        }
    }
}
