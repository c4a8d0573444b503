//! How two mates were merged, for the merges that only an alignment can confirm.

use std::fmt;

use crate::model::Span;
use crate::model::bases::reverse_complement;

/// What a merged read no longer shows of its mates.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Merge {
    /// Both mates hold this part of it. They may end in the same bases by chance.
    Overlap(Span),
    /// Mate 2 holds these bases before it, and mate 1 those after it. They were taken for unknown
    /// adapters, but may be the rest of two arms that overlap on the reference.
    Overhangs([Vec<u8>; 2]),
}

impl Merge {
    /// Makes this the merge of the reverse complement of a read of `length` bases.
    pub(super) fn flip(&mut self, length: u32) {
        match self {
            Self::Overlap(span) => *span = Span::new(length - span.end, length - span.start),
            Self::Overhangs(overhangs) => {
                overhangs.reverse();
                for overhang in overhangs {
                    reverse_complement(overhang);
                }
            }
        }
    }

    /// Reads what [`fmt::Display`] wrote for a read of `length` bases. `None` for any other text.
    pub(crate) fn parse(text: &[u8], length: usize) -> Option<Self> {
        match str::from_utf8(text).ok()?.trim().split_once('=')? {
            ("overlap", span) => {
                let (first, last) = span.split_once('-')?;
                let span = Span::from_one_based(first.parse().ok()?, last.parse().ok()?)?;
                (span.end as usize <= length).then_some(Self::Overlap(span))
            }
            ("overhangs", both) => {
                let overhangs = <[&str; 2]>::from(both.split_once(',')?);
                let is_bases = |text: &&str| text.bytes().all(|base| b"ACGTN".contains(&base));
                let is_sound = overhangs.iter().all(is_bases);
                is_sound.then(|| Self::Overhangs(overhangs.map(Vec::from)))
            }
            _ => None,
        }
    }
}

/// The form that it has in the header of a merged read, between two of RNAnue's steps.
impl fmt::Display for Merge {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Overlap(span) => write!(out, "overlap={}-{}", span.first(), span.end),
            Self::Overhangs([before, after]) => {
                write!(
                    out,
                    "overhangs={},{}",
                    before.escape_ascii(),
                    after.escape_ascii()
                )
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_merge_is_flipped_written_and_read_back() {
        let cases = [
            ("overlap=11-15", "overlap=26-30"),
            ("overhangs=AAC,GGN", "overhangs=NCC,GTT"),
        ];
        for (text, flipped) in cases {
            let mut merge = Merge::parse(text.as_bytes(), 40).unwrap();
            assert_eq!(merge.to_string(), text);
            merge.flip(40);
            assert_eq!(merge.to_string(), flipped);
        }
        for other in [
            "",
            "1:N:0:ACGT",
            "overlap=30-41",
            "overlap=0-4",
            "overhangs=AC,x",
        ] {
            assert_eq!(Merge::parse(other.as_bytes(), 40), None, "{other}");
        }
    }
}
