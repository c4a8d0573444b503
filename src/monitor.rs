//! What a long operation is given by whoever runs it: someone to report to, a bound on memory, and
//! a way to stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, Result};
use crate::notes::Notes;

/// Stops an operation from another thread. Clones share one switch.
///
/// The operation then fails with [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled), and leaves
/// the store as it was.
///
/// ```
/// use rnastore::{Cancel, ErrorKind, Ingest};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("demo.redb");
/// let cancel = Cancel::new();
/// let ingest = Ingest::new(&path).config("fixtures/demo/params.cfg").cancel_with(&cancel);
/// cancel.cancel();
/// assert_eq!(ingest.run().unwrap_err().kind(), ErrorKind::Cancelled);
/// assert!(!path.exists());
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

/// Two are equal if they are one switch.
impl PartialEq for Cancel {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Cancel {
    /// A switch that is not yet thrown.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks every operation that has this switch to stop.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Fails once the switch is thrown.
    pub(crate) fn check(&self) -> Result<()> {
        if self.0.load(Ordering::Relaxed) {
            return Err(Error::cancelled());
        }
        Ok(())
    }
}

/// The surroundings of one operation.
#[derive(Clone, Copy)]
pub(crate) struct Monitor<'a> {
    pub(crate) notes: &'a Notes,
    /// Hears what is being done, and to how many fragments so far.
    pub(crate) listener: &'a (dyn Fn(&str, Option<u64>) + Sync),
    pub(crate) cancel: &'a Cancel,
    /// The bytes that the operation may use, apart from the genome's index.
    pub(crate) memory: usize,
}

impl Monitor<'_> {
    /// Reports progress. Fails if the operation is to stop.
    pub(crate) fn progress(&self, task: &str, fragments: Option<u64>) -> Result<()> {
        (self.listener)(task, fragments);
        self.cancel.check()
    }
}
