//! What the next store is to hold, as references into the files that hold it now.

use std::path::Path;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::formats;
use crate::model::{Annotation, Reference, Sample, Shards};
use crate::notes::Notes;
use crate::settings::request;
use crate::settings::{Scope, Settings};
use crate::store::{AnnotationSource, GenomeSource, Snapshot};

/// A sample, or an imported record, by its file and its number there.
pub(crate) type Stored = (Arc<Snapshot>, u32);

/// A sample with the files that hold its shards.
pub(crate) struct Member {
    pub(crate) sample: Sample,
    pub(crate) parts: Vec<Stored>,
}

/// How a sample relates to the one of its name.
pub(super) enum Relation {
    /// No sample has its name.
    New,
    /// It is there already.
    Held,
    /// It is a further shard.
    Complements,
    /// It is something else, for this reason.
    Conflicts(String),
}

#[derive(Default)]
pub(crate) struct Contents {
    pub(crate) settings: Settings,
    pub(crate) genome: Option<(GenomeSource, Vec<Reference>)>,
    pub(crate) annotation: Option<(AnnotationSource, Annotation)>,
    pub(crate) members: Vec<Member>,
    pub(crate) imported: Vec<Stored>,
    pub(crate) other_inputs: Vec<String>,
    pub(crate) rnanue_names: bool,
}

impl Contents {
    /// What `store` holds; nothing, where there is no store.
    pub(crate) fn of(store: Option<Snapshot>) -> Result<Self> {
        let Some(store) = store.map(Arc::new) else {
            return Ok(Self::default());
        };
        let header = &store.header;
        let genome = header.genome.clone().map(|genome| {
            store
                .references()
                .map(|all| (genome.clone(), all[..genome.sequences as usize].to_vec()))
        });
        let member = |(number, sample): (u32, &Sample)| Member {
            sample: sample.clone(),
            parts: vec![(Arc::clone(&store), number)],
        };
        Ok(Self {
            settings: Settings::restore(&header.parameters)
                .map_err(|error| error.in_file(store.path()))?,
            genome: genome.transpose()?,
            annotation: header.annotation.clone().zip(store.annotation()?),
            members: (0..).zip(&header.samples).map(member).collect(),
            imported: (0..header.sizes.imported)
                .map(|record| (Arc::clone(&store), header.sizes.interactions + record))
                .collect(),
            other_inputs: header.other_inputs.clone(),
            rnanue_names: header.rnanue_names,
        })
    }

    pub(crate) fn annotation(&self) -> Option<&Annotation> {
        self.annotation.as_ref().map(|(_, annotation)| annotation)
    }

    pub(super) fn annotation_checksum(&self) -> Option<&str> {
        self.annotation
            .as_ref()
            .map(|(source, _)| &*source.file.checksum)
    }

    /// Takes the annotation at `path`. True if detection would go otherwise with it than with the one before.
    pub(crate) fn annotate(&mut self, path: &Path, spool: &Path, notes: &Notes) -> Result<bool> {
        let path = request::rereadable(path, spool)?;
        let annotation = formats::annotation::read(&path, notes)?;
        let source = AnnotationSource {
            file: request::describe(&path, spool)?,
            circular: annotation.circular.clone(),
            organism: annotation.organism.clone(),
        };
        let detects_otherwise = !detect_alike(self.annotation(), Some(&annotation), &self.settings);
        self.annotation = Some((source, annotation));
        Ok(detects_otherwise)
    }

    pub(super) fn relation(&self, sample: &Sample) -> Relation {
        let Some(Member { sample: held, .. }) = self
            .members
            .iter()
            .find(|member| member.sample.name == sample.name)
        else {
            return Relation::New;
        };
        if !held.has_inputs_of(sample) {
            return Relation::Conflicts("from other input files".into());
        }
        if let Some((name, value)) = held.parameters.iter().find(|&(name, value)| {
            sample
                .parameters
                .get(name)
                .is_some_and(|other| other != value)
        }) {
            return Relation::Conflicts(format!("made with --{name}={value}"));
        }
        match (&held.shards, &sample.shards) {
            (None, _) => Relation::Held,
            (Some(held), Some(new))
                if held.of == new.of && new.held.iter().all(|shard| held.held.contains(shard)) =>
            {
                Relation::Held
            }
            (Some(held), Some(new))
                if held.of == new.of && new.held.iter().all(|shard| !held.held.contains(shard)) =>
            {
                Relation::Complements
            }
            (Some(held), _) => Relation::Conflicts(format!(
                "as shards {:?} of {}, which overlap the new reads",
                held.held, held.of
            )),
        }
    }

    /// Adds `new`: as further shards of the sample of its name if it `complements` that, else in its place.
    pub(super) fn add(&mut self, new: Member, complements: bool) {
        let Some(held) = self
            .members
            .iter_mut()
            .find(|member| member.sample.name == new.sample.name)
        else {
            return self.members.push(new);
        };
        let Some((Shards { held: shards, of }, more)) = held
            .sample
            .shards
            .as_mut()
            .zip(new.sample.shards.as_ref())
            .filter(|_| complements)
        else {
            return *held = new;
        };
        shards.extend(&more.held);
        shards.sort_unstable();
        if shards.len() == *of as usize {
            held.sample.shards = None;
        }
        held.sample.absorb(&new.sample);
        held.parts.extend(new.parts);
    }

    /// Refuses `settings` where its samples could not be compared with ours. `whose` names their owner.
    pub(crate) fn check_comparable(&self, settings: &Settings, whose: &str) -> Result<()> {
        let differences = self.settings.differences(settings, &[Scope::Detection]);
        if differences.is_empty() {
            return Ok(());
        }
        Err(Error::new(format!(
            "{whose} could not be compared with the store's, for which {}",
            differences.join("; ")
        ))
        .advise("use the same settings for all samples, or keep these in a store of their own"))
    }

    /// Refuses a genome other than ours.
    pub(crate) fn check_genome(&self, other: Option<&GenomeSource>) -> Result<()> {
        let own = self.genome.as_ref().map(|(genome, _)| genome);
        if own.map(|genome| &genome.file.checksum) == other.map(|genome| &genome.file.checksum) {
            return Ok(());
        }
        let [own, other] = [own, other].map(|genome| {
            genome.map_or("no genome".into(), |genome| {
                format!(
                    "the genome {} (checksum {})",
                    genome.file.path, genome.file.checksum
                )
            })
        });
        Err(Error::new(format!(
            "the reference differs: the store's samples have {own}, and the new ones {other}"
        ))
        .advise("use the same genome for all samples, or keep these in a store of their own"))
    }
}

/// Whether two annotations have the same introns, which are all that makes a read spliced and not chimeric.
pub(super) fn detect_alike(
    a: Option<&Annotation>,
    b: Option<&Annotation>,
    settings: &Settings,
) -> bool {
    let [a, b] = [a, b].map(|annotation| {
        let features = annotation
            .into_iter()
            .flat_map(|annotation| &annotation.features)
            .filter(|feature| !feature.introns.is_empty());
        let mut introns: Vec<_> = features.map(|feature| &feature.introns).collect();
        introns.sort_unstable();
        introns
    });
    !settings.splicing || a == b
}
