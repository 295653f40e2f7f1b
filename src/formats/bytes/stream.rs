//! The bytes of a file or of standard input, inflated if need be.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use flate2::bufread::MultiGzDecoder;

use super::encoding;
use crate::base::memory;
use crate::base::numbers::counted;
use crate::{CancelToken, Error, Progress, Result};

const GZIP_MAGIC: &[u8] = b"\x1f\x8b";
/// Enough to tell any format.
const START_BYTES: u64 = 512;
const PIECE_BYTES: usize = 1 << 20;

/// Files that are easily mistaken for points: how each begins, what it is, and what to do with it.
const FOREIGN: [(&[u8], &str, &str); 12] = [
    (b"\x89SFIT", "a seafit model", "give a file of points"),
    (b"PK\x03\x04", "a zip archive or a workbook", "unpack it, or save the sheet as CSV"),
    (b"\xd0\xcf\x11\xe0", "a workbook", "save the sheet as CSV"),
    (b"BZh", "compressed with bzip2", "unpack it"),
    (b"\xfd7zXZ", "compressed with xz", "unpack it"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd", "unpack it"),
    (b"CDF\x01", "a netCDF file", "convert it to GeoTIFF with gdal_translate"),
    (b"CDF\x02", "a netCDF file", "convert it to GeoTIFF with gdal_translate"),
    (b"ncols ", "an ESRI ASCII grid", "convert it to GeoTIFF with gdal_translate"),
    (b"DSAA", "a Surfer grid", "convert it to GeoTIFF with gdal_translate"),
    (b"SQLite format 3\0", "a GeoPackage or another database", "convert it to a Shapefile with ogr2ogr"),
    (b"ASTM-E57", "an E57 scan", "convert it to LAS or PLY"),
];

/// The same for XML, by its root element.
const FOREIGN_XML: [(&[u8], &str, &str); 3] = [
    (b"<gpx", "a GPX file", "convert it to CSV with gpsbabel -t -o unicsv, which keeps its depths"),
    (b"<kml", "a KML file", "convert it to GeoJSON with ogr2ogr"),
    (b"<LandXML", "a LandXML file", "export its points as text"),
];

/// The first file that goes with this one: its name and a suffix, or its name with another extension. Either may be
/// in capitals, and a last `.gz` is disregarded.
pub(crate) fn beside(path: &Path, suffixes: &[&str], extensions: &[&str]) -> Option<PathBuf> {
    let plain =
        if path.extension().is_some_and(|last| last == "gz") { path.with_extension("") } else { path.into() };
    let cases = |ending: &&str| [ending.to_lowercase(), ending.to_uppercase()];
    let suffixed = suffixes.iter().flat_map(cases).flat_map(|suffix| {
        [path, &plain].map(|path| PathBuf::from(OsString::from_iter([path.as_os_str(), suffix.as_ref()])))
    });
    let renamed = extensions.iter().flat_map(cases).map(|extension| plain.with_extension(extension));
    suffixed.chain(renamed).find(|beside| beside.is_file())
}

type Bytes = Box<dyn Read + Send>;

pub(crate) struct Stream {
    /// What messages call it.
    pub name: PathBuf,
    pub gzipped: bool,
    pub cancel: CancelToken,
    start: Vec<u8>,
    bytes: Bytes,
    bytes_read: Arc<AtomicU64>,
    /// `None` for a pipe.
    file_bytes: Option<u64>,
}

impl Stream {
    /// The path `-` stands for standard input.
    pub fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Self::new(Path::new("standard input"), Box::new(io::stdin()), None);
        }
        let failed = |error| Error::reading(path, &error);
        let file = File::open(path).map_err(failed)?;
        let metadata = file.metadata().map_err(failed)?;
        Self::new(path, Box::new(file), metadata.is_file().then_some(metadata.len()))
    }

    /// Every read fails once the token is cancelled.
    pub fn with_cancel(self, token: &CancelToken) -> Self {
        Self { cancel: token.clone(), ..self }
    }

    #[cfg(test)]
    pub fn of(name: &str, bytes: impl Into<Vec<u8>>) -> Result<Self> {
        Self::new(Path::new(name), Box::new(Cursor::new(bytes.into())), None)
    }

    fn new(name: &Path, bytes: Bytes, file_bytes: Option<u64>) -> Result<Self> {
        let bytes_read = Arc::new(AtomicU64::new(0));
        let bytes = Box::new(Counted { bytes, bytes_read: bytes_read.clone() });
        let name = name.to_owned();
        let stream = Self {
            name,
            gzipped: false,
            cancel: CancelToken::default(),
            start: Vec::new(),
            bytes,
            bytes_read,
            file_bytes,
        }
        .peeked()?;
        if !stream.start.starts_with(GZIP_MAGIC) {
            return Ok(stream);
        }
        let bytes = Box::new(MultiGzDecoder::new(BufReader::with_capacity(1 << 16, stream.bytes)));
        Self { gzipped: true, bytes, ..stream }.peeked()
    }

    /// Looks at the first bytes, and puts them back.
    fn peeked(mut self) -> Result<Self> {
        let mut start = Vec::new();
        (&mut self.bytes).take(START_BYTES).read_to_end(&mut start).map_err(|error| self.failure(&error))?;
        Ok(Self { bytes: Box::new(Cursor::new(start.clone()).chain(self.bytes)), start, ..self })
    }

    pub fn start(&self) -> &[u8] {
        &self.start
    }

    /// An error for a known kind of file that holds no points that can be read.
    pub fn refuse_foreign(&self) -> Result<()> {
        let begins =
            |magic: &[u8]| self.start.get(..magic.len()).is_some_and(|s| s.eq_ignore_ascii_case(magic));
        let is_xml = self.start.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.start).starts_with(b"<");
        let xml =
            FOREIGN_XML.iter().find(|(root, ..)| is_xml && memchr::memmem::find(&self.start, root).is_some());
        FOREIGN.iter().find(|(magic, ..)| begins(magic)).or(xml).map_or(Ok(()), |(_, what, cure)| {
            Err(Error::format(format!("it is {what}"), *cure).in_file(&*self.name))
        })
    }

    /// The length of the content, where that is known beforehand.
    pub fn length(&self) -> Option<u64> {
        self.file_bytes.filter(|_| !self.gzipped)
    }

    pub fn progress(&self) -> Progress {
        Progress::Reading { bytes: self.bytes_read.load(Relaxed), total: self.file_bytes.unwrap_or(0) }
    }

    /// The content as a file to seek in, and its length. A pipe or gzip goes through a temporary file.
    pub fn into_file(mut self) -> Result<(File, u64)> {
        if let Some(length) = self.length() {
            return Ok((File::open(&self.name).map_err(|error| self.failure(&error))?, length));
        }
        let unwritten = |error| Error::writing(&std::env::temp_dir(), &error);
        let (mut file, mut buffer) = (tempfile::tempfile().map_err(unwritten)?, Vec::new());
        while self.append_to(&mut buffer)? {
            file.write_all(&buffer).map_err(unwritten)?;
            buffer.clear();
        }
        let length = file.stream_position().and_then(|length| file.rewind().map(|()| length));
        Ok((file, length.map_err(unwritten)?))
    }

    /// The whole content, if it is no longer than `most_bytes`. It has no byte-order mark, and is not UTF-16.
    pub fn into_text(self, most_bytes: u64) -> Result<Vec<u8>> {
        let start = self.start.clone();
        self.into_bytes(most_bytes).map(|text| encoding::plain(text, &start))
    }

    /// The whole content, if it is no longer than `most_bytes`.
    pub fn into_bytes(mut self, most_bytes: u64) -> Result<Vec<u8>> {
        let mut content = Vec::new();
        while self.length().unwrap_or(content.len() as u64) <= most_bytes {
            memory::grow(&mut content, PIECE_BYTES, |bytes| format!("{} bytes", counted(bytes)))
                .map_err(|error| error.in_file(&*self.name))?;
            if !self.append_to(&mut content)? {
                return Ok(content);
            }
        }
        let cause = format!("it is larger than the {} MiB that are read of such a file", most_bytes >> 20);
        Err(Error::format(cause, "give a simpler one").in_file(&*self.name))
    }

    /// The same content after [`into_text`](Self::into_text) and a change, in memory.
    pub fn rewritten(self, change: impl FnOnce(&mut [u8])) -> Result<Self> {
        let (name, cancel) = (self.name.clone(), self.cancel.clone());
        let mut text = self.into_text(u64::MAX)?;
        change(&mut text);
        Ok(Self::new(&name, Box::new(Cursor::new(text)), None)?.with_cancel(&cancel))
    }

    /// Reads a piece, and tells whether there was any.
    fn append_to(&mut self, bytes: &mut Vec<u8>) -> Result<bool> {
        let outcome = self.by_ref().take(PIECE_BYTES as u64).read_to_end(bytes);
        outcome.map(|length| length > 0).map_err(|error| self.failure(&error))
    }

    /// What a failure to read means.
    pub fn failure(&self, error: &io::Error) -> Error {
        if let Err(cancelled) = self.cancel.check() {
            cancelled
        } else if self.gzipped && error.raw_os_error().is_none() {
            Error::format(format!("the gzip data is cut short or damaged ({error})"), "copy the file again")
                .in_file(&*self.name)
        } else {
            Error::reading(&self.name, error)
        }
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.cancel.check().map_err(io::Error::other)?;
        self.bytes.read(buffer)
    }
}

struct Counted {
    bytes: Bytes,
    bytes_read: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes.read(buffer).inspect(|&bytes| {
            self.bytes_read.fetch_add(bytes as u64, Relaxed);
        })
    }
}
