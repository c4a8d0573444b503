//! The interactions that the page carries, with the RNAs and the duplexes that they refer to.

use serde_json::{Value, json};

use super::catalogue::{self, Numbering, shortened};
use super::clusters::{self, Largest};
use super::contacts;
use super::duplexes::{self, Drawn, Subject};
use super::profiles;
use super::source::Source;
use super::source::decimal;
use super::survey::{Survey, is_significant};
use crate::analysis::stats::PValue;
use crate::error::Result;
use crate::formats::rif::Record;
use crate::model::{Cluster, ClusterId, GenePart, Imported, Interaction, Locus, Pooled, Row};
use crate::store::Cursor;

/// The most other candidates for a partner, pieces of evidence, and sites that are listed.
const LISTED: usize = 8;

pub(super) fn describe(source: Source<'_>, rows: &[(u32, Row)], survey: &Survey) -> Result<Value> {
    let detected: Vec<(u32, &Interaction)> = (rows.iter())
        .filter_map(|(number, row)| {
            if let Row::Interaction(found) = row {
                Some((*number, found))
            } else {
                None
            }
        })
        .collect();
    let mut details = contacts::maps(source, &detected)?
        .into_iter()
        .zip(clusters::largest(source, &detected)?);
    let mut writer = Writer {
        source,
        cursor: source.snapshot.cursor(),
        drawn: Numbering::default(),
    };
    let mut rnas = Numbering::default();
    let mut interactions = Vec::new();
    for (_, row) in rows {
        let mut entry = json!({
            "id": writer.cursor.id_of(row)?,
            "rnas": row.rnas().map(|rna| rnas.number(rna)).collect::<Value>(),
        });
        if let Row::Imported(imported) = row {
            entry["record"] = record(imported)?;
        } else if let (Row::Interaction(found), Some((map, clusters))) = (row, details.next()) {
            entry["significant"] = is_significant(row).into();
            entry["map"] = map;
            writer.detected(&mut entry, found, &clusters)?;
        }
        interactions.push(entry);
    }
    Ok(json!({
        "interactions": interactions,
        "rnas": catalogue::describe(&mut writer.cursor, &rnas.keys, survey)?,
        "profiles": profiles::describe(&mut writer.cursor, &rnas.keys)?,
        "duplexes": duplexes::describe(&mut writer.cursor, &writer.drawn.keys)?,
    }))
}

struct Writer<'a> {
    source: Source<'a>,
    cursor: Cursor<'a>,
    /// An interaction and its largest cluster share a duplex, which is carried once.
    drawn: Numbering<Drawn>,
}

impl Writer<'_> {
    /// The figures that interactions and clusters both have.
    fn pooled(&mut self, entry: &mut Value, pooled: &Pooled, counts: Vec<u32>) {
        entry["reads"] = pooled.reads().into();
        entry["molecules"] = pooled.molecules().into();
        entry["counts"] = counts.into();
        entry["ghs"] = decimal(pooled.support.ghs);
        entry["binding"] = decimal(pooled.binding);
        if let Some(class) = pooled.seed {
            entry["seed"] = class.name().into();
        }
        // As text, since a number in a script cannot be as small as a p-value can.
        entry["padj"] = pooled.ln_padj.map(|ln| PValue(ln).to_string()).into();
    }

    /// The number of the drawing of `cluster`, with the first RNA of `found` on top.
    fn duplex_of_cluster(
        &mut self,
        row: u32,
        cluster: &Cluster,
        found: &Interaction,
    ) -> Result<usize> {
        let mut arms = cluster.arms;
        let mut is_turned = contacts::is_swapped(found.sides[0].rna(), &cluster.sides, arms);
        let mut subject = Subject::Cluster(ClusterId(row));
        if cluster.examples.is_empty() {
            if is_turned {
                arms.reverse();
            }
            // The best read may count toward another interaction, so its places decide.
            let [first, second] = self.cursor.read(cluster.pooled.best_read)?.loci();
            is_turned = misfit(first, arms[0]) + misfit(second, arms[1])
                > misfit(first, arms[1]) + misfit(second, arms[0]);
            subject = Subject::Read(cluster.pooled.best_read);
        }
        Ok(self.drawn.number(Drawn { subject, is_turned }))
    }

    /// That of its largest cluster, or of its strongest read where it has no cluster.
    fn duplex_of_interaction(&mut self, found: &Interaction, clusters: &Largest) -> Result<usize> {
        if let Some((row, cluster)) = clusters.listed.first() {
            return self.duplex_of_cluster(*row, cluster, found);
        }
        let read = self.cursor.read(found.pooled.best_read)?;
        let first_rna = found.sides[0].rna();
        let call = read.call.as_ref();
        Ok(self.drawn.number(Drawn {
            subject: Subject::Read(found.pooled.best_read),
            is_turned: call
                .is_ok_and(|call| contacts::is_swapped(first_rna, &call.sides, read.loci())),
        }))
    }

    fn detected(
        &mut self,
        entry: &mut Value,
        found: &Interaction,
        clusters: &Largest,
    ) -> Result<()> {
        self.pooled(entry, &found.pooled, self.source.counts_of(found));
        entry["duplex"] = self.duplex_of_interaction(found, clusters)?.into();
        let spots = found.pooled.spots.unwrap_or_default();
        entry["parts"] = json!(spots.map(|spot| spot.part.map(GenePart::name)));
        entry["from_start"] = json!(spots.map(|spot| spot.from_start));
        entry["gcs"] = decimal(found.pooled.support.gcs);
        entry["enrichment"] = decimal(found.pooled.enrichment);
        entry["known"] = found.known.into();
        entry["intra"] = found.is_intra().into();
        let also = found.sides.iter().map(|side| {
            let names = side
                .also
                .iter()
                .take(LISTED)
                .map(|&other| Ok(self.cursor.partner(other)?.name.clone()));
            names.collect::<Result<Value>>()
        });
        entry["also"] = also.collect::<Result<_>>()?;
        entry["cluster_count"] = clusters.of.into();
        entry["clusters"] = clusters
            .listed
            .iter()
            .map(|(row, cluster)| self.cluster(*row, cluster, found))
            .collect::<Result<_>>()?;
        Ok(())
    }

    fn cluster(&mut self, row: u32, cluster: &Cluster, found: &Interaction) -> Result<Value> {
        let mut arms = cluster.arms;
        if contacts::is_swapped(found.sides[0].rna(), &cluster.sides, arms) {
            arms.reverse();
        }
        let mut entry = json!({
            "id": ClusterId(row).name(),
            "arms": arms.map(|arm| [arm.span.first(), arm.span.end]),
        });
        self.pooled(
            &mut entry,
            &cluster.pooled,
            self.source.counts_of_cluster(cluster),
        );
        entry["duplex"] = self.duplex_of_cluster(row, cluster, found)?.into();
        entry["pairing"] = decimal(cluster.pairing_score());
        Ok(entry)
    }
}

/// Grows with how far a read's arm is from being in the middle of a cluster's.
fn misfit(arm: Locus, of_cluster: Locus) -> u64 {
    if (arm.reference, arm.strand) != (of_cluster.reference, of_cluster.strand) {
        return u64::MAX / 2;
    }
    let middle = |locus: Locus| locus.span.start.midpoint(locus.span.end);
    u64::from(middle(arm).abs_diff(middle(of_cluster)) / 2).pow(2)
}

/// The first few of `items`, and how many more there are.
fn first_few(items: impl ExactSizeIterator<Item = String>) -> Vec<String> {
    let more = (items.len() > LISTED).then(|| format!("and {} more", items.len() - LISTED));
    items.take(LISTED).chain(more).collect()
}

fn record(imported: &Imported) -> Result<Value> {
    let record = Record::from_json(&imported.json)?;
    let evidence = record.value()["evidence"]
        .as_array()
        .map_or(&[][..], Vec::as_slice)
        .iter()
        .map(|evidence| {
            let text = |key: &str| evidence[key].as_str().unwrap_or_default();
            shortened(&format!(
                "{} ({}): {}",
                text("method"),
                text("type"),
                evidence["data"]
            ))
        });
    let partners = record.partners().into_iter().map(|partner| {
        let sites = partner.sites.iter().map(|(other, sites)| {
            format!(
                "{} with {other}",
                first_few(sites.iter().map(|(first, last)| format!("{first}–{last}"))).join(", ")
            )
        });
        json!({
            "symbol": partner.symbol,
            "name": shortened(&partner.name),
            "sites": first_few(sites),
        })
    });
    Ok(json!({
        "class": imported.class,
        "type": shortened(&imported.kind),
        "evidence": first_few(evidence),
        "partners": partners.collect::<Value>(),
    }))
}
