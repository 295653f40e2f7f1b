//! One file of points, streamed to disk.
//!
//! A reader tells what the numbers mean only when it has read them all. So they are written as they come, and
//! written again if there prove to be markers among them, or if they are to be reprojected.

use std::fs::File;
use std::path::Path;
use std::sync::Mutex;

use serde::{Deserialize, Serialize};

use super::chunk::{Chunk, Record};
use crate::formats::draft_file::DraftFile;
use crate::formats::input::builder::CloudBuilder;
use crate::formats::input::reference::{self, Part};
use crate::formats::source::Source;
use crate::geo::{LeftOut, Screen, lost_bottom};
use crate::{Cloud, Error, LineSource, Progress, ReadOptions, Result};

/// The rows of a chunk. The last has a half to three halves of that, so that each can be screened on its own.
const ROWS: usize = 1 << 19;
/// From so many evenly spread rows to twice that stand for a file while it is read, and the second count afterwards.
const PROBES: usize = 4096;
const KEPT_PROBES: usize = 512;

/// What is known of a file that is on disk.
#[derive(Serialize, Deserialize)]
pub(crate) struct Scattered {
    /// `None` for points that came from no file.
    pub(super) part: Option<Part>,
    /// Some rows as they were read.
    pub(super) probes: Vec<[f64; 3]>,
    pub(super) columns: Vec<String>,
    pub(super) chunks: Vec<Chunk>,
    pub(super) skipped: usize,
    pub(super) left_out: LeftOut,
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
        let is_plain = options.sigma.is_none() && !matches!(options.lines, Some(LineSource::Column(_)));
        let mut writer = Writer::new(draft.file(), target, is_plain);
        let source = Source::open(input)?.with_cancel(&options.cancel);
        let (share_read, mut markers, mut lost) = (Mutex::new(None), Screen::default(), None);
        let progress = &mut |step| {
            if let (Progress::Reading { bytes: bytes @ 1.., total: total @ 1.. }, Ok(mut share)) =
                (step, share_read.lock())
            {
                *share = Some(bytes as f64 / total as f64);
            }
            progress(step)
        };
        let mut store = |cloud: &mut Cloud, lines: &mut Vec<u32>, rows: usize| {
            if !options.keep_markers {
                markers.absorb(Screen::for_markers(&cloud.points[..rows]));
                lost = lost.take().or_else(|| lost_bottom(&cloud.points[..rows]));
            }
            writer.append(cloud, lines, 0..rows)?;
            cloud.points.drain(..rows);
            cloud.sigmas.iter_mut().for_each(|sigmas| drop(sigmas.drain(..rows)));
            lines.drain(..rows.min(lines.len()));
            let bytes = ((rows + cloud.points.len()) * writer.record_bytes) as f64;
            let share = share_read.lock().ok().and_then(|share| *share).filter(|_| writer.chunks.len() == 1);
            share.map_or(Ok(()), |share| foresee(bytes / share))
        };
        let mut spill = |cloud: &mut Cloud, lines: &mut Vec<u32>| {
            while cloud.points.len() >= ROWS + ROWS / 2 {
                store(cloud, lines, ROWS)?;
            }
            Ok(())
        };
        let (mut part, mut rest, mut lines) =
            CloudBuilder::spilling(options, &mut spill).raw(source, progress)?;
        let rows = rest.points.len();
        store(&mut rest, &mut lines, rows)?;

        let mut probes = std::mem::take(&mut writer.probes);
        probes.retain(|probe| !markers.rejects(probe));
        let mut fixes = Screen::default();
        if writer.has_origin && !options.keep_markers {
            probes.push([0.0; 3]);
            fixes = Screen::for_null_fixes(&probes);
            probes.pop();
            probes.retain(|probe| !fixes.rejects(probe));
        }
        part.rows = 0..probes.len();
        let may_have_lost_bottom = part.may_have_lost_bottom(&probes);
        part.interpret(options, &probes);
        reference::check(options, std::slice::from_ref(&part))?;
        let left_out = writer.revise([&mut markers, &mut fixes], &part, &probes, options)?;
        let warnings = &mut part.description.warnings;
        warnings.extend(markers.warnings().chain(fixes.warnings()));
        warnings.extend(lost.filter(|_| may_have_lost_bottom).map(|text| format!("at least {text}")));

        let chunks = writer.chunks;
        draft.rename_to(target).map_err(|error| Error::writing(target, &error))?;
        let columns = part.description.facts.iter().filter(|fact| fact.0 == "columns");
        Ok(Self {
            columns: columns.map(|fact| fact.1.clone()).collect(),
            probes: probes.iter().copied().step_by(probes.len().div_ceil(KEPT_PROBES).max(1)).collect(),
            part: Some(part),
            chunks,
            skipped: rest.skipped + left_out.lacking(),
            left_out,
        })
    }

    /// Points that are in memory, and so have been screened and placed.
    pub fn cloud(cloud: &Cloud, target: &Path) -> Result<Self> {
        let draft = DraftFile::beside(target).map_err(|error| Error::writing(target, &error))?;
        let mut writer = Writer::new(draft.file(), target, cloud.sigmas.is_none() && cloud.lines.is_none());
        let (count, lines) =
            (cloud.points.len(), cloud.lines.as_ref().map_or(&[][..], |lines| &lines.of_row));
        (0..count)
            .step_by(ROWS)
            .try_for_each(|first| writer.append(cloud, lines, first..count.min(first + ROWS)))?;
        let Writer { chunks, probes, .. } = writer;
        draft.rename_to(target).map_err(|error| Error::writing(target, &error))?;
        let (skipped, left_out) = (cloud.skipped, cloud.left_out);
        Ok(Self { part: None, probes, columns: cloud.columns(), chunks, skipped, left_out })
    }
}

struct Writer<'a> {
    file: &'a File,
    path: &'a Path,
    record_bytes: usize,
    chunks: Vec<Chunk>,
    probes: Vec<[f64; 3]>,
    /// The rows from one probe to the next. It is odd, so as not to stay on one beam of a swath.
    stride: usize,
    has_origin: bool,
}

impl<'a> Writer<'a> {
    fn new(file: &'a File, path: &'a Path, is_plain: bool) -> Self {
        let (chunks, probes, record_bytes) = (Vec::new(), Vec::new(), Record::bytes(is_plain));
        Self { file, path, record_bytes, chunks, probes, stride: 1, has_origin: false }
    }

    fn append(&mut self, cloud: &Cloud, lines: &[u32], rows: std::ops::Range<usize>) -> Result<()> {
        let points = &cloud.points[rows.clone()];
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
            sigma: cloud.sigmas.as_ref().map_or(1.0, |sigmas| sigmas[row]),
        };
        let mut records: Vec<Record> = rows.clone().map(record).collect();
        let chunk = self.write(self.chunks.last().map_or(0, |last| last.end), &mut records)?;
        self.chunks.push(chunk);
        Ok(())
    }

    fn write(&self, start: u64, records: &mut [Record]) -> Result<Chunk> {
        Chunk::write(self.file, start, records, self.record_bytes)
            .map_err(|error| Error::writing(self.path, &error))
    }

    /// Leaves out what the screens reject, and reprojects the rest.
    fn revise(
        &mut self,
        [markers, fixes]: [&mut Screen; 2],
        part: &Part,
        probes: &[[f64; 3]],
        options: &ReadOptions,
    ) -> Result<LeftOut> {
        let mut left_out = LeftOut::default();
        if !markers.rejects_any() && !fixes.rejects_any() && options.to_crs.is_none() {
            return Ok(left_out);
        }
        let (mut marked, mut unfixed) = (markers.tally(), fixes.tally());
        for number in 0..self.chunks.len() {
            options.cancel.check()?;
            let chunk = self.chunks[number];
            let mut records =
                chunk.read(self.file, |_| true).map_err(|error| Error::reading(self.path, &error))?;
            records.retain(|record| !marked.strikes(&record.point) && !unfixed.strikes(&record.point));
            if let Some(to) = &options.to_crs {
                let mut points: Vec<[f64; 3]> = records.iter().map(|record| record.point).collect();
                part.reproject_as(probes, &mut points, options, to)
                    .map_err(|error| error.in_file(&*part.name))?;
                records.iter_mut().zip(points).for_each(|(record, point)| record.point = point);
            }
            self.chunks[number] = self.write(chunk.start, &mut records)?;
        }
        (left_out.markers, left_out.null_fixes) = (marked.finish(), unfixed.finish());
        Ok(left_out)
    }
}
