//! Leaves out zero bytes, which are about half of an rkyv row of small numbers.
//!
//! Every eight bytes become a mask, and those of them that are not zero. Unlike a compressed block,
//! a row can be restored by itself in a few dozen nanoseconds, which keeps a look-up at random
//! cheap.

use smallvec::SmallVec;

/// Replaces `bytes[start..]` by its short form: the length modulo 8, then each mask with its bytes.
pub(super) fn squeeze(bytes: &mut Vec<u8>, start: usize) {
    let row: SmallVec<[u8; 512]> = SmallVec::from_slice(&bytes[start..]);
    bytes.truncate(start);
    bytes.push((row.len() % 8) as u8);
    for word in row.chunks(8) {
        let mut short = [0; 9];
        let mut kept = 1;
        for (position, &byte) in word.iter().enumerate() {
            short[kept] = byte;
            short[0] |= u8::from(byte != 0) << position;
            kept += usize::from(byte != 0);
        }
        // A copy of a fixed length needs no call.
        let end = bytes.len() + kept;
        bytes.extend_from_slice(&short);
        bytes.truncate(end);
    }
}

/// Gives the whole row to `read`.
pub(super) fn restore<T>(short: &[u8], read: impl FnOnce(&[u8]) -> Option<T>) -> Option<T> {
    let (&odd, mut rest) = short.split_first()?;
    let mut words: SmallVec<[[u8; 8]; 64]> = SmallVec::new();
    while let Some(&mask) = rest.split_off_first() {
        let mut word = 0u64;
        let mut positions = mask;
        while positions != 0 {
            word |= u64::from(*rest.split_off_first()?) << (8 * positions.trailing_zeros());
            positions &= positions - 1;
        }
        words.push(word.to_le_bytes());
    }
    let row = words.as_flattened();
    let padding = (8 - usize::from(odd) % 8) % 8;
    read(&row[..row.len().checked_sub(padding)?])
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_mask_marks_the_bytes_that_are_kept() {
        let mut bytes = vec![0xaa, 5, 0, 0, 0, 0, 0, 0, 7, 0, 9];
        squeeze(&mut bytes, 1);
        assert_eq!(bytes, [0xaa, 2, 0b1000_0001, 5, 7, 0b10, 9]);
    }

    proptest! {
        #[test]
        fn any_row_comes_back(row in prop::collection::vec(prop_oneof![Just(0), any::<u8>()], 0..600)) {
            let mut bytes = row.clone();
            squeeze(&mut bytes, 0);
            prop_assert_eq!(restore(&bytes, |whole| Some(whole.to_vec())), Some(row));
        }
    }
}
