//! A small made-up organism, and libraries of it whose content is known by construction.

use serde_json::Value;

use crate::bases::{Dice, reverse_complement};
use crate::harness::Lab;

const GENES: usize = 20;
const GENE_LENGTH: usize = 3000;
pub const MATE_LENGTH: usize = 40;
/// The options that name the organism's files.
pub const REFERENCE: &str = "-g g.fa -f a.gff --max-energy 100";

fn genome() -> String {
    Dice::new(1).bases(GENES * GENE_LENGTH)
}

/// A folder with the organism as `g.fa` and `a.gff`. All its genes lie on the plus strand.
pub fn lab() -> Lab {
    let lab = Lab::new();
    lab.write("g.fa", format!(">chr\n{}\n", genome()));
    let row = |gene| {
        let start = gene * GENE_LENGTH + 1;
        let end = (gene + 1) * GENE_LENGTH;
        format!("chr\t.\tgene\t{start}\t{end}\t.\t+\t.\tID=g{gene}\n")
    };
    lab.write("a.gff", (0..GENES).map(row).collect::<String>());
    lab
}

/// RNAs of `length` nt. Every tenth, from the first on, is g0 ligated to g5 somewhere near its
/// middle.
pub fn fragments(seed: u64, count: usize, length: usize) -> Vec<String> {
    let genome = genome();
    let mut dice = Dice::new(seed + 100);
    let mut fragments = Vec::new();
    for number in 0..count {
        let gene = dice.below(GENES);
        let first_arm = length / 2 - 15 + dice.below(31);
        let mut piece = |gene: usize, length: usize| {
            let start = gene * GENE_LENGTH + dice.below(GENE_LENGTH - length);
            &genome[start..start + length]
        };
        fragments.push(match number % 10 {
            0 => [piece(0, first_arm), piece(5, length - first_arm)].concat(),
            _ => piece(gene, length).to_owned(),
        });
    }
    fragments
}

/// The first and the second mates of `count` fragments that are too long for them to overlap.
pub fn mates(seed: u64, count: usize) -> [Vec<String>; 2] {
    let fragments = fragments(seed, count, 200);
    let first = |rna: &String| rna[..MATE_LENGTH].to_owned();
    let second = |rna: &String| first(&reverse_complement(rna));
    [
        fragments.iter().map(first).collect(),
        fragments.iter().map(second).collect(),
    ]
}

/// In `header`, `#` stands for the number of the read, which counts from 1.
pub fn fastq(header: &str, reads: &[String]) -> String {
    let record = |(number, bases): (usize, &String)| {
        let header = header.replace('#', &number.to_string());
        format!("@{header}\n{bases}\n+\n{}\n", "I".repeat(bases.len()))
    };
    (1..).zip(reads).map(record).collect()
}

/// The samples of a store, as `info` describes them.
pub fn samples(lab: &Lab, store: &str) -> Vec<Value> {
    let info: Value =
        serde_json::from_str(&lab.run(&format!("info --format json --store {store}"))).unwrap();
    info["samples"].as_array().unwrap().clone()
}

/// Runs `ingest` into a new store through a shell. Gives what it says, and each sample as
/// `name: fragments, split reads`.
pub fn ingest(lab: &Lab, arguments: &str) -> (String, Vec<String>) {
    let script = format!("rm -f rnastore.redb; rnastore ingest {arguments} 2>&1 >/dev/null");
    let said = lab.shell(&script);
    let describe = |sample: &Value| {
        let name = sample["name"].as_str().unwrap();
        format!(
            "{name}: {}, {}",
            sample["fragments"], sample["fates"]["split"]
        )
    };
    let found = samples(lab, "rnastore.redb");
    (said, found.iter().map(describe).collect())
}

/// The same with the organism's references, where only the samples matter.
pub fn found(lab: &Lab, arguments: &str) -> Vec<String> {
    ingest(lab, &format!("{arguments} {REFERENCE}")).1
}
