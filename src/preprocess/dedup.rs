//! Finds the copies that PCR made of one molecule.

use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_64;

use super::{Dedup, PreprocessOptions};
use crate::error::{Error, Result};
use crate::formats::reads::Fragment;
use crate::formats::text::excerpt;

/// A set needs its old and its new table at once while it grows. Among many small sets that hardly shows.
const SHARDS: usize = 256;
const SHORTEST_UMI: usize = 4;

/// Remembers a 64-bit hash of each distinct fragment of one sample. Among 100 million, the chance that any two
/// collide is 1 in 3,700.
pub(crate) struct Deduplicator {
    mode: Dedup,
    patterns: [String; 2],
    seen: Vec<FxHashSet<u64>>,
    key: Vec<u8>,
}

impl Deduplicator {
    pub(crate) fn new(options: &PreprocessOptions) -> Self {
        let patterns = options
            .umi_patterns
            .each_ref()
            .map(|pattern| pattern.to_ascii_uppercase());
        Self {
            mode: options.dedup,
            patterns,
            seen: vec![FxHashSet::default(); SHARDS],
            key: Vec::new(),
        }
    }

    /// Whether an earlier raw fragment was the same molecule.
    #[inline]
    pub(crate) fn is_duplicate(&mut self, fragment: Fragment) -> Result<bool> {
        if self.mode == Dedup::None {
            return Ok(false);
        }
        self.write_key(fragment)?;
        let hash = xxh3_64(&self.key);
        Ok(!self.seen[hash as usize % SHARDS].insert(hash))
    }

    fn write_key(&mut self, fragment: Fragment) -> Result<()> {
        self.key.clear();
        let by_umi = self.mode == Dedup::Umi;
        if by_umi && !fragment.paired && !self.patterns[1].is_empty() {
            return Err(Error::new(
                "a UMI pattern is given for second mates, but these reads are single",
            )
            .advise("give the pattern for the first mate"));
        }
        if by_umi && self.patterns.iter().all(String::is_empty) {
            self.key.extend_from_slice(umi_in_name(fragment.name)?);
        }
        for (mate, pattern) in fragment.mates.iter().zip(&self.patterns) {
            let (barcode, rest) = mate.bases.split_at(if by_umi {
                pattern.len().min(mate.bases.len())
            } else {
                0
            });
            self.key.push(b'|');
            self.key.extend(
                barcode
                    .iter()
                    .zip(pattern.bytes())
                    .filter(|(_, role)| *role == b'N')
                    .map(|(base, _)| base),
            );
            self.key.extend_from_slice(rest);
        }
        Ok(())
    }
}

/// The bases after the name's last `_` (UMI-tools, fastp) or `:` (Illumina). A dual UMI has `+` or `-` inside.
fn umi_in_name(name: &[u8]) -> Result<&[u8]> {
    let umi = memchr::memrchr2(b'_', b':', name).map_or(&[][..], |at| &name[at + 1..]);
    // Illumina's converter puts `r` before a UMI that it has reverse-complemented.
    if umi.len() >= SHORTEST_UMI && umi.iter().all(|letter| b"ACGTNacgtn+-r".contains(letter)) {
        return Ok(umi);
    }
    Err(Error::new(format!("the name of read `{}` does not end in a UMI", excerpt(name)))
        .advise("names must end like `_ACGTAC` or `:ACGTAC`; for a UMI in the read itself, give a UMI pattern"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::reads::Mate;

    /// Each read is a name and one or two mates, with spaces between them.
    fn duplicates(dedup: Dedup, patterns: [&str; 2], reads: &[&str]) -> Result<Vec<bool>> {
        let options = PreprocessOptions {
            dedup,
            umi_patterns: patterns.map(String::from),
            ..Default::default()
        };
        let mut deduplicator = Deduplicator::new(&options);
        let check = |read: &&str| {
            let words: Vec<&[u8]> = read.split(' ').map(str::as_bytes).collect();
            let mates = [1, 2].map(|at| Mate {
                bases: words.get(at).copied().unwrap_or_default(),
                qualities: b"",
            });
            deduplicator.is_duplicate(Fragment {
                name: words[0],
                mates,
                paired: words.len() == 3,
            })
        };
        reads.iter().map(check).collect()
    }

    #[test]
    fn by_sequence_both_mates_must_be_equal() {
        let reads = ["a ACG TT", "b ACG TA", "c AC GTT", "d ACG TT"];
        assert_eq!(
            duplicates(Dedup::Sequence, ["", ""], &reads).unwrap(),
            [false, false, false, true]
        );
        assert_eq!(
            duplicates(Dedup::None, ["", ""], &reads).unwrap(),
            [false; 4]
        );
    }

    #[test]
    fn a_pattern_counts_the_umi_and_the_insert_but_not_the_barcode() {
        let reads = ["a ACGTTT", "b AGGTTT", "c ACCTTT", "d ACGTTA", "e A"];
        assert_eq!(
            duplicates(Dedup::Umi, ["NXN", ""], &reads).unwrap(),
            [false, true, false, false, false]
        );
        assert!(
            duplicates(Dedup::Umi, ["", "NN"], &reads)
                .unwrap_err()
                .to_string()
                .contains("single")
        );
    }

    #[test]
    fn without_a_pattern_the_umi_is_in_the_name() {
        let reads = [
            "a_ACGT TTT",
            "M:1:ACGT TTT",
            "c_ACGA TTT",
            "d_ACGT TTA",
            "e:AC+GT TTT",
        ];
        assert_eq!(
            duplicates(Dedup::Umi, ["", ""], &reads).unwrap(),
            [false, true, false, false, false]
        );
        let error = duplicates(Dedup::Umi, ["", ""], &["M:1:1031 TTT"])
            .unwrap_err()
            .to_string();
        assert!(
            error.contains("`M:1:1031` does not end in a UMI"),
            "{error}"
        );
    }
}
