//! Known pairs that come as tables.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::harness::{Lab, Row, parse_tsv};

fn pair(first: &str, second: &str) -> BTreeSet<String> {
    [first, second].map(str::to_lowercase).into()
}

fn pairs(rows: &[Row]) -> BTreeSet<BTreeSet<String>> {
    let of_row = |row: &Row| pair(&row["partner1"], &row["partner2"]);
    rows.iter().map(of_row).collect()
}

/// The demo with `table` imported, and what was said.
fn imported(table: &str, options: &str) -> (Lab, String) {
    let lab = Lab::with_demo();
    lab.write("t.csv", table);
    let said = lab.shell(&format!("rnastore import t.csv {options} 2>&1"));
    (lab, said)
}

#[test]
fn every_way_of_saving_a_table_makes_the_same_pairs_known() {
    let tables = [
        ("sRNA,target\ndsrA,rpoS\nDSRA,hns\n", ""),
        (
            "\u{feff}Table S2\r\n\r\nx;Target;sRNA\r\n1;rpoS; dsrA \r\n2;\"hns\";dsrA",
            "",
        ),
        ("a\tb\tc\nrpoS\t.\tdsrA\nhns\t.\tdsrA\n", "--columns c,A"),
        (
            "# sites, 2026\n1\tdsrA\t+\trpoS\n2\tdsrA\t-\thns\n",
            "--columns 2,4",
        ),
        ("name1 name2\ndsrA rpoS\nname1 name2\ndsrA hns\n", ""),
    ];
    let expected = BTreeSet::from([pair("dsrA", "rpoS"), pair("dsrA", "hns")]);
    for (table, options) in tables {
        let (lab, said) = imported(table, options);
        assert!(
            said.contains("2 new") && !said.contains("warning"),
            "{table}{said}"
        );
        assert_eq!(pairs(&lab.table("query --known")), expected, "{table}");
    }
}

#[test]
fn the_rows_of_a_pair_are_one_valid_record_and_unknown_names_are_reported() {
    let table = "miRTarBase ID,miRNA,Target Gene,Experiments,Support Type,References (PMID)\n\
                 M1,dsrA,rpoS,Reporter assay//Western blot,Functional MTI,1\n\
                 M1,dsrA,rpoS,Western blot,Functional MTI,2\n\
                 M2,dsrA,hns,Reporter assay,Non-Functional MTI,3\n\
                 M3,dsrA,noSuchGene,CLIP,Functional MTI (Weak),4\n\
                 M4,dsrA,,CLIP,Functional MTI,5\n";
    let (lab, said) = imported(table, "");
    let parts = [
        "2 new",
        "1 of its 2 pairs",
        ": noSuchGene",
        "non-functional, from row 4",
        "lacking a name, from row 6",
    ];
    for part in parts {
        assert!(said.contains(part), "{part}: {said}");
    }
    let known = lab.table("query --known");
    assert_eq!(pairs(&known), [pair("dsrA", "rpoS")].into());
    lab.run("export rif --id t:dsrA:rpoS -o one.json");
    lab.run("validate one.json");
    let records: Value = serde_json::from_slice(&lab.read("one.json")).unwrap();
    let describe =
        |piece: &Value| format!("{} {}", piece["method"], piece["data"]["References (PMID)"]);
    let evidence = records[0]["evidence"].as_array().unwrap();
    let evidence: Vec<_> = evidence.iter().map(describe).collect();
    let expected = [
        r#""Reporter assay" "1""#,
        r#""Western blot" "1""#,
        r#""Western blot" "2""#,
    ];
    assert_eq!(evidence, expected);
    lab.says("import t.csv", 1, &["--replace"]);
    lab.says("import t.csv --replace", 0, &[]);
}

#[test]
fn neither_a_protein_nor_another_species_makes_a_pair_of_rnas_known() {
    let lab = Lab::new();
    lab.run("ingest --config $DEMO/params.cfg --only cold_rep1 --organism Escherichia_coli");
    let table = "Interactor1.Symbol\tCategory1\tSpecies1\tInteractor2.Symbol\tCategory2\tSpecies2\n\
                 dsrA\tsRNA\tEscherichia coli K-12\trpoS\tmRNA\tEscherichia coli K-12\n\
                 dsrA\tsRNA\tEscherichia coli\thns\tprotein\tEscherichia coli\n\
                 dsrA\tsRNA\tSalmonella enterica\thns\tmRNA\tSalmonella enterica\n\
                 dsrA\tsRNA\tEscherichia coli\thns\tDNA\tEscherichia coli\n";
    lab.write("t.txt", table);
    lab.says("import t.txt", 0, &["another species", "joining no RNA"]);
    let known = lab.table("query --known");
    assert_eq!(pairs(&known), [pair("dsrA", "rpoS")].into());
    assert_eq!(lab.run("query --class RNA-Protein --count"), "1\n");
}

#[test]
fn a_long_table_is_read_whole_from_a_pipe_and_a_wrong_one_is_refused() {
    let lab = Lab::with_demo();
    let filler = format!("srnA,xpoB,\"{}\n\"\n", "x".repeat(500)).repeat(5000);
    lab.write(
        "t.csv",
        format!("gene1,gene2,note\n{filler}dsrA,hns,\n,hns,\n"),
    );
    let said = lab.shell("gzip -c t.csv | rnastore import - 2>&1");
    assert!(
        said.contains("2 new") && said.contains("row 5003"),
        "{said}"
    );
    lab.write("u.csv", "a,b\ndsrA,hns\n");
    lab.says("import u.csv", 1, &["u.csv", "--columns"]);
    lab.says("import u.csv --columns a,c", 1, &["`c`"]);
    lab.says("import u.csv --columns a", 2, &["two different"]);
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_published_table_of_vibrio_is_imported_as_it_is() {
    let lab = Lab::new();
    let table = lab.shell(
        r#"cd "$SHARED/data/vcholerae-rilseq"; export RNASTORE=$OLDPWD/rnastore.redb
        rnastore ingest hcd_small_*.fastq.gz --genome genome.fa --annotation annotation.gff >&2
        rnastore import published_interactions.csv >&2
        tr , '\t' < published_interactions.csv"#,
    );
    let of_row = |row: &Row| pair(&row["name1"], &row["name2"]);
    let published: BTreeSet<_> = parse_tsv(&table).iter().map(of_row).collect();
    let detected = pairs(&lab.table("query --method rnastore --orientation sense --kind inter"));
    let in_both = &published & &detected;
    let known = pairs(&lab.table("query --known"));
    assert!(in_both.len() > 100 && known.is_superset(&in_both));
    let novel = pairs(&lab.table("query --novel"));
    assert!(novel.len() > known.len());
}
