//! The tables that `query` prints for interactions, clusters and reads. Columns are only ever added at the end.

use std::io::Write;

use smallvec::SmallVec;

use super::duplexes::{self, Duplex};
use super::table::Shown::{self, Never, Rank, Unless};
use super::table::{Style, Table};
use super::{Export, Pair};
use crate::duplex::MAX_ARM;
use crate::error::Result;
use crate::model::{AnalysedRead, Cluster, Locus, Pooled, Row, RowKind, Side, bases, cluster_name};
use crate::query::Selection;
use crate::store::{Cursor, Labels};

type Columns = &'static [(&'static str, Shown)];

const SIDES: Columns = &[
    ("partner1", Rank(0)),
    ("partner2", Rank(0)),
    ("also1", Rank(4)),
    ("also2", Rank(4)),
    ("orientation1", Unless("sense", 2)),
    ("orientation2", Unless("sense", 2)),
    ("biotype1", Rank(8)),
    ("biotype2", Rank(8)),
];
const POOLED: Columns = &[
    ("reads", Rank(0)),
    ("gcs", Rank(5)),
    ("ghs", Rank(3)),
    ("pvalue", Never),
    ("padj", Rank(0)),
    ("samples", Unless("1", 9)),
    ("control_reads", Never),
    ("enrichment", Rank(6)),
    ("log10_pvalue", Never),
    ("log10_padj", Never),
    ("best_energy", Never),
    ("energy_model", Never),
];
const LOCI: Columns = &[
    ("ref1", Rank(7)),
    ("start1", Rank(1)),
    ("end1", Rank(2)),
    ("strand1", Rank(7)),
    ("ref2", Rank(7)),
    ("start2", Rank(1)),
    ("end2", Rank(2)),
    ("strand2", Rank(7)),
];
const INTERACTIONS: &[Columns] = &[
    &[("id", Rank(1)), ("class", Unless("RNA-RNA", 6))],
    SIDES,
    POOLED,
    &[
        ("kind", Never),
        ("known", Unless("no", 5)),
        ("source", Unless("detected", 2)),
        ("type", Never),
        ("method", Never),
    ],
    &[
        ("partner1_id", Never),
        ("partner2_id", Never),
        ("more_partners", Rank(4)),
    ],
];
const CLUSTERS: &[Columns] = &[
    &[("id", Rank(0))],
    SIDES,
    LOCI,
    POOLED,
    &[
        ("ligation1", Never),
        ("ligation2", Never),
        ("ligation_reads", Never),
        ("interaction", Never),
    ],
];
const READS: &[Columns] = &[
    &[("read", Rank(0)), ("sample", Rank(5))],
    SIDES,
    LOCI,
    &[
        ("ligation1", Never),
        ("ligation2", Never),
        ("arms", Unless("2", 9)),
        ("places1", Unless("1", 9)),
        ("places2", Unless("1", 9)),
    ],
    &[
        ("complementarity", Rank(6)),
        ("score", Never),
        ("energy", Rank(3)),
        ("energy_model", Never),
        ("windowed", Never),
    ],
    &[
        ("cluster", Rank(9)),
        ("interaction", Never),
        ("excluded", Rank(1)),
    ],
];
const STRUCTURES: Columns = &[("sequence", Rank(0)), ("structure", Rank(0))];

pub(super) fn write(
    export: Export<'_>,
    kind: RowKind,
    style: Style,
    out: &mut dyn Write,
) -> Result<()> {
    let mut columns = match kind {
        RowKind::Interactions => INTERACTIONS,
        RowKind::Clusters => CLUSTERS,
        RowKind::Reads => READS,
    }
    .concat();
    let mut selection = export.select(kind)?;
    if export.options.structures {
        columns.extend(STRUCTURES);
        let mut table = Table::new(style, &columns, out)?;
        duplexes::for_each(selection, |cursor, number, row, best| {
            cells(&mut table, cursor, number, row)?;
            structure(&mut table, best).end_row()
        })?;
        return table.finish();
    }
    let mut table = Table::new(style, &columns, out)?;
    if matches!(style, Style::Tsv) && export.query.limit.is_none() && export.options.threads > 1 {
        return selection.in_parts(export.options.threads, lines, |lines| {
            Ok(out.write_all(&lines)?)
        });
    }
    while !table.is_full()
        && let Some((number, row)) = selection.next_row()?
    {
        cells(&mut table, &mut selection.cursor, number, &row)?;
        table.end_row()?;
    }
    table.skip(selection.count()?);
    table.finish()
}

/// The rows as TSV, without a header.
fn lines(selection: Selection<'_>) -> Result<Vec<u8>> {
    let mut lines = Vec::new();
    let mut table = Table::continued(&mut lines);
    selection.for_each(|cursor, number, row| {
        cells(&mut table, cursor, number, &row).and_then(|()| table.end_row())
    })?;
    Ok(lines)
}

fn structure<'t, 'o>(
    table: &'t mut Table<'o>,
    best: Option<(&AnalysedRead, Option<&Duplex>)>,
) -> &'t mut Table<'o> {
    let Some((best, Some(duplex))) = best else {
        return table.missing().missing();
    };
    table
        .symbol(
            &best
                .read
                .paired_arms()
                .map(|arm| bases::as_rna(&arm.bases))
                .join("&"),
        )
        .symbol(&duplex.structure)
}

fn cells(table: &mut Table<'_>, cursor: &mut Cursor<'_>, number: u32, row: &Row) -> Result<()> {
    match row {
        Row::Interaction(_) | Row::Imported(_) => interaction(table, cursor, row),
        Row::Cluster(found) => cluster(table, cursor, number, found, row),
        Row::Read(found) => read(table, cursor, found, row),
    }
}

/// The columns of [`SIDES`].
fn sides(
    table: &mut Table<'_>,
    cursor: &mut Cursor<'_>,
    sides: &[Side],
    with_also: bool,
) -> Result<()> {
    let (labels, two) = (cursor.labels(sides)?, [sides.first(), sides.get(1)]);
    let partners = two.map(|side| side.map(|side| labels.of(side.partner)).unwrap_or_default());
    partners
        .iter()
        .for_each(|partner| _ = table.text(partner.name));
    two.iter().for_each(|side| {
        names(
            table,
            labels,
            side.filter(|_| with_also)
                .map_or(&[][..], |side| &side.also)
                .iter()
                .copied(),
        )
    });
    two.iter()
        .for_each(|side| _ = table.symbol(side.map_or("", Side::orientation)));
    partners
        .iter()
        .for_each(|partner| _ = table.text(partner.biotype));
    Ok(())
}

fn names(table: &mut Table<'_>, labels: &Labels<'_>, partners: impl Iterator<Item = u32>) {
    table.list(
        &partners
            .map(|partner| labels.of(partner).name)
            .collect::<SmallVec<[_; 8]>>(),
    );
}

/// The columns of [`POOLED`].
fn pooled(table: &mut Table<'_>, cursor: &Cursor<'_>, row: &Row) {
    let Some(&Pooled {
        support,
        control_reads,
        enrichment,
        ln_p,
        ln_padj,
        best_energy,
        ..
    }) = row.pooled()
    else {
        return POOLED.iter().for_each(|_| _ = table.missing());
    };
    let treatments = cursor.header().treatments();
    let log10 = |ln: Option<f64>| ln.map(|ln| ln / std::f64::consts::LN_10);
    table
        .number(support.reads)
        .decimal(support.gcs)
        .decimal(support.ghs)
        .p_value(ln_p)
        .p_value(ln_padj);
    table
        .number(
            row.samples()
                .iter()
                .filter(|&&sample| sample < treatments)
                .count(),
        )
        .number(control_reads)
        .decimal(enrichment);
    table
        .decimal(log10(ln_p))
        .decimal(log10(ln_padj))
        .decimal(best_energy)
        .symbol(cursor.header().energy_model.name());
}

fn loci(table: &mut Table<'_>, cursor: &mut Cursor<'_>, loci: [Locus; 2]) -> Result<()> {
    loci.into_iter().try_for_each(|locus| {
        cursor
            .reference(locus.reference)
            .map(|sequence| _ = table.locus(&sequence.name, locus))
    })
}

fn interaction(table: &mut Table<'_>, cursor: &mut Cursor<'_>, row: &Row) -> Result<()> {
    let known = if let Row::Interaction(found) = row {
        Some(found.known)
    } else {
        None
    };
    table.text(&Pair::id_of(cursor, row)?).symbol(row.class());
    // The `also` of an imported partner is only its link to the annotation.
    sides(table, cursor, row.sides(), known.is_some())?;
    pooled(table, cursor, row);
    table
        .symbol(
            row.is_intra()
                .map_or("", |intra| if intra { "intra" } else { "inter" }),
        )
        .flag(known);
    table
        .symbol(if known.is_some() {
            "detected"
        } else {
            "imported"
        })
        .text(row.mechanism())
        .list(&row.methods());
    let labels = cursor.labels(row.sides())?;
    for side in [0, 1].map(|side| row.sides().get(side).filter(|_| known.is_some())) {
        table.text(side.map_or("", |side| labels.of(side.partner).id));
    }
    names(
        table,
        labels,
        row.sides().iter().skip(2).map(|side| side.partner),
    );
    Ok(())
}

fn cluster(
    table: &mut Table<'_>,
    cursor: &mut Cursor<'_>,
    number: u32,
    cluster: &Cluster,
    row: &Row,
) -> Result<()> {
    table.symbol(&cluster_name(number));
    sides(table, cursor, &cluster.sides, true)?;
    loci(table, cursor, cluster.arms)?;
    pooled(table, cursor, row);
    (0..2).for_each(|arm| _ = table.maybe(cluster.ligation.map(|point| point.at[arm] + 1)));
    table
        .maybe(cluster.ligation.map(|point| point.reads))
        .symbol(&Pair::id_of(cursor, row)?);
    Ok(())
}

fn read(
    table: &mut Table<'_>,
    cursor: &mut Cursor<'_>,
    analysed: &AnalysedRead,
    row: &Row,
) -> Result<()> {
    let (read, call, header) = (&analysed.read, analysed.call.as_ref().ok(), cursor.header());
    let ([first, second], arms) = (analysed.loci(), read.paired_arms());
    table
        .text(&read.name)
        .text(&header.samples[analysed.sample as usize].name);
    sides(table, cursor, call.map_or(&[], |call| &call.sides), true)?;
    loci(table, cursor, [first, second])?;
    [first.three_prime(), second.five_prime()]
        .into_iter()
        .for_each(|at| _ = table.maybe(read.has_ligation_point().then_some(at + 1)));
    table
        .number(read.arms.len())
        .number(arms[0].places)
        .number(arms[1].places);
    table
        .decimal(read.complementarity.map(|found| found.ratio()))
        .maybe(read.complementarity.map(|found| found.score));
    table
        .decimal(read.energy.map(|energy| energy.kcal()))
        .symbol(header.energy_model.name());
    table.flag(Some(arms.iter().any(|arm| arm.bases.len() > MAX_ARM)));
    table.symbol(
        &call
            .and_then(|call| call.cluster)
            .map(cluster_name)
            .unwrap_or_default(),
    );
    table.symbol(&Pair::id_of(cursor, row)?);
    table.symbol(
        analysed
            .call
            .as_ref()
            .err()
            .map_or("", |reason| reason.name()),
    );
    Ok(())
}
