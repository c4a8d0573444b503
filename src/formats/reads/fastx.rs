//! The records of one FASTQ or FASTA file.
//!
//! noodles' readers do not serve here: they know no line numbers, no wrapped FASTQ and no limit on
//! a line, and they accept qualities of any length.

use std::fmt::Display;
use std::path::Path;

use super::batch::Reads;
use crate::error::{Error, Result};
use crate::formats::text::{Lines, excerpt};
use crate::model::limits::{MAX_READ, MAX_READ_NAME};

const MEND: &str = "the file is damaged here: copy it again, or check the step that wrote it";
/// How much higher the codes of Phred+64 are than those of Phred+33.
const PHRED_64_SHIFT: u8 = 64 - 33;
/// The lowest code of the +64 encodings: Solexa's -5.
const LOWEST_64: u8 = b';';

/// Whether these qualities are Phred+64: none is too low for that, and the best lies where that
/// encoding has its good bases (Q32 to Q46). As Phred+33 it would be Q63 to Q77, the ceiling of no
/// sequencer.
pub(super) fn look_like_phred_64(qualities: &[u8]) -> bool {
    qualities.iter().all(|&code| code >= LOWEST_64)
        && matches!(qualities.iter().max(), Some(b'`'..=b'n'))
}

pub(super) struct Fastx {
    lines: Lines,
    /// `@` or `>`, once the first header has been seen.
    marker: Option<u8>,
    /// Whether the current line is a header that has not been used yet.
    at_header: bool,
    phred_64: bool,
    count: u64,
    first_header: Vec<u8>,
}

impl Fastx {
    pub fn open(path: &Path, phred_64: bool) -> Result<Self> {
        Ok(Self {
            lines: Lines::open(path)?,
            marker: None,
            at_header: false,
            phred_64,
            count: 0,
            first_header: Vec::new(),
        })
    }

    pub fn path(&self) -> &Path {
        self.lines.path()
    }

    /// The number of records begun so far.
    pub fn count(&self) -> u64 {
        self.count
    }

    pub fn first_header(&self) -> &[u8] {
        &self.first_header
    }

    /// Appends the next record to `reads`; `false` at the end of the file.
    pub fn read_into(&mut self, reads: &mut Reads) -> Result<bool> {
        if !std::mem::take(&mut self.at_header) && !self.advance_to_header()? {
            return Ok(false);
        }
        self.count += 1;
        self.read_name(reads)?;
        if self.marker == Some(b'>') {
            self.read_fasta_body(reads)?;
        } else {
            self.read_fastq_body(reads)?;
        }
        reads.finish_read();
        Ok(true)
    }

    /// The current line without the blanks around it, and without the byte-order mark that joined
    /// files carry.
    #[inline]
    fn line(&self) -> &[u8] {
        let line = self.lines.bytes();
        line.strip_prefix(b"\xef\xbb\xbf")
            .unwrap_or(line)
            .trim_ascii()
    }

    fn advance_to_header(&mut self) -> Result<bool> {
        while self.lines.advance()? {
            if !matches!(self.line(), [] | [b'#' | b';', ..]) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn read_name(&mut self, reads: &mut Reads) -> Result<()> {
        let first = self.line()[0];
        let marker = *self
            .marker
            .get_or_insert(if first == b'>' { b'>' } else { b'@' });
        if first != marker {
            let found = excerpt(self.line());
            return Err(self.damaged(format!(
                "a header must start with `{}`, but this is `{found}`",
                char::from(marker)
            )));
        }
        let header = self.line()[1..].trim_ascii_start();
        let name = &header[..memchr::memchr2(b' ', b'\t', header).unwrap_or(header.len())];
        if name.is_empty() {
            return Err(self
                .error("the read has no name")
                .advise("give every read a name"));
        }
        if name.len() > MAX_READ_NAME {
            let cause =
                format!("the read's name is longer than the limit of {MAX_READ_NAME} bytes");
            return Err(self
                .error(cause)
                .advise("shorten the names; only the first word of a header counts"));
        }
        reads.names.extend_from_slice(name);
        if let Some(remarks) = &mut reads.remarks {
            remarks.extend_from_slice(header[name.len()..].trim_ascii_start());
        }
        if self.count == 1 {
            self.first_header = header.to_vec();
        }
        Ok(())
    }

    fn read_fasta_body(&mut self, reads: &mut Reads) -> Result<()> {
        let start = reads.bases.len();
        while self.advance_to_header()? {
            self.at_header = self.line()[0] == b'>';
            if self.at_header {
                break;
            }
            self.read_bases(reads, start)?;
        }
        Ok(())
    }

    fn read_fastq_body(&mut self, reads: &mut Reads) -> Result<()> {
        let start = reads.bases.len();
        let mut sequence_lines = 0;
        loop {
            self.advance_in_record()?;
            match self.line() {
                [] => continue,
                [b'+', ..] => break,
                [b'@', ..] => {
                    return Err(self.damaged("the next header comes before this read's `+` line"));
                }
                _ => self.read_bases(reads, start)?,
            }
            sequence_lines += 1;
        }
        let length = reads.bases.len() - start;
        let start = reads.qualities.len();
        while reads.qualities.len() - start < length {
            self.advance_in_record()?;
            reads.qualities.extend_from_slice(self.line());
            // Only a wrapped sequence has wrapped qualities. Otherwise the next header could make
            // up for short ones.
            if sequence_lines == 1 && reads.qualities.len() > start {
                break;
            }
        }
        self.check_qualities(&mut reads.qualities[start..], length)
    }

    #[inline]
    fn advance_in_record(&mut self) -> Result<()> {
        match self.lines.advance()? {
            true => Ok(()),
            false => Err(self
                .error("the file is truncated in this read")
                .advise("copy or download the file again")),
        }
    }

    #[inline]
    fn read_bases(&self, reads: &mut Reads, start: usize) -> Result<()> {
        if let Err(letter) = reads.push_bases(self.line()) {
            let cause = format!(
                "`{}` in `{}` is not a nucleotide",
                letter.escape_ascii(),
                excerpt(self.line())
            );
            return Err(self
                .error(cause)
                .advise("reads may hold A, C, G, T, U and ambiguity codes; check the file"));
        }
        if reads.bases.len() - start > MAX_READ {
            let cause = format!("the read is longer than the limit of {MAX_READ} nt");
            return Err(self
                .error(cause)
                .advise("if this file is the genome, give it with --genome"));
        }
        Ok(())
    }

    fn check_qualities(&self, qualities: &mut [u8], length: usize) -> Result<()> {
        if qualities.len() != length {
            let cause = format!(
                "the read has {length} bases but {} qualities",
                qualities.len()
            );
            return Err(self
                .error(cause)
                .advise("the file is truncated or damaged here: copy it again"));
        }
        let lowest = if self.phred_64 { LOWEST_64 } else { b'!' };
        if !qualities
            .iter()
            .fold(true, |all, code| all & (lowest..=b'~').contains(code))
        {
            return Err(match self.phred_64 {
                true => self
                    .error("the file starts with Phred+64 qualities, but this read's are not")
                    .advise("give reads of different encodings as separate files"),
                false => self.damaged("the qualities hold a character outside `!` to `~`"),
            });
        }
        if self.phred_64 {
            for code in qualities {
                *code = (*code - PHRED_64_SHIFT).max(b'!');
            }
        }
        Ok(())
    }

    fn damaged(&self, cause: impl Display) -> Error {
        self.error(cause).advise(MEND)
    }

    #[cold]
    fn error(&self, cause: impl Display) -> Error {
        Error::new(cause)
            .at(format!(
                "record {}, line {}",
                self.count,
                self.lines.number()
            ))
            .in_file(self.path())
    }
}
