//! `seafit plot` on a multipatch surface.

use seafit::Picture;
use seafit::multipatch::ExportOptions;

use super::args::{Args, Kind};
use crate::console::Console;
use crate::outcome::Outcome;
use crate::outputs::patches::convert;

pub fn run(args: &Args, console: &Console) -> Outcome {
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
