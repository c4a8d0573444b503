//! The RNAs and proteins that take part in interactions.

use xxhash_rust::xxh3::xxh3_64;

use super::{PartnerId, Rna, Span, Strand};

/// Where a partner lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Extent {
    pub(crate) reference: u32,
    pub(crate) span: Span,
    /// `None` for a feature without a strand.
    pub(crate) strand: Option<Strand>,
}

/// An annotated feature, a novel locus, or a partner of an imported record.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Partner {
    /// Tells apart partners that share a name.
    pub(crate) id: String,
    pub(crate) name: String,
    pub(crate) biotype: String,
    pub(crate) product: String,
    /// `None` where it lies on no sequence of the reference.
    pub(crate) extent: Option<Extent>,
}

impl Partner {
    /// Its name, marked where the RNA is its antisense.
    pub(crate) fn rna_name(&self, antisense: bool) -> String {
        if antisense {
            format!("{} (antisense)", self.name)
        } else {
            self.name.clone()
        }
    }
}

/// One end of an interaction, a cluster or a split read.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Side {
    pub(crate) partner: PartnerId,
    pub(crate) antisense: bool,
    /// Other partners that the arms may belong to.
    pub(crate) also: Vec<PartnerId>,
}

impl Side {
    pub(crate) fn new(rna: Rna, also: Vec<PartnerId>) -> Self {
        Self {
            partner: rna.partner(),
            antisense: rna.is_antisense(),
            also,
        }
    }

    pub(crate) fn rna(&self) -> Rna {
        Rna::new(self.partner, self.antisense)
    }

    pub(crate) fn orientation(&self) -> &'static str {
        self.rna().orientation()
    }

    /// The partner, then the other candidates.
    pub(crate) fn candidates(&self) -> impl Iterator<Item = PartnerId> {
        std::iter::once(self.partner).chain(self.also.iter().copied())
    }
}

/// All that an interaction's ID needs of a partner's.
#[derive(Clone, Copy, Debug)]
pub(crate) struct IdHash(u64);

impl IdHash {
    pub(crate) fn of(partner_id: &str) -> Self {
        Self(xxh3_64(partner_id.as_bytes()))
    }
}

/// The ID of the interaction between two partners, each with whether it is antisense, in any order.
pub(crate) fn interaction_id(ends: [(IdHash, bool); 2]) -> String {
    let mut halves = ends.map(|(IdHash(hash), antisense)| {
        hash.wrapping_mul(2)
            .wrapping_add(u64::from(antisense))
            .to_le_bytes()
    });
    halves.sort_unstable();
    // The letter keeps spreadsheets from reading the digits as a number.
    let mut id = String::with_capacity(17);
    let hash = xxh3_64(halves.as_flattened());
    id.push('i');
    id.extend(
        (0..16)
            .rev()
            .map(|digit| char::from(b"0123456789abcdef"[(hash >> (4 * digit)) as usize & 15])),
    );
    id
}

/// `partner1_partner2_sense_sense`, in characters that R and pandas read without quoting.
pub(crate) fn count_label(ends: [(&str, bool); 2]) -> String {
    let mut label = String::with_capacity(48);
    for (name, _) in ends {
        for letter in name.chars() {
            let plain =
                letter.is_alphanumeric() || (!label.is_empty() && ".-:+/|()".contains(letter));
            label.push(if plain { letter } else { '_' });
        }
        label.push('_');
    }
    let [first, second] = ends.map(|(_, antisense)| if antisense { "antisense" } else { "sense" });
    label + first + "_" + second
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_depends_on_the_oriented_pair_alone() {
        let [a, b] = ["gene-a", "gene-b"].map(IdHash::of);
        let id = interaction_id([(a, false), (b, true)]);
        assert_eq!(id, interaction_id([(b, true), (a, false)]));
        assert_ne!(id, interaction_id([(a, true), (b, false)]));
        assert_ne!(
            interaction_id([(a, false), (a, false)]),
            interaction_id([(b, false), (b, false)])
        );
    }

    #[test]
    fn a_count_label_holds_no_quote_blank_or_formula() {
        let label = count_label([("-5'a\"#", false), ("mir-1 b", true)]);
        assert_eq!(label, "_5_a___mir-1_b_sense_antisense");
    }
}
