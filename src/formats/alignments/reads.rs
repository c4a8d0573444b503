//! Tells which of the records that have one name, in one file, are of one read.

use std::cmp::Reverse;

use super::placement::{Placement, check_read_len};
use super::record::{Record, Style};
use super::star;
use crate::error::{Error, Result};
use crate::model::Strand;

/// The records of one read, each list in the order of [`sort`].
#[derive(Default)]
pub(super) struct Read {
    /// Those that STAR writes to its files of chimeras.
    pub(super) chimeric: Vec<Record>,
    pub(super) others: Vec<Record>,
}

impl Read {
    pub(super) fn records(&self) -> impl Iterator<Item = &Record> {
        self.chimeric.iter().chain(&self.others)
    }
}

/// One read, or several where different reads have this name. `records` are in an order that their
/// content fixes.
pub(super) fn separate(mut records: Vec<Record>) -> Result<Vec<Read>> {
    records.dedup();
    sort(&mut records);
    if records[0].style == Style::Rnanue {
        lay_out_segments(&mut records)?;
    }
    // STAR writes one row for a read that has one chimeric alignment.
    if records[0].style == Style::Junction && records.iter().all(|record| record.hits <= Some(1)) {
        let reads = records.into_iter().map(|record| vec![record]);
        return Ok(reads.map(star::split_outputs).collect());
    }
    let has_clash = |mate| {
        let is_lead = |record: &&Record| record.is_primary() && record.placement.mate == mate;
        let mut primaries = records.iter().filter(is_lead);
        let first = primaries.next();
        first.is_some_and(|first| primaries.any(|other| first.has_other_bases_than(other)))
    };
    if has_clash(0) || has_clash(1) {
        return one_for_each_primary(records);
    }
    Ok(vec![star::split_outputs(records)])
}

/// Puts the records of the first alignment first, and those of no alignment last.
fn sort(records: &mut [Record]) {
    records.sort_by_key(|record| {
        // Only a junction file leaves the choice of the best alignment to its reader.
        let score = record.score.filter(|_| record.style == Style::Junction);
        (
            !record.placement.is_aligned(),
            record.secondary,
            record.hit,
            record.supplementary,
            Reverse(score),
        )
    });
}

/// For a name that single reads with different bases share.
fn one_for_each_primary(records: Vec<Record>) -> Result<Vec<Read>> {
    let (primaries, others): (Vec<_>, Vec<_>) = records.into_iter().partition(Record::is_primary);
    // A part that its primary record lists is whole without a record of its own.
    let is_dispensable = |other: &Record| {
        let mut listed = primaries.iter().flat_map(|primary| &primary.linked);
        other.secondary || listed.any(|part| part.is_at(&other.placement))
    };
    if primaries.iter().any(|primary| primary.paired) || !others.iter().all(is_dispensable) {
        let cause =
            "different reads have this name, and it is unclear which records belong together";
        return Err(Error::new(cause)
            .advise("give each library as its own file or read group, or rename the reads"));
    }
    let read = |primary| Read {
        chimeric: Vec::new(),
        others: vec![primary],
    };
    Ok(primaries.into_iter().map(read).collect())
}

/// Makes RNAnue's segments look like an aligner's primary and supplementary records.
///
/// It writes a segment once for each pair that it is in, and counts `XX` along the reference on
/// either strand.
fn lay_out_segments(records: &mut Vec<Record>) -> Result<()> {
    let secondary = records[0].secondary;
    records.retain(|record| record.secondary == secondary);
    let sequence = records[0].placement.sequence;
    let is_backward =
        |other: &Placement| other.sequence == sequence && other.strand == Strand::Minus;
    let backward = records
        .iter()
        .all(|record| !record.supplementary && is_backward(&record.placement));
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
        record.offset = *length;
        record.supplementary = *length > 0;
        record.hit = None;
        *length = record.placement.cigar.read_len();
        check_read_len((*length).into())?;
    }
    Ok(())
}
