//! Unpacks gzip, BGZF, bzip2, xz and zstd. Each may be several streams that were joined with `cat`.

use std::io::{self, BufRead, Read};

use bzip2::bufread::MultiBzDecoder;
use flate2::bufread::MultiGzDecoder;
use lzma_rust2::XzReader;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::text::Stream;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Compression {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Compression {
    /// How a file with these first bytes is compressed.
    pub(super) fn of(start: &[u8]) -> Option<Self> {
        match start {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, ..] => Some(Self::Bzip2),
            [0xfd, b'7', b'z', b'X', b'Z', ..] => Some(Self::Xz),
            // The second is a frame to skip, with which pzstd starts its files.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    pub(super) fn unpack(self, packed: Stream) -> Box<dyn Read + Send> {
        match self {
            Self::Gzip => Box::new(Gzip(MultiGzDecoder::new(packed))),
            Self::Bzip2 => Box::new(MultiBzDecoder::new(packed)),
            Self::Xz => Box::new(XzReader::new(packed, true)),
            Self::Zstd => Box::new(Zstd::new(packed)),
        }
    }
}

/// BGZF that was cut between two blocks is sound gzip. Only its missing last block shows the loss.
struct Gzip(MultiGzDecoder<Stream>);

impl Gzip {
    /// BGZF's field in a gzip header, before the size of the block.
    const BGZF_FIELD: &[u8] = b"BC\x02\0";
    /// The size that the empty last block states.
    const EMPTY_BLOCK: &[u8] = b"\x1b\0";

    fn is_cut_bgzf(&self) -> bool {
        let last_header = self.0.header();
        last_header
            .and_then(|header| header.extra()?.strip_prefix(Self::BGZF_FIELD))
            .is_some_and(|size| !size.starts_with(Self::EMPTY_BLOCK))
    }
}

impl Read for Gzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.0.read(buffer)?;
        if read == 0 && !buffer.is_empty() && self.is_cut_bgzf() {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        Ok(read)
    }
}

/// ruzstd decodes one frame, and leaves it to its caller to compare the checksum.
struct Zstd {
    packed: Stream,
    frame: FrameDecoder,
}

impl Zstd {
    /// That of `zstd --long=31`, the largest that it writes.
    const LARGEST_WINDOW: u64 = 1 << 31;

    fn new(packed: Stream) -> Self {
        let mut frame = FrameDecoder::new();
        frame.set_max_window_size(Self::LARGEST_WINDOW);
        Self { packed, frame }
    }

    /// Ends the current frame and begins the next; `false` at the end of the file.
    fn next_frame(&mut self) -> io::Result<bool> {
        let stated = self.frame.get_checksum_from_data();
        if stated.is_some() && stated != self.frame.get_calculated_checksum() {
            let cause = "its checksum does not match";
            return Err(io::Error::new(io::ErrorKind::InvalidData, cause));
        }
        while !self.packed.fill_buf()?.is_empty() {
            match self.frame.reset(&mut self.packed) {
                Ok(()) => return Ok(true),
                Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                    length,
                    ..
                })) => self.skip(length.into())?,
                Err(error) => return Err(self.failure(error)),
            }
        }
        Ok(false)
    }

    fn skip(&mut self, length: u64) -> io::Result<()> {
        let skipped = io::copy(&mut (&mut self.packed).take(length), &mut io::sink())?;
        if skipped < length {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        Ok(())
    }

    fn failure(&mut self, error: FrameDecoderError) -> io::Error {
        match self.packed.fill_buf() {
            Ok([]) => io::ErrorKind::UnexpectedEof.into(),
            Ok(_) => io::Error::new(io::ErrorKind::InvalidData, error.to_string()),
            Err(error) => error,
        }
    }
}

impl Read for Zstd {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.frame.can_collect() == 0 {
            if !self.frame.is_finished() {
                let one_block = BlockDecodingStrategy::UptoBlocks(1);
                if let Err(error) = self.frame.decode_blocks(&mut self.packed, one_block) {
                    return Err(self.failure(error));
                }
            } else if !self.next_frame()? {
                return Ok(0);
            }
        }
        self.frame.read(buffer)
    }
}
