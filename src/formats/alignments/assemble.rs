//! Builds a read's alignment from all the records with its name.

use smallvec::SmallVec;

use super::catalog::Catalog;
use super::placement::{Placement, check_read_len};
use super::record::{Record, Style};
use crate::error::{Error, Result};
use crate::model::limits::MAX_OTHER_PLACES;
use crate::model::{AlignedFragment, Arm, Locus, Span, Strand};

/// A secondary record that shares no more bases than this with the primary one aligns another arm, not another copy.
const MAX_SHARED_BY_ARMS: u32 = 4;

/// A part of the chosen alignment, with the record that it comes from.
#[derive(Clone, Copy)]
struct Part<'a> {
    placement: &'a Placement,
    record: &'a Record,
}

/// One fragment, or several where different reads have this name. `records` are in an order that their content fixes.
pub(super) fn fragments(
    mut records: Vec<Record>,
    catalog: &Catalog,
) -> Result<SmallVec<[AlignedFragment; 1]>> {
    records.dedup();
    records.sort_by_key(|record| {
        let is_unaligned = record.placement.cigar.steps.is_empty();
        // Only a junction file leaves the choice of the best alignment to its reader.
        let score = record.score.filter(|_| record.style == Style::Junction);
        (
            is_unaligned,
            record.secondary,
            record.hit,
            record.supplementary,
            std::cmp::Reverse(score),
        )
    });
    if records[0].style == Style::Rnanue {
        lay_out_segments(&mut records)?;
    }
    Ok(separate_reads(records)?
        .iter()
        .map(|records| fragment(records, catalog))
        .collect())
}

/// Makes RNAnue's segments look like an aligner's primary and supplementary records.
///
/// It writes a segment once for each pair that it is in, and counts `XX` along the reference on either strand.
fn lay_out_segments(records: &mut Vec<Record>) -> Result<()> {
    let secondary = records[0].secondary;
    records.retain(|record| record.secondary == secondary);
    let first = &records[0].placement;
    let is_like_first =
        |other: &Placement| (other.sequence, other.strand) == (first.sequence, Strand::Minus);
    let backward = records
        .iter()
        .all(|record| !record.supplementary && is_like_first(&record.placement));
    records.sort_by_key(|record| (record.placement.mate, record.offset, record.placement.start));
    records.dedup_by(|a, b| a.placement.is_at(&b.placement));
    if backward {
        records.reverse();
    }
    let mut lengths = [0; 2];
    for record in records {
        let length = &mut lengths[usize::from(record.placement.mate)];
        let side = record.placement.five_prime_side();
        let clips = &mut record.placement.cigar.clips;
        clips[side] = clips[side] - record.offset + *length;
        (record.offset, record.supplementary, record.hit) = (*length, *length > 0, None);
        *length = record.placement.cigar.read_len();
        check_read_len((*length).into())?;
    }
    Ok(())
}

fn is_primary(record: &Record) -> bool {
    !record.secondary && !record.supplementary
}

/// Whether two primary records cannot be of one read. Some aligners mark every hit of a read as primary.
fn are_different_reads(a: &Record, b: &Record) -> bool {
    let (left, right) = if a.offset <= b.offset { (a, b) } else { (b, a) };
    let shared = left
        .bases
        .get((right.offset - left.offset) as usize..)
        .unwrap_or_default();
    shared.iter().zip(&right.bases).any(|(x, y)| x != y)
}

fn separate_reads(records: Vec<Record>) -> Result<SmallVec<[Vec<Record>; 1]>> {
    let clashes = |mate| {
        let mut primaries = records
            .iter()
            .filter(|record| is_primary(record) && record.placement.mate == mate);
        primaries
            .next()
            .is_some_and(|first| primaries.any(|other| are_different_reads(first, other)))
    };
    // STAR writes one row for a read that has one chimeric alignment.
    if records[0].style == Style::Junction && records.iter().all(|record| record.hits <= Some(1)) {
        return Ok(records.into_iter().map(|record| vec![record]).collect());
    }
    if !clashes(0) && !clashes(1) {
        return Ok(SmallVec::from_buf([records]));
    }
    let (primaries, others): (Vec<_>, Vec<_>) = records.into_iter().partition(is_primary);
    let reads: SmallVec<[Vec<Record>; 1]> =
        primaries.into_iter().map(|record| vec![record]).collect();
    let unclear = || {
        Error::new(
            "different reads have this name, and it is unclear which records belong together",
        )
        .advise("give each library as its own file or read group, or rename the reads")
    };
    if reads.iter().any(|read| read[0].paired) {
        return Err(unclear());
    }
    // A part that its primary record lists is whole without a record of its own.
    let is_listed = |other: &Record| {
        reads
            .iter()
            .flat_map(|read| &read[0].linked)
            .any(|part| part.is_at(&other.placement))
    };
    if others
        .iter()
        .any(|other| !other.secondary && !is_listed(other))
    {
        return Err(unclear());
    }
    Ok(reads)
}

fn fragment(records: &[Record], catalog: &Catalog) -> AlignedFragment {
    let mut fragment = AlignedFragment::default();
    for mate in 0..2 {
        let lengths = records
            .iter()
            .flat_map(|record| parts_of(record, mate))
            .map(|part| part.placement.cigar.read_len());
        let Some(length) = lengths.max() else {
            continue;
        };
        let chosen = choose(records, mate);
        let mut pieces = Vec::new();
        for &part in &chosen {
            let rivals = rivals(part, &chosen, records, catalog);
            for mut piece in cut(part, catalog) {
                piece.bases = bases(part.record, records, mate, piece.in_read)
                    .map_or_else(Vec::new, <[u8]>::to_vec);
                add_places(&mut piece, &rivals);
                piece.places = piece.places.max(unlisted_places(part, &chosen, records));
                if mate == 1 {
                    piece.flip(length);
                }
                pieces.push(piece);
            }
        }
        pieces.sort_by_key(|piece| (piece.in_read, piece.locus));
        (
            fragment.mates[usize::from(mate)],
            fragment.lengths[usize::from(mate)],
        ) = (pieces, length);
    }
    fragment
}

fn parts_of(record: &Record, mate: u8) -> impl Iterator<Item = Part<'_>> {
    let all = std::iter::once(&record.placement).chain(&record.linked);
    all.filter(move |placement| placement.mate == mate)
        .map(move |placement| Part { placement, record })
}

fn cut<'a>(part: Part<'a>, catalog: &Catalog) -> impl Iterator<Item = Arm> + use<'a> {
    part.placement.pieces(
        catalog.index(part.placement.sequence),
        part.record.style != Style::Rnastore,
    )
}

fn is_aligned(part: &Part) -> bool {
    !part.placement.cigar.steps.is_empty()
}

/// The parts of the mate's first alignment.
fn choose(records: &[Record], mate: u8) -> SmallVec<[Part<'_>; 4]> {
    let mut chosen: SmallVec<[Part; 4]> = SmallVec::new();
    if matches!(records[0].style, Style::Junction | Style::Bedpe) {
        return parts_of(&records[0], mate).filter(is_aligned).collect();
    }
    let own = || {
        records.iter().map(|record| Part {
            placement: &record.placement,
            record,
        })
    };
    let own = || own().filter(|part| part.placement.mate == mate && is_aligned(part));
    let Some(lead) = own().next() else {
        return chosen;
    };
    let shared = |a: &Part, b: &Part| a.placement.in_read().overlap(b.placement.in_read());
    // `bwa mem -M` marks the parts that SA lists as secondary, and a file may lack their records altogether.
    let listed = parts_of(lead.record, mate)
        .skip(1)
        .filter(is_aligned)
        .map(|listed| {
            own()
                .find(|part| {
                    part.placement.is_at(listed.placement)
                        && shared(part, &listed) > 0
                        && part.record.hit == lead.record.hit
                })
                .unwrap_or(listed)
        });
    let supplementary = own().filter(|Part { record, .. }| {
        record.supplementary
            && (record.secondary, record.hit) == (lead.record.secondary, lead.record.hit)
    });
    // STAR's Chimeric.out.sam marks the second arm as secondary, and has no SA.
    let lone_second = own().nth(1).filter(|other| {
        own().count() == 2
            && is_primary(lead.record)
            && lead.record.hits <= Some(2)
            && !other.record.supplementary
            && lead.record.linked.is_empty()
            && shared(other, &lead) <= MAX_SHARED_BY_ARMS
    });
    for part in [lead]
        .into_iter()
        .chain(listed)
        .chain(supplementary)
        .chain(lone_second)
    {
        // A part that aligns next to nothing new is one that we have already, or its copy on an alternate contig.
        let len = part.placement.in_read().len();
        let is_ours = part.record.style == Style::Rnastore
            && !chosen.iter().any(|kept| kept.placement == part.placement);
        if is_ours || chosen.iter().all(|kept| shared(kept, &part) * 10 < len * 9) {
            chosen.push(part);
        }
    }
    chosen
}

fn is_chosen(record: &Record, chosen: &[Part]) -> bool {
    chosen.iter().any(|part| std::ptr::eq(part.record, record))
}

/// The pieces of the alignments that are as good as the chosen one.
fn rivals(part: Part, chosen: &[Part], records: &[Record], catalog: &Catalog) -> Vec<Arm> {
    let Part {
        placement,
        record: own,
    } = part;
    // An aligner that counts a read's hits has judged them to be as good; bwa's secondary records may be worse.
    let is_as_good = |other: &&Record| other.hits.is_some() || other.score >= own.score;
    let others = records
        .iter()
        .filter(|record| !is_chosen(record, chosen))
        .filter(is_as_good);
    let listed = own.alternatives.iter().map(|placement| Part {
        placement,
        record: own,
    });
    let parts = others
        .flat_map(|record| parts_of(record, placement.mate))
        .chain(listed);
    parts
        .filter(is_aligned)
        .flat_map(|part| cut(part, catalog))
        .collect()
}

/// Counts the places that rivals give the same bases. An arm that all alignments agree on has one place.
fn add_places(piece: &mut Arm, rivals: &[Arm]) {
    let same_place = |a: Locus, b: Locus| {
        (a.reference, a.strand) == (b.reference, b.strand)
            && a.span.overlap(b.span) * 2 > a.span.len().min(b.span.len())
    };
    let same_shape = |rival: &Arm| (rival.in_read, &rival.steps) == (piece.in_read, &piece.steps);
    let mut places: Vec<(Locus, bool)> = (rivals.iter())
        .filter(|rival| rival.in_read.overlap(piece.in_read) * 2 > piece.in_read.len())
        .filter(|rival| !same_place(rival.locus, piece.locus))
        .map(|rival| (rival.locus, same_shape(rival)))
        .collect();
    places.sort_unstable_by_key(|&(locus, usable)| {
        (locus.reference, locus.strand, locus.span, !usable)
    });
    places.dedup_by(|next, kept| same_place(next.0, kept.0));
    piece.places = 1 + places.len() as u32;
    piece.other_places = places
        .iter()
        .filter(|place| place.1)
        .map(|place| place.0)
        .take(MAX_OTHER_PLACES)
        .collect();
}

/// The number of places that the record states, where the file does not show them all.
fn unlisted_places(part: Part, chosen: &[Part], records: &[Record]) -> u32 {
    let Some(hits) = part.record.hits else {
        return 1 + u32::from(part.record.is_repeat);
    };
    if hits <= 1 || part.record.style == Style::Rnastore {
        return hits;
    }
    let is_counted = |record: &&Record| parts_of(record, part.placement.mate).next().is_some();
    let mut numbered: SmallVec<[u32; 8]> = records
        .iter()
        .filter(is_counted)
        .filter_map(|record| record.hit)
        .collect();
    numbered.sort_unstable();
    numbered.dedup();
    let unnumbered = || {
        records
            .iter()
            .filter(is_counted)
            .filter(|r| !r.supplementary && !is_chosen(r, chosen))
            .count()
            + 1
    };
    let shown = if numbered.is_empty() {
        unnumbered()
    } else {
        numbered.len()
    };
    if shown < hits as usize { hits } else { 1 }
}

/// The bases of a part of the mate, from the piece's own record or else from any other that has them.
fn bases<'a>(own: &'a Record, records: &'a [Record], mate: u8, span: Span) -> Option<&'a [u8]> {
    let mut same_mate = [own]
        .into_iter()
        .chain(records)
        .filter(|record| record.placement.mate == mate);
    same_mate.find_map(|record| {
        let start = span.start.checked_sub(record.offset)? as usize;
        record.bases.get(start..start + span.len() as usize)
    })
}
