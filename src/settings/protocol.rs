//! `--protocol`: bundles of ordinary options. `docs/protocols.md` gives the reason for each.

use std::collections::BTreeMap;

use super::value::{Value, not};
use super::{Change, Parameter, or_unset};
use crate::error::Result;

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Protocol {
    pub(crate) name: &'static str,
    /// Each option's name and value.
    pub(crate) options: &'static [(&'static str, &'static str)],
}

const COMPACT_CLUSTERS: (&str, &str) = ("cluster-overlap", "0.5");
const NO_COPIES: (&str, &str) = ("dedup", "sequence");

const PROTOCOLS: &[Protocol] = &[
    Protocol {
        name: "ril-seq",
        options: &[("strandedness", "reverse")],
    },
    Protocol {
        name: "paris",
        options: &[NO_COPIES, COMPACT_CLUSTERS, ("min-arm-length", "12")],
    },
    Protocol {
        name: "splash",
        options: &[COMPACT_CLUSTERS],
    },
    Protocol {
        name: "ligr-seq",
        options: &[("filter-control-gaps", "0.5")],
    },
    Protocol {
        name: "comrades",
        options: &[NO_COPIES, COMPACT_CLUSTERS],
    },
    Protocol {
        name: "clash",
        options: &[NO_COPIES],
    },
    Protocol {
        name: "chimeric-eclip",
        options: &[
            ("umi-pattern", "NNNNNNNNNN"),
            ("cut3", "10"),
            ("dedup", "umi"),
        ],
    },
    Protocol {
        name: "hiclip",
        options: &[
            ("umi-pattern", "NNNXXXXNN"),
            ("linker", "CTGTAGGCACCATACAATG"),
            ("dedup", "umi"),
        ],
    },
    Protocol {
        name: "ric-seq",
        options: &[COMPACT_CLUSTERS],
    },
    Protocol {
        name: "karr-seq",
        options: &[COMPACT_CLUSTERS],
    },
];

impl Protocol {
    /// The name of the option that chooses one.
    pub(crate) const OPTION: &str = "protocol";

    /// In any letter case, and with or without the dash.
    pub(crate) fn named(name: &str) -> Option<&'static Self> {
        let plain = |name: &str| name.to_lowercase().replace(['-', '_', ' '], "");
        PROTOCOLS
            .iter()
            .find(|protocol| plain(protocol.name) == plain(name))
    }

    /// The one that the last of `changes` on this matter names.
    pub(super) fn chosen_by(changes: &[Change]) -> Option<&'static Self> {
        let last = changes
            .iter()
            .rfind(|change| change.parameter.name == Self::OPTION);
        Self::named(&last?.value)
    }

    /// Its name and options, each with the value that a sample or its store has in its place.
    pub(crate) fn describe(
        &self,
        own: &BTreeMap<String, String>,
        store: &BTreeMap<String, String>,
    ) -> String {
        let mut text = format!("{}, which sets", self.name);
        for &(name, value) in self.options {
            text += &format!(" {name}={value}");
            let used = own.get(name).or(store.get(name));
            if let Some(used) = used.filter(|used| *used != value) {
                text += &format!(" (overruled: {})", or_unset(used));
            }
        }
        text
    }

    /// Its options, as if they were given on the command line.
    pub(crate) fn changes(&self) -> Vec<Change> {
        let change = |&(name, value): &(&str, &str)| Change {
            parameter: Parameter::named(name).expect("a protocol sets options of the table"),
            value: value.into(),
            origin: None,
        };
        self.options.iter().map(change).collect()
    }
}

impl Value for Option<&'static Protocol> {
    fn parse(text: &str) -> Result<Self> {
        if text.is_empty() || text.eq_ignore_ascii_case("none") {
            return Ok(None);
        }
        let names: Vec<&str> = PROTOCOLS.iter().map(|protocol| protocol.name).collect();
        let unknown = || not(text, &format!("one of {}", names.join(", ")));
        Protocol::named(text).ok_or_else(unknown).map(Some)
    }

    fn show(&self) -> String {
        self.map_or("", |protocol| protocol.name).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_and_the_help_list_every_protocol() {
        let page = include_str!("../../docs/protocols.md");
        let help = Parameter::named(Protocol::OPTION).unwrap().help;
        for protocol in PROTOCOLS {
            let options: Vec<String> = protocol
                .options
                .iter()
                .map(|(name, value)| format!("--{name} {value}"))
                .collect();
            let row = format!("| `{}` | `{}` |", protocol.name, options.join(" "));
            assert!(page.contains(&row), "{row}");
            assert!(help.contains(protocol.name), "{}", protocol.name);
        }
    }
}
