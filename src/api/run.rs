//! What every operation on a store is run with: threads, memory, progress and cancelling.

use std::fmt;
use std::sync::Arc;

use super::records::Sample;
use crate::error::{Error, Result};
use crate::monitor::{Cancel, Monitor};
use crate::notes::Notes;
use crate::scratch::memory;
use crate::settings::{Change, Parameter};
use crate::store::Header;

/// How far an operation has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The name of the sample or file that is being read, or a few words such as `analysing`.
    pub task: &'a str,
    /// The fragments of that sample so far.
    pub fragments: Option<u64>,
}

/// The outcome of an operation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// Every sample that the store now has.
    pub samples: Vec<Sample>,
    /// The notes and warnings that the command line would have printed.
    pub notes: Vec<String>,
    /// The number of imported records that the store now has.
    pub imported: u32,
}

type Listener = dyn Fn(Progress<'_>) + Send + Sync;

#[derive(Clone, Default)]
pub(super) struct Runner {
    pub(super) threads: Option<usize>,
    pub(super) memory: Option<usize>,
    pub(super) cancel: Cancel,
    pub(super) listener: Option<Arc<Listener>>,
}

// A panic in the listener ends the operation, and the operation consumes its runner.
impl std::panic::UnwindSafe for Runner {}
impl std::panic::RefUnwindSafe for Runner {}

impl fmt::Debug for Runner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runner")
            .field("threads", &self.threads)
            .field("memory", &self.memory)
            .finish_non_exhaustive()
    }
}

impl Runner {
    pub(super) fn run(
        self,
        notes: &Notes,
        operation: impl FnOnce(Monitor<'_>) -> Result<Header> + Send,
    ) -> Result<Summary> {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.unwrap_or(0))
            .build()
            .map_err(Error::new)?;
        let listener = |task: &str, fragments: Option<u64>| {
            if let Some(listener) = &self.listener {
                listener(Progress { task, fragments });
            }
        };
        let memory = self.memory.unwrap_or_else(memory::default);
        let header = pool.install(|| {
            operation(Monitor {
                notes,
                listener: &listener,
                cancel: &self.cancel,
                memory,
            })
        })?;
        Ok(Summary {
            samples: header.samples.iter().map(Sample::of).collect(),
            notes: notes.said(),
            imported: header.sizes.imported,
        })
    }
}

/// Gives a type that has a `runner` the methods that set it.
macro_rules! runner_methods {
    () => {
        /// The number of threads, by default one for each core. The result does not depend on it.
        pub fn threads(mut self, threads: usize) -> Self {
            self.runner.threads = Some(threads);
            self
        }

        /// The most bytes of memory to use apart from the genome's index. The result does not
        /// depend on it.
        pub fn memory(mut self, bytes: usize) -> Self {
            self.runner.memory = Some(bytes);
            self
        }

        /// Calls `listener` now and then, from any thread.
        pub fn on_progress(
            mut self,
            listener: impl Fn($crate::api::Progress<'_>) + Send + Sync + 'static,
        ) -> Self {
            self.runner.listener = Some(std::sync::Arc::new(listener));
            self
        }

        /// Lets another thread stop the operation.
        pub fn cancel_with(mut self, cancel: &$crate::monitor::Cancel) -> Self {
            self.runner.cancel = cancel.clone();
            self
        }
    };
}
pub(super) use runner_methods;

/// Options by their names on the command line, each with its value.
pub(super) fn changes(options: Vec<(String, String)>) -> Result<Vec<Change>> {
    let change = |(name, value): (String, String)| {
        let parameter = Parameter::named(&name)
            .ok_or_else(|| Error::usage(format!("there is no option `{name}`")))?;
        Ok(Change {
            parameter,
            value,
            origin: None,
        })
    };
    options.into_iter().map(change).collect()
}
