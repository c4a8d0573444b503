//! Checks every page, block, row and index of a store.

use std::path::Path;

use roaring::RoaringBitmap;

use super::file::damaged;
use super::index::{self, Entries, Indexer, Indexes, Interval};
use super::reader::take_rows;
use super::{Label, Snapshot};
use crate::error::Result;
use crate::model::{Partner, Row, RowKind, Side};

/// Rows that are indexed at a time.
const RUN: u32 = 1 << 16;

/// Opens the store at `path` if nothing in it is damaged.
pub(crate) fn verify(path: &Path) -> Result<Snapshot> {
    let snapshot = Snapshot::open_checked(path)?;
    let require = |holds: bool, what: &str| {
        if holds {
            Ok(())
        } else {
            Err(damaged(path, what))
        }
    };
    let (partners, references) = (snapshot.partners()?, snapshot.references()?);
    snapshot.annotation()?;
    for (number, sequence) in (0..).zip(&references) {
        require(
            snapshot.reference_named(&sequence.name)? == Some(number),
            "the index of sequences misses one",
        )?;
    }
    let mut cursor = snapshot.cursor();
    for (
        partner,
        Partner {
            id, name, biotype, ..
        },
    ) in (0..).zip(&partners)
    {
        let label = cursor
            .labels(&[Side {
                partner,
                ..Side::default()
            }])?
            .of(partner);
        require(
            label == Label { id, name, biotype },
            "a partner's label differs from its row",
        )?;
    }
    let names = snapshot.names()?;
    let mut named = RoaringBitmap::new();
    for (name, numbers) in &names {
        named.extend(numbers.iter().filter(|&&n| {
            partners
                .get(n as usize)
                .is_some_and(|partner| partner.name == *name)
        }));
    }
    require(
        named.len() == partners.len() as u64,
        "the index of names misses a partner",
    )?;
    for (number, sample) in snapshot.header.samples.iter().enumerate() {
        let reads: u64 = snapshot
            .contiguous(number)?
            .iter()
            .map(|&(_, reads)| u64::from(reads))
            .sum();
        require(
            reads == sample.fates.contiguous,
            "a sample's contiguous reads do not add up",
        )?;
    }
    let counted: u64 = snapshot
        .header
        .samples
        .iter()
        .map(|sample| sample.counted())
        .sum();
    for kind in [RowKind::Interactions, RowKind::Clusters, RowKind::Reads] {
        let (expected, reads) = index_rows(&snapshot, kind, &partners, references.len())?;
        let unclustered = kind == RowKind::Clusters && snapshot.header.rows(kind) == 0;
        let name = index::sections(kind)[0];
        require(
            reads == counted || unclustered,
            &format!("the reads in `{name}` do not add up"),
        )?;
        require(
            holds_indexes(&snapshot, kind, expected)?,
            &format!("an index of `{name}` differs from its rows"),
        )?;
    }
    Ok(snapshot)
}

/// The indexes that the rows of `kind` call for, and the split reads that count in them.
fn index_rows(
    snapshot: &Snapshot,
    kind: RowKind,
    partners: &[Partner],
    references: usize,
) -> Result<(Indexes, u64)> {
    let (mut cursor, rows) = (snapshot.cursor(), snapshot.header.rows(kind));
    let indexer = Indexer::new(partners, snapshot.header.treatments());
    let (mut indexes, mut reads) = (Indexes::default(), 0);
    for start in (0..rows).step_by(RUN as usize) {
        let mut entries = Entries::default();
        for number in start..rows.min(start.saturating_add(RUN)) {
            let row = cursor.row(kind, number)?;
            let sound = row
                .sides()
                .iter()
                .flat_map(|side| side.candidates())
                .all(|n| (n as usize) < partners.len())
                && row
                    .places()
                    .iter()
                    .all(|(_, locus)| (locus.reference as usize) < references);
            if !sound {
                return Err(damaged(
                    snapshot.path(),
                    "a row refers to a partner or sequence that is not there",
                ));
            }
            reads += match &row {
                Row::Read(read) => u64::from(read.call.is_ok()),
                other => other.pooled().map_or(0, |pooled| {
                    u64::from(pooled.support.reads + pooled.control_reads)
                }),
            };
            entries.add(number, &row, &indexer);
        }
        indexes.absorb(entries);
    }
    Ok((indexes, reads))
}

fn holds_indexes(snapshot: &Snapshot, kind: RowKind, mut expected: Indexes) -> Result<bool> {
    let [_, postings, intervals] = index::sections(kind);
    let (mut same, mut bitmaps) = (true, expected.take_postings());
    snapshot
        .section(postings)?
        .scan(0..=u64::MAX, |key, bytes| {
            let stored = RoaringBitmap::deserialize_from(bytes).ok()?;
            same &= bitmaps
                .next()
                .is_some_and(|(due, rows)| due == key && rows.iter().eq(&stored));
            Some(())
        })?;
    expected.intervals.sort_unstable();
    let mut places = expected.intervals.into_iter();
    snapshot
        .section(intervals)?
        .scan(0..=u64::MAX, |key, bytes| {
            Interval::take_all(key, bytes, |found| same &= places.next() == Some(found))
        })?;
    expected.ids.sort_unstable();
    let mut ids = expected.ids.into_iter();
    if kind == RowKind::Interactions {
        snapshot
            .section("interactions/ids")?
            .scan(0..=u64::MAX, |key, bytes| {
                same &= take_rows(bytes)?
                    .into_iter()
                    .all(|row| ids.next() == Some((key, row)));
                Some(())
            })?;
    }
    Ok(same && bitmaps.next().is_none() && places.next().is_none() && ids.next().is_none())
}
