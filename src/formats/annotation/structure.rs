//! A gene's exons, introns and UTRs, from the rows of all its transcripts.

use super::group::{Member, hull};
use super::rows::{Role, Row};
use crate::model::{Feature, Span, Strand};

/// Shorter gaps are ribosomal slippage, or an annotator's way around a frameshift in the assembly.
const MIN_INTRON: u32 = 15;
const STOP_CODON: u32 = 3;

/// Fills in `exons`, `introns` and `lacks_utr`, given the feature's span, strand and biotype.
pub(super) fn fill_in(feature: &mut Feature, gene: &[Member]) {
    let mut rows: Vec<&Row> = gene
        .iter()
        .map(|member| &member.row)
        .filter(|row| row.role != Role::Gene)
        .collect();
    rows.sort_unstable_by_key(|row| row.transcript);
    let mut exons = Vec::new();
    for transcript in rows.chunk_by(|a, b| a.transcript == b.transcript) {
        let spans = |wanted: fn(Role) -> bool| {
            merge(
                transcript
                    .iter()
                    .filter(|row| wanted(row.role))
                    .map(|row| row.span)
                    .collect(),
                MIN_INTRON,
            )
        };
        let mut blocks = spans(|role| role == Role::Exon);
        // The pieces of a broken CDS lie around an insertion, and nothing splices them.
        let is_spliced = !blocks.is_empty() || !feature.biotype.contains("pseudo");
        if blocks.is_empty() {
            blocks = spans(Role::is_piece);
        }
        if is_spliced {
            feature.introns.extend(
                blocks
                    .windows(2)
                    .map(|pair| Span::new(pair[0].end, pair[1].start)),
            );
        }
        stretch(&mut blocks, hull(transcript.iter().map(|row| row.span)));
        exons.append(&mut blocks);
    }
    feature.introns.sort_unstable();
    feature.introns.dedup();
    feature.exons = merge(exons, 1);
    stretch(&mut feature.exons, feature.span);
    if feature.exons.len() == 1 {
        feature.exons.clear();
    }
    if feature.biotype == "protein_coding" {
        feature.lacks_utr = lacks_utr(feature, &rows);
    }
}

fn lacks_utr(feature: &Feature, rows: &[&Row]) -> [bool; 2] {
    let Some(coding) = rows
        .iter()
        .filter(|row| row.role == Role::Coding)
        .map(|row| row.span)
        .reduce(Span::hull)
    else {
        // Without a CDS to compare with, only splicing or UTR rows show that the ends are those of the RNA.
        return [feature.introns.is_empty() && rows.iter().all(|row| row.role != Role::Utr); 2];
    };
    let (left, right) = (
        coding.start - feature.span.start,
        feature.span.end - coding.end,
    );
    let (before, after) = if feature.strand == Some(Strand::Minus) {
        (right, left)
    } else {
        (left, right)
    };
    [before == 0, after <= STOP_CODON]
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

/// Extends the outer blocks to the ends of `span`, which is the only block if there is none.
fn stretch(blocks: &mut Vec<Span>, span: Span) {
    match blocks.as_mut_slice() {
        [] => blocks.push(span),
        [only] => *only = span,
        [first, .., last] => (first.start, last.end) = (span.start, span.end),
    }
}
