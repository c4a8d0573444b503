//! Reads back the files of cleaned reads that `preproc` has written for a sample.

use std::fs;
use std::path::{Path, PathBuf};

use super::provenance::Provenance;
use super::tree::{PROVENANCE, READS, Slot};
use super::{Step, preproc};
use crate::detection::stage::BATCH;
use crate::error::{Error, Result};
use crate::formats::reads::{Batch, FragmentReader, Lane, Layout, Mate, ReadOptions};
use crate::preprocess::{Cleaned, Merge, Shape};
use crate::settings::{Settings, request};

/// A sample's files in the order of [`READS`], and their origin.
///
/// A file that is not wanted has an empty path.
pub(super) fn describe(
    slot: &Slot,
    outdir: &Path,
    given: &Settings,
    spool: &Path,
) -> Result<(Vec<PathBuf>, Provenance)> {
    let path = |ending| slot.path(outdir, Step::Preproc, ending);
    let mut files = READS.map(path).to_vec();
    let summary = path(PROVENANCE);
    if summary.exists() {
        let json = fs::read(&summary).map_err(|error| Error::io(&summary, error))?;
        let provenance = serde_json::from_slice(&json).map_err(|error| {
            Error::new(format!("the file is damaged ({error})"))
                .advise("run `preproc` again")
                .in_file(&summary)
        })?;
        return Ok((files, provenance));
    }
    // Another program cleaned these reads. RNAnue writes all five files, whichever are to be
    // aligned.
    let unmerged = given.preprocess.keep_unmerged;
    let unpaired = given.preprocess.keep_unpaired;
    let wanted = [true, unmerged, unmerged, unpaired, unpaired];
    let mut provenance = Provenance::default();
    let sample = &mut provenance.sample;
    sample.signs.from_reads = true;
    for (file, is_wanted) in files.iter_mut().zip(wanted) {
        if is_wanted && file.exists() {
            sample.inputs.push(request::describe(file, spool)?);
        } else {
            file.clear();
        }
    }
    Ok((files, provenance))
}

/// Fragments of one shape.
pub(super) struct Shaped {
    pub(super) shape: Shape,
    pub(super) batch: Batch,
}

impl Shaped {
    /// Appends fragment `index` to `cleaned`, with what `preproc` has noted about its merge.
    pub(super) fn push(&self, index: usize, cleaned: &mut Cleaned) {
        let [first, second] = self.batch.get(index).mates;
        match self.shape {
            Shape::LoneSecond => cleaned.push([Mate::default(), first], None),
            Shape::Pair => cleaned.push([first, second], None),
            _ => {
                let merge = Merge::parse(self.batch.remark(index), first.bases.len());
                cleaned.push([first, second], merge);
            }
        }
    }

    pub(super) fn push_all(&self, cleaned: &mut Cleaned) {
        for index in 0..self.batch.len() {
            self.push(index, cleaned);
        }
    }
}

/// The cleaned fragments of a sample, one shape after the other.
pub(super) struct Fragments {
    /// In reverse order.
    readers: Vec<(Shape, FragmentReader)>,
}

impl Fragments {
    /// `files` are in the order of [`READS`]. Those that are absent or empty hold no reads.
    pub(super) fn open(files: &[PathBuf]) -> Result<Self> {
        let has_reads = |file: &PathBuf| file.metadata().is_ok_and(|file| file.len() > 0);
        let mut readers = Vec::new();
        for shape in [
            Shape::LoneSecond,
            Shape::LoneFirst,
            Shape::Pair,
            Shape::Single,
        ] {
            let own: Vec<PathBuf> = preproc::destinations(shape)
                .iter()
                .filter_map(|&(file, _)| files.get(file).cloned())
                .collect();
            if !own.iter().any(has_reads) {
                continue;
            }
            let lane = Lane {
                first: own[0].clone(),
                second: own.get(1).cloned(),
            };
            let layout = match shape {
                Shape::Pair => Layout::Paired,
                _ => Layout::Single,
            };
            let options = ReadOptions {
                keep_remarks: true,
                ..layout.into()
            };
            readers.push((shape, FragmentReader::open(&[lane], options)?));
        }
        Ok(Self { readers })
    }

    /// Passes over the rest of the shape that the last batch had.
    pub(super) fn skip_shape(&mut self) {
        self.readers.pop();
    }

    pub(super) fn next_batch(&mut self) -> Result<Option<Shaped>> {
        while let Some((shape, reader)) = self.readers.last_mut() {
            if let Some(batch) = reader.next_batch(BATCH)? {
                return Ok(Some(Shaped {
                    shape: *shape,
                    batch,
                }));
            }
            self.readers.pop();
        }
        Ok(None)
    }
}
