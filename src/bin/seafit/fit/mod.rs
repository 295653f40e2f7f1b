//! `seafit fit`

mod batch;

use std::path::{Path, PathBuf};
use std::time::Instant;

use seafit::{
    Backend, Cloud, Fit, FitOptions, Grid, GridOptions, Picture, PlotOptions, Region, Report, TriangleMesh,
};

use crate::console::{Console, complain};
use crate::flags::{BackendFlag, FitFlags, GridFlags, ReadFlags};
use crate::{Outcome, ends_in};

#[derive(clap::Args)]
pub struct Args {
    /// The files of one survey: text, LAS, LAZ, COPC, PLY or GeoTIFF, plain or gzipped; - is standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    outputs: Outputs,
    /// Fit each input on its own; {} in an output's name stands for the input's
    #[arg(long)]
    batch: bool,
    /// A file of points that the surface passes through exactly, such as a wreck's least depth
    #[arg(long, value_name = "FILE", help_heading = "Fit")]
    key_points: Option<PathBuf>,
    #[command(flatten)]
    fit: FitFlags,
    #[command(flatten)]
    grid_flags: GridFlags,
    #[command(flatten)]
    read: ReadFlags,
    #[command(flatten)]
    backend: BackendFlag,
}

#[derive(clap::Args, Clone)]
struct Outputs {
    /// Write the model, as a GoTools spline if the name ends in .g2
    #[arg(long, short, value_name = "MODEL.sfit")]
    output: Option<PathBuf>,
    /// Write a grid: .tif, .nc, .asc or .xyz
    #[arg(long, value_name = "DEM.tif")]
    grid: Option<PathBuf>,
    /// Draw where the fit misses
    #[arg(long, value_name = "ERRORS.png")]
    heatmap: Option<PathBuf>,
    /// List each point with the surface and its residual
    #[arg(long, value_name = "RESIDUALS.txt")]
    residuals: Option<PathBuf>,
    /// List the points that --robust took for spikes
    #[arg(long, value_name = "SPIKES.xyz", requires = "robust")]
    spikes: Option<PathBuf>,
    /// Write the figures as JSON
    #[arg(long, value_name = "REPORT.json")]
    report: Option<PathBuf>,
}

impl Outputs {
    fn paths(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        let Self { output, grid, heatmap, residuals, spikes, report } = self;
        [output, grid, heatmap, residuals, spikes, report].into_iter().flatten()
    }
}

/// What all the fits of one run share.
struct Job<'a> {
    args: &'a Args,
    options: FitOptions,
    grid_options: GridOptions,
    console: &'a Console,
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    let mut options = args.fit.unchecked_options();
    if let Some(path) = &args.key_points {
        options.key_points = read_key_points(path, &args.read)?;
    }
    options.check()?;
    let job = Job { args, grid_options: args.grid_flags.options(options.region)?, options, console };
    args.outputs.grid.iter().try_for_each(|path| job.grid_options.check_name(path))?;
    args.outputs.heatmap.iter().try_for_each(Picture::check_name)?;
    let Outputs { output, residuals, spikes, .. } = &args.outputs;
    [output, residuals, spikes].into_iter().flatten().try_for_each(|path| check_not_misnamed(path))?;
    if args.outputs.grid.is_none() && args.grid_flags.any() {
        complain("warning", "--spacing, --bands and masks do nothing without --grid");
    }
    if args.batch {
        return batch::run(&job);
    }
    job.check_outputs(args.outputs.clone().paths())?;
    args.backend.with(|backend| {
        let report = job.fit(&args.inputs, &args.outputs, backend)?;
        report.warnings().iter().for_each(|warning| complain("warning", warning));
        Ok(console.summary(&report)?)
    })
}

/// They are in the survey's coordinates, but in a file of their own making.
fn read_key_points(path: &Path, flags: &ReadFlags) -> seafit::Result<Cloud> {
    let mut options = flags.options();
    (options.columns, options.sigma, options.classes) = (None, None, Vec::new());
    let points = Cloud::read_all(&[path], &options, |_| ())?;
    points.warnings().iter().for_each(|warning| complain("warning", warning));
    Ok(points)
}

/// Steep or contradictory points can swing a smooth surface far past them.
fn warn_of_overshoot(grid: &Grid, cloud: &Cloud) {
    let Some([[.., lowest], [.., highest]]) = cloud.bounds() else { return };
    let beyond = |&height: &f32| (lowest - f64::from(height)).max(f64::from(height) - highest);
    let furthest = grid.values().iter().map(beyond).fold(0.0, f64::max);
    if furthest > 0.1 * (highest - lowest) + 1e-6 * highest.abs() {
        let cure = "--lower-bound and --upper-bound hold it back";
        complain(
            "warning",
            format_args!("the grid goes {furthest:.2} beyond the points' {lowest} to {highest}; {cure}"),
        );
    }
}

/// A model or a table under the name of another format would be taken for that format.
fn check_not_misnamed(path: &Path) -> Outcome {
    let is_grid = Grid::check_name(path).is_ok() && !ends_in(path, "xyz");
    let is_other = Picture::check_name(path).is_ok() || TriangleMesh::check_name(path).is_ok();
    if is_grid || is_other {
        let cure = "a grid comes from --grid, a picture from --heatmap, and a mesh from seafit export";
        return Err(format!(
            "{}: this output is not in the format that its name tells; {cure}",
            path.display()
        )
        .into());
    }
    Ok(())
}

impl Job<'_> {
    fn check_outputs<'a>(&self, outputs: impl Iterator<Item = &'a mut PathBuf>) -> seafit::Result<()> {
        let inputs = self
            .args
            .inputs
            .iter()
            .chain(&self.args.key_points)
            .map(PathBuf::as_path)
            .chain(self.args.grid_flags.input());
        seafit::check_outputs(&outputs.map(|path| &**path).collect::<Vec<_>>(), &inputs.collect::<Vec<_>>())
    }

    fn fit(&self, inputs: &[PathBuf], outputs: &Outputs, backend: &Backend) -> seafit::Result<Report> {
        let start = Instant::now();
        let cloud = self.read(inputs)?;
        let reading = start.elapsed().as_secs_f64();
        let status = self.console.status("fitting");
        let Fit { model, mut report, spikes, .. } =
            seafit::fit(&cloud, &self.options, backend, |progress| status.show(progress))?;
        report.seconds.insert("read", reading);
        drop(status);

        let _status = self.console.status("writing");
        let mut write = |stage, path: &Option<PathBuf>, save: &dyn Fn(&Path) -> seafit::Result<()>| {
            let start = Instant::now();
            path.as_deref().map(save).transpose()?;
            report.seconds.extend(path.as_ref().map(|_| (stage, start.elapsed().as_secs_f64())));
            seafit::Result::Ok(())
        };
        write("save", &outputs.output, &|path| {
            if ends_in(path, "g2") { model.save_g2(path) } else { model.save(path) }
        })?;
        write("grid", &outputs.grid, &|path| {
            let grid = model.grid_with(&cloud, &self.grid_options, backend)?;
            warn_of_overshoot(&grid, &cloud);
            grid.save(path)
        })?;
        write("heatmap", &outputs.heatmap, &|path| {
            model.heatmap(&cloud, &PlotOptions::default(), backend)?.save(path)
        })?;
        write("residuals", &outputs.residuals, &|path| model.save_residuals(&cloud, path, backend))?;
        outputs.spikes.iter().try_for_each(|path| spikes.save(path))?;
        report.seconds.insert("total", start.elapsed().as_secs_f64());
        outputs.report.iter().try_for_each(|path| report.save(path))?;
        Ok(report)
    }

    /// Reads the points, and refuses a grid that would be too large before they are fitted.
    fn read(&self, inputs: &[PathBuf]) -> seafit::Result<Cloud> {
        let mut cloud = self.args.read.read_all(inputs, self.console)?;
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
