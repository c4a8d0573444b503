//! Puts the data, the style and the scripts into one file.
//!
//! Users' text reaches the page only inside the JSON block, and the scripts set it only as text
//! nodes. Behind that stands the content security policy: it allows just these scripts, no markup
//! made from strings, and no request.

use std::borrow::Cow;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::export::text::printable;

const TEMPLATE: &str = include_str!("page/index.html");
const STYLE: &str = include_str!("page/style.css");
const LIBRARY: &str = concat!(
    "/*! d3\n",
    include_str!("vendor/d3-LICENSE.txt"),
    "*/\n",
    include_str!("vendor/d3-7.9.2.min.js")
);
/// One script: each file may use what those before it define.
const SCRIPT: &str = concat!(
    include_str!("page/base.js"),
    include_str!("page/chart.js"),
    include_str!("page/table.js"),
    include_str!("page/duplex.js"),
    include_str!("page/contacts.js"),
    include_str!("page/detail.js"),
    include_str!("page/profile.js"),
    include_str!("page/network.js"),
    include_str!("page/conditions.js"),
    include_str!("page/explorer.js"),
    include_str!("page/saturation.js"),
    include_str!("page/libraries.js"),
    include_str!("page/replicates.js"),
    include_str!("page/saving.js"),
    include_str!("page/main.js"),
);

/// The whole page. Control characters in `data` are spelled out on the way.
pub(super) fn page(data: &mut Value) -> String {
    spell_out(data);
    // Browsers hash a script after turning CRLF into LF, and a checkout may have either.
    let [style, library, script] = [STYLE, LIBRARY, SCRIPT].map(|text| text.replace("\r\n", "\n"));
    let [style_hash, library_hash, script_hash] = [&style, &library, &script]
        .map(|text| format!("'sha256-{}'", BASE64_STANDARD.encode(Sha256::digest(text))));
    let policy = format!(
        "default-src 'none'; style-src {style_hash}; script-src {library_hash} {script_hash}; \
         base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"
    );
    // Without a `<`, nothing can close the block or open a comment in it.
    let data = data.to_string().replace('<', "\\u003c");
    let parts = [
        ("policy", policy),
        ("style", style),
        ("data", data),
        ("library", library),
        ("script", script),
    ];
    // One pass from left to right, so that nothing is looked for in what was put in.
    let mut html = String::new();
    let mut rest = TEMPLATE;
    for (name, content) in &parts {
        let (before, after) = rest
            .split_once(&format!("{{{{{name}}}}}"))
            .expect("the template has each slot in order");
        html.extend([before, content]);
        rest = after;
    }
    html + rest
}

fn spell_out(value: &mut Value) {
    match value {
        Value::String(text) => {
            if let Cow::Owned(spelled) = printable(text) {
                *text = spelled;
            }
        }
        Value::Array(items) => {
            for item in items {
                spell_out(item);
            }
        }
        Value::Object(fields) => {
            for field in fields.values_mut() {
                spell_out(field);
            }
        }
        Value::Null | Value::Bool(_) | Value::Number(_) => {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_cannot_leave_the_data_block_or_fill_a_slot() {
        let html = page(&mut serde_json::json!(["</script><!--{{script}}\u{202e}"]));
        assert!(html.contains(r#">["\u003c/script>\u003c!--{{script}}\\u{202e}"]</script>"#));
        assert_eq!(
            (
                html.matches("</script").count(),
                html.matches("<!--").count()
            ),
            (3, 0)
        );
    }
}
