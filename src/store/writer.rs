//! Writes a new store file, section by section, in key order.

use std::fs::File;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use redb::{Database, WriteTransaction};

use super::file::{self, write_error};
use super::index::{self, Entries, Indexer, Indexes, Interval};
use super::layout::{
    self, ClusterV1, FeatureV1, ImportedV1, InteractionV1, NamesV1, PartnerV1, ReferenceV1,
};
use super::section::{self, SectionWriter};
use super::{Header, labels};
use crate::error::Result;
use crate::model::{Feature, Partner, Reference, Row, RowKind, SplitRead};
use crate::varint;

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
        layout::encode_read(read, None, &mut self.bytes);
        self.ends.push(self.bytes.len());
    }

    /// Adds `row` as number `number` of its kind.
    pub(crate) fn push(&mut self, number: u32, row: &Row, indexer: &Indexer<'_>) {
        let out = &mut self.bytes;
        match row {
            Row::Interaction(found) => layout::encode_short::<InteractionV1, _>(found, out),
            Row::Imported(record) => layout::encode::<ImportedV1, _>(record, out),
            Row::Cluster(cluster) => layout::encode_short::<ClusterV1, _>(cluster, out),
            Row::Read(read) => {
                layout::encode_read(&read.read, Some((read.sample, &read.call)), out)
            }
        }
        self.ends.push(out.len());
        self.entries.add(number, row, indexer);
    }
}

/// Takes the rows of one kind in order.
pub(crate) struct RowWriter<'a, 'b> {
    section: &'a mut SectionWriter<'b>,
    indexes: Indexes,
    rows: u64,
}

impl RowWriter<'_, '_> {
    pub(crate) fn append(&mut self, run: Encoded) -> Result<()> {
        let mut start = 0;
        for end in run.ends {
            self.section.push(self.rows, &run.bytes[start..end])?;
            (start, self.rows) = (end, self.rows + 1);
        }
        self.indexes.absorb(run.entries);
        Ok(())
    }
}

/// A store file under construction. Its sections may be written from several threads at once.
pub(crate) struct Draft {
    // Declared first so that it is dropped before its database.
    transaction: WriteTransaction,
    database: Database,
    path: PathBuf,
}

impl Draft {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let (database, transaction) = file::create(path).map_err(|error| error.in_file(path))?;
        Ok(Self {
            transaction,
            database,
            path: path.to_owned(),
        })
    }

    fn section<T>(
        &self,
        name: &str,
        fill: impl FnOnce(&mut SectionWriter<'_>) -> Result<T>,
    ) -> Result<T> {
        section::write(&self.transaction, name, fill).map_err(|error| error.in_file(&self.path))
    }

    /// Writes one entry for each item of `items`, which come in the order of their keys.
    fn entries<T>(
        &self,
        name: &str,
        items: impl IntoIterator<Item = (u64, T)>,
        put: impl Fn(T, &mut Vec<u8>),
    ) -> Result<()> {
        let mut bytes = Vec::new();
        self.section(name, |section| {
            items.into_iter().try_for_each(|(key, item)| {
                bytes.clear();
                put(item, &mut bytes);
                section.push(key, &bytes)
            })
        })
    }

    fn rows_by_key(&self, name: &str, mut rows: Vec<(u64, u32)>) -> Result<()> {
        rows.sort_unstable();
        self.entries(
            name,
            rows.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run)),
            |run, out| {
                run.iter()
                    .for_each(|&(_, row)| varint::put(out, row.into()));
            },
        )
    }

    pub(crate) fn references(&self, references: &[Reference]) -> Result<()> {
        self.rows_by_key(
            "references/names",
            references
                .iter()
                .map(|sequence| index::exact_key(&sequence.name))
                .zip(0..)
                .collect(),
        )?;
        self.entries(
            "references",
            (0..).zip(references),
            layout::encode::<ReferenceV1, _>,
        )
    }

    pub(crate) fn features(&self, features: &[Feature]) -> Result<()> {
        self.entries(
            "features",
            (0..).zip(features),
            layout::encode::<FeatureV1, _>,
        )
    }

    /// Writes the partners, and the index of every name that one is found by.
    pub(crate) fn partners<'a>(
        &self,
        partners: &[Partner],
        biotypes: &[String],
        names: impl Iterator<Item = (&'a str, u32)>,
    ) -> Result<()> {
        self.entries(
            "partners",
            (0..).zip(partners),
            layout::encode::<PartnerV1, _>,
        )?;
        self.entries(
            labels::SECTION,
            (0..).zip(partners.chunks(labels::GROUP)),
            |group, out| labels::encode(group, biotypes, out),
        )?;
        let mut names: Vec<_> = names
            .map(|(name, partner)| (index::text_key(name), name, partner))
            .collect();
        names.sort_unstable();
        names.dedup();
        self.entries(
            "names",
            names.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run)),
            |run, out| {
                let spellings = run.chunk_by(|a, b| a.1 == b.1);
                let names: NamesV1 = spellings
                    .map(|same| (same[0].1.to_owned(), same.iter().map(|n| n.2).collect()))
                    .collect();
                layout::encode::<NamesV1, _>(&names, out);
            },
        )
    }

    /// Writes one sample's contiguous reads, as [`crate::model::Tally`] counts them.
    pub(crate) fn contiguous(&self, sample: usize, counts: &[(u64, u32)]) -> Result<()> {
        self.entries(
            &format!("contiguous/{sample}"),
            counts.iter().copied(),
            |reads, out| varint::put(out, reads.into()),
        )
    }

    /// Writes the rows that `fill` appends, and their indexes.
    pub(crate) fn rows<T>(
        &self,
        kind: RowKind,
        fill: impl FnOnce(&mut RowWriter<'_, '_>) -> Result<T>,
    ) -> Result<T> {
        let [rows, postings, intervals] = index::sections(kind);
        let (result, mut indexes) = self.section(rows, |section| {
            let mut writer = RowWriter {
                section,
                indexes: Indexes::default(),
                rows: 0,
            };
            Ok((fill(&mut writer)?, writer.indexes))
        })?;
        let bitmaps = indexes.take_postings();
        let Indexes {
            intervals: mut places,
            ids,
            ..
        } = indexes;
        let write_postings = || {
            self.entries(postings, bitmaps, |mut bitmap, out| {
                bitmap.optimize();
                bitmap
                    .serialize_into(out)
                    .expect("writing to memory cannot fail");
            })?;
            if kind != RowKind::Interactions {
                return Ok(());
            }
            self.rows_by_key("interactions/ids", ids)
        };
        let write_intervals = || {
            places.par_sort_unstable();
            self.entries(
                intervals,
                places
                    .chunk_by(|a, b| a.key == b.key)
                    .map(|run| (run[0].key, run)),
                Interval::put_all,
            )
        };
        let (first, second) = rayon::join(write_postings, write_intervals);
        first.and(second).map(|()| result)
    }

    /// Writes the header, and closes the file.
    pub(crate) fn finish(self, header: &Header) -> Result<()> {
        let json = serde_json::to_vec(header).expect("a header is plain data");
        self.section("header", |section| section.push(0, &json))?;
        let Self {
            transaction,
            database,
            path,
        } = self;
        let close = || -> Result<(), redb::Error> {
            transaction.commit()?;
            // redb keeps the previous commit too. Were that the empty one, a flipped bit could bring it back.
            database.begin_write()?.commit()?;
            Ok(database.close()?)
        };
        close().map_err(|error| write_error(error).in_file(&path))
    }

    /// Makes sure that the finished file at `path` is on the disk.
    pub(super) fn sync(path: &Path) -> std::io::Result<()> {
        File::options().write(true).open(path)?.sync_all()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_finished_file_has_hardly_any_unused_room() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("s.redb");
        for pages in [300, 530, 1100] {
            let draft = Draft::create(&path).unwrap();
            draft
                .entries("s", (0..pages).map(|key| (key, ())), |(), out| {
                    out.resize(4000, 1)
                })
                .unwrap();
            draft.finish(&Header::default()).unwrap();
            let used = std::fs::metadata(&path).unwrap().len() / 4096;
            assert!(used < pages + pages / 50 + 25, "{used} pages for {pages}");
        }
    }
}
