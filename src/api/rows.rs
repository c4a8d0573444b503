//! The rows of an answer, as an iterator that owns what it needs.

use std::fmt;
use std::sync::Arc;

use crate::error::Result;
use crate::model::Row;
use crate::query::{Remaining, Selection};
use crate::store::{Cursor, Snapshot};

/// Rows that are read at a time.
const BATCH: usize = 256;

/// Makes a value of a row and its number.
pub(super) type Convert<T> = fn(&mut Cursor<'_>, u32, &Row) -> Result<T>;

/// The rows that a query matches. They are read as they are asked for, and none follows an error.
///
/// It may outlive its [`Store`](crate::Store), and move to another thread.
pub struct Rows<T> {
    snapshot: Arc<Snapshot>,
    remaining: Option<Remaining>,
    ready: std::vec::IntoIter<T>,
    convert: Convert<T>,
}

impl<T> Rows<T> {
    pub(super) fn new(
        snapshot: &Arc<Snapshot>,
        selection: Selection<'_>,
        convert: Convert<T>,
    ) -> Self {
        Self {
            snapshot: Arc::clone(snapshot),
            remaining: Some(selection.pause()),
            ready: Vec::new().into_iter(),
            convert,
        }
    }

    fn refill(&mut self, remaining: Remaining) -> Result<()> {
        let mut selection = remaining.resume(&self.snapshot);
        let mut batch = Vec::new();
        while batch.len() < BATCH
            && let Some((number, row)) = selection.next_row()?
        {
            batch.push((self.convert)(&mut selection.cursor, number, &row)?);
        }
        self.remaining = (batch.len() == BATCH).then(|| selection.pause());
        self.ready = batch.into_iter();
        Ok(())
    }
}

impl<T> Iterator for Rows<T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        if self.ready.len() == 0 {
            let remaining = self.remaining.take()?;
            if let Err(error) = self.refill(remaining) {
                return Some(Err(error));
            }
        }
        self.ready.next().map(Ok)
    }
}

impl<T> fmt::Debug for Rows<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Rows").field(&self.snapshot.path()).finish()
    }
}
