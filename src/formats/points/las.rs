//! Lidar points: LAS 1.0 to 1.5, LAZ and COPC.
//!
//! The `las` crate decodes them. It trusts the counts in a file, so they are held against the file's
//! length first.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::panic::{AssertUnwindSafe, catch_unwind};

use las::{Header, PointData, PointDataBuilder, Reader, ReaderOptions, raw};

use crate::base::numbers::counted;
use crate::formats::bytes::stream::Stream;
use crate::formats::raster::geotiff::GeoKeys;
use crate::formats::reader::{
    Columns, Description, MOST_POINTS, Meter, PointReader, Quantity, Request, RowBatch, Sink,
};
use crate::geo::Fate;
use crate::{Column, Crs, Error, Positive, Progress, Result};

/// Enough for many compressed chunks, which are unpacked in parallel.
const BYTES_PER_BATCH: u64 = 1 << 24;
/// Low and high noise, and the surface, the derived surface and the column of water.
const UNMEASURED: [u8; 5] = [7, 18, 41, 42, 45];
/// Its place in the header.
const MINOR_VERSION: usize = 25;
const EVLR_HEADER_BYTES: u64 = 60;
const PROJECTION_USER: &[u8] = b"LASF_Projection";
const WKT_RECORD: u16 = 2112;
const GEO_KEY_RECORDS: [u16; 2] = [34735, 34737];
/// What the point source ID may be called, without blanks and dashes.
const SOURCE_NAMES: [&str; 7] =
    ["source", "sourceid", "pointsource", "pointsourceid", "psid", "line", "flightline"];

/// Hands on the points of the classes that are asked for. A line is the point source ID.
pub(crate) struct Las;

impl PointReader for Las {
    fn recognises(&self, start: &[u8]) -> bool {
        start.starts_with(b"LASF")
    }

    fn columns(&self) -> Columns {
        Columns::Fixed(&[(Quantity::Line, SOURCE_NAMES[0])])
    }

    fn read(&self, stream: Stream, request: Request, sink: Sink, progress: Meter) -> Result<Description> {
        let (classes, line) = (&request.options.classes, request.column(Quantity::Line));
        line.map(check_is_source).transpose()?;
        let cancel = stream.cancel.clone();
        let is_newer = match stream.start().get(MINOR_VERSION - 1..=MINOR_VERSION) {
            Some(&[major, minor]) if major != 1 || minor > 5 => {
                let cause = format!("it is LAS {major}.{minor}, and versions up to 1.5 are read");
                return Err(Error::format(cause, "convert it to LAS 1.4"));
            }
            version => version == Some(&[1, 5]),
        };
        let (file, length) = stream.into_file()?;
        let decode = AssertUnwindSafe(|| {
            let mut file = BufReader::new(Version14 { file, at: 0 });
            let raw = RawHeader::of(&mut file, length)?;
            file.rewind().map_err(damaged)?;
            let parallelism = if raw.is_chunked { las::LazParallelism::Yes } else { las::LazParallelism::No };
            let options = ReaderOptions::default().with_laz_parallelism(parallelism);
            let mut reader = Reader::with_options(file, options).map_err(damaged)?;
            let census = read_points(&mut reader, classes, line.is_some(), sink, |share| {
                progress(Progress::Reading { bytes: (share * length as f64) as u64, total: length });
                cancel.check()
            })?;
            let version = if is_newer { las::Version::new(1, 5) } else { reader.header().version() };
            Ok(describe(reader.header(), version, &raw, &census, classes))
        });
        catch_unwind(decode).unwrap_or_else(|_| Err(damaged("its points do not unpack")))
    }
}

/// Whether a class is kept where these are asked for. None stands for all that are measurements.
pub(crate) fn is_read(class: u8, asked: &[u8]) -> bool {
    if asked.is_empty() { !UNMEASURED.contains(&class) } else { asked.contains(&class) }
}

/// The likes of `2 (3,969), 5 (1,323)`.
pub(crate) fn listed<'a>(classes: impl IntoIterator<Item = (&'a u8, &'a usize)>) -> String {
    let told = classes.into_iter().map(|(class, &count)| format!("{class} ({})", counted(count)));
    told.collect::<Vec<_>>().join(", ")
}

fn check_is_source(column: &Column) -> Result<()> {
    match column {
        Column::Name(name) if SOURCE_NAMES.contains(&&*name.to_lowercase().replace([' ', '_', '-'], "")) => {
            Ok(())
        }
        _ => Err(Error::option(
            format!("a LAS file has no column {column}"),
            "give [[lines=source]] for its point source ID, or [[lines=files]]",
        )),
    }
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::format(format!("the LAS data is cut short or damaged ({cause})"), "copy the file again")
}

/// A file that calls itself LAS 1.4 if it is 1.5, which the decoder refuses. That version only appends fields on time
/// to the header.
struct Version14 {
    file: File,
    at: u64,
}

impl Read for Version14 {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.file.read(buffer)?;
        let place = (MINOR_VERSION as u64).checked_sub(self.at);
        if let Some(minor) = place.and_then(|place| buffer[..length].get_mut(place as usize)) {
            *minor = 4.min(*minor);
        }
        self.at += length as u64;
        Ok(length)
    }
}

impl Seek for Version14 {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to).inspect(|&at| self.at = at)
    }
}

/// What is learnt of a file before the decoder sees it.
#[derive(Default)]
struct RawHeader {
    /// Whether there is a table of compressed chunks.
    is_chunked: bool,
    /// Whole records after those that the header counts.
    uncounted: u64,
    /// The records on the reference system, by their number.
    projection: Vec<(u16, Vec<u8>)>,
}

impl RawHeader {
    fn of(file: &mut BufReader<Version14>, length: u64) -> Result<Self> {
        let header = raw::Header::read_from(&mut *file).map_err(damaged)?;
        let large_count = header.large_file.map_or(0, |large| large.number_of_point_records);
        let count = large_count.max(header.number_of_point_records.into());
        if count > MOST_POINTS {
            let cause = format!("its header claims {count} points, and the limit is {MOST_POINTS}");
            return Err(Error::format(cause, "copy the file again, or cut it into tiles"));
        }
        let mut raw = Self::default();
        let start = u64::from(header.offset_to_point_data);
        let records = header.number_of_variable_length_records;
        let chunk_size =
            raw.scan_records(file, header.header_size.into(), records, false, start.min(length))?;
        if let Some(evlr) = header.evlr {
            raw.scan_records(file, evlr.start_of_first_evlr, evlr.number_of_evlrs, true, length)?;
        }
        let capacity = if header.point_data_record_format & 0xc0 != 0 {
            raw.is_chunked = chunk_size.is_some();
            chunk_size.map_or(Ok(count), |size| chunk_capacity(file, start, size, length))?
        } else {
            let waveforms = header.start_of_waveform_data_packet_record.filter(|&at| at > start);
            let ends = header.evlr.map(|evlr| evlr.start_of_first_evlr).into_iter().chain(waveforms);
            let room = ends.fold(length, u64::min).saturating_sub(start);
            let capacity = room / u64::from(header.point_data_record_length.max(1));
            raw.uncounted = capacity.saturating_sub(count);
            capacity
        };
        if count > capacity {
            return Err(damaged(format!("its header claims {count} points, and it has room for {capacity}")));
        }
        Ok(raw)
    }

    /// Goes through variable-length records, which must end before `end`. It gives LAZ's points a chunk.
    fn scan_records(
        &mut self,
        file: &mut BufReader<Version14>,
        mut at: u64,
        count: u32,
        extended: bool,
        end: u64,
    ) -> Result<Option<u32>> {
        let mut chunk_size = None;
        for _ in 0..count {
            let start: [u8; 28] = bytes_at(file, at).map_err(damaged)?;
            let field = |from: usize, to: usize| {
                start[from..to].iter().rfold(0, |sum, &byte| sum << 8 | u64::from(byte))
            };
            let (header_bytes, bytes) =
                if extended { (EVLR_HEADER_BYTES, field(20, 28)) } else { (54, field(20, 22)) };
            let body = at.saturating_add(header_bytes);
            at = body.saturating_add(bytes);
            if at > end {
                return Err(damaged("a record of its header runs past its end"));
            }
            if start[2..].starts_with(PROJECTION_USER) && bytes < 1 << 20 {
                let mut data = vec![0; bytes as usize];
                file.seek(SeekFrom::Start(body)).and_then(|_| file.read_exact(&mut data)).map_err(damaged)?;
                self.projection.push((field(18, 20) as u16, data));
            } else if start[2..].starts_with(b"laszip encoded") {
                let [compressor, .., a, b, c, d] = bytes_at::<16>(file, body).map_err(damaged)?;
                chunk_size = (compressor > 1).then_some(u32::from_le_bytes([a, b, c, d]));
            }
        }
        Ok(chunk_size)
    }

    fn record(&self, number: u16) -> &[u8] {
        self.projection.iter().find(|record| record.0 == number).map_or(&[], |record| &record.1)
    }

    /// The text is preferred, since keys often give a code and then contradict it.
    fn describe_crs(&self, description: &mut Description) {
        let text = String::from_utf8_lossy(self.record(WKT_RECORD));
        let text = text.split('\0').next().unwrap_or_default();
        let [directory, texts] = GEO_KEY_RECORDS.map(|number| self.record(number));
        let keys = GeoKeys {
            directory: directory.as_chunks().0.iter().map(|word| u16::from_le_bytes(*word)).collect(),
            texts: texts.to_vec(),
        };
        match text.parse() {
            Ok(crs) => {
                description.units.z = keys.z_unit().filter(|_| Crs::vertical(&crs).is_none());
                description.crs = Some(crs);
            }
            Err(_) if directory.is_empty() && text.contains('[') => {
                description
                    .warnings
                    .push("its WKT is not understood; label the outputs with [[crs]]".to_owned());
            }
            Err(_) => keys.describe(description),
        }
    }
}

fn bytes_at<const N: usize>(file: &mut BufReader<Version14>, at: u64) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    file.seek(SeekFrom::Start(at)).and_then(|_| file.read_exact(&mut bytes)).map(|()| bytes)
}

/// The most points that the chunks of a LAZ file hold.
fn chunk_capacity(file: &mut BufReader<Version14>, start: u64, chunk_size: u32, length: u64) -> Result<u64> {
    let mut offset_at = |at| bytes_at(file, at).map(i64::from_le_bytes).map_err(damaged);
    // A writer that cannot seek puts the table's offset last.
    let table = match offset_at(start)? {
        offset if offset <= start as i64 => offset_at(length - 8)?,
        offset => offset,
    };
    if table <= start as i64 || table as u64 > length - 8 {
        return Err(damaged("its table of chunks is missing"));
    }
    let chunks = u64::from(bytes_at(file, table as u64 + 4).map(u32::from_le_bytes).map_err(damaged)?);
    let is_sized = chunk_size == u32::MAX || chunk_size <= 1 << 24;
    if chunks > length / 16 || !is_sized {
        return Err(damaged(format!("it claims {chunks} chunks of {chunk_size} points")));
    }
    Ok(chunks * u64::from(chunk_size))
}

struct Census {
    /// Of the points that are not withheld.
    classes: [usize; 256],
    withheld: usize,

    /// Kept points outside the header's bounds.
    strays: usize,
    /// The greatest point source ID, if those are handed on.
    last_source: Option<u16>,
}

fn read_points(
    reader: &mut Reader,
    classes: &[u8],
    with_sources: bool,
    sink: Sink,
    mut progress: impl FnMut(f64) -> Result<()>,
) -> Result<Census> {
    let header = reader.header().clone();
    let is_wanted: [bool; 256] = std::array::from_fn(|class| is_read(class as u8, classes));
    let mut census =
        Census { classes: [0; 256], withheld: 0, strays: 0, last_source: with_sources.then_some(0) };
    let mut batch = PointDataBuilder::new().for_header(&header).build();
    let mut rows = RowBatch::new(3 + usize::from(with_sources));
    let (total, mut done) = (header.number_of_points(), 0);
    while done < total {
        let wanted = (BYTES_PER_BATCH / batch.record_len() as u64).min(total - done);
        if reader.fill_points(wanted, &mut batch).map_err(damaged)? < wanted {
            return Err(damaged(format!("it ends before its {total} points")));
        }
        keep(&batch, &is_wanted, &mut census, &mut rows);
        census.strays +=
            rows.values.chunks_exact(rows.width).filter(|point| is_stray(point, &header)).count();
        rows.flush(sink)?;
        done += wanted;
        progress(done as f64 / total as f64)?;
    }
    Ok(census)
}

fn keep(batch: &PointData, is_wanted: &[bool; 256], census: &mut Census, rows: &mut RowBatch) {
    let withheld_bit = if batch.format().is_extended { 0x04 } else { 0x80 };
    let flags = batch.raw_bytes().chunks_exact(batch.record_len()).map(|record| record[15]);
    let points = batch.x().zip(batch.y()).zip(batch.z());
    let labels = batch.classification().map(usize::from).zip(batch.point_source_id());
    for ((((x, y), z), (class, source)), flags) in points.zip(labels).zip(flags) {
        if flags & withheld_bit != 0 {
            census.withheld += 1;
            rows.leave_out(Fate::Withheld);
            continue;
        }
        census.classes[class] += 1;
        if is_wanted[class] {
            rows.values.extend([x, y, z]);
            if let Some(last) = &mut census.last_source {
                *last = source.max(*last);
                rows.values.push(source.into());
            }
        } else {
            rows.leave_out(Fate::OtherClass);
        }
    }
}

/// LAZ has no checksum, but damage throws points far out.
fn is_stray(point: &[f64], header: &Header) -> bool {
    let las::Bounds { min, max } = header.bounds();
    let ranges = [(min.x, max.x), (min.y, max.y), (min.z, max.z)];
    point.iter().zip(ranges).any(|(&value, (low, high))| {
        let margin = 0.01 * (high - low);
        high > low && (value < low - margin || value > high + margin)
    })
}

fn describe(
    header: &Header,
    version: las::Version,
    raw: &RawHeader,
    census: &Census,
    classes: &[u8],
) -> Description {
    let present: BTreeMap<u8, usize> =
        (0..=255).zip(census.classes).filter(|&(_, count)| count > 0).collect();
    let unread = present.iter().filter(|(class, _)| !is_read(**class, classes));
    let (others, unread) = (unread.clone().map(|class| class.1).sum(), listed(unread));
    let mut description =
        Description { positive: Some(Positive::Up), assumes_heights: true, ..Description::default() };
    let mut format = *header.point_format();
    let kind = match std::mem::take(&mut format.is_compressed) {
        true if header.vlrs().iter().any(|vlr| vlr.user_id == "copc") => "COPC",
        true => "LAZ",
        false => "LAS",
    };
    description.add("format", format!("{kind} {version}, point format {}", format.to_u8().unwrap_or(0)));
    description.add("classes", listed(&present));
    description.classes = Some(present);
    raw.describe_crs(&mut description);
    description.line_names =
        census.last_source.iter().flat_map(|&last| 0..=last).map(|id| id.to_string()).collect();

    let mut warn = |count, text: &str| description.warn_of(count, text);
    warn(census.withheld, "points are marked as withheld, and are left out");
    warn(census.strays, "points lie outside the bounds in its header, so it may be damaged");
    warn(raw.uncounted as usize, "records follow the points that its header counts, and are left out");
    if classes.is_empty() {
        warn(
            others,
            &format!(
                "points are noise or water, and are left out unless [[class]] names them: class {unread}"
            ),
        );
    }
    description
}
