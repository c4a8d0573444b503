//! A store of each released format gives the answers that it gave then. These fixtures are never
//! made again.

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

/// The further answers of format 2.
const ANSWERS_2: [(&str, &str); 4] = [
    ("expression.tsv", "export expression"),
    (
        "basepairs.tsv",
        "export basepairs --partner dsrA --with hns",
    ),
    (
        "guide_reads.tsv",
        "query --store guides.redb --level reads --family GAGGUAG --structures",
    ),
    (
        "guide_pairs.tsv",
        "query --store guides.redb --seed 8mer,7mer-m8",
    ),
];

fn expected(format: u32, name: &str) -> String {
    std::fs::read_to_string(format!("{ROOT}/fixtures/format-{format}/{name}")).unwrap()
}

/// A later release may print further columns.
fn gives(lab: &Lab, format: u32, (name, line): (&str, &str)) {
    let expected = parse_tsv(&expected(format, name));
    let found = lab.table(line);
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

impl Lab {
    /// With the store of format 1 in `rnastore.redb`.
    pub fn with_format_1() -> Self {
        let lab = Self::new();
        lab.shell(r#"gzip -dc "$ROOT/fixtures/format-1/store.redb.gz" > rnastore.redb"#);
        lab
    }
}

#[test]
fn format_1_has_no_molecules_until_it_is_reanalysed() {
    let lab = Lab::with_format_1();
    let molecules = || lab.cells("query --partner dsrA --with hns", "molecules");
    assert_eq!(molecules(), ["."]);
    lab.says("query --min-molecules 2", 1, &["reanalyze"]);
    lab.says("query --max-padj 0.05", 0, &["warning", "reanalyze"]);
    lab.run("reanalyze");
    assert!(lab.run("info").contains("version 2"));
    assert!(molecules()[0].parse::<u32>().unwrap() > 1);
    assert_eq!(
        lab.run("export rif --class RNA-RNA-Protein"),
        expected(1, "imported.json")
    );
}

#[test]
fn format_1_opens_whole_and_can_still_grow() {
    let lab = Lab::with_format_1();
    lab.shell("chmod a-w rnastore.redb");
    lab.run("verify");
    for answer in ANSWERS {
        gives(&lab, 1, answer);
    }
    lab.shell("chmod u+w rnastore.redb");
    assert_eq!(
        lab.run("export rif --class RNA-RNA-Protein"),
        expected(1, "imported.json")
    );
    lab.run("ingest $DEMO/trtms/warm/warm_rep2.fastq.gz --genome $DEMO/genome.fa");
    lab.run("remove --sample warm_rep2");
    gives(&lab, 1, ANSWERS[7]);
}

#[test]
fn format_2_opens_whole_and_can_still_grow() {
    let lab = Lab::new();
    lab.shell(r#"gzip -dc "$ROOT/fixtures/format-2/store.redb.gz" > rnastore.redb"#);
    lab.shell(r#"gzip -dc "$ROOT/fixtures/format-2/guides.redb.gz" > guides.redb"#);
    lab.shell("chmod a-w *.redb");
    lab.run("verify");
    lab.run("verify --store guides.redb");
    for answer in ANSWERS.into_iter().chain(ANSWERS_2) {
        gives(&lab, 2, answer);
    }
    lab.shell("chmod u+w rnastore.redb");
    lab.run("ingest $DEMO/trtms/warm/warm_rep3.fastq.gz --genome $DEMO/genome.fa");
    lab.run("remove --sample warm_rep3");
    gives(&lab, 2, ANSWERS[7]);
    assert_eq!(
        lab.run("export rif --class RNA-RNA-Protein"),
        expected(2, "imported.json")
    );
}
