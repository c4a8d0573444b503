//! Detection for one sample, whatever its input: verdicts in, a staged file of scored split reads out.

use std::fs;
use std::path::Path;

use super::dictionary::Landscape;
use super::settings::Settings;
use super::{Monitor, Shard, pipeline, scoring};
use crate::align::Index;
use crate::detect::{Context, Detector, Verdict};
use crate::duplex::Scorer;
use crate::model::{Fate, Fates, Sample, SplitRead, Tally, Tier};
use crate::store::{Draft, Encoded, Header};
use crate::{Error, Result};

/// Fragments in a batch: enough chimeras to fill the vector lanes, and few enough for threads to end together.
pub(super) const BATCH: usize = 8192;

/// What the detection of one sample works with.
#[derive(Clone, Copy)]
pub(super) struct Detection<'a> {
    pub(super) settings: &'a Settings,
    pub(super) index: Option<&'a Index>,
    pub(super) landscape: &'a Landscape<'a>,
    pub(super) shard: Shard,
    pub(super) monitor: Monitor<'a>,
}

/// What became of one batch.
#[derive(Default)]
pub(super) struct Harvest {
    pub(super) fates: Fates,
    pub(super) merged: u64,
    /// Keys of a [`Tally`].
    contiguous: Vec<u64>,
    chimeras: Vec<SplitRead>,
}

impl Harvest {
    pub(super) fn add(&mut self, verdict: Verdict, name: impl FnOnce() -> String) {
        let fate = match verdict {
            Verdict::Unaligned => Fate::Unaligned,
            Verdict::Contiguous(locus) => {
                self.contiguous.push(Tally::key(locus));
                Fate::Contiguous
            }
            Verdict::Chimeric(arms) => {
                let fate = if arms.len() > 2 { Fate::MultiSplit } else { Fate::Split };
                self.chimeras.push(SplitRead { name: name(), arms, ..SplitRead::default() });
                fate
            }
        };
        self.fates.count(fate, 1);
    }
}

impl<'a> Detection<'a> {
    pub(super) fn detector(&self) -> Detector<'a> {
        let Self { settings, index, landscape, .. } = *self;
        Detector::new(&Context {
            index,
            references: &landscape.references,
            splicing: &landscape.splicing,
            align: &settings.align,
            detect: &settings.detect,
        })
    }

    /// Harvests every batch of `next`, and leaves `sample` at `path`, which exists only once it is whole.
    pub(super) fn stage<B, H: FnMut(B) -> Result<Harvest>>(
        &self,
        mut sample: Sample,
        next: impl FnMut() -> Result<Option<B>> + Send,
        harvester: impl Fn() -> H + Sync,
        path: &Path,
    ) -> Result<()> {
        let unfinished = path.with_extension("tmp");
        let (draft, mut tally) = (Draft::create(&unfinished)?, Tally::default());
        let worker = || {
            let (mut harvest, mut scorer) = (harvester(), Scorer::new(self.settings.energy_model));
            move |batch| {
                let Harvest { fates, merged, contiguous, mut chimeras } = harvest(batch)?;
                scoring::score(&mut chimeras, &mut scorer);
                let mut rows = Encoded::default();
                chimeras.iter().for_each(|read| rows.push_pending(read));
                Ok((fates, merged, contiguous, rows))
            }
        };
        draft.rows(Tier::Reads, |out| {
            pipeline::run(next, worker, |(fates, merged, contiguous, rows)| {
                sample.fates.absorb(&fates);
                sample.merged += merged;
                contiguous.into_iter().for_each(|key| tally.add(key, 1));
                (self.monitor.progress)(&sample.name, Some(sample.fates.total()));
                out.append(rows)
            })
        })?;
        draft.contiguous(0, &tally.into_counts())?;
        draft.references(&self.landscape.references)?;
        let mut header = Header::default();
        header.sizes.references = self.landscape.references.len() as u32;
        header.sizes.reads = super::publish::row_count(sample.fates.chimeric())?;
        header.samples.push(sample);
        draft.finish(&header)?;
        fs::rename(&unfinished, path).map_err(|error| Error::io(path, error))
    }
}
