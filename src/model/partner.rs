//! The RNAs and proteins that take part in interactions.

use xxhash_rust::xxh3::xxh3_64;

use super::{Span, Strand};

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

/// One end of an interaction, a cluster or a split read.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Side {
    pub(crate) partner: u32,
    pub(crate) antisense: bool,
    /// Other partners that the arms may belong to.
    pub(crate) also: Vec<u32>,
}

impl Side {
    /// A number for the RNA: a feature and its antisense are two.
    pub(crate) fn rna(&self) -> u32 {
        self.partner * 2 + u32::from(self.antisense)
    }

    /// The inverse of [`Self::rna`].
    pub(crate) fn of_rna(rna: u32) -> Self {
        Self {
            partner: rna / 2,
            antisense: rna % 2 == 1,
            also: Vec::new(),
        }
    }

    pub(crate) fn orientation(&self) -> &'static str {
        if self.antisense { "antisense" } else { "sense" }
    }

    /// The partner, then the other candidates.
    pub(crate) fn candidates(&self) -> impl Iterator<Item = u32> {
        std::iter::once(self.partner).chain(self.also.iter().copied())
    }
}

/// The ID of the interaction between two oriented partners, given by their IDs, whichever comes first.
pub(crate) fn interaction_id(ends: [(&str, bool); 2]) -> String {
    let mut halves = ends.map(|(id, antisense)| {
        xxh3_64(id.as_bytes())
            .wrapping_mul(2)
            .wrapping_add(u64::from(antisense))
            .to_le_bytes()
    });
    halves.sort_unstable();
    // The letter keeps spreadsheets from reading the digits as a number.
    let (mut id, hash) = (String::with_capacity(17), xxh3_64(halves.as_flattened()));
    id.push('i');
    id.extend(
        (0..16)
            .rev()
            .map(|digit| char::from(b"0123456789abcdef"[(hash >> (4 * digit)) as usize & 15])),
    );
    id
}

/// `partner1_partner2_sense_sense`, in characters that R and pandas read without quoting.
pub(crate) fn count_label(ends: [(&Partner, bool); 2]) -> String {
    let mut label = String::with_capacity(48);
    for (partner, _) in ends {
        for letter in partner.name.chars() {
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

    fn named(name: &str) -> Partner {
        Partner {
            name: name.into(),
            ..Partner::default()
        }
    }

    #[test]
    fn an_id_depends_on_the_oriented_pair_alone() {
        let (a, b) = ("gene-a", "gene-b");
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
        let label = count_label([(&named("-5'a\"#"), false), (&named("mir-1 b"), true)]);
        assert_eq!(label, "_5_a___mir-1_b_sense_antisense");
    }
}
