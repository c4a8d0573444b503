//! The values that the library hands out.

use crate::error::Result;
use crate::export::Pair;
use crate::model::{self, Row};
use crate::store::Cursor;

/// A library in a store.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sample {
    /// Unique in its store.
    pub name: String,
    /// Samples of one condition are replicates.
    pub condition: String,
    /// Whether it is a control, and not a treatment.
    pub control: bool,
    /// Single reads, or pairs, in the input.
    pub fragments: u64,
    /// Fragments that align, contiguous or split.
    pub aligned: u64,
    /// Split reads that count toward an interaction.
    pub split_reads: u64,
}

impl Sample {
    pub(super) fn of(sample: &model::Sample) -> Self {
        Self {
            name: sample.name.clone(),
            condition: sample.condition.clone(),
            control: sample.control,
            fragments: sample.fates.total(),
            aligned: sample.fates.aligned(),
            split_reads: sample.counted(),
        }
    }
}

/// One end of an [`Interaction`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Partner {
    /// Two partners may share a name.
    pub name: String,
    /// The feature's ID, or the place of a novel locus.
    pub id: String,
    /// As the annotation or the imported record has it.
    pub biotype: String,
    /// Whether the RNA is the feature's antisense.
    pub antisense: bool,
    /// The names of other features that the arms may belong to.
    pub also: Vec<String>,
}

/// A detected pair of RNAs, or an imported record. Figures are pooled over the treatment samples.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Interaction {
    /// For a detected pair, it depends on the two partners alone.
    pub id: String,
    /// RIF's class, such as `RNA-RNA`.
    pub class: String,
    /// Two for a detected pair, and any number for an imported record.
    pub partners: Vec<Partner>,
    /// Whether it comes from a RIF file. It then has none of the figures below.
    pub imported: bool,
    /// Whether an imported record supports this detected pair.
    pub known: bool,
    /// Split reads in the treatments.
    pub reads: u32,
    /// Split reads in each of [`Store::samples`](crate::Store::samples).
    pub reads_by_sample: Vec<u32>,
    /// Median times maximum complementarity.
    pub gcs: Option<f64>,
    /// Minus the root of median times minimum energy, in kcal/mol of [`Store::energy_model`](crate::Store::energy_model).
    pub ghs: Option<f64>,
    /// The decimal logarithm of the p-value, which may itself be too small for an `f64`.
    pub log10_pvalue: Option<f64>,
    /// The same for the adjusted p-value.
    pub log10_padj: Option<f64>,
    /// Its rate in the treatments over its rate in the controls.
    pub enrichment: Option<f64>,
}

impl Interaction {
    pub(super) fn of(cursor: &mut Cursor<'_>, row: &Row) -> Result<Self> {
        let found = if let Row::Interaction(found) = row {
            Some(found)
        } else {
            None
        };
        let mut partners = Vec::new();
        for side in row.sides() {
            let model::Partner {
                name, id, biotype, ..
            } = (*cursor.partner(side.partner)?).clone();
            let also = side
                .also
                .iter()
                .filter(|_| found.is_some())
                .map(|&other| Ok(cursor.partner(other)?.name.clone()));
            partners.push(Partner {
                name,
                id,
                biotype,
                antisense: side.antisense,
                also: also.collect::<Result<_>>()?,
            });
        }
        let mut reads_by_sample = vec![0; cursor.header().samples.len()];
        found
            .iter()
            .flat_map(|found| &found.samples)
            .for_each(|entry| reads_by_sample[entry.sample as usize] = entry.support.reads);
        let pooled = row.pooled().copied().unwrap_or_default();
        let [gcs, ghs, enrichment] = [pooled.support.gcs, pooled.support.ghs, pooled.enrichment]
            .map(|value| value.map(|value| (f64::from(value) * 1e4).round() / 1e4));
        let [log10_pvalue, log10_padj] =
            [pooled.ln_p, pooled.ln_padj].map(|ln| ln.map(|ln| ln / std::f64::consts::LN_10));
        Ok(Self {
            id: Pair::id_of(cursor, row)?,
            class: row.class().into(),
            partners,
            imported: found.is_none(),
            known: found.is_some_and(|found| found.known),
            reads: pooled.support.reads,
            reads_by_sample,
            gcs,
            ghs,
            log10_pvalue,
            log10_padj,
            enrichment,
        })
    }
}
