//! Entry points for this crate's benchmarks. They are not part of the API, and may change in any
//! release.

use std::path::Path;

use crate::align::{AlignOptions, Explanations, Index, Library, Priors, Splicing};
use crate::detect::{Context, DetectOptions, Detector, Verdict};
use crate::duplex::Scorer;
use crate::error::Result;
use crate::model::EnergyModel;
use crate::notes::Notes;
use crate::preprocess::Insert;

/// Scores `pairs`, with their structures if `trace`, and gives the sum of their energies.
pub fn fold(pairs: &[(&[u8], &[u8])], cofold: bool, trace: bool) -> f64 {
    let mut scorer = Scorer::new(if cofold {
        EnergyModel::Cofold
    } else {
        EnergyModel::Duplex
    });
    std::hint::black_box(scorer.complementarities(pairs));
    let folds = if trace {
        scorer.structures(pairs)
    } else {
        scorer.energies(pairs)
    };
    let energies = folds.iter().filter_map(|folded| folded.energy);
    energies.map(|energy| energy.kcal()).sum()
}

/// A function that aligns reads to `genome`, and gives the number of chimeras among them.
pub fn aligner(genome: &Path, cache: &Path) -> Result<impl Fn(&[&[u8]]) -> usize + use<>> {
    let index = Index::open_or_build(genome, Some(cache), &Notes::default())?;
    let priors = Priors::default();
    Ok(move |reads: &[&[u8]]| {
        let context = Context {
            index: Some(&index),
            references: index.references(),
            splicing: &Splicing::default(),
            priors: &priors,
            explanations: &Explanations::new(0),
            align: &AlignOptions::default(),
            detect: &DetectOptions::default(),
        };
        let inserts: Vec<_> = reads.iter().map(|&read| Insert::of([read, &[]])).collect();
        let verdicts = Detector::new(&context, Library::default()).align(&inserts);
        verdicts
            .iter()
            .filter(|verdict| matches!(verdict, Verdict::Chimeric(_)))
            .count()
    })
}
