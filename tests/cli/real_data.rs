//! Real public libraries, held to what their sources and other tools found in them.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use crate::harness::{Lab, Row, number, parse_tsv};

fn stats(lab: &Lab, arguments: &str) -> Row {
    lab.shell(&format!(
        r#"rm -f rnastore.redb; D="$SHARED/data"; rnastore ingest {arguments}; rnastore verify"#
    ));
    lab.table("export stats").remove(0)
}

fn chimeras(stats: &Row) -> f64 {
    number(stats, "Splits") + number(stats, "MultSplits")
}

#[test]
#[ignore = "needs ../shared/data"]
fn ril_seq_finds_the_published_interactions() {
    let lab = Lab::new();
    let said = lab.shell(r#"D="$SHARED/data/vcholerae-rilseq"; rnastore ingest "$D"/hcd_small_*.fastq.gz --genome "$D/genome.fa" --annotation "$D/annotation.gff" 2>&1"#);
    assert_eq!(
        (
            lab.table("export coldata").len(),
            said.matches("strandedness is reverse").count()
        ),
        (2, 2)
    );
    let pair = |a: &str, b: &str| BTreeSet::from([a.to_lowercase(), b.to_lowercase()]);
    let stable = |row: &Row| {
        ["biotype1", "biotype2"]
            .iter()
            .any(|&column| ["rRNA", "tRNA"].contains(&&*row[column]))
    };
    let rows = lab.table("query --kind inter --min-reads 3");
    let found: Vec<_> = rows
        .iter()
        .filter(|row| !stable(row))
        .map(|row| pair(&row["partner1"], &row["partner2"]))
        .collect();
    for expected in [
        pair("OppZ", "Vcr222"),
        pair("FarS", "VSsrna24"),
        pair("Vcr229", "VSsrna24"),
    ] {
        assert!(found[..5].contains(&expected), "{:?}", &found[..5]);
    }
    for expected in [
        "OppZ --with Vcr222",
        "FarS --with VSsrna24",
        "Vcr229 --with VSsrna24",
    ] {
        assert_eq!(
            lab.run(&format!(
                "query --partner {expected} --max-padj 1e-10 --count"
            )),
            "1\n"
        );
    }
    // Two copies of one molecule.
    assert_eq!(
        lab.cells("query --partner fliF --with VCA0325", "molecules padj"),
        ["1 1"]
    );
    assert!(
        lab.table("query --max-padj 0.5")
            .iter()
            .all(|row| number(row, "molecules") > 1.0)
    );
    let table =
        lab.shell(r#"cut -d, -f1,4 "$SHARED/data/vcholerae-rilseq/published_interactions.csv""#);
    let published: BTreeSet<_> = table
        .lines()
        .filter_map(|line| line.split_once(','))
        .map(|(a, b)| pair(a, b))
        .collect();
    let confirmed = found
        .iter()
        .collect::<BTreeSet<_>>()
        .into_iter()
        .filter(|&pair| published.contains(pair))
        .count();
    println!(
        "{confirmed} of {} pairs with 3 or more reads are published",
        found.len()
    );
    assert!(confirmed >= 50);
}

#[test]
#[ignore = "needs ../shared/data"]
fn karr_seq_is_merged_and_split() {
    let stats = stats(
        &Lab::new(),
        "$D/karrseq/karr_R?.fastq.gz -g $D/karrseq/reference.fa -f $D/karrseq/genes.bed",
    );
    println!(
        "{} pairs merged, {} chimeras",
        stats["Merged"],
        chimeras(&stats)
    );
    assert!(
        number(&stats, "Merged") >= 23_300.0 && chimeras(&stats) >= 14_300.0,
        "{stats:?}"
    );
}

/// A row of a BEDPE file about one sequence.
struct Duplex {
    arms: [[i64; 2]; 2],
    reads: u32,
}

impl Duplex {
    /// Whether each arm shares at least half of the shorter with one of the other's.
    fn meets(&self, other: &Self) -> bool {
        let same = |a: [i64; 2], b: [i64; 2]| {
            2 * (a[1].min(b[1]) - a[0].max(b[0])) >= (a[1] - a[0]).min(b[1] - b[0])
        };
        let ([a, b], [x, y]) = (self.arms, other.arms);
        same(a, x) && same(b, y) || same(a, y) && same(b, x)
    }
}

/// By name.
fn bedpe(text: &str) -> BTreeMap<String, Duplex> {
    let duplex = |cells: Vec<&str>| {
        let arms = [[1, 2], [4, 5]].map(|arm| arm.map(|cell| cells[cell].parse().unwrap()));
        (
            cells[6].to_owned(),
            Duplex {
                arms,
                reads: cells[7].parse().unwrap_or(1),
            },
        )
    };
    text.lines()
        .map(|line| duplex(line.split('\t').collect()))
        .collect()
}

/// The share of hyb's chimeras that we have too.
fn agreement_with_hyb(lab: &Lab) -> f64 {
    let hyb = bedpe(&lab.shell(r#"cat "$SHARED/data/zika-comrades/hyb_arms.bedpe""#));
    let ours = bedpe(&lab.run("export bedpe --level reads"));
    hyb.iter()
        .filter(|(name, theirs)| ours.get(*name).is_some_and(|own| own.meets(theirs)))
        .count() as f64
        / hyb.len() as f64
}

#[test]
#[ignore = "needs ../shared, bwa, STAR, segemehl and samtools"]
fn zika_agrees_with_hyb_through_every_aligner_in_any_order() {
    let lab = Lab::new();
    stats(
        &lab,
        "$D/zika-comrades/reads.fa.gz -g $D/zika-comrades/genome.fa",
    );
    let own = agreement_with_hyb(&lab);
    println!("rnastore: {own:.4}");
    assert!(own >= 0.995);
    lab.shell(
        r#"cp "$SHARED/data/zika-comrades/genome.fa" .; gzip -dc "$SHARED/data/zika-comrades/reads.fa.gz" > reads.fa"#,
    );
    lab.shell(r#"SA_BASES=5 bash "$SHARED/tools/peers.sh" index peers genome.fa"#);
    for (aligner, listed) in [("bwa", 0.9996), ("star", 0.972), ("segemehl", 0.995)] {
        lab.shell(&format!(r#"bash "$SHARED/tools/peers.sh" {aligner} peers genome.fa reads.fa > name.sam; samtools sort -o place.bam name.sam"#));
        let results = ["name.sam", "place.bam"].map(|file| {
            stats(&lab, &format!("{file} --name zika"));
            (lab.results("rnastore.redb"), lab.run("export sam"))
        });
        let agreement = agreement_with_hyb(&lab);
        println!("{aligner}: {agreement:.4}");
        assert!(
            results[0] == results[1] && (agreement - listed).abs() <= 0.01,
            "{aligner}: {agreement}"
        );
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn other_tools_alignments_are_taken_as_they_are() {
    let lab = Lab::new();
    // The numbers of distinct read names in the files, and for BEDPE of rows.
    for (arguments, reads) in [
        ("$D/paris-star/ACTB.sam -f $D/paris-star/ACTB.bed", 137),
        ("$D/paris-star/PARIS_U8U13_hg38pri_only.sam", 9729),
        (
            "$D/splash-junctions/*.junction -f $D/splash-junctions/*.gtf",
            4972,
        ),
        (
            "$D/splash-junctions/*.bedpe -f $D/splash-junctions/*.gtf",
            2090,
        ),
    ] {
        let stats = stats(&lab, arguments);
        assert!(
            number(&stats, "Reads") == f64::from(reads) && chimeras(&stats) > 0.0,
            "{stats:?}"
        );
    }
    assert!(
        lab.table("query")
            .iter()
            .all(|row| row["gcs"] == "." && row["ghs"] == ".")
    );
    assert!(
        number(
            &stats(&lab, "$D/paris-star/RN7SK_hg38_gapm.sam"),
            "MultSplits"
        ) > 0.0
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn sharc_chains_by_default_and_is_compact_on_request() {
    let lab = Lab::new();
    let sharc = "$SHARED/data/sharc-45s";
    lab.says(
        &format!("ingest {sharc}/sharc.sam.gz -g {sharc}/hs45S.fa -f {sharc}/hs45S_genes.bed"),
        0,
        &["chain", "--cluster-overlap"],
    );
    lab.run("reanalyze --cluster-overlap 0.5");
    let median_arm = |query: &str| {
        let arms = |row: Row| {
            [1, 2].map(|arm| {
                (number(&row, &format!("end{arm}")) - number(&row, &format!("start{arm}"))) as u32
                    + 1
            })
        };
        let mut lengths: Vec<u32> = lab.table(query).into_iter().flat_map(arms).collect();
        lengths.sort_unstable();
        lengths[lengths.len() / 2]
    };
    let [groups, reads] = [
        "query --level clusters --min-reads 2",
        "query --level reads",
    ]
    .map(median_arm);
    println!("median arms: {groups} nt in groups, {reads} nt in reads");
    assert!(groups < 2 * reads);

    let ours = bedpe(&lab.run("export bedpe --level clusters --min-reads 2"));
    let theirs = bedpe(&lab.shell(&format!(r#"cat "{sharc}/crssant_groups.bedpe""#)));
    for (whose, these, others) in [("CRSSANT's", &theirs, &ours), ("our", &ours, &theirs)] {
        let matched = |least: u32| {
            let large: Vec<_> = these
                .values()
                .filter(|group| group.reads >= least)
                .collect();
            let found = large
                .iter()
                .filter(|group| others.values().any(|other| group.meets(other)))
                .count();
            println!(
                "{found} of {} of {whose} groups of {least} or more reads are matched",
                large.len()
            );
            found as f64 / large.len() as f64
        };
        assert!(matched(2) > 0.69 && matched(5) > 0.94);
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn rifs_own_files_import_and_come_back() {
    let lab = Lab::new();
    let json = |text: String| serde_json::from_str::<Value>(&text).unwrap();
    let files = [
        ("AGO2_mir29_CLIP", true),
        ("AGO2_numeric_ids", false),
        ("RNA-RNA", false),
        ("small", true),
        ("multi_test", true),
    ];
    for (name, valid) in files {
        let file = format!("$SHARED/data/rif/{name}.json");
        assert_eq!(
            lab.output(&format!("validate {file}")).status.success(),
            valid,
            "{name}"
        );
        let exported = lab.shell(&format!(r#"rm -f rnastore.redb; rnastore import "{file}" > log; rnastore export rif -o out.json; rnastore validate out.json > log; cat out.json"#));
        assert_eq!(
            json(exported) == json(lab.shell(&format!(r#"cat "{file}""#))),
            valid,
            "{name}"
        );
    }
    assert_eq!(
        lab.run("export bed").lines().collect::<Vec<_>>(),
        lab.shell(r#"cat "$SHARED/data/rif/expected_bed_export.bed""#)
            .lines()
            .collect::<Vec<_>>()
    );
    assert_eq!(
        lab.table("query --class RNA-RNA-Protein --partner dsrA")[0]["id"],
        "1"
    );
}

#[test]
#[ignore = "needs ../shared and ViennaRNA"]
fn fold_equals_viennarna_on_fresh_pairs() {
    let lab = Lab::new();
    let oracle = lab.shell(r##"{ cat "$SHARED/data/oracles/duplexes.tsv"; python3 "$SHARED/tools/duplex_oracle.py" --pairs 500 --seed 77 | grep -v "#"; } | tee pairs.tsv"##);
    for model in ["cofold", "duplex"] {
        let ours = parse_tsv(&lab.shell(&format!(
            "rnastore fold --model {model} < pairs.tsv | tee {model}.tsv"
        )));
        assert_eq!(ours.len(), 3500);
        for (expected, found) in parse_tsv(&oracle).iter().zip(ours) {
            assert_eq!(
                [&found["energy"], &found["score"]],
                [&expected[model], &expected["score"]],
                "{expected:?}"
            );
        }
    }
    let evaluate = "import RNA, fileinput
rows = [line.split() for line in fileinput.input() if line[0] in 'ACGU' and line.split()[2] != '.']
print(sum(abs(RNA.fold_compound(a + '&' + b).eval_structure(s.replace('&', '')) - float(e)) > 0.005 for a, b, e, s, *_ in rows), len(rows) > 6000)";
    assert_eq!(
        crate::harness::stdout_of(lab.program("python3").args([
            "-c",
            evaluate,
            "cofold.tsv",
            "duplex.tsv"
        ])),
        "0 True\n"
    );
}
