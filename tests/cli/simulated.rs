//! Accuracy on reads of known origin from the real E. coli genome, at default settings.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::harness::Lab;

/// Ingests a fresh library, and scores its calls.
fn library(lab: &Lab, options: &str) -> Value {
    let scores = lab.shell(&format!(
        r#"rm -f s*.fastq rnastore.redb; python3 "$SHARED/tools/simulate.py" s {options}
        rnastore ingest s*.fastq -g "$SHARED/data/ecoli/genome.fa.gz" -f "$SHARED/data/ecoli/genes.gff.gz" > log
        rnastore export bedpe --level reads -o s.bedpe; python3 "$SHARED/tools/score_reads.py" s.truth.tsv s.bedpe"#
    ));
    println!("{options}: {scores}");
    serde_json::from_str(&scores).unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn reads_are_found_whether_trimmed_raw_or_paired() {
    let lab = Lab::new();
    for (set, contiguous, least_recall, least_precision) in [
        ("--reads 120000", 108_000.0, 0.985, 0.996),
        (
            "--reads 30000 --chimeric 0.5 --error 0.02",
            15_000.0,
            0.94,
            0.985,
        ),
    ] {
        let figures = |form: &str| {
            let scores = library(&lab, &format!("{set} --seed 21 --design 21 {form}"));
            ["recall", "precision", "contiguous_called_chimeric"]
                .map(|key| scores[key].as_f64().unwrap())
        };
        let [recall, precision, called] = figures("");
        assert!(
            recall >= least_recall
                && precision >= least_precision
                && called < contiguous / 50_000.0
        );
        assert!(
            ["--cycles 125", "--cycles 75 75 --antisense"]
                .iter()
                .all(|form| figures(form)[0] >= recall - 0.01)
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn significant_pairs_are_the_planted_ones() {
    let lab = Lab::new();
    let significant = "query --kind inter --max-padj 0.05";
    library(
        &lab,
        "--reads 100000 --chimeric 1 --seed 22 --design 22 --null",
    );
    assert!(lab.table(significant).len() <= 2);
    library(&lab, "--reads 40000 --chimeric 0.5 --seed 23 --design 23");
    let pairs = String::from_utf8(lab.read("s.pairs.tsv")).unwrap();
    let planted: BTreeSet<(&str, &str)> = pairs
        .lines()
        .filter_map(|line| line.split_once('\t'))
        .collect();
    let calls = lab.table(significant);
    let mut found = BTreeSet::<(&str, &str)>::new();
    let mut wrong = 0;
    for call in &calls {
        let is = |side: u8, name: &str| {
            call[&format!("partner{side}")] == name
                || call[&format!("also{side}")]
                    .split(',')
                    .any(|also| also == name)
        };
        let hits: Vec<_> = planted
            .iter()
            .filter(|(a, b)| is(1, a) && is(2, b) || is(1, b) && is(2, a))
            .collect();
        wrong += usize::from(hits.is_empty());
        found.extend(hits);
    }
    assert!(
        wrong * 20 <= calls.len() && found.len() * 10 >= planted.len() * 9,
        "{wrong} of {} are false; {} found",
        calls.len(),
        found.len()
    );
    assert!(found.contains(&("dsrA", "hns")) && found.contains(&("dsrA", "rpoS")));
}

#[test]
#[ignore = "needs ../shared"]
fn a_reads_result_does_not_depend_on_the_reads_around_it() {
    let lab = Lab::new();
    library(
        &lab,
        "--reads 30000 --chimeric 0.5 --error 0.02 --cycles 125 --seed 24",
    );
    // Which copy of a repeat is expressed, the other reads do decide.
    let reads = "rnastore query --level reads --structures | awk '$22 == 1 && $23 == 1' | cut -f1,3-28,32,33";
    let all = lab.shell(reads);
    lab.shell(r#"paste - - - - < s.fastq | tac | awk 'NR % 7 == 0' | tr '\t' '\n' > part.fastq; rnastore ingest part.fastq --name s --replace > log"#);
    // Novel loci are named after clusters, which do depend on the other reads.
    let placed = |text: &str| {
        text.lines()
            .filter(|line| !line.contains("cluster"))
            .map(String::from)
            .collect::<BTreeSet<_>>()
    };
    let part = placed(&lab.shell(reads));
    assert!(part.len() > 1700 && part.is_subset(&placed(&all)));
}
