//! The Snakemake workflow, and the list of samples that it is planned from.

use std::fs;

use crate::harness::{Lab, ROOT};

/// A sheet as a spreadsheet saves it, with names that a shell, Snakemake or a spreadsheet could
/// misread.
fn awkward() -> Lab {
    let lab = Lab::new();
    for (source, copy) in [
        ("trtms/cold/cold_rep1.fastq.gz", "my data/cold 1.fq.gz"),
        ("trtms/cold/cold_rep2.fastq.gz", "my data/cold's 2.fq.gz"),
        ("trtms/warm/warm_rep1.fastq.gz", "my data/warm.fq.gz"),
        ("genome.fa", "my data/the genome.fa"),
    ] {
        lab.write(
            copy,
            fs::read(format!("{ROOT}/fixtures/demo/{source}")).unwrap(),
        );
    }
    let rows = "-Fe/4 °C {1};cold;cold 1.fq.gz\r\n-Fe/4 °C {1};cold;cold's 2.fq.gz\r\n\"it's \"\"$warm\"\"\";warm;warm.fq.gz";
    lab.write(
        "my data/sheet.csv",
        format!("\u{feff}Sample;Condition;File\r\n{rows}\r\n;;\r\n"),
    );
    lab
}

#[test]
fn a_dry_run_lists_each_lane_and_writes_nothing() {
    let lab = awkward();
    let listed = lab.shell("rnastore ingest --samples 'my data/sheet.csv' --dry-run");
    let expected = "sample\tcondition\trole\tformat\tr1\tr2\n\
                    '-Fe/4 °C {1}\tcold\ttreatment\tFASTQ\tmy data/cold 1.fq.gz\t.\n\
                    '-Fe/4 °C {1}\tcold\ttreatment\tFASTQ\tmy data/cold's 2.fq.gz\t.\n\
                    \"it's \"\"$warm\"\"\"\twarm\ttreatment\tFASTQ\tmy data/warm.fq.gz\t.\n";
    assert_eq!(listed, expected);
    assert_eq!(lab.path("").read_dir().unwrap().count(), 1);
}

/// Runs the workflow in the lab's folder, which also takes Snakemake's caches.
fn snakemake(lab: &Lab, arguments: &str) -> String {
    lab.shell(&format!("XDG_CACHE_HOME=$PWD/cache snakemake --snakefile \"$ROOT/workflow/Snakefile\" {arguments} 2>&1"))
}

#[test]
#[ignore = "needs snakemake and snakemake-executor-plugin-cluster-generic"]
fn the_demo_in_shards_through_a_cluster_executor_equals_a_plain_ingest() {
    let lab = Lab::with_demo();
    let log = snakemake(
        &lab,
        "--profile \"$ROOT/workflow/profiles/local-cluster\" --config shards=2",
    );
    // The index, 7 samples in 2 shards each, the merge, 4 exports and the report.
    assert_eq!(
        log.matches("with external jobid").count(),
        1 + 7 * 2 + 1 + 4 + 1,
        "{log}"
    );
    for (format, file) in [
        ("counts", "counts.txt"),
        ("coldata", "coldata.txt"),
        ("allints", "allints.txt"),
    ] {
        assert_eq!(
            lab.read(&format!("results/{file}")),
            lab.run(&format!("export {format}")).as_bytes(),
            "{file}"
        );
    }
    lab.run("validate results/interactions.rif.json");
    assert!(
        String::from_utf8(lab.read("results/report.html"))
            .unwrap()
            .contains("cold_rep1")
    );
}

#[test]
#[ignore = "needs snakemake"]
fn awkward_names_and_paths_pass_through_the_workflow() {
    let lab = awkward();
    let config = "samples: my data/sheet.csv\ngenome: my data/the genome.fa\noutdir: my results\n\
                  options: --min-length 30 --organism 'E. coli {K-12}'\n";
    lab.write("lab.yaml", config);
    snakemake(&lab, "--cores 2 --configfile lab.yaml");
    lab.shell("rnastore ingest --samples 'my data/sheet.csv' --genome 'my data/the genome.fa' --min-length 30");
    assert_eq!(
        lab.read("my results/counts.txt"),
        lab.run("export counts").as_bytes()
    );
    assert!(
        String::from_utf8(lab.read("my results/interactions.rif.json"))
            .unwrap()
            .contains("E. coli {K-12}")
    );
    assert!(snakemake(&lab, "--cores 2 --configfile lab.yaml").contains("Nothing to be done"));
}
