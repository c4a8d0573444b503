//! The rows of GFF3 and GTF, which differ only in how attributes are written.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::attributes::{Attributes, unescape};
use super::rows::{LABELS, LIST_SEPARATOR, Label, Role, Row, Table, Word};
use crate::error::{Error, Result};
use crate::formats::columns::{self, Cells, position, whole_number};
use crate::model::Span;
use crate::model::limits::MAX_NAME;

/// No key that we use is longer.
const LONGEST_KEY: usize = 20;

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
    /// Each label's latest value. Neighbouring rows repeat most of them, and comparing is cheaper
    /// than hashing.
    latest: [Option<Word>; LABELS],
    /// Rows whose start lies after their end, with their line numbers.
    reversed: Vec<(Row, u64)>,
}

/// The attributes of a row that become no label as they are.
#[derive(Default)]
struct Extras<'a> {
    /// A list with commas.
    parents: &'a str,
    /// NCBI's word for the kind of RNA.
    genbank_key: &'a str,
    protein_id: &'a str,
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
        let first = position(&cells[3], "start")?;
        let last = position(&cells[4], "end")?;
        if first.checked_sub(1) == Some(last) {
            table.empty_rows.push(line);
            return Ok(());
        }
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
        // Text that was pasted from a document has no-break spaces between GTF's keys and values.
        if !attributes.is_ascii() {
            attributes = attributes.replace('\u{a0}', " ").into();
        }
        let extras = self.read_attributes(&attributes, &mut row, table)?;
        self.replace_placeholder(&mut row, &extras, table)?;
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
        for parent in extras.parents.split(',') {
            row.set(Label::Parent, None);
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

    /// Fills in the row's labels.
    fn read_attributes<'a>(
        &mut self,
        text: &'a str,
        row: &mut Row,
        table: &mut Table,
    ) -> Result<Extras<'a>> {
        let mut extras = Extras::default();
        let mut synonyms = String::new();
        let mut key = [0; LONGEST_KEY];
        for attribute in Attributes(text) {
            let Some(key) = key.get_mut(..attribute.key.len()) else {
                continue;
            };
            key.copy_from_slice(attribute.key.as_bytes());
            key.make_ascii_lowercase();
            let value = attribute.value;
            match &*key {
                // An exon's ID is of no use once it has a parent, and there are millions of them.
                b"id" if matches!(row.role, Role::Exon | Role::Utr) && text.contains("Parent=") => {
                }
                b"parent" => extras.parents = value,
                b"gbkey" => extras.genbank_key = value,
                b"protein_id" => extras.protein_id = value,
                b"alias" | b"synonym" | b"gene_synonym" | b"old_locus_tag" => {
                    for synonym in value.split(',') {
                        synonyms.push(LIST_SEPARATOR);
                        synonyms.push_str(&attribute.plain(synonym.trim()));
                    }
                }
                b"pseudo" | b"pseudogene" => row.pseudo = attribute.is_on(),
                b"is_circular" if attribute.is_on() => {
                    table.circular.insert(row.sequence);
                }
                b"organism" if !value.is_empty() && table.organism.is_none() => {
                    table.organism = Some(attribute.plain(value).into());
                }
                key => {
                    if let Some(label) = label_of(key) {
                        self.set(row, label, &attribute.plain(value), table)?;
                    }
                }
            }
        }
        self.set(row, Label::Synonyms, &synonyms, table)?;
        // GFF 2 and AUGUSTUS may have nothing but a name in this column.
        if !text.contains(['=', ' ', ';']) {
            self.set(row, Label::Name, text, table)?;
        }
        Ok(extras)
    }

    /// NCBI's GTF gives all RNAs that have no gene the transcript `unknown_transcript_1`. Each is
    /// an RNA of its own, which its product names.
    fn replace_placeholder(
        &mut self,
        row: &mut Row,
        extras: &Extras,
        table: &mut Table,
    ) -> Result<()> {
        let transcript = row.get(Label::TranscriptId).map(|id| &table.words[id]);
        let is_placeholder = |start| transcript.is_some_and(|id| id.starts_with(start));
        let is_shared = is_placeholder("unknown_transcript");
        if row.get(Label::GeneId).is_some()
            || !is_shared && !is_placeholder("unassigned_transcript")
        {
            return Ok(());
        }
        if is_shared {
            row.set(Label::TranscriptId, None);
        }
        let product = row.get(Label::Product);
        let name = product.filter(|&product| table.words[product].len() <= MAX_NAME);
        row.set(Label::Name, row.get(Label::Name).or(name));
        self.set(row, Label::GeneId, extras.protein_id, table)?;
        self.set(row, Label::Biotype, extras.genbank_key, table)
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
        row.set(label, *latest);
        Ok(())
    }

    /// Settles what only the whole file tells.
    pub(super) fn finish(self, table: &mut Table) -> Result<()> {
        link_bare_transcripts(table);
        // Only a circular sequence explains a start after the end.
        for (mut row, line) in self.reversed {
            let is_circular = table.circular.contains(&row.sequence);
            let length = table.lengths.get(&row.sequence);
            let length = length.filter(|&&length| is_circular && row.span.start < length);
            match length.and_then(|length| length.checked_add(row.span.end)) {
                Some(end) => row.span.end = end,
                None if matches!(row.role, Role::Ignored | Role::Intron) => continue,
                None => return Err(reversed(row.span).at(format!("line {line}"))),
            }
            table.rows.push(row);
        }
        Ok(())
    }
}

/// The label that a key in lower case stands for.
fn label_of(key: &[u8]) -> Option<Label> {
    Some(match key {
        b"id" => Label::Id,
        b"name" => Label::Name,
        b"gene_id" | b"geneid" => Label::GeneId,
        b"gene" | b"gene_name" | b"gene_symbol" => Label::GeneName,
        b"locus_tag" => Label::LocusTag,
        b"transcript_id" => Label::TranscriptId,
        b"gene_biotype" | b"gene_type" | b"biotype" => Label::Biotype,
        b"transcript_biotype" | b"transcript_type" => Label::TranscriptBiotype,
        b"product" | b"description" => Label::Product,
        _ => return None,
    })
}

fn reversed(span: Span) -> Error {
    let cause = format!(
        "the start ({}) is after the end ({})",
        span.first(),
        span.end
    );
    Error::new(cause).advise(
        "give the smaller position first, on either strand; for a gene across the origin, add the \
         sequence's length to its end",
    )
}

/// AUGUSTUS and BRAKER give a gene or a transcript nothing but its ID, and only its pieces say what
/// belongs together. BRAKER 2 also puts `file_1_` before the IDs in those pieces.
fn link_bare_transcripts(table: &mut Table) {
    let bare_name = |row: &Row| {
        let has_one_label = row.labels.iter().flatten().count() == 1;
        let may_hold_pieces = matches!(row.role, Role::Gene | Role::Transcript);
        row.get(Label::Name)
            .filter(|_| has_one_label && may_hold_pieces)
    };
    if !table.rows.iter().any(|row| bare_name(row).is_some()) {
        return;
    }
    let mut pieces: FxHashMap<(Word, Role, &str), &Row> = FxHashMap::default();
    for row in table.rows.iter().filter(|row| row.role.is_piece()) {
        for (role, label) in [
            (Role::Gene, Label::GeneId),
            (Role::Transcript, Label::TranscriptId),
        ] {
            if let Some(id) = row.get(label) {
                let id = without_file_numbers(&table.words[id]);
                pieces.insert((row.sequence, role, id), row);
            }
        }
    }
    let piece_of = |row: &Row| {
        let id = without_file_numbers(&table.words[bare_name(row)?]);
        pieces
            .get(&(row.sequence, row.role, id))
            .map(|&&piece| piece)
    };
    let rows = table.rows.iter().enumerate();
    let links: Vec<_> = rows
        .filter_map(|(at, row)| Some((at, piece_of(row)?)))
        .collect();
    for (at, piece) in links {
        let row = &mut table.rows[at];
        row.set(Label::GeneId, piece.get(Label::GeneId));
        if row.role == Role::Transcript {
            row.transcript = piece.get(Label::TranscriptId);
            row.set(Label::TranscriptId, row.transcript);
            row.set(Label::Name, None);
        }
    }
}

fn without_file_numbers(mut id: &str) -> &str {
    while let Some((_, rest)) = id.strip_prefix("file_").and_then(|id| id.split_once('_')) {
        id = rest;
    }
    id
}
