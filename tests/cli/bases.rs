//! Seeded random sequence, and reads made of it.

use crate::harness::{Lab, Row};

/// What a mate reads once it has passed its insert: TruSeq's adapters.
const ADAPTERS: [&str; 2] = [
    "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC",
    "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT",
];

/// A xorshift generator.
pub struct Dice(u64);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) | 1)
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 20) as usize % limit
    }

    pub fn bases(&mut self, len: usize) -> String {
        self.skewed(len, 50)
    }

    pub fn skewed(&mut self, len: usize, gc_percent: usize) -> String {
        let mut base = || {
            let is_strong = self.below(100) < gc_percent;
            [['A', 'T'], ['C', 'G']][usize::from(is_strong)][self.below(2)]
        };
        (0..len).map(|_| base()).collect()
    }

    /// `len` nucleotides from anywhere in `genome`.
    pub fn stretch<'a>(&mut self, genome: &'a str, len: usize) -> &'a str {
        &genome[self.below(genome.len() - len)..][..len]
    }

    /// A reading with an error in one base of 200. One error in ten is an insertion or a deletion.
    pub fn sequenced(&mut self, truth: &str) -> String {
        let mut read = String::new();
        for base in truth.chars() {
            match self.below(4000) {
                0 => {}
                1 => read.extend([base, 'G']),
                2..20 => read.push(if base == 'A' { 'C' } else { 'A' }),
                _ => read.push(base),
            }
        }
        read
    }

    /// `bases` with so many in a thousand replaced by others.
    pub fn misread(&mut self, bases: &str, per_mille: usize) -> String {
        let mut read = |base: char| {
            if self.below(1000) >= per_mille {
                return base;
            }
            let mut others = "ACGT".chars().filter(|&other| other != base);
            others.nth(self.below(3)).unwrap()
        };
        bases.chars().map(&mut read).collect()
    }
}

pub fn reverse_complement(bases: &str) -> String {
    let complement = |base| char::from(b"TGCA"["ACGT".find(base).unwrap()]);
    bases.chars().rev().map(complement).collect()
}

/// `bases` with another letter at `at`.
pub fn with_error(bases: &str, at: usize) -> String {
    let other = reverse_complement(&bases[at..=at]);
    [&bases[..at], &other, &bases[at + 1..]].concat()
}

impl Lab {
    /// Writes `g.fa`, whose one sequence is `c`.
    pub fn write_genome(&self, genome: &str) {
        self.write("g.fa", format!(">c\n{genome}\n"));
    }

    /// Writes good reads that are named by their numbers.
    pub fn write_reads(&self, name: &str, reads: &[String]) {
        let record = |(number, read): (usize, &String)| {
            format!("@{number}\n{read}\n+\n{}\n", "I".repeat(read.len()))
        };
        let records: String = reads.iter().enumerate().map(record).collect();
        self.write(name, records);
    }

    /// Writes `STEM_R1.fq` and `STEM_R2.fq`, which read on into the adapters.
    pub fn write_pairs(&self, stem: &str, molecules: &[String], cycles: usize) {
        for (mate, adapter) in [1, 2].into_iter().zip(ADAPTERS) {
            let read = |molecule: &String| {
                let insert = match mate {
                    1 => molecule.clone(),
                    _ => reverse_complement(molecule),
                };
                (insert + adapter + &"A".repeat(cycles))[..cycles].to_owned()
            };
            let reads: Vec<String> = molecules.iter().map(read).collect();
            self.write_reads(&format!("{stem}_R{mate}.fq"), &reads);
        }
    }

    /// The split reads of a new store from `arguments` and `g.fa`, whether or not their arms pair.
    pub fn chimeras(&self, arguments: &str) -> Vec<Row> {
        _ = std::fs::remove_file(self.path("rnastore.redb"));
        self.run(&format!(
            "ingest {arguments} --genome g.fa --max-energy 100"
        ));
        self.table("query --level reads --include-excluded")
    }

    /// The store's first sample, as `info` describes it.
    pub fn first_sample(&self) -> serde_json::Value {
        let info: serde_json::Value =
            serde_json::from_str(&self.run("info --format json")).unwrap();
        info["samples"][0].clone()
    }
}
