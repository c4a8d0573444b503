//! `diff`, the tables for DESeq2 that go with it, and saturation.

use std::fmt::Write;

use crate::harness::{Lab, Row, number, parse_tsv};
use crate::ligations::{GENE_SPACING, Ligations};
use crate::manual;

const PAIRS: usize = 30;

/// One sample. Gene `2n` pairs with gene `2n + 1`, and gene 60 folds on itself at two sites.
#[derive(Clone, Copy)]
struct Library {
    /// The abundance of g0, which its pair follows, and of g60, which its folds follow.
    induced: usize,
    /// The pairing of g2 with g3, and the second fold of g60.
    bound: usize,
    /// The pairing of g4 with g5.
    by_batch: usize,
    has_contiguous_reads: bool,
}

const USUAL: Library = Library {
    induced: 1,
    bound: 1,
    by_batch: 1,
    has_contiguous_reads: true,
};
const CHANGED: Library = Library {
    induced: 4,
    bound: 4,
    ..USUAL
};

impl Library {
    fn write(self, lab: &Lab, seed: u64) {
        let mut dice = Ligations::new(seed);
        let mut sam = String::from("@SQ\tSN:c\tLN:300000\n");
        let mut reads = 0;
        let mut record = |start: usize, cigar: &str| {
            reads += 1;
            writeln!(
                sam,
                "s{seed}r{reads}\t0\tc\t{}\t60\t{cigar}\t*\t0\t0\t*\t*",
                start + 1
            )
            .unwrap();
        };
        let mut split =
            |[first, second]: [usize; 2]| record(first, &format!("30M{}N30M", second - first - 30));
        let level = |gene: usize| {
            if [0, 60].contains(&gene) {
                self.induced
            } else {
                1
            }
        };
        for pair in 0..PAIRS {
            let factor = [self.induced, self.bound, self.by_batch]
                .get(pair)
                .copied()
                .unwrap_or(1);
            for _ in 0..factor * (36 + dice.dice.below(9)) {
                split(dice.places([2 * pair, 2 * pair + 1]));
            }
        }
        for fold in 0..12 {
            let factor = self.induced * if fold == 1 { self.bound } else { 1 };
            for _ in 0..factor * 12 {
                let start = 60 * GENE_SPACING + 160 * fold;
                split([
                    start + dice.dice.below(28),
                    start + 90 + dice.dice.below(28),
                ]);
            }
        }
        for gene in (0..=60).filter(|_| self.has_contiguous_reads) {
            for _ in 0..level(gene) * (90 + dice.dice.below(20)) {
                record(dice.places([gene, gene])[0], "30M");
            }
        }
        lab.write(&format!("s{seed}.sam"), sam);
    }
}

/// Each library with its condition and its batch.
fn study(libraries: &[(Library, &str, &str)]) -> Lab {
    let lab = Lab::with_genes(61, |_| false);
    let mut sheet = String::from("file,condition,batch\n");
    for (seed, (library, condition, batch)) in (0..).zip(libraries) {
        library.write(&lab, seed);
        writeln!(sheet, "s{seed}.sam,{condition},{batch}").unwrap();
    }
    lab.write("sheet.csv", sheet);
    lab.run("ingest --samples sheet.csv -f genes.gff --keep-artefacts");
    lab
}

fn three_against_three() -> Lab {
    study(&[[(USUAL, "a", ""); 3], [(CHANGED, "b", ""); 3]].concat())
}

fn assert_near(row: &Row, column: &str, expected: f64) {
    assert!(
        (number(row, column) - expected).abs() < 0.35,
        "{column} is not {expected} in {row:?}"
    );
}

#[test]
fn a_change_in_pairing_is_told_from_a_change_in_abundance() {
    let lab = three_against_three();
    let calls = |options: &str| {
        lab.cells(
            &format!("diff a b --kind inter --max-padj 0.05 {options}"),
            "partner1",
        )
    };
    assert_eq!(calls(""), ["g2"]);
    assert_eq!(calls("--plain-counts"), ["g0", "g2"]);

    for (gene, rna, pairing) in [("g0", 2.0, 0.0), ("g2", 0.0, 2.0)] {
        let row = &lab.table(&format!("diff a b --partner {gene}"))[0];
        assert_near(row, "log2fc_count", 2.0);
        assert_near(row, "log2fc_rna1", rna);
        assert_near(row, "log2fc_rna2", 0.0);
        assert_near(row, "log2fc_pairing", pairing);
        // A filter chooses rows, and changes none.
        assert!(lab.table("diff a b").contains(row));
    }
    assert_near(
        &lab.table("diff B A --partner g2")[0],
        "log2fc_pairing",
        -2.0,
    );
    assert!(
        lab.run("diff a b")
            .starts_with("id\tpartner1\tpartner2\talso1\talso2\t")
    );
    assert_eq!(
        lab.run("diff a b --threads 1"),
        lab.run("diff a b --threads 2")
    );
    lab.says("diff a c", 2, &["no condition `c`", "a, b"]);

    // All twelve folds follow their RNA, and one is four times as common besides.
    let folds = lab.table("diff a b --level clusters --kind intra --max-padj 0.05");
    assert_eq!(folds.len(), 1);
    assert_near(&folds[0], "log2fc_pairing", 2.0);
}

#[test]
fn offsets_have_the_shape_of_the_counts_and_follow_the_rnas() {
    let lab = three_against_three();
    let [counts, offsets] =
        ["counts", "offsets"].map(|format| lab.table(&format!("export {format} --kind inter")));
    let labels = |table: &[Row]| {
        table
            .iter()
            .map(|row| row["id"].clone())
            .collect::<Vec<_>>()
    };
    assert_eq!(labels(&counts), labels(&offsets));
    let change = |label: &str| {
        let row = offsets.iter().find(|row| row["id"] == label).unwrap();
        (number(row, "s3") / number(row, "s0")).log2()
    };
    assert!(
        (change("g0_g1_sense_sense") - 2.0).abs() < 0.5 && change("g2_g3_sense_sense").abs() < 0.5
    );

    let contiguous = lab.shell("awk '$6 == \"30M\" && $4 <= 2000' s4.sam | wc -l");
    assert_eq!(lab.table("export expression")[0]["s4"], contiguous.trim());
    assert_eq!(
        lab.cells("export expression --partner g4", "id"),
        ["g4", "g5"]
    );
}

#[test]
fn a_batch_does_not_pass_for_a_change() {
    let second_batch = Library {
        by_batch: 8,
        ..USUAL
    };
    let mut libraries = [(USUAL, "a", "1"); 10];
    libraries[4] = (second_batch, "a", "2");
    libraries[5..].fill((second_batch, "b", "2"));
    libraries[9] = (USUAL, "b", "1");
    let lab = study(&libraries);
    assert_near(
        &lab.table("diff a b --partner g4")[0],
        "log2fc_pairing",
        0.0,
    );
    lab.says(
        "diff a b --sample s0,s1,s5,s6",
        2,
        &["no batch has both conditions"],
    );

    lab.shell("sed 's/,2$/,1/' sheet.csv > one.csv");
    lab.says(
        "ingest --samples one.csv",
        0,
        &["s4 stays in the batch `2`"],
    );
    lab.run("ingest --samples one.csv --replace");
    assert!(number(&lab.table("diff a b --partner g4")[0], "log2fc_pairing") > 1.0);
}

#[test]
fn without_replicates_there_are_fold_changes_alone() {
    let lab = study(&[(USUAL, "a", ""), (CHANGED, "b", "")]);
    lab.says("diff a b", 0, &["no replicates"]);
    let row = &lab.table("diff a b --partner g2")[0];
    assert!(number(row, "log2fc_pairing") > 1.3 && row["pvalue"] == "." && row["padj"] == ".");
}

#[test]
fn without_contiguous_reads_only_the_counts_can_be_tested() {
    let bare = |library| Library {
        has_contiguous_reads: false,
        ..library
    };
    let lab = study(&[[(bare(USUAL), "a", ""); 3], [(bare(CHANGED), "b", ""); 3]].concat());
    lab.says("diff a b", 0, &["no contiguous reads", "--plain-counts"]);
    assert_eq!(
        lab.cells("diff a b --partner g0", "log2fc_rna1 log2fc_pairing padj"),
        [". . ."]
    );
    let calls = lab.cells(
        "diff a b --plain-counts --kind inter --max-padj 0.05",
        "partner1",
    );
    assert_eq!(calls, ["g0", "g2"]);
    lab.says("export offsets", 1, &["no contiguous reads"]);
}

#[test]
fn the_demo_has_one_change_in_pairing_and_one_in_abundance() {
    let lab = Lab::with_demo();
    let calls = |options: &str| {
        lab.cells(
            &format!("diff warm cold --max-padj 0.05 {options}"),
            "partner1 partner2",
        )
    };
    assert_eq!(calls(""), ["dsrA rpoS"]);
    assert_eq!(calls("--plain-counts"), ["dsrA rpoS", INDUCED]);
}

/// The demo's pair whose mRNA is four times as abundant in the warm.
const INDUCED: &str = "srnA xpoB";

#[test]
#[ignore = "needs R with DESeq2"]
fn deseq2_agrees_on_plain_counts_and_with_offsets_finds_the_pairing() {
    let lab = manual::after_the_tutorial();
    let recipe = manual::blocks("docs/tutorial.md", "r").concat();
    let results = |recipe: &str| {
        lab.write("recipe.R", recipe);
        lab.shell("Rscript recipe.R");
        parse_tsv(
            &String::from_utf8(lab.read("changed.tsv"))
                .unwrap()
                .replace('"', ""),
        )
    };
    let is_call = |row: &&Row| row["padj"].parse().is_ok_and(|padj: f64| padj <= 0.05);
    let calls = |rows: &[Row]| {
        rows.iter()
            .filter(is_call)
            .map(|row| row[""].clone())
            .collect::<Vec<_>>()
    };
    assert_eq!(calls(&results(&recipe)), ["dsrA_rpoS_sense_sense"]);

    let plain = results(&recipe.replace("normalizationFactors(dds)", "unused"));
    assert_eq!(calls(&plain).len(), 2);
    let ours = lab.table("diff warm cold --plain-counts --store tutorial.redb");
    for theirs in plain {
        let own = ours
            .iter()
            .find(|row| row["count_id"] == theirs[""])
            .unwrap();
        assert!(
            (number(own, "log2fc_count") - number(&theirs, "log2FoldChange")).abs() < 0.1,
            "{own:?}"
        );
    }
}

#[test]
fn a_saturation_curve_is_what_fewer_reads_would_give() {
    let lab = Lab::with_genes(400, |_| false);
    let mut library = Ligations::new(1);
    for number in 0..4000 {
        let chance = [library.gene(100..400), library.gene(100..400)];
        let planted = [number % 100, (number + 1) % 100];
        library.copies(
            if number < 600 && number % 2 == 0 {
                planted
            } else {
                chance
            },
            3,
        );
    }
    library.write(&lab, "s.bedpe");
    lab.run("ingest s.bedpe -f genes.gff");
    let curve = lab.table("export saturation");
    for point in &curve {
        // A molecule of three reads is missed if each of them is.
        let share = number(point, "share");
        let expected = 4000.0 * (1.0 - (1.0 - share).powi(3));
        assert!(
            (number(point, "molecules") - expected).abs() < 120.0,
            "{point:?}"
        );
        assert!(
            (number(point, "split_reads") - 12_000.0 * share).abs() < 220.0,
            "{point:?}"
        );
    }
    let significant = |point: usize| number(&curve[point], "significant_pairs");
    assert_eq!(
        significant(4).to_string(),
        lab.run("query --kind inter --max-padj 0.05 --count").trim()
    );
    assert!(significant(4) >= 50.0 && significant(0) < 40.0, "{curve:?}");
}
