//! Tells the kind of a sample's file from its content. The file's name plays no part.

use std::fmt::{self, Display};
use std::path::Path;

use super::alignments::hyb;
use super::columns::{self, Cells};
use super::foreign::{self, ANNOTATION, WANTED, seems};
use super::reads::holds_only_reads;
use super::text::{self, Lines};
use crate::error::{Error, Result};

/// The kinds of file that a sample can come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Fastq,
    Fasta,
    /// SAM or BAM that holds reads and no alignment.
    Unaligned,
    Sam,
    Bam,
    /// STAR's `Chimeric.out.junction`.
    Junctions,
    Bedpe,
    Hyb,
}

impl Kind {
    /// Whether the file holds reads that are not aligned yet.
    pub(crate) fn is_reads(self) -> bool {
        matches!(self, Self::Fastq | Self::Fasta | Self::Unaligned)
    }

    /// Whether files of the two kinds may be lanes of one sample, as STAR's outputs are.
    pub(crate) fn goes_with(self, other: Self) -> bool {
        let is_of_aligner = |kind| matches!(kind, Self::Sam | Self::Bam | Self::Junctions);
        self == other
            || self.is_reads() && other.is_reads()
            || is_of_aligner(self) && is_of_aligner(other)
    }
}

impl Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Fastq => "FASTQ",
            Self::Fasta => "FASTA",
            Self::Unaligned => "unaligned SAM or BAM",
            Self::Sam => "SAM",
            Self::Bam => "BAM",
            Self::Junctions => "STAR junctions",
            Self::Bedpe => "BEDPE",
            Self::Hyb => "hyb",
        })
    }
}

/// The kind of the file at `path`, or an error that says what else it seems to be.
pub(crate) fn detect(path: &Path) -> Result<Kind> {
    let (start, _) = text::open_with_start(path)?;
    let kind = if start.starts_with(b"BAM\x01") {
        Kind::Bam
    } else {
        detect_text(Lines::open(path)?).map_err(|error| error.in_file(path))?
    };
    Ok(match kind {
        Kind::Sam | Kind::Bam if holds_only_reads(path) => Kind::Unaligned,
        _ => kind,
    })
}

/// What one line near the start of a file shows.
enum Line {
    Blank,
    Comment,
    Of(Kind),
    Unknown,
}

fn detect_text(mut lines: Lines) -> Result<Kind> {
    let mut unknown = Vec::new();
    let mut has_comments = false;
    while unknown.len() <= columns::MAX_HEADINGS && lines.advance()? {
        let line = lines.bytes().trim_ascii();
        if let Some(error) = foreign::text(line).filter(|_| unknown.is_empty()) {
            return Err(error);
        }
        match (classify(line)?, unknown.first()) {
            (Line::Blank, _) => {}
            (Line::Comment, _) => has_comments = true,
            (Line::Unknown, _) => unknown.push((lines.number(), text::excerpt(line))),
            // Only a table may have a title.
            (Line::Of(kind @ (Kind::Fastq | Kind::Fasta | Kind::Sam)), Some(stray)) => {
                return Err(stray_line(stray, kind));
            }
            (Line::Of(kind), _) => return Ok(kind),
        }
    }
    let Some((number, line)) = unknown.first() else {
        let cause = if has_comments {
            "the file holds only comments"
        } else {
            "the file is empty"
        };
        return Err(Error::new(cause).advise("check the step that wrote it"));
    };
    let advice = if line.to_lowercase().contains("sample") {
        "give a sample sheet with --samples"
    } else if line.starts_with('[') || line.starts_with("nohup") {
        WITHOUT_LOG
    } else {
        WANTED
    };
    Err(
        Error::new(format!("`{line}` starts neither reads nor alignments"))
            .at(format!("line {number}"))
            .advise(advice),
    )
}

const WITHOUT_LOG: &str =
    "if a program's log went into the file (`2>&1`, `&>`, nohup), write the file again without it";

fn stray_line((number, line): &(u64, String), kind: Kind) -> Error {
    Error::new(format!("`{line}` is no part of the {kind} that follows it"))
        .at(format!("line {number}"))
        .advise(WITHOUT_LOG)
}

fn classify(line: &[u8]) -> Result<Line> {
    let text = text::decode(line);
    let mut words = text
        .trim_start_matches('#')
        .trim_start()
        .split(['\t', ' ', ',', ';']);
    let first_word = words.next().unwrap_or_default();
    let first_word = first_word.trim_matches('"').to_ascii_lowercase();
    Ok(match (line, first_word.as_str()) {
        ([], _) => Line::Blank,
        ([b'@', _, _, b'\t', ..], "@hd" | "@sq" | "@rg" | "@pg" | "@co") => Line::Of(Kind::Sam),
        ([b'@', ..], _) => Line::Of(Kind::Fastq),
        ([b'>', ..], _) => Line::Of(Kind::Fasta),
        (_, "chr_donora") => Line::Of(Kind::Junctions),
        (_, "chrom1") => Line::Of(Kind::Bedpe),
        ([b'#' | b';', ..], _) | (_, "track" | "browser") => Line::Comment,
        _ => kind_of_row(&text)?.map_or(Line::Unknown, Line::Of),
    })
}

/// The kind of table that has such a row, with any separator. Annotations are an error.
fn kind_of_row(row: &str) -> Result<Option<Kind>> {
    let mut kinds = columns::SEPARATORS
        .into_iter()
        .map(|separator| kind_of_cells(&columns::split(row, separator)));
    kinds.find_map(Result::transpose).transpose()
}

fn kind_of_cells(fields: &Cells) -> Result<Option<Kind>> {
    let all = |places: &[usize], test: fn(&str) -> bool| {
        places
            .iter()
            .all(|&at| fields.get(at).is_some_and(|f| test(f)))
    };
    // BEDPE writes -1 for an unknown position.
    let numbers = |places: &[usize]| {
        all(places, |field| {
            field == "-1" || columns::whole_number(field).is_some()
        })
    };
    let strands = |places: &[usize]| all(places, |field| columns::strand(field).is_ok());
    let is_cigar = |field: &str| field == "*" || field.ends_with(|end| "MIDNSHP=X".contains(end));
    if fields.len() >= 11 && numbers(&[1, 3, 4]) && all(&[5], is_cigar) {
        Ok(Some(Kind::Sam))
    } else if hyb::fits(fields) {
        Ok(Some(Kind::Hyb))
    } else if fields.len() >= 14 && numbers(&[1, 4]) && strands(&[2, 5]) {
        Ok(Some(Kind::Junctions))
    } else if numbers(&[1, 2, 4, 5]) {
        Ok(Some(Kind::Bedpe))
    } else if numbers(&[3, 4]) && strands(&[6]) {
        Err(seems("a GFF or GTF annotation", ANNOTATION))
    } else if numbers(&[1, 2]) {
        Err(seems(
            "BED, which has one place a row where BEDPE has two",
            ANNOTATION,
        ))
    } else {
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::formats::testing::{Scratch, gzip, mangled, seeded, utf16};

    const SAM: &str = "r1\t0\tc\t5\t60\t4M\t*\t0\t0\tACGT\tIIII\n";
    const JUNCTION: &str = "1\t90\t+\t2\t40\t-\t0\t0\t0\tr1\t70\t20M20S\t20\t20M20S\n";
    const BEDPE: &str = "1\t10\t30\t2\t50\t70\tr1\t0\t+\t-\n";

    fn kind_of(content: impl AsRef<[u8]>) -> Result<Kind> {
        detect(&Scratch::new().write("input.fastq", content))
    }

    #[test]
    fn each_kind_is_told_from_its_content_however_it_is_saved() {
        let cases = [
            ("@r1\nACGT\n+\nIIII\n".to_owned(), Kind::Fastq),
            ("\n@HD5:1\nACGT\n+\nIIII\n".into(), Kind::Fastq),
            (";old comment\n>r1\nACGT\n".into(), Kind::Fasta),
            ("@HD\tVN:1.6\n".into(), Kind::Sam),
            (SAM.into(), Kind::Sam),
            (JUNCTION.into(), Kind::Junctions),
            ("chr_donorA\tbrkpt_donorA\n".into(), Kind::Junctions),
            (format!("track name=x\n# made today\n{BEDPE}"), Kind::Bedpe),
            (
                format!("seqA\tfromA\ttoA\tseqB\tfromB\ttoB\n{BEDPE}"),
                Kind::Bedpe,
            ),
            (
                format!("Duplexes\n\"a\";\"b\"\n{}", BEDPE.replace('\t', ";")),
                Kind::Bedpe,
            ),
            (JUNCTION.replace('\t', ","), Kind::Junctions),
            ("c 1 5 c 9 12\n".into(), Kind::Bedpe),
        ];
        for (text, kind) in cases {
            for form in [
                text.clone().into_bytes(),
                gzip(&text),
                utf16(&text.replace('\n', "\r\n")),
            ] {
                assert_eq!(kind_of(form).unwrap(), kind, "{text}");
            }
        }
        assert_eq!(kind_of(gzip(b"BAM\x01\0\0\0\0")).unwrap(), Kind::Bam);
    }

    #[test]
    fn other_files_are_refused_as_what_they_are() {
        let cases: [(&[u8], &str); 12] = [
            (b"", "is empty"),
            (&gzip("\n"), "is empty"),
            (&gzip(gzip(SAM)), "gzipped twice"),
            (b"##gff-version 3\n", "--annotation"),
            (b"1\tsrc\tgene\t5\t90\t.\t+\t.\tgene_id \"a\";\n", "GTF"),
            (b"1\t5\t90\tgene\t0\t+\t5\t90\t0\t1\t85\t0\n", "to be BED,"),
            (b"CRAM\x03\0", "samtools view"),
            (
                b"[M::main] x\n@SQ\tSN:a\n",
                "line 1: `[M::main] x` is no part of the SAM",
            ),
            (b"PK\x03\x04", "xlsx"),
            (b"redb\x1a\x0a", "--store"),
            (b"\x90\x02\0\0\x07", "binary data"),
            (b"sample,r1\na,a.fq\n", "--samples"),
        ];
        for (content, expected) in cases {
            let error = kind_of(content).unwrap_err().to_string();
            assert!(
                error.contains("input.fastq") && error.contains(expected),
                "{error}"
            );
        }
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn mangled_files_get_a_kind_or_an_error_that_names_them(
            content in mangled(vec![SAM.into(), JUNCTION.into(), gzip(BEDPE), utf16(BEDPE)])
        ) {
            if let Err(error) = kind_of(content) {
                prop_assert!(error.to_string().contains("input.fastq"));
            }
        }
    }
}
