//! What all reads, the contiguous ones above all, say of the RNAs: how abundant each is, and where
//! one transcript runs on into the next gene.

use roaring::RoaringBitmap;
use rustc_hash::FxHashMap;

use super::abundances::Abundances;
use super::observation::Observation;
use super::{Partners, Reads, Study};
use crate::align::continuity;
use crate::error::Result;
use crate::model::{Locus, Pile, Rna, SampleId, Span, Strand};
use crate::scratch::Spool;

/// Arms further apart than this are not taken for a fold of one transcript across two genes.
const LONGEST_FOLD: u32 = 1000;
/// The same where the annotation does not show the transcript.
const LONGEST_UNMAPPED_FOLD: u32 = 500;
/// Transcription is mapped in bins of this many nucleotides.
const BIN: u32 = 16;
/// A transcript ends where more bins than this, about 100 nt, have neither a gene nor a read.
const LONGEST_HOLE: u32 = 6;

pub(super) struct Expression {
    pub(super) contiguous: Abundances,
    /// The arms of split reads, whether they count or not.
    pub(super) arms: Abundances,
    /// The treatments' contiguous reads that fit another place as well.
    in_repeats: FxHashMap<Rna, u64>,
    /// The bins of each strand that hold a gene, or the middle of a treatment's contiguous read.
    transcribed: FxHashMap<(u32, Strand), RoaringBitmap>,
    /// The treatments' contiguous reads that are sense to a feature, and antisense.
    orientations: [u64; 2],
    /// Whether each sample has contiguous reads outside all features.
    has_loose_reads: Vec<bool>,
}

impl Expression {
    pub(super) fn of_contiguous(study: Study<'_>, reads: &impl Reads) -> Result<Self> {
        let mut expression = Self {
            contiguous: Abundances::new(study),
            arms: Abundances::new(study),
            in_repeats: FxHashMap::default(),
            transcribed: FxHashMap::default(),
            orientations: [0, 0],
            has_loose_reads: vec![false; study.samples.len()],
        };
        expression.mark_genes(study);
        for sample in study.sample_ids() {
            reads.contiguous(sample, |middle, pile| {
                expression.add_contiguous(study, sample, middle, pile)
            })?;
        }
        Ok(expression)
    }

    fn mark_genes(&mut self, study: Study<'_>) {
        for (number, gene) in (0..).zip(&study.annotation.features) {
            let reference = study
                .features
                .reference_of(number)
                .filter(|_| !gene.last_resort);
            let Some(reference) = reference else { continue };
            for strand in [Strand::Plus, Strand::Minus] {
                if gene.strand.is_none_or(|own| own == strand) {
                    let bins = self.transcribed.entry((reference, strand)).or_default();
                    bins.insert_range(gene.span.start / BIN..gene.span.end.div_ceil(BIN));
                }
            }
        }
    }

    fn add_contiguous(&mut self, study: Study<'_>, sample: SampleId, middle: Locus, pile: Pile) {
        let rna = study.rna_at(middle);
        match rna {
            Some(rna) => self.contiguous.add(sample, rna, pile.reads.into()),
            None => self.has_loose_reads[sample.index()] = true,
        }
        if !study.roles.is_treatment(sample) {
            return;
        }
        if let Some(rna) = rna {
            self.orientations[usize::from(rna.is_antisense())] += u64::from(pile.reads);
            if pile.in_repeats > 0 {
                *self.in_repeats.entry(rna).or_default() += u64::from(pile.in_repeats);
            }
        }
        let is_in_gene = rna.is_some_and(|rna| {
            study.is_gene(rna) && study.feature(rna.partner()).span.overlap(middle.span) > 0
        });
        if !is_in_gene {
            let bins = self
                .transcribed
                .entry((middle.reference, middle.strand))
                .or_default();
            bins.insert(middle.span.start / BIN);
        }
    }

    /// An arm counts as half a read.
    pub(super) fn reads(&self, sample: SampleId, rna: Rna) -> f64 {
        self.contiguous.of(sample, rna) as f64 + 0.5 * self.arms.of(sample, rna) as f64
    }

    /// The treatments' reads that can be of no other RNA, given the `arms` that cannot.
    pub(super) fn own_reads(&self, rna: Rna, arms: &Abundances, study: Study<'_>) -> f64 {
        let total = |counts: &Abundances| -> u64 {
            (0..study.roles.treatments())
                .map(|sample| counts.of(SampleId(sample), rna))
                .sum()
        };
        let in_repeats = self.in_repeats.get(&rna).copied().unwrap_or(0);
        total(&self.contiguous).saturating_sub(in_repeats) as f64 + 0.5 * total(arms) as f64
    }

    /// Gives the novel loci their abundances, once it is known where they lie.
    pub(super) fn add_novel_loci(
        &mut self,
        partners: &Partners<'_>,
        reads: &impl Reads,
        mut loose_arms: Spool<(SampleId, Locus)>,
    ) -> Result<()> {
        if !partners.has_novel_loci() {
            return Ok(());
        }
        for arm in loose_arms.drain() {
            let (sample, block) = arm?;
            if let Some(rna) = partners.novel_at(block) {
                self.arms.add(sample, rna, 1);
            }
        }
        let study = partners.study();
        for sample in study
            .sample_ids()
            .filter(|sample| self.has_loose_reads[sample.index()])
        {
            reads.contiguous(sample, |middle, pile| {
                if let Some(rna) = partners
                    .novel_at(middle)
                    .filter(|_| study.rna_at(middle).is_none())
                {
                    self.contiguous.add(sample, rna, pile.reads.into());
                }
            })?;
        }
        Ok(())
    }

    /// The share of the treatments' reads on the rarer strand of their features: a few percent of
    /// leakage in a stranded library, and a half in one that is not.
    pub(super) fn wrong_strand_share(&self) -> f64 {
        let [sense, antisense] = self.orientations;
        sense.min(antisense) as f64 / (sense + antisense).max(1) as f64
    }

    /// Whether a read whose arms have different partners is a fold of one transcript.
    pub(super) fn is_one_transcript(&self, seen: &Observation, study: Study<'_>) -> bool {
        let [left, right] = seen.loci;
        let Some(distance) = continuity::distance(left, right) else {
            return false;
        };
        // Where an arm is outside the genes, nothing says that a transcript ends between the two.
        let is_in_gene = |rna: Rna| study.is_gene(rna);
        if distance <= LONGEST_UNMAPPED_FOLD && !seen.rnas.into_iter().all(is_in_gene) {
            return true;
        }
        // A read on the wrong strand shows the same fold.
        let is_wrong_strand = seen.rnas.iter().all(|rna| rna.is_antisense());
        self.is_transcribed_between(
            seen.loci,
            if is_wrong_strand {
                left.strand.opposite()
            } else {
                left.strand
            },
        ) && !study.are_cut_apart(seen.loci)
    }

    /// Whether two arms lie close together, and `strand` is transcribed all the way between them.
    pub(super) fn is_transcribed_between(&self, [a, b]: [Locus; 2], strand: Strand) -> bool {
        let Some(distance) =
            continuity::distance(a, b).filter(|&distance| distance <= LONGEST_FOLD)
        else {
            return false;
        };
        let start = a.span.end.min(b.span.end);
        let gap = Span::new(start, start + distance);
        let bins = self.transcribed.get(&(a.reference, strand));
        let mut hole = 0;
        (gap.start.div_ceil(BIN)..gap.end / BIN).all(|bin| {
            hole = if bins.is_some_and(|bins| bins.contains(bin)) {
                0
            } else {
                hole + 1
            };
            hole <= LONGEST_HOLE
        })
    }
}
