//! Kills, full disks, damage and other processes. `RNASTORE_TRIALS` sets the number of kills and of
//! damaged copies.

use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::harness::Lab;

const COLD: &str = "$DEMO/trtms/cold/cold_rep1.fastq.gz";

fn trials(usual: u64) -> u64 {
    std::env::var("RNASTORE_TRIALS").map_or(usual, |trials| trials.parse().unwrap())
}

fn seeded(seed: u8) -> TestRng {
    TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32])
}

/// Kills each command at random moments. The store must then be as before or as after, and the
/// command must work when it is given again.
fn kill_at_random(lab: &Lab, commands: &[&str]) {
    let mut random = seeded(1);
    let state = || ["export allints", "query", "export clusters"].map(|line| lab.run(line));
    let store = lab.read("rnastore.redb");
    let old = state();
    let mut cut_short = 0;
    for line in commands {
        let started = Instant::now();
        lab.run(line);
        let took = started.elapsed();
        let new = state();
        for _ in 0..trials(12) / 4 {
            lab.write("rnastore.redb", &store);
            let mut command = lab.command(line);
            let mut child = command
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .spawn()
                .unwrap();
            std::thread::sleep(took * (random.next_u32() % 1000) / 1000);
            child.kill().unwrap();
            cut_short += u32::from(!child.wait().unwrap().success());
            assert!([&old, &new].contains(&&state()), "{line}");
            lab.run("verify");
            lab.run(line);
            assert!(state() == new, "{line}");
            assert!(!lab.path("rnastore.redb.work").exists(), "{line}");
        }
        lab.write("rnastore.redb", &store);
    }
    println!("{cut_short} commands were killed before their end");
    assert!(cut_short > 0);
}

#[test]
fn a_kill_leaves_the_old_state_or_the_new_and_the_command_can_be_repeated() {
    let lab = Lab::with_demo();
    let reference = "--genome $DEMO/genome.fa --annotation $DEMO/genes.gff3";
    lab.run(&format!(
        "ingest {COLD} --name extra {reference} --store other.redb"
    ));
    let ingest = format!("ingest {COLD} $DEMO/trtms/warm/warm_rep1.fastq.gz --name extra");
    kill_at_random(
        &lab,
        &[
            &ingest,
            "import $DEMO/known.json --replace",
            "merge other.redb",
            "reanalyze --cluster-overlap 0.5 --nrgmax -15",
        ],
    );
}

#[test]
fn a_kill_during_an_upgrade_leaves_format_1_or_format_2() {
    let ingest = format!("ingest {COLD} --name extra --genome $DEMO/genome.fa");
    kill_at_random(&Lab::with_format_1(), &["reanalyze", &ingest]);
}

#[test]
fn a_damaged_store_of_format_1_is_not_upgraded_to_a_wrong_one() {
    let lab = Lab::with_format_1();
    let store = lab.read("rnastore.redb");
    lab.run("reanalyze");
    let right = lab.results("rnastore.redb");
    let mut random = seeded(3);
    let mut refused = 0;
    for trial in 0..trials(12) {
        let damaged = damage(&store, trial, &mut random);
        lab.write("rnastore.redb", &damaged);
        let output = lab.output("reanalyze");
        let said = String::from_utf8_lossy(&output.stderr);
        if output.status.success() {
            assert!(lab.results("rnastore.redb") == right, "trial {trial}");
        } else {
            assert!(
                output.status.code() == Some(1) && !said.contains("panicked"),
                "{said}"
            );
            assert!(lab.read("rnastore.redb") == damaged);
            refused += 1;
        }
    }
    assert!(refused > 0);
}

/// A copy of a store with one bit flipped, or one page zeroed.
fn damage(store: &[u8], trial: u64, random: &mut TestRng) -> Vec<u8> {
    let mut damaged = store.to_vec();
    let pages = damaged.chunks_exact_mut(4096);
    let mut used: Vec<_> = pages
        .filter(|page| page.iter().any(|&byte| byte != 0))
        .collect();
    let mut below = |limit: usize| random.next_u32() as usize % limit;
    let page = used.swap_remove(below(used.len()));
    match trial % 4 {
        0 => page[below(4096)] ^= 1 << below(8),
        // redb's own structure is at the start of a page.
        2 => page[below(64)] ^= 1 << below(8),
        _ => page.fill(0),
    }
    damaged
}

#[cfg(unix)]
#[test]
fn a_full_disk_changes_neither_the_store_nor_an_export() {
    let lab = Lab::with_demo();
    let store = lab.read("rnastore.redb");
    lab.write("reads.sam", "old");
    for command in ["reanalyze --unique", "export sam -o reads.sam"] {
        let said = lab.shell(&format!(
            "trap '' XFSZ; ulimit -f 600; rnastore {command} 2>&1 || echo exit $?"
        ));
        assert!(
            said.contains("disk space") && said.ends_with("exit 1\n"),
            "{said}"
        );
    }
    assert!(lab.read("rnastore.redb") == store && lab.read("reads.sam") == b"old");
    assert_eq!(lab.shell("ls -A"), "reads.sam\nrnastore.redb\n");
}

#[test]
fn damage_gives_an_error_and_never_a_wrong_answer() {
    const QUERIES: [&str; 9] = [
        "info",
        "query",
        "query --level reads",
        "query --level clusters --region demo:1-60000 --min-reads 2",
        "query --level reads --partner dsrA,srn* --with-region demo",
        "query --region demo:20000-60000 --kind inter",
        "query --class RNA-RNA-Protein",
        "export allints",
        "show cluster1",
    ];
    let lab = Lab::new();
    let mut random = seeded(2);
    lab.run(&format!(
        "ingest {COLD} --genome $DEMO/genome.fa --annotation $DEMO/genes.gff3"
    ));
    lab.run("import $DEMO/known.json");
    let store = lab.read("rnastore.redb");
    let right = QUERIES.map(|query| lab.run(query));
    let mut refused = 0;
    let mut reported = 0;
    for trial in 0..2 * trials(20) {
        let damaged = damage(&store, trial, &mut random);
        lab.write("rnastore.redb", &damaged);
        let fails = |line: &str, right: Option<&String>| {
            let output = lab.output(line);
            let said = String::from_utf8_lossy(&output.stderr);
            match output.status.code() {
                Some(0) => assert!(
                    right.is_none_or(|right| output.stdout == right.as_bytes()),
                    "trial {trial}: `{line}` answers wrongly"
                ),
                code => assert!(
                    code == Some(1) && said.contains("store") && !said.contains("panicked"),
                    "trial {trial}: `{line}`: {said}"
                ),
            }
            !output.status.success()
        };
        let failures = QUERIES
            .iter()
            .zip(&right)
            .filter(|(query, right)| fails(query, Some(right)))
            .count();
        let verify_fails = fails("verify", None);
        assert!(
            verify_fails || failures == 0,
            "trial {trial}: verify misses damage that a query meets"
        );
        assert!(lab.read("rnastore.redb") == damaged);
        (refused, reported) = (refused + failures, reported + usize::from(verify_fails));
    }
    println!(
        "verify reported {reported} of {} damaged copies; {refused} queries were refused, and none was wrong",
        2 * trials(20)
    );
    assert!(refused > 0);
}

#[test]
fn eight_readers_beside_a_writer_see_whole_states_only() {
    let lab = Lab::with_demo();
    let add = format!("ingest {COLD} --name extra");
    let old = lab.run("export allints");
    lab.run(&add);
    let states = [old, lab.run("export allints")];
    let writing = AtomicBool::new(true);
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| {
                while writing.load(Ordering::Relaxed) {
                    assert!(states.contains(&lab.run("export allints")));
                }
            });
        }
        let written = ["remove --sample extra", &add]
            .repeat(2)
            .into_iter()
            .all(|line| lab.output(line).status.success());
        writing.store(false, Ordering::Relaxed);
        assert!(written);
    });
}

#[test]
fn a_second_writer_is_told_who_holds_the_store_while_queries_go_on() {
    let lab = Lab::with_demo();
    // This one holds the store for as long as its input stays open.
    let mut first = lab
        .command("ingest -")
        .stdin(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while !lab.path("rnastore.redb.work/input.tmp").exists() {
        assert!(first.try_wait().unwrap().is_none());
        std::thread::yield_now();
    }
    lab.says(
        "reanalyze",
        1,
        &[&format!("`rnastore ingest`, process {}", first.id())],
    );
    assert_eq!(lab.run("query --partner dsrA --with hns --count"), "1\n");
    first.kill().unwrap();
    first.wait().unwrap();
    lab.run("reanalyze");
}

#[test]
fn what_is_no_store_or_an_input_is_left_untouched() {
    let lab = Lab::with_demo();
    lab.shell(&format!(
        r#"cp "{COLD}" mine.fastq.gz; head -c 100000 rnastore.redb > cut.redb; echo notes > notes.txt"#
    ));
    lab.run("ingest mine.fastq.gz");
    lab.shell("ln -s rnastore.redb link; cp rnastore.redb second.redb; chmod a-w rnastore.redb");
    let files = || {
        [
            "rnastore.redb",
            "second.redb",
            "mine.fastq.gz",
            "cut.redb",
            "notes.txt",
        ]
        .map(|name| lab.read(name))
    };
    let before = files();
    for command in ["query", "verify", "import $DEMO/known.json"] {
        lab.says(
            &format!("{command} --store notes.txt"),
            1,
            &["notes.txt", "not an rnastore store"],
        );
        lab.says(
            &format!("{command} --store cut.redb"),
            1,
            &["cut.redb", "damaged"],
        );
    }
    for target in ["rnastore.redb", "link", "second.redb", "./mine.fastq.gz"] {
        lab.says(
            &format!("export counts -o {target}"),
            1,
            &["not overwritten"],
        );
    }
    lab.says("reanalyze", 1, &["read-only"]);
    lab.run("export counts -o counts.txt");
    assert!(files() == before);
}
