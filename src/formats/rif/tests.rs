//! Reading files: valid ones, wild ones and broken ones.

use std::fs;
use std::path::PathBuf;

use proptest::prelude::*;
use serde_json::{Value, json};

use super::*;
use crate::model::{Span, Strand};

pub(super) fn valid_record() -> Value {
    json!({
        "ID": "r1", "version": "RIFv1.0", "class": "RNA-Protein", "type": "binding",
        "evidence": [
            {
                "type": "experimental", "method": "CLIP", "command": "x",
                "data": {"reads": {"unit": "counts", "value": 12}}
            },
            {"type": "experimental", "method": "pull-down", "data": {"note": "4 °C, \"]}\\"}}
        ],
        "partners": [
            {
                "name": "small RNA A", "symbol": "srnA", "type": "ncRNA", "sequence_type": "rna",
                "genomic_coordinates": "gi|7|HLA:01:-:101-180",
                "organism_name": "E. coli", "organism_acc": "U1",
                "local_sites": {"PrtB": [[5, 14], [40, 31]]},
                "info": {
                    "description": "d", "sequence": "ACGT", "structure": "(..)", "note": "n",
                    "other": 1
                },
                "custom": {"deep": {"a": {"b": 1}}}
            },
            {
                "name": "PrtB", "type": "polypeptide", "genomic_coordinates": "chr2:+:11-400",
                "local_sites": {}
            }
        ]
    })
}

pub(super) fn with_file<T>(bytes: impl AsRef<[u8]>, work: impl FnOnce(&Path) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("in.json");
    fs::write(&path, bytes).unwrap();
    work(&path)
}

pub(super) fn shared(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../shared/data/rif")
        .join(name)
}

/// A file's records and the warnings.
pub(super) fn read_all(path: &Path) -> Result<(Vec<Value>, Vec<String>)> {
    let notes = Notes::default();
    let mut records = Vec::new();
    read(path, &notes, |record| {
        assert_eq!(schema::faults(record.value(), &json::JsonPath::Root), []);
        assert_eq!(Record::from_json(&record.to_json())?, record);
        assert!(record.bed_lines().iter().all(|line| line[1] != line[2]));
        records.push(record.value().clone());
        Ok(())
    })?;
    Ok((records, notes.said()))
}

fn refusal(text: impl AsRef<[u8]>) -> String {
    with_file(text, read_all).unwrap_err().to_string()
}

/// The valid record with fields set, or removed where the new value is `None`.
fn edited(edits: &[(&str, Option<Value>)]) -> Value {
    let mut record = valid_record();
    for (pointer, value) in edits {
        let (parent, key) = pointer.rsplit_once('/').unwrap();
        let parent = record.pointer_mut(parent).unwrap().as_object_mut().unwrap();
        match value {
            Some(value) => parent.insert(key.to_owned(), value.clone()),
            None => parent.remove(key),
        };
    }
    record
}

#[test]
fn a_record_gives_its_partners_and_bed_lines() {
    let record = Record::new(valid_record());
    assert_eq!(
        (record.id(), record.class(), record.kind()),
        ("r1", "RNA-Protein", "binding")
    );
    assert_eq!(record.methods(), ["CLIP", "pull-down"]);
    let first = Partner {
        name: "small RNA A".into(),
        symbol: "srnA".into(),
        kind: "ncRNA".into(),
        place: Some(("gi|7|HLA:01".into(), Strand::Minus, Span::new(100, 180))),
        sites: vec![("PrtB".into(), vec![(5, 14), (31, 40)])],
    };
    assert_eq!(record.partners()[0], first);
    assert_eq!(
        record
            .bed_lines()
            .iter()
            .map(|line| line.join(" "))
            .collect::<Vec<_>>(),
        [
            "gi|7|HLA:01 100 180 srnA-PrtB 0 - 100 180 (0,0,255) 2 10,10 5,31",
            "chr2 10 400 PrtB-srnA 0 + 10 400 (0,0,255) 0 . ."
        ]
    );
}

#[test]
fn every_way_of_saving_a_file_gives_the_same_records() {
    let records = vec![valid_record(), edited(&[("/ID", Some(json!("r2")))])];
    let text = serde_json::to_string_pretty(&records).unwrap();
    let utf16: Vec<u8> = format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in [
        format!("\u{feff}{text}\n\n").into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        utf16,
    ] {
        assert_eq!(
            with_file(&bytes, read_all).unwrap(),
            (records.clone(), vec![])
        );
        assert_eq!(with_file(&bytes, validate).unwrap(), []);
    }
    let one_a_line = format!("{}\n{}\n", records[0], records[1]).into_bytes();
    for bytes in [
        encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
        one_a_line,
    ] {
        let (read, warnings) = with_file(&bytes, read_all).unwrap();
        assert_eq!((&read, warnings.len()), (&records, 1));
        assert_ne!(with_file(&bytes, validate).unwrap(), []);
    }
}

#[test]
fn numbers_keep_their_digits() {
    let text = valid_record()
        .to_string()
        .replace(":12}", ":[1.50,2.3e-1234,123456789012345678901234567890]}");
    assert_eq!(with_file(&text, read_all).unwrap().0[0].to_string(), text);
}

#[test]
fn wild_forms_are_mended_with_one_warning_for_each_kind() {
    let set = |pointer, value| (pointer, Some(value));
    let evidence = valid_record()["evidence"][0].clone();
    let cases = [
        (vec![set("/ID", json!(7))], vec![set("/ID", json!("7"))]),
        (vec![("/ID", None), set("/id", json!("r1"))], vec![]),
        (vec![("/version", None)], vec![]),
        (vec![set("/version", json!("v1.0"))], vec![]),
        (vec![set("/class", json!("Protein-RNA"))], vec![]),
        (
            vec![set("/class", json!("rna-protein-RNA"))],
            vec![set("/class", json!("RNA-RNA-Protein"))],
        ),
        (vec![set("/partners/0/sequence_type", json!("RNA"))], vec![]),
        (
            vec![set("/evidence", evidence.clone())],
            vec![set("/evidence", json!([evidence]))],
        ),
        (
            vec![set("/evidence", json!([evidence, evidence]))],
            vec![set("/evidence", json!([evidence]))],
        ),
        (
            vec![set("/reads", json!(3))],
            vec![set("/evidence/0/data/reads_2", json!(3))],
        ),
        (
            vec![set("/evidence/1/doi", json!("d"))],
            vec![set("/evidence/1/data/doi", json!("d"))],
        ),
        (
            vec![set("/evidence/1/data", json!("d"))],
            vec![set("/evidence/1/data", json!({"data": "d"}))],
        ),
        (
            vec![set("/evidence/1/data/a", json!({"b": {}}))],
            vec![set("/evidence/1/data/a", json!({"b": [{}]}))],
        ),
        (
            vec![set("/partners/1/acc", json!("U1"))],
            vec![set("/partners/1/custom", json!({"acc": "U1"}))],
        ),
        (
            vec![set("/partners/1/custom", json!([1]))],
            vec![set("/partners/1/custom", json!({"custom": [1]}))],
        ),
        (vec![("/partners/1/local_sites", None)], vec![]),
        (
            vec![set(
                "/partners/0/local_sites/PrtB",
                json!([[5, "14"], [40, 31]]),
            )],
            vec![],
        ),
        (
            vec![("/partners/0/name", None)],
            vec![set("/partners/0/name", json!("srnA"))],
        ),
        (
            vec![set("/partners/1/local_sites/x", json!([1, 9]))],
            vec![set("/partners/1/local_sites/x", json!([[1, 9]]))],
        ),
        (
            vec![set("/partners/0/info/sequence", json!("acgu"))],
            vec![
                ("/partners/0/info/sequence", None),
                set("/partners/0/custom/sequence", json!("acgu")),
            ],
        ),
    ];
    for (wild, mended) in cases {
        let (records, warnings) =
            with_file(json!([edited(&wild), edited(&wild)]).to_string(), read_all).unwrap();
        assert_eq!(records, [edited(&mended), edited(&mended)], "{wild:?}");
        assert!(
            matches!(&warnings[..], [only] if only.contains("(2 times, first at $[0]")),
            "{warnings:?}"
        );
    }
}

#[test]
fn odd_coordinates_are_kept_and_never_misread() {
    let placed = |name: &str| Some((name.to_owned(), Strand::Minus, Span::new(10, 400)));
    for (written, place, warning) in [
        ("chr2:-:400-11", placed("chr2"), "start is above"),
        (
            "gi|7|ref|NC_1.1|:-:11-400",
            placed("gi|7|ref|NC_1.1|"),
            "custom",
        ),
        ("chr2:-:900-1,200", None, "by region"),
        ("chr2:-:0-400", None, "by region"),
        ("chr2:-:1-9,chr2:-:11-400", None, "by region"),
    ] {
        let file = json!([edited(&[(
            "/partners/1/genomic_coordinates",
            Some(json!(written))
        )])]);
        let (mut records, warnings) = with_file(file.to_string(), read_all).unwrap();
        let record = Record::new(records.remove(0));
        assert_eq!(record.partners()[1].place, place);
        assert!(
            record.to_json().contains(written) && warnings[0].contains(warning),
            "{warnings:?}"
        );
    }
}

#[test]
fn what_cannot_be_mended_is_refused_with_its_place() {
    let second = |edit| format!("[{},\n{}]", valid_record(), edited(&[edit]));
    for (text, expected) in [
        (
            second(("/class", Some(json!("DNA-RNA")))),
            "$[1].class (in the record at line 2): expected one of",
        ),
        (second(("/version", Some(json!("RIFv2.0")))), "$[1].version"),
        (
            second(("/evidence", Some(json!([])))),
            "$[1].evidence (in the record at line 2): the list must not be empty",
        ),
        (second(("/ID", None)), "the key \"ID\" is missing"),
        (
            second(("/partners/0/local_sites/a b", Some(json!([[1]])))),
            "$[1].partners[0].local_sites[\"a b\"][0]",
        ),
        (
            r#"[{"a": [0.5, {"b": 1, "b": 2}]}]"#.into(),
            "$[0].a[1].b (in the record at line 1): the key appears twice",
        ),
        (
            "[\r\n {\"é\": 1,\r\n  \"é2\" 2}]".into(),
            "line 3, column 8: not valid JSON: expected `:`",
        ),
        (
            "[\n  {\"a\" 1}]".into(),
            "line 2, column 8: not valid JSON: expected `:`",
        ),
        (
            format!("[{},\n]", valid_record()),
            "line 2, column 1: not valid JSON: expected a value",
        ),
        (
            format!("[{}\n{{}}]", valid_record()),
            "line 2, column 1: not valid JSON: expected `,` or `]`",
        ),
        (
            format!("[{}]\n[]", valid_record()),
            "line 2, column 1: not valid JSON: text follows the list",
        ),
        (
            format!("[{}", valid_record()),
            "the file ends before its last bracket",
        ),
        (
            "[{\"ID\": \"r".into(),
            "the file ends before its last bracket",
        ),
        (
            format!("{}{}", "[".repeat(70), "]".repeat(70)),
            "nests deeper than 64 levels",
        ),
        (">chr1\nACGT\n".into(), "line 1, column 1: not valid JSON"),
        (" \n".into(), "the file is empty"),
    ] {
        let message = refusal(&text);
        assert!(
            message.contains("in.json: ") && message.contains(expected),
            "{message}"
        );
    }
    assert!(with_file("[]", read_all).unwrap().1[0].contains("is empty"));
}

proptest! {
    #[test]
    fn mangled_files_give_an_error_exactly_when_they_are_not_json(
        edits in prop::collection::vec(
            (any::<prop::sample::Index>(), 0usize..4, "[\\[\\]{}\",:\\\\ 0-9ae\n-]{0,2}"),
            1..4,
        ),
    ) {
        let mut bytes = json!([valid_record(), 1, "a", valid_record()]).to_string().into_bytes();
        for (at, removed, added) in edits {
            let at = 1 + at.index(bytes.len() - 1);
            bytes.splice(at..(at + removed).min(bytes.len()), added.bytes());
        }
        let is_json = serde_json::from_str::<Value>(&crate::formats::text::decode(&bytes)).is_ok();
        prop_assert_eq!(with_file(&bytes, validate).is_ok(), is_json);
        prop_assert!(is_json || with_file(&bytes, read_all).is_err());
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_reference_files_import() {
    for (name, faults) in [
        ("small", 0),
        ("multi_test", 0),
        ("AGO2_mir29_CLIP", 0),
        ("RNA-RNA", 1),
        ("AGO2_numeric_ids", 6),
    ] {
        let path = shared(&format!("{name}.json"));
        let written: Vec<Value> = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
        let (records, warnings) = read_all(&path).unwrap();
        assert_eq!(validate(&path).unwrap().len(), faults, "{name}");
        assert_eq!(
            (records.len(), records == written, warnings.is_empty()),
            (written.len(), faults == 0, faults == 0)
        );
    }
    let records = read_all(&shared("multi_test.json")).unwrap().0;
    let lines = records
        .into_iter()
        .flat_map(|value| Record::new(value).bed_lines())
        .map(|line| line.join("\t"));
    let expected = fs::read_to_string(shared("expected_bed_export.bed")).unwrap();
    assert_eq!(
        lines.collect::<Vec<_>>(),
        expected.lines().collect::<Vec<_>>()
    );
}
