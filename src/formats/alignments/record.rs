//! One line of any format, and its bytes while it is sorted.

use super::catalog::SequenceKey;
use super::placement::{Cigar, Placement};
use crate::model::{Junction, Step, StepKind, Strand};
use crate::varint;

/// Who wrote a record, where that changes its meaning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Style {
    #[default]
    Aligner,
    /// Ours: the record is one arm, and its gaps are introns.
    Rnastore,
    /// One segment that RNAnue cut from an alignment. It keeps that alignment's flags.
    Rnanue,
    /// All of a chimeric alignment, of both mates.
    Junction,
    /// All of a read, whatever other rows have its name.
    Bedpe,
    /// The same, and its gaps are within an arm.
    Hyb,
}

impl Style {
    /// Whether a record is a read of its own, whatever its name.
    pub(super) fn is_whole_read(self) -> bool {
        matches!(self, Self::Bedpe | Self::Hyb)
    }

    /// Whether a record has all parts of its alignment.
    pub(super) fn has_all_parts(self) -> bool {
        self == Self::Junction || self.is_whole_read()
    }

    /// Whether each linear alignment is one arm, so that its gaps are introns.
    pub(super) fn has_whole_arms(self) -> bool {
        matches!(self, Self::Rnastore | Self::Hyb)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Record {
    pub(super) style: Style,
    pub(super) secondary: bool,
    pub(super) supplementary: bool,
    pub(super) paired: bool,
    pub(super) proper_pair: bool,
    /// Which of the read's alignments this is part of (`HI`).
    pub(super) hit: Option<u32>,
    /// How many alignments the read has (`NH`).
    pub(super) hits: Option<u32>,
    /// Says that another alignment is as good, without naming it.
    pub(super) has_tie: bool,
    pub(super) score: Option<i32>,
    /// With no steps where the read is not aligned.
    pub(super) placement: Placement,
    /// As sequenced, with the soft clips. Empty where they are not given.
    pub(super) bases: Vec<u8>,
    /// Where in the read `bases` start.
    pub(super) offset: u32,
    /// The other parts of the same alignment (`SA`).
    pub(super) linked: Vec<Placement>,
    /// Equally good places (`XA`).
    pub(super) alternatives: Vec<Placement>,
    /// The text of `RX`.
    pub(super) umi_tag: Vec<u8>,
}

impl Record {
    pub(super) fn is_primary(&self) -> bool {
        !self.secondary && !self.supplementary
    }

    /// Whether the two cannot be of one read.
    pub(super) fn has_other_bases_than(&self, other: &Self) -> bool {
        if self.offset > other.offset {
            return other.has_other_bases_than(self);
        }
        let own = self
            .bases
            .iter()
            .skip((other.offset - self.offset) as usize);
        self.placement.mate == other.placement.mate && own.zip(&other.bases).any(|(a, b)| a != b)
    }
}

/// What the records of one read have in common. Its bytes sort by name.
pub(super) struct ReadKey<'a> {
    pub(super) name: &'a [u8],
    pub(super) group: &'a [u8],
    pub(super) lane: u32,
}

impl<'a> ReadKey<'a> {
    pub(super) fn encode(&self, out: &mut Vec<u8>) {
        for text in [self.name, self.group] {
            out.extend_from_slice(text);
            out.push(0);
        }
        put(out, self.lane);
    }

    /// The key at the start of `entry`, and the bytes after it.
    pub(super) fn decode(entry: &'a [u8]) -> Option<(Self, &'a [u8])> {
        let mut parts = entry.splitn(3, |&byte| byte == 0);
        let name = parts.next()?;
        let group = parts.next()?;
        let mut rest = Reader(parts.next()?);
        let lane = rest.number()?;
        Some((Self { name, group, lane }, rest.0))
    }
}

const STYLES: [Style; 6] = [
    Style::Aligner,
    Style::Rnastore,
    Style::Rnanue,
    Style::Junction,
    Style::Bedpe,
    Style::Hyb,
];
const STEP_KINDS: [StepKind; 4] = [
    StepKind::Match,
    StepKind::Insertion,
    StepKind::Deletion,
    StepKind::Intron,
];

impl Record {
    pub(super) fn encode(&self, out: &mut Vec<u8>) {
        let optional = [self.hit, self.hits, self.score.map(i32::cast_unsigned)];
        let flags = [
            self.secondary,
            self.supplementary,
            self.paired,
            self.has_tie,
            self.proper_pair,
        ];
        let is_present = optional.map(|value| value.is_some());
        let bits = flags.into_iter().chain(is_present);
        out.push(self.style as u8);
        out.push(bits.rev().fold(0, |byte, bit| byte << 1 | u8::from(bit)));
        for number in optional.into_iter().flatten() {
            put(out, number);
        }
        put(out, self.offset);
        put_placement(out, &self.placement);
        for list in [&self.linked, &self.alternatives] {
            put(out, list.len() as u32);
            for placement in list {
                put_placement(out, placement);
            }
        }
        varint::put_bytes(out, &self.umi_tag);
        out.extend_from_slice(&self.bases);
    }

    pub(super) fn decode(bytes: &[u8]) -> Option<Self> {
        let mut reader = Reader(bytes);
        let [style, bits] = reader.take()?;
        let bit = |index: u8| bits >> index & 1 == 1;
        let mut optional = |index| {
            if bit(index) {
                reader.number().map(Some)
            } else {
                Some(None)
            }
        };
        Some(Self {
            style: *STYLES.get(usize::from(style))?,
            secondary: bit(0),
            supplementary: bit(1),
            paired: bit(2),
            has_tie: bit(3),
            proper_pair: bit(4),
            hit: optional(5)?,
            hits: optional(6)?,
            score: optional(7)?.map(u32::cast_signed),
            offset: reader.number()?,
            placement: reader.placement()?,
            linked: reader.placements()?,
            alternatives: reader.placements()?,
            umi_tag: varint::take_bytes(&mut reader.0)?.to_vec(),
            bases: reader.0.to_vec(),
        })
    }
}

fn put(out: &mut Vec<u8>, number: u32) {
    varint::put(out, number.into());
}

fn put_placement(out: &mut Vec<u8>, placement: &Placement) {
    let Placement {
        mate,
        sequence,
        start,
        strand,
        mapq,
        junction,
        cigar,
    } = placement;
    out.extend([*mate, *strand as u8, *mapq, *junction as u8]);
    out.extend(sequence.0.to_le_bytes());
    out.extend(start.to_be_bytes());
    for number in [cigar.clips[0], cigar.clips[1], cigar.steps.len() as u32] {
        put(out, number);
    }
    for step in &cigar.steps {
        out.push(step.kind as u8);
        put(out, step.len);
    }
}

struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (bytes, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(*bytes)
    }

    fn number(&mut self) -> Option<u32> {
        varint::take_u32(&mut self.0)
    }

    fn step(&mut self) -> Option<Step> {
        let [kind] = self.take()?;
        Some(Step {
            kind: *STEP_KINDS.get(usize::from(kind))?,
            len: self.number()?,
        })
    }

    fn placement(&mut self) -> Option<Placement> {
        let [mate, strand, mapq, junction] = self.take()?;
        Some(Placement {
            mate,
            strand: if strand == Strand::Plus as u8 {
                Strand::Plus
            } else {
                Strand::Minus
            },
            mapq,
            junction: *Junction::ALL.get(usize::from(junction))?,
            sequence: SequenceKey(u64::from_le_bytes(self.take()?)),
            start: u32::from_be_bytes(self.take()?),
            cigar: Cigar {
                clips: [self.number()?, self.number()?],
                steps: (0..self.number()?)
                    .map(|_| self.step())
                    .collect::<Option<_>>()?,
            },
        })
    }

    fn placements(&mut self) -> Option<Vec<Placement>> {
        (0..self.number()?).map(|_| self.placement()).collect()
    }
}
