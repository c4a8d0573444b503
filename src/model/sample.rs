//! A library, and what became of its reads. Stores keep these as JSON, so field names are part of
//! the format.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Fate;
use super::saturation::Yield;
use super::signs::Signs;

/// A file that was read.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct InputFile {
    pub(crate) path: String,
    /// XXH3-128, in hexadecimal.
    pub(crate) checksum: String,
}

/// The number of fragments that met each [`Fate`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Fates {
    pub(crate) duplicate: u64,
    pub(crate) low_quality: u64,
    pub(crate) too_short: u64,
    pub(crate) unpaired: u64,
    pub(crate) unmerged: u64,
    pub(crate) unaligned: u64,
    pub(crate) partial: u64,
    pub(crate) contiguous: u64,
    pub(crate) split: u64,
    pub(crate) multi_split: u64,
}

impl Fates {
    pub(crate) fn count(&mut self, fate: Fate, fragments: u64) {
        *match fate {
            Fate::Duplicate => &mut self.duplicate,
            Fate::LowQuality => &mut self.low_quality,
            Fate::TooShort => &mut self.too_short,
            Fate::Unpaired => &mut self.unpaired,
            Fate::Unmerged => &mut self.unmerged,
            Fate::Unaligned => &mut self.unaligned,
            Fate::Partial => &mut self.partial,
            Fate::Contiguous => &mut self.contiguous,
            Fate::Split => &mut self.split,
            Fate::MultiSplit => &mut self.multi_split,
        } += fragments;
    }

    pub(crate) fn all(&self) -> [(Fate, u64); 10] {
        [
            (Fate::Duplicate, self.duplicate),
            (Fate::LowQuality, self.low_quality),
            (Fate::TooShort, self.too_short),
            (Fate::Unpaired, self.unpaired),
            (Fate::Unmerged, self.unmerged),
            (Fate::Unaligned, self.unaligned),
            (Fate::Partial, self.partial),
            (Fate::Contiguous, self.contiguous),
            (Fate::Split, self.split),
            (Fate::MultiSplit, self.multi_split),
        ]
    }

    pub(crate) fn absorb(&mut self, other: &Self) {
        for (fate, fragments) in other.all() {
            self.count(fate, fragments);
        }
    }

    pub(crate) fn total(&self) -> u64 {
        self.all().iter().map(|(_, fragments)| fragments).sum()
    }

    pub(crate) fn chimeric(&self) -> u64 {
        self.split + self.multi_split
    }

    /// The depth of the library.
    pub(crate) fn aligned(&self) -> u64 {
        self.contiguous + self.chimeric()
    }
}

/// The parts of a sample that a store holds, where it does not hold all.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Shards {
    /// Sorted, counting from 1.
    pub(crate) held: Vec<u32>,
    pub(crate) of: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Sample {
    pub(crate) name: String,
    pub(crate) condition: String,
    pub(crate) control: bool,
    /// Samples of one batch were made together.
    pub(crate) batch: Option<String>,
    pub(crate) inputs: Vec<InputFile>,
    pub(crate) shards: Option<Shards>,
    /// The options that describe this library, such as adapters and barcodes, by name.
    pub(crate) parameters: BTreeMap<String, String>,
    /// Read 1 is antisense.
    pub(crate) reverse: bool,
    /// Read 1 runs either way, and each fragment was turned to fit the annotation.
    pub(crate) unstranded: bool,
    /// The adapters that were looked for.
    pub(crate) adapters: Vec<String>,
    /// The linker between the arms, in the RNA's direction.
    pub(crate) linker: Option<String>,
    /// Split reads with that linker between two of their arms.
    pub(crate) linked: u64,
    pub(crate) fates: Fates,
    /// Pairs whose mates overlapped and became one read.
    pub(crate) merged: u64,
    /// The aligned fragments of the whole library, where its file holds only chimeras and states
    /// them.
    pub(crate) stated_depth: Option<u64>,
    pub(crate) signs: Signs,
    /// What the checks of the library found amiss, each with what to do.
    pub(crate) warnings: Vec<String>,
    /// The molecules behind the split reads that count. `None` in a store of format 1.
    pub(crate) molecules: Option<u64>,
    /// Split reads that do not count, by the name of the reason.
    pub(crate) excluded: BTreeMap<String, u64>,
    /// Interactions with a read in this sample.
    pub(crate) interactions: u64,
    /// Empty in a store of format 1.
    pub(crate) saturation: Vec<Yield>,
}

impl Sample {
    /// Adds what detection counted in another shard of this sample.
    pub(crate) fn absorb(&mut self, shard: &Self) {
        self.fates.absorb(&shard.fates);
        self.merged += shard.merged;
        self.linked += shard.linked;
        self.signs.absorb(&shard.signs);
    }

    /// The aligned fragments of the library, or of the shards that are here.
    pub(crate) fn depth(&self) -> u64 {
        let share = |depth: u64| match &self.shards {
            Some(Shards { held, of }) => depth * held.len() as u64 / u64::from(*of),
            None => depth,
        };
        self.stated_depth.map_or(0, share).max(self.fates.aligned())
    }

    /// The split reads that count toward an interaction.
    pub(crate) fn counted(&self) -> u64 {
        self.fates.chimeric() - self.excluded.values().sum::<u64>()
    }

    /// The share of the counted split reads that are further copies of a molecule.
    pub(crate) fn duplication(&self) -> Option<f64> {
        let molecules = self.molecules.filter(|&molecules| molecules > 0)?;
        Some(1.0 - molecules as f64 / self.counted() as f64)
    }

    /// Whether both come from files of the same content, wherever those lay.
    pub(crate) fn has_inputs_of(&self, other: &Self) -> bool {
        self.inputs
            .iter()
            .map(|file| &file.checksum)
            .eq(other.inputs.iter().map(|file| &file.checksum))
    }

    pub(crate) fn role(&self) -> &'static str {
        if self.control { "control" } else { "treatment" }
    }

    pub(crate) fn strandedness(&self) -> &'static str {
        match (self.unstranded, self.reverse) {
            (true, _) => "none",
            (false, true) => "reverse",
            (false, false) => "forward",
        }
    }

    /// The order of samples in a store: treatments first, then by condition and name.
    pub(crate) fn order(&self, other: &Self) -> Ordering {
        (self.control.cmp(&other.control))
            .then_with(|| natural_order(&self.condition, &other.condition))
            .then_with(|| natural_order(&self.name, &other.name))
    }
}

/// The runs of sorted `samples` that share a condition and a role, as ranges of sample numbers.
pub(crate) fn conditions(samples: &[Sample]) -> Vec<std::ops::Range<u32>> {
    let mut start = 0;
    let runs = samples.chunk_by(|a, b| a.control == b.control && a.condition == b.condition);
    runs.map(|run| {
        start += run.len() as u32;
        start - run.len() as u32..start
    })
    .collect()
}

/// Orders names as people do: `rep2` before `rep10`.
pub(crate) fn natural_order(a: &str, b: &str) -> Ordering {
    fn runs(name: &str) -> impl Iterator<Item = (usize, &[u8])> {
        name.as_bytes()
            .chunk_by(|x, y| x.is_ascii_digit() == y.is_ascii_digit())
            .map(|run| {
                if !run[0].is_ascii_digit() {
                    return (usize::MAX, run);
                }
                let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
                (digits.len(), digits)
            })
    }
    runs(a).cmp(runs(b)).then_with(|| a.cmp(b))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_in_names_sort_by_value() {
        let mut names = ["rep10", "chrX", "rep2", "chr10", "rep02", "chr9"];
        names.sort_by(|a, b| natural_order(a, b));
        assert_eq!(names, ["chr9", "chr10", "chrX", "rep02", "rep2", "rep10"]);
    }
}
