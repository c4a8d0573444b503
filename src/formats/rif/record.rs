//! One interaction, and what the indexes and the BED export need of it.

use serde_json::Value;

use crate::error::{Error, Result};
use crate::model::{Span, Strand};

/// An interaction that is valid against the schema. It keeps every field, and every number's
/// digits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Record(Value);

/// An RNA or a protein of a [`Record`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Partner {
    pub(crate) name: String,
    /// The name, where the record gives no symbol.
    pub(crate) symbol: String,
    /// RIF's `type`, such as `mRNA`.
    pub(crate) kind: String,
    /// The sequence's name, the strand and the span, whichever end the record wrote first.
    pub(crate) place: Option<(String, Strand, Span)>,
    /// By the other partner's name: the lower and the higher position of each site, 1-based from
    /// the 5' end.
    pub(crate) sites: Vec<(String, Vec<(i64, i64)>)>,
}

/// `genomic_coordinates` as they were written, 1-based.
pub(super) struct Coordinates<'a> {
    sequence: &'a str,
    strand: Strand,
    pub(super) from: u32,
    pub(super) to: u32,
}

impl<'a> Coordinates<'a> {
    /// A partner's coordinates. The schema has no room for a sequence whose name ends in `|` or
    /// another sign, so they are looked for in `custom` too.
    pub(super) fn of(partner: &'a Value) -> Option<Self> {
        let [own, custom] =
            [partner, &partner["custom"]].map(|holder| holder["genomic_coordinates"].as_str());
        // Where both are there, `custom` counts only if it is the same place with those signs.
        let plain = |text: &'a str| text.chars().filter(char::is_ascii_alphanumeric);
        let text = match (own, custom) {
            (Some(own), Some(custom)) if plain(own).eq(plain(custom)) => custom,
            _ => own.or(custom)?,
        };
        // From the right, since the name may hold colons.
        let (rest, range) = text.trim().rsplit_once(':')?;
        let (sequence, strand) = rest.rsplit_once(':')?;
        let (from, to) = range.split_once('-')?;
        let position = |text: &str| text.parse().ok().filter(|&position| position > 0);
        let several = sequence.contains(":+:") || sequence.contains(":-:");
        let found = Self {
            sequence,
            strand: Strand::from_symbol(strand)?,
            from: position(from)?,
            to: position(to)?,
        };
        (!several && !sequence.is_empty()).then_some(found)
    }

    fn place(&self) -> Option<(String, Strand, Span)> {
        let span = Span::from_one_based(self.from.min(self.to), self.from.max(self.to))?;
        Some((self.sequence.to_owned(), self.strand, span))
    }
}

impl Record {
    pub(in crate::formats) fn new(valid: Value) -> Self {
        Self(valid)
    }

    /// Reads back what [`Record::to_json`] wrote.
    pub(crate) fn from_json(text: &str) -> Result<Self> {
        serde_json::from_str(text)
            .map(Self)
            .map_err(|error| Error::new(format!("a RIF record is damaged ({error})")))
    }

    pub(crate) fn to_json(&self) -> String {
        self.0.to_string()
    }

    pub(crate) fn value(&self) -> &Value {
        &self.0
    }

    pub(crate) fn id(&self) -> &str {
        text(&self.0["ID"])
    }

    pub(crate) fn class(&self) -> &str {
        text(&self.0["class"])
    }

    /// RIF's `type`, such as `basepairing`.
    pub(crate) fn kind(&self) -> &str {
        text(&self.0["type"])
    }

    /// The methods of the evidence, each once.
    pub(crate) fn methods(&self) -> Vec<&str> {
        let mut seen = rustc_hash::FxHashSet::default();
        let methods = items(&self.0["evidence"])
            .iter()
            .map(|evidence| text(&evidence["method"]));
        methods.filter(|&method| seen.insert(method)).collect()
    }

    pub(crate) fn partners(&self) -> Vec<Partner> {
        items(&self.0["partners"])
            .iter()
            .map(Partner::from_value)
            .collect()
    }

    /// RIF's BED: a line from each partner to each one that it has sites for. A partner without any
    /// sites gets a line to every other partner, and one without a place gets none.
    ///
    /// As in RIF's own files, a block's start is the site's 1-based position, so this is not BED12.
    pub(crate) fn bed_lines(&self) -> Vec<[String; 12]> {
        let colour = match self.class() {
            "RNA-RNA" => "(0,255,0)",
            "RNA-Protein" => "(0,0,255)",
            _ => "(255,0,0)",
        };
        let partners = self.partners();
        let mut lines = Vec::new();
        for (index, partner) in partners.iter().enumerate() {
            if partner.sites.is_empty() {
                for other in partners[..index].iter().chain(&partners[index + 1..]) {
                    lines.extend(partner.bed_line(&other.symbol, &[], colour));
                }
            }
            for (other, sites) in &partner.sites {
                lines.extend(partner.bed_line(other, sites, colour));
            }
        }
        lines
    }
}

impl Partner {
    fn from_value(partner: &Value) -> Self {
        let mut sites = Vec::new();
        for (other, list) in partner["local_sites"].as_object().into_iter().flatten() {
            sites.push((other.clone(), items(list).iter().filter_map(site).collect()));
        }
        let name = text(&partner["name"]);
        let symbol = text(&partner["symbol"]);
        Self {
            name: name.to_owned(),
            symbol: if symbol.is_empty() { name } else { symbol }.to_owned(),
            kind: text(&partner["type"]).to_owned(),
            place: Coordinates::of(partner).and_then(|coordinates| coordinates.place()),
            sites,
        }
    }

    fn bed_line(&self, other: &str, sites: &[(i64, i64)], colour: &str) -> Option<[String; 12]> {
        let (sequence, strand, span) = self.place.as_ref()?;
        let list = |number: fn(i128, i128) -> i128| {
            let numbers: Vec<String> = sites
                .iter()
                .map(|&(a, b)| number(a.into(), b.into()).to_string())
                .collect();
            if numbers.is_empty() {
                ".".to_owned()
            } else {
                numbers.join(",")
            }
        };
        Some([
            sequence.clone(),
            span.start.to_string(),
            span.end.to_string(),
            format!("{}-{other}", self.symbol),
            "0".to_owned(),
            strand.symbol().to_owned(),
            span.start.to_string(),
            span.end.to_string(),
            colour.to_owned(),
            sites.len().to_string(),
            list(|first, last| last - first + 1),
            list(|first, _| first),
        ])
    }
}

/// The lower and the higher end of a site. The schema allows any numbers, in any order.
fn site(ends: &Value) -> Option<(i64, i64)> {
    let position = |end: &Value| {
        let number: f64 = end.as_number()?.as_str().parse().ok()?;
        Some(number.round() as i64)
    };
    let from = position(&ends[0])?;
    let to = position(&ends[1])?;
    Some((from.min(to), from.max(to)))
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}
