//! A survey on disk, from which the points of any region can be read.

mod chunk;
mod scatter;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::path::PathBuf;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::chunk::{Bounds, Chunk, Record};
pub(crate) use self::scatter::Scattered;
use super::builder::CloudBuilder;
use super::reference::check_degrees;
use crate::geo::{Extent, Lines, Numbering, Reference, position};
use crate::{CancelToken, Cloud, Error, ErrorKind, ReadOptions, Region, Result};

/// Longitudes that span more go round the globe.
const WIDEST_SURVEY: f64 = 330.0;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Spool {
    pub reference: Reference,
    /// The names of the survey lines, if the points have any.
    pub lines: Option<Vec<String>>,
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
    name: String,
    z_factor: f64,
    /// The survey's number for each of its lines.
    lines: Vec<u32>,
    chunks: Vec<Chunk>,
}

/// The points of a region, in the order of their files.
pub(crate) struct Gathered {
    pub cloud: Cloud,
    /// For each point a number that no other of the survey has. They rise.
    pub numbers: Vec<u64>,
}

impl Gathered {
    pub fn retain(&mut self, is_kept: impl Fn(&[f64; 3]) -> bool + Sync) {
        if !self.cloud.points.par_iter().all(&is_kept) {
            let rows: Vec<usize> =
                (0..self.numbers.len()).filter(|&row| is_kept(&self.cloud.points[row])).collect();
            self.numbers = rows.iter().map(|&row| self.numbers[row]).collect();
            self.cloud = self.cloud.subset(&rows);
        }
    }
}

impl Spool {
    /// Brings files together as one survey. The cloud has what was learnt of them all, and a few of their points.
    pub fn of_files(
        mut files: Vec<Scattered>,
        options: &ReadOptions,
        region: Option<Region>,
    ) -> Result<(Self, Cloud)> {
        let (mut builder, mut names, mut spooled) =
            (CloudBuilder::new(options), Numbering::default(), Vec::new());
        for file in &mut files {
            let mut part =
                file.part.take().ok_or_else(|| Error::format("it is of another job", "remove it"))?;
            let lines =
                part.line_names(options).into_iter().flatten().map(|name| names.number(&name)).collect();
            let name = part.name.display().to_string();
            part.description.facts =
                file.columns.iter().map(|columns| ("columns", columns.clone())).collect();
            builder.add_probes(part, &file.probes, file.skipped, file.left_out);
            spooled.push(Spooled { name, z_factor: 1.0, lines, chunks: std::mem::take(&mut file.chunks) });
        }
        let (probes, z_factors) = builder.finish_probes()?;
        let files = spooled.into_iter().zip(z_factors).map(|(file, z_factor)| Spooled { z_factor, ..file });
        let lines = options.lines.as_ref().map(|_| names.into_names());
        Ok((Self::new(files.collect(), &probes, lines, options.sigma.is_some(), region), probes))
    }

    /// The same for points that were in memory.
    pub fn of_cloud(file: Scattered, cloud: &Cloud, region: Option<Region>) -> (Self, Cloud) {
        let mut probes = cloud.subset(&[]);
        (probes.skipped, probes.left_out, probes.facts) =
            (cloud.skipped, cloud.left_out, cloud.facts.clone());
        probes.points = file.probes;
        let lines = cloud.lines.as_ref().map(|lines| lines.names.clone());
        let numbers = (0..lines.as_ref().map_or(0, Vec::len) as u32).collect();
        let file = Spooled { name: String::new(), z_factor: 1.0, lines: numbers, chunks: file.chunks };
        (Self::new(vec![file], &probes, lines, cloud.sigmas.is_some(), region), probes)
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
        Self { reference: probes.reference.clone(), lines, has_sigmas, longitudes, files, paths: Vec::new() }
    }

    pub fn count(&self) -> usize {
        self.files.iter().flat_map(|file| &file.chunks).map(|chunk| chunk.records).sum()
    }

    /// Shows the points of a region, or all, in batches of no particular order, until `visit` returns false.
    pub fn visit(
        &self,
        region: Option<Region>,
        cancel: &CancelToken,
        visit: &mut dyn FnMut(&[[f64; 3]]) -> bool,
    ) -> Result<()> {
        for batch in self.batches(region, cancel) {
            let points: Vec<[f64; 3]> = batch?.2.into_iter().map(|record| record.point).collect();
            if !visit(&points) {
                break;
            }
        }
        Ok(())
    }

    pub fn gather(&self, region: Option<Region>, cancel: &CancelToken) -> Result<Gathered> {
        let mut gathered = self.nothing();
        self.batches(region, cancel)
            .try_for_each(|batch| batch.map(|batch| self.add(batch, &mut gathered)))?;
        gathered.cloud.points.shrink_to_fit();
        Ok(gathered)
    }

    /// All the points in the order of their files, some at a time.
    pub fn in_order<'a>(&'a self, cancel: &'a CancelToken) -> impl Iterator<Item = Result<Cloud>> + 'a {
        self.batches(None, cancel).map(|batch| {
            let mut gathered = self.nothing();
            self.add(batch?, &mut gathered);
            Ok(gathered.cloud)
        })
    }

    fn nothing(&self) -> Gathered {
        let mut cloud = Cloud::default();
        (cloud.reference, cloud.sigmas) = (self.reference.clone(), self.has_sigmas.then(Vec::new));
        cloud.lines = self.lines.clone().map(|names| Lines { names, of_row: Vec::new() });
        Gathered { cloud, numbers: Vec::new() }
    }

    fn add(
        &self,
        (number, file, mut records): (u64, usize, Vec<Record>),
        Gathered { cloud, numbers }: &mut Gathered,
    ) {
        let (Spooled { name, lines, .. }, first) = (&self.files[file], cloud.points.len());
        records.par_sort_unstable_by_key(|record| record.row);
        cloud.points.extend(records.iter().map(|record| record.point));
        numbers.extend(records.iter().map(|record| number << 32 | u64::from(record.row)));
        cloud.sigmas.iter_mut().for_each(|sigmas| sigmas.extend(records.iter().map(|record| record.sigma)));
        if let Some(Lines { of_row, .. }) = &mut cloud.lines {
            of_row.extend(records.iter().map(|record| lines[record.line as usize]));
        }
        match cloud.files.last_mut() {
            Some((last, rows)) if last == name => rows.end = cloud.points.len(),
            _ if records.is_empty() => {}
            _ => cloud.files.push((name.clone(), first..cloud.points.len())),
        }
    }

    /// For each chunk that meets the region: its number, its file, and its records there in the survey's terms.
    fn batches<'a>(
        &'a self,
        region: Option<Region>,
        cancel: &'a CancelToken,
    ) -> impl Iterator<Item = Result<(u64, usize, Vec<Record>)>> + 'a {
        let meets = move |bounds: Bounds| region.is_none_or(|region| self.may_meet(region, bounds));
        let chunks =
            self.files.iter().enumerate().flat_map(|(file, own)| own.chunks.iter().map(move |it| (file, it)));
        (0..).zip(chunks).filter(move |(_, (_, chunk))| meets(chunk.bounds)).map(
            move |(number, (file, chunk))| {
                cancel.check()?;
                let path = &self.paths[file];
                let mut records =
                    File::open(path).and_then(|own| chunk.read(&own, meets)).map_err(|error| {
                        Error::new(
                            ErrorKind::Io,
                            format!("cannot read: {error}"),
                            "remove its folder, and run the fit again",
                        )
                        .in_file(&**path)
                    })?;
                self.convert(&self.files[file], &mut records)?;
                if let Some(region) = region {
                    records.retain(|record| region.contains(position(&record.point)));
                }
                Ok((number, file, records))
            },
        )
    }

    fn convert(&self, file: &Spooled, records: &mut [Record]) -> Result<()> {
        if self.reference.geographic {
            let points = records.iter_mut().map(|record| &mut record.point);
            check_degrees(points, "[[planar]]")
                .map_err(|error| error.in_file(std::path::Path::new(&file.name)))?;
            records.iter_mut().for_each(|record| record.point[0] = self.x(record.point[0]));
        }
        if file.z_factor != 1.0 {
            for record in records {
                (record.point[2], record.sigma) =
                    (record.point[2] * file.z_factor, record.sigma * file.z_factor);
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
