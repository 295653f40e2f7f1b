//! `seafit fit`

use std::path::{Path, PathBuf};
use std::time::Instant;

use seafit::{Backend, Fit, Grid, Picture, PlotOptions, Region};

use crate::Outcome;
use crate::console::{Console, complain};
use crate::flags::{BackendFlag, FitFlags, GridFlags, ReadFlags};

#[derive(clap::Args)]
pub struct Args {
    /// A text file with x, y and z on each line, plain or gzipped
    input: PathBuf,
    /// Write the model
    #[arg(long, short, value_name = "MODEL.sfit")]
    output: Option<PathBuf>,
    /// Write a GeoTIFF
    #[arg(long, value_name = "DEM.tif")]
    grid: Option<PathBuf>,
    #[command(flatten)]
    grid_flags: GridFlags,
    /// Draw where the fit misses
    #[arg(long, value_name = "ERRORS.png")]
    heatmap: Option<PathBuf>,
    /// Write the figures as JSON
    #[arg(long, value_name = "REPORT.json")]
    report: Option<PathBuf>,
    /// List the points that --robust took for spikes
    #[arg(long, value_name = "SPIKES.xyz", requires = "robust")]
    spikes: Option<PathBuf>,
    #[command(flatten)]
    fit: FitFlags,
    #[command(flatten)]
    read: ReadFlags,
    #[command(flatten)]
    backend: BackendFlag,
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    let start = Instant::now();
    let options = args.fit.options()?;
    let grid_options = args.grid_flags.options(options.region)?;
    let outputs = [&args.output, &args.grid, &args.heatmap, &args.spikes, &args.report];
    let outputs: Vec<&Path> = outputs.into_iter().filter_map(Option::as_deref).collect();
    seafit::check_outputs(&outputs, &[&args.input])?;
    args.grid.iter().try_for_each(Grid::check_name)?;
    args.heatmap.iter().try_for_each(Picture::check_name)?;

    args.backend.with(|backend: &Backend| {
        let (cloud, reading) = timed(|| args.read.read(&args.input, console))?;
        if args.grid.is_some() && grid_options.spacing.is_some() && options.region.is_none() {
            grid_options.check(
                cloud.bounds().and_then(|[min, max]| Region::new(min[0], max[0], min[1], max[1]).ok()),
            )?;
        }
        let status = console.status("fitting");
        let Fit { model, mut report, spikes, .. } =
            seafit::fit(&cloud, &options, backend, |progress| status.show(progress))?;
        report.seconds.insert("read", reading);
        drop(status);

        let status = console.status("writing");
        let mut write = |stage, path: &Option<PathBuf>, save: &dyn Fn(&Path) -> seafit::Result<()>| {
            if let Some(path) = path {
                report.seconds.insert(stage, timed(|| save(path))?.1);
            }
            seafit::Result::Ok(())
        };
        write("save", &args.output, &|path| model.save(path))?;
        write("grid", &args.grid, &|path| model.grid(&grid_options, backend)?.save(path))?;
        write("heatmap", &args.heatmap, &|path| {
            model.heatmap(&cloud, &PlotOptions::default(), backend)?.save(path)
        })?;
        args.spikes.iter().try_for_each(|path| spikes.save(path))?;
        report.seconds.insert("total", start.elapsed().as_secs_f64());
        args.report.iter().try_for_each(|path| report.save(path))?;
        drop(status);

        report.warnings().iter().for_each(|warning| complain("warning", warning));
        Ok(console.summary(&report)?)
    })
}

fn timed<T>(work: impl FnOnce() -> seafit::Result<T>) -> seafit::Result<(T, f64)> {
    let start = Instant::now();
    work().map(|outcome| (outcome, start.elapsed().as_secs_f64()))
}
