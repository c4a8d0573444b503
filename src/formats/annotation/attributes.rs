//! The ninth column of GFF3 and GTF. Their ways of writing are told apart attribute by attribute.

use std::borrow::Cow;

use crate::formats::text::decode;

pub(super) struct Attribute<'a> {
    pub(super) key: &'a str,
    pub(super) value: &'a str,
    /// Whether it is written as in GFF3, where `%` starts an escape.
    escaped: bool,
}

impl<'a> Attribute<'a> {
    /// The value, or one item of a list in it, without escapes.
    pub(super) fn plain(&self, text: &'a str) -> Cow<'a, str> {
        if self.escaped {
            unescape(text)
        } else {
            Cow::Borrowed(text)
        }
    }

    pub(super) fn is_on(&self) -> bool {
        !self.value.eq_ignore_ascii_case("false") && self.value != "0"
    }
}

/// Yields `key=value`, `key "value"`, `key value` and bare `key` entries.
pub(super) struct Attributes<'a>(pub(super) &'a str);

impl<'a> Iterator for Attributes<'a> {
    type Item = Attribute<'a>;

    fn next(&mut self) -> Option<Self::Item> {
        let until =
            |text: &str, stop: fn(u8) -> bool| text.bytes().position(stop).unwrap_or(text.len());
        let start = until(self.0, |byte| !matches!(byte, b';' | b' ' | b'\t'));
        let text = Some(&self.0[start..]).filter(|text| !text.is_empty())?;
        let (key, rest) = text.split_at(until(text, |byte| {
            matches!(byte, b'=' | b' ' | b';' | b'"')
        }));
        let rest = rest.trim_ascii_start();
        let escaped = rest.starts_with('=');
        let rest = rest[usize::from(escaped)..].trim_ascii_start();
        let quoted = rest.strip_prefix('"').and_then(|inner| {
            let end = closing_quote(inner.as_bytes())?;
            // In GFF3 a quote is plain text, unless it encloses the whole value.
            let after = &inner[end + 1..];
            (!escaped || after.is_empty() || after.starts_with(';'))
                .then_some((&inner[..end], after))
        });
        let (value, rest) =
            quoted.unwrap_or_else(|| rest.split_at(until(rest, |byte| byte == b';')));
        self.0 = rest;
        Some(Attribute {
            key,
            value: value.trim_ascii(),
            escaped,
        })
    }
}

fn closing_quote(text: &[u8]) -> Option<usize> {
    memchr::memchr_iter(b'"', text).find(|&at| at == 0 || text[at - 1] != b'\\')
}

/// Undoes percent escapes. A `%` without two hex digits stays as it is.
pub(super) fn unescape(text: &str) -> Cow<'_, str> {
    if !text.contains('%') {
        return Cow::Borrowed(text);
    }
    let mut parts = text.split('%');
    let mut bytes = parts.next().unwrap_or_default().as_bytes().to_vec();
    for part in parts {
        let digits = part
            .get(..2)
            .filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
        let byte = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(byte.unwrap_or(b'%'));
        bytes.extend_from_slice(&part.as_bytes()[if byte.is_some() { 2 } else { 0 }..]);
    }
    Cow::Owned(decode(&bytes).into_owned())
}
