//! The tables of `query --level partners` and `query --shared`.

use super::frame::Kind::{Decimal, Integer, Text};
use super::job::Export;
use super::table::Shown::{Never, Rank, Unless};
use super::table::{Columns, Output, Table};
use crate::error::Result;
use crate::model::Rna;
use crate::query;
use crate::store::Cursor;

const TOP_PARTNERS: usize = 5;

const RNA: Columns = &[
    ("partner", Text, Rank(0)),
    ("partner_id", Text, Never),
    ("orientation", Text, Unless("sense", 1)),
    ("biotype", Text, Rank(2)),
];

const FIGURES: Columns = &[
    ("partners", Integer, Rank(0)),
    ("significant", Integer, Rank(1)),
    ("reads", Integer, Rank(0)),
    ("intra_reads", Integer, Rank(5)),
    ("best_padj", Decimal, Rank(4)),
    ("top_partners", Text, Rank(3)),
    ("molecules", Integer, Never),
];

/// The columns of [`RNA`].
fn describe(table: &mut Table<'_>, cursor: &mut Cursor<'_>, rna: Rna) -> Result<()> {
    let partner = cursor.partner(rna.partner())?;
    table
        .text(&partner.name)
        .text(&partner.id)
        .symbol(rna.orientation())
        .text(&partner.biotype);
    Ok(())
}

pub(super) fn hubs(export: Export<'_>, output: Output<'_>) -> Result<()> {
    let hubs = query::hubs(export.snapshot, export.query, export.notes)?;
    let mut table = output.table(&[RNA, FIGURES].concat())?;
    let mut cursor = export.snapshot.cursor();
    for hub in hubs {
        describe(&mut table, &mut cursor, hub.rna)?;
        let name = |other: &Rna| {
            Ok(cursor
                .partner(other.partner())?
                .rna_name(other.is_antisense()))
        };
        let top: Vec<String> = hub
            .partners
            .iter()
            .take(TOP_PARTNERS)
            .map(name)
            .collect::<Result<_>>()?;
        table
            .number(hub.partners.len())
            .number(hub.with_others.significant);
        table.number(hub.with_others.reads).number(hub.within.reads);
        table.p_value(hub.with_others.best_ln_padj);
        table.list(&top.iter().map(String::as_str).collect::<Vec<_>>());
        table.maybe((!export.snapshot.header.is_format_1()).then_some(hub.with_others.molecules));
        table.end_row()?;
    }
    table.finish()
}

pub(super) fn shared(export: Export<'_>, output: Output<'_>) -> Result<()> {
    let (names, common) = query::shared(export.snapshot, export.query, export.notes)?;
    let headers = |name| [format!("reads_{name}"), format!("padj_{name}")];
    let headers: Vec<_> = names.iter().map(headers).collect();
    let mut columns = RNA.to_vec();
    for [reads, padj] in &headers {
        columns.extend([(&**reads, Integer, Rank(0)), (&**padj, Decimal, Rank(1))]);
    }
    let mut table = output.table(&columns)?;
    let mut cursor = export.snapshot.cursor();
    for partner in common {
        describe(&mut table, &mut cursor, partner.rna)?;
        for total in partner.with_each {
            table.number(total.reads).p_value(total.best_ln_padj);
        }
        table.end_row()?;
    }
    table.finish()
}
