//! Nucleotides. Inside the program a sequence is upper-case ASCII over `ACGTN`.

/// The inner form of a letter: upper case, `T` for `U`, `N` for every ambiguity code. `None` for
/// anything else.
pub(crate) const fn normalize(letter: u8) -> Option<u8> {
    match letter.to_ascii_uppercase() {
        base @ (b'A' | b'C' | b'G' | b'T') => Some(base),
        b'U' => Some(b'T'),
        b'N' | b'R' | b'Y' | b'S' | b'W' | b'K' | b'M' | b'B' | b'D' | b'H' | b'V' | b'X'
        | b'.' => Some(b'N'),
        _ => None,
    }
}

pub(crate) const fn complement(base: u8) -> u8 {
    match base {
        b'A' => b'T',
        b'C' => b'G',
        b'G' => b'C',
        b'T' => b'A',
        _ => b'N',
    }
}

pub(crate) fn reverse_complement(bases: &mut [u8]) {
    bases.reverse();
    for base in bases {
        *base = complement(*base);
    }
}

/// The sequence as people write RNA.
pub(crate) fn as_rna(bases: &[u8]) -> String {
    bases
        .iter()
        .map(|&base| if base == b'T' { 'U' } else { char::from(base) })
        .collect()
}
