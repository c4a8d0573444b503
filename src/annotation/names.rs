//! Matches the sequence names of one file with those of another.

use rustc_hash::FxHashMap;

/// For each wanted name, the index of the known name that means the same sequence.
///
/// Equal names match first, then those that differ in case, then `chr1` and `1`, `chrM` and `MT`,
/// `NC_1.1` and `NC_1`, or `gi|7|ref|NC_1.1|` and `NC_1.1`. A loose match counts only where neither
/// name has another.
pub(crate) fn match_names(wanted: &[&str], known: &[&str]) -> Vec<Option<usize>> {
    let exact: FxHashMap<&str, usize> = known
        .iter()
        .enumerate()
        .rev()
        .map(|(index, &name)| (name, index))
        .collect();
    let mut matches: Vec<Option<usize>> =
        wanted.iter().map(|name| exact.get(name).copied()).collect();
    let spellings: [fn(&str) -> Spelling; 3] = [
        Spelling::without_case,
        Spelling::with_version,
        Spelling::loose,
    ];
    for spell in spellings {
        if matches.iter().any(Option::is_none) {
            match_spellings(wanted, known, spell, &mut matches);
        }
    }
    matches
}

/// The same for the names of an annotation, which may be several files in one: `1` and `chr1` may
/// both mean one sequence.
pub(crate) fn match_each(wanted: &[&str], known: &[&str]) -> Vec<Option<usize>> {
    let mut matches = vec![None; wanted.len()];
    let mut open: Vec<usize> = (0..wanted.len()).collect();
    while !open.is_empty() {
        let names: Vec<&str> = open.iter().map(|&index| wanted[index]).collect();
        for (&index, found) in open.iter().zip(match_names(&names, known)) {
            matches[index] = found;
        }
        open.retain(|&index| matches[index].is_none());
        if open.len() == names.len() {
            break;
        }
    }
    matches
}

/// Matches names one at a time, as [`match_names`] would, without going through all known names for
/// each.
pub(crate) struct NameMatcher<'a> {
    known: Vec<&'a str>,
    /// Names that match in any way have the same loosest spelling.
    by_stem: FxHashMap<String, Vec<usize>>,
}

impl<'a> NameMatcher<'a> {
    pub(crate) fn new(known: Vec<&'a str>) -> Self {
        let mut by_stem: FxHashMap<String, Vec<usize>> = FxHashMap::default();
        for (index, name) in known.iter().enumerate() {
            by_stem
                .entry(Spelling::loose(name).stem)
                .or_default()
                .push(index);
        }
        Self { known, by_stem }
    }

    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        let similar = self.by_stem.get(&Spelling::loose(name).stem)?;
        let names: Vec<&str> = similar.iter().map(|&index| self.known[index]).collect();
        Some(similar[match_names(&[name], &names)[0]?])
    }
}

/// A name's index in its list, and its version.
type Versioned = (usize, Option<u32>);

fn match_spellings(
    wanted: &[&str],
    known: &[&str],
    spell: fn(&str) -> Spelling,
    matches: &mut [Option<usize>],
) {
    let mut is_free = vec![true; known.len()];
    for &index in matches.iter().flatten() {
        is_free[index] = false;
    }
    // For each stem, the wanted and the known names that have it.
    let mut stems: FxHashMap<String, [Vec<Versioned>; 2]> = FxHashMap::default();
    let unmatched = wanted
        .iter()
        .enumerate()
        .filter(|&(index, _)| matches[index].is_none())
        .map(|name| (0, name));
    let free = known
        .iter()
        .enumerate()
        .filter(|&(index, _)| is_free[index])
        .map(|name| (1, name));
    for (side, (index, name)) in unmatched.chain(free) {
        let Spelling { stem, version } = spell(name);
        stems.entry(stem).or_default()[side].push((index, version));
    }
    for [askers, offers] in stems.values() {
        // Two versions of an accession are different sequences, with different coordinates.
        if let [(first, asked), ..] = askers.as_slice()
            && let [(offer, offered)] = offers.as_slice()
            && askers
                .iter()
                .all(|&(asker, _)| wanted[asker] == wanted[*first])
            && (asked.is_none() || offered.is_none() || asked == offered)
        {
            for &(asker, _) in askers {
                matches[asker] = Some(*offer);
            }
        }
    }
}

struct Spelling {
    stem: String,
    version: Option<u32>,
}

impl Spelling {
    fn without_case(name: &str) -> Self {
        Self {
            stem: name.to_lowercase(),
            version: None,
        }
    }

    fn with_version(name: &str) -> Self {
        let lower = name
            .split_whitespace()
            .next()
            .unwrap_or_default()
            .to_lowercase();
        let fields: Vec<&str> = lower.split('|').collect();
        let accession = match fields.as_slice() {
            ["gi", _, _, accession, ..] | ["ena" | "gnl", _, accession, ..] => accession,
            ["ref" | "gb" | "emb" | "dbj" | "lcl", accession, ..] | [accession, ..] => accession,
            [] => "",
        };
        let stem = match accession.strip_prefix("chr").unwrap_or(accession) {
            "m" | "mito" => "mt",
            stem => stem,
        };
        Self {
            stem: stem.to_owned(),
            version: None,
        }
    }

    fn loose(name: &str) -> Self {
        let whole = Self::with_version(name);
        let split = whole
            .stem
            .rsplit_once('.')
            .and_then(|(stem, version)| Some((stem, version.parse().ok()?)));
        split
            .map(|(stem, version)| Self {
                stem: stem.to_owned(),
                version: Some(version),
            })
            .unwrap_or(whole)
    }
}

/// The first few names, for a message.
pub(crate) fn examples(names: &[&str]) -> String {
    const SHOWN: usize = 3;
    let shown = names[..names.len().min(SHOWN)].join(", ");
    if names.len() > SHOWN {
        format!("{shown} and {} more", names.len() - SHOWN)
    } else {
        shown
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn other_spellings_match_in_both_directions() {
        let ours = [
            "chr1",
            "chrM",
            "NC_1.1",
            "gi|17|ref|NC_2.3|",
            "Plasmid",
            "ENA|U9|U9.3",
            "gi|4|gb|X5.1|LOCUS",
        ];
        let theirs = ["1", "MT", "NC_1", "NC_2.3", "plasmid", "U9.3", "X5"];
        let in_order: Vec<_> = (0..ours.len()).map(Some).collect();
        assert_eq!(match_names(&ours, &theirs), in_order);
        assert_eq!(match_names(&theirs, &ours), in_order);
    }

    #[test]
    fn closer_spellings_come_first() {
        assert_eq!(
            match_names(&["1", "Chr1"], &["chr1", "1"]),
            [Some(1), Some(0)]
        );
        assert_eq!(
            match_names(&["ref|NC_1.2|"], &["NC_1.1", "NC_1.2"]),
            [Some(1)]
        );
    }

    #[test]
    fn ambiguous_names_and_other_versions_do_not_match() {
        assert_eq!(match_names(&["NC_1"], &["NC_1.1", "NC_1.2"]), [None]);
        assert_eq!(match_names(&["NC_1.1", "NC_1.2"], &["NC_1"]), [None, None]);
        assert_eq!(match_names(&["NC_1.1"], &["NC_1.2"]), [None]);
        assert_eq!(match_names(&["1", "chr1"], &["chr1"]), [None, Some(0)]);
        assert_eq!(match_names(&["chr1"], &["chr10", "11"]), [None]);
    }
}
