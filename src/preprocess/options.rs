//! The settings of preprocessing.

use std::ops::RangeInclusive;
use std::path::Path;

use crate::error::{Error, Result};
use crate::formats::text::{Lines, excerpt};
use crate::model::bases;

/// The longest adapter. It stops a genome, given by mistake, from being searched for in every read.
const MAX_ADAPTER: usize = 1_000;
/// The fewest bases other than N that an adapter needs. Fewer would be found in nearly every read.
const MIN_ADAPTER: usize = 5;

/// The lengths of a linker. A shorter one would be found in many RNAs by chance.
const LINKER_LENGTHS: RangeInclusive<usize> = 8..=100;
/// The value of `--linker` that stops the search for one.
const NO_LINKER: &str = "none";

/// The ends at which adapters are cut: RNAnue's `modetrm` 0, 1 and 2.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum TrimMode {
    FivePrime,
    ThreePrime,
    /// The same as `ThreePrime` until a 5' adapter is given, which is then not given in vain.
    #[default]
    Both,
}

/// What makes two fragments copies of one molecule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Dedup {
    #[default]
    None,
    /// The same raw bases.
    Sequence,
    /// The same UMI and RNA, but for sequencing errors.
    Umi,
}

/// Arrays of two hold a value for each mate.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PreprocessOptions {
    /// Without it, nothing is trimmed, merged or filtered. UMIs and duplicates are handled all the
    /// same.
    pub enabled: bool,
    /// The lowest mean Phred quality of a read, and of a window.
    pub min_quality: u8,
    pub min_length: usize,
    pub trim_mode: TrimMode,
    pub adapter5: Vec<String>,
    /// Cut besides the common adapters that are detected.
    pub adapter3: Vec<String>,
    /// The linker between the arms: its bases, [`NO_LINKER`], or empty to look for one.
    pub linker: String,
    /// The share of an adapter's bases that may be wrong.
    pub mismatch_rate: f64,
    pub window_trimming: bool,
    pub window_size: usize,
    /// The fewest bases in which mates must overlap to be merged.
    pub min_overlap: usize,
    pub keep_unpaired: bool,
    pub keep_unmerged: bool,
    pub trim_poly_g: bool,
    /// Bases cut from the start, after the UMI pattern.
    pub cut5: [usize; 2],
    /// Bases cut from the end, after the adapter.
    pub cut3: [usize; 2],
    pub dedup: Dedup,
    /// The first bases of a mate, which are cut: `N` for a base of the UMI, `X` for any other.
    /// Empty for none.
    pub umi_patterns: [String; 2],
}

impl Default for PreprocessOptions {
    fn default() -> Self {
        Self {
            enabled: true,
            min_quality: 20,
            min_length: 20,
            trim_mode: TrimMode::default(),
            adapter5: Vec::new(),
            adapter3: Vec::new(),
            linker: String::new(),
            mismatch_rate: 0.1,
            window_trimming: false,
            window_size: 3,
            min_overlap: 10,
            keep_unpaired: true,
            keep_unmerged: true,
            trim_poly_g: true,
            cut5: [0; 2],
            cut3: [0; 2],
            dedup: Dedup::default(),
            umi_patterns: Default::default(),
        }
    }
}

impl PreprocessOptions {
    pub(crate) fn given_linker(&self) -> Option<&str> {
        Some(self.linker.as_str()).filter(|linker| !["", NO_LINKER].contains(linker))
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let require = |holds: bool, cause: &str| {
            if holds {
                Ok(())
            } else {
                Err(Error::usage(cause))
            }
        };
        require(
            self.min_quality <= 93,
            "the minimum quality (quality) must be a Phred score from 0 to 93",
        )?;
        require(
            (0.0..=0.5).contains(&self.mismatch_rate),
            "the mismatch rate (mmrate) must be from 0 to 0.5",
        )?;
        require(
            self.window_size > 0,
            "the window size (wsize) must be at least 1",
        )?;
        require(
            self.min_overlap > 0,
            "the minimum overlap (minovlps) must be at least 1",
        )?;
        for adapter in self.adapter5.iter().chain(&self.adapter3) {
            parse_adapter(adapter).map_err(Error::usage)?;
        }
        if let Some(pattern) = self
            .umi_patterns
            .iter()
            .find(|pattern| !pattern.chars().all(|c| "NXnx".contains(c)))
        {
            let cause = format!("`{}` is not a UMI pattern", excerpt(pattern.as_bytes()));
            return Err(Error::usage(cause).advise(
                "write N for each base of the UMI and X for each other base to cut, as in \
                 NNNXXXXNN",
            ));
        }
        let patterns = self.umi_patterns.concat();
        let lacks_umi =
            self.dedup == Dedup::Umi && !patterns.is_empty() && !patterns.contains(['N', 'n']);
        require(
            !lacks_umi,
            "the UMI pattern has no N, so there is no UMI to find duplicates by",
        )
    }
}

/// The adapters that a setting names: a sequence, several with commas between them, or a FASTA
/// file. A relative path counts from `base`.
pub(crate) fn read_adapters(value: &str, base: &Path) -> Result<Vec<String>> {
    let mut adapters = Vec::new();
    let is_one_file = base.join(value).is_file();
    for item in value
        .split(|letter| letter == ',' && !is_one_file)
        .map(str::trim)
        .filter(|item| !item.is_empty())
    {
        let path = base.join(item);
        if path.is_file() || item.contains(['.', '/']) {
            adapters.extend(read_adapter_file(&path)?);
        } else {
            let misuse = |cause| {
                Error::usage(cause).advise("give a sequence such as AGATCGGAAGAGC, or a FASTA file")
            };
            adapters.push(parse_adapter(item).map_err(misuse)?);
        }
    }
    Ok(adapters)
}

/// The value of `--linker` in the form of [`PreprocessOptions::linker`].
pub(crate) fn read_linker(value: &str, _: &Path) -> Result<String> {
    if value.is_empty() || value.eq_ignore_ascii_case("auto") {
        return Ok(String::new());
    }
    if value.eq_ignore_ascii_case(NO_LINKER) {
        return Ok(NO_LINKER.into());
    }
    let base = |letter| bases::normalize(letter).filter(|&base| base != b'N');
    let linker: Option<String> = value.bytes().map(|c| base(c).map(char::from)).collect();
    linker
        .filter(|linker| LINKER_LENGTHS.contains(&linker.len()))
        .ok_or_else(|| {
            Error::usage(format!("`{}` is not a linker", excerpt(value.as_bytes()))).advise(
                format!(
                    "give {} to {} of the letters ACGTU, or `auto`, or `none`",
                    LINKER_LENGTHS.start(),
                    LINKER_LENGTHS.end()
                ),
            )
        })
}

/// FASTA, or without headers one adapter a line.
fn read_adapter_file(path: &Path) -> Result<Vec<String>> {
    let mut lines = Lines::open(path)?;
    let mut is_fasta = false;
    let mut records: Vec<(u64, String)> = Vec::new();
    while lines.advance()? {
        let text = lines.text();
        match (
            text.trim_start_matches('\u{feff}')
                .trim_start()
                .chars()
                .next(),
            records.last_mut(),
        ) {
            (None | Some('#' | ';'), _) => {}
            (Some('>'), _) => {
                is_fasta = true;
                records.push((lines.number(), String::new()));
            }
            (_, Some((_, sequence))) if is_fasta => sequence.extend(text.split_whitespace()),
            _ => records.push((lines.number(), text.split_whitespace().collect())),
        }
        if records
            .last()
            .is_some_and(|(_, sequence)| sequence.len() > MAX_ADAPTER)
        {
            break;
        }
    }
    let advice = "give the adapters as FASTA";
    if records.is_empty() {
        return Err(Error::new("the file holds no adapters")
            .advise(advice)
            .in_file(path));
    }
    let parse = |(line, sequence): (u64, String)| {
        parse_adapter(&sequence).map_err(|cause| {
            Error::new(cause)
                .at(format!("line {line}"))
                .advise(advice)
                .in_file(path)
        })
    };
    records.into_iter().map(parse).collect()
}

/// The adapter over `ACGTN`, or what is wrong with it.
fn parse_adapter(text: &str) -> Result<String, String> {
    let shown = excerpt(text.as_bytes());
    let adapter: Option<String> = text
        .bytes()
        .map(|letter| bases::normalize(letter).map(char::from))
        .collect();
    match adapter {
        None => Err(format!(
            "the adapter `{shown}` is not a nucleotide sequence"
        )),
        Some(adapter) if adapter.len() > MAX_ADAPTER => Err(format!(
            "the adapter `{shown}` is longer than the limit of {MAX_ADAPTER} nt"
        )),
        Some(adapter) if adapter.chars().filter(|&base| base != 'N').count() < MIN_ADAPTER => Err(
            format!("the adapter `{shown}` has fewer than {MIN_ADAPTER} bases other than N"),
        ),
        Some(adapter) => Ok(adapter),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::error::ErrorKind;
    use crate::formats::testing::{Scratch, mangled, seeded};

    const FASTA: &str = ">one\r\nagauc\r\nGGAAG\r\n\r\n>two\r\nNNTGGAATTR\r\n";

    #[test]
    fn adapters_come_from_a_list_or_a_file() {
        let scratch = Scratch::new();
        scratch.write("adapters.fa", FASTA);
        scratch.write("bare", "AGATCGGAAG\nNNTGGAATTN\n");
        for value in ["agaucggaag, NNTGGAATTN", "adapters.fa", "bare"] {
            assert_eq!(
                read_adapters(value, scratch.path()).unwrap(),
                ["AGATCGGAAG", "NNTGGAATTN"],
                "{value}"
            );
        }
        assert!(read_adapters("", scratch.path()).unwrap().is_empty());
    }

    #[test]
    fn bad_adapters_are_refused() {
        let scratch = Scratch::new();
        scratch.write("empty.fa", ">one\nACGTACGT\n>two\n");
        let cases = [
            ("missing.fa", "missing.fa: no such file"),
            ("truseq", "not a nucleotide sequence"),
            ("NNNNACG", "fewer than 5"),
            ("empty.fa", "empty.fa: line 3"),
        ];
        for (value, expected) in cases {
            let error = read_adapters(value, scratch.path())
                .unwrap_err()
                .to_string();
            assert!(error.contains(expected), "{error}");
        }
    }

    #[test]
    fn senseless_settings_are_misuse() {
        let good = PreprocessOptions::default;
        good().validate().unwrap();
        let bad = [
            PreprocessOptions {
                mismatch_rate: f64::NAN,
                ..good()
            },
            PreprocessOptions {
                window_size: 0,
                ..good()
            },
            PreprocessOptions {
                min_overlap: 0,
                ..good()
            },
            PreprocessOptions {
                min_quality: 94,
                ..good()
            },
            PreprocessOptions {
                adapter5: vec!["NNNNN".into()],
                ..good()
            },
            PreprocessOptions {
                umi_patterns: ["N{6}".into(), String::new()],
                ..good()
            },
            PreprocessOptions {
                umi_patterns: ["XXX".into(), String::new()],
                dedup: Dedup::Umi,
                ..good()
            },
        ];
        for options in bad {
            assert_eq!(
                options.validate().unwrap_err().kind(),
                ErrorKind::Usage,
                "{options:?}"
            );
        }
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn mangled_files_give_valid_adapters_or_an_error(content in mangled(vec![FASTA.into()])) {
            let scratch = Scratch::new();
            scratch.write("adapters.fa", content);
            match read_adapters("adapters.fa", scratch.path()) {
                Ok(adapter3) => {
                    PreprocessOptions { adapter3, ..Default::default() }.validate().unwrap();
                }
                Err(error) => prop_assert!(error.to_string().contains("adapters.fa")),
            }
        }
    }
}
