//! Writes the rows of one table, and then their indexes.

use std::collections::BTreeMap;

use roaring::RoaringBitmap;

use super::entries::Entries;
use super::index::{Flag, Interval, Table, Term};
use super::layout::{self, ClusterV2, ImportedV1, InteractionV2};
use super::section::SectionWriter;
use super::{Draft, Indexer};
use crate::error::Result;
use crate::model::{PartnerId, Row, RowKind, SplitRead};
use crate::scratch::{Scratch, Sorter};

/// A run of rows, encoded and indexed on any thread, that waits for its turn to be written.
#[derive(Default)]
pub(crate) struct Encoded {
    bytes: Vec<u8>,
    ends: Vec<usize>,
    entries: Entries,
}

impl Encoded {
    /// Adds a split read that is yet to be analysed.
    pub(crate) fn push_pending(&mut self, read: &SplitRead) {
        layout::encode_detection(read, &mut self.bytes);
        self.ends.push(self.bytes.len());
    }

    /// Adds `row` as number `number` of its kind.
    pub(crate) fn push(&mut self, number: u32, row: &Row, indexer: &Indexer) {
        let out = &mut self.bytes;
        match row {
            Row::Interaction(found) => layout::encode_short::<InteractionV2, _>(found, out),
            Row::Imported(record) => layout::encode::<ImportedV1, _>(record, out),
            Row::Cluster(cluster) => layout::encode_short::<ClusterV2, _>(cluster, out),
            Row::Read(read) => layout::encode_read(read, out),
        }
        self.ends.push(out.len());
        self.entries.add(number, row, indexer);
    }
}

/// The indexes of a table, until its last row is in.
struct Indexes {
    partners: Sorter<(PartnerId, u32)>,
    /// All other postings. They are few, and a bitmap takes two bytes a row at most.
    postings: BTreeMap<u64, RoaringBitmap>,
    intervals: Sorter<Interval>,
    ids: Sorter<(u64, u32)>,
}

/// Takes the rows of one table in order.
pub(crate) struct RowWriter<'a, 'b> {
    section: &'a mut SectionWriter<'b>,
    indexes: &'a mut Indexes,
    next_row: u64,
}

impl RowWriter<'_, '_> {
    pub(crate) fn append(&mut self, run: Encoded) -> Result<()> {
        let mut start = 0;
        for end in run.ends {
            self.section.push(self.next_row, &run.bytes[start..end])?;
            self.next_row += 1;
            start = end;
        }
        for (key, rows) in run.entries.postings {
            self.indexes
                .postings
                .entry(key)
                .or_default()
                .append(rows)
                .expect("runs come in order");
        }
        self.indexes.partners.extend(run.entries.partners)?;
        self.indexes.intervals.extend(run.entries.intervals)?;
        self.indexes.ids.extend(run.entries.ids)
    }
}

impl Draft {
    /// Writes the detected rows that `fill` appends, and their indexes.
    pub(crate) fn rows<T>(
        &self,
        kind: RowKind,
        scratch: &Scratch,
        fill: impl FnOnce(&mut RowWriter<'_, '_>) -> Result<T>,
    ) -> Result<T> {
        self.table(Table::of(kind), 0, BTreeMap::new(), scratch, fill)
    }

    /// The same for imported records, whose rows follow the `detected` interactions. Of those, they
    /// support the `known` ones.
    pub(crate) fn imported<T>(
        &self,
        detected: u32,
        known: RoaringBitmap,
        scratch: &Scratch,
        fill: impl FnOnce(&mut RowWriter<'_, '_>) -> Result<T>,
    ) -> Result<T> {
        let posting = Term::Flag(Flag::Known)
            .key()
            .filter(|_| !known.is_empty())
            .map(|key| (key, known));
        self.table(
            Table::IMPORTED,
            detected,
            posting.into_iter().collect(),
            scratch,
            fill,
        )
    }

    fn table<T>(
        &self,
        table: Table,
        first_row: u32,
        postings: BTreeMap<u64, RoaringBitmap>,
        scratch: &Scratch,
        fill: impl FnOnce(&mut RowWriter<'_, '_>) -> Result<T>,
    ) -> Result<T> {
        let minor = scratch.minor();
        let mut indexes = Indexes {
            partners: Sorter::new(&minor),
            postings,
            intervals: Sorter::new(scratch),
            ids: Sorter::new(&minor),
        };
        let result = self.section(table.rows, |section| {
            fill(&mut RowWriter {
                section,
                indexes: &mut indexes,
                next_row: first_row.into(),
            })
        })?;
        let Indexes {
            partners,
            postings,
            intervals,
            ids,
        } = indexes;
        let write_postings = || {
            self.postings(table, partners, postings)?;
            table.ids.map_or(Ok(()), |name| self.rows_by_key(name, ids))
        };
        let write_intervals = || {
            self.grouped(
                table.intervals,
                intervals.finish()?,
                |found| found.key,
                Interval::put_all,
            )
        };
        let (first, second) = rayon::join(write_postings, write_intervals);
        first.and(second).map(|()| result)
    }

    fn postings(
        &self,
        table: Table,
        partners: Sorter<(PartnerId, u32)>,
        others: BTreeMap<u64, RoaringBitmap>,
    ) -> Result<()> {
        let put = |section: &mut SectionWriter<'_>, key: u64, mut rows: RoaringBitmap| {
            rows.optimize();
            section.push_with(key, |out| {
                rows.serialize_into(out)
                    .expect("writing to memory cannot fail")
            })
        };
        let mut partners = partners.finish()?;
        self.section(table.postings, |section| {
            // The keys of partners come before all others.
            while let Some(&(partner, _)) = partners.peek() {
                let mut rows = RoaringBitmap::new();
                while let Some((_, row)) = partners.next_if(|next| next.0 == partner)? {
                    rows.try_push(row).expect("rows are sorted and distinct");
                }
                put(
                    section,
                    Term::Partner(partner).key().unwrap_or_default(),
                    rows,
                )?;
            }
            for (key, rows) in others {
                put(section, key, rows)?;
            }
            Ok(())
        })
    }
}
