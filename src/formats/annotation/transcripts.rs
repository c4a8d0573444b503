//! The genes of a transcriptome, from the headers of its FASTA file.

use std::cmp::Reverse;
use std::path::Path;

use crate::error::{Error, Result};
use crate::formats::columns::sequence_name;
use crate::formats::text::Lines;
use crate::model::{Feature, Span, Strand};

/// What Ensembl calls a transcript of a gene that is of another biotype itself.
const MINOR_BIOTYPES: [&str; 5] = [
    "retained_intron",
    "processed_transcript",
    "nonsense_mediated_decay",
    "non_stop_decay",
    "protein_coding_CDS_not_defined",
];

/// What a header says of its transcript.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Transcript {
    sequence: String,
    length: u32,
    id: String,
    gene_id: String,
    gene_name: String,
    biotype: String,
    product: String,
    coding: Option<Span>,
}

impl Transcript {
    /// `None` for a header that is not as GENCODE, Ensembl or hyb write them. A `length` of 0 is
    /// unknown.
    pub(crate) fn from_header(header: &str, length: u32) -> Option<Self> {
        let (name, description) = header.split_once([' ', '\t']).unwrap_or((header, ""));
        let transcript = Self::from_gencode(name)
            .or_else(|| Self::from_ensembl(name, description))
            .or_else(|| Self::from_hyb(name))?;
        Some(Self {
            sequence: name.into(),
            length,
            ..transcript
        })
    }

    /// `transcript|gene|havana gene|havana transcript|transcript name|gene name|length|biotype|`.
    /// The files of coding transcripts have `CDS:61-1041` and the UTRs in the biotype's place.
    fn from_gencode(name: &str) -> Option<Self> {
        let fields: Vec<&str> = name.split('|').collect();
        let [id, gene_id, _, _, _, gene_name, length, rest @ ..] = fields.as_slice() else {
            return None;
        };
        length.parse::<u32>().ok().filter(|_| !gene_id.is_empty())?;
        let coding = rest.iter().find_map(|field| {
            let (first, last) = field.strip_prefix("CDS:")?.split_once('-')?;
            Span::from_one_based(first.parse().ok()?, last.parse().ok()?)
        });
        let biotype = match rest.first() {
            _ if coding.is_some() => "protein_coding",
            // Only the file of long non-coding transcripts leaves it out.
            None | Some(&"") => "lncRNA",
            Some(biotype) => biotype,
        };
        Some(Self {
            id: (*id).into(),
            gene_id: (*gene_id).into(),
            gene_name: (*gene_name).into(),
            biotype: biotype.into(),
            coding,
            ..Self::default()
        })
    }

    /// `transcript cdna place gene:ID gene_biotype:TYPE gene_symbol:NAME description:TEXT`.
    fn from_ensembl(name: &str, description: &str) -> Option<Self> {
        let (words, product) = description
            .split_once(" description:")
            .unwrap_or((description, ""));
        let value = |key| {
            words
                .split_whitespace()
                .find_map(|word| word.strip_prefix(key))
        };
        Some(Self {
            id: name.into(),
            gene_id: value("gene:").filter(|id| !id.is_empty())?.into(),
            gene_name: value("gene_symbol:").unwrap_or_default().into(),
            biotype: value("gene_biotype:").unwrap_or("unknown").into(),
            product: product.split(" [Source:").next().unwrap_or_default().into(),
            ..Self::default()
        })
    }

    /// `gene_transcript_name_biotype`.
    fn from_hyb(name: &str) -> Option<Self> {
        let [gene_id, id, gene_name, biotype] = name.split('_').collect::<Vec<_>>()[..] else {
            return None;
        };
        // Assemblers' contigs have names of four words too.
        let is_rna = biotype.ends_with("RNA") || biotype.contains("pseudo");
        let biotype = match biotype {
            "mRNA" => "protein_coding",
            "microRNA" => "miRNA",
            other => other,
        };
        (!gene_id.is_empty() && (is_rna || gene_id.starts_with("ENS"))).then(|| Self {
            id: id.into(),
            gene_id: gene_id.into(),
            gene_name: gene_name.into(),
            biotype: biotype.into(),
            ..Self::default()
        })
    }
}

/// Whether what follows the name in a header is Ensembl's description of a transcript.
pub(crate) fn names_gene(description: &str) -> bool {
    Transcript::from_ensembl("", description).is_some()
}

/// A feature for each gene. It lies on the gene's longest typical transcript, and has the names of
/// all its transcripts as aliases.
pub(crate) fn genes(mut transcripts: Vec<Transcript>) -> Vec<Feature> {
    transcripts.sort_by_cached_key(|transcript| {
        (
            transcript.gene_id.clone(),
            transcript.biotype != "protein_coding",
            MINOR_BIOTYPES.contains(&transcript.biotype.as_str()),
            Reverse(transcript.length),
            transcript.sequence.clone(),
        )
    });
    let of_genes = transcripts.chunk_by(|a, b| a.gene_id == b.gene_id);
    of_genes.map(gene).collect()
}

fn gene(transcripts: &[Transcript]) -> Feature {
    let first = &transcripts[0];
    let name = match first.gene_name.as_str() {
        "" => &first.gene_id,
        name => name,
    };
    let mut aliases = Vec::new();
    for transcript in transcripts {
        aliases.push(transcript.sequence.as_str());
        // In hyb's names, this word may be the same for all genes: `MirBase`.
        aliases.extend(Some(transcript.id.as_str()).filter(|id| id.starts_with("ENS")));
    }
    // People look up Ensembl's genes without the version.
    aliases.extend(
        first
            .gene_id
            .split('.')
            .next()
            .filter(|id| id.starts_with("ENS")),
    );
    aliases.retain(|&alias| alias != first.gene_id);
    aliases.sort_unstable();
    aliases.dedup();
    Feature {
        id: first.gene_id.clone(),
        name: name.into(),
        aliases: aliases.into_iter().map(String::from).collect(),
        biotype: first.biotype.clone(),
        product: first.product.clone(),
        sequence: match first.length {
            0 => String::new(),
            _ => first.sequence.clone(),
        },
        strand: Some(Strand::Plus),
        span: Span::new(0, first.length),
        coding: first.coding.filter(|coding| coding.end <= first.length),
        ..Feature::default()
    }
}

/// The genes that the headers of a FASTA file name. `None` for a file that is not FASTA.
pub(super) fn read(path: &Path) -> Result<Option<Vec<Feature>>> {
    let mut lines = Lines::open(path)?;
    // Each header, and the length of its sequence.
    let mut records: Vec<(String, u32)> = Vec::new();
    while lines.advance()? {
        match (lines.bytes().trim_ascii(), records.last_mut()) {
            ([], _) => {}
            ([b'>', ..], _) => {
                let text = lines.text();
                let header = text.trim().trim_start_matches('>').trim_start();
                let name = header.split_whitespace().next().unwrap_or_default();
                sequence_name(name)
                    .map_err(|error| error.at(format!("line {}", lines.number())))?;
                records.push((header.into(), 0));
            }
            (bases, Some((_, length))) => *length = length.saturating_add(bases.len() as u32),
            (_, None) => return Ok(None),
        }
    }
    let described = records.iter().filter(|(_, length)| *length > 0);
    let described =
        described.filter_map(|(header, length)| Transcript::from_header(header, *length));
    let genes = genes(described.collect());
    if genes.is_empty() && !records.is_empty() {
        return Err(Error::new("this is FASTA, and its headers name no genes")
            .advise("give the genome with --genome, and GFF3, GTF or BED with --annotation"));
    }
    Ok(Some(genes).filter(|genes| !genes.is_empty()))
}
