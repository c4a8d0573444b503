//! The ID, name and biotype of each partner once more, packed tightly.
//!
//! A table of a thousand rows names a thousand partners. Here they take a few blocks and no
//! allocation each.

use rustc_hash::FxHashMap;

use crate::model::{Partner, PartnerId};
use crate::varint::{put, put_bytes, take, take_bytes};

pub(super) const SECTION: &str = "partners/labels";
/// Partners in one entry.
pub(super) const GROUP: u32 = 16;

/// Appends a partner to its group. `biotypes` are the store's, sorted.
pub(super) fn encode(partner: &Partner, biotypes: &[String], out: &mut Vec<u8>) {
    put(
        out,
        biotypes.partition_point(|biotype| *biotype < partner.biotype) as u64,
    );
    put_bytes(out, partner.id.as_bytes());
    put_bytes(out, partner.name.as_bytes());
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Label<'a> {
    pub(crate) id: &'a str,
    pub(crate) name: &'a str,
    pub(crate) biotype: &'a str,
}

/// The labels that have been read so far.
pub(crate) struct Labels<'a> {
    biotypes: &'a [String],
    text: String,
    /// The biotype; where in `text` the ID and the name start, and where the name ends.
    places: FxHashMap<PartnerId, [u32; 4]>,
}

impl<'a> Labels<'a> {
    pub(super) fn new(biotypes: &'a [String]) -> Self {
        Self {
            biotypes,
            text: String::new(),
            places: FxHashMap::default(),
        }
    }

    pub(super) fn has(&self, partner: PartnerId) -> bool {
        self.places.contains_key(&partner)
    }

    /// Takes the label of `partner` from the entry of its group.
    pub(super) fn read(&mut self, partner: PartnerId, mut group: &[u8]) -> Option<()> {
        let mut each = std::iter::from_fn(|| {
            Some((
                take(&mut group)?,
                take_bytes(&mut group)?,
                take_bytes(&mut group)?,
            ))
        });
        let (biotype, id, name) = each
            .nth((partner.0 % GROUP) as usize)
            .filter(|label| label.0 < self.biotypes.len() as u64)?;
        let start = self.text.len();
        self.text.extend([
            std::str::from_utf8(id).ok()?,
            std::str::from_utf8(name).ok()?,
        ]);
        let end = u32::try_from(self.text.len()).ok()?;
        self.places.insert(
            partner,
            [biotype as u32, start as u32, end - name.len() as u32, end],
        );
        Some(())
    }

    /// The label of a partner that [`super::Cursor::labels`] was asked for.
    pub(crate) fn of(&self, partner: PartnerId) -> Label<'_> {
        let [biotype, id, name, end] = self.places[&partner].map(|number| number as usize);
        Label {
            id: &self.text[id..name],
            name: &self.text[name..end],
            biotype: &self.biotypes[biotype],
        }
    }
}
