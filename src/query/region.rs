//! Regions as users type them, and sets of them.

use std::path::{Path, PathBuf};

use crate::annotation::names::match_names;
use crate::error::{Error, Result};
use crate::formats;
use crate::model::{Locus, Span, Strand};
use crate::notes::Notes;
use crate::store::Snapshot;
use crate::suggest::did_you_mean;

/// A sequence, a span, and a strand or both.
pub(super) type Region = (u32, Span, Option<Strand>);

const WHOLE: Span = Span::new(0, u32::MAX);

/// Regions, with a quick test for overlap.
#[derive(Clone, Debug)]
pub(super) struct Regions {
    pub(super) list: Vec<Region>,
    /// Sorted, with overlapping spans joined.
    merged: Vec<Locus>,
}

impl Regions {
    /// `None` where no region is given.
    pub(super) fn resolve(
        snapshot: &Snapshot,
        typed: &[String],
        files: &[PathBuf],
        notes: &Notes,
    ) -> Result<Option<Self>> {
        let mut list = Vec::new();
        for text in typed {
            // A sequence's own name may hold commas and colons.
            match snapshot.reference_named(text)? {
                Some(reference) => list.push((reference, WHOLE, None)),
                None => split_list(text)
                    .into_iter()
                    .try_for_each(|one| parse(snapshot, one).map(|region| list.push(region)))?,
            }
        }
        for file in files {
            list.extend(from_file(snapshot, file, notes)?);
        }
        Ok((!list.is_empty()).then(|| Self::new(list)))
    }

    fn new(list: Vec<Region>) -> Self {
        let on = |strand: Strand| {
            list.iter()
                .filter(move |region| region.2.is_none_or(|only| only == strand))
                .map(move |region| Locus {
                    reference: region.0,
                    span: region.1,
                    strand,
                })
        };
        let mut merged: Vec<_> = on(Strand::Plus).chain(on(Strand::Minus)).collect();
        merged.sort_unstable_by_key(|locus| locus.stranded());
        merged.dedup_by(|next, run| run.absorb(*next));
        Self { list, merged }
    }

    pub(super) fn overlap(&self, locus: Locus) -> bool {
        locus.position_in(&self.merged).is_some()
    }
}

/// Splits at the commas that are no thousands separators.
fn split_list(text: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    let mut start = 0;
    for (comma, _) in text.match_indices(',') {
        let before = &text[start..comma];
        let after = &text[comma + 1..];
        let rest = after.trim_start_matches(|letter: char| letter.is_ascii_digit());
        let ends_number = rest.is_empty()
            || [",", "-", "–", "..", ":+", ":-", ":."]
                .iter()
                .any(|next| rest.starts_with(next));
        let in_number =
            before.contains(':') && before.ends_with(|letter: char| letter.is_ascii_digit());
        if !(in_number && after.len() - rest.len() == 3 && ends_number) {
            parts.push(before.trim());
            start = comma + 1;
        }
    }
    parts.push(text[start..].trim());
    parts
}

fn parse(snapshot: &Snapshot, text: &str) -> Result<Region> {
    if let Some(reference) = snapshot.reference_named(text)? {
        return Ok((reference, WHOLE, None));
    }
    let (rest, strand) = match text.rsplit_once(':') {
        Some((rest, symbol @ ("+" | "-" | "."))) => (rest, Strand::from_symbol(symbol)),
        _ => (text, None),
    };
    let (name, span) = match rest.rsplit_once(':') {
        Some((name, range)) if snapshot.reference_named(rest)?.is_none() => {
            let malformed = || {
                Error::usage(format!("`{text}` is not a region")).advise(
                    "write REF:START-END or REF:START-END:STRAND, counting from 1, with \
                     START not above END",
                )
            };
            (name, parse_range(range).ok_or_else(malformed)?)
        }
        _ => (rest, WHOLE),
    };
    if let Some(reference) = snapshot.reference_named(name)? {
        return Ok((reference, span, strand));
    }
    let references = snapshot.references()?;
    let known: Vec<&str> = references.iter().map(|sequence| &*sequence.name).collect();
    let reference = match_names(&[name], &known)[0].ok_or_else(|| {
        let examples = format!(
            "its sequences include {}",
            known[..known.len().min(5)].join(", ")
        );
        Error::new(format!("the store has no sequence `{name}`")).advise(did_you_mean(
            name,
            known.iter().copied(),
            &examples,
        ))
    })?;
    Ok((reference as u32, span, strand))
}

fn parse_range(range: &str) -> Option<Span> {
    let number = |digits: &str| {
        digits
            .trim()
            .replace(',', "")
            .parse::<u64>()
            .ok()
            .map(|n| n.min(u32::MAX.into()) as u32)
    };
    let (first, last) = ["-", "–", ".."]
        .iter()
        .find_map(|dash| range.split_once(dash))
        .unwrap_or((range, range));
    Span::from_one_based(number(first)?, number(last)?)
}

fn from_file(snapshot: &Snapshot, path: &Path, notes: &Notes) -> Result<Vec<Region>> {
    // The reader opens its file more than once.
    let spool = formats::pipes::is_pipe(path)
        .then(tempfile::tempdir)
        .transpose()?;
    let file = match &spool {
        Some(spool) => formats::pipes::rereadable(path, spool.path())?,
        None => path.to_owned(),
    };
    let features = formats::annotation::read(&file, notes)?.features;
    let runs: Vec<_> = features.chunk_by(|a, b| a.sequence == b.sequence).collect();
    let wanted: Vec<&str> = runs.iter().map(|run| &*run[0].sequence).collect();
    let references = snapshot.references()?;
    let known: Vec<&str> = references.iter().map(|sequence| &*sequence.name).collect();
    let matched = runs
        .iter()
        .zip(match_names(&wanted, &known))
        .filter_map(|(run, found)| Some((run, found? as u32)));
    let regions: Vec<Region> = matched
        .flat_map(|(run, reference)| run.iter().map(move |row| (reference, row.span, row.strand)))
        .collect();
    if regions.is_empty() {
        let [theirs, ours] = [&wanted, &known].map(|names| names[..names.len().min(3)].join(", "));
        return Err(Error::new(format!(
            "none of its sequences ({theirs}) is in the store ({ours})"
        ))
        .advise("use the store's names for the sequences")
        .in_file(path));
    }
    if regions.len() < features.len() {
        notes.warn(format!(
            "{}: the store does not have the sequence of {} of its regions",
            path.display(),
            features.len() - regions.len()
        ));
    }
    Ok(regions)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commas_in_numbers_do_not_separate_regions() {
        assert_eq!(
            split_list("c:2,025,223-2,025,313:-,d:1-1,000, e"),
            ["c:2,025,223-2,025,313:-", "d:1-1,000", "e"]
        );
        assert_eq!(split_list("1:5-10,123:4-9,2"), ["1:5-10", "123:4-9", "2"]);
    }

    #[test]
    fn ranges_count_from_one_and_include_their_end() {
        assert_eq!(
            parse_range("2,025,223-2,025,313"),
            Some(Span::new(2_025_222, 2_025_313))
        );
        assert_eq!(parse_range("7"), Some(Span::new(6, 7)));
        assert_eq!(["0-5", "9-5", "a-b", "", "5-"].map(parse_range), [None; 5]);
    }
}
