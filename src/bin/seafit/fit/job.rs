//! One fit, from its input files to its outputs.

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::time::Instant;

use seafit::tiles::{self, Soundings, TileOptions};
use seafit::{Backend, Fit, FitOptions, Grid, GridOptions, PlotOptions, ReadOptions, Report};

use super::args::{Args, Outputs};
use crate::console::{Console, warn_of};
use crate::outputs::Writes;

/// What all the fits of one run share.
pub struct Job<'a> {
    pub args: &'a Args,
    /// Those of the key points, with wildcards expanded.
    pub key_files: Vec<PathBuf>,
    pub read_options: ReadOptions,
    pub options: FitOptions,
    pub grid_options: GridOptions,
    pub console: &'a Console,
}

impl Job<'_> {
    pub fn check_outputs<'a>(&self, outputs: impl Iterator<Item = &'a mut PathBuf>) -> seafit::Result<()> {
        let inputs = self
            .args
            .inputs
            .iter()
            .chain(&self.key_files)
            .chain(&self.args.shoreline)
            .chain(&self.args.breaklines)
            .map(PathBuf::as_path)
            .chain(self.args.grid_flags.inputs())
            .chain(self.args.read.files());
        seafit::check_outputs(&outputs.map(|path| &**path).collect::<Vec<_>>(), &inputs.collect::<Vec<_>>())
    }

    pub fn fit(&self, inputs: &[PathBuf], outputs: &Outputs, backend: &Backend) -> seafit::Result<Report> {
        let (start, tiled) = (Instant::now(), self.tiled(inputs, outputs)?);
        let status = self.console.status("reading");
        let show = |progress| status.show(progress);
        let mut soundings = tiled.read(show)?;
        soundings.in_memory().iter().for_each(|cloud| status.0.suspend(|| warn_of(cloud.warnings())));
        self.check(&soundings, outputs).inspect_err(|_| drop(soundings.discard()))?;
        let reading = start.elapsed().as_secs_f64();
        status.0.set_message("fitting");
        let draws_on_points =
            outputs.heatmap.is_some() || outputs.residuals.is_some() || self.grid_options.needs_points();
        let fit = soundings.fit(draws_on_points, backend, show)?;
        drop(status);
        // After a failure the tiles stay, so that a second run has only the outputs to write.
        let report = self.write(fit, &soundings, outputs, (start, reading), backend)?;
        soundings.discard().map(|()| report)
    }

    /// A GoTools spline is one piece, so it is not tiled unasked.
    fn tiled(&self, inputs: &[PathBuf], outputs: &Outputs) -> seafit::Result<tiles::Job> {
        let mut tiling = self.args.tiles.options();
        if tiling.memory.is_some() {
            crate::process::give_freed_memory_back();
        }
        if tiling == TileOptions::default() && outputs.is_g2() {
            tiling.tile_points = Some(usize::MAX);
        }
        let folder = self.args.tiles.folder(inputs, outputs.clone().paths().next().map(|path| &**path));
        tiles::Job::new(folder, inputs, &self.read_options, &self.options, &tiling)
    }

    /// Refuses before the fit a grid that could not be written after it.
    fn check(&self, soundings: &Soundings, outputs: &Outputs) -> seafit::Result<()> {
        let (Some(grid), cloud) = (&outputs.grid, soundings.some()) else { return Ok(()) };
        soundings.check_grid(&self.grid_options)?;
        Grid::check_systems(grid, cloud)?;
        let projection = Grid::changed_projection(grid, cloud)?;
        seafit::check_outputs(projection.as_deref().as_slice(), &Vec::from_iter(self.args.read.files()))
    }

    /// `reading` is the seconds that the points took to read.
    fn write(
        &self,
        Fit { model, mut report, spikes, on_land, .. }: Fit,
        points: &Soundings,
        outputs: &Outputs,
        (start, reading): (Instant, f64),
        backend: &Backend,
    ) -> seafit::Result<Report> {
        let _status = self.console.status("writing");
        let (mut seconds, mut writes) = (vec![("read", reading)], Writes::default());
        let mut write = |stage, path: &Option<PathBuf>, save: &dyn Fn(&Path) -> seafit::Result<()>| {
            let start = Instant::now();
            writes.each(path.as_deref(), save);
            seconds.extend(path.as_ref().map(|_| (stage, start.elapsed().as_secs_f64())));
        };
        write("save", &outputs.output, &|path| {
            if outputs.is_g2() { model.save_g2(path) } else { model.save(path) }
        });
        let sampled = Cell::new(None);
        write("grid", &outputs.grid, &|path| {
            let saved = points.save_grid(&model, path, &self.grid_options, backend)?;
            warn_of(saved.warnings.into_iter().chain(report.overshoot(&saved.report)));
            sampled.set(Some(saved.report));
            Ok(())
        });
        write("heatmap", &outputs.heatmap, &|path| {
            points.heatmap(&model, &PlotOptions::default(), backend)?.save(path)
        });
        write("residuals", &outputs.residuals, &|path| points.save_residuals(&model, path, backend));
        report.grid = sampled.get();
        writes.each(&outputs.spikes, |path| spikes.save(path));
        writes.each(&outputs.on_land, |path| on_land.save(path));
        report.seconds.extend(seconds);
        report.seconds.insert("total", start.elapsed().as_secs_f64());
        writes.each(&outputs.report, |path| report.save(path));
        writes.finish().map(|()| report)
    }
}
