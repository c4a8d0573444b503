//! Split reads as SAM or BAM: a record for each arm, with the scores and the cluster in tags.

use std::io::{self, Write};
use std::num::NonZero;

use noodles::core::Position;
use noodles::sam::alignment::RecordBuf;
use noodles::sam::alignment::io::Write as _;
use noodles::sam::alignment::record::cigar::op::{Kind, Op};
use noodles::sam::alignment::record::{Flags, MappingQuality};
use noodles::sam::alignment::record_buf::data::field::Value;
use noodles::sam::header::record::value::Map;
use noodles::sam::header::record::value::map::{
    self, header, program, read_group, reference_sequence,
};
use noodles::{bam, bgzf, sam};

use super::duplexes::{self, Duplex};
use super::job::Export;
use crate::duplex::MAX_ARM;
use crate::error::{Error, Result};
use crate::model::{
    AnalysedRead, Arm, EnergyModel, Junction, Locus, Reference, RowKind, SplitRead, StepKind,
    Strand, bases,
};
use crate::store::Cursor;

/// `text` in the characters that SAM allows in a field. Others become `_`.
fn legal(text: &str, allowed: impl Fn(char) -> bool) -> String {
    text.chars()
        .map(|letter| if allowed(letter) { letter } else { '_' })
        .collect()
}

fn tag_text(text: &str) -> String {
    legal(text, |letter| letter == ' ' || letter.is_ascii_graphic())
}

/// A read's name as SAM allows it. A lone `*` would say that it has none.
pub(crate) fn read_name(name: &str) -> String {
    legal(name, |letter| {
        letter.is_ascii_graphic() && letter != '@' && name != "*"
    })
}

/// The comment that names the model behind a file's energies.
pub(crate) fn model_comment(model: EnergyModel) -> String {
    format!("XE and XD follow the {} energy model", model.name())
}

/// `name`, changed until it is not yet `taken`: two names may differ only in characters that SAM
/// lacks.
fn distinct(mut name: String, taken: impl Fn(&[u8]) -> bool) -> String {
    while taken(name.as_bytes()) {
        name.push('_');
    }
    name
}

/// A header with a read group for each of `samples`.
pub(crate) fn header<'a>(
    references: &[Reference],
    samples: impl Iterator<Item = &'a str>,
    comment: &str,
) -> sam::Header {
    let mut line = Map::<map::Header>::new(header::Version::new(1, 6));
    line.other_fields_mut().extend([
        (header::tag::SORT_ORDER, "unsorted".into()),
        (header::tag::GROUP_ORDER, "query".into()),
    ]);
    let mut tool = Map::<map::Program>::default();
    tool.other_fields_mut().extend([
        (program::tag::NAME, "rnastore".into()),
        (program::tag::VERSION, env!("CARGO_PKG_VERSION").into()),
    ]);
    let mut header = sam::Header::builder()
        .set_header(line)
        .add_program("rnastore", tool)
        .add_comment(comment)
        .build();
    for sequence in references {
        let mut name = legal(&sequence.name, |letter| {
            letter.is_ascii_graphic() && !"\\,\"`'()[]{}<>".contains(letter)
        });
        if name.is_empty() || name.starts_with(['*', '=']) {
            name.insert(0, '_');
        }
        let name = distinct(name, |name| header.reference_sequences().contains_key(name));
        // Junction and BEDPE files give no lengths, and SAM must have one.
        let length =
            NonZero::new(sequence.length.unwrap_or(u32::MAX).min(i32::MAX as u32) as usize)
                .unwrap_or(NonZero::<usize>::MIN);
        let mut line = Map::<map::ReferenceSequence>::new(length);
        if sequence.circular {
            let topology = reference_sequence::tag::MOLECULE_TOPOLOGY;
            line.other_fields_mut().insert(topology, "circular".into());
        }
        header.reference_sequences_mut().insert(name.into(), line);
    }
    for sample in samples {
        let id = distinct(tag_text(sample), |id| header.read_groups().contains_key(id));
        let mut group = Map::<map::ReadGroup>::default();
        group.other_fields_mut().extend([
            (read_group::tag::SAMPLE, id.clone().into()),
            // Picard requires a platform, and the reads do not tell theirs.
            (read_group::tag::PLATFORM, "OTHER".into()),
        ]);
        header.read_groups_mut().insert(id.into(), group);
    }
    header
}

pub(crate) fn set_tag(record: &mut RecordBuf, tag: &[u8; 2], value: impl Into<Value>) {
    record.data_mut().insert((*tag).into(), value.into());
}

/// The record of `arm` at `locus`, hard-clipped out of a read of `read_len` bases.
pub(crate) fn arm_record(
    name: &str,
    arm: &Arm,
    locus: Locus,
    read_len: u32,
    supplementary: bool,
) -> RecordBuf {
    let kind = |step| match step {
        StepKind::Match => Kind::Match,
        StepKind::Insertion => Kind::Insertion,
        StepKind::Deletion => Kind::Deletion,
        StepKind::Intron => Kind::Skip,
    };
    let mut steps: Vec<(Kind, u32)> = arm
        .steps
        .iter()
        .map(|step| (kind(step.kind), step.len))
        .collect();
    if steps.is_empty() {
        steps.push((Kind::Match, locus.span.len()));
    }
    if arm.in_read.len() > 0 {
        steps.insert(0, (Kind::HardClip, arm.in_read.start));
        steps.push((Kind::HardClip, read_len.saturating_sub(arm.in_read.end)));
    }
    let mut sequence = arm.bases.clone();
    let mut flags = if supplementary {
        Flags::SUPPLEMENTARY
    } else {
        Flags::empty()
    };
    if locus.strand == Strand::Minus {
        steps.reverse();
        bases::reverse_complement(&mut sequence);
        flags |= Flags::REVERSE_COMPLEMENTED;
    }
    let mut record = RecordBuf::builder()
        .set_name(read_name(name))
        .set_flags(flags)
        .set_reference_sequence_id(locus.reference as usize)
        .set_cigar(
            steps
                .into_iter()
                .filter(|&(_, len)| len > 0)
                .map(|(kind, len)| Op::new(kind, len as usize))
                .collect(),
        )
        .set_sequence(sequence.into())
        .build();
    *record.alignment_start_mut() = Position::new(locus.span.first() as usize);
    *record.mapping_quality_mut() = MappingQuality::new(arm.mapq);
    set_tag(&mut record, b"NH", arm.places);
    if arm.in_read.len() > 0 {
        set_tag(&mut record, b"XX", arm.in_read.first());
        set_tag(&mut record, b"XY", arm.in_read.end);
    }
    record
}

/// The tags with the scores of the counted pair, on the record of its first or second arm.
fn set_scores(record: &mut RecordBuf, read: &SplitRead, side: usize, duplex: Option<&Duplex>) {
    let Some((found, duplex)) = read.complementarity.zip(duplex) else {
        return;
    };
    set_tag(record, b"XC", found.ratio() as f32);
    set_tag(record, b"XL", u32::from(found.columns));
    set_tag(record, b"XS", u32::from(found.score));
    set_tag(record, b"XM", u32::from(found.paired));
    set_tag(record, b"XR", read.site_ratio().unwrap_or_default() as f32);
    set_tag(
        record,
        b"XA",
        if duplex.aligned[side].is_empty() {
            "."
        } else {
            &*duplex.aligned[side]
        },
    );
    if let Some(energy) = read.energy {
        set_tag(record, b"XE", energy.kcal() as f32);
        set_tag(record, b"XD", &*duplex.within_arms(read));
    }
    if read
        .paired_arms()
        .iter()
        .any(|arm| arm.bases.len() > MAX_ARM)
    {
        set_tag(record, b"XW", MAX_ARM as u32);
    }
}

pub(crate) fn records(
    cursor: &mut Cursor<'_>,
    analysed: &AnalysedRead,
    duplex: Option<&Duplex>,
    all_arms: bool,
    header: &sam::Header,
    group: &str,
) -> Result<Vec<RecordBuf>> {
    let read = &analysed.read;
    let read_len = read
        .arms
        .iter()
        .map(|arm| arm.in_read.end)
        .max()
        .unwrap_or_default();
    let call = analysed.call.as_ref().ok();
    let partners = call.map(|call| cursor.partners(&call.sides)).transpose()?;
    let interaction = call
        .map(|call| cursor.id_of_pair(&call.sides))
        .transpose()?;
    let mut records = Vec::new();
    for (number, arm) in read
        .arms
        .iter()
        .enumerate()
        .filter(|(number, _)| all_arms || read.pair.contains(number))
    {
        let mut record = arm_record(
            &read.name,
            arm,
            analysed.locus(number),
            read_len,
            !records.is_empty(),
        );
        set_tag(&mut record, b"XN", number as u32 + 1);
        set_tag(&mut record, b"RG", group);
        if !read.umi.is_empty() {
            set_tag(&mut record, b"RX", &*String::from_utf8_lossy(&read.umi));
        }
        // Where an arm between the two is left out, no read goes from one into the other.
        let junction = match all_arms {
            true => arm.junction,
            false => read.junction().unwrap_or(Junction::Unread),
        };
        if !records.is_empty() && junction != Junction::Read {
            set_tag(&mut record, b"ZJ", junction as u32);
        }
        if let Some(side) = read.pair.iter().position(|&counted| counted == number) {
            set_scores(&mut record, read, side, duplex);
            if let Some(partners) = &partners {
                set_tag(&mut record, b"YP", tag_text(&partners[side].name));
            }
        }
        if let Some(id) = &interaction {
            set_tag(&mut record, b"YI", id.as_str());
        }
        if let Some(cluster) = call.and_then(|call| call.cluster) {
            set_tag(&mut record, b"DG", cluster.name());
        }
        if let Err(reason) = &analysed.call {
            set_tag(&mut record, b"YF", reason.name());
        }
        records.push(record);
    }
    link(&mut records, header);
    Ok(records)
}

/// Lists in each record the others of its read (`SA`), so that a subset of the file keeps them.
fn link(records: &mut [RecordBuf], header: &sam::Header) {
    let entries: Vec<String> = records
        .iter()
        .map(|record| link_entry(record, header))
        .collect();
    for (own, record) in records.iter_mut().enumerate() {
        let others = [entries[..own].concat(), entries[own + 1..].concat()];
        set_tag(record, b"SA", others.concat());
    }
}

/// `sequence,position,strand,CIGAR,MAPQ,edits;`. A store does not keep the number of edits.
fn link_entry(record: &RecordBuf, header: &sam::Header) -> String {
    let number = record.reference_sequence_id().unwrap_or_default();
    let sequence = header.reference_sequences().get_index(number);
    let sequence = sequence
        .map(|(name, _)| name.to_string())
        .unwrap_or_default();
    let position = record.alignment_start().map_or(0, usize::from);
    let strand = if record.flags().is_reverse_complemented() {
        '-'
    } else {
        '+'
    };
    let mapq = record.mapping_quality().map_or(u8::MAX, u8::from);
    format!(
        "{sequence},{position},{strand},{},{mapq},0;",
        cigar_text(record, true)
    )
}

/// The record's CIGAR, with its clips as soft ones or without them.
pub(super) fn cigar_text(record: &RecordBuf, with_clips: bool) -> String {
    let mut text = String::new();
    for op in record.cigar().as_ref() {
        let letter = match op.kind() {
            Kind::HardClip if !with_clips => continue,
            Kind::HardClip => 'S',
            Kind::Insertion => 'I',
            Kind::Deletion => 'D',
            Kind::Skip => 'N',
            _ => 'M',
        };
        text.push_str(&op.len().to_string());
        text.push(letter);
    }
    text
}

/// Writes records as SAM or as BAM.
pub(crate) enum Writer<'a> {
    Sam(sam::io::Writer<&'a mut dyn Write>),
    Bam(bam::io::Writer<bgzf::io::Writer<&'a mut dyn Write>>),
}

impl<'a> Writer<'a> {
    pub(crate) fn new(
        header: &sam::Header,
        binary: bool,
        out: &'a mut dyn Write,
    ) -> io::Result<Self> {
        let mut writer = if binary {
            Self::Bam(bam::io::Writer::new(out))
        } else {
            Self::Sam(sam::io::Writer::new(out))
        };
        match &mut writer {
            Self::Sam(writer) => writer.write_header(header),
            Self::Bam(writer) => writer.write_header(header),
        }?;
        Ok(writer)
    }

    pub(crate) fn write(&mut self, header: &sam::Header, record: &RecordBuf) -> Result<()> {
        let written = match self {
            Self::Sam(writer) => writer.write_alignment_record(header, record),
            Self::Bam(writer) => writer.write_alignment_record(header, record),
        };
        written.map_err(|error| match error.kind() {
            io::ErrorKind::InvalidInput => Error::new(format!(
                "SAM cannot hold the read `{}`: {error}",
                record.name().unwrap_or_default()
            ))
            .advise("export the reads as bedpe or tsv"),
            _ => error.into(),
        })
    }

    pub(crate) fn finish(self) -> io::Result<()> {
        match self {
            Self::Sam(_) => Ok(()),
            Self::Bam(writer) => writer.into_inner().finish().map(drop),
        }
    }
}

pub(super) fn write(export: Export<'_>, binary: bool, out: &mut dyn Write) -> Result<()> {
    let stored = &export.snapshot.header;
    let selection = export.select(RowKind::Reads)?;
    let references = &export.snapshot.references()?[..stored.sizes.references as usize];
    let comment = model_comment(stored.energy_model);
    let header = header(
        references,
        stored.samples.iter().map(|sample| &*sample.name),
        &comment,
    );
    let groups: Vec<String> = header
        .read_groups()
        .keys()
        .map(ToString::to_string)
        .collect();
    let mut writer = Writer::new(&header, binary, out)?;
    duplexes::visit(selection, |cursor, _, _, best| {
        let Some((analysed, duplex)) = best else {
            return Ok(());
        };
        let records = records(
            cursor,
            analysed,
            duplex,
            export.options.all_arms,
            &header,
            &groups[analysed.sample.index()],
        )?;
        records
            .iter()
            .try_for_each(|record| writer.write(&header, record))
    })?;
    Ok(writer.finish()?)
}
