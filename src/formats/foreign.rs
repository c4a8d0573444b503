//! Names the formats that people give by mistake, and says what to do with each.

use super::compression::Compression;
use crate::error::Error;

/// The first bytes of a format, what it is, and what to do.
type Format = (&'static [u8], &'static str, &'static str);

pub(super) const WANTED: &str =
    "give FASTQ, FASTA, SAM, BAM, STAR's Chimeric.out.junction, BEDPE or hyb";
pub(super) const ANNOTATION: &str = "give an annotation with --annotation";
const UNPACK: &str = "unpack it first; gzip, bzip2, xz and zstd are read as they are";
const SAVE_AS_TEXT: &str = "unpack an archive first; save a workbook as CSV or tab-separated text";
const DOWNLOAD: &str = "download the real file";
const TO_BAM: &str = "convert it with `samtools view -b`";
const NO_INDEX: &str = "give the BAM file itself";

const BINARY: &[Format] = &[
    (b"BAM\x01", "BAM", "only a sample can be given as BAM"),
    (b"CRAM\x02", "CRAM", TO_BAM),
    (b"CRAM\x03", "CRAM", TO_BAM),
    (b"BAI\x01", "a BAM index", NO_INDEX),
    (b"CSI\x01", "a BAM index", NO_INDEX),
    (b"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
    (b"Rar!\x1a", "a RAR archive", UNPACK),
    (b"\x04\x22\x4d\x18", "compressed with LZ4", UNPACK),
    (b"\x1f\x9d", "compressed with `compress` (.Z)", UNPACK),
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
    (
        b"\x43\x27\x41\x1a",
        "a genome in UCSC's 2bit format",
        "convert it with `twoBitToFa`",
    ),
];

const TEXT: &[Format] = &[
    (b"##gff-version", "a GFF annotation", ANNOTATION),
    (b"##fileformat=VCF", "VCF", WANTED),
    (
        b"LOCUS ",
        "a GenBank record",
        "give the genome as FASTA with --genome",
    ),
    (b"<", "a web page or XML", DOWNLOAD),
    (b"version https://git-lfs", "a Git LFS pointer", DOWNLOAD),
];

pub(super) fn seems(what: &str, advice: &str) -> Error {
    Error::new(format!("this file seems to be {what}")).advise(advice)
}

fn among(formats: &[Format], start: &[u8]) -> Option<Error> {
    let (_, what, advice) = formats
        .iter()
        .find(|(magic, ..)| start.starts_with(magic))?;
    Some(seems(what, advice))
}

/// The refusal of a file that starts so once it is unpacked, if that is a known binary format.
pub(super) fn binary(start: &[u8]) -> Option<Error> {
    match Compression::of(start) {
        Some(Compression::Gzip) => Some(seems("gzipped twice", "unpack it once")),
        Some(_) => Some(seems("compressed twice", "unpack it once")),
        None if start.get(257..262) == Some(b"ustar") && start.contains(&0) => {
            Some(seems("a tar archive", UNPACK))
        }
        None => among(BINARY, start),
    }
}

/// The refusal of a sample's file whose first line is that of another kind of text.
pub(super) fn text(line: &[u8]) -> Option<Error> {
    // The log of an aligner starts with a bracket too: `[M::main] ...`.
    let is_json = match line {
        [b'{', ..] => true,
        [b'[', rest @ ..] => matches!(rest.trim_ascii_start(), [] | [b'{' | b']', ..]),
        _ => false,
    };
    if is_json {
        return Some(seems("JSON", "load RIF files with `rnastore import`"));
    }
    among(TEXT, line)
}
