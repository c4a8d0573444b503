//! RNA Interaction Format 1.0, and the BED-like table that its libraries make from it.

use std::io::Write;

use serde_json::{Map, Value, json};

use super::job::Export;
use super::text::{Decimal, json_number, readable_p, word};
use crate::error::Result;
use crate::formats::rif::Record;
use crate::model::{
    DETECTED_CLASS, DETECTED_METHOD, DETECTED_TYPE, Interaction, Locus, Partner, Reference, Row,
    RowKind, Span, Strand,
};
use crate::query::Selection;
use crate::store::Cursor;

/// Visits each record as JSON text.
fn visit_records(
    export: Export<'_>,
    selection: Selection<'_>,
    mut each: impl FnMut(&str) -> Result<()>,
) -> Result<()> {
    let organism = export
        .options
        .organism
        .as_ref()
        .or(export.snapshot.header.organism.as_ref());
    selection.visit(|cursor, _, row| match row {
        Row::Interaction(found) => {
            each(&record(cursor, &found, organism.map_or("unknown", |name| name))?.to_string())
        }
        Row::Imported(record) => each(&record.json),
        Row::Cluster(_) | Row::Read(_) => Ok(()),
    })
}

pub(super) fn write(export: Export<'_>, out: &mut dyn Write) -> Result<()> {
    let mut records = 0;
    visit_records(export, export.select(RowKind::Interactions)?, |json| {
        records += 1;
        Ok(write!(
            out,
            "{}\n{json}",
            if records == 1 { "[" } else { "," }
        )?)
    })?;
    if records == 0 {
        export.notes.warn(
            "nothing matches, and RIF's schema does not allow the empty list that is written",
        );
    }
    Ok(out.write_all(if records == 0 { b"[]\n" } else { b"\n]\n" })?)
}

pub(super) fn bed(export: Export<'_>, out: &mut dyn Write) -> Result<()> {
    let mut unplaced = 0;
    visit_records(export, export.select(RowKind::Interactions)?, |json| {
        let lines = Record::from_json(json)?.bed_lines();
        unplaced += u64::from(lines.is_empty());
        for mut fields in lines {
            for text in [0, 3] {
                fields[text] = word(&fields[text]).into_owned();
            }
            writeln!(out, "{}", fields.join("\t"))?;
        }
        Ok(())
    })?;
    if unplaced > 0 {
        export.notes.warn(format!(
            "{unplaced} imported records are left out, as their partners have no coordinates"
        ));
    }
    Ok(())
}

fn record(cursor: &mut Cursor<'_>, found: &Interaction, organism: &str) -> Result<Value> {
    let pair = cursor.partners(&found.sides)?;
    let id = cursor.id_of_pair(&found.sides)?;
    let mut partners = Vec::new();
    for (number, side) in found.sides.iter().enumerate() {
        let sites: Vec<Locus> = found
            .sites
            .iter()
            .filter(|site| usize::from(site.side) == number)
            .map(|site| site.locus)
            .collect();
        let partner = &pair[number];
        let sequence = cursor.reference(sites[0].reference)?;
        let (span, local_sites) = place(partner, &sequence, &sites);
        let also = side
            .also
            .iter()
            .map(|&other| Ok(cursor.partner(other)?.name.clone()));
        let coordinates = |name: &str| {
            format!(
                "{name}:{}:{}-{}",
                sites[0].strand.symbol(),
                span.first(),
                span.end
            )
        };
        let mut entry = json!({
            "name": partner.name,
            "symbol": partner.name,
            "type": if partner.biotype == "protein_coding" { "mRNA" } else { &partner.biotype },
            "sequence_type": "rna",
            "genomic_coordinates": coordinates(schema_name(&sequence.name)),
            "organism_name": organism,
            "organism_acc": sequence.name,
            "local_sites": { &pair[1 - number].name: local_sites },
            "custom": {
                "id": partner.id,
                "orientation": side.orientation(),
                "also": also.collect::<Result<Vec<_>>>()?,
            },
        });
        if schema_name(&sequence.name) != sequence.name {
            entry["custom"]["genomic_coordinates"] = coordinates(&sequence.name).into();
        }
        if !partner.product.is_empty() {
            entry["info"] = json!({ "description": partner.product });
        }
        partners.push(entry);
    }
    Ok(json!({
        "ID": id,
        "version": "RIFv1.0",
        "class": DETECTED_CLASS,
        "type": DETECTED_TYPE,
        "evidence": [{
            "type": "Data-driven",
            "method": DETECTED_METHOD,
            "command": cursor.header().command,
            "data": evidence(cursor, found),
        }],
        "partners": partners,
    }))
}

fn evidence(cursor: &Cursor<'_>, found: &Interaction) -> Map<String, Value> {
    let pooled = &found.pooled;
    let decimal = |value: Option<f32>| value.map(|value| Decimal(value.into()).into());
    let p_value = |ln_p: Option<f64>| ln_p.map(|ln_p| json_number(readable_p(ln_p)));
    let figures: [(&str, &str, Option<Value>); 7] = [
        ("complementarity", "gcs", decimal(pooled.support.gcs)),
        ("energy", "ghs (kcal/mol)", decimal(pooled.support.ghs)),
        ("significance", "p-value", p_value(pooled.ln_p)),
        (
            "adjusted_significance",
            "p-value (Benjamini-Hochberg)",
            p_value(pooled.ln_padj),
        ),
        (
            "enrichment",
            "fold over controls",
            decimal(pooled.enrichment),
        ),
        ("reads", "counts", Some(pooled.reads().into())),
        ("molecules", "counts", pooled.molecules().map(Value::from)),
    ];
    let mut data: Map<_, _> = figures
        .into_iter()
        .filter_map(|(key, unit, value)| {
            Some((key.to_owned(), json!({ "unit": unit, "value": value? })))
        })
        .collect();
    if let Some(energy) = data.get_mut("energy") {
        energy["model"] = cursor.header().energy_model.name().into();
    }
    data
}

/// The partner's span, widened where a site lies in an estimated UTR, and the sites counted from
/// its 5' end.
fn place(partner: &Partner, sequence: &Reference, sites: &[Locus]) -> (Span, Vec<[u32; 2]>) {
    let own = partner.extent.map_or(sites[0].span, |extent| extent.span);
    let distance = |site: Span| {
        site.start
            .abs_diff(own.start)
            .min(site.start.abs_diff(own.end))
    };
    // On a circle, a site just past the origin belongs after a gene that ends at it.
    let turned = |site: Span| {
        let turn = sequence
            .length
            .filter(|_| sequence.circular)
            .and_then(|length| {
                Some(Span::new(
                    site.start + length,
                    site.end.checked_add(length)?,
                ))
            });
        turn.filter(|&turned| own.overlap(site) == 0 && distance(turned) < distance(site))
            .unwrap_or(site)
    };
    let spans: Vec<Span> = sites.iter().map(|site| turned(site.span)).collect();
    let span = spans.iter().fold(own, |hull, &site| hull.hull(site));
    let from_five_prime = |site: &Span| match sites[0].strand {
        Strand::Plus => [site.start - span.start + 1, site.end - span.start],
        Strand::Minus => [span.end - site.end + 1, span.end - site.start],
    };
    let mut local: Vec<[u32; 2]> = spans.iter().map(from_five_prime).collect();
    local.sort_unstable();
    (span, local)
}

/// The schema wants a letter or digit before the strand, which `gi|1|ref|NC_1|` does not end in.
fn schema_name(sequence: &str) -> &str {
    Some(sequence.trim_end_matches(|letter: char| !letter.is_ascii_alphanumeric()))
        .filter(|name| !name.is_empty())
        .unwrap_or("sequence")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Extent;

    fn placed(gene: Span, site: Locus) -> (Span, Vec<[u32; 2]>) {
        let partner = Partner {
            extent: Some(Extent {
                reference: 0,
                span: gene,
                strand: None,
            }),
            ..Partner::default()
        };
        place(
            &partner,
            &Reference {
                name: "c".into(),
                length: Some(1000),
                circular: true,
                guides: Vec::new(),
            },
            &[site],
        )
    }

    #[test]
    fn sites_count_from_the_five_prime_end_and_stay_inside() {
        let gene = Span::new(100, 200);
        assert_eq!(
            placed(gene, Locus::new(0, 110, 120, Strand::Plus)),
            (gene, vec![[11, 20]])
        );
        assert_eq!(
            placed(gene, Locus::new(0, 110, 120, Strand::Minus)),
            (gene, vec![[81, 90]])
        );
        assert_eq!(
            placed(gene, Locus::new(0, 230, 250, Strand::Minus)),
            (Span::new(100, 250), vec![[1, 20]])
        );
        assert_eq!(
            placed(Span::new(950, 1050), Locus::new(0, 10, 20, Strand::Plus)),
            (Span::new(950, 1050), vec![[61, 70]])
        );
    }
}
