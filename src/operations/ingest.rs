//! `ingest`: checks the request against the store, detects each new sample, and publishes them all
//! at once.

use std::path::Path;

use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_128;

use super::contents::{Contents, Member};
use super::genome::{find_index, genome_source};
use super::joining::{Join, Terms};
use super::publish::publish;
use crate::align::Index;
use crate::detection::sequences::AnnotatedSequences;
use crate::detection::stage::{Detection, Memos};
use crate::detection::{alignments, inputs, reads};
use crate::error::{Error, Result};
use crate::formats::samples::SampleSpec;
use crate::model::{Sample, Shards};
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::settings::request::{self, Request};
use crate::settings::{Scope, Settings};
use crate::store::{Header, Snapshot, Workspace};

/// A sample of the request, before it is detected.
struct Task {
    spec: SampleSpec,
    sample: Sample,
}

/// Gives the header of the store as it then stands, and the names of the samples that were asked
/// for.
pub(crate) fn ingest(
    store: &Path,
    request: &Request,
    monitor: Monitor<'_>,
) -> Result<(Header, Vec<String>)> {
    // A slip in an option should not have to wait for a lock or a large store.
    Settings::default().with(&request.changes)?;
    let notes = monitor.notes;
    let workspace = Workspace::acquire(store, "ingest", notes)?;
    let mut contents = Contents::of(workspace.current()?)?;
    let settings = contents.settings.clone().with(&request.changes)?;
    let spool = workspace.scratch("input");

    monitor.progress("checking the inputs", None)?;
    let specs = request.samples(settings.layout, &spool, notes)?;
    let names: Vec<String> = specs.iter().map(|spec| spec.name.clone()).collect();
    // Samples that stay as they are bind the new ones to their reference and settings.
    let stays = |member: &Member| !request.replace || !names.contains(&member.sample.name);
    let is_bound = contents.members.iter().any(stays);
    let agreement = |check: Result<()>| {
        if is_bound {
            check.map(|()| true)
        } else {
            Ok(check.is_ok())
        }
    };
    let mut detects_alike = agreement(contents.check_comparable(&settings, "the new samples"))?;
    let (tasks, annotated) = rayon::join(
        || {
            specs
                .into_par_iter()
                .map(|spec| describe(spec, request, &settings, &spool))
                .collect::<Vec<_>>()
        },
        || contents.annotate(&request.annotations, &spool, notes),
    );
    let mut tasks = tasks.into_iter().collect::<Result<Vec<Task>>>()?;
    keep_labels(&mut tasks, &contents, request);
    warn_of_twins(&tasks, &contents, notes);
    if annotated? {
        detects_alike &= agreement(Err(other_introns(&request.annotations[0])))?;
    }
    monitor.progress("loading the index", None)?;
    let stored = contents.genome.clone();
    let known = stored.as_ref().map(|(genome, _)| genome);
    let sequences = stored.as_ref().map_or(&[][..], |(_, sequences)| sequences);
    let load_index = || find_index(request, known, sequences, notes);
    let mut index = if request.names_a_reference() {
        load_index()?
    } else {
        None
    };
    if let Some(index) = &index {
        let genome = genome_source(index, request, known);
        detects_alike &= agreement(contents.check_genome(Some(&genome)))?;
        contents.genome = Some((genome, index.references().to_vec()));
    }
    contents.annotate_from_headers(request, index.as_ref(), &spool, notes)?;
    let terms = Terms {
        replace: request.replace,
        detects_alike,
    };
    let mut open = Vec::new();
    for task in tasks {
        match Join::of(contents.member(&task.sample.name), &task.sample, terms)? {
            Join::Keep => contents.join(
                Member {
                    sample: task.sample,
                    parts: Vec::new(),
                },
                terms,
                notes,
            )?,
            _ => open.push(task),
        }
    }
    contents.settings = if is_bound {
        keeping_library(&contents.settings, &settings)?
    } else {
        settings.clone()
    };
    if let Some(header) = contents.unchanged_header().filter(|_| open.is_empty()) {
        return Ok((header.clone(), names));
    }

    if index.is_none() && !open.is_empty() {
        index = load_index()?;
    }
    let stager = Stager {
        request,
        settings: &settings,
        index: index.as_ref(),
        workspace: &workspace,
        monitor,
    };
    for member in stager.stage_all(open, &contents)? {
        contents.join(member, terms, notes)?;
    }
    drop(index);
    let other_inputs = request.other_inputs.iter().chain(&request.sheet);
    contents
        .other_inputs
        .extend(other_inputs.map(|path| request::remembered(path)));
    let header = publish(&workspace, contents, monitor)?;
    workspace.sweep(true);
    Ok((header, names))
}

fn other_introns(annotation: &Path) -> Error {
    Error::new(
        "this annotation has other introns or mature miRNAs than the store's, so the samples could \
         not be compared",
    )
    .advise("leave out --annotation to use the store's, or ingest all samples with the new one")
    .in_file(annotation)
}

/// `new`, with the options that describe a library as they are in `stored`: those stay the defaults
/// for later samples.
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
    })
}

/// Files that come with neither a condition nor a role keep those of the sample of their name.
fn keep_labels(tasks: &mut [Task], contents: &Contents, request: &Request) {
    let has_labelled_samples =
        request.sheet.is_some() || !request.treatments.is_empty() || !request.controls.is_empty();
    if has_labelled_samples || request.condition.is_some() || request.control {
        return;
    }
    for Task { sample, .. } in tasks {
        if let Some(held) = contents.member(&sample.name) {
            sample.condition.clone_from(&held.sample.condition);
            sample.control = held.sample.control;
        }
    }
}

fn warn_of_twins(tasks: &[Task], contents: &Contents, notes: &Notes) {
    for (position, Task { sample, .. }) in tasks.iter().enumerate() {
        let held = contents.members.iter().map(|member| &member.sample);
        let mut others = held.chain(tasks[..position].iter().map(|task| &task.sample));
        if let Some(twin) =
            others.find(|other| other.name != sample.name && other.has_inputs_of(sample))
        {
            notes.warn(format!(
                "{} has the very same reads as {}, and they will count twice",
                sample.name, twin.name
            ));
        }
    }
}

/// Detects samples into files of their own.
struct Stager<'a> {
    request: &'a Request,
    settings: &'a Settings,
    index: Option<&'a Index>,
    workspace: &'a Workspace,
    monitor: Monitor<'a>,
}

impl Stager<'_> {
    fn stage_all(&self, tasks: Vec<Task>, contents: &Contents) -> Result<Vec<Member>> {
        let raw = tasks.iter().find(|task| task.spec.kind.is_reads());
        if let (None, Some(task)) = (self.index, raw) {
            return Err(Error::usage("raw reads need a genome to be aligned to")
                .advise("give it with --genome")
                .in_file(&task.spec.lanes[0].first));
        }
        let references = self
            .index
            .map_or(Vec::new(), |index| index.references().to_vec());
        // Alignments may bring the sequences that the annotation is about.
        let annotation = contents.annotation().filter(|_| raw.is_some());
        let sequences =
            AnnotatedSequences::new(references, annotation, self.settings, self.monitor.notes)
                .map_err(|error| {
                    self.request
                        .annotations
                        .iter()
                        .fold(error, |error, path| error.in_file(path))
                })?;
        let detection = Detection {
            settings: self.settings,
            index: self.index,
            sequences: &sequences,
            shard: self.request.shard,
            monitor: self.monitor,
            scratch: &self.workspace.spill(self.monitor),
            memos: &Memos::new(self.monitor.memory),
            contiguous_listener: None,
        };
        tasks
            .into_iter()
            .map(|task| self.stage(task, detection, contents))
            .collect()
    }

    /// Stages a sample, or finds it staged by a run that was cut short.
    fn stage(
        &self,
        Task { spec, sample }: Task,
        detection: Detection<'_>,
        contents: &Contents,
    ) -> Result<Member> {
        let depends_on = (
            env!("CARGO_PKG_VERSION"),
            &sample,
            self.settings.values(&[Scope::Detection]),
            self.index.map(Index::checksum),
            self.index.map(Index::guide_source),
            contents.annotation_checksum(),
        );
        let key = xxh3_128(format!("{depends_on:?}").as_bytes());
        let path = self.workspace.staged(&format!("{key:032x}"));
        self.monitor.progress(&spec.name, None)?;
        if let Ok(staged) = Snapshot::open_checked(&path) {
            self.monitor.notes.note(format!(
                "{} is taken over from the run that did not finish",
                spec.name
            ));
            return Ok(Member::staged(staged));
        }
        if spec.kind.is_reads() {
            reads::stage(&spec.lanes, sample, detection, &path)?;
        } else {
            alignments::stage(&spec, sample, detection, contents.annotation(), &path)?;
        }
        Snapshot::open(&path).map(Member::staged)
    }
}
