//! The filters that `query`, `export`, `report` and `remove` share.

use std::path::PathBuf;

use clap::Args;

use crate::query;

#[derive(Args)]
#[command(next_help_heading = "Filters")]
pub(super) struct Filters {
    /// One partner's name, ID, locus tag or synonym; case-blind, with * and ? as wildcards
    #[arg(long, value_name = "NAME")]
    partner: Vec<String>,
    /// The other partner
    #[arg(long, value_name = "NAME")]
    with: Vec<String>,
    /// One arm overlaps REF[:START-END[:STRAND]], 1-based and inclusive
    #[arg(long)]
    region: Vec<String>,
    /// The other arm overlaps this region
    #[arg(long, value_name = "REGION")]
    with_region: Vec<String>,
    /// One arm overlaps a region of this BED file
    #[arg(long, value_name = "FILE")]
    regions: Vec<PathBuf>,
    /// RNA-RNA, RNA-Protein or RNA-RNA-Protein
    #[arg(long)]
    class: Vec<String>,
    /// One partner has biotype A, and the other B
    #[arg(long, value_name = "A[:B]")]
    biotype: Vec<String>,
    /// Between two RNAs, or within one
    #[arg(long, value_name = "inter|intra")]
    kind: Vec<String>,
    /// All partners are sense, or any is antisense
    #[arg(long, value_name = "sense|antisense")]
    orientation: Vec<String>,
    /// RIF's type, such as basepairing
    #[arg(long = "type", value_name = "TYPE")]
    mechanism: Vec<String>,
    /// The method of any evidence
    #[arg(long)]
    method: Vec<String>,
    /// The ID of an interaction, a cluster or an imported record
    #[arg(long)]
    id: Vec<String>,
    /// It has reads in this sample; also picks the columns of count tables
    #[arg(long, value_name = "NAME")]
    sample: Vec<String>,
    /// The same for a condition
    #[arg(long, value_name = "NAME")]
    condition: Vec<String>,
    /// One side lies in this part of its gene
    #[arg(long, value_name = "5UTR|CDS|3UTR|intron")]
    part: Vec<String>,
    /// That side lies this far from the start codon, as in -30:15
    #[arg(long, value_name = "FROM:TO", allow_hyphen_values = true)]
    from_start: Vec<String>,
    /// A is the first arm of most reads and B the second; each a name, a biotype or *
    #[arg(long, value_name = "A:B")]
    order: Vec<String>,
    /// One partner is a guide with this seed, as in GAGGUAG, or with that of the guide of this name
    #[arg(long, value_name = "SEED|NAME")]
    family: Vec<String>,
    /// How a guide's site matches its seed: 8mer, 7mer-m8, 7mer-A1, 6mer, offset-6mer or none
    #[arg(long, value_name = "CLASS")]
    seed: Vec<String>,
    /// It has a read whose arms overlap, and so come from two copies of one RNA
    #[arg(long, conflicts_with = "no_homodimer")]
    homodimer: bool,
    /// It has none
    #[arg(long)]
    no_homodimer: bool,
    /// Detected pairs that an imported record supports
    #[arg(long, conflicts_with = "novel")]
    known: bool,
    /// Detected pairs that none supports
    #[arg(long)]
    novel: bool,
    /// At least this many reads in the treatments
    #[arg(long, value_name = "N", help_heading = "Thresholds")]
    min_reads: Option<u32>,
    /// At least this many molecules in the treatments: reads without their PCR copies
    #[arg(long, value_name = "N", help_heading = "Thresholds")]
    min_molecules: Option<u32>,
    /// Reads in at least this many treatment samples
    #[arg(long, value_name = "N", help_heading = "Thresholds")]
    min_samples: Option<u32>,
    /// An adjusted p-value of at most this
    #[arg(long, value_name = "P", help_heading = "Thresholds")]
    max_padj: Option<f64>,
    /// ghs, or a read's energy, of at most this
    #[arg(
        long,
        value_name = "KCAL",
        allow_negative_numbers = true,
        help_heading = "Thresholds"
    )]
    max_energy: Option<f64>,
    /// A binding energy of at most this: the two arms together, less each arm alone
    #[arg(
        long,
        value_name = "KCAL",
        allow_negative_numbers = true,
        help_heading = "Thresholds"
    )]
    max_binding: Option<f64>,
    /// gcs, or a read's complementarity, of at least this
    #[arg(long, value_name = "F", help_heading = "Thresholds")]
    min_complementarity: Option<f64>,
    /// At least this many times as common as in the controls
    #[arg(long, value_name = "FOLD", help_heading = "Thresholds")]
    min_enrichment: Option<f64>,
}

impl From<Filters> for query::Filters {
    fn from(given: Filters) -> Self {
        Self {
            partner: given.partner,
            with: given.with,
            region: given.region,
            with_region: given.with_region,
            regions: given.regions,
            class: given.class,
            biotype: given.biotype,
            kind: given.kind,
            orientation: given.orientation,
            mechanism: given.mechanism,
            method: given.method,
            id: given.id,
            sample: given.sample,
            condition: given.condition,
            min_reads: given.min_reads,
            min_molecules: given.min_molecules,
            min_samples: given.min_samples,
            max_padj: given.max_padj,
            max_energy: given.max_energy,
            max_binding: given.max_binding,
            part: given.part,
            from_start: given.from_start,
            order: given.order,
            family: given.family,
            seed: given.seed,
            homodimer: (given.homodimer || given.no_homodimer).then_some(given.homodimer),
            min_complementarity: given.min_complementarity,
            min_enrichment: given.min_enrichment,
            known: (given.known || given.novel).then_some(given.known),
            include_excluded: false,
        }
    }
}
