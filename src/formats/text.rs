//! Opens files as people save them: gzipped or not, UTF-8 or UTF-16, with any line ends.

use std::borrow::Cow;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::MultiGzDecoder;

use crate::model::limits::MAX_LINE;
use crate::{Error, Result};

pub(crate) type Stream = Box<dyn BufRead + Send>;

const BUFFER: usize = 1 << 17;

/// The file's bytes, decompressed where it is gzip or BGZF.
pub(crate) fn open_bytes(path: &Path) -> Result<Stream> {
    let file = File::open(path).map_err(|error| Error::io(path, error))?;
    let mut raw = BufReader::with_capacity(BUFFER, file);
    let start = raw.fill_buf().map_err(|error| Error::io(path, error))?;
    if start.starts_with(&[0x1f, 0x8b]) {
        return Ok(Box::new(BufReader::with_capacity(BUFFER, MultiGzDecoder::new(raw))));
    }
    Ok(Box::new(raw))
}

/// The file's text, decompressed, without a byte-order mark, and recoded where it is UTF-16.
pub(crate) fn open(path: &Path) -> Result<Stream> {
    let mut bytes = open_bytes(path)?;
    let encoding = match bytes.fill_buf().map_err(|error| read_error(path, error))? {
        [0xef, 0xbb, 0xbf, ..] => {
            bytes.consume(3);
            return Ok(bytes);
        }
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => encoding_rs::UTF_16LE,
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => encoding_rs::UTF_16BE,
        _ => return Ok(bytes),
    };
    let decoded = DecodeReaderBytesBuilder::new().encoding(Some(encoding)).strip_bom(true).build(bytes);
    Ok(Box::new(BufReader::with_capacity(BUFFER, decoded)))
}

/// Words a failure to read from a stream of [`open`] or [`open_bytes`].
pub(crate) fn read_error(path: &Path, error: io::Error) -> Error {
    let advice = "copy or download the file again";
    match error.kind() {
        io::ErrorKind::UnexpectedEof => Error::new("the file is truncated").advise(advice).in_file(path),
        io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => {
            Error::new(format!("the file is damaged ({error})")).advise(advice).in_file(path)
        }
        _ => Error::io(path, error),
    }
}

/// UTF-8 where the bytes are valid UTF-8, else Windows-1252.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0,
    }
}

/// Reads numbered lines that end in LF, CRLF or CR.
pub(crate) struct Lines {
    stream: Stream,
    path: PathBuf,
    line: Vec<u8>,
    number: u64,
    after_cr: bool,
}

impl Lines {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        Ok(Self { stream: open(path)?, path: path.to_owned(), line: Vec::new(), number: 0, after_cr: false })
    }

    /// Moves to the next line; `false` at the end of the file.
    pub(crate) fn advance(&mut self) -> Result<bool> {
        self.line.clear();
        self.number += 1;
        loop {
            let number = self.number;
            let chunk = self.stream.fill_buf().map_err(|e| read_error(&self.path, e).at(format!("line {number}")))?;
            if chunk.is_empty() {
                return Ok(!self.line.is_empty());
            }
            if std::mem::take(&mut self.after_cr) && chunk[0] == b'\n' {
                self.stream.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', chunk);
            self.line.extend_from_slice(&chunk[..end.unwrap_or(chunk.len())]);
            self.after_cr = end.is_some_and(|end| chunk[end] == b'\r');
            let used = end.map_or(chunk.len(), |end| end + 1);
            self.stream.consume(used);
            if self.line.len() > MAX_LINE {
                return Err(self
                    .error(format!("the line is longer than the limit of {} MiB", MAX_LINE >> 20))
                    .advise("check that this is the right kind of file"));
            }
            if end.is_some() {
                return Ok(true);
            }
        }
    }

    /// The current line, without its line end.
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.line
    }

    pub(crate) fn text(&self) -> Cow<'_, str> {
        decode(&self.line)
    }

    pub(crate) fn number(&self) -> u64 {
        self.number
    }

    /// An error at the current line.
    pub(crate) fn error(&self, cause: impl Display) -> Error {
        Error::new(cause).at(format!("line {}", self.number)).in_file(&self.path)
    }
}
