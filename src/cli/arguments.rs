//! The commands, as `--help` presents them.

use std::path::PathBuf;

use clap::{Parser, Subcommand};

use super::{answer, change, diff, fold, report, steps};
use crate::scratch::memory;

#[derive(Parser)]
#[command(
    name = "rnastore",
    version,
    about = "Finds the RNAs that pair in crosslinking reads, and keeps them in one indexed file",
    max_term_width = 110,
    after_help = "Examples:
  rnastore ingest *.fastq.gz --genome genome.fa --annotation genes.gff3
  rnastore query --partner dsrA
  rnastore export counts -o counts.txt
  rnastore report -o report.html"
)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub(super) command: Command,
    /// The store [default: $RNASTORE, else ./rnastore.redb]
    #[arg(
        long,
        global = true,
        value_name = "PATH",
        help_heading = "General",
        display_order = 1000
    )]
    pub(super) store: Option<PathBuf>,
    /// The number of threads [default: all cores]
    #[arg(
        long,
        short = 'p',
        global = true,
        value_name = "N",
        value_parser = clap::value_parser!(u16).range(1..),
        help_heading = "General",
        display_order = 1001,
    )]
    pub(super) threads: Option<u16>,
    /// The most memory to use apart from the genome's index, as in 512M or 8G [default: a quarter
    /// of what there is, up to 4G]
    #[arg(long, global = true, value_name = "SIZE", value_parser = memory::parse)]
    #[arg(help_heading = "General", display_order = 1002)]
    pub(super) memory: Option<usize>,
    /// Print warnings and errors only: no notes and no progress
    #[arg(long, global = true, help_heading = "General", display_order = 1003)]
    pub(super) quiet: bool,
}

// Deferred, so that a query does not pay for building the options of every other command.
#[derive(Subcommand)]
#[command(defer = true)]
pub(super) enum Command {
    /// Run the pipeline on reads or alignments, and add the samples to the store
    #[command(after_help = "Examples:
  rnastore ingest a_R1.fastq.gz a_R2.fastq.gz --genome genome.fa --annotation genes.gff3
  rnastore ingest --samples sheet.csv --genome genome.fa --annotation genes.gtf --dedup sequence
  rnastore ingest --config params.cfg
  rnastore ingest mock.fastq.gz --control      (a later sample, with the store's genome and settings)
  bwa mem genome.fa a.fastq | rnastore ingest - --name a --annotation genes.gff3")]
    Ingest(change::Ingest),
    /// List interactions, clusters, split reads or hubs
    #[command(
        after_help = "Filters must all hold. A comma, or a repeat, within one filter takes either value.

Examples:
  rnastore query --partner dsrA
  rnastore query --biotype ncRNA:protein_coding --max-padj 0.05 --sort padj
  rnastore query --level clusters --region NC_000913.3:2,025,223-2,025,313:-
  rnastore query --shared hns,rpoS
  rnastore query --level partners --limit 10"
    )]
    Query(answer::Query),
    /// Show one interaction or cluster with its duplex, or one RNA with its partners
    #[command(after_help = "Examples:\n  rnastore show cluster1\n  rnastore show dsrA")]
    Show {
        /// An ID from the first column of `query`, or the name of an RNA
        #[arg(value_name = "ID|NAME")]
        id: String,
    },
    /// Write counts, RIF, BAM, tracks, graphs or RNAnue's tables
    #[command(after_help = "Examples:
  rnastore export counts --min-reads 10 -o counts.txt
  rnastore export bam --partner dsrA -o dsrA.bam
  rnastore export bedpe --level clusters --max-padj 0.05")]
    Export(answer::Export),
    /// Compare two conditions, and tell a change in pairing from one in abundance
    #[command(
        after_help = "Here --max-padj is that of the change. Other filters only choose among the rows,
except --sample, which also chooses the samples that are compared.

Examples:
  rnastore diff warm cold --max-padj 0.05
  rnastore diff warm cold --partner dsrA
  rnastore diff warm cold --level clusters --kind intra"
    )]
    Diff(diff::Diff),
    /// Write one HTML page to explore the interactions and judge the libraries; it works offline
    #[command(after_help = "Examples:
  rnastore report
  rnastore report --partner dsrA -o dsrA.html
  rnastore report --kind inter --max-padj 0.05 --sort padj")]
    Report(report::Report),
    /// Describe the store: samples, the fate of every read, parameters and checksums
    Info(answer::Info),
    /// Score pairs of RNA sequences
    #[command(after_help = "Examples:
  rnastore fold 'GGGAUGAAUCC&GGAUUCAUCCC'
  rnastore fold --model duplex < pairs.txt")]
    Fold(fold::Fold),
    /// Apply new thresholds, cluster settings, a test or an annotation to the stored reads
    #[command(after_help = "Options that are not given keep the store's values.

Examples:
  rnastore reanalyze --cluster-overlap 0.5
  rnastore reanalyze --annotation newer.gff3 --max-energy -10")]
    Reanalyze(change::Reanalyze),
    /// Add the samples, shards and imported records of other stores
    #[command(after_help = "Example:\n  rnastore merge --store all.redb parts/*.redb")]
    Merge {
        /// The stores to add; they are not changed
        #[arg(required = true, value_name = "OTHER")]
        others: Vec<PathBuf>,
        /// Let their samples and records take the place of those with the same name or ID
        #[arg(long)]
        replace: bool,
    },
    /// Add curated or predicted interactions, from RIF or from tables of names
    #[command(after_help = "Examples:
  rnastore import curated.json && rnastore query --known
  rnastore import targets.csv --columns sRNA,target")]
    Import {
        /// RIF, TSV or CSV files; - is the standard input
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
        /// A table's two columns of names, by header or number [default: as in miRTarBase,
        /// RNAInter and other common tables]
        #[arg(long, value_name = "A,B", value_delimiter = ',')]
        columns: Vec<String>,
        /// Let a record take the place of the one with its ID
        #[arg(long)]
        replace: bool,
    },
    /// Delete samples (--sample, --condition), or imported records (--id and the other filters)
    #[command(after_help = "Examples:
  rnastore remove --sample cold_rep3
  rnastore remove --class RNA-Protein --method CLIP --dry-run")]
    Remove(change::Remove),
    /// Check RIF files strictly against the schema
    Validate {
        /// RIF files
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
    },
    /// Check every page, checksum and index of the store
    Verify,
    /// Build a genome's index ahead of the first ingest
    #[command(
        after_help = "Example:\n  rnastore index --genome genome.fa --index-cache /scratch/indexes"
    )]
    Index(change::Index),
    /// RNAnue's step 1: trim and merge the raw reads
    #[command(visible_alias = "preprocess")]
    Preproc(steps::Steps),
    /// RNAnue's step 2: align the reads
    Align(steps::Steps),
    /// RNAnue's step 3: score the split reads, and write the store
    Detect(steps::Steps),
    /// RNAnue's step 4: cluster the split reads
    #[command(after_help = "Example:\n  rnastore clustering --config params.cfg --clustdist 10")]
    Clustering(steps::Steps),
    /// RNAnue's step 5: annotate, count and test the interactions
    #[command(
        after_help = "Example:\n  rnastore analysis --config params.cfg --features newer.gff3"
    )]
    #[command(visible_alias = "postprocess")]
    Analysis(steps::Steps),
    /// Steps 4 and 5 together, as in RNAnue 1.0
    Analyze(steps::Steps),
    /// All five of RNAnue's steps, with its tree of results
    #[command(after_help = "Examples:
  rnastore complete --config params.cfg
  rnastore complete -t trtms -s ctrls --dbref genome.fa -f genes.gff3 -o results")]
    Complete(steps::Steps),
    /// Print the completion script of a shell
    #[command(
        after_help = "Example:\n  rnastore completions bash > ~/.local/share/bash-completion/completions/rnastore"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    #[command(after_help = "Example:\n  rnastore man --out-dir ~/.local/share/man/man1")]
    Man {
        /// Write it, and a page for each command, into this folder
        #[arg(long, value_name = "FOLDER")]
        out_dir: Option<PathBuf>,
    },
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn no_two_options_clash() {
        super::Cli::command().debug_assert();
    }
}
