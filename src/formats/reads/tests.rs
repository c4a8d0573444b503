use proptest::prelude::*;

use super::*;
use crate::formats::testing::{Scratch, fastq_named, gzip, mangled, seeded, utf16};
use crate::model::limits::MAX_READ;

const FASTQ: &str = "@a first\nACGTN\n+\n@+I#5\n@b/1\nGGC\n+b\nIII\n";
const FASTA: &str = ">a first\nACGTN\n>b/1\nGGC\n";

/// Each fragment as its name, bases and qualities, with spaces between them. A lane is one or two
/// contents.
fn read_lanes(lanes: &[&[&[u8]]], layout: Layout) -> Result<Vec<String>> {
    let scratch = Scratch::new();
    let write = |(number, files): (usize, &&[&[u8]])| Lane {
        first: scratch.write(&format!("first{number}"), files[0]),
        second: files
            .get(1)
            .map(|content| scratch.write(&format!("second{number}"), content)),
    };
    let mut reader = FragmentReader::open(
        &lanes.iter().enumerate().map(write).collect::<Vec<_>>(),
        layout,
    )?;
    let mut fragments = Vec::new();
    while let Some(batch) = reader.next_batch(3)? {
        assert!(batch.len() <= 3);
        assert_eq!(batch.first_ordinal(), fragments.len() as u64);
        for Fragment {
            name,
            mates: [first, second],
            paired,
        } in batch.iter()
        {
            assert_eq!(paired, batch.is_paired());
            let parts = [
                name,
                first.bases,
                first.qualities,
                second.bases,
                second.qualities,
            ];
            fragments.push(
                String::from_utf8_lossy(&parts.join(&b' '))
                    .trim_end()
                    .to_owned(),
            );
        }
    }
    Ok(fragments)
}

fn read(content: impl AsRef<[u8]>) -> Result<Vec<String>> {
    read_lanes(&[&[content.as_ref()]], Layout::Auto)
}

fn read_mates(first: &str, second: &str) -> Result<Vec<String>> {
    read_lanes(
        &[&[
            fastq_named(first).as_bytes(),
            fastq_named(second).as_bytes(),
        ]],
        Layout::Auto,
    )
}

#[track_caller]
fn assert_fails(result: Result<Vec<String>>, parts: &[&str]) {
    let error = result.unwrap_err().to_string();
    assert!(
        parts.iter().all(|part| error.contains(part)) && error.contains("help: "),
        "{error}"
    );
}

/// The text in every form in which it may be saved.
fn forms(text: &str) -> Vec<Vec<u8>> {
    let edits = [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("\n", "\n\n"),
        ("\n", " \t\n"),
        ("ACGTN", "acguR"),
        ("ACGTN", "ACGT."),
    ];
    let mut forms: Vec<Vec<u8>> = edits
        .iter()
        .map(|(from, to)| text.replace(from, to).into())
        .collect();
    forms.extend([
        text.into(),
        text.trim_end().into(),
        format!("\u{feff}\n{text}").into(),
        gzip(text),
        utf16(text),
    ]);
    forms
}

#[test]
fn every_form_of_fastq_gives_the_same_reads() {
    let wrapped = FASTQ
        .replace("ACGTN", "ACG\nTN")
        .replace("@+I#5", "@\n+I#5");
    for form in forms(FASTQ).into_iter().chain([wrapped.into()]) {
        assert_eq!(
            read(&form).unwrap(),
            ["a ACGTN @+I#5", "b GGC III"],
            "{}",
            form.escape_ascii()
        );
    }
}

#[test]
fn every_form_of_fasta_gives_the_same_reads() {
    let others = [
        FASTA.replace("ACGTN", "AC\nG T\n;remark\nN"),
        FASTA.replace('>', "\u{feff}> "),
    ];
    for form in forms(FASTA).into_iter().chain(others.map(Vec::from)) {
        assert_eq!(
            read(&form).unwrap(),
            ["a ACGTN", "b GGC"],
            "{}",
            form.escape_ascii()
        );
    }
}

#[test]
fn reads_that_a_trimmer_has_emptied_are_kept() {
    assert_eq!(
        read("@a\n\n+\n\n@b\nC\n+\nI\n@c\n\n+\n").unwrap(),
        ["a", "b C I", "c"]
    );
    assert_eq!(read(">a\n>b\nC\n>c").unwrap(), ["a", "b C", "c"]);
}

#[test]
fn phred_64_is_recoded_and_good_phred_33_is_not() {
    assert_eq!(read("@a\nACGT\n+\nhTB;\n").unwrap(), ["a ACGT I5#!"]);
    for qualities in ["IIII", "FFK]", "~~~~", "h#hh"] {
        assert_eq!(
            read(format!("@a\nACGT\n+\n{qualities}\n")).unwrap(),
            [format!("a ACGT {qualities}")]
        );
    }
    let mixed = "@a\nA\n+\nh\n".repeat(PREVIEW) + "@b\nA\n+\n5\n";
    assert_fails(read(mixed), &["record 2001", "Phred+64"]);
}

#[test]
fn faults_are_named_with_their_record_and_line() {
    let cases = [
        (
            "@c\nACGT\n+\nII\n@d\nA\n+\nI\n",
            "record 3, line 12: the read has 4 bases but 2 qualities",
        ),
        ("@c\nACGT\n+\nIIIII\n", "4 bases but 5 qualities"),
        ("@c\nACGT\n+\n", "record 3, line 12: the file is truncated"),
        ("@c\nAC", "record 3, line 11: the file is truncated"),
        (
            "@c\nACGT\n@d\nA\n+\nI\n",
            "line 11: the next header comes before",
        ),
        (
            "@c\nT0123\n+\nIIIII\n",
            "line 10: `0` in `T0123` is not a nucleotide",
        ),
        ("@c\nACGT\n+\nI II\n", "outside `!` to `~`"),
        (">c\nACGT\n", "line 9: a header must start with `@`"),
        ("@\nA\n+\nI\n", "no name"),
        (
            &format!("@{}\nA\n+\nI\n", "n".repeat(255)),
            "limit of 254 bytes",
        ),
        (
            &format!("@c\n{}\n", "A".repeat(MAX_READ + 1)),
            "limit of 30000 nt",
        ),
    ];
    for (tail, expected) in cases {
        assert_fails(read(format!("{FASTQ}{tail}")), &["first0: ", expected]);
    }
    assert_fails(read("\n"), &["first0: the file holds no reads"]);
    assert_fails(read(&gzip(FASTQ)[..30]), &["first0: ", "truncated"]);
}

#[test]
fn mates_share_a_name_in_each_convention() {
    for (first, second) in [
        ("a.1 a.2", "a.1 a.2"),
        ("a.1/1 a.2/1", "a.1/2 a.2/2"),
        ("a.1.1 a.2.1", "a.1.2 a.2.2"),
    ] {
        assert_eq!(
            read_mates(first, second).unwrap(),
            ["a.1 ACGT IIII ACGT IIII", "a.2 ACGT IIII ACGT IIII"]
        );
    }
}

#[test]
fn mates_out_of_step_or_of_unequal_number_stop_the_reading() {
    assert_fails(
        read_mates("a b c", "a c"),
        &["second0: record 2: ", "this is `c`", "first0 is `b`"],
    );
    assert_fails(
        read_mates("a b", "a"),
        &[
            "first0: record 2: `b` has no mate",
            "second0 ends after record 1",
        ],
    );
    assert_fails(
        read_mates("a", "a b"),
        &["second0: record 2: `b` has no mate"],
    );
    assert_fails(
        read(fastq_named("a a b c c d d")),
        &["record 4: ", "this is `c`, but record 3"],
    );
    assert_fails(
        read(fastq_named("a a b b c")),
        &["record 5: `c` has no mate"],
    );
}

#[test]
fn interleaved_mates_are_paired_unless_the_layout_says_single() {
    let file: &[u8] = b">a/1\nAA\n>a/2\nCC\n>b/1\nGG\n>b/2\nTT\n";
    assert_eq!(read(file).unwrap(), ["a AA  CC", "b GG  TT"]);
    assert_eq!(read_lanes(&[&[file]], Layout::Single).unwrap().len(), 4);
    assert_fails(
        read_lanes(&[&[FASTA.as_bytes()]], Layout::Paired),
        &["is not interleaved"],
    );
    assert_fails(
        read_lanes(&[&[file, file]], Layout::Single),
        &["the read type is SE"],
    );
}

#[test]
fn lanes_are_read_one_after_the_other() {
    let single: &[u8] = b">a\nA\n>b\nC\n";
    let interleaved: &[u8] = b">c\nG\n>c\nT\n";
    let lanes: [&[&[u8]]; 3] = [&[single, single], &[interleaved], &[single, single]];
    assert_eq!(
        read_lanes(&lanes, Layout::Auto).unwrap(),
        ["a A  A", "b C  C", "c G  T", "a A  A", "b C  C"]
    );
    assert_eq!(
        read_lanes(&[&[single], &[interleaved]], Layout::Auto).unwrap(),
        ["a A", "b C", "c G  T"]
    );
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn mangled_files_give_sound_reads_or_an_error(
        content in mangled(vec![
            FASTQ.into(),
            FASTA.into(),
            gzip(FASTQ),
            utf16(FASTQ),
            fastq_named("a a b b").into(),
            "r\t77\t*\t0\t0\t*\t*\t0\t0\tAC\tII\nr\t141\t*\t0\t0\t*\t*\t0\t0\tG\t*\n".into(),
        ])
    ) {
        let scratch = Scratch::new();
        let lanes = [Lane { first: scratch.write("mangled", content), second: None }];
        let reader = FragmentReader::open(&lanes, Layout::Auto);
        match reader.and_then(|mut reader| reader.next_batch(100)) {
            Err(error) => prop_assert!(error.to_string().contains("mangled: ")),
            Ok(batch) => for mate in batch.unwrap().iter().flat_map(|fragment| fragment.mates) {
                prop_assert!(mate.bases.iter().all(|base| b"ACGTN".contains(base)));
                prop_assert!(mate.qualities.is_empty() || mate.qualities.len() == mate.bases.len());
            },
        }
    }
}
