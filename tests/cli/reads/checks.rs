//! The checks of a library: each fires on its fault, however the sample is made, and on nothing
//! else.

use super::made_up::{self, REFERENCE, fastq, fragments, ingest, mates};
use crate::bases::reverse_complement;
use crate::harness::Lab;

fn warnings(lab: &Lab, store: &str) -> Vec<Vec<String>> {
    let of_sample =
        |mut sample: serde_json::Value| serde_json::from_value(sample["warnings"].take()).unwrap();
    made_up::samples(lab, store)
        .into_iter()
        .map(of_sample)
        .collect()
}

/// Requires that the one sample in `t/c/a` has just one warning, with `part` in it: in one run, in
/// shards and through the steps.
fn warns(lab: &Lab, options: &str, part: &str) {
    // With this key, a subfolder is one sample.
    lab.write("p.cfg", "treatment_dir = t\n");
    let options = format!("-c p.cfg {options} {REFERENCE}");
    let (said, _) = ingest(lab, &format!("{options} --quiet"));
    assert!(said.contains(part), "{said}");
    let expected = warnings(lab, "rnastore.redb");
    assert!(
        expected[0].len() == 1 && expected[0][0].contains(part),
        "{expected:?}"
    );

    for shard in [1, 2] {
        lab.run(&format!(
            "ingest {options} --shard {shard}/2 --store {shard}.redb"
        ));
    }
    lab.run("merge 2.redb 1.redb --store shards.redb");
    assert_eq!(warnings(lab, "shards.redb"), expected);
    lab.run(&format!("complete {options} -o out"));
    assert_eq!(warnings(lab, "out/rnastore.redb"), expected);
}

fn turned(reads: &[String]) -> Vec<String> {
    reads.iter().map(|read| reverse_complement(read)).collect()
}

#[test]
fn reads_that_all_break_at_one_position() {
    let lab = made_up::lab();
    // Mates that a script has joined in one direction, of a library whose read 1 is antisense.
    let join = |rna: &String| format!("{}{}", &rna[..45], &rna[165..]);
    let joined: Vec<String> = fragments(1, 200, 200).iter().map(join).collect();
    lab.write("t/a/a.fq", fastq("r#", &turned(&joined)));
    warns(&lab, "", "break at one position of the read, after base 35");
}

#[test]
fn a_lane_of_the_other_strand() {
    let lab = made_up::lab();
    lab.write("t/a/x.fq", fastq("SRR1.#", &fragments(1, 2500, 80)));
    lab.write("t/a/y.fq", fastq("SRR2.#", &turned(&fragments(2, 100, 80))));
    warns(
        &lab,
        "",
        "the reads of y.fq are antisense and those of x.fq are sense",
    );
}

#[test]
fn a_file_of_alignments_of_the_other_strand() {
    let lab = made_up::lab();
    for (file, flag, reads) in [("x", 0, 400), ("y", 16, 40)] {
        let record = |read| format!("{file}{read}\t{flag}\tchr\t{read}\t60\t50M\t*\t0\t0\t*\t*\n");
        let records: String = (1..=reads).map(record).collect();
        lab.write(
            &format!("{file}.sam"),
            format!("@SQ\tSN:chr\tLN:60000\n{records}"),
        );
    }
    let line = "ingest x.sam y.sam --name a -f a.gff";
    lab.says(
        line,
        0,
        &["the reads of x.sam and of y.sam lie on opposite strands"],
    );
}

#[test]
fn every_view_of_a_library_shows_its_warnings() {
    let lab = made_up::lab();
    lab.write(
        "<b>.fq",
        fastq("r#", &vec![fragments(1, 20, 80); 10].concat()),
    );
    let finding = "duplication is very high";
    let summary = lab.run(&format!("ingest <b>.fq --dedup sequence {REFERENCE}"));
    assert!(summary.contains(&format!("<b>: {finding}")), "{summary}");
    assert!(lab.run("info").contains(finding));
    assert!(
        lab.run("export multiqc")
            .contains(&format!("&#60;b&#62;: {finding}"))
    );
    lab.run("report -o report.html");
    assert!(String::from_utf8_lossy(&lab.read("report.html")).contains(finding));
}

#[test]
fn a_lane_that_is_given_twice() {
    let lab = made_up::lab();
    let reads = fragments(1, 100, 80);
    lab.write("t/a/all.fq", fastq("SRR1.#", &reads));
    lab.write("t/a/some.fq", fastq("SRR1.#", &reads[..50]));
    warns(
        &lab,
        "",
        "the lanes all.fq and some.fq share their read names",
    );
}

#[test]
fn reads_that_are_mostly_unaligned() {
    let lab = made_up::lab();
    let mut reads = fragments(1, 100, 100);
    // Read backwards, a stretch of the genome is foreign to it. The chimeras stay whole.
    for (_, read) in reads
        .iter_mut()
        .enumerate()
        .filter(|(number, _)| number % 10 > 0)
    {
        *read = read[..35].chars().chain(read[35..].chars().rev()).collect();
    }
    lab.write("t/a/a.fq", fastq("r#", &reads));
    warns(&lab, "", "most of the read is unaligned");
}

#[test]
fn copies_among_the_split_reads() {
    let lab = made_up::lab();
    lab.write(
        "t/a/a.fq",
        fastq("r#", &vec![fragments(1, 200, 80); 10].concat()),
    );
    warns(&lab, "", "90% of the split reads are copies");
}

#[test]
fn very_high_duplication() {
    let lab = made_up::lab();
    lab.write(
        "t/a/a.fq",
        fastq("r#", &vec![fragments(1, 20, 80); 10].concat()),
    );
    warns(&lab, "--dedup sequence", "90% of the reads are copies");
}

#[test]
fn mates_of_two_libraries() {
    let lab = made_up::lab();
    lab.write("t/a/a_1.fq", fastq("r#", &mates(1, 1200)[0]));
    lab.write("t/a/a_2.fq", fastq("r#", &mates(2, 1200)[1]));
    warns(&lab, "", "the two mates do not fit together");
}

#[test]
fn two_samples_that_share_their_reads() {
    let lab = made_up::lab();
    let [firsts, seconds] = mates(1, 300);
    lab.write("a.fq", fastq("r#/1", &firsts));
    lab.write("b.fq", fastq("r#/2", &seconds));
    lab.write("c.fq", fastq("r#", &fragments(2, 300, 80)));
    lab.run(&format!("ingest a.fq c.fq {REFERENCE}"));
    lab.says("ingest b.fq", 0, &["b: it shares its read names with a,"]);
    let sharing = || -> Vec<bool> {
        let shares =
            |all: &Vec<String>| all.iter().any(|one| one.contains("shares its read names"));
        warnings(&lab, "rnastore.redb").iter().map(shares).collect()
    };
    assert_eq!(sharing(), [true, true, false]);
    lab.run("remove --sample b");
    assert_eq!(sharing(), [false, false]);
}

#[test]
fn the_demo_passes_every_check() {
    let lab = Lab::with_demo();
    assert_eq!(
        warnings(&lab, "rnastore.redb"),
        vec![Vec::<String>::new(); 7]
    );
}
