//! Bad input ends with a message that names the file and the cause, and changes nothing.

use crate::harness::Lab;

const GOOD: &str = "$DEMO/trtms/cold/cold_rep1.fastq.gz";
const GENOME: &str = "--genome $DEMO/genome.fa";

#[test]
fn each_fault_is_named_and_no_store_is_made() {
    let lab = Lab::new();
    lab.shell(&format!(
        r#"head -c 40000 "{GOOD}" > cut.fastq.gz; gzip -dc "{GOOD}" | sed '4000s/.$//' > short.fastq; : > empty.fastq"#
    ));
    lab.write("other.gff3", "chr9\t.\tgene\t1\t90\t.\t+\t.\tID=g\n");
    lab.write(
        "broken.gff3",
        "demo\t.\tgene\t1\t90\t.\t+\t.\tID=g\ndemo\t.\tgene\tten\t90\t.\t+\t.\tID=h\n",
    );
    lab.write(
        "far.bedpe",
        "demo\t10\t40\tdemo\t900000\t900030\tr\t.\t+\t+\n",
    );
    let faults: [(String, &[&str]); 11] = [
        (
            format!("missing.fastq {GENOME}"),
            &["missing.fastq", "no such file"],
        ),
        (
            format!("cut.fastq.gz {GENOME}"),
            &["cut.fastq.gz", "truncated"],
        ),
        (format!("short.fastq {GENOME}"), &["short.fastq", "1000"]),
        (format!("empty.fastq {GENOME}"), &["empty.fastq", "empty"]),
        (
            format!("$DEMO/genes.gff3 {GENOME}"),
            &["genes.gff3", "annotation"],
        ),
        (
            format!("{GOOD} --genome $DEMO/genes.gff3"),
            &["genes.gff3", "FASTA"],
        ),
        (
            format!("{GOOD} --genome missing.fa"),
            &["missing.fa", "no such file"],
        ),
        (
            format!("{GOOD} {GENOME} --annotation other.gff3"),
            &["other.gff3", "chr9", "demo"],
        ),
        (
            format!("{GOOD} {GENOME} --annotation broken.gff3"),
            &["broken.gff3", "line 2", "ten"],
        ),
        (
            format!("far.bedpe {GENOME}"),
            &["far.bedpe", "read r", "900030"],
        ),
        (
            format!("{GOOD} {GENOME} --store nowhere/s.redb"),
            &["nowhere", "does not exist"],
        ),
    ];
    for (arguments, parts) in faults {
        lab.says(&format!("ingest {arguments}"), 1, parts);
        assert!(
            !lab.path("rnastore.redb").exists() && !lab.path("rnastore.redb.work").exists(),
            "{arguments}"
        );
    }
}

#[test]
fn misuse_ends_with_two() {
    let lab = Lab::with_demo();
    lab.says(&format!("ingest {GOOD} --store new.redb"), 2, &["--genome"]);
    lab.says("ingest", 2, &["no sample"]);
    lab.says(
        &format!("ingest {GOOD} --cmplmin 7"),
        2,
        &["cmplmin", "from 0 to 1"],
    );
    lab.says(&format!("ingest {GOOD} --shard 3/2"), 2, &["I/N"]);
    lab.says("export sam --level clusters", 2, &["cannot show clusters"]);
    lab.says("query --class DNA", 2, &["RNA-Protein"]);
    lab.says("query --max-padj 5", 2, &["between 0 and 1"]);
}

#[test]
fn a_failed_ingest_leaves_the_store_and_the_next_one_takes_over_its_work() {
    let lab = Lab::with_demo();
    let before = lab.read("rnastore.redb");
    lab.shell(&format!(r#"gzip -dc "{GOOD}" > all.txt; head -400 all.txt > a.fastq; for i in 1 2 3 4 5 6 7 8; do cat all.txt; done > b.fastq; echo @cut >> b.fastq"#));
    lab.says("ingest a.fastq b.fastq", 1, &["b.fastq"]);
    assert!(lab.read("rnastore.redb") == before);
    lab.shell("sed -i '$d' b.fastq");
    lab.says("ingest a.fastq b.fastq", 0, &["a is taken over"]);
    assert!(lab.table("export coldata").len() == 9 && !lab.path("rnastore.redb.work").exists());
}

#[test]
fn reads_of_another_organism_give_a_warning_and_an_empty_answer() {
    let lab = Lab::new();
    lab.write(
        "other.fa",
        format!(">other\n{}\n", "ACGGTCATTGCAGGATCCATGAAGTC".repeat(9)),
    );
    lab.says(
        &format!("ingest {GOOD} --genome other.fa"),
        0,
        &["only 0 of", "right genome", "no read is chimeric"],
    );
    assert_eq!(lab.run("query --count"), "0\n");
    lab.run("verify");
}

#[test]
fn fold_names_the_line_that_is_no_pair() {
    let lab = Lab::new();
    assert!(
        lab.shell("printf 'AAAA&AAAA\\n' | rnastore fold --model duplex")
            .ends_with("AAAA\tAAAA\t.\t.\t0\t0\t0\t0\tduplex\t.\n")
    );
    assert!(
        lab.shell("printf 'GG&CC\\n\\nGG&C7\\n' | { ! rnastore fold 2>&1; }")
            .contains("line 3: `C7` is not a nucleotide sequence")
    );
    lab.says("fold ACGU", 1, &["not a pair"]);
    lab.says(
        &format!("fold A&{}", "U".repeat(2001)),
        1,
        &["limit is 2000"],
    );
}
