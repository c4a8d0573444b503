//! The index of a genome: one block of bytes that is built in memory or mapped from a file.
//!
//! It holds a header (magic number, hash of the rest, length of the summary), the summary as JSON,
//! the text, the bucket bounds and the entries. Numbers are in the machine's byte order; the magic
//! number fails on any other.

use std::ops::Range;
use std::path::{Path, PathBuf};

use bytemuck::{cast_slice, cast_slice_mut};
use memmap2::{Mmap, MmapMut};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::planes::{self, WIDTH, Word};
use super::seeds::{self, Seeds, Shape};
use super::text::{self, ForwardText, Text};
use crate::error::{Error, Result};
use crate::formats::genome::Genome;
use crate::model::limits::MAX_GUIDE;
use crate::model::{GuideSource, Locus, Reference, Strand, bases};

/// Changes with the layout, the hash of k-mers and the choice of shape.
pub(super) const VERSION: u8 = 2;
const MAGIC: u64 = u64::from_le_bytes([b'r', b'n', b'a', b's', b'i', b'd', b'x', VERSION]);
const HEADER: usize = size_of::<[u64; 3]>();
/// The hash covers everything after itself.
const HASHED_FROM: usize = size_of::<[u64; 2]>();

#[derive(Serialize, Deserialize)]
struct Summary {
    checksum: String,
    description: String,
    references: Vec<Reference>,
    forward_words: usize,
    shape: Shape,
}

/// Where the arrays lie in the index.
struct Layout {
    text: Range<usize>,
    bounds: Range<usize>,
    entries: Range<usize>,
}

impl Layout {
    fn new(summary: &Summary, summary_len: usize) -> Self {
        let after =
            |end: usize, len: usize| end.next_multiple_of(64)..end.next_multiple_of(64) + len;
        let text = after(
            HEADER + summary_len,
            2 * summary.forward_words * size_of::<Word>(),
        );
        let bounds = after(text.end, summary.shape.bounds_len() * size_of::<u32>());
        let entries = after(bounds.end, summary.shape.capacity * size_of::<u32>());
        Self {
            text,
            bounds,
            entries,
        }
    }
}

/// A genome, ready to align to.
pub(crate) struct Index {
    bytes: Mmap,
    path: PathBuf,
    summary: Summary,
    layout: Layout,
    starts: Vec<i64>,
    size: u64,
    guides: Option<GuideSource>,
}

impl Index {
    /// Builds the index in memory. `path` is where it would be cached.
    pub(super) fn build(
        genome: Genome,
        forward: ForwardText,
        shape: Shape,
        path: PathBuf,
    ) -> Result<Self> {
        let Genome {
            references,
            description,
            checksum,
        } = genome;
        let summary = Summary {
            checksum,
            description,
            references,
            forward_words: forward.0.len(),
            shape,
        };
        let json = serde_json::to_vec(&summary).map_err(Error::new)?;
        let layout = Layout::new(&summary, json.len());
        let mut bytes = MmapMut::map_anon(layout.entries.end).map_err(|error| {
            Error::new(format!(
                "cannot get {} MB of memory for the index ({error})",
                layout.entries.end / 1_000_000
            ))
            .advise("run `rnastore index` on a machine with more memory")
        })?;
        // Large pages make random access cheaper; where they are refused, it is only slower.
        #[cfg(target_os = "linux")]
        let _ = bytes.advise(memmap2::Advice::HugePage);

        bytes[HEADER..][..json.len()].copy_from_slice(&json);
        let (front, entries) = bytes.split_at_mut(layout.entries.start);
        let (front, bounds) = front[..layout.bounds.end].split_at_mut(layout.bounds.start);
        let (plus, minus) = cast_slice_mut::<_, Word>(&mut front[layout.text.clone()])
            .split_at_mut(forward.0.len());
        plus.copy_from_slice(&forward.0);
        drop(forward);
        for (word, &other) in minus.iter_mut().zip(plus.iter().rev()) {
            *word = planes::reverse_complement(other);
        }
        seeds::build(shape, plus, cast_slice_mut(bounds), cast_slice_mut(entries));

        bytes[..HEADER].copy_from_slice(cast_slice(&[MAGIC, 0, json.len() as u64]));
        let header = [MAGIC, hash(&bytes[HASHED_FROM..])];
        bytes[..HASHED_FROM].copy_from_slice(cast_slice(&header));
        Ok(Self::new(bytes.make_read_only()?, path, summary, layout))
    }

    fn new(bytes: Mmap, path: PathBuf, summary: Summary, layout: Layout) -> Self {
        let starts = text::starts(&summary.references);
        let size = summary
            .references
            .iter()
            .filter_map(|reference| reference.length)
            .map(u64::from)
            .sum();
        Self {
            bytes,
            path,
            summary,
            layout,
            starts,
            size,
            guides: None,
        }
    }

    /// Takes a mapped file, if every byte of it is as it was written, or `is_checked` says so.
    pub(super) fn from_bytes(bytes: Mmap, path: PathBuf, is_checked: bool) -> Option<Self> {
        let [magic, stored_hash, summary_len]: [u64; 3] =
            bytemuck::pod_read_unaligned(bytes.get(..HEADER)?);
        if magic != MAGIC || !(is_checked || stored_hash == hash(&bytes[HASHED_FROM..])) {
            return None;
        }
        let json = bytes[HEADER..].get(..usize::try_from(summary_len).ok()?)?;
        let summary: Summary = serde_json::from_slice(json).ok()?;
        let layout = Layout::new(&summary, json.len());
        (layout.entries.end == bytes.len()).then(|| Self::new(bytes, path, summary, layout))
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Files that differ only in their headers' descriptions share an index, and each keeps its
    /// own.
    pub(super) fn described_as(mut self, description: String) -> Self {
        self.summary.description = description;
        self
    }

    /// Lists `guides` as further sequences. They are no part of the text.
    pub(crate) fn with_guides(
        mut self,
        source: GuideSource,
        guides: Vec<Reference>,
    ) -> Result<Self> {
        let names = self
            .references()
            .iter()
            .map(|sequence| sequence.name.clone());
        let numbers: FxHashMap<String, u32> = names.zip(0..).collect();
        for guide in guides {
            let Some(&number) = numbers.get(&guide.name) else {
                self.summary.references.push(guide);
                continue;
            };
            // A database of transcripts may hold the miRNAs too.
            let in_genome = self.bases(Locus::new(number, 0, MAX_GUIDE + 1, Strand::Plus));
            if in_genome != guide.guides[0].bases.as_bytes() {
                let cause = format!(
                    "`{}` names a guide and another sequence of the genome",
                    guide.name
                );
                return Err(Error::new(cause).advise("rename one of them"));
            }
            self.summary.references[number as usize] = guide;
        }
        self.guides = Some(source);
        Ok(self)
    }

    pub(crate) fn guide_source(&self) -> Option<&GuideSource> {
        self.guides.as_ref()
    }

    /// The checksum of the genome's names and bases, in hex.
    pub(crate) fn checksum(&self) -> &str {
        &self.summary.checksum
    }

    /// The cache file. It does not exist where the cache could not be written.
    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn references(&self) -> &[Reference] {
        &self.summary.references
    }

    /// The first FASTA header's text after the name.
    pub(crate) fn description(&self) -> &str {
        &self.summary.description
    }

    /// The bases of a locus as its strand reads, clamped to the sequence.
    pub(crate) fn bases(&self, mut locus: Locus) -> Vec<u8> {
        let Some(sequence) = self.references().get(locus.reference as usize) else {
            return Vec::new();
        };
        locus.span.end = locus.span.end.min(sequence.length.unwrap_or(0));
        locus.span.start = locus.span.start.min(locus.span.end);
        if sequence.is_guide() {
            let span = locus.span.start as usize..locus.span.end as usize;
            let mut part = sequence.guides[0].bases.as_bytes()[span].to_vec();
            if locus.strand == Strand::Minus {
                bases::reverse_complement(&mut part);
            }
            return part;
        }
        let text = self.text();
        let start = text.position(locus) as usize;
        (start..start + locus.span.len() as usize)
            .map(|at| planes::letter(text.words[at / WIDTH], at % WIDTH))
            .collect()
    }

    /// The number of nucleotides in all sequences.
    pub(super) fn size(&self) -> u64 {
        self.size
    }

    /// The share of `C` and `G`, from an even sample. A very short reference says little about it.
    pub(super) fn gc_share(&self) -> f64 {
        const SAMPLED_WORDS: usize = 1 << 14;
        const ASSUMED_EVEN: u32 = 200;
        let forward = &self.text().words[..self.summary.forward_words];
        let mut strong = ASSUMED_EVEN / 2;
        let mut known = ASSUMED_EVEN;
        for [low, _, unknown] in forward
            .iter()
            .step_by(forward.len().div_ceil(SAMPLED_WORDS))
        {
            strong += (low & !unknown).count_ones();
            known += unknown.count_zeros();
        }
        // Whole percents keep the sample's noise from tipping the scores.
        let percent = (100.0 * f64::from(strong) / f64::from(known)).round();
        percent.clamp(10.0, 90.0) / 100.0
    }

    pub(super) fn text(&self) -> Text<'_> {
        Text {
            words: cast_slice(&self.bytes[self.layout.text.clone()]),
            starts: &self.starts,
        }
    }

    pub(super) fn seeds(&self) -> Seeds<'_> {
        Seeds {
            shape: self.summary.shape,
            bounds: cast_slice(&self.bytes[self.layout.bounds.clone()]),
            entries: cast_slice(&self.bytes[self.layout.entries.clone()]),
            text_len: self.text().len(),
        }
    }
}

fn hash(bytes: &[u8]) -> u64 {
    let parts: Vec<u64> = bytes.par_chunks(4 << 20).map(xxh3_64).collect();
    xxh3_64(cast_slice(&parts))
}

#[cfg(test)]
impl Index {
    /// An index of sequences named by their number, with seeds of `k` nt at every `stride`th
    /// position.
    pub(crate) fn of_sequences(sequences: &[&[u8]], k: u32, stride: usize) -> Self {
        let mut forward = ForwardText::new();
        let mut genome = Genome::default();
        for (number, bases) in sequences.iter().enumerate() {
            forward.push(bases);
            let length = Some(bases.len() as u32);
            genome.references.push(Reference {
                name: number.to_string(),
                length,
                circular: false,
                guides: Vec::new(),
            });
        }
        let shape = Shape::new(forward.0.len() * WIDTH, k, stride);
        Self::build(genome, forward, shape, PathBuf::new()).unwrap()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Whether the table leads from `kmer` to `locus`.
    fn is_found(index: &Index, kmer: &[u8], locus: Locus) -> bool {
        let seeds = index.seeds();
        let mut words = Vec::new();
        planes::pack(kmer, &mut words);
        seeds.shape.key(words[0]).is_some_and(|key| {
            let mut positions = seeds.positions(key, seeds.bucket(key));
            positions.any(|at| index.text().locus(at, at + 9) == locus)
        })
    }

    fn check_every_kmer(sequences: &[&[u8]], stride: usize) {
        let index = Index::of_sequences(sequences, 9, stride);
        for (reference, sequence) in (0..).zip(sequences) {
            for (start, kmer) in (0..).zip(sequence.windows(9)) {
                let position = index.starts[reference as usize] as usize + start as usize;
                let is_listed = position.is_multiple_of(stride) && !kmer.contains(&b'N');
                let mut kmer = kmer.to_vec();
                for strand in [Strand::Plus, Strand::Minus] {
                    let locus = Locus::new(reference, start, start + 9, strand);
                    assert_eq!(index.bases(locus), kmer);
                    assert_eq!(is_found(&index, &kmer, locus), is_listed);
                    bases::reverse_complement(&mut kmer);
                }
            }
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(32))]
        #[test]
        fn every_listed_kmer_is_found_on_both_strands(
            a in "[ACGT]{9,150}",
            b in "[ACGT]{20}N[ACGT]{43}",
            stride in 1..4usize,
        ) {
            check_every_kmer(&[a.as_bytes(), b.as_bytes()], stride);
        }
    }

    #[test]
    fn bases_are_clamped_to_the_sequence() {
        let index = Index::of_sequences(&[b"AACCG"], 9, 1);
        assert_eq!(index.bases(Locus::new(0, 3, 900, Strand::Minus)), b"CG");
        assert_eq!(index.bases(Locus::new(0, 800, 900, Strand::Plus)), b"");
        assert_eq!(index.bases(Locus::new(1, 0, 2, Strand::Plus)), b"");
    }
}
