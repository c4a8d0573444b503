//! SAM and BAM that hold reads and no alignment, as sequencing centres and archives deliver them.

use std::io::{self, BufRead, Read};
use std::path::{Path, PathBuf};

use noodles::bam;
use noodles::sam::alignment::record::Flags;
use noodles::sam::alignment::record::data::field::Value;

use super::PREVIEW;
use super::batch::Reads;
use crate::error::{Error, Result};
use crate::formats::text::{self, Lines, Stream, excerpt, read_error};
use crate::model::bases::reverse_complement;
use crate::model::limits::{MAX_LINE, MAX_READ, MAX_READ_NAME};

const BAM_MAGIC: &[u8] = b"BAM\x01";

/// Whether a SAM or BAM file names no reference, and starts with records that are all unaligned.
///
/// A file with a fault counts as aligned, and the reader of alignments words the fault.
pub(crate) fn holds_only_reads(path: &Path) -> bool {
    let start = first_flags(path).unwrap_or_default();
    !start.is_empty() && start.iter().all(|flags| flags.is_unmapped())
}

/// The flags of the first records; none where the header names a reference.
fn first_flags(path: &Path) -> Result<Vec<Flags>> {
    let mut file = File::open(path)?;
    let mut flags = Vec::new();
    while flags.len() < PREVIEW
        && !file.names_reference()
        && let Some(record) = file.next()?
    {
        flags.push(record.flags);
    }
    Ok(if file.names_reference() {
        Vec::new()
    } else {
        flags
    })
}

/// What a read needs of a record.
#[derive(Default)]
struct Record {
    name: Vec<u8>,
    flags: Flags,
    letters: Vec<u8>,
    /// Phred+33, or empty.
    qualities: Vec<u8>,
    /// The tag `RX`, or empty.
    umi: Vec<u8>,
}

enum File {
    Sam {
        lines: Lines,
        has_reference: bool,
    },
    Bam {
        stream: Stream,
        path: PathBuf,
        has_reference: bool,
    },
}

impl File {
    fn open(path: &Path) -> Result<Self> {
        let (start, mut stream) = text::open_with_start(path)?;
        if !start.starts_with(BAM_MAGIC) {
            return Ok(Self::Sam {
                lines: Lines::open(path)?,
                has_reference: false,
            });
        }
        let references = skip_bam_header(&mut stream).map_err(|error| read_error(path, error))?;
        Ok(Self::Bam {
            stream,
            path: path.to_owned(),
            has_reference: references > 0,
        })
    }

    fn names_reference(&self) -> bool {
        let (Self::Sam { has_reference, .. } | Self::Bam { has_reference, .. }) = self;
        *has_reference
    }

    fn next(&mut self) -> Result<Option<Record>> {
        match self {
            Self::Bam { stream, path, .. } => {
                next_bam_record(stream).map_err(|error| read_error(path, error))
            }
            Self::Sam {
                lines,
                has_reference,
            } => {
                while lines.advance()? {
                    match lines.bytes().trim_ascii() {
                        [] => {}
                        line @ [b'@', ..] => *has_reference |= line.starts_with(b"@SQ"),
                        line => {
                            let misfit = || lines.error("this is no SAM record").advise(MEND);
                            return sam_record(line).map(Some).ok_or_else(misfit);
                        }
                    }
                }
                Ok(None)
            }
        }
    }
}

const MEND: &str = "copy the file again, or check the step that wrote it";

fn sam_record(line: &[u8]) -> Option<Record> {
    let fields: Vec<&[u8]> = line.split(|&byte| byte == b'\t').collect();
    let [
        name,
        flags,
        _,
        _,
        _,
        _,
        _,
        _,
        _,
        letters,
        qualities,
        tags @ ..,
    ] = &fields[..]
    else {
        return None;
    };
    let unless_absent = |field: &[u8]| {
        if field == b"*" {
            vec![]
        } else {
            field.to_vec()
        }
    };
    let umi = tags.iter().find_map(|tag| tag.strip_prefix(b"RX:Z:"));
    Some(Record {
        name: name.to_vec(),
        flags: Flags::from(std::str::from_utf8(flags).ok()?.parse::<u16>().ok()?),
        letters: unless_absent(letters),
        qualities: unless_absent(qualities),
        umi: umi.unwrap_or_default().to_vec(),
    })
}

fn read_u32(stream: &mut Stream) -> io::Result<u32> {
    let mut bytes = [0; 4];
    stream.read_exact(&mut bytes)?;
    Ok(u32::from_le_bytes(bytes))
}

/// Gives the number of references. Where there is none, the records follow.
fn skip_bam_header(stream: &mut Stream) -> io::Result<u32> {
    stream.read_exact(&mut [0; BAM_MAGIC.len()])?;
    let text_length = read_u32(stream)?;
    io::copy(&mut stream.take(text_length.into()), &mut io::sink())?;
    read_u32(stream)
}

fn next_bam_record(stream: &mut Stream) -> io::Result<Option<Record>> {
    /// A record has at least its fixed fields. noodles would allocate whatever size it states.
    const SIZES: std::ops::RangeInclusive<usize> = 32..=MAX_LINE;
    const NO_QUALITY: u8 = 0xff;
    if stream.fill_buf()?.is_empty() {
        return Ok(None);
    }
    let size = read_u32(stream)?;
    if !SIZES.contains(&(size as usize)) {
        let cause = "a record has an impossible size";
        return Err(io::Error::new(io::ErrorKind::InvalidData, cause));
    }
    let mut record = bam::Record::default();
    bam::io::Reader::from(size.to_le_bytes().chain(stream)).read_record(&mut record)?;
    let scores = record.quality_scores();
    let scores = scores.as_ref().iter().filter(|&&score| score != NO_QUALITY);
    let umi = match record.data().get(b"RX") {
        Some(Ok(Value::String(umi))) => umi.to_vec(),
        _ => Vec::new(),
    };
    Ok(Some(Record {
        name: record.name().map_or(b"*".to_vec(), |name| name.to_vec()),
        flags: record.flags(),
        letters: record.sequence().iter().collect(),
        qualities: scores.map(|score| score.saturating_add(b'!')).collect(),
        umi,
    }))
}

/// The reads of such a file. Pairs come as in interleaved FASTQ, with an empty read for a lost
/// mate.
pub(super) struct Unaligned {
    file: File,
    path: PathBuf,
    /// The file has first and second mates.
    is_paired: bool,
    /// In a file that is not paired, whether its reads are second mates.
    holds_seconds: bool,
    /// The second mate of the read that was given last.
    mate: Option<Record>,
    /// A record that was read in search of a mate, and was none.
    ahead: Option<Record>,
    count: u64,
}

impl Unaligned {
    pub(super) fn open(path: &Path) -> Result<Self> {
        let start = first_flags(path)?;
        let holds_seconds = start.iter().any(|flags| flags.is_last_segment());
        Ok(Self {
            file: File::open(path)?,
            path: path.to_owned(),
            is_paired: holds_seconds && !start.iter().all(|flags| flags.is_last_segment()),
            holds_seconds,
            mate: None,
            ahead: None,
            count: 0,
        })
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// The number of records read so far.
    pub(super) fn count(&self) -> u64 {
        self.count
    }

    /// Appends the next read to `reads`; `false` at the end of the file.
    pub(super) fn read_into(&mut self, reads: &mut Reads) -> Result<bool> {
        let read = match self.mate.take() {
            None if self.is_paired => self.next_pair()?,
            None => self.next_record()?,
            mate => mate,
        };
        let Some(read) = read else {
            return Ok(false);
        };
        self.push(read, reads)?;
        Ok(true)
    }

    /// Gives the first mate, and keeps the second for the next call.
    fn next_pair(&mut self) -> Result<Option<Record>> {
        let Some(one) = self.next_record()? else {
            return Ok(None);
        };
        self.ahead = self.next_record()?;
        let other = match self.ahead.take_if(|next| next.name == one.name) {
            Some(other) => other,
            // Read alone, each half of a pair would be a fragment of its own.
            None if one.flags.is_segmented() => {
                let name = excerpt(&one.name);
                return Err(self
                    .error(format!("`{name}` does not stand beside its mate"))
                    .advise("bring the mates together with `samtools collate`"));
            }
            None => Record {
                name: one.name.clone(),
                umi: one.umi.clone(),
                ..Record::default()
            },
        };
        let [first, second] = if one.flags.is_last_segment() {
            [other, one]
        } else {
            [one, other]
        };
        self.mate = Some(second);
        Ok(Some(first))
    }

    fn next_record(&mut self) -> Result<Option<Record>> {
        if self.ahead.is_some() {
            return Ok(self.ahead.take());
        }
        let place = self.count + 1;
        let record = self.file.next();
        let Some(record) = record.map_err(|error| error.at(format!("record {place}")))? else {
            return Ok(None);
        };
        self.count = place;
        if !record.flags.is_unmapped() {
            return Err(self
                .error("this read is aligned, but the header names no reference")
                .advise("give the file with its header"));
        }
        if !self.is_paired && record.flags.is_last_segment() != self.holds_seconds {
            return Err(self
                .error("the file starts with single reads, but holds pairs")
                .advise("bring the mates together with `samtools collate`"));
        }
        Ok(Some(record))
    }

    fn push(&self, mut record: Record, reads: &mut Reads) -> Result<()> {
        // A UMI goes where `samtools fastq -U` puts it, and where `--dedup umi` looks for it.
        if !record.umi.is_empty() {
            record.name.push(b':');
            record.name.append(&mut record.umi);
        }
        let has_qualities = !record.qualities.is_empty();
        let is_sound = (1..=MAX_READ_NAME).contains(&record.name.len())
            && record.letters.len() <= MAX_READ
            && (!has_qualities || record.qualities.len() == record.letters.len())
            && record.qualities.iter().all(u8::is_ascii_graphic);
        let start = reads.bases.len();
        if !is_sound || reads.push_bases(&record.letters).is_err() {
            let cause = format!(
                "a read needs a name of 1 to {MAX_READ_NAME} bytes, at most {MAX_READ} \
                 nucleotides, and a quality for each or for none"
            );
            return Err(self.error(cause).advise(MEND));
        }
        if record.flags.is_reverse_complemented() {
            reverse_complement(&mut reads.bases[start..]);
            record.qualities.reverse();
        }
        reads.names.append(&mut record.name);
        reads.qualities.append(&mut record.qualities);
        reads.finish_read();
        Ok(())
    }

    fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::new(cause)
            .at(format!("record {}", self.count))
            .in_file(&self.path)
    }
}
