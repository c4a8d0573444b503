//! Analyses what a store is to hold, writes it, and puts it in the store's place.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::contents::{Contents, Member};
use super::known::Records;
use super::parts::{self, RUN, Run};
use super::record::{account, header};
use crate::analysis::{self, Calls, Findings, Observations, Observer, Study};
use crate::detection::checks;
use crate::detection::sequences::AnnotatedSequences;
use crate::error::Result;
use crate::model::limits::row_count;
use crate::model::{AnalysedRead, Row, RowKind, Sample};
use crate::monitor::Monitor;
use crate::pipeline;
use crate::store::{Encoded, Header, Indexer, RowWriter, Sizes, Workspace};

/// Gives the header of the new store.
pub(crate) fn publish(
    workspace: &Workspace,
    mut contents: Contents,
    monitor: Monitor<'_>,
) -> Result<Header> {
    let notes = monitor.notes;
    monitor.progress("analysing", None)?;
    contents.members.sort_by(|a, b| a.sample.order(&b.sample));
    // Shards keep one order, however they were gathered.
    for Member { parts, .. } in &mut contents.members {
        parts.sort_by_cached_key(|(file, number)| {
            file.header.samples[*number as usize]
                .shards
                .as_ref()
                .map(|shards| shards.held.clone())
        });
    }
    let mut samples: Vec<Sample> = contents
        .members
        .iter()
        .map(|member| member.sample.clone())
        .collect();
    let reads = row_count(samples.iter().map(|sample| sample.fates.chimeric()).sum())?;
    let (references, parts) = parts::locate(&contents, notes)?;
    let sequences =
        AnnotatedSequences::new(references, contents.annotation(), &contents.settings, notes)?;
    let (runs, draft) = (parts::runs(&parts), workspace.draft()?);

    let AnnotatedSequences {
        references,
        annotation,
        features,
        splicing,
    } = &sequences;
    let study = Study {
        options: &contents.settings.analysis,
        references,
        annotation,
        features,
        samples: &samples,
    };
    let observe = |run: &Run<'_>| {
        let mut observer = Observer::new(study);
        run.for_each(|read| {
            observer.observe(
                read,
                run.part.sample,
                splicing.joins(&read.arms, references),
            )
        })
        .map(|()| observer.finish())
    };
    let observations = Observations::concat(runs.par_iter().map(observe).collect::<Result<_>>()?);
    // Analysis asks for each sample's contiguous reads once, which is the moment to copy them.
    let copy_contiguous = |sample: usize| {
        parts::contiguous(&parts, sample)
            .and_then(|counts| draft.contiguous(sample, &counts).map(|()| counts))
    };
    let Findings {
        mut partners,
        mut interactions,
        mut clusters,
        calls,
    } = analysis::analyse(study, observations, &copy_contiguous, notes)?;
    account(&mut samples, &calls, &interactions, notes);
    checks::across_samples(&mut samples, notes);
    let records = Records::link(&contents.imported, &sequences, &mut partners)?;
    records.mark_known(&mut interactions);

    monitor.progress("writing the store", None)?;
    let mut header = header(&contents, samples, &partners);
    header.sizes = Sizes {
        references: references.len() as u32,
        interactions: interactions.len() as u32,
        imported: contents.imported.len() as u32,
        clusters: clusters.len() as u32,
        reads,
    };
    let rows = Rows(&Indexer::new(&partners, header.treatments()));
    let write_interactions = || {
        draft.rows(RowKind::Interactions, |out| {
            rows.write(&mut interactions, Row::Interaction, out)?;
            records.for_each_run(header.sizes.interactions, |first, run| {
                out.append(rows.encode(first, run.into_iter().map(Row::Imported)))
            })
        })
    };
    let write_names = || {
        draft.references(&[references, &*records.references].concat())?;
        draft.features(
            contents
                .annotation()
                .map_or(&[], |annotation| &annotation.features),
        )?;
        let own = (0..)
            .zip(&partners)
            .flat_map(|(number, partner)| [(&*partner.name, number), (&*partner.id, number)]);
        let aliases = (0..)
            .zip(&annotation.features)
            .flat_map(|(number, feature)| {
                feature.aliases.iter().map(move |alias| (&**alias, number))
            });
        // One gene's name is often another's old synonym: E. coli's hns was once also called fimG.
        let names: FxHashSet<String> = annotation
            .features
            .iter()
            .map(|feature| feature.name.to_lowercase())
            .collect();
        let aliases = aliases.filter(|(alias, _)| !names.contains(&alias.to_lowercase()));
        draft.partners(
            &partners,
            &header.biotypes,
            own.chain(aliases).chain(records.names()),
        )
    };
    let ((first, second), (third, fourth)) = rayon::join(
        || {
            rayon::join(
                || draft.rows(RowKind::Reads, |out| rows.write_reads(&runs, &calls, out)),
                write_names,
            )
        },
        || {
            rayon::join(write_interactions, || {
                draft.rows(RowKind::Clusters, |out| {
                    rows.write(&mut clusters, Row::Cluster, out)
                })
            })
        },
    );
    first.and(second).and(third).and(fourth)?;
    // Freeing memory takes a while too, and can be done while the disk syncs.
    rayon::join(
        || draft.finish(&header).and_then(|()| workspace.publish()),
        || drop((calls, partners, interactions, clusters)),
    )
    .0?;
    Ok(header)
}

/// Encodes rows on all threads.
#[derive(Clone, Copy)]
struct Rows<'a>(&'a Indexer<'a>);

impl Rows<'_> {
    fn encode(self, first: u32, rows: impl Iterator<Item = Row>) -> Encoded {
        let mut encoded = Encoded::default();
        (first..)
            .zip(rows)
            .for_each(|(number, row)| encoded.push(number, &row, self.0));
        encoded
    }

    /// Empties `items`.
    fn write<T: Default + Send>(
        self,
        items: &mut [T],
        row: fn(T) -> Row,
        out: &mut RowWriter<'_, '_>,
    ) -> Result<()> {
        let mut chunks = (0..).step_by(RUN).zip(items.chunks_mut(RUN));
        let encode = |(first, chunk): (u32, &mut [T])| {
            Ok(self.encode(first, chunk.iter_mut().map(std::mem::take).map(row)))
        };
        pipeline::run(
            || Ok(chunks.next()),
            || encode,
            |encoded| out.append(encoded),
        )
    }

    fn write_reads(
        self,
        runs: &[Run<'_>],
        calls: &Calls,
        out: &mut RowWriter<'_, '_>,
    ) -> Result<()> {
        let encode = |run: &Run<'_>| {
            let (mut encoded, mut number) = (Encoded::default(), run.first_row);
            run.for_each(|buffer| {
                let row = Row::Read(AnalysedRead {
                    sample: run.part.sample,
                    read: std::mem::take(buffer),
                    call: calls.of(number as usize),
                });
                encoded.push(number, &row, self.0);
                number += 1;
                // The next read is decoded into the same memory.
                if let Row::Read(analysed) = row {
                    *buffer = analysed.read;
                }
            })?;
            Ok(encoded)
        };
        let mut runs = runs.iter();
        pipeline::run(|| Ok(runs.next()), || encode, |encoded| out.append(encoded))
    }
}
