//! Gathers the points of files into one cloud.

use std::path::Path;

use super::reference::{self, Part};
use super::table::make_room;
use super::{ReadOptions, checks};
use crate::base::numbers::counted;
use crate::formats::ply::Ply;
use crate::formats::reader::{Description, MOST_POINTS};
use crate::formats::source::{Format, Source};
use crate::formats::text::{Quantity, TextTable, Wanted};
use crate::formats::{bag, geotiff, gsf, las, vector};
use crate::geo::{LeftOut, Lines, Numbering, Screen, lost_bottom};
use crate::{Cloud, Column, Error, LineSource, Progress, Result};

/// Is shown the points and their lines after each batch, and may take some away.
pub(super) type Spill<'a> = &'a mut (dyn FnMut(&mut Cloud, &mut Vec<u32>) -> Result<()> + Send);

pub(super) struct CloudBuilder<'a> {
    options: &'a ReadOptions,
    no_data: Vec<f64>,
    cloud: Cloud,
    parts: Vec<Part>,
    /// Empty unless lines are asked for. The rows of the file that is being read have its own numbers.
    line_of_row: Vec<u32>,
    line_names: Numbering,
    spill: Option<Spill<'a>>,
}

impl<'a> CloudBuilder<'a> {
    pub fn new(options: &'a ReadOptions) -> Self {
        let given = options.no_data.iter().filter_map(|word| word.parse::<f64>().ok());
        // Binary files may hold the marker in single precision.
        let no_data = given.flat_map(|value| [value, f64::from(value as f32)]).collect();
        let mut cloud = Cloud::default();
        cloud.sigmas = options.sigma.as_ref().map(|_| Vec::new());
        Self {
            options,
            no_data,
            cloud,
            parts: Vec::new(),
            line_of_row: Vec::new(),
            line_names: Numbering::default(),
            spill: None,
        }
    }

    pub fn spilling(options: &'a ReadOptions, spill: Spill<'a>) -> Self {
        Self { spill: Some(spill), ..Self::new(options) }
    }

    pub fn add_file(&mut self, path: &Path, progress: &mut dyn FnMut(Progress)) -> Result<()> {
        self.add(Source::open(path)?.with_cancel(&self.options.cancel), progress)
    }

    /// Reads one file, and gives the rows that were not spilt as they stand in it.
    pub fn raw(
        mut self,
        source: Source,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<(Part, Cloud, Vec<u32>)> {
        Ok((self.read_part(source, progress)?, self.cloud, self.line_of_row))
    }

    /// Lets a few rows stand for a file that has been read and screened.
    pub fn add_probes(&mut self, part: Part, probes: &[[f64; 3]], skipped: usize, left_out: LeftOut) {
        let first = self.cloud.points.len();
        self.cloud.points.extend(probes);
        self.cloud.skipped += skipped;
        self.cloud.left_out += left_out;
        self.parts.push(Part { rows: first..self.cloud.points.len(), ..part });
    }

    /// The cloud of the probes, and what each file's z is multiplied by.
    pub fn finish_probes(mut self) -> Result<(Cloud, Vec<f64>)> {
        self.cloud.sigmas = None;
        self.unified()
    }

    fn read_part(&mut self, source: Source, progress: &mut dyn FnMut(Progress)) -> Result<Part> {
        let (name, format, gzipped) = (source.name.clone(), source.format()?, source.gzipped);
        let first = self.cloud.points.len();
        let mut description = self.read(source, format, progress).map_err(|error| error.in_file(&*name))?;
        if let Some((_, format)) = description.facts.first_mut().filter(|_| gzipped) {
            format.push_str(", gzipped");
        }
        Ok(Part { name, format, description, rows: first..self.cloud.points.len() })
    }

    pub fn add(&mut self, source: Source, progress: &mut dyn FnMut(Progress)) -> Result<()> {
        let mut part = self.read_part(source, progress)?;
        if let Some(names) = part.line_names(self.options) {
            self.line_of_row.resize(part.rows.end, 0);
            self.line_names.renumber(&mut self.line_of_row[part.rows.clone()], &names);
        }
        self.parts.push(part);
        if !self.options.keep_markers {
            self.screen_last_part();
        }
        self.parts.last_mut().into_iter().for_each(|part| part.interpret(self.options, &self.cloud.points));
        // A clash is told before the remaining files are read.
        reference::check(self.options, &self.parts)
    }

    fn read(
        &mut self,
        source: Source,
        format: Format,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<Description> {
        let (options, wanted) = (self.options, wanted(self.options));
        let sink = &mut |values: &[f64]| {
            self.take(values)?;
            self.spill.as_mut().map_or(Ok(()), |spill| spill(&mut self.cloud, &mut self.line_of_row))
        };
        match format {
            Format::Text => TextTable::open(source, Some(&wanted), options)?.read_numbers(sink, progress),
            Format::Ply => Ply::open(source, Some(&wanted))?
                .filtered_by(&options.conditions)?
                .read_numbers(sink, progress),
            Format::GeoJson | Format::Shapefile => vector::read(source, &wanted, options, sink),
            _ if !options.conditions.is_empty() => Err(Error::option(
                "it has no columns to test",
                "leave out [[where]]; LAS points are chosen with [[class]]",
            )),
            Format::Gsf | Format::Bag
                if options.sigma.as_ref().is_some_and(|it| it.among(&["uncertainty".into()]).is_none()) =>
            {
                Err(Error::option(
                    "its only column for a sigma is called uncertainty",
                    "give [[sigma=uncertainty]]",
                ))
            }
            Format::Las | Format::Tiff if options.sigma.is_some() => {
                Err(Error::option("it has no column for a sigma", "leave out [[sigma]]"))
            }
            Format::Las => las::read(source, &options.classes, line_column(options), sink, progress),
            _ if line_column(options).is_some() => {
                Err(Error::option("it has no column for a line", "give [[lines=files]]"))
            }
            Format::Gsf => gsf::read(source, options, sink, progress),
            Format::Bag => bag::read(source, options.sigma.is_some(), sink, progress),
            Format::Tiff => geotiff::read(source, sink, progress),
        }
    }

    /// A row is x, y and z, and then its sigma and its line if those are read.
    fn take(&mut self, values: &[f64]) -> Result<()> {
        let Cloud { points, sigmas, skipped, .. } = &mut self.cloud;
        let measured = 3 + usize::from(sigmas.is_some());
        let width = measured + usize::from(line_column(self.options).is_some());
        if points.len() as u64 > MOST_POINTS {
            let cause = format!("there are more points than the limit of {}", counted(MOST_POINTS as usize));
            return Err(Error::points(cause, "give [[tile_points]]"));
        }
        make_room(points, values.len() / width, 1)?;
        let is_plain = width == 3 && self.no_data.is_empty();
        if is_plain && values.iter().fold(true, |all, value| all & value.is_finite()) {
            points.extend_from_slice(values.as_chunks().0);
            return Ok(());
        }
        for row in values.chunks_exact(width) {
            let is_marked = row[2..measured].iter().any(|value| self.no_data.contains(value));
            if is_marked || !row.iter().all(|value| value.is_finite()) {
                *skipped += 1;
                continue;
            }
            if sigmas.is_some() && row[3] <= 0.0 {
                let cure = "a sigma must be above zero; skip such points with [[no_data]]";
                return Err(Error::points(format!("a point has a sigma of {}", row[3]), cure));
            }
            points.push([row[0], row[1], row[2]]);
            sigmas.iter_mut().for_each(|sigmas| sigmas.push(row[3]));
            self.line_of_row.extend(row.get(measured).map(|&line| line as u32));
        }
        Ok(())
    }

    /// Leaves out the rows that a screen rejects, from one part on, and counts them.
    fn apply(&mut self, screen: &Screen, first_part: usize) -> usize {
        if !screen.rejects_any() {
            return 0;
        }
        let Cloud { points, sigmas, skipped, .. } = &mut self.cloud;
        let mut kept = self.parts[first_part].rows.start;
        for part in &mut self.parts[first_part..] {
            let start = kept;
            for row in part.rows.clone() {
                if !screen.rejects(&points[row]) {
                    points.swap(kept, row);
                    sigmas.iter_mut().for_each(|sigmas| sigmas.swap(kept, row));
                    if !self.line_of_row.is_empty() {
                        self.line_of_row.swap(kept, row);
                    }
                    kept += 1;
                }
            }
            part.rows = start..kept;
        }
        sigmas.iter_mut().for_each(|sigmas| sigmas.truncate(kept));
        self.line_of_row.truncate(kept);
        let dropped = points.drain(kept..).len();
        *skipped += dropped;
        dropped
    }

    /// Each file has its own markers, which must go before its units are converted.
    fn screen_last_part(&mut self) {
        let last = self.parts.len() - 1;
        let first_row = self.parts[last].rows.start;
        let markers = Screen::for_markers(&self.cloud.points[first_row..]);
        self.cloud.left_out.markers += self.apply(&markers, last);
        let fixes = Screen::for_null_fixes(&self.cloud.points[first_row..]);
        self.cloud.left_out.null_fixes += self.apply(&fixes, last);
        let (part, points) = (&mut self.parts[last], &self.cloud.points[first_row..]);
        let lost = part.may_have_lost_bottom(points).then(|| lost_bottom(points)).flatten();
        part.description.warnings.extend(markers.warnings().chain(fixes.warnings()).chain(lost));
    }

    pub fn finish(mut self) -> Result<Cloud> {
        if self.parts.len() > 1 && !self.options.keep_markers {
            // A file may have had no fix at all.
            let fixes = Screen::for_null_fixes(&self.cloud.points);
            self.cloud.left_out.null_fixes += self.apply(&fixes, 0);
            self.cloud.warnings.extend(fixes.warnings());
        }
        let (of_row, names) = (std::mem::take(&mut self.line_of_row), std::mem::take(&mut self.line_names));
        self.cloud.lines = self.options.lines.as_ref().map(|_| Lines::new(of_row, &names.into_names()));
        self.unified().map(|(cloud, _)| cloud)
    }

    fn unified(self) -> Result<(Cloud, Vec<f64>)> {
        let only = self.parts.first().filter(|_| self.parts.len() == 1).map(|part| part.name.clone());
        let Self { mut cloud, mut parts, options, .. } = self;
        parts.iter().for_each(|part| cloud.left_out += part.description.left_out);
        let checked =
            checks::options_have_a_use(options, &parts).and(checks::has_points(options, &parts, &cloud));
        let unified = checked.and_then(|()| reference::unify(options, &mut parts, &mut cloud));
        let z_factors = unified.map_err(|error| error.in_file(only.as_deref()))?;
        cloud.points.shrink_to_fit();
        cloud.unwrap_longitudes();
        let doubts = checks::doubts(options, &parts, &cloud);
        for Part { name, description, rows, .. } in parts {
            if only.is_none() {
                cloud.facts.push(("file", format!("{}, {} points", name.display(), counted(rows.len()))));
            }
            cloud.files.push((name.display().to_string(), rows));
            cloud.facts.extend(description.facts);
            cloud.facts.extend(
                description.left_out.listed().filter(|_| only.is_none()).map(|text| ("left out", text)),
            );
            cloud
                .warnings
                .extend(description.warnings.iter().map(|text| format!("{}: {text}", name.display())));
        }
        cloud.warnings.extend(doubts);
        Ok((only.iter().fold(cloud, |cloud, name| cloud.named(name)), z_factors))
    }
}

fn wanted(options: &ReadOptions) -> Vec<Wanted> {
    let columns = options.columns.clone().map_or([None, None, None], |columns| columns.map(Some));
    let sigma = options.sigma.clone().map(|column| (Quantity::Sigma, Some(column)));
    let line = line_column(options).map(|column| (Quantity::Line, Some(column.clone())));
    [Quantity::X, Quantity::Y, Quantity::Z].into_iter().zip(columns).chain(sigma).chain(line).collect()
}

fn line_column(options: &ReadOptions) -> Option<&Column> {
    if let Some(LineSource::Column(column)) = &options.lines { Some(column) } else { None }
}
