//! Annotated splice sites. Any intron's start may join any later intron end of the same gene, on
//! either strand.

use std::ops::RangeInclusive;
use std::sync::OnceLock;

use super::Index;
use super::junctions::Junctions;
use crate::model::{Locus, Span, Strand};

/// Sites are looked up by stretches of so many nucleotides.
const BIN: usize = 4096;

/// One end of an intron. Fields are in the order of sorting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Site {
    reference: u32,
    position: u32,
    gene: usize,
}

/// The two ends of an intron on the plus strand, as indexes into pairs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum IntronEnd {
    Left,
    Right,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Splicing {
    /// All sites of each side, sorted.
    sites: [Vec<Site>; 2],
    /// For each side and reference, the first site from each multiple of [`BIN`] on.
    bins: [Vec<Vec<u32>>; 2],
    /// Each gene's sorted positions of each side.
    genes: Vec<[Vec<u32>; 2]>,
    longest: u32,
    /// The distinct introns, each with its reference.
    introns: Vec<(u32, Span)>,
    junctions: OnceLock<Junctions>,
}

impl Splicing {
    /// From each intron's reference, gene number, strand and span.
    pub(crate) fn new(introns: impl IntoIterator<Item = (u32, u32, Option<Strand>, Span)>) -> Self {
        let mut introns: Vec<_> = introns
            .into_iter()
            .filter(|(.., span)| span.start < span.end)
            .collect();
        introns.sort_unstable();
        let mut splicing = Self::default();
        for (gene, introns) in introns
            .chunk_by(|a, b| (a.0, a.1, a.2) == (b.0, b.1, b.2))
            .enumerate()
        {
            let reference = introns[0].0;
            let mut sides: [Vec<u32>; 2] = [Vec::new(), Vec::new()];
            for (.., span) in introns {
                sides[0].push(span.start);
                sides[1].push(span.end);
                splicing.longest = splicing.longest.max(span.end - introns[0].3.start);
            }
            for (positions, sites) in sides.iter_mut().zip(&mut splicing.sites) {
                positions.sort_unstable();
                positions.dedup();
                sites.extend(positions.iter().map(|&position| Site {
                    reference,
                    position,
                    gene,
                }));
            }
            splicing.genes.push(sides);
        }
        for (sites, references) in splicing.sites.iter_mut().zip(&mut splicing.bins) {
            sites.sort_unstable();
            for (number, site) in (0..).zip(&*sites) {
                let reference = site.reference as usize;
                references.resize_with(reference + 1, Vec::new);
                references[reference].resize(site.position as usize / BIN + 1, number);
            }
        }
        splicing.introns = introns
            .iter()
            .map(|&(reference, .., span)| (reference, span))
            .collect();
        splicing.introns.sort_unstable();
        splicing.introns.dedup();
        splicing
    }

    /// The junctions' seeds, if there are introns. `genome` is the one whose references the introns
    /// name; the first aligner to ask builds them for all.
    pub(super) fn junctions(&self, genome: &Index) -> Option<&Junctions> {
        (!self.introns.is_empty()).then(|| {
            self.junctions
                .get_or_init(|| Junctions::new(genome, &self.introns))
        })
    }

    /// The most that one junction can leave out.
    pub(super) fn longest(&self) -> u32 {
        self.longest
    }

    /// The sites of one side within `range`, each with the sorted positions that it may join.
    pub(super) fn sites(
        &self,
        reference: u32,
        side: IntronEnd,
        range: RangeInclusive<i64>,
    ) -> impl Iterator<Item = (i64, &[u32])> {
        let sites = &self.sites[side as usize];
        let key = |site: &Site| (site.reference, i64::from(site.position));
        let bins = self.bins[side as usize].get(reference as usize);
        let first = bins.and_then(|bins| bins.get((*range.start()).max(0) as usize / BIN));
        let start = (reference, *range.start());
        first
            .map_or(&[][..], |&first| &sites[first as usize..])
            .iter()
            .skip_while(move |site| key(site) < start)
            .take_while(move |site| key(site) <= (reference, *range.end()))
            .map(move |site| {
                let [starts, ends] = &self.genes[site.gene];
                let partners = match side {
                    IntronEnd::Left => &ends[ends.partition_point(|&end| end <= site.position)..],
                    IntronEnd::Right => {
                        &starts[..starts.partition_point(|&start| start < site.position)]
                    }
                };
                (i64::from(site.position), partners)
            })
    }

    /// The `len` nucleotides of the RNA after `locus`, or before it, from the nearest part on.
    /// Where an intron begins among them, they go on at its nearest end.
    pub(crate) fn beyond(&self, locus: Locus, is_after: bool, len: u32) -> Vec<Locus> {
        let part = |start, end| Locus::new(locus.reference, start, end, locus.strand);
        let Span { start, end } = locus.span;
        if is_after == (locus.strand == Strand::Plus) {
            let last = end.saturating_add(len);
            let range = i64::from(end)..=i64::from(last) - 1;
            match self.sites(locus.reference, IntronEnd::Left, range).next() {
                Some((site, &[resumes, ..])) => {
                    let rest = last - site as u32;
                    vec![
                        part(end, site as u32),
                        part(resumes, resumes.saturating_add(rest)),
                    ]
                }
                _ => vec![part(end, last)],
            }
        } else {
            let first = start.saturating_sub(len);
            let range = i64::from(first) + 1..=i64::from(start);
            match self.sites(locus.reference, IntronEnd::Right, range).last() {
                Some((site, &[.., resumes])) => {
                    let rest = site as u32 - first;
                    vec![
                        part(site as u32, start),
                        part(resumes.saturating_sub(rest), resumes),
                    ]
                }
                _ => vec![part(first, start)],
            }
        }
    }

    /// Whether a junction explains the reference's gap `start..end`. Its sites may lie up to
    /// `tolerance` outside or inside the gap, and up to `exonic` nucleotides of the gap, in all,
    /// may be exon.
    pub(super) fn explains(
        &self,
        reference: u32,
        (start, end): (i64, i64),
        tolerance: i64,
        exonic: i64,
    ) -> bool {
        self.sites(
            reference,
            IntronEnd::Left,
            start - tolerance..=start + tolerance + exonic,
        )
        .any(|(site, ends)| {
            let left = exonic - (site - start - tolerance).max(0);
            let first = ends.partition_point(|&other| i64::from(other) < end - tolerance - left);
            ends.get(first)
                .is_some_and(|&other| i64::from(other) <= end + tolerance)
        })
    }
}
