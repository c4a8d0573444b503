//! The rules of RIFv1.0's JSON Schema.
//!
//! Faults lie where a schema validator puts them: a missing or unknown key at its object, a
//! repeated item at its list. The patterns are taken as they are written, not as they were meant:
//! that of the coordinates may match anywhere in the text, and the dot in `RIFv1.0` stands for any
//! character. Where regular expression dialects differ, Python's is followed, in which `$` also
//! matches before a final line feed.

use std::fmt::Display;

use serde_json::{Map, Value};

use super::json::{JsonPath, Repeats};
use crate::suggest::misspelt;

pub(super) const VERSION: &str = "RIFv1.0";
const CLASSES: [&str; 3] = ["RNA-RNA", "RNA-Protein", "RNA-RNA-Protein"];
const SEQUENCE_TYPES: [&str; 3] = ["dna", "rna", "protein"];

/// One breach of the schema.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fault {
    /// A JSON path, such as `$[2].partners[0].name`.
    pub(crate) path: String,
    pub(crate) message: String,
}

impl Fault {
    pub(super) fn new(at: &JsonPath, message: impl Display) -> Self {
        Self {
            path: at.to_string(),
            message: message.to_string(),
        }
    }

    pub(super) fn wrong_type(at: &JsonPath, expected: &str, found: &Value) -> Self {
        let found = match found {
            Value::Array(items) => format!("a list of {}", items.len()),
            Value::Object(_) => "an object".to_owned(),
            scalar => excerpt(scalar),
        };
        Self::new(at, format!("expected {expected}, found {found}"))
    }

    pub(super) fn empty(at: &JsonPath) -> Self {
        Self::new(at, "the list must not be empty")
    }

    pub(super) fn repeat(at: &JsonPath, earlier: usize, later: usize) -> Self {
        Self::new(
            at,
            format!("item [{later}] is the same as item [{earlier}]"),
        )
    }
}

/// The start of a value as JSON, which keeps it on one line.
fn excerpt(value: &Value) -> String {
    let text = value.to_string();
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text,
    }
}

/// What a value must be.
pub(super) enum Rule {
    Text,
    /// Text that passes a test, and how to describe such text.
    Pattern(fn(&str) -> bool, &'static str),
    OneOf(&'static [&'static str]),
    Object(&'static Shape),
    ListOf(&'static Rule),
    /// A list that is not empty and has no two equal items.
    SetOf(&'static Rule),
    /// An evidence's `data`: objects nest one level deep at most.
    Data,
    /// A partner's `local_sites`: lists of sites by the other partner's name.
    Sites,
    Site,
}

pub(super) struct Shape {
    pub(super) fields: &'static [(&'static str, Rule)],
    required: &'static [&'static str],
    takes_other_keys: bool,
}

impl Shape {
    fn rule(&self, key: &str) -> Option<&Rule> {
        self.fields
            .iter()
            .find(|(name, _)| *name == key)
            .map(|(_, rule)| rule)
    }

    fn check(&self, fields: &Map<String, Value>, at: &JsonPath, faults: &mut Vec<Fault>) {
        for &key in self.required {
            if !fields.contains_key(key) {
                faults.push(Fault::new(at, format!("the key \"{key}\" is missing")));
            }
        }
        for (key, value) in fields {
            match self.rule(key) {
                Some(rule) => rule.check(value, &at.key(key), faults),
                None if self.takes_other_keys => {}
                None => faults.push(unknown_key(self, key, at)),
            }
        }
    }

    /// Whether the field breaks the schema, in an object that would be complete without it.
    pub(super) fn is_misfit(&self, key: &str, value: &Value) -> bool {
        match self.rule(key) {
            Some(rule) => !self.required.contains(&key) && !rule.admits(value),
            None => !self.takes_other_keys,
        }
    }
}

pub(super) static RECORD: Shape = Shape {
    fields: &[
        ("ID", Rule::Text),
        ("version", Rule::Pattern(is_version, "\"RIFv1.0\"")),
        ("class", Rule::OneOf(&CLASSES)),
        ("type", Rule::Text),
        ("evidence", Rule::SetOf(&Rule::Object(&EVIDENCE))),
        ("partners", Rule::ListOf(&Rule::Object(&PARTNER))),
    ],
    required: &["ID", "version", "class", "type", "evidence", "partners"],
    takes_other_keys: false,
};

pub(super) static EVIDENCE: Shape = Shape {
    fields: &[
        ("type", Rule::Text),
        ("method", Rule::Text),
        ("command", Rule::Text),
        ("data", Rule::Data),
    ],
    required: &["type", "method", "data"],
    takes_other_keys: false,
};

pub(super) static PARTNER: Shape = Shape {
    fields: &[
        ("name", Rule::Text),
        ("symbol", Rule::Text),
        ("type", Rule::Text),
        ("sequence_type", Rule::OneOf(&SEQUENCE_TYPES)),
        (
            "genomic_coordinates",
            Rule::Pattern(holds_coordinates, "coordinates such as \"chr1:+:100-200\""),
        ),
        ("organism_name", Rule::Text),
        ("organism_acc", Rule::Text),
        ("local_sites", Rule::Sites),
        ("info", Rule::Object(&INFO)),
        (
            "custom",
            Rule::Object(&Shape {
                fields: &[],
                required: &[],
                takes_other_keys: true,
            }),
        ),
    ],
    required: &["name", "type", "local_sites"],
    takes_other_keys: false,
};

pub(super) static INFO: Shape = Shape {
    fields: &[
        ("description", Rule::Text),
        (
            "sequence",
            Rule::Pattern(is_sequence, "DNA or protein in capitals (T in place of U)"),
        ),
        (
            "structure",
            Rule::Pattern(is_structure, "only dots and round brackets"),
        ),
        ("note", Rule::Text),
    ],
    required: &[],
    takes_other_keys: true,
};

/// The text that a pattern between `^` and `$` has to cover.
fn anchored(text: &str) -> &str {
    text.strip_suffix('\n').unwrap_or(text)
}

pub(super) fn is_version(text: &str) -> bool {
    let middle = anchored(text)
        .strip_prefix("RIFv1")
        .and_then(|rest| rest.strip_suffix('0'));
    middle.is_some_and(|middle| middle.chars().count() == 1 && middle != "\n")
}

/// The letters of DNA are among those of the amino acids.
fn is_sequence(text: &str) -> bool {
    anchored(text)
        .bytes()
        .all(|letter| letter.is_ascii_uppercase() && !b"BJOUXZ".contains(&letter))
}

fn is_structure(text: &str) -> bool {
    anchored(text)
        .bytes()
        .all(|symbol| b".()".contains(&symbol))
}

fn holds_coordinates(text: &str) -> bool {
    let bytes = text.as_bytes();
    (0..bytes.len()).any(|start| match &bytes[start..] {
        [name, b':', b'+' | b'-', b':', rest @ ..] if name.is_ascii_alphanumeric() => {
            let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
            digits > 0 && matches!(rest[digits..], [b'-', b'0'..=b'9', ..])
        }
        _ => false,
    })
}

pub(super) fn faults(record: &Value, at: &JsonPath) -> Vec<Fault> {
    let mut faults = Vec::new();
    Rule::Object(&RECORD).check(record, at, &mut faults);
    faults
}

impl Rule {
    fn admits(&self, value: &Value) -> bool {
        let mut faults = Vec::new();
        self.check(value, &JsonPath::Root, &mut faults);
        faults.is_empty()
    }

    fn check(&self, value: &Value, at: &JsonPath, faults: &mut Vec<Fault>) {
        match (self, value) {
            (Self::Text, Value::String(_)) => {}
            (Self::Pattern(passes, _), Value::String(text)) if passes(text) => {}
            (Self::OneOf(choices), Value::String(text)) if choices.contains(&text.as_str()) => {}
            (Self::Object(shape), Value::Object(fields)) => shape.check(fields, at, faults),
            (Self::ListOf(rule), Value::Array(items)) => {
                for (index, item) in items.iter().enumerate() {
                    rule.check(item, &at.index(index), faults);
                }
            }
            (Self::SetOf(rule), Value::Array(items)) => {
                if items.is_empty() {
                    faults.push(Fault::empty(at));
                }
                let mut repeats = Repeats::default();
                for (index, item) in items.iter().enumerate() {
                    rule.check(item, &at.index(index), faults);
                    if let Some(earlier) = repeats.earlier(item, index) {
                        faults.push(Fault::repeat(at, earlier, index));
                    }
                }
            }
            (Self::Data, Value::Object(fields)) => {
                for (key, value) in fields {
                    if let Value::Object(inner) = value
                        && inner.values().any(Value::is_object)
                    {
                        let message = "an object in \"data\" must not hold further objects";
                        faults.push(Fault::new(&at.key(key), message));
                    }
                }
            }
            (Self::Sites, Value::Object(fields)) => {
                for (key, sites) in fields {
                    // The schema reaches these keys by `^.*$`, which no key of two lines matches.
                    if !anchored(key).contains('\n') {
                        Self::ListOf(&Self::Site).check(sites, &at.key(key), faults);
                    }
                }
            }
            (Self::Site, Value::Array(ends)) => {
                if ends.len() != 2 {
                    faults.push(Fault::wrong_type(at, &self.describe(), value));
                }
                for (index, end) in ends.iter().enumerate() {
                    if !end.is_number() {
                        faults.push(Fault::wrong_type(&at.index(index), "a number", end));
                    }
                }
            }
            _ => faults.push(Fault::wrong_type(at, &self.describe(), value)),
        }
    }

    fn describe(&self) -> String {
        match self {
            Self::Text => "a string".to_owned(),
            Self::Pattern(_, description) => (*description).to_owned(),
            Self::OneOf(choices) => format!("one of \"{}\"", choices.join("\", \"")),
            Self::Object(_) | Self::Data | Self::Sites => "an object".to_owned(),
            Self::ListOf(_) | Self::SetOf(_) => "a list".to_owned(),
            Self::Site => "[start, end]".to_owned(),
        }
    }
}

fn unknown_key(shape: &Shape, key: &str, at: &JsonPath) -> Fault {
    let mut message = format!("the key {} is not allowed here", excerpt(&key.into()));
    if let Some(name) = misspelt(key, shape.fields.iter().map(|&(name, _)| name)) {
        message += &format!("; did you mean \"{name}\"?");
    }
    Fault::new(at, message)
}
