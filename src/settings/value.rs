//! The text of each kind of option value.

use crate::analysis::Test;
use crate::error::{Error, Result};
use crate::formats::reads::{JoinedMates, Layout};
use crate::model::EnergyModel;
use crate::preprocess::{Dedup, TrimMode};

use super::Strandedness;

pub(crate) trait Value: Sized {
    fn parse(text: &str) -> Result<Self>;
    /// Text that parses to the same value.
    fn show(&self) -> String;
    /// For checks of range.
    fn number(&self) -> Option<f64> {
        None
    }
}

pub(super) fn not(text: &str, what: &str) -> Error {
    Error::usage(format!("`{text}` is not {what}"))
}

macro_rules! whole_numbers {
    ($($kind:ty),*) => {$(
        impl Value for $kind {
            fn parse(text: &str) -> Result<Self> {
                let whole = text.strip_suffix(".0").unwrap_or(text);
                let most = (<$kind>::MAX as u64).min(u32::MAX.into());
                whole.parse().map_err(|_| not(text, &format!("a whole number from 0 to {most}")))
            }
            fn show(&self) -> String {
                self.to_string()
            }
            fn number(&self) -> Option<f64> {
                Some(*self as f64)
            }
        }
    )*};
}
whole_numbers!(u8, u32, usize);

impl Value for f64 {
    /// No option is large enough for a comma to be a thousands separator, so it is a decimal one.
    fn parse(text: &str) -> Result<Self> {
        text.replace(',', ".")
            .replace('−', "-")
            .parse()
            .ok()
            .filter(|number: &f64| number.is_finite())
            .ok_or_else(|| not(text, "a number"))
    }
    fn show(&self) -> String {
        (self + 0.0).to_string()
    }
    fn number(&self) -> Option<f64> {
        Some(*self)
    }
}

impl Value for Option<f64> {
    fn parse(text: &str) -> Result<Self> {
        let off = ["", "0", "off", "none"]
            .iter()
            .any(|word| word.eq_ignore_ascii_case(text));
        (!off).then(|| f64::parse(text)).transpose()
    }
    fn show(&self) -> String {
        self.as_ref().map(f64::show).unwrap_or_default()
    }
    fn number(&self) -> Option<f64> {
        *self
    }
}

impl Value for String {
    fn parse(text: &str) -> Result<Self> {
        Ok(text.into())
    }
    fn show(&self) -> String {
        self.clone()
    }
}

impl Value for JoinedMates {
    fn parse(text: &str) -> Result<Self> {
        match &*text.to_lowercase() {
            "auto" => Ok(Self::Detect),
            "no" | "0" | "false" | "off" => Ok(Self::No),
            _ => usize::parse(text)
                .map(Self::After)
                .map_err(|_| not(text, "auto, no or the length of the first mate")),
        }
    }
    fn show(&self) -> String {
        match self {
            Self::Detect => "auto".into(),
            Self::No => "no".into(),
            Self::After(length) => length.to_string(),
        }
    }
}

/// A set of names.
impl Value for Vec<String> {
    fn parse(text: &str) -> Result<Self> {
        let mut names: Self = text
            .split(',')
            .map(str::trim)
            .filter(|name| !name.is_empty())
            .map(String::from)
            .collect();
        names.sort();
        names.dedup();
        Ok(names)
    }
    fn show(&self) -> String {
        self.join(",")
    }
}

/// A value for read 1, and after a comma one for read 2.
impl<T: Value + Default + PartialEq> Value for [T; 2] {
    fn parse(text: &str) -> Result<Self> {
        let (first, second) = text.split_once(',').unwrap_or((text, ""));
        let [first, second] = [first, second].map(str::trim).map(|text| {
            if text.is_empty() {
                Ok(T::default())
            } else {
                T::parse(text)
            }
        });
        Ok([first?, second?])
    }
    fn show(&self) -> String {
        if self[1] == T::default() {
            self[0].show()
        } else {
            format!("{},{}", self[0].show(), self[1].show())
        }
    }
}

/// Each value with its spellings, of which the first is shown.
macro_rules! words {
    ($($kind:ty { $($value:expr => $shown:literal $(| $other:literal)*),* })*) => {$(
        impl Value for $kind {
            fn parse(text: &str) -> Result<Self> {
                match &*text.to_lowercase() {
                    $($shown $(| $other)* => Ok($value),)*
                    _ => Err(not(text, &format!("one of {}", [$($shown),*].join(", ")))),
                }
            }
            fn show(&self) -> String {
                $(if *self == $value {
                    return $shown.into();
                })*
                String::new()
            }
        }
    )*};
}

words! {
    bool { false => "0" | "false" | "no" | "off", true => "1" | "true" | "yes" | "on" }
    Layout {
        Layout::Auto => "auto",
        Layout::Single => "single" | "se",
        Layout::Paired => "paired" | "pe"
    }
    Strandedness {
        Strandedness::Auto => "auto",
        Strandedness::Forward => "forward",
        Strandedness::Reverse => "reverse",
        Strandedness::None => "none" | "unstranded"
    }
    TrimMode {
        TrimMode::FivePrime => "0" | "5",
        TrimMode::ThreePrime => "1" | "3",
        TrimMode::Both => "2" | "both"
    }
    Dedup { Dedup::None => "none", Dedup::Sequence => "sequence", Dedup::Umi => "umi" }
    EnergyModel { EnergyModel::Cofold => "cofold", EnergyModel::Duplex => "duplex" }
    Test { Test::Ligation => "ligation", Test::Binomial => "binomial" }
}
