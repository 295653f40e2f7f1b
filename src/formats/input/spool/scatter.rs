//! One file of points, streamed to disk.
//!
//! A reader tells what the numbers mean only when it has read them all. So they are written as they come, and
//! written again if there prove to be markers among them, or if they are to be reprojected.

use std::fs::File;
use std::path::Path;
use std::sync::Mutex;

use serde::{Deserialize, Serialize};

use super::chunk::{Chunk, Record};
use crate::formats::bytes::draft_file::DraftFile;
use crate::formats::bytes::stream::Stream;
use crate::formats::input::builder::CloudBuilder;
use crate::formats::input::reference::{self, InputFile};
use crate::geo::{Fate, Rows, Screen, lost_bottom};
use crate::{CancelToken, Cloud, Error, Progress, ReadOptions, Result};

/// The rows of a chunk. The last has a half to three halves of that, so that each can be screened on its own.
const ROWS: usize = 1 << 19;
/// From so many evenly spread rows to twice that stand for a file while it is read, and the second count afterwards.
const PROBES: usize = 4096;
const KEPT_PROBES: usize = 512;
/// Those of thousands of files would otherwise take more memory than a tile.
const PROBES_OF_ALL: usize = 1 << 17;

/// What is known of a file that is on disk.
#[derive(Serialize, Deserialize)]
pub(crate) struct Scattered {
    /// `None` for points that came from no file.
    pub(super) file: Option<InputFile>,
    /// Some rows as they were read.
    pub(super) probes: Vec<[f64; 3]>,
    pub(super) columns: Vec<String>,
    pub(super) chunks: Vec<Chunk>,
    /// The counts alone. The runs are in the chunks.
    pub(super) rows: Rows,
    /// The file's own numbers of the lines that have points, in the order of their first rows.
    pub(super) line_order: Vec<usize>,
}

impl Scattered {
    /// Streams `input` to `target`. Early on, `foresee` is told about how many bytes that will take.
    pub fn file(
        input: &Path,
        options: &ReadOptions,
        target: &Path,
        foresee: &(dyn Fn(f64) -> Result<()> + Sync),
        progress: &mut dyn FnMut(Progress),
    ) -> Result<Self> {
        let draft = DraftFile::beside(target).map_err(|error| Error::writing(target, &error))?;
        let is_plain = options.sigma.is_none() && options.line_column().is_none();
        let mut writer = Writer::new(draft.file(), target, is_plain);
        let stream = Stream::open(input)?.with_cancel(&options.cancel);
        let (share_read, mut markers, mut lost) = (Mutex::new(None), Screen::default(), None);
        let progress = &mut |step| {
            if let (Progress::Reading { bytes: bytes @ 1.., total: total @ 1.. }, Ok(mut share)) =
                (step, share_read.lock())
            {
                *share = Some(bytes as f64 / total as f64);
            }
            progress(step)
        };
        let mut store = |cloud: &mut Cloud, rows: usize| {
            if !options.keep_markers {
                markers.absorb(Screen::for_markers(&cloud.points[..rows]));
                lost = lost.take().or_else(|| lost_bottom(&cloud.points[..rows]));
            }
            let fates = cloud.sources[0].rows.take_first(rows);
            writer.append(cloud, 0..rows, &fates)?;
            cloud.points.drain(..rows);
            cloud.sigmas.iter_mut().for_each(|sigmas| drop(sigmas.drain(..rows)));
            cloud.lines.iter_mut().for_each(|lines| drop(lines.of_row.drain(..rows.min(lines.of_row.len()))));
            let bytes = ((rows + cloud.points.len()) * writer.record_bytes) as f64;
            let share = share_read.lock().ok().and_then(|share| *share).filter(|_| writer.chunks.len() == 1);
            share.map_or(Ok(()), |share| foresee(bytes / share))
        };
        let mut spill = |cloud: &mut Cloud| {
            while cloud.points.len() >= ROWS + ROWS / 2 {
                store(cloud, ROWS)?;
            }
            Ok(())
        };
        let (mut file, mut rest) = CloudBuilder::spilling(options, &mut spill).raw(stream, progress)?;
        let rows = rest.points.len();
        store(&mut rest, rows)?;

        let mut probes = std::mem::take(&mut writer.probes);
        probes.retain(|probe| !markers.rejects(probe));
        let mut fixes = Screen::default();
        if writer.has_origin && !options.keep_markers {
            probes.push([0.0; 3]);
            fixes = Screen::for_null_fixes(&probes);
            probes.pop();
            probes.retain(|probe| !fixes.rejects(probe));
        }
        file.range = 0..probes.len();
        let may_have_lost_bottom = file.may_have_lost_bottom(&probes);
        file.interpret(options, &probes);
        reference::check(options, std::slice::from_ref(&file))?;
        writer.revise(&mut markers, &fixes, &file, &probes, options)?;
        fixes.null_fixes = writer.total.count(Fate::NullFix);
        let warnings = &mut file.description.warnings;
        warnings.extend(markers.warnings().chain(fixes.warnings()));
        warnings.extend(lost.filter(|_| may_have_lost_bottom).map(|text| format!("at least {text}")));

        let line_order = writer.line_order();
        let Writer { chunks, total: rows, .. } = writer;
        draft.rename_to(target).map_err(|error| Error::writing(target, &error))?;
        let columns = file.description.facts.iter().filter(|fact| fact.0 == "columns");
        Ok(Self {
            columns: columns.map(|fact| fact.1.clone()).collect(),
            probes: probes.iter().copied().step_by(probes.len().div_ceil(KEPT_PROBES).max(1)).collect(),
            file: Some(file),
            chunks,
            rows,
            line_order,
        })
    }

    /// Points that are in memory, and so have been screened and placed. A row is then a point of that cloud.
    pub fn cloud(cloud: &Cloud, target: &Path) -> Result<Self> {
        let draft = DraftFile::beside(target).map_err(|error| Error::writing(target, &error))?;
        let mut writer = Writer::new(draft.file(), target, !cloud.has_sigmas() && cloud.lines.is_none());
        for first in (0..cloud.points.len()).step_by(ROWS) {
            let points = first..cloud.points.len().min(first + ROWS);
            writer.append(cloud, points.clone(), &Rows::all_kept(points.len()))?;
        }
        let Writer { chunks, probes, total: rows, .. } = writer;
        draft.rename_to(target).map_err(|error| Error::writing(target, &error))?;
        Ok(Self { file: None, probes, columns: Vec::new(), chunks, rows, line_order: Vec::new() })
    }

    /// Whether all its points at `path` match their checksums.
    pub fn is_sound(&self, path: &Path, cancel: &CancelToken) -> Result<bool> {
        let Ok(file) = File::open(path) else { return Ok(false) };
        for chunk in &self.chunks {
            cancel.check()?;
            if chunk.read(&file, |_| true).is_err() || chunk.rows(&file).is_err() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// With its share of the probes of a survey of so many files.
    pub fn with_probes_for(mut self, files: usize) -> Self {
        let stride = (self.probes.len() * files).div_ceil(PROBES_OF_ALL).max(1);
        self.probes = self.probes.iter().copied().step_by(stride).collect();
        self
    }
}

struct Writer<'a> {
    file: &'a File,
    path: &'a Path,
    record_bytes: usize,
    chunks: Vec<Chunk>,
    /// The counts of the rows in all chunks.
    total: Rows,
    probes: Vec<[f64; 3]>,
    /// The rows from one probe to the next. It is odd, so as not to stay on one beam of a swath.
    stride: usize,
    has_origin: bool,
    /// For each line, a number that rises with its first row. It is `usize::MAX` for a line without a point.
    first_rows: Vec<usize>,
}

impl<'a> Writer<'a> {
    fn new(file: &'a File, path: &'a Path, is_plain: bool) -> Self {
        let (chunks, total, probes, record_bytes) =
            (Vec::new(), Rows::default(), Vec::new(), Record::bytes(is_plain));
        Self {
            file,
            path,
            record_bytes,
            chunks,
            total,
            probes,
            stride: 1,
            has_origin: false,
            first_rows: Vec::new(),
        }
    }

    fn line_order(&self) -> Vec<usize> {
        let mut lines =
            Vec::from_iter((0..self.first_rows.len()).filter(|&line| self.first_rows[line] < usize::MAX));
        lines.sort_unstable_by_key(|&line| self.first_rows[line]);
        lines
    }

    fn append(&mut self, cloud: &Cloud, rows: std::ops::Range<usize>, fates: &Rows) -> Result<()> {
        let (points, lines) =
            (&cloud.points[rows.clone()], cloud.lines.as_ref().map_or(&[][..], |it| &it.of_row));
        while self.probes.len() + points.len() / self.stride > 2 * PROBES {
            self.probes = self.probes.iter().copied().step_by(2).collect();
            self.stride = 2 * self.stride + 1;
        }
        self.probes.extend(points.iter().step_by(self.stride));
        self.has_origin |= points.iter().any(|point| point[0] == 0.0 && point[1] == 0.0);

        let record = |row: usize| Record {
            point: cloud.points[row],
            row: (row - rows.start) as u32,
            line: lines.get(row).copied().unwrap_or(0),
            sigma: cloud.sigma_of(row).unwrap_or(1.0),
        };
        let mut records: Vec<Record> = rows.clone().map(record).collect();
        let start = (self.chunks.last().map_or(0, |last| last.end), self.total.len());
        self.write(start, &mut records, fates).map(|chunk| self.chunks.push(chunk))
    }

    fn write(&mut self, start: (u64, usize), records: &mut [Record], rows: &Rows) -> Result<Chunk> {
        self.total.add_counts(rows);
        for record in &*records {
            let line = record.line as usize;
            self.first_rows.resize(self.first_rows.len().max(line + 1), usize::MAX);
            self.first_rows[line] = self.first_rows[line].min(start.1 + record.row as usize);
        }
        Chunk::write(self.file, start, records, rows, self.record_bytes)
            .map_err(|error| Error::writing(self.path, &error))
    }

    /// Leaves out what the screens reject, and reprojects the rest.
    fn revise(
        &mut self,
        markers: &mut Screen,
        fixes: &Screen,
        file: &InputFile,
        probes: &[[f64; 3]],
        options: &ReadOptions,
    ) -> Result<()> {
        if !markers.rejects_any() && !fixes.rejects_any() && options.to_crs.is_none() {
            return Ok(());
        }
        markers.recount();
        (self.total, self.first_rows) = (Rows::default(), Vec::new());
        for number in 0..self.chunks.len() {
            options.cancel.check()?;
            let chunk = self.chunks[number];
            let read =
                chunk.read(self.file, |_| true).and_then(|records| Ok((records, chunk.rows(self.file)?)));
            let (mut records, mut rows) = read.map_err(|error| Error::reading(self.path, &error))?;
            strike(&mut records, &mut rows, |point| match markers.tally(point) {
                true => Fate::Marker,
                false if fixes.rejects(point) => Fate::NullFix,
                false => Fate::Kept,
            });
            if let Some(to) = &options.to_crs {
                let mut points: Vec<[f64; 3]> = records.iter().map(|record| record.point).collect();
                file.reproject_as(probes, &mut points, options, to)
                    .map_err(|error| error.in_file(&*file.name))?;
                records.iter_mut().zip(points).for_each(|(record, point)| record.point = point);
            }
            self.chunks[number] = self.write((chunk.start, chunk.first_row), &mut records, &rows)?;
        }
        Ok(())
    }
}

/// Gives each record of a chunk a fate. Those that are kept stay in their order on disk, and are numbered afresh.
fn strike(records: &mut Vec<Record>, rows: &mut Rows, mut fate_of: impl FnMut(&[f64; 3]) -> Fate) {
    let mut fates = vec![Fate::Kept; records.len()];
    records.iter().for_each(|record| fates[record.row as usize] = fate_of(&record.point));
    rows.judge(|place| fates[place]);
    let struck: Vec<u32> =
        (0..fates.len() as u32).filter(|&place| fates[place as usize] != Fate::Kept).collect();
    records.retain(|record| fates[record.row as usize] == Fate::Kept);
    for record in records {
        record.row -= struck.partition_point(|&row| row < record.row) as u32;
    }
}
