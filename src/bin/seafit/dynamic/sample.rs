//! `seafit grid`, `plot` and `export` on a dynamic surface.

use std::path::{Path, PathBuf};
use std::time::Instant;

use seafit::dynamic::{FrameOptions, Model};
use seafit::{Backend, ContourOptions, Contours, Grid, GridOptions, GridReport, Picture};

use crate::Outcome;
use crate::console::{Console, complain};
use crate::flags::QueryFlags;
use crate::plot::Kind;

/// A model, and what to write from it.
struct Job<'a> {
    model: Model,
    /// The model's file, and any other that is read.
    inputs: Vec<&'a Path>,
    output: &'a Path,
    flags: &'a QueryFlags,
    start: Instant,
}

impl<'a> Job<'a> {
    fn new(
        model: &'a Path,
        points: &[PathBuf],
        output: &'a Path,
        flags: &'a QueryFlags,
        mask: Option<&'a Path>,
    ) -> Outcome<Self> {
        if !points.is_empty() || flags.read.any() {
            return Err(
                "a dynamic model knows its stations and their CRS; leave out the points and the input flags"
                    .into(),
            );
        }
        flags.check_outputs(output, model, points, mask)?;
        Ok(Self {
            start: Instant::now(),
            model: Model::load(model)?,
            inputs: [model].into_iter().chain(mask).collect(),
            output,
            flags,
        })
    }

    /// The times, with a file for each.
    fn frames(&self) -> Outcome<(Vec<f64>, Vec<PathBuf>)> {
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
    fn run(&self, console: &Console, work: impl FnOnce(&Backend) -> Outcome<Option<GridReport>>) -> Outcome {
        let reading = self.start.elapsed().as_secs_f64();
        self.flags.backend.with(|backend| {
            let grid = work(backend)?;
            if grid.is_some_and(|grid| grid.filled == 0) {
                complain("warning", "no cell of the grid is filled; try a smaller --spacing, or --no-mask");
            }
            let mut report = self.model.report(backend);
            report.grid = grid;
            report.seconds.extend([("read", reading), ("total", self.start.elapsed().as_secs_f64())]);
            self.flags.report.iter().try_for_each(|path| report.save(path))?;
            Ok(grid.iter().try_for_each(|grid| console.summary(grid))?)
        })
    }

    fn save_grids(
        &self,
        options: &GridOptions,
        console: &Console,
        save: impl Fn(&Grid, &Path) -> seafit::Result<()>,
    ) -> Outcome {
        let (times, paths) = self.frames()?;
        self.run(console, |backend| {
            let (_status, mut size) = (console.status("writing"), None);
            for (&time, path) in times.iter().zip(&paths) {
                let grid = self.model.grid(time, options, backend)?;
                save(&grid, path)?;
                size = Some(grid.report());
            }
            Ok(size)
        })?;
        tell_files(&paths, console)
    }
}

fn tell_files(paths: &[PathBuf], console: &Console) -> Outcome {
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

pub fn grid(args: &crate::grid::Args, options: &GridOptions, console: &Console) -> Outcome {
    let job = Job::new(&args.model, &args.points, &args.output, &args.query, args.grid.input())?;
    job.save_grids(options, console, |grid, path| grid.save(path))
}

pub fn export(args: &crate::export::Args, console: &Console) -> Outcome {
    let (options, mut contours) = (args.grid.options(args.region)?, ContourOptions::default());
    (contours.interval, contours.levels) = (args.interval, args.levels.clone());
    contours.check()?;
    let are_contours = Contours::check_name(&args.output).is_ok();
    if !are_contours && Grid::check_name(&args.output).is_err() {
        let cure = "end the name in .geojson, .tif, .nc, .asc or .xyz";
        return Err(format!(
            "{}: a dynamic surface is exported as contours or grids; {cure}",
            args.output.display()
        )
        .into());
    }
    if !are_contours && (args.interval.is_some() || !args.levels.is_empty()) {
        return Err(
            "a grid has no --interval and no --levels; for contours, end the output's name in .geojson"
                .into(),
        );
    }
    let job = Job::new(&args.model, &args.points, &args.output, &args.query, args.grid.input())?;
    job.save_grids(&options, console, |grid, path| {
        if are_contours { grid.contours(&contours)?.save(path) } else { grid.save(path) }
    })
}

pub fn plot(args: &crate::plot::Args, console: &Console) -> Outcome {
    let is_gif = crate::ends_in(&args.output, "gif");
    if matches!(args.kind, Some(Kind::Errors)) || args.tolerance.is_some() {
        return Err(
            "a dynamic surface has no picture of errors; leave out --kind errors and --tolerance".into()
        );
    }
    if args.fps.is_some() && !is_gif {
        return Err("--fps is for an animation; end the output's name in .gif".into());
    }
    let mut options = FrameOptions::default();
    (options.plot.region, options.plot.width, options.plot.unmasked) =
        (args.region, args.width, args.no_mask);
    (options.scale, options.shaded) = (args.scale, matches!(args.kind, Some(Kind::Relief)));
    options.frames_per_second = args.fps.unwrap_or(options.frames_per_second);
    let job = Job::new(&args.model, &args.points, &args.output, &args.query, None)?;
    if matches!(args.kind, Some(Kind::Mesh)) {
        if args.query.times.any() || args.scale.is_some() {
            return Err(
                "the mesh is the same at all times, and has no colours; leave out the times and --scale"
                    .into(),
            );
        }
        Picture::check_name(&args.output)?;
        return job.run(console, |_| Ok(job.model.mesh(&options.plot)?.save(&args.output).map(|()| None)?));
    }
    let (times, paths) =
        if is_gif { (args.query.times.times(&job.model)?, vec![args.output.clone()]) } else { job.frames()? };
    job.run(console, |backend| {
        let status = console.status("drawing");
        let show =
            |done: usize| status.0.set_message(format!("drawing: frame {} of {}", done + 1, times.len()));
        Ok(job.model.save_frames(&paths, &times, &options, backend, show).map(|()| None)?)
    })?;
    tell_files(&paths, console)
}
