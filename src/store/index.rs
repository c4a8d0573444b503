//! The keys of the indexes: postings, intervals and names.

use std::ops::RangeInclusive;

use xxhash_rust::xxh3::xxh3_64;

use crate::model::{Locus, Measure, PartnerId, RowKind, SampleId, Span, Strand};
use crate::scratch::record;
use crate::varint;

/// A yes-or-no property of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flag {
    Inter = 0,
    Intra = 1,
    Sense = 2,
    Antisense = 3,
    Known = 4,
}

/// Something that rows are looked up by. Text is case-blind.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Term<'a> {
    /// As a partner or as `also`.
    Partner(PartnerId),
    Biotype(&'a str),
    Sample(SampleId),
    Class(&'a str),
    Type(&'a str),
    Method(&'a str),
    Flag(Flag),
    /// A strength of this or more. The posting also holds some rows just under it.
    AtLeast(Measure, f64),
}

/// The measures that have postings, with the strengths at which each next posting starts.
pub(super) const LADDERS: [(Measure, &[f64]); 7] = [
    (
        Measure::Reads,
        &[1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 50.0, 100.0, 1000.0],
    ),
    (Measure::Samples, &[1.0, 2.0, 3.0, 4.0, 6.0, 10.0]),
    (Measure::Padj, &[0.1, 1.5, 2.9, 4.5, 6.5, 11.0, 23.0]),
    (Measure::Energy, &[10.0, 20.0, 30.0, 40.0, 60.0]),
    (Measure::Complementarity, &[0.5, 0.75, 0.875, 1.0]),
    (Measure::Enrichment, &[1.0, 2.0, 4.0, 8.0, 32.0]),
    (
        Measure::Molecules,
        &[2.0, 3.0, 5.0, 10.0, 20.0, 50.0, 100.0, 1000.0],
    ),
];

/// The key of an ID or a sequence name, whose case matters.
pub(super) fn exact_key(text: &str) -> u64 {
    xxh3_64(text.as_bytes())
}

/// The key of a name, whatever its case.
pub(super) fn text_key(text: &str) -> u64 {
    let mut lower = [0; 64];
    match lower.get_mut(..text.len()) {
        Some(lower) if text.is_ascii() => {
            lower.copy_from_slice(text.as_bytes());
            lower.make_ascii_lowercase();
            xxh3_64(lower)
        }
        _ => xxh3_64(text.to_lowercase().as_bytes()),
    }
}

impl Term<'_> {
    /// The key of the posting that a row with just this value goes into.
    #[inline(always)]
    pub(super) fn key(self) -> Option<u64> {
        self.keys().map(|keys| *keys.start())
    }

    /// The keys of the postings whose union holds the term's rows; `None` where no posting narrows
    /// it.
    #[inline(always)]
    pub(super) fn keys(self) -> Option<RangeInclusive<u64>> {
        let key = |kind: u64, value: u64| kind << 56 | value & ((1 << 56) - 1);
        let one = match self {
            Self::Partner(partner) => key(0, partner.0.into()),
            Self::Biotype(text) => key(1, text_key(text)),
            Self::Sample(sample) => key(2, sample.0.into()),
            Self::Class(text) => key(3, text_key(text)),
            Self::Type(text) => key(4, text_key(text)),
            Self::Method(text) => key(5, text_key(text)),
            Self::Flag(flag) => key(6, flag as u64),
            Self::AtLeast(measure, strength) => {
                let ladder = LADDERS
                    .iter()
                    .position(|&(laddered, _)| laddered == measure)?;
                let rung = LADDERS[ladder]
                    .1
                    .iter()
                    .take_while(|&&start| start <= strength)
                    .count()
                    .checked_sub(1)?;
                return Some(key(7 + ladder as u64, rung as u64)..=key(7 + ladder as u64, 255));
            }
        };
        Some(one..=one)
    }
}

/// The longest interval of each class. A search looks back this far in each, so long intervals slow
/// no other.
const CLASSES: [u32; 5] = [1 << 7, 1 << 10, 1 << 14, 1 << 19, u32::MAX];

fn interval_key(reference: u32, class: usize, start: u32) -> u64 {
    u64::from(reference) << 35 | (class as u64) << 32 | u64::from(start)
}

/// The keys under which intervals that overlap `span` can be.
pub(super) fn interval_keys(
    reference: u32,
    span: Span,
) -> impl Iterator<Item = RangeInclusive<u64>> {
    CLASSES.iter().enumerate().map(move |(class, &longest)| {
        interval_key(reference, class, span.start.saturating_sub(longest))
            ..=interval_key(reference, class, span.end)
    })
}

/// An entry of an interval index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Interval {
    pub(super) key: u64,
    pub(super) row: u32,
    /// Twice the length, plus one on the minus strand. Lengths of 2^31 and more are cut.
    pub(super) shape: u32,
}

record!(Interval { key, row, shape });

impl Interval {
    pub(super) fn new(locus: Locus, row: u32) -> Self {
        let class = CLASSES.partition_point(|&longest| longest < locus.span.len());
        let shape =
            locus.span.len().min(u32::MAX >> 1) << 1 | u32::from(locus.strand == Strand::Minus);
        Self {
            key: interval_key(locus.reference, class, locus.span.start),
            row,
            shape,
        }
    }

    pub(super) fn overlaps(self, span: Span, strand: Option<Strand>) -> bool {
        let start = self.key as u32;
        let end = if self.shape >= u32::MAX - 1 {
            u32::MAX
        } else {
            start.saturating_add(self.shape >> 1)
        };
        Span::new(start, end).overlap(span) > 0
            && strand.is_none_or(|strand| (strand == Strand::Minus) == (self.shape & 1 == 1))
    }

    /// Appends the sorted intervals of one key.
    pub(super) fn put_all(intervals: &[Self], out: &mut Vec<u8>) {
        let mut previous = 0;
        for interval in intervals {
            varint::put(out, (interval.row - previous).into());
            varint::put(out, interval.shape.into());
            previous = interval.row;
        }
    }

    pub(super) fn take_all(key: u64, mut bytes: &[u8], mut visit: impl FnMut(Self)) -> Option<()> {
        let mut row = 0u32;
        while !bytes.is_empty() {
            row = row.checked_add(varint::take_u32(&mut bytes)?)?;
            visit(Self {
                key,
                row,
                shape: varint::take_u32(&mut bytes)?,
            });
        }
        Some(())
    }
}

/// The names of the sections that hold one kind of row and its indexes.
#[derive(Clone, Copy)]
pub(super) struct Table {
    pub(super) rows: &'static str,
    pub(super) postings: &'static str,
    pub(super) intervals: &'static str,
    pub(super) ids: Option<&'static str>,
}

macro_rules! table {
    ($name:literal, $ids:expr) => {
        Table {
            rows: $name,
            postings: concat!($name, "/postings"),
            intervals: concat!($name, "/intervals"),
            ids: $ids,
        }
    };
}

impl Table {
    pub(super) const IMPORTED: Self = table!("imported", Some("imported/ids"));

    /// Of the detected rows.
    pub(super) fn of(kind: RowKind) -> Self {
        match kind {
            RowKind::Interactions => table!("interactions", Some("interactions/ids")),
            RowKind::Clusters => table!("clusters", None),
            RowKind::Reads => table!("reads", None),
        }
    }
}

pub(super) fn expression_section(sample: SampleId) -> String {
    format!("expression/{}", sample.0)
}

pub(super) fn contiguous_section(sample: SampleId) -> String {
    format!("contiguous/{}", sample.0)
}
