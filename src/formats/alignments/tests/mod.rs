//! Each form of input against alignments that were worked out by hand. In the texts, a space stands
//! for a tab.

mod faults;

use noodles::sam::alignment::io::Write;
use noodles::{bam, sam};

use super::*;
use crate::formats::testing::{Scratch, utf16};
use crate::model::{Arm, Locus, StepKind};

type Fragments = Vec<(String, AlignedFragment)>;

/// So much that nothing spills.
const SORT_MEMORY: usize = 1 << 24;

fn read_files(
    kind: Kind,
    paths: &[PathBuf],
    memory: usize,
    notes: &Notes,
) -> Result<(Vec<Reference>, Fragments)> {
    let files: Vec<_> = paths.iter().map(|path| (path.clone(), kind)).collect();
    let scratch = crate::scratch::Scratch::for_tests(memory);
    let mut reader = AlignmentReader::open(&files, &scratch, notes)?;
    let mut fragments = Vec::new();
    while let Some(batch) = reader.next_batch(3)? {
        assert!(batch.len() <= 3);
        fragments.extend(batch.into_iter().map(|read| (read.name, read.fragment)));
    }
    Ok((reader.references().to_vec(), fragments))
}

fn read(kind: Kind, bytes: impl AsRef<[u8]>, memory: usize) -> Result<(Vec<Reference>, Fragments)> {
    read_files(
        kind,
        &[Scratch::new().write("input", bytes)],
        memory,
        &Notes::default(),
    )
}

const _: fn() = || {
    fn is_send<T: Send>() {}
    is_send::<AlignmentReader>();
};

fn tabs(text: &str) -> String {
    text.replace(' ', "\t")
}

/// A line for each read: `name lengths: piece, piece | second mate's piece`.
/// A piece is `span in the read@locus`, then its bases, steps and places where it has any. All
/// positions count from 0.
fn describe(references: &[Reference], fragments: &Fragments) -> Vec<String> {
    let locus = |l: &Locus| {
        format!(
            "{}:{}-{}{}",
            references[l.reference as usize].name,
            l.span.start,
            l.span.end,
            l.strand.symbol()
        )
    };
    let piece = |arm: &Arm| {
        let steps = arm
            .steps
            .iter()
            .map(|step| format!("{}{}", step.len, ["M", "I", "D", "N"][step.kind as usize]));
        let mut words = vec![format!(
            "{}-{}@{}",
            arm.in_read.start,
            arm.in_read.end,
            locus(&arm.locus)
        )];
        words.extend([decode(&arm.bases).into_owned(), steps.collect()]);
        words.extend((arm.places != 1).then(|| format!("x{}", arm.places)));
        words.extend(arm.other_places.iter().map(locus));
        words.retain(|word| !word.is_empty());
        words.join(" ")
    };
    let line = |(name, AlignedFragment { mates, lengths }): &(String, AlignedFragment)| {
        let [first, second] =
            [0, 1].map(|mate| mates[mate].iter().map(piece).collect::<Vec<_>>().join(", "));
        match lengths {
            [length, 0] => format!("{name} {length}: {first}"),
            _ => format!("{name} {}+{}: {first} | {second}", lengths[0], lengths[1]),
        }
    };
    fragments.iter().map(line).collect()
}

fn lines(kind: Kind, text: &str) -> Vec<String> {
    let (references, fragments) = read(kind, tabs(text), SORT_MEMORY).unwrap();
    describe(&references, &fragments)
}

const HEADER: &str = "@SQ SN:b LN:1000\n@SQ SN:a LN:1000\n";

fn sam_lines(records: &str) -> Vec<String> {
    lines(Kind::Sam, &format!("{HEADER}{records}"))
}

fn to_bam(text: &str) -> Vec<u8> {
    let mut reader = sam::io::Reader::new(text.as_bytes());
    let header = reader.read_header().unwrap();
    let mut writer = bam::io::Writer::new(Vec::new());
    writer.write_header(&header).unwrap();
    for record in reader.records() {
        writer
            .write_alignment_record(&header, &record.unwrap())
            .unwrap();
    }
    writer.into_inner().finish().unwrap()
}

const BWA: &str = "split 0 a 101 60 6M4S * 0 0 AACCGGTTTG * NM:i:0 SA:Z:b,201,-,4M6S,7,0;
split 2064 b 201 7 4M6H * 0 0 CAAA * SA:Z:a,101,+,6M4S,60,0;
marked 0 a 101 60 6M4S * 0 0 AACCGGTTTG * SA:Z:b,201,+,5S5M,7,0;
marked 256 b 201 7 5H5M * 0 0 * * SA:Z:a,101,+,6M4S,60,0;
listed 0 a 101 0 4M * 0 0 acgu * NM:i:0 AS:i:4 XS:i:4 XA:Z:b,-301,4M,0;b,+401,4M,1;
many 0 a 101 0 4M * 0 0 * * AS:i:4 XS:i:4
worse 0 a 101 9 4M * 0 0 * * AS:i:4
worse 256 a 501 0 4M * 0 0 * * AS:i:3
lost 4 * 0 0 * * 0 0 ACGTA *
";

const STAR: &str =
    "gaps 16 a 101 255 1S3M50N2M1I2M14D1M15D2M * 0 0 AACCGGTTTGCA * NH:i:1 HI:i:1 jM:B:c,0,0
half 0 a 101 3 6M4S * 0 0 * * NH:i:2 HI:i:1 SA:Z:b,201,+,6H4M,3,0;
half 2048 b 201 3 6H4M * 0 0 * * NH:i:2 HI:i:1 SA:Z:a,101,+,6M4S,3,0;
half 256 a 101 3 6M4S * 0 0 * * NH:i:2 HI:i:2 SA:Z:b,701,+,6H4M,3,0;
half 2304 b 701 3 6H4M * 0 0 * * NH:i:2 HI:i:2 SA:Z:a,101,+,6M4S,3,0;
subset 256 a 301 1 4M * 0 0 ACGG * NH:i:4 HI:i:3
subset 272 a 601 1 4M * 0 0 CCGT * NH:i:4 HI:i:2
absent 2048 b 201 255 6H4M * 0 0 TTTG * NH:i:1 HI:i:1 SA:Z:a,101,+,6M4S,255,0;
chance 0 a 101 1 6M4S * 0 0 * * NH:i:3 HI:i:1
chance 256 b 201 1 6S4M * 0 0 * * NH:i:3 HI:i:2
old 0 a 101 3 6M4S * 0 0 * * NH:i:2 HI:i:1
old 256 b 201 3 6S4M * 0 0 * * NH:i:2 HI:i:2
";

const PAIRS: &str = "late 99 a 101 60 5M = 121 0 AACCG *
late 147 a 121 60 4M3S = 101 0 GGTTCAC * SA:Z:b,201,-,4S3M,60,0;
late 2193 b 201 60 4H3M a 101 0 CAC *
lone/1 73 a 101 60 5M = 101 0 AACCG *
lone/2 133 a 101 0 * = 101 0 ACG *
";

const SEGEMEHL: &str = "s 16 a 101 1 3=1X2S * 0 0 CCGGTT * HI:i:0 NH:i:1 XC:Z:b,201,+,7,4,0,1 XX:i:1 XY:i:6 XJ:i:3
s 2048 b 201 1 2=90N2= * 0 0 TTTG * HI:i:0 NH:i:1 XS:A:+ XL:B:I,2,2 XP:Z:a,101,-,1,6,0,1 XX:i:7 XY:i:10 XJ:i:3
";

const RNANUE: &str =
    "plus 0 a 101 1 6= * 0 0 AACCGG * XX:i:1 XY:i:16 XN:i:0 XC:f:0.5 XA:Z:AACC XE:f:-1.5
plus 0 a 301 1 4= * 0 0 TTTG * XX:i:17 XY:i:20 XN:i:1 XC:f:0.5 XA:Z:TTTG XE:f:-1.5
minus 16 a 101 1 6= * 0 0 AACCGG * XX:i:1 XY:i:6 XN:i:0
minus 16 a 301 1 4= * 0 0 TTTG * XX:i:7 XY:i:10 XN:i:1
minus 16 a 101 1 6= * 0 0 AACCGG * XX:i:1 XY:i:6 XN:i:0
minus 16 a 501 1 2= * 0 0 AC * XX:i:11 XY:i:12 XN:i:2
";

const JUNCTIONS: &str = "chr_donorA brkpt_donorA strand_donorA chr_acceptorB brkpt_acceptorB
b 100 - a 200 + 0 0 0 single 101 20S30M 201 30S10M5N10M 1 50 30 48 48 0
b 131 + a 226 - 0 0 0 early 101 30M25S 151 40M10p25M30S 1 95 30 90 90 0
b 100 - a 200 + 0 0 0 late 101 25S25M-5p55M 201 25S25M 1 95 30 90 90 0
b 131 + a 200 + -1 0 0 between 101 30M 201 40M 1 70 30 68 68 0
b 131 + a 200 + 0 0 0 multi 101 30M20S 201 30S20M 2 50 30 46 48 0
b 131 + a 600 + 0 0 0 multi 101 30M20S 601 30S20M 2 50 30 48 48 0
# Nreads 5 NreadsUnique 0
";

const BEDPE: &str = "b 10 30 a 50 75 r . - +
b 10 30 a 50 75 r . - +
b 11 30 a 50 75 r . - +
b 1e+02 120 a 50 75
b 10 30 . -1 -1 . 0 + .
";

const HYB: &str = "1_7 AACCGGTTTG -3.1 a 1 6 101 106 0.001 b 6 10 205 201 0.002 count_total=7;
2_1 NNNNNNNNNN . a 1 6 101 107 . b 7 10 201 304 . det=cigar2:1M100N3M
";

/// What later stages rely on.
fn assert_sound(references: &[Reference], fragments: &Fragments) {
    for (_, fragment) in fragments {
        for (pieces, length) in fragment.mates.iter().zip(fragment.lengths) {
            assert!(pieces.is_sorted_by_key(|piece| piece.in_read));
            for piece in pieces {
                let total = |without: &[StepKind]| -> u32 {
                    let counted = piece
                        .steps
                        .iter()
                        .filter(|step| !without.contains(&step.kind));
                    if piece.steps.is_empty() {
                        piece.in_read.len()
                    } else {
                        counted.map(|step| step.len).sum()
                    }
                };
                assert!(
                    piece.in_read.start < piece.in_read.end && piece.in_read.end <= length,
                    "{fragment:?}"
                );
                assert!(
                    piece.bases.is_empty() || piece.bases.len() == piece.in_read.len() as usize
                );
                assert_eq!(
                    total(&[StepKind::Deletion, StepKind::Intron]),
                    piece.in_read.len()
                );
                assert_eq!(total(&[StepKind::Insertion]), piece.locus.span.len());
                assert!(piece.places as usize > piece.other_places.len());
                assert!(
                    references[piece.locus.reference as usize]
                        .length
                        .is_none_or(|end| piece.locus.span.start < end)
                );
            }
        }
    }
}

#[test]
fn hyb_rows_give_their_arms_on_either_strand() {
    assert_eq!(
        lines(Kind::Hyb, HYB),
        [
            "1_7 10: 0-6@a:100-106+ AACCGG, 5-10@b:200-205- GTTTG",
            "2_1 10: 0-6@a:100-107+ 3M1D3M, 6-10@b:200-304+ 1M100N3M",
        ]
    );
}

#[test]
fn bwa_parts_and_alternatives_are_read() {
    assert_eq!(
        sam_lines(BWA),
        [
            "listed 4: 0-4@a:100-104+ ACGT x2 b:300-304-",
            "lost 5: ",
            "many 4: 0-4@a:100-104+ x2",
            "marked 10: 0-6@a:100-106+ AACCGG, 5-10@b:200-205+ GTTTG",
            "split 10: 0-6@a:100-106+ AACCGG, 6-10@b:200-204- TTTG",
            "worse 4: 0-4@a:100-104+",
        ]
    );
    let (_, fragments) = read(Kind::Sam, tabs(BWA), SORT_MEMORY).unwrap();
    assert_eq!(
        fragments[4].1.mates[0]
            .iter()
            .map(|piece| piece.mapq)
            .collect::<Vec<_>>(),
        [60, 7]
    );
}

#[test]
fn star_gaps_hits_and_subsets_are_read() {
    assert_eq!(
        sam_lines(STAR),
        [
            "absent 10: 0-6@a:100-106+, 6-10@b:200-204+ TTTG",
            "chance 10: 0-6@a:100-106+ x3, 6-10@b:200-204+ x3",
            "gaps 12: 0-2@a:187-189- TG, 2-8@a:153-172- CAAACC 1M14D2M1I2M, 8-11@a:100-103- GGT",
            "half 10: 0-6@a:100-106+, 6-10@b:200-204+ x2 b:700-704+",
            "old 10: 0-6@a:100-106+, 6-10@b:200-204+",
            "subset 4: 0-4@a:600-604- ACGG x4 a:300-304+",
        ]
    );
}

#[test]
fn the_second_mate_reads_in_the_direction_of_the_first() {
    assert_eq!(
        sam_lines(PAIRS),
        [
            "late 5+7: 0-5@a:100-105+ AACCG | 0-4@a:120-124+ GGTT, 4-7@b:200-203+ CAC",
            "lone 5+3: 0-5@a:100-105+ AACCG | "
        ]
    );
}

#[test]
fn segemehl_parts_are_placed_by_their_tags() {
    assert_eq!(
        sam_lines(SEGEMEHL),
        ["s 10: 2-6@a:100-104- CCGG, 6-8@b:200-202+ TT, 8-10@b:292-294+ TG"]
    );
}

#[test]
fn rnanue_segments_count_once_and_in_read_order() {
    assert_eq!(
        sam_lines(RNANUE),
        [
            "minus 12: 0-2@a:500-502- GT, 2-6@a:300-304- CAAA, 6-12@a:100-106- CCGGTT",
            "plus 10: 0-6@a:100-106+ AACCGG, 6-10@a:300-304+ TTTG"
        ]
    );
}

#[test]
fn our_arms_keep_their_introns_and_read_groups_keep_reads_apart() {
    let records = "@PG ID:rnastore CL:with a tab\n@PG ID:rnastore
r 16 a 101 60 4H2M50N4M * 0 0 CCGGTT * RG:Z:one XN:i:1 XX:i:1 XY:i:6 NH:i:1 XE:f:-1 XA:Z:AAC-C
r 2048 b 201 0 6H4M * 0 0 TTTG * RG:Z:one XN:i:2 XX:i:7 XY:i:10 NH:i:7 XE:f:-1
r 0 a 101 60 6M4H * 0 0 * * RG:Z:two XN:i:1 XX:i:1 XY:i:6 NH:i:1
r 2048 a 101 60 6H4M * 0 0 * * RG:Z:two XN:i:2 XX:i:7 XY:i:10 NH:i:1";
    assert_eq!(
        sam_lines(records),
        [
            "r 10: 0-6@a:100-156- AACCGG 4M50N2M, 6-10@b:200-204+ TTTG x7",
            "r#2 10: 0-6@a:100-106+, 6-10@a:100-104+"
        ]
    );
}

#[test]
fn primary_records_of_one_name_are_one_read_only_with_the_same_bases() {
    let records = "r 0 a 101 9 4M * 0 0 AACC *\nr 16 b 201 9 4M * 0 0 GGTT *
s 0 a 101 9 4M * 0 0 AACC *\ns 0 b 201 9 4M * 0 0 GGTT *";
    let lines = sam_lines(records);
    assert!(
        lines[0].starts_with("r 4: ") && lines[0].contains(" AACC x2 "),
        "{lines:?}"
    );
    assert!(
        lines.len() == 3 && lines[2].starts_with("s#2 4: "),
        "{lines:?}"
    );
}

#[test]
fn junctions_give_both_segments_and_both_mates() {
    assert_eq!(
        lines(Kind::Junctions, JUNCTIONS),
        [
            "between 30+40: 0-30@b:100-130+ | 0-40@a:200-240+",
            "early 55+40: 0-30@b:100-130+, 30-55@a:200-225- | 0-40@a:150-190-",
            "late 55+50: 0-55@b:120-175- | 0-25@b:100-125-, 25-50@a:200-225+",
            "multi 50: 0-30@b:100-130+, 30-50@a:600-620+ x2 a:200-220+",
            "single 50: 0-30@b:100-130-, 30-40@a:200-210+, 40-50@a:215-225+",
        ]
    );
    let old = "b 100 - a 200 + 0 0 0 r 101 20S30M 201 30S20M";
    assert_eq!(
        lines(Kind::Junctions, old),
        ["r 50: 0-30@b:100-130-, 30-50@a:200-220+"]
    );
    assert_eq!(
        lines(Kind::Junctions, &format!("{old} one\n{old} two")).len(),
        2
    );
}

#[test]
fn every_bedpe_row_is_a_read() {
    let expected = [
        "#1 20: 0-20@b:10-30+",
        "#2 45: 0-20@b:100-120+, 20-45@a:50-75+",
        "r 45: 0-20@b:10-30-, 20-45@a:50-75+",
        "r#2 45: 0-20@b:10-30-, 20-45@a:50-75+",
        "r#3 44: 0-19@b:11-30-, 19-44@a:50-75+",
    ];
    assert_eq!(lines(Kind::Bedpe, BEDPE), expected);
    let sheet = format!(
        "Chimeras\r\nchrom1;start1;end1;chrom2;start2;end2\r\n;;\r\n{}",
        BEDPE.replace(' ', ";")
    );
    let notes = Notes::default();
    let (references, fragments) = read_files(
        Kind::Bedpe,
        &[Scratch::new().write("sheet", utf16(&sheet))],
        SORT_MEMORY,
        &notes,
    )
    .unwrap();
    assert_eq!(describe(&references, &fragments), expected);
    assert_eq!(
        (references[0].name.as_str(), references[0].length),
        ("a", None)
    );
    assert!(
        notes.said()[0].ends_with("taken as plus: 1"),
        "{:?}",
        notes.said()
    );
}

#[test]
fn lanes_share_their_references_but_not_their_reads() {
    let scratch = Scratch::new();
    let lanes = |second: &str| {
        let first = format!("{HEADER}r 0 a 999 9 4M * 0 0 * *");
        let paths = [
            scratch.write("1", tabs(&first)),
            scratch.write("2", tabs(second)),
        ];
        read_files(Kind::Sam, &paths, SORT_MEMORY, &Notes::default())
    };
    let (references, fragments) =
        lanes("@SQ SN:c LN:9 TP:circular\n@SQ SN:a LN:1000\nr 0 c 8 9 4M * 0 0 * *").unwrap();
    assert_eq!(
        references
            .iter()
            .map(|reference| reference.name.as_str())
            .collect::<String>(),
        "bac"
    );
    assert_eq!(
        describe(&references, &fragments),
        ["r 4: 0-2@a:998-1000+", "r#2 4: 0-2@c:7-9+, 2-4@c:0-2+"]
    );
    assert!(
        lanes("@SQ SN:a LN:999")
            .unwrap_err()
            .to_string()
            .contains("a has 999 bases here, and 1000")
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn real_files_give_each_read_once() {
    // Reads are counted with `cut` and `sort -u`. Split ones have N or SA in their first alignment,
    // or a second record for the rest of the read, by a script.
    for (kind, name, reads, split) in [
        (Kind::Sam, "paris-star/ACTB.sam", 137, 137),
        (Kind::Sam, "paris-star/RN7SK_hg38_gapm.sam", 430, 430),
        (
            Kind::Sam,
            "paris-star/PARIS_U8U13_hg38pri_only.sam",
            9729,
            634,
        ),
        (Kind::Sam, "sharc-45s/sharc.sam.gz", 11_956, 11_956),
        (
            Kind::Junctions,
            "splash-junctions/test_SPLASH_Chimeric.out.junction",
            4972,
            4972,
        ),
        (
            Kind::Bedpe,
            "splash-junctions/test_SPLASH_DuplexesRaw.bedpe",
            2090,
            2090,
        ),
        (Kind::Bedpe, "zika-comrades/hyb_arms.bedpe", 5000, 5000),
    ] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("../shared/data")
            .join(name);
        let (references, fragments) =
            read_files(kind, &[path], 1 << 16, &Notes::default()).unwrap();
        assert_sound(&references, &fragments);
        let pieces = fragments
            .iter()
            .map(|(_, fragment)| fragment.mates[0].len());
        assert_eq!(
            (fragments.len(), pieces.filter(|&count| count > 1).count()),
            (reads, split),
            "{name}"
        );
    }
}
