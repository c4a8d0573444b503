//! What a store holds and how it was made, and the summary that ends an ingest.

use std::io::Write;

use serde_json::{Value, json};

use super::table::Shown::Rank;
use super::table::{Style, Table};
use super::terminal::Screen;
use super::text::{printable, thousands};
use crate::error::Result;
use crate::model::{Exclusion, Fate, InputFile, Sample};
use crate::settings::Protocol;
use crate::store::Header;

/// The width of a table's first column, and of one sample's.
const LABEL_WIDTH: usize = 26;
const SAMPLE_WIDTH: usize = 22;

/// A column for each sample, in which every fragment has one fate. Fates that no fragment met are
/// left out.
pub(crate) fn fates(samples: &[&Sample], screen: Screen, out: &mut dyn Write) -> Result<()> {
    let per_table = (screen.width.saturating_sub(LABEL_WIDTH) / SAMPLE_WIDTH).max(1);
    for samples in samples.chunks(
        samples
            .len()
            .div_ceil(samples.len().div_ceil(per_table).max(1))
            .max(1),
    ) {
        let columns: Vec<_> = ["sample"]
            .into_iter()
            .chain(samples.iter().map(|sample| &*sample.name))
            .map(|name| (name, Rank(0)))
            .collect();
        let mut table = Table::new(
            Style::Terminal(Screen {
                rows: usize::MAX,
                ..screen
            }),
            &columns,
            out,
        )?;
        let mut row = |label: &str, cell: &dyn Fn(&Sample) -> String| {
            table.symbol(label);
            for sample in samples {
                table.figure(&printable(&cell(sample)));
            }
            table.end_row()
        };
        row("condition", &|sample| {
            format!(
                "{}{}",
                sample.condition,
                if sample.control { " (control)" } else { "" }
            )
        })?;
        row("strandedness", &|sample| sample.strandedness().into())?;
        row("fragments", &|sample| thousands(sample.fates.total()))?;
        for (position, (fate, _)) in samples[0].fates.all().into_iter().enumerate() {
            let fragments = |sample: &Sample| sample.fates.all()[position].1;
            if fate == Fate::Split || samples.iter().any(|sample| fragments(sample) > 0) {
                let share = |sample: &Sample| {
                    100.0 * fragments(sample) as f64 / sample.fates.total().max(1) as f64
                };
                row(&format!("  {}", fate.label()), &|sample| {
                    format!("{} {:5.1}%", thousands(fragments(sample)), share(sample))
                })?;
            }
        }
        if samples.iter().any(|sample| sample.merged > 0) {
            row("pairs merged", &|sample| thousands(sample.merged))?;
        }
        if samples.iter().any(|sample| sample.linker.is_some()) {
            row("linker", &|sample| {
                sample.linker.clone().unwrap_or_else(|| "none".into())
            })?;
            row("  between the arms of", &|sample| thousands(sample.linked))?;
        }
        row("split reads counted", &|sample| thousands(sample.counted()))?;
        for reason in Exclusion::ALL
            .map(Exclusion::name)
            .into_iter()
            .filter(|&reason| {
                samples
                    .iter()
                    .any(|sample| sample.excluded.contains_key(reason))
            })
        {
            row(&format!("  not: {reason}"), &|sample| {
                thousands(sample.excluded.get(reason).copied().unwrap_or(0))
            })?;
        }
        if samples.iter().any(|sample| sample.molecules.is_some()) {
            let percent = |share: f64| format!("{:.1}%", 100.0 * share);
            row("molecules", &|sample| {
                sample.molecules.map(thousands).unwrap_or_default()
            })?;
            row("duplication", &|sample| {
                sample.duplication().map(percent).unwrap_or_default()
            })?;
        }
        row("interactions", &|sample| thousands(sample.interactions))?;
        table.finish()?;
        writeln!(out)?;
    }
    Ok(())
}

/// What the checks of these libraries found, without the advice that `info` adds.
pub(crate) fn findings(samples: &[&Sample], out: &mut dyn Write) -> Result<()> {
    if samples.iter().all(|sample| sample.warnings.is_empty()) {
        return Ok(());
    }
    writeln!(out, "Look into these; `rnastore info` says what to do:")?;
    for sample in samples {
        for warning in &sample.warnings {
            let finding = warning.split("; ").next().unwrap_or_default();
            writeln!(out, "  {}: {}", printable(&sample.name), printable(finding))?;
        }
    }
    Ok(writeln!(out)?)
}

/// The sizes of a store in one sentence.
pub(crate) fn contents(header: &Header) -> String {
    let sizes = header.sizes;
    let counted = |number: u64, what: &str| {
        format!(
            "{} {what}{}",
            thousands(number),
            if number == 1 { "" } else { "s" }
        )
    };
    let mut parts = vec![counted(header.samples.len() as u64, "sample")];
    parts.extend(
        [
            (sizes.reads, "split read"),
            (sizes.clusters, "cluster"),
            (sizes.interactions, "interaction"),
        ]
        .map(|(number, what)| counted(number.into(), what)),
    );
    parts.extend((sizes.imported > 0).then(|| counted(sizes.imported.into(), "imported record")));
    parts.join(", ")
}

pub(crate) fn text(header: &Header, screen: Screen, out: &mut dyn Write) -> Result<()> {
    let field = |out: &mut dyn Write, label: &str, value: &str| {
        writeln!(
            out,
            "{}{}",
            screen.dim(&format!("{label:14}")),
            screen.wrap(&printable(value), 14)
        )
    };
    let file = |input: &InputFile| format!("{} (checksum {})", input.path, input.checksum);
    field(
        out,
        "format",
        &format!(
            "version {}, written by rnastore {}",
            header.format, header.written_by
        ),
    )?;
    field(out, "holds", &contents(header))?;
    field(
        out,
        "genome",
        &header
            .genome
            .as_ref()
            .map_or("none".into(), |genome| file(&genome.file)),
    )?;
    if let Some(guides) = header
        .genome
        .as_ref()
        .and_then(|genome| genome.guides.as_ref())
    {
        field(out, "guides", &file(&guides.file))?;
    }
    field(
        out,
        "annotation",
        &header
            .annotation
            .as_ref()
            .map_or("none".into(), |annotation| file(&annotation.as_one_file())),
    )?;
    header
        .organism
        .iter()
        .try_for_each(|organism| field(out, "organism", organism))?;
    field(out, "energy model", header.energy_model.name())?;
    let set = header
        .parameters
        .iter()
        .filter(|(_, value)| !value.is_empty());
    field(
        out,
        "parameters",
        &set.map(|(name, value)| format!("{name}={value}"))
            .collect::<Vec<_>>()
            .join(" "),
    )?;
    writeln!(out)?;
    fates(&header.samples.iter().collect::<Vec<_>>(), screen, out)?;
    for sample in &header.samples {
        writeln!(out, "{}", screen.bold(&printable(&sample.name)))?;
        sample
            .inputs
            .iter()
            .try_for_each(|input| field(out, "input", &file(input)))?;
        sample
            .adapters
            .iter()
            .try_for_each(|adapter| field(out, "adapter", adapter))?;
        for (name, value) in sample
            .parameters
            .iter()
            .filter(|&(name, value)| header.parameters.get(name) != Some(value))
        {
            field(out, "parameter", &format!("{name}={value}"))?;
        }
        let own_protocol = sample.parameters.get(Protocol::OPTION);
        if let Some(protocol) = own_protocol.and_then(|name| Protocol::named(name)) {
            field(
                out,
                "protocol",
                &protocol.describe(&sample.parameters, &header.parameters),
            )?;
        }
        for warning in &sample.warnings {
            field(out, "warning", warning)?;
        }
        if let Some(shards) = &sample.shards {
            field(
                out,
                "incomplete",
                &format!(
                    "has {} of {} shards: {:?}",
                    shards.held.len(),
                    shards.of,
                    shards.held
                ),
            )?;
        }
    }
    Ok(())
}

pub(crate) fn json(header: &Header) -> Value {
    let sample = |sample: &Sample| {
        json!({
            "name": sample.name,
            "condition": sample.condition,
            "role": sample.role(),
            "strandedness": sample.strandedness(),
            "fragments": sample.fates.total(),
            "fates": sample.fates,
            "merged_pairs": sample.merged,
            "counted_split_reads": sample.counted(),
            "excluded_split_reads": sample.excluded,
            "interactions": sample.interactions,
            "inputs": sample.inputs,
            "adapters": sample.adapters,
            "linker": sample.linker,
            "reads_with_linker": sample.linked,
            "parameters": sample.parameters,
            "shards": sample.shards,
            "molecules": sample.molecules,
            "duplication": sample.duplication(),
            "library_size": sample.depth(),
            "warnings": sample.warnings,
            "batch": sample.batch,
        })
    };
    json!({
        "format_version": header.format,
        "written_by": header.written_by,
        "split_reads": header.sizes.reads,
        "clusters": header.sizes.clusters,
        "interactions": header.sizes.interactions,
        "imported": header.sizes.imported,
        "genome": header.genome.as_ref().map(|genome| &genome.file),
        "annotation": header.annotation.as_ref().map(|annotation| annotation.as_one_file()),
        "guides": header.genome.as_ref().and_then(|genome| genome.guides.as_ref()),
        "organism": header.organism,
        "energy_model": header.energy_model,
        "parameters": header.parameters,
        "samples": header.samples.iter().map(sample).collect::<Vec<_>>(),
    })
}
