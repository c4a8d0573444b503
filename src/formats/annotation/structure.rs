//! A gene's exons, introns, CDS and UTRs, from the rows of all its transcripts.

use super::group::{Member, hull};
use super::rows::{Role, Row};
use crate::model::{Feature, Span, Strand};

/// Shorter gaps are ribosomal slippage, or an annotator's way around a frameshift in the assembly.
pub(super) const MIN_INTRON: u32 = 15;
const STOP_CODON: u32 = 3;

/// The bases that a row shows to be the gene's. An intron has an exon on either side.
pub(super) fn extent(row: &Row) -> Span {
    match row.role {
        Role::Intron => Span::new(
            row.span.start.saturating_sub(1),
            row.span.end.saturating_add(1),
        ),
        _ => row.span,
    }
}

/// Fills in `exons`, `introns`, `coding` and `lacks_utr`, given the span, strand and biotype.
pub(super) fn fill_in(feature: &mut Feature, gene: &[Member]) {
    let all_rows = gene.iter().map(|member| &member.row);
    let mut rows: Vec<&Row> = all_rows.filter(|row| row.role != Role::Gene).collect();
    rows.sort_unstable_by_key(|row| row.transcript);
    let mut exons = Vec::new();
    let mut longest_cds = None;
    for transcript in rows.chunk_by(|a, b| a.transcript == b.transcript) {
        let own_exons = read_transcript(transcript, feature);
        longest_cds = longest_cds.max(cds(transcript, &own_exons));
        exons.extend(own_exons);
    }
    feature.introns.sort_unstable();
    feature.introns.dedup();
    feature.exons = merge(exons, 1);
    stretch(&mut feature.exons, feature.span);
    if feature.exons.len() == 1 {
        feature.exons.clear();
    }
    feature.coding = longest_cds.map(|(_, span)| span);
    if feature.biotype == "protein_coding" {
        feature.lacks_utr = lacks_utr(feature, gene);
    }
}

/// Gives a transcript's exons, and adds its introns to `feature`.
fn read_transcript(transcript: &[&Row], feature: &mut Feature) -> Vec<Span> {
    let mut exons = spans(transcript, &[Role::Exon], MIN_INTRON);
    // The pieces of a broken CDS lie around an insertion, and nothing splices them.
    let is_spliced = !exons.is_empty() || !feature.biotype.contains("pseudo");
    if exons.is_empty() {
        exons = spans(transcript, &[Role::Coding, Role::Utr], MIN_INTRON);
    }
    let mut stated = spans(transcript, &[Role::Intron], 0);
    stated.retain(|intron| intron.len() >= MIN_INTRON);
    if is_spliced {
        let gaps = exons
            .windows(2)
            .map(|two| Span::new(two[0].end, two[1].start));
        feature.introns.extend(gaps);
    }
    stretch(&mut exons, hull(transcript.iter().map(|row| extent(row))));
    for intron in stated {
        feature.introns.push(intron);
        exons = exons
            .iter()
            .flat_map(|&exon| without(exon, intron))
            .collect();
    }
    exons
}

/// The number of a transcript's coding bases, and the span from the first to the last.
fn cds(transcript: &[&Row], exons: &[Span]) -> Option<(u64, Span)> {
    let rows = transcript.iter().filter(|row| row.role == Role::Coding);
    let span = rows.map(|row| row.span).reduce(Span::hull)?;
    let overlaps = exons.iter().map(|exon| u64::from(exon.overlap(span)));
    Some((overlaps.sum(), span))
}

fn lacks_utr(feature: &Feature, gene: &[Member]) -> [bool; 2] {
    let rows = || gene.iter().map(|member| &member.row);
    let coding = rows().filter(|row| row.role == Role::Coding);
    let Some(coding) = coding.map(|row| row.span).reduce(Span::hull) else {
        // Without a CDS to compare with, only splicing or UTR rows show that the ends are those of
        // the RNA.
        return [feature.introns.is_empty() && rows().all(|row| row.role != Role::Utr); 2];
    };
    // An intron before the CDS does not say where the RNA starts.
    let known = hull(
        rows()
            .filter(|row| row.role != Role::Intron)
            .map(|row| row.span),
    );
    let mut utrs = [coding.start - known.start, known.end - coding.end];
    if feature.strand == Some(Strand::Minus) {
        utrs.reverse();
    }
    [utrs[0] == 0, utrs[1] <= STOP_CODON]
}

/// The spans of the rows that have one of `roles`, as [`merge`] leaves them.
fn spans(rows: &[&Row], roles: &[Role], least_gap: u32) -> Vec<Span> {
    let wanted = rows.iter().filter(|row| roles.contains(&row.role));
    merge(wanted.map(|row| row.span).collect(), least_gap)
}

/// Sorts the spans, and joins those less than `least_gap` apart.
fn merge(mut spans: Vec<Span>, least_gap: u32) -> Vec<Span> {
    spans.sort_unstable();
    spans.dedup_by(|next, kept| {
        let joins = next.start.saturating_sub(kept.end) < least_gap;
        if joins {
            *kept = kept.hull(*next);
        }
        joins
    });
    spans
}

/// What is left of `exon` on either side of `intron`.
fn without(exon: Span, intron: Span) -> impl Iterator<Item = Span> {
    let before = Span::new(exon.start, exon.end.min(intron.start));
    let after = Span::new(exon.start.max(intron.end), exon.end);
    [before, after]
        .into_iter()
        .filter(|part| part.start < part.end)
}

/// Extends the outer blocks to the ends of `span`, which is the only block if there is none.
fn stretch(blocks: &mut Vec<Span>, span: Span) {
    match blocks.as_mut_slice() {
        [] => blocks.push(span),
        [only] => *only = span,
        [first, .., last] => {
            first.start = span.start;
            last.end = span.end;
        }
    }
}
