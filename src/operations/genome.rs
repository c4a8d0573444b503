//! Finds the genome that reads are to be aligned to.

use std::path::Path;

use super::guides;
use crate::align::Index;
use crate::error::{Error, Result};
use crate::model::{InputFile, Reference};
use crate::notes::Notes;
use crate::settings::request::{self, Request};
use crate::store::GenomeSource;

/// The index of the genome that is given, or else of the `known` one, and likewise its guides.
/// `stored` are the sequences of the known one, where a store has them.
pub(crate) fn find_index(
    request: &Request,
    known: Option<&GenomeSource>,
    stored: &[Reference],
    notes: &Notes,
) -> Result<Option<Index>> {
    guides::check(request, request.genome.is_some() || known.is_some())?;
    let known_guides = known.and_then(|genome| genome.guides.as_ref());
    find_genome(request, known, notes)?
        .map(|index| guides::add(index, request, known_guides, stored))
        .transpose()
}

fn find_genome(
    request: &Request,
    known: Option<&GenomeSource>,
    notes: &Notes,
) -> Result<Option<Index>> {
    let cache = request.cache.as_deref();
    if let Some(genome) = &request.genome {
        return Index::open_or_build(genome, cache, notes).map(Some);
    }
    let Some(GenomeSource { file, .. }) = known else {
        return Ok(None);
    };
    let from_path = || {
        Index::open_or_build(Path::new(&file.path), cache, notes)
            .ok()
            .filter(|index| index.checksum() == file.checksum)
    };
    let lost = || {
        Error::new("the store's genome is no longer here, or has changed")
            .advise("give its new place with --genome")
            .in_file(Path::new(&file.path))
    };
    Index::open_cached(&file.checksum, cache)
        .or_else(from_path)
        .map(Some)
        .ok_or_else(lost)
}

/// What a store remembers of the genome that [`find_index`] found.
pub(crate) fn genome_source(
    index: &Index,
    request: &Request,
    known: Option<&GenomeSource>,
) -> GenomeSource {
    let path = request
        .genome
        .as_deref()
        .map(request::remembered)
        .or(known.map(|genome| genome.file.path.clone()));
    let file = InputFile {
        path: path.unwrap_or_default(),
        checksum: index.checksum().into(),
    };
    GenomeSource {
        file,
        sequences: index.references().len() as u32,
        description: index.description().into(),
        guides: index.guide_source().cloned(),
    }
}
