//! A sorted map from numbers to bytes that notices damage. Everything in a store is one.
//!
//! Entries are packed into blocks of about a page, and each block is one value of a redb table. The
//! blocks tile the whole key space: a block's redb key is the last key that it covers, and it
//! records the first. A look-up must land on a block that covers its key and passes its checksum.
//! So damage to redb's own keys and branches cannot pass for an absent entry.

use std::collections::BTreeMap;
use std::ops::{Bound, RangeInclusive};
use std::path::Path;

use redb::{OwnedAccessGuard, ReadOnlyTable, ReadTransaction, TableDefinition, WriteTransaction};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::file::{damaged, guard, write_error};
use crate::error::{Error, Result};
use crate::monitor::Cancel;
use crate::varint;

const SCHEMA: u8 = 1;
/// Checksum, schema version and first key.
const BLOCK_HEAD: usize = 8 + 1 + 8;
/// What fits a 4 KiB page beside redb's own 16 bytes.
const BLOCK_SIZE: usize = 4096 - 16;
/// The most that an entry's key and length take.
const ENTRY_HEAD: usize = 10 + 3;

fn table(name: &str) -> TableDefinition<'_, u64, &'static [u8]> {
    TableDefinition::new(name)
}

/// Ties a block to its section and its place there.
fn checksum(name: &str, last: u64, block: &[u8]) -> [u8; 8] {
    xxh3_64_with_seed(&block[8..], xxh3_64_with_seed(name.as_bytes(), last)).to_le_bytes()
}

/// Takes a section's entries in ascending order of key.
pub(super) struct SectionWriter<'a> {
    name: &'a str,
    insert: &'a mut (dyn FnMut(u64, &[u8]) -> Result<()> + Send),
    block: Vec<u8>,
    previous: u64,
    value: Vec<u8>,
}

impl SectionWriter<'_> {
    pub(super) fn push(&mut self, key: u64, value: &[u8]) -> Result<()> {
        if self.block.len() > BLOCK_HEAD && self.block.len() + ENTRY_HEAD + value.len() > BLOCK_SIZE
        {
            self.seal(key - 1)?;
            self.begin(key);
        }
        varint::put(&mut self.block, key - self.previous);
        varint::put_bytes(&mut self.block, value);
        self.previous = key;
        Ok(())
    }

    /// Like [`Self::push`], for the value that `encode` appends to an empty buffer.
    pub(super) fn push_with(&mut self, key: u64, encode: impl FnOnce(&mut Vec<u8>)) -> Result<()> {
        let mut value = std::mem::take(&mut self.value);
        value.clear();
        encode(&mut value);
        self.push(key, &value)?;
        self.value = value;
        Ok(())
    }

    fn begin(&mut self, first: u64) {
        self.block.clear();
        self.block.extend(
            [0; 8]
                .into_iter()
                .chain([SCHEMA])
                .chain(first.to_le_bytes()),
        );
        self.previous = first;
    }

    fn seal(&mut self, last: u64) -> Result<()> {
        let sum = checksum(self.name, last, &self.block);
        self.block[..8].copy_from_slice(&sum);
        (self.insert)(last, &self.block)
    }
}

/// Makes the table `name` in the draft at `path`, with the blocks that `fill` inserts in order.
fn write_blocks<T>(
    transaction: &WriteTransaction,
    name: &str,
    path: &Path,
    fill: impl FnOnce(&mut (dyn FnMut(u64, &[u8]) -> Result<()> + Send)) -> Result<T>,
) -> Result<T> {
    let failed = |error: redb::Error| write_error(error).in_file(path);
    let mut table = transaction
        .open_table(table(name))
        .map_err(|error| failed(error.into()))?;
    let mut cursor = table
        .upper_bound_mut(Bound::<u64>::Unbounded)
        .map_err(|error| failed(error.into()))?;
    let result = fill(&mut |last, block| {
        cursor
            .insert_before(last, block)
            .map_err(|error| failed(error.into()))
    })?;
    cursor.close().map_err(|error| failed(error.into()))?;
    Ok(result)
}

/// Writes the section `name` with the entries that `fill` pushes. Several threads may write a
/// section each.
pub(super) fn write<T>(
    transaction: &WriteTransaction,
    name: &str,
    path: &Path,
    fill: impl FnOnce(&mut SectionWriter<'_>) -> Result<T>,
) -> Result<T> {
    write_blocks(transaction, name, path, |insert| {
        let mut writer = SectionWriter {
            name,
            insert,
            block: Vec::with_capacity(BLOCK_SIZE),
            previous: 0,
            value: Vec::new(),
        };
        writer.begin(0);
        let result = fill(&mut writer)?;
        writer.seal(u64::MAX)?;
        Ok(result)
    })
}

/// Copies a section of another file. Each block must pass its checksum, so no damage is handed on.
pub(super) fn copy(
    section: &Section<'_>,
    transaction: &WriteTransaction,
    path: &Path,
    cancel: &Cancel,
) -> Result<()> {
    write_blocks(transaction, &section.name, path, |insert| {
        let mut next = Some(0);
        while let Some(key) = next {
            cancel.check()?;
            let block = section.load(key)?;
            insert(*block.keys.end(), block.bytes.value())?;
            next = block.keys.end().checked_add(1);
        }
        Ok(())
    })
}

struct Block {
    keys: RangeInclusive<u64>,
    bytes: OwnedAccessGuard<&'static [u8]>,
}

/// The entries of one block, from some point on.
struct Entries<'a> {
    rest: &'a [u8],
    key: u64,
}

impl<'a> Iterator for Entries<'a> {
    type Item = (u64, &'a [u8]);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.key = self.key.checked_add(varint::take(&mut self.rest)?)?;
        Some((self.key, varint::take_bytes(&mut self.rest)?))
    }
}

impl Block {
    fn entries(&self) -> Entries<'_> {
        Entries {
            rest: &self.bytes.value()[BLOCK_HEAD..],
            key: *self.keys.start(),
        }
    }
}

/// Reads one section, and keeps the blocks that it last used.
pub(super) struct Section<'a> {
    path: &'a Path,
    name: String,
    table: ReadOnlyTable<u64, &'static [u8]>,
    /// By last key.
    blocks: BTreeMap<u64, Block>,
    capacity: usize,
}

impl<'a> Section<'a> {
    pub(super) fn open(transaction: &ReadTransaction, path: &'a Path, name: &str) -> Result<Self> {
        let table = guard(path, || Ok(transaction.open_table(table(name))?))?;
        Ok(Self {
            path,
            name: name.to_owned(),
            table,
            blocks: BTreeMap::new(),
            capacity: 1,
        })
    }

    /// Keeps up to `blocks` blocks, for a section that is read in no order.
    pub(super) fn keeping(self, blocks: usize) -> Self {
        Self {
            capacity: blocks,
            ..self
        }
    }

    /// The error for an entry that passes its checksum, yet is not what it must be.
    pub(super) fn malformed(&self, key: u64) -> Error {
        damaged(
            self.path,
            format!("entry {key} of `{}` is missing or malformed", self.name),
        )
    }

    /// Decodes the entry at `key`, if there is one.
    pub(super) fn find<T>(
        &mut self,
        key: u64,
        decode: impl FnOnce(&[u8]) -> Option<T>,
    ) -> Result<Option<T>> {
        match self.block(key)?.entries().find(|&(found, _)| found >= key) {
            Some((found, value)) if found == key => {
                decode(value).map(Some).ok_or_else(|| self.malformed(key))
            }
            _ => Ok(None),
        }
    }

    /// Decodes an entry that must be there.
    pub(super) fn get<T>(
        &mut self,
        key: u64,
        decode: impl FnOnce(&[u8]) -> Option<T>,
    ) -> Result<T> {
        self.find(key, decode)?.ok_or_else(|| self.malformed(key))
    }

    /// Visits the entries within `keys` in order. `visit` gives `None` for one that it cannot
    /// decode.
    pub(super) fn scan(
        &mut self,
        keys: RangeInclusive<u64>,
        mut visit: impl FnMut(u64, &[u8]) -> Option<()>,
    ) -> Result<()> {
        let mut next = *keys.start();
        loop {
            let block = self.block(next)?;
            let last = *block.keys.end();
            let mut wanted = block
                .entries()
                .skip_while(|&(key, _)| key < next)
                .take_while(|(key, _)| key <= keys.end());
            if let Some((key, _)) = wanted.find(|&(key, value)| visit(key, value).is_none()) {
                return Err(self.malformed(key));
            }
            if last >= *keys.end() {
                return Ok(());
            }
            next = last + 1;
        }
    }

    fn block(&mut self, key: u64) -> Result<&Block> {
        let kept = self
            .blocks
            .range(key..)
            .next()
            .filter(|(_, block)| block.keys.contains(&key));
        let last = match kept {
            Some((&last, _)) => last,
            None => {
                if self.blocks.len() >= self.capacity {
                    self.blocks.pop_first();
                }
                let block = self.load(key)?;
                let last = *block.keys.end();
                self.blocks.insert(last, block);
                last
            }
        };
        Ok(&self.blocks[&last])
    }

    fn load(&self, key: u64) -> Result<Block> {
        let block = guard(self.path, || {
            let Some((last, bytes)) = self.table.range_owned(key..)?.next().transpose()? else {
                return Ok(None);
            };
            let last = last.value();
            let block = bytes.value();
            let intact = block.len() >= BLOCK_HEAD
                && block[..8] == checksum(&self.name, last, block)
                && block[8] == SCHEMA;
            let first = block
                .get(9..)
                .and_then(<[u8]>::first_chunk)
                .filter(|_| intact)
                .copied();
            Ok(first.map(|first| Block {
                keys: u64::from_le_bytes(first)..=last,
                bytes,
            }))
        })?;
        block
            .filter(|block| block.keys.contains(&key))
            .ok_or_else(|| {
                damaged(
                    self.path,
                    format!("a block of `{}` is lost or fails its checksum", self.name),
                )
            })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::file;
    use super::*;

    fn written(
        path: &Path,
        entries: &BTreeMap<u64, Vec<u8>>,
        tamper: impl FnOnce(&WriteTransaction),
    ) {
        let (database, transaction) = file::create(path).unwrap();
        write(&transaction, "s", path, |out| {
            entries
                .iter()
                .try_for_each(|(&key, value)| out.push(key, value))
        })
        .unwrap();
        tamper(&transaction);
        transaction.commit().unwrap();
        database.close().unwrap();
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(24))]
        #[test]
        fn it_answers_as_a_btree_map_does(
            entries in prop::collection::btree_map(
                prop_oneof![0..300u64, Just(u64::MAX)], prop::collection::vec(any::<u8>(), 0..5000), 0..30),
            from in 0..300u64,
            to in prop_oneof![300..400u64, Just(u64::MAX)],
        ) {
            let folder = tempfile::tempdir().unwrap();
            let path = folder.path().join("s.redb");
            written(&path, &entries, |_| ());
            let mut section = Section::open(&file::open(&path, true).unwrap().0, &path, "s").unwrap();
            for key in (0..300).chain([u64::MAX]) {
                prop_assert_eq!(section.find(key, |value| Some(value.to_vec())).unwrap(), entries.get(&key).cloned());
            }
            let mut seen = Vec::new();
            section.scan(from..=to, |key, value| { seen.push((key, value.to_vec())); Some(()) }).unwrap();
            prop_assert_eq!(seen, entries.range(from..=to).map(|(&k, v)| (k, v.clone())).collect::<Vec<_>>());
        }
    }

    #[test]
    fn a_lost_block_is_an_error_and_not_an_absent_entry() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("s.redb");
        let entries = (0..3).map(|key| (key, vec![7; 3000])).collect();
        written(&path, &entries, |transaction| {
            drop(
                transaction
                    .open_table(table("s"))
                    .unwrap()
                    .remove(1)
                    .unwrap(),
            )
        });
        let mut section = Section::open(&file::open(&path, false).unwrap().0, &path, "s").unwrap();
        assert_eq!(section.get(2, |value| Some(value.len())).unwrap(), 3000);
        assert!(
            section
                .find(1, |_| Some(()))
                .unwrap_err()
                .to_string()
                .contains("damaged")
        );
        assert!(section.scan(0..=2, |_, _| Some(())).is_err());
    }
}
