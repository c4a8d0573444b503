//! The consensus duplexes of clusters: as a table, as arcs for IGV, and as hints for ViennaRNA.

use std::collections::BTreeMap;
use std::io::Write;

use super::frame::Kind::{Decimal, Integer, Text};
use super::job::Export;
use super::table::Shown::Never;
use super::table::{Columns, Output};
use super::text::{printable, thousands, word};
use crate::duplex::consensus::BasePair;
use crate::error::{Error, Result};
use crate::model::{Cluster, ClusterId, PartnerId, Rna, RowKind, Side};
use crate::pairing::{self, ClusterDuplex};
use crate::query::{named_partners, require_current_format};
use crate::store::Cursor;

const COLUMNS: Columns = &[
    ("cluster", Text, Never),
    ("ref1", Text, Never),
    ("pos1", Integer, Never),
    ("strand1", Text, Never),
    ("ref2", Text, Never),
    ("pos2", Integer, Never),
    ("strand2", Text, Never),
    ("support", Decimal, Never),
];

/// IGV's colours, each for the helices whose mean support is at least this.
const SHADES: [(f64, &str); 3] = [
    (0.8, "8\t69\t148\tsupport from 80%"),
    (0.6, "66\t146\t198\tsupport from 60%"),
    (0.0, "158\t202\t225\tsupport under 60%"),
];

/// A pair gains this many kcal/mol for each factor of e in its molecules.
const BONUS: f64 = 0.4;
/// The fewest bases that a hairpin has.
const SMALLEST_LOOP: i64 = 3;

/// Folds the clusters that `export` asks for, and tells of those that have no duplex.
fn visit_duplexes<'a>(
    export: Export<'a>,
    mut each: impl FnMut(&mut Cursor<'a>, ClusterId, &Cluster, &ClusterDuplex) -> Result<()>,
) -> Result<()> {
    let mut all = 0;
    let mut without_duplex = 0;
    let mut without_bases = 0;
    pairing::visit(
        export.select(RowKind::Clusters)?,
        |cursor, id, cluster, duplex| {
            all += 1;
            without_duplex += u64::from(duplex.consensus.pairs.is_empty());
            without_bases += u64::from(!duplex.has_bases());
            each(cursor, id, cluster, duplex)
        },
    )?;
    let of_all = |some| format!("{} of {} clusters", thousands(some), thousands(all));
    if without_bases > 0 {
        let clusters = of_all(without_bases);
        export.notes.warn(format!(
            "the reads of {clusters} have no bases; ingest them with --genome"
        ));
    }
    if without_duplex > without_bases {
        let clusters = of_all(without_duplex - without_bases);
        export
            .notes
            .note(format!("the reads of {clusters} support no duplex"));
    }
    Ok(())
}

pub(super) fn table(export: Export<'_>, output: Output<'_>) -> Result<()> {
    require_current_format(export.snapshot, "base pairs")?;
    let mut table = output.table(COLUMNS)?;
    visit_duplexes(export, |cursor, id, _, duplex| {
        let name = id.name();
        for pair in &duplex.consensus.pairs {
            table.symbol(&name);
            for (arm, position) in duplex.arms.iter().zip(duplex.positions(pair)) {
                table.text(&cursor.reference(arm.reference)?.name);
                table.number(position + 1).symbol(arm.strand.symbol());
            }
            table.decimal(Some(pair.support)).end_row()?;
        }
        Ok(())
    })?;
    table.finish()
}

/// IGV's `.bp`: a row for each helix, with its two stretches on one sequence.
pub(super) fn igv(export: Export<'_>, out: &mut dyn Write) -> Result<()> {
    for (_, shade) in SHADES {
        writeln!(out, "color:\t{shade}")?;
    }
    let mut between_sequences = 0;
    visit_duplexes(export, |cursor, _, _, duplex| {
        let [first, second] = duplex.arms.map(|arm| arm.reference);
        if first != second {
            between_sequences += u64::from(!duplex.consensus.pairs.is_empty());
            return Ok(());
        }
        let sequence = cursor.reference(first)?;
        // A helix that crosses an intron is drawn in two parts.
        let are_neighbours = |outer: &BasePair, inner: &BasePair| {
            let [outer, inner] = [outer, inner].map(|pair| duplex.positions(pair));
            outer[0].abs_diff(inner[0]) == 1 && outer[1].abs_diff(inner[1]) == 1
        };
        for helix in duplex.consensus.pairs.chunk_by(are_neighbours) {
            let ends = [&helix[0], &helix[helix.len() - 1]].map(|pair| duplex.positions(pair));
            let mut stretches = [0, 1].map(|side| {
                let [outer, inner] = ends.map(|positions| positions[side] + 1);
                [outer.min(inner), outer.max(inner)]
            });
            stretches.sort_unstable();
            let support = helix.iter().map(|pair| pair.support).sum::<f64>() / helix.len() as f64;
            let shade = SHADES
                .iter()
                .take_while(|&&(least, _)| support < least)
                .count();
            write!(out, "{}", word(&sequence.name))?;
            for position in stretches.as_flattened() {
                write!(out, "\t{position}")?;
            }
            writeln!(out, "\t{shade}")?;
        }
        Ok(())
    })?;
    if between_sequences > 0 {
        export.notes.warn(format!(
            "{} duplexes join two sequences, which this format cannot show; \
             `export basepairs` has them",
            thousands(between_sequences)
        ));
    }
    Ok(())
}

/// The one RNA that `--partner` names.
fn only_partner(export: Export<'_>) -> Result<PartnerId> {
    let partners = named_partners(export.snapshot, &export.query.filters.partner)?;
    if let [only] = partners[..] {
        return Ok(only);
    }
    let mut cursor = export.snapshot.cursor();
    let mut ids = Vec::new();
    for &partner in partners.iter().take(5) {
        ids.push(cursor.partner(partner)?.id.clone());
    }
    let advice = if ids.is_empty() {
        "name it with --partner".to_owned()
    } else {
        format!(
            "--partner names {} RNAs; give one of their IDs, such as {}",
            partners.len(),
            ids.join(", ")
        )
    };
    Err(Error::usage("constraints are in the coordinates of one RNA").advise(advice))
}

/// A commands file for `RNAfold --commands`, which makes the pairs within one RNA more favourable.
pub(super) fn constraints(export: Export<'_>, out: &mut dyn Write) -> Result<()> {
    let partner = only_partner(export)?;
    let mut cursor = export.snapshot.cursor();
    let name = printable(&cursor.partner(partner)?.name).into_owned();
    let Some(gene) = cursor.gene(partner)? else {
        let cause = format!("`{name}` has no place on the reference");
        return Err(Error::new(cause).advise("name an RNA that has reads"));
    };
    let transcript = gene.transcript();
    let is_own = |side: &Side| side.rna() == Rna::new(partner, false);
    let own_offset = |position| {
        transcript
            .offset(position)
            .filter(|at| (0..transcript.len()).contains(at))
    };
    let mut molecules: BTreeMap<[i64; 2], f64> = BTreeMap::new();
    let mut within = export.query.clone();
    if within.filters.with.is_empty() {
        within.filters.with.clone_from(&within.filters.partner);
    }
    let export = Export {
        query: &within,
        ..export
    };
    visit_duplexes(export, |_, _, cluster, duplex| {
        // A homodimer's pairs join two copies of the RNA.
        let is_homodimer = 2 * cluster.pooled.homodimer_reads > cluster.pooled.reads();
        if is_homodimer || cluster.pooled.reads() == 0 || !cluster.sides.iter().all(is_own) {
            return Ok(());
        }
        for pair in &duplex.consensus.pairs {
            if let [Some(first), Some(second)] = duplex.positions(pair).map(own_offset)
                && (first - second).abs() > SMALLEST_LOOP
            {
                let entry = molecules.entry([first.min(second), first.max(second)]);
                *entry.or_default() +=
                    f64::from(cluster.pooled.support.evidence.molecules) * pair.support;
            }
        }
        Ok(())
    })?;
    if molecules.is_empty() {
        export
            .notes
            .warn(format!("no cluster within {name} supports a duplex"));
    }
    let span = gene.feature.span;
    writeln!(
        out,
        "# {name}: {} nt, the exons of {}:{}-{}:{}",
        transcript.len(),
        printable(&gene.sequence.name),
        span.first(),
        span.end,
        gene.feature.strand.unwrap_or_default().symbol()
    )?;
    for ([first, second], molecules) in molecules {
        let energy = -BONUS * libm::log1p(molecules);
        writeln!(out, "E {} {} 1 {energy:.2}", first + 1, second + 1)?;
    }
    Ok(())
}
