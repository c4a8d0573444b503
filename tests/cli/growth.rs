//! However a store came about, it holds the same result.

use crate::harness::{Lab, number};

const REFERENCE: &str = "--genome $DEMO/genome.fa --annotation $DEMO/genes.gff3";
const COLD: &str = "$DEMO/trtms/cold/cold_rep1.fastq.gz";
const WARM: &str = "$DEMO/trtms/warm/warm_rep1.fastq.gz";

#[test]
fn samples_one_by_one_in_any_order_equal_all_at_once() {
    let lab = Lab::with_demo();
    lab.run(&format!("ingest --store grown.redb $DEMO/ctrls/no_ligase/no_ligase_rep1.fastq.gz --control --condition no_ligase {REFERENCE}"));
    for name in [
        "warm_rep3",
        "cold_rep2",
        "warm_rep1",
        "cold_rep3",
        "cold_rep1",
        "warm_rep2",
    ] {
        lab.run(&format!(
            "ingest --store grown.redb --samples $DEMO/samples.tsv --only {name}"
        ));
    }
    assert!(lab.results("grown.redb") == lab.results("rnastore.redb"));
}

#[test]
fn merged_shards_equal_one_ingest_even_with_duplicates_removed() {
    let lab = Lab::new();
    let ingest = "ingest --config $DEMO/params.cfg --dedup sequence";
    lab.run(ingest);
    (1..=3).for_each(|shard| {
        drop(lab.run(&format!("{ingest} --shard {shard}/3 --store {shard}.redb")))
    });
    lab.says(
        "merge --store all.redb 3.redb 1.redb",
        0,
        &["cold_rep1 is incomplete", "lacks [2]"],
    );
    lab.says("merge --store all.redb 2.redb 1.redb", 0, &["skipped"]);
    assert!(lab.results("all.redb") == lab.results("rnastore.redb"));
    assert_eq!(
        lab.run("export stats --store all.redb"),
        lab.run("export stats")
    );
    lab.run(&format!("{ingest} --shard 1/2 --store half.redb"));
    lab.says(
        "merge --store 1.redb half.redb",
        1,
        &["half.redb", "overlap"],
    );
}

#[test]
fn reanalyze_equals_a_fresh_ingest_and_can_be_undone() {
    let lab = Lab::with_demo();
    let before = lab.results("rnastore.redb");
    lab.shell(r#"grep -v -e hns -e srnB "$DEMO/genes.gff3" > fewer.gff3"#);
    let options = "--nrgmax -18 --cmplmin 0.7 --cluster-overlap 0.5 --test binomial --utr5 20 --filter-control-gaps --annotation fewer.gff3";
    lab.run(&format!(
        "ingest --config $DEMO/params.cfg --store fresh.redb {options}"
    ));
    lab.run(&format!("reanalyze {options}"));
    assert!(
        lab.results("rnastore.redb") == lab.results("fresh.redb")
            && lab.results("rnastore.redb") != before
    );
    let excluded = lab
        .table("query --level reads --include-excluded")
        .into_iter()
        .filter(|read| read["excluded"] == "high_energy");
    assert!(
        excluded
            .inspect(|read| assert!(number(read, "energy") > -18.0))
            .count()
            > 100
    );
    lab.run("reanalyze --nrgmax 0 --cmplmin 0 --cluster-overlap 0 --test ligation --utr5 150 --filter-control-gaps 0 --annotation $DEMO/genes.gff3");
    assert!(lab.results("rnastore.redb") == before);
    lab.says(
        "reanalyze --minlen 30",
        1,
        &["--min-length (minlen) is 20, not 30"],
    );
}

#[test]
fn a_sample_is_skipped_replaced_or_removed() {
    let lab = Lab::new();
    lab.run(&format!("ingest {COLD} {REFERENCE}"));
    let first = lab.read("rnastore.redb");
    let results = lab.results("rnastore.redb");
    lab.says(&format!("ingest {COLD}"), 0, &["cold_rep1 is skipped"]);
    lab.says(
        &format!("ingest {WARM} --name cold_rep1"),
        1,
        &["from other input files", "--replace"],
    );
    assert!(lab.read("rnastore.redb") == first);
    for file in [WARM, COLD].repeat(10) {
        lab.run(&format!("ingest {file} --name cold_rep1 --replace"));
    }
    assert!(
        lab.read("rnastore.redb").len() < 2 * first.len()
            && lab.results("rnastore.redb") == results
    );
    lab.run(&format!("ingest {WARM}"));
    assert!(
        lab.run("remove --sample warm_rep1 --dry-run")
            .starts_with("would remove sample warm_rep1")
    );
    assert_eq!(lab.table("export coldata").len(), 2);
    lab.run("remove --sample warm_rep1");
    assert!(lab.results("rnastore.redb") == results);
}

#[test]
fn what_would_make_samples_incomparable_is_refused_by_name() {
    let lab = Lab::new();
    lab.run(&format!("ingest {COLD} {REFERENCE} --minlen 25"));
    lab.shell(r#"sed '2s/^./N/' "$DEMO/genome.fa" > other.fa"#);
    lab.says(
        &format!("ingest {WARM} --genome other.fa"),
        1,
        &["reference differs", "other.fa"],
    );
    lab.says(
        &format!("ingest {WARM} --energy-model duplex --minlen 20"),
        1,
        &[
            "--energy-model is cofold, not duplex",
            "(minlen) is 25, not 20",
        ],
    );
    lab.run(&format!("ingest {WARM} {REFERENCE} --store other.redb"));
    lab.says(
        "merge other.redb",
        1,
        &["other.redb", "(minlen) is 25, not 20"],
    );
    // The stored genome and settings are used again, while a library may have its own barcode.
    lab.shell("rm -r cache");
    lab.run(&format!("ingest {WARM} --cut5 2"));
    lab.run(&format!(
        "ingest {WARM} {REFERENCE} --minlen 25 --cut5 2 --store alone.redb"
    ));
    assert_eq!(
        lab.run("export bedpe --level reads --include-excluded --sample warm_rep1")
            .lines()
            .count(),
        lab.run("export bedpe --level reads --include-excluded --store alone.redb")
            .lines()
            .count()
    );
}

#[test]
fn our_own_alignments_give_the_same_counts_again() {
    let lab = Lab::new();
    lab.run(&format!("ingest {COLD} {REFERENCE}"));
    lab.run("export bam -o cold_rep1.bam");
    lab.run("ingest cold_rep1.bam --annotation $DEMO/genes.gff3 --store bam.redb");
    lab.shell(
        r#"rnastore export sam | rnastore ingest - --name cold_rep1 --annotation "$DEMO/genes.gff3" --store sam.redb"#,
    );
    lab.run("export bedpe --level reads -o cold_rep1.bedpe");
    lab.run("ingest cold_rep1.bedpe --annotation $DEMO/genes.gff3 --store bedpe.redb");
    for store in ["bam.redb", "sam.redb", "bedpe.redb"] {
        assert_eq!(
            lab.run(&format!("export counts --store {store}")),
            lab.run("export counts"),
            "{store}"
        );
    }
    let scores =
        |store: &str| lab.table(&format!("query -n 1 --store {store}")).remove(0)["ghs"].clone();
    assert_eq!(
        [scores("bam.redb"), scores("bedpe.redb")],
        [scores("rnastore.redb"), ".".into()]
    );
}

#[test]
fn a_control_is_no_replicate_of_the_treatments_whose_condition_it_shares() {
    let lab = Lab::new();
    lab.shell(&format!(
        r#"mkdir run1 run2; cp "{COLD}" run1/a.fastq.gz; cp "{WARM}" run2/a.fastq.gz"#
    ));
    lab.run(&format!(
        "ingest run1/a.fastq.gz run2/a.fastq.gz --name lanes --condition A {REFERENCE}"
    ));
    lab.run("ingest $DEMO/ctrls/no_ligase/no_ligase_rep1.fastq.gz --control --condition A");
    let conditions = |filter: &str| {
        lab.table(&format!("export coldata {filter}"))
            .into_iter()
            .map(|row| row["condition"].clone())
            .collect::<Vec<_>>()
    };
    assert_eq!(
        [conditions(""), conditions("--condition A")],
        [vec!["A", "A_control"], vec!["A"]]
    );
}

#[test]
fn a_spliced_arm_does_not_cover_its_intron_and_names_stay_whole() {
    let lab = Lab::new();
    let row = |kind: &str, first: u32, last: u32, tags: &str| {
        format!("gi|1|\t.\t{kind}\t{first}\t{last}\t.\t+\t.\t{tags}\n")
    };
    let rows = [
        row("gene", 101, 900, "ID=g;Name=NA"),
        row("mRNA", 101, 900, "ID=t;Parent=g"),
        row("exon", 101, 200, "Parent=t"),
        row("exon", 701, 900, "Parent=t"),
    ];
    lab.write("g.gff3", rows.concat());
    lab.write(
        "r.sam",
        "@SQ\tSN:gi|1|\tLN:2000\nr\t0\tgi|1|\t171\t60\t30M500N30M100N20M\t*\t0\t0\t*\t*\n",
    );
    lab.run("ingest r.sam --annotation g.gff3");
    for level in ["interactions", "reads"] {
        assert!(
            lab.run(&format!("export bed12 --partner t --level {level}"))
                .ends_with("\t3\t30,30,20\t0,530,660\n")
        );
        assert_eq!(
            ["201-700", "200-200"].map(|span| lab
                .table(&format!("query --level {level} --region gi|1|:{span}"))
                .len()),
            [0, 1]
        );
    }
    assert!(
        lab.run("export bed --partner NA")
            .starts_with("gi|1|\t100\t900\tNA-NA\t")
    );
    lab.run("export rif -o r.json");
    lab.run("validate r.json");
}
