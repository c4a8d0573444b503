//! RNAnue's commands, held to each other, to `export` and to `ingest`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use crate::harness::{Lab, ROOT, number, parse_tsv};

const STEPS: [&str; 5] = ["preproc", "align", "detect", "clustering", "analysis"];
/// Two replicates, and a control whose condition and file are called as one of them is.
const SAMPLES: [(&str, &str); 3] = [
    ("trtms/wt/a", "trtms/cold/cold_rep1"),
    ("trtms/wt/b", "trtms/warm/warm_rep1"),
    ("ctrls/wt/a", "ctrls/no_ligase/no_ligase_rep1"),
];

fn demo_reads(sample: &str) -> String {
    let file = fs::File::open(format!("{ROOT}/fixtures/demo/{sample}.fastq.gz")).unwrap();
    std::io::read_to_string(flate2::read::MultiGzDecoder::new(file)).unwrap()
}

fn configured(options: &str) -> Lab {
    let lab = Lab::new();
    let demo = format!("{ROOT}/fixtures/demo");
    let paths = format!("trtms = trtms\nctrls = ctrls\noutdir = out\ndbref = {demo}/genome.fa\n");
    lab.write(
        "params.cfg",
        format!("{paths}features = {demo}/genes.gff3\nadpt5 =\n{options}"),
    );
    lab
}

fn single(options: &str) -> Lab {
    let lab = configured(options);
    SAMPLES
        .iter()
        .for_each(|(name, source)| lab.write(&format!("{name}.fastq"), demo_reads(source)));
    lab
}

/// The demo's molecules as short pairs whose read 1 is antisense. Some mates are poor, and some
/// pairs come twice.
fn paired(options: &str) -> Lab {
    let lab = configured(options);
    let inserts = single("");
    inserts.run("preproc -c params.cfg");
    for (name, _) in SAMPLES {
        let text = text(&inserts, &format!("out/preproc/{name}_preproc.fastq"));
        let mut mates = [0, 1].map(|_| vec![]);
        for (number, insert) in text.lines().skip(1).step_by(4).enumerate() {
            let complement = |base| b"TGCAN"["ACGTN".find(base).unwrap()] as char;
            let reads: [String; 2] = [
                insert.chars().rev().map(complement).collect(),
                insert.into(),
            ];
            for (mate, read) in reads.iter().enumerate() {
                let read = &read[..read.len().min(36)];
                let qualities = if number % 7 == mate { "#" } else { "F" }.repeat(read.len());
                let copies = 0..1 + usize::from(number % 10 == 0);
                mates[mate].extend(
                    copies.map(|copy| format!("@r{number}c{copy}\n{read}\n+\n{qualities}\n")),
                );
            }
        }
        (1..).zip(mates).for_each(|(mate, records)| {
            lab.write(&format!("{name}_R{mate}.fastq"), records.concat())
        });
    }
    lab
}

fn text(lab: &Lab, name: &str) -> String {
    String::from_utf8(lab.read(name)).unwrap()
}

/// Every file below `folder` but the store, with a hash of its bytes.
fn tree(lab: &Lab, folder: &str) -> BTreeMap<String, u128> {
    fn visit(path: &Path, root: &Path, files: &mut BTreeMap<String, u128>) {
        if path.is_dir() {
            path.read_dir()
                .unwrap()
                .for_each(|entry| visit(&entry.unwrap().path(), root, files));
        } else if !path.ends_with("rnastore.redb") {
            let name = path.strip_prefix(root).unwrap().to_str().unwrap();
            files.insert(
                name.into(),
                xxhash_rust::xxh3::xxh3_128(&fs::read(path).unwrap()),
            );
        }
    }
    let mut files = BTreeMap::new();
    visit(&lab.path(folder), &lab.path(folder), &mut files);
    files
}

/// A store's whole result, less the names of its samples.
fn findings(lab: &Lab, store: &str) -> Vec<Vec<String>> {
    let rows = |line: &str, skipped: Option<usize>| {
        let table = lab.run(&format!("{line} --store {store}"));
        let cells = |row: &str| {
            let kept = row
                .split('\t')
                .enumerate()
                .filter(|&(column, _)| Some(column) != skipped);
            kept.map(|(_, cell)| cell).collect::<Vec<_>>().join("\t")
        };
        table.lines().skip(1).map(cells).collect::<Vec<_>>()
    };
    let mut all = [
        "export counts",
        "export allints",
        "export clusters",
        "export interactions",
    ]
    .map(|line| rows(line, None))
    .to_vec();
    // The steps take the pairs that were merged first.
    all[3].sort();
    all.push(rows("export stats", Some(7)));
    assert!(all.iter().all(|rows| !rows.is_empty()));
    all
}

fn assert_complete_equals_ingest(lab: &Lab) {
    lab.run("complete -c params.cfg");
    lab.run("ingest -c params.cfg");
    assert_eq!(
        findings(lab, "out/rnastore.redb"),
        findings(lab, "rnastore.redb")
    );
}

#[test]
fn complete_writes_rnanues_tree_and_equals_the_steps_and_the_exports() {
    let lab = single("");
    lab.run("complete --config params.cfg");
    let tables = [
        ("clustering/clusters.tab", "clusters"),
        ("analysis/allints.txt", "allints"),
        ("analysis/counts.txt", "counts"),
        ("analysis/graph.json", "jgf"),
        ("stats.txt", "stats"),
        (
            "analysis/trtms/wt/a_preproc_interactions.txt",
            "interactions --sample wt_001",
        ),
        (
            "analysis/trtms/wt/b_preproc_interactions.txt",
            "interactions --sample wt_002",
        ),
        (
            "analysis/ctrls/wt/a_preproc_interactions.txt",
            "interactions --sample control_wt_001",
        ),
    ];
    let mut expected: BTreeSet<String> = tables.iter().map(|(file, _)| file.to_string()).collect();
    for (sample, _) in SAMPLES {
        expected
            .extend([".fastq", ".json"].map(|ending| format!("preproc/{sample}_preproc{ending}")));
        expected.insert(format!("align/{sample}_preproc_matched.bam"));
        expected.extend(
            ["splits", "multsplits", "single"]
                .map(|kind| format!("detect/{sample}_preproc_{kind}.bam")),
        );
    }
    assert_eq!(
        tree(&lab, "out").into_keys().collect::<BTreeSet<_>>(),
        expected
    );
    let counts = lab.table("export counts --store out/rnastore.redb");
    let stats = text(&lab, "out/stats.txt");
    for row in parse_tsv(&stats) {
        assert_eq!(
            counts
                .iter()
                .map(|pair| number(pair, &row["Sample"]))
                .sum::<f64>(),
            number(&row, "Interactions")
        );
    }
    for (file, format) in tables {
        let exported = lab.run(&format!("export {format} --store out/rnastore.redb"));
        assert_eq!(text(&lab, &format!("out/{file}")), exported, "{file}");
    }
    let allints = parse_tsv(&text(&lab, "out/analysis/allints.txt"));
    let adjusted: Vec<_> = allints[0]
        .keys()
        .filter(|column| column.ends_with("_padj"))
        .collect();
    assert_eq!(adjusted, ["control_wt_001_padj", "wt_002_padj"]);

    lab.run("-c params.cfg -o analysis preproc -p 1");
    for folder in ["trtms", "ctrls"] {
        fs::remove_dir_all(lab.path(folder)).unwrap();
    }
    for step in &STEPS[1..] {
        lab.run(&format!("-c params.cfg -p 1 {step} -o analysis"));
    }
    assert_eq!(tree(&lab, "analysis"), tree(&lab, "out"));
    assert_eq!(
        lab.results("analysis/rnastore.redb"),
        lab.results("out/rnastore.redb")
    );
}

#[test]
fn single_reads_give_what_ingest_gives() {
    assert_complete_equals_ingest(&single(
        "readtype = SE\ncmplmin = 0.8\nclustdist = 3\nenergy-model = duplex",
    ));
}

#[test]
fn reverse_stranded_pairs_with_duplicates_give_what_ingest_gives() {
    let lab = paired("readtype = PE\ndedup = sequence");
    assert_complete_equals_ingest(&lab);
    for kind in ["preproc", "R1unmerged", "R2unmerged", "R1only", "R2only"] {
        assert!(
            !lab.read(&format!("out/preproc/trtms/wt/a_{kind}.fastq"))
                .is_empty(),
            "{kind}"
        );
    }
    let raw = text(&lab, "trtms/wt/a_R2.fastq");
    for kind in ["R2unmerged", "R2only"] {
        let cleaned = text(&lab, &format!("out/preproc/trtms/wt/a_{kind}.fastq"));
        assert!(
            raw.contains(&cleaned[..30]),
            "second mates are written as they were sequenced"
        );
    }
    assert!(number(&parse_tsv(&text(&lab, "out/stats.txt"))[0], "Duplicates") > 100.0);
    assert!(
        lab.run("info --store out/rnastore.redb")
            .contains("reverse")
    );
}

#[test]
fn without_preprocessing_align_takes_the_raw_reads() {
    let lab = paired("preproc = 0\ndedup = sequence\ncut5 = 2");
    assert_complete_equals_ingest(&lab);
    assert!(
        lab.path("out/detect/trtms/wt/a_splits.bam").is_file() && !lab.path("out/preproc").exists()
    );
}

#[test]
fn later_steps_run_again_with_their_own_options() {
    let lab = single("clustdist = 0\ncmplmin = 0");
    lab.run("complete -c params.cfg");
    let before = findings(&lab, "out/rnastore.redb");
    let genes = fs::read_to_string(format!("{ROOT}/fixtures/demo/genes.gff3")).unwrap();
    lab.write("new.gff3", genes.replace("dsrA", "renamed"));
    lab.run("clustering -c params.cfg --clustdist 200");
    let warnings = [
        "(clustdist) stays 200, as in `clustering`",
        "(cmplmin) stays 0, as in `detect`",
    ];
    lab.says(
        "analysis -c params.cfg -f new.gff3 --test binomial --cmplmin 1 --outjgf 0",
        0,
        &warnings,
    );
    lab.run("ingest -c params.cfg --clustdist 200 -f new.gff3 --test binomial");
    let after = findings(&lab, "out/rnastore.redb");
    assert_eq!(after, findings(&lab, "rnastore.redb"));
    assert!(
        after[2].len() < before[2].len()
            && text(&lab, "out/analysis/counts.txt").contains("renamed")
    );
    assert_eq!(
        text(&lab, "out/clustering/clusters.tab"),
        lab.run("export clusters")
    );
    assert!(!lab.path("out/analysis/graph.json").exists());
}

#[test]
fn a_step_out_of_order_names_the_one_to_run_first() {
    let lab = single("");
    for (number, step) in STEPS.iter().enumerate() {
        for later in &STEPS[number + 1..] {
            lab.says(
                &format!("{later} -c params.cfg"),
                1,
                &[&format!("run `rnastore {step}` first")],
            );
        }
        lab.run(&format!("{step} -c params.cfg"));
    }
    lab.run("preproc -c params.cfg");
    lab.run("analysis -c params.cfg");
    lab.run("preproc -c params.cfg -l 60");
    lab.says(
        "analysis -c params.cfg",
        1,
        &["run `rnastore align` first, then `detect`, then `clustering`"],
    );
}

#[test]
fn a_removed_sample_leaves_the_results_and_nothing_is_lost() {
    let lab = single("");
    lab.run("complete -c params.cfg");
    let first = tree(&lab, "out");
    let results = lab.results("out/rnastore.redb");
    lab.run("complete -c params.cfg");
    assert_eq!(tree(&lab, "out"), first, "the same run changes nothing");

    fs::remove_file(lab.path("trtms/wt/a.fastq")).unwrap();
    lab.says("complete -c params.cfg", 0, &["moved to out/previous/1"]);
    lab.run("complete -c params.cfg -o fresh");
    let mut now = tree(&lab, "out");
    let kept = tree(&lab, "out/previous/1");
    now.retain(|name, _| !name.starts_with("previous/"));
    assert_eq!(now, tree(&lab, "fresh"));
    first.iter().for_each(|(name, hash)| {
        assert_eq!(kept.get(name).or(now.get(name)), Some(hash), "{name}")
    });
    assert_eq!(lab.results("out/previous/1/rnastore.redb"), results);

    lab.run("complete -c params.cfg --minlen 60 --overwrite");
    assert!(
        !lab.path("out/previous/2").exists() && tree(&lab, "out")["stats.txt"] != now["stats.txt"]
    );
}

#[test]
fn inputs_and_other_stores_are_never_overwritten() {
    let lab = single("overwrite = 1");
    lab.run("ingest -c params.cfg");
    let store = lab.read("rnastore.redb");
    let genes = fs::read(format!("{ROOT}/fixtures/demo/genes.gff3")).unwrap();
    lab.write("out/stats.txt", &genes);
    lab.says(
        "complete -c params.cfg --store rnastore.redb",
        1,
        &["samples that `ingest` added"],
    );
    lab.says(
        "complete -c params.cfg -o trtms/wt/out",
        1,
        &["would change trtms"],
    );
    lab.says(
        "complete -c params.cfg -f out/stats.txt",
        1,
        &["would change out/stats.txt"],
    );
    assert!(lab.read("rnastore.redb") == store && lab.read("out/stats.txt") == genes);
    lab.says("complete -t trtms -o x", 2, &["set dbref"]);
    lab.says("preproc -t trtms", 2, &["set outdir"]);
}

#[test]
fn ingest_finds_the_same_reads_in_the_files_of_detect() {
    let lab = single("");
    let genome = fs::read_to_string(format!("{ROOT}/fixtures/demo/genome.fa")).unwrap();
    let arms = [100, 700, 400]
        .map(|line| &genome.lines().nth(line).unwrap()[..30])
        .concat();
    lab.write(
        "trtms/wt/a.fastq",
        format!(
            "{}@three\n{arms}\n+\n{}\n",
            demo_reads(SAMPLES[0].1),
            "F".repeat(90)
        ),
    );
    lab.run("complete -c params.cfg");
    let stats = &parse_tsv(&text(&lab, "out/stats.txt"))[0];
    for (kind, fate) in [
        ("splits", "Splits"),
        ("multsplits", "MultSplits"),
        ("single", "Contiguous"),
    ] {
        lab.run(&format!(
            "ingest out/detect/trtms/wt/a_preproc_{kind}.bam --store {kind}.redb"
        ));
        let found = &lab.table(&format!("export stats --store {kind}.redb"))[0];
        assert!(
            number(stats, fate) > 0.0
                && found[fate] == stats[fate]
                && found["Reads"] == stats[fate],
            "{kind}"
        );
    }
}

#[test]
fn steps_take_over_from_files_that_other_programs_wrote() {
    let lab = configured("");
    let sam = |records: &str| format!("@SQ\tSN:virus\tLN:900\n{}", records.replace(' ', "\t"));
    let records = "gap 0 virus 101 60 20M300N20M * 0 0 * *\nwhole 0 virus 1 60 40M * 0 0 * *\n";
    lab.write("old/align/trtms/wt/s_preproc_matched.sam", sam(records));
    lab.write(
        "old/align/trtms/wt/s_R1only_matched.sam",
        sam("lone 0 virus 106 60 15M300N20M * 0 0 * *\n"),
    );
    lab.run("detect -o old");
    lab.run("clustering -o old");
    let clusters = text(&lab, "old/clustering/clusters.tab");
    assert_eq!(
        clusters.lines().nth(1),
        Some("cluster1\tvirus\t+\t101\t120\tvirus\t+\t421\t440\t2\t20\t20")
    );
    let stats = parse_tsv(&text(&lab, "old/stats.txt"));
    assert_eq!(
        (stats.len(), &*stats[0]["Sample"], &*stats[0]["Reads"]),
        (1, "wt_001", "3")
    );

    let reads = demo_reads(SAMPLES[0].1);
    lab.write(
        "out/preproc/trtms/wt/s_preproc.fastq",
        format!("@empty\n\n+\n\n{reads}"),
    );
    STEPS[1..3]
        .iter()
        .for_each(|step| _ = lab.run(&format!("{step} -c params.cfg")));
    assert_eq!(
        number(&parse_tsv(&text(&lab, "out/stats.txt"))[0], "Reads") as usize,
        reads.lines().count() / 4 + 1
    );
}

#[test]
#[ignore = "needs samtools"]
fn samtools_reads_every_bam_and_a_sorted_one_keeps_its_strand_and_fates() {
    let lab = paired("strandedness = reverse\ndedup = sequence");
    lab.run("complete -c params.cfg");
    let before = &parse_tsv(&text(&lab, "out/stats.txt"))[0];
    let top = lab.table("query --limit 1 --store out/rnastore.redb");
    let fragments = lab.shell(
        "for bam in out/*/*/*/*.bam; do samtools view $bam 2>&1 >/dev/null; samtools quickcheck $bam; done
         bam=out/align/trtms/wt/a_preproc_matched.bam
         samtools sort -o sorted.bam $bam && mv sorted.bam $bam
         samtools view -c -F 0x880 $bam",
    );
    assert_eq!(
        fragments.trim().parse(),
        Ok(number(before, "Aligned") + number(before, "Unaligned"))
    );
    lab.says("detect -c params.cfg", 0, &["judged anew"]);
    let after = &parse_tsv(&text(&lab, "out/stats.txt"))[0];
    assert_eq!(
        ["Reads", "Duplicates"].map(|fate| &after[fate]),
        ["Reads", "Duplicates"].map(|fate| &before[fate])
    );
    assert_eq!(
        lab.table("query --limit 1 --store out/rnastore.redb")[0]["id"],
        top[0]["id"]
    );
}
