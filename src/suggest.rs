//! Finds what a mistyped name may have meant.

use crate::error::{Error, Result};

const MOST_SUGGESTIONS: usize = 5;

/// The edits, swaps of neighbours among them, that lead from `typed` to `name`, if there are at
/// most `allowed`. Both are in lower case.
fn edits(typed: &str, name: &str, allowed: usize) -> Option<usize> {
    // This spares the search for most of a genome's names.
    if name.len().abs_diff(typed.len()) > allowed {
        return None;
    }
    Some(strsim::osa_distance(typed, name)).filter(|&edits| edits <= allowed)
}

/// A few of `known` that are close to `typed` or contain it, the closest first.
pub(crate) fn nearest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Vec<&'a str> {
    let typed = typed.to_lowercase();
    let allowed = (typed.chars().count() / 3).max(2);
    let mut close = Vec::new();
    for name in known {
        let lower = name.to_lowercase();
        let distance = match edits(&typed, &lower, allowed) {
            Some(edits) => edits,
            None if typed.len() >= 3 && lower.contains(&typed) => allowed + 1,
            None => continue,
        };
        // Genes of one family share their first three letters.
        let other_start = lower.chars().take(3).ne(typed.chars().take(3));
        close.push((distance, other_start, name));
    }
    close.sort_unstable();
    close.dedup();
    close.truncate(MOST_SUGGESTIONS);
    close.into_iter().map(|(_, _, name)| name).collect()
}

/// The one of `known` that `typed` is very likely a misspelling of: three letters in four agree.
pub(crate) fn misspelt<'a>(
    typed: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let typed = typed.to_lowercase();
    let ranked = |name: &'a str| Some((edits(&typed, &name.to_lowercase(), name.len() / 4)?, name));
    let (_, name) = known.into_iter().filter_map(ranked).min()?;
    Some(name)
}

/// Advice that offers the names nearest to `typed`, or else gives `otherwise`.
pub(crate) fn did_you_mean<'a>(
    typed: &str,
    known: impl IntoIterator<Item = &'a str>,
    otherwise: &str,
) -> String {
    match nearest(typed, known).as_slice() {
        [] => otherwise.to_owned(),
        close => format!("did you mean {}?", close.join(", ")),
    }
}

/// The one of `choices` that `typed` names, in any case.
pub(crate) fn choose<'a, T>(
    option: &str,
    typed: &str,
    choices: impl IntoIterator<Item = (&'a str, T)>,
) -> Result<T> {
    let mut names = Vec::new();
    for (name, value) in choices {
        if name.eq_ignore_ascii_case(typed) {
            return Ok(value);
        }
        names.push(name);
    }
    Err(Error::usage(format!("`{typed}` is no value of {option}"))
        .advise(format!("use {}", names.join(", "))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn swapped_letters_and_parts_of_names_are_found() {
        assert_eq!(
            nearest("dsAr", ["rpoS", "dsrB", "dsrA", "hns"]),
            ["dsrA", "dsrB"]
        );
        assert_eq!(
            nearest("SNORD", ["SNORD118-like", "hns"]),
            ["SNORD118-like"]
        );
        assert_eq!(did_you_mean("zzzzzz", ["hns"], "look it up"), "look it up");
        assert_eq!(misspelt("Sybmol", ["name", "symbol"]), Some("symbol"));
        assert_eq!(misspelt("note", ["name", "symbol"]), None);
    }
}
