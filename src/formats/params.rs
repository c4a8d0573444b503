//! RNAnue's `params.cfg`: lines of `key = value # comment`.

use std::path::Path;

use super::text::{Lines, excerpt};
use crate::error::{Error, Result};

/// One setting of a parameter file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    /// In lower case.
    pub key: String,
    /// Never empty, and without its quotes.
    pub value: String,
    pub line: u64,
}

/// Word processors turn straight quotes into the last two pairs.
const QUOTES: [(char, char); 4] = [('"', '"'), ('\'', '\''), ('“', '”'), ('‘', '’')];

/// The settings in the file's order, each key once. Keys with an empty value are left out.
pub(crate) fn read(path: &Path) -> Result<Vec<Entry>> {
    let mut lines = Lines::open(path)?;
    let mut entries: Vec<Entry> = Vec::new();
    while lines.advance()? {
        let line = lines.number();
        let setting =
            parse(&lines.text()).map_err(|error| error.at(format!("line {line}")).in_file(path))?;
        let Some((key, value)) = setting else {
            continue;
        };
        match entries.iter().find(|entry| entry.key == key) {
            None => entries.push(Entry { key, value, line }),
            Some(earlier) if earlier.value == value => {}
            Some(earlier) => {
                let cause = format!(
                    "`{key}` is `{value}` here but `{}` in line {}",
                    earlier.value, earlier.line
                );
                return Err(lines.error(cause).advise("remove one of the two lines"));
            }
        }
    }
    Ok(entries)
}

/// The key and value of a line, if it sets anything.
fn parse(line: &str) -> Result<Option<(String, String)>> {
    let line = trim(line);
    let code = without_comment(line);
    if code.is_empty() || code.starts_with(';') || (code.starts_with('[') && code.ends_with(']')) {
        return Ok(None);
    }
    let Some((key, _)) = code.split_once('=').filter(|(key, _)| !key.is_empty()) else {
        return Err(
            Error::new(format!("`{}` is not a setting", excerpt(code.as_bytes())))
                .advise("write `key = value`, or start a comment with #"),
        );
    };
    let value = unquote(trim(&line[key.len() + 1..]))?;
    Ok((!value.is_empty()).then(|| (trim(key).to_lowercase(), value.to_owned())))
}

/// A value without its comment. Quotes protect a `#`.
fn unquote(value: &str) -> Result<&str> {
    let Some((inner, close)) = QUOTES
        .iter()
        .find_map(|&(open, close)| Some((value.strip_prefix(open)?, close)))
    else {
        return Ok(without_comment(value));
    };
    match inner.split_once(close) {
        Some((inner, rest)) if without_comment(rest).is_empty() => Ok(inner),
        _ => Err(Error::new(format!(
            "the quotes in `{}` do not enclose the value",
            excerpt(value.as_bytes())
        ))
        .advise("put one pair of quotes around the whole value, or none")),
    }
}

fn without_comment(text: &str) -> &str {
    trim(text.split_once('#').map_or(text, |(code, _)| code))
}

/// Also drops the invisible characters that come with pasted text and joined files.
fn trim(text: &str) -> &str {
    text.trim_matches(|letter: char| {
        letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}' | '\u{1a}')
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::formats::testing::{Scratch, mangled, seeded, utf16};

    const CONFIG: &str = "### GENERAL\n[general]\nReadType = PE # SE or PE\n\
                          adpt5 = # unset\n\n; a remark\ndbref=\"my #1 genome.fa\" # quoted\n\
                          \ttrtms\t=\ta=b/c d \nreadtype = 'PE'\nminlen = 20#nt";

    fn entries(content: impl AsRef<[u8]>) -> Result<Vec<Entry>> {
        read(&Scratch::new().write("params.cfg", content))
    }

    #[test]
    fn settings_are_read_without_comments_quotes_sections_and_empty_values() {
        let expected = [
            ("readtype", "PE", 3),
            ("dbref", "my #1 genome.fa", 7),
            ("trtms", "a=b/c d", 8),
            ("minlen", "20", 10),
        ]
        .map(|(key, value, line)| Entry {
            key: key.into(),
            value: value.into(),
            line,
        });
        assert_eq!(entries(CONFIG).unwrap(), expected);
        assert_eq!(
            entries(utf16(&CONFIG.replace('\n', "\r\n"))).unwrap(),
            expected
        );
    }

    #[test]
    fn faults_are_named_with_their_line() {
        let cases = [
            (
                "minlen = 20\nMINLEN = 30",
                "line 2: `minlen` is `30` here but `20` in line 1",
            ),
            (
                "\nminlen 20 # a = b",
                "line 2: `minlen 20` is not a setting",
            ),
            ("= 20", "line 1: `= 20` is not a setting"),
            ("dbref = \"a.fa", "line 1: the quotes"),
        ];
        for (content, expected) in cases {
            let error = entries(content).unwrap_err().to_string();
            assert!(error.contains(expected), "{error}");
        }
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn mangled_files_give_settings_or_an_error(
            content in mangled(vec![CONFIG.into(), utf16(CONFIG)])
        ) {
            match entries(content) {
                Ok(entries) => for entry in entries {
                    prop_assert!(!entry.key.is_empty() && !entry.value.is_empty());
                },
                Err(error) => prop_assert!(error.to_string().contains("params.cfg")),
            }
        }
    }
}
