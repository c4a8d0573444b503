//! Tells the kind of a sample's file from its content. The file's name plays no part.

use std::fmt::{self, Display};
use std::io::Read;
use std::path::Path;

use super::columns::{self, Cells};
use super::text::{self, Lines};
use crate::error::{Error, Result};

/// The kinds of file that a sample can come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Fastq,
    Fasta,
    Sam,
    Bam,
    /// STAR's `Chimeric.out.junction`.
    Junctions,
    Bedpe,
}

impl Kind {
    /// Whether the file holds reads that are not aligned yet.
    pub(crate) fn is_reads(self) -> bool {
        matches!(self, Self::Fastq | Self::Fasta)
    }
}

impl Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Fastq => "FASTQ",
            Self::Fasta => "FASTA",
            Self::Sam => "SAM",
            Self::Bam => "BAM",
            Self::Junctions => "STAR junctions",
            Self::Bedpe => "BEDPE",
        })
    }
}

const WANTED: &str =
    "give FASTQ, FASTA, SAM, BAM, STAR's Chimeric.out.junction or BEDPE, plain or gzipped";
const UNPACK: &str = "unpack it first; of compressed files, only gzip is read";
const SAVE_AS_TEXT: &str = "unpack an archive first; save a workbook as CSV or tab-separated text";
const DOWNLOAD: &str = "download the real file";
const ANNOTATION: &str = "give an annotation with --annotation";
const GENOME: &str = "give the genome as FASTA with --genome";

/// The first bytes of a format that is not read, what it is, and what to do.
type Foreign = (&'static [u8], &'static str, &'static str);

const BINARY_FORMATS: &[Foreign] = &[
    (b"CRAM\x02", "CRAM", "convert it with `samtools view -b`"),
    (b"CRAM\x03", "CRAM", "convert it with `samtools view -b`"),
    (b"BZh", "compressed with bzip2", UNPACK),
    (b"\xfd7zXZ", "compressed with xz", UNPACK),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd", UNPACK),
    (b"\x1f\x8b", "gzipped twice", "unpack it once with gunzip"),
    (b"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
    (
        b"PK\x03\x04",
        "a zip archive or a workbook (xlsx, ods)",
        SAVE_AS_TEXT,
    ),
    (
        b"\xd0\xcf\x11\xe0",
        "an Excel workbook",
        "save it as CSV or tab-separated text",
    ),
    (
        b"redb\x1a",
        "a store",
        "name a store with --store, or join stores with `rnastore merge`",
    ),
    (
        b"NCBI.sra",
        "an SRA archive",
        "extract its reads with `fasterq-dump`",
    ),
    (b"BAI\x01", "a BAM index", "give the BAM file itself"),
    (b"CSI\x01", "a BAM index", "give the BAM file itself"),
];

const TEXT_FORMATS: &[Foreign] = &[
    (b"##gff-version", "a GFF annotation", ANNOTATION),
    (b"##fileformat=VCF", "VCF", WANTED),
    (b"LOCUS ", "a GenBank record", GENOME),
    (b"{", "JSON", "load RIF files with `rnastore import`"),
    (b"[", "JSON", "load RIF files with `rnastore import`"),
    (b"<", "a web page or XML", DOWNLOAD),
    (b"version https://git-lfs", "a Git LFS pointer", DOWNLOAD),
];

/// The kind of the file at `path`, or an error that says what else it seems to be.
pub(crate) fn detect(path: &Path) -> Result<Kind> {
    if first_bytes(path)?.starts_with(b"BAM\x01") {
        return Ok(Kind::Bam);
    }
    require_text(path)?;
    detect_text(Lines::open(path)?).map_err(|error| error.in_file(path))
}

/// Refuses archives, workbooks and other binary files, by name where their format is known.
pub(crate) fn require_text(path: &Path) -> Result<()> {
    let start = first_bytes(path)?;
    if let Some(error) = foreign(BINARY_FORMATS, &start) {
        return Err(error.in_file(path));
    }
    if start.get(257..262) == Some(b"ustar") && start.contains(&0) {
        return Err(seems("a tar archive", UNPACK).in_file(path));
    }
    if read_start(text::open(path)?, path)?
        .iter()
        .any(|&byte| byte < b'\t')
    {
        return Err(Error::new("this is binary data, not text")
            .advise("check that it is the right file")
            .in_file(path));
    }
    Ok(())
}

fn first_bytes(path: &Path) -> Result<Vec<u8>> {
    read_start(text::open_bytes(path)?, path)
}

fn read_start(stream: text::Stream, path: &Path) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    stream
        .take(512)
        .read_to_end(&mut start)
        .map_err(|error| text::read_error(path, error))?;
    Ok(start)
}

fn foreign(formats: &[Foreign], start: &[u8]) -> Option<Error> {
    formats
        .iter()
        .find(|(magic, ..)| start.starts_with(magic))
        .map(|(_, what, advice)| seems(what, advice))
}

fn seems(what: &str, advice: &str) -> Error {
    Error::new(format!("this file seems to be {what}")).advise(advice)
}

fn detect_text(mut lines: Lines) -> Result<Kind> {
    let mut unknown = Vec::new();
    let mut has_comments = false;
    while unknown.len() <= columns::MAX_HEADINGS && lines.advance()? {
        let line = lines.bytes().trim_ascii();
        if let Some(error) = foreign(TEXT_FORMATS, line).filter(|_| unknown.is_empty()) {
            return Err(error);
        }
        let text = text::decode(line);
        let first_word = text
            .trim_start_matches('#')
            .trim_start()
            .split(['\t', ' ', ',', ';'])
            .next()
            .unwrap_or_default();
        match (
            line,
            first_word.trim_matches('"').to_ascii_lowercase().as_str(),
        ) {
            ([], _) => {}
            ([b'@', _, _, b'\t', ..], "@hd" | "@sq" | "@rg" | "@pg" | "@co") => {
                return Ok(Kind::Sam);
            }
            ([b'@', ..], _) if unknown.is_empty() => return Ok(Kind::Fastq),
            ([b'>', ..], _) if unknown.is_empty() => return Ok(Kind::Fasta),
            (_, "chr_donora") => return Ok(Kind::Junctions),
            (_, "chrom1") => return Ok(Kind::Bedpe),
            ([b'#' | b';', ..], _) | (_, "track" | "browser") => has_comments = true,
            _ => match kind_of_row(&text)? {
                Some(kind) => return Ok(kind),
                None => unknown.push((lines.number(), text::excerpt(line))),
            },
        }
    }
    let empty = if has_comments {
        "the file holds only comments"
    } else {
        "the file is empty"
    };
    Err(match unknown.first() {
        None => Error::new(empty).advise("check the step that wrote it"),
        Some((number, line)) => {
            let advice = if line.to_lowercase().contains("sample") {
                "give a sample sheet with --samples"
            } else {
                WANTED
            };
            Error::new(format!("`{line}` starts neither reads nor alignments"))
                .at(format!("line {number}"))
                .advise(advice)
        }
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
            (b"BZh91AY", "bzip2"),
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
