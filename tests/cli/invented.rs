//! Random sequences and reads from them, for tests whose truth is known by construction.

use std::fmt::Write;

use crate::harness::Lab;

/// SplitMix64.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ mixed >> 31) as usize % limit
    }

    pub fn bases(&mut self, len: usize) -> String {
        (0..len)
            .map(|_| ['A', 'C', 'G', 'T'][self.below(4)])
            .collect()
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
}

pub fn reverse_complement(bases: &str) -> String {
    let complement = |base| ['T', 'G', 'C', 'A']["ACGT".find(base).unwrap()];
    bases.chars().rev().map(complement).collect()
}

pub fn fasta(records: &[(impl AsRef<str>, impl AsRef<str>)]) -> String {
    let mut text = String::new();
    for (name, bases) in records {
        writeln!(text, ">{}\n{}", name.as_ref(), bases.as_ref()).unwrap();
    }
    text
}

/// The number of a sample's fragments that met `fate`, from the summary that `ingest` prints.
pub fn fragments(summary: &str, fate: &str) -> usize {
    let rest = summary
        .lines()
        .find_map(|line| line.trim().strip_prefix(fate));
    rest.map_or(0, |rest| {
        let count = rest.split_whitespace().next().unwrap();
        count.replace(',', "").parse().unwrap()
    })
}

impl Lab {
    /// Writes a table in which `|` stands for a tab.
    pub fn write_table(&self, name: &str, text: &str) {
        self.write(name, text.replace('|', "\t"));
    }

    /// Some columns of a query's rows, with blanks between them, and the rows sorted.
    pub fn cells(&self, query: &str, columns: &str) -> Vec<String> {
        let mut rows = Vec::new();
        for row in self.table(query) {
            let cells: Vec<&str> = columns.split(' ').map(|name| row[name].as_str()).collect();
            rows.push(cells.join(" "));
        }
        rows.sort();
        rows
    }
}
