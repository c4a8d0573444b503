//! Reads GFF3, GTF and BED. Each becomes a list of [`rows::Row`]s, which are then gathered into
//! genes. The headers of a transcriptome's FASTA file are an annotation too.

mod attributes;
mod bed;
mod describe;
mod gff;
mod group;
mod rows;
mod structure;
#[cfg(test)]
mod tests;
pub(crate) mod transcripts;

use std::cmp::Ordering;
use std::path::Path;

use rustc_hash::FxHashMap;

use self::rows::{Role, Row, Table};
use super::columns::{self, Layout, Line};
use crate::error::{Error, Result};
use crate::model::{Annotation, Feature, Strand};
use crate::notes::Notes;

const LAYOUT: Layout = Layout {
    name: "a row of GFF3, GTF or BED",
    advice: "GFF3 and GTF have nine columns with positions in the fourth and fifth, and BED starts \
             with sequence, start and end",
    fits: |cells| gff::fits(cells) || bed::fits(cells),
};

/// Reads an annotation, whose format is told from its content.
pub(crate) fn read(path: &Path, notes: &Notes) -> Result<Annotation> {
    if let Some(mut features) = transcripts::read(path).map_err(|error| error.in_file(path))? {
        features.sort_unstable_by(order);
        return Ok(Annotation {
            features,
            ..Annotation::default()
        });
    }
    let mut table = read_rows(path, notes)?;
    if let [first, ..] = table.empty_rows[..] {
        notes.warn(format!(
            "{}: rows that hold no base are skipped: {}, the first on line {first}",
            path.display(),
            table.empty_rows.len()
        ));
    }
    let mut features = Vec::new();
    let mut loose_introns = Vec::new();
    group::for_each_gene(&mut table, |gene, table| {
        let rows = gene.iter().map(|member| member.row);
        if rows.clone().all(|row| row.role == Role::Intron) {
            loose_introns.extend(rows);
        } else {
            features.extend(describe::features(gene, table));
        }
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
    replace_missing_names(&mut features);
    add_loose_introns(&mut features, &loose_introns, &table);
    let circular = table.circular.iter().map(|&name| &table.words[name]);
    let mut circular: Vec<String> = circular.map(str::to_owned).collect();
    circular.sort();
    Ok(Annotation {
        features,
        circular,
        organism: table.organism,
    })
}

/// The annotation that several files make up, whatever their order. The first to name an organism
/// gives it.
pub(crate) fn join(parts: Vec<Annotation>) -> Annotation {
    let mut parts = parts.into_iter();
    let mut all = parts.next().unwrap_or_default();
    if parts.len() == 0 {
        return all;
    }
    for part in parts {
        all.features.extend(part.features);
        all.circular.extend(part.circular);
        all.organism = all.organism.or(part.organism);
    }
    make_ids_unique(&mut all.features);
    all.circular.sort();
    all.circular.dedup();
    all
}

fn read_rows(path: &Path, notes: &Notes) -> Result<Table> {
    let mut table = Table::default();
    let mut gff = gff::Parser::default();
    let mut is_gff = false;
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
            // A joined file may have both formats. A broken row is of the format before it.
            is_gff = gff::fits(cells) || is_gff && !bed::fits(cells);
            if is_gff {
                gff.read_row(cells, separator, number, &mut table)
            } else {
                bed::read_row(cells, number, &mut table)
            }
        }
    })?;
    gff.finish(&mut table)
        .map_err(|error| error.in_file(path))?;
    Ok(table)
}

/// Influenza has a gene called NA. Where many have that name, R wrote it for a missing one.
fn replace_missing_names(features: &mut [Feature]) {
    let is_na = |feature: &Feature| feature.name == "NA";
    if features.iter().filter(|feature| is_na(feature)).count() > 2 {
        for feature in features.iter_mut().filter(|feature| is_na(feature)) {
            feature.name.clone_from(&feature.id);
        }
    }
}

/// Gives each intron that names no gene to the nearest of sorted `features` that lies around it.
fn add_loose_introns(features: &mut [Feature], introns: &[Row], table: &Table) {
    /// How many genes may start between the start of a gene and its intron.
    const NESTED: usize = 64;
    for intron in introns {
        let sequence = &table.words[intron.sequence];
        let after = features.partition_point(|feature| {
            (feature.sequence.as_str(), feature.span.start) < (sequence, intron.span.start)
        });
        let is_around = |gene: &&mut Feature| {
            gene.sequence == sequence
                && gene.span.end > intron.span.end
                && (intron.strand.is_none() || gene.strand == intron.strand)
                && !gene.last_resort
        };
        let mut earlier = features[..after].iter_mut().rev().take(NESTED);
        if intron.span.len() >= structure::MIN_INTRON
            && let Some(gene) = earlier.find(is_around)
            && let Err(at) = gene.introns.binary_search(&intron.span)
        {
            gene.introns.insert(at, intron.span);
        }
    }
}

/// By place, and then by all else, so that the order of the rows does not matter.
fn order(a: &Feature, b: &Feature) -> Ordering {
    (a.sequence.cmp(&b.sequence))
        .then_with(|| a.span.cmp(&b.span))
        .then_with(|| a.id.cmp(&b.id))
        .then_with(|| a.strand.cmp(&b.strand))
        .then_with(|| a.name.cmp(&b.name))
        .then_with(|| a.biotype.cmp(&b.biotype))
        .then_with(|| a.aliases.cmp(&b.aliases))
        .then_with(|| a.product.cmp(&b.product))
        .then_with(|| a.exons.cmp(&b.exons))
        .then_with(|| a.coding.cmp(&b.coding))
}

/// Adds the place to IDs that several features share, and sorts the features.
fn make_ids_unique(features: &mut Vec<Feature>) {
    features.sort_unstable_by(order);
    features.dedup();
    // Counted apart, so that a gene keeps its ID when a row that is no RNA repeats it.
    let mut uses: FxHashMap<String, [u32; 2]> = FxHashMap::default();
    for feature in features.iter() {
        uses.entry(feature.id.clone()).or_default()[usize::from(feature.last_resort)] += 1;
    }
    for feature in features.iter_mut() {
        let [genes, others] = uses[&feature.id];
        if genes + if feature.last_resort { others } else { 0 } == 1 {
            continue;
        }
        let strand = feature.strand.map_or("", Strand::symbol);
        let start = feature.span.first();
        let mut id = format!("{}@{}:{start}{strand}", feature.id, feature.sequence);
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
    features.sort_unstable_by(order);
}
