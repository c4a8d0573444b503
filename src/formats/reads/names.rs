//! What read names say about mates.

/// The name without a trailing `/1` or `/2`.
#[inline]
pub(super) fn without_mate(name: &[u8]) -> &[u8] {
    match name {
        [stem @ .., b'/', b'1' | b'2'] if !stem.is_empty() => stem,
        _ => name,
    }
}

/// The name that two mates share, or `None` if these are not mates.
///
/// Besides `/1` and `/2`, the names may end in `.1` and `.2` (as SRA's tools write them) or in `_1` and `_2`. Those
/// endings count only side by side, since `SRR1.1` alone is just the first read of a run.
#[inline]
pub(super) fn shared<'a>(first: &'a [u8], second: &[u8]) -> Option<&'a [u8]> {
    let (first, second) = (without_mate(first), without_mate(second));
    match (first, second) {
        ([stem @ .., mark @ (b'.' | b'_'), b'1'], [other @ .., same, b'2'])
            if mark == same && !stem.is_empty() =>
        {
            (stem == other).then_some(stem)
        }
        _ => (first == second).then_some(first),
    }
}

/// The name of a pair whose mates are known to belong together.
#[inline]
pub(super) fn of_pair<'a>(first: &'a [u8], second: &[u8]) -> &'a [u8] {
    shared(first, second).unwrap_or(first)
}

/// Whether most of these consecutive reads stand beside their mate.
///
/// "Most" lets a file with a lost mate still count as interleaved, so that reading it stops at the loss.
pub(super) fn look_interleaved(names: &[&[u8]]) -> bool {
    let (mut at, mut pairs) = (0, Vec::new());
    while let [first, second, ..] = names[at..] {
        let name = shared(first, second);
        at += if name.is_some() { 2 } else { 1 };
        pairs.extend(name);
    }
    // Reads that all bear one name are not pairs.
    pairs.dedup();
    // Nor are just `read_1` and `read_2`: such endings mark mates only where they repeat.
    let is_numbering = matches!(pairs[..], [only] if only != without_mate(names[0]));
    !is_numbering && 4 * pairs.len() > names.len()
}

/// Whether a name is a sequencer's or an archive's, and so belongs to one fragment in the world.
pub(crate) fn names_its_run(name: &[u8]) -> bool {
    let is_illumina = name.iter().filter(|&&letter| letter == b':').count() >= 4;
    let is_archived = matches!(
        name,
        [b'S' | b'E' | b'D' | b'C', b'R', b'R', b'0'..=b'9', ..]
    );
    // MGI's names end in lane, column, row and a long number: V300012345L1C001R0010000001.
    let is_mgi = name.windows(9).any(|part| {
        matches!(
            part,
            [b'L', b'1'..=b'9', b'C', b'0', _, _, b'R', b'0', b'0'..=b'9']
        )
    });
    is_illumina || is_archived || is_mgi
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn interleaving_is_told_from_numbering() {
        let cases = [
            ("a a", true),
            ("a/1 a/2 b/1 b/2", true),
            ("S.1.1 S.1.2 S.2.1 S.2.2", true),
            ("a a b c c d d", true),
            ("a", false),
            ("a/1 b/1", false),
            ("S.1 S.2", false),
            ("S.1 S.2 S.3", false),
            ("r r r r r r", false),
            ("a a b c d e", false),
        ];
        for (names, expected) in cases {
            assert_eq!(
                look_interleaved(&names.split(' ').map(str::as_bytes).collect::<Vec<_>>()),
                expected,
                "{names}"
            );
        }
    }
}
