//! A file that part of the next store comes from.

use std::path::PathBuf;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::model::{Imported, Sample, SampleId};
use crate::store::{Header, Snapshot};

/// A published store, or a staged sample. A run may have hundreds, more than may be open at once.
pub(crate) struct Source {
    path: PathBuf,
    pub(super) header: Header,
    /// Only the store that is being changed stays open.
    held: Option<Arc<Snapshot>>,
}

impl Source {
    pub(super) fn held(snapshot: Snapshot) -> Arc<Self> {
        let path = snapshot.path().to_owned();
        Arc::new(Self {
            path,
            header: snapshot.header.clone(),
            held: Some(Arc::new(snapshot)),
        })
    }

    /// Closes the file until it is needed.
    pub(super) fn closed(snapshot: Snapshot) -> Arc<Self> {
        Arc::new(Self {
            path: snapshot.path().to_owned(),
            header: snapshot.header,
            held: None,
        })
    }

    pub(super) fn open(&self) -> Result<Arc<Snapshot>> {
        if let Some(held) = &self.held {
            return Ok(Arc::clone(held));
        }
        let snapshot = Snapshot::open(&self.path)?;
        if snapshot.header != self.header {
            return Err(Error::new("this store was changed while it was being read")
                .advise("run the command again once nothing else writes it")
                .in_file(&self.path));
        }
        Ok(Arc::new(snapshot))
    }
}

/// A sample, or some of its shards, in the file that holds it now.
#[derive(Clone)]
pub(crate) struct Part {
    pub(super) source: Arc<Source>,
    pub(super) sample_there: SampleId,
}

impl Part {
    /// As that file describes it.
    pub(super) fn sample(&self) -> &Sample {
        &self.source.header.samples[self.sample_there.index()]
    }
}

/// An imported record in the file that holds it now.
#[derive(Clone)]
pub(crate) struct StoredRecord {
    pub(super) source: Arc<Source>,
    pub(super) row: u32,
}

/// Visits the rows of `records` in order.
pub(super) fn visit_records(
    records: &[StoredRecord],
    mut visit: impl FnMut(Imported) -> Result<()>,
) -> Result<()> {
    for from_one_file in records.chunk_by(|a, b| Arc::ptr_eq(&a.source, &b.source)) {
        let snapshot = from_one_file[0].source.open()?;
        let mut cursor = snapshot.cursor();
        for record in from_one_file {
            visit(cursor.imported(record.row)?)?;
        }
    }
    Ok(())
}
