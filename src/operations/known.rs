//! Links imported records to the annotation, and marks the detected pairs that they support.

use std::collections::BTreeSet;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::contents::Stored;
use crate::annotation::names::match_names;
use crate::detection::sequences::{self, AnnotatedSequences};
use crate::error::Result;
use crate::formats::rif::{self, Record};
use crate::model::{Imported, Interaction, Locus, Partner, Reference, Side};

const RUN: usize = 1024;

/// Visits the stored rows of `records` in order.
pub(super) fn for_each_stored(
    records: &[Stored],
    mut each: impl FnMut(Imported) -> Result<()>,
) -> Result<()> {
    for from_one_file in records.chunk_by(|a, b| std::sync::Arc::ptr_eq(&a.0, &b.0)) {
        let mut cursor = from_one_file[0].0.cursor();
        from_one_file
            .iter()
            .try_for_each(|&(_, row)| each(cursor.imported(row)?))?;
    }
    Ok(())
}

/// A record's sides, and the places of those that have one.
type Links = (Vec<Side>, Vec<(u32, Locus)>);

/// The imported records in the next store's numbers. Their text stays in the files that hold it now.
#[derive(Default)]
pub(super) struct Records<'a> {
    stored: &'a [Stored],
    links: Vec<Links>,
    /// Sequences that only records name. They are numbered after the samples'.
    pub(super) references: Vec<Reference>,
    long_names: BTreeSet<(String, u32)>,
    /// Pairs of annotated RNAs, the smaller number first.
    supported: FxHashSet<[u32; 2]>,
}

/// What is looked up while records are linked.
struct Linker<'a> {
    sequences: &'a AnnotatedSequences<'a>,
    /// By lower-case name, then by ID and alias.
    features: [FxHashMap<String, Vec<u32>>; 2],
    numbers: FxHashMap<String, u32>,
    /// By symbol and type.
    partners: FxHashMap<(String, String), u32>,
}

impl<'a> Records<'a> {
    /// Appends the records' partners to `partners`.
    pub(super) fn link(
        stored: &'a [Stored],
        sequences: &AnnotatedSequences<'_>,
        partners: &mut Vec<Partner>,
    ) -> Result<Self> {
        let mut records = Self {
            stored,
            ..Self::default()
        };
        if !stored.is_empty() {
            let mut linker = Linker::new(sequences);
            for_each_stored(stored, |row| {
                Record::from_json(&row.json)
                    .map(|record| records.add(&record, &mut linker, partners))
            })?;
        }
        Ok(records)
    }

    fn add(&mut self, record: &Record, linker: &mut Linker<'_>, partners: &mut Vec<Partner>) {
        let (members, mut sides, mut places, mut rnas) =
            (record.partners(), Vec::new(), Vec::new(), Vec::new());
        for (position, member) in members.iter().enumerate() {
            let written = &record.value()["partners"][position];
            let partner = *linker
                .partners
                .entry((member.symbol.clone(), member.kind.clone()))
                .or_insert_with(|| {
                    let product = written["info"]["description"]
                        .as_str()
                        .unwrap_or_default()
                        .into();
                    partners.push(Partner {
                        id: member.symbol.clone(),
                        name: member.symbol.clone(),
                        biotype: member.kind.clone(),
                        product,
                        extent: None,
                    });
                    partners.len() as u32 - 1
                });
            self.long_names.insert((member.name.clone(), partner));
            let locus = member.place.as_ref().map(|(sequence, strand, span)| Locus {
                reference: linker.sequence(sequence, &mut self.references),
                span: *span,
                strand: *strand,
            });
            places.extend(locus.map(|locus| (position as u32, locus)));
            // The protein Hfq is not the mRNA hfq.
            let is_protein = written["sequence_type"] == "protein"
                || ["protein", "polypeptide"].contains(&&*member.kind.to_lowercase());
            rnas.extend((!is_protein).then_some(position));
            let also = if is_protein {
                Vec::new()
            } else {
                linker.features(member, locus)
            };
            sides.push(Side {
                partner,
                antisense: written["custom"]["orientation"] == "antisense",
                also,
            });
        }
        let has_sites = |a: usize, b: usize| {
            members[a].sites.iter().any(|(other, _)| {
                [&members[b].symbol, &members[b].name]
                    .iter()
                    .any(|name| name.eq_ignore_ascii_case(other))
            })
        };
        let one_pair = rnas.len() == 2 && record.class().starts_with("RNA-RNA");
        for (&a, &b) in rnas
            .iter()
            .enumerate()
            .flat_map(|(position, a)| rnas[position + 1..].iter().map(move |b| (a, b)))
        {
            if one_pair || has_sites(a, b) || has_sites(b, a) {
                self.supported.extend(combinations([
                    (&sides[a], sides[a].also.iter().copied()),
                    (&sides[b], sides[b].also.iter().copied()),
                ]));
            }
        }
        self.links.push((sides, places));
    }

    /// A pair is known through `also` too, but a fold within one RNA is not known through a pair between two.
    pub(super) fn mark_known(&self, interactions: &mut [Interaction]) {
        if !self.supported.is_empty() {
            interactions.par_iter_mut().for_each(|found| {
                let intra = found.sides[0].rna() == found.sides[1].rna();
                let mut pairs =
                    combinations(found.sides.each_ref().map(|side| (side, side.candidates())));
                let known = pairs
                    .any(|pair| (pair[0] == pair[1]) == intra && self.supported.contains(&pair));
                drop(pairs);
                found.known = known;
            });
        }
    }

    /// The further names that the records' partners are found by.
    pub(super) fn names(&self) -> impl Iterator<Item = (&str, u32)> {
        self.long_names
            .iter()
            .map(|(name, partner)| (&**name, *partner))
    }

    /// Visits the records in runs, each with the number of its first row. The very first is number `first`.
    pub(super) fn for_each_run(
        &self,
        first: u32,
        mut each: impl FnMut(u32, Vec<Imported>) -> Result<()>,
    ) -> Result<()> {
        for ((stored, links), first) in self
            .stored
            .chunks(RUN)
            .zip(self.links.chunks(RUN))
            .zip((first..).step_by(RUN))
        {
            let mut run: Vec<Imported> = Vec::with_capacity(RUN);
            for_each_stored(stored, |row| {
                let (sides, places) = links[run.len()].clone();
                run.push(Imported {
                    sides,
                    places,
                    ..row
                });
                Ok(())
            })?;
            each(first, run)?;
        }
        Ok(())
    }
}

/// Every pair of an RNA of the first side with one of the second, in the orientations of the sides.
fn combinations<I: Iterator<Item = u32>>(
    [(a, first), (b, second)]: [(&Side, I); 2],
) -> impl Iterator<Item = [u32; 2]> + use<I> {
    let (a, b) = (u32::from(a.antisense), u32::from(b.antisense));
    let second: Vec<u32> = second.map(|partner| partner * 2 + b).collect();
    first.flat_map(move |partner| {
        second
            .clone()
            .into_iter()
            .map(move |other| [(partner * 2 + a).min(other), (partner * 2 + a).max(other)])
    })
}

impl<'a> Linker<'a> {
    fn new(sequences: &'a AnnotatedSequences<'a>) -> Self {
        let mut features: [FxHashMap<String, Vec<u32>>; 2] = Default::default();
        for (number, feature) in (0..).zip(&sequences.annotation.features) {
            features[0]
                .entry(feature.name.to_lowercase())
                .or_default()
                .push(number);
            feature
                .aliases
                .iter()
                .chain([&feature.id])
                .for_each(|alias| {
                    features[1]
                        .entry(alias.to_lowercase())
                        .or_default()
                        .push(number)
                });
        }
        let numbers = sequences
            .references
            .iter()
            .map(|sequence| sequence.name.clone())
            .zip(0..)
            .collect();
        Self {
            sequences,
            features,
            numbers,
            partners: FxHashMap::default(),
        }
    }

    /// The number of the sequence `name`, which is appended to `further` if no sample has it.
    fn sequence(&mut self, name: &str, further: &mut Vec<Reference>) -> u32 {
        let known = &self.sequences.references;
        *self.numbers.entry(name.into()).or_insert_with(|| {
            match_names(&[name], &sequences::names(known))[0].unwrap_or_else(|| {
                further.push(Reference {
                    name: name.into(),
                    ..Reference::default()
                });
                known.len() + further.len() - 1
            }) as u32
        })
    }

    /// The features that `member` is. Its place decides between namesakes, and stands in for an unknown name.
    fn features(&self, member: &rif::Partner, locus: Option<Locus>) -> Vec<u32> {
        let AnnotatedSequences {
            annotation,
            features,
            references,
            ..
        } = self.sequences;
        let locus = locus.filter(|locus| (locus.reference as usize) < references.len());
        let span = |feature: u32| annotation.features[feature as usize].span;
        let shared = |feature: u32| {
            locus
                .filter(|at| features.reference_of(feature) == Some(at.reference))
                .map_or(0, |at| at.span.overlap(span(feature)))
        };
        let named = self.features.iter().find_map(|by_name| {
            [&member.symbol, &member.name]
                .iter()
                .find_map(|name| by_name.get(&name.to_lowercase()))
        });
        let Some(named) = named else {
            let found = locus.and_then(|at| {
                Some((
                    at,
                    features.best(at).filter(|found| !found.antisense)?.feature,
                ))
            });
            return found
                .filter(|&(at, feature)| {
                    shared(feature) >= at.span.len().max(span(feature).len()).div_ceil(2)
                })
                .map(|(_, feature)| feature)
                .into_iter()
                .collect();
        };
        let placed = named.iter().any(|&feature| shared(feature) > 0);
        let mut chosen: Vec<u32> = named
            .iter()
            .copied()
            .filter(|&feature| !placed || shared(feature) > 0)
            .collect();
        chosen.dedup();
        chosen
    }
}
