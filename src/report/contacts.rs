//! The reads behind each contact map.

use std::collections::BTreeMap;

use roaring::RoaringBitmap;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::sampling::{roles, shares, spread};
use super::source::Source;
use crate::error::Result;
use crate::model::{Interaction, Locus, PartnerId, ReadId, Rna, RowKind, Side, Span, Strand};
use crate::store::{Flag, Snapshot, Term};

/// The most reads in all maps together, and in one.
const BUDGET: u64 = 80_000;
const MOST: u64 = 20_000;

/// Whether two arms, on `sides`, must change places to be in the order of their interaction, whose
/// first RNA is `first_rna`. Within one RNA, the arm nearer the 5' end comes first.
pub(super) fn is_swapped(first_rna: Rna, sides: &[Side; 2], arms: [Locus; 2]) -> bool {
    match (sides[0].rna() == sides[1].rna(), arms[0].strand) {
        (false, _) => sides[0].rna() != first_rna,
        (true, Strand::Plus) => arms[0].five_prime() > arms[1].five_prime(),
        (true, Strand::Minus) => arms[0].five_prime() < arms[1].five_prime(),
    }
}

/// The postings of reads. Hubs are in many interactions, so each posting is loaded once.
struct Postings<'a> {
    snapshot: &'a Snapshot,
    partners: FxHashMap<PartnerId, RoaringBitmap>,
    /// Between and within RNAs, then sense and antisense.
    flags: Vec<RoaringBitmap>,
}

impl<'a> Postings<'a> {
    fn new(snapshot: &'a Snapshot) -> Result<Self> {
        let flags = [Flag::Inter, Flag::Intra, Flag::Sense, Flag::Antisense].map(|flag| {
            Ok(snapshot
                .posting(RowKind::Reads, [Term::Flag(flag)])?
                .unwrap_or_default())
        });
        Ok(Self {
            snapshot,
            partners: FxHashMap::default(),
            flags: flags.into_iter().collect::<Result<_>>()?,
        })
    }

    /// At least the reads of an interaction.
    fn candidates(&mut self, found: &Interaction) -> Result<RoaringBitmap> {
        let [first, second] = &found.sides;
        for partner in [first.partner, second.partner] {
            if !self.partners.contains_key(&partner) {
                let rows = self
                    .snapshot
                    .posting(RowKind::Reads, [Term::Partner(partner)])?;
                self.partners.insert(partner, rows.unwrap_or_default());
            }
        }
        let kind = &self.flags[usize::from(found.is_intra())];
        let orientation = &self.flags[2 + usize::from(first.antisense || second.antisense)];
        Ok(&self.partners[&first.partner] & &self.partners[&second.partner] & kind & orientation)
    }
}

/// The contact map of each interaction: from its reads in the treatments, or in the controls if it
/// has only those.
pub(super) fn maps(source: Source<'_>, interactions: &[(u32, &Interaction)]) -> Result<Vec<Value>> {
    let roles = roles(source);
    let (of_controls, reads): (Vec<bool>, Vec<u64>) = (interactions.iter())
        .map(|(_, found)| {
            let counts = source.counts_of(found);
            let [treated, controls] = roles.each_ref().map(|role| {
                counts[role.columns.clone()]
                    .iter()
                    .copied()
                    .map(u64::from)
                    .sum::<u64>()
            });
            if treated > 0 {
                (false, treated)
            } else {
                (true, controls)
            }
        })
        .unzip();
    let mut postings = Postings::new(source.snapshot)?;
    let mut picks = Vec::new();
    for (index, wanted) in shares(&reads, BUDGET, MOST).into_iter().enumerate() {
        let rows = postings.candidates(interactions[index].1)?
            & &roles[usize::from(of_controls[index])].reads;
        picks.extend(
            spread(rows, reads[index], wanted)
                .into_iter()
                .map(|row| (row, index)),
        );
    }
    // In the order of the file, each block is unpacked once.
    picks.sort_unstable();
    let mut cursor = source.snapshot.cursor();
    let mut contacts = vec![BTreeMap::<[Span; 2], u32>::new(); interactions.len()];
    for (row, index) in picks {
        let analysed = cursor.read(ReadId(row))?;
        let (number, found) = interactions[index];
        if let Some(call) = analysed
            .call
            .as_ref()
            .ok()
            .filter(|call| call.interaction.0 == number)
        {
            let mut arms = analysed.loci();
            if is_swapped(found.sides[0].rna(), &call.sides, arms) {
                arms.reverse();
            }
            *contacts[index].entry(arms.map(|arm| arm.span)).or_default() += 1;
        }
    }
    let describe = |(index, contacts): (usize, &BTreeMap<[Span; 2], u32>)| {
        let axes = axes(interactions[index].1);
        let [across, up] = axes.map(|axis| i64::from(axis.span.start));
        // Five numbers for each distinct read: each arm's offset on its axis and its length, then
        // the copies.
        let packed = contacts.iter().flat_map(|([x, y], &copies)| {
            [
                i64::from(x.start) - across,
                x.len().into(),
                i64::from(y.start) - up,
                y.len().into(),
                copies.into(),
            ]
        });
        let mut described = Vec::new();
        for Locus {
            reference,
            span,
            strand,
        } in axes
        {
            let sequence = &cursor.reference(reference)?.name;
            described.push(json!({
                "sequence": sequence,
                "first": span.first(),
                "last": span.end,
                "strand": strand.symbol(),
            }));
        }
        Ok(json!({
            "axes": described,
            "reads": reads[index],
            "controls": of_controls[index],
            "contacts": packed.collect::<Value>(),
        }))
    };
    contacts.iter().enumerate().map(describe).collect()
}

/// The stretch of each RNA that has arms. Within one RNA, both axes are the same.
fn axes(found: &Interaction) -> [Locus; 2] {
    let within = found.sides[0].rna() == found.sides[1].rna();
    [0, 1].map(|side| {
        let sites = found
            .sites
            .iter()
            .filter(|site| within || site.side == side)
            .map(|site| site.locus);
        sites
            .reduce(|all, site| Locus {
                span: all.span.hull(site.span),
                ..all
            })
            .unwrap_or_default()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arms_follow_the_rnas_and_within_one_run_from_its_five_prime_end() {
        let arms = |strand| {
            [
                Locus::new(0, 100, 120, strand),
                Locus::new(0, 300, 320, strand),
            ]
        };
        assert!(!is_swapped(
            Rna(4),
            &[4, 6].map(|rna| Side::new(Rna(rna), Vec::new())),
            arms(Strand::Minus)
        ));
        assert!(is_swapped(
            Rna(4),
            &[6, 4].map(|rna| Side::new(Rna(rna), Vec::new())),
            arms(Strand::Plus)
        ));
        assert!(!is_swapped(
            Rna(4),
            &[4, 4].map(|rna| Side::new(Rna(rna), Vec::new())),
            arms(Strand::Plus)
        ));
        assert!(is_swapped(
            Rna(4),
            &[4, 4].map(|rna| Side::new(Rna(rna), Vec::new())),
            arms(Strand::Minus)
        ));
    }
}
