//! Reads alignments that were made already: SAM, BAM, STAR's junctions, BEDPE and hyb.
//!
//! Every format is parsed into [`record::Record`]s, which are sorted by read name. [`reads`] tells
//! which records of a name are one read, and [`assemble`] makes its [`AlignedFragment`].

mod assemble;
pub(crate) mod bam;
mod bedpe;
mod catalog;
pub(crate) mod hyb;
mod interpret;
mod junctions;
mod placement;
mod places;
mod reads;
mod record;
mod sam;
mod star;
mod tags;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use self::catalog::Catalog;
use self::record::{ReadKey, Record};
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

/// A read or a pair of mates, with its alignment.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct AlignedRead {
    /// Distinct: further reads of one name are `name#2`, `name#3`, and nameless ones `#1`, `#2`.
    pub(crate) name: String,
    /// Which of the sample's files has it; the last, where several do.
    pub(crate) file: usize,
    /// The text of its `RX` tag.
    pub(crate) umi_tag: Vec<u8>,
    /// Each mate as it was sequenced. Empty where no record has it from its first base on.
    pub(crate) bases: [Vec<u8>; 2],
    pub(crate) fragment: AlignedFragment,
    /// STAR's ordinary alignment of a read whose `fragment` is STAR's chimeric one.
    pub(crate) ordinary: Option<AlignedFragment>,
}

/// What the files say besides their alignments.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Remarks {
    /// The aligned reads of the library, where each file holds only chimeras and states them.
    pub(crate) depth: Option<u64>,
    /// Records with SAM's flag for PCR duplicates.
    pub(crate) flagged_duplicates: u64,
    /// An aligner that gives even unique chimeras a low mapping quality, and its highest.
    pub(crate) mapq_limit: Option<(&'static str, u8)>,
}

/// Where the parsers put what they find.
struct Sink<'a> {
    sorter: Sorter<Box<[u8]>>,
    catalog: Catalog,
    notes: &'a Notes,
    remarks: Remarks,
    /// The lanes that are STAR's files of chimeras.
    chimeric_lanes: Vec<u32>,
    lane: u32,
    /// The records of this lane so far.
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
        let key = ReadKey {
            name,
            group,
            lane: self.lane,
        };
        key.encode(&mut self.entry);
        record.encode(&mut self.entry);
        self.count += 1;
        self.sorter.push(self.entry.as_slice().into())
    }

    /// Adds a file's records. Gives the depth of its library, if it states one.
    fn read_file(&mut self, path: &Path, kind: Kind) -> Result<Option<u64>> {
        match kind {
            Kind::Junctions => {
                self.chimeric_lanes.push(self.lane);
                return junctions::read(path, self);
            }
            Kind::Sam => sam::read(path, self)?,
            Kind::Bam => bam::read(path, self)?,
            Kind::Hyb => hyb::read(path, self)?,
            Kind::Bedpe => bedpe::read(path, self)?,
            _ => return Err(Error::new("this file holds reads, not alignments")),
        }
        Ok(None)
    }
}

/// The aligned reads of one sample, in the order of their names whatever the order of the input.
pub(crate) struct AlignmentReader {
    sorted: Sorted<Box<[u8]>>,
    catalog: Catalog,
    remarks: Remarks,
    paths: Vec<PathBuf>,
    chimeric_lanes: Vec<u32>,
    notes: Notes,
    ready: VecDeque<AlignedRead>,
    latest_name: Vec<u8>,
    /// How many reads have had the latest name.
    namesakes: u64,
}

impl AlignmentReader {
    /// Reads all of `files`, the lanes of one sample.
    pub(crate) fn open(
        files: &[(PathBuf, Kind)],
        scratch: &Scratch,
        notes: &Notes,
    ) -> Result<Self> {
        let mut sink = Sink {
            sorter: Sorter::on_all_threads(scratch),
            catalog: Catalog::default(),
            notes,
            remarks: Remarks::default(),
            chimeric_lanes: Vec::new(),
            lane: 0,
            count: 0,
            entry: Vec::new(),
        };
        let mut depths = Vec::new();
        for (lane, (path, kind)) in (0..).zip(files) {
            sink.lane = lane;
            sink.count = 0;
            let depth = sink.read_file(path, *kind);
            depths.push(depth.map_err(|error| error.in_file(path))?);
            if sink.count == 0 {
                notes.warn(format!("{} holds no alignments", path.display()));
            }
        }
        sink.catalog.finish();
        Ok(Self {
            sorted: sink.sorter.finish()?,
            catalog: sink.catalog,
            remarks: Remarks {
                depth: depths.into_iter().sum(),
                ..sink.remarks
            },
            paths: files.iter().map(|(path, _)| path.clone()).collect(),
            chimeric_lanes: sink.chimeric_lanes,
            notes: notes.clone(),
            ready: VecDeque::new(),
            latest_name: Vec::new(),
            namesakes: 0,
        })
    }

    /// The sequences that loci refer to: those of the header in its order, then any others by name.
    pub(crate) fn references(&self) -> &[Reference] {
        self.catalog.references()
    }

    pub(crate) fn remarks(&self) -> Remarks {
        self.remarks
    }

    /// Learns which sequences are circular from `known`, which has one for each of
    /// [`Self::references`]. Warns of the alignments that pass the end of any other.
    pub(crate) fn learn_topology<'a>(&mut self, known: impl Iterator<Item = &'a Reference>) {
        self.catalog.learn_topology(known);
        let clipped = self.catalog.linear_overhangs();
        if clipped > 0 {
            self.notes.warn(format!(
                "{}: alignments clipped at the end of their sequence: {clipped}",
                self.paths[0].display()
            ));
        }
    }

    /// Up to `max` reads; `None` after the last.
    pub(crate) fn next_batch(&mut self, max: usize) -> Result<Option<Vec<AlignedRead>>> {
        let max = max.max(1);
        while self.ready.len() < max && self.assemble_next()? {}
        let batch: Vec<_> = self.ready.drain(..max.min(self.ready.len())).collect();
        Ok(Some(batch).filter(|batch| !batch.is_empty()))
    }

    /// Assembles the reads of the next name and read group; `false` when none is left.
    fn assemble_next(&mut self) -> Result<bool> {
        let Some(entry) = self.sorted.peek() else {
            return Ok(false);
        };
        let (key, _) = ReadKey::decode(entry).ok_or_else(damaged_scratch)?;
        if key.name != self.latest_name {
            self.latest_name = key.name.to_vec();
            self.namesakes = 0;
        }
        let group = key.group.to_vec();
        let name = decode(key.name).into_owned();
        let mut found = Vec::new();
        let mut chimeric = Vec::new();
        let mut last_lane = 0;
        while let Some((lane, records)) = self.next_lane(&group)? {
            last_lane = lane;
            let is_whole_read = name.is_empty() || records[0].style.is_whole_read();
            let of_lane = reads::separate(records).map_err(|error| self.locate(error, lane))?;
            if self.chimeric_lanes.contains(&(lane as u32)) {
                chimeric.extend(of_lane);
            } else {
                found.extend(of_lane);
            }
            if is_whole_read {
                break;
            }
        }
        for read in star::join_outputs(found, chimeric) {
            self.namesakes += 1;
            if self.namesakes == 2 && !name.is_empty() {
                self.notes.note(format!(
                    "different reads in {} share a name; each is counted, and the later ones are \
                     named NAME#2, NAME#3",
                    self.paths[last_lane].display()
                ));
            }
            let name = numbered(&name, self.namesakes);
            self.ready.push_back(AlignedRead {
                file: last_lane,
                ..assemble::read(name, read, &self.catalog)
            });
        }
        Ok(true)
    }

    /// The next lane that has records of the latest name in `group`, and those records.
    fn next_lane(&mut self, group: &[u8]) -> Result<Option<(usize, Vec<Record>)>> {
        let mut found: Option<(usize, Vec<Record>)> = None;
        while let Some(entry) = self.sorted.peek() {
            let (key, body) = ReadKey::decode(entry).ok_or_else(damaged_scratch)?;
            let lane = key.lane as usize;
            let is_other_lane = found.as_ref().is_some_and(|(first, _)| *first != lane);
            if key.name != self.latest_name || key.group != group || is_other_lane {
                break;
            }
            let record = Record::decode(body).ok_or_else(damaged_scratch)?;
            let is_whole_read = key.name.is_empty() || record.style.is_whole_read();
            self.sorted.next().transpose()?;
            let (_, records) = found.get_or_insert((lane, Vec::new()));
            records.push(record);
            if is_whole_read {
                break;
            }
            if records.len() > MAX_RECORDS_OF_READ {
                let cause = format!("it has more than the limit of {MAX_RECORDS_OF_READ} records");
                let advice = "give each read its own name, or keep fewer secondary alignments";
                return Err(self.locate(Error::new(cause).advise(advice), lane));
            }
        }
        Ok(found)
    }

    fn locate(&self, error: Error, lane: usize) -> Error {
        let place = format!("read {}", decode(&self.latest_name));
        error.at(place).in_file(&self.paths[lane])
    }
}

impl AlignedRead {
    /// Its name as the file has it.
    pub(crate) fn given_name(&self) -> &str {
        match self.name.rsplit_once('#') {
            Some((given, number)) if number.parse::<u64>().is_ok() => given,
            _ => &self.name,
        }
    }
}

fn numbered(name: &str, number: u64) -> String {
    let suffix = if number == 1 && !name.is_empty() {
        String::new()
    } else {
        format!("#{number}")
    };
    let room = name.floor_char_boundary(MAX_READ_NAME - suffix.len());
    [&name[..room], &suffix].concat()
}

fn damaged_scratch() -> Error {
    Error::new("a temporary file was damaged while alignments were sorted")
        .advise("check the disk, and run again")
}
