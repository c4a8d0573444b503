//! counts.txt: the reads of each interaction or cluster in each sample.

use std::io::Write;

use super::table::Table;
use super::{Export, Pair};
use crate::error::Result;
use crate::model::{Row, RowKind, cluster_name, count_label};

pub(super) fn write(export: Export<'_>, kind: RowKind, out: &mut dyn Write) -> Result<()> {
    let (samples, selection) = (export.samples()?, export.select(kind)?);
    let names = samples
        .iter()
        .map(|&sample| &*export.snapshot.header.samples[sample as usize].name);
    let mut table = Table::tsv(
        [if names.clone().any(|name| name == "id") {
            "id_"
        } else {
            "id"
        }]
        .into_iter()
        .chain(names),
        out,
    )?;
    let mut reads = vec![0; export.snapshot.header.samples.len()];
    selection.for_each(|cursor, number, row| {
        reads.fill(0);
        let id = match &row {
            Row::Interaction(found) => {
                found
                    .samples
                    .iter()
                    .for_each(|entry| reads[entry.sample as usize] = entry.support.reads);
                let pair = Pair::of(cursor, &found.sides)?;
                let label = count_label(pair.ends());
                if found.shares_label {
                    format!("{label}_{}", pair.id())
                } else {
                    label
                }
            }
            Row::Cluster(cluster) => {
                cluster
                    .samples
                    .iter()
                    .for_each(|entry| reads[entry.sample as usize] = entry.reads);
                cluster_name(number)
            }
            // An imported record has no reads.
            Row::Imported(_) | Row::Read(_) => return Ok(()),
        };
        table.text(&id);
        samples
            .iter()
            .for_each(|&sample| _ = table.number(reads[sample as usize]));
        table.end_row()
    })?;
    table.finish()
}
