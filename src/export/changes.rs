//! The table of `diff`. Columns are only ever added at the end.

use super::frame::Kind::{Decimal, Text};
use super::job::Export;
use super::table::Shown::{Never, Rank, Unless};
use super::table::{Columns, Output};
use super::text::thousands;
use super::{Format, counts, rows};
use crate::compare::{Change, Comparison, Contrast, LEAST_MEAN};
use crate::error::{Error, Result};
use crate::model::{ClusterId, Row, RowKind};
use crate::query::{Query, Selection};

const FIGURES: Columns = &[
    ("kind", Text, Unless("inter", 4)),
    ("mean", Decimal, Rank(1)),
    ("log2fc_count", Decimal, Rank(0)),
    ("log2fc_rna1", Decimal, Rank(2)),
    ("log2fc_rna2", Decimal, Rank(2)),
    ("log2fc_pairing", Decimal, Rank(0)),
    ("pvalue", Decimal, Never),
    ("padj", Decimal, Rank(0)),
    ("mean_first", Decimal, Never),
    ("mean_second", Decimal, Never),
    ("log10_padj", Decimal, Never),
    ("count_id", Text, Never),
];

impl Export<'_> {
    /// The changes that pass the filters, and the kind of their rows. `--max-padj` is for the
    /// change.
    pub(crate) fn changes(self, contrast: &Contrast) -> Result<(RowKind, Vec<Change>)> {
        let kind = Format::Counts
            .level(self.query)
            .map_err(|_| {
                Error::usage("diff compares interactions or clusters")
                    .advise("leave out --level, or use clusters")
            })?
            .kind();
        let mut query = Query {
            filters: self.query.filters.clone(),
            cancel: self.query.cancel.clone(),
            ..Query::default()
        };
        let max_padj = query.filters.max_padj.take();
        let mut matching = roaring::RoaringBitmap::new();
        let selection = Selection::new(self.snapshot, kind, &query, self.notes)?;
        let mut changes =
            Comparison::of(self.snapshot, kind, contrast, &self.samples()?, self.notes)?.changes;
        if !query.filters.choose_only_samples() {
            selection.visit(|_, number, _| {
                matching.insert(number);
                Ok(())
            })?;
            changes.retain(|change| matching.contains(change.row.number));
            self.note_sparse_rows(matching.len() - changes.len() as u64);
        }
        if let Some(most) = max_padj {
            changes.retain(|change| change.test.is_some_and(|test| test.ln_padj <= most.ln()));
        }
        changes.truncate(self.query.limit.unwrap_or(usize::MAX));
        Ok((kind, changes))
    }

    fn note_sparse_rows(self, rows: u64) {
        if rows > 0 {
            self.notes.note(format!(
                "left out for having under {LEAST_MEAN} molecules in the average sample: {} of \
                 the matching rows",
                thousands(rows)
            ));
        }
    }

    pub(crate) fn write_changes(self, contrast: &Contrast, output: Output<'_>) -> Result<()> {
        let (kind, changes) = self.changes(contrast)?;
        let columns = [&[("id", Text, Rank(3))], rows::SIDES, FIGURES].concat();
        let mut table = output.table(&columns)?;
        let mut cursor = self.snapshot.cursor();
        for change in changes {
            let number = change.row.number;
            let row = cursor.row(kind, number)?;
            match row {
                Row::Cluster(_) => table.symbol(&ClusterId(number).name()),
                _ => table.symbol(&cursor.id_of(&row)?),
            };
            rows::sides(&mut table, &mut cursor, row.sides(), true)?;
            table.symbol(row.kind());
            table.decimal(Some(change.mean));
            for fold_change in [
                Some(change.of_count),
                change.of_rnas[0],
                change.of_rnas[1],
                change.of_pairing,
            ] {
                table.decimal(fold_change);
            }

            table.p_value(change.test.map(|test| test.ln_p));
            table.p_value(change.test.map(|test| test.ln_padj));
            for mean in change.means {
                table.decimal(Some(mean));
            }
            table.decimal(
                change
                    .test
                    .map(|test| test.ln_padj / std::f64::consts::LN_10),
            );
            table.text(&counts::label(&mut cursor, number, &row)?.unwrap_or_default());
            table.end_row()?;
        }
        table.finish()
    }
}
