//! One fit, from its input files to its outputs.

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::time::Instant;

use seafit::{Backend, Cloud, Fit, FitOptions, Grid, GridOptions, PlotOptions, ReadOptions, Region, Report};

use super::args::{Args, Outputs};
use crate::console::{Console, warn_of};
use crate::flags::ReadFlags;
use crate::outputs::ends_in;

/// What all the fits of one run share.
pub struct Job<'a> {
    pub args: &'a Args,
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
            .chain(&self.args.key_points)
            .chain(&self.args.shoreline)
            .chain(&self.args.breaklines)
            .map(PathBuf::as_path)
            .chain(self.args.grid_flags.inputs())
            .chain(self.args.read.files());
        seafit::check_outputs(&outputs.map(|path| &**path).collect::<Vec<_>>(), &inputs.collect::<Vec<_>>())
    }

    pub fn fit(&self, inputs: &[PathBuf], outputs: &Outputs, backend: &Backend) -> seafit::Result<Report> {
        let start = Instant::now();
        let cloud = self.read(inputs)?;
        if let Some(grid) = &outputs.grid {
            Grid::check_systems(grid, &cloud)?;
            let projection = Grid::changed_projection(grid, &cloud)?;
            let named: Vec<&Path> = self.args.read.files().collect();
            seafit::check_outputs(projection.as_deref().as_slice(), &named)?;
        }
        let reading = start.elapsed().as_secs_f64();
        let status = self.console.status("fitting");
        let show = |progress| status.show(progress);
        let draws_on_points =
            outputs.heatmap.is_some() || outputs.residuals.is_some() || self.grid_options.needs_points();
        let (Fit { model, mut report, spikes, on_land, .. }, cloud) = if draws_on_points {
            let fit = seafit::fit(&cloud, &self.options, backend, show)?;
            let levelled = fit.model.adopt(cloud)?;
            (fit, levelled)
        } else {
            (seafit::fit_owned(cloud, &self.options, backend, show)?, Cloud::default())
        };
        report.seconds.insert("read", reading);
        drop(status);

        let _status = self.console.status("writing");
        let mut seconds = Vec::new();
        let mut write = |stage, path: &Option<PathBuf>, save: &dyn Fn(&Path) -> seafit::Result<()>| {
            let start = Instant::now();
            path.as_deref().map(save).transpose()?;
            seconds.extend(path.as_ref().map(|_| (stage, start.elapsed().as_secs_f64())));
            seafit::Result::Ok(())
        };
        write("save", &outputs.output, &|path| {
            if ends_in(path, "g2") { model.save_g2(path) } else { model.save(path) }
        })?;
        let sampled = Cell::new(None);
        write("grid", &outputs.grid, &|path| {
            let grid = model.grid_with(&cloud, &self.grid_options, backend)?;
            warn_of(grid.warning_messages());
            warn_of(report.grid_warnings(&grid));
            sampled.set(Some(grid.report()));
            grid.save(path)
        })?;
        write("heatmap", &outputs.heatmap, &|path| {
            model.heatmap(&cloud, &PlotOptions::default(), backend)?.save(path)
        })?;
        write("residuals", &outputs.residuals, &|path| model.save_residuals(&cloud, path, backend))?;
        report.grid = sampled.get();
        outputs.spikes.iter().try_for_each(|path| spikes.save(path))?;
        outputs.on_land.iter().try_for_each(|path| on_land.save(path))?;
        report.seconds.extend(seconds);
        report.seconds.insert("total", start.elapsed().as_secs_f64());
        outputs.report.iter().try_for_each(|path| report.save(path))?;
        Ok(report)
    }

    /// Reads the points, and refuses a grid that would be too large before they are fitted.
    fn read(&self, inputs: &[PathBuf]) -> seafit::Result<Cloud> {
        let mut cloud = ReadFlags::read_with(inputs, &self.read_options, self.console)?;
        if let Some(region) = self.options.region {
            cloud.align_longitudes(region);
        } else if self.args.outputs.grid.is_some() && self.grid_options.spacing.is_some() {
            let bounds =
                cloud.bounds().and_then(|[min, max]| Region::new(min[0], max[0], min[1], max[1]).ok());
            self.grid_options.check(bounds)?;
        }
        Ok(cloud)
    }
}
