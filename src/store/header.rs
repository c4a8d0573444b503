//! What a store says about itself. It is kept as JSON, so field names are part of the format.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::model::{EnergyModel, GuideSource, InputFile, Roles, RowKind, Sample, SampleId};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct GenomeSource {
    /// The checksum is of names and bases, so that it does not change with line ends or
    /// compression.
    pub(crate) file: InputFile,
    /// It has the first this many of the store's sequences.
    pub(crate) sequences: u32,
    /// The rest of its first header line.
    pub(crate) description: String,
    /// Its last sequences are these guides.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) guides: Option<GuideSource>,
}

impl GenomeSource {
    /// What tells it from another reference: the checksums of the genome and of the guides.
    pub(crate) fn checksums(&self) -> (&str, Option<&str>) {
        let guides = self.guides.as_ref().map(|guides| &*guides.file.checksum);
        (&self.file.checksum, guides)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct AnnotationSource {
    /// The first file's path, and the checksum of all.
    pub(crate) file: InputFile,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) further_paths: Vec<String>,
    pub(crate) circular: Vec<String>,
    pub(crate) organism: Option<String>,
}

impl AnnotationSource {
    /// One file's own checksum, and for several one that does not depend on their order.
    pub(crate) fn checksum_of(files: &[InputFile]) -> String {
        let mut checksums: Vec<&str> = files.iter().map(|file| &*file.checksum).collect();
        checksums.sort_unstable();
        match checksums[..] {
            [only] => only.into(),
            _ => format!(
                "{:032x}",
                xxhash_rust::xxh3::xxh3_128(checksums.concat().as_bytes())
            ),
        }
    }

    pub(crate) fn paths(&self) -> impl Iterator<Item = &str> {
        let all = std::iter::once(&self.file.path).chain(&self.further_paths);
        all.map(String::as_str)
    }

    /// All files as one, with commas between their paths.
    pub(crate) fn as_one_file(&self) -> InputFile {
        InputFile {
            path: self.paths().collect::<Vec<_>>().join(", "),
            checksum: self.file.checksum.clone(),
        }
    }
}

/// The number of rows of each kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Sizes {
    /// The sequences that samples refer to. Those that only imported records name come after them.
    pub(crate) references: u32,
    /// The features and novel loci. The partners of imported records come after them.
    #[serde(default)]
    pub(crate) partners: u32,
    pub(crate) interactions: u32,
    pub(crate) imported: u32,
    pub(crate) clusters: u32,
    pub(crate) reads: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Header {
    /// The file's format, which stands outside the JSON.
    #[serde(skip)]
    pub(crate) format: u64,
    /// The version of rnastore that wrote the file.
    pub(crate) written_by: String,
    /// Every option's value by its name, defaults too, so that a later release's defaults change
    /// nothing.
    pub(crate) parameters: BTreeMap<String, String>,
    /// An `ingest` command line with the options that differ from their defaults.
    pub(crate) command: String,
    pub(crate) energy_model: EnergyModel,
    pub(crate) organism: Option<String>,
    pub(crate) genome: Option<GenomeSource>,
    pub(crate) annotation: Option<AnnotationSource>,
    /// In the order of [`Sample::order`]. Split reads are stored sample by sample.
    pub(crate) samples: Vec<Sample>,
    /// Samples and the columns of their conditions are named as RNAnue names them.
    pub(crate) rnanue_names: bool,
    /// The paths of the other files that were read: sheets, configurations and RIF files. Sorted.
    pub(crate) other_inputs: Vec<String>,
    /// The distinct biotypes of all partners, sorted.
    pub(crate) biotypes: Vec<String>,
    pub(crate) sizes: Sizes,
}

impl Header {
    pub(crate) fn rows(&self, kind: RowKind) -> u32 {
        match kind {
            RowKind::Interactions => self.sizes.interactions + self.sizes.imported,
            RowKind::Clusters => self.sizes.clusters,
            RowKind::Reads => self.sizes.reads,
        }
    }

    /// Whether the file is from before molecules were counted.
    pub(crate) fn is_format_1(&self) -> bool {
        self.format == 1
    }

    /// Whether the file only holds something between its detection and the next store.
    pub(crate) fn is_staged(&self) -> bool {
        self.written_by.is_empty()
    }

    pub(crate) fn sample(&self, sample: SampleId) -> &Sample {
        &self.samples[sample.index()]
    }

    pub(crate) fn sample_ids(&self) -> impl Iterator<Item = SampleId> + use<> {
        (0..self.samples.len() as u32).map(SampleId)
    }

    /// The rows of one sample's split reads.
    pub(crate) fn reads_of(&self, sample: SampleId) -> Range<u32> {
        let reads = |sample: &Sample| sample.fates.chimeric() as u32;
        let start = self.samples[..sample.index()].iter().map(reads).sum();
        start..start + reads(self.sample(sample))
    }

    /// The sample's condition, followed by `_control` for a control that shares it with treatments.
    /// Under one name, the two would pass for replicates.
    pub(crate) fn condition_label(&self, sample: &Sample) -> String {
        let shared = sample.control
            && self
                .samples
                .iter()
                .any(|other| !other.control && other.condition == sample.condition);
        if shared {
            format!("{}_control", sample.condition)
        } else {
            sample.condition.clone()
        }
    }

    /// Every file that went into the store.
    pub(crate) fn input_paths(&self) -> impl Iterator<Item = &str> {
        let genome = self.genome.iter().map(|genome| &genome.file);
        let samples = self.samples.iter().flat_map(|sample| &sample.inputs);
        let guides = self.genome.iter().flat_map(|genome| &genome.guides);
        let files = samples
            .chain(genome)
            .chain(guides.map(|guides| &guides.file));
        let files = files.map(|file| file.path.as_str());
        files
            .chain(self.annotation.iter().flat_map(AnnotationSource::paths))
            .chain(self.other_inputs.iter().map(String::as_str))
    }
    pub(crate) fn roles(&self) -> Roles {
        Roles::of(&self.samples)
    }
}
