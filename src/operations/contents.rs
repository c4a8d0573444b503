//! What the next store is to hold, as references into the files that hold it now.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::source::{Part, Source, StoredRecord};
use crate::align::Index;
use crate::error::{Error, Result};
use crate::formats;
use crate::formats::annotation::transcripts;
use crate::model::{Annotation, InputFile, Reference, RowKind, Sample, SampleId};
use crate::notes::Notes;
use crate::settings::request::{self, Request};
use crate::settings::{Scope, Settings};
use crate::store::{AnnotationSource, GenomeSource, Header, Snapshot, Workspace};

/// A sample with the files that hold its shards.
pub(crate) struct Member {
    pub(crate) sample: Sample,
    pub(super) parts: Vec<Part>,
}

impl Member {
    /// The sample that detection has left in a file.
    pub(crate) fn staged(file: Snapshot) -> Self {
        let part = Part {
            source: Source::closed(file),
            sample_there: SampleId(0),
        };
        Self {
            sample: part.sample().clone(),
            parts: vec![part],
        }
    }
}

#[derive(Default)]
pub(crate) struct Contents {
    pub(crate) settings: Settings,
    pub(crate) genome: Option<(GenomeSource, Vec<Reference>)>,
    pub(crate) annotation: Option<(AnnotationSource, Annotation)>,
    pub(crate) members: Vec<Member>,
    pub(crate) imported: Vec<StoredRecord>,
    pub(crate) other_inputs: Vec<String>,
    pub(crate) rnanue_names: bool,
    /// The store that is being changed, if there is one yet.
    pub(crate) own: Option<Arc<Source>>,
}

impl Contents {
    /// What `store` holds; nothing, where there is no store.
    pub(crate) fn of(store: Option<Snapshot>) -> Result<Self> {
        let Some(source) = store.map(Source::held) else {
            return Ok(Self::default());
        };
        Ok(Self {
            own: Some(Arc::clone(&source)),
            ..Self::of_source(&source)?
        })
    }

    /// What a store holds that is only read.
    pub(super) fn of_other(path: &Path) -> Result<Self> {
        Self::of_source(&Source::closed(Snapshot::open(path)?))
    }

    /// Takes the lock of a store that must exist, and gives what it holds.
    pub(super) fn lock_existing(
        store: &Path,
        task: &str,
        notes: &Notes,
    ) -> Result<(Workspace, Self)> {
        Snapshot::open(store)?;
        let workspace = Workspace::acquire(store, task, notes)?;
        // Another writer may have replaced it meanwhile.
        Ok((workspace, Self::of(Some(Snapshot::open(store)?))?))
    }

    fn of_source(source: &Arc<Source>) -> Result<Self> {
        let store = source.open()?;
        let header = &store.header;
        let genome = header.genome.clone().map(|genome| {
            let mut references = store.references()?;
            references.truncate(genome.sequences as usize);
            Ok::<_, Error>((genome, references))
        });
        let member = |sample_there| Member {
            sample: header.sample(sample_there).clone(),
            parts: vec![Part {
                source: Arc::clone(source),
                sample_there,
            }],
        };
        let record = |row| StoredRecord {
            source: Arc::clone(source),
            row,
        };
        Ok(Self {
            settings: Settings::restore(&header.parameters)
                .map_err(|error| error.in_file(store.path()))?,
            genome: genome.transpose()?,
            annotation: header.annotation.clone().zip(store.annotation()?),
            members: header.sample_ids().map(member).collect(),
            imported: (header.sizes.interactions..header.rows(RowKind::Interactions))
                .map(record)
                .collect(),
            other_inputs: header.other_inputs.clone(),
            rnanue_names: header.rnanue_names,
            own: None,
        })
    }

    /// The store's header, if its samples, annotation and settings of analysis are still these.
    pub(super) fn unchanged_header(&self) -> Option<&Header> {
        let header = &self.own.as_ref()?.header;
        let stored = Settings::restore(&header.parameters).ok()?;
        let is_unchanged = stored
            .differences(&self.settings, &[Scope::Analysis])
            .is_empty()
            && header
                .annotation
                .as_ref()
                .map(|source| &*source.file.checksum)
                == self.annotation_checksum()
            && header
                .samples
                .iter()
                .eq(self.members.iter().map(|member| &member.sample));
        is_unchanged.then_some(header)
    }

    pub(crate) fn annotation(&self) -> Option<&Annotation> {
        self.annotation.as_ref().map(|(_, annotation)| annotation)
    }

    pub(super) fn annotation_checksum(&self) -> Option<&str> {
        self.annotation
            .as_ref()
            .map(|(source, _)| &*source.file.checksum)
    }

    /// Takes the annotation in the files at `paths`, if there are any. True if detection would go
    /// otherwise with it than with the one before.
    pub(crate) fn annotate(
        &mut self,
        paths: &[PathBuf],
        spool: &Path,
        notes: &Notes,
    ) -> Result<bool> {
        let mut parts = Vec::new();
        let mut files = Vec::new();
        for path in paths {
            let path = request::rereadable(path, spool)?;
            parts.push(formats::annotation::read(&path, notes)?);
            files.push(request::describe(&path, spool)?);
        }
        let Some(first) = files.first() else {
            return Ok(false);
        };
        let annotation = formats::annotation::join(parts);
        let source = AnnotationSource {
            file: InputFile {
                path: first.path.clone(),
                checksum: AnnotationSource::checksum_of(&files),
            },
            further_paths: files[1..].iter().map(|file| file.path.clone()).collect(),
            circular: annotation.circular.clone(),
            organism: annotation.organism.clone(),
        };
        let detects_otherwise = !detect_alike(self.annotation(), Some(&annotation), &self.settings);
        self.annotation = Some((source, annotation));
        Ok(detects_otherwise)
    }

    /// Ensembl names a transcript's gene in a part of the header that an index does not keep. Where
    /// there is no annotation, such a reference is its own.
    pub(crate) fn annotate_from_headers(
        &mut self,
        request: &Request,
        index: Option<&Index>,
        spool: &Path,
        notes: &Notes,
    ) -> Result<()> {
        let names_genes = index.is_some_and(|index| transcripts::names_gene(index.description()));
        match &request.genome {
            Some(_) if self.annotation.is_some() || !names_genes => {}
            Some(path) if path.is_file() => {
                self.annotate(std::slice::from_ref(path), spool, notes)?;
            }
            Some(_) => notes.warn(
                "the genes in the reference's headers are not used, as a pipe can be read only \
                 once; give it as a file",
            ),
            None => {}
        }
        Ok(())
    }

    /// Refuses `settings` where its samples could not be compared with ours. `whose` names their
    /// owner.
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
        if own.map(GenomeSource::checksums) == other.map(GenomeSource::checksums) {
            return Ok(());
        }
        let [own, other] = [own, other].map(|genome| {
            genome.map_or("no genome".into(), |genome| {
                let named =
                    |file: &InputFile| format!("{} (checksum {})", file.path, file.checksum);
                let guides = genome.guides.as_ref().map(|guides| named(&guides.file));
                let guides = guides.map(|file| format!(" with the guides {file}"));
                format!(
                    "the genome {}{}",
                    named(&genome.file),
                    guides.unwrap_or_default()
                )
            })
        });
        Err(Error::new(format!(
            "the reference differs: the store's samples have {own}, and the new ones {other}"
        ))
        .advise(
            "use the same genome and guides for all samples, or keep these in a store of their own",
        ))
    }
}

/// Whether two annotations have the same introns, which make a read spliced and not chimeric, and
/// the same mature miRNAs, whose short arms are only found as guides.
pub(super) fn detect_alike(
    a: Option<&Annotation>,
    b: Option<&Annotation>,
    settings: &Settings,
) -> bool {
    let [a, b] = [a, b].map(|annotation| {
        let mut introns = Vec::new();
        let mut guides = Vec::new();
        for feature in annotation.iter().flat_map(|all| &all.features) {
            if settings.splicing && !feature.introns.is_empty() {
                introns.push(&feature.introns);
            }
            if feature.is_mature_mirna() {
                guides.push(feature.span);
            }
        }
        introns.sort_unstable();
        guides.sort_unstable();
        (introns, guides)
    });
    a == b
}
