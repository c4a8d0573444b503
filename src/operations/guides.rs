//! Adds the guides of `--guides`, or those that a store has, to the genome.

use std::path::Path;

use xxhash_rust::xxh3::Xxh3;

use crate::align::Index;
use crate::error::{Error, Result};
use crate::formats;
use crate::model::{GuideSource, InputFile, Reference};
use crate::settings::request::{self, Request};

/// Refuses options that say something about guides and cannot act.
pub(super) fn check(request: &Request, has_genome: bool) -> Result<()> {
    match &request.guides {
        None if !request.guide_species.is_empty() => {
            Err(Error::usage("--guide-species picks from a file of guides")
                .advise("give that file with --guides"))
        }
        Some(path) if !has_genome => Err(Error::usage("guides need a genome for their targets")
            .advise("give it with --genome")
            .in_file(path)),
        _ => Ok(()),
    }
}

/// `index` with the guides that are given, or else with the `known` ones. Those are among the
/// `stored` sequences, or else read again.
pub(super) fn add(
    index: Index,
    request: &Request,
    known: Option<&GuideSource>,
    stored: &[Reference],
) -> Result<Index> {
    let (source, guides) = match (&request.guides, known) {
        (Some(path), _) => read(path, &request.guide_species)?,
        (None, None) => return Ok(index),
        (None, Some(known)) if stored.is_empty() => {
            read(Path::new(&known.file.path), &known.species)?
        }
        (None, Some(known)) => {
            let guides = stored.iter().filter(|sequence| sequence.is_guide());
            (known.clone(), guides.cloned().collect())
        }
    };
    let path = source.file.path.clone();
    index
        .with_guides(source, guides)
        .map_err(|error| error.in_file(Path::new(&path)))
}

fn read(path: &Path, species: &[String]) -> Result<(GuideSource, Vec<Reference>)> {
    let guides = formats::guides::read(path, species)?;
    let mut hasher = Xxh3::new();
    for Reference { name, guides, .. } in &guides {
        hasher.update(format!(">{name}\n{}\n", guides[0].bases).as_bytes());
    }
    let source = GuideSource {
        file: InputFile {
            path: request::remembered(path),
            checksum: format!("{:032x}", hasher.digest128()),
        },
        species: species.to_vec(),
    };
    Ok((source, guides))
}
