//! The process's surroundings: the store's path, threads, and what the two output streams are.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::disk;
use crate::error::{Error, Result};
use crate::export::text::{printable, thousands};
use crate::export::{Screen, atomic};
use crate::monitor::{Cancel, Monitor};
use crate::notes::Notes;
use crate::scratch::memory;
use crate::store::Snapshot;

/// The rows of a table on a terminal, unless `--limit` says otherwise.
const TERMINAL_ROWS: usize = 50;

/// The line of progress on a terminal, while there is one. Messages go above it.
#[derive(Clone, Default)]
struct Spinner(Arc<Mutex<Option<ProgressBar>>>);

impl Spinner {
    fn bar(&self) -> MutexGuard<'_, Option<ProgressBar>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn start(&self) {
        let style = ProgressStyle::with_template("{spinner} {elapsed:>3} {wide_msg}")
            .unwrap_or_else(|_| ProgressStyle::default_spinner());
        let bar = ProgressBar::new_spinner().with_style(style);
        bar.enable_steady_tick(Duration::from_millis(120));
        *self.bar() = Some(bar);
    }

    fn show(&self, task: &str, fragments: Option<u64>) {
        let Some(bar) = &*self.bar() else {
            return;
        };
        let task = printable(task);
        bar.set_message(match fragments {
            Some(fragments) => format!("{task}: {} fragments", thousands(fragments)),
            None => task.into_owned(),
        });
    }

    fn stop(&self) {
        if let Some(bar) = self.bar().take() {
            bar.finish_and_clear();
        }
    }
}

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
    let lines: Vec<_> = message.split('\n').map(printable).collect();
    let mut text = lines.join("\n");
    if wants_colour(&io::stderr())
        && let Some((kind, rest)) = text.split_once(':')
    {
        let colour = match kind {
            "note" => "2",
            "warning" => "1;33",
            _ => "1;31",
        };
        text = format!("\x1b[{colour}m{kind}:\x1b[0m{rest}");
    }
    // With the standard error closed, there is nobody to tell.
    let write = || writeln!(io::stderr(), "{text}").ok();
    match &*spinner.bar() {
        Some(bar) => bar.suspend(write),
        None => write(),
    };
}

impl Console {
    pub(super) fn new(
        store: Option<PathBuf>,
        threads: Option<u16>,
        memory: Option<usize>,
        quiet: bool,
    ) -> Self {
        let spinner = Spinner::default();
        let shared = spinner.clone();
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

    /// The screen that a table for `file` is cut to. One that was asked for so many `rows` shows
    /// them all.
    pub(super) fn screen_for(&self, file: Option<&Path>, rows: Option<usize>) -> Screen {
        let screen = if file.is_some() {
            Screen::default()
        } else {
            self.screen()
        };
        Screen {
            rows: rows.unwrap_or(screen.rows),
            ..screen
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

    /// Sizes the thread pool: by `--threads`, else by `configured`. Without either, it starts when
    /// it is first needed.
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
        if !self.quiet && io::stderr().is_terminal() {
            self.spinner.start();
        }
        let progress = |task: &str, fragments: Option<u64>| self.spinner.show(task, fragments);
        let monitor = Monitor {
            notes: &self.notes,
            listener: &progress,
            cancel: &Cancel::new(),
            memory: self.memory.unwrap_or_else(memory::default),
        };
        let result = rayon::scope(|_| work(monitor));
        self.spinner.stop();
        result
    }

    /// What the standard output is shown on.
    pub(super) fn screen(&self) -> Screen {
        let stdout = io::stdout();
        let usual = Screen::default();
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
        let Some(file) = file else {
            return self.print(|out| write(out));
        };
        atomic::write_answer(file, snapshot, inputs, &self.notes, write)
    }

    pub(super) fn fail(&self, error: &Error) {
        say(&format!("error: {error}"), &self.spinner);
    }
}

/// The file that `-o` names, where that is not the standard output.
pub(super) fn output_file(output: Option<&Path>) -> Option<&Path> {
    let is_stdout = |path: &Path| path == Path::new("-") || disk::descriptor(path) == Some(1);
    output.filter(|path| !is_stdout(path))
}
