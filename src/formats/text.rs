//! Opens files as people save them: compressed or not, UTF-8 or UTF-16, with any line ends.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, BufRead, BufReader, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use encoding_rs_io::DecodeReaderBytesBuilder;

use super::compression::Compression;
use super::{foreign, pipes};
use crate::error::{Error, Result};
use crate::model::limits::MAX_LINE;

pub(crate) type Stream = Box<dyn BufRead + Send>;

const BUFFER: usize = 1 << 17;

/// So many bytes tell the format of a file.
const START: u64 = 512;

/// The first bytes of `stream`, and a stream that still begins with them: a pipe cannot go back.
fn peek(mut stream: impl Read + Send + 'static, path: &Path) -> Result<(Vec<u8>, Stream)> {
    let mut start = Vec::new();
    let read = (&mut stream).take(START).read_to_end(&mut start);
    read.map_err(|error| read_error(path, error))?;
    let whole = io::Cursor::new(start.clone()).chain(stream);
    Ok((start, Box::new(BufReader::with_capacity(BUFFER, whole))))
}

/// The first bytes of a file or pipe and all its bytes, both decompressed.
pub(super) fn open_with_start(path: &Path) -> Result<(Vec<u8>, Stream)> {
    let (start, raw) = peek(pipes::open(path)?, path)?;
    match Compression::of(&start) {
        Some(compression) => peek(compression.unpack(raw), path),
        None => Ok((start, raw)),
    }
}

/// The file's bytes, decompressed.
pub(crate) fn open_bytes(path: &Path) -> Result<Stream> {
    open_with_start(path).map(|(_, bytes)| bytes)
}

/// The file's text, decompressed, without a byte-order mark, and recoded where it is UTF-16.
///
/// Archives, workbooks and other binary files are refused, by name where their format is known.
pub(crate) fn open(path: &Path) -> Result<Stream> {
    let (start, bytes) = open_with_start(path)?;
    if let Some(error) = foreign::binary(&start) {
        return Err(error.in_file(path));
    }
    let mut text = as_text(bytes, path)?;
    let first = text.fill_buf().map_err(|error| read_error(path, error))?;
    if first.iter().take(START as usize).any(|&byte| byte < b'\t') {
        return Err(Error::new("this is binary data, not text")
            .advise("check that it is the right file")
            .in_file(path));
    }
    Ok(text)
}

fn as_text(mut bytes: Stream, path: &Path) -> Result<Stream> {
    let encoding = match bytes.fill_buf().map_err(|error| read_error(path, error))? {
        [0xef, 0xbb, 0xbf, ..] => {
            bytes.consume(3);
            return Ok(bytes);
        }
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => encoding_rs::UTF_16LE,
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => encoding_rs::UTF_16BE,
        _ => return Ok(bytes),
    };
    let decoded = DecodeReaderBytesBuilder::new()
        .encoding(Some(encoding))
        .strip_bom(true)
        .build(bytes);
    Ok(Box::new(BufReader::with_capacity(BUFFER, decoded)))
}

/// Words a failure to read from a stream of [`open`] or [`open_bytes`].
pub(crate) fn read_error(path: &Path, error: io::Error) -> Error {
    let advice = "copy or download the file again";
    match error.kind() {
        io::ErrorKind::UnexpectedEof => Error::new("the file is truncated")
            .advise(advice)
            .in_file(path),
        io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => {
            Error::new(format!("the file is damaged ({error})"))
                .advise(advice)
                .in_file(path)
        }
        _ => Error::io(path, error),
    }
}

/// UTF-8, with Windows-1252 for the bytes that are not valid UTF-8.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => {
            let legacy = |bytes| {
                encoding_rs::WINDOWS_1252
                    .decode_without_bom_handling(bytes)
                    .0
            };
            Cow::Owned(
                bytes
                    .utf8_chunks()
                    .flat_map(|chunk| [chunk.valid().into(), legacy(chunk.invalid())])
                    .collect(),
            )
        }
    }
}

/// The start of a piece of input, made safe to quote in a message.
pub(crate) fn excerpt(bytes: &[u8]) -> String {
    const SHOWN: usize = 60;
    let text = decode(&bytes[..bytes.len().min(4 * SHOWN)]);
    let shown = text
        .chars()
        .take(SHOWN)
        .map(|letter| if letter.is_control() { ' ' } else { letter });
    shown
        .chain((text.chars().count() > SHOWN).then_some('…'))
        .collect()
}

/// Reads numbered lines that end in LF, CRLF or CR. A line is lent from the buffer, not copied.
pub(crate) struct Lines {
    stream: Stream,
    path: PathBuf,
    buffer: Vec<u8>,
    /// The part of `buffer` that was read from the stream and follows the current line.
    unread: Range<usize>,
    line: Range<usize>,
    number: u64,
    after_cr: bool,
}

impl Lines {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        Ok(Self::of(open(path)?, path))
    }

    pub(crate) fn standard_input() -> Result<Self> {
        let name = Path::new("standard input");
        let bytes = Box::new(BufReader::with_capacity(BUFFER, io::stdin()));
        Ok(Self::of(as_text(bytes, name)?, name))
    }

    fn of(stream: Stream, path: &Path) -> Self {
        Self {
            stream,
            path: path.to_owned(),
            buffer: vec![0; 2 * BUFFER],
            unread: 0..0,
            line: 0..0,
            number: 0,
            after_cr: false,
        }
    }

    /// Moves to the next line; `false` at the end of the file.
    #[inline]
    pub(crate) fn advance(&mut self) -> Result<bool> {
        self.number += 1;
        let mut searched = 0;
        loop {
            if !self.unread.is_empty() && std::mem::take(&mut self.after_cr) {
                self.unread.start += usize::from(self.buffer[self.unread.start] == b'\n');
            }
            let Range { start, end } = self.unread;
            let unsearched = &self.buffer[start + searched..end];
            if let Some(found) = memchr::memchr2(b'\n', b'\r', unsearched) {
                self.line = start..start + searched + found;
                self.unread.start = self.line.end + 1;
                self.after_cr = self.buffer[self.line.end] == b'\r';
                return Ok(true);
            }
            searched = end - start;
            if !self.refill()? {
                self.line = std::mem::take(&mut self.unread);
                return Ok(!self.line.is_empty());
            }
        }
    }

    /// Reads more bytes behind an unfinished line; `false` at the end of the file.
    #[cold]
    fn refill(&mut self) -> Result<bool> {
        let kept = self.unread.len();
        if kept > MAX_LINE {
            return Err(self
                .error(format!(
                    "the line is longer than the limit of {} MiB",
                    MAX_LINE >> 20
                ))
                .advise("check that this is the right kind of file"));
        }
        if self.unread.start > 0 {
            self.buffer.copy_within(self.unread.clone(), 0);
        }
        if kept == self.buffer.len() {
            self.buffer.resize((2 * kept).min(MAX_LINE + 1), 0);
        }
        let read = self.stream.read(&mut self.buffer[kept..]);
        let read = read
            .map_err(|error| read_error(&self.path, error).at(format!("line {}", self.number)))?;
        self.unread = 0..kept + read;
        Ok(read > 0)
    }

    /// The current line, without its line end.
    #[inline]
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.buffer[self.line.clone()]
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn text(&self) -> Cow<'_, str> {
        decode(self.bytes())
    }

    pub(crate) fn number(&self) -> u64 {
        self.number
    }

    /// An error at the current line.
    pub(crate) fn error(&self, cause: impl Display) -> Error {
        Error::new(cause)
            .at(format!("line {}", self.number))
            .in_file(&self.path)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::formats::testing::{Scratch, gzip, seeded, utf16};

    fn lines_of(content: impl AsRef<[u8]>) -> Result<Vec<String>> {
        let scratch = Scratch::new();
        let mut lines = Lines::open(&scratch.write("text", content))?;
        let mut all = Vec::new();
        while lines.advance()? {
            all.push(lines.text().into_owned());
            assert_eq!(lines.number(), all.len() as u64);
        }
        Ok(all)
    }

    #[test]
    fn every_way_of_saving_gives_the_same_lines() {
        let forms = [
            "a b\n\nµ\n".into(),
            "a b\r\n\r\nµ\r\n".into(),
            "a b\r\rµ".into(),
            "\u{feff}a b\n\nµ".into(),
            b"a b\n\n\xb5\n".to_vec(),
            utf16("a b\r\n\r\nµ\r\n"),
            [gzip("a b\n"), gzip("\nµ\n")].concat(),
        ];
        for form in forms {
            assert_eq!(lines_of(&form).unwrap(), ["a b", "", "µ"], "{form:?}");
        }
    }

    #[test]
    fn a_stray_byte_does_not_garble_the_rest_of_its_line() {
        assert_eq!(decode(b"37 \xb0C, 2 \xc2\xb5m"), "37 °C, 2 µm");
    }

    #[test]
    fn a_line_may_reach_the_limit_but_not_pass_it() {
        assert_eq!(lines_of("x".repeat(MAX_LINE) + "\ny").unwrap().len(), 2);
        let error = lines_of("y\n".to_owned() + &"x".repeat(MAX_LINE + 1) + "\n")
            .unwrap_err()
            .to_string();
        assert!(error.contains("line 2: the line is longer"), "{error}");
    }

    #[test]
    fn truncated_gzip_is_an_error() {
        let whole = gzip("one\ntwo\n");
        assert!(
            lines_of(&whole[..whole.len() - 3])
                .unwrap_err()
                .to_string()
                .contains("truncated")
        );
    }

    proptest! {
        #![proptest_config(seeded(24))]

        #[test]
        fn a_line_end_may_straddle_two_reads_of_the_file(
            first in prop_oneof![509..515usize, BUFFER + 509..BUFFER + 515],
            second in 0..3 * BUFFER,
        ) {
            let expected = ["a".repeat(first), "b".repeat(second), "c".into()];
            prop_assert!(lines_of(expected.join("\r\n")).unwrap() == expected);
        }
    }
}
