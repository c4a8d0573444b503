//! Imported records beside detected interactions.

use serde_json::{Value, json};

use crate::harness::Lab;

fn record(id: &str, names: [&str; 2]) -> Value {
    let partner = |name: &str| json!({"name": name, "type": "mRNA", "local_sites": {}, "custom": {"digits": 0.10, "deep": [{"a": null}]}});
    let evidence = [json!({"type": "prediction", "method": "IntaRNA", "data": {}})];
    json!({"ID": id, "version": "RIFv1.0", "class": "RNA-RNA", "type": "kissing", "evidence": evidence, "partners": names.map(partner)})
}

fn ids(lab: &Lab, filters: &str) -> Vec<String> {
    lab.table(&format!("query {filters}"))
        .into_iter()
        .map(|row| row["id"].clone())
        .collect()
}

#[test]
fn records_are_imported_edited_and_removed_without_any_ingest() {
    let lab = Lab::new();
    let exported = || serde_json::from_str::<Value>(&lab.run("export rif")).unwrap();
    let records = json!([record("a", ["x", "y"]), record("A", ["y", "z"])]);
    lab.write("first.json", records.to_string());
    lab.write("edit.json", record("a", ["x", "w"]).to_string());
    lab.run("import first.json");
    assert_eq!(exported(), records);
    lab.says(
        "import edit.json",
        1,
        &["edit.json", "`a` already", "--replace"],
    );
    lab.run("import edit.json --replace");
    assert_eq!(exported(), json!([record("a", ["x", "w"]), records[1]]));
    assert_eq!(
        ids(&lab, "--partner Y --type KISSING --method intarna"),
        ["A"]
    );
    assert_eq!(
        lab.run("remove --partner w --dry-run"),
        "would remove record a (RNA-RNA: x, w)\n"
    );
    lab.run("remove --id A");
    assert_eq!(ids(&lab, ""), ["a"]);
    lab.says("remove --id A", 1, &["no imported record"]);
    lab.says("remove", 2, &["say what to remove"]);
    lab.run("remove --class RNA-RNA");
    lab.says("export rif", 0, &["empty list"]);
}

#[test]
fn an_imported_record_makes_a_detected_pair_known() {
    let lab = Lab::with_demo();
    let all = ids(&lab, "");
    let counts = lab.run("export counts");
    lab.run("import $DEMO/known.json");
    let known = lab.table("query --known");
    assert_eq!(
        known
            .iter()
            .map(|row| [&*row["partner1"], &*row["partner2"]])
            .collect::<Vec<_>>(),
        [["dsrA", "rpoS"]]
    );
    assert_eq!(ids(&lab, "--novel").len(), all.len() - 1);
    assert_eq!(
        lab.table(
            "query --class RNA-RNA-Protein --partner DEMO_0067 --with hfq --region demo:17838-17860"
        )
        .len(),
        1
    );
    assert_eq!(lab.run("export counts"), counts);
    lab.says(
        &format!("remove --id {}", all[0]),
        1,
        &["no imported record"],
    );
    lab.run("remove --partner dsrA");
    assert_eq!((ids(&lab, ""), ids(&lab, "--known")), (all, vec![]));
}

#[test]
fn our_export_is_valid_and_its_sites_lead_back_to_the_reads() {
    let lab = Lab::with_demo();
    lab.run("export rif --organism Demo -o all.json");
    assert_eq!(lab.run("validate all.json"), "all.json: valid\n");
    let found: Value =
        serde_json::from_str(&lab.run("export rif --partner dsrA --with hns")).unwrap();
    let dsra = &found[0]["partners"][0];
    let place = dsra["genomic_coordinates"].as_str().unwrap();
    let site = &dsra["local_sites"]["hns"][0];
    // dsrA is on the minus strand, and the generator pairs 64309-64321 with hns.
    let last: u64 = place
        .strip_prefix("demo:-:")
        .unwrap()
        .split_once('-')
        .unwrap()
        .1
        .parse()
        .unwrap();
    assert!(
        last + 1 - site[0].as_u64().unwrap() >= 64321
            && last + 1 - site[1].as_u64().unwrap() <= 64309,
        "{dsra}"
    );
    lab.run("import all.json --store copy.redb");
    assert_eq!(
        lab.run("export rif --store copy.redb").into_bytes(),
        lab.read("all.json")
    );
    assert_eq!(
        lab.run("export bed --store copy.redb"),
        lab.run("export bed")
    );
}

#[test]
fn validate_is_strict_where_import_mends() {
    let lab = Lab::new();
    let mut wild = record("x", ["a", "b"]);
    wild["ID"] = 7.into();
    lab.write("wild.json", json!([wild]).to_string());
    let output = lab.output("validate wild.json");
    assert!(
        output.status.code() == Some(1)
            && String::from_utf8_lossy(&output.stdout).contains("[0].ID"),
        "{output:?}"
    );
    lab.says("import wild.json", 0, &["warning"]);
    lab.run("export rif -o mended.json");
    lab.run("validate mended.json");
}
