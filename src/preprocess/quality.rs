//! Judges bases by their qualities, and finds the poor or empty end of a read.

/// The code of Phred 0.
pub(super) const PHRED_ZERO: u8 = b'!';
/// The shortest run of G that counts as a tail.
const POLY_G: i32 = 10;
/// How many further Gs it takes to make up for another base inside a tail. With fewer, the G-rich
/// stretches of ribosomal RNA pass for tails.
const POLY_G_PENALTY: i32 = 8;

/// Whether the mean quality is at least `minimum`. True where there are no qualities.
#[inline]
pub(super) fn mean_reaches(qualities: &[u8], minimum: u8) -> bool {
    let sum: u32 = qualities.iter().map(|&code| u32::from(code)).sum();
    sum as usize >= qualities.len() * (usize::from(minimum) + usize::from(PHRED_ZERO))
}

/// The length up to the last base that reaches `minimum` both alone and with the window that it
/// ends.
pub(super) fn length_to_good_window(qualities: &[u8], window: usize, minimum: u8) -> usize {
    let is_good = |&end: &usize| {
        mean_reaches(&qualities[end - 1..end], minimum)
            && mean_reaches(&qualities[end.saturating_sub(window)..end], minimum)
    };
    (1..=qualities.len()).rev().find(is_good).unwrap_or(0)
}

/// The length without the run of G that two-colour sequencers report once a cluster has gone dark.
#[inline]
pub(super) fn length_before_poly_g(bases: &[u8]) -> Option<usize> {
    let mut score = 0;
    let mut best = POLY_G - 1;
    let mut length = None;
    for (at, &base) in bases.iter().enumerate().rev() {
        score += if base == b'G' { 1 } else { -POLY_G_PENALTY };
        if score > best {
            best = score;
            length = Some(at);
        } else if score < length.map_or(0, |_| best) - 2 * POLY_G_PENALTY {
            break;
        }
    }
    length
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mean_may_equal_the_minimum() {
        // `+` is 10 and `?` is 30.
        assert!(mean_reaches(b"+?", 20));
        assert!(!mean_reaches(b"+>", 20));
    }

    #[test]
    fn a_lone_good_base_does_not_stop_window_trimming() {
        // `I` is 40 and `#` is 2: the window `##I` has a mean of 14.7.
        assert_eq!(length_to_good_window(b"IIII###I#", 3, 20), 4);
        assert_eq!(length_to_good_window(b"II#II", 3, 20), 5);
        assert_eq!(length_to_good_window(b"####", 3, 20), 0);
    }

    #[test]
    fn a_tail_needs_ten_gs_and_may_hold_an_error() {
        assert_eq!(length_before_poly_g(b"ACGTGGGGGGGGG"), None);
        assert_eq!(length_before_poly_g(b"ACGTGGGGGGGGGG"), Some(4));
        assert_eq!(
            length_before_poly_g(b"ACGTGGGGGGGGGGGGGGGGTGGGGGG"),
            Some(4)
        );
        assert_eq!(length_before_poly_g(b"ACGTGGGGGGGGGGGGGGGGGGGGT"), Some(4));
        assert_eq!(length_before_poly_g(b"ACTCGGGGGGGCGGCGGCGGGGGG"), None);
    }
}
