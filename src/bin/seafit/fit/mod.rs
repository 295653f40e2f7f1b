//! `seafit fit`

mod args;
mod batch;
mod job;

use std::path::PathBuf;

use seafit::tiles::TileOptions;
use seafit::{
    Band, Breaklines, Cloud, FitOptions, GridTemplate, Method, Picture, ReadOptions, Shoreline, Validation,
};

pub use self::args::Args;
use self::args::Outputs;
use self::job::Job;
use crate::console::{Console, complain, warn_of};
use crate::flags::complete_bands;
use crate::outcome::Outcome;
use crate::outputs::check_not_misnamed;
use crate::wildcards;

pub fn run(args: &Args, console: &Console) -> Outcome {
    let mut options = args.fit.unchecked_options();
    // With a template, the region is only the model's domain.
    let mut grid_options =
        args.grid_flags.options(options.region.filter(|_| args.grid_flags.like.is_none()))?;
    args.outputs.grid.iter().for_each(|path| complete_bands(&mut grid_options, path));
    let mut read_options = args.read.options();
    if let Some(crs) =
        grid_options.like.as_ref().and_then(GridTemplate::crs).filter(|_| read_options.to_crs.is_none())
    {
        read_options.to_crs = Some(crs.clone());
        read_options.crs.get_or_insert_with(|| crs.clone());
    }
    let key_files = args.key_points.iter().map(|path| wildcards::expand(path));
    let key_files = key_files.collect::<Outcome<Vec<_>>>()?.concat();
    if !key_files.is_empty() {
        options.key_points = read_key_points(&key_files, read_options.clone())?;
    }
    options.shoreline = args.shoreline.as_ref().map(Shoreline::read).transpose()?;
    options.shore_level = args.shore_level;
    options.breaklines = args.breaklines.as_ref().map(Breaklines::read).transpose()?;
    options.check()?;
    if args.outputs.grid.is_some() && grid_options.bands.contains(&Band::Uncertainty) {
        validate_for_uncertainty(&mut options)?;
    }
    let job = Job { args, key_files, read_options, grid_options, options, console };
    args.outputs.grid.iter().try_for_each(|path| job.grid_options.check_name(path))?;
    args.outputs.heatmap.iter().try_for_each(Picture::check_name)?;
    let Outputs { output, residuals, spikes, on_land, .. } = &args.outputs;
    [output, residuals, spikes, on_land].into_iter().flatten().try_for_each(|path| {
        check_not_misnamed(
            path,
            "a grid comes from --grid, a picture from --heatmap, and a mesh from seafit export",
        )
    })?;
    if args.outputs.grid.is_none() && args.grid_flags.any() {
        complain("warning", "--spacing, --like, --bands and masks do nothing without --grid");
    }
    if args.outputs.is_g2() && args.tiles.options() != TileOptions::default() {
        let cure = "write .sfit, or leave out --tile-points and --memory";
        return Err(format!("a .g2 file holds one spline, and tiles are many; {cure}").into());
    }
    if args.outputs.is_g2() && matches!(job.options.method, Method::Kriging | Method::Rbf) {
        let cause = format!("a model by {} is no spline, and .g2 holds only splines", job.options.method);
        return Err(format!("{cause}; write .sfit, or fit with --method lr").into());
    }
    if args.batch {
        return batch::run(&job);
    }
    job.check_outputs(args.outputs.clone().paths())?;
    args.backend.with(|backend| {
        let report = job.fit(&args.inputs, &args.outputs, backend)?;
        warn_of(report.warnings());
        Ok(console.summary(&report)?)
    })
}

/// By default, a fit to a tolerance holds no points out.
fn validate_for_uncertainty(options: &mut FitOptions) -> Outcome {
    match options.validation {
        Validation::None => {
            return Err("an uncertainty is calibrated on held-out points; leave out --validate none".into());
        }
        Validation::Auto if options.tolerance.is_some() => options.validation = Validation::Matched,
        _ => {}
    }
    Ok(())
}

/// They are in the survey's coordinates, but in a file of their own making.
fn read_key_points(paths: &[PathBuf], mut options: ReadOptions) -> seafit::Result<Cloud> {
    (options.columns, options.sigma, options.lines, options.classes) = (None, None, None, Vec::new());
    (options.conditions, options.keep_markers, options.designated) = (Vec::new(), true, true);
    options.vertices_only = true;
    let points = Cloud::read_all(paths, &options, |_| ())?;
    warn_of(points.warnings());
    Ok(points)
}
