//! What is significant: molecules, held against the chance of a real library.

use crate::harness::{Lab, number};
use crate::ligations::Ligations;

const INGEST: &str = "ingest s.bedpe -f genes.gff --strandedness forward";
const CALLS: &str = "query --kind inter --max-padj 0.05";

fn calls(lab: &Lab, library: &Ligations) -> Vec<String> {
    library.write(lab, "s.bedpe");
    lab.run(&format!("{INGEST} --replace"));
    lab.cells(CALLS, "partner1 partner2")
}

#[test]
fn copies_of_one_molecule_are_reads_but_no_evidence() {
    let lab = Lab::with_genes(200, |_| false);
    let mut library = Ligations::new(1);
    library.by_chance(0..190, 2000);
    library.copies([190, 191], 50);
    library.copies([192, 192], 50);
    library.molecules([193, 194], 12);
    assert_eq!(calls(&lab, &library), ["g193 g194"]);

    for gene in ["g190", "g192"] {
        let row = lab.cells(&format!("query --partner {gene}"), "reads molecules padj");
        assert_eq!(row, ["50 1 1"]);
    }
    let count = |options: &str| lab.cells(&format!("export counts --partner g190 {options}"), "s");
    assert_eq!([count(""), count("--molecules")], [["50"], ["1"]]);
    assert_eq!(
        lab.run("query --partner g190 --min-molecules 2 --count"),
        "0\n"
    );
    assert_eq!(
        lab.run("query --partner g193 --min-molecules 12 --count"),
        "1\n"
    );
    // 98 of the 2,112 reads repeat another.
    assert!(lab.run("info").contains("4.6%"));
}

#[test]
fn a_library_of_chance_ligations_with_pcr_copies_has_no_calls() {
    let lab = Lab::with_genes(500, |_| false);
    let mut library = Ligations::new(2);
    for _ in 0..10_000 {
        let pair = [library.gene(0..500), library.gene(0..500)];
        let limit = 1 + library.dice.below(8);
        let copies = 1 + library.dice.below(limit);
        library.copies(pair, copies);
    }
    assert_eq!(calls(&lab, &library), [""; 0]);
}

#[test]
fn the_expectation_knows_which_end_an_rna_takes() {
    // As in CLASH, 10 RNAs are always the first arm, and 40 always the second. The annotation does
    // not tell them apart.
    let lab = Lab::with_genes(50, |_| false);
    let mut library = Ligations::new(3);
    for _ in 0..30_000 {
        let pair = [library.gene(0..10), library.gene(10..50)];
        library.molecules(pair, 1);
    }
    assert_eq!(calls(&lab, &library), [""; 0]);
    library.molecules([8, 45], 60);
    assert_eq!(calls(&lab, &library), ["g45 g8"]);
}

#[test]
fn the_expectation_knows_which_kinds_of_rna_meet() {
    // As on Hfq, sRNAs meet mRNAs far more often than either meets its own kind, in both orders.
    let lab = Lab::with_genes(60, |gene| gene < 10);
    let mut library = Ligations::new(4);
    library.by_chance(0..60, 3000);
    for number in 0..30_000 {
        let mut pair = [library.gene(0..10), library.gene(10..60)];
        pair.rotate_left(number % 2);
        library.molecules(pair, 1);
    }
    assert_eq!(calls(&lab, &library), [""; 0]);
}

#[test]
fn reads_on_the_wrong_strand_make_no_pair_of_antisense_rnas() {
    let lab = Lab::with_genes(40, |_| false);
    let mut library = Ligations::new(5);
    for number in 0..20_000 {
        let chance = [library.gene(2..40), library.gene(2..40)];
        let pair = if number % 5 == 0 { [0, 1] } else { chance };
        let [first, second] = library.places(pair);
        if library.dice.below(100) < 7 {
            library.read([second, first], ['-', '-']);
        } else {
            library.read([first, second], ['+', '+']);
        }
    }
    assert_eq!(calls(&lab, &library), ["g0 g1"]);
    assert_eq!(
        lab.cells(CALLS, "orientation1 orientation2"),
        ["sense sense"]
    );
}

#[test]
fn a_strong_pair_does_not_make_the_chance_pairs_significant() {
    let lab = Lab::with_genes(100, |_| false);
    let mut library = Ligations::new(6);
    library.by_chance(0..100, 10_000);
    library.molecules([0, 1], 20_000);
    assert_eq!(calls(&lab, &library), ["g0 g1"]);
}

#[test]
fn a_pull_down_of_one_rna_is_told_that_the_test_cannot_speak() {
    let lab = Lab::with_genes(50, |_| false);
    let mut library = Ligations::new(7);
    for _ in 0..500 {
        let prey = library.gene(1..50);
        library.molecules([0, prey], 1);
    }
    library.write(&lab, "s.bedpe");
    lab.says(INGEST, 0, &["warning", "g0", "--min-enrichment"]);
}

#[test]
fn a_pair_needs_one_molecule_whose_arms_are_surely_placed() {
    let lab = Lab::with_genes(200, |_| false);
    let mut library = Ligations::new(10);
    library.by_chance(4..200, 2000);
    library.write(&lab, "chance.bedpe");
    let mut sam = String::from("@SQ\tSN:c\tLN:900000\n");
    for number in 0..20 {
        let first = 2 * (number % 2);
        let [start, end] = library.places([first, first + 1]);
        let quality = if number == 1 { 60 } else { 13 };
        let cigar = format!("30M{}N30M", end - start - 30);
        sam += &format!(
            "m{number}\t0\tc\t{}\t{quality}\t{cigar}\t*\t0\t0\t*\t*\n",
            start + 1
        );
    }
    lab.write("short.sam", sam);
    lab.run("ingest chance.bedpe short.sam -f genes.gff --strandedness forward");
    assert_eq!(lab.cells(CALLS, "partner1 partner2"), ["g2 g3"]);
}

/// The case that `docs/methods.md` works through.
#[test]
fn the_worked_case_of_the_manual() {
    let lab = Lab::with_genes(204, |_| false);
    let mut library = Ligations::new(8);
    library.molecules([0, 1], 2);
    for other in 2..10 {
        library.molecules([0, other], 1);
    }
    for other in 10..28 {
        library.molecules([other, 1], 1);
    }
    for other in 0..172 {
        library.molecules([28 + other, 29 + other], 1);
    }
    calls(&lab, &library);
    // g0 is the first arm of 10 of the 200 molecules, and g1 the second arm of 20.
    let odds = 1.25 * 20.0 / 180.0;
    let hit: f64 = odds / (1.0 + odds);
    let none = (1.0 - hit).powi(10);
    let one = 10.0 * hit * (1.0 - hit).powi(9);
    let expected = (1.0 - none - one) / (1.0 - none);
    let found = number(&lab.table("query --partner g0 --with g1")[0], "pvalue");
    assert!(
        (found / expected - 1.0).abs() < 0.01,
        "{found}, not {expected}"
    );
}

#[test]
fn an_unstranded_library_is_oriented_by_the_annotation() {
    let lab = Lab::with_genes(100, |_| false);
    let mut library = Ligations::new(9);
    for number in 0..2000 {
        let chance = [library.gene(2..100), library.gene(2..100)];
        let pair = if number < 40 { [0, 1] } else { chance };
        let [first, second] = library.places(pair);
        match number % 2 {
            0 => library.read([first, second], ['+', '+']),
            _ => library.read([second, first], ['-', '-']),
        }
    }
    library.write(&lab, "s.bedpe");
    lab.says("ingest s.bedpe -f genes.gff", 0, &["strandedness is none"]);
    assert_eq!(lab.cells(CALLS, "partner1 partner2 reads"), ["g0 g1 40"]);
    assert_eq!(lab.run("query --orientation antisense --count"), "0\n");
}
