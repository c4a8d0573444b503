//! Made-up tables of chimeras in BEDPE, between genes `g0`, `g1` and so on.

use std::fmt::Write;

use crate::bases::Dice;
use crate::harness::Lab;

/// Gene `n` starts at `n` times this. The gaps between genes are too long for one transcript.
pub const GENE_SPACING: usize = 4000;
const GENE_LENGTH: usize = 2000;
const ARM: usize = 30;

impl Lab {
    /// With so many genes in `genes.gff`. Those that `is_small` picks are sRNAs, and the others
    /// code.
    pub fn with_genes(count: usize, is_small: impl Fn(usize) -> bool) -> Self {
        let mut text = String::new();
        for gene in 0..count {
            let start = gene * GENE_SPACING + 1;
            let end = gene * GENE_SPACING + GENE_LENGTH;
            let biotype = if is_small(gene) {
                "sRNA"
            } else {
                "protein_coding"
            };
            let attributes = format!("ID=g{gene};gene_biotype={biotype}");
            writeln!(text, "c|.|gene|{start}|{end}|.|+|.|{attributes}").unwrap();
        }
        let lab = Self::new();
        lab.write_table("genes.gff", &text);
        lab
    }
}

pub struct Ligations {
    pub dice: Dice,
    text: String,
    reads: usize,
}

impl Ligations {
    pub fn new(seed: u64) -> Self {
        Self {
            dice: Dice::new(seed),
            text: String::new(),
            reads: 0,
        }
    }

    /// One read, with arms of 30 nt that start at these 0-based places.
    pub fn read(&mut self, [a, b]: [usize; 2], [strand_a, strand_b]: [char; 2]) {
        self.reads += 1;
        let arms = format!("c\t{a}\t{}\tc\t{b}\t{}", a + ARM, b + ARM);
        let name = self.reads;
        writeln!(self.text, "{arms}\tr{name}\t1\t{strand_a}\t{strand_b}").unwrap();
    }

    /// A random place for an arm in each of two genes.
    pub fn places(&mut self, genes: [usize; 2]) -> [usize; 2] {
        genes.map(|gene| gene * GENE_SPACING + self.dice.below(GENE_LENGTH - ARM))
    }

    /// So many molecules of the first gene ligated to the second, each read once.
    pub fn molecules(&mut self, genes: [usize; 2], count: usize) {
        for _ in 0..count {
            self.copies(genes, 1);
        }
    }

    /// One molecule, read so many times.
    pub fn copies(&mut self, genes: [usize; 2], count: usize) {
        let places = self.places(genes);
        for _ in 0..count {
            self.read(places, ['+', '+']);
        }
    }

    /// A gene of the range, with the lower numbers the more abundant.
    pub fn gene(&mut self, genes: std::ops::Range<usize>) -> usize {
        let limit = 1 + self.dice.below(genes.len());
        genes.start + self.dice.below(limit)
    }

    /// So many molecules between genes of the range that met by chance.
    pub fn by_chance(&mut self, genes: std::ops::Range<usize>, count: usize) {
        for _ in 0..count {
            let pair = [self.gene(genes.clone()), self.gene(genes.clone())];
            self.molecules(pair, 1);
        }
    }

    pub fn write(&self, lab: &Lab, name: &str) {
        lab.write(name, &self.text);
    }
}
