//! Runs a long call beside the interpreter, and turns its errors into exceptions.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use pyo3::prelude::*;
use rnastore::{Cancel, ErrorKind};

pyo3::import_exception!(rnastore._errors, Error);
pyo3::import_exception!(rnastore._errors, UsageError);

/// How often a waiting call looks for Ctrl-C.
const GLANCE: Duration = Duration::from_millis(50);
/// What a main thread has on Linux.
const STACK_BYTES: usize = 8 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Work {
    /// After Ctrl-C, it may come to its end in the background.
    Reads,
    /// It must have let go of the store before the caller goes on.
    Writes,
}

pub(crate) fn as_exception(error: rnastore::Error) -> PyErr {
    match error.kind() {
        ErrorKind::Usage => UsageError::new_err(error.to_string()),
        _ => Error::new_err(error.to_string()),
    }
}

/// Python handles signals only on its main thread, so that one waits and another works.
pub(crate) fn run<T: Send + 'static>(
    py: Python<'_>,
    kind: Work,
    work: impl FnOnce(&Cancel) -> rnastore::Result<T> + Send + 'static,
) -> PyResult<T> {
    let cancel = Cancel::new();
    let switch = cancel.clone();
    let (sender, receiver) = mpsc::channel();
    let worker = std::thread::Builder::new()
        .stack_size(STACK_BYTES)
        // Nobody listens after Ctrl-C.
        .spawn(move || _ = sender.send(work(&switch)))?;
    py.detach(move || {
        loop {
            match receiver.recv_timeout(GLANCE) {
                Ok(result) => return result.map_err(as_exception),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::new_err("rnastore has crashed; please report this"));
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Err(interrupt) = Python::attach(|py| py.check_signals()) {
                cancel.cancel();
                if kind == Work::Writes {
                    _ = worker.join();
                }
                return Err(interrupt);
            }
        }
    })
}
