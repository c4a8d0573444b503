//! Detection for one sample, whatever its input: verdicts in, a staged file of scored split reads
//! out.

use std::fs;
use std::path::Path;

use rayon::prelude::*;

use super::isoforms::Isoforms;
use super::sequences::AnnotatedSequences;
use super::{gap_signs, guides, library, scoring, strandedness};
use crate::align::{Explanations, Index, Library};
use crate::detect::{Context, Detector, Verdict};
use crate::duplex::Scorer;
use crate::error::{Error, Result};
use crate::formats::text::decode;
use crate::memo::Memo;
use crate::model::limits::row_count;
use crate::model::signs::Signs;
use crate::model::{
    Fate, Fates, Junction, Locus, Middle, Pile, Reference, RowKind, Sample, SampleId, SplitRead,
};
use crate::monitor::Monitor;
use crate::pipeline;
use crate::preprocess::Insert;
use crate::scratch::{Scratch, Sorter};
use crate::settings::Settings;
use crate::settings::request::Shard;
use crate::store::{Draft, Encoded, Header};

/// Fragments in a batch: enough chimeras to fill the vector lanes, and few enough for threads to
/// end together.
pub(crate) const BATCH: usize = 4096;

/// The fragments of a preview that one thread takes at a time.
const PREVIEW_PART: usize = 64;

/// Hears the names and places of each batch's contiguous reads, in the order of the input.
pub(crate) type ContiguousListener<'a> =
    &'a (dyn Fn(&[Reference], &[(String, Locus)]) -> Result<()> + Sync);

/// What the samples of one run remember of reads that may come again.
pub(crate) struct Memos {
    explanations: Explanations,
    energies: scoring::Energies,
}

impl Memos {
    /// Takes a small part of a run's `memory`.
    pub(crate) fn new(memory: usize) -> Self {
        Self {
            explanations: Explanations::new(memory / 8),
            energies: Memo::new(memory / 64, 0),
        }
    }
}

/// What the detection of one sample works with.
#[derive(Clone, Copy)]
pub(crate) struct Detection<'a> {
    pub(crate) settings: &'a Settings,
    pub(crate) index: Option<&'a Index>,
    pub(crate) sequences: &'a AnnotatedSequences<'a>,
    pub(crate) shard: Shard,
    pub(crate) monitor: Monitor<'a>,
    pub(crate) scratch: &'a Scratch,
    pub(crate) memos: &'a Memos,
    pub(crate) contiguous_listener: Option<ContiguousListener<'a>>,
}

/// What became of one batch.
#[derive(Default)]
pub(crate) struct BatchOutcome {
    pub(crate) fates: Fates,
    pub(crate) merged: u64,
    linked: u64,
    pub(super) signs: Signs,
    contiguous: Vec<(Locus, Pile)>,
    /// The same reads one by one, where there is a [`ContiguousListener`].
    named_contiguous: Option<Vec<(String, Locus)>>,
    chimeras: Vec<SplitRead>,
}

impl BatchOutcome {
    /// Only a chimera is asked for its `umi`.
    pub(crate) fn add(&mut self, verdict: Verdict, name: &[u8], umi: impl FnOnce() -> Vec<u8>) {
        let fate = match verdict {
            Verdict::Unaligned => Fate::Unaligned,
            Verdict::Partial(_) => Fate::Partial,
            Verdict::Contiguous(locus) | Verdict::Repeated(locus) => {
                self.signs.names.add(name, locus.into());
                let in_repeats = u32::from(matches!(verdict, Verdict::Repeated(_)));
                self.contiguous.push((
                    locus,
                    Pile {
                        reads: 1,
                        in_repeats,
                    },
                ));
                if let Some(named_contiguous) = &mut self.named_contiguous {
                    named_contiguous.push((decode(name).into_owned(), locus));
                }
                Fate::Contiguous
            }
            Verdict::Chimeric(arms) => {
                self.signs.names.add(name, arms[0].locus.into());
                self.linked += u64::from(arms.iter().any(|arm| arm.junction == Junction::Linker));
                let fate = if arms.len() > 2 {
                    Fate::MultiSplit
                } else {
                    Fate::Split
                };
                self.chimeras.push(SplitRead {
                    name: decode(name).into_owned(),
                    umi: umi(),
                    arms,
                    ..SplitRead::default()
                });
                fate
            }
        };
        self.fates.count(fate, 1);
    }

    /// Turns the reads of an unstranded library to fit the annotation.
    fn orient(&mut self, sequences: &AnnotatedSequences<'_>) {
        let named = self
            .named_contiguous
            .iter_mut()
            .flatten()
            .map(|(_, locus)| locus);
        let counted = self.contiguous.iter_mut().map(|(locus, _)| locus);
        for locus in counted.chain(named) {
            strandedness::orient_contiguous(locus, sequences);
        }
        for read in &mut self.chimeras {
            strandedness::orient_chimera(read, sequences);
        }
    }
}

impl<'a> Detection<'a> {
    pub(crate) fn detector(&self) -> Detector<'a> {
        let Self {
            settings,
            index,
            sequences,
            ..
        } = *self;
        let context = Context {
            index,
            references: &sequences.references,
            splicing: &sequences.splicing,
            priors: &sequences.priors,
            explanations: &self.memos.explanations,
            align: &settings.align,
            detect: &settings.detect,
        };
        Detector::new(&context, library::given(settings))
    }

    /// Has `work` look at a sample's first `inserts`, a part at a time, on all threads.
    pub(super) fn preview<'i, R: Send>(
        &self,
        inserts: &[Insert<'i>],
        library: &Library,
        work: impl Fn(&mut Detector<'_>, &[Insert<'i>]) -> R + Sync,
    ) -> Vec<R> {
        let detector = || self.detector().knowing(library.clone()).previewing();
        let parts = inserts.par_chunks(PREVIEW_PART);
        parts
            .map_init(detector, |detector, part| work(detector, part))
            .collect()
    }

    /// The verdicts on those `inserts`, of whose library only the options are known.
    pub(super) fn first_verdicts(&self, inserts: &[Insert]) -> Vec<Verdict> {
        let library = library::given(self.settings);
        let parts = self.preview(inserts, &library, |detector, part| detector.align(part));
        parts.into_iter().flatten().collect()
    }

    pub(crate) fn new_outcome(&self) -> BatchOutcome {
        BatchOutcome {
            named_contiguous: self.contiguous_listener.map(|_| Vec::new()),
            ..BatchOutcome::default()
        }
    }

    /// Detects every batch of `next`, and leaves `sample` at `path`, which exists only once it is
    /// whole.
    pub(crate) fn stage<B, W: FnMut(B) -> Result<BatchOutcome>>(
        &self,
        mut sample: Sample,
        next: impl FnMut() -> Result<Option<B>> + Send,
        new_worker: impl Fn() -> W + Sync,
        path: &Path,
    ) -> Result<()> {
        let unfinished = path.with_extension("tmp");
        let draft = Draft::create(&unfinished)?;
        let mut tally = Sorter::new(self.scratch);
        let isoforms = &Isoforms::new(self.sequences);
        let references = &guides::enter_annotated(self.sequences, self.index);
        let unstranded = sample.unstranded;
        let reverse = sample.reverse;
        let worker = || {
            let mut detect = new_worker();
            let mut scorer = Scorer::new(self.settings.energy_model);
            move |batch| {
                let mut outcome = detect(batch)?;
                for read in &mut outcome.chimeras {
                    isoforms.settle(&mut read.arms);
                    outcome.signs.add_chimera(read, reverse);
                }
                if unstranded {
                    outcome.orient(self.sequences);
                }
                let rows = self.complete(
                    std::mem::take(&mut outcome.chimeras),
                    references,
                    &mut scorer,
                );
                Ok((outcome, rows))
            }
        };
        draft.rows(RowKind::Reads, self.scratch, |out| {
            pipeline::run(next, worker, |(outcome, rows): (BatchOutcome, Encoded)| {
                sample.fates.absorb(&outcome.fates);
                sample.merged += outcome.merged;
                sample.linked += outcome.linked;
                sample.signs.absorb(&outcome.signs);
                let contiguous = outcome.contiguous.into_iter();
                tally.extend(contiguous.map(|(locus, pile)| (Middle::of(locus), pile)))?;
                if let Some((listener, reads)) =
                    self.contiguous_listener.zip(outcome.named_contiguous)
                {
                    listener(&self.sequences.references, &reads)?;
                }
                self.monitor
                    .progress(&sample.name, Some(sample.fates.total()))?;
                out.append(rows)
            })
        })?;
        draft.contiguous(SampleId(0), tally)?;
        draft.references(references, self.scratch)?;
        let mut header = Header::default();
        header.sizes.references = self.sequences.references.len() as u32;
        header.sizes.reads = row_count(sample.fates.chimeric())?;
        header.samples.push(sample);
        draft.finish(&header)?;
        fs::rename(&unfinished, path).map_err(|error| Error::io(path, error))
    }

    /// Gives `chimeras` what only the genome and folding can tell, and encodes them.
    fn complete(
        &self,
        mut chimeras: Vec<SplitRead>,
        references: &[Reference],
        scorer: &mut Scorer,
    ) -> Encoded {
        if let Some(index) = self.index {
            for read in &mut chimeras {
                gap_signs::mark(&mut read.arms, index);
                guides::extend(&mut read.arms, references, self.sequences, index);
            }
        }
        scoring::score(&mut chimeras, scorer, &self.memos.energies);
        let mut rows = Encoded::default();
        for read in &chimeras {
            rows.push_pending(read);
        }
        rows
    }
}
