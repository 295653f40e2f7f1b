//! `seafit export` on a dynamic surface.

use seafit::{ContourOptions, Contours, Grid};

use super::args::Args;
use crate::console::Console;
use crate::outcome::Outcome;
use crate::outputs::frames::Frames;

pub fn run(args: &Args, console: &Console) -> Outcome {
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
    let frames = Frames::new(&args.model, &args.points, &args.output, &args.query, args.grid.inputs())?;
    if are_contours {
        frames.save_each(&options, console, |grid, path| grid.contours(&contours)?.save(path))
    } else {
        frames.save_grids(&options, console)
    }
}
