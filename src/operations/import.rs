//! `import`: adds the records of RIF files, and the pairs of tables.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use roaring::RoaringBitmap;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_128;

use super::contents::Contents;
use super::publish::publish_records;
use super::source::{Source, StoredRecord, visit_records};
use super::unmatched;
use crate::error::{Error, Result};
use crate::formats::pairs::{self, NameColumns};
use crate::formats::rif::{self, Record};
use crate::model::{Imported, Row};
use crate::monitor::Monitor;
use crate::settings::request;
use crate::store::{Draft, Encoded, Header, Indexer, Snapshot, Workspace};

/// What an import has done.
pub(crate) struct ImportOutcome {
    pub(crate) header: Header,
    pub(crate) new: usize,
    pub(crate) replaced: usize,
}

/// Where the last record of an ID was met.
#[derive(Clone, Copy)]
struct Origin {
    file: usize,
    row: u32,
}

pub(crate) fn import(
    store: &Path,
    files: &[PathBuf],
    columns: &[String],
    replace: bool,
    monitor: Monitor<'_>,
) -> Result<ImportOutcome> {
    let columns = (!columns.is_empty()).then(|| NameColumns::new(columns));
    let columns = columns.transpose()?;
    let workspace = Workspace::acquire(store, "import", monitor.notes)?;
    let mut contents = Contents::of(workspace.current()?)?;
    let current = contents
        .own
        .as_ref()
        .map(|source| source.open())
        .transpose()?;
    let mut stager = Stager {
        files,
        columns: columns.as_ref(),
        tables: Vec::new(),
        replace,
        current: current.as_deref(),
        last_seen: FxHashMap::default(),
        rows: 0,
    };
    let staged = Source::held(stager.stage(&workspace, monitor)?);

    let mut rows: Vec<u32> = stager.last_seen.values().map(|origin| origin.row).collect();
    rows.sort_unstable();
    let records = rows
        .iter()
        .map(|&row| StoredRecord {
            source: Arc::clone(&staged),
            row,
        })
        .collect();
    let replaced = add_records(&mut contents, records, replace)?;
    let lasting = files.iter().filter(|file| file.is_file());
    contents
        .other_inputs
        .extend(lasting.map(|file| request::remembered(file)));
    let Stager {
        tables, last_seen, ..
    } = stager;
    drop(current);
    let header = publish_records(&workspace, contents, monitor)?;
    for table in tables {
        let is_its = |id: &str| last_seen.get(id).is_some_and(|origin| origin.file == table);
        unmatched::report(
            &Snapshot::open(store)?,
            &files[table],
            is_its,
            monitor.notes,
        )?;
    }
    Ok(ImportOutcome {
        header,
        new: rows.len() - replaced,
        replaced,
    })
}

/// Copies the records into a file of their own, so that they need not fit in memory.
struct Stager<'a> {
    files: &'a [PathBuf],
    columns: Option<&'a NameColumns>,
    /// Which of the files are tables.
    tables: Vec<usize>,
    replace: bool,
    current: Option<&'a Snapshot>,
    last_seen: FxHashMap<String, Origin>,
    rows: u32,
}

impl Stager<'_> {
    fn stage(&mut self, workspace: &Workspace, monitor: Monitor<'_>) -> Result<Snapshot> {
        let path = workspace.scratch("records");
        let spool = workspace.scratch("input");
        let draft = Draft::create(&path)?;
        draft.imported(0, RoaringBitmap::new(), &workspace.spill(monitor), |out| {
            for (number, file) in self.files.iter().enumerate() {
                monitor.progress(&file.to_string_lossy(), None)?;
                let path = &request::rereadable(file, &spool)?;
                let is_table = !rif::is_json(path)?;
                self.tables.extend(is_table.then_some(number));
                let reading = pairs::Reading {
                    columns: self.columns,
                    source: &source_name(file),
                    organism: (self.current).and_then(|store| store.header.organism.as_deref()),
                };
                let add = |record: Record| {
                    let row = self
                        .admit(record.id(), number)
                        .map_err(|error| error.in_file(file))?;
                    let mut encoded = Encoded::default();
                    encoded.push(row, &Row::Imported(unlinked(&record)), &Indexer::default());
                    out.append(encoded)
                };
                if is_table {
                    pairs::read(path, reading, monitor.notes, add)?;
                } else {
                    rif::read(path, monitor.notes, add)?;
                }
            }
            Ok(())
        })?;
        let mut header = Header::default();
        header.sizes.imported = self.rows;
        draft.finish(&header)?;
        Snapshot::open(&path)
    }

    /// Gives the record of `file` its row, unless its ID is taken.
    fn admit(&mut self, id: &str, file: usize) -> Result<u32> {
        let row = self.rows;
        self.rows += 1;
        match self.last_seen.insert(id.into(), Origin { file, row }) {
            Some(earlier) if earlier.file == file => {
                return Err(Error::new(format!("two records have the ID `{id}`"))
                    .advise("give each its own"));
            }
            Some(earlier) if !self.replace => {
                return Err(Error::new(format!(
                    "the ID `{id}` is in {} too",
                    self.files[earlier.file].display()
                ))
                .advise("use --replace to let the later file win"));
            }
            _ => {}
        }
        match self.current {
            Some(store) if !self.replace && !store.with_id(id)?.is_empty() => Err(id_taken(id)),
            _ => Ok(row),
        }
    }
}

/// A table's name without its endings, so that its IDs stay when it is compressed.
fn source_name(file: &Path) -> String {
    const ENDINGS: [&str; 9] = ["gz", "bgz", "bz2", "xz", "zst", "csv", "tsv", "tab", "txt"];
    let name = file.file_name().filter(|_| file.is_file());
    let name = name.map_or("table".into(), |name| name.to_string_lossy());
    let mut stem = &*name;
    while let Some((shorter, ending)) = stem.rsplit_once('.')
        && ENDINGS.contains(&&*ending.to_lowercase())
    {
        stem = shorter;
    }
    stem.to_owned()
}

/// The row of a record, still without its links to the store's partners and sequences.
fn unlinked(record: &Record) -> Imported {
    Imported {
        json: record.to_json(),
        id: record.id().into(),
        class: record.class().into(),
        kind: record.kind().into(),
        methods: record.methods().into_iter().map(String::from).collect(),
        ..Imported::default()
    }
}

fn id_taken(id: &str) -> Error {
    Error::new(format!("the store has the ID `{id}` already"))
        .advise("use --replace to put the new record in its place, or give it another ID")
}

/// Skips a record that is there as it is, and gives the number that were replaced. A replacement
/// keeps its record's place in the order.
pub(super) fn add_records(
    contents: &mut Contents,
    new: Vec<StoredRecord>,
    replace: bool,
) -> Result<usize> {
    if new.is_empty() {
        return Ok(0);
    }
    let digest = |row: &Imported| xxh3_128(row.json.as_bytes());
    let mut held: FxHashMap<String, (usize, u128)> = FxHashMap::default();
    visit_records(&contents.imported, |row| {
        held.insert(row.id.clone(), (held.len(), digest(&row)));
        Ok(())
    })?;
    let mut position = 0;
    let mut replaced = 0;
    visit_records(&new, |row| {
        let record = new[position].clone();
        position += 1;
        match held.get(&row.id) {
            None => contents.imported.push(record),
            Some(&(place, _)) if replace => {
                contents.imported[place] = record;
                replaced += 1;
            }
            Some(&(_, same)) if same == digest(&row) => {}
            Some(_) => return Err(id_taken(&row.id)),
        }
        Ok(())
    })?;
    Ok(replaced)
}
