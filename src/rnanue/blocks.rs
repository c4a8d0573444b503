//! Writes BAM from runs of records that any thread can compress on its own.

use std::io::Write;

use noodles::bgzf::io::writer::{Builder, CompressionLevel};
use noodles::sam::alignment::RecordBuf;
use noodles::sam::alignment::io::Write as _;
use noodles::{bam, bgzf, sam};

use super::outdir::Output;
use crate::error::{Error, Result};
use crate::formats::alignments::bam::END_MARKER;

type Encoder = bam::io::Writer<bgzf::io::Writer<Vec<u8>>>;

/// Whole BGZF blocks, without the one that ends a file.
fn blocks(write: impl FnOnce(&mut Encoder) -> Result<()>) -> Result<Vec<u8>> {
    let compressor = Builder::default()
        .set_compression_level(CompressionLevel::FAST)
        .build_from_writer(Vec::new());
    let mut encoder = Encoder::from(compressor);
    write(&mut encoder)?;
    encoder.get_mut().flush()?;
    Ok(encoder.into_inner().into_inner())
}

pub(super) fn compress(
    header: &sam::Header,
    records: impl IntoIterator<Item = RecordBuf>,
) -> Result<Vec<u8>> {
    blocks(|encoder| {
        for record in records {
            if let Err(error) = encoder.write_alignment_record(header, &record) {
                let name = record.name().unwrap_or_default();
                let cause = format!("BAM cannot hold the read `{name}`: {error}");
                return Err(Error::new(cause).advise("use `rnastore ingest`, which writes no BAM"));
            }
        }
        Ok(())
    })
}

pub(super) struct BamOutput {
    output: Output,
    header: sam::Header,
}

impl BamOutput {
    pub(super) fn new(mut output: Output, header: sam::Header) -> Result<Self> {
        output.append(&blocks(|encoder| Ok(encoder.write_header(&header)?))?)?;
        Ok(Self { output, header })
    }

    /// Appends what [`compress`] gave.
    pub(super) fn append(&mut self, blocks: &[u8]) -> Result<()> {
        self.output.append(blocks)
    }

    pub(super) fn write(&mut self, records: impl IntoIterator<Item = RecordBuf>) -> Result<()> {
        self.output.append(&compress(&self.header, records)?)
    }

    pub(super) fn finish(mut self) -> Result<Output> {
        self.output.append(END_MARKER).map(|()| self.output)
    }
}
