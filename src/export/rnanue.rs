//! The tables that RNAnue writes, under its column names: allints.txt, interactions.txt and
//! clusters.tab.

use std::io::Write;

use super::duplexes;
use super::job::Export;
use super::table::Table;
use crate::error::{Error, Result};
use crate::model::{ClusterId, Row, RowKind, SampleId, sample};

/// These tables have no column to name the model in.
fn name_the_model(export: Export<'_>) {
    export.notes.note(format!(
        "energies follow the {} model",
        export.snapshot.header.energy_model.name()
    ));
}

pub(super) fn allints(export: Export<'_>, out: &mut dyn Write) -> Result<()> {
    let all = &export.snapshot.header.samples;
    let chosen = export.samples()?;
    let selection = export.select(RowKind::Interactions)?;
    let conditions = (0..).zip(sample::conditions(all));
    let conditions: Vec<(u32, Vec<SampleId>)> = conditions
        .map(|(condition, members)| {
            (
                condition,
                members
                    .map(SampleId)
                    .filter(|member| chosen.contains(member))
                    .collect::<Vec<_>>(),
            )
        })
        .filter(|(_, members)| !members.is_empty())
        .collect();
    let mut columns: Vec<String> = ["fst_rna", "sec_rna", "fst_rna_ori", "sec_rna_ori"]
        .map(String::from)
        .into();
    for (_, members) in &conditions {
        let samples = members.iter().map(|&member| &all[member.index()]);
        columns.extend(samples.flat_map(|sample| {
            ["supp_reads", "gcs", "ghs", "pval"].map(|figure| format!("{}_{figure}", sample.name))
        }));
        let last = &all[members[members.len() - 1].index()];
        let header = &export.snapshot.header;
        columns.push(format!(
            "{}_padj",
            if header.rnanue_names {
                last.name.clone()
            } else {
                header.condition_label(last)
            }
        ));
    }
    name_the_model(export);
    let mut table = Table::tsv(columns, out)?;
    selection.visit(|cursor, _, row| {
        let Row::Interaction(found) = row else {
            return Ok(());
        };
        for partner in cursor.partners(&found.sides)? {
            table.text(&partner.name);
        }
        for side in &found.sides {
            table.symbol(side.orientation());
        }
        for (condition, members) in &conditions {
            for member in members {
                let entry = found.samples.iter().find(|entry| entry.sample == *member);
                let support = entry.map(|entry| entry.support).unwrap_or_default();
                table
                    .number(support.evidence.reads)
                    .decimal(support.gcs)
                    .decimal(support.ghs)
                    .p_value(entry.map(|entry| entry.ln_p));
            }
            table.p_value(
                found
                    .conditions
                    .iter()
                    .find(|entry| entry.condition == *condition)
                    .map(|entry| entry.ln_padj),
            );
        }
        table.end_row()
    })?;
    table.finish()
}

pub(super) fn interactions(export: Export<'_>, out: &mut dyn Write) -> Result<()> {
    const COLUMNS: &str = "qname fst_seg_strd fst_seg_strt fst_seg_end fst_seg_ref fst_seg_name first_seg_bt \
         fst_seg_anno_strd fst_seg_prod fst_seg_ori sec_seg_strd sec_seg_strt sec_seg_end \
         sec_seg_ref sec_seg_name sec_seg_bt sec_seg_anno_strd sec_seg_prod sec_seg_ori cmpl \
         fst_seg_compl_aln sec_seg_cmpl_aln mfe mfe_struc";
    if export.query.filters.include_excluded {
        return Err(Error::usage(
            "this table is of annotated reads, and excluded ones have no partners",
        )
        .advise("use `query --level reads --include-excluded`"));
    }
    let selection = export.select(RowKind::Reads)?;
    name_the_model(export);
    let mut table = Table::tsv(COLUMNS.split(' '), out)?;
    duplexes::visit(selection, |cursor, _, _, best| {
        let Some((analysed, duplex)) = best else {
            return Ok(());
        };
        let Ok(call) = &analysed.call else {
            return Ok(());
        };
        table.text(&analysed.read.name);
        for (side, locus) in call.sides.iter().zip(analysed.loci()) {
            let partner = cursor.partner(side.partner)?;
            let annotated_strand = partner
                .extent
                .and_then(|extent| extent.strand)
                .map_or("", |strand| strand.symbol());
            table
                .symbol(locus.strand.symbol())
                .number(locus.span.first())
                .number(locus.span.end)
                .text(&cursor.reference(locus.reference)?.name);
            table
                .text(&partner.name)
                .text(&partner.biotype)
                .symbol(annotated_strand)
                .text(&partner.product)
                .symbol(side.orientation());
        }
        table.decimal(analysed.read.complementarity.map(|found| found.ratio()));
        for arm in 0..2 {
            table.symbol(duplex.map_or("", |duplex| &duplex.aligned[arm]));
        }
        table
            .shown(analysed.read.energy)
            .symbol(
                &duplex
                    .map(|duplex| duplex.within_arms(&analysed.read))
                    .unwrap_or_default(),
            )
            .end_row()
    })?;
    table.finish()
}

pub(super) fn clusters(export: Export<'_>, out: &mut dyn Write) -> Result<()> {
    const COLUMNS: &str = "clustID fst_seg_chr fst_seg_strd fst_seg_strt fst_seg_end sec_seg_chr sec_seg_strd \
         sec_seg_strt sec_seg_end no_splits fst_seg_len sec_seg_len";
    let selection = export.select(RowKind::Clusters)?;
    let mut table = Table::tsv(COLUMNS.split(' '), out)?;
    selection.visit(|cursor, number, row| {
        let Row::Cluster(cluster) = row else {
            return Ok(());
        };
        table.symbol(&ClusterId(number).name());
        for arm in cluster.arms {
            table
                .text(&cursor.reference(arm.reference)?.name)
                .symbol(arm.strand.symbol())
                .number(arm.span.first())
                .number(arm.span.end);
        }
        table.number(cluster.pooled.reads() + cluster.pooled.controls.reads);
        table
            .number(cluster.arms[0].span.len())
            .number(cluster.arms[1].span.len())
            .end_row()
    })?;
    table.finish()
}
