//! Presents the table of options as command-line arguments.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

use crate::settings::{Change, PARAMETERS, Parameter, Scope, Settings};

/// The options that were given. With `ANALYSIS_ONLY`, the help leaves out those that need a new
/// ingest.
pub(super) struct Parameters<const ANALYSIS_ONLY: bool>(pub(super) Vec<Change>);

/// RNAnue's short flags.
fn short(parameter: &Parameter) -> Option<char> {
    [("layout", 'r'), ("min-quality", 'q'), ("min-length", 'l')]
        .into_iter()
        .find_map(|(name, short)| (name == parameter.name).then_some(short))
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
        let mut changes = Vec::new();
        for &parameter in PARAMETERS.iter() {
            let given = matches
                .get_many::<String>(parameter.name)
                .into_iter()
                .flatten();
            let values: Vec<&str> = given.map(String::as_str).collect();
            let value = match values[..] {
                [] => continue,
                _ if parameter.is_list() => values.join(","),
                [.., last] => last.to_owned(),
            };
            changes.push(Change {
                parameter,
                value,
                origin: None,
            });
        }
        Ok(Self(changes))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|parsed| *self = parsed)
    }
}
