//! The tables of `query --level partners` and `query --shared`.

use std::io::Write;

use super::job::Export;
use super::table::Shown::{self, Never, Rank, Unless};
use super::table::{Style, Table};
use crate::error::Result;
use crate::model::Rna;
use crate::query;
use crate::store::Cursor;

const TOP_PARTNERS: usize = 5;

const RNA: [(&str, Shown); 4] = [
    ("partner", Rank(0)),
    ("partner_id", Never),
    ("orientation", Unless("sense", 1)),
    ("biotype", Rank(2)),
];

const FIGURES: [(&str, Shown); 7] = [
    ("partners", Rank(0)),
    ("significant", Rank(1)),
    ("reads", Rank(0)),
    ("intra_reads", Rank(5)),
    ("best_padj", Rank(4)),
    ("top_partners", Rank(3)),
    ("molecules", Never),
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

pub(super) fn hubs(export: Export<'_>, style: Style, out: &mut dyn Write) -> Result<()> {
    let hubs = query::hubs(export.snapshot, export.query, export.notes)?;
    let mut table = Table::new(style, &[&RNA[..], &FIGURES].concat(), out)?;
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

pub(super) fn shared(export: Export<'_>, style: Style, out: &mut dyn Write) -> Result<()> {
    let (names, common) = query::shared(export.snapshot, export.query, export.notes)?;
    let each = names.iter().flat_map(|name| {
        [
            (format!("reads_{name}"), Rank(0)),
            (format!("padj_{name}"), Rank(1)),
        ]
    });
    let columns: Vec<_> = RNA
        .iter()
        .map(|&(name, shown)| (name.to_owned(), shown))
        .chain(each)
        .collect();
    let mut table = Table::new(style, &columns, out)?;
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
