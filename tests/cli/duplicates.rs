//! `--dedup umi` on libraries whose molecules are known.

use std::fmt::Write;

use crate::bases::Dice;
use crate::harness::Lab;
use crate::invented::{fasta, fragments};

const MOLECULES: usize = 3000;
const OPTIONS: &str = "--umi-pattern NNNNNNNNNN --dedup umi --max-energy 100";

/// Every second molecule is a chimera, and each is read 1 to 7 times. Few starts are used, so that
/// many molecules differ in nothing but their UMI.
fn library() -> Lab {
    let lab = Lab::new();
    let mut dice = Dice::new(1);
    let genome = dice.bases(20_000);
    let mut reads = Vec::new();
    for molecule in 0..MOLECULES {
        let first = 100 * dice.below(10);
        let second = [first + 35, 10_000 + 100 * dice.below(10)][molecule % 2];
        let umi = dice.bases(10);
        let truth = [&umi, &genome[first..][..35], &genome[second..][..35]].concat();
        for copy in 0..=dice.below(7) {
            reads.push((format!("m{molecule}.{copy}x"), dice.sequenced(&truth)));
        }
    }
    for last in (1..reads.len()).rev() {
        reads.swap(last, dice.below(last + 1));
    }
    lab.write("genome.fa", fasta(&[("g", &genome)]));
    lab.write("reads/all/s.fa", fasta(&reads));
    lab
}

#[test]
fn copies_with_errors_count_once_in_one_run_in_shards_and_in_the_steps() {
    let lab = library();
    let ingest = format!("ingest reads/all/s.fa --genome genome.fa {OPTIONS}");
    let summary = lab.run(&ingest);
    let kept = fragments(&summary, "fragments") - fragments(&summary, "duplicate");
    assert!(kept.abs_diff(MOLECULES) <= MOLECULES / 50, "{summary}");
    let counted = fragments(&summary, "split reads counted");
    assert!(
        counted.abs_diff(MOLECULES / 2) <= MOLECULES / 100,
        "{summary}"
    );

    let kept_reads = |store| lab.cells(&format!("query --level reads --store {store}"), "read");
    for shard in [1, 2] {
        lab.run(&format!(
            "{ingest} --shard {shard}/2 --memory 1M --store {shard}.redb"
        ));
    }
    lab.run("merge 1.redb 2.redb --store merged.redb");
    assert_eq!(kept_reads("merged.redb"), kept_reads("rnastore.redb"));
    lab.run(&format!(
        "complete --trtms reads --genome genome.fa --outdir out --store steps.redb {OPTIONS}"
    ));
    assert_eq!(kept_reads("steps.redb"), kept_reads("rnastore.redb"));
}

#[test]
fn both_parts_of_a_umi_in_a_name_count() {
    let lab = Lab::new();
    let genome = Dice::new(2).bases(2000);
    let read = [&genome[100..140], &genome[1500..1540]].concat();
    let names = [
        "a:AAAAAA_GTGTGT",
        "b:CCCCCC_GTGTGT",
        "c:CCCCCC_GTGTGT",
        "d:CCCCCC_TATATA",
    ];
    lab.write("genome.fa", fasta(&[("g", &genome)]));
    lab.write("s.fa", fasta(&names.map(|name| (name, &read))));
    let summary = lab.run("ingest s.fa --genome genome.fa --dedup umi");
    assert_eq!(fragments(&summary, "duplicate"), 1);

    lab.write("t.fa", fasta(&[("a_1:N:0:ACAACG", &read)]));
    lab.says(
        "ingest t.fa --dedup umi",
        1,
        &["t.fa", "does not end in a UMI"],
    );
}

#[test]
fn alignments_are_copies_by_their_places_and_the_umi_in_their_name_or_tag() {
    let lab = Lab::new();
    // The UMI, the flag, the position and the CIGAR.
    let reads = [
        ("AAAAAA", 0, 101, "30M200N30M"),
        ("AAAAAA", 1024, 103, "2S28M200N25M"),
        ("AAAAAC", 1024, 101, "31M200N29M"),
        ("AAAAAA", 0, 101, "30M400N30M"),
        ("AAAAAA", 0, 111, "30M200N30M"),
        ("AAAAAA", 16, 101, "30M200N30M"),
        ("CCCCCC", 0, 101, "30M200N30M"),
        ("GGGGGG", 0, 701, "60M"),
        ("GGGGGG", 0, 701, "50M"),
    ];
    let mut named = String::from("@SQ|SN:c|LN:1000\n");
    let mut tagged = named.clone();
    for (number, (umi, flag, position, cigar)) in reads.into_iter().enumerate() {
        let fields = format!("{flag}|c|{position}|60|{cigar}|*|0|0|*|*");
        writeln!(named, "r{number}_{umi}|{fields}").unwrap();
        writeln!(
            tagged,
            "r{number}|{fields}|RX:Z:{}-{}",
            &umi[..3],
            &umi[3..]
        )
        .unwrap();
    }
    for (name, text) in [("named", named), ("tagged", tagged)] {
        lab.write_table(&format!("{name}.sam"), &text);
        let summary = lab.run(&format!(
            "ingest {name}.sam --dedup umi --store {name}.redb"
        ));
        let fates = ["duplicate", "contiguous", "split, 2 arms"];
        assert_eq!(
            fates.map(|fate| fragments(&summary, fate)),
            [3, 1, 5],
            "{summary}"
        );
    }
    lab.says("ingest named.sam", 0, &["records flagged as duplicates: 2"]);

    lab.write_table("bare.sam", "r1|0|c|101|60|60M|*|0|0|*|*\n");
    let ingest = "ingest bare.sam --dedup umi --store bare.redb";
    lab.says(ingest, 1, &["bare.sam", "`r1` does not end in a UMI", "RX"]);
}
