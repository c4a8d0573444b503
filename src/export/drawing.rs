//! Lays out a duplex base by base: the first arm from 5' to 3', over the second from 3' to 5'.

use super::duplexes;
use crate::duplex::consensus::pairs_between;
use crate::model::{AnalysedRead, EnergyModel, SplitRead, bases};
use crate::pairing::ClusterDuplex;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Base {
    /// An RNA letter, in lower case where it pairs within its own arm.
    pub(crate) letter: char,
    /// 1-based on the reference; `None` for an inserted base.
    pub(crate) position: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Column {
    /// `None` across from a longer loop or end.
    pub(crate) bases: [Option<Base>; 2],
    /// The share of the folds in which the two pair; `None` if they are not drawn as a pair.
    pub(crate) support: Option<f64>,
}

impl Column {
    /// `|` for a Watson-Crick pair, `:` for GU.
    pub(crate) fn bond(&self) -> char {
        match self.bases.map(|base| base.map(|base| base.letter)) {
            _ if self.support.is_none() => ' ',
            [Some('G'), Some('U')] | [Some('U'), Some('G')] => ':',
            _ => '|',
        }
    }
}

pub(crate) struct Drawing {
    pub(crate) columns: Vec<Column>,
    /// The store's model leaves the arms apart, and this is their best pairing with each other.
    pub(crate) forced: bool,
}

impl Drawing {
    /// `None` where the molecules support no duplex.
    pub(crate) fn of_cluster(duplex: &ClusterDuplex) -> Option<Self> {
        let rows = [0, 1].map(|side| {
            let site = &duplex.consensus.sites[side];
            let letters: Vec<u8> = site.iter().map(|nucleotide| nucleotide.base).collect();
            row(
                &letters,
                (0..site.len()).map(|index| Some(duplex.position(side, index))),
            )
        });
        let pairs = duplex
            .consensus
            .pairs
            .iter()
            .map(|pair| (pair.at, pair.support));
        Some(Self {
            columns: lay_out(rows, pairs.collect())?,
            forced: false,
        })
    }

    /// Cuts the unpaired ends to `flank` columns each. Returns whether anything was cut.
    pub(crate) fn crop(&mut self, flank: usize) -> bool {
        let whole = self.columns.len();
        let is_paired = |column: &Column| column.support.is_some();
        let first = self.columns.iter().position(is_paired).unwrap_or(0);
        let last = self.columns.iter().rposition(is_paired).unwrap_or(0);
        self.columns.truncate(last + 1 + flank);
        self.columns.drain(..first.saturating_sub(flank));
        self.columns.len() < whole
    }

    /// Turned half a circle, it is the same duplex with the other arm on top.
    pub(crate) fn turn(&mut self) {
        self.columns.reverse();
        for column in &mut self.columns {
            column.bases.reverse();
        }
    }
}

/// The drawing of each read; `None` where it has no bases, or no two of them can pair.
pub(crate) fn draw(model: EnergyModel, reads: &[&AnalysedRead]) -> Vec<Option<Drawing>> {
    let split_reads: Vec<&SplitRead> = reads.iter().map(|analysed| &analysed.read).collect();
    let folded = duplexes::fold(model, &split_reads);
    let draw_one = |analysed: &AnalysedRead, duplex: duplexes::Duplex| {
        if let Some(columns) = lay_out_read(analysed, &duplex.structure) {
            return Some(Drawing {
                columns,
                forced: false,
            });
        }
        let duplex = duplexes::fold(EnergyModel::Duplex, &[&analysed.read]).pop()??;
        let columns = lay_out_read(analysed, &duplex.structure)?;
        Some(Drawing {
            columns,
            forced: true,
        })
    };
    let both = reads.iter().zip(folded);
    both.map(|(analysed, duplex)| draw_one(analysed, duplex?))
        .collect()
}

/// `positions` count from 0.
fn row(letters: &[u8], mut positions: impl Iterator<Item = Option<u32>>) -> Vec<Base> {
    let base = |letter| Base {
        letter,
        position: positions.next().flatten().map(|position| position + 1),
    };
    bases::as_rna(letters).chars().map(base).collect()
}

/// `None` where `structure` has no pair between the arms.
fn lay_out_read(analysed: &AnalysedRead, structure: &str) -> Option<Vec<Column>> {
    let arms = analysed.extended_arms();
    let between = pairs_between(structure);
    let marks: [&str; 2] = structure.split_once('&')?.into();
    let rows = [0, 1].map(|side| {
        let mut bases = row(&arms[side].bases, arms[side].positions(arms[side].locus));
        for (index, (base, mark)) in bases.iter_mut().zip(marks[side].bytes()).enumerate() {
            if mark != b'.' && between.iter().all(|pair| pair[side] != index) {
                base.letter.make_ascii_lowercase();
            }
        }
        bases
    });
    lay_out(rows, between.into_iter().map(|pair| (pair, 1.0)).collect())
}

/// Both `rows` run from 5' to 3'. `pairs` index them, the outermost first, and have their support.
fn lay_out(mut rows: [Vec<Base>; 2], pairs: Vec<([usize; 2], f64)>) -> Option<Vec<Column>> {
    pairs.first()?;
    rows[1].reverse();
    let mut columns = Vec::new();
    let mut next = [0, 0];
    for ([top, bottom], support) in pairs {
        let at = [top, rows[1].len() - 1 - bottom];
        let unpaired = [0, 1].map(|side| &rows[side][next[side]..at[side]]);
        // The ends before the first pair lean against it.
        let lean_right = columns.is_empty();
        push_unpaired(&mut columns, unpaired, lean_right);
        columns.push(Column {
            bases: [0, 1].map(|side| Some(rows[side][at[side]])),
            support: Some(support),
        });
        next = at.map(|index| index + 1);
    }
    push_unpaired(
        &mut columns,
        [0, 1].map(|side| &rows[side][next[side]..]),
        false,
    );
    Some(columns)
}

fn push_unpaired(columns: &mut Vec<Column>, rows: [&[Base]; 2], lean_right: bool) {
    let width = rows[0].len().max(rows[1].len());
    for column in 0..width {
        let base = |row: &[Base]| {
            let indent = if lean_right { width - row.len() } else { 0 };
            row.get(column.checked_sub(indent)?).copied()
        };
        columns.push(Column {
            bases: rows.map(base),
            support: None,
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Arm, Exclusion, Locus, Strand};

    #[test]
    fn loops_are_padded_and_hairpins_are_lower_case() {
        let arm = |bases: &str, start, strand| Arm {
            locus: Locus::new(0, start, start + bases.len() as u32, strand),
            bases: bases.into(),
            ..Arm::default()
        };
        let arms = vec![
            arm("AGGAAGGAAAC", 100, Strand::Plus),
            arm("TACC", 200, Strand::Minus),
        ];
        let analysed = AnalysedRead {
            sample: Default::default(),
            read: SplitRead {
                arms,
                pair: [0, 1],
                ..SplitRead::default()
            },
            call: Err(Exclusion::Energy),
        };
        let columns = lay_out_read(&analysed, ".((..((...)&).))").unwrap();
        let row = |side: usize| {
            columns
                .iter()
                .map(|column| column.bases[side].map_or('-', |base| base.letter))
                .collect::<String>()
        };
        assert_eq!(
            [row(0), columns.iter().map(Column::bond).collect(), row(1)],
            ["AGGAAGgAAAc", " ||  :     ", "-CCA-U-----"]
        );
        assert_eq!(
            columns[1].bases.map(|base| base.unwrap().position),
            [Some(102), Some(201)]
        );
        assert_eq!(lay_out_read(&analysed, "......(...)&...."), None);
    }
}
