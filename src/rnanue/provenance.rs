//! What one step hands on to the next besides reads: their fates, their origin, and the options
//! that are settled.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::lane_starts::LaneStart;
use super::{Run, Step};
use crate::error::Result;
use crate::model::Sample;
use crate::settings::{Change, PARAMETERS, Parameter, Protocol, Scope, Settings, or_unset};
use crate::store::GenomeSource;

pub(super) type Options = BTreeMap<String, String>;

/// JSON: in a file beside the cleaned reads, and in a comment of the header of `_matched.bam`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Provenance {
    /// With the fates of the fragments that preprocessing dropped.
    pub(super) sample: Sample,
    /// The number of the other fragments.
    pub(super) passed: u64,
    pub(super) options: Options,
    /// The sample's own, where its row of the sheet states one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) strandedness: Option<String>,
    /// Only `align` needs these, and hands none on.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) lane_starts: Vec<LaneStart>,
    /// What the reads were aligned with. Of the annotation, the checksum.
    pub(super) genome: Option<GenomeSource>,
    pub(super) annotation: Option<String>,
}

/// The step that an option belongs to.
fn owner(parameter: &Parameter) -> Step {
    match (parameter.name, parameter.scope) {
        ("strandedness", _) => Step::Align,
        ("energy-model", _) => Step::Detect,
        (_, Scope::Library) => Step::Preproc,
        (_, Scope::Detection) if parameter.heading == "Preprocessing" => Step::Preproc,
        (_, Scope::Detection) => Step::Align,
        ("test" | "utr5" | "utr3" | "organism", _) => Step::Analysis,
        (name, _) if name.starts_with("cluster") => Step::Clustering,
        (_, Scope::Analysis) => Step::Detect,
    }
}

/// The options that are settled once `step` has run.
pub(super) fn settled(settings: &Settings, step: Step) -> Options {
    let parameters = PARAMETERS
        .iter()
        .filter(|parameter| owner(parameter) <= step);
    parameters
        .map(|parameter| (parameter.name.into(), (parameter.get)(settings)))
        .collect()
}

/// The run's settings, but for the options that earlier steps have `settled`.
///
/// Warns where the user gives another value.
pub(super) fn inherit(run: &Run<'_>, settled: &Options) -> Result<Settings> {
    let given = &run.job.request.changes;
    // A protocol that an earlier step had has options for the later steps too.
    let protocol = Settings::restore(settled)?.protocol;
    let mut changes = protocol.map(Protocol::changes).unwrap_or_default();
    changes.extend_from_slice(given);
    let mut values = Settings::default().with(&changes)?.values(Scope::ALL);
    for Change { parameter, .. } in given {
        if let Some(value) = settled.get(parameter.name)
            && *value != values[parameter.name]
        {
            run.monitor.notes.warn(format!(
                "{} stays {}, as in `{}`; run that step again to change it",
                parameter.label(),
                or_unset(value),
                owner(parameter).name()
            ));
        }
    }
    values.extend(settled.clone());
    Settings::restore(&values)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_belong_to_the_steps_that_rnanue_applies_them_in() {
        let by_step = [
            "readtype preproc quality minlen modetrm adpt5 adpt3 mmrate wtrim wsize \
             minovlps unprd unmrg dedup",
            "accuracy minfraglen minfragsco minsplicecov exclclipping splicing strandedness",
            "cmplmin sitelenratio nrgmax mapq energy-model",
            "clust clustdist cluster-overlap",
            "test utr5",
        ];
        for (step, names) in Step::ALL.into_iter().zip(by_step) {
            for name in names.split(' ') {
                assert_eq!(owner(Parameter::named(name).unwrap()), step, "{name}");
            }
        }
    }
}
