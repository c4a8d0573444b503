//! The exports with a row for each sample: coldata, stats.txt, saturation, and MultiQC's custom
//! content.

use std::io::Write;

use serde_json::{Map, Value, json};

use super::frame::Kind::{Decimal, Integer, Text};
use super::job::Export;
use super::table::Shown::Never;
use super::table::{Output, Table};
use super::text::printable;
use crate::error::Result;
use crate::model::{Fate, Sample, SampleId};
use crate::query::require_molecules;

fn chosen(export: Export<'_>) -> Result<Vec<&Sample>> {
    Ok(export
        .samples()?
        .into_iter()
        .map(|sample| export.snapshot.header.sample(sample))
        .collect())
}

pub(super) fn coldata(export: Export<'_>, output: Output<'_>) -> Result<()> {
    let samples = chosen(export)?;
    let mut table = output.table(&[
        ("sample", Text, Never),
        ("condition", Text, Never),
        ("role", Text, Never),
        ("library_size", Integer, Never),
        ("split_reads", Integer, Never),
        ("molecules", Integer, Never),
        ("batch", Text, Never),
    ])?;
    for sample in samples {
        table
            .text(&sample.name)
            .text(&export.snapshot.header.condition_label(sample))
            .symbol(sample.role());
        table
            .number(sample.depth())
            .number(sample.counted())
            .maybe(sample.molecules)
            .text(sample.batch.as_deref().unwrap_or_default())
            .end_row()?;
    }
    table.finish()
}

pub(super) fn stats(export: Export<'_>, out: &mut dyn Write) -> Result<()> {
    const COLUMNS: &str = "Condition Replicate Reads Aligned Splits MultSplits Interactions Sample Role Duplicates \
         LowQuality TooShort Unpaired Unmerged Unaligned Contiguous Merged ExcludedSplits \
         DistinctInteractions Molecules MostlyUnaligned";
    let all = &export.snapshot.header.samples;
    let samples = export.samples()?;
    let mut table = Table::tsv(COLUMNS.split(' '), out)?;
    for number in samples.into_iter().map(SampleId::index) {
        let Sample {
            name,
            condition,
            control,
            fates,
            ..
        } = &all[number];
        let replicate = all[..=number]
            .iter()
            .filter(|other| other.condition == *condition && other.control == *control)
            .count();
        table
            .text(condition)
            .number(replicate)
            .number(fates.total())
            .number(fates.aligned())
            .number(fates.split)
            .number(fates.multi_split);
        table
            .number(all[number].counted())
            .text(name)
            .symbol(all[number].role());
        for (_, fragments) in fates
            .all()
            .into_iter()
            .filter(|(fate, _)| !matches!(fate, Fate::Partial | Fate::Split | Fate::MultiSplit))
        {
            table.number(fragments);
        }
        table
            .number(all[number].merged)
            .number(fates.chimeric() - all[number].counted())
            .number(all[number].interactions)
            .maybe(all[number].molecules)
            .number(fates.partial)
            .end_row()?;
    }
    table.finish()
}

/// MultiQC shows this as Markdown and HTML, above its plot.
fn description(samples: &[&Sample]) -> String {
    let mut html = String::from("What became of each fragment in the search for chimeric reads.");
    for sample in samples {
        for warning in &sample.warnings {
            html += "<br><strong>Warning:</strong> ";
            for letter in printable(&format!("{}: {warning}", sample.name)).chars() {
                if letter.is_alphanumeric() || " ,.:;-%()".contains(letter) {
                    html.push(letter);
                } else {
                    html += &format!("&#{};", u32::from(letter));
                }
            }
        }
    }
    html
}

pub(super) fn saturation(export: Export<'_>, output: Output<'_>) -> Result<()> {
    require_molecules(export.snapshot)?;
    let samples = chosen(export)?;
    let mut table = output.table(&[
        ("sample", Text, Never),
        ("share", Decimal, Never),
        ("fragments", Integer, Never),
        ("split_reads", Integer, Never),
        ("molecules", Integer, Never),
        ("significant_pairs", Integer, Never),
    ])?;
    for sample in samples {
        for point in &sample.saturation {
            let fragments = point.share * sample.fates.total() as f64;
            table.text(&sample.name).decimal(Some(point.share));
            table.number(fragments.round() as u64).number(point.reads);
            table.number(point.molecules).number(point.significant);
            table.end_row()?;
        }
    }
    table.finish()
}

pub(super) fn multiqc(export: Export<'_>, out: &mut dyn Write) -> Result<()> {
    let by_sample = chosen(export)?.into_iter().map(|sample| {
        let fates: Map<String, Value> = sample
            .fates
            .all()
            .into_iter()
            .rev()
            .map(|(fate, fragments)| (fate.label().into(), fragments.into()))
            .collect();
        // MultiQC puts names into its page as they are.
        (
            printable(&sample.name).replace(['<', '>', '&', '"', '\''], "_"),
            Value::from(fates),
        )
    });
    let section = json!({
        "id": "rnastore",
        "section_name": "rnastore",
        "description": description(&chosen(export)?),
        "plot_type": "bargraph",
        "pconfig": {
            "id": "rnastore_fates",
            "title": "rnastore: fate of reads",
            "ylab": "Fragments",
        },
        "data": by_sample.collect::<Map<_, _>>(),
    });
    Ok(writeln!(out, "{section:#}")?)
}
