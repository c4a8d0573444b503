//! Significance on libraries with the flaws of real ones, and on real ones that have no true pair.
//! With `--nocapture`, these print the tables of `docs/accuracy.md`.

use serde_json::Value;

use crate::harness::{Lab, number};

const ECOLI: &str = "-g $SHARED/data/ecoli/genome.fa.gz -f $SHARED/data/ecoli/genes.gff.gz";
const CALLS: &str = "query --kind inter --max-padj 0.05";

fn calls(lab: &Lab) -> usize {
    lab.table(CALLS).len()
}

/// `RNASTORE_DESIGNS` sets the number of designs, and `RNASTORE_MOLECULES` the depth.
fn setting(name: &str, usual: u32) -> u32 {
    std::env::var(name).map_or(usual, |value| value.parse().unwrap())
}

/// Ingests a library of `tools/simulate_library.py`, and gives its calls, and the shares that are
/// false and that are found.
fn simulated(lab: &Lab, options: &str) -> [f64; 3] {
    let molecules = setting("RNASTORE_MOLECULES", 100_000);
    let scores = lab.shell(&format!(
        "python3 $SHARED/tools/simulate_library.py s --molecules {molecules} {options}
         rm -f rnastore.redb; rnastore ingest s.fastq {ECOLI} > log
         rnastore {CALLS} | python3 $SHARED/tools/score_calls.py s.pairs.tsv"
    ));
    print!("{options}: {scores}");
    let scores: Value = serde_json::from_str(&scores).unwrap();
    ["calls", "false", "found"].map(|key| scores[key].as_f64().unwrap())
}

#[test]
#[ignore = "needs ../shared"]
fn a_library_with_every_flaw_gives_the_planted_pairs() {
    let lab = Lab::new();
    for design in 1..=setting("RNASTORE_DESIGNS", 1) {
        for copies in [1.5, 3.0] {
            let options = format!("--design {design} --seed {design} --copies {copies}");
            let [_, wrong, found] = simulated(&lab, &options);
            assert!(wrong <= 0.05 && found >= 0.93);
            assert!(simulated(&lab, &format!("{options} --null"))[0] <= 5.0);
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn no_flaw_alone_gives_calls() {
    let lab = Lab::new();
    for design in 1..=setting("RNASTORE_DESIGNS", 1) {
        for flaw in [
            "copies",
            "roles",
            "affinity",
            "operons",
            "foldback",
            "deletions",
        ] {
            let options = format!("--design {design} --seed {design} --flaws {flaw} --null");
            assert!(simulated(&lab, &options)[0] <= 5.0);
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_real_clash_table_has_calls_until_it_is_shuffled() {
    let lab = Lab::new();
    let calls_with = |options: &str| {
        lab.shell(&format!(
            "python3 $SHARED/tools/shuffle_pairs.py $SHARED/data/qclash-counts/counts.tsv.gz s {options}
             rm -f rnastore.redb; rnastore ingest s.bedpe -f s.bed"
        ));
        println!("qCLASH {options}: {}", calls(&lab));
        calls(&lab)
    };
    assert!(calls_with("") >= 2150);
    for seed in 1..=3 {
        assert!(calls_with(&format!("--shuffle --seed {seed}")) <= 10);
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn libraries_without_a_ligation_give_no_pair() {
    let ingested = |folder: &str, arguments: &str| {
        let lab = Lab::new();
        lab.shell(&format!(
            "D=$SHARED/data/no-ligation/{folder}; rnastore ingest {arguments}"
        ));
        lab
    };
    let fly = ingested("fly", "$D/sample*.gz -g $D/genome.fa.gz -f $D/genes.gtf.gz");
    assert!(calls(&fly) <= 1);

    // Its reference is partial, so reads of the missing genes do join what it has.
    let airway = ingested("airway", "$D/SRR*.gz -g $D/transcripts.fa.gz");
    let pairs = airway.table(CALLS);
    println!("fly: {}, airway: {}", calls(&fly), pairs.len());
    assert!(
        pairs
            .iter()
            .all(|pair| pair["partner1_id"] != pair["partner2_id"])
    );

    let virus = ingested("sarscov2", "$D/reads.fq -g $D/genome.fa");
    let reasons = virus.cells("query --level reads --include-excluded", "excluded");
    assert_eq!(reasons, ["leader_junction"; 6]);
}

#[test]
#[ignore = "needs ../shared/data"]
fn karr_seqs_reads_on_the_wrong_strand_make_no_pair() {
    let lab = Lab::new();
    lab.shell("D=$SHARED/data/karrseq; rnastore ingest $D/karr_R?.fastq.gz -g $D/reference.fa -f $D/genes.bed");
    let mirrors = lab.table("query --partner *18S* --with *28S* --orientation antisense");
    assert!(mirrors.iter().any(|pair| number(pair, "reads") > 50.0));
    assert!(
        mirrors.iter().all(|pair| number(pair, "padj") > 0.05),
        "{mirrors:?}"
    );
}

#[test]
#[ignore = "needs ../shared"]
fn diff_finds_the_changed_pairs_among_rnas_that_change() {
    let lab = Lab::new();
    let [mut all, mut wrong, mut planted] = [0; 3];
    for design in 1..=setting("RNASTORE_DESIGNS", 1) {
        lab.shell(&format!(
            "rm -f rnastore.redb; echo file,condition > sheet.csv
             for sample in 1 2 3 4 5 6; do
                 if [ $sample -le 3 ]; then condition=a changed=; else condition=b changed=--changed; fi
                 python3 $SHARED/tools/simulate_library.py s$sample --flaws copies --molecules 500000 \
                     --chimeric 0.1 --noise 0.15 --design {design} --seed {design}$sample $changed
                 echo s$sample.fastq,$condition >> sheet.csv
             done
             rnastore ingest --samples sheet.csv {ECOLI}; grep changed s6.pairs.tsv > changed.tsv"
        ));
        let scores = lab.shell(
            "rnastore diff a b --max-padj 0.05 | python3 $SHARED/tools/score_calls.py changed.tsv",
        );
        print!("design {design}: {scores}");
        let scores: Value = serde_json::from_str(&scores).unwrap();
        let calls = scores["calls"].as_u64().unwrap();
        all += calls;
        wrong += (scores["false"].as_f64().unwrap() * calls as f64).round() as u64;
        planted += lab
            .shell("wc -l < changed.tsv")
            .trim()
            .parse::<u64>()
            .unwrap();
    }
    assert!(10 * wrong <= all && 2 * (all - wrong) >= planted);
}
