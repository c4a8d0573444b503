//! What checking JSON needs beyond the parser: paths, equality by value, and keys that appear
//! twice.

use std::fmt::{self, Display};

use rustc_hash::{FxHashMap, FxHashSet};
use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde_json::Value;
use xxhash_rust::xxh3::xxh3_128;

use super::Fault;

/// A place in a document, such as `$[0].partners[1].local_sites["miR-29"]`. It costs nothing until
/// it is printed.
#[derive(Clone, Copy)]
pub(super) enum JsonPath<'a> {
    Root,
    Key(&'a JsonPath<'a>, &'a str),
    Index(&'a JsonPath<'a>, usize),
}

impl<'a> JsonPath<'a> {
    pub(super) const fn key(&'a self, key: &'a str) -> Self {
        Self::Key(self, key)
    }

    pub(super) const fn index(&'a self, index: usize) -> Self {
        Self::Index(self, index)
    }
}

impl Display for JsonPath<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_word = |key: &str| {
            key.starts_with(|c: char| c.is_ascii_alphabetic())
                && key.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        };
        match *self {
            Self::Root => f.write_str("$"),
            Self::Key(parent, key) if is_word(key) => write!(f, "{parent}.{key}"),
            Self::Key(parent, key) => write!(f, "{parent}[{}]", Value::from(key)),
            Self::Index(parent, index) => write!(f, "{parent}[{index}]"),
        }
    }
}

/// Finds the items of a list that equal an earlier one, where 1 equals 1.0 and the order of keys
/// does not matter.
#[derive(Default)]
pub(super) struct Repeats {
    /// Only a 128-bit hash of each item is kept, so that a whole file can be checked as it streams
    /// by.
    seen: FxHashMap<u128, usize>,
}

impl Repeats {
    pub(super) fn earlier(&mut self, item: &Value, index: usize) -> Option<usize> {
        let mut bytes = Vec::new();
        write_canonical(item, &mut bytes);
        let first = *self.seen.entry(xxh3_128(&bytes)).or_insert(index);
        (first != index).then_some(first)
    }
}

fn write_canonical(value: &Value, out: &mut Vec<u8>) {
    fn write_text(tag: u8, text: &str, out: &mut Vec<u8>) {
        out.push(tag);
        out.extend_from_slice(text.as_bytes());
        // No UTF-8 text holds this byte.
        out.push(0xff);
    }
    match value {
        Value::Null => out.push(b'n'),
        Value::Bool(truth) => out.push(if *truth { b't' } else { b'f' }),
        Value::Number(number) => write_text(b'#', &canonical_number(number.as_str()), out),
        Value::String(text) => write_text(b'"', text, out),
        Value::Array(items) => {
            out.push(b'[');
            for item in items {
                write_canonical(item, out);
            }
            out.push(b']');
        }
        Value::Object(fields) => {
            let mut fields: Vec<_> = fields.iter().collect();
            fields.sort_unstable_by_key(|&(key, _)| key);
            out.push(b'{');
            for (key, value) in fields {
                write_text(b'"', key, out);
                write_canonical(value, out);
            }
            out.push(b'}');
        }
    }
}

/// A number as its significant digits and a power of ten. A float would make long integers equal
/// that are not.
fn canonical_number(text: &str) -> String {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (sign, mantissa) = mantissa
        .strip_prefix('-')
        .map_or(("", mantissa), |rest| ("-", rest));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = [whole, fraction].concat();
    let trimmed = digits.trim_end_matches('0');
    match exponent.parse::<i64>() {
        _ if trimmed.is_empty() => "0".to_owned(),
        Ok(exponent) => {
            let exponent = i128::from(exponent) + whole.len() as i128 - trimmed.len() as i128;
            format!("{sign}{}e{exponent}", trimmed.trim_start_matches('0'))
        }
        Err(_) => text.to_owned(),
    }
}

/// The first key that one object of `text` has twice. The parser would keep the last value and say
/// nothing.
pub(super) fn repeated_key(text: &str, at: &JsonPath) -> Option<Fault> {
    KeyCheck(at)
        .deserialize(&mut serde_json::Deserializer::from_str(text))
        .ok()
        .flatten()
}

struct KeyCheck<'a>(&'a JsonPath<'a>);

impl<'de> DeserializeSeed<'de> for KeyCheck<'_> {
    type Value = Option<Fault>;

    fn deserialize<D: de::Deserializer<'de>>(
        self,
        deserializer: D,
    ) -> Result<Self::Value, D::Error> {
        deserializer.deserialize_any(self)
    }
}

macro_rules! holds_no_keys {
    ($($visit:ident($($scalar:ty)?)),*) => {
        $(fn $visit<E>(self $(, _: $scalar)?) -> Result<Self::Value, E> {
            Ok(None)
        })*
    };
}

impl<'de> Visitor<'de> for KeyCheck<'_> {
    type Value = Option<Fault>;

    holds_no_keys!(
        visit_unit(),
        visit_bool(bool),
        visit_i64(i64),
        visit_u64(u64),
        visit_f64(f64),
        visit_str(&str)
    );

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("JSON")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Self::Value, A::Error> {
        let mut first = None;
        let mut index = 0;
        while let Some(fault) = items.next_element_seed(KeyCheck(&self.0.index(index)))? {
            first = first.or(fault);
            index += 1;
        }
        Ok(first)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<Self::Value, A::Error> {
        let mut first = None;
        let mut keys = FxHashSet::default();
        while let Some(key) = fields.next_key::<String>()? {
            let at = self.0.key(&key);
            let twice = keys
                .contains(&key)
                .then(|| Fault::new(&at, "the key appears twice in one object"));
            first = first.or(twice).or(fields.next_value_seed(KeyCheck(&at))?);
            keys.insert(key);
        }
        Ok(first)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_are_compared_by_value() {
        let equal = |a: &str, b: &str| {
            let mut repeats = Repeats::default();
            assert_eq!(repeats.earlier(&serde_json::from_str(a).unwrap(), 0), None);
            repeats.earlier(&serde_json::from_str(b).unwrap(), 1) == Some(0)
        };
        for (a, b) in [
            ("1", "1.0"),
            ("-0.0", "0"),
            ("1200", "1.2E3"),
            ("0.05", "50e-3"),
            ("\"\\u0061\"", "\"a\""),
        ] {
            assert!(equal(a, b), "{a} {b}");
        }
        assert!(equal(r#"{"a":[1],"b":2}"#, r#"{"b":2.0,"a":[1]}"#));
        for (a, b) in [
            ("1", "true"),
            ("1", "\"1\""),
            ("1", "-1"),
            ("10", "1"),
            ("[1,2]", "[2,1]"),
            ("[]", "{}"),
        ] {
            assert!(!equal(a, b), "{a} {b}");
        }
        assert!(!equal("9007199254740993", "9007199254740992"));
    }
}
