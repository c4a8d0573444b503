//! Known pairs as a table with two columns of names, as databases and papers give them.
//!
//! The rows of one pair become one RIF record, each row a piece of its evidence.

mod layout;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use rustc_hash::FxHashMap;
use serde_json::{Map, Value, json};

use super::rif::Record;
use super::spreadsheet::{self, Row};
use crate::error::{Error, Result};
use crate::model::{DETECTED_CLASS, DETECTED_TYPE};
use crate::notes::Notes;
pub(crate) use layout::NameColumns;
use layout::{Layout, Molecule};

/// Joins the cells of a row while it waits. No text has it.
const SEPARATOR: &str = "\0";

/// What a table is read with.
#[derive(Clone, Copy)]
pub(crate) struct Reading<'a> {
    /// Where the header does not say.
    pub(crate) columns: Option<&'a NameColumns>,
    /// What the IDs of the records start with.
    pub(crate) source: &'a str,
    /// The store's. Databases mix species whose genes share their names.
    pub(crate) organism: Option<&'a str>,
}

/// The rows of each pair, in the order in which the pairs first come.
#[derive(Default)]
struct Pairs {
    numbers: FxHashMap<[String; 2], usize>,
    rows: Vec<Vec<Box<str>>>,
    species: BTreeSet<String>,
    /// For each reason, how many rows are left out and the first of them.
    left_out: BTreeMap<&'static str, (u64, u64)>,
}

/// Hands a valid record for each pair to `each`.
pub(crate) fn read(
    path: &Path,
    reading: Reading<'_>,
    notes: &Notes,
    mut each: impl FnMut(Record) -> Result<()>,
) -> Result<()> {
    let mut layout: Option<Layout> = None;
    let mut pairs = Pairs::default();
    let starts_table = |cells: &[String]| Layout::of(cells, reading.columns).is_some();
    spreadsheet::visit(path, starts_table, notes, |row| {
        if layout.is_none() {
            layout = Layout::of(&row.cells, reading.columns);
        }
        if let Some(layout) = &layout {
            pairs.add(&row, layout);
        }
        Ok(())
    })?;
    let layout = layout.ok_or_else(|| no_columns(reading.columns).in_file(path))?;
    let file = path.display();
    for (reason, (rows, first)) in &pairs.left_out {
        let rows = counted(*rows, "row is", "rows are");
        notes.warn(format!(
            "{file}: {rows} left out for {reason}, from row {first} on"
        ));
    }
    if pairs.rows.is_empty() {
        return Err(Error::new("the table has no pair of names")
            .advise("check the file, and its columns")
            .in_file(path));
    }

    let own_species = reading.organism.map(layout::species);
    let own_species = own_species.filter(|own| pairs.species.contains(own));
    if own_species.is_none() && pairs.species.len() > 1 {
        notes.warn(format!(
            "{file}: the table has {} species, and the store's organism is none of them, so \
             another's genes may pass for yours; keep only your species' rows, or ingest with \
             --organism",
            pairs.species.len()
        ));
    }
    let mut foreign = 0;
    for rows in &pairs.rows {
        let cells = rows.iter().map(|row| row.split(SEPARATOR).collect());
        let mut cells: Vec<Vec<&str>> = cells.collect();
        if let Some(own) = &own_species {
            cells.retain(|row| layout.may_be_of(own, row));
        }
        foreign += (rows.len() - cells.len()) as u64;
        if !cells.is_empty() {
            each(record(&cells, &layout, reading.source))?;
        }
    }
    if let Some(own) = own_species.filter(|_| foreign > 0) {
        let rows = counted(foreign, "row is", "rows are");
        notes.note(format!(
            "{file}: {rows} left out for being of another species than {own}"
        ));
    }
    Ok(())
}

fn counted(count: u64, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

fn no_columns(given: Option<&NameColumns>) -> Error {
    match given {
        Some(columns) => Error::new(format!("no row has the columns {columns}"))
            .advise("give --columns two names from the header, or two numbers that count from 1"),
        None => Error::new("this is neither RIF nor a table whose header is known")
            .advise("name the two columns of names, as in --columns sRNA,target or --columns 2,4"),
    }
}

impl Pairs {
    fn add(&mut self, row: &Row, layout: &Layout) {
        // Tables that were joined repeat their header.
        if layout.is_header(&row.cells) || row.cells[0].starts_with('#') {
            return;
        }
        let cells: Vec<&str> = row.cells.iter().map(String::as_str).collect();
        if let Some(reason) = layout.objection(&cells) {
            self.left_out.entry(reason).or_insert((0, row.number)).0 += 1;
            return;
        }
        self.species.extend(layout.species(&cells));
        let key = layout
            .members(&cells)
            .map(|member| member.label().to_lowercase());
        let number = *self.numbers.entry(key).or_insert(self.rows.len());
        if number == self.rows.len() {
            self.rows.push(Vec::new());
        }
        self.rows[number].push(cells.join(SEPARATOR).into());
    }
}

/// `rows` are those of one pair.
fn record(rows: &[Vec<&str>], layout: &Layout, source: &str) -> Record {
    let members = layout.members(&rows[0]);
    let mut seen = BTreeSet::new();
    let mut evidence = Vec::new();
    for row in rows {
        let data: Map<String, Value> = layout
            .other_cells(row)
            .map(|(column, cell)| (column, cell.into()))
            .collect();
        for method in layout.methods(row).unwrap_or_else(|| vec![source]) {
            let piece = json!({ "type": "Table", "method": method, "data": data });
            if seen.insert(piece.to_string()) {
                evidence.push(piece);
            }
        }
    }
    let has_protein = members.iter().any(|member| member.is == Molecule::Protein);
    let partners = members.each_ref().map(|member| {
        json!({
            "name": member.name,
            "symbol": member.name,
            "type": member.kind,
            "sequence_type": if member.is == Molecule::Protein { "protein" } else { "rna" },
            "local_sites": {},
        })
    });
    Record::new(json!({
        "ID": format!("{source}:{}:{}", members[0].label(), members[1].label()),
        "version": "RIFv1.0",
        "class": if has_protein { "RNA-Protein" } else { DETECTED_CLASS },
        "type": if has_protein { "binding" } else { DETECTED_TYPE },
        "evidence": evidence,
        "partners": partners,
    }))
}
