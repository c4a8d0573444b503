//! Gives meaning to the keys of a params.cfg.

use std::path::{Path, PathBuf};

use super::request::Request;
use super::{Change, PARAMETERS, Parameter, Value, rewrite};
use crate::error::{Error, Result};
use crate::formats::params::{self, Entry};
use crate::formats::pipes;
use crate::notes::Notes;
use crate::suggest::nearest;

/// The keys that are not in the table of parameters.
const OWN_KEYS: [&str; 15] = [
    "trtms",
    "ctrls",
    "samples",
    "dbref",
    "genome",
    "guides",
    "guide-species",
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
        let entries = params::read(path)?;
        if entries.is_empty() {
            notes.warn(format!("{} sets nothing", path.display()));
        }
        let is_rewrite = rewrite::is_used_by(&entries);
        if is_rewrite {
            notes.note(format!(
                "{} has the keys of RNAnue 1.0, so each subfolder of the treatments or controls \
                 is one sample",
                path.display()
            ));
        }
        let mut config = Self::default();
        config.request.other_inputs.push(path.to_owned());
        config.request.folders_are_samples = is_rewrite;
        for written in &entries {
            let locate = |error: Error| {
                let place = format!("line {}, {}", written.line, written.key);
                error.into_failure().at(place).in_file(path)
            };
            for entry in rewrite::translate(written, is_rewrite, path, notes).map_err(locate)? {
                config.take(&entry, path, notes).map_err(locate)?;
            }
        }
        Ok(config)
    }

    fn take(&mut self, entry: &Entry, file: &Path, notes: &Notes) -> Result<()> {
        let value = &entry.value;
        let request = &mut self.request;
        let path = || resolve(value, file);
        match entry.key.as_str() {
            "trtms" => request.treatments.push(path()),
            "ctrls" => request.controls.push(path()),
            "samples" => request.sheet = Some(path()),
            "dbref" | "genome" => request.genome = Some(path()),
            "features" | "annotation" => request.annotations.push(path()),
            "guides" => request.guides = Some(path()),
            "guide-species" | "guide_species" => request.guide_species = Value::parse(value)?,
            "outdir" => self.outdir = Some(path()),
            "threads" => self.threads = Some(Value::parse(value)?),
            "overwrite" => request.replace = Value::parse(value)?,
            "stats" => self.stats = Some(Value::parse(value)?),
            "outcnt" => self.counts = Some(Value::parse(value)?),
            "outjgf" => self.graph = Some(Value::parse(value)?),
            key => match Parameter::named(key) {
                Some(parameter) => self.set(parameter, entry, file),
                None => warn_of_unknown_key(entry, file, notes),
            },
        }
        Ok(())
    }

    /// Two keys for one list, such as the adapters of the two mates, add up.
    fn set(&mut self, parameter: &'static Parameter, entry: &Entry, file: &Path) {
        let changes = &mut self.request.changes;
        let same_list = changes
            .iter_mut()
            .find(|change| parameter.is_list() && change.parameter.name == parameter.name);
        match same_list {
            Some(list) if list.value == entry.value => {}
            Some(list) => list.value.extend([",", &entry.value]),
            None => changes.push(Change {
                parameter,
                value: entry.value.clone(),
                origin: Some((file.to_owned(), entry.line)),
            }),
        }
    }
}

fn warn_of_unknown_key(Entry { key, line, .. }: &Entry, file: &Path, notes: &Notes) {
    let known = PARAMETERS
        .iter()
        .flat_map(|parameter| parameter.aliases.iter().chain([&parameter.name]))
        .chain(&OWN_KEYS)
        .copied()
        .chain(rewrite::keys());
    let hint = nearest(key, known)
        .first()
        .map(|name| format!("; did you mean `{name}`?"))
        .unwrap_or_default();
    let file = file.display();
    notes.warn(format!(
        "{file}: line {line}: the unknown key `{key}` is ignored{hint}"
    ));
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
        let scratch = Scratch::new();
        let notes = Notes::default();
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
