//! Raw reads as input: deduplicate, trim, merge and align.

use std::path::Path;

use super::lanes::{self, LANE_START, LaneProbe};
use super::library;
use super::stage::{BATCH, BatchOutcome, Detection};
use super::strandedness::Votes;
use crate::align::Library;
use crate::detect::{Detector, Verdict};
use crate::error::{Error, Result};
use crate::formats::reads::{Batch, FragmentReader, Lane, Layout};
use crate::model::{Fate, Sample};
use crate::monitor::Monitor;
use crate::preprocess::duplicates::Duplicates;
use crate::preprocess::{Cleaned, Dedup, PROBE_FRAGMENTS, Preprocessor, Shape, Umis};
use crate::scratch::Scratch;
use crate::settings::Settings;
use crate::settings::request::Shard;

/// Fragments that are aligned at a time while the strandedness is open.
const VOTE_STEP: usize = 512;

/// A batch, and for each fragment whether it is a further copy of a molecule.
pub(crate) struct Marked {
    pub(crate) batch: Batch,
    is_duplicate: Vec<bool>,
}

/// The fragments of a sample. Every shard sees them all, so all find the same adapters, strand and
/// duplicates.
pub(crate) struct Source {
    reader: FragmentReader,
    /// The first batches, which were read to learn about the library, in reverse order.
    probe: Vec<Batch>,
    duplicates: Duplicates,
}

impl Source {
    pub(crate) fn open(
        lanes: &[Lane],
        settings: &Settings,
        scratch: &Scratch,
        monitor: Monitor<'_>,
    ) -> Result<(Self, Preprocessor)> {
        let mut reader = FragmentReader::open(lanes, settings.reading())?;
        let mut probe: Vec<Batch> = Vec::new();
        while probe.iter().map(Batch::len).sum::<usize>() < PROBE_FRAGMENTS
            && let Some(batch) = reader.next_batch(BATCH)?
        {
            probe.push(batch);
        }
        let preprocessor = Preprocessor::new(&settings.preprocess, &probe, monitor.notes);
        let mut duplicates = Duplicates::default();
        if settings.preprocess.dedup != Dedup::None {
            let mut reader = FragmentReader::open(lanes, settings.reading())?;
            let next = || {
                let batch = reader.next_batch(BATCH)?;
                monitor.progress(
                    "finding duplicates",
                    batch.as_ref().map(Batch::first_ordinal),
                )?;
                Ok(batch)
            };
            duplicates = Duplicates::among_reads(next, &preprocessor, scratch)
                .map_err(|error| error.in_file(&lanes[0].first))?;
        }
        probe.reverse();
        let source = Self {
            reader,
            probe,
            duplicates,
        };
        Ok((source, preprocessor))
    }

    pub(crate) fn next_batch(&mut self) -> Result<Option<Marked>> {
        let batch = match self.probe.pop() {
            None => self.reader.next_batch(BATCH)?,
            held => held,
        };
        let Some(batch) = batch else {
            return Ok(None);
        };
        let is_duplicate = (0..batch.len() as u64)
            .map(|index| self.duplicates.holds(batch.first_ordinal() + index))
            .collect::<Result<_>>()?;
        Ok(Some(Marked {
            batch,
            is_duplicate,
        }))
    }

    /// What the aligner should know of `sample`, whose strandedness is decided.
    fn learn_library(
        &self,
        preprocessor: &Preprocessor,
        detection: Detection<'_>,
        sample: &mut Sample,
    ) -> Library {
        let mut cleaned = Cleaned::default();
        let fragments = self.probe.iter().rev().flat_map(Batch::iter);
        for fragment in fragments {
            if preprocessor.run(fragment, &mut cleaned).is_ok()
                && cleaned.len() == library::SURVEYED
            {
                break;
            }
        }
        library::learn(&cleaned.inserts(), detection, sample)
    }

    /// Enters into `sample` which way its read 1 runs.
    fn find_strandedness(
        &self,
        preprocessor: &Preprocessor,
        detection: Detection<'_>,
        sample: &mut Sample,
    ) {
        let mut votes = Votes::default();
        let mut cleaned = Cleaned::default();
        let mut fragments = self.probe.iter().rev().flat_map(Batch::iter).peekable();
        while votes.are_wanted(detection.sequences) && fragments.peek().is_some() {
            cleaned.clear();
            for fragment in fragments.by_ref().take(VOTE_STEP) {
                // A fragment that is dropped has no vote.
                _ = preprocessor.run(fragment, &mut cleaned);
            }
            for verdict in detection.first_verdicts(&cleaned.inserts()) {
                votes.add(&verdict, detection.sequences);
            }
        }
        votes.decide(
            detection.settings.strandedness,
            sample,
            detection.sequences,
            detection.monitor.notes,
        );
    }
}

impl Marked {
    /// Refills `cleaned` with the fragments of `shard` that pass. Gives their places in the batch
    /// and their shapes, and counts the others in `outcome`.
    pub(crate) fn clean(
        &self,
        preprocessor: &Preprocessor,
        shard: Shard,
        cleaned: &mut Cleaned,
        outcome: &mut BatchOutcome,
    ) -> Vec<(usize, Shape)> {
        let batch = &self.batch;
        let mut kept = Vec::with_capacity(batch.len());
        cleaned.clear();
        for index in 0..batch.len() {
            if !shard.holds(batch.first_ordinal() + index as u64) {
                continue;
            }
            if self.is_duplicate[index] {
                outcome.fates.count(Fate::Duplicate, 1);
                continue;
            }
            match preprocessor.run(batch.get(index), cleaned) {
                Ok(shape) => {
                    outcome.merged += u64::from(shape == Shape::Merged);
                    kept.push((index, shape));
                }
                Err(fate) => outcome.fates.count(fate, 1),
            }
        }
        kept
    }
}

/// A verdict for each of `cleaned`, which is first turned into the RNA's direction if it is
/// `reverse`.
pub(crate) fn align(
    detector: &mut Detector<'_>,
    cleaned: &mut Cleaned,
    reverse: bool,
) -> Vec<Verdict> {
    if reverse {
        for index in 0..cleaned.len() {
            cleaned.flip(index);
        }
    }
    detector.align(&cleaned.inserts())
}

/// Aligns the start of each lane, for [`lanes::judge`].
fn probe_lanes(
    lanes: &[Lane],
    preprocessor: &Preprocessor,
    detection: Detection<'_>,
    sample: &mut Sample,
) -> Result<()> {
    let mut options = detection.settings.reading();
    // The layout holds for the sample as a whole, which has been opened already.
    if options.layout == Layout::Paired {
        options.layout = Layout::Auto;
    }
    let mut cleaned = Cleaned::default();
    let mut probes = Vec::new();
    for lane in lanes {
        let mut reader = FragmentReader::open(std::slice::from_ref(lane), options)?;
        let mut probe = LaneProbe::new(&lane.first, reader.is_paired());
        cleaned.clear();
        for fragment in reader.next_batch(LANE_START)?.iter().flat_map(Batch::iter) {
            // A fragment that is dropped shows nothing.
            _ = preprocessor.run(fragment, &mut cleaned);
        }
        for verdict in detection.first_verdicts(&cleaned.inserts()) {
            probe.add(&verdict, detection);
        }
        probes.push(probe);
    }
    lanes::judge(&probes, detection.settings, sample)
}

/// Detects the split reads in `lanes`, and stages `sample` at `path`.
pub(crate) fn stage(
    lanes: &[Lane],
    mut sample: Sample,
    detection: Detection<'_>,
    path: &Path,
) -> Result<()> {
    let (mut source, preprocessor) = Source::open(
        lanes,
        detection.settings,
        detection.scratch,
        detection.monitor,
    )?;
    let umis = &Umis::new(&detection.settings.preprocess);
    probe_lanes(lanes, &preprocessor, detection, &mut sample)?;
    source.find_strandedness(&preprocessor, detection, &mut sample);
    preprocessor.describe(&mut sample);
    let library = source.learn_library(&preprocessor, detection, &mut sample);
    let reverse = sample.reverse;
    let new_worker = || {
        let mut detector = detection.detector().knowing(library.clone());
        let mut cleaned = Cleaned::default();
        let preprocessor = &preprocessor;
        move |marked: Marked| {
            let mut outcome = detection.new_outcome();
            let kept = marked.clean(preprocessor, detection.shard, &mut cleaned, &mut outcome);
            let verdicts = align(&mut detector, &mut cleaned, reverse);
            for (verdict, (index, _)) in verdicts.into_iter().zip(kept) {
                let fragment = marked.batch.get(index);
                outcome.add(verdict, fragment.name, || umis.of(fragment));
            }
            Ok(outcome)
        }
    };
    let in_first_file = |error: Error| error.in_file(&lanes[0].first);
    let next = || source.next_batch().map_err(in_first_file);
    detection.stage(sample, next, new_worker, path)
}
