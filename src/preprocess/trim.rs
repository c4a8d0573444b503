//! Cuts barcodes, adapters and poor ends from one mate.

use super::adapter::Adapter;
use super::common::{self, COMMON, Detected};
use super::scan::Padded;
use super::{PreprocessOptions, TrimMode, quality};
use crate::formats::reads::Mate;
use crate::model::bases;

/// The shortest start of an adapter that is cut from a read's end. One in 64 reads ends so by chance, which is a
/// fair price only where many reads have the adapter.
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

/// The trimming of either first or second mates.
#[derive(Debug, Default)]
pub(super) struct Trimmer {
    cut5: usize,
    /// Reversed, for a search in the reversed read.
    adapters5: Vec<Adapter>,
    adapters3: Vec<Adapter>,
    cuts_common_adapters: bool,
    cuts_poly_g: bool,
    cut3: usize,
    /// The window's size and the quality that it must reach.
    window: Option<(usize, u8)>,
}

impl Trimmer {
    pub fn new(options: &PreprocessOptions, mate: usize, detected: &[Detected]) -> Self {
        let barcode = options.umi_patterns[mate].len();
        if !options.enabled {
            return Self {
                cut5: barcode,
                ..Self::default()
            };
        }
        let given = |text: &String, reverse: bool| {
            let mut sequence: Vec<u8> = text.bytes().filter_map(bases::normalize).collect();
            if reverse {
                sequence.reverse();
            }
            Adapter::new(&sequence, options.mismatch_rate, SHORTEST_REMNANT)
        };
        let common = |found: &Detected| {
            let shortest = if found.share < RARE {
                SHORTEST_RARE_REMNANT
            } else {
                SHORTEST_REMNANT
            };
            Adapter::new(
                COMMON[found.index].1.as_bytes(),
                options.mismatch_rate,
                shortest,
            )
        };
        let (at5, at3) = (
            options.trim_mode != TrimMode::ThreePrime,
            options.trim_mode != TrimMode::FivePrime,
        );
        let adapters3 = options
            .adapter3
            .iter()
            .map(|text| given(text, false))
            .chain(detected.iter().map(common));
        Self {
            cut5: barcode.saturating_add(options.cut5[mate]),
            adapters5: options
                .adapter5
                .iter()
                .filter(|_| at5)
                .map(|text| given(text, true))
                .collect(),
            adapters3: adapters3.filter(|_| at3).collect(),
            cuts_common_adapters: at3,
            cuts_poly_g: options.trim_poly_g,
            cut3: options.cut3[mate],
            window: options
                .window_trimming
                .then_some((options.window_size, options.min_quality)),
        }
    }

    /// Without `cut_remnants`, a few last bases that may or may not be adapter are left for the other mate to judge.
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
        let mut length = None;
        if !self.adapters3.is_empty() {
            scratch.read.set(bases);
            length = find(&self.adapters3, scratch);
        }
        // An adapter too rare to be detected is cut as well, so that a read's fate hardly depends on the others.
        common::find_exact(&bases[..length.unwrap_or(bases.len())]).or(length)
    }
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
