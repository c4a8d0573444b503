//! The seed of a guide, its nucleotides 2 to 8: its family, and how a site matches it.

use std::ops::Range;

use super::{Arm, Guide, bases};

/// The seed's place in a guide, counted from 0.
pub(crate) const SEED: Range<usize> = 1..8;

/// How a site pairs with a seed, by Watson-Crick pairs alone. The strongest class comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum SeedClass {
    /// Nucleotides 2 to 8 pair, and an A is opposite 1.
    Eight,
    /// 2 to 8 pair.
    SevenM8,
    /// 2 to 7 pair, and an A is opposite 1.
    SevenA1,
    /// 2 to 7 pair.
    Six,
    /// 3 to 8 pair.
    OffsetSix,
    Seedless,
}

impl SeedClass {
    /// Stores hold an index into this list.
    pub(crate) const ALL: [Self; 6] = [
        Self::Eight,
        Self::SevenM8,
        Self::SevenA1,
        Self::Six,
        Self::OffsetSix,
        Self::Seedless,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Eight => "8mer",
            Self::SevenM8 => "7mer-m8",
            Self::SevenA1 => "7mer-A1",
            Self::Six => "6mer",
            Self::OffsetSix => "offset-6mer",
            Self::Seedless => "none",
        }
    }

    /// The class of a read whose `arms` lie on these `guides`. It needs one guide and one target.
    pub(crate) fn of_read(arms: [&Arm; 2], guides: [Option<&Guide>; 2]) -> Option<Self> {
        let (guide, target) = match guides {
            [Some(guide), None] => (guide, arms[1]),
            [None, Some(guide)] => (guide, arms[0]),
            _ => return None,
        };
        let seed = guide.bases.as_bytes().get(SEED)?;
        (!target.bases.is_empty()).then(|| Self::best(seed, &target.with_flanks()))
    }

    /// The strongest class anywhere in `site`.
    fn best(seed: &[u8], site: &[u8]) -> Self {
        // `eighth` is the place in the site that is opposite the guide's nucleotide 8.
        let class_at = |eighth: isize| {
            let opposite = |nucleotide: usize| {
                let place = eighth + 8 - nucleotide as isize;
                site.get(usize::try_from(place).ok()?).copied()
            };
            let pairs = |nucleotide: usize| {
                let base = seed[nucleotide - 2];
                base != b'N' && opposite(nucleotide) == Some(bases::complement(base))
            };
            if !(3..=7).all(pairs) {
                return Self::Seedless;
            }
            match (pairs(2), pairs(8), opposite(1) == Some(b'A')) {
                (true, true, true) => Self::Eight,
                (true, true, false) => Self::SevenM8,
                (true, false, true) => Self::SevenA1,
                (true, false, false) => Self::Six,
                (false, true, _) => Self::OffsetSix,
                (false, false, _) => Self::Seedless,
            }
        };
        let classes = (-1..site.len() as isize).map(class_at);
        classes.min().unwrap_or(Self::Seedless)
    }
}

/// The reads of a finding by their class.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SeedTally([u32; SeedClass::ALL.len()]);

impl SeedTally {
    pub(crate) fn add(&mut self, class: SeedClass) {
        self.0[class as usize] += 1;
    }

    /// The strongest class that a tenth of the reads have. A pair may have several sites, and a
    /// misread base must not make one.
    pub(crate) fn class(self) -> Option<SeedClass> {
        let all: u32 = self.0.iter().sum();
        let least = all.div_ceil(10).max(1);
        let is_common = |class: &SeedClass| self.0[*class as usize] >= least;
        SeedClass::ALL.into_iter().find(is_common)
    }
}

impl Guide {
    /// Its seed as RNA, which all members of its family share.
    pub(crate) fn family(&self) -> Option<String> {
        self.bases.as_bytes().get(SEED).map(bases::as_rna)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// The rule as the field states it.
    fn by_strings(guide: &str, site: &str) -> &'static str {
        let matching = |first: usize, last: usize| {
            let mut part = guide.as_bytes()[first - 1..last].to_vec();
            bases::reverse_complement(&mut part);
            String::from_utf8(part).unwrap().replace('N', "-")
        };
        let motifs = [
            ("8mer", matching(2, 8) + "A"),
            ("7mer-m8", matching(2, 8)),
            ("7mer-A1", matching(2, 7) + "A"),
            ("6mer", matching(2, 7)),
            ("offset-6mer", matching(3, 8)),
        ];
        let found = motifs.iter().find(|(_, motif)| site.contains(motif));
        found.map_or("none", |(name, _)| name)
    }

    #[test]
    fn the_sites_of_let_7_have_their_classes() {
        let sites = [
            "CTACCTCA", "CTACCTCG", "TACCTCA", "TACCTC", "CTACCT", "CTACTTCA",
        ];
        let classes = sites.map(|site| SeedClass::best(b"GAGGTAG", site.as_bytes()));
        assert_eq!(classes, SeedClass::ALL);
    }

    #[test]
    fn a_finding_has_the_strongest_class_of_a_tenth_of_its_reads() {
        let mut tally = SeedTally::default();
        assert_eq!(tally.class(), None);
        tally.add(SeedClass::Eight);
        for _ in 0..9 {
            tally.add(SeedClass::Six);
        }
        assert_eq!(tally.class(), Some(SeedClass::Eight));
        tally.add(SeedClass::Seedless);
        assert_eq!(tally.class(), Some(SeedClass::Six));
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(4000))]

        /// Few letters make every class common.
        #[test]
        fn classes_equal_the_rule_on_strings(
            guide in "[AT]{9}|[ACGTN]{9}",
            site in "[AT]{0,40}|[ATN]{0,40}|[ACGT]{0,90}",
        ) {
            let class = SeedClass::best(&guide.as_bytes()[SEED], site.as_bytes());
            prop_assert_eq!(class.name(), by_strings(&guide, &site));
        }
    }
}
