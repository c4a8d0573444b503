//! The commands that write a store, or the index cache.

use std::path::{Path, PathBuf};

use clap::Args;

use super::console::Console;
use super::filters::Filters;
use super::inputs::Inputs;
use super::parameters::Parameters;
use crate::align;
use crate::error::{Error, Result};
use crate::export::info;
use crate::export::table::Table;
use crate::export::text::{printable, thousands};
use crate::model::Sample;
use crate::operations::{self, Removal};
use crate::query;
use crate::settings::config::Config;
use crate::settings::request::Request;
use crate::settings::request::Shard;
use crate::settings::{Settings, Strandedness, Value};
use crate::store::Header;

#[derive(Args)]
pub(super) struct Ingest {
    /// FASTQ, FASTA, SAM, BAM, STAR's junctions, BEDPE or hyb, compressed or not; - is the
    /// standard input
    #[arg(value_name = "FILE", help_heading = "Samples")]
    files: Vec<PathBuf>,
    /// Call the files' sample this; several files are then its lanes
    #[arg(long, help_heading = "Samples")]
    name: Option<String>,
    /// The condition of the files' samples
    #[arg(long, value_name = "NAME", help_heading = "Samples")]
    condition: Option<String>,
    /// The files' samples are controls
    #[arg(long, help_heading = "Samples")]
    control: bool,
    /// A TSV or CSV sheet with the columns sample, condition, role, r1 and r2
    #[arg(long, value_name = "SHEET", help_heading = "Samples")]
    samples: Option<PathBuf>,
    /// Of the samples named, take only this one
    #[arg(long, value_name = "NAME", help_heading = "Samples")]
    only: Vec<String>,
    /// Take only part I of N of each sample's reads; `merge` joins the parts
    #[arg(long, value_name = "I/N", help_heading = "Samples")]
    shard: Option<Shard>,
    /// Let a sample take the place of the one with its name
    #[arg(
        long,
        visible_alias = "overwrite",
        value_name = "0|1",
        num_args = 0..=1,
        require_equals = true,
        default_missing_value = "1",
        value_parser = clap::builder::BoolishValueParser::new(),
        hide_possible_values = true,
        help_heading = "Samples",
    )]
    replace: Option<bool>,
    /// List the samples and the files that would be read, as TSV, and change nothing
    #[arg(long, help_heading = "Samples")]
    dry_run: bool,
    #[command(flatten)]
    inputs: Inputs,
}

/// Ends a command with what the store now holds.
pub(super) fn conclude(
    store: &Path,
    header: &Header,
    samples: &[String],
    console: &Console,
) -> Result<()> {
    let is_new = |sample: &&Sample| samples.contains(&sample.name);
    let new: Vec<&Sample> = header.samples.iter().filter(is_new).collect();
    console.print(|out| {
        info::fates(&new, console.screen(), out)?;
        info::findings(&new, out)?;
        Ok(writeln!(
            out,
            "{} holds {}.",
            printable(&store.to_string_lossy()),
            info::contents(header)
        )?)
    })
}

pub(super) fn ingest(arguments: Ingest, console: &Console) -> Result<()> {
    let Ingest {
        files,
        name,
        condition,
        control,
        samples,
        only,
        shard,
        replace,
        dry_run,
        inputs,
    } = arguments;
    let request = Request {
        files,
        name,
        condition,
        control,
        sheet: samples,
        only,
        shard: shard.unwrap_or_default(),
        ..Request::default()
    };
    let Config {
        mut request,
        outdir,
        ..
    } = inputs.resolve(request, console)?;
    request.replace = replace.unwrap_or(request.replace);
    if dry_run {
        return list_samples(&request, console);
    }
    if outdir.is_some() {
        console.notes.note(
            "`ingest` writes only the store; `rnastore complete` writes RNAnue's tree into outdir",
        );
    }
    let store = console.store();
    let (header, names) =
        console.monitor(|monitor| operations::ingest(&store, &request, monitor))?;
    conclude(&store, &header, &names, console)
}

/// Prints a row for each lane, in the columns of a sample sheet.
fn list_samples(request: &Request, console: &Console) -> Result<()> {
    let layout = Settings::default().with(&request.changes)?.layout;
    let spool = tempfile::tempdir()?;
    let samples = request.samples(layout, spool.path(), &console.notes)?;
    let shown = |path: &Path| {
        if path.starts_with(&spool) {
            "-".into()
        } else {
            path.to_string_lossy().into_owned()
        }
    };
    console.print(|out| {
        let states_strand = samples
            .iter()
            .any(|sample| sample.strandedness != Strandedness::Auto);
        let columns = ["sample", "condition", "role", "format", "r1", "r2"];
        let last = states_strand.then_some("strandedness");
        let mut table = Table::tsv(columns.into_iter().chain(last), out)?;
        for sample in &samples {
            for lane in &sample.lanes {
                let role = if sample.control {
                    "control"
                } else {
                    "treatment"
                };
                table
                    .text(&sample.name)
                    .text(&sample.condition)
                    .symbol(role)
                    .symbol(&sample.kind.to_string());
                table
                    .text(&shown(&lane.first))
                    .text(&lane.second.as_deref().map(shown).unwrap_or_default());
                if states_strand {
                    table.symbol(&sample.strandedness.show());
                }
                table.end_row()?;
            }
        }
        table.finish()
    })
}

#[derive(Args)]
pub(super) struct Reanalyze {
    /// A new annotation, as GFF3, GTF or BED; may be given several times
    #[arg(
        long,
        short = 'f',
        short_alias = 'a',
        visible_alias = "features",
        value_name = "FILE"
    )]
    annotation: Vec<PathBuf>,
    /// Take the options and the annotation from a params.cfg
    #[arg(long, short, value_name = "FILE")]
    config: Option<PathBuf>,
    #[command(flatten)]
    parameters: Parameters<true>,
}

pub(super) fn reanalyze(
    Reanalyze {
        annotation,
        config,
        parameters,
    }: Reanalyze,
    console: &Console,
) -> Result<()> {
    let config = config
        .map(|path| Config::read(&path, &console.notes))
        .transpose()?
        .unwrap_or_default();
    console.start_threads(config.threads)?;
    let request = Request {
        annotations: annotation,
        changes: parameters.0,
        ..Request::default()
    }
    .over(config.request);
    let store = console.store();
    let header = console.monitor(|monitor| {
        operations::reanalyze(&store, &request.changes, &request.annotations, monitor)
    })?;
    conclude(&store, &header, &[], console)
}

pub(super) fn merge(others: &[PathBuf], replace: bool, console: &Console) -> Result<()> {
    console.start_threads(None)?;
    let store = console.store();
    conclude(
        &store,
        &console.monitor(|monitor| operations::merge(&store, others, replace, monitor))?,
        &[],
        console,
    )
}

pub(super) fn import(
    files: &[PathBuf],
    columns: &[String],
    replace: bool,
    console: &Console,
) -> Result<()> {
    console.start_threads(None)?;
    let store = console.store();
    let outcome =
        console.monitor(|monitor| operations::import(&store, files, columns, replace, monitor))?;
    let [new, replaced] = [outcome.new, outcome.replaced].map(|records| thousands(records as u64));
    console.print(|out| {
        Ok(writeln!(
            out,
            "Records imported: {new} new, {replaced} replaced."
        )?)
    })?;
    conclude(&store, &outcome.header, &[], console)
}

#[derive(Args)]
pub(super) struct Remove {
    /// List what would be deleted, and delete nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    filters: Filters,
}

pub(super) fn remove(Remove { dry_run, filters }: Remove, console: &Console) -> Result<()> {
    let filters = query::Filters::from(filters);
    let store = console.store();
    if dry_run {
        return list_removal(
            "would remove",
            &Removal::preview(&store, &filters, &console.notes)?,
            console,
        );
    }
    console.start_threads(None)?;
    let (removal, header) = console.monitor(|monitor| Removal::run(&store, &filters, monitor))?;
    list_removal("removed", &removal, console)?;
    conclude(&store, &header, &[], console)
}

fn list_removal(verb: &str, removal: &Removal, console: &Console) -> Result<()> {
    let samples = removal.samples.iter().map(|sample| {
        let reads = thousands(sample.fates.chimeric());
        format!(
            "sample {} ({}, {reads} split reads)",
            sample.name, sample.condition
        )
    });
    let records = removal.records.iter().map(|record| {
        format!(
            "record {} ({}: {})",
            record.id,
            record.class,
            record.partners.join(", ")
        )
    });
    console.print(|out| {
        for line in samples.chain(records) {
            writeln!(out, "{verb} {}", printable(&line))?;
        }
        Ok(())
    })
}

#[derive(Args)]
pub(super) struct Index {
    /// The reference as FASTA
    #[arg(
        value_name = "FASTA",
        required_unless_present = "genome",
        conflicts_with = "genome"
    )]
    file: Option<PathBuf>,
    /// The same, as `ingest` takes it
    #[arg(long, short, visible_alias = "dbref", value_name = "FASTA")]
    genome: Option<PathBuf>,
    /// Where indexes are kept [default: $RNASTORE_CACHE, else the user's cache folder]
    #[arg(long, value_name = "FOLDER")]
    index_cache: Option<PathBuf>,
}

pub(super) fn index(
    Index {
        file,
        genome,
        index_cache,
    }: Index,
    console: &Console,
) -> Result<()> {
    console.start_threads(None)?;
    let index = console.monitor(|monitor| {
        monitor.progress("indexing", None)?;
        align::Index::open_or_build(
            &file.or(genome).unwrap_or_default(),
            index_cache.as_deref(),
            monitor.notes,
        )
    })?;
    if !index.path().is_file() {
        return Err(Error::new("the index could not be saved")
            .advise("name a folder that can be written with --index-cache")
            .in_file(index.path()));
    }
    console.print(|out| Ok(writeln!(out, "{}", index.path().display())?))
}
