//! What a row puts into the indexes: postings, intervals and its ID. Writing and `verify` both use
//! it.

use rustc_hash::FxHashMap;

use super::index::{Flag, Interval, LADDERS, Term, exact_key};
use crate::model::{IdHash, Partner, PartnerId, Roles, Row, Side, interaction_id};

/// What indexing needs to know besides the row.
#[derive(Default)]
pub(crate) struct Indexer {
    /// For each partner: its ID, and the key of its biotype's posting.
    partners: Vec<(IdHash, u64)>,
    roles: Roles,
}

impl Indexer {
    pub(super) fn new(roles: Roles) -> Self {
        Self {
            partners: Vec::new(),
            roles,
        }
    }

    /// Takes the partners in order.
    pub(super) fn add(&mut self, partner: &Partner) {
        let biotype = Term::Biotype(&partner.biotype).key().unwrap_or_default();
        self.partners.push((IdHash::of(&partner.id), biotype));
    }

    pub(super) fn has(&self, partner: PartnerId) -> bool {
        partner.index() < self.partners.len()
    }

    /// The key of the ID that `row` is found by, if it has one.
    fn id_key(&self, row: &Row) -> Option<u64> {
        let end = |side: &Side| (self.partners[side.partner.index()].0, side.antisense);
        match row {
            Row::Interaction(found) => {
                Some(exact_key(&interaction_id(found.sides.each_ref().map(end))))
            }
            Row::Imported(record) => Some(exact_key(&record.id)),
            Row::Cluster(_) | Row::Read(_) => None,
        }
    }
}

/// The index entries of a run of rows of one kind.
#[derive(Default)]
pub(super) struct Entries {
    /// Partners with their rows. They are too many for a list each in every run.
    pub(super) partners: Vec<(PartnerId, u32)>,
    /// The keys of all other postings, each with rows in ascending order.
    pub(super) postings: FxHashMap<u64, Vec<u32>>,
    pub(super) intervals: Vec<Interval>,
    pub(super) ids: Vec<(u64, u32)>,
}

impl Entries {
    pub(super) fn add(&mut self, number: u32, row: &Row, indexer: &Indexer) {
        let earlier = self.partners.len();
        for side in row.sides() {
            for partner in side.candidates() {
                if !self.partners[earlier..].contains(&(partner, number)) {
                    self.partners.push((partner, number));
                }
            }
            self.post_key(indexer.partners[side.partner.index()].1, number);
        }
        for sample in row.samples() {
            self.post(Term::Sample(sample), number);
        }
        let flags = [
            row.is_intra()
                .map(|intra| if intra { Flag::Intra } else { Flag::Inter }),
            row.is_antisense().map(|antisense| {
                if antisense {
                    Flag::Antisense
                } else {
                    Flag::Sense
                }
            }),
            matches!(row, Row::Interaction(found) if found.known).then_some(Flag::Known),
        ];
        for flag in flags.into_iter().flatten() {
            self.post(Term::Flag(flag), number);
        }
        for (measure, _) in LADDERS {
            if let Some(strength) = row.strength(measure, indexer.roles) {
                self.post(Term::AtLeast(measure, strength), number);
            }
        }
        if let Some(id) = indexer.id_key(row) {
            self.ids.push((id, number));
            self.post(Term::Class(row.class()), number);
            self.post(Term::Type(row.mechanism()), number);
            for method in row.methods() {
                self.post(Term::Method(method), number);
            }
        }
        self.intervals.extend(
            row.places()
                .iter()
                .map(|&(_, locus)| Interval::new(locus, number)),
        );
    }

    #[inline(always)]
    fn post(&mut self, term: Term<'_>, row: u32) {
        if let Some(key) = term.key() {
            self.post_key(key, row);
        }
    }

    fn post_key(&mut self, key: u64, row: u32) {
        let rows = self.postings.entry(key).or_default();
        if rows.last() != Some(&row) {
            rows.push(row);
        }
    }
}
