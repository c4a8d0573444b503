//! The reference sequences that alignments name.

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use crate::error::{Error, Result};
use crate::formats::columns::sequence_name;
use crate::formats::text::decode;
use crate::model::Reference;

/// A hash of a sequence's name. Unlike an index, it does not depend on the order of the records.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct SequenceKey(pub(super) u64);

impl SequenceKey {
    pub(super) fn of(name: &[u8]) -> Self {
        Self(xxh3_64(name))
    }
}

#[derive(Default)]
pub(super) struct Catalog {
    /// Each with its key.
    keys: Vec<SequenceKey>,
    references: Vec<Reference>,
    indexes: FxHashMap<SequenceKey, u32>,
    /// How many alignments pass the end of each sequence.
    overhangs: FxHashMap<SequenceKey, u64>,
}

impl Catalog {
    /// Adds a sequence unless it is known.
    pub(super) fn add(&mut self, name: &[u8]) -> Result<SequenceKey> {
        let key = SequenceKey::of(name);
        if !self.indexes.contains_key(&key) {
            let name = sequence_name(&decode(name))?.to_owned();
            self.indexes.insert(key, self.keys.len() as u32);
            self.keys.push(key);
            self.references.push(Reference {
                name,
                ..Reference::default()
            });
        }
        Ok(key)
    }

    /// Adds a sequence of a header.
    pub(super) fn declare(
        &mut self,
        name: &[u8],
        length: u32,
        circular: bool,
    ) -> Result<SequenceKey> {
        let key = self.add(name)?;
        let reference = &mut self.references[self.indexes[&key] as usize];
        reference.circular |= circular;
        match reference.length.replace(length) {
            Some(earlier) if earlier != length => Err(Error::new(format!(
                "{} has {length} bases here, and {earlier} in an earlier header line",
                reference.name
            ))
            .advise("align all files of a sample to the same reference")),
            _ => Ok(key),
        }
    }

    /// Puts the sequences that no header declared last, by name.
    pub(super) fn finish(&mut self) {
        let mut listed: Vec<_> = self.keys.drain(..).zip(self.references.drain(..)).collect();
        listed.sort_by_cached_key(|(_, reference)| {
            reference.length.is_none().then(|| reference.name.clone())
        });
        (self.keys, self.references) = listed.into_iter().unzip();
        self.indexes = self.keys.iter().copied().zip(0..).collect();
    }

    pub(super) fn count_overhang(&mut self, key: SequenceKey) {
        *self.overhangs.entry(key).or_default() += 1;
    }

    /// The alignments that pass the end of a sequence which is not circular.
    pub(super) fn linear_overhangs(&self) -> u64 {
        let is_linear = |key| self.get(key).is_some_and(|sequence| !sequence.circular);
        let linear = self.overhangs.iter().filter(|&(&key, _)| is_linear(key));
        linear.map(|(_, count)| count).sum()
    }

    /// `known` has one for each of [`Self::references`].
    pub(super) fn learn_topology<'a>(&mut self, known: impl Iterator<Item = &'a Reference>) {
        for (own, known) in self.references.iter_mut().zip(known) {
            if known.circular {
                own.circular = true;
                own.length = known.length;
            }
        }
    }

    /// The index of a sequence that was added.
    pub(super) fn index(&self, key: SequenceKey) -> u32 {
        self.indexes[&key]
    }

    pub(super) fn get(&self, key: SequenceKey) -> Option<&Reference> {
        self.indexes
            .get(&key)
            .map(|&index| &self.references[index as usize])
    }

    pub(super) fn references(&self) -> &[Reference] {
        &self.references
    }
}
