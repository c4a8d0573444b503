//! Shell completions and man pages, made from the same definitions as `--help`.

use std::path::Path;

use clap::CommandFactory;
use clap_complete::Shell;

use super::arguments::Cli;
use super::console::Console;
use crate::error::{Error, Result};

pub(super) fn completions(shell: Shell, console: &Console) -> Result<()> {
    // clap_complete panics where a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "rnastore", &mut script);
    console.print(|out| Ok(out.write_all(&script)?))
}

pub(super) fn man(folder: Option<&Path>, console: &Console) -> Result<()> {
    let Some(folder) = folder else {
        return console.print(|out| Ok(clap_mangen::Man::new(Cli::command()).render(out)?));
    };
    std::fs::create_dir_all(folder)
        .and_then(|()| clap_mangen::generate_to(Cli::command(), folder))
        .map_err(|error| Error::io(folder, error))
}
