//! Cuts barcodes, adapters and poor ends from one mate.

use super::adapter::Adapter;
use super::common::{self, COMMON, Detected};
use super::scan::Padded;
use super::{Motif, PreprocessOptions, TrimMode, quality};
use crate::formats::reads::Mate;
use crate::model::bases;

/// The shortest start of an adapter that is cut from a read's end. One in 64 reads ends so by
/// chance, which is a fair price only where many reads have the adapter.
const SHORTEST_REMNANT: usize = 3;
/// The same for an adapter that few reads have, as in a library that was trimmed before.
const SHORTEST_RARE_REMNANT: usize = 10;
/// The share of reads below which an adapter is rare.
const RARE: f64 = 0.02;

/// Memory that is used again for each read.
#[derive(Debug, Default)]
pub(super) struct TrimScratch {
    read: Padded,
    candidates: Vec<isize>,
}

/// What is left of a mate.
#[derive(Clone, Copy)]
pub(super) struct Trimmed<'a> {
    pub mate: Mate<'a>,
    /// The insert's length, where an adapter shows it.
    pub insert: Option<usize>,
}

/// What a sample's first reads show of either first or second mates.
pub(super) struct Probe<'a> {
    pub reads: Vec<&'a [u8]>,
    pub detected: Vec<Detected>,
}

impl Probe<'_> {
    fn has(&self, adapter: &Adapter) -> bool {
        let mut scratch = TrimScratch::default();
        let has_it = |read: &&&[u8]| {
            scratch.read.set(read);
            adapter
                .find(&scratch.read, &mut scratch.candidates)
                .is_some()
        };
        common::is_enough(self.reads.iter().filter(has_it).count(), self.reads.len())
    }
}

/// The trimming of either first or second mates.
#[derive(Debug, Default)]
pub(super) struct Trimmer {
    cut5: usize,
    /// Reversed, for a search in the reversed read.
    adapters5: Vec<Adapter>,
    adapters3: Vec<Adapter>,
    cuts_common_adapters: bool,
    /// No adapter is sought in it or before it.
    linker: Option<Motif>,
    cuts_poly_g: bool,
    cut3: usize,
    /// The window's size and the quality that it must reach.
    window: Option<(usize, u8)>,
}

impl Trimmer {
    /// Those of first and of second mates.
    pub fn for_mates(
        options: &PreprocessOptions,
        probes: &[Probe; 2],
        linker: Option<&Motif>,
    ) -> [Self; 2] {
        let mut trimmers = [0, 1].map(|mate| Self::new(options, mate, linker));
        if !options.enabled {
            return trimmers;
        }
        // The random bases at each mate's end of the insert, beyond those of `cut3`.
        let mut leading = [0; 2];
        if options.trim_mode != TrimMode::FivePrime {
            for text in &options.adapter3 {
                let adapter = || given(text, false, options);
                // Both mates may go on with the same bases, but a barcode stands at one end only.
                let is_second = adapter().leading() > 0
                    && probes[1].has(&adapter())
                    && !probes[0].has(&adapter());
                let mate = usize::from(is_second);
                leading[mate] = adapter().leading().max(leading[mate]);
                trimmers[mate].adapters3.push(adapter());
                trimmers[1 - mate]
                    .adapters3
                    .push(adapter().without_leading());
            }
        }
        // What ends one mate starts the other, which would bring it back.
        if !probes[1].reads.is_empty() {
            for mate in 0..2 {
                let barcode = leading[mate].saturating_add(options.cut3[mate]);
                trimmers[1 - mate].cut5 = trimmers[1 - mate].cut5.max(barcode);
            }
        }
        for (trimmer, probe) in trimmers.iter_mut().zip(probes) {
            let detected = probe.detected.iter().map(|found| detected(found, options));
            trimmer.adapters3.extend(detected);
        }
        trimmers
    }

    /// With no 3' adapters yet.
    fn new(options: &PreprocessOptions, mate: usize, linker: Option<&Motif>) -> Self {
        let barcode = options.umi_patterns[mate].len();
        if !options.enabled {
            return Self {
                cut5: barcode,
                ..Self::default()
            };
        }
        let cuts_five_prime = options.trim_mode != TrimMode::ThreePrime;
        let adapters5 = options.adapter5.iter().filter(|_| cuts_five_prime);
        let window = (options.window_size, options.min_quality);
        Self {
            cut5: barcode.saturating_add(options.cut5[mate]),
            adapters5: adapters5.map(|text| given(text, true, options)).collect(),
            adapters3: Vec::new(),
            cuts_common_adapters: options.trim_mode != TrimMode::FivePrime,
            linker: linker.cloned(),
            cuts_poly_g: options.trim_poly_g,
            cut3: options.cut3[mate],
            window: options.window_trimming.then_some(window),
        }
    }

    /// The bases that are cut from the start whatever they are.
    pub fn cut5(&self) -> usize {
        self.cut5
    }

    /// Without `cut_remnants`, a few last bases that may or may not be adapter are left for the
    /// other mate to judge.
    #[inline]
    pub fn trim<'a>(
        &self,
        raw: Mate<'a>,
        cut_remnants: bool,
        scratch: &mut TrimScratch,
    ) -> Trimmed<'a> {
        let mut mate = raw.without_first(self.cut5);
        if !self.adapters5.is_empty() {
            scratch.read.set(mate.bases).reverse();
            let rest = find(&self.adapters5, scratch)
                .or_else(|| find_remnant(&self.adapters5, scratch.read.bases()));
            mate = mate.without_first(rest.map_or(0, |rest| mate.bases.len() - rest));
        }
        let insert = self.insert_length(mate.bases, scratch);
        let end = insert
            .or_else(|| {
                self.cuts_poly_g
                    .then(|| quality::length_before_poly_g(mate.bases))?
            })
            .or_else(|| cut_remnants.then(|| find_remnant(&self.adapters3, mate.bases))?);
        mate = mate.first(end.unwrap_or(mate.bases.len()).saturating_sub(self.cut3));
        if let Some((size, minimum)) = self.window.filter(|_| !mate.qualities.is_empty()) {
            mate = mate.first(quality::length_to_good_window(
                mate.qualities,
                size,
                minimum,
            ));
        }
        Trimmed { mate, insert }
    }

    #[inline]
    fn insert_length(&self, bases: &[u8], scratch: &mut TrimScratch) -> Option<usize> {
        if !self.cuts_common_adapters {
            return None;
        }
        let length = self.first_adapter(bases, scratch)?;
        let linkers = self.linker.iter().flat_map(|linker| linker.find(bases));
        let linker_ends = linkers
            .filter(|found| found.is_whole)
            .map(|found| found.end);
        match linker_ends.max() {
            Some(end) if end > length => Some(end + self.first_adapter(&bases[end..], scratch)?),
            _ => Some(length),
        }
    }

    #[inline]
    fn first_adapter(&self, bases: &[u8], scratch: &mut TrimScratch) -> Option<usize> {
        let mut length = None;
        if !self.adapters3.is_empty() {
            scratch.read.set(bases);
            length = find(&self.adapters3, scratch);
        }
        // An adapter too rare to be detected is cut as well, so that a read's fate hardly depends
        // on the others.
        common::find_exact(&bases[..length.unwrap_or(bases.len())]).or(length)
    }
}

fn given(text: &str, reverse: bool, options: &PreprocessOptions) -> Adapter {
    let mut sequence: Vec<u8> = text.bytes().filter_map(bases::normalize).collect();
    if reverse {
        sequence.reverse();
    }
    Adapter::new(&sequence, options.mismatch_rate, SHORTEST_REMNANT)
}

fn detected(found: &Detected, options: &PreprocessOptions) -> Adapter {
    let shortest = if found.share < RARE {
        SHORTEST_RARE_REMNANT
    } else {
        SHORTEST_REMNANT
    };
    let (_, sequence) = COMMON[found.index];
    Adapter::new(sequence.as_bytes(), options.mismatch_rate, shortest)
}

fn find(adapters: &[Adapter], scratch: &mut TrimScratch) -> Option<usize> {
    adapters
        .iter()
        .filter_map(|adapter| adapter.find(&scratch.read, &mut scratch.candidates))
        .min()
}

fn find_remnant(adapters: &[Adapter], read: &[u8]) -> Option<usize> {
    adapters
        .iter()
        .filter_map(|adapter| adapter.find_remnant(read))
        .min()
}
