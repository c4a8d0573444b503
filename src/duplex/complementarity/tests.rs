use std::collections::BTreeSet;

use proptest::prelude::*;

use super::*;
use crate::duplex::tests::{arms, borrowed, levels};

fn figures(first: &str, second: &str) -> (u16, u16, u16) {
    let found = Aligner::default().align(Level::new(), &[(first.as_bytes(), second.as_bytes())])[0];
    (found.score, found.paired, found.columns)
}

fn pairs_up(a: u8, b: u8) -> bool {
    matches!(&[a, b], b"AU" | b"UA" | b"GC" | b"CG" | b"GU" | b"UG")
}

/// Lists the paired, unpaired and gap columns of every local alignment that never scores below zero
/// on the way.
fn by_listing(first: &[u8], second: &[u8]) -> Complementarity {
    let score = |&(paired, unpaired, gaps): &(i32, i32, i32)| paired - unpaired - 2 * gaps;
    let mut ending = vec![vec![BTreeSet::from([(0, 0, 0)]); second.len() + 1]; first.len() + 1];
    for (i, a) in as_rna(first).bytes().rev().enumerate() {
        for (j, b) in as_rna(second).bytes().enumerate() {
            let paired = i32::from(pairs_up(a, b));
            let straight = ending[i][j]
                .iter()
                .map(|&(p, u, g)| (p + paired, u + 1 - paired, g));
            let gapped = ending[i][j + 1]
                .iter()
                .chain(&ending[i + 1][j])
                .map(|&(p, u, g)| (p, u, g + 1));
            let alive: Vec<_> = straight
                .chain(gapped)
                .filter(|counts| score(counts) >= 0)
                .collect();
            ending[i + 1][j + 1].extend(alive);
        }
    }
    let all = ending
        .iter()
        .flatten()
        .flatten()
        .filter(|counts| score(counts) > 0);
    let all = all.map(|counts @ &(paired, unpaired, gaps)| Complementarity {
        score: score(counts) as u16,
        columns: (paired + unpaired + gaps) as u16,
        paired: paired as u16,
    });
    let key = |found: &Complementarity| (found.score, found.ratio().to_bits(), found.columns);
    all.max_by_key(key).unwrap_or_default()
}

#[test]
fn counts_pairs_mismatches_and_gaps() {
    assert_eq!(figures("GGAC", "GTCC"), (4, 4, 4));
    assert_eq!(figures("GGG", "TTT"), (3, 3, 3));
    assert_eq!(figures("GGGAGGG", "CCCACCC"), (5, 6, 7));
    assert_eq!(figures("GACGAGCAG", "CTGCCGTC"), (6, 8, 9));
    assert_eq!(figures("NNN", "NNN"), (0, 0, 0));
    assert_eq!(figures("", "ACGT"), (0, 0, 0));
}

#[test]
fn ties_go_to_the_higher_share_even_if_longer() {
    // Four pairs, a mismatch and a pair also score 4.
    assert_eq!(figures("GAGGGG", "CCCCAC"), (4, 4, 4));
    // Two pairs and a gap add nothing to the score, but raise 7/11 to 9/14.
    assert_eq!(figures("CCNANTNGNGTAC", "GTNACNCNANTNGG"), (3, 9, 14));
}

#[test]
fn text_shows_gaps_in_either_arm() {
    assert_eq!(
        aligned_text(b"NGACGAGCAGN", b"CTGCCGTC"),
        ("GACGAGCAG".into(), "CUGC-CGUC".into())
    );
    assert_eq!(
        aligned_text(b"CTGCCGTC", b"GACGAGCAG"),
        ("CUGC-CGUC".into(), "GACGAGCAG".into())
    );
    assert_eq!(aligned_text(b"AAA", b"AAA"), (String::new(), String::new()));
}

#[test]
fn long_arms_are_aligned_too() {
    assert_eq!(figures(&"G".repeat(300), &"C".repeat(280)), (280, 280, 280));
}

/// The two rows of an alignment's text must bear out its figures.
fn assert_text_agrees((first, second): Pair, expected: Complementarity) {
    let (upper, lower) = aligned_text(first, second);
    let columns = upper.bytes().zip(lower.bytes());
    let paired = columns.filter(|&(a, b)| pairs_up(a, b)).count();
    let gaps = upper.matches('-').count() + lower.matches('-').count();
    assert_eq!(
        [upper.len(), lower.len()],
        [usize::from(expected.columns); 2]
    );
    assert_eq!(paired, usize::from(expected.paired));
    assert_eq!(2 * paired - upper.len() - gaps, usize::from(expected.score));
    let upper: String = upper.replace('-', "").chars().rev().collect();
    assert!(as_rna(first).contains(&upper));
    assert!(as_rna(second).contains(&lower.replace('-', "")));
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(24))]

    #[test]
    fn every_level_equals_the_listing(batch in prop::collection::vec(arms(40), 0..40)) {
        let pairs = borrowed(&batch);
        let expected: Vec<_> = pairs.iter().map(|pair| by_listing(pair.0, pair.1)).collect();
        let mut aligner = Aligner::default();
        for level in levels() {
            prop_assert_eq!(&aligner.align(level, &pairs), &expected);
        }
        for (pair, expected) in pairs.into_iter().zip(expected) {
            assert_text_agrees(pair, expected);
        }
    }
}
