//! What is known of a sample before it is detected.

use std::path::Path;

use crate::error::Result;
use crate::formats::reads::FragmentReader;
use crate::formats::samples::SampleSpec;
use crate::model::Sample;
use crate::model::signs::Signs;
use crate::settings::{Scope, Settings, request};

/// Looks at the start of each file of reads, so that a bad last sample is known before the first is
/// worked on.
pub(crate) fn peek(spec: &SampleSpec, settings: &Settings) -> Result<()> {
    if spec.kind.is_reads() {
        FragmentReader::open(&spec.lanes, settings.layout)?;
    }
    Ok(())
}

/// What is known of a sample before its reads are looked at.
pub(crate) fn unread(spec: &SampleSpec, settings: &Settings, spool: &Path) -> Result<Sample> {
    let files = spec.lanes.iter().flat_map(|lane| lane.files());
    Ok(Sample {
        name: spec.name.clone(),
        condition: spec.condition.clone(),
        control: spec.control,
        inputs: files
            .map(|path| request::describe(path, spool))
            .collect::<Result<_>>()?,
        parameters: settings.values(&[Scope::Library]),
        signs: Signs {
            from_reads: spec.kind.is_reads(),
            ..Signs::default()
        },
        ..Sample::default()
    })
}
