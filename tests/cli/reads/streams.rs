//! Pipes, compressed files, and reads that come as SAM or BAM.

use std::io::Write;

use noodles::sam::alignment::io::Write as _;
use noodles::{bam, bgzf, sam};

use super::made_up::{self, REFERENCE, fastq, found, fragments, ingest, mates};

fn reads(seed: u64) -> String {
    fastq(&format!("SRR{seed}.#"), &fragments(seed, 50, 80))
}

fn bzip2(text: &str) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

fn zstd(text: &str) -> Vec<u8> {
    let level = ruzstd::encoding::CompressionLevel::Fastest;
    ruzstd::encoding::compress_to_vec(text.as_bytes(), level)
}

fn bgzf(text: &str) -> Vec<u8> {
    let mut writer = bgzf::io::Writer::new(Vec::new());
    writer.write_all(text.as_bytes()).unwrap();
    writer.finish().unwrap()
}

/// What XZ Utils makes of `minlen = 200`.
const XZ_CONFIG: &[u8] =
    b"\xfd7zXZ\0\0\x04\xe6\xd6\xb4\x46\x02\0\x21\x01\x16\0\0\0\x74\x2f\xe5\xa3\
    \x01\0\x0cminlen = 200\n\0\0\0\0\xf2\x43\x66\xa2\x80\x10\x95\x28\0\x01\x25\x0d\x71\x19\xc4\xb6\
    \x1f\xb6\xf3\x7d\x01\0\0\0\0\x04YZ";

#[test]
fn every_input_may_be_a_pipe() {
    let lab = made_up::lab();
    lab.write("a.fq", reads(1));
    let references = "-g <(cat g.fa) -f <(cat a.gff)";
    let sheet = "--samples <(printf 'sample,r1\\nx,a.fq\\n')";
    assert_eq!(
        ingest(&lab, &format!("{sheet} {references}")).1,
        ["x: 50, 5"]
    );
    let regions = "printf 'chr\\t0\\t3000\\n' | rnastore query --level reads --include-excluded \
                   --count --regions -";
    assert_eq!(lab.shell(regions), "5\n");
    assert_eq!(
        found(&lab, "a.fq --config <(echo minlen = 200)"),
        ["a: 50, 0"]
    );
    assert_eq!(
        found(&lab, "a.fq --config - <<< 'minlen = 200'"),
        ["a: 50, 0"]
    );
    assert_eq!(ingest(&lab, "a.fq -c <(echo dbref = g.fa)").1, ["a: 50, 5"]);
    assert_eq!(ingest(&lab, "a.fq -g - < g.fa").1, ["a: 50, 5"]);

    lab.write("t/c/a.fq", reads(1));
    lab.shell(&format!("rnastore complete -t t -o piped {references}"));
    lab.run("complete -t t -o plain -g g.fa -f a.gff");
    assert_eq!(
        lab.results("piped/rnastore.redb"),
        lab.results("plain/rnastore.redb")
    );
}

#[test]
fn one_program_may_write_both_mates() {
    let lab = made_up::lab();
    // More than a pipe holds, and the second is written first.
    let [firsts, seconds] = mates(1, 1000);
    lab.write("one", fastq("SRR7.#", &firsts));
    lab.write("two", fastq("SRR7.#", &seconds));
    lab.write("s.csv", "sample,r1,r2\na,a_1,a_2\n");
    for arguments in ["a_1 a_2", "--samples s.csv"] {
        let writer = "mkfifo a_1 a_2; (cat two > a_2; cat one > a_1) > /dev/null 2>&1 &";
        lab.shell(&format!("rm -f a_1 a_2; {writer}"));
        assert_eq!(found(&lab, arguments), ["a: 1000, 100"]);
    }
}

#[test]
fn compressed_files_are_read_to_their_end_or_refused() {
    let lab = made_up::lab();
    type Pack = fn(&str) -> Vec<u8>;
    let forms: [(&str, Pack); 3] = [("a.fq.bz2", bzip2), ("a.fq.zst", zstd), ("a.fq.gz", bgzf)];
    for (file, pack) in forms {
        let joined = [pack(&reads(1)), pack(&reads(2))].concat();
        lab.write(file, &joined);
        assert_eq!(found(&lab, file), ["a: 100, 10"]);
        assert_eq!(found(&lab, &format!("- < {file}")), ["stdin: 100, 10"]);
        // For BGZF, this is just its last and empty block.
        lab.write(file, &joined[..joined.len() - 28]);
        lab.says(
            &format!("ingest {file} {REFERENCE}"),
            1,
            &[file, "truncated"],
        );
    }
    lab.write("a.fq", reads(1));
    lab.write("p.xz", XZ_CONFIG);
    assert_eq!(found(&lab, "a.fq -c p.xz"), ["a: 50, 0"]);
    lab.write("p.xz", &XZ_CONFIG[..50]);
    lab.says("ingest a.fq -c p.xz", 1, &["p.xz", "truncated"]);

    let mut changed = zstd(&reads(1));
    *changed.last_mut().unwrap() ^= 1;
    lab.write("a.zst", changed);
    lab.says(&format!("ingest a.zst {REFERENCE}"), 1, &["checksum"]);
}

fn as_bam(text: &str) -> Vec<u8> {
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

#[test]
fn unaligned_sam_and_bam_are_reads() {
    let lab = made_up::lab();
    let record = |name: usize, flags: u16, bases: &str| {
        let qualities = "I".repeat(bases.len());
        format!("r{name}\t{flags}\t*\t0\t0\t*\t*\t0\t0\t{bases}\t{qualities}\n")
    };
    let [firsts, seconds] = mates(1, 100);
    let mut text = String::from("@HD\tVN:1.6\n");
    for number in 0..100 {
        let mut pair = [
            record(number, 77, &firsts[number]),
            record(number, 141, &seconds[number]),
        ];
        pair.rotate_left(usize::from(number % 3 == 0));
        text += &pair.concat();
    }
    text += &record(100, 4, &fragments(2, 1, 80)[0]);
    lab.write("a.sam", &text);
    lab.write("a.bam", as_bam(&text));
    for file in ["a.sam", "a.bam"] {
        assert_eq!(found(&lab, file), ["a: 101, 11"]);
        assert_eq!(lab.table("query")[0]["orientation1"], "sense");
    }
    lab.write("a.sam", text + &record(101, 77, &firsts[0]));
    let line = format!("ingest a.sam --store x {REFERENCE}");
    lab.says(&line, 1, &["`r101` does not stand beside its mate"]);
}

#[test]
fn a_message_names_the_real_cause() {
    let lab = made_up::lab();
    lab.write("a.fq", reads(1));
    lab.write("log.sam", "[M::main] started\n@SQ\tSN:chr\tLN:60000\n");
    lab.says(
        "ingest log.sam",
        1,
        &["line 1: `[M::main] started` is no part of the SAM"],
    );
    lab.write("log.fq", format!("nohup: ignoring input\n{}", reads(1)));
    lab.says("ingest log.fq", 1, &["line 1", "no part of the FASTQ"]);
    lab.write("genes.xlsx", b"PK\x03\x04\xff\xfe");
    lab.says(
        "ingest a.fq -g g.fa -f genes.xlsx",
        1,
        &["genes.xlsx", "a workbook"],
    );
    lab.says(
        "ingest a.fq -g genes.xlsx",
        1,
        &["genes.xlsx", "a zip archive"],
    );
}
