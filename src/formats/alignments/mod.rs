//! Reads alignments that were made already: SAM, BAM, STAR's junctions and BEDPE.
//!
//! Every format is parsed into [`record::Record`]s. These are sorted by read name, and each read's records are
//! assembled into one [`AlignedFragment`].

mod assemble;
pub(crate) mod bam;
mod bedpe;
mod catalog;
mod interpret;
mod junctions;
mod placement;
mod record;
mod sam;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::path::PathBuf;

use self::catalog::Catalog;
use self::record::{ReadKey, Record, Style};
use super::columns::name_too_long;
use super::kind::Kind;
use super::text::decode;
use crate::error::{Error, Result};
use crate::model::limits::MAX_READ_NAME;
use crate::model::{AlignedFragment, Reference};
use crate::notes::Notes;
use crate::scratch::{Scratch, Sorted, Sorter};

/// The most records of one read, which are all in memory at once.
const MAX_RECORDS_OF_READ: usize = 200_000;

/// Where the parsers put what they find.
struct Sink<'a> {
    sorter: Sorter<Box<[u8]>>,
    catalog: Catalog,
    notes: &'a Notes,
    lane: u32,
    count: u64,
    entry: Vec<u8>,
}

impl Sink<'_> {
    /// Adds a record of the read `name` (empty if it has none) in the read group `group`.
    fn add(&mut self, name: &[u8], group: &[u8], record: &Record) -> Result<()> {
        if name.len() > MAX_READ_NAME {
            return Err(name_too_long(&decode(name), MAX_READ_NAME));
        }
        if name.contains(&0) || group.contains(&0) {
            return Err(Error::new("a name holds a zero byte")
                .advise("the file is damaged: copy or make it again"));
        }
        self.entry.clear();
        ReadKey {
            name,
            group,
            lane: self.lane,
        }
        .encode(&mut self.entry);
        record.encode(&mut self.entry);
        self.count += 1;
        self.sorter.push(self.entry.as_slice().into())
    }
}

/// The aligned fragments of one sample, in the order of their names whatever the order of the input.
pub(crate) struct AlignmentReader {
    sorted: Sorted<Box<[u8]>>,
    catalog: Catalog,
    paths: Vec<PathBuf>,
    notes: Notes,
    ready: VecDeque<(String, AlignedFragment)>,
    /// The latest name, and how many reads have had it.
    namesakes: (Vec<u8>, u64),
}

impl AlignmentReader {
    /// Reads all of `paths`, the lanes of one sample.
    pub(crate) fn open(
        paths: &[PathBuf],
        kind: Kind,
        scratch: &Scratch,
        notes: &Notes,
    ) -> Result<Self> {
        let sorter = Sorter::new(scratch);
        let mut sink = Sink {
            sorter,
            catalog: Catalog::default(),
            notes,
            lane: 0,
            count: 0,
            entry: Vec::new(),
        };
        for (lane, path) in (0..).zip(paths) {
            (sink.lane, sink.count) = (lane, 0);
            match kind {
                Kind::Sam => sam::read(path, &mut sink),
                Kind::Bam => bam::read(path, &mut sink),
                Kind::Junctions => junctions::read(path, &mut sink),
                Kind::Bedpe => bedpe::read(path, &mut sink),
                _ => Err(Error::new("this file holds reads, not alignments")),
            }
            .map_err(|error| error.in_file(path))?;
            if sink.count == 0 {
                notes.warn(format!("{} holds no alignments", path.display()));
            }
        }
        sink.catalog.finish();
        Ok(Self {
            sorted: sink.sorter.finish()?,
            catalog: sink.catalog,
            paths: paths.to_vec(),
            notes: notes.clone(),
            ready: VecDeque::new(),
            namesakes: (Vec::new(), 0),
        })
    }

    /// The sequences that loci refer to: those of the header in its order, then any others by name.
    pub(crate) fn references(&self) -> &[Reference] {
        self.catalog.references()
    }

    /// Up to `max` fragments with their names; `None` after the last.
    ///
    /// Names are distinct: further reads of one name are `name#2`, `name#3`, and reads without one `#1`, `#2`.
    pub(crate) fn next_batch(
        &mut self,
        max: usize,
    ) -> Result<Option<Vec<(String, AlignedFragment)>>> {
        let max = max.max(1);
        while self.ready.len() < max && self.assemble_next()? {}
        let batch: Vec<_> = self.ready.drain(..max.min(self.ready.len())).collect();
        Ok(Some(batch).filter(|batch| !batch.is_empty()))
    }

    /// Assembles the records of the next name; `false` when none is left.
    fn assemble_next(&mut self) -> Result<bool> {
        let Some(entry) = self.sorted.peek() else {
            return Ok(false);
        };
        let (key, key_len) = ReadKey::decode(entry).ok_or_else(damaged_scratch)?;
        if key.name != self.namesakes.0 {
            self.namesakes = (key.name.to_vec(), 0);
        }
        let (prefix, path) = (entry[..key_len].to_vec(), &self.paths[key.lane as usize]);
        let name = decode(&self.namesakes.0);
        let locate = |error: Error| error.at(format!("read {name}")).in_file(path);
        let mut records = Vec::new();
        while let Some(body) = self
            .sorted
            .peek()
            .and_then(|entry| entry.strip_prefix(prefix.as_slice()))
        {
            let record = Record::decode(body).ok_or_else(damaged_scratch)?;
            let stands_alone = name.is_empty() || record.style == Style::Bedpe;
            records.push(record);
            self.sorted.next().transpose()?;
            if stands_alone {
                break;
            }
            if records.len() > MAX_RECORDS_OF_READ {
                let error = Error::new(format!(
                    "it has more than the limit of {MAX_RECORDS_OF_READ} records"
                ));
                return Err(locate(error.advise(
                    "give each read its own name, or keep fewer secondary alignments",
                )));
            }
        }
        for fragment in assemble::fragments(records, &self.catalog).map_err(locate)? {
            self.namesakes.1 += 1;
            if self.namesakes.1 == 2 && !name.is_empty() {
                self.notes.note(format!(
                    "different reads in {} share a name; each is counted, and the later ones are named NAME#2, NAME#3",
                    path.display()
                ));
            }
            self.ready
                .push_back((numbered(&name, self.namesakes.1), fragment));
        }
        Ok(true)
    }
}

fn numbered(name: &str, number: u64) -> String {
    let suffix = if number == 1 && !name.is_empty() {
        String::new()
    } else {
        format!("#{number}")
    };
    [
        &name[..name.floor_char_boundary(MAX_READ_NAME - suffix.len())],
        &suffix,
    ]
    .concat()
}

fn damaged_scratch() -> Error {
    Error::new("a temporary file was damaged while alignments were sorted")
        .advise("check the disk, and run again")
}
