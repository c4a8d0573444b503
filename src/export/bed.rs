//! Tracks for genome browsers and bedtools: BED12, BEDPE, UCSC's interact and IGV's arcs.

use std::io::Write;

use super::job::Export;
use super::text::word;
use crate::error::Result;
use crate::model::{ClusterId, Locus, Reference, Row, RowKind, Span};
use crate::query::Selection;
use crate::store::Cursor;

const COLOUR: &str = "31,119,180";

/// One end of a link, in words that are safe in a BED file.
struct End {
    sequence: String,
    locus: Locus,
    /// The parts of `locus` that reads cover, sorted and apart.
    blocks: Vec<Span>,
    partner: String,
}

/// Two places that a row joins.
struct Link<'a> {
    name: &'a str,
    /// Reads in the treatments; 0 for an imported record.
    reads: u32,
    ends: [&'a End; 2],
}

impl Link<'_> {
    /// BED's scores stop at 1000.
    fn score(&self) -> u32 {
        self.reads.min(1000)
    }

    fn on_one_sequence(&self) -> bool {
        self.ends[0].locus.reference == self.ends[1].locus.reference
    }

    /// What a browser shows.
    fn label(&self) -> String {
        format!(
            "{}|{}-{}",
            self.name, self.ends[0].partner, self.ends[1].partner
        )
    }
}

/// The union of `sites`. Where they lie around the origin of a circle, which BED cannot say, the
/// better covered side.
fn blocks(mut sites: Vec<Span>, sequence: &Reference) -> Vec<Span> {
    sites.sort_unstable();
    sites.dedup_by(|next, run| {
        let joins = next.start < run.end;
        if joins {
            *run = run.hull(*next);
        }
        joins
    });
    let half = sequence
        .length
        .filter(|_| sequence.circular)
        .map_or(u32::MAX, |length| length / 2);
    let covered = |part: &&[Span]| part.iter().map(|site| site.len()).sum::<u32>();
    sites
        .chunk_by(|a, b| b.start - a.end <= half)
        .max_by_key(covered)
        .unwrap_or_default()
        .to_vec()
}

/// Each side of a row that has a place, from its first site to its last.
fn ends(cursor: &mut Cursor<'_>, row: &Row) -> Result<Vec<End>> {
    let mut ends = Vec::with_capacity(2);
    for sites in row.places().chunk_by(|a, b| a.0 == b.0) {
        let (side, first) = sites[0];
        let sequence = cursor.reference(first.reference)?;
        let blocks = blocks(sites.iter().map(|(_, site)| site.span).collect(), &sequence);
        let locus = Locus {
            span: blocks[0].hull(blocks[blocks.len() - 1]),
            ..first
        };
        let partner = row
            .sides()
            .get(side)
            .map(|side| cursor.partner(side.partner))
            .transpose()?;
        let partner = word(partner.as_ref().map_or("", |partner| &partner.name)).into_owned();
        ends.push(End {
            sequence: word(&sequence.name).into_owned(),
            locus,
            blocks,
            partner,
        });
    }
    Ok(ends)
}

fn visit_links(
    export: Export<'_>,
    selection: Selection<'_>,
    mut each: impl FnMut(Link<'_>) -> std::io::Result<()>,
) -> Result<()> {
    let mut unplaced = 0;
    selection.visit(|cursor, number, row| {
        let (name, reads) = match &row {
            Row::Interaction(found) => (cursor.id_of_pair(&found.sides)?, found.pooled.reads()),
            Row::Imported(record) => (record.id.clone(), 0),
            Row::Cluster(cluster) => (ClusterId(number).name(), cluster.pooled.reads()),
            Row::Read(analysed) => (analysed.read.name.clone(), 1),
        };
        let ends = ends(cursor, &row)?;
        unplaced += u64::from(ends.len() < 2);
        for (first, one) in ends.iter().enumerate() {
            ends[first + 1..].iter().try_for_each(|other| {
                each(Link {
                    name: &word(&name),
                    reads,
                    ends: [one, other],
                })
            })?;
        }
        Ok(())
    })?;
    if unplaced > 0 {
        export.notes.warn(format!(
            "{unplaced} imported records are left out, as they have no two partners with \
             coordinates"
        ));
    }
    Ok(())
}

pub(super) fn bedpe(export: Export<'_>, kind: RowKind, out: &mut dyn Write) -> Result<()> {
    visit_links(
        export,
        export.select(kind)?,
        |Link { name, reads, ends }| {
            ends.iter().try_for_each(|end| {
                write!(
                    out,
                    "{}\t{}\t{}\t",
                    end.sequence, end.locus.span.start, end.locus.span.end
                )
            })?;
            let [first, second] = ends.map(|end| end.locus.strand.symbol());
            writeln!(
                out,
                "{name}\t{reads}\t{first}\t{second}\t{}\t{}",
                ends[0].partner, ends[1].partner
            )
        },
    )
}

/// One line where the ends lie apart on one strand, else a line for each.
pub(super) fn bed12(export: Export<'_>, kind: RowKind, out: &mut dyn Write) -> Result<()> {
    visit_links(export, export.select(kind)?, |link| {
        let mut ends = link.ends;
        ends.sort_by_key(|end| end.locus);
        let [left, right] = ends.map(|end| end.locus);
        let joined = link.on_one_sequence()
            && left.strand == right.strand
            && left.span.end <= right.span.start;
        for ends in ends.chunks(if joined { 2 } else { 1 }) {
            let first = ends[0];
            let start = ends[0].locus.span.start;
            let end = ends[ends.len() - 1].locus.span.end;
            let blocks: Vec<Span> = ends
                .iter()
                .flat_map(|end| end.blocks.iter().copied())
                .collect();
            let list = |figure: &dyn Fn(&Span) -> u32| {
                blocks
                    .iter()
                    .map(|block| figure(block).to_string())
                    .collect::<Vec<_>>()
                    .join(",")
            };
            let sizes = list(&|block| block.len());
            let starts = list(&|block| block.start - start);
            write!(
                out,
                "{}\t{start}\t{end}\t{}\t{}\t{}\t",
                first.sequence,
                link.label(),
                link.score(),
                first.locus.strand.symbol()
            )?;
            writeln!(
                out,
                "{start}\t{end}\t{COLOUR}\t{}\t{sizes}\t{starts}",
                blocks.len()
            )?;
        }
        Ok(())
    })
}

pub(super) fn interact(export: Export<'_>, kind: RowKind, out: &mut dyn Write) -> Result<()> {
    let selection = export.select(kind)?;
    writeln!(
        out,
        "track type=interact name=rnastore description=\"RNA-RNA interactions\" \
         maxHeightPixels=200:100:50 visibility=full"
    )?;
    visit_links(export, selection, |link| {
        let [source, target] = link.ends;
        // The browser fetches rows by their first three columns, so a pair between two sequences
        // needs a row on each.
        let places = if link.on_one_sequence() {
            vec![(&source.sequence, source.locus.span.hull(target.locus.span))]
        } else {
            vec![
                (&source.sequence, source.locus.span),
                (&target.sequence, target.locus.span),
            ]
        };
        for (sequence, span) in places {
            write!(out, "{sequence}\t{}\t{}\t", span.start, span.end)?;
            write!(
                out,
                "{}\t{}\t{}\t.\t{COLOUR}",
                link.label(),
                link.score(),
                link.reads
            )?;
            for end in link.ends {
                let span = end.locus.span;
                write!(out, "\t{}\t{}\t{}", end.sequence, span.start, span.end)?;
                write!(out, "\t{}\t{}", end.partner, end.locus.strand.symbol())?;
            }
            writeln!(out)?;
        }
        Ok(())
    })
}

/// IGV draws an arc from a feature's start to its end, so those are the middles of the two arms.
pub(super) fn arcs(export: Export<'_>, kind: RowKind, out: &mut dyn Write) -> Result<()> {
    let selection = export.select(kind)?;
    let mut across = 0u64;
    writeln!(out, "track name=rnastore graphType=arc")?;
    visit_links(export, selection, |link| {
        if !link.on_one_sequence() {
            across += 1;
            return Ok(());
        }
        let [a, b] = link
            .ends
            .map(|end| end.locus.span.start.midpoint(end.locus.span.end));
        let start = a.min(b);
        let end = a.max(b) + 1;
        writeln!(
            out,
            "{}\t{start}\t{end}\t{}\t{}\t.\t{start}\t{end}\t{COLOUR}",
            link.ends[0].sequence,
            link.label(),
            link.score()
        )
    })?;
    if across > 0 {
        export.notes.warn(format!(
            "{across} pairs join two sequences, which an arc cannot; IGV shows them from `export \
             bedpe`"
        ));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sites_around_an_origin_do_not_span_the_whole_circle() {
        let sites = vec![Span::new(950, 1000), Span::new(0, 20), Span::new(940, 960)];
        let on = |circular| {
            blocks(
                sites.clone(),
                &Reference {
                    name: "p".into(),
                    length: Some(1000),
                    circular,
                    guides: Vec::new(),
                },
            )
        };
        assert_eq!(
            [on(true), on(false)],
            [
                vec![Span::new(940, 1000)],
                vec![Span::new(0, 20), Span::new(940, 1000)]
            ]
        );
    }
}
