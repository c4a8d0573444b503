//! What the names of reads say: which are mates, where they come from, and how many they stand for.

use std::ops::Range;

/// The shortest text after a mate's number that is taken for a UMI.
const SHORTEST_UMI: usize = 4;

/// A mate's number in a name, as in `a/1`, `a.2` or `a/1:ACGTAC`.
struct Mark {
    /// The separator and the digit.
    place: Range<usize>,
    separator: u8,
    number: u8,
}

impl Mark {
    /// The mark that ends `name`, or that stands before the UMI which a tool has appended.
    #[inline]
    fn of(name: &[u8]) -> Option<Self> {
        let end = match name.last()? {
            b'1'..=b'4' => name.len(),
            b'0'..=b'9' => return None,
            _ => start_of_umi(name)?,
        };
        let [_, .., separator @ (b'/' | b'.' | b'_'), digit @ b'1'..=b'4'] = name[..end] else {
            return None;
        };
        Some(Self {
            place: end - 2..end,
            separator,
            number: digit - b'0',
        })
    }

    /// Only a slash marks a mate by itself: `SRR1.1` is just the first read of a run.
    #[inline]
    fn sure(name: &[u8]) -> Option<Self> {
        Self::of(name).filter(|mark| mark.separator == b'/')
    }
}

/// Where the `:` or `_` stands that sets off a closing UMI, of one part or several.
fn start_of_umi(name: &[u8]) -> Option<usize> {
    let is_of_umi = |letter: &&u8| b"ACGTNUMIacgtnr+-_:".contains(letter);
    let length = name.iter().rev().take_while(is_of_umi).count();
    let start = name.len() - length;
    (length > SHORTEST_UMI && matches!(name[start], b':' | b'_')).then_some(start)
}

/// The parts of `name` before and after `mark`.
#[inline]
fn around<'a>(name: &'a [u8], mark: &Range<usize>) -> [&'a [u8]; 2] {
    [&name[..mark.start], &name[mark.end..]]
}

/// Where a single read's name has a mate's number, which is no part of the fragment's name.
#[inline]
pub(super) fn mate_mark(name: &[u8]) -> Range<usize> {
    Mark::sure(name).map_or(0..0, |mark| mark.place)
}

/// If these are the names of two mates, where the first has its number.
///
/// The names are equal but for that number. It need not be 1 and 2, as an index or a UMI may have
/// been read between the mates.
#[inline]
pub(super) fn as_mates(first: &[u8], second: &[u8]) -> Option<Range<usize>> {
    if first == second {
        return Some(mate_mark(first));
    }
    match (Mark::of(first), Mark::of(second)) {
        (Some(one), Some(other)) if one.separator == other.separator => {
            let is_ordered = one.separator == b'/' || one.number < other.number;
            let is_same = around(first, &one.place) == around(second, &other.place);
            (is_ordered && is_same).then_some(one.place)
        }
        _ => {
            let [one, other] = [first, second].map(mate_mark);
            (around(first, &one).concat() == around(second, &other).concat()).then_some(one)
        }
    }
}

/// Whether two names are of one fragment, whichever is the first mate.
pub(super) fn of_one_fragment(one: &[u8], other: &[u8]) -> bool {
    as_mates(one, other).is_some() || as_mates(other, one).is_some()
}

/// The name without any number that may be a mate's, for looking up its mate.
pub(super) fn without_any_mark(name: &[u8]) -> Vec<u8> {
    let mark = Mark::of(name).map_or(0..0, |mark| mark.place);
    around(name, &mark).concat()
}

/// Which read of its fragment a whole header says that this is.
pub(super) fn stated_number(header: &[u8]) -> Option<u8> {
    let mut words = header.split(u8::is_ascii_whitespace);
    let name = words.next()?;
    let in_remark = words.find_map(|word| match word {
        // Illumina's `1:N:0:ACGT`, and the original name that an archive has kept.
        [digit @ b'1'..=b'4', b':', b'N' | b'Y', b':', ..] => Some(digit - b'0'),
        _ => Mark::sure(word).map(|mark| mark.number),
    });
    let in_name = Mark::of(name).filter(|mark| {
        // SRA's tools write run, spot and read: `SRR1.7.2`.
        let before_spot = name[..mark.place.start]
            .iter()
            .rfind(|letter| !letter.is_ascii_digit());
        mark.separator == b'/' || mark.separator == b'.' && before_spot == Some(&b'.')
    });
    in_name.map(|mark| mark.number).or(in_remark)
}

/// Whether most of these consecutive reads stand beside their mate.
///
/// "Most" lets a file with a lost mate count as interleaved, so that reading it stops at the loss.
pub(super) fn look_interleaved(names: &[&[u8]]) -> bool {
    let mut pairs = Vec::new();
    let mut is_numbered = false;
    let mut rest = names;
    while let [first, second, ..] = *rest {
        match as_mates(first, second) {
            Some(mark) => {
                is_numbered = mark != mate_mark(first);
                pairs.push(around(first, &mark));
                rest = &rest[2..];
            }
            None => rest = &rest[1..],
        }
    }
    // Reads that all bear one name are not pairs.
    pairs.dedup();
    // Nor are just `read_1` and `read_2`: such endings mark mates only where they repeat.
    let is_numbering = is_numbered && pairs.len() == 1;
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

/// What the names of one run start with: its accession or its instrument.
pub(super) fn run_of(name: &[u8]) -> &[u8] {
    let end = memchr::memchr2(b'.', b':', name);
    let end = end.or_else(|| name.iter().position(u8::is_ascii_digit));
    &name[..end.unwrap_or(0)]
}

/// How a tool that collapses equal reads has written their number into a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum CountStyle {
    /// `7-500` or `7_500`, by falling count: FASTX-Toolkit and hyb.
    Ranked,
    /// `seq_7_x500`: miRDeep2.
    Times,
    /// `seq7;size=500`: USEARCH and VSEARCH.
    Size,
}

impl CountStyle {
    /// The style of these first names of a file, if they all have a count and some is above 1.
    pub(super) fn of(names: &[&[u8]]) -> Option<Self> {
        let fits = |style: &Self| {
            let counts: Option<Vec<u32>> = names.iter().map(|name| style.count(name)).collect();
            counts.is_some_and(|counts| {
                let is_falling = counts.is_sorted_by(|earlier, later| earlier >= later);
                counts.iter().any(|&count| count > 1) && (is_falling || *style != Self::Ranked)
            })
        };
        [Self::Size, Self::Times, Self::Ranked]
            .into_iter()
            .find(fits)
    }

    pub(super) fn count(self, name: &[u8]) -> Option<u32> {
        let name = std::str::from_utf8(name).ok()?;
        let digits = match self {
            Self::Size => name.split_once(";size=")?.1.split(';').next()?,
            Self::Times => name.rsplit_once("_x")?.1,
            Self::Ranked => {
                let (rank, count) = name.rsplit_once(['-', '_'])?;
                let is_rank = rank
                    .bytes()
                    .all(|byte| byte.is_ascii_digit() || byte == b'-');
                is_rank.then_some(count)?
            }
        };
        digits.parse().ok().filter(|&count| count > 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(text: &str) -> Vec<&[u8]> {
        text.split(' ').map(str::as_bytes).collect()
    }

    #[test]
    fn interleaving_is_told_from_numbering() {
        let cases = [
            ("a a", true),
            ("a/1 a/2 b/1 b/2", true),
            ("a/1:ACGT a/2:ACGT", true),
            ("S.1.1 S.1.2 S.2.1 S.2.2", true),
            ("a a b c c d d", true),
            ("a", false),
            ("a/1 b/1", false),
            ("S.1 S.2", false),
            ("S.1 S.2 S.3", false),
            ("S.1 S.2 S.3 S.4", false),
            ("r r r r r r", false),
            ("a a b c d e", false),
        ];
        for (names, expected) in cases {
            assert_eq!(look_interleaved(&words(names)), expected, "{names}");
        }
    }

    #[test]
    fn a_fragment_keeps_its_umi_and_loses_its_mate_number() {
        let cases = [
            ("a/1:GAATCG a/2:GAATCG", Some("a:GAATCG")),
            ("a/1_GAAT_CCGT a/2_GAAT_CCGT", Some("a_GAAT_CCGT")),
            ("a/1:UMI_GAAT a/2:UMI_GAAT", Some("a:UMI_GAAT")),
            ("S.7.1_GAATCG S.7.2_GAATCG", Some("S.7_GAATCG")),
            ("S.7.1 S.7.3", Some("S.7")),
            ("S.1 S.1", Some("S.1")),
            ("S.1/1 S.1", Some("S.1")),
            ("a/1:GAATCG a/2:GAATCC", None),
            ("S.2 S.1", None),
            ("a1 a2", None),
        ];
        for (names, expected) in cases {
            let names = words(names);
            let shared = as_mates(names[0], names[1]).map(|mark| around(names[0], &mark).concat());
            assert_eq!(shared.as_deref(), expected.map(str::as_bytes));
        }
    }

    #[test]
    fn a_header_may_state_which_read_it_is() {
        let cases = [
            ("a/2", Some(2)),
            ("M:1:F:1:1:5:7 3:N:0:ACGT", Some(3)),
            ("SRR1.1 1/2", Some(2)),
            ("SRR1.1.2 1 length=36", Some(2)),
            ("SRR1.1 1 length=36", None),
        ];
        for (header, expected) in cases {
            assert_eq!(stated_number(header.as_bytes()), expected, "{header}");
        }
    }

    #[test]
    fn counts_are_told_from_other_numbers() {
        let cases = [
            ("1-500 2-3", Some(CountStyle::Ranked)),
            ("1-37-62_114 1-41-72_103", Some(CountStyle::Ranked)),
            ("s_0_x3 s_3_x90", Some(CountStyle::Times)),
            ("u1;size=9; u2;size=2", Some(CountStyle::Size)),
            ("1_1 1_2 1_3", None),
            ("read_2 read_1", None),
            ("1-1 2-1", None),
        ];
        for (names, expected) in cases {
            assert_eq!(CountStyle::of(&words(names)), expected, "{names}");
        }
    }
}
