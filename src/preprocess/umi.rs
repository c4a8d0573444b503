//! Where a fragment's UMI is: in its first bases, or in its name.

use super::{Dedup, PreprocessOptions};
use crate::error::{Error, Result};
use crate::formats::reads::Fragment;
use crate::formats::text::excerpt;
use crate::model::bases;

/// Fewer bases at the end of a name are there by chance.
const SHORTEST_UMI: usize = 4;
/// Real UMIs have up to about 24 nt. A longer word is a read's own sequence.
const LONGEST_UMI: usize = 64;

/// Where the UMIs of a library are. A UMI in two parts is the two end to end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Umis {
    None,
    /// For each mate, the positions of the UMI's bases.
    InBases([Vec<usize>; 2]),
    InName,
}

impl Umis {
    pub(crate) fn new(options: &PreprocessOptions) -> Self {
        let positions = options.umi_patterns.each_ref().map(|pattern| {
            let marks = pattern.match_indices(['N', 'n']);
            marks.map(|(position, _)| position).collect::<Vec<_>>()
        });
        if positions.iter().any(|of_mate| !of_mate.is_empty()) {
            Self::InBases(positions)
        } else if options.dedup == Dedup::Umi {
            Self::InName
        } else {
            Self::None
        }
    }

    /// The UMI of a raw fragment. It is empty where there is none.
    pub(crate) fn of(&self, fragment: Fragment) -> Vec<u8> {
        match self {
            Self::None => Vec::new(),
            Self::InName => in_name(fragment.name).unwrap_or_default(),
            Self::InBases(positions) => {
                let mut umi = Vec::new();
                for (mate, positions) in fragment.mates.iter().zip(positions) {
                    umi.extend(positions.iter().filter_map(|&at| mate.bases.get(at)));
                }
                umi
            }
        }
    }

    /// The same, where duplicates are to be found by it.
    pub(super) fn required(&self, fragment: Fragment) -> Result<Vec<u8>> {
        match self {
            Self::InName => in_name(fragment.name).ok_or_else(|| {
                missing(fragment.name).advise(
                    "names must end like `_ACGTAC` or `:ACGTAC`; for a UMI in the read itself, \
                     give a UMI pattern",
                )
            }),
            Self::InBases([_, second]) if !fragment.paired && !second.is_empty() => {
                let cause = "a UMI pattern is given for second mates, but these reads are single";
                Err(Error::new(cause).advise("give the pattern for the first mate"))
            }
            _ => Ok(self.of(fragment)),
        }
    }

    /// The name for a fragment in a file of cleaned reads, which no longer have the UMI's bases.
    /// It ends in `_UMI`, as UMI-tools writes it.
    pub(crate) fn name_with_umi(&self, fragment: Fragment) -> Vec<u8> {
        match self {
            Self::InBases(_) => [fragment.name, b"_", &self.of(fragment)].concat(),
            Self::None | Self::InName => fragment.name.to_vec(),
        }
    }

    /// Undoes [`Self::name_with_umi`]: gives the UMI, and leaves the name as it first was.
    pub(crate) fn take_from_name(&self, name: &mut String) -> Vec<u8> {
        match self {
            Self::None => Vec::new(),
            Self::InName => in_name(name.as_bytes()).unwrap_or_default(),
            Self::InBases(positions) => {
                let length = positions[0].len() + positions[1].len();
                match name.rsplit_once('_') {
                    Some((stem, umi)) if umi.len() == length && is_part(umi.as_bytes()) => {
                        let umi = umi.as_bytes().to_vec();
                        name.truncate(stem.len());
                        umi
                    }
                    _ => Vec::new(),
                }
            }
        }
    }
}

/// The error for a read whose name should hold a UMI.
pub(crate) fn missing(name: &[u8]) -> Error {
    Error::new(format!(
        "the name of read `{}` does not end in a UMI",
        excerpt(name)
    ))
}

/// The UMI in a read's name.
///
/// It is last, after `_` (UMI-tools) or `:` (Illumina, fastp), or else first, before `:` (eCLIP).
pub(crate) fn in_name(name: &[u8]) -> Option<Vec<u8>> {
    let name = without_sample_index(name);
    let first_word = || {
        let word = &name[..memchr::memchr(b':', name)?];
        is_part(word).then_some(word)
    };
    let mut written = last_parts(name).into_iter().chain(first_word());
    written
        .find_map(|text| from_text(text).filter(|umi| umi.len() >= SHORTEST_UMI))
        .filter(|umi| umi.len() <= LONGEST_UMI)
}

/// The bases of a UMI as a name or an `RX` tag has it, perhaps in two parts.
pub(crate) fn from_text(text: &[u8]) -> Option<Vec<u8>> {
    // Illumina's converter puts `r` before a part that it has reverse-complemented.
    let parts = text.split(|letter| b"+-_".contains(letter));
    let letters = parts.flat_map(|part| part.strip_prefix(b"r").unwrap_or(part));
    let umi: Option<Vec<u8>> = letters.map(|&letter| bases::normalize(letter)).collect();
    umi.filter(|umi| !umi.is_empty())
}

/// The last word of a name if it is a UMI, with the word before it if `_` joins two parts.
fn last_parts(name: &[u8]) -> Option<&[u8]> {
    let start_of_word = |text: &[u8]| Some(memchr::memrchr2(b'_', b':', text)? + 1);
    let last = start_of_word(name)?;
    if !is_part(&name[last..]) {
        return None;
    }
    let first = name[..last].strip_suffix(b"_").and_then(|before| {
        start_of_word(before).filter(|&first| before.len() > first + 1 && is_part(&before[first..]))
    });
    Some(&name[first.unwrap_or(last)..])
}

fn is_part(word: &[u8]) -> bool {
    !word.is_empty() && word.iter().all(|letter| b"ACGTNacgtn+-r".contains(letter))
}

/// Drops Illumina's comment, `1:N:0:ACAACG`, where a tool has joined it to the name. Its bases are
/// the same in every read of a sample.
fn without_sample_index(name: &[u8]) -> &[u8] {
    let is_comment = |start: &[u8]| {
        matches!(
            start,
            [
                b'_' | b':' | b'/',
                b'1'..=b'4',
                b':',
                b'N' | b'Y',
                b':',
                b'0'..=b'9'
            ]
        )
    };
    let Some(start) = name.windows(6).position(is_comment) else {
        return name;
    };
    // Further words after the index are a UMI that was added later.
    let mut separators = memchr::memchr2_iter(b'_', b':', &name[start + 1..]);
    match separators.nth(3) {
        Some(after_index) => &name[start + 1 + after_index..],
        None => &name[..start],
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::reads::Mate;

    #[test]
    fn names_give_their_umi_as_each_tool_writes_it() {
        let cases = [
            ("r1_ACGTAC", "ACGTAC"),
            ("M:1:1031:acgtac", "ACGTAC"),
            ("M:1:ACG+rTTA", "ACGTTA"),
            ("M:1:ACGTAC_TTGACA", "ACGTACTTGACA"),
            ("M:1:UMI_ACG_TTG", "ACGTTG"),
            ("lane_A_ACGTAC", "ACGTAC"),
            ("M:1:ACGTAC_1:N:0:ACAACG", "ACGTAC"),
            ("M:1:7_1:N:0:ACAACG_TTGACA", "TTGACA"),
            ("ACGTN:M:1:1031", "ACGTN"),
            ("M:1:7_1:N:0:ACAACG", ""),
            ("M:1:1031", ""),
            ("read_CAT", ""),
        ];
        for (name, umi) in cases {
            let found = in_name(name.as_bytes()).unwrap_or_default();
            assert_eq!(found, umi.as_bytes(), "{name}");
        }
    }

    #[test]
    fn a_pattern_gives_the_bases_under_its_ns_and_a_name_can_carry_them() {
        let umis = Umis::new(&PreprocessOptions {
            umi_patterns: ["NXN".into(), "nn".into()],
            ..PreprocessOptions::default()
        });
        let fragment = Fragment {
            name: b"r_1",
            mates: [b"ACGTT", b"TCAAA"].map(|bases| Mate {
                bases,
                qualities: b"",
            }),
            paired: true,
        };
        let mut name = String::from_utf8(umis.name_with_umi(fragment)).unwrap();
        assert_eq!(name, "r_1_AGTC");
        assert_eq!(umis.take_from_name(&mut name), b"AGTC");
        assert_eq!(name, "r_1");

        let single = Fragment {
            paired: false,
            ..fragment
        };
        let error = umis.required(single).unwrap_err();
        assert!(error.to_string().contains("these reads are single"));
    }
}
