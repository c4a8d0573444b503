//! The tables that `query` prints for interactions, clusters and reads. Columns are only ever added
//! at the end.

use smallvec::SmallVec;

use super::duplexes::{self, Duplex};
use super::frame::Kind::{self, Decimal, Flag, Integer, Text};
use super::job::Export;
use super::table::Shown::{self, Never, Rank, Unless};
use super::table::{Columns, Output, Style, Table};
use crate::duplex::MAX_ARM;
use crate::error::Result;
use crate::model::{
    AnalysedRead, Cluster, ClusterId, GenePart, Junction, Locus, PartnerId, Pooled, Row, RowKind,
    SeedClass, Side, bases,
};
use crate::query::Selection;
use crate::store::{Cursor, Labels};

pub(super) const SIDES: Columns = &[
    ("partner1", Text, Rank(0)),
    ("partner2", Text, Rank(0)),
    ("also1", Text, Rank(4)),
    ("also2", Text, Rank(4)),
    ("orientation1", Text, Unless("sense", 2)),
    ("orientation2", Text, Unless("sense", 2)),
    ("biotype1", Text, Rank(8)),
    ("biotype2", Text, Rank(8)),
];
const POOLED: Columns = &[
    ("reads", Integer, Rank(0)),
    ("gcs", Decimal, Rank(5)),
    ("ghs", Decimal, Rank(3)),
    ("pvalue", Decimal, Never),
    ("padj", Decimal, Rank(0)),
    ("samples", Integer, Unless("1", 9)),
    ("control_reads", Integer, Never),
    ("enrichment", Decimal, Rank(6)),
    ("log10_pvalue", Decimal, Never),
    ("log10_padj", Decimal, Never),
    ("best_energy", Decimal, Never),
    ("energy_model", Text, Never),
];
const LOCI: Columns = &[
    ("ref1", Text, Rank(7)),
    ("start1", Integer, Rank(1)),
    ("end1", Integer, Rank(2)),
    ("strand1", Text, Rank(7)),
    ("ref2", Text, Rank(7)),
    ("start2", Integer, Rank(1)),
    ("end2", Integer, Rank(2)),
    ("strand2", Text, Rank(7)),
];
const INTERACTIONS: &[Columns] = &[
    &[("id", Text, Rank(1)), ("class", Text, Unless("RNA-RNA", 6))],
    SIDES,
    POOLED,
    &[
        ("kind", Text, Never),
        ("known", Flag, Unless("no", 5)),
        ("source", Text, Unless("detected", 2)),
        ("type", Text, Never),
        ("method", Text, Never),
    ],
    &[
        ("partner1_id", Text, Never),
        ("partner2_id", Text, Never),
        ("more_partners", Text, Rank(4)),
    ],
];
const CLUSTERS: &[Columns] = &[
    &[("id", Text, Rank(0))],
    SIDES,
    LOCI,
    POOLED,
    &[
        ("ligation1", Integer, Never),
        ("ligation2", Integer, Never),
        ("ligation_reads", Integer, Never),
        ("interaction", Text, Never),
    ],
];
const READS: &[Columns] = &[
    &[("read", Text, Rank(0)), ("sample", Text, Rank(5))],
    SIDES,
    LOCI,
    &[
        ("ligation1", Integer, Never),
        ("ligation2", Integer, Never),
        ("arms", Integer, Unless("2", 9)),
        ("places1", Integer, Unless("1", 9)),
        ("places2", Integer, Unless("1", 9)),
    ],
    &[
        ("complementarity", Decimal, Rank(6)),
        ("score", Integer, Never),
        ("energy", Decimal, Rank(3)),
        ("energy_model", Text, Never),
        ("windowed", Flag, Never),
    ],
    &[
        ("cluster", Text, Rank(9)),
        ("interaction", Text, Never),
        ("excluded", Text, Rank(1)),
    ],
];
const SITES: Columns = &[
    ("binding", Decimal, Rank(5)),
    ("middle1", Integer, Never),
    ("middle2", Integer, Never),
    ("part1", Text, Rank(9)),
    ("part2", Text, Rank(9)),
    ("from_start1", Integer, Never),
    ("from_start2", Integer, Never),
];
const GUIDES: Columns = &[("family", Text, Rank(7)), ("seed", Text, Rank(2))];
const STRUCTURES: Columns = &[("sequence", Text, Rank(0)), ("structure", Text, Rank(0))];

/// The columns that came after the first release. They follow those of `--structures`, which thus
/// keep their places.
fn later_columns(kind: RowKind) -> Vec<(&'static str, Kind, Shown)> {
    let own: Columns = match kind {
        RowKind::Interactions => &[
            ("molecules", Integer, Rank(4)),
            ("control_molecules", Integer, Never),
        ],
        RowKind::Clusters => &[
            ("molecules", Integer, Rank(4)),
            ("control_molecules", Integer, Never),
            ("kind", Text, Never),
        ],
        RowKind::Reads => &[
            ("kind", Text, Never),
            ("junction", Text, Never),
            ("umi", Text, Never),
            ("copy", Flag, Never),
        ],
    };
    let last: Columns = match kind {
        RowKind::Interactions => &[
            ("partner1_first", Integer, Never),
            ("homodimer_reads", Integer, Never),
        ],
        RowKind::Clusters => &[
            ("partner1_first", Integer, Never),
            ("homodimer_reads", Integer, Never),
            ("pairing", Decimal, Rank(6)),
        ],
        RowKind::Reads => &[("homodimer", Flag, Unless("no", 9))],
    };
    [own, SITES, last, GUIDES].concat()
}

/// The cells of [`later_columns`], which end the row.
fn later_cells(table: &mut Table<'_>, cursor: &mut Cursor<'_>, row: &Row) -> Result<()> {
    if let Row::Read(AnalysedRead { read, call, .. }) = row {
        let is_copy = call.as_ref().ok().and_then(|call| call.is_copy);
        table
            .symbol(row.kind())
            .symbol(read.junction().map_or("", Junction::name));
        table
            .text(&String::from_utf8_lossy(&read.umi))
            .flag(is_copy);
        table.decimal(read.binding.map(|binding| binding.kcal()));
        spots(table, cursor, row);
        table.flag(row.homodimer_reads().map(|reads| reads > 0));
        return guide_cells(table, cursor, row);
    }
    let pooled = row.pooled();
    table.maybe(pooled.and_then(Pooled::molecules));
    table.maybe(pooled.and_then(|pooled| pooled.controls.known_molecules()));
    if let Row::Cluster(_) = row {
        table.symbol(row.kind());
    }
    table.decimal(pooled.and_then(|pooled| pooled.binding));
    spots(table, cursor, row);
    table.maybe(pooled.and_then(|pooled| pooled.spots.map(|_| pooled.reads_in_order)));
    table.maybe(row.homodimer_reads());
    if let Row::Cluster(cluster) = row {
        table.decimal(cluster.pairing_score());
    }
    guide_cells(table, cursor, row)
}

/// The cells of [`GUIDES`], and the end of the row.
fn guide_cells(table: &mut Table<'_>, cursor: &mut Cursor<'_>, row: &Row) -> Result<()> {
    table
        .symbol(&cursor.families(row)?.join(","))
        .symbol(cursor.seed_class(row)?.map_or("", SeedClass::name))
        .end_row()
}

/// The columns of [`SITES`] after the first.
fn spots(table: &mut Table<'_>, cursor: &Cursor<'_>, row: &Row) {
    let spots = cursor.spots(row).map_or([None; 2], |spots| spots.map(Some));
    for spot in spots {
        table.maybe(spot.map(|spot| spot.middle + 1));
    }
    for spot in spots {
        table.symbol(spot.and_then(|spot| spot.part).map_or("", GenePart::name));
    }
    for spot in spots {
        table.maybe(spot.and_then(|spot| spot.from_start));
    }
}

pub(super) fn write(export: Export<'_>, kind: RowKind, output: Output<'_>) -> Result<()> {
    let mut columns = match kind {
        RowKind::Interactions => INTERACTIONS,
        RowKind::Clusters => CLUSTERS,
        RowKind::Reads => READS,
    }
    .concat();
    let selection = export.select(kind)?;
    if export.options.structures {
        columns.extend(STRUCTURES);
        columns.extend(later_columns(kind));
        let mut table = output.table(&columns)?;
        duplexes::visit(selection, |cursor, number, row, best| {
            cells(&mut table, cursor, number, row)?;
            later_cells(structure(&mut table, best), cursor, row)
        })?;
        return table.finish();
    }
    columns.extend(later_columns(kind));
    let threads = export.options.threads;
    match output {
        Output::Text(Style::Tsv, out) if export.query.limit.is_none() && threads > 1 => {
            Output::Text(Style::Tsv, out).table(&columns)?;
            let lines = |selection: Selection<'_>| {
                let mut lines = Vec::new();
                fill(Table::continued(&mut lines), selection).map(|()| lines)
            };
            selection.in_parts(threads, lines, |lines| Ok(out.write_all(&lines)?))
        }
        Output::Frames(all) if export.query.limit.is_none() && threads > 1 => {
            // An answer without rows still has its columns.
            Output::Frames(all).table(&columns)?.finish()?;
            let frames = |selection: Selection<'_>| {
                let mut frames = Vec::new();
                fill(Output::Frames(&mut frames).table(&columns)?, selection).map(|()| frames)
            };
            selection.in_parts(threads, frames, |frames| {
                all.extend(frames);
                Ok(())
            })
        }
        output => fill(output.table(&columns)?, selection),
    }
}

fn fill(mut table: Table<'_>, mut selection: Selection<'_>) -> Result<()> {
    while !table.is_full()
        && let Some((number, row)) = selection.next_row()?
    {
        cells(&mut table, &mut selection.cursor, number, &row)?;
        later_cells(&mut table, &mut selection.cursor, &row)?;
    }
    table.skip(selection.count()?);
    table.finish()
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
                .strands()
                .map(|strand| bases::as_rna(&strand))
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
pub(super) fn sides(
    table: &mut Table<'_>,
    cursor: &mut Cursor<'_>,
    sides: &[Side],
    with_also: bool,
) -> Result<()> {
    let labels = cursor.labels(sides)?;
    let two = [sides.first(), sides.get(1)];
    let partners = two.map(|side| side.map(|side| labels.of(side.partner)).unwrap_or_default());
    table.text(partners[0].name).text(partners[1].name);
    for side in two {
        let also = side
            .filter(|_| with_also)
            .map_or(&[][..], |side| &side.also);
        names(table, labels, also.iter().copied());
    }
    for side in two {
        table.symbol(side.map_or("", Side::orientation));
    }
    table.text(partners[0].biotype).text(partners[1].biotype);
    Ok(())
}

fn names(table: &mut Table<'_>, labels: &Labels<'_>, partners: impl Iterator<Item = PartnerId>) {
    let names: SmallVec<[_; 8]> = partners.map(|partner| labels.of(partner).name).collect();
    table.list(&names);
}

/// The columns of [`POOLED`].
fn pooled(table: &mut Table<'_>, cursor: &Cursor<'_>, row: &Row) {
    let Some(pooled) = row.pooled() else {
        for _ in POOLED {
            table.missing();
        }
        return;
    };
    let header = cursor.header();
    let log10 = |ln: Option<f64>| ln.map(|ln| ln / std::f64::consts::LN_10);
    table
        .number(pooled.reads())
        .decimal(pooled.support.gcs)
        .decimal(pooled.support.ghs);
    table.p_value(pooled.ln_p).p_value(pooled.ln_padj);
    table
        .number(row.treatments(header.roles()))
        .number(pooled.controls.reads);
    table.decimal(pooled.enrichment);
    table
        .decimal(log10(pooled.ln_p))
        .decimal(log10(pooled.ln_padj));
    table
        .decimal(pooled.best_energy)
        .symbol(header.energy_model.name());
}

fn loci(table: &mut Table<'_>, cursor: &mut Cursor<'_>, loci: [Locus; 2]) -> Result<()> {
    for locus in loci {
        table.locus(&cursor.reference(locus.reference)?.name, locus);
    }
    Ok(())
}

fn interaction(table: &mut Table<'_>, cursor: &mut Cursor<'_>, row: &Row) -> Result<()> {
    let known = if let Row::Interaction(found) = row {
        Some(found.known)
    } else {
        None
    };
    table.text(&cursor.id_of(row)?).symbol(row.class());
    // The `also` of an imported partner is only its link to the annotation.
    sides(table, cursor, row.sides(), known.is_some())?;
    pooled(table, cursor, row);
    table.symbol(row.kind()).flag(known);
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
    table.symbol(&ClusterId(number).name());
    sides(table, cursor, &cluster.sides, true)?;
    loci(table, cursor, cluster.arms)?;
    pooled(table, cursor, row);
    for arm in 0..2 {
        table.maybe(cluster.ligation.map(|point| point.at[arm] + 1));
    }
    table
        .maybe(cluster.ligation.map(|point| point.reads))
        .symbol(&cursor.id_of(row)?);
    Ok(())
}

fn read(
    table: &mut Table<'_>,
    cursor: &mut Cursor<'_>,
    analysed: &AnalysedRead,
    row: &Row,
) -> Result<()> {
    let read = &analysed.read;
    let call = analysed.call.as_ref().ok();
    let header = cursor.header();
    let [first, second] = analysed.loci();
    let arms = read.paired_arms();
    table
        .text(&read.name)
        .text(&header.samples[analysed.sample.index()].name);
    sides(table, cursor, call.map_or(&[], |call| &call.sides), true)?;
    loci(table, cursor, [first, second])?;
    for ligated in [first.three_prime(), second.five_prime()] {
        table.maybe(read.has_ligation_point().then_some(ligated + 1));
    }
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
            .map(ClusterId::name)
            .unwrap_or_default(),
    );
    table.symbol(&cursor.id_of(row)?);
    table.symbol(
        analysed
            .call
            .as_ref()
            .err()
            .map_or("", |reason| reason.name()),
    );
    Ok(())
}
