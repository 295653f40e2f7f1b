//! Text as blocks of whole lines.
//!
//! UTF-16 is turned into UTF-8. Any other encoding is left as it is, since digits and separators are
//! the same in all of them, and only a field that needs it is decoded.

use std::io::{self, Read};

use encoding_rs::{Decoder, Encoding, UTF_8};

use super::fields::{Line, take_line};
use super::geometry::PointColumn;
use crate::formats::bytes::encoding::encoding_of;
use crate::formats::bytes::stream::Stream;
use crate::{Error, Result};

/// No longer line is read.
pub(super) const BLOCK_BYTES: usize = 1 << 21;

pub(super) struct Blocks {
    pub stream: Stream,
    pub encoding: &'static Encoding,
    /// With this, each block is rewritten.
    pub points: Option<PointColumn>,
    utf16: Option<Decoder>,
    /// The start of a line that the last block cut off.
    carried: Vec<u8>,
    ended: bool,
    /// If the table ends before the file does, how many of its lines are yet to come.
    lines_left: Option<u64>,
}

impl Blocks {
    pub fn new(mut stream: Stream) -> Result<Self> {
        let (encoding, mark_bytes) = encoding_of(stream.start())?;
        stream.read_exact(&mut [0; 3][..mark_bytes]).map_err(|error| stream.failure(&error))?;
        let utf16 = (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling());
        Ok(Self {
            stream,
            encoding,
            points: None,
            utf16,
            carried: Vec::new(),
            ended: false,
            lines_left: None,
        })
    }

    /// Replaces `block` by the next lines. It is left empty at the end of the file. An error's line is
    /// counted from the start of the block.
    pub fn read(&mut self, block: &mut Vec<u8>) -> Result<()> {
        block.clear();
        block.append(&mut self.carried);
        while !self.ended && block.len() < BLOCK_BYTES {
            self.append_to(block).map_err(|error| self.stream.failure(&error))?;
        }
        if !self.ended {
            // A CR at the very end may be the first half of a CRLF.
            let searched = block.strip_suffix(b"\r").unwrap_or(block);
            let Some(end) = memchr::memrchr2(b'\n', b'\r', searched) else {
                let cause = format!("the line is longer than {} MiB", BLOCK_BYTES >> 20);
                return Err(Error::format(cause, "give a text file with one point a line").on_line(1));
            };
            self.carried.extend(block.drain(end + 1..));
        }
        self.cut(block);
        self.points.iter_mut().for_each(|points| points.rewrite(block));
        Ok(())
    }

    /// Ends the text after so many lines with content, of which `block` has the first.
    pub fn end_after(&mut self, lines: u64, block: &mut Vec<u8>) {
        self.lines_left = Some(lines);
        self.cut(block);
    }

    fn cut(&mut self, block: &mut Vec<u8>) {
        let Some(left) = &mut self.lines_left else { return };
        let mut rest = &block[..];
        while *left > 0 && !rest.is_empty() {
            *left -= u64::from(matches!(Line::of(take_line(&mut rest)), Line::Content(_)));
        }
        block.truncate(block.len() - rest.len());
        if *left == 0 {
            (self.ended, self.carried) = (true, Vec::new());
        }
    }

    fn append_to(&mut self, block: &mut Vec<u8>) -> io::Result<()> {
        let (start, wanted) = (block.len(), BLOCK_BYTES - block.len());
        block.reserve(wanted);
        self.ended = (&mut self.stream).take(wanted as u64).read_to_end(block)? < wanted;
        if let Some(decoder) = &mut self.utf16 {
            let raw = block.split_off(start);
            block.resize(start + 2 * raw.len() + 16, 0);
            let (_, _, written, _) = decoder.decode_to_utf8(&raw, &mut block[start..], self.ended);
            block.truncate(start + written);
        }
        Ok(())
    }
}
