//! Analyses what a store is to hold, writes it, and puts it in the store's place.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::contents::{Contents, Member};
use super::dictionary::{self, Landscape};
use super::known::Records;
use super::settings::Scope;
use super::{Monitor, pipeline};
use crate::analysis::{self, Calls, Findings, Observations, Observer, Study};
use crate::model::sample::{self, natural_order};
use crate::model::{
    AnalysedRead, Exclusion, Interaction, Locus, Partner, Reference, Row, Sample, SplitRead, Tally, Tier,
};
use crate::notes::Notes;
use crate::store::{Encoded, Header, Indexer, RowWriter, Snapshot, Workspace};
use crate::{Error, Result};

/// Rows that one thread handles at a time.
const RUN: usize = 4096;

/// Rows are numbered in 32 bits, and so are the places in a list of twice as many arms.
pub(super) fn row_count(rows: u64) -> Result<u32> {
    let too_many =
        || Error::new("a store holds at most 2 billion split reads").advise("spread the samples over several stores");
    i32::try_from(rows).map(i32::unsigned_abs).map_err(|_| too_many())
}

/// A sample, or a shard of one, in the file that holds it now.
struct Part<'a> {
    file: &'a Snapshot,
    number_there: usize,
    sample: u32,
    /// Our number for each of the file's sequences.
    references: Arc<[u32]>,
}

/// Some split reads of one part.
struct Run<'a> {
    part: &'a Part<'a>,
    rows_there: Range<u32>,
    first_row: u32,
}

impl Run<'_> {
    fn for_each(&self, mut each: impl FnMut(&mut SplitRead)) -> Result<()> {
        self.part.file.detections(self.rows_there.clone(), |read| {
            read.arms.iter_mut().for_each(|arm| arm.renumber(&self.part.references));
            each(read);
        })
    }
}

/// The sequences of all samples: the genome's in its order, then any others by name.
fn parts<'a>(contents: &'a Contents, notes: &Notes) -> Result<(Vec<Reference>, Vec<Part<'a>>)> {
    let mut references = contents.genome.as_ref().map_or(Vec::new(), |(_, references)| references.clone());
    let fixed = references.len();
    let mut files: Vec<(&Snapshot, Vec<u32>)> = Vec::new();
    for (member, (file, _)) in
        contents.members.iter().flat_map(|member| member.parts.iter().map(move |part| (member, part)))
    {
        if !files.iter().any(|&(seen, _)| std::ptr::eq(seen, &**file)) {
            let theirs = &file.references()?[..file.header.sizes.references as usize];
            files.push((
                file,
                dictionary::unite(&mut references, theirs, ["the other samples", &member.sample.name], notes)?,
            ));
        }
    }
    let mut order: Vec<usize> = (0..references.len()).collect();
    order[fixed..].sort_by(|&a, &b| natural_order(&references[a].name, &references[b].name));
    let mut numbers = vec![0; order.len()];
    (0..).zip(&order).for_each(|(number, &old)| numbers[old] = number);
    let files: Vec<(&Snapshot, Arc<[u32]>)> =
        files.into_iter().map(|(file, old)| (file, old.iter().map(|&old| numbers[old as usize]).collect())).collect();
    let mut parts = Vec::new();
    for (sample, member) in (0..).zip(&contents.members) {
        for (file, number) in &member.parts {
            let references =
                files.iter().filter(|(seen, _)| std::ptr::eq(*seen, &**file)).map(|(_, numbers)| Arc::clone(numbers));
            parts.extend(references.map(|references| Part {
                file,
                number_there: *number as usize,
                sample,
                references,
            }));
        }
    }
    Ok((order.into_iter().map(|old| std::mem::take(&mut references[old])).collect(), parts))
}

fn runs<'a>(parts: &'a [Part<'a>]) -> Vec<Run<'a>> {
    let (mut runs, mut first_row) = (Vec::new(), 0);
    for part in parts {
        let rows = part.file.header.reads_of(part.number_there);
        for start in rows.clone().step_by(RUN) {
            let rows_there = start..rows.end.min(start + RUN as u32);
            runs.push(Run { part, first_row, rows_there: rows_there.clone() });
            first_row += rows_there.len() as u32;
        }
    }
    runs
}

/// The contiguous reads of all parts of one sample.
fn contiguous(parts: &[Part<'_>], sample: usize) -> Result<Vec<(u64, u32)>> {
    let mut counts = Vec::new();
    for part in parts.iter().filter(|part| part.sample as usize == sample) {
        counts.extend(part.file.contiguous(part.number_there)?.into_iter().map(|(key, reads)| {
            let locus = Tally::locus(key);
            (Tally::key(Locus { reference: part.references[locus.reference as usize], ..locus }), reads)
        }));
        Tally::add_up(&mut counts);
    }
    Ok(counts)
}

/// Gives the header of the new store.
pub(crate) fn publish(workspace: &Workspace, mut contents: Contents, monitor: Monitor<'_>) -> Result<Header> {
    let notes = monitor.notes;
    (monitor.progress)("analysing", None);
    contents.members.sort_by(|a, b| a.sample.order(&b.sample));
    // Shards keep one order, however they were gathered.
    for Member { parts, .. } in &mut contents.members {
        parts.sort_by_cached_key(|(file, number)| {
            file.header.samples[*number as usize].shards.as_ref().map(|shards| shards.held.clone())
        });
    }
    let mut samples: Vec<Sample> = contents.members.iter().map(|member| member.sample.clone()).collect();
    let reads = row_count(samples.iter().map(|sample| sample.fates.chimeric()).sum())?;
    let (references, parts) = parts(&contents, notes)?;
    let landscape = Landscape::new(references, contents.annotation(), &contents.settings, notes)?;
    let (runs, draft) = (runs(&parts), workspace.draft()?);

    let Landscape { references, annotation, features, splicing } = &landscape;
    let study = Study { options: &contents.settings.analysis, references, annotation, features, samples: &samples };
    let observe = |run: &Run<'_>| {
        let mut observer = Observer::new(study);
        run.for_each(|read| observer.observe(read, run.part.sample, splicing.joins(&read.arms, references)))
            .map(|()| observer.finish())
    };
    let observations = Observations::concat(runs.par_iter().map(observe).collect::<Result<_>>()?);
    // Analysis asks for each sample's contiguous reads once, which is the moment to copy them.
    let copy_contiguous = |sample: usize| {
        contiguous(&parts, sample).and_then(|counts| draft.contiguous(sample, &counts).map(|()| counts))
    };
    let Findings { mut partners, mut interactions, mut clusters, calls } =
        analysis::analyse(study, observations, &copy_contiguous, notes)?;
    account(&mut samples, &calls, &interactions, notes);
    let records = Records::link(&contents.imported, &landscape, &mut partners)?;
    records.mark_known(&mut interactions);

    (monitor.progress)("writing the store", None);
    let mut header = header(&contents, samples, &partners);
    header.sizes = crate::store::Sizes {
        references: references.len() as u32,
        interactions: interactions.len() as u32,
        imported: contents.imported.len() as u32,
        clusters: clusters.len() as u32,
        reads,
    };
    let rows = Rows(&Indexer::new(&partners, header.treatments()));
    let write_interactions = || {
        draft.rows(Tier::Interactions, |out| {
            rows.write(&mut interactions, Row::Interaction, out)?;
            records.for_each_run(header.sizes.interactions, |first, run| {
                out.append(rows.encode(first, run.into_iter().map(Row::Imported)))
            })
        })
    };
    let write_names = || {
        draft.references(&[references, &*records.references].concat())?;
        draft.features(contents.annotation().map_or(&[], |annotation| &annotation.features))?;
        let own = (0..).zip(&partners).flat_map(|(number, partner)| [(&*partner.name, number), (&*partner.id, number)]);
        let aliases = (0..)
            .zip(&annotation.features)
            .flat_map(|(number, feature)| feature.aliases.iter().map(move |alias| (&**alias, number)));
        // One gene's name is often another's old synonym: E. coli's hns was once also called fimG.
        let names: FxHashSet<String> = annotation.features.iter().map(|feature| feature.name.to_lowercase()).collect();
        let aliases = aliases.filter(|(alias, _)| !names.contains(&alias.to_lowercase()));
        draft.partners(&partners, &header.biotypes, own.chain(aliases).chain(records.names()))
    };
    let ((first, second), (third, fourth)) = rayon::join(
        || rayon::join(|| draft.rows(Tier::Reads, |out| rows.write_reads(&runs, &calls, out)), write_names),
        || {
            rayon::join(write_interactions, || {
                draft.rows(Tier::Clusters, |out| rows.write(&mut clusters, Row::Cluster, out))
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
        (first..).zip(rows).for_each(|(number, row)| encoded.push(number, &row, self.0));
        encoded
    }

    /// Empties `items`.
    fn write<T: Default + Send>(self, items: &mut [T], row: fn(T) -> Row, out: &mut RowWriter<'_, '_>) -> Result<()> {
        let mut chunks = (0..).step_by(RUN).zip(items.chunks_mut(RUN));
        let encode =
            |(first, chunk): (u32, &mut [T])| Ok(self.encode(first, chunk.iter_mut().map(std::mem::take).map(row)));
        pipeline::run(|| Ok(chunks.next()), || encode, |encoded| out.append(encoded))
    }

    fn write_reads(self, runs: &[Run<'_>], calls: &Calls, out: &mut RowWriter<'_, '_>) -> Result<()> {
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

/// Enters into each sample what analysis made of it, and warns where that is not what its owner will expect.
fn account(samples: &mut [Sample], calls: &Calls, interactions: &[Interaction], notes: &Notes) {
    let mut excluded = vec![[0; Exclusion::ALL.len()]; samples.len()];
    calls.exclusions().for_each(|(sample, reason)| excluded[sample as usize][reason as usize] += 1);
    for (sample, excluded) in samples.iter_mut().zip(excluded) {
        let reasons = Exclusion::ALL.into_iter().zip(excluded).filter(|&(_, reads)| reads > 0);
        (sample.excluded, sample.interactions) =
            (reasons.clone().map(|(reason, reads)| (reason.name().into(), reads)).collect(), 0);
        if let Some((reason, _)) =
            reasons.max_by_key(|&(_, reads)| reads).filter(|_| sample.counted() * 2 < sample.fates.chimeric())
        {
            let hint =
                if reason == Exclusion::MappingQuality { "; segemehl gives chimeras a MAPQ of 13 or less" } else { "" };
            let (name, lost, all) = (&sample.name, sample.fates.chimeric() - sample.counted(), sample.fates.chimeric());
            notes.warn(format!(
                "{name}: thresholds remove most chimeras, {lost} of {all}, chiefly for {}{hint}",
                reason.name()
            ));
        }
    }
    interactions
        .iter()
        .flat_map(|found| &found.samples)
        .for_each(|entry| samples[entry.sample as usize].interactions += 1);
    if !samples.is_empty() && sample::treatments(samples) == 0 {
        notes.warn(
            "the store has only controls, so interactions have no pooled reads or p-values until a treatment is added",
        );
    }
}

fn header(contents: &Contents, samples: Vec<Sample>, partners: &[Partner]) -> Header {
    let settings = &contents.settings;
    let genome = contents.genome.as_ref().map(|(genome, _)| genome.clone());
    let annotation = contents.annotation.as_ref().map(|(source, _)| source.clone());
    let organisms = [
        Some(settings.organism.clone()),
        annotation.as_ref().and_then(|source| source.organism.clone()),
        genome.as_ref().map(|genome| organism_in(&genome.description)),
    ];
    let sorted = |texts: BTreeSet<&String>| texts.into_iter().cloned().collect();
    Header {
        written_by: env!("CARGO_PKG_VERSION").into(),
        parameters: settings.values(Scope::ALL),
        command: settings.command(),
        energy_model: settings.energy_model,
        organism: organisms.into_iter().flatten().find(|name| !name.is_empty()),
        genome,
        annotation,
        samples,
        rnanue_names: contents.rnanue_names,
        other_inputs: sorted(contents.other_inputs.iter().collect()),
        biotypes: sorted(partners.iter().map(|partner| &partner.biotype).collect()),
        sizes: Default::default(),
    }
}

/// The organism in a FASTA description such as `Vibrio cholerae O1 chromosome I, complete sequence`.
fn organism_in(description: &str) -> String {
    let words = description.split(',').next().unwrap_or_default().split_whitespace();
    let is_part = |word: &str| {
        ["chromosome", "plasmid", "segment", "complete", "genome", "contig"].contains(&word)
            || word.contains([':', '='])
    };
    let name: Vec<&str> = words.take_while(|word| !is_part(word)).collect();
    // A genus has a capital, and a species none.
    let is_binomial = matches!(name[..], [genus, species, ..] if genus.starts_with(char::is_uppercase) && species.starts_with(char::is_lowercase));
    if is_binomial { name.join(" ") } else { String::new() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_organism_is_the_start_of_a_description_that_has_one() {
        let descriptions = [
            "Vibrio cholerae O1 chromosome I, complete sequence.",
            "dna:chromosome chromosome:GRCh38:1",
            "1",
            "simulated circular chromosome",
        ];
        assert_eq!(descriptions.map(organism_in), ["Vibrio cholerae O1", "", "", ""]);
    }
}
