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
use crate::model::{Row, RowKind};
use crate::notes::Notes;
use crate::operations;
use crate::query::{self, Query, Selection, Subject};
use crate::settings::Settings;
use crate::settings::config::Config;
use crate::settings::request::Request;
use crate::settings::request::Shard;
use crate::store::{Header, Snapshot};

#[derive(Args)]
pub(super) struct Ingest {
    /// FASTQ, FASTA, SAM, BAM, STAR's junctions or BEDPE, gzipped or not; - is the standard input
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
    #[arg(long, visible_alias = "overwrite", value_name = "0|1", num_args = 0..=1, require_equals = true, default_missing_value = "1", value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true, help_heading = "Samples")]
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
    console.print(|out| {
        info::fates(
            &header
                .samples
                .iter()
                .filter(|sample| samples.contains(&sample.name))
                .collect::<Vec<_>>(),
            console.screen(),
            out,
        )?;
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
    let (layout, spool) = (
        Settings::default().with(&request.changes)?.layout,
        tempfile::tempdir()?,
    );
    let samples = request.samples(layout, spool.path(), &console.notes)?;
    let shown = |path: &Path| {
        if path.starts_with(&spool) {
            "-".into()
        } else {
            path.to_string_lossy().into_owned()
        }
    };
    console.print(|out| {
        let mut table = Table::tsv(["sample", "condition", "role", "format", "r1", "r2"], out)?;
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
                table.end_row()?;
            }
        }
        table.finish()
    })
}

#[derive(Args)]
pub(super) struct Reanalyze {
    /// A new annotation, as GFF3, GTF or BED
    #[arg(
        long,
        short = 'f',
        short_alias = 'a',
        visible_alias = "features",
        value_name = "FILE"
    )]
    annotation: Option<PathBuf>,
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
    let (request, store) = (
        Request {
            annotation,
            changes: parameters.0,
            ..Request::default()
        }
        .over(config.request),
        console.store(),
    );
    let header = console.monitor(|monitor| {
        operations::reanalyze(
            &store,
            &request.changes,
            request.annotation.as_deref(),
            monitor,
        )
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

pub(super) fn import(files: &[PathBuf], replace: bool, console: &Console) -> Result<()> {
    console.start_threads(None)?;
    let store = console.store();
    let (header, read, replaced) =
        console.monitor(|monitor| operations::import(&store, files, replace, monitor))?;
    console.print(|out| {
        Ok(writeln!(
            out,
            "Records imported: {} new, {} replaced.",
            thousands((read - replaced) as u64),
            thousands(replaced as u64)
        )?)
    })?;
    conclude(&store, &header, &[], console)
}

#[derive(Args)]
pub(super) struct Remove {
    /// List what would be deleted, and delete nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    filters: Filters,
}

/// The numbers of what is to be removed, and a line about each.
type Doomed = (Vec<u32>, Vec<String>);

fn doomed_samples(snapshot: &Snapshot, filters: &query::Filters) -> Result<Doomed> {
    let numbers = query::chosen_samples(&snapshot.header, filters)?;
    let samples = numbers
        .iter()
        .map(|&number| &snapshot.header.samples[number as usize]);
    let lines = samples
        .map(|sample| {
            format!(
                "sample {} ({}, {} split reads)",
                sample.name,
                sample.condition,
                thousands(sample.fates.chimeric())
            )
        })
        .collect();
    Ok((numbers, lines))
}

fn doomed_records(snapshot: &Snapshot, filters: &query::Filters, notes: &Notes) -> Result<Doomed> {
    let mut doomed = Doomed::default();
    for id in &filters.id {
        let is_imported = |subject: &Subject| matches!(subject, Subject::Interaction(row) if *row >= snapshot.header.sizes.interactions);
        let found = query::subjects(snapshot, id)?;
        if !found.iter().any(is_imported) && (!found.is_empty() || !id.contains(',')) {
            return Err(Error::new(format!("no imported record has the ID `{id}`")).advise(
                "detected interactions go only with their samples (--sample), or by thresholds (`reanalyze`)",
            ));
        }
    }
    Selection::new(
        snapshot,
        RowKind::Interactions,
        &Query {
            filters: filters.clone(),
            ..Query::default()
        },
        notes,
    )?
    .for_each(|cursor, number, row| {
        if let Row::Imported(record) = row {
            let names: Vec<String> = record
                .sides
                .iter()
                .map(|side| Ok(cursor.partner(side.partner)?.name.clone()))
                .collect::<Result<_>>()?;
            doomed.0.push(number);
            doomed.1.push(format!(
                "record {} ({}: {})",
                record.id,
                record.class,
                names.join(", ")
            ));
        }
        Ok(())
    })?;
    Ok(doomed)
}

pub(super) fn remove(Remove { dry_run, filters }: Remove, console: &Console) -> Result<()> {
    let filters = query::Filters::from(filters);
    let of_samples = !filters.sample.is_empty() || !filters.condition.is_empty();
    let of_records = query::Filters {
        sample: Vec::new(),
        condition: Vec::new(),
        ..filters.clone()
    } != query::Filters::default();
    if of_samples == of_records {
        return Err(
            Error::usage("say what to remove: either samples or imported records")
                .advise("use --sample or --condition alone, or else --id and the other filters"),
        );
    }
    console.start_threads(None)?;
    let (store, mut lines) = (console.store(), Vec::new());
    let choose = |snapshot: &Snapshot| {
        let doomed = if of_samples {
            doomed_samples(snapshot, &filters)
        } else {
            doomed_records(snapshot, &filters, &console.notes)
        }?;
        lines = doomed.1;
        Ok(doomed.0)
    };
    let header = match dry_run {
        true => console
            .open()
            .and_then(|snapshot| { choose }(&snapshot))
            .map(|_| None)?,
        false if of_samples => {
            Some(console.monitor(|monitor| operations::remove_samples(&store, choose, monitor))?)
        }
        false => {
            Some(console.monitor(|monitor| operations::remove_imported(&store, choose, monitor))?)
        }
    };
    if lines.is_empty() {
        console.notes.warn("nothing matches, so nothing is removed");
    }
    console.print(|out| {
        lines.iter().try_for_each(|line| {
            Ok(writeln!(
                out,
                "{} {}",
                if dry_run { "would remove" } else { "removed" },
                printable(line)
            )?)
        })
    })?;
    header.map_or(Ok(()), |header| conclude(&store, &header, &[], console))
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
