//! Keeps users' text as text: in a row, a spreadsheet, markup and a terminal.

use std::borrow::Cow;
use std::fmt::{self, Display, Write};

use crate::analysis::stats::PValue;

/// Whether a spreadsheet would compute a cell that starts like this.
fn is_formula(text: &str) -> bool {
    text.trim_start().starts_with(['=', '+', '-', '@'])
}

/// Control characters, and those that end a line or turn text around.
fn is_unprintable(letter: char) -> bool {
    let breaks_or_turns = matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let is_no_character = matches!(letter, '\u{fffe}' | '\u{ffff}');
    letter.is_control() || breaks_or_turns || is_no_character
}

/// The text on one line, with `\t`, `\n` and `\u{1b}` spelled out.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unprintable) {
        return Cow::Borrowed(text);
    }
    let mut spelled = String::new();
    for letter in text.chars() {
        if is_unprintable(letter) {
            spelled.extend(letter.escape_default());
        } else {
            spelled.push(letter);
        }
    }
    Cow::Owned(spelled)
}

/// Appends a cell of a TSV file. A would-be formula gets a leading `'`. A cell with a `"` is
/// quoted, the way that R, pandas and spreadsheets undo.
pub(super) fn push_cell(out: &mut String, text: &str) {
    // Without an early exit, this test becomes vector instructions.
    let is_plain = text.bytes().fold(true, |plain, byte| {
        plain & (b' '..=b'~').contains(&byte) & (byte != b'"')
    });
    let first = text.as_bytes().first();
    if is_plain && first.is_some_and(u8::is_ascii_alphanumeric) {
        return out.push_str(text);
    }
    let guard = if is_formula(text) { "'" } else { "" };
    let text = printable(text);
    if text.contains('"') {
        out.extend(["\"", guard, &text.replace('"', "\"\""), "\""]);
    } else {
        out.extend([guard, &text]);
    }
}

/// A field of a BED-like file, which has no quoting and which some readers split at blanks.
pub(super) fn word(text: &str) -> Cow<'_, str> {
    let breaks = |letter: char| letter.is_whitespace() || is_unprintable(letter) || letter == '"';
    match text {
        "" => Cow::Borrowed("."),
        _ if is_formula(text) => Cow::Owned(format!("'{}", text.replace(breaks, "_"))),
        _ if text.contains(breaks) => Cow::Owned(text.replace(breaks, "_")),
        _ => Cow::Borrowed(text),
    }
}

/// Text for XML or HTML, in content or in an attribute.
pub(crate) fn markup(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// A number with up to four decimals.
#[derive(Clone, Copy)]
pub(crate) struct Decimal(pub(crate) f64);

impl Decimal {
    /// Its size in ten-thousandths.
    fn scaled(self) -> u64 {
        (self.0.abs() * 1e4 + 0.5) as u64
    }

    /// What a program reads from its text.
    pub(super) fn as_printed(self) -> f64 {
        // Adding zero turns -0 into 0.
        (self.scaled() as f64 / 1e4).copysign(self.0) + 0.0
    }

    /// Integer arithmetic is several times as quick as formatting a float, and tables are mostly
    /// such numbers.
    pub(super) fn write(self, out: &mut impl Write) -> fmt::Result {
        let scaled = self.scaled();
        if self.0 < 0.0 && scaled > 0 {
            out.write_char('-')?;
        }
        out.write_str(itoa::Buffer::new().format(scaled / 10_000))?;
        let mut rest = scaled % 10_000;
        if rest > 0 {
            out.write_char('.')?;
        }
        while rest > 0 {
            out.write_char(char::from(b'0' + (rest / 1000) as u8))?;
            rest = rest % 1000 * 10;
        }
        Ok(())
    }
}

impl Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f)
    }
}

impl From<Decimal> for serde_json::Value {
    fn from(number: Decimal) -> Self {
        json_number(number)
    }
}

/// A p-value for programs, from its natural logarithm. It stops at 1e-300, since they would read
/// less as 0.
pub(crate) fn readable_p(ln_p: f64) -> PValue {
    PValue(ln_p.max(-300.0 * std::f64::consts::LN_10))
}

/// A JSON number with just the digits that `number` prints.
pub(crate) fn json_number(number: impl Display) -> serde_json::Value {
    number
        .to_string()
        .parse()
        .map_or(serde_json::Value::Null, serde_json::Value::Number)
}

/// `1,234,567`
pub(crate) fn thousands(number: u64) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits
        .as_bytes()
        .rchunks(3)
        .rev()
        .map(String::from_utf8_lossy)
        .collect();
    groups.join(",")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cell(text: &str) -> String {
        let mut out = String::new();
        push_cell(&mut out, text);
        out
    }

    #[test]
    fn hostile_text_stays_in_its_cell() {
        assert_eq!(
            ["5'UTR β", "=1+1", " @x", "a\tb\nc", "-\"q\""].map(cell),
            ["5'UTR β", "'=1+1", "' @x", "a\\tb\\nc", "\"'-\"\"q\"\"\""]
        );
        assert_eq!(["a b\t\"", "=x", ""].map(word), ["a_b__", "'=x", "."]);
        assert_eq!(
            markup("<b a=\"&\">\u{1b}"),
            "&lt;b a=&quot;&amp;&quot;&gt;\\u{1b}"
        );
    }

    #[test]
    fn numbers_print_short_and_never_as_minus_zero() {
        assert_eq!(
            [-12.3, 0.0501, 1.0, -0.00001, 0.99996].map(|x| Decimal(x).to_string()),
            ["-12.3", "0.0501", "1", "0", "1"]
        );
        assert_eq!(readable_p(-5000.0).to_string(), "1e-300");
        assert_eq!(
            [0, 999, 1000, 1_234_567].map(thousands),
            ["0", "999", "1,000", "1,234,567"]
        );
    }
}
