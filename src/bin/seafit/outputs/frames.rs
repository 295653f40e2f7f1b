//! A dynamic surface at one or several times, in one file or in a file for each.

use std::path::{Path, PathBuf};
use std::time::Instant;

use seafit::dynamic::Model;
use seafit::{Backend, Grid, GridOptions, GridReport};

use super::ends_in;
use crate::console::{Console, warn_of};
use crate::flags::QueryFlags;
use crate::outcome::Outcome;

/// A model, and what to write from it.
pub struct Frames<'a> {
    pub model: Model,
    /// The model's file, and any other that is read.
    inputs: Vec<&'a Path>,
    output: &'a Path,
    flags: &'a QueryFlags,
    start: Instant,
}

impl<'a> Frames<'a> {
    pub fn new(
        model: &'a Path,
        points: &[PathBuf],
        output: &'a Path,
        flags: &'a QueryFlags,
        also_read: impl IntoIterator<Item = &'a Path> + Clone,
    ) -> Outcome<Self> {
        if !points.is_empty() || flags.read.any() {
            return Err(
                "a dynamic model knows its stations and their CRS; leave out the points and the input flags"
                    .into(),
            );
        }
        flags.check_outputs(output, model, points, also_read.clone())?;
        if flags.times.cube && !ends_in(output, "nc") {
            let cure = "end the name in .nc, or leave out --cube";
            return Err(format!("{}: a cube is a netCDF file; {cure}", output.display()).into());
        }
        Ok(Self {
            start: Instant::now(),
            model: Model::load(model)?,
            inputs: [model].into_iter().chain(also_read).collect(),
            output,
            flags,
        })
    }

    /// The times, with a file for each.
    pub fn times_and_paths(&self) -> Outcome<(Vec<f64>, Vec<PathBuf>)> {
        if !self.flags.times.any() && self.model.epochs().len() > 1 {
            let [first, last] = [self.model.epochs().first(), self.model.epochs().last()]
                .map(|time| self.model.format_time(*time.unwrap_or(&0.0)));
            return Err(format!(
                "the model runs from {first} to {last}; give --time, or a range with --from, --to or --step"
            )
            .into());
        }
        let times = self.flags.times.times(&self.model)?;
        let paths = if self.flags.times.is_range() {
            self.model.frame_names(self.output, &times)
        } else {
            vec![self.output.to_owned()]
        };
        let outputs: Vec<&Path> = paths.iter().chain(&self.flags.report).map(AsRef::as_ref).collect();
        seafit::check_outputs(&outputs, &self.inputs)?;
        Ok((times, paths))
    }

    /// `work` writes the output, and tells the size of any grid.
    pub fn run(
        &self,
        console: &Console,
        work: impl FnOnce(&Backend) -> Outcome<Option<GridReport>>,
    ) -> Outcome {
        let reading = self.start.elapsed().as_secs_f64();
        self.flags.backend.with(|backend| {
            let grid = work(backend)?;
            warn_of(grid.iter().flat_map(GridReport::warning_messages));
            let mut report = self.model.report(backend);
            report.grid = grid;
            report.seconds.extend([("read", reading), ("total", self.start.elapsed().as_secs_f64())]);
            self.flags.report.iter().try_for_each(|path| report.save(path))?;
            Ok(grid.iter().try_for_each(|grid| console.summary(grid))?)
        })
    }

    /// A range to netCDF gives a cube and a file for each time, since scripts rely on either. Without any time it gives
    /// only the cube of the whole period.
    pub fn save_grids(&self, options: &GridOptions, console: &Console) -> Outcome {
        let flags = &self.flags.times;
        let is_range = flags.is_range() || (!flags.any() && self.model.epochs().len() > 1);
        if !is_range || flags.separate || !ends_in(self.output, "nc") {
            return self.save_each(options, console, |grid, path| grid.save(path));
        }
        let (times, paths) = match flags.is_range() && !flags.cube {
            true => self.times_and_paths()?,
            false => (flags.times(&self.model)?, Vec::new()),
        };
        self.run(console, |backend| {
            let (status, mut slices) = (console.status("writing"), Ok(()));
            let save_slice = |number: usize, grid: &Grid| {
                warn_of(grid.warning_messages().iter().filter(|_| number == 0));
                status.0.set_message(format!("writing: time {} of {}", number + 1, times.len()));
                if let (Some(path), Ok(())) = (paths.get(number), &slices) {
                    slices = grid.save(path);
                }
            };
            let size = self.model.save_cube(self.output, &times, options, backend, save_slice)?;
            Ok(slices.map(|()| Some(size))?)
        })?;
        tell_files(&paths, console)?;
        let [first, last] = [0, times.len() - 1].map(|number| self.model.format_time(times[number]));
        Ok(console.summary(format_args!("a time axis of {}, from {first} to {last}", times.len()))?)
    }

    pub fn save_each(
        &self,
        options: &GridOptions,
        console: &Console,
        save: impl Fn(&Grid, &Path) -> seafit::Result<()>,
    ) -> Outcome {
        let (times, paths) = self.times_and_paths()?;
        self.run(console, |backend| {
            let (_status, mut size) = (console.status("writing"), None);
            for (&time, path) in times.iter().zip(&paths) {
                let grid = self.model.grid(time, options, backend)?;
                warn_of(grid.warning_messages().iter().filter(|_| size.is_none()));
                save(&grid, path)?;
                size = Some(grid.report());
            }
            Ok(size)
        })?;
        tell_files(&paths, console)
    }
}

pub fn tell_files(paths: &[PathBuf], console: &Console) -> Outcome {
    if let [first, .., last] = paths {
        console.summary(format_args!(
            "{} files, from {} to {}",
            paths.len(),
            first.display(),
            last.display()
        ))?;
    }
    Ok(())
}
