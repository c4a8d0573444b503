//! Keeps indexes between runs, named by the genome's checksum.
//!
//! Beside them lie aliases, named by the hash of a genome file's raw bytes, which save parsing a
//! file seen before. For a large genome, a [`stamp`] saves hashing its file and its index again.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use memmap2::Mmap;
use xxhash_rust::xxh3::{Xxh3, xxh3_64, xxh3_128};

use super::index::{Index, VERSION};
use super::planes::WIDTH;
use super::seeds::Shape;
use super::stamp;
use super::text::ForwardText;
use crate::error::Result;
use crate::formats::genome;
use crate::notes::Notes;

impl Index {
    /// The index of a FASTA file, from the cache or else built and cached.
    ///
    /// Without `cache_dir`, the cache is `$RNASTORE_CACHE`, else `rnastore` in the user's cache
    /// folder.
    pub(crate) fn open_or_build(
        genome: &Path,
        cache_dir: Option<&Path>,
        notes: &Notes,
    ) -> Result<Self> {
        let folder = folder(cache_dir);
        let by_alias = |alias: &Option<PathBuf>| {
            let (checksum, description) = read_alias(alias.as_deref()?)?;
            Some(Self::open_cached(&checksum, Some(&folder))?.described_as(description))
        };
        let stamped = stamped_alias_path(&folder, genome);
        if let Some(index) = by_alias(&stamped) {
            return Ok(index);
        }
        let alias = alias_path(&folder, genome);
        if let Some(index) = by_alias(&alias) {
            index.keep_alias(stamped);
            return Ok(index);
        }

        let mut forward = ForwardText::new();
        let parsed = genome::read(genome, |sequence| forward.push(sequence))?;
        let path = index_path(&folder, &parsed.checksum);
        let _lock = lock(&path, notes);
        let index = if let Some(index) = Self::open_cached(&parsed.checksum, Some(&folder)) {
            index.described_as(parsed.description)
        } else {
            if path.exists() {
                notes.warn(format!(
                    "the index {} is damaged or unreadable; building it again",
                    path.display()
                ));
            } else {
                notes.note(format!("building the index of {}", genome.display()));
            }
            let shape = Shape::for_text(forward.0.len() * WIDTH);
            let index = Self::build(parsed, forward, shape, path)?;
            if let Err(error) = write_atomically(index.path(), index.bytes()) {
                notes.warn(format!(
                    "cannot keep the index in {} ({error}), so every run builds it; \
                     set RNASTORE_CACHE to another folder",
                    folder.display()
                ));
            }
            index
        };
        index.keep_alias(alias);
        index.keep_alias(stamped);
        Ok(index)
    }

    fn keep_alias(&self, path: Option<PathBuf>) {
        if let Some(path) = path {
            let text = alias_text(self.checksum(), self.description());
            // A missing alias only costs time.
            let _ = write_atomically(&path, text.as_bytes());
        }
    }

    /// The cached index of the genome with this checksum, if there is a sound one.
    pub(crate) fn open_cached(checksum: &str, cache_dir: Option<&Path>) -> Option<Self> {
        let path = index_path(&folder(cache_dir), checksum);
        let file = File::open(&path).ok()?;
        // SAFETY: an index file is never changed in place. A new one takes its name, which leaves
        // this mapping as it is.
        let bytes = unsafe { Mmap::map(&file) }.ok()?;
        // Large pages make random access cheaper, and a disk is quickest read in order. Where either
        // is refused, it is only slower.
        #[cfg(target_os = "linux")]
        for advice in [memmap2::Advice::HugePage, memmap2::Advice::PopulateRead] {
            let _ = bytes.advise(advice);
        }
        let stamp_path = path.with_extension("checked");
        let stamp = stamp::of(&file.metadata().ok()?);
        let is_checked = stamp.is_some() && fs::read_to_string(&stamp_path).ok() == stamp;
        let index = Self::from_bytes(bytes, path, is_checked)?;
        // What was hashed must be on the disk, or a power cut could spoil it and leave the stamp.
        if let Some(stamp) = stamp.filter(|_| !is_checked && file.sync_all().is_ok()) {
            let _ = write_atomically(&stamp_path, stamp.as_bytes());
        }
        (index.checksum() == checksum).then_some(index)
    }
}

fn folder(chosen: Option<&Path>) -> PathBuf {
    let variable = |name| {
        std::env::var_os(name)
            .filter(|value| !value.is_empty())
            .map(PathBuf::from)
    };
    chosen
        .map(Path::to_owned)
        .or_else(|| variable("RNASTORE_CACHE"))
        .unwrap_or_else(|| {
            let in_home = if cfg!(target_os = "macos") {
                "Library/Caches"
            } else {
                ".cache"
            };
            variable(if cfg!(windows) {
                "LOCALAPPDATA"
            } else {
                "XDG_CACHE_HOME"
            })
            .or_else(|| Some(std::env::home_dir()?.join(in_home)))
            .unwrap_or_else(std::env::temp_dir)
            .join("rnastore")
        })
}

fn index_path(folder: &Path, checksum: &str) -> PathBuf {
    folder.join(format!("{checksum}.v{VERSION}.index"))
}

fn stamped_alias_path(folder: &Path, genome: &Path) -> Option<PathBuf> {
    let stamp = stamp::of(&fs::metadata(genome).ok()?)?;
    let file = (fs::canonicalize(genome).ok()?, stamp);
    let hash = xxh3_128(format!("{file:?}").as_bytes());
    Some(folder.join(format!("{hash:032x}.alias")))
}

/// `None` for a pipe, which can be read only once, and for a file whose fault the parser will word.
fn alias_path(folder: &Path, genome: &Path) -> Option<PathBuf> {
    if !genome.is_file() {
        return None;
    }
    let mut reader = io::BufReader::with_capacity(1 << 18, File::open(genome).ok()?);
    let mut hasher = Xxh3::new();
    while let chunk @ [_, ..] = io::BufRead::fill_buf(&mut reader).ok()? {
        hasher.update(chunk);
        let used = chunk.len();
        io::BufRead::consume(&mut reader, used);
    }
    Some(folder.join(format!("{:032x}.alias", hasher.digest128())))
}

/// The checksum, the description, and a hash of the two.
fn alias_text(checksum: &str, description: &str) -> String {
    let body = format!("{checksum}\n{description}\n");
    format!("{body}{:016x}\n", xxh3_64(body.as_bytes()))
}

fn read_alias(path: &Path) -> Option<(String, String)> {
    let text = fs::read_to_string(path).ok()?;
    let mut lines = text.lines();
    let checksum = lines.next()?;
    let description = lines.next()?;
    (text == alias_text(checksum, description))
        .then(|| (checksum.to_owned(), description.to_owned()))
}

/// Makes other runs wait for this one's index. Without locks each builds its own, which is wasteful
/// but safe.
fn lock(index: &Path, notes: &Notes) -> Option<File> {
    let folder = index.parent()?;
    fs::create_dir_all(folder).ok()?;
    let file = File::options()
        .append(true)
        .create(true)
        .open(index.with_extension("lock"))
        .ok()?;
    match file.try_lock() {
        Ok(()) => {}
        Err(fs::TryLockError::WouldBlock) => {
            notes.note("waiting for another run that is building the same index");
            file.lock().ok()?;
        }
        Err(fs::TryLockError::Error(_)) => return None,
    }
    // Nobody else is writing this index now, so a partial copy is what a killed run left.
    let prefix = partial_prefix(index);
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_string_lossy().starts_with(&prefix) {
            let _ = fs::remove_file(entry.path());
        }
    }
    Some(file)
}

fn partial_prefix(path: &Path) -> String {
    format!(
        "{}.partial-",
        path.file_name().unwrap_or_default().display()
    )
}

/// There is no flush to disk: what a power cut spoils fails its hash and is made again.
fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut partial = tempfile::Builder::new()
        .prefix(&partial_prefix(path))
        // Created like any other file, so that the user's umask decides who shares the cache.
        .make_in(path.parent().unwrap_or(path), |partial| {
            File::create_new(partial)
        })?;
    partial.write_all(bytes)?;
    partial.persist(path)?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Locus, Strand};

    const FASTA: &str = ">a first\nACGTTGCAAGGCTTAACCGGATAT\n";

    /// Opens `fasta`, checks the index, and returns it with what was said.
    fn open(fasta: &str, cache: &Path) -> (Index, String) {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(fasta.as_bytes()).unwrap();
        let notes = Notes::default();
        let index = Index::open_or_build(file.path(), Some(cache), &notes).unwrap();
        assert_eq!(index.bases(Locus::new(0, 2, 8, Strand::Minus)), b"TGCAAC");
        (index, notes.said().join("\n"))
    }

    #[test]
    fn variants_of_a_genome_share_one_index_and_keep_their_description() {
        let cache = tempfile::tempdir().unwrap();
        let (first, said) = open(FASTA, cache.path());
        assert!(said.contains("building"));
        for _ in 0..2 {
            let (second, said) = open(
                &FASTA.replace("first", "second").to_lowercase(),
                cache.path(),
            );
            assert_eq!(
                (said.as_str(), second.path(), second.description()),
                ("", first.path(), "second")
            );
        }
        assert_eq!(
            Index::open_cached(first.checksum(), Some(cache.path()))
                .unwrap()
                .bytes(),
            first.bytes()
        );
        assert!(Index::open_cached("00", Some(cache.path())).is_none());
    }

    #[test]
    fn a_damaged_index_is_built_again() {
        let cache = tempfile::tempdir().unwrap();
        let (index, _) = open(FASTA, cache.path());
        let sound = index.bytes();
        let flipped = (0..sound.len()).step_by(37).chain([8, 16]).map(|at| {
            let mut bytes = sound.to_vec();
            bytes[at] ^= 4;
            bytes
        });
        for damaged in flipped.chain([0, 10, sound.len() - 1].map(|len| sound[..len].to_vec())) {
            fs::write(index.path(), damaged).unwrap();
            assert!(open(FASTA, cache.path()).1.contains("damaged"));
            assert_eq!(fs::read(index.path()).unwrap(), sound);
        }
    }

    #[test]
    fn a_cache_that_cannot_be_written_gives_a_warning_and_an_index() {
        let file = tempfile::NamedTempFile::new().unwrap();
        assert!(
            open(FASTA, &file.path().join("below-a-file"))
                .1
                .contains("cannot keep the index")
        );
    }

    #[test]
    fn runs_that_start_together_build_once() {
        let cache = tempfile::tempdir().unwrap();
        let builds = std::thread::scope(|scope| {
            let runs: Vec<_> = (0..4)
                .map(|_| scope.spawn(|| open(FASTA, cache.path()).1))
                .collect();
            runs.into_iter()
                .map(|run| run.join().unwrap())
                .filter(|said| said.contains("note: building"))
                .count()
        });
        assert_eq!(builds, 1);
    }
}
