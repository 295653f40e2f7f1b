//! A file, inflated if need be, as blocks of whole lines.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use flate2::bufread::MultiGzDecoder;

use crate::{Error, Progress, Result};

/// Also the longest line that is read.
const BLOCK_BYTES: usize = 1 << 22;
const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];
const UTF8_BOM: &[u8] = b"\xef\xbb\xbf";

pub(super) struct Blocks<'a> {
    path: &'a Path,
    text: Box<dyn Read + Send>,
    gzipped: bool,
    /// The start of a line that the last block cut off.
    carried: Vec<u8>,
    at_start: bool,
    bytes_read: Arc<AtomicU64>,
    file_bytes: u64,
}

impl<'a> Blocks<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        let failed = |error| Error::reading(path, &error);
        let file = File::open(path).map_err(failed)?;
        let file_bytes = file.metadata().map_err(failed)?.len();
        let bytes_read = Arc::new(AtomicU64::new(0));
        let mut file = BufReader::with_capacity(1 << 16, Counted { file, bytes_read: bytes_read.clone() });
        let gzipped = file.fill_buf().map_err(failed)?.starts_with(&GZIP_MAGIC);
        let text: Box<dyn Read + Send> =
            if gzipped { Box::new(MultiGzDecoder::new(file)) } else { Box::new(file) };
        Ok(Self { path, text, gzipped, carried: Vec::new(), at_start: true, bytes_read, file_bytes })
    }

    /// Replaces `block` by the next lines. It is left empty at the end of the file.
    pub fn read(&mut self, block: &mut Vec<u8>) -> Result<()> {
        block.clear();
        block.append(&mut self.carried);
        block.reserve(BLOCK_BYTES);
        let fresh = (&mut self.text)
            .take(BLOCK_BYTES as u64)
            .read_to_end(block)
            .map_err(|error| self.failure(&error))?;
        if std::mem::take(&mut self.at_start) {
            check_is_text(block).map_err(|error| error.in_file(self.path))?;
            block.drain(..if block.starts_with(UTF8_BOM) { UTF8_BOM.len() } else { 0 });
        }
        if fresh == BLOCK_BYTES {
            // A CR at the very end may be the first half of a CRLF.
            let searched = block.strip_suffix(b"\r").unwrap_or(block);
            let Some(end) = memchr::memrchr2(b'\n', b'\r', searched) else {
                let cause = format!("the line is longer than {} MiB", BLOCK_BYTES >> 20);
                return Err(Error::format(cause, "give a text file with one point a line")
                    .in_file(self.path)
                    .on_line(1));
            };
            self.carried.extend(block.drain(end + 1..));
        }
        Ok(())
    }

    pub fn progress(&self) -> Progress {
        Progress::Reading { bytes: self.bytes_read.load(Relaxed), total: self.file_bytes }
    }

    fn failure(&self, error: &io::Error) -> Error {
        if self.gzipped && error.raw_os_error().is_none() {
            Error::format(format!("the gzip data is cut short or damaged ({error})"), "copy the file again")
                .in_file(self.path)
        } else {
            Error::reading(self.path, error)
        }
    }
}

fn check_is_text(start: &[u8]) -> Result<()> {
    if start.starts_with(b"\xff\xfe") || start.starts_with(b"\xfe\xff") {
        Err(Error::format("it is UTF-16 text", "save it as UTF-8"))
    } else if start[..start.len().min(1024)].contains(&0) {
        Err(Error::format(
            "it is not a text file",
            "give text with x, y and z on each line, plain or gzipped",
        ))
    } else {
        Ok(())
    }
}

struct Counted {
    file: File,
    bytes_read: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer).inspect(|&bytes| {
            self.bytes_read.fetch_add(bytes as u64, Relaxed);
        })
    }
}
