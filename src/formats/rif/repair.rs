//! Mends records that break the schema in ways whose meaning is plain.
//!
//! Nothing is guessed and nothing is thrown away. A field that the schema has no room for moves to
//! the nearest place that takes anything: a partner's `custom`, or an evidence's `data`. What is
//! left wrong is for the caller to refuse.

use std::collections::BTreeMap;
use std::mem::take;

use serde_json::{Map, Value};

use super::json::{JsonPath, Repeats};
use super::record::Coordinates;
use super::schema::{self, EVIDENCE, INFO, PARTNER, RECORD, Rule, Shape, VERSION};

type Object = Map<String, Value>;

/// The kinds of thing that the user is warned of.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Mended {
    Encoding,
    NoList,
    KeyCase,
    Number,
    Position,
    Version,
    Spelling,
    Missing,
    NoName,
    MovedToData,
    MovedToCustom,
    Nested,
    RepeatedEvidence,
    Reversed,
    Unplaced,
}

impl Mended {
    fn describe(self) -> &'static str {
        match self {
            Self::Encoding => "text that is not UTF-8 was read as Windows-1252",
            Self::NoList => "a single item in place of a list was read as a list",
            Self::KeyCase => "a key's letter case was corrected",
            Self::Number => "a number in place of a string was read as a string",
            Self::Position => "a site's position in quotes was read as a number",
            Self::Version => "a missing or differently written version was set to RIFv1.0",
            Self::Spelling => "a class or sequence type was respelt as in the schema",
            Self::Missing => "a missing \"data\" or \"local_sites\" was added empty",
            Self::NoName => "a partner without a name was named by its symbol",
            Self::MovedToData => {
                "a field that the schema does not allow was moved into the evidence's \"data\""
            }
            Self::MovedToCustom => {
                "a field that the schema does not allow was moved into the partner's \"custom\""
            }
            Self::Nested => "an object nested too deeply in \"data\" was wrapped in a list",
            Self::RepeatedEvidence => "evidence that is listed twice was kept once",
            Self::Reversed => {
                "coordinates whose start is above their end were indexed from the lower to the \
                 higher"
            }
            Self::Unplaced => {
                "coordinates that are not one 1-based NAME:STRAND:START-END cannot be found by \
                 region"
            }
        }
    }
}

/// Mends the records of one file, and keeps each kind's count and first place.
#[derive(Default)]
pub(super) struct Repairs(BTreeMap<Mended, (u64, String)>);

impl Repairs {
    pub(super) fn count(&mut self, kind: Mended, at: &JsonPath) {
        let (count, _) = self.0.entry(kind).or_insert_with(|| (0, at.to_string()));
        *count += 1;
    }

    pub(super) fn summaries(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(|(kind, (count, first))| match count {
            1 => format!("{} (at {first})", kind.describe()),
            _ => format!("{} ({count} times, first at {first})", kind.describe()),
        })
    }

    pub(super) fn mend(&mut self, record: &mut Value, at: &JsonPath) {
        let Value::Object(record) = record else {
            return;
        };
        self.mend_forms(record, &RECORD, at);
        self.mend_version(record, at);
        let mut strays = self.take_misfits(record, &RECORD, at, Mended::MovedToData);

        if let Some(Value::Array(list)) = record.get_mut("evidence") {
            let at = at.key("evidence");
            // The record's own strays go to its first evidence, the one place that every valid
            // record has.
            for (index, evidence) in list.iter_mut().enumerate() {
                if let Value::Object(evidence) = evidence {
                    self.mend_evidence(evidence, take(&mut strays), &at.index(index));
                }
            }
            self.drop_repeats(list, &at);
        }
        if let Some(Value::Array(list)) = record.get_mut("partners") {
            let at = at.key("partners");
            for (index, partner) in list.iter_mut().enumerate() {
                if let Value::Object(fields) = partner {
                    self.mend_partner(fields, &at.index(index));
                    self.check_place(partner, &at.index(index));
                }
            }
        }
    }

    fn drop_repeats(&mut self, list: &mut Vec<Value>, at: &JsonPath) {
        let mut repeats = Repeats::default();
        for (index, evidence) in take(list).into_iter().enumerate() {
            match repeats.earlier(&evidence, index) {
                Some(_) => self.count(Mended::RepeatedEvidence, &at.index(index)),
                None => list.push(evidence),
            }
        }
    }

    /// Gives the key `name` its own letter case, and leaves it in its place among the others.
    fn mend_key(&mut self, object: &mut Object, name: &str, at: &JsonPath) {
        let is_meant = |key: &&String| key.eq_ignore_ascii_case(name);
        let Some(written) = object.keys().find(is_meant).cloned() else {
            return;
        };
        self.count(Mended::KeyCase, &at.key(&written));
        for (key, value) in take(object) {
            let key = if key == written { name.to_owned() } else { key };
            object.insert(key, value);
        }
    }

    /// Mends the fields whose content is right and whose form is wrong.
    fn mend_forms(&mut self, object: &mut Object, shape: &Shape, at: &JsonPath) {
        for &(name, ref rule) in shape.fields {
            if !object.contains_key(name) {
                self.mend_key(object, name, at);
            }
            let Some(value) = object.get_mut(name) else {
                continue;
            };
            let (kind, mended) = match (rule, &*value) {
                (Rule::Text, Value::Number(number)) => (Mended::Number, number.as_str().into()),
                (Rule::ListOf(_) | Rule::SetOf(_), Value::Object(_)) => {
                    (Mended::NoList, vec![value.take()].into())
                }
                (Rule::OneOf(choices), Value::String(text)) => match choice_meant(text, choices) {
                    Some(choice) if choice != text => (Mended::Spelling, choice.into()),
                    _ => continue,
                },
                _ => continue,
            };
            *value = mended;
            self.count(kind, &at.key(name));
        }
    }

    fn mend_version(&mut self, record: &mut Object, at: &JsonPath) {
        let is_first = |text: &str| {
            let number = text.to_lowercase().replace("rif", "");
            matches!(number.trim().trim_start_matches('v'), "" | "1" | "1.0")
        };
        let means_first = match record.get("version") {
            None | Some(Value::Null) => true,
            Some(Value::Number(number)) => is_first(number.as_str()),
            Some(Value::String(text)) => !schema::is_version(text) && is_first(text),
            Some(_) => false,
        };
        if means_first {
            record.insert("version".to_owned(), VERSION.into());
            self.count(Mended::Version, at);
        }
    }

    fn mend_evidence(
        &mut self,
        evidence: &mut Object,
        mut strays: Vec<(String, Value)>,
        at: &JsonPath,
    ) {
        self.mend_forms(evidence, &EVIDENCE, at);
        self.add_if_missing(evidence, "data", at);
        if let Some(data) = evidence.get_mut("data").filter(|data| !data.is_object()) {
            strays.push((
                "data".to_owned(),
                std::mem::replace(data, Object::new().into()),
            ));
            self.count(Mended::MovedToData, &at.key("data"));
        }
        strays.extend(self.take_misfits(evidence, &EVIDENCE, at, Mended::MovedToData));
        let Some(Value::Object(data)) = evidence.get_mut("data") else {
            return;
        };
        add_without_overwriting(data, strays);
        for (key, value) in data {
            let Value::Object(fields) = value else {
                continue;
            };
            for inner in fields.values_mut().filter(|inner| inner.is_object()) {
                *inner = vec![inner.take()].into();
                self.count(Mended::Nested, &at.key("data").key(key));
            }
        }
    }

    fn mend_partner(&mut self, partner: &mut Object, at: &JsonPath) {
        self.mend_forms(partner, &PARTNER, at);
        self.add_if_missing(partner, "local_sites", at);
        if partner.get("name").is_none_or(Value::is_null)
            && let Some(symbol @ Value::String(_)) = partner.get("symbol")
        {
            partner.insert("name".to_owned(), symbol.clone());
            self.count(Mended::NoName, at);
        }
        if let Some(Value::Object(by_other)) = partner.get_mut("local_sites") {
            // The schema puts no rule on a key of several lines, so what it holds is valid as it
            // is.
            for (other, sites) in by_other.iter_mut().filter(|(key, _)| !key.contains('\n')) {
                self.mend_sites(sites, &at.key("local_sites").key(other));
            }
        }

        let mut strays = Vec::new();
        if let Some(Value::Object(info)) = partner.get_mut("info") {
            strays = self.take_misfits(info, &INFO, &at.key("info"), Mended::MovedToCustom);
        }
        strays.extend(self.take_misfits(partner, &PARTNER, at, Mended::MovedToCustom));
        if !strays.is_empty()
            && let Value::Object(custom) = partner
                .entry("custom")
                .or_insert_with(|| Object::new().into())
        {
            add_without_overwriting(custom, strays);
        }
    }

    fn mend_sites(&mut self, sites: &mut Value, at: &JsonPath) {
        let Value::Array(list) = sites else {
            return;
        };
        if list.len() == 2 && !list.iter().any(Value::is_array) {
            *list = vec![take(list).into()];
            self.count(Mended::NoList, at);
        }
        for end in list.iter_mut().filter_map(Value::as_array_mut).flatten() {
            if let Value::String(text) = end
                && let Ok(position) = text.trim().parse::<i64>()
            {
                *end = position.into();
                self.count(Mended::Position, at);
            }
        }
    }

    /// Coordinates stay as they are written, but the user should know how they are taken.
    fn check_place(&mut self, partner: &Value, at: &JsonPath) {
        let key = "genomic_coordinates";
        match Coordinates::of(partner) {
            Some(place) if place.from > place.to => self.count(Mended::Reversed, &at.key(key)),
            None if partner[key].is_string() || partner["custom"][key].is_string() => {
                self.count(Mended::Unplaced, &at.key(key));
            }
            _ => {}
        }
    }

    fn add_if_missing(&mut self, object: &mut Object, key: &str, at: &JsonPath) {
        if object.get(key).is_none_or(Value::is_null) {
            object.insert(key.to_owned(), Object::new().into());
            self.count(Mended::Missing, at);
        }
    }

    fn take_misfits(
        &mut self,
        object: &mut Object,
        shape: &Shape,
        at: &JsonPath,
        kind: Mended,
    ) -> Vec<(String, Value)> {
        let mut misfits = Vec::new();
        object.retain(|key, value| {
            let misfit = shape.is_misfit(key, value);
            if misfit {
                self.count(kind, &at.key(key));
                misfits.push((key.clone(), value.take()));
            }
            !misfit
        });
        misfits
    }
}

/// The choice that has the same words as `text`, in any order and letter case.
fn choice_meant(text: &str, choices: &[&'static str]) -> Option<&'static str> {
    let words = |text: &str| {
        let mut words: Vec<String> = text
            .split('-')
            .map(|word| word.trim().to_lowercase())
            .collect();
        words.sort_unstable();
        words
    };
    choices
        .iter()
        .copied()
        .find(|&choice| choice == text || words(choice) == words(text))
}

/// Adds fields to an object. A key that is taken gets a number: `note_2`.
fn add_without_overwriting(object: &mut Object, fields: Vec<(String, Value)>) {
    for (key, value) in fields {
        let mut free = key.clone();
        let mut number = 1;
        while object.contains_key(&free) {
            number += 1;
            free = format!("{key}_{number}");
        }
        object.insert(free, value);
    }
}
