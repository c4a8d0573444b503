//! STAR writes a chimeric read twice: to `Aligned.out.sam`, and to `Chimeric.out.sam` or its
//! junction file. Users give these side by side or merged, and the read counts once.

use smallvec::SmallVec;

use super::reads::Read;
use super::record::{Record, Style};

/// `Chimeric.out.sam` calls a chimera's two segments two alignments, and so gives them this MAPQ.
pub(super) const CHIMERIC_MAPQ: u8 = 3;
/// A pair has up to three records there, and four in `Aligned.out.sam` that look like them.
const MAX_LOOKALIKES: usize = 7;

/// Tells the records of a chimeric alignment from the other records of one read.
pub(super) fn split_outputs(records: Vec<Record>) -> Read {
    if records[0].style == Style::Junction {
        return Read {
            chimeric: records,
            others: Vec::new(),
        };
    }
    let chosen = chimeric_records(&records);
    let mut read = Read::default();
    if chosen.is_empty() {
        read.others = records;
        return read;
    }
    for (index, record) in records.into_iter().enumerate() {
        if chosen.contains(&index) {
            read.chimeric.push(record);
        } else {
            read.others.push(record);
        }
    }
    read
}

/// The reads of one name, where each from a file of chimeras is joined with the same read from an
/// `ordinary` file.
pub(super) fn join_outputs(mut ordinary: Vec<Read>, chimeric: Vec<Read>) -> Vec<Read> {
    if chimeric.is_empty() {
        return ordinary;
    }
    let mut joined = Vec::new();
    for mut read in chimeric {
        let is_different =
            |record: &Record| read.records().any(|own| own.has_other_bases_than(record));
        let is_same_read = |other: &Read| !other.records().any(is_different);
        if let Some(index) = ordinary.iter().position(is_same_read) {
            // Two ordinary alignments of different parts of a read look like a chimera too.
            let Read { chimeric, others } = ordinary.remove(index);
            read.others.extend(chimeric.into_iter().chain(others));
        }
        joined.push(read);
    }
    joined.append(&mut ordinary);
    joined
}

/// Whether a record is marked as those of `Chimeric.out.sam` are.
pub(super) fn may_be_segment(record: &Record) -> bool {
    record.hits == Some(2)
        && matches!(record.hit, Some(1 | 2))
        && record.placement.mapq == CHIMERIC_MAPQ
        && !record.supplementary
        && record.linked.is_empty()
}

/// The indexes of the records that make a chimera as `Chimeric.out.sam` has it. Where several
/// choices do, it is the one that aligns most.
fn chimeric_records(records: &[Record]) -> SmallVec<[usize; 4]> {
    let lookalikes: SmallVec<[usize; MAX_LOOKALIKES]> = (0..records.len())
        .filter(|&index| may_be_segment(&records[index]))
        .take(MAX_LOOKALIKES)
        .collect();
    let mut best = SmallVec::new();
    let mut most_aligned = 0;
    for bits in (0..1u32 << lookalikes.len()).filter(|bits| matches!(bits.count_ones(), 2 | 3)) {
        let is_chosen = |position: &usize| bits >> position & 1 == 1;
        let positions = (0..lookalikes.len()).filter(is_chosen);
        let choice: SmallVec<[usize; 4]> = positions.map(|at| lookalikes[at]).collect();
        let chosen: SmallVec<[&Record; 4]> = choice.iter().map(|&index| &records[index]).collect();
        let lengths = chosen.iter().map(|record| record.placement.in_read().len());
        let aligned: u32 = lengths.sum();
        if aligned > most_aligned && is_chimera(&chosen) {
            most_aligned = aligned;
            best = choice;
        }
    }
    best
}

/// Whether these are two segments, of which one may have both mates.
fn is_chimera(records: &[&Record]) -> bool {
    let has_one_primary = |mate: u8| {
        let of_mate = records
            .iter()
            .filter(|record| record.placement.mate == mate);
        of_mate.filter(|record| record.is_primary()).count() == 1
    };
    let fit_together = |a: &Record, b: &Record| {
        let is_same_mate = a.placement.mate == b.placement.mate;
        if a.hit == b.hit {
            !is_same_mate && a.score == b.score && a.placement.sequence == b.placement.sequence
        } else if is_same_mate {
            a.placement.aligns_other_part_than(&b.placement)
        } else {
            // The mates of two ordinary alignments of a pair are no chimera.
            !(a.proper_pair && b.proper_pair)
        }
    };
    records.iter().any(|record| record.hit != records[0].hit)
        && records.iter().enumerate().all(|(index, record)| {
            let later = &records[index + 1..];
            has_one_primary(record.placement.mate)
                && later.iter().all(|other| fit_together(record, other))
        })
}
