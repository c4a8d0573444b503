//! What SAM and BAM have in common: the header, and what a record means to each aligner.

use std::path::Path;

use noodles::sam::alignment::record::Flags;
use rustc_hash::FxHashSet;

use super::catalog::SequenceKey;
use super::placement::{Cigar, Placement, check_read_len};
use super::record::{Record, Style};
use super::tags::Tags;
use super::{Sink, star};
use crate::error::{Error, Result};
use crate::formats::text::excerpt;
use crate::model::{Junction, Strand, bases};

/// The highest mapping quality that segemehl gives a chimera.
const SEGEMEHL_MAPQ: u8 = 13;

/// The fields of a record.
pub(super) struct Fields<'a> {
    pub(super) name: &'a [u8],
    pub(super) flags: Flags,
    /// The sequence and the 0-based position.
    pub(super) place: Option<(SequenceKey, u32)>,
    pub(super) mapq: u8,
    /// With its hard clips.
    pub(super) cigar: (Cigar, [u32; 2]),
    pub(super) letters: Vec<u8>,
    pub(super) tags: Tags<'a>,
}

/// Turns the records of one file into [`Record`]s.
pub(super) struct Interpreter<'a, 'n> {
    path: &'a Path,
    sink: &'a mut Sink<'n>,
    declared: FxHashSet<SequenceKey>,
    is_ours: bool,
    rnanue_records: u64,
    /// Aligned records, and those among them that are marked as STAR's chimeric segments are.
    aligned: u64,
    star_segments: u64,
    lost_links: u64,
}

impl<'a, 'n> Interpreter<'a, 'n> {
    pub(super) fn new(path: &'a Path, sink: &'a mut Sink<'n>) -> Self {
        Self {
            path,
            sink,
            declared: FxHashSet::default(),
            is_ours: false,
            rnanue_records: 0,
            aligned: 0,
            star_segments: 0,
            lost_links: 0,
        }
    }

    /// Takes what we need from a header line, and lets everything else pass, as samtools does.
    pub(super) fn read_header_line(&mut self, line: &[u8]) -> Result<()> {
        let field = |tag: &[u8]| {
            line.split(|&byte| byte == b'\t')
                .find_map(|field| field.trim_ascii().strip_prefix(tag))
        };
        if line.starts_with(b"@SQ") {
            let length = field(b"LN:").and_then(number);
            let Some((name, length)) = field(b"SN:").zip(length) else {
                return Err(Error::new(format!(
                    "`{}` lacks a name (SN) or a length (LN)",
                    excerpt(line)
                ))
                .advise("mend the header line; its fields are separated by tabs"));
            };
            let circular = field(b"TP:") == Some(b"circular");
            self.declare(name, length, circular)?;
        } else if line.starts_with(b"@PG") {
            self.is_ours |= field(b"ID:") == Some(b"rnastore");
        }
        Ok(())
    }

    pub(super) fn declare(
        &mut self,
        name: &[u8],
        length: u32,
        circular: bool,
    ) -> Result<SequenceKey> {
        let key = self.sink.catalog.declare(name, length, circular)?;
        self.declared.insert(key);
        Ok(key)
    }

    /// `None` where there is a header, and it lacks this sequence.
    pub(super) fn sequence(&mut self, name: &[u8]) -> Result<Option<SequenceKey>> {
        if self.declared.is_empty() {
            return self.sink.catalog.add(name).map(Some);
        }
        Ok(self.declared.get(&SequenceKey::of(name)).copied())
    }

    pub(super) fn add(&mut self, fields: Fields) -> Result<()> {
        let Fields {
            mut name,
            flags,
            place,
            mapq,
            cigar: (cigar, hard),
            letters,
            tags,
        } = fields;
        let mate =
            u8::from(flags.is_segmented() && flags.is_last_segment() && !flags.is_first_segment());
        if flags.is_segmented() {
            name = name
                .strip_suffix([b"/1", b"/2"][usize::from(mate)])
                .unwrap_or(name);
        }
        let mut record = Record {
            secondary: flags.is_secondary(),
            supplementary: flags.is_supplementary(),
            paired: flags.is_segmented(),
            proper_pair: flags.is_properly_segmented(),
            umi_tag: tags.umi.to_vec(),
            ..Record::default()
        };
        self.sink.remarks.flagged_duplicates += u64::from(flags.is_duplicate());
        let Some((sequence, start)) =
            place.filter(|_| !flags.is_unmapped() && !cigar.steps.is_empty())
        else {
            check_read_len(letters.len() as u64)?;
            let cigar = Cigar {
                clips: [letters.len() as u32, 0],
                ..Cigar::default()
            };
            record.placement = Placement {
                mate,
                cigar,
                ..Placement::default()
            };
            return self.sink.add(name, tags.group, &record);
        };
        let strand = if flags.is_reverse_complemented() {
            Strand::Minus
        } else {
            Strand::Plus
        };
        let given = cigar.read_len() - hard[0] - hard[1];
        record.placement = Placement {
            mate,
            sequence,
            start,
            strand,
            mapq,
            junction: Junction::default(),
            cigar,
        };
        record.style = self.style(&tags, hard);
        if record.style == Style::Rnastore {
            record.placement.junction = Junction::ALL
                .get(tags.junction)
                .copied()
                .unwrap_or_default();
        }
        record.bases = as_sequenced(letters, given, strand)?;
        record.offset = hard[record.placement.five_prime_side()];
        // segemehl and RNAnue leave out the rest of the read without a clip, and say where this
        // part starts.
        if let (Some(first @ 1..), Some(last), [0, 0]) =
            (tags.first_in_read, tags.last_in_read, hard)
            && (record.style == Style::Rnanue || last.checked_sub(first) == given.checked_sub(1))
        {
            check_read_len(u64::from(first - 1) + u64::from(given))?;
            record.offset = first - 1;
            record.placement.cigar.clips[record.placement.five_prime_side()] += first - 1;
        }
        if self.passes_end(&record.placement)? {
            self.sink.catalog.count_overhang(sequence);
        }
        record.hit = tags.hit;
        record.hits = tags.hits;
        record.score = tags.score;
        if record.style != Style::Rnanue {
            record.linked = self.linked(tags.linked, mate)?;
        }
        if record.style == Style::Aligner {
            record.has_tie = tags.has_tie(mapq);
            record.alternatives = self.alternatives(&tags, &record.placement)?;
        }
        if tags.has_segment_count {
            self.sink.remarks.mapq_limit = Some(("segemehl", SEGEMEHL_MAPQ));
        }
        self.aligned += 1;
        self.star_segments += u64::from(star::may_be_segment(&record));
        self.rnanue_records += u64::from(record.style == Style::Rnanue);
        self.sink.add(name, tags.group, &record)
    }

    fn style(&self, tags: &Tags, hard: [u32; 2]) -> Style {
        let is_segment = tags.has_energy || tags.has_arm_number && !tags.has_segment_count;
        if self.is_ours && tags.has_arm_number {
            Style::Rnastore
        } else if is_segment && tags.first_in_read.is_some() && hard == [0, 0] {
            Style::Rnanue
        } else {
            Style::Aligner
        }
    }

    /// Whether an alignment ends beyond its sequence. One that starts there is refused.
    fn passes_end(&self, placement: &Placement) -> Result<bool> {
        let end = placement.checked_end()?;
        let Some(reference) = self.sink.catalog.get(placement.sequence) else {
            return Ok(false);
        };
        let Some(length) = reference.length else {
            return Ok(false);
        };
        if placement.start >= length {
            let position = u64::from(placement.start) + 1;
            return Err(Error::new(format!(
                "position {position} lies beyond the {length} bases of {}",
                reference.name
            ))
            .advise("check that the header belongs to these alignments"));
        }
        Ok(end > length)
    }

    /// Reads `SA`: `sequence,position,strand,CIGAR,MAPQ,edits;` for each other part.
    fn linked(&mut self, text: &[u8], mate: u8) -> Result<Vec<Placement>> {
        let mut linked = Vec::new();
        for entry in entries(text) {
            let invalid = || {
                Error::new(format!("the SA entry `{}` is not valid", excerpt(entry)))
                    .advise(entry_advice("SA"))
            };
            let [name, position, strand, cigar, mapq, _] = fields_of(entry).ok_or_else(invalid)?;
            let mapq = number(mapq).ok_or_else(invalid)?.min(255) as u8;
            let part = self.listed(name, strand, position, cigar);
            match part.map_err(|error| error.advise(entry_advice("SA")))? {
                Some(placement) => linked.push(Placement {
                    mate,
                    mapq,
                    ..placement
                }),
                None => self.lost_links += 1,
            }
        }
        Ok(linked)
    }

    /// Reads bwa's `XA`, `sequence,±position,CIGAR,edits;`, which lists worse places too. Others
    /// use the tag otherwise.
    fn alternatives(&mut self, tags: &Tags, own: &Placement) -> Result<Vec<Placement>> {
        let mut alternatives = Vec::new();
        for [name, position, cigar, edits] in entries(tags.alternatives).filter_map(fields_of) {
            if let [strand @ (b'+' | b'-'), position @ ..] = position
                && number(edits).is_some_and(|edits| edits <= tags.edits.unwrap_or(0))
                && let Some(other) = self
                    .listed(name, &[*strand], position, cigar)
                    .map_err(|e| e.advise(entry_advice("XA")))?
                && other.cigar.aligned_len() >= own.cigar.aligned_len()
            {
                alternatives.push(Placement {
                    mate: own.mate,
                    ..other
                });
            }
        }
        Ok(alternatives)
    }

    fn listed(
        &mut self,
        name: &[u8],
        strand: &[u8],
        position: &[u8],
        cigar: &[u8],
    ) -> Result<Option<Placement>> {
        let symbol = str::from_utf8(strand).ok().and_then(Strand::from_symbol);
        let Some((strand, position @ 1..)) = symbol.zip(number(position)) else {
            return Err(Error::new(format!(
                "a tag has `{}` for a position and strand",
                excerpt(&[position, strand].concat())
            )));
        };
        let Some(sequence) = self.sequence(name)? else {
            return Ok(None);
        };
        let (cigar, _) = Cigar::parse(cigar)?;
        let placement = Placement {
            sequence,
            start: position - 1,
            strand,
            cigar,
            ..Placement::default()
        };
        self.passes_end(&placement)?;
        Ok(Some(placement))
    }

    /// Reports what was unusual about the file.
    pub(super) fn finish(self) {
        let path = self.path.display();
        let notes = self.sink.notes;
        if self.aligned > 0 && self.star_segments == self.aligned {
            self.sink.remarks.mapq_limit = Some(("STAR's Chimeric.out.sam", star::CHIMERIC_MAPQ));
            self.sink.chimeric_lanes.push(self.sink.lane);
        }
        if self.lost_links > 0 {
            notes.warn(format!(
                "{path}: parts (SA) left out, as the header lacks their sequence: {}",
                self.lost_links
            ));
        }
        if self.rnanue_records > 0 {
            notes.note(format!(
                "{path} holds RNAnue's segments, whose positions are taken as written; RNAnue \
                 0.2.5 shifts the second arm by 1, so its _matched.bam is the better input"
            ));
        }
    }
}

fn number(digits: &[u8]) -> Option<u32> {
    str::from_utf8(digits).ok()?.parse().ok()
}

fn entries(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|&byte| byte == b';')
        .filter(|entry| !entry.is_empty())
}

/// Splits from the right, since a sequence's name may hold commas.
fn fields_of<const N: usize>(entry: &[u8]) -> Option<[&[u8]; N]> {
    let mut parts = entry.rsplitn(N, |&byte| byte == b',');
    let mut fields = [entry; N];
    for field in fields.iter_mut().rev() {
        *field = parts.next()?;
    }
    Some(fields)
}

fn entry_advice(tag: &str) -> String {
    format!("mend the record's {tag} tag, or remove such tags with `samtools view -x {tag}`")
}

fn as_sequenced(mut letters: Vec<u8>, expected: u32, strand: Strand) -> Result<Vec<u8>> {
    if !letters.is_empty() && letters.len() != expected as usize {
        return Err(Error::new(format!(
            "the record has {} bases, and its CIGAR {expected}",
            letters.len()
        ))
        .advise("check the program that wrote or edited the file"));
    }
    // `=` stands for the reference's base, which we do not have here.
    if letters.contains(&b'=') {
        letters.clear();
    }
    for letter in &mut letters {
        *letter = bases::normalize(*letter).ok_or_else(|| {
            Error::new(format!(
                "the bases hold `{}`, which is no nucleotide",
                letter.escape_ascii()
            ))
        })?;
    }
    if strand == Strand::Minus {
        bases::reverse_complement(&mut letters);
    }
    Ok(letters)
}
