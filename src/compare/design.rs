//! Which samples are compared, and what is known of each.

use std::collections::BTreeSet;

use super::regression::Matrix;
use crate::error::{Error, Result};
use crate::model::SampleId;
use crate::store::Header;

/// Two conditions to compare. A fold change is that of the second over the first.
///
/// ```
/// let contrast = rnastore::Contrast::new("warm", "cold").plain_counts(true);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Contrast {
    pub(crate) conditions: [String; 2],
    pub(crate) plain_counts: bool,
}

impl Contrast {
    /// The conditions are named as in `export coldata`.
    pub fn new(first: impl Into<String>, second: impl Into<String>) -> Self {
        Self {
            conditions: [first.into(), second.into()],
            plain_counts: false,
        }
    }

    /// Whether the counts are tested as they are, and not against their RNAs' abundance.
    pub fn plain_counts(self, plain_counts: bool) -> Self {
        Self {
            plain_counts,
            ..self
        }
    }
}

pub(crate) struct Design {
    /// Those of the first condition, then those of the second.
    pub(crate) samples: Vec<SampleId>,
    /// How many are of the first.
    pub(crate) in_first: usize,
    /// For each sample: 1, whether it is of each batch but the first, and whether it is of the
    /// second condition.
    pub(super) terms: Vec<Vec<f64>>,
    /// For each sample, the variance of a count of reads over its mean.
    pub(super) noise: Vec<f64>,
}

impl Design {
    /// Only the `chosen` samples take part.
    pub(super) fn of(header: &Header, contrast: &Contrast, chosen: &[SampleId]) -> Result<Self> {
        let first = samples_of(header, &contrast.conditions[0], chosen)?;
        let second = samples_of(header, &contrast.conditions[1], chosen)?;
        if first == second {
            return Err(Error::usage("both conditions are the same").advise("name two that differ"));
        }
        let in_first = first.len();
        let samples = [first, second].concat();
        let batch_of = |sample: SampleId| header.sample(sample).batch.as_deref();
        let batches: BTreeSet<_> = samples.iter().map(|&sample| batch_of(sample)).collect();
        let unknown = samples.iter().find(|&&sample| batch_of(sample).is_none());
        if let Some(&unknown) = unknown.filter(|_| batches.len() > 1) {
            let name = &header.sample(unknown).name;
            return Err(
                Error::usage(format!("`{name}` has no batch, and other samples have one")).advise(
                    "ingest a sheet that has a `batch` for each; their reads are not aligned again",
                ),
            );
        }
        let terms_of = |(column, &sample): (usize, &SampleId)| {
            let mut terms = vec![1.0];
            terms.extend(
                batches
                    .iter()
                    .skip(1)
                    .map(|&batch| f64::from(batch == batch_of(sample))),
            );
            terms.push(f64::from(column >= in_first));
            terms
        };
        let terms: Vec<_> = samples.iter().enumerate().map(terms_of).collect();
        if Matrix::information(&terms, &vec![1.0; samples.len()]).is_singular() {
            return Err(Error::usage(
                "no batch has both conditions, so a change cannot be told from a batch's effect",
            )
            .advise(
                "to compare them all the same, give all one `batch` in the sheet, and ingest \
                 it with --replace",
            ));
        }
        // PCR makes reads noisier than molecules. With m reads a molecule, in a geometric
        // distribution, the variance of a count is 2m - 1 times its mean.
        let noise_of = |&sample: &SampleId| {
            2.0 / (1.0 - header.sample(sample).duplication().unwrap_or(0.0)) - 1.0
        };
        let noise = samples.iter().map(noise_of).collect();
        Ok(Self {
            samples,
            in_first,
            terms,
            noise,
        })
    }

    /// Whether any sample is left to show the noise, once the conditions and batches are fitted.
    pub(crate) fn has_replicates(&self) -> bool {
        self.samples.len() > self.terms[0].len()
    }
}

fn samples_of(header: &Header, condition: &str, chosen: &[SampleId]) -> Result<Vec<SampleId>> {
    let label = |sample: SampleId| header.condition_label(header.sample(sample));
    let labels: BTreeSet<String> = header.sample_ids().map(label).collect();
    let alike: Vec<&String> = labels
        .iter()
        .filter(|label| label.eq_ignore_ascii_case(condition))
        .collect();
    let meant = match alike[..] {
        [only] => only,
        _ => labels.get(condition).ok_or_else(|| {
            let known: Vec<&str> = labels.iter().map(String::as_str).collect();
            Error::usage(format!("the store has no condition `{condition}`"))
                .advise(format!("it has: {}", known.join(", ")))
        })?,
    };
    let samples: Vec<_> = chosen
        .iter()
        .copied()
        .filter(|&sample| label(sample) == *meant)
        .collect();
    if samples.is_empty() {
        return Err(
            Error::usage(format!("the filters leave no sample of `{meant}`"))
                .advise("name samples of both conditions, or none"),
        );
    }
    Ok(samples)
}
