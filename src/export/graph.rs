//! The network of RNAs: JSON Graph Format 2, and GraphML.

use std::io::Write;

use roaring::RoaringBitmap;
use serde_json::{Map, Value, json};

use super::job::Export;
use super::text::{Decimal, json_number, markup, readable_p};
use crate::error::Result;
use crate::model::{Rna, Row, RowKind};

/// Each attribute with its GraphML type.
const NODE_KEYS: [(&str, &str); 5] = [
    ("name", "string"),
    ("orientation", "string"),
    ("biotype", "string"),
    ("product", "string"),
    ("partner_id", "string"),
];
const EDGE_KEYS: [(&str, &str); 11] = [
    ("id", "string"),
    ("interaction", "string"),
    ("class", "string"),
    ("reads", "int"),
    ("gcs", "double"),
    ("ghs", "double"),
    ("pvalue", "double"),
    ("padj", "double"),
    ("enrichment", "double"),
    ("known", "boolean"),
    ("molecules", "int"),
];

type Attributes = Map<String, Value>;

fn attributes<const N: usize>(keys: [(&str, &str); N], values: [Value; N]) -> Attributes {
    keys.into_iter()
        .zip(values)
        .filter(|(_, value)| !value.is_null())
        .map(|((key, _), value)| (key.to_owned(), value))
        .collect()
}

fn node_id(Rna(rna): Rna) -> String {
    format!("n{rna}")
}

/// The RNAs of the matching rows. Both formats want them before the edges, so the rows are read
/// twice.
fn nodes(export: Export<'_>) -> Result<impl Iterator<Item = Result<(String, Attributes)>>> {
    let mut rnas = RoaringBitmap::new();
    export.select(RowKind::Interactions)?.visit(|_, _, row| {
        rnas.extend(row.rnas().map(u32::from));
        Ok(())
    })?;
    let mut cursor = export.snapshot.cursor();
    Ok(rnas.into_iter().map(Rna).map(move |rna| {
        let partner = cursor.partner(rna.partner())?;
        let values = [
            &*partner.name,
            rna.orientation(),
            &partner.biotype,
            &partner.product,
            &partner.id,
        ];
        Ok((node_id(rna), attributes(NODE_KEYS, values.map(Value::from))))
    }))
}

/// Visits an edge between each two partners of each row.
fn visit_edges(
    export: Export<'_>,
    mut each: impl FnMut([String; 2], &Attributes) -> std::io::Result<()>,
) -> Result<()> {
    export
        .select(RowKind::Interactions)?
        .visit(|cursor, _, row| {
            let id = cursor.id_of(&row)?;
            let known = if let Row::Interaction(found) = &row {
                Some(found.known)
            } else {
                None
            };
            let pooled = row.pooled().copied();
            let figures = pooled.unwrap_or_default();
            let [gcs, ghs, enrichment] =
                [figures.support.gcs, figures.support.ghs, figures.enrichment]
                    .map(|value| value.map(|value| Decimal(value.into())).into());
            let [p, padj] = [figures.ln_p, figures.ln_padj]
                .map(|ln_p| ln_p.map(|ln_p| json_number(readable_p(ln_p))).into());
            let reads = pooled.map(|pooled| pooled.reads()).into();
            let values = attributes(
                EDGE_KEYS,
                [
                    id.into(),
                    row.mechanism().into(),
                    row.class().into(),
                    reads,
                    gcs,
                    ghs,
                    p,
                    padj,
                    enrichment,
                    known.into(),
                    pooled.and_then(|pooled| pooled.molecules()).into(),
                ],
            );
            for (first, one) in row.rnas().enumerate() {
                row.rnas()
                    .skip(first + 1)
                    .try_for_each(|other| each([one, other].map(node_id), &values))?;
            }
            Ok(())
        })
}

pub(super) fn jgf(export: Export<'_>, out: &mut dyn Write) -> Result<()> {
    let nodes = nodes(export)?;
    let about = json!({ "energy_model": export.snapshot.header.energy_model.name() });
    write!(
        out,
        r#"{{"graph":{{"label":"RNA interactions","directed":false,"metadata":{about},"nodes":{{"#
    )?;
    for (position, node) in nodes.enumerate() {
        let (id, metadata) = node?;
        write!(
            out,
            "{}\n\"{id}\":{}",
            if position > 0 { "," } else { "" },
            json!({ "label": metadata["name"], "metadata": metadata })
        )?;
    }
    write!(out, "\n}},\"edges\":[")?;
    let mut separator = "";
    visit_edges(export, |[source, target], metadata| {
        let edge = json!({
            "source": source,
            "target": target,
            "relation": metadata["interaction"],
            "directed": false,
            "metadata": metadata,
        });
        write!(out, "{}\n{edge}", std::mem::replace(&mut separator, ","))
    })?;
    Ok(writeln!(out, "\n]}}}}")?)
}

pub(super) fn graphml(export: Export<'_>, out: &mut dyn Write) -> Result<()> {
    let nodes = nodes(export)?;
    writeln!(
        out,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<graphml \
         xmlns=\"http://graphml.graphdrawing.org/xmlns\">"
    )?;
    for (owner, keys) in [
        ("graph", &[("energy_model", "string")][..]),
        ("node", &NODE_KEYS),
        ("edge", &EDGE_KEYS),
    ] {
        // Graph libraries keep the name `id` for themselves.
        let name = |key| if key == "id" { "interaction_id" } else { key };
        keys.iter().try_for_each(|&(key, kind)| {
            writeln!(
                out,
                r#"<key id="{key}" for="{owner}" attr.name="{}" attr.type="{kind}"/>"#,
                name(key)
            )
        })?;
    }
    let data = |attributes: &Attributes| -> String {
        let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), markup);
        attributes
            .iter()
            .flat_map(|(key, value)| {
                [
                    format!("<data key=\"{key}\">"),
                    text(value),
                    "</data>".into(),
                ]
            })
            .collect()
    };
    writeln!(out, "<graph id=\"rnastore\" edgedefault=\"undirected\">")?;
    writeln!(
        out,
        "<data key=\"energy_model\">{}</data>",
        export.snapshot.header.energy_model.name()
    )?;
    for node in nodes {
        let (id, attributes) = node?;
        writeln!(out, "<node id=\"{id}\">{}</node>", data(&attributes))?;
    }
    visit_edges(export, |[source, target], attributes| {
        writeln!(
            out,
            "<edge source=\"{source}\" target=\"{target}\">{}</edge>",
            data(attributes)
        )
    })?;
    Ok(writeln!(out, "</graph>\n</graphml>")?)
}
