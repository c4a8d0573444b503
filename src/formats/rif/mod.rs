//! The RNA Interaction Format, RIFv1.0: a JSON list of interactions.
//!
//! [`validate`] holds a file to the schema. [`read`] takes files as they are in the wild, and mends
//! each record until it passes the same rules. Both hold one record in memory at a time.

mod json;
mod record;
mod repair;
mod schema;
#[cfg(test)]
mod schema_tests;
mod split;
#[cfg(test)]
mod tests;

use std::io::{BufReader, Read};
use std::path::Path;

use self::json::{JsonPath, Repeats, repeated_key};
pub(crate) use self::record::{Partner, Record};
use self::repair::{Mended, Repairs};
pub(crate) use self::schema::Fault;
use self::split::Splitter;
use super::text;
use crate::error::{Error, Result};
use crate::notes::Notes;

/// Whether a file is JSON rather than a table, by its first sign. An empty file is.
pub(crate) fn is_json(path: &Path) -> Result<bool> {
    let mut text = BufReader::new(text::open(path)?).bytes();
    let first = text.find(|byte| !byte.as_ref().is_ok_and(u8::is_ascii_whitespace));
    let first = first
        .transpose()
        .map_err(|error| text::read_error(path, error))?;
    Ok(matches!(first, None | Some(b'[' | b'{')))
}

/// Hands each record of a file to `each`, valid against the schema and with no field lost.
///
/// A record that was valid is unchanged. Each kind of repair gives one warning for the whole file.
pub(crate) fn read(
    path: &Path,
    notes: &Notes,
    mut each: impl FnMut(Record) -> Result<()>,
) -> Result<()> {
    let mut splitter = Splitter::open(path)?;
    let mut repairs = Repairs::default();
    let mut count = 0;
    while let Some(mut item) = splitter.next_item()? {
        let at = if splitter.is_list() || count > 0 {
            JsonPath::Root.index(count)
        } else {
            JsonPath::Root
        };
        let refuse = |fault: Fault| {
            let place = format!("{} (in the record at line {})", fault.path, item.line);
            Error::new(fault.message).at(place).in_file(path)
        };
        if let Some(fault) = repeated_key(&item.text, &at) {
            return Err(refuse(fault).advise("join the two values, or delete one"));
        }
        if !splitter.is_list() {
            repairs.count(Mended::NoList, &at);
        }
        if !item.is_utf8 {
            repairs.count(Mended::Encoding, &at);
        }
        repairs.mend(&mut item.value, &at);
        if let Some(fault) = schema::faults(&item.value, &at).into_iter().next() {
            return Err(
                refuse(fault).advise("mend the file; `rnastore validate` lists all its faults")
            );
        }
        each(Record::new(item.value))?;
        count += 1;
    }
    let file = path.display();
    if count == 0 {
        notes.warn(format!("{file}: the list of interactions is empty"));
    }
    for summary in repairs.summaries() {
        notes.warn(format!("{file}: {summary}"));
    }
    Ok(())
}

/// Every way in which a file breaks the schema. A file that is not JSON at all is an error.
pub(crate) fn validate(path: &Path) -> Result<Vec<Fault>> {
    let root = JsonPath::Root;
    let mut splitter = Splitter::open(path)?;
    let mut faults = Vec::new();
    let mut repeats = Repeats::default();
    let mut count = 0;
    while let Some(item) = splitter.next_item()? {
        if !splitter.is_list() {
            let fault = Fault::wrong_type(&root, "a list of interactions", &item.value);
            return Ok(vec![fault]);
        }
        let at = root.index(count);
        if !item.is_utf8 {
            faults.push(Fault::new(&at, "the text is not UTF-8"));
        }
        faults.extend(schema::faults(&item.value, &at));
        if let Some(earlier) = repeats.earlier(&item.value, count) {
            faults.push(Fault::repeat(&root, earlier, count));
        }
        count += 1;
    }
    if count == 0 {
        faults.push(Fault::empty(&root));
    }
    Ok(faults)
}
