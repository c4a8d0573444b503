//! Compresses an output whose name ends in `.gz`.
//!
//! The result is BGZF: any gzip reader takes it, tabix can index it, and a cut file is noticed.

use std::io::{self, Write};
use std::path::Path;

use noodles::bgzf;

use crate::error::Result;
use crate::notes::Notes;

/// The first byte of gzip, and so of BAM. It is a control character, which no text starts with.
const GZIP_MARK: u8 = 0x1f;

/// Gives `write` a way into `out` that compresses if the file's `name` asks for it.
pub(crate) fn as_named(
    name: &Path,
    notes: &Notes,
    out: &mut dyn Write,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let extension = name.extension().unwrap_or_default().to_ascii_lowercase();
    match extension.to_str() {
        Some("gz" | "bgz") => compress(out, write),
        Some("bz2" | "xz" | "zst" | "zip") => {
            let name = name.display();
            notes.warn(format!(
                "{name} is not compressed; a name that ends in .gz would be"
            ));
            write(out)
        }
        _ => write(out),
    }
}

fn compress(out: &mut dyn Write, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut compressor = Compressor::Unused(out);
    let outcome = write(&mut compressor);
    let encoder = match compressor {
        Compressor::Unused(out) => bgzf::io::Writer::new(out),
        Compressor::Encoding(encoder) => *encoder,
        Compressor::Passing(_) | Compressor::Choosing => return outcome,
    };
    if outcome.is_ok() {
        encoder.finish()?;
    } else {
        // Dropping it would write the block that marks a file as whole.
        encoder.into_inner();
    }
    outcome
}

/// Chooses by the first byte whether the content needs compressing.
enum Compressor<'a> {
    Unused(&'a mut dyn Write),
    Choosing,
    Encoding(Box<bgzf::io::Writer<&'a mut dyn Write>>),
    Passing(&'a mut dyn Write),
}

impl Write for Compressor<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let (Self::Unused(_), Some(&first)) = (&*self, bytes.first())
            && let Self::Unused(out) = std::mem::replace(self, Self::Choosing)
        {
            *self = match first {
                GZIP_MARK => Self::Passing(out),
                _ => Self::Encoding(Box::new(bgzf::io::Writer::new(out))),
            };
        }
        match self {
            Self::Encoding(encoder) => encoder.write(bytes),
            Self::Passing(out) => out.write(bytes),
            Self::Unused(_) | Self::Choosing => Ok(0),
        }
    }

    /// Blocks end where they are full, so that the bytes do not depend on when this is called.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
