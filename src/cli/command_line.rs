//! Lets the command line be written as loosely as RNAnue's, before clap reads it.

use std::ffi::OsString;

use clap::Parser;
use clap::error::ErrorKind;

use super::arguments::Cli;
use super::steps::SWITCHES;
use crate::rnanue::Step;
use crate::settings::{Parameter, Value};

/// The commands that run steps, besides those that bear a step's own name.
const OTHER_STEPS: [&str; 4] = ["complete", "preprocess", "analyze", "postprocess"];

/// Parses a command line, or ends the process with clap's message.
pub(super) fn parse(line: Vec<OsString>) -> Cli {
    let line = join_switch_values(line.into_iter());
    Cli::try_parse_from(&line).unwrap_or_else(|error| {
        let may_be_late = error.kind() == ErrorKind::UnknownArgument;
        let late = may_be_late.then(|| parse_with_late_step(&line));
        late.flatten().unwrap_or_else(|| error.exit())
    })
}

fn is_switch(argument: &OsString) -> bool {
    let Some(name) = argument.to_str().and_then(|text| text.strip_prefix("--")) else {
        return false;
    };
    match Parameter::named(name) {
        Some(parameter) => parameter.implied.is_some(),
        None => SWITCHES.contains(&name),
    }
}

/// Turns `--preproc 0` into `--preproc=0`.
///
/// A switch may also stand bare before a file, which it must not swallow.
fn join_switch_values(arguments: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let is_value = |text: &str| bool::parse(text).is_ok() || f64::parse(text).is_ok();
    let mut joined: Vec<OsString> = Vec::new();
    for argument in arguments {
        match joined.last_mut() {
            Some(last) if is_switch(last) && argument.to_str().is_some_and(is_value) => {
                last.push("=");
                last.push(argument);
            }
            _ => joined.push(argument),
        }
    }
    joined
}

fn is_step(word: &OsString) -> bool {
    let mut names = Step::ALL.map(Step::name).into_iter().chain(OTHER_STEPS);
    names.any(|name| word == name)
}

/// Parses a line on which a step stands after its options, as RNAnue allows.
fn parse_with_late_step(arguments: &[OsString]) -> Option<Cli> {
    if !arguments.get(1)?.as_encoded_bytes().starts_with(b"-") {
        return None;
    }
    // The word may also be the value of an option, such as a folder called `analysis`.
    (2..arguments.len())
        .rev()
        .filter(|&position| is_step(&arguments[position]))
        .find_map(|position| {
            let mut arguments = arguments.to_vec();
            arguments[1..=position].rotate_right(1);
            Cli::try_parse_from(arguments).ok()
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_switch_takes_a_following_value_but_no_file() {
        let line = [
            "--preproc",
            "0",
            "--unique",
            "a.fq",
            "--minlen",
            "1",
            "--filter-control-gaps",
            "0.8",
        ];
        assert_eq!(
            join_switch_values(line.into_iter().map(OsString::from)),
            [
                "--preproc=0",
                "--unique",
                "a.fq",
                "--minlen",
                "1",
                "--filter-control-gaps=0.8"
            ]
        );
    }
}
