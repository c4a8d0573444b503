//! The command line: arguments in, one operation, an exit code out.

mod answer;
mod arguments;
mod change;
mod command_line;
mod console;
mod diff;
mod filters;
mod fold;
mod inputs;
mod manual;
mod parameters;
mod report;
mod steps;

use std::ffi::OsString;
use std::process::ExitCode;

use crate::error::{ErrorKind, Result};
use crate::rnanue::Step;
use arguments::Command;
use console::Console;

/// Runs the command that the process was started with.
pub fn run() -> ExitCode {
    run_with(std::env::args_os().collect()).into()
}

/// Runs a command line, which starts with the program's name, and gives its exit code.
pub fn run_with(line: Vec<OsString>) -> u8 {
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !crate::store::is_guarding() {
            report_panic(panic);
        }
    }));
    let cli = command_line::parse(line);
    let console = Console::new(cli.store, cli.threads, cli.memory, cli.quiet);
    let Err(error) = dispatch(cli.command, &console) else {
        return 0;
    };
    if error.kind() == ErrorKind::BrokenPipe {
        return 0;
    }
    console.fail(&error);
    if error.kind() == ErrorKind::Usage {
        2
    } else {
        1
    }
}

fn dispatch(command: Command, console: &Console) -> Result<()> {
    match command {
        Command::Ingest(arguments) => change::ingest(arguments, console),
        Command::Query(arguments) => answer::query(arguments, console),
        Command::Show { id } => answer::show(&id, console),
        Command::Export(arguments) => answer::export(arguments, console),
        Command::Diff(arguments) => diff::run(arguments, console),
        Command::Report(arguments) => report::run(arguments, console),
        Command::Info(arguments) => answer::info(&arguments, console),
        Command::Fold(arguments) => fold::run(&arguments, console),
        Command::Reanalyze(arguments) => change::reanalyze(arguments, console),
        Command::Merge { others, replace } => change::merge(&others, replace, console),
        Command::Import {
            files,
            columns,
            replace,
        } => change::import(&files, &columns, replace, console),
        Command::Remove(arguments) => change::remove(arguments, console),
        Command::Validate { files } => answer::validate(&files, console),
        Command::Verify => answer::verify(console),
        Command::Index(arguments) => change::index(arguments, console),
        Command::Preproc(arguments) => steps::run(&[Step::Preproc], arguments, console),
        Command::Align(arguments) => steps::run(&[Step::Align], arguments, console),
        Command::Detect(arguments) => steps::run(&[Step::Detect], arguments, console),
        Command::Clustering(arguments) => steps::run(&[Step::Clustering], arguments, console),
        Command::Analysis(arguments) => steps::run(&[Step::Analysis], arguments, console),
        Command::Analyze(arguments) => {
            steps::run(&[Step::Clustering, Step::Analysis], arguments, console)
        }
        Command::Complete(arguments) => steps::run(&Step::ALL, arguments, console),
        Command::Completions { shell } => manual::completions(shell, console),
        Command::Man { out_dir } => manual::man(out_dir.as_deref(), console),
    }
}
