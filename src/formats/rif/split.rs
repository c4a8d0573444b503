//! Cuts a JSON file into the items of its outer list, so that each can be decoded and parsed on its
//! own.

use std::borrow::Cow;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::error::{Error, Result};
use crate::formats::text::{self, Stream};
use crate::model::limits::MAX_LINE;

/// Half of what the parser allows, so that a record can still be read back after repairs have moved
/// its fields.
const MAX_DEPTH: u32 = 64;

pub(super) struct Item {
    pub(super) value: Value,
    pub(super) text: String,
    pub(super) line: u64,
    pub(super) is_utf8: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// The file has no outer list: its values follow each other.
    Bare,
    BeforeFirst,
    AfterItem,
}

/// The line and column of the next byte, from 1. Columns count characters.
#[derive(Clone, Copy)]
struct Position {
    line: u64,
    column: u64,
    after_cr: bool,
}

impl Position {
    fn pass(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            match byte {
                b'\n' if self.after_cr => {}
                b'\n' | b'\r' => {
                    self.line += 1;
                    self.column = 1;
                }
                // These bytes continue a character of UTF-8.
                0x80..0xc0 => {}
                _ => self.column += 1,
            }
            self.after_cr = byte == b'\r';
        }
    }
}

/// Finds the end of one JSON value by its brackets and quotes. Judging what lies between is left to
/// the parser.
#[derive(Default)]
struct Scanner {
    depth: u32,
    too_deep: bool,
    in_string: bool,
    escaped: bool,
}

impl Scanner {
    /// How many bytes of `chunk` complete the value, if it ends there.
    fn end(&mut self, chunk: &[u8]) -> Option<usize> {
        for (index, &byte) in chunk.iter().enumerate() {
            if self.in_string {
                self.in_string = self.escaped || byte != b'"';
                self.escaped = !self.escaped && byte == b'\\';
                continue;
            }
            match byte {
                b'"' => self.in_string = true,
                b'[' | b'{' => self.depth += 1,
                b']' | b'}' if self.depth == 1 => return Some(index + 1),
                b']' | b'}' | b',' | b' ' | b'\t' | b'\r' | b'\n' if self.depth == 0 => {
                    return Some(index);
                }
                b']' | b'}' => self.depth -= 1,
                _ => {}
            }
            self.too_deep |= self.depth > MAX_DEPTH;
        }
        None
    }
}

pub(super) struct Splitter {
    stream: Stream,
    path: PathBuf,
    position: Position,
    state: State,
}

impl Splitter {
    pub(super) fn open(path: &Path) -> Result<Self> {
        let position = Position {
            line: 1,
            column: 1,
            after_cr: false,
        };
        let mut splitter = Self {
            stream: text::open(path)?,
            path: path.to_owned(),
            position,
            state: State::Bare,
        };
        match splitter.peek()? {
            None => {
                return Err(Error::new("the file is empty")
                    .advise("give RIF records (JSON), or for `import` a table of pairs")
                    .in_file(path));
            }
            Some(b'[') => {
                splitter.skip(b'[');
                splitter.state = State::BeforeFirst;
            }
            Some(_) => {}
        }
        Ok(splitter)
    }

    pub(super) fn is_list(&self) -> bool {
        self.state != State::Bare
    }

    /// The next item; `None` once, at the end of the file.
    pub(super) fn next_item(&mut self) -> Result<Option<Item>> {
        match (self.state, self.peek()?) {
            (State::Bare, None) => return Ok(None),
            (State::Bare, Some(_)) => return self.item().map(Some),
            (_, None) => return Err(self.truncated()),
            (_, Some(b']')) => {
                self.skip(b']');
                if self.peek()?.is_some() {
                    return Err(self.not_json(self.position, "text follows the list"));
                }
                return Ok(None);
            }
            (State::BeforeFirst, Some(_)) => self.state = State::AfterItem,
            (State::AfterItem, Some(b',')) => {
                self.skip(b',');
                self.peek()?;
            }
            (State::AfterItem, Some(_)) => {
                return Err(self.not_json(self.position, "expected `,` or `]`"));
            }
        }
        self.item().map(Some)
    }

    /// The next byte that is not white space.
    fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            let chunk = self.stream.fill_buf();
            let chunk = chunk.map_err(|error| text::read_error(&self.path, error))?;
            match chunk.first() {
                Some(&space @ (b' ' | b'\t' | b'\r' | b'\n')) => self.skip(space),
                next => return Ok(next.copied()),
            }
        }
    }

    fn skip(&mut self, byte: u8) {
        self.position.pass(&[byte]);
        self.stream.consume(1);
    }

    fn item(&mut self) -> Result<Item> {
        let start = self.position;
        let mut scanner = Scanner::default();
        let mut bytes = Vec::new();
        let mut complete = false;
        while !complete && bytes.len() <= MAX_LINE {
            let chunk = self
                .stream
                .fill_buf()
                .map_err(|error| text::read_error(&self.path, error))?;
            if chunk.is_empty() {
                break;
            }
            let end = scanner.end(chunk);
            let used = end.unwrap_or(chunk.len());
            bytes.extend_from_slice(&chunk[..used]);
            self.position.pass(&chunk[..used]);
            self.stream.consume(used);
            complete = end.is_some();
        }

        let text = text::decode(&bytes);
        let past_limit = |cause: String| {
            self.error(start, cause)
                .advise("check that this is a RIF file")
        };
        match serde_json::from_str(&text) {
            Err(error) if !error.is_eof() => Err(self.syntax_error(start, &text, &error)),
            _ if bytes.len() > MAX_LINE => Err(past_limit(format!(
                "the record is longer than the limit of {} MiB",
                MAX_LINE >> 20
            ))),
            Err(_) if complete => Err(self.not_json(start, "expected a value")),
            Err(_) => Err(self.truncated()),
            Ok(_) if scanner.too_deep => Err(past_limit(format!(
                "the record nests deeper than {MAX_DEPTH} levels"
            ))),
            Ok(value) => {
                let is_utf8 = matches!(text, Cow::Borrowed(_));
                Ok(Item {
                    value,
                    text: text.into_owned(),
                    line: start.line,
                    is_utf8,
                })
            }
        }
    }

    /// Moves the parser's position, which counts from the item's start, to the file's.
    fn syntax_error(&self, mut position: Position, text: &str, error: &serde_json::Error) -> Error {
        let lines_before: usize = text
            .split_inclusive('\n')
            .take(error.line().saturating_sub(1))
            .map(str::len)
            .sum();
        let offset = (lines_before + error.column()).saturating_sub(1);
        position.pass(&text.as_bytes()[..offset.min(text.len())]);
        let message = error.to_string();
        let (cause, _) = message.rsplit_once(" at line ").unwrap_or((&message, ""));
        self.not_json(position, cause)
    }

    fn truncated(&self) -> Error {
        self.error(self.position, "the file ends before its last bracket")
            .advise("copy or download the file again")
    }

    fn not_json(&self, position: Position, cause: &str) -> Error {
        self.error(position, format!("not valid JSON: {cause}"))
            .advise("mend the text, or check that this is a RIF file")
    }

    fn error(&self, position: Position, cause: impl Display) -> Error {
        let Position { line, column, .. } = position;
        let place = format!("line {line}, column {column}");
        Error::new(cause).at(place).in_file(&self.path)
    }
}
