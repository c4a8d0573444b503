//! Decides from a sample's first reads whether read 1 is the RNA, its reverse complement, or
//! either.

use super::sequences::AnnotatedSequences;
use crate::annotation::whole_sequences::SEQUENCE;
use crate::detect::Verdict;
use crate::model::{Arm, Locus, Sample, SplitRead, Strand};
use crate::notes::Notes;
use crate::settings::Strandedness;

/// So many reads on genes settle the matter.
const ENOUGH: u64 = 1000;
/// So do so many arms, where nearly all reads are chimeras.
const ENOUGH_ARMS: u64 = 8000;
/// With fewer contiguous reads than this, as in a file of chimeras alone, their arms vote too.
const FEW: u64 = 100;
/// Fewer votes are no reason to turn a library around.
const LEAST: u64 = 10;
/// A stranded library has at least this share of its reads on one side.
const CLEAR: f64 = 0.7;

/// Reads that are sense, and antisense, to a gene.
#[derive(Default)]
pub(crate) struct Votes {
    contiguous: [u64; 2],
    arms: [u64; 2],
}

impl Votes {
    /// Whether a vote could still change the outcome.
    pub(crate) fn are_wanted(&self, sequences: &AnnotatedSequences<'_>) -> bool {
        sequences.is_annotated()
            && self.contiguous.iter().sum::<u64>() < ENOUGH
            && self.arms.iter().sum::<u64>() < ENOUGH_ARMS
    }

    pub(crate) fn add(&mut self, verdict: &Verdict, sequences: &AnnotatedSequences<'_>) {
        match verdict {
            Verdict::Unaligned => {}
            Verdict::Partial(locus) | Verdict::Contiguous(locus) | Verdict::Repeated(locus) => {
                self.add_contiguous(*locus, 1, sequences)
            }
            Verdict::Chimeric(arms) => self.add_arms(arms, sequences),
        }
    }

    pub(crate) fn add_contiguous(
        &mut self,
        locus: Locus,
        reads: u32,
        sequences: &AnnotatedSequences<'_>,
    ) {
        if let Some(side) = side(locus, sequences) {
            self.contiguous[side] += u64::from(reads);
        }
    }

    pub(crate) fn add_arms(&mut self, arms: &[Arm], sequences: &AnnotatedSequences<'_>) {
        for side in arms.iter().filter_map(|arm| side(arm.locus, sequences)) {
            self.arms[side] += 1;
        }
    }

    /// The votes that count: sense, and antisense.
    fn counted(&self) -> [u64; 2] {
        let with_arms = self.contiguous.iter().sum::<u64>() < FEW;
        [0, 1].map(|side| self.contiguous[side] + if with_arms { self.arms[side] } else { 0 })
    }

    /// Sense, and antisense.
    pub(crate) fn of_contiguous_reads(&self) -> [u64; 2] {
        self.contiguous
    }

    /// The share of the votes that are antisense, where there are enough.
    fn antisense_share(&self) -> Option<f64> {
        let [sense, antisense] = self.counted();
        (sense + antisense >= LEAST).then(|| antisense as f64 / (sense + antisense) as f64)
    }

    /// What the reads look like as they stand; `None` where too few have voted.
    pub(crate) fn apparent(&self) -> Option<Strandedness> {
        let share = self.antisense_share()?;
        let [sense, antisense] = self.counted().map(|votes| votes as f64);
        // A few dozen reads of a stranded library can look mixed, so it takes many to say `none`.
        let lead = (sense - antisense).abs();
        let is_mixed = share.max(1.0 - share) < CLEAR;
        Some(match share {
            _ if is_mixed
                && (sense + antisense >= FEW as f64 || lead < (sense + antisense).sqrt()) =>
            {
                Strandedness::None
            }
            ..=0.5 => Strandedness::Forward,
            _ => Strandedness::Reverse,
        })
    }

    /// Enters into `sample` which way its read 1 runs. The choice is reported, and so is a given
    /// one that the reads contradict.
    pub(crate) fn decide(
        &self,
        given: Strandedness,
        sample: &mut Sample,
        sequences: &AnnotatedSequences<'_>,
        notes: &Notes,
    ) {
        let given = Strandedness::given_to(sample).unwrap_or(given);
        let apparent = self.apparent();
        let chosen = match given {
            Strandedness::Auto => apparent.unwrap_or(Strandedness::Forward),
            given => given,
        };
        sample.reverse = chosen == Strandedness::Reverse;
        sample.unstranded = chosen == Strandedness::None;

        let name = &sample.name;
        let word = sample.strandedness();
        let Some(share) = self.antisense_share() else {
            if given == Strandedness::Auto {
                let reason = if sequences.is_annotated() {
                    "too few reads lie on genes"
                } else {
                    "there is no annotation"
                };
                notes.note(format!(
                    "{name}: strandedness is taken as forward, as {reason} to tell by; \
                     --strandedness sets it"
                ));
            }
            return;
        };
        let evidence = format!("{:.0}% of the reads on genes are antisense", share * 100.0);
        if given == Strandedness::Auto && sample.unstranded {
            notes.note(format!(
                "{name}: strandedness is none ({evidence}), so each read is turned to fit the \
                 annotation"
            ));
        } else if given == Strandedness::Auto {
            notes.note(format!("{name}: strandedness is {word} ({evidence})"));
        } else if apparent != Some(chosen) {
            notes.warn(format!("{name}: --strandedness is {word}, but {evidence}"));
        }
    }
}

/// Turns a contiguous read of an unstranded library to the strand of its gene.
pub(crate) fn orient_contiguous(locus: &mut Locus, sequences: &AnnotatedSequences<'_>) {
    if lean(*locus, sequences) < 0 {
        locus.strand = locus.strand.opposite();
    }
}

/// Turns a chimera of an unstranded library so that most of its bases are sense to their genes.
///
/// It was sequenced whole from one strand, so its arms turn together. Where the genes do not
/// decide, its leftmost arm goes to the plus strand, so that both strands of a molecule end up
/// alike.
pub(crate) fn orient_chimera(read: &mut SplitRead, sequences: &AnnotatedSequences<'_>) {
    let weight = |arm: &Arm| {
        let exons = arm.exons(arm.locus);
        exons
            .iter()
            .map(|&exon| lean(exon, sequences) * i64::from(exon.span.len()))
            .sum::<i64>()
    };
    let sense_bases: i64 = read.arms.iter().map(weight).sum();
    let leftmost = read
        .arms
        .iter()
        .map(|arm| arm.locus)
        .min()
        .unwrap_or_default();
    if sense_bases < 0 || sense_bases == 0 && leftmost.strand == Strand::Minus {
        read.flip();
    }
}

/// 1 where the annotation explains `locus` better as it is, -1 where it does so on the other
/// strand.
fn lean(locus: Locus, sequences: &AnnotatedSequences<'_>) -> i64 {
    let rank = |locus| sequences.features.sense_rank(locus);
    rank(locus).cmp(&rank(turned(locus))) as i64
}

fn turned(locus: Locus) -> Locus {
    Locus {
        strand: locus.strand.opposite(),
        ..locus
    }
}

/// 0 for a locus that is sense to a gene, 1 for antisense. Where both strands have one, it says
/// nothing.
fn side(locus: Locus, sequences: &AnnotatedSequences<'_>) -> Option<usize> {
    let is_sense = |locus: Locus| {
        let found = sequences
            .features
            .best(locus)
            .filter(|found| !found.antisense);
        found
            .map(|found| &sequences.annotation.features[found.feature as usize])
            // A sequence without genes may be a virus of either polarity.
            .filter(|gene| gene.biotype != SEQUENCE)
            .is_some_and(|gene| !gene.last_resort && gene.span.overlap(locus.span) > 0)
    };
    let sense = is_sense(locus);
    let antisense = is_sense(turned(locus));
    (sequences.is_annotated() && sense != antisense).then_some(usize::from(antisense))
}
