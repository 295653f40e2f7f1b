//! Gathers the points of files into one cloud.

use std::path::Path;

use super::ReadOptions;
use super::reference::{self, Part};
use crate::formats::ply::Ply;
use crate::formats::reader::Description;
use crate::formats::source::{Format, Source};
use crate::formats::text::{Quantity, TextTable, Wanted};
use crate::formats::{geotiff, las};
use crate::geo::{Lines, Numbering};
use crate::numbers::counted;
use crate::{Cloud, Column, Error, LineSource, Progress, Result};

pub(super) struct CloudBuilder<'a> {
    options: &'a ReadOptions,
    no_data: Vec<f64>,
    cloud: Cloud,
    parts: Vec<Part>,
    /// Empty unless lines are asked for. The rows of the file that is being read have its own numbers.
    line_of_row: Vec<u32>,
    line_names: Numbering,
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
        }
    }

    pub fn add_file(&mut self, path: &Path, progress: &mut dyn FnMut(Progress)) -> Result<()> {
        self.add(Source::open(path)?.with_cancel(&self.options.cancel), progress)
    }

    pub fn add(&mut self, source: Source, progress: &mut dyn FnMut(Progress)) -> Result<()> {
        let (name, format, gzipped) = (source.name.clone(), source.format()?, source.gzipped);
        let first = self.cloud.points.len();
        let mut description = self.read(source, format, progress).map_err(|error| error.in_file(&*name))?;
        if let Some((_, format)) = description.facts.first_mut().filter(|_| gzipped) {
            format.push_str(", gzipped");
        }
        let mut part = Part { name, format, description, rows: first..self.cloud.points.len() };
        self.check_sigmas(&part)?;
        self.number_lines(&mut part);
        part.interpret(self.options, &self.cloud.points);
        self.parts.push(part);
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
        let sink = &mut |values: &[f64]| self.take(values);
        match format {
            Format::Text => TextTable::open(source, Some(&wanted), options)?.read_numbers(sink, progress),
            Format::Ply => Ply::open(source, Some(&wanted))?.read_numbers(sink, progress),
            _ if options.sigma.is_some() => {
                Err(Error::option("it has no column for a sigma", "leave out [[sigma]]"))
            }
            Format::Las => las::read(source, &options.classes, line_column(options), sink, progress),
            Format::Tiff if line_column(options).is_some() => {
                Err(Error::option("it has no column for a line", "give [[lines=files]]"))
            }
            Format::Tiff => geotiff::read(source, sink, progress),
        }
    }

    /// A row is x, y and z, and then its sigma and its line if those are read.
    fn take(&mut self, values: &[f64]) {
        let Cloud { points, sigmas, skipped, .. } = &mut self.cloud;
        let measured = 3 + usize::from(sigmas.is_some());
        let width = measured + usize::from(line_column(self.options).is_some());
        let is_plain = width == 3 && self.no_data.is_empty();
        if is_plain && values.iter().fold(true, |all, value| all & value.is_finite()) {
            return points.extend_from_slice(values.as_chunks().0);
        }
        for row in values.chunks_exact(width) {
            let is_marked = row[2..measured].iter().any(|value| self.no_data.contains(value));
            if is_marked || !row.iter().all(|value| value.is_finite()) {
                *skipped += 1;
                continue;
            }
            points.push([row[0], row[1], row[2]]);
            sigmas.iter_mut().for_each(|sigmas| sigmas.push(row[3]));
            self.line_of_row.extend(row.get(measured).map(|&line| line as u32));
        }
    }

    fn number_lines(&mut self, Part { name, description, rows, .. }: &mut Part) {
        let names = match self.options.lines {
            None => return,
            Some(LineSource::Files) => vec![name.display().to_string()],
            Some(LineSource::Column(_)) => std::mem::take(&mut description.line_names),
        };
        self.line_of_row.resize(rows.end, 0);
        self.line_names.renumber(&mut self.line_of_row[rows.clone()], &names);
    }

    fn check_sigmas(&self, part: &Part) -> Result<()> {
        match self.cloud.sigmas.iter().flat_map(|all| &all[part.rows.clone()]).find(|&&sigma| sigma <= 0.0) {
            Some(sigma) => {
                let cure = "a sigma must be above zero; skip such points with [[no_data]]";
                Err(Error::points(format!("a point has a sigma of {sigma}"), cure).in_file(&*part.name))
            }
            None => Ok(()),
        }
    }

    /// An option that no file has a use for would be passed over in silence.
    fn check_options(&self) -> Result<()> {
        let has = |formats: &[Format]| self.parts.iter().any(|part| formats.contains(&part.format));
        if !self.options.classes.is_empty() && !has(&[Format::Las]) {
            Err(Error::option("only LAS and LAZ files have classes", "leave out [[class]]"))
        } else if self.options.columns.is_some() && !has(&[Format::Text, Format::Ply]) {
            Err(Error::option("only text and PLY files have columns to choose", "leave out [[columns]]"))
        } else {
            Ok(())
        }
    }

    fn check_count(&self) -> Result<()> {
        let filtered: usize = self.parts.iter().map(|part| part.description.filtered).sum();
        let classes =
            self.parts.iter().flat_map(|part| &part.description.facts).find(|fact| fact.0 == "classes");
        Err(match (self.cloud.skipped, classes) {
            _ if !self.cloud.points.is_empty() => return Ok(()),
            (0, Some((_, classes))) if filtered > 0 => Error::points(
                format!("none of its {} points is in the classes asked for", counted(filtered)),
                format!("give [[class]] one of {classes}"),
            ),
            (0, _) => Error::format("it holds no points", "give a file with x, y and z for each point"),
            (skipped, _) => Error::format(
                format!("each of its {} rows lacks a value", counted(skipped)),
                "choose other columns with [[columns]]",
            ),
        })
    }

    pub fn finish(mut self) -> Result<Cloud> {
        let only = self.parts.first().filter(|_| self.parts.len() == 1).map(|part| part.name.clone());
        let checked = self.check_options().and(self.check_count());
        let unified = checked.and_then(|()| reference::unify(self.options, &mut self.parts, &mut self.cloud));
        unified.map_err(|error| error.in_file(only.as_deref()))?;
        let Self { mut cloud, parts, options, line_of_row: of_row, line_names, .. } = self;
        cloud.lines = options.lines.as_ref().map(|_| Lines { names: line_names.into_names(), of_row });
        cloud.points.shrink_to_fit();
        cloud.unwrap_longitudes();
        for Part { name, description, rows, .. } in parts {
            if only.is_none() {
                cloud.facts.push(("file", format!("{}, {} points", name.display(), counted(rows.len()))));
            }
            cloud.files.push((name.display().to_string(), rows));
            cloud.facts.extend(description.facts);
            cloud
                .warnings
                .extend(description.warnings.iter().map(|text| format!("{}: {text}", name.display())));
        }
        Ok(only.iter().fold(cloud, |cloud, name| cloud.named(name)))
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
