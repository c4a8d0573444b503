//! Vector kernels that compare a read with a short probe at every offset, or with another read.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u8x64};

/// The longest probe.
pub(super) const PROBE: usize = 16;
const LANES: usize = 64;

/// A sequence with zeros on both sides, so that whole vectors can be loaded anywhere along it.
#[derive(Debug)]
pub(super) struct Padded {
    bytes: Vec<u8>,
    level: Level,
}

impl Default for Padded {
    fn default() -> Self {
        Self {
            bytes: vec![0; PROBE + Self::AFTER],
            level: Level::new(),
        }
    }
}

impl Padded {
    const AFTER: usize = LANES + PROBE;

    /// Replaces the sequence, and lends it for changes.
    #[inline]
    pub fn set(&mut self, bases: &[u8]) -> &mut [u8] {
        self.bytes.truncate(PROBE);
        self.bytes.extend_from_slice(bases);
        self.bytes.extend_from_slice(&[0; Self::AFTER]);
        &mut self.bytes[PROBE..PROBE + bases.len()]
    }

    #[inline]
    pub fn bases(&self) -> &[u8] {
        &self.bytes[PROBE..self.bytes.len() - Self::AFTER]
    }

    /// Appends, in rising order, `shift` plus each offset at which at least `needed` bases of
    /// `probe` match. The probe may hang over either end, so offsets can be negative.
    #[inline]
    pub fn scan(&self, probe: &[u8], needed: usize, shift: isize, found: &mut Vec<isize>) {
        debug_assert!(probe.len() <= PROBE && (1..=PROBE).contains(&needed));
        let report = |at| found.push(at + shift);
        dispatch!(self.level, simd => scan(simd, &self.bytes, probe, needed as u8, report));
    }

    /// In how many of `length` places the bases from `start` equal those of `other` from
    /// `other_start`.
    #[inline]
    pub fn count_equal(
        &self,
        start: usize,
        other: &Self,
        other_start: usize,
        length: usize,
    ) -> usize {
        let these = &self.bytes[PROBE + start..];
        let those = &other.bytes[PROBE + other_start..];
        dispatch!(self.level, simd => count_equal(simd, these, those, length))
    }
}

#[inline(always)]
fn scan<S: Simd>(simd: S, padded: &[u8], probe: &[u8], needed: u8, mut report: impl FnMut(isize)) {
    // A probe further out than this has too few bases on the sequence.
    let first = PROBE + usize::from(needed) - probe.len().max(needed.into());
    let end = padded.len() - Padded::AFTER + 1 - usize::from(needed);
    for block in (first..end).step_by(LANES) {
        let window = &padded[block..block + LANES + PROBE];
        let mut counts = u8x64::splat(simd, 0);
        for (index, &base) in probe.iter().enumerate().take(PROBE) {
            let is_equal = u8x64::from_slice(simd, &window[index..index + LANES]).simd_eq(base);
            counts = is_equal.select(counts + 1, counts);
        }
        let mut hits = counts.simd_ge(needed).to_bitmask();
        while hits != 0 {
            report((block + hits.trailing_zeros() as usize) as isize - PROBE as isize);
            hits &= hits - 1;
        }
    }
}

#[inline(always)]
fn count_equal<S: Simd>(simd: S, these: &[u8], those: &[u8], length: usize) -> usize {
    let mut count = 0;
    for block in (0..length).step_by(LANES) {
        let this = u8x64::from_slice(simd, &these[block..block + LANES]);
        let that = u8x64::from_slice(simd, &those[block..block + LANES]);
        let wanted = u64::MAX >> LANES.saturating_sub(length - block);
        count += (this.simd_eq(that).to_bitmask() & wanted).count_ones() as usize;
    }
    count
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::formats::testing::seeded;

    fn padded(bases: &str, level: Level) -> Padded {
        let mut padded = Padded {
            level,
            ..Padded::default()
        };
        padded.set(bases.as_bytes());
        padded
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn scan_equals_its_plain_twin(
            text in "[AC]{0,200}",
            probe in "[AC]{0,16}",
            needed in 1..=PROBE,
        ) {
            let base_at = |at: isize| text.as_bytes().get(usize::try_from(at).ok()?).copied();
            let matches = |from: isize| {
                (from..).zip(probe.bytes()).filter(|&(at, b)| base_at(at) == Some(b)).count()
            };
            let expected: Vec<isize> = (-20..220).filter(|&at| matches(at) >= needed).collect();
            for level in [Level::new(), Level::baseline()] {
                let mut found = Vec::new();
                padded(&text, level).scan(probe.as_bytes(), needed, 0, &mut found);
                prop_assert_eq!(&found, &expected);
            }
        }

        #[test]
        fn count_equal_equals_its_plain_twin(
            a in "[AC]{9,200}",
            b in "[AC]{9,200}",
            from in 0..9_usize,
        ) {
            let length = (a.len() - from).min(b.len() - 2);
            let columns = a.bytes().skip(from).zip(b.bytes().skip(2));
            let expected = columns.filter(|(a, b)| a == b).count();
            for level in [Level::new(), Level::baseline()] {
                let found = padded(&a, level).count_equal(from, &padded(&b, level), 2, length);
                prop_assert_eq!(found, expected);
            }
        }
    }
}
