//! One HTML file that shows the answer to a query. `docs/report.md` describes it.
//!
//! This module gathers the figures as JSON, and the scripts in `page/` draw them. Totals cover
//! every matching interaction. Only the strongest are carried one by one, and reads are sampled, so
//! the file's size is bounded.

mod about;
mod agreement;
mod catalogue;
mod clusters;
mod conditions;
mod contacts;
mod distributions;
mod duplexes;
mod html;
mod interactions;
mod profiles;
mod sampling;
mod source;
mod survey;

use serde_json::json;

use crate::error::Result;
use crate::notes::Notes;
use crate::query::{Query, chosen_samples};
use crate::store::Snapshot;
use conditions::Conditions;
use source::Source;
use survey::Survey;

/// The interactions that a page carries, unless the query has a limit.
const CARRIED: usize = 2000;
/// What mail servers take without complaint. Without a limit, a page carries fewer interactions to
/// stay under it.
const MAILABLE_BYTES: usize = 5_000_000;

pub(crate) struct Page {
    pub(crate) html: String,
    /// The interactions that pass the filters, and those of them that the page lists.
    pub(crate) matching: u64,
    pub(crate) carried: u64,
}

pub(crate) fn compose(snapshot: &Snapshot, query: &Query, notes: &Notes) -> Result<Page> {
    let source = Source {
        snapshot,
        samples: &chosen_samples(&snapshot.header, &query.filters)?,
    };
    let survey = Survey::take(source, query, query.limit.unwrap_or(CARRIED), notes)?;
    let mut data = json!({
        "about": about::store(snapshot, query),
        "samples": about::samples(source),
        "totals": survey.totals(),
        "biotypes": survey.biotype_pairs(),
        "distributions": distributions::of(source, &survey)?,
        "agreement": survey.agreement(source)?,
    });
    let conditions = Conditions::compare(source)?;
    let mut carried = &survey.strongest[..];
    loop {
        data["carried"] = interactions::describe(source, carried, &survey)?;
        data["comparisons"] = conditions.describe(source, carried);
        let html = html::page(&mut data);
        if html.len() <= MAILABLE_BYTES || query.limit.is_some() || carried.len() <= 1 {
            return Ok(Page {
                html,
                matching: survey.matching(),
                carried: carried.len() as u64,
            });
        }
        carried = &carried[..carried.len() / 2];
    }
}
