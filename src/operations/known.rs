//! Links imported records to the annotation, and finds the detected pairs that they support.

use std::collections::BTreeSet;

use roaring::RoaringBitmap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::source::{StoredRecord, visit_records};
use crate::annotation::names::NameMatcher;
use crate::detection::sequences::{self, AnnotatedSequences};
use crate::error::Result;
use crate::formats::rif::{self, Record};
use crate::model::{
    Imported, Interaction, InteractionId, Locus, Partner, PartnerId, Reference, Rna, RowKind, Side,
};
use crate::store::{Snapshot, Term};

/// A record's sides, and the places of those that have one.
type Links = (Vec<Side>, Vec<(u32, Locus)>);

/// The imported records in the next store's numbers. Their text stays in the files that hold it
/// now.
#[derive(Default)]
pub(super) struct Records<'a> {
    stored: &'a [StoredRecord],
    links: Vec<Links>,
    /// Their partners, which are numbered from `first_partner`.
    pub(super) partners: Vec<Partner>,
    first_partner: u32,
    /// Sequences that only records name. They are numbered after the samples'.
    pub(super) references: Vec<Reference>,
    long_names: BTreeSet<(String, PartnerId)>,
    /// Pairs of annotated RNAs, the smaller first.
    supported: FxHashSet<[Rna; 2]>,
}

/// What is looked up while records are linked.
struct Linker<'a> {
    sequences: &'a AnnotatedSequences<'a>,
    /// By lower-case name, then by ID and alias.
    features: [FxHashMap<String, Vec<PartnerId>>; 2],
    sequence_names: NameMatcher<'a>,
    sequence_numbers: FxHashMap<String, u32>,
    /// By symbol and type.
    partners: FxHashMap<(String, String), PartnerId>,
}

impl<'a> Records<'a> {
    pub(super) fn link(
        stored: &'a [StoredRecord],
        sequences: &AnnotatedSequences<'_>,
        first_partner: u32,
    ) -> Result<Self> {
        let mut records = Self {
            stored,
            first_partner,
            ..Self::default()
        };
        if !stored.is_empty() {
            let mut linker = Linker::new(sequences);
            visit_records(stored, |row| {
                Record::from_json(&row.json).map(|record| records.add(&record, &mut linker))
            })?;
        }
        Ok(records)
    }

    fn add(&mut self, record: &Record, linker: &mut Linker<'_>) {
        let members = record.partners();
        let mut sides = Vec::new();
        let mut places = Vec::new();
        let mut rnas = Vec::new();
        for (position, member) in members.iter().enumerate() {
            let written = &record.value()["partners"][position];
            let partner = self.partner(member, written["info"]["description"].as_str(), linker);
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

        let has_sites = |own: &rif::Partner, other: &rif::Partner| {
            let is_other = |name: &str| {
                [&other.symbol, &other.name]
                    .iter()
                    .any(|own| own.eq_ignore_ascii_case(name))
            };
            own.sites.iter().any(|(name, _)| is_other(name))
        };
        let is_one_pair = rnas.len() == 2 && record.class().starts_with("RNA-RNA");
        for (position, &a) in rnas.iter().enumerate() {
            for &b in &rnas[position + 1..] {
                if is_one_pair
                    || has_sites(&members[a], &members[b])
                    || has_sites(&members[b], &members[a])
                {
                    self.supported
                        .extend(combinations([&sides[a], &sides[b]], |side| {
                            side.also.iter().copied()
                        }));
                }
            }
        }
        self.links.push((sides, places));
    }

    fn partner(
        &mut self,
        member: &rif::Partner,
        description: Option<&str>,
        linker: &mut Linker<'_>,
    ) -> PartnerId {
        let key = (member.symbol.clone(), member.kind.clone());
        let partner = *linker.partners.entry(key).or_insert_with(|| {
            self.partners.push(Partner {
                id: member.symbol.clone(),
                name: member.symbol.clone(),
                biotype: member.kind.clone(),
                product: description.unwrap_or_default().into(),
                extent: None,
            });
            PartnerId(self.first_partner + self.partners.len() as u32 - 1)
        });
        self.long_names.insert((member.name.clone(), partner));
        partner
    }

    /// A pair is known through `also` too, but a fold within one RNA is not known through a pair
    /// between two.
    pub(super) fn support(&self, found: &Interaction) -> bool {
        let is_one_rna = found.sides[0].rna() == found.sides[1].rna();
        !self.supported.is_empty()
            && combinations(found.sides.each_ref(), Side::candidates)
                .any(|pair| (pair[0] == pair[1]) == is_one_rna && self.supported.contains(&pair))
    }

    /// The rows of the detected interactions of `store` that the records support.
    pub(super) fn supported_in(&self, store: &Snapshot) -> Result<RoaringBitmap> {
        let rows_of = |rna: Rna| {
            Ok(store
                .posting(RowKind::Interactions, [Term::Partner(rna.partner())])?
                .unwrap_or_default())
        };
        let pairs: Vec<_> = self
            .supported
            .iter()
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect();
        let mut candidates = RoaringBitmap::new();
        for with_one_first in pairs.chunk_by(|a, b| a[0] == b[0]) {
            let of_first: Result<RoaringBitmap> = rows_of(with_one_first[0][0]);
            let of_first = of_first?;
            for pair in with_one_first {
                candidates |= rows_of(pair[1])? & &of_first;
            }
        }
        let mut cursor = store.cursor();
        let mut known = RoaringBitmap::new();
        for row in candidates.range(..store.header.sizes.interactions) {
            known.extend(
                self.support(&cursor.interaction(InteractionId(row))?)
                    .then_some(row),
            );
        }
        Ok(known)
    }

    /// The further names that the records' partners are found by.
    pub(super) fn names(&self) -> impl Iterator<Item = (&str, PartnerId)> {
        self.long_names
            .iter()
            .map(|(name, partner)| (&**name, *partner))
    }

    /// Visits the records in order.
    pub(super) fn visit(&self, mut visitor: impl FnMut(Imported) -> Result<()>) -> Result<()> {
        let mut links = self.links.iter().cloned();
        visit_records(self.stored, |row| {
            let (sides, places) = links.next().unwrap_or_default();
            visitor(Imported {
                sides,
                places,
                ..row
            })
        })
    }
}

/// Every pair of one of the first side's `partners` with one of the second's, in the sides'
/// orientations.
fn combinations<'s, I: Iterator<Item = PartnerId>>(
    [first, second]: [&'s Side; 2],
    partners: impl Fn(&'s Side) -> I + Copy,
) -> impl Iterator<Item = [Rna; 2]> {
    let rnas =
        move |side: &'s Side| partners(side).map(|partner| Rna::new(partner, side.antisense));
    rnas(first).flat_map(move |a| rnas(second).map(move |b| [a.min(b), a.max(b)]))
}

impl<'a> Linker<'a> {
    fn new(sequences: &'a AnnotatedSequences<'a>) -> Self {
        let mut features: [FxHashMap<String, Vec<PartnerId>>; 2] = Default::default();
        for (number, feature) in (0..).map(PartnerId).zip(&sequences.annotation.features) {
            features[0]
                .entry(feature.name.to_lowercase())
                .or_default()
                .push(number);
            for alias in feature.aliases.iter().chain([&feature.id]) {
                features[1]
                    .entry(alias.to_lowercase())
                    .or_default()
                    .push(number);
            }
        }
        Self {
            sequences,
            features,
            sequence_names: NameMatcher::new(sequences::names(&sequences.references)),
            sequence_numbers: FxHashMap::default(),
            partners: FxHashMap::default(),
        }
    }

    /// The number of the sequence `name`, which is appended to `further` if no sample has it.
    fn sequence(&mut self, name: &str, further: &mut Vec<Reference>) -> u32 {
        *self.sequence_numbers.entry(name.into()).or_insert_with(|| {
            let number = self.sequence_names.find(name).unwrap_or_else(|| {
                further.push(Reference {
                    name: name.into(),
                    ..Reference::default()
                });
                self.sequences.references.len() + further.len() - 1
            });
            number as u32
        })
    }

    /// The features that `member` is. Its place decides between namesakes, and stands in for an
    /// unknown name.
    fn features(&self, member: &rif::Partner, locus: Option<Locus>) -> Vec<PartnerId> {
        let locus =
            locus.filter(|locus| (locus.reference as usize) < self.sequences.references.len());
        let mut by_priority = self.features.iter().flat_map(|by_name| {
            [&member.symbol, &member.name]
                .into_iter()
                .filter_map(|name| by_name.get(&name.to_lowercase()))
        });
        let Some(named) = by_priority.next() else {
            return locus
                .and_then(|locus| self.feature_at(locus))
                .into_iter()
                .collect();
        };
        let is_there =
            |feature: &PartnerId| locus.is_some_and(|locus| self.shared(*feature, locus) > 0);
        let mut chosen = named.clone();
        if chosen.iter().any(is_there) {
            chosen.retain(is_there);
        }
        chosen.dedup();
        chosen
    }

    /// The feature that shares with `locus` at least half of the longer of the two.
    fn feature_at(&self, locus: Locus) -> Option<PartnerId> {
        let feature = PartnerId(
            self.sequences
                .features
                .best(locus)
                .filter(|found| !found.antisense)?
                .feature,
        );
        let length = self.sequences.annotation.features[feature.index()]
            .span
            .len();
        (2 * self.shared(feature, locus) >= locus.span.len().max(length)).then_some(feature)
    }

    fn shared(&self, feature: PartnerId, locus: Locus) -> u32 {
        let is_on_sequence =
            self.sequences.features.reference_of(feature.0) == Some(locus.reference);
        let span = self.sequences.annotation.features[feature.index()].span;
        if is_on_sequence {
            locus.span.overlap(span)
        } else {
            0
        }
    }
}
