//! Reads that turn back on their own reverse complement, as when a cDNA or an RNA primes itself.
//!
//! The ligation of an RNA to its cis-antisense partner looks the same. It is believed where both
//! strands have RNA of their own, and more reads turn there than elsewhere in the library.

use crate::align::continuity;
use crate::analysis::expression::Expression;
use crate::analysis::molecules::Ends;
use crate::analysis::observation::Observation;
use crate::analysis::stats::ln_poisson_tail;
use crate::analysis::{Reads, Study};
use crate::error::Result;
use crate::model::{Locus, Pile, Span, Strand};
use crate::scratch::{Sorted, record};

/// Arms on opposite strands this close can be the two sides of one hairpin.
const LONGEST_LOOP: u32 = 500;
/// The same where each arm is sense to a gene, so that two neighbours are the likelier source.
const LONGEST_LOOP_BETWEEN_GENES: u32 = 20;
/// A contiguous read counts for a site if its middle lies this close.
const FLANK: u32 = 50;
/// Rates differ from site to site, so a count must be unlikely under this many times the library's
/// rate.
const MARGIN: f64 = 3.0;
const UNLIKELY: f64 = 1e-3;
/// Fewer contiguous reads do not show an RNA.
const LEAST_READS: u64 = 3;

/// The nucleotides between two arms on opposite strands of one sequence.
fn loop_length([a, b]: [Locus; 2]) -> Option<u32> {
    let turned = Locus {
        strand: b.strand.opposite(),
        ..b
    };
    continuity::distance(a, turned)
}

/// Whether a read with these two arms may have turned back on itself.
pub(in crate::analysis) fn turns_back(loci: [Locus; 2]) -> bool {
    loop_length(loci).is_some_and(|length| length <= LONGEST_LOOP)
}

/// Whether each arm is sense to a gene.
fn is_between_genes(seen: &Observation, study: Study<'_>) -> bool {
    seen.rnas.into_iter().zip(seen.loci).all(|(rna, locus)| {
        // An estimated UTR is no evidence of RNA, and neither is a feature without a strand.
        study.is_gene(rna) && {
            let gene = study.feature(rna.partner());
            gene.strand.is_some() && gene.span.overlap(locus.span) > 0
        }
    })
}

/// The stretch that a read covers on both strands, given on the plus strand; `None` unless it
/// turns.
fn turn_of(seen: &Observation, study: Study<'_>) -> Option<Locus> {
    let length = loop_length(seen.loci).filter(|&length| length <= LONGEST_LOOP)?;
    if length > LONGEST_LOOP_BETWEEN_GENES && is_between_genes(seen, study) {
        return None;
    }
    let [left, right] = seen.loci;
    Some(Locus {
        span: left.span.hull(right.span),
        strand: Strand::Plus,
        ..left
    })
}

/// One treatment read that turns.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::analysis) struct Turn {
    locus: Locus,
    /// With the locus, what its copies share.
    molecule: (u32, i64),
    /// Each arm is sense to a gene.
    is_between_genes: bool,
}

record!(Turn {
    locus,
    molecule,
    is_between_genes
});

impl Turn {
    pub(super) fn of(seen: &Observation, study: Study<'_>) -> Option<Self> {
        let locus = turn_of(seen, study).filter(|_| study.roles.is_treatment(seen.sample))?;
        Some(Self {
            locus,
            molecule: (
                seen.sample.0,
                Ends::of(seen).junction.map_or(0, |junction| junction.0),
            ),
            is_between_genes: is_between_genes(seen, study),
        })
    }
}

/// Overlapping turns.
struct Site {
    locus: Locus,
    molecules: u64,
    between_genes: u64,
    /// The treatments' contiguous reads there, on the plus and the minus strand.
    contiguous: [u64; 2],
}

/// Whether `count` is far more than `expected` explains.
fn stands_out(count: u64, expected: f64) -> bool {
    ln_poisson_tail(count, MARGIN * expected) < UNLIKELY.ln()
}

impl Site {
    fn has_rna_on_both_strands(&self, wrong_strand_share: f64) -> bool {
        let rarer = self.contiguous[0].min(self.contiguous[1]);
        let leaked = wrong_strand_share * self.contiguous.iter().sum::<u64>() as f64;
        2 * self.between_genes >= self.molecules
            || rarer >= LEAST_READS && stands_out(rarer, leaked)
    }
}

/// The places where a turn is taken for a cis-antisense pair, sorted and apart.
pub(super) struct FoldBacks(Vec<Locus>);

impl FoldBacks {
    pub(super) fn find(
        turns: Sorted<Turn>,
        study: Study<'_>,
        reads: &impl Reads,
        expression: &Expression,
    ) -> Result<Self> {
        let mut sites = gather(turns)?;
        if sites.is_empty() {
            return Ok(Self(Vec::new()));
        }
        let total = count_contiguous(&mut sites, study, reads)?;
        let wrong_strand_share = expression.wrong_strand_share();
        let (two_stranded, one_stranded): (Vec<_>, Vec<_>) = sites
            .into_iter()
            .partition(|site| site.has_rna_on_both_strands(wrong_strand_share));

        // Where only one strand has RNA, every turn is a fold-back. That gives the library's rate.
        let fold_backs: u64 = one_stranded.iter().map(|site| site.molecules).sum();
        let elsewhere: u64 = two_stranded.iter().flat_map(|site| site.contiguous).sum();
        let rate = fold_backs as f64 / (total - elsewhere).max(1) as f64;
        let is_pair = |site: &Site| {
            let expected = rate * site.contiguous.iter().sum::<u64>().max(1) as f64;
            // Without contiguous reads there is no rate to go by, and the annotation alone decides.
            total == 0 || stands_out(site.molecules, expected)
        };
        Ok(Self(
            two_stranded
                .into_iter()
                .filter(is_pair)
                .map(|site| site.locus)
                .collect(),
        ))
    }

    pub(super) fn hold(&self, seen: &Observation, study: Study<'_>) -> bool {
        turn_of(seen, study).is_some_and(|turn| turn.position_in(&self.0).is_none())
    }
}

fn gather(turns: Sorted<Turn>) -> Result<Vec<Site>> {
    let mut sites: Vec<Site> = Vec::new();
    let mut previous = None;
    for turn in turns {
        let turn = turn?;
        if previous.replace(turn) == Some(turn) {
            continue;
        }
        if !sites
            .last_mut()
            .is_some_and(|site| site.locus.absorb(turn.locus))
        {
            sites.push(Site {
                locus: turn.locus,
                molecules: 0,
                between_genes: 0,
                contiguous: [0, 0],
            });
        }
        let last = sites.len() - 1;
        sites[last].molecules += 1;
        sites[last].between_genes += u64::from(turn.is_between_genes);
    }
    Ok(sites)
}

/// Gives the number of all the treatments' contiguous reads.
fn count_contiguous(sites: &mut [Site], study: Study<'_>, reads: &impl Reads) -> Result<u64> {
    let loci: Vec<Locus> = sites.iter().map(|site| site.locus).collect();
    let mut total = 0;
    for sample in study
        .sample_ids()
        .filter(|&sample| study.roles.is_treatment(sample))
    {
        reads.contiguous(sample, |middle, Pile { reads, .. }| {
            total += u64::from(reads);
            let span = Span::new(
                middle.span.start.saturating_sub(FLANK),
                middle.span.end.saturating_add(FLANK),
            );
            if let Some(site) = (Locus {
                span,
                strand: Strand::Plus,
                ..middle
            })
            .position_in(&loci)
            {
                sites[site].contiguous[middle.strand as usize] += u64::from(reads);
            }
        })?;
    }
    Ok(total)
}
