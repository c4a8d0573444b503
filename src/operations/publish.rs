//! Analyses what a store is to hold, writes it, and puts it in the store's place.

use std::collections::BTreeSet;

use roaring::RoaringBitmap;

use super::contents::Contents;
use super::directory::{self, Directory};
use super::known::Records;
use super::outcome;
use super::parts::{BATCH, Batch, StoredReads};
use crate::align::continuity::Continuity;
use crate::analysis::{self, Calls, Findings, Reads, Study};
use crate::detection::checks;
use crate::detection::sequences::AnnotatedSequences;
use crate::error::Result;
use crate::model::limits::row_count;
use crate::model::{AnalysedRead, Call, Exclusion, Middle, Roles, Row, RowKind, Sample};
use crate::monitor::Monitor;
use crate::pipeline;
use crate::scratch::{Scratch, Sorter};
use crate::settings::Settings;
use crate::store::{Draft, Encoded, FORMAT_VERSION, Header, Indexer, Sizes, Workspace};

/// Gives the header of the new store.
pub(crate) fn publish(
    workspace: &Workspace,
    mut contents: Contents,
    monitor: Monitor<'_>,
) -> Result<Header> {
    let notes = monitor.notes;
    monitor.progress("analysing", None)?;
    contents.members.sort_by(|a, b| a.sample.order(&b.sample));
    let given: Vec<Sample> = contents
        .members
        .iter()
        .map(|member| member.sample.clone())
        .collect();
    let read_count = row_count(given.iter().map(|sample| sample.fates.chimeric()).sum())?;
    let (reads, references) = StoredReads::locate(&contents, notes)?;
    let sequences =
        AnnotatedSequences::new(references, contents.annotation(), &contents.settings, notes)?;
    outcome::check_strands(&contents, &reads, &sequences, notes)?;

    let scratch = &workspace.spill(monitor);
    let study = study(&contents.settings, &sequences, &given);
    let Findings {
        partners,
        outcomes,
        expression,
        interactions,
        clusters,
        calls,
    } = analysis::analyse(study, &reads, scratch, notes)?;
    let mut samples = given.clone();
    outcome::enter(&mut samples, &outcomes, notes);
    checks::across_samples(&mut samples, notes);

    monitor.progress("writing the store", None)?;
    let records = &Records::link(&contents.imported, &sequences, partners.len())?;
    let sizes = Sizes {
        references: sequences.references.len() as u32,
        partners: partners.len(),
        interactions: interactions.len(),
        clusters: clusters.len(),
        reads: read_count,
        ..Sizes::default()
    };
    let header = directory::header(
        &contents,
        samples,
        sizes,
        partners.biotypes().map(String::from).collect(),
        records,
    );
    let draft = workspace.draft()?;
    let directory = Directory {
        draft: &draft,
        header: &header,
        sequences: &sequences,
        records,
        scratch,
    };
    let (indexer, rest) = rayon::join(
        || directory.write_names(partners.iter().map(Ok)),
        || {
            draft.features(
                contents
                    .annotation()
                    .map_or(&[], |annotation| &annotation.features),
            )?;
            for sample in header.sample_ids() {
                draft.expression(sample, &expression.in_sample(sample))?;
            }
            drop(expression);
            copy_contiguous(&reads, &header, &draft, scratch)
        },
    );
    let indexer = &rest.and(indexer)?;
    let rows = Rows {
        draft: &draft,
        indexer,
        scratch,
    };
    let write_interactions = || {
        let mut known = RoaringBitmap::new();
        let marked = (0..).zip(interactions).map(|(row, found)| {
            let found = found?;
            known.extend(records.support(&found).then_some(row));
            Ok(Row::Interaction(found))
        });
        rows.write(RowKind::Interactions, marked)?;
        directory.write_records(known, indexer)
    };
    let write_clusters = || {
        rows.write(
            RowKind::Clusters,
            clusters.map(|cluster| cluster.map(Row::Cluster)),
        )
    };
    let (first, (second, third)) = rayon::join(
        || rows.write_reads(study, &reads, calls),
        || rayon::join(write_interactions, write_clusters),
    );
    first.and(second).and(third)?;
    finish(workspace, draft, &header, &contents, monitor)?;
    Ok(header)
}

/// Like [`publish`], where only the imported records have changed.
pub(super) fn publish_records(
    workspace: &Workspace,
    contents: Contents,
    monitor: Monitor<'_>,
) -> Result<Header> {
    let Some(own) = contents
        .own
        .as_ref()
        .filter(|own| own.header.format == FORMAT_VERSION)
    else {
        return publish(workspace, contents, monitor);
    };
    monitor.progress("writing the store", None)?;
    let current = own.open()?;
    let sizes = current.header.sizes;
    let mut references = current.references()?;
    references.truncate(sizes.references as usize);
    // What there is to say of the annotation was said when it came in.
    let unheard = &crate::notes::Notes::default();
    let sequences = AnnotatedSequences::new(
        references,
        contents.annotation(),
        &contents.settings,
        unheard,
    )?;
    let records = &Records::link(&contents.imported, &sequences, sizes.partners)?;
    let biotypes = current
        .own_partners()?
        .map(|partner| Ok(partner?.biotype))
        .collect::<Result<BTreeSet<_>>>()?;
    let header = directory::header(
        &contents,
        current.header.samples.clone(),
        sizes,
        biotypes,
        records,
    );

    let scratch = &workspace.spill(monitor);
    let draft = workspace.draft()?;
    let directory = Directory {
        draft: &draft,
        header: &header,
        sequences: &sequences,
        records,
        scratch,
    };
    let write_directory = || {
        let indexer = directory.write_names(current.own_partners()?)?;
        directory.write_records(records.supported_in(&current)?, &indexer)
    };
    let (copied, written) = rayon::join(|| draft.copy_analysis(&current, scratch), write_directory);
    copied.and(written)?;
    finish(workspace, draft, &header, &contents, monitor)?;
    Ok(header)
}

fn study<'a>(
    settings: &'a Settings,
    sequences: &'a AnnotatedSequences<'a>,
    samples: &'a [Sample],
) -> Study<'a> {
    Study {
        options: &settings.analysis,
        references: &sequences.references,
        annotation: &sequences.annotation,
        features: &sequences.features,
        continuity: Continuity {
            references: &sequences.references,
            splicing: &sequences.splicing,
            min_gap: settings.detect.min_gap,
            min_clean_gap: settings.detect.min_gap,
            max_insert: settings.detect.max_insert,
        },
        samples,
        roles: Roles::of(samples),
    }
}

fn copy_contiguous(
    reads: &StoredReads,
    header: &Header,
    draft: &Draft,
    scratch: &Scratch,
) -> Result<()> {
    for sample in header.sample_ids() {
        let mut counts = Sorter::new(scratch);
        let mut pushed = Ok(());
        reads.contiguous(sample, |middle, pile| {
            if pushed.is_ok() {
                pushed = counts.push((Middle::of(middle), pile));
            }
        })?;
        pushed?;
        draft.contiguous(sample, counts)?;
    }
    Ok(())
}

fn finish(
    workspace: &Workspace,
    draft: Draft,
    header: &Header,
    contents: &Contents,
    monitor: Monitor<'_>,
) -> Result<()> {
    draft.finish(header)?;
    monitor.cancel.check()?;
    workspace.publish()?;
    if contents
        .own
        .as_ref()
        .is_some_and(|own| own.header.is_format_1())
    {
        monitor.notes.note(format!(
            "the store now has format {FORMAT_VERSION}, and its p-values count molecules; \
             rnastore 0.1 cannot read it"
        ));
    }
    Ok(())
}

/// Encodes rows on all threads.
struct Rows<'a> {
    draft: &'a Draft,
    indexer: &'a Indexer,
    scratch: &'a Scratch,
}

impl Rows<'_> {
    fn write(&self, kind: RowKind, rows: impl Iterator<Item = Result<Row>> + Send) -> Result<()> {
        let encode = |(first, rows): (u32, Vec<Row>)| {
            let mut encoded = Encoded::default();
            for (number, row) in (first..).zip(rows) {
                encoded.push(number, &row, self.indexer);
            }
            Ok(encoded)
        };
        self.draft.rows(kind, self.scratch, |out| {
            pipeline::in_waves(
                self.scratch,
                pipeline::batches_of(BATCH / 2, rows),
                encode,
                |run| out.append(run),
            )
        })
    }

    fn write_reads(&self, study: Study<'_>, reads: &StoredReads, mut calls: Calls) -> Result<()> {
        let batches = reads.batches().map(|batch| {
            let batch = batch?;
            Ok((calls.take(batch.rows_there.len())?, batch))
        });
        let encode = |(calls, batch): (Vec<Result<Call, Exclusion>>, Batch)| {
            let mut encoded = Encoded::default();
            let mut calls = calls.into_iter();
            reads.visit(&batch, |id, sample, buffer| {
                let Some(call) = calls.next() else { return };
                let mut analysed = AnalysedRead {
                    sample,
                    read: std::mem::take(buffer),
                    call,
                };
                study.locate_read(&mut analysed);
                let row = Row::Read(analysed);
                encoded.push(id.0, &row, self.indexer);
                // The next read is decoded into the same memory.
                if let Row::Read(analysed) = row {
                    *buffer = analysed.read;
                }
            })?;
            Ok(encoded)
        };
        self.draft.rows(RowKind::Reads, self.scratch, |out| {
            pipeline::in_waves(self.scratch, batches, encode, |run| out.append(run))
        })
    }
}
