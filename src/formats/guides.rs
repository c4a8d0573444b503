//! Reads guides from FASTA, such as miRBase's `mature.fa`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::text::{Lines, excerpt};
use crate::error::{Error, Result};
use crate::model::limits::{MAX_GUIDE, MAX_NAME};
use crate::model::{Reference, bases};

/// A host and its viruses are no more species than this.
const MAX_SPECIES: usize = 5;
/// The choice of species that takes them all.
const ALL_SPECIES: &str = "all";

const WANTED: &str = "give the guides as FASTA, such as miRBase's mature.fa";

struct Record {
    line: u64,
    name: String,
    /// The rest of the header.
    description: String,
    bases: String,
}

impl Record {
    /// The first part of its name, as `hsa` is of `hsa-let-7a-5p`.
    fn prefix(&self) -> &str {
        self.name.split_once('-').map_or("", |(prefix, _)| prefix)
    }

    /// `species` is a prefix, or a Latin name as miRBase has it after the accession.
    fn is_of(&self, species: &str) -> bool {
        let padded = |words: &str| format!(" {} ", words.to_lowercase().replace('_', " "));
        species.eq_ignore_ascii_case(ALL_SPECIES)
            || species.eq_ignore_ascii_case(self.prefix())
            || padded(&self.description).contains(&padded(species))
    }
}

/// The guides of the chosen `species`, or of all if none is chosen, as sequences sorted by name.
pub(crate) fn read(path: &Path, species: &[String]) -> Result<Vec<Reference>> {
    let mut records = read_records(path)?;
    choose(&mut records, species).map_err(|error| error.in_file(path))?;
    let mut by_name: BTreeMap<String, Record> = BTreeMap::new();
    for record in records {
        let cause = match by_name.get(&record.name) {
            _ if record.bases.is_empty() => "has no sequence".into(),
            Some(earlier) if earlier.bases != record.bases => {
                format!("has another sequence on line {}", earlier.line)
            }
            _ => {
                by_name.insert(record.name.clone(), record);
                continue;
            }
        };
        return Err(Error::new(format!("the guide `{}` {cause}", record.name))
            .advise("give each name one sequence")
            .at(format!("line {}", record.line))
            .in_file(path));
    }
    let guide = |(name, record): (String, Record)| Reference::of_guide(name, record.bases);
    Ok(by_name.into_iter().map(guide).collect())
}

fn read_records(path: &Path) -> Result<Vec<Record>> {
    let mut lines = Lines::open(path)?;
    let mut records: Vec<Record> = Vec::new();
    while lines.advance()? {
        let text = lines.text();
        let line = text.trim_start_matches('\u{feff}').trim();
        if line.is_empty() || line.starts_with([';', '#']) {
            continue;
        }
        let added = match (line.strip_prefix('>'), records.last_mut()) {
            (Some(header), _) => from_header(header, lines.number()).map(|new| records.push(new)),
            (None, Some(record)) => add_bases(record, line),
            (None, None) => Err(format!("`{}` is no FASTA header", excerpt(line.as_bytes()))),
        };
        added.map_err(|cause| lines.error(cause).advise(WANTED))?;
    }
    if records.is_empty() {
        return Err(Error::new("the file holds no guides")
            .advise(WANTED)
            .in_file(path));
    }
    Ok(records)
}

fn from_header(header: &str, line: u64) -> Result<Record, String> {
    let mut words = header.split_whitespace();
    let name = words.next().ok_or("the header has no name")?;
    if name.len() > MAX_NAME {
        return Err(format!(
            "the name is longer than the limit of {MAX_NAME} bytes"
        ));
    }
    Ok(Record {
        line,
        name: name.into(),
        description: words.collect::<Vec<_>>().join(" "),
        bases: String::new(),
    })
}

fn add_bases(record: &mut Record, line: &str) -> Result<(), String> {
    for letter in line.chars().filter(|letter| !letter.is_whitespace()) {
        let base = u8::try_from(letter).ok().and_then(bases::normalize);
        let base = base.ok_or_else(|| format!("`{}` is no nucleotide", letter.escape_debug()))?;
        record.bases.push(base.into());
    }
    if record.bases.len() > MAX_GUIDE as usize {
        return Err(format!(
            "`{}` is longer than a guide's limit of {MAX_GUIDE} nt",
            record.name
        ));
    }
    Ok(())
}

/// Keeps the records of `species`. With all of miRBase, every miRNA would be dozens of partners.
fn choose(records: &mut Vec<Record>, species: &[String]) -> Result<()> {
    let prefixes = |is_wanted: fn(&Record) -> bool| {
        let wanted = records.iter().filter(|record| is_wanted(record));
        wanted.map(Record::prefix).collect::<BTreeSet<_>>()
    };
    if species.is_empty() {
        let count = prefixes(|record| record.description.starts_with("MIMAT")).len();
        if count <= MAX_SPECIES {
            return Ok(());
        }
        return Err(Error::usage(format!("the file has the miRNAs of {count} species")).advise(
            "pick yours with --guide-species, as in `hsa`, `hsa,ebv` or `\"Mus musculus\"`; `all` \
             takes every one",
        ));
    }
    let is_absent = |species: &&String| !records.iter().any(|record| record.is_of(species));
    if let Some(absent) = species.iter().find(is_absent) {
        let known = prefixes(|record| !record.prefix().is_empty());
        let advice = match known.first() {
            Some(example) => format!("give the start of their names, such as `{example}`"),
            None => "their names give no species, so leave out --guide-species".into(),
        };
        return Err(Error::usage(format!("no guide is of the species `{absent}`")).advise(advice));
    }
    records.retain(|record| species.iter().any(|species| record.is_of(species)));
    Ok(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::formats::testing::{Scratch, mangled, seeded};

    const FASTA: &str = ">mmu-b MIMAT2 Mus musculus b\r\nUGAGGUAG\r\nuagg\r\n\r\n\
                         >hsa-a MIMAT1 Homo sapiens a\nACGUACGU\n>hsa-a\nACGTACGT\n";

    fn read_text(text: &str, species: &[&str]) -> Result<Vec<Reference>> {
        let species: Vec<String> = species.iter().map(|&name| name.into()).collect();
        let scratch = Scratch::new();
        read(&scratch.write("guides.fa", text), &species)
    }

    #[test]
    fn species_are_picked_by_prefix_or_name() {
        let human = Reference::of_guide("hsa-a".into(), "ACGTACGT".into());
        let mouse = Reference::of_guide("mmu-b".into(), "TGAGGTAGTAGG".into());
        let both = [human, mouse];
        assert_eq!(read_text(FASTA, &[]).unwrap(), both);
        assert_eq!(read_text(FASTA, &["all"]).unwrap(), both);
        assert_eq!(read_text(FASTA, &["HSA"]).unwrap(), both[..1]);
        assert_eq!(read_text(FASTA, &["mus musculus"]).unwrap(), both[1..]);
    }

    #[test]
    fn faults_are_named() {
        let many: String = (0..6)
            .map(|at| format!(">s{at}-a MIMAT{at}\nACGT\n"))
            .collect();
        let long = format!(">a\n{}\n", "A".repeat(201));
        let cases = [
            ("", "no guides"),
            ("ACGT\n", "no FASTA header"),
            (">a\nACGT\n>b\n", "line 3"),
            (">a\nACGT\n>a\nACGG\n", "another sequence on line 1"),
            (">a\nACQT\n", "`Q` is no nucleotide"),
            (&long, "limit of 200"),
            (&many, "6 species"),
        ];
        for (text, expected) in cases {
            let error = read_text(text, &[]).unwrap_err().to_string();
            assert!(error.contains(expected), "{error}");
        }
        let error = read_text(FASTA, &["hsa", "dme"]).unwrap_err().to_string();
        assert!(error.contains("`dme`"), "{error}");
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn mangled_files_give_guides_or_an_error(content in mangled(vec![FASTA.into()])) {
            let scratch = Scratch::new();
            match read(&scratch.write("guides.fa", content), &[]) {
                Ok(guides) => prop_assert!(guides.iter().all(Reference::is_guide)),
                Err(error) => prop_assert!(error.to_string().contains("guides.fa")),
            }
        }
    }
}
