//! Gives meaning to the keys of a params.cfg.

use std::path::{Path, PathBuf};

use super::request::Request;
use super::{Change, PARAMETERS, Parameter, Value};
use crate::error::Result;
use crate::formats::params::{self, Entry};
use crate::formats::pipes;
use crate::notes::Notes;
use crate::suggest::nearest;

/// The keys that are not in the table of parameters.
const OWN_KEYS: [&str; 13] = [
    "trtms",
    "ctrls",
    "samples",
    "dbref",
    "genome",
    "features",
    "annotation",
    "outdir",
    "threads",
    "overwrite",
    "stats",
    "outcnt",
    "outjgf",
];

/// What a params.cfg says. Its relative paths count from the file.
#[derive(Clone, Debug, Default)]
pub(crate) struct Config {
    pub(crate) request: Request,
    pub(crate) outdir: Option<PathBuf>,
    pub(crate) threads: Option<usize>,
    pub(crate) stats: Option<bool>,
    pub(crate) counts: Option<bool>,
    pub(crate) graph: Option<bool>,
}

impl Config {
    pub(crate) fn read(path: &Path, notes: &Notes) -> Result<Self> {
        let mut config = Self::default();
        config.request.other_inputs.push(path.to_owned());
        for entry in params::read(path)? {
            config.take(&entry, path, notes).map_err(|error| {
                error
                    .into_failure()
                    .at(format!("line {}, {}", entry.line, entry.key))
                    .in_file(path)
            })?;
        }
        Ok(config)
    }

    fn take(
        &mut self,
        Entry { key, value, line }: &Entry,
        file: &Path,
        notes: &Notes,
    ) -> Result<()> {
        let (request, path) = (&mut self.request, || resolve(value, file));
        match key.as_str() {
            "trtms" => request.treatments.push(path()),
            "ctrls" => request.controls.push(path()),
            "samples" => request.sheet = Some(path()),
            "dbref" | "genome" => request.genome = Some(path()),
            "features" | "annotation" => request.annotation = Some(path()),
            "outdir" => self.outdir = Some(path()),
            "threads" => self.threads = Some(Value::parse(value)?),
            "overwrite" => request.replace = Value::parse(value)?,
            "stats" => self.stats = Some(Value::parse(value)?),
            "outcnt" => self.counts = Some(Value::parse(value)?),
            "outjgf" => self.graph = Some(Value::parse(value)?),
            _ => match Parameter::named(key) {
                Some(parameter) => request.changes.push(Change {
                    parameter,
                    value: value.clone(),
                    origin: Some((file.to_owned(), *line)),
                }),
                None => {
                    let known = PARAMETERS
                        .iter()
                        .flat_map(|parameter| parameter.aliases.iter().chain([&parameter.name]))
                        .chain(&OWN_KEYS);
                    let hint = nearest(key, known.copied())
                        .first()
                        .map(|name| format!("; did you mean `{name}`?"))
                        .unwrap_or_default();
                    notes.warn(format!(
                        "{}: line {line}: the unknown key `{key}` is ignored{hint}",
                        file.display()
                    ));
                }
            },
        }
        Ok(())
    }
}

/// A path of `file`. No shell sees it, so `~/` is expanded here.
fn resolve(path: &str, file: &Path) -> PathBuf {
    match path.strip_prefix("~/").zip(std::env::home_dir()) {
        Some((rest, home)) => home.join(rest),
        None => pipes::base_of(file).join(path),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::ErrorKind;
    use crate::formats::testing::Scratch;
    use crate::settings::Settings;

    #[test]
    fn paths_count_from_the_file_and_a_typo_gets_the_nearest_key() {
        let (scratch, notes) = (Scratch::new(), Notes::default());
        let file = scratch.write(
            "run/params.cfg",
            "dbref = g.fa\nadpt5 =\nminfraglne = 20\nminlen = 25 # nt\n",
        );
        let config = Config::read(&file, &notes).unwrap();
        assert_eq!(config.request.genome, Some(scratch.path().join("run/g.fa")));
        assert_eq!(
            Settings::default()
                .with(&config.request.changes)
                .unwrap()
                .command(),
            "rnastore ingest --min-length=25"
        );
        assert!(notes.said()[0].ends_with(
            "line 3: the unknown key `minfraglne` is ignored; did you mean `minfraglen`?"
        ));
    }

    #[test]
    fn a_bad_value_fails_with_its_line() {
        let scratch = Scratch::new();
        let config = Config::read(
            &scratch.write("p.cfg", "\nquality = high\n"),
            &Notes::default(),
        )
        .unwrap();
        let error = Settings::default()
            .with(&config.request.changes)
            .unwrap_err();
        assert!(
            error.kind() == ErrorKind::Failure
                && error
                    .to_string()
                    .contains("p.cfg: line 2, --min-quality (quality)"),
            "{error}"
        );
    }
}
