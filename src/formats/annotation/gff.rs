//! GFF3 and GTF. They differ only in how attributes are written, which is told apart attribute by attribute.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::rows::{LABELS, LIST_SEPARATOR, Label, Role, Row, Table, Word};
use crate::error::{Error, Result};
use crate::formats::columns::{self, Cells, position, whole_number};
use crate::formats::text::decode;
use crate::model::Span;
use crate::model::limits::MAX_NAME;

pub(super) fn fits(cells: &Cells) -> bool {
    cells.len() >= 7
        && whole_number(&cells[2]).is_none()
        && cells[3..5].iter().all(|cell| whole_number(cell).is_some())
        && columns::strand(&cells[6]).is_ok()
}

pub(super) fn read_directive(text: &str, table: &mut Table) {
    let words: Vec<&str> = text
        .trim_start_matches(['#', '!'])
        .split_whitespace()
        .collect();
    match words.as_slice() {
        ["sequence-region", name, "1" | "0", end] => {
            if let Some(length) = whole_number(end) {
                let sequence = table.words.add(&unescape(name));
                table.learn_length(sequence, length);
            }
        }
        // NCBI gives only a link here, which is no name.
        ["species" | "organism" | "species:" | "organism:", name @ ..]
            if text.starts_with("##")
                && name
                    .first()
                    .is_some_and(|word| word.chars().all(char::is_alphabetic)) =>
        {
            table.organism.get_or_insert_with(|| name.join(" "));
        }
        _ => {}
    }
}

#[derive(Default)]
pub(super) struct Parser {
    roles: FxHashMap<Word, Role>,
    /// Each label's latest value. Neighbouring rows repeat most of them, and comparing is cheaper than hashing.
    latest: [Option<Word>; LABELS],
    /// Rows whose start lies after their end, with their line numbers.
    reversed: Vec<(Row, u64)>,
}

impl Parser {
    pub(super) fn read_row(
        &mut self,
        cells: &Cells,
        separator: char,
        line: u64,
        table: &mut Table,
    ) -> Result<()> {
        columns::require(cells, 7, "GFF or GTF")?;
        let (first, last) = (position(&cells[3], "start")?, position(&cells[4], "end")?);
        if last == 0 {
            return Err(Error::new("the end is 0").advise("GFF and GTF count from 1"));
        }
        let kind = table.words.add(&cells[2]);
        let mut row = Row {
            sequence: table
                .words
                .add(columns::sequence_name(&unescape(&cells[0]))?),
            kind,
            role: *self
                .roles
                .entry(kind)
                .or_insert_with(|| Role::of(&cells[2])),
            // Converters from BED leave a start of 0 behind.
            span: Span::new(first.saturating_sub(1), last),
            strand: columns::strand(&cells[6])?,
            pseudo: false,
            transcript: None,
            labels: [None; LABELS],
        };
        let mut attributes = match cells.get(8..).unwrap_or_default() {
            [only] => Cow::Borrowed(only.as_ref()),
            several => Cow::Owned(several.join(&separator.to_string())),
        };
        // Text that was pasted from a page or a document has no-break spaces between GTF's keys and values.
        if !attributes.is_ascii() {
            attributes = attributes.replace('\u{a0}', " ").into();
        }
        let parents = self.read_attributes(&attributes, &mut row, table)?;
        // Ensembl once wrote the biotype where the source belongs.
        let source = &cells[1];
        if row.get(Label::Biotype).is_none()
            && row.get(Label::TranscriptId).is_some()
            && ["RNA", "pseudogene", "protein_coding"]
                .iter()
                .any(|ending| source.ends_with(ending))
        {
            self.set(&mut row, Label::Biotype, source, table)?;
        }
        if row.role == Role::Sequence && row.span.start == 0 {
            table.learn_length(row.sequence, last);
        }
        // An exon of several transcripts becomes one row for each.
        for parent in parents.split(',') {
            row.labels[Label::Parent as usize] = None;
            self.set(&mut row, Label::Parent, &unescape(parent.trim()), table)?;
            row.transcript = match row.role.is_piece() {
                true => row.first_of(&[Label::Parent, Label::TranscriptId]),
                false => row.first_of(&[Label::Id, Label::TranscriptId]),
            };
            if first > last {
                self.reversed.push((row, line));
            } else {
                table.rows.push(row);
            }
        }
        Ok(())
    }

    /// Fills in the row's labels, and returns its list of parents.
    fn read_attributes<'a>(
        &mut self,
        text: &'a str,
        row: &mut Row,
        table: &mut Table,
    ) -> Result<&'a str> {
        let mut parents = "";
        let mut synonyms = String::new();
        let mut lower = [0; 16];
        for Attribute {
            key,
            value,
            escaped,
        } in Attributes(text)
        {
            let Some(lower) = lower.get_mut(..key.len()) else {
                continue;
            };
            lower.copy_from_slice(key.as_bytes());
            lower.make_ascii_lowercase();
            let plain = |value| {
                if escaped {
                    unescape(value)
                } else {
                    Cow::Borrowed(value)
                }
            };
            let is_on = || !value.eq_ignore_ascii_case("false") && value != "0";
            let label = match &*lower {
                b"id" => Label::Id,
                b"name" => Label::Name,
                b"gene_id" | b"geneid" => Label::GeneId,
                b"gene" | b"gene_name" | b"gene_symbol" => Label::GeneName,
                b"locus_tag" => Label::LocusTag,
                b"transcript_id" => Label::TranscriptId,
                b"gene_biotype" | b"gene_type" | b"biotype" => Label::Biotype,
                b"product" | b"description" => Label::Product,
                other => {
                    match other {
                        b"parent" => parents = value,
                        b"alias" | b"synonym" | b"gene_synonym" | b"old_locus_tag" => {
                            for synonym in value.split(',') {
                                synonyms.extend([LIST_SEPARATOR]);
                                synonyms.push_str(&plain(synonym.trim()));
                            }
                        }
                        b"pseudo" | b"pseudogene" => row.pseudo = is_on(),
                        b"is_circular" if is_on() => _ = table.circular.insert(row.sequence),
                        b"organism" if !value.is_empty() => {
                            _ = table.organism.get_or_insert_with(|| plain(value).into())
                        }
                        _ => {}
                    }
                    continue;
                }
            };
            // An exon's ID is of no use once it has a parent, and a large annotation has millions of them.
            if label == Label::Id
                && matches!(row.role, Role::Exon | Role::Utr)
                && text.contains("Parent=")
            {
                continue;
            }
            self.set(row, label, &plain(value), table)?;
        }
        self.set(row, Label::Synonyms, &synonyms, table)?;
        // GFF 2 may have nothing but a name in this column.
        if !text.contains(['=', ' ', ';']) {
            self.set(row, Label::Name, text, table)?;
        }
        Ok(parents)
    }

    fn set(&mut self, row: &mut Row, label: Label, value: &str, table: &mut Table) -> Result<()> {
        let is_absent = matches!(value, "" | ".")
            || (value == "NA" && !matches!(label, Label::Name | Label::GeneName));
        if is_absent || row.get(label).is_some() {
            return Ok(());
        }
        if value.len() > MAX_NAME && !matches!(label, Label::Product | Label::Synonyms) {
            return Err(columns::name_too_long(value, MAX_NAME));
        }
        let latest = &mut self.latest[label as usize];
        if latest.is_none_or(|word| table.words[word] != *value) {
            *latest = Some(table.words.add(value));
        }
        row.labels[label as usize] = *latest;
        Ok(())
    }

    /// Settles the rows whose start lies after their end, which only a circular sequence explains.
    pub(super) fn finish(self, table: &mut Table) -> Result<()> {
        for (mut row, line) in self.reversed {
            let length = table
                .lengths
                .get(&row.sequence)
                .filter(|_| table.circular.contains(&row.sequence));
            match length
                .filter(|&&length| row.span.start < length)
                .and_then(|length| length.checked_add(row.span.end))
            {
                Some(end) => row.span.end = end,
                None if row.role == Role::Ignored => continue,
                None => {
                    return Err(Error::new(format!(
                        "the start ({}) is after the end ({})",
                        row.span.first(),
                        row.span.end
                    ))
                    .at(format!("line {line}"))
                    .advise(
                        "give the smaller position first, on either strand; for a gene across the origin, add the \
                             sequence's length to its end",
                    ));
                }
            }
            table.rows.push(row);
        }
        Ok(())
    }
}

struct Attribute<'a> {
    key: &'a str,
    value: &'a str,
    /// Whether it is written as in GFF3, where `%` starts an escape.
    escaped: bool,
}

/// Yields `key=value`, `key "value"`, `key value` and bare `key` entries.
struct Attributes<'a>(&'a str);

impl<'a> Iterator for Attributes<'a> {
    type Item = Attribute<'a>;

    fn next(&mut self) -> Option<Self::Item> {
        let until =
            |text: &str, stop: fn(u8) -> bool| text.bytes().position(stop).unwrap_or(text.len());
        let text = &self.0[self
            .0
            .bytes()
            .position(|byte| !matches!(byte, b';' | b' ' | b'\t'))?..];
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
fn unescape(text: &str) -> Cow<'_, str> {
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
