//! The fragments of one lane: single reads, or mates in two files, interleaved or joined.

use super::batch::Reads;
use super::names::{self, CountStyle};
use super::records::Records;
use super::{JoinedMates, Lane, Layout, ReadOptions, Start};
use crate::error::{Error, Result};
use crate::formats::text::excerpt;

const REPAIR: &str =
    "give the files as they were before any filtering, or pair them again (`seqkit pair`)";

/// Where a lane has its second mates.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mates {
    None,
    /// In a second file, or else after each first mate.
    Records,
    /// In the first mate's record, after so many bases.
    After(usize),
}

/// A lane, with what the start of its files has shown.
pub(super) struct LanePlan {
    lane: Lane,
    mates: Mates,
    phred_64: [bool; 2],
    /// Where each record is to be given as often as its name says.
    counts: Option<CountStyle>,
    /// The name of a read whose count will not be used.
    pub(super) unused_count: Option<String>,
}

impl LanePlan {
    pub(super) fn new(lane: &Lane, options: ReadOptions) -> Result<Self> {
        let first = Start::of(&lane.first)?;
        let second = lane.second.as_deref().map(Start::of).transpose()?;
        let is_interleaved = options.layout != Layout::Single && first.is_interleaved();
        let mates = match options.joined_mates {
            _ if second.is_some() || is_interleaved => Mates::Records,
            JoinedMates::After(length) => Mates::After(length),
            JoinedMates::Detect | JoinedMates::No => Mates::None,
        };
        check_layout(options.layout, mates).map_err(|error| error.in_file(&lane.first))?;
        let counts = first.count_style();
        let unused_count = counts.filter(|_| !options.expand_counts);
        Ok(Self {
            lane: lane.clone(),
            mates,
            phred_64: [Some(&first), second.as_ref()]
                .map(|file| file.is_some_and(Start::is_phred_64)),
            counts: counts.filter(|_| options.expand_counts),
            unused_count: unused_count.map(|_| excerpt(first.first_name())),
        })
    }

    pub(super) fn is_paired(&self) -> bool {
        self.mates != Mates::None
    }

    pub(super) fn open(self) -> Result<OpenLane> {
        let second = self.lane.second.as_deref();
        let second = second.map(|path| Records::open(path, self.phred_64[1]));
        Ok(OpenLane {
            first: Records::open(&self.lane.first, self.phred_64[0])?,
            second: second.transpose()?,
            mates: self.mates,
            counts: self.counts,
            repeated: None,
        })
    }
}

fn check_layout(layout: Layout, mates: Mates) -> Result<()> {
    let cause = match (layout, mates) {
        (Layout::Single, Mates::Records) => {
            "the read type is SE, but this file is given with a file of mates"
        }
        (Layout::Paired, Mates::None) => {
            "the read type is PE, but this file has no mate and is not interleaved"
        }
        _ => return Ok(()),
    };
    Err(Error::new(cause).advise("give both files of mates, or leave the read type to be detected"))
}

/// A collapsed record whose copies are being given out.
struct Repeated {
    sides: [Reads; 2],
    given: u32,
    count: u32,
}

pub(super) struct OpenLane {
    first: Records,
    second: Option<Records>,
    mates: Mates,
    counts: Option<CountStyle>,
    repeated: Option<Repeated>,
}

impl OpenLane {
    /// Appends the next fragment; `false` at the end of the lane.
    #[inline]
    pub(super) fn read_into(&mut self, sides: &mut [Reads; 2]) -> Result<bool> {
        match self.counts {
            None => self.read_record(sides),
            Some(style) => self.read_copy(style, sides),
        }
    }

    fn read_copy(&mut self, style: CountStyle, sides: &mut [Reads; 2]) -> Result<bool> {
        let mut record = match self.repeated.take() {
            Some(record) if record.given < record.count => record,
            _ => {
                let mut sides = <[Reads; 2]>::default();
                if !self.read_record(&mut sides)? {
                    return Ok(false);
                }
                let name = sides[0].last_name();
                let count = style.count(name).ok_or_else(|| {
                    let cause = format!("the name `{}` states no count", excerpt(name));
                    at_record(&self.first, cause).advise("give collapsed reads in a file apart")
                })?;
                Repeated {
                    sides,
                    given: 0,
                    count,
                }
            }
        };
        record.given += 1;
        // In BAM, reads of one name would be one fragment.
        let prefix = format!("{}.", record.given);
        for (side, original) in sides.iter_mut().zip(&record.sides) {
            if original.len() > 0 {
                side.push(&[prefix.as_bytes(), original.name(0)], original.mate(0));
            }
        }
        self.repeated = Some(record);
        Ok(true)
    }

    #[inline]
    fn read_record(&mut self, [firsts, seconds]: &mut [Reads; 2]) -> Result<bool> {
        let has_first = self.first.read_into(firsts)?;
        let mark = match self.mates {
            Mates::Records => self.read_mate(has_first, firsts, seconds)?,
            _ if !has_first => None,
            Mates::None => Some(names::mate_mark(firsts.last_name())),
            Mates::After(length) => {
                firsts.split_last(length, seconds);
                Some(names::mate_mark(firsts.last_name()))
            }
        };
        let Some(mark) = mark else {
            return Ok(false);
        };
        firsts.cut_from_last_name(mark);
        Ok(true)
    }

    /// Reads the mate of the last of `firsts`, and gives the place of the number in that one's
    /// name.
    #[inline]
    fn read_mate(
        &mut self,
        has_first: bool,
        firsts: &Reads,
        seconds: &mut Reads,
    ) -> Result<Option<std::ops::Range<usize>>> {
        let file = self.second.as_mut().unwrap_or(&mut self.first);
        let has_second = file.read_into(seconds)?;
        let second = self.second.as_ref().unwrap_or(&self.first);
        match (has_first, has_second) {
            (false, false) => Ok(None),
            (true, false) => Err(no_mate(&self.first, firsts.last_name(), second)),
            (false, true) => Err(no_mate(second, seconds.last_name(), &self.first)),
            (true, true) => match names::as_mates(firsts.last_name(), seconds.last_name()) {
                None => Err(self.out_of_step(firsts.last_name(), seconds.last_name())),
                mark => Ok(mark),
            },
        }
    }

    #[cold]
    fn out_of_step(&self, first_name: &[u8], second_name: &[u8]) -> Error {
        let cause = format!(
            "the mates are out of step: this is `{}`, but record {} of {} is `{}`",
            excerpt(second_name),
            self.first.count() - u64::from(self.second.is_none()),
            self.first.path().display(),
            excerpt(first_name),
        );
        at_record(self.second.as_ref().unwrap_or(&self.first), cause).advise(REPAIR)
    }
}

fn no_mate(longer: &Records, name: &[u8], shorter: &Records) -> Error {
    let cause = format!(
        "`{}` has no mate: {} ends after record {}",
        excerpt(name),
        shorter.path().display(),
        shorter.count()
    );
    at_record(longer, cause).advise(REPAIR)
}

fn at_record(records: &Records, cause: String) -> Error {
    Error::new(cause)
        .at(format!("record {}", records.count()))
        .in_file(records.path())
}
