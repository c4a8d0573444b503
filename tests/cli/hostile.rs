//! Users' text stays text in every output.

use serde_json::Value;

use crate::demo::FORMATS;
use crate::harness::{Lab, stdout_of};

/// The demo with awkward names for dsrA and hns, one name for rpoS and srnA, and awkward samples
/// and conditions.
pub fn lab() -> Lab {
    let lab = Lab::new();
    let genes = lab.shell(r#"cat "$DEMO/genes.gff3""#);
    let renamed = [
        ("dsrA", "%3Dcmd|' /C calc'!A0"),
        ("hns", "<script>\"a%09b%0Ac#</script>"),
        ("rpoS", "twin"),
        ("srnA", "twin"),
    ];
    lab.write(
        "genes.gff3",
        renamed.iter().fold(genes, |genes, (old, new)| {
            genes.replace(&format!("Name={old}"), &format!("Name={new}"))
        }),
    );
    for (file, name, condition) in [
        ("cold_rep1", "=1+1", "NA"),
        ("cold_rep2", "a \"b\" #c", "NA"),
        ("warm_rep1", "007", "@37 °C"),
        ("warm_rep2", "NA", "@37 °C"),
    ] {
        let line = format!(
            "ingest $DEMO/trtms/{}/{file}.fastq.gz --genome $DEMO/genome.fa --annotation genes.gff3",
            &file[..4]
        );
        stdout_of(
            lab.command(&line)
                .args(["--name", name, "--condition", condition]),
        );
    }
    lab
}

#[test]
fn no_name_breaks_a_row_or_starts_a_formula() {
    let lab = lab();
    let tables = [
        "tsv",
        "tsv --level reads",
        "tsv --level clusters",
        "tsv --level partners",
        "counts",
        "coldata",
        "expression",
        "offsets",
        "saturation",
        "allints",
        "interactions",
        "stats",
        "bed",
        "bed12",
        "bedpe",
    ];
    for format in tables {
        let text = lab.run(&format!("export {format}"));
        let rows: Vec<Vec<&str>> = text
            .lines()
            .map(|line| line.split('\t').collect())
            .collect();
        assert!(
            rows.len() > 4 && rows.iter().all(|row| row.len() == rows[0].len()),
            "{format}"
        );
        let is_formula = |cell: &str| cell.trim_start_matches('"').starts_with(['=', '@']);
        let is_quoted_well = |cell: &str| {
            !cell.contains('"')
                || (cell.starts_with('"') && cell.matches('"').count().is_multiple_of(2))
        };
        assert!(
            rows.iter()
                .flatten()
                .all(|cell| !is_formula(cell) && is_quoted_well(cell)),
            "{format}"
        );
    }
    for format in ["json", "rif", "jgf"] {
        let parsed: Value = serde_json::from_str(&lab.run(&format!("export {format}"))).unwrap();
        assert!(
            parsed
                .to_string()
                .contains(r#""<script>\"a\tb\nc#</script>""#),
            "{format}"
        );
    }
    assert!(!lab.run("export graphml").contains("<script>"));
    assert!(
        FORMATS
            .iter()
            .all(|format| lab.output(&format!("export {format}")).status.success())
    );
}

#[test]
fn two_genes_with_one_name_stay_two_rows_of_the_counts() {
    let lab = lab();
    let ids: Vec<String> = lab
        .table("export counts")
        .into_iter()
        .map(|row| row["id"].clone())
        .collect();
    assert_eq!(
        ids.iter().collect::<std::collections::BTreeSet<_>>().len(),
        ids.len()
    );
    assert_eq!(
        ids.iter()
            .filter(|id| id.starts_with("rrsA_twin_sense_sense_i"))
            .count(),
        2
    );
    let samples: Vec<String> = lab
        .table("export coldata")
        .into_iter()
        .map(|row| row["sample"].clone())
        .collect();
    assert_eq!(
        lab.run("export counts").lines().next().unwrap(),
        format!("id\t{}", samples.join("\t"))
    );
}
