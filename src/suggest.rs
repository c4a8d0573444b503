//! Finds what a mistyped name may have meant.

/// Up to five of `known` that are close to `typed`, the closest first.
pub(crate) fn nearest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Vec<&'a str> {
    let typed = typed.to_lowercase();
    let allowed = (typed.chars().count() / 3).max(2);
    let mut close: Vec<(usize, bool, &str)> = known
        .into_iter()
        .filter_map(|name| {
            let lower = name.to_lowercase();
            let distance = if lower.len().abs_diff(typed.len()) <= allowed {
                strsim::osa_distance(&typed, &lower)
            } else {
                usize::MAX
            };
            let contained = typed.len() >= 3 && lower.contains(&typed);
            let other_start = lower.chars().take(3).ne(typed.chars().take(3));
            (distance <= allowed || contained).then_some((
                distance.min(allowed + 1),
                other_start,
                name,
            ))
        })
        .collect();
    close.sort_unstable();
    close.dedup();
    close.into_iter().take(5).map(|(_, _, name)| name).collect()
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
    }
}
