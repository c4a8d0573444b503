//! Builds a read's alignment from its records.

use std::cmp::Reverse;

use smallvec::SmallVec;

use super::catalog::Catalog;
use super::placement::Placement;
use super::reads::Read;
use super::record::{Record, Style};
use super::{AlignedRead, places};
use crate::model::{AlignedFragment, Arm, Span};

/// A linear alignment, with the record that it comes from.
#[derive(Clone, Copy)]
pub(super) struct Part<'a> {
    pub(super) placement: &'a Placement,
    pub(super) record: &'a Record,
}

impl<'a> Part<'a> {
    /// The record's own alignment and those that it lists, as far as they are of `mate`.
    pub(super) fn all_of(record: &'a Record, mate: u8) -> impl Iterator<Item = Self> {
        let all = std::iter::once(&record.placement).chain(&record.linked);
        all.filter(move |placement| placement.mate == mate)
            .map(move |placement| Part { placement, record })
    }

    pub(super) fn is_aligned(&self) -> bool {
        self.placement.is_aligned()
    }

    /// The bases of the read that both align.
    fn shared(&self, other: &Self) -> u32 {
        self.placement.in_read().overlap(other.placement.in_read())
    }

    /// Its pieces, without bases. They are cut at every gap, and at the end of the sequence.
    pub(super) fn pieces(self, catalog: &Catalog) -> SmallVec<[Arm; 2]> {
        let Self { placement, record } = self;
        let index = catalog.index(placement.sequence);
        let at_gaps = !record.style.has_whole_arms();
        let reference = &catalog.references()[index as usize];
        let is_passed = |&length: &u32| placement.start < length && placement.end() > length.into();
        let Some(length) = reference.length.filter(is_passed) else {
            return placement.pieces(index, at_gaps).collect();
        };
        let [before, after] = placement.split_at(length);
        let mut pieces: SmallVec<_> = before.pieces(index, at_gaps).collect();
        if reference.circular {
            pieces.extend(after.pieces(index, at_gaps));
        }
        pieces
    }
}

pub(super) fn read(name: String, mut read: Read, catalog: &Catalog) -> AlignedRead {
    let ordinary = (!read.others.is_empty()).then(|| fragment(&read.others, &read, catalog));
    let (fragment, ordinary) = match ordinary {
        Some(ordinary) if read.chimeric.is_empty() => (ordinary, None),
        ordinary => (fragment(&read.chimeric, &read, catalog), ordinary),
    };
    let mut aligned = AlignedRead {
        name,
        fragment,
        ordinary,
        ..AlignedRead::default()
    };
    for record in read.chimeric.iter_mut().chain(&mut read.others) {
        let bases = &mut aligned.bases[usize::from(record.placement.mate)];
        if record.offset == 0 && record.bases.len() > bases.len() {
            *bases = std::mem::take(&mut record.bases);
        }
        if aligned.umi_tag.is_empty() {
            aligned.umi_tag = std::mem::take(&mut record.umi_tag);
        }
    }
    aligned
}

/// The alignment that `records`, which are some of `read`, give.
fn fragment(records: &[Record], read: &Read, catalog: &Catalog) -> AlignedFragment {
    let mut fragment = AlignedFragment::default();
    for mate in 0..2 {
        let parts = records.iter().flat_map(|record| Part::all_of(record, mate));
        let Some(length) = parts.map(|part| part.placement.cigar.read_len()).max() else {
            continue;
        };
        let chosen = choose(records, mate);
        let mut pieces = Vec::new();
        for &part in &chosen {
            let rivals = places::rivals(part, &chosen, records, read, catalog);
            let stated = places::stated(part, records);
            for mut piece in part.pieces(catalog) {
                piece.bases = bases(part.record, read, mate, piece.in_read).to_vec();
                places::add(&mut piece, &rivals);
                piece.places = piece.places.max(stated);
                if mate == 1 {
                    piece.flip(length);
                }
                pieces.push(piece);
            }
        }
        pieces.sort_by_key(|piece| (piece.in_read, piece.locus));
        fragment.mates[usize::from(mate)] = pieces;
        fragment.lengths[usize::from(mate)] = length;
    }
    fragment
}

/// The parts of the mate's first alignment, and the best of those that align the rest of it.
fn choose(records: &[Record], mate: u8) -> SmallVec<[Part<'_>; 4]> {
    if records[0].style.has_all_parts() {
        let parts = Part::all_of(&records[0], mate);
        return parts.filter(Part::is_aligned).collect();
    }
    let own_parts = records.iter().map(|record| Part {
        placement: &record.placement,
        record,
    });
    let mut own: SmallVec<[Part; 4]> = own_parts
        .filter(|part| part.placement.mate == mate && part.is_aligned())
        .collect();
    let mut chosen = first_alignment(&own, mate);

    // bowtie2 and STAR's Chimeric.out.sam give a further arm as just another alignment.
    own.sort_by_key(|part| Reverse((part.record.score, part.placement.in_read().len())));
    for part in own {
        let is_new = |kept: &Part| part.placement.aligns_other_part_than(kept.placement);
        if chosen.iter().all(is_new) {
            chosen.push(part);
        }
    }
    chosen
}

/// The first of `own`, which has a part for each record of `mate`, and those that belong to it.
fn first_alignment<'a>(own: &[Part<'a>], mate: u8) -> SmallVec<[Part<'a>; 4]> {
    let mut chosen: SmallVec<[Part; 4]> = SmallVec::new();
    let Some(&lead) = own.first() else {
        return chosen;
    };
    // `bwa mem -M` marks the parts that SA lists as secondary, and a subset may lack their records.
    let with_its_record = |listed: Part<'a>| {
        let is_it = |part: &&Part| {
            part.placement.is_at(listed.placement)
                && part.shared(&listed) > 0
                && part.record.hit == lead.record.hit
        };
        own.iter().find(is_it).copied().unwrap_or(listed)
    };
    let listed = Part::all_of(lead.record, mate).filter(Part::is_aligned);
    let supplementary = own.iter().copied().filter(|Part { record, .. }| {
        record.supplementary
            && record.secondary == lead.record.secondary
            && record.hit == lead.record.hit
    });
    for part in listed.map(with_its_record).chain(supplementary) {
        // A part that aligns next to nothing new is one that we have already, or its copy on an
        // alternate contig.
        let len = part.placement.in_read().len();
        let is_new = |kept: &Part| match part.record.style {
            Style::Rnastore => kept.placement != part.placement,
            _ => kept.shared(&part) * 10 < len * 9,
        };
        if chosen.iter().all(is_new) {
            chosen.push(part);
        }
    }
    chosen
}

/// The bases of a part of the mate, from its own record or else from any other that has them.
fn bases<'a>(own: &'a Record, read: &'a Read, mate: u8, span: Span) -> &'a [u8] {
    let records = std::iter::once(own).chain(read.records());
    let mut of_mate = records.filter(|record| record.placement.mate == mate);
    let found = of_mate.find_map(|record| {
        let start = span.start.checked_sub(record.offset)? as usize;
        record.bases.get(start..start + span.len() as usize)
    });
    found.unwrap_or_default()
}
