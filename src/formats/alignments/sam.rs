//! SAM text, with a header or without.

use std::path::Path;

use noodles::sam;

use super::Sink;
use super::interpret::{Fields, Interpreter};
use super::placement::Cigar;
use super::tags::{Tags, Value};
use crate::error::{Error, Result};
use crate::formats::text::{Lines, excerpt};

pub(super) fn read(path: &Path, sink: &mut Sink) -> Result<()> {
    let mut lines = Lines::open(path)?;
    let mut interpreter = Interpreter::new(path, sink);
    let mut record = sam::Record::default();
    while lines.advance()? {
        match lines.bytes().trim_ascii() {
            [] => Ok(()),
            line @ ([b'@', _, _] | [b'@', _, _, b'\t' | b' ', ..]) => {
                interpreter.read_header_line(line)
            }
            line => read_record(line, &mut record, &mut interpreter),
        }
        .map_err(|error| error.at(format!("line {}", lines.number())))?;
    }
    interpreter.finish();
    Ok(())
}

fn read_record(line: &[u8], record: &mut sam::Record, interpreter: &mut Interpreter) -> Result<()> {
    let complete = "check that the file is complete, and that no other program wrote into it";
    sam::io::Reader::new(line)
        .read_record(record)
        .map_err(|_| {
            Error::new(format!(
                "`{}` lacks some of SAM's 11 tab-separated fields",
                excerpt(line)
            ))
            .advise(complete)
        })?;
    let invalid =
        |field: &str| Error::new(format!("the {field} is not a valid number")).advise(complete);
    let flags = record.flags().map_err(|_| invalid("FLAG"))?;
    let position = record
        .alignment_start()
        .transpose()
        .map_err(|_| invalid("position"))?;
    let mapq = record
        .mapping_quality()
        .transpose()
        .map_err(|_| invalid("MAPQ"))?;
    let letters = record.sequence();
    let qualities = record.quality_scores();
    if !qualities.is_empty() && !letters.is_empty() && qualities.len() != letters.len() {
        let cause = format!(
            "the record has {} bases and {} qualities",
            letters.len(),
            qualities.len()
        );
        return Err(Error::new(cause).advise(complete));
    }
    let mut place = None;
    if let Some((name, position)) = record.reference_sequence_name().zip(position)
        && !flags.is_unmapped()
    {
        let sequence = interpreter.sequence(name)?.ok_or_else(|| {
            Error::new(format!("the header has no sequence `{}`", excerpt(name)))
                .advise("check that the header belongs to these alignments")
        })?;
        place = Some((
            sequence,
            u32::try_from(position.get() - 1).map_err(|_| invalid("position"))?,
        ));
    }
    let data = record.data();
    interpreter.add(Fields {
        name: record.name().map_or(&[], |name| name),
        flags,
        place,
        mapq: mapq.map_or(u8::MAX, u8::from),
        cigar: Cigar::parse(record.cigar().as_ref())?,
        letters: letters.as_ref().to_vec(),
        tags: tags(data.as_ref()),
    })
}

/// Split here, so that a malformed tag that we have no use for does not stop the run.
fn tags(text: &[u8]) -> Tags<'_> {
    let mut tags = Tags::default();
    for field in text.split(|&byte| byte == b'\t') {
        if let [first, second, b':', kind, b':', value @ ..] = field {
            let value = match kind {
                b'i' => str::from_utf8(value)
                    .ok()
                    .and_then(|text| text.parse().ok())
                    .map_or(Value::Other, Value::Number),
                b'Z' => Value::Text(value),
                _ => Value::Other,
            };
            tags.set([*first, *second], value);
        }
    }
    tags
}
