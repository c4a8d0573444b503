//! Reads the reference genome from FASTA.

use std::path::Path;

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::Xxh3;

use super::text;
use crate::error::{Error, Result};
use crate::model::limits::{MAX_LINE, MAX_NAME};
use crate::model::{Reference, bases};

/// What a genome file holds besides its bases.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Genome {
    pub(crate) references: Vec<Reference>,
    /// The first header's text after the name.
    pub(crate) description: String,
    /// Of the names and normalised bases, in hex, so that every way of saving one genome gives one
    /// value.
    pub(crate) checksum: String,
}

/// Reads the file, and hands each sequence's normalised bases to `each` in order.
pub(crate) fn read(path: &Path, mut each: impl FnMut(&[u8])) -> Result<Genome> {
    read_named(path, |_, bases| each(bases))
}

/// The same, with each sequence's name.
pub(crate) fn read_named(path: &Path, each: impl FnMut(&str, &[u8])) -> Result<Genome> {
    let mut stream = text::open(path)?;
    let mut parser = Parser::new(each);
    loop {
        let chunk = stream
            .fill_buf()
            .map_err(|e| text::read_error(path, e).at(format!("line {}", parser.line)))?;
        if chunk.is_empty() {
            return parser.finish().map_err(|error| error.in_file(path));
        }
        parser
            .feed(chunk)
            .map_err(|error| error.at(format!("line {}", parser.line)).in_file(path))?;
        let used = chunk.len();
        stream.consume(used);
    }
}

const WANTED: &str = "give the reference as nucleotide FASTA";

/// Each byte's inner form, or 0 where it is no nucleotide.
const NORMAL: [u8; 256] = {
    let mut table = [0; 256];
    let mut letter = 0;
    while letter < table.len() {
        if let Some(base) = bases::normalize(letter as u8) {
            table[letter] = base;
        }
        letter += 1;
    }
    table
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum LineKind {
    Undecided,
    Header,
    Comment,
    Bases,
}

/// Works on chunks and not on lines, since one line may hold a whole chromosome.
struct Parser<F> {
    each: F,
    genome: Genome,
    hasher: Xxh3,
    header_lines: FxHashMap<String, u64>,
    header: Vec<u8>,
    sequence: Vec<u8>,
    kind: LineKind,
    line: u64,
    after_cr: bool,
}

impl<F: FnMut(&str, &[u8])> Parser<F> {
    fn new(each: F) -> Self {
        Self {
            each,
            genome: Genome::default(),
            hasher: Xxh3::new(),
            header_lines: FxHashMap::default(),
            header: Vec::new(),
            sequence: Vec::new(),
            kind: LineKind::Undecided,
            line: 1,
            after_cr: false,
        }
    }

    fn feed(&mut self, mut chunk: &[u8]) -> Result<()> {
        while let Some(&first) = chunk.first() {
            if std::mem::take(&mut self.after_cr) && first == b'\n' {
                chunk = &chunk[1..];
                continue;
            }
            let Some(end) = memchr::memchr2(b'\n', b'\r', chunk) else {
                return self.take(chunk);
            };
            self.take(&chunk[..end])?;
            self.end_line()?;
            self.after_cr = chunk[end] == b'\r';
            chunk = &chunk[end + 1..];
        }
        Ok(())
    }

    /// Takes a part of the current line.
    fn take(&mut self, mut part: &[u8]) -> Result<()> {
        if self.kind == LineKind::Undecided {
            part = part.trim_ascii_start();
            self.kind = match part.first() {
                None => return Ok(()),
                Some(b'>') => LineKind::Header,
                Some(b';') => LineKind::Comment,
                Some(_) if self.genome.references.is_empty() => return Err(not_fasta(part)),
                Some(_) => LineKind::Bases,
            };
        }
        match self.kind {
            LineKind::Header if self.header.len() > MAX_LINE => {
                return Err(
                    Error::new(format!("the header is over {} MiB long", MAX_LINE >> 20))
                        .advise(WANTED),
                );
            }
            LineKind::Header => self.header.extend_from_slice(part),
            LineKind::Bases => self.take_bases(part)?,
            LineKind::Undecided | LineKind::Comment => {}
        }
        Ok(())
    }

    fn take_bases(&mut self, part: &[u8]) -> Result<()> {
        let known = self.sequence.len();
        self.sequence
            .extend(part.iter().map(|&letter| NORMAL[usize::from(letter)]));
        if memchr::memchr(0, &self.sequence[known..]).is_some() {
            self.sequence.truncate(known);
            for &letter in part.iter().filter(|letter| !letter.is_ascii_whitespace()) {
                self.sequence
                    .push(bases::normalize(letter).ok_or_else(|| not_a_base(letter))?);
            }
        }
        if u32::try_from(self.sequence.len()).is_err() {
            return Err(Error::new(format!(
                "the sequence is longer than the limit of {} nt",
                u32::MAX
            ))
            .advise("split it into several sequences"));
        }
        Ok(())
    }

    fn end_line(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.kind, LineKind::Undecided) == LineKind::Header {
            self.end_sequence()?;
            self.start_sequence()?;
        }
        self.line += 1;
        Ok(())
    }

    fn start_sequence(&mut self) -> Result<()> {
        let header = std::mem::take(&mut self.header);
        let header = text::decode(&header[1..]);
        let header = header.trim();
        let (name, description) = header
            .split_once(char::is_whitespace)
            .unwrap_or((header, ""));
        if name.is_empty() {
            return Err(Error::new("the header has no name")
                .advise("put the sequence's name after the '>'"));
        }
        if name.len() > MAX_NAME {
            return Err(
                Error::new(format!("the name is longer than {MAX_NAME} bytes"))
                    .advise("shorten it"),
            );
        }
        if let Some(first) = self.header_lines.insert(name.to_owned(), self.line) {
            return Err(
                Error::new(format!("the name '{name}' is already used on line {first}"))
                    .advise("give each sequence its own name; a name ends at the first space"),
            );
        }
        if self.genome.references.is_empty() {
            description.trim().clone_into(&mut self.genome.description);
        }
        self.genome.references.push(Reference {
            name: name.to_owned(),
            length: None,
            circular: false,
            guides: Vec::new(),
        });
        Ok(())
    }

    fn end_sequence(&mut self) -> Result<()> {
        let Some(reference) = self.genome.references.last_mut() else {
            return Ok(());
        };
        if self.sequence.is_empty() {
            return Err(
                Error::new(format!("the sequence '{}' has no bases", reference.name))
                    .at(format!("line {}", self.header_lines[&reference.name]))
                    .advise("remove its header, or check that the file is complete"),
            );
        }
        reference.length = Some(self.sequence.len() as u32);
        for part in [reference.name.as_bytes(), b"\n", &self.sequence, b"\n"] {
            self.hasher.update(part);
        }
        (self.each)(&reference.name, &self.sequence);
        self.sequence.clear();
        Ok(())
    }

    fn finish(mut self) -> Result<Genome> {
        self.end_line()
            .map_err(|error| error.at(format!("line {}", self.line)))?;
        self.end_sequence()?;
        if self.genome.references.is_empty() {
            return Err(Error::new("the file holds no sequence").advise(WANTED));
        }
        Ok(Genome {
            checksum: format!("{:032x}", self.hasher.digest128()),
            ..self.genome
        })
    }
}

/// Words a first line that is no header.
fn not_fasta(line: &[u8]) -> Error {
    let cause = if line.starts_with(b"@") {
        "this looks like FASTQ or SAM, not like a genome in FASTA"
    } else if line.starts_with(b"LOCUS") {
        "this looks like GenBank, not like FASTA"
    } else if line.iter().any(|&byte| byte < b'\t') {
        "this is a binary file, not FASTA"
    } else if line.starts_with(b"#") || line.contains(&b'\t') {
        "this looks like an annotation or a table, not like FASTA"
    } else {
        "a FASTA file starts with a '>' header, and this one does not"
    };
    Error::new(cause).advise(WANTED)
}

fn not_a_base(letter: u8) -> Error {
    let shown = letter.escape_ascii();
    match letter {
        b'>' => Error::new("a header starts in the middle of the line")
            .advise("put a line break before the '>'"),
        b'-' => Error::new("'-' is no nucleotide: this looks like an alignment")
            .advise("remove the gaps"),
        _ if letter.is_ascii_alphabetic() || letter == b'*' => Error::new(format!(
            "'{shown}' is no nucleotide: this looks like protein"
        ))
        .advise(WANTED),
        _ => Error::new(format!("'{shown}' is no nucleotide")).advise(WANTED),
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use proptest::prelude::*;

    use super::*;
    use crate::formats::testing::mangled;

    const CLEAN: &str = ">gi|1|a Some organism\nACGTN\nGGT\n>b\nTTA\n";

    fn parse(content: &[u8]) -> Result<(Genome, Vec<Vec<u8>>)> {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(content).unwrap();
        let mut sequences = Vec::new();
        read(file.path(), |bases| sequences.push(bases.to_vec())).map(|genome| (genome, sequences))
    }

    #[test]
    fn names_lengths_and_bases_are_read() {
        let (genome, sequences) = parse(CLEAN.as_bytes()).unwrap();
        let listed: Vec<_> = genome
            .references
            .iter()
            .map(|r| (r.name.as_str(), r.length))
            .collect();
        assert_eq!(listed, [("gi|1|a", Some(8)), ("b", Some(3))]);
        assert_eq!(genome.description, "Some organism");
        assert_eq!(sequences, [&b"ACGTNGGT"[..], b"TTA"]);
    }

    #[test]
    fn every_way_of_saving_gives_the_same_genome() {
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        gzip.write_all(CLEAN.as_bytes()).unwrap();
        let variants = [
            CLEAN.replace('\n', "\r\n").into_bytes(),
            CLEAN.replace('\n', "\r").into_bytes(),
            format!("\u{feff}{CLEAN}").into_bytes(),
            format!("\u{feff}{CLEAN}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect(),
            b"\n; note\n> gi|1|a\tSome organism \nacgu r ggu \n\n>b\nUUA".to_vec(),
            gzip.finish().unwrap(),
        ];
        for variant in variants {
            assert_eq!(
                parse(&variant).unwrap(),
                parse(CLEAN.as_bytes()).unwrap(),
                "{}",
                variant.escape_ascii()
            );
        }
    }

    #[test]
    fn the_checksum_follows_names_and_bases() {
        let checksum = |text: &str| parse(text.as_bytes()).unwrap().0.checksum;
        assert_eq!(checksum(CLEAN), checksum(&CLEAN.replace("Some", "Another")));
        assert_ne!(checksum(CLEAN), checksum(&CLEAN.replace(">b", ">c")));
        assert_ne!(checksum(CLEAN), checksum(&CLEAN.replace("TTA", "TTC")));
    }

    #[test]
    fn a_line_may_be_longer_than_other_files_allow() {
        let content = [b">a\n".to_vec(), vec![b'c'; MAX_LINE + 1]].concat();
        assert_eq!(
            parse(&content).unwrap().0.references[0].length,
            Some(MAX_LINE as u32 + 1)
        );
    }

    #[test]
    fn faults_are_named_with_their_line() {
        for (content, expected) in [
            ("\n\n", "holds no sequence"),
            ("@r\nACGT\n+\nIIII\n", "line 1: this looks like FASTQ"),
            ("##gff-version 3\n", "line 1: this looks like an annotation"),
            ("ACGT\n", "line 1: a FASTA file starts with"),
            (
                ">p\r\nMKV\r\nMEL\r\n",
                "line 3: 'E' is no nucleotide: this looks like protein",
            ),
            (
                ">a\nAC\n>a x\nAC\n",
                "line 3: the name 'a' is already used on line 1",
            ),
            (">a\n>b\nAC\n", "line 1: the sequence 'a' has no bases"),
            (">a\nAC\n>b", "line 3: the sequence 'b' has no bases"),
            (">a\nAC>b\nAC\n", "line 2: a header starts in the middle"),
            (">\nAC\n", "line 1: the header has no name"),
        ] {
            let message = parse(content.as_bytes()).unwrap_err().to_string();
            assert!(message.contains(expected), "{message}");
        }
    }

    proptest! {
        #[test]
        fn mangled_files_are_refused_or_consistent_however_they_are_chunked(
            content in mangled(vec![CLEAN.into()]),
            chunk in 1..9usize,
        ) {
            prop_assert_eq!(parse_in_chunks(&content, chunk), parse_in_chunks(&content, 1000));
        }
    }

    fn parse_in_chunks(content: &[u8], size: usize) -> Option<Genome> {
        let is_base = |base| b"ACGTN".contains(&base);
        let mut parser =
            Parser::new(|_: &str, bases: &[u8]| assert!(bases.iter().copied().all(is_base)));
        for part in content.chunks(size) {
            parser.feed(part).ok()?;
        }
        parser.finish().ok()
    }
}
