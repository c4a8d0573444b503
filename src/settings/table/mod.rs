//! The table of options. Stores keep them by these names, so a name never changes.

mod alignment;
mod analysis;
mod library;
mod preprocessing;

use std::path::Path;
use std::sync::LazyLock;

use super::Settings;
use super::value::{Value, not};
use crate::error::Result;

/// What an option bears on, and so when it may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    /// How one library was made. Samples may differ in it.
    Library,
    /// Which split reads are found. It is the same for all samples of a store, or they could not be
    /// compared.
    Detection,
    /// What is made of the stored reads. It can change at any time.
    Analysis,
}

impl Scope {
    pub(crate) const ALL: &[Self] = &[Self::Library, Self::Detection, Self::Analysis];
}

#[derive(Debug)]
pub(crate) struct Parameter {
    pub(crate) name: &'static str,
    /// RNAnue's names.
    pub(crate) aliases: &'static [&'static str],
    pub(crate) scope: Scope,
    pub(crate) heading: &'static str,
    /// What the help calls the value.
    pub(crate) value_name: &'static str,
    /// The value that the bare option stands for, where it may stand bare.
    pub(crate) implied: Option<&'static str>,
    pub(crate) help: &'static str,
    pub(crate) get: fn(&Settings) -> String,
    /// Takes the value, and the folder that a relative path in it counts from.
    pub(super) set: fn(&mut Settings, &str, &Path) -> Result<()>,
}

impl Parameter {
    /// By any of its names, with `_` for `-` too.
    pub(crate) fn named(name: &str) -> Option<&'static Self> {
        let name = name.replace('_', "-");
        PARAMETERS
            .iter()
            .copied()
            .find(|parameter| parameter.name == name || parameter.aliases.contains(&&*name))
    }

    /// Whether its value is a list, so that giving it again adds to it.
    pub(crate) fn is_list(&self) -> bool {
        ["adapter3", "adapter5", "circular"].contains(&self.name)
    }

    /// For messages.
    pub(crate) fn label(&self) -> String {
        self.aliases.first().map_or_else(
            || format!("--{}", self.name),
            |alias| format!("--{} ({alias})", self.name),
        )
    }
}

fn plain<T: Value>(text: &str, _: &Path) -> Result<T> {
    T::parse(text)
}

fn within<T: Value, const LEAST: u32, const MOST: u32>(text: &str, _: &Path) -> Result<T> {
    let fits = |value: &T| {
        value
            .number()
            .is_none_or(|number| (f64::from(LEAST)..=f64::from(MOST)).contains(&number))
    };
    let whole = if T::parse("0.5").is_ok() {
        ""
    } else {
        "whole "
    };
    T::parse(text)
        .ok()
        .filter(fits)
        .ok_or_else(|| not(text, &format!("a {whole}number from {LEAST} to {MOST}")))
}

/// Declares the rows under one heading of the help. A row is its scope, its names, what the help
/// calls its value, its field of [`Settings`], its parser, and its help.
macro_rules! parameters {
    ($heading:literal $(
        $scope:ident $name:literal $(| $alias:literal)* <$value:literal $(= $implied:literal)?>
            $($field:ident).+ = $parse:expr, $help:literal;
    )*) => {
        pub(super) static ROWS: &[super::Parameter] = &[$(super::Parameter {
            name: $name,
            aliases: &[$($alias),*],
            scope: super::Scope::$scope,
            heading: $heading,
            value_name: $value,
            implied: [$(Some($implied),)? None][0],
            help: $help,
            get: |settings| super::Value::show(&settings.$($field).+),
            set: |settings, text, base| {
                settings.$($field).+ = $parse(text, base)?;
                Ok(())
            },
        },)*];
    };
}
use parameters;

/// Every option, in the order of the help.
pub(crate) static PARAMETERS: LazyLock<Vec<&Parameter>> = LazyLock::new(|| {
    let headings = [
        library::ROWS,
        preprocessing::ROWS,
        alignment::ROWS,
        analysis::ROWS,
    ];
    headings.into_iter().flatten().collect()
});
