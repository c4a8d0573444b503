//! The main job on the demo, held to what its generator planted and to the design's definitions.

use std::collections::{BTreeMap, BTreeSet};

use crate::harness::{Lab, ROOT, Row, number};

pub const FORMATS: [&str; 24] = [
    "table",
    "tsv",
    "json",
    "counts",
    "coldata",
    "allints",
    "interactions",
    "clusters",
    "stats",
    "sam",
    "bam",
    "rif",
    "bed",
    "bed12",
    "bedpe",
    "interact",
    "arcs",
    "jgf",
    "graphml",
    "multiqc",
    "expression",
    "offsets",
    "saturation",
    "hyb",
];

fn pair(row: &Row) -> [String; 2] {
    let mut names = ["partner1", "partner2"].map(|column| row[column].clone());
    names.sort();
    names
}

#[test]
fn the_significant_pairs_are_the_planted_ones() {
    let readme = std::fs::read_to_string(format!("{ROOT}/fixtures/demo/README.md")).unwrap();
    let rows = readme
        .lines()
        .map(|line| line.split('|').map(str::trim).collect::<Vec<_>>());
    let planted = rows.filter(|cells| {
        cells.len() == 8 && cells[5].parse::<u32>().is_ok() && cells[1] != cells[3]
    });
    let planted: BTreeSet<_> = planted
        .map(|cells| [cells[1].min(cells[3]), cells[1].max(cells[3])].map(String::from))
        .collect();
    assert_eq!(planted.len(), 25);
    assert_eq!(
        Lab::with_demo()
            .table("query --kind inter --max-padj 0.001")
            .iter()
            .map(pair)
            .collect::<BTreeSet<_>>(),
        planted
    );
}

#[test]
fn every_read_has_one_fate_and_the_counts_add_up() {
    let lab = Lab::with_demo();
    let (counts, by_cluster) = (
        lab.table("export counts"),
        lab.table("export counts --level clusters"),
    );
    for sample in lab.table("export stats") {
        let sum = |columns: &str| {
            columns
                .split(' ')
                .map(|column| number(&sample, column))
                .sum::<f64>()
        };
        let name = &sample["Sample"];
        let lines: f64 = lab
            .shell(&format!("gzip -dc \"$DEMO\"/*/*/{name}.fastq.gz | wc -l"))
            .trim()
            .parse()
            .unwrap();
        assert_eq!(sum("Reads"), lines / 4.0);
        assert_eq!(
            sum(
                "Duplicates LowQuality TooShort Unpaired Unmerged Unaligned Contiguous Splits MultSplits"
            ),
            sum("Reads")
        );
        assert_eq!(sum("Interactions ExcludedSplits"), sum("Splits MultSplits"));
        assert_eq!(
            lab.table(&format!("export interactions --sample {name}"))
                .len() as f64,
            sum("Interactions")
        );
        for table in [&counts, &by_cluster] {
            assert_eq!(
                table.iter().map(|row| number(row, name)).sum::<f64>(),
                sum("Interactions")
            );
        }
    }
}

#[test]
fn an_interactions_scores_follow_from_its_reads() {
    let lab = Lab::with_demo();
    let mut reads: BTreeMap<String, Vec<Row>> = BTreeMap::new();
    for read in lab.table("query --level reads --condition cold,warm") {
        reads
            .entry(read["interaction"].clone())
            .or_default()
            .push(read);
    }
    let interactions = lab.table("query --min-reads 1");
    assert_eq!(interactions.len(), reads.len());
    for found in interactions {
        let spread = |column: &str| {
            let mut values: Vec<f64> = reads[&found["id"]]
                .iter()
                .map(|read| number(read, column))
                .collect();
            values.sort_by(f64::total_cmp);
            [
                values[0],
                (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0,
                values[values.len() - 1],
            ]
        };
        let ([_, usual, best], [lowest, median, _]) = (spread("complementarity"), spread("energy"));
        assert_eq!(number(&found, "reads"), reads[&found["id"]].len() as f64);
        assert!(
            (number(&found, "gcs") - usual * best).abs() < 2e-4,
            "{found:?}"
        );
        assert!(
            (number(&found, "ghs") + (median * lowest).sqrt()).abs() < 1e-4,
            "{found:?}"
        );
    }
}

#[test]
fn arms_are_scored_as_the_rna_that_the_genome_has_there() {
    let lab = Lab::with_demo();
    let genome: String = std::fs::read_to_string(format!("{ROOT}/fixtures/demo/genome.fa"))
        .unwrap()
        .lines()
        .skip(1)
        .collect();
    let reads = lab.table("query --level reads --partner dsrA --structures");
    let rna = |read: &Row, arm: u8| -> String {
        let bases = &genome[number(read, &format!("start{arm}")) as usize - 1
            ..number(read, &format!("end{arm}")) as usize];
        let complement = |base| char::from(b"UGCA"["ACGT".find(base).unwrap()]);
        if read[&format!("strand{arm}")] == "+" {
            bases.replace('T', "U")
        } else {
            bases.chars().rev().map(complement).collect()
        }
    };
    let exact = reads
        .iter()
        .filter(|read| read["sequence"] == format!("{}&{}", rna(read, 1), rna(read, 2)))
        .count();
    // The others have a sequencing error.
    assert!(
        exact * 2 > reads.len() && reads.len() > 600,
        "{exact} of {}",
        reads.len()
    );
    lab.write(
        "pairs.txt",
        reads
            .iter()
            .map(|read| read["sequence"].clone() + "\n")
            .collect::<String>(),
    );
    for (read, folded) in reads.iter().zip(crate::harness::parse_tsv(
        &lab.shell("rnastore fold < pairs.txt"),
    )) {
        assert_eq!(number(read, "energy"), number(&folded, "energy"));
        assert_eq!(
            ["structure", "score", "complementarity"].map(|column| &read[column]),
            ["structure", "score", "complementarity"].map(|column| &folded[column])
        );
    }
}

#[test]
fn no_answer_depends_on_threads_inputs_or_the_cache() {
    let lab = Lab::new();
    lab.shell(r#"cp -r "$DEMO" demo"#);
    for threads in [1, 3] {
        lab.run(&format!(
            "--threads {threads} ingest --config demo/params.cfg --store {threads}.redb"
        ));
    }
    let answers = |store: &str| {
        let exports = FORMATS.map(|format| format!("export {format}"));
        let lines = exports.iter().map(String::as_str).chain([
            "info",
            "show cluster1",
            "query --level reads",
            "query --level clusters",
            "query --level partners",
        ]);
        let outputs = lines.map(|line| lab.output(&format!("{line} --store {store}")));
        outputs
            .inspect(|output| assert!(output.status.success() && !output.stdout.is_empty()))
            .map(|output| output.stdout)
            .collect::<Vec<_>>()
    };
    let before = answers("1.redb");
    lab.shell("rm -r demo cache");
    assert!(before == answers("3.redb"));
}

#[test]
fn show_draws_the_published_pairing_of_dsra_with_hns() {
    let lab = Lab::with_demo();
    let page = lab.run(&format!(
        "show {}",
        lab.table("query --partner HNS --with DSRa")[0]["id"]
    ));
    let line = |name: &str| page.lines().rfind(|line| line.starts_with(name)).unwrap();
    assert!(
        line("dsrA").contains("AAGUGCUUC") || line("dsrA").contains("CUUCGUGAA"),
        "{page}"
    );
    assert!(
        line("hns").contains("GAAGCACUU") || line("hns").contains("UUCACGAAG"),
        "{page}"
    );
    assert!(
        page.contains("|||||||||") && page.contains("cofold"),
        "{page}"
    );
}

#[test]
fn json_has_the_rows_and_columns_of_the_tsv_at_every_level() {
    let lab = Lab::with_demo();
    for level in ["interactions", "clusters", "reads", "partners"] {
        let rows = lab.table(&format!("query --level {level} --structures"));
        let objects: Vec<BTreeMap<String, serde_json::Value>> =
            serde_json::from_str(&lab.run(&format!("export json --level {level} --structures")))
                .unwrap();
        assert!(
            rows.len() == objects.len() && rows[0].keys().eq(objects[0].keys()),
            "{level}"
        );
    }
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let said =
        Lab::with_demo().shell("{ rnastore query --level reads | head -1 > /dev/null; } 2>&1");
    assert_eq!(said, "");
}

#[test]
fn completions_and_man_pages_know_the_options() {
    let lab = Lab::new();
    assert!(lab.run("completions bash").contains("--cluster-overlap"));
    lab.run("man --out-dir man");
    assert!(
        String::from_utf8(lab.read("man/rnastore-ingest.1"))
            .unwrap()
            .contains(r"cluster\-overlap")
    );
}
