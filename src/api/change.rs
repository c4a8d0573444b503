//! What differs between two conditions.

use super::records::{Partner, partners};
use crate::compare;
use crate::error::Result;
use crate::model::{ClusterId, RowKind};
use crate::store::Cursor;

/// A row of `rnastore diff`. Fold changes are logarithms to base 2, of the second condition over
/// the first.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// That of the interaction or the cluster.
    pub id: String,
    /// Always two.
    pub partners: Vec<Partner>,
    /// Its molecules in a sample of average size.
    pub mean: f64,
    /// The change of its count.
    pub log2fc_count: f64,
    /// The change of each partner's abundance; `None` for one without contiguous reads.
    pub log2fc_rnas: [Option<f64>; 2],
    /// The change of its count that the abundances do not explain.
    pub log2fc_pairing: Option<f64>,
    /// The decimal logarithm of the p-value; `None` where there is no test.
    pub log10_pvalue: Option<f64>,
    /// The same for the adjusted p-value.
    pub log10_padj: Option<f64>,
}

impl Change {
    pub(super) fn of(
        cursor: &mut Cursor<'_>,
        kind: RowKind,
        change: &compare::Change,
    ) -> Result<Self> {
        let row = cursor.row(kind, change.row.number)?;
        let log10 = |ln: f64| ln / std::f64::consts::LN_10;
        Ok(Self {
            id: match kind {
                RowKind::Clusters => ClusterId(change.row.number).name(),
                _ => cursor.id_of(&row)?,
            },
            partners: partners(cursor, &row)?,
            mean: change.mean,
            log2fc_count: change.of_count,
            log2fc_rnas: change.of_rnas,
            log2fc_pairing: change.of_pairing,
            log10_pvalue: change.test.map(|test| log10(test.ln_p)),
            log10_padj: change.test.map(|test| log10(test.ln_padj)),
        })
    }
}
