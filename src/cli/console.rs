//! The process's surroundings: the store's path, threads, and what the two output streams are.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::error::{Error, Result};
use crate::export::text::{printable, thousands};
use crate::export::{Screen, atomic};
use crate::monitor::{Cancel, Monitor};
use crate::notes::Notes;
use crate::scratch::memory;
use crate::store::Snapshot;

/// The rows of a table on a terminal, unless `--limit` says otherwise.
const TERMINAL_ROWS: usize = 50;

type Spinner = Arc<Mutex<Option<ProgressBar>>>;

pub(super) struct Console {
    store: Option<PathBuf>,
    threads: Option<usize>,
    memory: Option<usize>,
    quiet: bool,
    pub(super) notes: Notes,
    spinner: Spinner,
}

fn variable(name: &str) -> Option<std::ffi::OsString> {
    std::env::var_os(name).filter(|value| !value.is_empty())
}

fn wants_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && variable("NO_COLOR").is_none()
        && variable("TERM").is_none_or(|term| term != "dumb")
}

/// Writes a message that starts with `note:`, `warning:` or `error:` to the standard error.
fn say(message: &str, spinner: &Spinner) {
    let text = message
        .split('\n')
        .map(printable)
        .collect::<Vec<_>>()
        .join("\n");
    let text = match text.split_once(':').filter(|_| wants_colour(&io::stderr())) {
        Some((kind, rest)) => format!(
            "\x1b[{}m{kind}:\x1b[0m{rest}",
            if kind == "note" {
                "2"
            } else if kind == "warning" {
                "1;33"
            } else {
                "1;31"
            }
        ),
        None => text,
    };
    // With the standard error closed, there is nobody to tell.
    let write = || writeln!(io::stderr(), "{text}").ok();
    spinner
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .as_ref()
        .map_or_else(write, |spinner| spinner.suspend(write));
}

impl Console {
    pub(super) fn new(
        store: Option<PathBuf>,
        threads: Option<u16>,
        memory: Option<usize>,
        quiet: bool,
    ) -> Self {
        let spinner = Spinner::default();
        let shared = Arc::clone(&spinner);
        let notes = Notes::heard_by(move |line| {
            if !(quiet && line.starts_with("note:")) {
                say(line, &shared);
            }
        });
        Self {
            store,
            threads: threads.map(usize::from),
            memory,
            quiet,
            notes,
            spinner,
        }
    }

    /// The store that `--store` names.
    pub(super) fn given_store(&self) -> Option<&Path> {
        self.store.as_deref()
    }

    pub(super) fn store(&self) -> PathBuf {
        self.given_store()
            .map(Path::to_owned)
            .or_else(|| variable("RNASTORE").map(PathBuf::from))
            .unwrap_or_else(|| "rnastore.redb".into())
    }

    pub(super) fn open(&self) -> Result<Snapshot> {
        Snapshot::open(&self.store())
    }

    /// Sizes the thread pool: by `--threads`, else by `configured`. Commands that need no pool start no thread.
    pub(super) fn start_threads(&self, configured: Option<usize>) -> Result<()> {
        let Some(threads) = self.threads.or(configured) else {
            return Ok(());
        };
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build_global()
            .map_err(|error| Error::new(format!("cannot start {threads} threads: {error}")))
    }

    /// The threads that a query may start. More than a few would only wait for the output.
    pub(super) fn query_threads(&self) -> usize {
        self.threads
            .or_else(|| std::thread::available_parallelism().ok().map(usize::from))
            .unwrap_or(1)
            .min(4)
    }

    /// Runs `work` on the thread pool, and shows its progress on a terminal.
    pub(super) fn monitor<T: Send>(
        &self,
        work: impl FnOnce(Monitor<'_>) -> Result<T> + Send,
    ) -> Result<T> {
        let spinner = (!self.quiet && io::stderr().is_terminal()).then(|| {
            let style = ProgressStyle::with_template("{spinner} {elapsed:>3} {wide_msg}")
                .unwrap_or_else(|_| ProgressStyle::default_spinner());
            let spinner = ProgressBar::new_spinner().with_style(style);
            spinner.enable_steady_tick(Duration::from_millis(120));
            spinner
        });
        let progress = |task: &str, fragments: Option<u64>| {
            let count = || {
                fragments
                    .map(|fragments| format!(": {} fragments", thousands(fragments)))
                    .unwrap_or_default()
            };
            spinner
                .iter()
                .for_each(|spinner| spinner.set_message(format!("{}{}", printable(task), count())));
        };
        spinner.clone_into(&mut self.spinner.lock().unwrap_or_else(PoisonError::into_inner));
        let monitor = Monitor {
            notes: &self.notes,
            listener: &progress,
            cancel: &Cancel::new(),
            memory: self.memory.unwrap_or_else(memory::default),
        };
        let result = rayon::scope(|_| work(monitor));
        self.spinner
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .take()
            .inspect(|spinner| spinner.finish_and_clear());
        result
    }

    /// What the standard output is shown on.
    pub(super) fn screen(&self) -> Screen {
        let (stdout, usual) = (io::stdout(), Screen::default());
        let columns = variable("COLUMNS")
            .and_then(|columns| columns.to_str()?.parse().ok())
            .filter(|&columns| columns > 0);
        if !stdout.is_terminal() {
            return Screen {
                width: columns.unwrap_or(usual.width),
                ..usual
            };
        }
        let width = terminal_size::terminal_size_of(&stdout).map(|(width, _)| usize::from(width.0));
        Screen {
            width: columns.or(width).unwrap_or(usual.width),
            colour: wants_colour(&stdout),
            rows: TERMINAL_ROWS,
        }
    }

    /// Gives `write` the standard output.
    pub(super) fn print(
        &self,
        write: impl FnOnce(&mut (dyn Write + Send)) -> Result<()>,
    ) -> Result<()> {
        let mut out = BufWriter::with_capacity(1 << 16, io::stdout());
        write(&mut out)?;
        Ok(out.flush()?)
    }

    /// Gives `write` the file that `-o` names, or else the standard output.
    pub(super) fn deliver(
        &self,
        file: Option<&Path>,
        snapshot: &Snapshot,
        inputs: &[PathBuf],
        write: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        match file {
            Some(file) => atomic::check_target(file, snapshot, inputs)
                .and_then(|()| atomic::write_file(file, write)),
            None => self.print(|out| write(out)),
        }
    }

    pub(super) fn fail(&self, error: &Error) {
        say(&format!("error: {error}"), &self.spinner);
    }
}

/// The file that `-o` names, where that is not the standard output.
pub(super) fn output_file(output: Option<&Path>) -> Option<&Path> {
    output.filter(|path| {
        !["-", "/dev/stdout"]
            .iter()
            .any(|stdout| path == &Path::new(stdout))
    })
}
