//! Lays out a duplex base by base: the first arm from 5' to 3', over the second from 3' to 5'.

use super::duplexes;
use crate::model::{AnalysedRead, Arm, EnergyModel, Locus, StepKind, Strand};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Base {
    /// An RNA letter, in lower case where it pairs within its own arm.
    pub(crate) letter: char,
    /// 1-based on the reference; `None` for an inserted base.
    pub(crate) position: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Column {
    /// `None` across from a longer loop or end.
    pub(crate) bases: [Option<Base>; 2],
    pub(crate) paired: bool,
}

impl Column {
    /// `|` for a Watson-Crick pair, `:` for GU.
    pub(crate) fn bond(&self) -> char {
        match self.bases.map(|base| base.map(|base| base.letter)) {
            _ if !self.paired => ' ',
            [Some('G'), Some('U')] | [Some('U'), Some('G')] => ':',
            _ => '|',
        }
    }
}

pub(crate) struct Drawing {
    pub(crate) columns: Vec<Column>,
    /// The store's model leaves the arms apart, so this is their best pairing under the duplex model.
    pub(crate) forced: bool,
}

/// The drawing of each read; `None` where it has no bases, or no two of them can pair.
pub(crate) fn draw(model: EnergyModel, reads: &[&AnalysedRead]) -> Vec<Option<Drawing>> {
    let folded = duplexes::fold(
        model,
        &reads
            .iter()
            .map(|analysed| &analysed.read)
            .collect::<Vec<_>>(),
    );
    let draw_one = |(analysed, duplex): (&&AnalysedRead, Option<duplexes::Duplex>)| {
        let own = lay_out(analysed, &duplex?.structure).map(|columns| Drawing {
            columns,
            forced: false,
        });
        own.or_else(|| {
            let forced = duplexes::fold(EnergyModel::Duplex, &[&analysed.read]).pop()??;
            Some(Drawing {
                columns: lay_out(analysed, &forced.structure)?,
                forced: true,
            })
        })
    };
    reads.iter().zip(folded).map(draw_one).collect()
}

/// The reference position of each of the arm's bases.
fn positions(arm: &Arm, locus: Locus) -> Vec<Option<u32>> {
    let at = |offset: u32| {
        if locus.strand == Strand::Plus {
            locus.span.first() + offset
        } else {
            locus.span.end.saturating_sub(offset)
        }
    };
    if arm.steps.is_empty() {
        return (0..locus.span.len())
            .map(|offset| Some(at(offset)))
            .collect();
    }
    let (mut positions, mut offset) = (Vec::new(), 0);
    for step in &arm.steps {
        match step.kind {
            StepKind::Match => {
                positions.extend((offset..offset + step.len).map(|offset| Some(at(offset))))
            }
            StepKind::Insertion => positions.extend((0..step.len).map(|_| None)),
            StepKind::Deletion | StepKind::Intron => {}
        }
        offset += if step.kind == StepKind::Insertion {
            0
        } else {
            step.len
        };
    }
    positions
}

/// `None` where `structure` has no pair between the arms.
fn lay_out(analysed: &AnalysedRead, structure: &str) -> Option<Vec<Column>> {
    let (arms, loci) = (analysed.read.paired_arms(), analysed.loci());
    let mut rows = [0, 1].map(|side| {
        let places = positions(arms[side], loci[side])
            .into_iter()
            .chain(std::iter::repeat(None));
        crate::model::bases::as_rna(&arms[side].bases)
            .chars()
            .zip(places)
            .map(|(letter, position)| Base { letter, position })
            .collect::<Vec<_>>()
    });
    let (first, second) = structure.split_once('&')?;
    let (mut open, mut between) = (Vec::new(), Vec::new());
    for (side, index, mark) in [first, second]
        .into_iter()
        .enumerate()
        .flat_map(|(side, marks)| {
            marks
                .bytes()
                .enumerate()
                .map(move |(index, mark)| (side, index, mark))
        })
    {
        match mark {
            b'(' => open.push((side, index)),
            b')' => match open.pop()? {
                (opened, partner) if opened == side => [partner, index]
                    .into_iter()
                    .for_each(|own| rows[side][own].letter.make_ascii_lowercase()),
                (_, partner) => between.push([partner, rows[1].len() - 1 - index]),
            },
            _ => {}
        }
    }
    rows[1].reverse();
    between.reverse();
    between.first()?;
    let (mut columns, mut next) = (Vec::new(), [0, 0]);
    let ends = rows.each_ref().map(Vec::len);
    for pair in between.into_iter().chain([ends]) {
        let loose = [0, 1].map(|side| &rows[side][next[side]..pair[side]]);
        let width = loose[0].len().max(loose[1].len());
        // The ends before the first pair lean against it.
        let indent = loose.map(|bases| {
            if next == [0, 0] {
                width - bases.len()
            } else {
                0
            }
        });
        let base = |side: usize, column: usize| {
            column
                .checked_sub(indent[side])
                .and_then(|index| loose[side].get(index).copied())
        };
        columns.extend((0..width).map(|column| Column {
            bases: [base(0, column), base(1, column)],
            paired: false,
        }));
        if pair != ends {
            columns.push(Column {
                bases: [0, 1].map(|side| Some(rows[side][pair[side]])),
                paired: true,
            });
        }
        next = pair.map(|index| index + 1);
    }
    Some(columns)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Exclusion, SplitRead};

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
        let columns = lay_out(&analysed, ".((..((...)&).))").unwrap();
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
        assert_eq!(lay_out(&analysed, "......(...)&...."), None);
    }
}
