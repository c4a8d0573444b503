//! Writes a new store file, section by section, in key order.

use std::fs::File;
use std::path::{Path, PathBuf};

use redb::{Database, WriteTransaction};

use super::file::{self, write_error};
use super::index::{self, Table};
use super::layout::{self, FeatureV2, Names, NamesV1, PartnerV1, ReferenceV2};
use super::section::{self, SectionWriter};
use super::{Header, Indexer, Snapshot, labels};
use crate::error::Result;
use crate::model::{Feature, Middle, Partner, PartnerId, Pile, Reference, Rna, RowKind, SampleId};
use crate::scratch::{Record, Scratch, Sorted, Sorter};
use crate::varint;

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

    pub(super) fn section<T>(
        &self,
        name: &str,
        fill: impl FnOnce(&mut SectionWriter<'_>) -> Result<T>,
    ) -> Result<T> {
        section::write(&self.transaction, name, &self.path, fill)
    }

    /// Writes one entry for each of `items`, numbered from 0.
    fn list<T>(&self, name: &str, items: &[T], encode: impl Fn(&T, &mut Vec<u8>)) -> Result<()> {
        self.section(name, |section| {
            for (key, item) in (0..).zip(items) {
                section.push_with(key, |out| encode(item, out))?;
            }
            Ok(())
        })
    }

    /// Writes one entry for each run of `items` that share a key.
    pub(super) fn grouped<T: Record + Ord>(
        &self,
        name: &str,
        mut items: Sorted<T>,
        key_of: impl Fn(&T) -> u64,
        encode: impl Fn(&[T], &mut Vec<u8>),
    ) -> Result<()> {
        let mut run = Vec::new();
        self.section(name, |section| {
            while let Some(key) = items.peek().map(&key_of) {
                run.clear();
                while let Some(item) = items.next_if(|item| key_of(item) == key)? {
                    run.push(item);
                }
                section.push_with(key, |out| encode(&run, out))?;
            }
            Ok(())
        })
    }

    /// Writes the rows that each hash of a name or an ID stands for.
    pub(super) fn rows_by_key(&self, name: &str, rows: Sorter<(u64, u32)>) -> Result<()> {
        let encode = |run: &[(u64, u32)], out: &mut Vec<u8>| {
            for &(_, row) in run {
                varint::put(out, row.into());
            }
        };
        self.grouped(name, rows.finish()?, |entry| entry.0, encode)
    }

    pub(crate) fn references(&self, references: &[Reference], scratch: &Scratch) -> Result<()> {
        let mut names = Sorter::new(&scratch.minor());
        names.extend(
            references
                .iter()
                .map(|sequence| index::exact_key(&sequence.name))
                .zip(0..),
        )?;
        self.rows_by_key("references/names", names)?;
        self.list("references", references, layout::encode::<ReferenceV2, _>)
    }

    pub(crate) fn features(&self, features: &[Feature]) -> Result<()> {
        self.list("features", features, layout::encode::<FeatureV2, _>)
    }

    /// Writes the partners, and the index of the names that they are found by: their own, their
    /// IDs, and `further_names`. `header` must have their biotypes.
    pub(crate) fn partners<'a>(
        &self,
        partners: impl Iterator<Item = Result<Partner>>,
        further_names: impl Iterator<Item = (&'a str, PartnerId)>,
        header: &Header,
        scratch: &Scratch,
    ) -> Result<Indexer> {
        let mut indexer = Indexer::new(header.roles());
        let mut names = Sorter::new(scratch);
        let entry = |name: String, partner: PartnerId| (index::text_key(&name), name, partner);
        names.extend(further_names.map(|(name, partner)| entry(name.into(), partner)))?;
        self.section("partners", |rows| {
            self.section(labels::SECTION, |groups| {
                let mut group = Vec::new();
                let mut partners = (0u32..).zip(partners).peekable();
                while let Some((number, partner)) = partners.next() {
                    let partner = partner?;
                    indexer.add(&partner);
                    rows.push_with(number.into(), |out| {
                        layout::encode::<PartnerV1, _>(&partner, out)
                    })?;
                    labels::encode(&partner, &header.biotypes, &mut group);
                    if (number + 1).is_multiple_of(labels::GROUP) || partners.peek().is_none() {
                        groups.push_with((number / labels::GROUP).into(), |out| {
                            out.append(&mut group)
                        })?;
                    }
                    names.extend(
                        [partner.name, partner.id].map(|name| entry(name, PartnerId(number))),
                    )?;
                }
                Ok(())
            })
        })?;
        self.grouped("names", names.finish()?, |entry| entry.0, encode_names)?;
        Ok(indexer)
    }

    /// Writes one sample's contiguous reads.
    pub(crate) fn contiguous(&self, sample: SampleId, piles: Sorter<(Middle, Pile)>) -> Result<()> {
        let mut piles = piles.using_all_threads().finish()?;
        self.section(&index::contiguous_section(sample), |section| {
            while let Some((middle, mut pile)) = piles.next().transpose()? {
                while let Some((_, more)) = piles.next_if(|next| next.0 == middle)? {
                    pile.absorb(more);
                }
                section.push_with(middle.0, |out| {
                    varint::put(out, pile.reads.into());
                    if pile.in_repeats > 0 {
                        varint::put(out, pile.in_repeats.into());
                    }
                })?;
            }
            Ok(())
        })
    }

    /// Writes the contiguous reads of each RNA in one sample. The RNAs must be in order.
    pub(crate) fn expression(&self, sample: SampleId, reads: &[(Rna, u64)]) -> Result<()> {
        self.section(&index::expression_section(sample), |section| {
            for &(rna, reads) in reads {
                section.push_with(rna.0.into(), |out| varint::put(out, reads))?;
            }
            Ok(())
        })
    }

    /// Takes over, block by block, all of `store` that imported records have no bearing on.
    pub(crate) fn copy_analysis(&self, store: &Snapshot, scratch: &Scratch) -> Result<()> {
        use rayon::prelude::*;

        let mut names = vec!["features".to_owned()];
        for table in RowKind::ALL.map(Table::of) {
            names.extend(
                [table.rows, table.postings, table.intervals]
                    .into_iter()
                    .chain(table.ids)
                    .map(String::from),
            );
        }
        names.extend(store.header.sample_ids().map(index::contiguous_section));
        names.extend(store.header.sample_ids().map(index::expression_section));
        let copy = |name: &String| {
            section::copy(
                &store.section(name)?,
                &self.transaction,
                &self.path,
                scratch.cancel(),
            )
        };
        names
            .par_iter()
            .with_max_len(1)
            .map(copy)
            .collect::<Vec<_>>()
            .into_iter()
            .collect()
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
            // redb keeps the previous commit too. Were that the empty one, a flipped bit could
            // bring it back.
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

fn encode_names(entries: &[(u64, String, PartnerId)], out: &mut Vec<u8>) {
    let spelling = |same: &[(u64, String, PartnerId)]| {
        let mut partners: Vec<PartnerId> = same.iter().map(|entry| entry.2).collect();
        partners.dedup();
        (same[0].1.clone(), partners)
    };
    let names: Names = entries.chunk_by(|a, b| a.1 == b.1).map(spelling).collect();
    layout::encode::<NamesV1, _>(&names, out);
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
                .list("s", &vec![(); pages], |(), out| out.resize(4000, 1))
                .unwrap();
            draft.finish(&Header::default()).unwrap();
            let used = std::fs::metadata(&path).unwrap().len() as usize / 4096;
            assert!(used < pages + pages / 50 + 25, "{used} pages for {pages}");
        }
    }
}
