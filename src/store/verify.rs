//! Checks every page, block, row and index of a store.

use std::path::Path;

use roaring::RoaringBitmap;
use xxhash_rust::xxh3::xxh3_64;

use super::entries::Entries;
use super::file::damaged;
use super::index::{Interval, Term};
use super::reader::{EVERY_KEY, take_rows};
use super::{Indexer, Label, Snapshot};
use crate::error::Result;
use crate::model::{Partner, PartnerId, Row, RowKind, Side};

/// Rows that are indexed at a time.
const RUN: u32 = 1 << 14;

/// Opens the store at `path` if nothing in it is damaged.
pub(crate) fn verify(path: &Path) -> Result<Snapshot> {
    let snapshot = Snapshot::open_checked(path)?;
    let references = snapshot.references()?;
    snapshot.annotation()?;
    for (number, sequence) in (0..).zip(&references) {
        let is_indexed = snapshot.reference_named(&sequence.name)? == Some(number);
        require(&snapshot, is_indexed, "the index of sequences misses one")?;
    }
    let indexer = check_partners(&snapshot)?;
    for (id, sample) in snapshot.header.sample_ids().zip(&snapshot.header.samples) {
        let mut reads = 0;
        snapshot.contiguous(id, |_, pile| reads += u64::from(pile.reads))?;
        require(
            &snapshot,
            reads == sample.fates.contiguous,
            "a sample's contiguous reads do not add up",
        )?;
        if !snapshot.header.is_format_1() {
            let in_rnas: u64 = snapshot.expression(id)?.iter().map(|rna| rna.1).sum();
            require(
                &snapshot,
                in_rnas <= reads,
                "a sample's RNAs have more reads than it has",
            )?;
        }
    }
    let counted: u64 = snapshot
        .header
        .samples
        .iter()
        .map(|sample| sample.counted())
        .sum();
    for kind in RowKind::ALL {
        let (expected, reads) = digest_of_rows(&snapshot, kind, &indexer, references.len())?;
        let is_unclustered = kind == RowKind::Clusters && snapshot.header.rows(kind) == 0;
        let name = super::index::Table::of(kind).rows;
        require(
            &snapshot,
            reads == counted || is_unclustered,
            &format!("the reads in `{name}` do not add up"),
        )?;
        let is_indexed = digest_of_indexes(&snapshot, kind)? == expected;
        require(
            &snapshot,
            is_indexed,
            &format!("an index of `{name}` differs from its rows"),
        )?;
    }
    Ok(snapshot)
}

fn require(snapshot: &Snapshot, holds: bool, otherwise: &str) -> Result<()> {
    if holds {
        Ok(())
    } else {
        Err(damaged(snapshot.path(), otherwise))
    }
}

fn check_partners(snapshot: &Snapshot) -> Result<Indexer> {
    let mut indexer = Indexer::new(snapshot.header.roles());
    let partners = snapshot.partners()?;
    let mut cursor = snapshot.cursor();
    for (number, partner) in (0..).map(PartnerId).zip(&partners) {
        let Partner {
            id, name, biotype, ..
        } = partner;
        let label = cursor
            .labels(&[Side {
                partner: number,
                ..Side::default()
            }])?
            .of(number);
        require(
            snapshot,
            label == Label { id, name, biotype },
            "a partner's label differs from its row",
        )?;
        indexer.add(partner);
    }
    let mut named = RoaringBitmap::new();
    for (name, numbers) in snapshot.names()? {
        let is_own = |number: &PartnerId| {
            partners
                .get(number.index())
                .is_some_and(|partner| partner.name == name)
        };
        named.extend(numbers.into_iter().filter(is_own).map(u32::from));
    }
    require(
        snapshot,
        named.len() == partners.len() as u64,
        "the index of names misses a partner",
    )?;
    Ok(indexer)
}

/// Stands for a set of index entries, whatever their order, so that neither side need be held or
/// sorted.
#[derive(Default, PartialEq, Eq)]
struct Digest(u64);

impl Digest {
    fn add(&mut self, words: [u64; 3]) {
        self.0 = self
            .0
            .wrapping_add(xxh3_64(words.map(u64::to_le_bytes).as_flattened()));
    }

    fn posting(&mut self, key: u64, row: u32) {
        self.add([0, key, row.into()]);
    }

    fn id(&mut self, key: u64, row: u32) {
        self.add([1, key, row.into()]);
    }

    fn interval(&mut self, interval: Interval) {
        self.add([
            2 + u64::from(interval.shape),
            interval.key,
            interval.row.into(),
        ]);
    }

    fn entries(&mut self, entries: Entries) {
        for (partner, row) in entries.partners {
            self.posting(Term::Partner(partner).key().unwrap_or_default(), row);
        }
        for (key, rows) in entries.postings {
            for row in rows {
                self.posting(key, row);
            }
        }
        for (key, row) in entries.ids {
            self.id(key, row);
        }
        for interval in entries.intervals {
            self.interval(interval);
        }
    }
}

/// The entries that the rows of `kind` call for, and the split reads that count in those rows.
fn digest_of_rows(
    snapshot: &Snapshot,
    kind: RowKind,
    indexer: &Indexer,
    references: usize,
) -> Result<(Digest, u64)> {
    let mut cursor = snapshot.cursor();
    let rows = snapshot.header.rows(kind);
    let mut digest = Digest::default();
    let mut reads = 0;
    for start in (0..rows).step_by(RUN as usize) {
        let mut entries = Entries::default();
        for number in start..rows.min(start.saturating_add(RUN)) {
            let row = cursor.row(kind, number)?;
            let is_sound = row
                .sides()
                .iter()
                .flat_map(Side::candidates)
                .all(|partner| indexer.has(partner))
                && row
                    .places()
                    .iter()
                    .all(|(_, locus)| (locus.reference as usize) < references);
            require(
                snapshot,
                is_sound,
                "a row refers to a partner or sequence that is not there",
            )?;
            reads += match &row {
                Row::Read(read) => u64::from(read.call.is_ok()),
                other => other.pooled().map_or(0, |pooled| {
                    u64::from(pooled.reads() + pooled.controls.reads)
                }),
            };
            entries.add(number, &row, indexer);
        }
        digest.entries(entries);
    }
    Ok((digest, reads))
}

fn digest_of_indexes(snapshot: &Snapshot, kind: RowKind) -> Result<Digest> {
    let mut digest = Digest::default();
    for table in snapshot.tables(kind) {
        snapshot
            .section(table.postings)?
            .scan(EVERY_KEY, |key, bytes| {
                for row in RoaringBitmap::deserialize_from(bytes).ok()? {
                    digest.posting(key, row);
                }
                Some(())
            })?;
        snapshot
            .section(table.intervals)?
            .scan(EVERY_KEY, |key, bytes| {
                Interval::take_all(key, bytes, |interval| digest.interval(interval))
            })?;
        let Some(ids) = table.ids else { continue };
        snapshot.section(ids)?.scan(EVERY_KEY, |key, bytes| {
            for row in take_rows(bytes)? {
                digest.id(key, row);
            }
            Some(())
        })?;
    }
    Ok(digest)
}
