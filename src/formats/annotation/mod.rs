//! Reads GFF3, GTF and BED. Each becomes a list of [`rows::Row`]s, which are then gathered into genes.

mod bed;
mod describe;
mod gff;
mod group;
mod rows;
mod structure;
#[cfg(test)]
mod tests;

use std::path::Path;

use rustc_hash::FxHashMap;

use super::columns::{self, Layout, Line};
use crate::error::{Error, Result};
use crate::model::{Annotation, Feature, Strand};
use crate::notes::Notes;

const LAYOUT: Layout = Layout {
    name: "a row of GFF3, GTF or BED",
    advice: "GFF3 and GTF have nine columns with positions in the fourth and fifth, and BED starts with sequence, \
             start and end",
    fits: |cells| gff::fits(cells) || bed::fits(cells),
};

/// Reads an annotation, whose format is told from its content.
pub(crate) fn read(path: &Path, notes: &Notes) -> Result<Annotation> {
    let mut table = rows::Table::default();
    let mut gff = gff::Parser::default();
    let mut is_gff = None;
    columns::read(path, &LAYOUT, notes, |line| match line {
        Line::Comment(text) => {
            gff::read_directive(text, &mut table);
            Ok(())
        }
        Line::Row {
            cells,
            separator,
            number,
        } => {
            if *is_gff.get_or_insert_with(|| gff::fits(cells)) {
                gff.read_row(cells, separator, number, &mut table)
            } else {
                bed::read_row(cells, &mut table)
            }
        }
    })?;
    gff.finish(&mut table)
        .map_err(|error| error.in_file(path))?;

    let mut features = Vec::new();
    group::for_each_gene(&mut table, |gene, table| {
        features.push(describe::feature(gene, table))
    });
    if features.is_empty() {
        return Err(Error::new("the file has no genes or other features")
            .advise("give a GFF3, GTF or BED file that has rows")
            .in_file(path));
    }
    if features.iter().all(|feature| feature.last_resort) {
        notes.warn(format!(
            "{} has no gene, RNA or CDS rows; its other rows (such as {}) are the partners",
            path.display(),
            features[0].biotype
        ));
    }
    make_ids_unique(&mut features);
    // Influenza has a gene called NA. Where many have that name, R wrote it for a missing one.
    if features
        .iter()
        .filter(|feature| feature.name == "NA")
        .count()
        > 2
    {
        features
            .iter_mut()
            .filter(|feature| feature.name == "NA")
            .for_each(|feature| feature.name.clone_from(&feature.id));
    }
    let mut circular: Vec<String> = table
        .circular
        .iter()
        .map(|&name| table.words[name].to_owned())
        .collect();
    circular.sort();
    Ok(Annotation {
        features,
        circular,
        organism: table.organism,
    })
}

/// Adds the place to IDs that several features share, and sorts the features.
fn make_ids_unique(features: &mut Vec<Feature>) {
    fn order(a: &Feature, b: &Feature) -> std::cmp::Ordering {
        (
            &a.sequence,
            a.span,
            &a.id,
            a.strand,
            &a.name,
            &a.biotype,
            &a.aliases,
            &a.product,
            &a.exons,
        )
            .cmp(&(
                &b.sequence,
                b.span,
                &b.id,
                b.strand,
                &b.name,
                &b.biotype,
                &b.aliases,
                &b.product,
                &b.exons,
            ))
    }
    features.sort_unstable_by(order);
    features.dedup();
    // Counted apart, so that a gene keeps its ID when a row that is no RNA repeats it.
    let mut uses: FxHashMap<String, [u32; 2]> = FxHashMap::default();
    for feature in features.iter() {
        uses.entry(feature.id.clone()).or_default()[usize::from(feature.last_resort)] += 1;
    }
    for feature in features.iter_mut() {
        let [genes, others] = uses[&feature.id];
        if genes + if feature.last_resort { others } else { 0 } > 1 {
            let strand = feature.strand.map_or("", Strand::symbol);
            let mut id = format!(
                "{}@{}:{}{strand}",
                feature.id,
                feature.sequence,
                feature.span.first()
            );
            while let Some([taken, _]) = uses.get_mut(&id) {
                *taken += 1;
                id = format!("{id}.{taken}");
            }
            uses.insert(id.clone(), [1, 0]);
            let shared = std::mem::replace(&mut feature.id, id);
            if shared != feature.name {
                feature.aliases.push(shared);
            }
        }
    }
    features.sort_unstable_by(order);
}
