//! A store of each released format gives the answers that it gave then. These fixtures are never made again.

use crate::harness::{Lab, ROOT, parse_tsv};

/// Each file of answers, with the command that gives it.
const ANSWERS: [(&str, &str); 8] = [
    ("interactions.tsv", "query"),
    (
        "clusters.tsv",
        "query --level clusters --region demo:1-30000",
    ),
    (
        "reads.tsv",
        "query --level reads --partner dsr* --structures",
    ),
    (
        "excluded.tsv",
        "query --level reads --include-excluded --sample no_ligase",
    ),
    ("known.tsv", "query --known --max-padj 1"),
    ("allints.txt", "export allints"),
    ("stats.txt", "export stats"),
    ("counts.txt", "export counts"),
];

fn expected(name: &str) -> String {
    std::fs::read_to_string(format!("{ROOT}/fixtures/format-1/{name}")).unwrap()
}

/// A later release may print further columns.
fn gives(lab: &Lab, (name, line): (&str, &str)) {
    let (expected, found) = (parse_tsv(&expected(name)), lab.table(line));
    assert!(
        !expected.is_empty() && expected.len() == found.len(),
        "{name}"
    );
    for (expected, found) in expected.iter().zip(found) {
        assert!(
            expected
                .iter()
                .all(|(column, value)| found.get(column) == Some(value)),
            "{name}\n{expected:?}\n{found:?}"
        );
    }
}

#[test]
fn format_1_opens_whole_and_can_still_grow() {
    let lab = Lab::new();
    lab.shell(r#"gzip -dc "$ROOT/fixtures/format-1/store.redb.gz" > rnastore.redb"#);
    lab.run("verify");
    ANSWERS.into_iter().for_each(|answer| gives(&lab, answer));
    assert_eq!(
        lab.run("export rif --class RNA-RNA-Protein"),
        expected("imported.json")
    );
    lab.run("ingest $DEMO/trtms/warm/warm_rep2.fastq.gz --genome $DEMO/genome.fa");
    lab.run("remove --sample warm_rep2");
    gives(&lab, ANSWERS[7]);
}
