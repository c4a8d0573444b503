//! What the next store will say about itself and its samples.

use std::collections::BTreeSet;

use super::contents::Contents;
use crate::analysis::Calls;
use crate::model::{Exclusion, Interaction, Partner, Sample, sample};
use crate::notes::Notes;
use crate::settings::Scope;
use crate::store::Header;

/// Enters into each sample what analysis made of it, and warns where that is not what its owner will expect.
pub(super) fn account(
    samples: &mut [Sample],
    calls: &Calls,
    interactions: &[Interaction],
    notes: &Notes,
) {
    let mut excluded = vec![[0; Exclusion::ALL.len()]; samples.len()];
    calls
        .exclusions()
        .for_each(|(sample, reason)| excluded[sample as usize][reason as usize] += 1);
    for (sample, excluded) in samples.iter_mut().zip(excluded) {
        let reasons = Exclusion::ALL
            .into_iter()
            .zip(excluded)
            .filter(|&(_, reads)| reads > 0);
        (sample.excluded, sample.interactions) = (
            reasons
                .clone()
                .map(|(reason, reads)| (reason.name().into(), reads))
                .collect(),
            0,
        );
        if let Some((reason, _)) = reasons
            .max_by_key(|&(_, reads)| reads)
            .filter(|_| sample.counted() * 2 < sample.fates.chimeric())
        {
            let hint = if reason == Exclusion::MappingQuality {
                "; segemehl gives chimeras a MAPQ of 13 or less"
            } else {
                ""
            };
            let (name, lost, all) = (
                &sample.name,
                sample.fates.chimeric() - sample.counted(),
                sample.fates.chimeric(),
            );
            notes.warn(format!(
                "{name}: thresholds remove most chimeras, {lost} of {all}, chiefly for {}{hint}",
                reason.name()
            ));
        }
    }
    interactions
        .iter()
        .flat_map(|found| &found.samples)
        .for_each(|entry| samples[entry.sample as usize].interactions += 1);
    if !samples.is_empty() && sample::treatments(samples) == 0 {
        notes.warn(
            "the store has only controls, so interactions have no pooled reads or p-values until a treatment is added",
        );
    }
}

/// The header, still without its numbers of rows.
pub(super) fn header(contents: &Contents, samples: Vec<Sample>, partners: &[Partner]) -> Header {
    let settings = &contents.settings;
    let genome = contents.genome.as_ref().map(|(genome, _)| genome.clone());
    let annotation = contents
        .annotation
        .as_ref()
        .map(|(source, _)| source.clone());
    let organisms = [
        Some(settings.organism.clone()),
        annotation
            .as_ref()
            .and_then(|source| source.organism.clone()),
        genome
            .as_ref()
            .map(|genome| organism_in(&genome.description)),
    ];
    let sorted = |texts: BTreeSet<&String>| texts.into_iter().cloned().collect();
    Header {
        written_by: env!("CARGO_PKG_VERSION").into(),
        parameters: settings.values(Scope::ALL),
        command: settings.command(),
        energy_model: settings.energy_model,
        organism: organisms
            .into_iter()
            .flatten()
            .find(|name| !name.is_empty()),
        genome,
        annotation,
        samples,
        rnanue_names: contents.rnanue_names,
        other_inputs: sorted(contents.other_inputs.iter().collect()),
        biotypes: sorted(partners.iter().map(|partner| &partner.biotype).collect()),
        sizes: Default::default(),
    }
}

/// The organism in a FASTA description such as `Vibrio cholerae O1 chromosome I, complete sequence`.
fn organism_in(description: &str) -> String {
    let words = description
        .split(',')
        .next()
        .unwrap_or_default()
        .split_whitespace();
    let is_part = |word: &str| {
        [
            "chromosome",
            "plasmid",
            "segment",
            "complete",
            "genome",
            "contig",
        ]
        .contains(&word)
            || word.contains([':', '='])
    };
    let name: Vec<&str> = words.take_while(|word| !is_part(word)).collect();
    // A genus has a capital, and a species none.
    let is_binomial = matches!(name[..], [genus, species, ..] if genus.starts_with(char::is_uppercase) && species.starts_with(char::is_lowercase));
    if is_binomial {
        name.join(" ")
    } else {
        String::new()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_organism_is_the_start_of_a_description_that_has_one() {
        let descriptions = [
            "Vibrio cholerae O1 chromosome I, complete sequence.",
            "dna:chromosome chromosome:GRCh38:1",
            "1",
            "simulated circular chromosome",
        ];
        assert_eq!(
            descriptions.map(organism_in),
            ["Vibrio cholerae O1", "", "", ""]
        );
    }
}
