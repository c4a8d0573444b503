//! Test support: damages a sound file in the ways that make parsers panic.

use std::io::Write;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use tempfile::NamedTempFile;

/// Texts that sit at the limits of numbers, or mean something to one of the formats.
const TOKENS: &str = "0 1 -1 65536 2147483647 4294967295 4294967296 99999999999999999999 1e+99 % %ff %0 \" \\ = ; , . * \
    - + \t \n \r \0 é # @ > M N S H p gene exon CDS Parent=";

pub(super) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() }
}

pub(super) fn saved(bytes: &[u8]) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    file
}

/// The bytes with a few words replaced, bytes changed, or stretches cut out or repeated.
pub(super) fn mangled(sound: Vec<u8>) -> impl Strategy<Value = Vec<u8>> {
    let edit = (0..10u8, any::<Index>(), any::<u8>(), select(TOKENS.split(' ').collect::<Vec<_>>()));
    prop::collection::vec(edit, 1..4).prop_map(move |edits| {
        let mut bytes = sound.clone();
        for (how, at, byte, token) in edits {
            let at = at.index(bytes.len() + 1);
            let stretch = at..bytes.len().min(at + usize::from(byte));
            let word = |is_part: fn(&u8) -> bool| {
                at - bytes[..at].iter().rev().take_while(|&byte| is_part(byte)).count()
                    ..at + bytes[at..].iter().take_while(|&byte| is_part(byte)).count()
            };
            let (range, new) = match how {
                0 => (stretch, Vec::new()),
                1 => (at..at, bytes[stretch].to_vec()),
                2 | 3 => (at..bytes.len().min(at + 1), vec![byte]),
                4 | 5 => (word(u8::is_ascii_alphanumeric), token.into()),
                _ => (word(u8::is_ascii_digit), token.into()),
            };
            bytes.splice(range, new);
        }
        bytes
    })
}
