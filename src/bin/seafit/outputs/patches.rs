//! Writing a multipatch surface, after a fit or from a model.

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::ValueEnum;
use seafit::Backend;
use seafit::multipatch::{ExportOptions, Format, Residuals, Surface};

use crate::console::{Console, complain};
use crate::flags::{QueryFlags, ReadFlags};
use crate::outcome::Outcome;

/// Writes what the name says, and may return a summary.
pub fn write(
    surface: &Surface,
    residuals: Option<&Residuals>,
    path: &Path,
    options: &ExportOptions,
    backend: &Backend,
) -> Outcome<Option<String>> {
    match (Format::of(path)?, residuals) {
        (Format::Mesh, _) => {
            let mesh = surface.triangles(options, backend)?;
            mesh.save(path)?;
            return Ok(Some(super::mesh::describe(&mesh, path)));
        }
        (Format::Step, _) => {
            surface.save_step(path, options)?;
            let unit = options.unit.to_possible_value();
            return Ok(
                unit.map(|unit| format!("{} faces, with lengths in {}", surface.patches(), unit.get_name()))
            );
        }
        (Format::Picture, _) => surface.picture(residuals, options, backend)?.save(path)?,
        (Format::Residuals, Some(residuals)) => residuals.save(path)?,
        (Format::Residuals, None) => {
            return Err("residuals need the points; name their files after the model".into());
        }
        _ => surface.save(path)?,
    }
    Ok(None)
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

pub fn convert(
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
        let summary = write(&surface, residuals.as_ref(), output, options, backend)?;
        drop(status);
        if let Some(path) = &flags.report {
            let mut report = surface.report(residuals.as_ref(), backend);
            report.seconds.extend([("read", reading), ("total", start.elapsed().as_secs_f64())]);
            report.save(path)?;
        }
        Ok(summary.into_iter().try_for_each(|summary| console.summary(summary))?)
    })
}
