//! Turns raw fragments into inserts: finds duplicates, trims each mate, merges mates that overlap,
//! and filters.

mod adapter;
mod cleaned;
mod common;
pub(crate) mod duplicates;
mod linkers;
mod merge;
mod motif;
mod options;
mod overlap;
mod quality;
#[cfg(test)]
mod real_data_tests;
mod scan;
#[cfg(test)]
mod tests;
mod trim;
pub(crate) mod umi;

pub(crate) use cleaned::{Cleaned, Insert};
use common::COMMON;
pub(crate) use merge::Merge;
pub(crate) use motif::Motif;
pub(crate) use options::{Dedup, PreprocessOptions, TrimMode, read_adapters, read_linker};
use overlap::Pair;
use trim::{Probe, TrimScratch, Trimmed, Trimmer};
pub(crate) use umi::Umis;

use crate::formats::reads::{Batch, Fragment, Mate};
use crate::model::{Fate, Sample};
use crate::notes::Notes;

/// How many of a sample's first fragments adapters are detected from.
pub(crate) const PROBE_FRAGMENTS: usize = 20_000;

/// Mates that both run past their insert by more than this, with no adapter, may be two arms. Up
/// to here, they may have been cut at their starts before they came to us.
pub(crate) const LONGEST_DOVETAIL: usize = 20;

/// What a fragment that passed has become.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Single,
    Merged,
    /// Two mates that do not overlap.
    Pair,
    /// The second mate was dropped.
    LoneFirst,
    /// The first mate was dropped.
    LoneSecond,
}

/// Memory that is used again for each fragment.
#[derive(Debug, Default)]
struct Scratch {
    trim: TrimScratch,
    pair: Pair,
    merged_bases: Vec<u8>,
    merged_qualities: Vec<u8>,
}

/// The preprocessing of one sample.
#[derive(Debug)]
pub(crate) struct Preprocessor {
    options: PreprocessOptions,
    trimmers: [Trimmer; 2],
    adapters: Vec<String>,
    linker: Option<String>,
}

impl Preprocessor {
    /// `probe` holds the sample's first batches. Only its first [`PROBE_FRAGMENTS`] fragments
    /// count, so the size of batches does not.
    pub(crate) fn new(options: &PreprocessOptions, probe: &[Batch], notes: &Notes) -> Self {
        let mut adapters = given_adapters(options, notes);
        let fragments = || probe.iter().flat_map(Batch::iter).take(PROBE_FRAGMENTS);
        let reads = [0, 1].map(|mate| {
            let holding = fragments().filter(|fragment| mate == 0 || fragment.paired);
            Vec::from_iter(holding.map(|fragment| fragment.mates[mate].bases))
        });
        let linker = match options.linker.as_str() {
            "" => linkers::detect(&reads.concat()).map(String::from),
            _ => options.given_linker().map(String::from),
        };
        let detects = options.enabled && options.trim_mode != TrimMode::FivePrime;
        let probes = reads.map(|reads| {
            let mut detected = common::detect(if detects { &reads } else { &[] });
            detected.retain(|found| Some(COMMON[found.index].1) != linker.as_deref());
            Probe { reads, detected }
        });
        for found in probes.iter().flat_map(|probe| &probe.detected) {
            let (kit, sequence) = COMMON[found.index];
            if !adapters.iter().any(|listed| listed.starts_with(sequence)) {
                adapters.push(format!("{sequence} ({kit})"));
            }
        }
        let motif = linker.as_ref().map(|linker| Motif::new(linker.as_bytes()));
        Self {
            options: options.clone(),
            trimmers: Trimmer::for_mates(options, &probes, motif.as_ref()),
            adapters,
            linker,
        }
    }

    /// Enters into `sample` the linker that was given or is a known one, and the adapters that are
    /// cut: those given, and those detected with the name of their kit.
    pub(crate) fn describe(&self, sample: &mut Sample) {
        sample.adapters = self.adapters.clone();
        sample.linker = self.linker.clone();
    }

    /// Appends the cleaned fragment to `out`, or appends nothing and says why.
    pub(crate) fn run(&self, fragment: Fragment, out: &mut Cleaned) -> Result<Shape, Fate> {
        if fragment.paired {
            return self.run_pair(fragment.mates, out);
        }
        let read = self.trimmers[0]
            .trim(fragment.mates[0], true, &mut out.scratch.trim)
            .mate;
        out.push([self.check(read)?, Mate::default()], None);
        Ok(Shape::Single)
    }

    fn run_pair(
        &self,
        raw: [Mate; 2],
        Cleaned { fragments, scratch }: &mut Cleaned,
    ) -> Result<Shape, Fate> {
        let trimmed =
            [0, 1].map(|mate| self.trimmers[mate].trim(raw[mate], false, &mut scratch.trim));
        // Merging comes before the filters, since a poor mate can still be right about where the
        // insert ends.
        if let Some((merged, doubt)) = self.merge(trimmed, scratch) {
            fragments.push([self.check(merged)?, Mate::default()], doubt);
            return Ok(Shape::Merged);
        }
        // An adapter in one mate ends the other too, even where errors hide it there.
        let longest = |mate: usize| trimmed[1 - mate].insert.unwrap_or(usize::MAX);
        let (shape, kept) = match [0, 1]
            .map(|mate| self.check(trimmed[mate].mate.first(longest(mate))))
        {
            [Ok(_), Ok(_)] if self.options.enabled && !self.options.keep_unmerged => {
                return Err(Fate::Unmerged);
            }
            [Ok(first), Ok(second)] => {
                fragments.push([first, second], None);
                return Ok(Shape::Pair);
            }
            [Err(first), Err(second)] => {
                return Err(if first == second {
                    first
                } else {
                    Fate::TooShort
                });
            }
            _ if self.options.enabled && !self.options.keep_unpaired => return Err(Fate::Unpaired),
            [Ok(_), Err(_)] => (Shape::LoneFirst, 0),
            [Err(_), Ok(_)] => (Shape::LoneSecond, 1),
        };
        // With no mate left to say whether its last bases are adapter, a lone mate is trimmed like
        // a single read.
        let mut mates = [Mate::default(); 2];
        mates[kept] = self.check(
            self.trimmers[kept]
                .trim(raw[kept], true, &mut scratch.trim)
                .mate
                .first(longest(kept)),
        )?;
        fragments.push(mates, None);
        Ok(shape)
    }

    /// The merged read, and what an alignment should confirm about it.
    fn merge<'a>(
        &self,
        trimmed: [Trimmed; 2],
        scratch: &'a mut Scratch,
    ) -> Option<(Mate<'a>, Option<Merge>)> {
        if !self.options.enabled {
            return None;
        }
        let Scratch {
            pair,
            merged_bases: bases,
            merged_qualities: qualities,
            ..
        } = scratch;
        let mates = trimmed.map(|trimmed| trimmed.mate);
        pair.set(mates);
        let overlap = pair.find_overlap(self.options.min_overlap)?;
        bases.clear();
        qualities.clear();
        pair.merge(overlap, bases, qualities);
        let has_qualities = mates.iter().all(|mate| !mate.qualities.is_empty());
        let explained = if trimmed.iter().any(|mate| mate.insert.is_some()) {
            usize::MAX
        } else {
            let cut = self.trimmers[0].cut5().min(self.trimmers[1].cut5());
            cut.saturating_add(LONGEST_DOVETAIL)
        };
        let doubt = pair.doubt(overlap, bases.len(), explained);
        let qualities: &[u8] = if has_qualities { qualities } else { &[] };
        Some((Mate { bases, qualities }, doubt))
    }

    #[inline]
    fn check<'a>(&self, read: Mate<'a>) -> Result<Mate<'a>, Fate> {
        let PreprocessOptions {
            enabled,
            min_length,
            min_quality,
            ..
        } = self.options;
        if read.bases.is_empty() || (enabled && read.bases.len() < min_length) {
            Err(Fate::TooShort)
        } else if enabled && !quality::mean_reaches(read.qualities, min_quality) {
            Err(Fate::LowQuality)
        } else {
            Ok(read)
        }
    }
}

/// The given adapters that will be cut, with a warning about those that will not.
fn given_adapters(options: &PreprocessOptions, notes: &Notes) -> Vec<String> {
    let mut used = Vec::new();
    let ends = [
        ("5'", &options.adapter5, TrimMode::ThreePrime),
        ("3'", &options.adapter3, TrimMode::FivePrime),
    ];
    for (end, adapters, other_end_only) in ends
        .into_iter()
        .filter(|(_, adapters, _)| !adapters.is_empty())
    {
        if !options.enabled {
            notes.warn(format!(
                "the {end} adapter is not cut, since preprocessing (preproc) is off"
            ));
        } else if options.trim_mode == other_end_only {
            notes.warn(format!(
                "the {end} adapter is not cut, since the trim mode (modetrm) names \
                 the other end only"
            ));
        } else {
            used.extend(
                adapters
                    .iter()
                    .map(|adapter| format!("{adapter} ({end}, given)")),
            );
        }
    }
    used
}
