//! Presents the table of options as command-line arguments.

use std::ffi::OsString;

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

use super::steps::SWITCHES;
use crate::settings::{Change, PARAMETERS, Parameter, Scope, Settings, Value};

/// The options that were given. With `ANALYSIS_ONLY`, the help leaves out those that need a new ingest.
pub(super) struct Parameters<const ANALYSIS_ONLY: bool>(pub(super) Vec<Change>);

/// RNAnue's short flags.
fn short(parameter: &Parameter) -> Option<char> {
    [("layout", 'r'), ("min-quality", 'q'), ("min-length", 'l')]
        .into_iter()
        .find_map(|(name, short)| (name == parameter.name).then_some(short))
}

/// Options whose value is a list, so that a repeat adds to it.
fn is_list(parameter: &Parameter) -> bool {
    ["adapter3", "adapter5", "circular"].contains(&parameter.name)
}

fn argument(parameter: &'static Parameter, defaults: &Settings) -> Arg {
    let default = Some((parameter.get)(defaults))
        .filter(|value| !value.is_empty())
        .map(|value| format!(" [default: {value}]"));
    let argument = Arg::new(parameter.name)
        .long(parameter.name)
        .short(short(parameter))
        .visible_aliases(parameter.aliases)
        .value_name(parameter.value_name)
        .allow_negative_numbers(true)
        .action(ArgAction::Append)
        .help_heading(parameter.heading)
        .help(format!("{}{}", parameter.help, default.unwrap_or_default()));
    match parameter.implied {
        Some(implied) => argument
            .num_args(0..=1)
            .require_equals(true)
            .default_missing_value(implied),
        None => argument,
    }
}

impl<const ANALYSIS_ONLY: bool> Args for Parameters<ANALYSIS_ONLY> {
    fn augment_args(command: Command) -> Command {
        let defaults = Settings::default();
        let hidden = |parameter: &Parameter| ANALYSIS_ONLY && parameter.scope != Scope::Analysis;
        command.args(
            PARAMETERS
                .iter()
                .map(|parameter| argument(parameter, &defaults).hide(hidden(parameter))),
        )
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const ANALYSIS_ONLY: bool> FromArgMatches for Parameters<ANALYSIS_ONLY> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = PARAMETERS.iter().filter_map(|parameter| {
            let mut values: Vec<String> = matches
                .get_many::<String>(parameter.name)?
                .cloned()
                .collect();
            Some(Change {
                parameter,
                value: if is_list(parameter) {
                    values.join(",")
                } else {
                    values.pop()?
                },
                origin: None,
            })
        });
        Ok(Self(given.collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|parsed| *self = parsed)
    }
}

/// Turns `--preproc 0` into `--preproc=0`. A switch may also stand bare before a file, which it must not swallow.
pub(super) fn join_switch_values(arguments: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let is_switch = |name: &str| {
        Parameter::named(name).map_or(SWITCHES.contains(&name), |parameter| {
            parameter.implied.is_some()
        })
    };
    let mut joined: Vec<OsString> = Vec::new();
    for argument in arguments {
        let is_value = |text: &str| bool::parse(text).is_ok() || f64::parse(text).is_ok();
        match joined.last_mut().filter(|last| {
            last.to_str()
                .and_then(|last| last.strip_prefix("--"))
                .is_some_and(is_switch)
        }) {
            Some(switch) if argument.to_str().is_some_and(is_value) => {
                switch.extend([OsString::from("="), argument])
            }
            _ => joined.push(argument),
        }
    }
    joined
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
