//! Our own `_matched.bam`: verdicts as records, and back again without loss.
//!
//! Fragments read in the RNA's direction. A chimera has a record for each arm, in order, with tags
//! of our own.

use std::path::{Path, PathBuf};

use noodles::sam::alignment::RecordBuf;
use noodles::sam::alignment::record::Flags;
use noodles::sam::alignment::record::cigar::op::Kind;
use noodles::sam::alignment::record_buf::data::field::{Value, value::Array};
use noodles::sam::header::record::value::map::header::tag::SORT_ORDER;
use noodles::{bam, sam};
use smallvec::SmallVec;

use super::provenance::Provenance;
use crate::detect::Verdict;
use crate::error::{Error, Result};
use crate::export::bam::{self as export, arm_record, set_tag};
use crate::formats::alignments;
use crate::formats::text::{Stream, decode, read_error};
use crate::model::{Arm, Junction, Locus, Reference, Span, Step, StepKind, Strand, bases};

/// The other places of a repeat, each as the sequence's number, 0-based start, end, and 1 for the
/// minus strand.
const OTHER_PLACES: &[u8; 2] = b"ZP";
/// How the arm is joined to the one before it, and the bases after the last arm.
const JUNCTION: &[u8; 2] = b"ZJ";
const TRAILING: &[u8; 2] = b"ZT";
/// Marks a read of which less than half aligns.
const PARTIAL: &[u8; 2] = b"ZH";
/// Marks a contiguous read that has several places.
const REPEATED: &[u8; 2] = b"ZR";
/// The bytes of a name that SAM does not allow.
const TRUE_NAME: &[u8; 2] = b"ZN";
/// What the comment with the [`Provenance`] starts with.
const COMMENT: &str = "rnastore align ";

pub(super) fn header(references: &[Reference], provenance: &Provenance) -> Result<sam::Header> {
    let json = serde_json::to_string(provenance).map_err(Error::new)?;
    Ok(export::header(
        references,
        std::iter::empty(),
        &format!("{COMMENT}{json}"),
    ))
}

/// The record of a contiguous read. Its place is known, but not its mapping quality.
pub(super) fn contiguous_record(name: &str, locus: Locus, bases: &[u8]) -> RecordBuf {
    let mut record = arm_record(
        name,
        &Arm {
            bases: bases.into(),
            mapq: u8::MAX,
            ..Arm::default()
        },
        locus,
        0,
        false,
    );
    record.data_mut().clear();
    record
}

pub(super) fn records(name: &[u8], mates: [&[u8]; 2], verdict: &Verdict) -> Vec<RecordBuf> {
    let name = decode(name);
    match verdict {
        Verdict::Unaligned => unaligned_records(&name, mates),
        Verdict::Partial(locus) => {
            let mut record = contiguous_record(&name, *locus, &[]);
            set_tag(&mut record, PARTIAL, 1_u32);
            vec![record]
        }
        Verdict::Contiguous(locus) | Verdict::Repeated(locus) => {
            let is_whole = mates[1].is_empty() && mates[0].len() == locus.span.len() as usize;
            let mut record =
                contiguous_record(&name, *locus, if is_whole { mates[0] } else { &[] });
            if matches!(verdict, Verdict::Repeated(_)) {
                set_tag(&mut record, REPEATED, 1_u32);
            }
            vec![record]
        }
        Verdict::Chimeric(arms) => {
            let read_len = (mates[0].len() + mates[1].len()) as u32;
            let record = |(number, arm)| chimera_record(&name, arm, number, read_len);
            (1..).zip(arms).map(record).collect()
        }
    }
}

/// The record of arm `number`, which counts from 1.
fn chimera_record(name: &str, arm: &Arm, number: u32, read_len: u32) -> RecordBuf {
    let mut record = arm_record(name, arm, arm.locus, read_len, number > 1);
    set_tag(&mut record, b"XN", number);
    for (tag, value) in [(JUNCTION, arm.junction as u32), (TRAILING, arm.trailing)] {
        if value > 0 {
            set_tag(&mut record, tag, value);
        }
    }
    let mut places = Vec::new();
    for place in &arm.other_places {
        let is_minus = u32::from(place.strand == Strand::Minus);
        places.extend([place.reference, place.span.start, place.span.end, is_minus]);
    }
    if !places.is_empty() {
        set_tag(&mut record, OTHER_PLACES, places);
    }
    let written = record.name();
    if written.is_none_or(|written| written != name.as_bytes()) {
        set_tag(&mut record, TRUE_NAME, name.as_bytes().to_vec());
    }
    record
}

fn unaligned_records(name: &str, [first, second]: [&[u8]; 2]) -> Vec<RecordBuf> {
    let record = |bases: Vec<u8>, flags| {
        let builder = RecordBuf::builder().set_name(export::read_name(name));
        builder
            .set_flags(Flags::UNMAPPED | flags)
            .set_sequence(bases.into())
            .build()
    };
    if second.is_empty() {
        return vec![record(first.into(), Flags::empty())];
    }
    let paired = Flags::SEGMENTED | Flags::MATE_UNMAPPED;
    let mut second = second.to_vec();
    bases::reverse_complement(&mut second);
    vec![
        record(first.into(), paired | Flags::FIRST_SEGMENT),
        record(second, paired | Flags::LAST_SEGMENT),
    ]
}

pub(super) struct Reader {
    reader: bam::io::Reader<Stream>,
    header: sam::Header,
    path: PathBuf,
    record: RecordBuf,
    records: u64,
    /// The latest fragment, to which the next record may add an arm.
    open: Option<(String, Verdict)>,
}

impl Reader {
    /// `None` for a file that `align` did not write. What is wrong with such a file is for its own
    /// reader to say.
    pub(super) fn open(path: &Path) -> Option<(Self, Provenance)> {
        let mut reader = bam::io::Reader::from(alignments::bam::open(path).ok()?);
        let header = reader.read_header().ok()?;
        let json = header
            .comments()
            .iter()
            .find_map(|comment| comment.strip_prefix(COMMENT.as_bytes()))?;
        let provenance = serde_json::from_slice(json).ok()?;
        let record = RecordBuf::default();
        Some((
            Self {
                reader,
                header,
                path: path.into(),
                record,
                records: 0,
                open: None,
            },
            provenance,
        ))
    }

    /// Whether no other program has sorted or filtered the file, as far as its header tells.
    pub(super) fn is_untouched(&self) -> bool {
        let order = self
            .header
            .header()
            .and_then(|line| line.other_fields().get(&SORT_ORDER));
        order.is_some_and(|order| order == "unsorted") && self.header.programs().as_ref().len() == 1
    }

    /// Up to `max` fragments with their names; `None` after the last.
    pub(super) fn next_batch(&mut self, max: usize) -> Result<Option<Vec<(String, Verdict)>>> {
        let mut batch = Vec::with_capacity(max);
        while batch.len() < max {
            let read = self.reader.read_record_buf(&self.header, &mut self.record);
            if read.map_err(|error| read_error(&self.path, error))? == 0 {
                batch.extend(self.open.take());
                break;
            }
            self.records += 1;
            batch.extend(self.take_record().ok_or_else(|| self.altered())?);
        }
        if batch
            .iter()
            .any(|(_, verdict)| matches!(verdict, Verdict::Chimeric(arms) if arms.len() < 2))
        {
            return Err(self.altered());
        }
        Ok(Some(batch).filter(|batch| !batch.is_empty()))
    }

    /// Gives the fragment that the current record ends, if any. `None` for a record that we would
    /// not write here.
    fn take_record(&mut self) -> Option<Option<(String, Verdict)>> {
        let record = &self.record;
        let sequences = self.header.reference_sequences().len();
        let name = match record.data().get(TRUE_NAME) {
            Some(Value::Array(Array::UInt8(bytes))) => decode(bytes),
            _ => decode(record.name()?),
        };
        let verdict = match number(record, b"XN") {
            _ if record.flags().is_last_segment() => return Some(None),
            _ if record.flags().is_unmapped() => Verdict::Unaligned,
            None if number(record, PARTIAL).is_some() => {
                Verdict::Partial(locus(record, sequences)?)
            }
            None if number(record, REPEATED).is_some() => {
                Verdict::Repeated(locus(record, sequences)?)
            }
            None => Verdict::Contiguous(locus(record, sequences)?),
            Some(1) => Verdict::Chimeric(vec![arm(record, sequences)?]),
            Some(number) => {
                let (open, Verdict::Chimeric(arms)) = self.open.as_mut()? else {
                    return None;
                };
                arms.push(arm(record, sequences)?);
                return (*open == name && arms.len() == number as usize).then_some(None);
            }
        };
        Some(self.open.replace((name.into_owned(), verdict)))
    }

    fn altered(&self) -> Error {
        Error::new("the file is not as `align` wrote it")
            .advise("run `rnastore align` again")
            .at(format!("by record {}", self.records))
            .in_file(&self.path)
    }
}

fn number(record: &RecordBuf, tag: &[u8; 2]) -> Option<u32> {
    record.data().get(tag)?.as_int()?.try_into().ok()
}

fn checked_locus([reference, start, end, minus]: [u32; 4], sequences: usize) -> Option<Locus> {
    let strand = if minus == 1 {
        Strand::Minus
    } else {
        Strand::Plus
    };
    ((reference as usize) < sequences && start < end)
        .then(|| Locus::new(reference, start, end, strand))
}

fn locus(record: &RecordBuf, sequences: usize) -> Option<Locus> {
    let numbers = [
        record.reference_sequence_id()?,
        record.alignment_start()?.get() - 1,
        record.alignment_end()?.get(),
    ];
    let [reference, start, end] = numbers.map(|number| u32::try_from(number).ok());
    checked_locus(
        [
            reference?,
            start?,
            end?,
            u32::from(record.flags().is_reverse_complemented()),
        ],
        sequences,
    )
}

fn arm(record: &RecordBuf, sequences: usize) -> Option<Arm> {
    let locus = locus(record, sequences)?;
    let mut steps = SmallVec::new();
    for op in record
        .cigar()
        .as_ref()
        .iter()
        .filter(|op| op.kind() != Kind::HardClip)
    {
        let kind = match op.kind() {
            Kind::Match => StepKind::Match,
            Kind::Insertion => StepKind::Insertion,
            Kind::Deletion => StepKind::Deletion,
            Kind::Skip => StepKind::Intron,
            _ => return None,
        };
        steps.push(Step {
            kind,
            len: op.len() as u32,
        });
    }
    if steps.len() == 1 {
        steps.clear();
    }
    let letters = record.sequence().as_ref().iter();
    let mut bases = letters
        .map(|&letter| bases::normalize(letter))
        .collect::<Option<Vec<u8>>>()?;
    if locus.strand == Strand::Minus {
        steps.reverse();
        bases::reverse_complement(&mut bases);
    }
    let others = match record.data().get(OTHER_PLACES) {
        Some(Value::Array(Array::UInt32(numbers))) => numbers.as_chunks().0,
        _ => &[],
    };
    Some(Arm {
        locus,
        in_read: Span::from_one_based(number(record, b"XX")?, number(record, b"XY")?)?,
        bases,
        steps,
        places: number(record, b"NH")?,
        other_places: others
            .iter()
            .map(|&numbers| checked_locus(numbers, sequences))
            .collect::<Option<_>>()?,
        mapq: record.mapping_quality().map_or(u8::MAX, u8::from),
        junction: *Junction::ALL.get(number(record, JUNCTION).unwrap_or(0) as usize)?,
        trailing: number(record, TRAILING).unwrap_or(0),
        ..Arm::default()
    })
}

#[cfg(test)]
mod tests {
    use super::super::blocks::BamOutput;
    use super::super::outdir::Output;
    use super::*;

    fn fragments() -> Vec<(String, Verdict)> {
        let steps = [
            (StepKind::Match, 2),
            (StepKind::Intron, 50),
            (StepKind::Match, 1),
            (StepKind::Insertion, 1),
        ];
        let spliced = Arm {
            locus: Locus::new(1, 10, 66, Strand::Minus),
            in_read: Span::new(1, 8),
            bases: b"ACCGTNA".into(),
            steps: steps
                .into_iter()
                .chain([(StepKind::Match, 3)])
                .map(|(kind, len)| Step { kind, len })
                .collect(),
            places: 900,
            other_places: vec![
                Locus::new(0, 0, 56, Strand::Plus),
                Locus::new(1, 100, 156, Strand::Minus),
            ],
            mapq: 0,
            junction: Junction::Unread,
            trailing: 3,
            ..Arm::default()
        };
        let locus = Locus::new(0, 5, 8, Strand::Plus);
        let plain = Arm {
            locus,
            in_read: Span::new(8, 11),
            bases: b"GGA".into(),
            places: 1,
            mapq: 60,
            ..Arm::default()
        };
        let verdicts = [
            (
                "r@é",
                Verdict::Chimeric(vec![spliced.clone(), plain.clone(), plain.clone()]),
            ),
            ("twin", Verdict::Unaligned),
            ("half", Verdict::Partial(locus)),
            (
                "twin",
                Verdict::Contiguous(Locus::new(1, 0, 9, Strand::Minus)),
            ),
            ("*", Verdict::Chimeric(vec![plain, spliced])),
        ];
        verdicts
            .map(|(name, verdict)| (name.into(), verdict))
            .into()
    }

    /// Writes all records of [`fragments`] but the one with the number `lost`, and reads them back
    /// one by one.
    fn round_trip(lost: Option<usize>) -> Result<Vec<(String, Verdict)>> {
        let folder = tempfile::tempdir()?;
        let references = ["a", "b"].map(|name| Reference {
            name: name.into(),
            length: Some(200),
            circular: false,
            guides: Vec::new(),
        });
        let provenance = Provenance {
            passed: 4,
            annotation: Some("\té\n".into()),
            ..Provenance::default()
        };
        let mut bam = BamOutput::new(
            Output::create(folder.path().join("a.bam"))?,
            header(&references, &provenance)?,
        )?;
        let all = fragments().into_iter();
        let all = all
            .flat_map(|(name, verdict)| records(name.as_bytes(), [b"TACCGTNA", b"GGAT"], &verdict));
        bam.write(
            all.enumerate()
                .filter(|&(number, _)| Some(number) != lost)
                .map(|(_, record)| record),
        )?;
        let mut output = bam.finish()?;
        let (mut reader, carried) = Reader::open(&output.flushed()?).unwrap();
        assert!(reader.is_untouched() && carried == provenance);
        Ok(std::iter::from_fn(|| reader.next_batch(1).transpose())
            .collect::<Result<Vec<_>>>()?
            .concat())
    }

    #[test]
    fn every_verdict_comes_back_as_it_was() {
        assert_eq!(round_trip(None).unwrap(), fragments());
    }

    #[test]
    fn a_chimera_that_lost_a_record_is_refused() {
        for lost in [0, 1, 7, 8] {
            assert!(
                round_trip(Some(lost))
                    .unwrap_err()
                    .to_string()
                    .contains("not as `align` wrote it"),
                "{lost}"
            );
        }
    }
}
