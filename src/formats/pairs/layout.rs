//! What the columns of a table of pairs mean.

use std::fmt;

use crate::error::{Error, Result};

/// The headers of two columns of names, in their [`plain`] form. The first that fit count.
const NAMES: [[&str; 2]; 13] = [
    // miRTarBase, and RNAInter.
    ["mirna", "targetgene"],
    ["interactor1symbol", "interactor2symbol"],
    // Our own tables, and ChimericFragments'.
    ["partner1", "partner2"],
    ["name1", "name2"],
    ["rna1", "rna2"],
    ["gene1", "gene2"],
    ["srna", "target"],
    ["srna", "mrna"],
    ["mirna", "target"],
    ["mirna", "gene"],
    ["mirna", "genesymbol"],
    ["regulator", "target"],
    ["source", "target"],
];
const CATEGORIES: [&str; 2] = ["category1", "category2"];
const SPECIES: [&str; 5] = [
    "speciesmirna",
    "speciestargetgene",
    "species1",
    "species2",
    "species",
];
const METHODS: [&str; 5] = ["experiments", "method", "methods", "strong", "weak"];
/// miRTarBase also lists the pairs that an experiment spoke against.
const SUPPORT: &str = "supporttype";

/// A header in lower case, with nothing but its letters and digits.
fn plain(header: &str) -> String {
    let kept = header.chars().filter(|letter| letter.is_alphanumeric());
    kept.flat_map(char::to_lowercase).collect()
}

/// The genus and the species in an organism's name.
pub(super) fn species(organism: &str) -> String {
    let words = organism.split([' ', '_']).filter(|word| !word.is_empty());
    words.take(2).collect::<Vec<_>>().join(" ").to_lowercase()
}

fn is_blank(cell: &str) -> bool {
    ["", ".", "-", "NA", "N/A", "#N/A"].contains(&cell)
}

/// The two columns of names, as the user gives them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct NameColumns([String; 2]);

impl NameColumns {
    /// Each is a header, or a number that counts from 1.
    pub(crate) fn new(columns: &[String]) -> Result<Self> {
        match columns {
            [first, second] if plain(first) != plain(second) => {
                Ok(Self([first, second].map(|text| text.trim().to_owned())))
            }
            _ => Err(Error::usage("--columns takes two different columns")
                .advise("give their headers or numbers, as in --columns sRNA,target or 2,4")),
        }
    }

    fn numbers(&self) -> Option<[usize; 2]> {
        let number = |text: &String| text.parse::<usize>().ok()?.checked_sub(1);
        Some([number(&self.0[0])?, number(&self.0[1])?])
    }
}

impl fmt::Display for NameColumns {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` and `{}`", self.0[0], self.0[1])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Molecule {
    Rna,
    Protein,
    Other,
}

/// One of a row's two partners.
pub(super) struct Member<'a> {
    pub(super) name: &'a str,
    /// RIF's type.
    pub(super) kind: &'a str,
    pub(super) is: Molecule,
}

impl Member<'_> {
    /// Its name, which a protein may share with its mRNA.
    pub(super) fn label(&self) -> String {
        match self.is {
            Molecule::Protein => format!("{}(protein)", self.name),
            _ => self.name.to_owned(),
        }
    }
}

pub(super) struct Layout {
    /// Empty where the table has none.
    header: Vec<String>,
    plain: Vec<String>,
    names: [usize; 2],
}

impl Layout {
    /// The layout of a table that starts with the row `cells`, if it can.
    pub(super) fn of(cells: &[String], given: Option<&NameColumns>) -> Option<Self> {
        let plains: Vec<String> = cells.iter().map(|cell| plain(cell)).collect();
        let position = |name: &str| plains.iter().position(|own| own == name);
        let both = |[first, second]: [&str; 2]| Some([position(first)?, position(second)?]);
        let known = NAMES.into_iter().find_map(both);
        let names = match given {
            None => known?,
            Some(columns) => match columns.numbers() {
                None => both([&plain(&columns.0[0]), &plain(&columns.0[1])])?,
                Some(numbers) if numbers.iter().any(|&at| at >= cells.len()) => return None,
                Some(numbers) if known.is_some() => numbers,
                Some(_) if cells[0].starts_with('#') => return None,
                Some(names) => {
                    return Some(Self {
                        header: Vec::new(),
                        plain: Vec::new(),
                        names,
                    });
                }
            },
        };
        Some(Self {
            header: cells.to_vec(),
            plain: plains,
            names,
        })
    }

    pub(super) fn is_header(&self, cells: &[String]) -> bool {
        cells == self.header
    }

    /// The cells of `row` under any of `headers` that have a value.
    fn under<'a>(&self, headers: &[&str], row: &[&'a str]) -> Vec<&'a str> {
        let cells = self.plain.iter().zip(row);
        let wanted = cells.filter(|(own, cell)| headers.contains(&&***own) && !is_blank(cell));
        wanted.map(|(_, &cell)| cell).collect()
    }

    pub(super) fn members<'a>(&self, row: &[&'a str]) -> [Member<'a>; 2] {
        [0, 1].map(|side| {
            let column = self.names[side];
            let by_header = match self.plain.get(column).map(String::as_str) {
                Some("mirna") => "miRNA",
                Some("srna") => "sRNA",
                _ => "RNA",
            };
            let category = self.under(&CATEGORIES[side..=side], row).pop();
            let kind = category.unwrap_or(by_header);
            Member {
                name: row.get(column).copied().unwrap_or_default(),
                kind,
                is: match &*plain(kind) {
                    "protein" | "rbp" | "tf" => Molecule::Protein,
                    "dna" | "compound" | "histonemodification" => Molecule::Other,
                    _ => Molecule::Rna,
                },
            }
        })
    }

    /// Why `row` is no known pair.
    pub(super) fn objection(&self, row: &[&str]) -> Option<&'static str> {
        let members = self.members(row);
        let count = |is| members.iter().filter(|member| member.is == is).count();
        let is_refuted = |support: &&str| plain(support).starts_with("nonfunctional");
        if members.iter().any(|member| is_blank(member.name)) {
            Some("lacking a name")
        } else if count(Molecule::Other) > 0 || count(Molecule::Rna) == 0 {
            Some("joining no RNA with an RNA or a protein")
        } else if self.under(&[SUPPORT], row).iter().any(is_refuted) {
            Some("being marked non-functional")
        } else {
            None
        }
    }

    pub(super) fn species(&self, row: &[&str]) -> Vec<String> {
        self.under(&SPECIES, row).into_iter().map(species).collect()
    }

    /// Either partner may be of the species, as where a virus meets its host.
    pub(super) fn may_be_of(&self, own: &str, row: &[&str]) -> bool {
        let all = self.species(row);
        all.is_empty() || all.iter().any(|species| species == own)
    }

    /// `None` where the row names none.
    pub(super) fn methods<'a>(&self, row: &[&'a str]) -> Option<Vec<&'a str>> {
        let lists = self.under(&METHODS, row).into_iter();
        let methods = lists.flat_map(|list| list.split("//")).map(str::trim);
        let methods: Vec<_> = methods.filter(|method| !method.is_empty()).collect();
        (!methods.is_empty()).then_some(methods)
    }

    /// All cells but the two names, each with its column's header or number.
    pub(super) fn other_cells<'a>(
        &'a self,
        row: &'a [&'a str],
    ) -> impl Iterator<Item = (String, &'a str)> {
        let cells = row.iter().copied().enumerate();
        let others = cells.filter(|(at, cell)| !self.names.contains(at) && !cell.is_empty());
        others.map(|(at, cell)| {
            let is_first = |header: &&String| !self.header[..at].contains(header);
            let header = self.header.get(at).filter(|header| !header.is_empty());
            let by_number = || format!("column {}", at + 1);
            (
                header.filter(is_first).cloned().unwrap_or_else(by_number),
                cell,
            )
        })
    }
}
