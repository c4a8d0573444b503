//! Nucleotides as bit planes, so that one XOR compares 64 of them.

use crate::model::bases;

/// The number of nucleotides in a [`Word`].
pub(super) const WIDTH: usize = 64;

/// The low, high and unknown planes of 64 nucleotides, the first in bit 0.
///
/// The planes are bits 1, 2 and 3 of the ASCII letters. `N` alone has bit 3, and complements differ
/// in bit 2 alone.
pub(super) type Word = [u64; 3];

/// 64 times `N`.
pub(super) const UNKNOWN: Word = [0, 0, u64::MAX];

/// Appends `bases`, filling the last word with `N`.
pub(super) fn pack(bases: &[u8], words: &mut Vec<Word>) {
    const LOWEST_BITS: u64 = 0x0101_0101_0101_0101;
    // Multiplying by this moves the lowest bit of each of eight bytes into the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    words.extend(bases.chunks(WIDTH).map(|chunk| {
        let mut letters = [b'N'; WIDTH];
        letters[..chunk.len()].copy_from_slice(chunk);
        let mut word = [0; 3];
        for (group, &eight) in letters.as_chunks::<8>().0.iter().enumerate() {
            for (plane, bits) in word.iter_mut().enumerate() {
                let spread = (u64::from_le_bytes(eight) >> (plane + 1)) & LOWEST_BITS;
                *bits |= (spread.wrapping_mul(GATHER) >> 56) << (8 * group);
            }
        }
        word
    }));
}

/// The 64 nucleotides from `at` on. `words` must end with a spare word, and reads as `N` from there
/// on and before 0.
#[inline]
pub(super) fn window(words: &[Word], at: i64) -> Word {
    let index = (at as u64 / WIDTH as u64) as usize;
    let Some([first, second]) = words.get(index..index + 2) else {
        return UNKNOWN;
    };
    let shift = at as u32 % WIDTH as u32;
    std::array::from_fn(|plane| {
        ((u128::from(second[plane]) << WIDTH | u128::from(first[plane])) >> shift) as u64
    })
}

/// A bit for each position where the two differ. `N` differs from everything.
#[inline]
pub(super) fn differences(a: Word, b: Word) -> u64 {
    (a[0] ^ b[0]) | (a[1] ^ b[1]) | a[2] | b[2]
}

pub(super) fn reverse_complement([low, high, unknown]: Word) -> Word {
    [
        low.reverse_bits(),
        !high.reverse_bits(),
        unknown.reverse_bits(),
    ]
}

/// The letter at `at`.
pub(super) fn letter([low, high, unknown]: Word, at: usize) -> u8 {
    let base = if low >> at & 1 == 0 { b'A' } else { b'C' };
    match (unknown >> at & 1, high >> at & 1) {
        (0, 0) => base,
        (0, _) => bases::complement(base),
        _ => b'N',
    }
}

/// A mask of the lowest `count` bits, or of all of them.
#[inline]
pub(super) fn lowest(count: u32) -> u64 {
    !u64::MAX.unbounded_shl(count)
}

/// The positions of the set bits, from the lowest.
#[inline]
pub(super) fn ones(mut mask: u64) -> impl Iterator<Item = i32> {
    std::iter::from_fn(move || {
        let at = (mask != 0).then(|| mask.trailing_zeros() as i32)?;
        mask &= mask - 1;
        Some(at)
    })
}

/// Asks the processor to fetch `items[at]`, which need not exist, while other work goes on.
#[inline]
pub(super) fn prefetch<T>(items: &[T], at: usize) {
    let address = items.as_ptr().wrapping_add(at);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch is a hint that never faults, whatever
    // the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn letters(word: Word) -> Vec<u8> {
        (0..WIDTH).map(|at| letter(word, at)).collect()
    }

    proptest! {
        #[test]
        fn planes_act_like_letters(
        text in "[ACGTN]{0,200}",
        first in 0..220usize,
        second in 0..220usize,
    ) {
            let mut words = Vec::new();
            pack(text.as_bytes(), &mut words);
            words.push(UNKNOWN);
            let padded = text + &"N".repeat(300);
        let plain = |at: usize| padded.as_bytes()[at..at + WIDTH].to_vec();
        let a = window(&words, first as i64);
        let b = window(&words, second as i64);
        prop_assert_eq!(letters(a), plain(first));

            for (at, (x, y)) in plain(first).into_iter().zip(plain(second)).enumerate() {
                prop_assert_eq!(differences(a, b) >> at & 1 == 1, x != y || x == b'N');
            }
            let mut reversed = plain(first);
            bases::reverse_complement(&mut reversed);
            prop_assert_eq!(letters(reverse_complement(a)), reversed);
        }
    }
}
