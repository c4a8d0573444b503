//! `ingest`: checks the request against the store, detects each new sample, and publishes them all at once.

use std::path::Path;
use std::sync::Arc;

use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_128;

use super::contents::{Contents, Member, Relation};
use super::publish;
use crate::align::Index;
use crate::detection::alignments;
use crate::detection::inputs;
use crate::detection::reads;
use crate::detection::sequences::AnnotatedSequences;
use crate::detection::stage::Detection;
use crate::error::{Error, Result};
use crate::formats::samples::SampleSpec;
use crate::model::{InputFile, Sample, Shards};
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::settings::request::{self, Request};
use crate::settings::{Scope, Settings};
use crate::store::{GenomeSource, Header, Snapshot, Workspace};

/// A sample to detect.
struct Task {
    spec: SampleSpec,
    sample: Sample,
    /// It is a further shard of a sample in the store.
    complements: bool,
}

/// Gives the header of the store as it then stands, and the names of the samples that were asked for.
pub(crate) fn ingest(
    store: &Path,
    request: &Request,
    monitor: Monitor<'_>,
) -> Result<(Header, Vec<String>)> {
    // A slip in an option should not have to wait for a lock or a large store.
    Settings::default().with(&request.changes)?;
    let workspace = Workspace::acquire(store, "ingest", monitor.notes)?;
    let current = workspace.current()?;
    let (header, mut contents) = (
        current.as_ref().map(|store| store.header.clone()),
        Contents::of(current)?,
    );
    let (settings, spool) = (
        contents.settings.clone().with(&request.changes)?,
        workspace.scratch("input"),
    );

    monitor.progress("checking the inputs", None)?;
    let specs = request.samples(settings.layout, &spool, monitor.notes)?;
    let names: Vec<String> = specs.iter().map(|spec| spec.name.clone()).collect();
    // Samples that stay as they are bind the new ones to their reference and settings.
    let bound = contents
        .members
        .iter()
        .any(|member| !(request.replace && names.contains(&member.sample.name)));
    if bound {
        contents.check_comparable(&settings, "the new samples")?;
    }
    let analysis_of = |contents: &Contents| {
        (
            contents.settings.values(&[Scope::Analysis]),
            contents.annotation_checksum().map(String::from),
        )
    };
    let before = analysis_of(&contents);
    contents.settings = if bound {
        keeping_library(&contents.settings, &settings)?
    } else {
        settings.clone()
    };
    let (tasks, annotated) = rayon::join(
        || {
            specs
                .into_par_iter()
                .map(|spec| describe(spec, request, &settings, &spool))
                .collect::<Vec<_>>()
        },
        || {
            request
                .annotation
                .as_ref()
                .map(|path| contents.annotate(path, &spool, monitor.notes))
                .transpose()
        },
    );
    let tasks = plan(
        tasks.into_iter().collect::<Result<_>>()?,
        &contents,
        request.replace,
        monitor.notes,
    )?;
    if annotated? == Some(true) && bound {
        return Err(Error::new(
            "this annotation has other introns than the store's, so the samples could not be compared",
        )
        .advise("leave out --annotation to use the store's, or ingest all samples with the new one")
        .in_file(request.annotation.as_deref().unwrap_or(store)));
    }

    monitor.progress("loading the index", None)?;
    let index = open_index(request, &tasks, &contents, monitor.notes)?;
    if let Some(index) = &index {
        let genome = genome_source(
            index,
            request,
            contents.genome.as_ref().map(|(genome, _)| genome),
        );
        if bound {
            contents.check_genome(Some(&genome))?;
        }
        contents.genome = Some((genome, index.references().to_vec()));
    }
    if let Some(header) = header.filter(|_| tasks.is_empty() && before == analysis_of(&contents)) {
        return Ok((header, names));
    }

    for (member, complements) in detect(
        tasks,
        &contents,
        (&settings, request),
        index.as_ref(),
        &workspace,
        monitor,
    )? {
        contents.add(member, complements);
    }
    drop(index);
    contents.other_inputs.extend(
        request
            .other_inputs
            .iter()
            .chain(&request.sheet)
            .map(|path| request::remembered(path)),
    );
    let header = publish::publish(&workspace, contents, monitor)?;
    workspace.sweep(true);
    Ok((header, names))
}

/// `new`, with the options that describe a library as they are in `stored`: those stay the defaults for later samples.
fn keeping_library(stored: &Settings, new: &Settings) -> Result<Settings> {
    let mut values = new.values(Scope::ALL);
    values.extend(stored.values(&[Scope::Library]));
    Settings::restore(&values)
}

fn describe(
    spec: SampleSpec,
    request: &Request,
    settings: &Settings,
    spool: &Path,
) -> Result<Task> {
    inputs::peek(&spec, settings)?;
    let shards = (request.shard.of > 1).then(|| Shards {
        held: vec![request.shard.number],
        of: request.shard.of,
    });
    Ok(Task {
        sample: Sample {
            shards,
            ..inputs::unread(&spec, settings, spool)?
        },
        spec,
        complements: false,
    })
}

/// The tasks that are still to do.
fn plan(tasks: Vec<Task>, contents: &Contents, replace: bool, notes: &Notes) -> Result<Vec<Task>> {
    let mut open: Vec<Task> = Vec::new();
    for task in tasks {
        let Sample {
            name,
            condition,
            control,
            ..
        } = &task.sample;
        let others = || {
            contents
                .members
                .iter()
                .map(|member| &member.sample)
                .chain(open.iter().map(|task| &task.sample))
        };
        if let Some(twin) =
            others().find(|other| other.name != *name && other.has_inputs_of(&task.sample))
        {
            notes.warn(format!(
                "{name} has the very same reads as {}, and they will count twice",
                twin.name
            ));
        }
        match contents.relation(&task.sample) {
            Relation::Complements => open.push(Task {
                complements: true,
                ..task
            }),
            Relation::New => open.push(task),
            _ if replace => open.push(task),
            Relation::Held => {
                notes.note(format!(
                    "{name} is skipped: the store has it already, from the same input"
                ));
                if let Some(held) = others().find(|held| {
                    held.name == *name && (&held.condition, held.control) != (condition, *control)
                }) {
                    notes.warn(format!(
                        "{name} stays a {} of the condition `{}`; --replace would change that",
                        held.role(),
                        held.condition
                    ));
                }
            }
            Relation::Conflicts(reason) => {
                return Err(Error::new(format!("the store has a sample `{name}` already, {reason}"))
                    .advise("use --replace to put this one in its place, or --name to call it something else"));
            }
        }
    }
    Ok(open)
}

/// The index of the genome that is given, or else of the store's if it is needed.
fn open_index(
    request: &Request,
    tasks: &[Task],
    contents: &Contents,
    notes: &Notes,
) -> Result<Option<Index>> {
    let known = contents
        .genome
        .as_ref()
        .map(|(genome, _)| genome)
        .filter(|_| !tasks.is_empty());
    match (
        find_index(request, known, notes)?,
        tasks.iter().find(|task| task.spec.kind.is_reads()),
    ) {
        (None, Some(task)) => Err(Error::usage("raw reads need a genome to be aligned to")
            .advise("give it with --genome")
            .in_file(&task.spec.lanes[0].first)),
        (index, _) => Ok(index),
    }
}

/// The index of the genome that is given, or else of the `known` one.
pub(crate) fn find_index(
    request: &Request,
    known: Option<&GenomeSource>,
    notes: &Notes,
) -> Result<Option<Index>> {
    let cache = request.cache.as_deref();
    if let Some(genome) = &request.genome {
        return Index::open_or_build(genome, cache, notes).map(Some);
    }
    let Some(GenomeSource { file, .. }) = known else {
        return Ok(None);
    };
    let from_path = || {
        Index::open_or_build(Path::new(&file.path), cache, notes)
            .ok()
            .filter(|index| index.checksum() == file.checksum)
    };
    let lost = || {
        Error::new("the store's genome is no longer here, or has changed")
            .advise("give its new place with --genome")
            .in_file(Path::new(&file.path))
    };
    Index::open_cached(&file.checksum, cache)
        .or_else(from_path)
        .map(Some)
        .ok_or_else(lost)
}

/// What a store remembers of the genome that [`find_index`] found.
pub(crate) fn genome_source(
    index: &Index,
    request: &Request,
    known: Option<&GenomeSource>,
) -> GenomeSource {
    let path = request
        .genome
        .as_deref()
        .map(request::remembered)
        .or(known.map(|genome| genome.file.path.clone()));
    let file = InputFile {
        path: path.unwrap_or_default(),
        checksum: index.checksum().into(),
    };
    GenomeSource {
        file,
        sequences: index.references().len() as u32,
        description: index.description().into(),
    }
}

/// Stages each task, or finds it staged by a run that was cut short.
fn detect(
    tasks: Vec<Task>,
    contents: &Contents,
    (settings, request): (&Settings, &Request),
    index: Option<&Index>,
    workspace: &Workspace,
    monitor: Monitor<'_>,
) -> Result<Vec<(Member, bool)>> {
    let references = index.map_or(Vec::new(), |index| index.references().to_vec());
    // Alignments may bring the sequences that the annotation is about.
    let annotation = contents
        .annotation()
        .filter(|_| tasks.iter().any(|task| task.spec.kind.is_reads()));
    let in_annotation = |error: Error| {
        if let Some(path) = &request.annotation {
            error.in_file(path)
        } else {
            error
        }
    };
    let sequences = AnnotatedSequences::new(references, annotation, settings, monitor.notes)
        .map_err(in_annotation)?;
    let scratch = &workspace.spill(monitor);
    let detection = Detection {
        scratch,
        settings,
        index,
        sequences: &sequences,
        shard: request.shard,
        monitor,
        contiguous_listener: None,
    };
    let mut members = Vec::new();
    for Task {
        spec,
        sample,
        complements,
    } in tasks
    {
        let depends_on = (
            env!("CARGO_PKG_VERSION"),
            &sample,
            settings.values(&[Scope::Detection]),
            index.map(Index::checksum),
            contents.annotation_checksum(),
        );
        let path = workspace.staged(&format!(
            "{:032x}",
            xxh3_128(format!("{depends_on:?}").as_bytes())
        ));
        monitor.progress(&spec.name, None)?;
        let staged = match Snapshot::open_checked(&path) {
            Ok(staged) => {
                monitor.notes.note(format!(
                    "{} is taken over from the run that did not finish",
                    spec.name
                ));
                staged
            }
            Err(_) if spec.kind.is_reads() => reads::stage(&spec.lanes, sample, detection, &path)
                .and_then(|()| Snapshot::open(&path))?,
            Err(_) => alignments::stage(&spec, sample, detection, contents.annotation(), &path)
                .and_then(|()| Snapshot::open(&path))?,
        };
        let sample = staged.header.samples[0].clone();
        members.push((
            Member {
                sample,
                parts: vec![(Arc::new(staged), 0)],
            },
            complements,
        ));
    }
    Ok(members)
}
