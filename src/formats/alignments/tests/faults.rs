//! Files that are cut, wrong, mangled or out of order.

use proptest::prelude::*;

use super::*;
use crate::formats::testing::{mangled, seeded};

fn all_records() -> String {
    tabs(&[BWA, STAR, PAIRS, SEGEMEHL, RNANUE].concat())
}

#[test]
fn bam_equals_sam_and_is_refused_when_cut_short() {
    let text = tabs(HEADER) + &all_records().replace("acgu", "ACGT");
    let bam = to_bam(&text);
    assert_eq!(
        read(Kind::Bam, &bam, SORT_MEMORY).unwrap(),
        read(Kind::Sam, &text, SORT_MEMORY).unwrap()
    );
    for lost in [1, 28, 40] {
        let error = read(Kind::Bam, &bam[..bam.len() - lost], SORT_MEMORY)
            .unwrap_err()
            .to_string();
        assert!(error.contains("truncated"), "{error}");
    }
}

#[test]
fn faults_are_named_with_their_line() {
    for (kind, text, message) in [
        (
            Kind::Sam,
            "r 0 a 1 9 4M * 0 0 AC",
            "line 3: `r 0 a 1 9 4M * 0 0 AC` lacks some",
        ),
        (
            Kind::Sam,
            "r 0 a 1 9 4M * 0 0 ACGT II",
            "line 3: the record has 4 bases and 2 qualities",
        ),
        (
            Kind::Sam,
            "r 0 a 1 9 5M * 0 0 ACGT *",
            "line 3: the record has 4 bases, and its CIGAR 5",
        ),
        (
            Kind::Sam,
            "r 0 a 1001 9 4M * 0 0 * *",
            "line 3: position 1001 lies beyond the 1000 bases of a",
        ),
        (
            Kind::Sam,
            "r 0 c 1 9 4M * 0 0 * *",
            "line 3: the header has no sequence `c`",
        ),
        (
            Kind::Sam,
            "r 0 a 1 9 4Q * 0 0 * *",
            "line 3: the CIGAR `4Q`",
        ),
        (
            Kind::Sam,
            "r 0 a 1 9 30001M * 0 0 * *",
            "line 3: the read has 30001 bases",
        ),
        (
            Kind::Sam,
            "r 0 a 1 9 4M * 0 0 * * SA:Z:a,1",
            "line 3: the SA entry",
        ),
        (
            Kind::Sam,
            "r 65 a 1 9 2M * 0 0 AC *\nr 65 a 1 9 2M * 0 0 GG *",
            "read r: different reads",
        ),
        (
            Kind::Junctions,
            "b 1 - a 2 + 0 0 0 r 4294967295 9M 1 9M",
            "line 1: the alignment ends beyond",
        ),
        (
            Kind::Junctions,
            "b 1 - a 2 + 0 0 0 r 1 9M-20p9M 1 9M",
            "line 1: the CIGAR `9M-20p9M`",
        ),
        (
            Kind::Bedpe,
            "a 1 9 b 9 1",
            "line 1: the end (1) is not after the start (9)",
        ),
        (
            Kind::Bedpe,
            "a 1 9 b 1 9\na 1 9",
            "line 2: the row has 3 columns",
        ),
    ] {
        let text = format!("{}{text}", if kind == Kind::Sam { HEADER } else { "" });
        let error = read(kind, tabs(&text), SORT_MEMORY)
            .unwrap_err()
            .to_string();
        assert!(
            error.contains("input: ") && error.contains(message),
            "{error}"
        );
    }
}

fn texts() -> Vec<(Kind, String)> {
    vec![
        (Kind::Sam, all_records()),
        (Kind::Junctions, tabs(JUNCTIONS)),
        (Kind::Bedpe, tabs(BEDPE)),
        (Kind::Hyb, tabs(HYB)),
    ]
}

fn any_mangled() -> impl Strategy<Value = (Kind, Vec<u8>)> {
    let mut files: Vec<_> = texts()
        .into_iter()
        .map(|(kind, text)| (kind, text.into_bytes()))
        .collect();
    let with_header = tabs(HEADER) + &all_records().replace("acgu", "ACGT");
    // Without its compression, since the checksums would otherwise catch all damage.
    let mut bam = Vec::new();
    std::io::copy(
        &mut flate2::read::MultiGzDecoder::new(&to_bam(&with_header)[..]),
        &mut bam,
    )
    .unwrap();
    files.extend([(Kind::Sam, with_header.into_bytes()), (Kind::Bam, bam)]);
    prop::sample::select(files).prop_flat_map(|(kind, bytes)| (Just(kind), mangled(vec![bytes])))
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn neither_the_order_of_records_nor_the_sort_memory_matters(
        (kind, text, shuffled) in prop::sample::select(texts()).prop_flat_map(|(kind, text)| {
            let lines: Vec<String> = text.lines().map(str::to_owned).collect();
            (Just(kind), Just(text), Just(lines).prop_shuffle())
        }),
        memory in 1..400usize,
    ) {
        let in_order = read(kind, text, SORT_MEMORY).unwrap();
        prop_assert_eq!(read(kind, shuffled.join("\n"), memory).unwrap(), in_order);
    }
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn mangled_files_give_an_error_or_sound_fragments((kind, bytes) in any_mangled()) {
        if let Ok((references, fragments)) = read(kind, bytes, SORT_MEMORY) {
            assert_sound(&references, &fragments);
        }
    }
}
