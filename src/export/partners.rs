//! The tables of `query --level partners` and `query --shared`.

use std::io::Write;

use super::table::Shown::{self, Never, Rank, Unless};
use super::table::{Style, Table};
use super::{Export, rna_name};
use crate::error::Result;
use crate::model::Side;
use crate::query;
use crate::store::Cursor;

const TOP_PARTNERS: usize = 5;

fn rna(table: &mut Table<'_>, cursor: &mut Cursor<'_>, rna: u32) -> Result<()> {
    let side = Side::of_rna(rna);
    let partner = cursor.partner(side.partner)?;
    table
        .text(&partner.name)
        .text(&partner.id)
        .symbol(side.orientation())
        .text(&partner.biotype);
    Ok(())
}

const RNA: [(&str, Shown); 4] = [
    ("partner", Rank(0)),
    ("partner_id", Never),
    ("orientation", Unless("sense", 1)),
    ("biotype", Rank(2)),
];

pub(super) fn hubs(export: Export<'_>, style: Style, out: &mut dyn Write) -> Result<()> {
    let hubs = query::hubs(export.snapshot, export.query, export.notes)?;
    let figures = [
        ("partners", Rank(0)),
        ("significant", Rank(1)),
        ("reads", Rank(0)),
        ("intra_reads", Rank(5)),
        ("best_padj", Rank(4)),
        ("top_partners", Rank(3)),
    ];
    let (mut table, mut cursor) = (
        Table::new(style, &[&RNA[..], &figures].concat(), out)?,
        export.snapshot.cursor(),
    );
    for hub in hubs {
        rna(&mut table, &mut cursor, hub.rna)?;
        let top = hub
            .partners
            .iter()
            .take(TOP_PARTNERS)
            .map(|&other| Side::of_rna(other));
        let top: Vec<String> = top
            .map(|side| Ok(rna_name(&*cursor.partner(side.partner)?, side.antisense)))
            .collect::<Result<_>>()?;
        table
            .number(hub.partners.len())
            .number(hub.significant)
            .number(hub.reads)
            .number(hub.intra_reads)
            .p_value(hub.best_ln_padj);
        table
            .list(&top.iter().map(String::as_str).collect::<Vec<_>>())
            .end_row()?;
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
    let (mut table, mut cursor) = (Table::new(style, &columns, out)?, export.snapshot.cursor());
    for partner in common {
        rna(&mut table, &mut cursor, partner.rna)?;
        partner
            .with_each
            .iter()
            .for_each(|&(reads, ln_padj)| _ = table.number(reads).p_value(ln_padj));
        table.end_row()?;
    }
    table.finish()
}
