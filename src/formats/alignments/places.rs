//! How many places are equally good for an arm. Each aligner says so in its own way.

use smallvec::SmallVec;

use super::assemble::Part;
use super::catalog::Catalog;
use super::reads::Read;
use super::record::{Record, Style};
use crate::model::limits::MAX_OTHER_PLACES;
use crate::model::{Arm, Locus};

fn is_chosen(record: &Record, chosen: &[Part]) -> bool {
    chosen.iter().any(|part| std::ptr::eq(part.record, record))
}

/// The pieces of the alignments that are as good as `part`, which is one of those `chosen` from
/// `records`.
pub(super) fn rivals(
    part: Part,
    chosen: &[Part],
    records: &[Record],
    read: &Read,
    catalog: &Catalog,
) -> Vec<Arm> {
    let own = part.record;
    // An aligner that counts a read's hits has judged them to be as good. The secondary records of
    // bwa and bowtie2 may be worse.
    let is_as_good = |other: &&Record| other.hits.is_some() || other.score >= own.score;
    let others = records.iter().filter(|record| !is_chosen(record, chosen));
    // STAR's chimeric output names one copy of a repeat, and its ordinary output all of them.
    let is_chimeric = std::ptr::eq(records, read.chimeric.as_slice());
    let ordinary = read.others.iter();
    let ordinary = ordinary.filter(|record| is_chimeric && record.hits > Some(1));
    let listed = own.alternatives.iter().map(|placement| Part {
        placement,
        record: own,
    });
    let parts = (others.filter(is_as_good).chain(ordinary))
        .flat_map(|record| Part::all_of(record, part.placement.mate))
        .chain(listed);
    parts
        .filter(Part::is_aligned)
        .flat_map(|part| part.pieces(catalog))
        .collect()
}

/// Counts the places that rivals give the same bases. An arm that all agree on has one place.
pub(super) fn add(piece: &mut Arm, rivals: &[Arm]) {
    let mut places: Vec<Place> = Vec::new();
    for rival in rivals {
        let has_same_bases = rival.in_read.overlap(piece.in_read) * 2 > piece.in_read.len();
        if has_same_bases && !is_same_place(rival.locus, piece.locus) {
            places.push(Place {
                locus: rival.locus,
                has_other_shape: rival.in_read != piece.in_read || rival.steps != piece.steps,
            });
        }
    }
    places.sort_unstable_by_key(|place| (place.locus.stranded(), place.has_other_shape));
    places.dedup_by(|next, kept| is_same_place(next.locus, kept.locus));
    piece.places = 1 + places.len() as u32;
    let usable = places.iter().filter(|place| !place.has_other_shape);
    piece.other_places = (usable.map(|place| place.locus).take(MAX_OTHER_PLACES)).collect();
}

struct Place {
    locus: Locus,
    /// The piece's steps do not hold there, so it counts but cannot be listed.
    has_other_shape: bool,
}

fn is_same_place(a: Locus, b: Locus) -> bool {
    a.reference == b.reference
        && a.strand == b.strand
        && a.span.overlap(b.span) * 2 > a.span.len().min(b.span.len())
}

/// The number of places that the record of `part` states, where the file does not show them all.
pub(super) fn stated(part: Part, records: &[Record]) -> u32 {
    let Part { placement, record } = part;
    let is_only_listed = !std::ptr::eq(placement, &record.placement);
    let of_mate = || {
        let is_of_mate = |other: &&Record| Part::all_of(other, placement.mate).next().is_some();
        records.iter().filter(is_of_mate)
    };
    let hits = match (record.hits, record.style) {
        // The tags are about the record's own arm, and of this one there is only a MAPQ.
        (None, _) | (_, Style::Rnastore) if is_only_listed => {
            return 1 + u32::from(placement.mapq == 0);
        }
        // bowtie2's next best alignment may be the other arm. With -k, the file shows which it is.
        (None, _) if record.linked.is_empty() && of_mate().any(|other| other.secondary) => {
            return 1;
        }
        (None, _) => return 1 + u32::from(record.has_tie),
        (Some(hits @ ..=1), _) | (Some(hits), Style::Rnastore) => return hits,
        (Some(hits), _) => hits,
    };
    // One of STAR's alignments may have one mate only, so they are counted over both.
    let alike = records.iter().filter(|other| other.hits == record.hits);
    let mut numbered: SmallVec<[u32; 8]> = alike.filter_map(|other| other.hit).collect();
    numbered.sort_unstable();
    numbered.dedup();
    let shown = if numbered.is_empty() {
        of_mate().filter(|other| !other.supplementary).count()
    } else {
        numbered.len()
    };
    if shown < hits as usize { hits } else { 1 }
}
