//! BAM. Sizes are checked here before anything is allocated for them, and the header is read as
//! loosely as SAM's.

use std::fs::File;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::path::Path;

use noodles::bam;
use noodles::sam::alignment::record::data::field::Value as Field;

use super::Sink;
use super::catalog::SequenceKey;
use super::interpret::{Fields, Interpreter};
use super::placement::Cigar;
use super::tags::{Tags, Value};
use crate::error::{Error, Result};
use crate::formats::text::{self, Stream, read_error};
use crate::model::limits::{MAX_LINE, MAX_NAME};

/// The empty block that ends every complete BGZF file.
pub(crate) const END_MARKER: &[u8; 28] =
    b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0\x1b\0\x03\0\0\0\0\0\0\0\0\0";

/// The decompressed bytes of a BAM file that is whole.
pub(crate) fn open(path: &Path) -> Result<Stream> {
    if lacks_end_marker(path).map_err(|error| Error::io(path, error))? {
        return Err(
            Error::new("the file is truncated: BAM's end-of-file block is missing")
                .advise("copy it again, or check that the program that wrote it finished")
                .in_file(path),
        );
    }
    text::open_bytes(path)
}

pub(super) fn read(path: &Path, sink: &mut Sink) -> Result<()> {
    let mut stream = open(path)?;
    let mut interpreter = Interpreter::new(path, sink);
    let sequences =
        read_header(&mut stream, path, &mut interpreter).map_err(|error| error.at("header"))?;
    let mut record = bam::Record::default();
    for number in 1u64.. {
        let locate = |error: Error| error.at(format!("record {number}"));
        if !read_record(&mut stream, &mut record)
            .map_err(|error| locate(read_error(path, error)))?
        {
            break;
        }
        fields(&record, &sequences, path)
            .and_then(|fields| interpreter.add(fields))
            .map_err(locate)?;
    }
    interpreter.finish();
    Ok(())
}

/// A file that was cut between two blocks decompresses without an error, so only the marker shows
/// the loss.
fn lacks_end_marker(path: &Path) -> io::Result<bool> {
    let mut file = File::open(path)?;
    let mut block = [0; END_MARKER.len()];
    if file.metadata()?.len() < block.len() as u64 {
        return Ok(false);
    }
    file.read_exact(&mut block)?;
    let is_bgzf = block[..4] == END_MARKER[..4] && block[12..14] == *b"BC";
    file.seek(SeekFrom::End(-(block.len() as i64)))?;
    file.read_exact(&mut block)?;
    Ok(is_bgzf && block != *END_MARKER)
}

fn damage(cause: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause)
}

fn read_u32(stream: &mut Stream) -> io::Result<u32> {
    let mut bytes = [0; 4];
    stream.read_exact(&mut bytes)?;
    Ok(u32::from_le_bytes(bytes))
}

/// Returns the sequences in the order that records refer to.
fn read_header(
    stream: &mut Stream,
    path: &Path,
    interpreter: &mut Interpreter,
) -> Result<Vec<SequenceKey>> {
    let failed = |error| read_error(path, error);
    if read_u32(stream).map_err(failed)?.to_le_bytes() != *b"BAM\x01" {
        return Err(
            Error::new("this is not a BAM file").advise("give all lanes of a sample in one format")
        );
    }
    let text_len = read_u32(stream).map_err(failed)?;
    let mut text = stream.take(text_len.into());
    let mut bytes = Vec::new();
    while (&mut text)
        .take(MAX_LINE as u64)
        .read_until(b'\n', &mut bytes)
        .map_err(failed)?
        > 0
    {
        let line = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
        interpreter.read_header_line(line)?;
        bytes.clear();
    }
    let mut read_sequence = |stream: &mut Stream| {
        let name_len = read_u32(stream).map_err(failed)? as usize;
        // One byte more than a name may have is enough to tell that it is too long.
        bytes.resize(name_len.min(MAX_NAME + 2), 0);
        stream.read_exact(&mut bytes).map_err(failed)?;
        let length = read_u32(stream).map_err(failed)?;
        interpreter.declare(bytes.strip_suffix(&[0]).unwrap_or(&bytes), length, false)
    };
    (0..read_u32(stream).map_err(failed)?)
        .map(|_| read_sequence(stream))
        .collect()
}

/// `false` at the end of the file.
fn read_record(stream: &mut Stream, record: &mut bam::Record) -> io::Result<bool> {
    const FIXED_FIELDS: usize = 32;
    if stream.fill_buf()?.is_empty() {
        return Ok(false);
    }
    let size = read_u32(stream)?;
    if !(FIXED_FIELDS..=MAX_LINE).contains(&(size as usize)) {
        return Err(damage("a record has an impossible size"));
    }
    bam::io::Reader::from(size.to_le_bytes().chain(stream)).read_record(record)?;
    // noodles panics on a CG tag that holds something other than CIGAR operations.
    if !record.cigar().as_bytes().len().is_multiple_of(4) {
        return Err(damage("a CIGAR has an impossible size"));
    }
    Ok(true)
}

fn fields<'a>(
    record: &'a bam::Record,
    sequences: &[SequenceKey],
    path: &Path,
) -> Result<Fields<'a>> {
    let damaged = |error: io::Error| read_error(path, damage(&error.to_string()));
    let sequence = record
        .reference_sequence_id()
        .transpose()
        .map_err(damaged)?;
    let position = record.alignment_start().transpose().map_err(damaged)?;
    let mut place = None;
    if let Some((index, position)) = sequence.zip(position) {
        let sequence = sequences
            .get(index)
            .ok_or_else(|| damaged(damage("the header lacks the record's sequence")))?;
        place = Some((*sequence, (position.get() - 1) as u32));
    }
    let mut tags = Tags::default();
    for field in record.data().iter() {
        let (tag, value) = field.map_err(damaged)?;
        let value = match value {
            Field::String(text) => Value::Text(text),
            other => other.as_int().map_or(Value::Other, Value::Number),
        };
        tags.set(tag.into(), value);
    }
    Ok(Fields {
        name: record.name().map_or(&[], |name| name),
        flags: record.flags(),
        place,
        mapq: record.mapping_quality().map_or(u8::MAX, u8::from),
        cigar: Cigar::from_ops(record.cigar().iter().map(|op| op.map_err(damaged)))?,
        letters: record.sequence().iter().collect(),
        tags,
    })
}
