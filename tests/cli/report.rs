//! The data in the report equals what the other commands print. `tests/report_browser.py` checks
//! what is drawn of it.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::harness::{Lab, ROOT, Row, binary, number, stdout_of};

fn data_in(html: &str) -> Value {
    let (_, block) = html.split_once(r#"type="application/json">"#).unwrap();
    serde_json::from_str(block.split_once("</script>").unwrap().0).unwrap()
}

fn report(lab: &Lab, options: &str) -> Value {
    data_in(&lab.run(&format!("report -o - {options}")))
}

fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap()
}

fn integers(list: &Value) -> Vec<i64> {
    items(list)
        .iter()
        .map(|item| item.as_i64().unwrap())
        .collect()
}

fn ids(data: &Value) -> Vec<&str> {
    items(&data["carried"]["interactions"])
        .iter()
        .map(|entry| entry["id"].as_str().unwrap())
        .collect()
}

/// A value as a table prints it.
fn cell(value: &Value) -> String {
    value.as_str().map_or_else(
        || {
            if value.is_null() {
                ".".into()
            } else {
                value.to_string()
            }
        },
        String::from,
    )
}

fn tally<T: Ord>(values: impl Iterator<Item = T>) -> BTreeMap<T, i64> {
    let mut counts = BTreeMap::new();
    values.for_each(|value| *counts.entry(value).or_default() += 1);
    counts
}

/// The first and last position of a row's two arms, in ascending order.
fn arms(row: &Row) -> [[i64; 2]; 2] {
    let mut arms =
        [1, 2].map(|side| ["start", "end"].map(|end| number(row, &format!("{end}{side}")) as i64));
    arms.sort_unstable();
    arms
}

#[test]
fn interactions_and_clusters_have_the_figures_of_query() {
    let lab = Lab::with_demo();
    let data = report(&lab, "");
    let rows = lab.table("query");
    let counts = lab.table("export counts");
    let clusters = lab.table("query --level clusters");
    assert_eq!(
        ids(&data),
        rows.iter().map(|row| &row["id"]).collect::<Vec<_>>()
    );
    for ((entry, row), counts) in items(&data["carried"]["interactions"])
        .iter()
        .zip(&rows)
        .zip(&counts)
    {
        for column in ["reads", "gcs", "ghs", "enrichment"] {
            assert_eq!(cell(&entry[column]), row[column], "{column} in {row:?}");
        }
        // Tables stop at 1e-300.
        assert!(
            cell(&entry["padj"]) == row["padj"] || row["padj"] == "1e-300",
            "{row:?}"
        );
        let names = integers(&entry["rnas"])
            .into_iter()
            .map(|rna| cell(&data["carried"]["rnas"][rna as usize]["name"]));
        assert!(
            names
                .zip(["partner1", "partner2"])
                .all(|(name, column)| name.starts_with(&row[column]))
        );
        for (sample, reads) in items(&data["samples"]).iter().zip(items(&entry["counts"])) {
            assert_eq!(cell(reads), counts[&cell(&sample["name"])]);
        }
        let own: Vec<&Row> = clusters
            .iter()
            .filter(|cluster| cluster["interaction"] == row["id"])
            .collect();
        assert_eq!(
            (
                &entry["cluster_count"],
                items(&entry["clusters"]).is_empty()
            ),
            (&json!(own.len()), own.is_empty())
        );
        for (listed, cluster) in items(&entry["clusters"]).iter().zip(own) {
            assert_eq!(
                [cell(&listed["id"]), cell(&listed["reads"])],
                [&*cluster["id"], &cluster["reads"]]
            );
            assert!(
                arms(cluster)
                    .iter()
                    .all(|arm| items(&listed["arms"]).contains(&json!(arm)))
            );
        }
    }
}

#[test]
fn maps_and_histograms_hold_the_reads_of_the_chosen_samples() {
    let lab = Lab::with_demo();
    let filters = "--partner srnA,rrsA --condition warm";
    let data = report(&lab, filters);
    let reads = lab.table(&format!("query --level reads {filters}"));
    assert_eq!(
        (
            items(&data["samples"]).len(),
            &data["distributions"][0]["sampled"]
        ),
        (3, &json!(reads.len()))
    );
    let energies = tally(
        reads
            .iter()
            .map(|read| number(read, "energy").floor() as i64),
    );
    assert_eq!(
        data["distributions"][0]["energies"],
        json!(Vec::from_iter(energies))
    );
    for entry in items(&data["carried"]["interactions"]) {
        let [x, y] = [0, 1].map(|side| entry["map"]["axes"][side]["first"].as_i64().unwrap());
        let contacts = integers(&entry["map"]["contacts"]);
        let drawn = contacts.chunks(5).flat_map(|packed| {
            let arm = |first: i64, length: i64| [first, first + length - 1];
            let mut arms = [arm(x + packed[0], packed[1]), arm(y + packed[2], packed[3])];
            arms.sort_unstable();
            std::iter::repeat_n(arms, packed[4] as usize)
        });
        assert_eq!(
            tally(drawn),
            tally(
                reads
                    .iter()
                    .filter(|read| entry["id"] == read["interaction"])
                    .map(arms)
            )
        );
    }
}

#[test]
fn filters_and_order_apply_and_a_limit_leaves_the_totals_whole() {
    let lab = Lab::with_demo();
    let options = "--kind inter --min-reads 3 --sort energy";
    let data = report(&lab, &format!("{options} --limit 7"));
    let rows = lab.table(&format!("query {options}"));
    assert_eq!(
        ids(&data),
        rows[..7].iter().map(|row| &row["id"]).collect::<Vec<_>>()
    );
    assert_eq!(
        data["about"]["filters"],
        json!(["--kind inter", "--min-reads 3"])
    );
    assert_eq!(data["totals"]["matching"], rows.len());
    assert_eq!(
        data["totals"]["significant"],
        rows.iter()
            .filter(|row| number(row, "padj") <= 0.05)
            .count()
    );
    let commonest = lab.table(&format!("query {options} --biotype ncRNA:protein_coding"));
    let reads = commonest
        .iter()
        .map(|row| number(row, "reads") as u64)
        .sum::<u64>();
    assert_eq!(
        data["biotypes"]["pairs"][0],
        json!({"biotypes": ["ncRNA", "protein_coding"], "reads": reads, "interactions": commonest.len()})
    );
    lab.says("report --partner dsrB", 1, &["dsrA"]);
    assert!(!lab.path("report.html").exists());
}

#[test]
fn a_large_store_is_sampled_evenly_and_stays_small_enough_to_mail() {
    let lab = Lab::new();
    // One deep pair whose reads move along the RNA in the order of their names, which is the
    // store's order. Beside it, 3,000 single reads between sequences with long names.
    let deep = (0..30_000).map(|read| {
        format!(
            "a\t{0}\t{1}\tb\t0\t30\td{read:05}\t0\t+\t+\n",
            read / 10,
            read / 10 + 20
        )
    });
    let long = "x".repeat(500);
    let single = (0..3000)
        .map(|read| format!("{long}{read}\t0\t30\t{read}{long}\t0\t30\ts{read}\t0\t+\t+\n"));
    lab.write("a.bedpe", deep.chain(single).collect::<String>());
    lab.run("ingest a.bedpe");
    let html = lab.run("report -o -");
    let data = data_in(&html);
    assert!(
        html.len() <= 5_000_000 && (100..2000).contains(&ids(&data).len()),
        "{}",
        ids(&data).len()
    );
    assert_eq!(
        (
            &data["totals"]["matching"],
            &data["distributions"][0]["sampled"]
        ),
        (&json!(3001), &json!(20_000))
    );
    let contacts = integers(&data["carried"]["interactions"][0]["map"]["contacts"]);
    let thirds = tally(
        contacts
            .chunks(5)
            .flat_map(|packed| std::iter::repeat_n(packed[0] / 1000, packed[4] as usize)),
    );
    assert!(
        thirds.len() == 3
            && thirds
                .values()
                .all(|&reads| reads < 10_000 && (reads - thirds[&0]).abs() <= 1)
    );
}

#[test]
fn the_file_is_the_same_on_any_number_of_threads_and_never_replaces_the_store() {
    let lab = Lab::with_demo();
    lab.says("report --threads 1", 0, &["report.html"]);
    assert!(lab.read("report.html") == lab.run("report --threads 3 -o -").as_bytes());
    let store = lab.read("rnastore.redb");
    assert!(!lab.output("report -o rnastore.redb").status.success());
    assert!(lab.read("rnastore.redb") == store);
}

#[test]
#[ignore = "needs chromium, chromedriver, and python3 with selenium"]
fn the_page_works_in_a_browser() {
    stdout_of(
        Lab::new()
            .program("python3")
            .arg(format!("{ROOT}/tests/report_browser.py"))
            .arg(binary()),
    );
}
