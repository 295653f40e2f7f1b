//! A survey on disk, from which the points of any region can be read.

mod chunk;
mod scatter;
mod stack;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::path::PathBuf;

use glam::DVec2;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::chunk::{Bounds, Chunk, Record};
pub(crate) use self::scatter::Scattered;
pub(crate) use self::stack::{Stack, Surplus};
use super::builder::CloudBuilder;
use super::reference::check_degrees;
use crate::geo::{Extent, Fate, Lines, Numbering, Reference, Rows, Source, bounds_of, position};
use crate::{CancelToken, Cloud, Error, ErrorKind, ReadOptions, Region, Result};

/// The low bits of a point's number hold its row, and the others its source.
const ROW_BITS: u32 = 40;
/// Longitudes that span more go round the globe.
const WIDEST_SURVEY: f64 = 330.0;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Spool {
    pub reference: Reference,
    /// The names of the survey lines, if the points have any.
    pub lines: Option<Vec<String>>,
    #[serde(default)]
    closed_contours: Vec<Vec<[f64; 2]>>,
    has_sigmas: bool,
    /// Longitudes are moved by whole turns towards this.
    longitudes: Option<Region>,
    files: Vec<Spooled>,
    /// Where each is, which a process knows for itself.
    #[serde(skip)]
    pub paths: Vec<PathBuf>,
}

#[derive(Debug, Serialize, Deserialize)]
struct Spooled {
    /// Without points or rows.
    source: Source,
    z_factor: f64,
    /// The survey's number for each of its lines.
    lines: Vec<u32>,
    chunks: Vec<Chunk>,
}

impl Spooled {
    /// Adds some records in the order of their rows, with the fates of the rows from `first_row` on.
    fn add(&self, records: &[Record], first_row: usize, rows: &Rows, cloud: &mut Cloud) {
        let Cloud { points, sigmas, lines, sources, .. } = cloud;
        let own = sources.pop_if(|last| last.number == self.source.number);
        let mut source =
            own.unwrap_or_else(|| Source { points: points.len()..points.len(), ..self.source.clone() });
        points.extend(records.iter().map(|record| record.point));
        sigmas.iter_mut().for_each(|sigmas| sigmas.extend(records.iter().map(|record| record.sigma)));
        if let Some(Lines { of_row, .. }) = lines {
            of_row.extend(records.iter().map(|record| self.lines[record.line as usize]));
        }
        source.points.end = points.len();
        source.rows.push(Fate::Elsewhere, first_row - source.rows.len());
        source.rows.append(rows);
        sources.push(source);
    }
}

/// The points of a region, in the order of their files. The cloud knows the source and the row of each.
pub(crate) struct Gathered {
    pub cloud: Cloud,
    /// For each point a number that no other of the survey has. They rise.
    pub numbers: Vec<u64>,
}

impl Gathered {
    fn of(cloud: Cloud) -> Self {
        let mut numbers = Vec::with_capacity(cloud.points.len());
        cloud
            .origins()
            .for_each(|(source, row)| numbers.push((source.number as u64) << ROW_BITS | row as u64));
        Self { cloud, numbers }
    }

    pub fn retain(&mut self, is_kept: impl Fn(&[f64; 3]) -> bool + Sync) {
        let points = &self.cloud.points;
        if !points.par_iter().all(&is_kept) {
            let rows: Vec<usize> = (0..points.len()).filter(|&row| is_kept(&points[row])).collect();
            *self = Self::of(self.cloud.subset(&rows));
        }
    }
}

impl Spool {
    /// Brings files together as one survey. The cloud has what was learnt of them all, and a few of their points.
    pub fn of_files(
        all: Vec<Scattered>,
        options: &ReadOptions,
        region: Option<Region>,
    ) -> Result<(Self, Cloud)> {
        let (mut builder, mut names, mut stored) =
            (CloudBuilder::new(options), Numbering::default(), Vec::new());
        for Scattered { file, probes, columns, chunks, rows, line_order } in all {
            let mut file = file.ok_or_else(|| Error::format("it is of another job", "remove it"))?;
            // Threads meet the names in any order, so the lines are numbered afresh by their first points.
            let own = file.line_names(options).unwrap_or_default();
            let mut lines = vec![0; own.len()];
            for line in line_order.into_iter().filter(|&line| line < own.len()) {
                lines[line] = names.number(&own[line]);
            }
            file.description.facts = columns.into_iter().map(|columns| ("columns", columns)).collect();
            builder.add_probes(file, &probes, rows);
            stored.push((lines, chunks));
        }
        let (probes, z_factors) = builder.finish_probes()?;
        let files = probes.subset(&[]).sources.into_iter().zip(z_factors).zip(stored);
        let files =
            files.map(|((source, z_factor), (lines, chunks))| Spooled { source, z_factor, lines, chunks });
        let lines = options.lines.as_ref().map(|_| names.into_names());
        Ok((Self::new(files.collect(), &probes, lines, options.sigma.is_some(), region), probes))
    }

    /// The same for points that were in memory.
    pub fn of_cloud(file: Scattered, cloud: &Cloud, region: Option<Region>) -> (Self, Cloud) {
        let mut probes = cloud.subset(&[]);
        probes
            .sources
            .iter_mut()
            .zip(&cloud.sources)
            .for_each(|(own, whole)| own.rows.add_counts(&whole.rows));
        (probes.points, probes.facts) = (file.probes, cloud.facts.clone());
        let lines = cloud.lines.as_ref().map(|lines| lines.names.clone());
        let numbers = (0..lines.as_ref().map_or(0, Vec::len) as u32).collect();
        let file = Spooled { source: Source::default(), z_factor: 1.0, lines: numbers, chunks: file.chunks };
        (Self::new(vec![file], &probes, lines, cloud.has_sigmas(), region), probes)
    }

    fn new(
        files: Vec<Spooled>,
        probes: &Cloud,
        lines: Option<Vec<String>>,
        has_sigmas: bool,
        region: Option<Region>,
    ) -> Self {
        let Extent { min, max, .. } = Extent::of(probes, None);
        let middle = match min.x.midpoint(max.x) {
            middle if max.x - min.x > WIDEST_SURVEY => 180.0 * (middle / 180.0).round(),
            middle => middle,
        };
        let longitudes = region.or(Region::new(middle - 180.0, middle + 180.0, -90.0, 90.0).ok());
        let (reference, closed_contours) = (probes.reference.clone(), probes.closed_contours.to_vec());
        Self { reference, closed_contours, lines, has_sigmas, longitudes, files, paths: Vec::new() }
    }

    /// A cloud without points, which has all that holds for the survey as a whole.
    pub fn empty_cloud(&self) -> Cloud {
        let mut cloud = Cloud::default();
        (cloud.reference, cloud.closed_contours) = (self.reference.clone(), self.closed_contours[..].into());
        cloud
    }

    pub fn count(&self) -> usize {
        self.files.iter().flat_map(|file| &file.chunks).map(|chunk| chunk.records).sum()
    }

    /// The box round all points, unless a turn of the longitudes tears it.
    pub fn bounds(&self) -> Option<Region> {
        let filled = self.chunks(None).filter(|(_, chunk)| chunk.records > 0);
        let corners = filled.map(|(_, &Chunk { bounds: [min, max], .. })| {
            let [from, to] = [min[0], max[0]].map(|x| self.x(x));
            (((to - from) - (max[0] - min[0])).abs() <= 180.0)
                .then_some([DVec2::new(from, min[1]), DVec2::new(to, max[1])])
        });
        let [min, max] = bounds_of(corners.collect::<Option<Vec<_>>>()?.concat());
        Region::new(min.x, max.x, min.y, max.y).ok()
    }

    /// Shows the points of a region, or all, in batches of no particular order, until `visit` returns false.
    pub fn visit(
        &self,
        region: Option<Region>,
        cancel: &CancelToken,
        visit: &mut dyn FnMut(&[[f64; 3]]) -> bool,
    ) -> Result<()> {
        for (file, chunk) in self.chunks(region) {
            let records = self.records(file, chunk, region, cancel)?;
            if !visit(&Vec::from_iter(records.into_iter().map(|record| record.point))) {
                break;
            }
        }
        Ok(())
    }

    /// Without a region, the cloud also has the fates of the rows that were left out.
    pub fn gather(&self, region: Option<Region>, cancel: &CancelToken) -> Result<Gathered> {
        self.cloud_of(self.chunks(region), (region, &[]), cancel).map(Gathered::of)
    }

    /// The points of a region, but for the surplus of the stacks.
    pub fn gather_thinned(&self, region: Region, stacks: &[Stack], cancel: &CancelToken) -> Result<Gathered> {
        self.cloud_of(self.chunks(Some(region)), (Some(region), stacks), cancel).map(Gathered::of)
    }

    /// Shows the rows that [`gather_thinned`](Self::gather_thinned) passes over, in batches.
    pub fn visit_surplus(
        &self,
        stacks: &[Stack],
        cancel: &CancelToken,
        mut visit: impl FnMut(&[Surplus]),
    ) -> Result<()> {
        for (file, chunk) in self.chunks(None).filter(|_| !stacks.is_empty()) {
            let mut records = self.records(file, chunk, None, cancel)?;
            records.par_sort_unstable_by_key(|record| record.row);
            let surplus = |(record, is_kept): (&Record, bool)| {
                let stack = stack::stack_at(stacks, &record.point).filter(|_| !is_kept)? as u32;
                let line = self.files[file].lines.get(record.line as usize).copied().unwrap_or(0);
                Some(Surplus { stack, line, z: record.point[2] })
            };
            visit(&Vec::from_iter(records.iter().zip(stack::kept(&records, stacks)).filter_map(surplus)));
        }
        Ok(())
    }

    /// All the points in the order of their files, some at a time, with the fates of the rows between them.
    pub fn in_order<'a>(&'a self, cancel: &'a CancelToken) -> impl Iterator<Item = Result<Cloud>> + 'a {
        self.chunks(None).map(|chunk| self.cloud_of([chunk], (None, &[]), cancel))
    }

    fn cloud_of<'a>(
        &self,
        chunks: impl IntoIterator<Item = (usize, &'a Chunk)>,
        (region, stacks): (Option<Region>, &[Stack]),
        cancel: &CancelToken,
    ) -> Result<Cloud> {
        let mut cloud = self.empty_cloud();
        cloud.sigmas = self.has_sigmas.then(Vec::new);
        cloud.lines = self.lines.clone().map(|names| Lines { names, of_row: Vec::new() });
        for (file, chunk) in chunks {
            let mut records = self.records(file, chunk, region, cancel)?;
            if records.is_empty() && region.is_some() {
                continue;
            }
            records.par_sort_unstable_by_key(|record| record.row);
            if !stacks.is_empty() {
                let mut kept = stack::kept(&records, stacks).into_iter();
                records.retain(|_| kept.next() == Some(true));
            }
            let mut rows = self.read(file, |own| chunk.rows(own))?;
            if region.is_some() {
                rows = rows.subset(records.iter().map(|record| record.row as usize));
            }
            self.files[file].add(&records, chunk.first_row, &rows, &mut cloud);
        }
        cloud.points.shrink_to_fit();
        Ok(cloud)
    }

    /// The chunks that may meet a region, each with its file.
    fn chunks(&self, region: Option<Region>) -> impl Iterator<Item = (usize, &Chunk)> {
        let all =
            self.files.iter().enumerate().flat_map(|(file, own)| own.chunks.iter().map(move |it| (file, it)));
        all.filter(move |(_, chunk)| region.is_none_or(|region| self.may_meet(region, chunk.bounds)))
    }

    /// A chunk's records in the region, in the survey's terms.
    fn records(
        &self,
        file: usize,
        chunk: &Chunk,
        region: Option<Region>,
        cancel: &CancelToken,
    ) -> Result<Vec<Record>> {
        cancel.check()?;
        let meets = |bounds: Bounds| region.is_none_or(|region| self.may_meet(region, bounds));
        let mut records = self.read(file, |own| chunk.read(own, meets))?;
        self.convert(&self.files[file], &mut records)?;
        if let Some(region) = region {
            records.retain(|record| region.contains(position(&record.point)));
        }
        Ok(records)
    }

    fn read<T>(&self, file: usize, read: impl FnOnce(&File) -> std::io::Result<T>) -> Result<T> {
        File::open(&self.paths[file]).and_then(|own| read(&own)).map_err(|error| {
            let cure = "run the fit again, which makes only this anew";
            Error::new(ErrorKind::Io, format!("cannot read: {error}"), cure).in_file(&*self.paths[file])
        })
    }

    fn convert(&self, file: &Spooled, records: &mut [Record]) -> Result<()> {
        if self.reference.geographic {
            let points = records.iter_mut().map(|record| &mut record.point);
            check_degrees(points, "[[planar]]")
                .map_err(|error| error.in_file(std::path::Path::new(&file.source.name)))?;
            records.iter_mut().for_each(|record| record.point[0] = self.x(record.point[0]));
        }
        if file.z_factor != 1.0 {
            for record in records {
                (record.point[2], record.sigma) =
                    (record.point[2] * file.z_factor, record.sigma * file.z_factor.abs());
            }
        }
        Ok(())
    }

    fn x(&self, x: f64) -> f64 {
        self.longitudes.map_or(x, |range| self.reference.x_in(range, x))
    }

    /// Bounds that a turn of the longitudes tears apart may meet any range of x.
    fn may_meet(&self, region: Region, [min, max]: Bounds) -> bool {
        let ([west, east, south, north], [from, to]) = (region.edges(), [min[0], max[0]].map(|x| self.x(x)));
        let is_torn = ((to - from) - (max[0] - min[0])).abs() > 180.0;
        min[1] <= north && max[1] >= south && (is_torn || (from <= east && to >= west))
    }
}
