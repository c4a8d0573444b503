//! The tables that go with counts.txt: each RNA's contiguous reads, and the offsets that they give.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::counts;
use super::frame::Kind;
use super::job::Export;
use super::table::Output;
use crate::compare::{Abundances, Exposures};
use crate::error::{Error, Result};
use crate::model::{Rna, RowKind};

/// Without filters it has every RNA with a contiguous read, and else the RNAs of the matching rows.
pub(super) fn reads(export: Export<'_>, kind: RowKind, output: Output<'_>) -> Result<()> {
    let samples = export.samples()?;
    let abundances = Abundances::load(export.snapshot, &samples)?;
    let mut rnas: BTreeSet<Rna> = BTreeSet::new();
    if export.query.limit.is_none() && export.query.filters.choose_only_samples() {
        rnas.extend(abundances.rnas());
    } else {
        export.select(kind)?.visit(|_, _, row| {
            rnas.extend(row.pooled().iter().flat_map(|_| row.rnas()));
            Ok(())
        })?;
    }

    let mut cursor = export.snapshot.cursor();
    let mut named = Vec::new();
    let mut namesakes: FxHashMap<String, u32> = FxHashMap::default();
    for rna in rnas {
        let name = cursor.partner(rna.partner())?.rna_name(rna.is_antisense());
        *namesakes.entry(name.clone()).or_default() += 1;
        named.push((rna, name));
    }
    let mut table = counts::matrix(export, &samples, Kind::Integer, output)?;
    for (rna, name) in named {
        if namesakes[&name] > 1 {
            table.text(&format!("{name}_{}", cursor.partner(rna.partner())?.id));
        } else {
            table.text(&name);
        }
        for &reads in abundances.reads(rna) {
            table.number(reads);
        }
        table.end_row()?;
    }
    table.finish()
}

/// The rows and columns of counts.txt, with what each count would be proportional to if no pairing
/// changed.
pub(super) fn offsets(export: Export<'_>, kind: RowKind, output: Output<'_>) -> Result<()> {
    let samples = export.samples()?;
    let exposures = Exposures::measure(export.snapshot, kind, &samples, export.options.unit())?;
    if let Some(column) = exposures.abundances.first_empty_sample() {
        let name = &export.snapshot.header.sample(samples[column]).name;
        return Err(Error::new(format!(
            "{name} has no contiguous reads to show its RNAs' abundance"
        ))
        .advise(
            "ingest its reads or its whole alignments, or leave it out with --sample or \
             --condition",
        ));
    }
    let mut table = counts::matrix(export, &samples, Kind::Decimal, output)?;
    export.select(kind)?.visit(|cursor, number, row| {
        let label = counts::label(cursor, number, &row)?;
        let Some((label, row)) = label.zip(exposures.counted(number, &row)) else {
            return Ok(());
        };
        table.text(&label);
        for offset in exposures.of_pairing(&row) {
            // In this form no offset, however small, is rounded to zero.
            table.figure(&format!("{offset:.4e}"));
        }
        table.end_row()
    })?;
    table.finish()
}
