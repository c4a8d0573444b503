//! A generated genome to test on, and the checks that every verdict must pass.

use super::{Context, DetectOptions, Detector, Verdict};
use crate::align::{AlignOptions, Index, Library, Priors, Splicing};
use crate::model::limits::MAX_OTHER_PLACES;
use crate::model::{AlignedFragment, Arm, Locus, Reference, Span, StepKind, Strand, bases};
use crate::preprocess::Insert;

/// A seeded xorshift generator.
pub(super) struct Random(pub(super) u64);

impl Random {
    pub(super) fn below(&mut self, limit: u32) -> u32 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        ((self.0 >> 20) % u64::from(limit)) as u32
    }

    pub(super) fn bases(&mut self, len: u32) -> Vec<u8> {
        (0..len).map(|_| b"ACGT"[self.below(4) as usize]).collect()
    }
}

pub(super) fn plus(reference: u32, start: u32, end: u32) -> Locus {
    Locus::new(reference, start, end, Strand::Plus)
}

pub(super) fn minus(reference: u32, start: u32, end: u32) -> Locus {
    Locus::new(reference, start, end, Strand::Minus)
}

/// `read` with another nucleotide at each of `positions`.
pub(super) fn with_errors(mut read: Vec<u8>, positions: &[usize]) -> Vec<u8> {
    for &at in positions {
        read[at] = bases::complement(read[at]);
    }
    read
}

/// The introns of the one gene, on sequence 0. Its exons include 10,100-10,200 and 30,000-30,100.
pub(super) const INTRONS: [Span; 3] = [
    Span::new(10_200, 15_000),
    Span::new(15_080, 22_000),
    Span::new(22_090, 30_000),
];
/// Sequence 2 repeats its first 60 nt at this distance, 1,000 times, and its nucleotides 60 to 120
/// in the first 30.
pub(super) const PERIOD: u32 = 1200;
/// The length of sequence 1, which is circular.
pub(super) const CIRCLE: u32 = 3000;

pub(super) struct World {
    index: Index,
    references: Vec<Reference>,
    splicing: Splicing,
    priors: Priors,
    pub(super) library: Library,
    pub(super) align: AlignOptions,
    pub(super) detect: DetectOptions,
}

impl World {
    pub(super) fn new() -> Self {
        Self::with_seeds(13, 1)
    }

    /// Sequence 0 also holds poly-A at 40,000, (CA)n at 41,000, an adapter at 42,000 and `N` at
    /// 43,000, 34 nt of each.
    pub(super) fn with_seeds(k: u32, stride: usize) -> Self {
        let mut random = Random(0x9e37_79b9);
        let mut first = random.bases(60_000);
        let circle = random.bases(CIRCLE);
        let mut repeats = random.bases(1000 * PERIOD);
        let planted = [
            &b"A".repeat(34)[..],
            &b"CA".repeat(17),
            b"AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC",
            &b"N".repeat(34),
        ];
        for (at, bases) in (40_000..).step_by(1000).zip(planted) {
            first[at..at + 34].copy_from_slice(bases);
        }
        for copy in 1..1000 {
            repeats.copy_within(..if copy < 30 { 120 } else { 60 }, copy * PERIOD as usize);
        }
        let index = Index::of_sequences(&[&first, &circle, &repeats], k, stride);
        let mut references = index.references().to_vec();
        references[1].circular = true;
        let splicing = Splicing::new(INTRONS.map(|span| (0, 7, Some(Strand::Plus), span)));
        Self {
            index,
            references,
            splicing,
            priors: Priors::default(),
            library: Library::default(),
            align: AlignOptions::default(),
            detect: DetectOptions::default(),
        }
    }

    pub(super) fn forget_annotation(&mut self) {
        self.splicing = Splicing::default();
        self.references[1].circular = false;
    }

    /// The bases of `loci`, one after the other.
    pub(super) fn read(&self, loci: &[Locus]) -> Vec<u8> {
        loci.iter()
            .flat_map(|&locus| self.index.bases(locus))
            .collect()
    }

    pub(super) fn detector(&self, with_index: bool) -> Detector<'_> {
        let context = Context {
            index: with_index.then_some(&self.index),
            references: &self.references,
            splicing: &self.splicing,
            priors: &self.priors,
            // The tests change the annotation between two reads.
            explanations: Box::leak(Box::new(crate::align::Explanations::new(0))),
            align: &self.align,
            detect: &self.detect,
        };
        Detector::new(&context, self.library.clone())
    }

    pub(super) fn pair(&self, first: &[u8], second: &[u8]) -> Verdict {
        let mut verdicts = self.detector(true).align(&[Insert::of([first, second])]);
        self.checked(verdicts.remove(0))
    }

    pub(super) fn single(&self, read: &[u8]) -> Verdict {
        let verdict = self.pair(read, &[]);
        for arm in arms(&verdict) {
            let own = &read[arm.in_read.start as usize..arm.in_read.end as usize];
            assert_eq!(arm.bases, own, "{arm:?}");
        }
        assert!(
            arms(&verdict).is_sorted_by(|a, b| a.in_read.end <= b.in_read.start),
            "{verdict:?}"
        );
        verdict
    }

    pub(super) fn judge(&self, fragment: AlignedFragment) -> Verdict {
        self.checked(self.detector(true).judge(fragment))
    }

    /// Checks that each arm would make a valid SAM record at each of its places.
    fn checked(&self, verdict: Verdict) -> Verdict {
        for arm in arms(&verdict) {
            let total = |skipped: &[StepKind]| {
                arm.steps
                    .iter()
                    .filter(|s| !skipped.contains(&s.kind))
                    .map(|s| s.len)
                    .sum()
            };
            let (in_read, on_reference) = match arm.steps.as_slice() {
                [] => (arm.locus.span.len(), arm.locus.span.len()),
                steps => {
                    assert!(
                        [steps[0], steps[steps.len() - 1]]
                            .iter()
                            .all(|s| s.kind == StepKind::Match),
                        "{arm:?}"
                    );
                    (
                        total(&[StepKind::Deletion, StepKind::Intron]),
                        total(&[StepKind::Insertion]),
                    )
                }
            };
            assert_eq!(arm.bases.len() as u32, in_read, "{arm:?}");
            for &place in arm.other_places.iter().chain([&arm.locus]) {
                assert_eq!(
                    self.index.bases(place).len() as u32,
                    on_reference,
                    "{arm:?}"
                );
            }
            assert!(
                arm.other_places.len() <= MAX_OTHER_PLACES.min(arm.places as usize - 1),
                "{arm:?}"
            );
            assert!(
                arm.other_places.is_sorted() && !arm.other_places.contains(&arm.locus),
                "{arm:?}"
            );
        }
        verdict
    }
}

/// A verdict's arms; none unless it is a chimera.
pub(super) fn arms(verdict: &Verdict) -> &[Arm] {
    if let Verdict::Chimeric(arms) = verdict {
        arms
    } else {
        &[]
    }
}

/// Checks a chimera's arms, whose ends may be off by the few nucleotides that both arms share by
/// chance.
#[track_caller]
pub(super) fn assert_arms(verdict: &Verdict, expected: &[Locus]) {
    let is_close = |(arm, expected): (&Arm, &Locus)| {
        let Locus {
            reference,
            span,
            strand,
        } = arm.locus;
        (reference, strand) == (expected.reference, expected.strand)
            && span
                .start
                .abs_diff(expected.span.start)
                .max(span.end.abs_diff(expected.span.end))
                <= 3
    };
    assert!(
        arms(verdict).len() == expected.len() && arms(verdict).iter().zip(expected).all(is_close),
        "{verdict:?}"
    );
}

#[track_caller]
pub(super) fn assert_contiguous(verdict: &Verdict) {
    assert!(
        matches!(verdict, Verdict::Contiguous(_) | Verdict::Repeated(_)),
        "{verdict:?}"
    );
}
