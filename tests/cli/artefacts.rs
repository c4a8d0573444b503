//! Split reads that are no ligation of two RNAs, and true pairs that look like them.

use crate::bases::{Dice, reverse_complement};
use crate::harness::Lab;
use crate::invented::fasta;

/// A genome of 30 kb, and a library of it.
struct Experiment {
    lab: Lab,
    genome: String,
    reads: Vec<(String, String)>,
}

impl Experiment {
    /// `genes` are rows of BED.
    fn new(genes: &str) -> Self {
        let lab = Lab::new();
        lab.write_table("genes.bed", genes);
        Self {
            lab,
            genome: Dice::new(10).bases(30_000),
            reads: Vec::new(),
        }
    }

    fn plant(&mut self, start: usize, bases: &str) {
        self.genome.replace_range(start..start + bases.len(), bases);
    }

    fn plus(&self, start: usize, end: usize) -> String {
        self.genome[start..end].to_owned()
    }

    fn minus(&self, start: usize, end: usize) -> String {
        reverse_complement(&self.genome[start..end])
    }

    fn add(&mut self, read: String) {
        self.reads.push((format!("r{}", self.reads.len()), read));
    }

    /// Ten molecules that lack the stretch from `start` to `end`.
    fn add_gapped(&mut self, start: usize, end: usize) {
        for shift in (0..100).step_by(10) {
            self.add(self.plus(start - 30 - shift, start) + &self.plus(end, end + 130 - shift));
        }
    }

    /// Contiguous reads along a stretch of the plus strand.
    fn express(&mut self, start: usize, end: usize) {
        for place in (start..end - 60).step_by(5) {
            self.add(self.plus(place, place + 60));
        }
    }

    /// Gives the summary.
    fn ingest(&self) -> String {
        self.lab.write("genome.fa", fasta(&[("c", &self.genome)]));
        self.lab.write("s.fa", fasta(&self.reads));
        self.lab
            .run("ingest s.fa -g genome.fa -f genes.bed --strandedness forward --max-energy 99")
    }

    /// Requires that there are so many split reads, which do not count for `reason` until they are
    /// kept.
    fn excludes(&self, count: usize, reason: &str) {
        assert!(self.ingest().contains(&format!("not: {reason}")));
        let reasons = || {
            self.lab
                .cells("query --level reads --include-excluded", "excluded")
        };
        assert_eq!(reasons(), vec![reason; count]);
        assert_eq!(self.lab.run("query --count"), "0\n");
        self.lab.run("reanalyze --keep-artefacts");
        assert_eq!(reasons(), vec!["."; count]);
    }
}

const TWO_GENES: &str = "c|1000|3000|a|0|+\nc|6000|8000|b|0|+\n";

#[test]
fn reads_that_turn_back_do_not_count_whatever_their_loop() {
    let mut experiment = Experiment::new(TWO_GENES);
    experiment.express(1000, 3000);
    for (number, gap) in [0, 0, 10, 30, 100, 200, 300].into_iter().enumerate() {
        let turn = 1500 + 17 * number;
        let back = turn + gap;
        experiment.add(experiment.plus(turn - 50, turn) + &experiment.minus(back - 40, back - 5));
    }
    experiment.excludes(7, "fold_back");
}

#[test]
fn a_cis_antisense_pair_counts_where_both_strands_have_rna() {
    for antisense_gene in ["c|1400|1700|anti|0|-\n", ""] {
        let mut experiment =
            Experiment::new(&format!("{TWO_GENES}c|9000|29000|c|0|+\n{antisense_gene}"));
        experiment.express(1000, 3000);
        experiment.express(6000, 8000);
        experiment.express(9000, 29_000);
        for place in (1400..1640).step_by(3) {
            experiment.add(experiment.minus(place, place + 60));
        }
        for turn in (1500..1620).step_by(10) {
            experiment
                .add(experiment.plus(turn - 50, turn) + &experiment.minus(turn - 45, turn - 5));
        }
        // A fold-back elsewhere gives the library a rate of them.
        experiment.add(experiment.plus(7000, 7050) + &experiment.minus(7005, 7045));
        experiment.ingest();
        assert_eq!(experiment.lab.cells("query", "partner1 reads"), ["a 12"]);
    }
}

#[test]
fn an_intron_that_is_not_annotated_does_not_count() {
    let mut experiment = Experiment::new(TWO_GENES);
    experiment.plant(1499, "CGTA");
    experiment.plant(6497, "CAGT");
    experiment.add_gapped(1500, 6500);
    experiment.excludes(10, "unannotated_intron");
}

#[test]
fn a_deletion_in_the_strain_does_not_count() {
    let mut experiment = Experiment::new(TWO_GENES);
    experiment.plant(1497, "AAACCC");
    experiment.plant(6497, "GGGTTT");
    experiment.add_gapped(1500, 6500);
    experiment.excludes(10, "deletion");
}

#[test]
fn a_leader_junction_does_not_count_even_once() {
    let mut experiment = Experiment::new("c|0|30000|virus|0|+\n");
    experiment.plant(67, "CTAAACGAACT");
    experiment.plant(28_247, "GATTACGAACA");
    experiment.add(experiment.plus(10, 77) + &experiment.plus(28_257, 28_330));
    experiment.excludes(1, "leader_junction");
}

#[test]
fn two_trnas_of_one_precursor_are_two_rnas() {
    let lab = Lab::new();
    lab.write_table(
        "genes.gff",
        "c|.|tRNA|101|176|.|+|.|ID=a\nc|.|tRNA|201|276|.|+|.|ID=b\n",
    );
    lab.write_table("s.bedpe", "c|210|240|c|110|140|r|1|+|+\n");
    lab.run("ingest s.bedpe -f genes.gff");
    assert_eq!(lab.cells("query", "partner1 partner2 kind"), ["a b inter"]);
}

#[test]
fn ligations_of_two_sites_at_varied_points_count() {
    let mut experiment = Experiment::new(TWO_GENES);
    for shift in 0..10 {
        let first = experiment.plus(1440 + 6 * shift, 1490 + 6 * shift);
        let second = experiment.plus(6560 - 7 * shift, 6600 - 7 * shift);
        experiment.add(first + &second);
    }
    experiment.ingest();
    let pairs = experiment.lab.cells("query", "partner1 partner2 molecules");
    assert_eq!(pairs, ["a b 10"]);
}

#[test]
fn a_fold_across_two_genes_of_one_transcript_is_intra_and_keeps_both_names() {
    let mut experiment =
        Experiment::new("c|1000|2000|a|0|+\nc|2020|3000|b|0|+\nc|3400|4000|c|0|+\n");
    for shift in (0..40).step_by(10) {
        for [first, second] in [[2150, 1850], [3450, 2900]] {
            let [first, second] =
                [first + shift, second - shift].map(|start| experiment.plus(start, start + 40));
            experiment.add(first + &second);
        }
    }
    experiment.ingest();
    let pairs = |kind: &str| {
        experiment
            .lab
            .cells(&format!("query --kind {kind}"), "partner1 partner2")
    };
    // Neither a gene nor a read lies in the 400 nt between b and c.
    assert_eq!([pairs("intra"), pairs("inter")], [["a b"], ["b c"]]);
}
