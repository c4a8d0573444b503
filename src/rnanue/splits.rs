//! `_splits.bam` and `_multsplits.bam`: a sample's split reads that pass the thresholds.

use noodles::sam::alignment::RecordBuf;

use super::Run;
use super::blocks::BamOutput;
use super::tree::{MULTI_SPLITS, SPLITS, Slot};
use crate::detection::stage::BATCH;
use crate::error::Result;
use crate::export::{bam, duplexes};
use crate::model::{AnalysedRead, RowKind};
use crate::query::{Query, Selection};
use crate::store::Snapshot;

/// Tags that name a read's cluster, partner and interaction, which later steps may change.
const LATER_TAGS: [&[u8; 2]; 4] = [b"DG", b"YP", b"YI", b"YF"];

/// A BAM file, with the records that wait to be compressed together.
struct File {
    bam: BamOutput,
    waiting: Vec<RecordBuf>,
}

/// What is an artefact is for the later steps to say, which may be given other options.
fn passes(read: &AnalysedRead) -> bool {
    let exclusion = read.call.as_ref().err();
    exclusion.is_none_or(|reason| reason.is_artefact())
}

/// Writes both files of the sample `name`: the reads with two arms, and those with more.
pub(super) fn write(run: &mut Run<'_>, store: &Snapshot, slot: &Slot, name: &str) -> Result<()> {
    let references = &store.references()?[..store.header.sizes.references as usize];
    let comment = bam::model_comment(store.header.energy_model);
    let header = bam::header(references, [name].into_iter(), &comment);
    let groups = header.read_groups().keys();
    let group: String = groups.map(ToString::to_string).collect();
    let begin = |ending| -> Result<File> {
        Ok(File {
            bam: BamOutput::new(run.outdir.create_for(slot, ending)?, header.clone())?,
            waiting: Vec::new(),
        })
    };
    let mut files = [begin(SPLITS)?, begin(MULTI_SPLITS)?];
    let query = Query::new().sample(name).include_excluded(true);
    let selection = Selection::new(store, RowKind::Reads, &query, run.monitor.notes)?;
    duplexes::visit(selection, |cursor, _, _, best| {
        let Some((analysed, duplex)) = best.filter(|best| passes(best.0)) else {
            return Ok(());
        };
        let file = &mut files[usize::from(analysed.read.arms.len() > 2)];
        for mut record in bam::records(cursor, analysed, duplex, true, &header, &group)? {
            for tag in LATER_TAGS {
                record.data_mut().remove(tag);
            }
            file.waiting.push(record);
        }
        if file.waiting.len() >= BATCH {
            file.bam.write(file.waiting.drain(..))?;
        }
        Ok(())
    })?;
    for mut file in files {
        file.bam.write(file.waiting)?;
        run.outdir.commit(file.bam.finish()?)?;
    }
    Ok(())
}
