//! The changes that need no reads: `reanalyze`, `merge`, `import` and `remove`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::contents::{self, Contents, Relation};
use super::known::for_each_stored;
use super::publish::publish;
use crate::detection::sequences::AnnotatedSequences;
use crate::detection::strandedness::Votes;
use crate::error::{Error, Result};
use crate::formats::rif;
use crate::model::{Imported, Row, RowKind, Tally};
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::settings::request;
use crate::settings::{Change, Scope};
use crate::store::{Draft, Encoded, Header, Indexer, Snapshot, Workspace};

/// Takes the lock of a store that must exist.
fn open(store: &Path, task: &str, notes: &Notes) -> Result<(Workspace, Snapshot)> {
    Snapshot::open(store)?;
    let workspace = Workspace::acquire(store, task, notes)?;
    // Another writer may have replaced it meanwhile.
    Snapshot::open(store).map(|current| (workspace, current))
}

/// Applies new settings, and perhaps a new annotation, to the stored reads.
pub(crate) fn reanalyze(
    store: &Path,
    changes: &[Change],
    annotation: Option<&Path>,
    monitor: Monitor<'_>,
) -> Result<Header> {
    let (workspace, current) = open(store, "reanalyze", monitor.notes)?;
    let mut contents = Contents::of(Some(current))?;
    let settings = contents.settings.clone().with(changes)?;
    let fixed = contents
        .settings
        .differences(&settings, &[Scope::Library, Scope::Detection]);
    if !fixed.is_empty() {
        return Err(Error::new(format!(
            "the split reads were found with settings that only a new ingest can change: {}",
            fixed.join("; ")
        ))
        .advise("run `rnastore ingest --replace` with all samples"));
    }
    contents.settings = settings;
    republish(&workspace, contents, annotation, monitor)
}

/// Publishes stored `contents` again, perhaps with a new annotation.
pub(crate) fn republish(
    workspace: &Workspace,
    mut contents: Contents,
    annotation: Option<&Path>,
    monitor: Monitor<'_>,
) -> Result<Header> {
    if let Some(path) = annotation {
        let first = contents.annotation.is_none();
        if contents.annotate(path, &workspace.scratch("input"), monitor.notes)?
            && !contents.members.is_empty()
        {
            monitor.notes.warn(
                "this annotation has other introns: split reads across them no longer count, but reads that were \
                 aligned across the former ones stay as they are; ingest again for exactly the result of this annotation",
            );
        }
        if first {
            check_strands(&contents, monitor.notes).map_err(|error| error.in_file(path))?;
        }
    }
    publish(workspace, contents, monitor)
}

/// Samples that came in without an annotation were taken as forward, which the first annotation may disprove.
fn check_strands(contents: &Contents, notes: &Notes) -> Result<()> {
    let Some((file, _)) = contents.members.first().map(|member| &member.parts[0]) else {
        return Ok(());
    };
    let sequences = AnnotatedSequences::new(
        file.references()?,
        contents.annotation(),
        &contents.settings,
        &Notes::default(),
    )?;
    for (number, sample) in file.header.samples.iter().enumerate() {
        let mut votes = Votes::default();
        file.contiguous(number)?
            .into_iter()
            .for_each(|(key, reads)| votes.add_contiguous(Tally::locus(key), reads, &sequences));
        if votes.apparent() == Some(crate::settings::Strandedness::Reverse) {
            notes.warn(format!(
                "{}: it was read as {}, yet most reads are antisense to this annotation; ingest it again with --annotation and --replace",
                sample.name,
                sample.strandedness()
            ));
        }
    }
    Ok(())
}

/// Adds the samples, shards and imported records of `others`.
pub(crate) fn merge(
    store: &Path,
    others: &[PathBuf],
    replace: bool,
    monitor: Monitor<'_>,
) -> Result<Header> {
    let opened: Vec<Snapshot> = others
        .iter()
        .map(|path| Snapshot::open(path))
        .collect::<Result<_>>()?;
    let workspace = Workspace::acquire(store, "merge", monitor.notes)?;
    let mut contents = Contents::of(workspace.current()?)?;
    for (other, path) in opened.into_iter().zip(others) {
        absorb(
            &mut contents,
            Contents::of(Some(other))?,
            replace,
            path,
            monitor.notes,
        )
        .map_err(|error| error.in_file(path))?;
    }
    for (name, shards) in contents
        .members
        .iter()
        .filter_map(|member| Some((&member.sample.name, member.sample.shards.as_ref()?)))
    {
        let missing: Vec<u32> = (1..=shards.of)
            .filter(|shard| !shards.held.contains(shard))
            .take(20)
            .collect();
        monitor.notes.warn(format!(
            "{name} is incomplete: it has {} of {} shards, and lacks {missing:?}",
            shards.held.len(),
            shards.of
        ));
    }
    publish(&workspace, contents, monitor)
}

fn absorb(
    contents: &mut Contents,
    other: Contents,
    replace: bool,
    path: &Path,
    notes: &Notes,
) -> Result<()> {
    if contents.members.is_empty() && !other.members.is_empty() {
        (contents.settings, contents.genome, contents.rnanue_names) = (
            other.settings.clone(),
            other.genome.clone(),
            other.rnanue_names,
        );
    }
    if !other.members.is_empty() {
        contents.check_genome(other.genome.as_ref().map(|(genome, _)| genome))?;
        contents.check_comparable(&other.settings, "its samples")?;
        if !contents.members.is_empty()
            && !contents::detect_alike(
                contents.annotation(),
                other.annotation(),
                &contents.settings,
            )
        {
            return Err(Error::new(
                "its annotation has other introns than the store's, so the samples could not be compared",
            )
            .advise("ingest all samples with one annotation"));
        }
        let mut overruled = contents
            .settings
            .differences(&other.settings, &[Scope::Analysis]);
        overruled.extend(
            contents
                .annotation()
                .zip(other.annotation())
                .is_some_and(|(a, b)| a != b)
                .then(|| "the annotation is the first store's".into()),
        );
        if !overruled.is_empty() {
            notes.warn(format!(
                "{}: its samples are analysed anew, where {}",
                path.display(),
                overruled.join("; ")
            ));
        }
    }
    contents.annotation = contents.annotation.take().or(other.annotation);
    contents.other_inputs.extend(other.other_inputs);
    for member in other.members {
        let name = &member.sample.name;
        match contents.relation(&member.sample) {
            Relation::Complements => contents.add(member, true),
            Relation::New => contents.add(member, false),
            _ if replace => contents.add(member, false),
            Relation::Held => notes.note(format!(
                "{}: {name} is skipped, as the store has those reads already",
                path.display()
            )),
            Relation::Conflicts(reason) => {
                return Err(Error::new(format!(
                    "the store has a sample `{name}` already, {reason}"
                ))
                .advise("use --replace to put this one in its place"));
            }
        }
    }
    add_records(contents, other.imported, replace).map(drop)
}

fn id_taken(id: &str) -> Error {
    Error::new(format!("the store has the ID `{id}` already"))
        .advise("use --replace to put the new record in its place, or give it another ID")
}

/// Skips a record that is there as it is, and gives the number that were replaced. A replacement keeps its record's place in the order.
fn add_records(
    contents: &mut Contents,
    new: Vec<contents::Stored>,
    replace: bool,
) -> Result<usize> {
    let digest = |row: &Imported| xxhash_rust::xxh3::xxh3_128(row.json.as_bytes());
    let mut held: FxHashMap<String, (usize, u128)> = FxHashMap::default();
    for_each_stored(
        if new.is_empty() {
            &[]
        } else {
            &contents.imported
        },
        |row| {
            held.insert(row.id.clone(), (held.len(), digest(&row)));
            Ok(())
        },
    )?;
    let (mut position, mut replaced) = (0, 0);
    for_each_stored(&new, |row| {
        match held.get(&row.id) {
            None => contents.imported.push(new[position].clone()),
            Some(&(place, _)) if replace => {
                (contents.imported[place], replaced) = (new[position].clone(), replaced + 1)
            }
            Some(&(_, same)) if same == digest(&row) => {}
            Some(_) => return Err(id_taken(&row.id)),
        }
        position += 1;
        Ok(())
    })?;
    Ok(replaced)
}

/// Gives the new header, the number of records read, and how many of those replaced others.
pub(crate) fn import(
    store: &Path,
    files: &[PathBuf],
    replace: bool,
    monitor: Monitor<'_>,
) -> Result<(Header, usize, usize)> {
    let workspace = Workspace::acquire(store, "import", monitor.notes)?;
    let (current, path, spool) = (
        workspace.current()?,
        workspace.scratch("records"),
        workspace.scratch("input"),
    );
    let draft = Draft::create(&path)?;
    // The file and the row of each ID's last record.
    let mut seen: FxHashMap<String, (usize, u32)> = FxHashMap::default();
    let mut header = Header::default();
    draft.rows(RowKind::Interactions, |out| {
        for (number, file) in files.iter().enumerate() {
            monitor.progress(&file.to_string_lossy(), None)?;
            rif::read(
                &request::rereadable(file, &spool)?,
                monitor.notes,
                |record| {
                    let id = record.id().to_owned();
                    match seen.insert(id.clone(), (number, header.sizes.imported)) {
                        Some((first, _)) if first == number => {
                            return Err(Error::new(format!("two records have the ID `{id}`"))
                                .advise("give each its own")
                                .in_file(file));
                        }
                        Some((first, _)) if !replace => {
                            return Err(Error::new(format!(
                                "the ID `{id}` is in {} too",
                                files[first].display()
                            ))
                            .advise("use --replace to let the later file win")
                            .in_file(file));
                        }
                        _ => {}
                    }
                    if !replace
                        && current
                            .as_ref()
                            .map(|store| store.with_id(&id))
                            .transpose()?
                            .is_some_and(|rows| !rows.is_empty())
                    {
                        return Err(id_taken(&id).in_file(file));
                    }
                    let methods = record.methods().into_iter().map(String::from).collect();
                    let row = Imported {
                        json: record.to_json(),
                        id,
                        class: record.class().into(),
                        kind: record.kind().into(),
                        methods,
                        ..Imported::default()
                    };
                    let mut encoded = Encoded::default();
                    encoded.push(
                        header.sizes.imported,
                        &Row::Imported(row),
                        &Indexer::default(),
                    );
                    header.sizes.imported += 1;
                    out.append(encoded)
                },
            )?;
        }
        Ok(())
    })?;
    draft.finish(&header)?;
    let (staged, mut contents) = (Arc::new(Snapshot::open(&path)?), Contents::of(current)?);
    let mut rows: Vec<u32> = seen.into_values().map(|(_, row)| row).collect();
    rows.sort_unstable();
    let new = rows.iter().map(|&row| (Arc::clone(&staged), row)).collect();
    let replaced = add_records(&mut contents, new, replace)?;
    contents.other_inputs.extend(
        files
            .iter()
            .filter(|file| file.is_file())
            .map(|file| request::remembered(file)),
    );
    Ok((
        publish(&workspace, contents, monitor)?,
        rows.len(),
        replaced,
    ))
}

/// Removes the samples that `choose` picks from the store as it stands under the lock.
pub(crate) fn remove_samples(
    store: &Path,
    choose: impl FnOnce(&Snapshot) -> Result<Vec<u32>>,
    monitor: Monitor<'_>,
) -> Result<Header> {
    let (workspace, current) = open(store, "remove", monitor.notes)?;
    let (chosen, mut contents) = (choose(&current)?, Contents::of(Some(current))?);
    contents
        .members
        .retain(|member| !chosen.contains(&member.parts[0].1));
    publish(&workspace, contents, monitor)
}

/// Removes the imported records whose sorted rows `choose` gives.
pub(crate) fn remove_imported(
    store: &Path,
    choose: impl FnOnce(&Snapshot) -> Result<Vec<u32>>,
    monitor: Monitor<'_>,
) -> Result<Header> {
    let (workspace, current) = open(store, "remove", monitor.notes)?;
    let chosen = choose(&current)?;
    if chosen.is_empty() {
        return Ok(current.header);
    }
    let mut contents = Contents::of(Some(current))?;
    contents
        .imported
        .retain(|(_, row)| chosen.binary_search(row).is_err());
    publish(&workspace, contents, monitor)
}
