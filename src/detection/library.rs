//! Learns from a sample's first reads what stands between and after its arms.

use super::checks;
use super::stage::Detection;
use crate::align::Library;
use crate::detect::Survey;
use crate::model::{Sample, bases};
use crate::preprocess::{Insert, Motif};
use crate::settings::Settings;

/// So many of a sample's first fragments are looked at.
pub(crate) const SURVEYED: usize = 4096;

/// What the options alone say.
pub(super) fn given(settings: &Settings) -> Library {
    Library {
        linker: settings.preprocess.given_linker().map(motif),
        ..Library::default()
    }
}

/// What the aligner should know of `sample`, whose strandedness is decided. Its linker is entered
/// into it. `inserts` are its first, in the direction of read 1.
pub(crate) fn learn(inserts: &[Insert], detection: Detection<'_>, sample: &mut Sample) -> Library {
    let mut library = Library {
        linker: sample.linker.as_deref().map(motif),
        ..Library::default()
    };
    let surveyed = &inserts[..inserts.len().min(SURVEYED)];
    let mut survey = Survey::default();
    for part in detection.preview(surveyed, &library, |detector, part| detector.survey(part)) {
        survey.absorb(part);
    }
    let notes = detection.monitor.notes;
    let name = &sample.name;

    if sample.parameters.get("linker").is_none_or(String::is_empty) {
        sample.linker = sample.linker.take().or_else(|| {
            let mut linker = survey.linker()?;
            if sample.reverse {
                bases::reverse_complement(&mut linker);
            }
            Some(linker.escape_ascii().to_string())
        });
        if let Some(linker) = &sample.linker {
            notes.note(format!(
                "{name}: {linker} is taken for a linker between the arms"
            ));
            library.linker = Some(motif(linker));
        }
    }

    let is_linker = |bases: &[u8]| {
        library
            .linker
            .iter()
            .any(|it| it.find(bases).next().is_some())
    };
    if let Some(tail) = survey.tail().filter(|tail| !is_linker(&tail.bases)) {
        let percent = tail.percent;
        let sequence = tail.bases.escape_ascii();
        if tail.is_one_letter() {
            notes.note(format!(
                "{name}: {percent}% of the reads end in a tail of {sequence}, which is ignored"
            ));
        } else {
            let warning = format!(
                "{percent}% of the reads go on with {sequence}, which the reference lacks; \
                 give it with --adapter3 if it is an adapter, with --linker if RNA follows it, and \
                 else add its RNA to the reference"
            );
            checks::record(sample, warning);
            library.tail = Some(Motif::new(&tail.bases));
        }
    }
    library.is_stranded = !sample.unstranded;
    library
}

fn motif(bases: &str) -> Motif {
    Motif::new(bases.as_bytes())
}
