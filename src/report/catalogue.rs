//! The RNAs that the page names, each listed once.

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::survey::Survey;
use crate::error::Result;
use crate::model::{Rna, SEED, Side, Strand};
use crate::store::Cursor;

/// The most characters of a free text, such as a product, that are carried.
const FREE_TEXT: usize = 300;

pub(super) fn shortened(text: &str) -> String {
    text.char_indices()
        .nth(FREE_TEXT)
        .map_or_else(|| text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}

/// Numbers keys in the order in which they first come, so that the page can refer to an entry of a
/// list.
pub(super) struct Numbering<K> {
    numbers: FxHashMap<K, usize>,
    pub(super) keys: Vec<K>,
}

impl<K> Default for Numbering<K> {
    fn default() -> Self {
        Self {
            numbers: FxHashMap::default(),
            keys: Vec::new(),
        }
    }
}

impl<K: Copy + Eq + std::hash::Hash> Numbering<K> {
    pub(super) fn number(&mut self, key: K) -> usize {
        *self.numbers.entry(key).or_insert_with(|| {
            self.keys.push(key);
            self.keys.len() - 1
        })
    }
}

pub(super) fn describe(cursor: &mut Cursor<'_>, rnas: &[Rna], survey: &Survey) -> Result<Value> {
    let describe_one = |&rna: &Rna| {
        let partner = cursor.partner(rna.partner())?;
        let sequence = partner
            .extent
            .map(|extent| cursor.reference(extent.reference))
            .transpose()?;
        let place = partner.extent.zip(sequence).map(|(extent, sequence)| {
            let strand = extent.strand.map(Strand::symbol);
            json!({
                "sequence": sequence.name,
                "first": extent.span.first(),
                "last": extent.span.end,
                "strand": strand,
            })
        });
        let mut entry = json!({
            "name": partner.rna_name(rna.is_antisense()),
            "id": partner.id,
            "biotype": partner.biotype,
            "product": shortened(&partner.product),
            "place": place,
            "partners": survey.degrees.get(&rna).unwrap_or(&0),
        });
        if let Some(guide) = cursor.guide(&Side::new(rna, Vec::new()))? {
            let seed = guide.locus(0).part(SEED.start as u32, SEED.len() as u32);
            entry["family"] = guide.family().into();
            entry["seed"] = json!([seed.span.first(), seed.span.end]);
        }
        Ok(entry)
    };
    rnas.iter().map(describe_one).collect()
}
