//! Which files are mates, lanes or samples. A library of 100 pairs has 10 chimeras between its
//! mates.

use super::made_up::{self, MATE_LENGTH, REFERENCE, fastq, found, fragments, ingest, mates};
use crate::harness::Lab;

const RUN: &str = "SRR7.#";

fn write_mates(lab: &Lab, files: [&str; 2], headers: [&str; 2]) {
    for ((file, header), reads) in files.iter().zip(headers).zip(mates(1, 100)) {
        lab.write(file, fastq(header, &reads));
    }
}

#[test]
fn read_names_pair_files_of_any_name() {
    let lab = made_up::lab();
    let cases = [
        (["a_f1.fq", "a_r2.fq"], ["r#", "r#"], "a"),
        (["b_1.fq", "b_3.fq"], ["SRR7.#.1", "SRR7.#.3"], "b"),
        (["wtR1.fq", "wtR2.fq"], [RUN, RUN], "wt"),
        (["c.pair1.fq", "c.pair2.fq"], ["r#", "r#"], "c"),
        (["ERR5.fq", "ERR9.fq"], ["r# 1:N:0:1", "r# 2:N:0:1"], "ERR5"),
        (["d_1.fq", "d_2.fq"], ["r#/1:ACGTAC", "r#/2:ACGTAC"], "d"),
        (["e_1.fq", "e_2.fq"], ["r#.1_ACGTAC", "r#.2_ACGTAC"], "e"),
    ];
    for (files @ [first, second], headers, name) in cases {
        write_mates(&lab, files, headers);
        for arguments in [format!("{first} {second}"), format!("{second} {first}")] {
            assert_eq!(found(&lab, &arguments), [format!("{name}: 100, 10")]);
            let sample = &made_up::samples(&lab, "rnastore.redb")[0];
            assert_eq!(sample["strandedness"], "forward", "{arguments}");
        }
    }
    let pipes = "<(cat wtR1.fq) <(cat wtR2.fq) --name wt";
    assert_eq!(found(&lab, pipes), ["wt: 100, 10"]);
}

#[test]
fn replicates_whose_reads_are_numbered_alike_stay_apart() {
    let lab = made_up::lab();
    lab.write("north.fq", fastq("r#", &fragments(1, 100, 80)));
    lab.write("south.fq", fastq("r#", &fragments(2, 100, 80)));
    let (said, samples) = ingest(&lab, &format!("north.fq south.fq {REFERENCE}"));
    assert_eq!(samples, ["north: 100, 10", "south: 100, 10"]);
    assert!(!said.contains("read names"), "{said}");
}

#[test]
fn an_index_or_umi_read_is_no_mate() {
    let lab = made_up::lab();
    write_mates(&lab, ["a_R1.fq", "a_R3.fq"], [RUN, RUN]);
    let umis: Vec<String> = mates(2, 100)[0]
        .iter()
        .map(|read| read[..10].into())
        .collect();
    lab.write("a_R2.fq", fastq(RUN, &umis));
    lab.write("a_I1.fq", fastq(RUN, &umis));
    let (said, samples) = ingest(&lab, &format!("a_*.fq {REFERENCE}"));
    assert_eq!(samples, ["a: 100, 10"]);
    assert!(said.contains("warning: a_R2.fq is left out"), "{said}");
    assert_eq!(found(&lab, "a_R1.fq a_R2.fq"), ["a_R1: 100, 0"]);

    lab.write("s.csv", "r1,r2\na_R1.fq,a_R2.fq\n");
    let line = format!("ingest --samples s.csv {REFERENCE}");
    lab.says(&line, 1, &["a_R2.fq: these reads of 10 nt are an index"]);
    let as_umi = "a_R1.fq a_R2.fq --umi-pattern ,NNNNNNNNNN --dedup umi";
    assert_eq!(found(&lab, as_umi), ["a: 100, 0"]);
}

#[test]
fn the_three_files_of_sra_are_one_sample() {
    let lab = made_up::lab();
    write_mates(&lab, ["t/c/SRR7_1.fq", "t/c/SRR7_2.fq"], [RUN, RUN]);
    lab.write("t/c/SRR7.fq", fastq("SRR7.100#", &fragments(2, 20, 80)));
    for arguments in ["t/c/*", "t/c/* --name SRR7", "--trtms t --readtype PE"] {
        assert_eq!(found(&lab, arguments), ["SRR7: 120, 12"]);
    }
    lab.run(&format!("complete -t t -o out --readtype PE {REFERENCE}"));
    let by_steps = made_up::samples(&lab, "out/rnastore.redb");
    assert_eq!(by_steps[0]["fates"]["split"], 12);

    // The same run, extracted once more without splitting, is no lane.
    lab.write("t/c/SRR7.fq", fastq(RUN, &fragments(2, 20, 80)));
    lab.says(&format!("ingest -t t {REFERENCE}"), 1, &["would both be"]);
}

#[test]
fn joined_mates_are_refused_or_split() {
    let lab = made_up::lab();
    let [firsts, seconds] = mates(1, 100);
    let join = |(first, second): (&String, &String)| format!("{first}{second}");
    let joined: Vec<String> = firsts.iter().zip(&seconds).map(join).collect();
    lab.write("t/c/a.fq", fastq(RUN, &joined));
    let advice = format!("--joined-mates {MATE_LENGTH} ");
    for command in [
        "ingest t/c/a.fq",
        "ingest -t t --cut5 3",
        "complete -t t -o out",
    ] {
        let line = format!("{command} {REFERENCE}");
        lab.says(
            &line,
            1,
            &["a.fq: each read seems to be two mates joined", &advice],
        );
    }
    assert_eq!(found(&lab, &format!("t/c/a.fq {advice}")), ["a: 100, 10"]);
    let (said, _) = ingest(&lab, &format!("t/c/a.fq --joined-mates no {REFERENCE}"));
    assert!(said.contains("break at one position"), "{said}");
}

#[test]
fn a_sheet_gives_replicates_and_strandedness() {
    let lab = made_up::lab();
    for (seed, file) in [(1, "a.fq"), (2, "b.fq"), (3, "c.fq"), (4, "d.fq")] {
        let mut reads = fragments(seed, 50, 80);
        if file != "d.fq" {
            reads = reads
                .iter()
                .map(|read| crate::bases::reverse_complement(read))
                .collect();
        }
        lab.write(file, fastq(&format!("SRR{seed}.#"), &reads));
    }
    let sheet = "sample,fastq_1,fastq_2,replicate,strandedness\n\
                 WT,a.fq,,1,reverse\nWT,b.fq,,2,reverse\nWT,c.fq,,2,reverse\nKO,d.fq,,1,auto\n";
    lab.write("s.csv", sheet);
    let (_, samples) = ingest(&lab, "--samples s.csv -g g.fa");
    assert_eq!(
        samples,
        ["KO_rep1: 50, 5", "WT_rep1: 50, 5", "WT_rep2: 100, 10"]
    );
    lab.write("p.cfg", "samples = s.csv\ndbref = g.fa\noutdir = out\n");
    lab.run("complete -c p.cfg");
    for store in ["rnastore.redb", "out/rnastore.redb"] {
        let design: Vec<String> = made_up::samples(&lab, store)
            .iter()
            .map(|sample| format!("{} {}", sample["condition"], sample["strandedness"]))
            .collect();
        let expected = [
            r#""KO" "forward""#,
            r#""WT" "reverse""#,
            r#""WT" "reverse""#,
        ];
        assert_eq!(design, expected);
    }
    lab.write("s.csv", sheet.replace("c.fq,,2,reverse", "c.fq,,2,forward"));
    lab.says(
        "ingest --samples s.csv",
        1,
        &["row 4", "another strandedness"],
    );
}

#[test]
fn counts_of_collapsed_reads_are_used_or_named() {
    let lab = made_up::lab();
    let reads = fragments(1, 2, 80);
    for [chimera, other] in [
        ["1-500", "2-3"],
        ["s_0_x500", "s_9_x3"],
        ["a;size=500", "b;size=3"],
    ] {
        lab.write(
            "r.fa",
            format!(">{chimera}\n{}\n>{other}\n{}\n", reads[0], reads[1]),
        );
        let (said, samples) = ingest(&lab, &format!("r.fa --quiet {REFERENCE}"));
        assert_eq!(samples, ["r: 2, 1"]);
        assert!(said.contains("each record counts once"), "{said}");
        assert_eq!(found(&lab, "r.fa --expand-counts"), ["r: 503, 500"]);
    }
}

#[test]
#[ignore = "needs ../shared/data, samtools, zstd, xz and bzip2"]
fn real_pairs_give_the_same_counts_in_every_form() {
    let lab = Lab::new();
    lab.shell(
        r#"D="$SHARED/data/vcholerae-rilseq"
        ln -s "$D/genome.fa" g.fa; ln -s "$D/annotation.gff" a.gff
        zcat "$D/hcd_small_1_1.fastq.gz" > a_1.fq; zcat "$D/hcd_small_1_2.fastq.gz" > a_2.fq
        ln -s a_1.fq a_f1.fq; ln -s a_2.fq a_r2.fq
        zstd -q a_?.fq; xz -1k a_?.fq; bzip2 -k a_?.fq
        samtools import -1 a_1.fq -2 a_2.fq -o a.bam
        paste a_?.fq | awk -F'\t' '{ print NR % 2 ? $1 : $1 $2 }' > a.fq"#,
    );
    let counts = |files: &str| {
        let (said, _) = ingest(&lab, &format!("{files} -g g.fa -f a.gff"));
        assert!(!said.contains("warning"), "{files}: {said}");
        lab.run("export counts")
    };
    let expected = counts("a_1.fq a_2.fq");
    assert!(expected.lines().count() > 100);
    let forms = [
        "a_f1.fq a_r2.fq",
        "<(cat a_1.fq) <(cat a_2.fq) --name a",
        "a_?.fq.zst",
        "a_?.fq.xz",
        "a_?.fq.bz2",
        "a.bam",
        "a.fq --joined-mates 36",
    ];
    for files in forms {
        assert!(counts(files) == expected, "{files}");
    }
    let joined = "ingest a.fq -g g.fa --store joined.redb";
    lab.says(joined, 1, &["two mates joined", "--joined-mates 36 "]);
}
