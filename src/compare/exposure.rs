//! What a row's count follows apart from its pairing: the size of each sample, and its RNAs'
//! abundance.

use super::Abundances;
use crate::error::Result;
use crate::model::{Evidence, Rna, Row, RowKind, SIGNIFICANT, SampleId};
use crate::notes::Notes;
use crate::query::{Query, Selection};
use crate::store::Snapshot;

/// With fewer rows that are in every sample, their median could be a changed one.
const FEWEST_FOR_MEDIAN: usize = 10;
const MOST_CANDIDATES: usize = 8;

/// For each sample, the median of its ratios to the rows' geometric means, as Anders and Huber
/// proposed. Rows with a zero take no part. `None` where too few are left.
pub(super) fn size_factors(rows: impl Iterator<Item = Vec<f64>>) -> Option<Vec<f64>> {
    let complete = rows.filter(|row| row.iter().all(|&count| count > 0.0));
    let ratios: Vec<Vec<f64>> = complete.map(centred).collect();
    if ratios.len() < FEWEST_FOR_MEDIAN {
        return None;
    }
    let median = |sample: usize| {
        let mut own: Vec<f64> = ratios.iter().map(|row| row[sample]).collect();
        own.sort_unstable_by(f64::total_cmp);
        (own[(own.len() - 1) / 2] * own[own.len() / 2]).sqrt()
    };
    Some(centred((0..ratios[0].len()).map(median).collect()))
}

/// What stands in for [`size_factors`].
pub(super) fn by_totals(totals: &[f64]) -> Vec<f64> {
    centred(totals.iter().map(|total| total.max(1.0)).collect())
}

/// Scaled to a geometric mean of 1.
fn centred(values: Vec<f64>) -> Vec<f64> {
    let logarithms: f64 = values.iter().map(|&value| libm::log(value)).sum();
    let mean = libm::exp(logarithms / values.len() as f64);
    values.into_iter().map(|value| value / mean).collect()
}

/// Rows that a sample's yield of chimeras changes alike.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Family {
    /// Between two RNAs, and significant. They follow how well the crosslinking went.
    Specific,
    /// The others between two RNAs.
    Chance,
    Intra,
}

impl Family {
    const ALL: [Self; 3] = [Self::Specific, Self::Chance, Self::Intra];
}

/// An interaction or a cluster, in some samples.
pub(crate) struct Counted {
    /// Its row in the store.
    pub(crate) number: u32,
    pub(crate) rnas: [Rna; 2],
    /// What each side may be: its partner, and the commonest others.
    pub(super) candidates: [Vec<Rna>; 2],
    pub(super) family: Family,
    pub(crate) counts: Vec<f64>,
}

impl Counted {
    /// `None` for an imported record.
    fn of(
        number: u32,
        row: &Row,
        samples: &[SampleId],
        count: fn(Evidence) -> u32,
    ) -> Option<Self> {
        let is_significant = row
            .pooled()?
            .ln_padj
            .is_some_and(|ln| ln <= SIGNIFICANT.ln());
        let evidence = row.evidence();
        let in_sample = |sample: &SampleId| {
            let entry = evidence.iter().find(|entry| entry.0 == *sample);
            entry.map_or(0.0, |entry| count(entry.1).into())
        };
        let sides = row.sides();
        Some(Self {
            number,
            rnas: [sides[0].rna(), sides[1].rna()],
            candidates: [&sides[0], &sides[1]].map(|side| {
                side.candidates()
                    .take(MOST_CANDIDATES)
                    .map(|partner| Rna::new(partner, side.antisense))
                    .collect()
            }),
            family: match row.is_intra()? {
                true => Family::Intra,
                false if is_significant => Family::Specific,
                false => Family::Chance,
            },
            counts: samples.iter().map(in_sample).collect(),
        })
    }

    fn is_intra(&self) -> bool {
        self.family == Family::Intra
    }

    /// The power of each side's abundance that the count follows. A fold is one molecule of its
    /// RNA, and a pair takes one of each.
    pub(super) fn power(&self) -> f64 {
        if self.is_intra() { 0.5 } else { 1.0 }
    }

    /// What its RNAs' `levels` come to in each sample.
    fn abundance(&self, [first, second]: [&[f64]; 2]) -> impl Iterator<Item = f64> {
        first
            .iter()
            .zip(second)
            .map(|(a, b)| libm::pow(a * b, self.power()))
    }
}

pub(crate) struct Exposures {
    samples: Vec<SampleId>,
    count: fn(Evidence) -> u32,
    pub(crate) abundances: Abundances,
    /// The rows with at least one count for each sample, on average.
    pub(super) rows: Vec<Counted>,
    /// The samples' sizes for plain counts: between RNAs, and within one.
    plain_sizes: [Vec<f64>; 2],
    /// Those for counts over abundances, by family.
    pairing_sizes: [Vec<f64>; 3],
}

impl Exposures {
    /// Goes by all rows of the store, so that no filter changes a result.
    pub(crate) fn measure(
        snapshot: &Snapshot,
        kind: RowKind,
        samples: &[SampleId],
        count: fn(Evidence) -> u32,
    ) -> Result<Self> {
        let mut exposures = Self {
            samples: samples.to_vec(),
            count,
            abundances: Abundances::load(snapshot, samples)?,
            rows: Vec::new(),
            plain_sizes: Default::default(),
            pairing_sizes: Default::default(),
        };
        // The index knows the treatments' reads alone.
        let header = &snapshot.header;
        let has_controls = samples.iter().any(|&sample| header.sample(sample).control);
        let least = if has_controls {
            Query::new()
        } else {
            Query::new().min_reads(samples.len() as u32)
        };
        let all = Selection::new(snapshot, kind, &least, &Notes::default())?;
        all.visit(|_, number, row| {
            let Some(row) = exposures.counted(number, &row) else {
                return Ok(());
            };
            if row.counts.iter().sum::<f64>() >= samples.len() as f64 {
                exposures.rows.push(row);
            }
            Ok(())
        })?;
        let total = |&sample: &SampleId| {
            let sample = header.sample(sample);
            let [reads, molecules] =
                [sample.counted(), sample.molecules.unwrap_or(0)].map(|count| count as u32);
            f64::from(count(Evidence { reads, molecules }))
        };
        let totals: Vec<f64> = samples.iter().map(total).collect();
        for family in Family::ALL {
            exposures.measure_sizes(family, &totals);
        }
        Ok(exposures)
    }

    fn measure_sizes(&mut self, family: Family, totals: &[f64]) {
        let is_intra = family == Family::Intra;
        let of_kind = self.rows.iter().filter(|row| row.is_intra() == is_intra);
        let of_family = of_kind.clone().filter(|row| row.family == family);
        let over_abundance = |row: &Counted| {
            let [first, second] = row.rnas.map(|rna| self.abundances.levels(rna));
            let counts = row.counts.iter().zip(row.abundance([&first, &second]));
            counts.map(|(count, abundance)| count / abundance).collect()
        };
        let plain = size_factors(of_kind.clone().map(|row| row.counts.clone()));
        let pairing = size_factors(of_family.map(over_abundance))
            .or_else(|| size_factors(of_kind.map(over_abundance)));
        self.plain_sizes[usize::from(is_intra)] = plain.unwrap_or_else(|| by_totals(totals));
        self.pairing_sizes[family as usize] = pairing.unwrap_or_else(|| by_totals(totals));
    }

    /// `None` for an imported record.
    pub(crate) fn counted(&self, number: u32, row: &Row) -> Option<Counted> {
        Counted::of(number, row, &self.samples, self.count)
    }

    /// What the row's counts are proportional to if nothing but the samples' sizes differs.
    pub(crate) fn of_count(&self, row: &Counted) -> &[f64] {
        &self.plain_sizes[usize::from(row.is_intra())]
    }

    /// The same if the RNAs' abundances differ too. Their geometric mean is 1.
    pub(crate) fn of_pairing(&self, row: &Counted) -> Vec<f64> {
        let [first, second] = row.rnas.map(|rna| self.abundances.levels(rna));
        self.given(row, [&first, &second])
    }

    /// The same for these abundances of its two RNAs.
    pub(super) fn given(&self, row: &Counted, levels: [&[f64]; 2]) -> Vec<f64> {
        let sizes = &self.pairing_sizes[row.family as usize];
        centred(
            row.abundance(levels)
                .zip(sizes)
                .map(|(abundance, size)| abundance * size)
                .collect(),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_follow_most_rows_and_not_the_total() {
        let mut rows = vec![vec![10.0, 40.0]; 12];
        rows.extend([vec![10_000.0, 1.0], vec![0.0, 500.0]]);
        let [first, second] = size_factors(rows.into_iter()).unwrap()[..] else {
            panic!()
        };
        assert!((first - 0.5).abs() < 1e-12 && (second - 2.0).abs() < 1e-12);
    }
}
