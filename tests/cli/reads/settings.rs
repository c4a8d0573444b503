//! Presets, and the params.cfg of RNAnue 1.0.

use serde_json::Value;

use super::made_up::{self, REFERENCE, fastq, found, fragments, ingest, mates};
use crate::bases::reverse_complement;
use crate::harness::Lab;

/// Requires that the store has each `name=value` of `expected`.
#[track_caller]
fn assert_set(lab: &Lab, store: &str, expected: &str) {
    let info: Value =
        serde_json::from_str(&lab.run(&format!("info --format json --store {store}"))).unwrap();
    for setting in expected.split(' ') {
        let (name, value) = setting.split_once('=').unwrap();
        assert_eq!(info["parameters"][name], value, "{name}");
    }
}

#[test]
fn a_protocol_lies_under_the_file_and_the_command_line() {
    let lab = made_up::lab();
    let reads = fragments(1, 50, 80);
    lab.write("t/c/a.fq", fastq("r#", &[&reads[..], &reads].concat()));
    assert_eq!(found(&lab, "-t t --protocol PARIS"), ["a: 100, 5"]);
    assert_set(
        &lab,
        "rnastore.redb",
        "protocol=paris dedup=sequence cluster-overlap=0.5",
    );

    lab.write("p.cfg", "dedup = none\ncluster-overlap = 0.3\n");
    assert_eq!(
        found(&lab, "-t t -c p.cfg --cluster-overlap 0.7 --protocol paris"),
        ["a: 100, 10"]
    );
    assert_set(
        &lab,
        "rnastore.redb",
        "protocol=paris dedup=none cluster-overlap=0.7",
    );
    let shown = "paris, which sets dedup=sequence (overruled: none)";
    assert!(lab.run("info").contains(shown));
    lab.says(
        "ingest -t t --protocol pari",
        2,
        &["--protocol", "one of ril-seq, paris"],
    );

    // It holds for the later steps too.
    lab.run("preproc -t t -o out --protocol paris");
    for step in ["align", "detect", "clustering"] {
        lab.run(&format!("{step} -o out {REFERENCE}"));
    }
    assert_set(
        &lab,
        "out/rnastore.redb",
        "protocol=paris dedup=sequence cluster-overlap=0.5",
    );
}

#[test]
fn presets_fit_reads_that_are_laid_out_as_their_protocol_says() {
    let lab = made_up::lab();
    let rnas = fragments(1, 50, 80);
    let umis = fragments(2, 50, 80);
    type Layout = fn(&str, &str) -> String;
    let layouts: [(&str, Layout); 3] = [
        ("ril-seq", |rna, _| reverse_complement(rna)),
        ("hiclip", |rna, umi| format!("{}{rna}", &umi[..9])),
        ("chimeric-eclip", |rna, umi| {
            format!("{}{rna}{}AGATCGGAAGAGCACACG", &umi[..10], &umi[10..20])
        }),
    ];
    let arms = "rnastore query --level reads | cut -f1,12-19";
    lab.write("plain/a.fq", fastq("r#", &rnas));
    ingest(&lab, "plain/a.fq -g g.fa --max-energy 100");
    let expected = lab.shell(arms);
    assert_eq!(expected.lines().count(), 6);
    for (protocol, layout) in layouts {
        let reads: Vec<String> = rnas
            .iter()
            .zip(&umis)
            .map(|(rna, umi)| layout(rna, umi))
            .collect();
        lab.write("a.fq", fastq("r#", &reads));
        ingest(
            &lab,
            &format!("a.fq -g g.fa --max-energy 100 --protocol {protocol}"),
        );
        assert_eq!(lab.shell(arms), expected, "{protocol}");
    }
}

/// Each setting under its name in RNAnue 1.0, and under the one that its rewrite had before.
const REWRITE: [[&str; 3]; 16] = [
    ["treatment_dir", "trtms", "t"],
    ["output_dir", "outdir", "out"],
    ["reference_genome", "dbref", "g.fa"],
    ["features", "features", "a.gff"],
    ["log_level", "loglevel", "info"],
    ["orientation", "orientation", "same"],
    ["deduplicate", "deduplicate", "true"],
    ["adapter_3p_forward", "adpt3f", "CCATGGTTAACCGGTT"],
    ["adapter_3p_reverse", "adpt3r", "GGTACCAATTGGCCAA"],
    ["quality_window_size", "wtrim", "4"],
    ["min_read_quality", "minqual", "25"],
    ["allow_multimapping", "multimap", "false"],
    ["min_fragment_length", "minfraglen", "18"],
    ["min_site_length_ratio", "sitelenratio", "0.1"],
    ["max_hybridization_energy", "nrgmax", "100"],
    ["min_interaction_support", "mincount", "5"],
];

#[test]
fn rnanue_1_files_run_in_both_spellings() {
    for spelling in [0, 1] {
        let lab = made_up::lab();
        for (seed, folder) in [(1, "one"), (2, "two")] {
            for (mate, reads) in ["R1", "R2"].iter().zip(mates(seed, 100)) {
                lab.write(&format!("t/{folder}/x_{mate}.fq"), fastq("r#", &reads));
            }
        }
        let line = |row: &[&str; 3]| format!("{} = {}\n", row[spelling], row[2]);
        lab.write("p.cfg", REWRITE.iter().map(line).collect::<String>());
        let (said, samples) = ingest(&lab, "-c p.cfg");
        assert_eq!(samples, ["one: 100, 10", "two: 100, 10"]);
        let lacking = format!("line 16: `{}` has no equal here", REWRITE[15][spelling]);
        assert!(
            said.contains(&lacking) && said.contains("--min-reads"),
            "{said}"
        );
        assert!(!said.contains("unknown key"), "{said}");

        for step in ["preprocess", "align", "detect", "analyze", "postprocess"] {
            lab.run(&format!("{step} -c p.cfg"));
        }
        assert!(lab.path("out/analysis/counts.txt").is_file());
        for store in ["rnastore.redb", "out/rnastore.redb"] {
            let expected = "strandedness=forward dedup=sequence window-trim=1 window-size=4 \
                            adapter3=CCATGGTTAACCGGTT,GGTACCAATTGGCCAA min-quality=25 unique=1 \
                            min-arm-length=18 min-site-ratio=0.05 max-energy=100";
            assert_set(&lab, store, expected);
            for sample in made_up::samples(&lab, store) {
                assert_eq!(sample["condition"], "treatment");
            }
        }
    }
}

#[test]
fn one_key_of_the_rewrite_does_not_turn_conditions_into_samples() {
    let lab = made_up::lab();
    for seed in [1, 2] {
        lab.write(
            &format!("t/c/rep{seed}.fq"),
            fastq("r#", &fragments(seed, 50, 80)),
        );
    }
    lab.write(
        "p.cfg",
        "trtms = t\nreadtype = SE\nwtrim = 1\nminqual = 25\n",
    );
    assert_eq!(found(&lab, "-c p.cfg"), ["rep1: 50, 5", "rep2: 50, 5"]);
    assert_set(&lab, "rnastore.redb", "min-quality=25 window-size=3");
}
