//! What a row puts into the indexes: postings, intervals and its ID.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use roaring::RoaringBitmap;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use crate::model::{Locus, Measure, Partner, Row, RowKind, Side, Span, Strand, interaction_id};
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
    Partner(u32),
    Biotype(&'a str),
    Sample(u32),
    Class(&'a str),
    Type(&'a str),
    Method(&'a str),
    Flag(Flag),
    /// A strength of this or more. The posting also holds some rows just under it.
    AtLeast(Measure, f64),
}

/// The measures that have postings, with the strengths at which each next posting starts.
const LADDERS: [(Measure, &[f64]); 6] = [
    (
        Measure::Reads,
        &[1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 50.0, 100.0, 1000.0],
    ),
    (Measure::Samples, &[1.0, 2.0, 3.0, 4.0, 6.0, 10.0]),
    (Measure::Padj, &[0.1, 1.5, 2.9, 4.5, 6.5, 11.0, 23.0]),
    (Measure::Energy, &[10.0, 20.0, 30.0, 40.0, 60.0]),
    (Measure::Complementarity, &[0.5, 0.75, 0.875, 1.0]),
    (Measure::Enrichment, &[1.0, 2.0, 4.0, 8.0, 32.0]),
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
    /// The keys of the postings whose union holds the term's rows; `None` where no posting narrows it.
    #[inline(always)]
    pub(super) fn keys(self) -> Option<RangeInclusive<u64>> {
        let key = |kind: u64, value: u64| kind << 56 | value & ((1 << 56) - 1);
        let one = match self {
            Self::Partner(partner) => key(0, partner.into()),
            Self::Biotype(text) => key(1, text_key(text)),
            Self::Sample(sample) => key(2, sample.into()),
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

/// The longest interval of each class. A search looks back this far in each, so long intervals slow no other.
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
    shape: u32,
}

impl Interval {
    fn new(locus: Locus, row: u32) -> Self {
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

/// What indexing needs to know besides the row.
#[derive(Default)]
pub(crate) struct Indexer<'a> {
    partners: &'a [Partner],
    /// The key of each partner's biotype.
    biotypes: Vec<u64>,
    treatments: u32,
}

impl<'a> Indexer<'a> {
    /// The first `treatments` samples are no controls.
    pub(crate) fn new(partners: &'a [Partner], treatments: u32) -> Self {
        let keys = partners
            .iter()
            .filter_map(|partner| Term::Biotype(&partner.biotype).keys());
        Self {
            partners,
            biotypes: keys.map(|keys| *keys.start()).collect(),
            treatments,
        }
    }
}

/// The index entries of a run of rows of one kind.
#[derive(Default)]
pub(super) struct Entries {
    /// Partners with rows. They are too many for a list each in every run.
    partners: Vec<(u32, u32)>,
    /// The keys of all other postings, each with rows in ascending order.
    postings: FxHashMap<u64, Vec<u32>>,
    intervals: Vec<Interval>,
    ids: Vec<(u64, u32)>,
}

fn push_once(rows: &mut Vec<u32>, row: u32) {
    if rows.last() != Some(&row) {
        rows.push(row);
    }
}

impl Entries {
    pub(super) fn add(&mut self, number: u32, row: &Row, indexer: &Indexer<'_>) {
        for side in row.sides() {
            self.partners
                .extend(side.candidates().map(|partner| (partner, number)));
            push_once(
                self.postings
                    .entry(indexer.biotypes[side.partner as usize])
                    .or_default(),
                number,
            );
        }
        row.samples()
            .into_iter()
            .for_each(|sample| self.post(Term::Sample(sample), number));
        let relation = row
            .is_intra()
            .map(|intra| if intra { Flag::Intra } else { Flag::Inter });
        let orientation = row.is_antisense().map(|antisense| {
            if antisense {
                Flag::Antisense
            } else {
                Flag::Sense
            }
        });
        let known = matches!(row, Row::Interaction(found) if found.known).then_some(Flag::Known);
        [relation, orientation, known]
            .into_iter()
            .flatten()
            .for_each(|flag| self.post(Term::Flag(flag), number));
        for (measure, _) in LADDERS {
            if let Some(strength) = row.strength(measure, indexer.treatments) {
                self.post(Term::AtLeast(measure, strength), number);
            }
        }
        let end = |side: &Side| (&*indexer.partners[side.partner as usize].id, side.antisense);
        let id = match row {
            Row::Interaction(found) => {
                Some(exact_key(&interaction_id(found.sides.each_ref().map(end))))
            }
            Row::Imported(record) => Some(exact_key(&record.id)),
            Row::Cluster(_) | Row::Read(_) => None,
        };
        if let Some(id) = id {
            self.ids.push((id, number));
            self.post(Term::Class(row.class()), number);
            self.post(Term::Type(row.mechanism()), number);
            row.methods()
                .into_iter()
                .for_each(|method| self.post(Term::Method(method), number));
        }
        self.intervals.extend(
            row.places()
                .iter()
                .map(|&(_, locus)| Interval::new(locus, number)),
        );
    }

    #[inline(always)]
    fn post(&mut self, term: Term<'_>, row: u32) {
        if let Some(keys) = term.keys() {
            push_once(self.postings.entry(*keys.start()).or_default(), row);
        }
    }
}

/// The indexes of one kind, in memory.
#[derive(Default)]
pub(super) struct Indexes {
    /// The rows of each partner.
    partners: Vec<Vec<u32>>,
    postings: BTreeMap<u64, RoaringBitmap>,
    pub(super) intervals: Vec<Interval>,
    pub(super) ids: Vec<(u64, u32)>,
}

impl Indexes {
    /// Adds the entries of the next run of rows.
    pub(super) fn absorb(&mut self, mut entries: Entries) {
        for (partner, row) in entries
            .partners
            .into_iter()
            .map(|(partner, row)| (partner as usize, row))
        {
            if partner >= self.partners.len() {
                self.partners.resize(partner + 1, Vec::new());
            }
            push_once(&mut self.partners[partner], row);
        }
        for (key, rows) in entries.postings {
            self.postings
                .entry(key)
                .or_default()
                .append(rows)
                .expect("runs come in order");
        }
        self.intervals.append(&mut entries.intervals);
        self.ids.append(&mut entries.ids);
    }

    /// Takes out every posting, in the order of their keys.
    pub(super) fn take_postings(&mut self) -> impl Iterator<Item = (u64, RoaringBitmap)> + use<> {
        let partners = (0..)
            .zip(std::mem::take(&mut self.partners))
            .filter(|(_, rows)| !rows.is_empty());
        let keyed = partners.filter_map(|(partner, rows)| {
            Some((
                *Term::Partner(partner).keys()?.start(),
                RoaringBitmap::from_sorted_iter(rows).expect("runs come in order"),
            ))
        });
        keyed.chain(std::mem::take(&mut self.postings))
    }
}

/// The names of a kind's sections: rows, postings and intervals.
pub(super) fn sections(kind: RowKind) -> [&'static str; 3] {
    match kind {
        RowKind::Interactions => [
            "interactions",
            "interactions/postings",
            "interactions/intervals",
        ],
        RowKind::Clusters => ["clusters", "clusters/postings", "clusters/intervals"],
        RowKind::Reads => ["reads", "reads/postings", "reads/intervals"],
    }
}
