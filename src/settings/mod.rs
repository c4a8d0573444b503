//! All options that affect a result. The command line, params.cfg and the store name them through
//! one table.

pub(crate) mod config;
mod protocol;
pub(crate) mod request;
mod rewrite;
mod table;
mod value;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub(crate) use protocol::Protocol;
pub(crate) use table::{PARAMETERS, Parameter, Scope};
pub(crate) use value::Value;

use crate::align::AlignOptions;
use crate::analysis::AnalysisOptions;
use crate::detect::DetectOptions;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::pipes;
use crate::formats::reads::{JoinedMates, Layout, ReadOptions};
pub(crate) use crate::formats::samples::Strandedness;
use crate::model::EnergyModel;
use crate::preprocess::PreprocessOptions;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Settings {
    /// Only a label: [`Self::with`] has put its options into the other fields.
    pub(crate) protocol: Option<&'static Protocol>,
    pub(crate) layout: Layout,
    pub(crate) joined_mates: JoinedMates,
    pub(crate) expand_counts: bool,
    pub(crate) strandedness: Strandedness,
    pub(crate) preprocess: PreprocessOptions,
    pub(crate) align: AlignOptions,
    pub(crate) detect: DetectOptions,
    pub(crate) splicing: bool,
    /// Names of sequences, or `all`.
    pub(crate) circular: Vec<String>,
    pub(crate) energy_model: EnergyModel,
    pub(crate) analysis: AnalysisOptions,
    pub(crate) organism: String,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            protocol: None,
            layout: Layout::Auto,
            joined_mates: JoinedMates::Detect,
            expand_counts: false,
            strandedness: Strandedness::Auto,
            preprocess: PreprocessOptions::default(),
            align: AlignOptions::default(),
            detect: DetectOptions::default(),
            splicing: true,
            circular: Vec::new(),
            energy_model: EnergyModel::default(),
            analysis: AnalysisOptions::default(),
            organism: String::new(),
        }
    }
}

/// A value that the user gave to an option.
#[derive(Clone, Debug)]
pub(crate) struct Change {
    pub(crate) parameter: &'static Parameter,
    pub(crate) value: String,
    /// The configuration file and line; `None` for the command line.
    pub(crate) origin: Option<(PathBuf, u64)>,
}

impl Change {
    fn apply_to(&self, settings: &mut Settings) -> Result<()> {
        let base = match &self.origin {
            Some((file, _)) => pipes::base_of(file),
            None => Path::new(""),
        };
        let label = || self.parameter.label();
        let applied = (self.parameter.set)(settings, self.value.trim(), base);
        applied.map_err(|error| match &self.origin {
            _ if error.kind() != ErrorKind::Usage => error,
            // A fault in a file is a failure, not a misuse of the command line.
            Some((file, line)) => error
                .into_failure()
                .at(format!("line {line}, {}", label()))
                .in_file(file),
            None => error.at(label()),
        })
    }

    /// Puts the items of a list in the place of the files that hold them, which may be pipes.
    pub(crate) fn read_files(&mut self) -> Result<()> {
        if self.parameter.is_list() {
            let mut settings = Settings::default();
            self.apply_to(&mut settings)?;
            self.value = (self.parameter.get)(&settings);
        }
        Ok(())
    }
}

impl Settings {
    /// The settings that [`Self::values`] gave. Options that are newer than the store keep their
    /// defaults.
    pub(crate) fn restore(values: &BTreeMap<String, String>) -> Result<Self> {
        let mut settings = Self::default();
        for (name, value) in values {
            let newer = || {
                let cause = format!(
                    "the store was made with `{name}={value}`, which this rnastore does not know"
                );
                Error::new(cause).advise("install a newer rnastore")
            };
            let parameter = Parameter::named(name).ok_or_else(newer)?;
            (parameter.set)(&mut settings, value, Path::new("")).map_err(|_| newer())?;
        }
        Ok(settings)
    }

    /// These settings with `changes` applied in order, over the options of a protocol among them.
    pub(crate) fn with(mut self, changes: &[Change]) -> Result<Self> {
        let preset = Protocol::chosen_by(changes).map(Protocol::changes);
        for change in preset.iter().flatten().chain(changes) {
            change.apply_to(&mut self)?;
        }
        self.preprocess.validate()?;
        Ok(self)
    }

    /// How raw reads are to be read.
    pub(crate) fn reading(&self) -> ReadOptions {
        ReadOptions {
            layout: self.layout,
            joined_mates: self.joined_mates,
            expand_counts: self.expand_counts,
            umi_in_second: !self.preprocess.umi_patterns[1].is_empty(),
            keep_remarks: false,
        }
    }

    /// The value of each option in `scopes`, by name.
    pub(crate) fn values(&self, scopes: &[Scope]) -> BTreeMap<String, String> {
        PARAMETERS
            .iter()
            .filter(|parameter| scopes.contains(&parameter.scope))
            .map(|parameter| (parameter.name.into(), (parameter.get)(self)))
            .collect()
    }

    /// Each option of `scopes` whose value differs in `other`, as `--name: this, not that`.
    pub(crate) fn differences(&self, other: &Self, scopes: &[Scope]) -> Vec<String> {
        let mut differences = Vec::new();
        for parameter in PARAMETERS
            .iter()
            .filter(|parameter| scopes.contains(&parameter.scope))
        {
            let [this, that] = [self, other].map(parameter.get);
            if this != that {
                differences.push(format!(
                    "{} is {}, not {}",
                    parameter.label(),
                    or_unset(&this),
                    or_unset(&that)
                ));
            }
        }
        differences
    }

    /// A command line with the options that are not at their defaults, or not at their protocol's.
    pub(crate) fn command(&self) -> String {
        let defaults = Self::default();
        let preset = self.protocol.map_or(&[][..], |protocol| protocol.options);
        let mut line = String::from("rnastore ingest");
        for parameter in PARAMETERS
            .iter()
            .filter(|parameter| parameter.name != "organism")
        {
            let value = (parameter.get)(self);
            let is_preset = preset.iter().any(|(name, _)| *name == parameter.name);
            if is_preset || value != (parameter.get)(&defaults) {
                line += &format!(" --{}={value}", parameter.name);
            }
        }
        line
    }
}

/// The value of an option as a message shows it.
pub(crate) fn or_unset(value: &str) -> &str {
    if value.is_empty() { "unset" } else { value }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn set(pairs: &[(&str, &str)]) -> Result<Settings> {
        let change = |&(name, value): &(&str, &str)| Change {
            parameter: Parameter::named(name).unwrap(),
            value: value.into(),
            origin: None,
        };
        Settings::default().with(&pairs.iter().map(change).collect::<Vec<_>>())
    }

    #[test]
    fn stored_values_give_the_settings_back() {
        let settings = set(&[
            ("modetrm", "0"),
            ("adpt5", "acguacgu,TTTTNTTTT"),
            ("readtype", "PE"),
            ("cut5", "3,0"),
            ("umi-pattern", ",NNX"),
            ("nrgmax", "-7,5"),
            ("cluster-overlap", "0.5"),
            ("circular", "a,b"),
            ("clust", "0"),
        ])
        .unwrap();
        assert_eq!(
            (settings.analysis.max_energy, settings.preprocess.cut5),
            (-7.5, [3, 0])
        );
        assert_eq!(
            Settings::restore(&settings.values(Scope::ALL)).unwrap(),
            settings
        );
        assert_eq!(
            Settings::restore(&Settings::default().values(Scope::ALL)).unwrap(),
            Settings::default()
        );
    }

    #[test]
    fn a_bad_value_names_its_option_and_what_is_allowed() {
        let message = |name, value| set(&[(name, value)]).unwrap_err().to_string();
        assert_eq!(
            message("cmplmin", "1.5"),
            "--min-complementarity (cmplmin): `1.5` is not a number from 0 to 1"
        );
        assert_eq!(
            message("test", "fisher"),
            "--test: `fisher` is not one of ligation, binomial"
        );
        assert_eq!(
            message("nrgmax", "NaN"),
            "--max-energy (nrgmax): `NaN` is not a number"
        );
    }
}
