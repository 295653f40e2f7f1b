//! `seafit eval`, `plot` and `export` on a multipatch model.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use seafit::Picture;
use seafit::multipatch::{ExportOptions, Format, Site, Surface};

use super::outputs;
use crate::Outcome;
use crate::console::{Console, complain};
use crate::flags::{QueryFlags, ReadFlags};
use crate::plot::Kind;

pub fn eval(args: &crate::eval::Args, _: &Console) -> Outcome {
    let start = Instant::now();
    let columns = args.chosen_columns().map_err(|_| "these queries have face, u and v; give 3 columns")?;
    seafit::check_outputs(args.report.as_deref().as_slice(), &[&args.model, &args.queries])?;
    let surface = Surface::load(&args.model)?;
    let sites = Site::read_all(&args.queries, columns, &args.text.options())?;
    let reading = start.elapsed();
    let points = args.backend.with(|backend| {
        let points = surface.evaluate(&sites, backend)?;
        let values: Vec<f64> = points.iter().map(|point| point.position[0]).collect();
        args.save_report(|| Ok(surface.report(None, backend)), &values, start, reading).map(|()| points)
    })?;
    crate::eval::print(points.len(), |text, line| {
        let (Site { face, u, v }, point) = (sites[line], points[line]);
        let ([x, y, z], [nx, ny, nz]) = (point.position, point.normal);
        writeln!(text, "{} {u} {v} {x} {y} {z} {nx} {ny} {nz}", face + 1)
    })
}

pub fn plot(args: &crate::plot::Args, console: &Console) -> Outcome {
    Picture::check_name(&args.output)?;
    let shows_errors = args.kind.map_or(!args.points.is_empty(), |kind| matches!(kind, Kind::Errors));
    if args.region.is_some() || args.no_mask {
        return Err("a multipatch surface is drawn whole; leave out --region and --no-mask".into());
    } else if shows_errors && args.points.is_empty() {
        return Err("a picture of the errors needs the points; name their file after the model".into());
    } else if !shows_errors && (args.tolerance.is_some() || !args.points.is_empty()) {
        return Err(
            "points and --tolerance are for a picture of the errors; give both, and no other --kind".into()
        );
    }
    let mut options = ExportOptions::default();
    options.width = args.width;
    options.tolerance = args.tolerance;
    options.borders = !matches!(args.kind, Some(Kind::Relief));
    options.check()?;
    convert(&args.model, &args.points, &args.output, &options, &args.query, console)
}

pub fn export(args: &crate::export::Args, console: &Console) -> Outcome {
    let format = Format::of(&args.output)?;
    let uses_points = matches!(format, Format::Residuals | Format::Picture) || args.query.report.is_some();
    if args.grid.any() || args.region.is_some() || args.interval.is_some() || !args.levels.is_empty() {
        return Err(
            "a multipatch surface has no grid or contours; leave out their flags, and see --segments".into(),
        );
    } else if !uses_points && !args.points.is_empty() {
        return Err("this output has no use for points; leave them out, or add --report".into());
    }
    convert(&args.model, &args.points, &args.output, &args.patches.options(&[format])?, &args.query, console)
}

/// Flags that tell how to read points mean nothing without any.
pub fn refuse_read_flags(flags: &ReadFlags) -> Outcome {
    if flags.any() {
        return Err(
            "the flags for input are for points, and do not change a multipatch model; leave them out".into(),
        );
    }
    Ok(())
}

fn convert(
    model: &Path,
    points: &[PathBuf],
    output: &Path,
    options: &ExportOptions,
    flags: &QueryFlags,
    console: &Console,
) -> Outcome {
    let start = Instant::now();

    flags.check_outputs(output, model, points, None)?;
    let surface = Surface::load(model)?;
    let cloud = match points {
        [] => refuse_read_flags(&flags.read).map(|()| None)?,
        paths => Some(flags.read.read_all(paths, console)?),
    };
    if let Some(skipped) = cloud.as_ref().map(seafit::Cloud::skipped).filter(|&skipped| skipped > 0) {
        complain("warning", format_args!("{skipped} rows lack a value, and were left out"));
    }
    let reading = start.elapsed().as_secs_f64();
    flags.backend.with(|backend| {
        let status = console.status("writing");
        let residuals = cloud.as_ref().map(|cloud| surface.residuals(cloud, backend)).transpose()?;
        let summary = outputs::write(&surface, residuals.as_ref(), output, options, backend)?;
        drop(status);
        if let Some(path) = &flags.report {
            let mut report = surface.report(residuals.as_ref(), backend);
            report.seconds.extend([("read", reading), ("total", start.elapsed().as_secs_f64())]);
            report.save(path)?;
        }
        Ok(summary.into_iter().try_for_each(|summary| console.summary(summary))?)
    })
}
