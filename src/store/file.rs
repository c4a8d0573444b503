//! Opening and creating the redb file, and turning whatever goes wrong in it into an [`Error`].

use std::cell::Cell;
use std::fmt::Display;
use std::fs::{File, OpenOptions};
use std::io::Read;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use redb::{
    Builder, Database, ReadTransaction, ReadableDatabase, ReadableTable, TableDefinition,
    WriteTransaction,
};

use super::backend::Backend;
use crate::error::{Error, Result};

/// The layout that this release writes.
pub(crate) const FORMAT_VERSION: u64 = 2;

/// The one table that every format version has.
const IDENTITY: TableDefinition<&str, u64> = TableDefinition::new("rnastore");
const FORMAT_KEY: &str = "format";

const WRITE_CACHE: usize = 4 << 20;
/// The header page, and a power of two of others. redb doubles a file as it fills, and uses the odd
/// end of any other size first. That would keep it from trimming the unused part, up to half of the
/// file, without a slow compaction.
const FIRST_LENGTH: u64 = 4096 + (1 << 20);

thread_local! {
    static GUARDING: Cell<bool> = const { Cell::new(false) };
}

/// Whether a panic on this thread is about to become an error, and so should not be printed.
pub(crate) fn is_guarding() -> bool {
    GUARDING.get()
}

/// Runs a read of the file at `path`. redb trusts its pages and panics on some damaged ones.
pub(super) fn guard<T>(path: &Path, read: impl FnOnce() -> Result<T, redb::Error>) -> Result<T> {
    GUARDING.set(true);
    let outcome = catch_unwind(AssertUnwindSafe(read));
    GUARDING.set(false);
    match outcome {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(redb::Error::RepairAborted)) => {
            Err(damaged(path, "it is truncated, or its header was changed"))
        }
        // Damage can send a read past the file's end or to no place at all. Any other failure of
        // the system says nothing about the file.
        Ok(Err(redb::Error::Io(error)))
            if error.raw_os_error().is_some()
                && error.kind() != std::io::ErrorKind::InvalidInput =>
        {
            Err(unreadable(path, error))
        }
        Ok(Err(redb::Error::PreviousIo)) => Err(unreadable(path, "an earlier read of it failed")),
        Ok(Err(error)) => Err(damaged(path, error)),
        Err(_) => Err(damaged(path, "a page cannot be read")),
    }
}

/// On NFS, this is what a reader meets when another host has replaced the store.
fn unreadable(path: &Path, detail: impl Display) -> Error {
    Error::new(format!(
        "an I/O error kept the store from being read: {detail}"
    ))
    .advise("run it again; if it keeps failing, check the disk and run `rnastore verify`")
    .in_file(path)
}

pub(super) fn damaged(path: &Path, detail: impl Display) -> Error {
    Error::new(format!("the store is damaged: {detail}"))
        .advise("restore it from a backup, or ingest the samples again into a new store")
        .in_file(path)
}

/// Words a failure to write a draft.
pub(super) fn write_error(error: impl Into<redb::Error>) -> Error {
    match error.into() {
        redb::Error::Io(error) => Error::from(error),
        other => Error::new(format!("the store cannot be written: {other}"))
            .advise("check that the disk has room"),
    }
}

/// Opens a published file, and gives its format. With `check_pages`, redb first checks the checksum
/// of every page.
pub(super) fn open(path: &Path, check_pages: bool) -> Result<(ReadTransaction, u64)> {
    let no_store = |what: &str| {
        Error::new(format!("this is not an rnastore store: {what}"))
            .advise("name the store with --store; this file was left as it is")
            .in_file(path)
    };
    let mut file = File::open(path).map_err(|error| match error.kind() {
        std::io::ErrorKind::NotFound => Error::new("there is no store here")
            .advise("make one with `rnastore ingest`, or name yours with --store or $RNASTORE")
            .in_file(path),
        _ => Error::io(path, error),
    })?;
    let mut magic = Vec::new();
    file.by_ref()
        .take(4)
        .read_to_end(&mut magic)
        .map_err(|error| match error.kind() {
            std::io::ErrorKind::IsADirectory => Error::io(path, error),
            _ => unreadable(path, error),
        })?;
    if magic != b"redb" {
        return Err(no_store(if magic.is_empty() {
            "it is empty"
        } else {
            "it is another kind of file, or damaged"
        }));
    }
    let (transaction, version) = guard(path, || {
        let mut builder = Builder::new();
        builder
            .set_cache_size(0)
            .set_check_integrity_on_open(check_pages);
        let transaction = builder
            .open_read_only_with_backend(Backend::for_reading(file))?
            .begin_read()?;
        let version = match transaction.open_table(IDENTITY) {
            Err(redb::TableError::TableDoesNotExist(_)) => None,
            table => table?.get(FORMAT_KEY)?.map(|version| version.value()),
        };
        Ok((transaction, version))
    })?;
    match version {
        Some(format @ 1..=FORMAT_VERSION) => Ok((transaction, format)),
        Some(newer) if newer > FORMAT_VERSION => Err(Error::new(format!(
            "the store has format {newer}, and this rnastore reads up to {FORMAT_VERSION}"
        ))
        .advise("install a newer rnastore; the store was left as it is")
        .in_file(path)),
        _ => Err(no_store("it is another program's redb file, or damaged")),
    }
}

/// Starts a file at `path`, over whatever is there.
pub(super) fn create(path: &Path) -> Result<(Database, WriteTransaction)> {
    let file = OpenOptions::new()
        .read(true)
        .write(true)
        .create(true)
        .truncate(true)
        .open(path)?;
    let start = || -> Result<_, redb::Error> {
        let open = || -> Result<_, redb::Error> {
            Ok(Builder::new()
                .set_cache_size(WRITE_CACHE)
                .create_with_backend(Backend::for_writing(file.try_clone()?))?)
        };
        open()?.close()?;
        file.set_len(FIRST_LENGTH)?;
        let database = open()?;
        let transaction = database.begin_write()?;
        transaction
            .open_table(IDENTITY)?
            .insert(FORMAT_KEY, FORMAT_VERSION)?;
        Ok((database, transaction))
    };
    start().map_err(write_error)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_newer_format_is_refused_and_left_untouched() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new.redb");
        let (database, transaction) = create(&path).unwrap();
        transaction
            .open_table(IDENTITY)
            .unwrap()
            .insert(FORMAT_KEY, FORMAT_VERSION + 1)
            .unwrap();
        transaction.commit().unwrap();
        database.close().unwrap();
        let before = std::fs::read(&path).unwrap();
        let message = open(&path, false).err().unwrap().to_string();
        assert!(
            message.contains("has format 3") && message.contains("newer rnastore"),
            "{message}"
        );
        assert_eq!(std::fs::read(&path).unwrap(), before);
    }

    #[test]
    fn another_programs_database_is_no_store() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("other.redb");
        Database::create(&path).unwrap().close().unwrap();
        assert!(
            open(&path, false)
                .err()
                .unwrap()
                .to_string()
                .contains("not an rnastore store")
        );
    }
}
