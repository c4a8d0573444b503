//! Detection for one sample, whatever its input: verdicts in, a staged file of scored split reads out.

use std::fs;
use std::path::Path;

use super::dictionary::Landscape;
use super::settings::Settings;
use super::{Monitor, Shard, pipeline, scoring};
use crate::align::Index;
use crate::detect::{Context, Detector, Verdict};
use crate::duplex::Scorer;
use crate::model::{Fate, Fates, Locus, Reference, Sample, SplitRead, Tally, Tier};
use crate::store::{Draft, Encoded, Header};
use crate::{Error, Result};

/// Fragments in a batch: enough chimeras to fill the vector lanes, and few enough for threads to end together.
pub(crate) const BATCH: usize = 8192;

/// Hears the names and places of each batch's contiguous reads, in the order of the input.
pub(crate) type Witness<'a> = &'a (dyn Fn(&[Reference], &[(String, Locus)]) -> Result<()> + Sync);

/// What the detection of one sample works with.
#[derive(Clone, Copy)]
pub(crate) struct Detection<'a> {
    pub(crate) settings: &'a Settings,
    pub(crate) index: Option<&'a Index>,
    pub(crate) landscape: &'a Landscape<'a>,
    pub(crate) shard: Shard,
    pub(crate) monitor: Monitor<'a>,
    pub(crate) witness: Option<Witness<'a>>,
}

/// What became of one batch.
#[derive(Default)]
pub(crate) struct Harvest {
    pub(crate) fates: Fates,
    pub(crate) merged: u64,
    /// Keys of a [`Tally`].
    contiguous: Vec<u64>,
    /// The same reads one by one, where there is a [`Witness`].
    witnessed: Option<Vec<(String, Locus)>>,
    chimeras: Vec<SplitRead>,
}

impl Harvest {
    pub(crate) fn add(&mut self, verdict: Verdict, name: impl FnOnce() -> String) {
        let fate = match verdict {
            Verdict::Unaligned => Fate::Unaligned,
            Verdict::Contiguous(locus) => {
                self.contiguous.push(Tally::key(locus));
                if let Some(witnessed) = &mut self.witnessed {
                    witnessed.push((name(), locus));
                }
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
    pub(crate) fn detector(&self) -> Detector<'a> {
        let Self { settings, index, landscape, .. } = *self;
        Detector::new(&Context {
            index,
            references: &landscape.references,
            splicing: &landscape.splicing,
            align: &settings.align,
            detect: &settings.detect,
        })
    }

    pub(crate) fn harvest(&self) -> Harvest {
        Harvest { witnessed: self.witness.map(|_| Vec::new()), ..Harvest::default() }
    }

    /// Harvests every batch of `next`, and leaves `sample` at `path`, which exists only once it is whole.
    pub(crate) fn stage<B, H: FnMut(B) -> Result<Harvest>>(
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
                let Harvest { fates, merged, contiguous, witnessed, mut chimeras } = harvest(batch)?;
                scoring::score(&mut chimeras, &mut scorer);
                let mut rows = Encoded::default();
                chimeras.iter().for_each(|read| rows.push_pending(read));
                Ok((fates, merged, contiguous, witnessed, rows))
            }
        };
        draft.rows(Tier::Reads, |out| {
            pipeline::run(next, worker, |(fates, merged, contiguous, witnessed, rows)| {
                sample.fates.absorb(&fates);
                sample.merged += merged;
                contiguous.into_iter().for_each(|key| tally.add(key));
                if let Some((witness, reads)) = self.witness.zip(witnessed) {
                    witness(&self.landscape.references, &reads)?;
                }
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
