//! The filters on guides: their family, and the seed class of their site.

use super::request::Filters;
use super::resolve::{one_of, partners_named, require_current_format, values};
use crate::error::{Error, Result};
use crate::model::{PartnerId, Row, SEED, SeedClass, Side};
use crate::store::{Cursor, Snapshot};

#[derive(Clone, Debug, Default)]
pub(super) struct GuideCriteria {
    families: Vec<String>,
    classes: Vec<SeedClass>,
}

impl GuideCriteria {
    pub(super) fn resolve(snapshot: &Snapshot, filters: &Filters) -> Result<Self> {
        if filters.seed.is_empty() && filters.family.is_empty() {
            return Ok(Self::default());
        }
        let words = one_of("seed", &filters.seed, &SeedClass::ALL.map(SeedClass::name))?;
        require_current_format(snapshot, "guides")?;
        let is_wanted = |class: &SeedClass| words.contains(&class.name().to_lowercase());
        let mut families = Vec::new();
        for text in values(&filters.family, |_| Ok(false))? {
            families.extend(families_named(snapshot, text)?);
        }
        Ok(Self {
            families,
            classes: SeedClass::ALL.into_iter().filter(is_wanted).collect(),
        })
    }

    /// Whether only rows with a guide among their partners can pass.
    pub(super) fn need_a_guide(&self) -> bool {
        !self.families.is_empty()
    }

    pub(super) fn hold(&self, row: &Row, cursor: &mut Cursor<'_>) -> Result<bool> {
        if !self.families.is_empty() {
            let own = cursor.families(row)?;
            if !own.iter().any(|family| self.families.contains(family)) {
                return Ok(false);
            }
        }
        if self.classes.is_empty() {
            return Ok(true);
        }
        let class = cursor.seed_class(row)?;
        Ok(class.is_some_and(|class| self.classes.contains(&class)))
    }
}

/// `text` is a seed, or names guides.
fn families_named(snapshot: &Snapshot, text: &str) -> Result<Vec<String>> {
    let seed = text.to_uppercase().replace('T', "U");
    if seed.len() == SEED.len() && seed.chars().all(|letter| "ACGU".contains(letter)) {
        return Ok(vec![seed]);
    }
    let mut cursor = snapshot.cursor();
    let mut families = Vec::new();
    for partner in partners_named(snapshot, text)? {
        let side = Side {
            partner: PartnerId(partner),
            ..Side::default()
        };
        families.extend(cursor.family(&side)?);
    }
    if families.is_empty() {
        return Err(
            Error::new(format!("`{text}` is no guide, and so has no family")).advise(
                "give a mature miRNA's name, or its nucleotides 2 to 8; a store has guides if \
                 `ingest` had the genome, with --guides or an annotation of mature miRNAs",
            ),
        );
    }
    Ok(families)
}
