//! One pass over every matching interaction: the totals, and the rows to carry.

use std::cmp::Reverse;
use std::collections::hash_map::Entry;

use roaring::RoaringBitmap;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::agreement::Agreement;
use super::sampling::Partners;
use super::source::Source;
use crate::error::Result;
use crate::model::{ClusterId, Interaction, Measure, Rna, Row, RowKind, SIGNIFICANT, Side};
use crate::notes::Notes;
use crate::query::{Query, Selection};
use crate::store::Cursor;

/// With fewer interactions than this, as in a virus genome, clusters are compared.
const FEW_INTERACTIONS: u64 = 10;
/// The most pairs of biotypes that are listed.
const BIOTYPE_PAIRS: usize = 12;

pub(super) struct Survey {
    /// The first rows of the answer, with their numbers.
    pub(super) strongest: Vec<(u32, Row)>,
    /// The rows of all matching detected interactions.
    pub(super) detected: RoaringBitmap,
    pub(super) partners: Partners,
    /// Their reads in each sample that is shown.
    pub(super) reads: Vec<u64>,
    pub(super) agreement: Agreement,
    /// The number of other RNAs that each RNA was detected with.
    pub(super) degrees: FxHashMap<Rna, u32>,
    imported: u64,
    between: u64,
    significant: u64,
    biotypes: Biotypes,
}

/// Whether `--max-padj` at the page's level would keep `row`.
pub(super) fn is_significant(row: &Row) -> bool {
    row.pooled()
        .and_then(|pooled| pooled.ln_padj)
        .is_some_and(|ln| -ln >= Measure::Padj.strength_of(SIGNIFICANT))
}

impl Survey {
    pub(super) fn take(
        source: Source<'_>,
        query: &Query,
        carried: usize,
        notes: &Notes,
    ) -> Result<Self> {
        let mut survey = Self {
            strongest: Vec::new(),
            detected: RoaringBitmap::new(),
            partners: Partners::default(),
            reads: vec![0; source.samples.len()],
            agreement: Agreement::new(source.samples.len()),
            degrees: FxHashMap::default(),
            imported: 0,
            between: 0,
            significant: 0,
            biotypes: Biotypes::default(),
        };
        let everything = Query {
            limit: None,
            ..query.clone()
        };
        Selection::new(source.snapshot, RowKind::Interactions, &everything, notes)?.visit(
            |cursor, number, row| {
                if let Row::Interaction(found) = &row {
                    survey.add(source, number, found);
                    survey.biotypes.add(cursor, found)?;
                    survey.significant += u64::from(is_significant(&row));
                } else {
                    survey.imported += 1;
                }
                if survey.strongest.len() < carried {
                    survey.strongest.push((number, row));
                }
                Ok(())
            },
        )?;
        Ok(survey)
    }

    fn add(&mut self, source: Source<'_>, number: u32, found: &Interaction) {
        self.detected.insert(number);
        self.partners.add(&found.sides);
        let counts = source.counts_of(found);
        for (sum, &reads) in self.reads.iter_mut().zip(&counts) {
            *sum += u64::from(reads);
        }
        self.agreement.add(counts);
        if !found.is_intra() {
            self.between += 1;
            for side in &found.sides {
                *self.degrees.entry(side.rna()).or_default() += 1;
            }
        }
    }

    /// How well the samples agree, in their interactions or, where those are too few, in their
    /// clusters.
    pub(super) fn agreement(&self, source: Source<'_>) -> Result<Value> {
        let mut by_cluster = Agreement::new(source.samples.len());
        if self.agreement.rows < FEW_INTERACTIONS && source.samples.len() > 1 {
            let mut cursor = source.snapshot.cursor();
            for row in self
                .partners
                .candidates(source.snapshot, RowKind::Clusters)?
            {
                let cluster = cursor.cluster(ClusterId(row))?;
                if self.detected.contains(cluster.interaction.0) {
                    by_cluster.add(source.counts_of_cluster(&cluster));
                }
            }
        }
        Ok(match by_cluster.rows > self.agreement.rows {
            true => by_cluster.to_json("cluster"),
            false => self.agreement.to_json("interaction"),
        })
    }

    pub(super) fn matching(&self) -> u64 {
        self.detected.len() + self.imported
    }

    pub(super) fn totals(&self) -> Value {
        json!({
            "matching": self.matching(),
            "detected": self.detected.len(),
            "imported": self.imported,
            "between": self.between,
            "significant": self.significant,
            "significance": SIGNIFICANT,
            "reads": self.reads,
        })
    }

    /// The pairs of biotypes with most reads, and the number of the others.
    pub(super) fn biotype_pairs(&self) -> Value {
        let Biotypes { names, pairs, .. } = &self.biotypes;
        let named = pairs.iter().map(|(&(first, second), &sums)| {
            let mut pair: Vec<&str> = std::iter::once(first)
                .chain(second)
                .map(|number| &*names[number])
                .collect();
            pair.sort_unstable();
            (Reverse(sums), pair)
        });
        let mut named: Vec<_> = named.collect();
        named.sort_unstable();
        let listed = named.iter().take(BIOTYPE_PAIRS).map(|(Reverse([reads, interactions]), pair)| {
            json!({"biotypes": pair, "reads": reads, "interactions": interactions})
        });
        json!({
            "pairs": listed.collect::<Value>(),
            "others": named.len().saturating_sub(BIOTYPE_PAIRS),
        })
    }
}

#[derive(Default)]
struct Biotypes {
    names: Vec<String>,
    /// An index into `names` for each RNA, so that a partner is fetched once.
    of_rna: FxHashMap<Rna, usize>,
    /// Reads and interactions. An interaction within one RNA has no second biotype.
    pairs: FxHashMap<(usize, Option<usize>), [u64; 2]>,
}

impl Biotypes {
    fn number(&mut self, cursor: &mut Cursor<'_>, side: &Side) -> Result<usize> {
        let unknown = match self.of_rna.entry(side.rna()) {
            Entry::Occupied(known) => return Ok(*known.get()),
            Entry::Vacant(unknown) => unknown,
        };
        let biotype = &cursor.partner(side.partner)?.biotype;
        let name = if side.antisense {
            format!("{biotype} (antisense)")
        } else {
            biotype.clone()
        };
        let number = self
            .names
            .iter()
            .position(|known| *known == name)
            .unwrap_or_else(|| {
                self.names.push(name);
                self.names.len() - 1
            });
        Ok(*unknown.insert(number))
    }

    fn add(&mut self, cursor: &mut Cursor<'_>, found: &Interaction) -> Result<()> {
        let [first, second] = &found.sides;
        let one = self.number(cursor, first)?;
        let other = self.number(cursor, second)?;
        let key = (
            one.min(other),
            (!found.is_intra()).then_some(one.max(other)),
        );
        let [reads, interactions] = self.pairs.entry(key).or_default();
        *reads += u64::from(found.pooled.reads());
        *interactions += 1;
        Ok(())
    }
}
