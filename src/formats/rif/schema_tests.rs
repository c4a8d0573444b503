//! Validation and repair on generated documents, valid and broken.

use std::collections::BTreeSet;
use std::process::Command;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use serde_json::{Value, json};

use super::tests::{read_all, shared, valid_record, with_file};
use super::*;

/// Values near the edges of the schema's rules.
const VALUES: &str = r#"[
    null, true, false, 0, 1, 1.0, 12.0, 1.2e1, -3.5, "", "x", "\n",
    [], {}, [1, 2], [1, true], [[1, 2.5]], [[1]], [[1, 2, 3]], [["1", 2]], [{}], [{}, {}],
    {"a": 1}, {"a": {"b": 1}}, {"a": {"b": {}}}, {"a": [[1, 2]]}, {"a": {"b": [{}]}},
    "RIFv1.0", "RIFv1x0", "RIFv1é0", "RIFv10", "RIFv1\n0", "RIFv1.0\n", "RIFv1.0\n\n", " RIFv1.0",
    "RIFv1.00", "RNA-RNA", "Protein-RNA", "rna", "RNA", "protein",
    "c:+:1-2", "|:+:1-2", "see c1:-:10-2 here", "c:.:1-2", "c:+:1-", "c:+:-2", "c:+:1,0-2",
    "é:+:1-2", "c:+:x c:+:0-0",
    "ACGU", "acgt", "MKVLW", "MKX", "ACGT\n", "AC\nGT",
    "((.))", "(.[", ".\n"
]"#;
const KEYS: &[&str] = &[
    "ID",
    "id",
    "version",
    "class",
    "type",
    "evidence",
    "partners",
    "method",
    "command",
    "data",
    "name",
    "symbol",
    "sequence_type",
    "genomic_coordinates",
    "local_sites",
    "info",
    "custom",
    "sequence",
    "structure",
    "note",
    "x",
    "",
    "a b",
    "a\nb",
    "a\n",
];

fn pointers(value: &Value, at: String, all: &mut Vec<String>) {
    match value {
        Value::Array(items) => {
            for (index, item) in items.iter().enumerate() {
                pointers(item, format!("{at}/{index}"), all);
            }
        }
        Value::Object(fields) => {
            for (key, value) in fields {
                pointers(value, format!("{at}/{key}"), all);
            }
        }
        _ => {}
    }
    all.push(at);
}

/// A list of one record after a few random edits anywhere in it.
fn document() -> impl Strategy<Value = Value> {
    let values: Vec<Value> = serde_json::from_str(VALUES).unwrap();
    let edit = (any::<Index>(), 0..6, select(KEYS), select(values));
    prop::collection::vec(edit, 0..4).prop_map(|edits| {
        let mut document = json!([valid_record()]);
        for (place, action, key, new) in edits {
            let mut all = Vec::new();
            pointers(&document, String::new(), &mut all);
            match (
                action,
                document.pointer_mut(place.get::<String>(&all)).unwrap(),
            ) {
                (0..3, Value::Object(fields)) => drop(fields.insert(key.to_owned(), new)),
                (3, Value::Object(fields)) => {
                    fields.retain(|name, _| name != key && name.len() != key.len())
                }
                (0..3, Value::Array(items)) if !items.is_empty() => {
                    let mut copy = items[0].clone();
                    copy.sort_all_objects();
                    items.push(copy);
                }
                (3, Value::Array(items)) => drop(items.pop()),
                (_, value) => *value = new,
            }
        }
        document
    })
}

fn fault_paths(document: &Value) -> BTreeSet<String> {
    with_file(document.to_string(), validate)
        .unwrap()
        .into_iter()
        .map(|fault| fault.path)
        .collect()
}

#[test]
fn each_fault_has_its_path_and_cause() {
    let mut record = valid_record();
    record["ID"] = json!(7);
    record["evidence"][1] = record["evidence"][0].clone();
    record["evidence"][1]["data"]["reads"]["value"] = json!(12.0);
    record["partners"][0]["info"]["sequence"] = json!("ACGU");
    record["partners"][1] =
        json!({"name": "B", "type": "t", "organisms_acc": "U1", "genomic_coordinates": "c:1-2"});
    let faults = with_file(
        json!([valid_record(), record, valid_record()]).to_string(),
        validate,
    )
    .unwrap();
    assert_eq!(
        faults
            .iter()
            .map(|fault| format!("{}: {}", fault.path, fault.message))
            .collect::<Vec<_>>(),
        [
            r#"$[1].ID: expected a string, found 7"#,
            r#"$[1].evidence: item [1] is the same as item [0]"#,
            concat!(
                "$[1].partners[0].info.sequence: ",
                r#"expected DNA or protein in capitals (T in place of U), found "ACGU""#
            ),
            r#"$[1].partners[1]: the key "local_sites" is missing"#,
            concat!(
                "$[1].partners[1]: ",
                r#"the key "organisms_acc" is not allowed here; did you mean "organism_acc"?"#
            ),
            concat!(
                "$[1].partners[1].genomic_coordinates: ",
                r#"expected coordinates such as "chr1:+:100-200", found "c:1-2""#
            ),
            r#"$: item [2] is the same as item [0]"#,
        ]
    );
    for document in [json!([]), valid_record(), json!("text")] {
        assert_eq!(fault_paths(&document), BTreeSet::from(["$".to_owned()]));
    }
}

/// Every string and number in a value, as text in which 1, 1.0 and "1" are the same.
fn leaves(value: &Value) -> BTreeSet<String> {
    let leaf = |text: &str| {
        BTreeSet::from([text
            .parse::<f64>()
            .map_or(text.to_owned(), |number| number.to_string())])
    };
    match value {
        Value::Array(items) => items.iter().flat_map(leaves).collect(),
        Value::Object(fields) => {
            let respelt = |key: &str| ["version", "class", "sequence_type"].contains(&key);
            fields
                .iter()
                .filter(|(key, _)| !respelt(key))
                .flat_map(|(_, value)| leaves(value))
                .collect()
        }
        Value::String(text) => leaf(text),
        Value::Number(number) => leaf(number.as_str()),
        Value::Null | Value::Bool(_) => BTreeSet::new(),
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(1000))]
    #[test]
    fn reading_changes_no_valid_document_and_loses_nothing_of_the_others(document in document()) {
        let read = with_file(document.to_string(), read_all);
        let read = read.map(|(records, _)| Value::from(records));
        if fault_paths(&document).is_empty() {
            prop_assert_eq!(read.unwrap().to_string(), document.to_string());
        } else if let Ok(read) = read {
            prop_assert!(leaves(&read).is_superset(&leaves(&document)));
        }
    }
}

const ORACLE: &str = r#"
import json, re, sys, jsonschema
validator = jsonschema.Draft202012Validator(json.load(open(sys.argv[1], encoding="utf-8")))
def step(key):
    return "." + key if re.fullmatch("[A-Za-z][A-Za-z0-9_]*", str(key)) else f"[{json.dumps(key)}]"
for document in json.load(open(sys.argv[2], encoding="utf-8")):
    errors = validator.iter_errors(document)
    print(json.dumps(["$" + "".join(map(step, error.absolute_path)) for error in errors]))
"#;

#[test]
#[ignore = "needs python3 with jsonschema, and ../shared/data"]
fn faults_lie_where_jsonschema_finds_them() {
    let strategy = document();
    let mut runner = TestRunner::deterministic();
    let mut documents: Vec<Value> = (0..4000)
        .map(|_| strategy.new_tree(&mut runner).unwrap().current())
        .collect();
    // Chance seldom brings a pattern and its edge case together, so each field also meets each
    // value.
    let mut all = Vec::new();
    pointers(&json!([valid_record()]), String::new(), &mut all);
    for pointer in all {
        for value in serde_json::from_str::<Vec<Value>>(VALUES).unwrap() {
            let mut document = json!([valid_record()]);
            *document.pointer_mut(&pointer).unwrap() = value;
            documents.push(document);
        }
    }

    let output = with_file(json!(documents).to_string(), |path| {
        Command::new("python3")
            .args(["-c", ORACLE])
            .arg(shared("rna-interaction-schema_v1.json"))
            .arg(path)
            .output()
    });
    let output = output.unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let verdicts: Vec<BTreeSet<String>> = serde_json::Deserializer::from_slice(&output.stdout)
        .into_iter()
        .map(Result::unwrap)
        .collect();
    assert_eq!(verdicts.len(), documents.len());
    for (document, verdict) in documents.iter().zip(&verdicts) {
        assert_eq!(&fault_paths(document), verdict, "{document}");
    }
    let valid = verdicts.iter().filter(|paths| paths.is_empty()).count();
    println!("{valid} valid documents of {}", documents.len());
    assert!(valid > 1000 && documents.len() - valid > 1000);
}
