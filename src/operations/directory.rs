//! The parts of a store that imported records add to: the header, the sequences, the partners and
//! their names, and the records themselves.

use std::collections::BTreeSet;

use roaring::RoaringBitmap;
use rustc_hash::FxHashSet;

use super::contents::Contents;
use super::known::Records;
use crate::detection::sequences::AnnotatedSequences;
use crate::error::Result;
use crate::model::{Partner, PartnerId, Row, Sample};
use crate::scratch::Scratch;
use crate::settings::Scope;
use crate::store::{Draft, Encoded, FORMAT_VERSION, Header, Indexer, Sizes};

/// The next store's header. `biotypes` are those of its features and novel loci.
pub(super) fn header(
    contents: &Contents,
    samples: Vec<Sample>,
    sizes: Sizes,
    mut biotypes: BTreeSet<String>,
    records: &Records<'_>,
) -> Header {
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
    biotypes.extend(
        records
            .partners
            .iter()
            .map(|partner| partner.biotype.clone()),
    );
    let other_inputs: BTreeSet<String> = contents.other_inputs.iter().cloned().collect();
    Header {
        format: FORMAT_VERSION,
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
        other_inputs: other_inputs.into_iter().collect(),
        biotypes: biotypes.into_iter().collect(),
        sizes: Sizes {
            imported: contents.imported.len() as u32,
            ..sizes
        },
    }
}

/// The organism in a FASTA description such as `Vibrio cholerae O1 chromosome I, complete
/// sequence`.
fn organism_in(description: &str) -> String {
    const PARTS: [&str; 6] = [
        "chromosome",
        "plasmid",
        "segment",
        "complete",
        "genome",
        "contig",
    ];
    let words = description
        .split(',')
        .next()
        .unwrap_or_default()
        .split_whitespace();
    let name: Vec<&str> = words
        .take_while(|word| !PARTS.contains(word) && !word.contains([':', '=']))
        .collect();
    match name[..] {
        // A genus has a capital, and a species none.
        [genus, species, ..]
            if genus.starts_with(char::is_uppercase) && species.starts_with(char::is_lowercase) =>
        {
            name.join(" ")
        }
        _ => String::new(),
    }
}

/// Writes the directory of one draft.
pub(super) struct Directory<'a> {
    pub(super) draft: &'a Draft,
    pub(super) header: &'a Header,
    pub(super) sequences: &'a AnnotatedSequences<'a>,
    pub(super) records: &'a Records<'a>,
    pub(super) scratch: &'a Scratch,
}

impl Directory<'_> {
    /// Writes the sequences and the partners, given the features and novel loci.
    pub(super) fn write_names(
        &self,
        own: impl Iterator<Item = Result<Partner>>,
    ) -> Result<Indexer> {
        let references = [&self.sequences.references[..], &self.records.references].concat();
        self.draft.references(&references, self.scratch)?;

        let features = &self.sequences.annotation.features;
        // One gene's name is often another's old synonym: E. coli's hns was once also called fimG.
        let names: FxHashSet<String> = features
            .iter()
            .map(|feature| feature.name.to_lowercase())
            .collect();
        let aliases = (0..)
            .zip(features)
            .flat_map(|(number, feature)| {
                feature
                    .aliases
                    .iter()
                    .map(move |alias| (&**alias, PartnerId(number)))
            })
            .filter(|(alias, _)| !names.contains(&alias.to_lowercase()));
        let partners = own.chain(self.records.partners.iter().cloned().map(Ok));
        self.draft.partners(
            partners,
            aliases.chain(self.records.names()),
            self.header,
            self.scratch,
        )
    }

    /// Writes the imported records, and the rows of the detected interactions that they support.
    pub(super) fn write_records(&self, known: RoaringBitmap, indexer: &Indexer) -> Result<()> {
        let mut row = self.header.sizes.interactions;
        self.draft.imported(row, known, self.scratch, |out| {
            self.records.visit(|record| {
                let mut encoded = Encoded::default();
                encoded.push(row, &Row::Imported(record), indexer);
                row += 1;
                out.append(encoded)
            })
        })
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
