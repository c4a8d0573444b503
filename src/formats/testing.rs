//! Scratch files and mangled input for the tests of readers.

use std::io::Write;
use std::path::{Path, PathBuf};

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

/// A folder that is deleted on drop.
pub(crate) struct Scratch(tempfile::TempDir);

impl Scratch {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self) -> &Path {
        self.0.path()
    }

    /// Writes a file, and the folders in its name.
    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }
}

pub(crate) fn gzip(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(content.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// The text as Windows saves "Unicode".
pub(crate) fn utf16(text: &str) -> Vec<u8> {
    std::iter::once(0xfeff)
        .chain(text.encode_utf16())
        .flat_map(u16::to_le_bytes)
        .collect()
}

/// FASTQ with one short read for each of the space-separated names.
pub(crate) fn fastq_named(names: &str) -> String {
    names
        .split(' ')
        .map(|name| format!("@{name}\nACGT\n+\nIIII\n"))
        .collect()
}

/// The same cases on every run.
pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// One of the `originals` with a few bytes changed, added or lost, a number made extreme, or with
/// its end cut off.
pub(crate) fn mangled(originals: Vec<Vec<u8>>) -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![
        any::<u8>(),
        prop::sample::select(b"\n\r\t ,;=#@>+\"'[]/\0".to_vec())
    ];
    let edits = prop::collection::vec((0..10, any::<Index>(), byte), 1..5);
    (prop::sample::select(originals), edits).prop_map(|(mut bytes, edits)| {
        for (edit, place, byte) in edits {
            let at = place.index(bytes.len() + 1);
            match edit {
                0 => bytes.truncate(at),
                1 | 2 if at < bytes.len() => bytes[at] = byte,
                3 | 4 if at < bytes.len() => drop(bytes.remove(at)),
                7.. => replace_number(&mut bytes, at, EXTREMES[usize::from(byte) % EXTREMES.len()]),
                _ => bytes.insert(at, byte),
            }
        }
        bytes
    })
}

const EXTREMES: [&str; 8] = [
    "0",
    "1",
    "-1",
    "29999",
    "2147483647",
    "4294967295",
    "4294967296",
    "99999999999999999999",
];

/// Replaces the first run of digits from `from` on.
fn replace_number(bytes: &mut Vec<u8>, from: usize, number: &str) {
    let start = from
        + bytes[from..]
            .iter()
            .take_while(|byte| !byte.is_ascii_digit())
            .count();
    let end = start
        + bytes[start..]
            .iter()
            .take_while(|byte| byte.is_ascii_digit())
            .count();
    bytes.splice(start..end, number.bytes());
}
