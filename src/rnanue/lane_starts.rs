//! `preproc` pools a sample's lanes. It notes where each begins, so that `align` can judge the
//! first reads of each as `ingest` does.

use std::ops::Range;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::cleaned::Fragments;
use super::preproc::destinations;
use super::provenance::Provenance;
use super::tree::READS;
use crate::detection::lanes::{self, LANE_START, LaneProbe};
use crate::detection::reads;
use crate::detection::stage::Detection;
use crate::error::Result;
use crate::formats::reads::{Batch, Lane};
use crate::preprocess::{Cleaned, Shape};

/// A number for each of the files in [`READS`].
type ByFile<T> = [T; READS.len()];

/// The file that has the first read of a fragment of this shape.
fn file_of(shape: Shape) -> usize {
    destinations(shape)[0].0
}

/// What passed of a lane's first [`LANE_START`] fragments.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct LaneStart {
    /// The name of the lane's first file.
    file: String,
    is_paired: bool,
    records: ByFile<Range<u64>>,
}

/// How many fragments of a batch went to each file.
pub(super) struct Passed {
    lane: usize,
    is_paired: bool,
    all: ByFile<u64>,
    /// Of the batch's first [`LANE_START`].
    early: ByFile<u64>,
}

impl Passed {
    /// `kept` has the place in the batch and the shape of each fragment that passed.
    pub(super) fn of(batch: &Batch, kept: &[(usize, Shape)]) -> Self {
        let mut passed = Self {
            lane: batch.lane(),
            is_paired: batch.is_paired(),
            all: ByFile::default(),
            early: ByFile::default(),
        };
        for &(index, shape) in kept {
            passed.all[file_of(shape)] += 1;
            passed.early[file_of(shape)] += u64::from(index < LANE_START);
        }
        passed
    }

    pub(super) fn total(&self) -> u64 {
        self.all.iter().sum()
    }
}

/// Follows the batches of a sample in their order.
pub(super) struct LaneStarts<'a> {
    lanes: &'a [Lane],
    written: ByFile<u64>,
    starts: Vec<LaneStart>,
}

impl<'a> LaneStarts<'a> {
    pub(super) fn new(lanes: &'a [Lane]) -> Self {
        Self {
            lanes,
            written: ByFile::default(),
            starts: Vec::new(),
        }
    }

    pub(super) fn add(&mut self, batch: &Passed) {
        if batch.lane == self.starts.len() {
            let name = self.lanes[batch.lane].first.file_name().unwrap_or_default();
            let records = |file: usize| self.written[file]..self.written[file] + batch.early[file];
            self.starts.push(LaneStart {
                file: name.to_string_lossy().into_owned(),
                is_paired: batch.is_paired,
                records: std::array::from_fn(records),
            });
        }
        for (written, more) in self.written.iter_mut().zip(batch.all) {
            *written += more;
        }
    }

    pub(super) fn finish(self) -> Vec<LaneStart> {
        self.starts
    }
}

/// Aligns the start of each lane in the cleaned `files`, for [`lanes::judge`].
pub(super) fn judge(
    files: &[PathBuf],
    provenance: &mut Provenance,
    detection: Detection<'_>,
) -> Result<()> {
    let starts = std::mem::take(&mut provenance.lane_starts);
    let mut probes: Vec<LaneProbe> = starts
        .iter()
        .map(|start| LaneProbe::new(start.file.as_ref(), start.is_paired))
        .collect();
    let mut fragments = Fragments::open(files)?;
    let mut detector = detection.detector();
    let mut cleaned = Cleaned::default();
    while let Some(shaped) = fragments.next_batch()? {
        let shape = shaped.shape;
        let batch = &shaped.batch;
        for (start, probe) in starts.iter().zip(&mut probes) {
            cleaned.clear();
            for (record, index) in (batch.first_ordinal()..).zip(0..batch.len()) {
                if start.records[file_of(shape)].contains(&record) {
                    shaped.push(index, &mut cleaned);
                }
            }
            for verdict in reads::align(&mut detector, &mut cleaned, false) {
                probe.add(&verdict, detection);
            }
        }
        let next = batch.first_ordinal() + batch.len() as u64;
        if starts
            .iter()
            .all(|start| start.records[file_of(shape)].end <= next)
        {
            fragments.skip_shape();
        }
    }
    lanes::judge(&probes, detection.settings, &mut provenance.sample)
}
